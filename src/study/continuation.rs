//! From a case and a range to the files of a branch. They grow in a folder of their own, so that an
//! interrupted run keeps its branch so far and leaves earlier results whole.

use std::fs;
use std::time::Instant;

use super::prepare::{Prepared, merge, steady_problem, telling};
use super::results::{Results, name_of};
use super::start::start_of;
use super::{Destination, Status};
use crate::case::Case;
use crate::mesh::Mesh;
use crate::output::report::{Branch, BranchPoint, FieldExtremes, Seconds, write_json};
use crate::output::{csv, page, vtk};
use crate::problems::{self, Course, Family, Outcome, Station};
use crate::support::{Error, Result, memory, whole_file};

const REPORT: &str = "continuation.json";
const TABLE: &str = "continuation.csv";
const SERIES: &str = "continuation.pvd";
const SO_FAR: &str = "branch_so_far";

fn point_name(index: usize) -> String {
    format!("points/point_{:03}.vtu", index + 1)
}

fn event_name(index: usize) -> String {
    format!("events/event_{}.vtu", index + 1)
}

/// `case` has the first value of the range.
pub fn continuation(
    case: &Case,
    (key, range, course): (&str, [f64; 2], Course),
    destination: &Destination,
    started: Instant,
    status: Status<'_>,
) -> Result<Branch> {
    let results = Results::new(destination)?;
    let Prepared { mesh, mesh_seconds, warnings } = Prepared::new(case, &case.mesh, status)?;
    let varied = |value: f64| case.varied(format!("{key}={value:?}"));
    check_mesh_is_kept(key, &mesh, || varied(0.99 * range[0] + 0.01 * range[1]))
        .map_err(|error| error.in_file(&case.path))?;
    let mut branch = Branch { key: key.to_owned(), ..Branch::default() };
    (branch.run.mesh, branch.run.inputs) = (Some(mesh.summary()), Some(case.into()));
    let first = steady_problem(case, 0, &mut branch.run.notes)?;
    let start = start_of((case, &first), &case.mesh, &mesh, &case.options, status)?;
    let problem_at = &|value| steady_problem(&varied(value)?, 0, &mut Vec::new());
    let family = Family { mesh: &mesh, key, range, problem_at };

    let (so_far, mut outcome, mut early) =
        (results.folder().join(SO_FAR), Outcome::default(), warnings);
    let write_lists = |branch: &Branch| {
        whole_file::write(&so_far.join(TABLE), |out| csv::write_branch(out, branch))?;
        whole_file::write(&so_far.join(REPORT), |out| write_json(out, branch))
    };
    let mut visit = |Station { value, event, unstable, measured }| {
        let (points, events) = (branch.points.len(), branch.events.len());
        status(&format!("point {}, at {key} = {value:.6e}", points + 1));
        let name = if event.is_some() { event_name(events) } else { point_name(points) };
        if case.output.vtk {
            whole_file::write(&so_far.join(name), |out| {
                vtk::write_fields(out, &mesh, &measured.fields)
            })?;
        }
        let mut extremes = FieldExtremes::all(&measured.fields);
        extremes.truncate(first.model.solved.len());
        let (answers, after) = ((&measured.answers).into(), event.map(|_| points));
        let list = if event.is_some() { &mut branch.events } else { &mut branch.points };
        list.push(BranchPoint { event, value, after, unstable, answers, extremes });
        write_lists(&branch)
    };
    let ending = problems::trace(
        (&family, course),
        (&case.options, start.0),
        &mut telling(&first, status, &mut early),
        &mut visit,
        &mut outcome,
    );

    outcome.effort += start.1;
    let Outcome { steps, effort, statistics, notes, warnings } = outcome;
    (branch.steps, branch.solves, branch.factorizations) =
        (steps, effort.solves, effort.factorizations);
    merge(&mut branch.run.warnings, [early, warnings].concat());
    branch.run.notes.extend(notes);
    branch.run.system = statistics.as_ref().map(Into::into);
    branch.run.peak_bytes = memory::peak_bytes();
    branch.run.seconds = Some(Seconds {
        mesh: Some(mesh_seconds),
        assembly: Some(effort.assembly),
        solve: effort.solve,
        total: started.elapsed().as_secs_f64(),
        ..Seconds::default()
    });
    let title = &name_of(&case.path);
    if let Err(mut error) = ending.map_err(|error| error.in_file(&case.path)) {
        if !branch.points.is_empty() {
            let count = branch.points.len();
            error = error
                .with_notes(&[format!("{} keeps the {count} points so far", so_far.display())]);
            branch.run.error = Some((&error).into());
            write_lists(&branch)?;
            whole_file::write(&so_far.join("report.html"), |out| {
                page::write_branch(out, title, &branch)
            })?;
        }
        branch.run.error = Some((&error).into());
        return Err(error.with_report(serde_json::to_string_pretty(&branch).ok()));
    }

    let counts =
        [branch.points.len(), branch.events.len()].map(|it| it * usize::from(case.output.vtk));
    for (count, name) in counts.into_iter().zip([point_name, event_name]) {
        (0..count).map(name).try_for_each(|it| results.adopt_unlisted(&it, &so_far.join(&it)))?;
        results.retire_from(count, name);
    }
    results.retire(SERIES);
    if case.output.vtk {
        let files = (0..counts[0]).map(|at| ((at + 1) as f64, point_name(at)));
        results.stage(SERIES, |out| vtk::write_series(out, files))?;
    }
    results.stage(TABLE, |out| csv::write_branch(out, &branch))?;
    if case.output.page {
        results.stage_page("continuation", |out| page::write_branch(out, title, &branch))?;
    }
    branch.run.files = results.paths(&[REPORT]);
    results.commit_with_json(REPORT, &branch)?;
    clear(&so_far);
    Ok(branch)
}

fn check_mesh_is_kept(key: &str, mesh: &Mesh, other: impl FnOnce() -> Result<Case>) -> Result<()> {
    if key.starts_with("mesh.") || other()?.mesh.build(|_| Ok(()))?.0.vertices() != mesh.vertices()
    {
        return Err(Error::bad_input(format!(
            "{key} changes the mesh, but a branch is followed on one mesh; use `meanzero sweep`"
        )));
    }
    Ok(())
}

/// What a user has put into the folder stays.
fn clear(folder: &std::path::Path) {
    let numbered = [point_name, event_name]
        .into_iter()
        .flat_map(|name| (0..).map(name).take_while(|it| folder.join(it).exists()));
    let names = numbered.chain([REPORT, TABLE, "report.html"].map(String::from));
    names.for_each(|name| drop(fs::remove_file(folder.join(name))));
    for folder in [folder.join("points"), folder.join("events"), folder.to_owned()] {
        let _ = whole_file::prepare_folder(&folder);
        let _ = fs::remove_dir(folder);
    }
}
