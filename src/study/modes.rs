//! From a case to its modes' files.

use std::time::Instant;

use super::prepare::{Prepared, merge, steady_problem, telling};
use super::results::{Results, name_of};
use super::start::start_of;
use super::{Destination, Status};
use crate::case::Case;
use crate::output::report::{PicardReport, Report, Seconds};
use crate::output::{csv, page, vtk};
use crate::problems::{self, Dynamics, Effort, Modes, Search};
use crate::support::{Error, Result, memory};

const REPORT: &str = "modes.json";
const SERIES: &str = "modes.pvd";

/// The page shows the shapes of so many.
const MOST_PICTURES: usize = 24;

fn shape_name(index: usize) -> String {
    format!("shapes/mode_{:03}.vtu", index + 1)
}

/// Finds `count` modes, `near` a value if one is given.
pub fn modes(
    case: &Case,
    (count, near): (usize, Option<f64>),
    destination: &Destination,
    started: Instant,
    status: Status<'_>,
) -> Result<Report> {
    let (in_case, kind) = (|error: Error| error.in_file(&case.path), case.problem.model.kind);
    if case.problem.model.dynamics == Dynamics::None {
        return Err(case.problem.place.error(problems::without_mass(kind)));
    }
    let results = Results::new(destination)?;
    let Prepared { mesh, mesh_seconds, warnings } = Prepared::new(case, &case.mesh, status)?;
    let mut report = Report { warnings, mesh: Some(mesh.summary()), ..Report::default() };
    let (problem, mut search) =
        (&steady_problem(case, count, &mut report.notes)?, Search::new(&case.options));
    let (pde, state) = if problem.is_nonlinear() {
        let (start, coarse) = start_of((case, problem), &case.mesh, &mesh, &case.options, status)?;
        let mut listen = telling(problem, status, &mut report.warnings);
        let (pde, solve, effort, history) =
            problems::steady_state(&mesh, problem, &case.options, start, &mut listen)
                .map_err(in_case)?;
        report.picard = history.map(|it| PicardReport::new(&it, true, coarse));
        [coarse, effort].into_iter().for_each(|it| search.effort += it);
        (pde, solve.coefficients)
    } else {
        // Loads play no part, so neither do the warnings about them.
        status("assembling");
        let pde = problem.discretise(&mesh).map_err(in_case)?;
        let rest = pde.discrete().rest();
        (pde, rest)
    };
    status(&format!("finding {count} modes of {} unknowns", pde.discrete().assembler.order()));
    let found = Modes::find(&*pde, problem, &state, near, &mut search).map_err(in_case)?;
    report.system = search.factor.take().map(|it| (&it.solver.statistics()).into());

    status("writing the results");
    let (writing, mut pictures, found_count) = (Instant::now(), Vec::new(), found.modes.len());
    let wanted =
        if case.output.vtk { found_count } else { MOST_PICTURES * usize::from(case.output.page) };
    for (index, parts) in found.shapes(&*pde, problem).take(wanted).enumerate() {
        if case.output.vtk {
            results
                .stage_unlisted(&shape_name(index), |out| vtk::write_mode(out, &mesh, &parts))?;
        }
        if case.output.page && index < MOST_PICTURES {
            pictures.push(page::shape(&mesh, &parts[0], problem.model));
        }
    }
    let written = if case.output.vtk { found_count } else { 0 };
    results.retire_from(written, shape_name);
    results.retire(SERIES);
    if written > 0 {
        let files = (0..written).map(|at| ((at + 1) as f64, shape_name(at)));
        results.stage(SERIES, |out| vtk::write_series(out, files))?;
    }
    results.stage("modes.csv", |out| csv::write_modes(out, &found.modes))?;

    let Modes { modes, free_modes, notes, warnings, unresolved, .. } = found;
    (report.answers.modes, report.free_modes) = (modes, Some(free_modes));
    report.notes.extend(pde.discrete().notes.iter().cloned().chain(notes));
    merge(&mut report.warnings, warnings.into_iter().chain(unresolved).collect());
    if case.output.page {
        let title = &name_of(&case.path);
        results.stage_page("modes", |out| page::write_modes(out, title, &report, pictures))?;
    }
    let Effort { assembly, solve, .. } = search.effort;
    report.seconds = Some(Seconds {
        mesh: Some(mesh_seconds),
        assembly: Some(assembly),
        basis: 0.0,
        solve,
        output: Some(writing.elapsed().as_secs_f64()),
        total: started.elapsed().as_secs_f64(),
    });
    (report.files, report.inputs) = (results.paths(&[REPORT]), Some(case.into()));
    report.peak_bytes = memory::peak_bytes();
    results.commit_with_json(REPORT, &report)?;
    Ok(report)
}
