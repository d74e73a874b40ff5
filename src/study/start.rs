//! Finds what a solve starts from: the file that the case names, or the solution on a coarser mesh.

use super::Status;
use crate::case::{Case, MeshPlan};
use crate::data::vtu;
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::nullspace::Options;
use crate::problems::{self, Effort, Outputs, Picard, Problem, Start};
use crate::support::{ErrorKind, Result};

/// The solutions on two meshes differ by more than this anyway.
const COARSE_TOLERANCE: f64 = 1e-4;
/// A coarse solution that needs more solves is not worth waiting for.
const MOST_COARSE_SOLVES: usize = 80;

/// Whether a steady problem gains from a solution near its own, which its case does not name.
pub fn takes_any_start(problem: &Problem) -> bool {
    problem.time.is_none() && problem.picard.is_accelerated()
}

/// The start on `mesh`, made by `plan`, and what coarser meshes cost.
pub fn start_of(
    (case, problem): (&Case, &Problem),
    plan: &MeshPlan,
    mesh: &Mesh,
    options: &Options,
    status: Status<'_>,
) -> Result<(Start, Effort)> {
    let (mut start, mut effort) = (Start::default(), Effort::default());
    if let Some((path, place)) = &case.initial_file {
        let wanted = problem.model.states().filter(|it| problem.initial[it.0].is_none());
        let kinds = Vec::from_iter(wanted.map(|it| problem.fields[it.0]));
        start.earlier = Some(vtu::read_fields(path, &kinds).map_err(|error| place.blame(error))?);
        start.place = Some(place.clone());
    } else if problem.is_nonlinear()
        && problem.initial.iter().all(Option::is_none)
        && takes_any_start(problem)
    {
        let picard = Picard {
            tolerance: problem.picard.tolerance.max(COARSE_TOLERANCE),
            max_iterations: problem.picard.max_iterations.min(MOST_COARSE_SOLVES),
            is_rough: true,
            ..problem.picard
        };
        let rough =
            Problem { picard, exact: Vec::new(), outputs: Outputs::default(), ..problem.clone() };
        start.earlier = coarser(&rough, plan, mesh.cell_count(), options, &mut effort, status)?;
    }
    Ok((start, effort))
}

/// A coarser mesh that is not fit for the problem only leaves the finer one to start from rest.
fn coarser(
    problem: &Problem,
    finer: &MeshPlan,
    cells: usize,
    options: &Options,
    effort: &mut Effort,
    status: Status<'_>,
) -> Result<Option<Fields>> {
    let Some(plan) = finer.coarser(cells) else { return Ok(None) };
    let built = plan.build(|_| Ok(())).ok().filter(|built| 2 * built.0.cell_count() < cells);
    let Some((mesh, ..)) = built else { return Ok(None) };
    let earlier = coarser(problem, &plan, mesh.cell_count(), options, effort, status)?;
    status(&format!("solving on a coarser mesh of {} cells", mesh.cell_count()));
    let start = Start { earlier, ..Start::default() };
    match problems::solve(&mesh, problem, options, start, &mut |_| Ok(())) {
        Ok(solved) => {
            *effort += solved.effort;
            Ok(Some(solved.fields))
        }
        Err(error) if matches!(error.kind(), ErrorKind::Mumps | ErrorKind::Interrupted) => {
            Err(error)
        }
        Err(_) => Ok(None),
    }
}
