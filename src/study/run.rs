//! From a case to its solution's files.

use std::time::Instant;

use super::iterates::{Iterates, SERIES};
use super::prepare::{Prepared, merge, telling};
use super::recording::{Recording, retire_earlier};
use super::results::{PAGE, REPORT, Results, file_name, name_of};
use super::start::{start_of, takes_any_start};
use super::{Destination, Status, checkpoint};
use crate::case::Case;
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::nullspace::Options;
use crate::output::page::{self, RunPage, Sparsity};
use crate::output::report::{FieldExtremes, PicardReport, Report, Seconds, SolveReport};
use crate::output::{csv, vtk};
use crate::problems::{self, Effort, Factor, Measured, Progress, Solved, Start};
use crate::support::{Error, Result, memory};

pub const SOLUTION: &str = "solution.vtu";
const LINE: &str = "line";
const WALL: &str = "wall";

pub enum Outset<'a> {
    Afresh,
    /// From the checkpoint of a run in time.
    Resumed,
    InSweep(&'a mut Handover),
}

/// What a steady run of a sweep takes from its neighbours. It leaves its own factor for the next.
#[derive(Default)]
pub struct Handover {
    pub fields: Option<Fields>,
    factor: Option<(Options, Factor)>,
}

/// `started` is when the case file was opened.
pub fn run(
    case: &Case,
    destination: &Destination,
    outset: Outset,
    started: Instant,
    status: Status<'_>,
) -> Result<(Report, Fields)> {
    let mut report = Report::default();
    match attempt(&mut report, case, destination, outset, started, status) {
        Ok(fields) => Ok((report, fields)),
        Err(error) => {
            report.error = Some((&error).into());
            Err(error.with_report(serde_json::to_string_pretty(&report).ok()))
        }
    }
}

/// Adds to `report` as it goes, so that a failure can tell how far it came.
pub fn attempt(
    report: &mut Report,
    case: &Case,
    destination: &Destination,
    mut outset: Outset,
    started: Instant,
    status: Status<'_>,
) -> Result<Fields> {
    report.inputs = Some(case.into());
    let results = Results::new(destination)?;
    if let Outset::InSweep(handover) = &mut outset {
        let has_room = || case.mesh.check(|size| case.ensure_room(size)).is_ok();
        handover.factor.take_if(|(options, _)| *options != case.options || !has_room());
    }
    let version = match outset {
        Outset::Resumed => checkpoint::version_to_resume(case, results.folder()),
        _ => checkpoint::VERSION,
    };
    let faceted = (version == checkpoint::FACETED_VERSION).then(|| case.mesh.faceted());
    let Prepared { mesh, mesh_seconds, warnings } =
        Prepared::new(case, faceted.as_ref().unwrap_or(&case.mesh), status)?;
    report.warnings = warnings;
    let mut iterates = Iterates::new(&mesh, &results, case.output.picard_series);
    let mut recording =
        case.problem.time.map(|time| Recording::new(case, time, &mesh, &results, version));
    let (start, coarse) = match (&mut outset, &mut recording) {
        (Outset::Resumed, Some(recording)) => {
            (Start { current: Some(recording.resume()?), ..Start::default() }, Effort::default())
        }
        (Outset::Resumed, None) => {
            return Err(
                Error::bad_input("--resume: the case has no [time] table").in_file(&case.path)
            );
        }
        (Outset::InSweep(Handover { fields: fields @ Some(_), factor }), _)
            if fits(fields, case) =>
        {
            let factor = factor.take().map(|it| it.1);
            (Start { earlier: fields.take(), factor, ..Start::default() }, Effort::default())
        }
        _ => start_of((case, &case.problem), &case.mesh, &mesh, &case.options, status)?,
    };
    let solved = {
        let mut tell = telling(&case.problem, status, &mut report.warnings);
        let mut listen = |progress: Progress<'_>| {
            iterates.hear(&progress)?;
            recording.iter_mut().try_for_each(|recording| recording.hear(&progress))?;
            tell(progress)
        };
        problems::solve(&mesh, &case.problem, &case.options, start, &mut listen)
    };
    let writing = Instant::now();
    report.mesh = Some(mesh.summary());
    let solved = match (solved.map_err(|error| error.in_file(&case.path)), &mut recording) {
        (Ok(solved), _) => iterates.finish().map(|()| solved)?,
        (Err(error), Some(recording)) => return Err(recording.fail(error, report)),
        (Err(error), None) => return Err(iterates.fail(error, report)),
    };

    status("writing the results");
    add_answers(report, &solved, coarse);
    let Solved { fields, factor, answers, statistics, mut effort, current, .. } = solved;
    let finished =
        recording.as_mut().zip(current).map(|(it, current)| it.finish(&current, &results, report));
    let history = &finished.transpose()?.unwrap_or_default();
    effort += coarse;
    let seconds_so_far = || Seconds {
        mesh: Some(mesh_seconds),
        assembly: Some(effort.assembly),
        basis: statistics.basis_seconds,
        solve: effort.solve,
        output: Some(effort.answers + writing.elapsed().as_secs_f64()),
        total: started.elapsed().as_secs_f64(),
    };
    let handover = if let Outset::InSweep(handover) = outset { Some(handover) } else { None };
    let handover = handover.filter(|_| takes_any_start(&case.problem));
    let write_page = || -> Result<()> {
        let sparsity =
            case.output.page.then(|| Sparsity::of(&factor.system.matrix, &factor.solver));
        match handover {
            Some(handover) => handover.factor = Some((case.options, factor)),
            None => drop(factor),
        }
        let Some(sparsity) = &sparsity else { return Ok(()) };
        report.seconds = Some(seconds_so_far());
        let (title, problem) = (&name_of(&case.path), case.problem.model.kind);
        let page =
            RunPage { title, problem, report, mesh: &mesh, fields: &fields, sparsity, history };
        results.stage_page("run", |out| page::write_run(out, &page))
    };
    let (data, page) =
        rayon::join(|| stage_data(&results, case, &mesh, &fields, &answers), write_page);
    data.and(page)?;

    retire_earlier(&results);
    results.retire_listed_in("", |name| {
        [SOLUTION, PAGE].contains(&name)
            || [SERIES, LINE, WALL].iter().any(|it| name.starts_with(it))
    });
    report.files = results.paths(&[REPORT]);
    report.peak_bytes = memory::peak_bytes();
    report.seconds = Some(seconds_so_far());
    results.commit_with_json(REPORT, report).inspect_err(|_| report.files.clear())?;
    recording.into_iter().for_each(Recording::clear);
    Ok(fields)
}

/// Whether a neighbour's fields can start this case.
fn fits(fields: &Option<Fields>, case: &Case) -> bool {
    takes_any_start(&case.problem)
        && fields.as_ref().is_some_and(|it| it.fields[0].kind == case.problem.fields[0])
}

fn stage_data(
    results: &Results,
    case: &Case,
    mesh: &Mesh,
    fields: &Fields,
    answers: &Measured,
) -> Result<()> {
    if case.output.vtk {
        results.stage(SOLUTION, |out| vtk::write_fields(out, mesh, fields))?;
    }
    let (outputs, mut names) = (&case.problem.outputs, Vec::new());
    for ((line, _), samples) in outputs.lines.iter().zip(&answers.lines) {
        results.stage(&format!("{LINE}_{}.csv", line.name), |out| csv::write_line(out, samples))?;
    }
    for (wall, samples) in outputs.walls.iter().zip(&answers.walls) {
        let name = file_name(&wall.name.replace('.', "_"), &mut names);
        results.stage(&format!("{WALL}_{name}.csv"), |out| csv::write_wall(out, samples))?;
    }
    Ok(())
}

fn add_answers(report: &mut Report, solved: &Solved, coarse: Effort) {
    let Solved { statistics, backward_error, refinement_steps, multipliers, .. } = solved;
    let solve =
        SolveReport::new(statistics, *backward_error, *refinement_steps, multipliers.clone());
    (report.system, report.solve) = (Some(statistics.into()), Some(solve));
    report.picard =
        solved.picard.as_deref().map(|history| PicardReport::new(history, true, coarse));
    report.answers = (&solved.answers).into();
    report.extremes = FieldExtremes::all(&solved.fields);
    (report.estimated_error, report.notes) = (solved.estimated_error, solved.notes.clone());
    merge(
        &mut report.warnings,
        solved.warnings.iter().chain(&solved.unresolved).cloned().collect(),
    );
}
