//! The facts and answers of one run.

use super::{Table, factorization_name, method_name, or_blank};
use crate::fem::{Rank, Shown};
use crate::mesh::simplex::nouns;
use crate::mesh::{Source, Summary};
use crate::nullspace::Eliminate;
use crate::output::format::{count, counted, duration, point, scientific, short};
use crate::output::report::{
    AnswersReport, FieldExtremes, Report, Seconds, SolveReport, SystemReport, TimeReport,
};
use crate::problems::{Mode, Sample};
use crate::support::memory::readable;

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
    if let Some(solve) = report
        .solve
        .as_ref()
        .filter(|it| report.answers.constraints.is_empty() && !it.multipliers.is_empty())
    {
        facts.push(("multipliers", list(solve.multipliers.iter().map(|&value| short(value, 4)))));
    }
    if let Some(condition) = report.condition {
        let basis = condition.basis.map(|basis| format!(", {} for Z", scientific(basis, 2)));
        let reduced = scientific(condition.reduced, 2);
        let text = format!("about {reduced} for the factored matrix{}", basis.unwrap_or_default());
        facts.push(("condition", text));
    }
    if let Some(picard) = &report.picard {
        let change = or_blank(picard.history.last().map(|&change| scientific(change, 2)));
        let solves = counted(picard.iterations, "linear solve");
        let factors = counted(picard.factorizations, "factorization");
        facts.push((
            "Picard",
            format!("converged in {solves} with {factors}, last change {change}"),
        ));
        let (solves, factors) = (
            counted(picard.coarse_iterations, "linear solve"),
            counted(picard.coarse_factorizations, "factorization"),
        );
        facts.extend(
            (picard.coarse_iterations > 0)
                .then(|| ("start", format!("from coarser meshes, by {solves} with {factors}"))),
        );
    }
    facts.extend(report.time.as_ref().map(|time| ("steps", steps(time))));
    facts.extend(report.estimated_error.map(|error| {
        (
            "resolution",
            format!("the error of the gradient is estimated at {}%", short(100.0 * error, 2)),
        )
    }));
    let free = report.free_modes.iter().filter(|it| !it.is_empty());
    facts.extend(free.map(|it| ("left out", list(it.iter().cloned()))));
    facts.extend(report.notes.iter().map(|note| ("note", note.clone())));
    facts
}

fn steps(time: &TimeReport) -> String {
    let mut text = format!(
        "{} from t = {} to {}",
        count(time.steps),
        short(time.start, 9),
        short(time.end, 9)
    );
    text.extend((time.rejected > 0).then(|| format!(", {} rejected", count(time.rejected))));
    text.extend(time.resumed_at.map(|at| format!(", resumed at {}", short(at, 9))));
    format!(
        "{text}; {} with {}",
        counted(time.solves, "linear solve"),
        counted(time.factorizations, "factorization")
    )
}

fn mesh_facts(mesh: &Summary) -> Vec<(&'static str, String)> {
    let nouns = nouns(mesh.dimension);
    let axis = if mesh.is_axisymmetric { ", turned about the y axis" } else { "" };
    let sizes = format!(
        "{} vertices, {}, {}, {} {}, smallest angle {:.1} degrees{axis}",
        count(mesh.vertices),
        counted(mesh.cells, nouns.cell),
        counted(mesh.parts, "part"),
        nouns.size,
        short(mesh.size, 6),
        mesh.min_angle
    );
    let mut facts = vec![("mesh", sizes)];
    let labels = [
        "boundaries",
        if mesh.dimension == 2 { "inner lines" } else { "inner faces" },
        "regions",
        "points",
        "curves",
    ];
    for (label, (_, unit, groups)) in labels.into_iter().zip(mesh.groups()) {
        let entries =
            groups.iter().map(|(name, size)| format!("{name} ({})", counted(*size, unit)));
        facts.extend((!groups.is_empty()).then(|| (label, list(entries))));
    }
    facts.extend(shape_facts(mesh));
    facts
}

/// What is known of the shape and from what, and which cells follow it.
fn shape_facts(mesh: &Summary) -> Vec<(&'static str, String)> {
    if mesh.shapes.is_empty() && mesh.curved_cells == 0 {
        return Vec::new();
    }
    let source = match mesh.shape_source {
        Source::Generator => "as drawn",
        Source::Entities => "fitted to the vertices of each geometric entity",
        Source::Vertices => "assumed from the vertices, as the file has no geometry",
        Source::MidsideNodes => "from the file's midside nodes",
    };
    let shapes = mesh.shapes.iter().map(|(name, kinds)| format!("{name} ({})", kinds.join(", ")));
    let shapes = if mesh.shapes.is_empty() { "flat".to_owned() } else { list(shapes) };
    let mut cells = counted(mesh.curved_cells, nouns(mesh.dimension).cell);
    if mesh.straightened_cells > 0 {
        cells += &format!(
            "; in {}, an edge stays straight or the cell would be inverted",
            count(mesh.straightened_cells)
        );
    }
    vec![("shape", format!("{shapes}; {source}")), ("curved", cells)]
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
    let ranks = system.rank_bytes.map(|bytes| format!(", at most {} on a rank", readable(bytes)));
    facts.push(("factor", counted(system.factor_nonzeros, "nonzero") + &ranks.unwrap_or_default()));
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
    vec![
        ("solver", format!("{method}, {}", factorization_name(solve.factorization))),
        ("accuracy", format!("backward error {error} after {steps}")),
    ]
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

/// The answers that the report has, each table under its title.
pub fn answers(
    Report { answers, time, extremes: of_fields, .. }: &Report,
) -> Vec<(&'static str, Table)> {
    let mut errors = Table::new(1, &["error of", "L2", "H1"]);
    for (field, norms) in &answers.errors {
        let h1 = or_blank(norms.h1.map(|h1| scientific(h1, 5)));
        errors.push([field.to_string(), scientific(norms.l2, 5), h1]);
    }
    let forces = answers.forces.iter().zip(answers.torques.values());
    let forces =
        forces.map(|((name, force), torque)| (name.clone(), [&force[..], &torque.0].concat()));
    let force_header: &[&str] = match answers.forces.values().next().map(Vec::len) {
        Some(3) => &["force on", "x", "y", "z", "torque x", "torque y", "torque z"],
        _ => &["force on", "x", "y", "torque"],
    };
    let jump_header: &[&str] = match answers.jumps.values().map(|it| it.0.len()).max() {
        Some(count @ 2..) => &["jump across", "x", "y", "z"][..=count],
        _ => &["jump across", "value"],
    };
    let rigid = answers
        .rigid
        .iter()
        .map(|(name, it)| (name.clone(), [&it.translation.0[..], &it.rotation.0].concat()));
    let rigid_header: &[&str] = match answers.rigid.values().next().map(|it| it.translation.0.len())
    {
        Some(3) => &["rigid motion of", "x", "y", "z", "rotation x", "rotation y", "rotation z"],
        _ => &["rigid motion of", "x", "y", "rotation"],
    };
    let single = |(name, &value): (&String, &f64)| (name.clone(), vec![value]);
    let multipliers = answers.constraints.iter().map(|(name, it)| single((name, &it.multiplier)));
    let all = time.iter().flat_map(|time| &time.extremes);
    let scales =
        AnswersReport::scales(all.clone().map(|(name, it)| (name, it.max.abs().max(it.min.abs()))));
    let varying =
        all.zip(scales).filter(|((_, it), scale)| it.max - it.min > 1e-12 * scale).map(|it| it.0);
    let mut extremes = Vec::from_iter(
        varying.map(|(name, it)| (name.clone(), vec![it.min, it.min_at, it.max, it.max_at])),
    );
    extremes.sort_by_key(|row| AnswersReport::is_secondary(&row.0));
    let tables = [
        ("Errors", errors),
        ("Modes", modes(&answers.modes)),
        ("Fields", field_extremes(of_fields.values())),
        ("Probes", probes(&answers.probes)),
        ("Forces", numbers(force_header, forces)),
        ("Fluxes", numbers(&["flux through", "outward"], answers.fluxes.iter().map(single))),
        (
            "Heat fluxes",
            numbers(&["heat through", "entering"], answers.heat_fluxes.iter().map(single)),
        ),
        (
            "Accumulated fluxes",
            numbers(
                &["since the start, through", "entered"],
                answers
                    .accumulated_fluxes
                    .iter()
                    .chain(&answers.accumulated_heat_fluxes)
                    .map(single),
            ),
        ),
        ("Electrodes", numbers(&["electrode", "value"], answers.electrodes.iter().map(single))),
        (
            "Jumps",
            numbers(
                jump_header,
                answers.jumps.iter().map(|(name, it)| (name.clone(), it.0.clone())),
            ),
        ),
        ("Rigid boundaries", numbers(rigid_header, rigid)),
        ("Integrals", numbers(&["integral", "value"], answers.integrals.iter().map(single))),
        ("Constraints", numbers(&["constraint", "multiplier"], multipliers)),
        (
            "Extremes",
            numbers(&["over time", "least", "at t", "largest", "at t"], extremes.into_iter()),
        ),
    ];
    tables.into_iter().filter(|(_, table)| !table.rows.is_empty()).collect()
}

pub fn modes(modes: &[Mode]) -> Table {
    let mut table = Table::new(1, &["mode"]);
    table
        .header
        .extend(modes.iter().take(1).flat_map(Mode::columns).map(|it| it.0.replace('_', " ")));
    for (number, mode) in (1..).zip(modes) {
        let cell = |(name, value): (&str, f64)| match name {
            "residual" => scientific(value, 1),
            _ => short(value, if name.starts_with("effective") { 4 } else { DIGITS }),
        };
        table.push([count(number)].into_iter().chain(mode.columns().map(cell)));
    }
    table
}

fn numbers(header: &[&str], rows: impl Iterator<Item = (String, Vec<f64>)>) -> Table {
    let mut table = Table::new(1, header);
    for (name, values) in rows {
        table.push([name].into_iter().chain(values.into_iter().map(|value| short(value, DIGITS))));
    }
    table
}

/// The norm of a tensor says little, so only the JSON has that.
fn field_extremes<'a>(fields: impl Iterator<Item = &'a FieldExtremes>) -> Table {
    let mut table = Table::new(1, &["field", "least", "at", "largest", "at"]);
    for it in fields.filter(|it| it.kind.rank != Rank::Tensor && it.kind.shown > Shown::InFiles) {
        let is_magnitude = it.kind.components() > 1 && it.kind.rank != Rank::Principal;
        let name =
            if is_magnitude { format!("|{}|", it.kind.name) } else { it.kind.name.to_owned() };
        table.push([
            name,
            short(it.min, DIGITS),
            point(&it.min_at),
            short(it.max, DIGITS),
            point(&it.max_at),
        ]);
    }
    table
}

fn probes(probes: &[Sample]) -> Table {
    let row = |probe: &Sample| (point(&probe.at), probe.components().map(|it| it.1).collect());
    let mut table = numbers(&["probe at"], probes.iter().map(row));
    table.header.extend(
        probes.iter().take(1).flat_map(Sample::components).map(|it| it.0.replace('_', " ")),
    );
    table
}
