//! The facts and answers of one run.

use super::{Table, factorization_name, method_name, or_blank};
use crate::nullspace::Eliminate;
use crate::output::format::{count, counted, duration, point, scientific, short};
use crate::output::report::{MeshReport, Probe, Report, Seconds, SolveReport, SystemReport};

/// A list in a line of text stops after this many entries. The JSON has them all.
const LONGEST_LIST: usize = 12;
/// Significant digits of a probe, a force or a flux.
const DIGITS: usize = 7;

/// A label and a line of text for each part of the report but its answers and times.
pub fn facts(report: &Report) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    facts.extend(report.mesh.iter().flat_map(mesh_facts));
    facts.extend(report.system.iter().flat_map(system_facts));
    facts.extend(report.solve.iter().flat_map(solve_facts));
    if let Some(condition) = report.condition {
        let basis = condition.basis.map(|basis| format!(", {} for Z", scientific(basis, 2)));
        let reduced = scientific(condition.reduced, 2);
        let text = format!("about {reduced} for the factored matrix{}", basis.unwrap_or_default());
        facts.push(("condition", text));
    }
    if let Some(picard) = &report.picard {
        let change = or_blank(picard.history.last().map(|&change| scientific(change, 2)));
        let solves = counted(picard.iterations, "linear solve");
        facts.push(("Picard", format!("converged in {solves}, last change {change}")));
    }
    facts
}

fn mesh_facts(mesh: &MeshReport) -> Vec<(&'static str, String)> {
    let sizes = format!(
        "{} vertices, {}, {}, area {}, smallest angle {:.1} degrees",
        count(mesh.vertices),
        counted(mesh.triangles, "triangle"),
        counted(mesh.parts, "part"),
        short(mesh.area, 6),
        mesh.min_angle
    );
    let mut facts = vec![("mesh", sizes)];
    for (label, lines) in [("boundaries", &mesh.boundaries), ("inner lines", &mesh.inner_lines)] {
        let entries =
            lines.iter().map(|(name, &edges)| format!("{name} ({})", counted(edges, "edge")));
        facts.extend((!lines.is_empty()).then(|| (label, list(entries))));
    }
    facts
}

fn system_facts(system: &SystemReport) -> Vec<(&'static str, String)> {
    let entries = counted(system.border_nonzeros, "nonzero");
    let border = match (system.border_rows, system.border_columns) {
        (0, 0) => "no border".into(),
        (rows, columns) if rows == columns => {
            format!("{} with {entries}", counted(rows, "border row"))
        }
        (rows, columns) => {
            format!("a border of {} and {}", counted(rows, "row"), counted(columns, "column"))
        }
    };
    let (unknowns, nonzeros) = (counted(system.unknowns, "unknown"), count(system.nonzeros));
    let mut facts = vec![("system", format!("{unknowns}, {nonzeros} nonzeros, {border}"))];
    if let Some((reduced, inflation)) = system.reduced_nonzeros.zip(system.inflation) {
        facts.push(("reduced", format!("{} nonzeros, inflation {inflation:.2}", count(reduced))));
    }
    facts.push(("factor", counted(system.factor_nonzeros, "nonzero")));
    facts
}

fn solve_facts(solve: &SolveReport) -> Vec<(&'static str, String)> {
    let sides = match solve.eliminate {
        Some(Eliminate::Rows) => "one-sided by rows",
        Some(Eliminate::Columns) => "one-sided by columns",
        _ => "two-sided",
    };
    let method = match solve.basis {
        Some(_) => format!("prestructured ({} basis, {sides})", method_name(solve.basis)),
        None => "direct".into(),
    };
    let error = scientific(solve.backward_error, 2);
    let steps = counted(solve.refinement_steps, "refinement step");
    let mut facts = vec![
        ("solver", format!("{method}, {}", factorization_name(solve.factorization))),
        ("accuracy", format!("backward error {error} after {steps}")),
    ];
    if !solve.multipliers.is_empty() {
        facts.push(("multipliers", list(solve.multipliers.iter().map(|&value| short(value, 4)))));
    }
    facts
}

fn list(entries: impl ExactSizeIterator<Item = String>) -> String {
    let more = entries.len().saturating_sub(LONGEST_LIST);
    let shown = entries.take(LONGEST_LIST).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {} more", count(more)) }
}

/// The phases that were timed. They do not overlap, and they add up to the total.
pub fn phases(seconds: &Seconds) -> Vec<(&'static str, f64)> {
    let timed = [
        ("mesh", seconds.mesh),
        ("assembly", seconds.assembly),
        ("solve", Some(seconds.solve)),
        ("output", seconds.output),
    ];
    let mut phases: Vec<_> =
        timed.into_iter().filter_map(|(name, time)| Some((name, time?))).collect();
    let rest = seconds.total - phases.iter().map(|phase| phase.1).sum::<f64>();
    if rest > 0.0 {
        phases.push(("other", rest));
    }
    phases
}

/// "1.2 s (mesh 10 ms, ...)".
pub fn times(seconds: &Seconds) -> String {
    let phases = phases(seconds).into_iter();
    let phases = list(phases.map(|(name, time)| format!("{name} {}", duration(time))));
    format!("{} ({phases})", duration(seconds.total))
}

/// The errors, probes, forces and fluxes that the report has, each under its title.
pub fn answers(report: &Report) -> Vec<(&'static str, Table)> {
    let mut errors = Table::new(1, &["error of", "L2", "H1"]);
    for (field, norms) in &report.errors {
        let h1 = or_blank(norms.h1.map(|h1| scientific(h1, 5)));
        errors.push([field.to_string(), scientific(norms.l2, 5), h1]);
    }
    let mut forces = Table::new(1, &["force on", "x", "y"]);
    for (name, &[x, y]) in &report.forces {
        forces.push([name.clone(), short(x, DIGITS), short(y, DIGITS)]);
    }
    let mut fluxes = Table::new(1, &["flux through", "outward"]);
    for (name, &flux) in &report.fluxes {
        fluxes.push([name.clone(), short(flux, DIGITS)]);
    }
    let probes = probes(&report.probes);
    let tables = [("Errors", errors), ("Probes", probes), ("Forces", forces), ("Fluxes", fluxes)];
    tables.into_iter().filter(|(_, table)| !table.rows.is_empty()).collect()
}

fn probes(probes: &[Probe]) -> Table {
    let mut table = match probes.first() {
        Some(Probe::Flow { .. }) => {
            Table::new(1, &["probe at", "velocity x", "velocity y", "pressure"])
        }
        _ => Table::new(1, &["probe at", "u"]),
    };
    for probe in probes {
        let (at, values) = probe.place_and_values();
        table.push([point(at)].into_iter().chain(values.iter().map(|&value| short(value, DIGITS))));
    }
    table
}
