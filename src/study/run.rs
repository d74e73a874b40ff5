//! From a case to its solution's files.

use std::time::Instant;

use super::iterates::{Iterates, SERIES};
use super::prepare::{Prepared, merge, telling};
use super::results::{PAGE, REPORT, Results, name_of};
use super::{Destination, Status};
use crate::case::Case;
use crate::output::page::{self, RunPage, Sparsity};
use crate::output::report::{PicardReport, Report, Seconds, SolveReport};
use crate::output::{csv, vtk};
use crate::problems::{self, Progress, Solved};
use crate::support::{Result, memory};

const SOLUTION: &str = "solution.vtu";
const LINE: &str = "line";
const WALL: &str = "wall";

/// `started` is when the case file was opened.
pub fn run(
    case: &Case,
    destination: &Destination,
    started: Instant,
    status: Status<'_>,
) -> Result<Report> {
    let mut report = Report { inputs: Some(case.into()), ..Report::default() };
    match fill(&mut report, case, destination, started, status) {
        Ok(()) => Ok(report),
        Err(error) => {
            report.error = Some((&error).into());
            Err(error.with_report(serde_json::to_string_pretty(&report).ok()))
        }
    }
}

/// Adds to `report` as it goes, so that a failure can tell how far it came.
fn fill(
    report: &mut Report,
    case: &Case,
    destination: &Destination,
    started: Instant,
    status: Status<'_>,
) -> Result<()> {
    let results = Results::new(destination)?;
    let Prepared { mesh, mesh_seconds, warnings } = Prepared::new(case, &case.mesh, status)?;
    report.warnings = warnings;
    let mut iterates = Iterates::new(&mesh, &results, case.output.picard_series);
    let solved = {
        let mut tell = telling(status, &mut report.warnings);
        let mut listen =
            |progress: Progress<'_>| iterates.hear(&progress).and_then(|()| tell(progress));
        problems::solve(&mesh, &case.problem, &case.options, &mut listen)
    };
    let writing = Instant::now();
    report.mesh = Some(mesh.summary());
    let solved = match solved {
        Ok(solved) => iterates.finish().map(|()| solved)?,
        Err(error) => return Err(iterates.fail(error.in_file(&case.path), report)),
    };

    status("writing the results");
    add_answers(report, &solved);
    let Solved { fields, system, solver, answers, statistics, seconds, .. } = solved;
    let seconds_so_far = || Seconds {
        mesh: Some(mesh_seconds),
        assembly: Some(seconds.assembly),
        basis: statistics.basis_seconds,
        solve: seconds.solve,
        output: Some(seconds.answers + writing.elapsed().as_secs_f64()),
        total: started.elapsed().as_secs_f64(),
    };

    let write_data = || -> Result<()> {
        if case.output.vtk {
            results.stage(SOLUTION, |out| vtk::write_fields(out, &mesh, &fields))?;
        }
        let outputs = &case.problem.outputs;
        for ((line, _), samples) in outputs.lines.iter().zip(&answers.lines) {
            results
                .stage(&format!("{LINE}_{}.csv", line.name), |out| csv::write_line(out, samples))?;
        }
        let mut names = Vec::new();
        for (wall, samples) in outputs.walls.iter().zip(&answers.walls) {
            // A boundary's name may hold anything, and two may differ only in that.
            let mut name =
                wall.name.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "_");
            while names.contains(&name) {
                name.push('_');
            }
            results.stage(&format!("{WALL}_{name}.csv"), |out| csv::write_wall(out, samples))?;
            names.push(name);
        }
        Ok(())
    };
    let write_page = || -> Result<()> {
        let sparsity = case.output.page.then(|| Sparsity::of(&system.matrix, &solver));
        drop((system, solver));
        let Some(sparsity) = &sparsity else { return Ok(()) };
        report.seconds = Some(seconds_so_far());
        let (title, problem) = (&name_of(&case.path), case.problem.model.kind);
        let page = RunPage { title, problem, report, mesh: &mesh, fields: &fields, sparsity };
        results.stage_page("run", |out| page::write_run(out, &page))
    };
    let (data, page) = rayon::join(write_data, write_page);
    data.and(page)?;

    results.retire_listed_in("", |name| {
        [SOLUTION, PAGE].contains(&name)
            || [SERIES, LINE, WALL].iter().any(|it| name.starts_with(it))
    });
    report.files = results.paths(&[REPORT]);
    report.peak_bytes = memory::peak_bytes();
    report.seconds = Some(seconds_so_far());
    results.commit_with_json(REPORT, report).inspect_err(|_| report.files.clear())
}

fn add_answers(report: &mut Report, solved: &Solved) {
    let Solved { statistics, backward_error, refinement_steps, multipliers, .. } = solved;
    let solve =
        SolveReport::new(statistics, *backward_error, *refinement_steps, multipliers.clone());
    (report.system, report.solve) = (Some(statistics.into()), Some(solve));
    report.picard = solved.picard.as_deref().map(|history| PicardReport::new(history, true));
    report.answers = (&solved.answers).into();
    merge(&mut report.warnings, solved.warnings.clone());
}
