//! From a problem and a mesh to a system, or on to its solution and the answers.

use std::iter::Sum;

use super::dual_mixed::{DualMixed, ORDER_0, ORDER_1};
use super::linear::{self, LinearSolve, Steps, timed};
use super::pde::Pde;
use super::poisson::LinearPoisson;
use super::samples::Places;
use super::taylor_hood::TaylorHood;
use super::{
    Equation, Flow, FlowElements, Listener, PicardStep, Problem, Progress, Solved, picard,
};
use crate::fem::{System, Vector};
use crate::mesh::Mesh;
use crate::nullspace::Options;
use crate::support::Result;

pub fn solve(
    mesh: &Mesh,
    problem: &Problem,
    options: &Options,
    listener: &mut Listener,
) -> Result<Solved> {
    let mut steps = Steps::new(options, listener);
    let places = timed(&mut steps.seconds.answers, || Places::locate(mesh, &problem.outputs))?;
    steps.tell(Progress::Assembling)?;
    let pde = timed(&mut steps.seconds.assembly, || discretise(mesh, problem))?;
    steps.tell(Progress::Doubting { warnings: pde.data_warnings() })?;
    let (last, picard) = match iterate(&*pde, problem, &mut steps)? {
        Some((last, history)) => (last, Some(history)),
        None => (steps.solve(&*pde, None, None)?, None),
    };
    let LinearSolve { system, solver, solution, coefficients } = last;

    steps.tell(Progress::Measuring)?;
    let mut fields = timed(&mut steps.seconds.answers, || pde.fields(&coefficients));
    let answers = timed(&mut steps.seconds.answers, || pde.answers(&coefficients, &mut fields))?;
    let statistics = solver.statistics();
    let force = |&boundary: &usize| (boundary, total(mesh, boundary, &answers.forces).into());
    let flux = |boundary: usize| (boundary, total(mesh, boundary, &answers.fluxes));
    let wanted = problem.outputs.forces.iter().filter(|_| !answers.forces.is_empty());
    Ok(Solved {
        probes: places.probes(&fields),
        lines: places.lines(&fields),
        forces: wanted.map(force).collect(),
        total_force: answers.forces.iter().sum::<Vector>().into(),
        fluxes: (0..mesh.boundaries().len()).map(flux).collect(),
        errors: answers.errors,
        warnings: [pde.data_warnings(), &answers.warnings, &statistics.warnings].concat(),
        backward_error: solution.backward_error,
        refinement_steps: solution.refinement_steps,
        multipliers: solution.multipliers,
        seconds: steps.seconds,
        fields,
        system,
        solver,
        statistics,
        picard,
    })
}

/// A linear problem's system, which is not solved, or the last Picard system of Navier-Stokes.
pub fn system(
    mesh: &Mesh,
    problem: &Problem,
    options: &Options,
    listener: &mut Listener,
) -> Result<System> {
    let mut steps = Steps::new(options, listener);
    steps.tell(Progress::Assembling)?;
    let pde = discretise(mesh, problem)?;
    steps.tell(Progress::Doubting { warnings: pde.data_warnings() })?;
    match iterate(&*pde, problem, &mut steps)? {
        Some((last, _)) => Ok(last.system),
        None => linear::assemble_linear(&*pde),
    }
}

pub(super) fn discretise<'a>(mesh: &'a Mesh, problem: &'a Problem) -> Result<Box<dyn Pde + 'a>> {
    let stream = problem.outputs.stream_function;
    Ok(match &problem.equation {
        Equation::Poisson(poisson) => Box::new(LinearPoisson::new(mesh, poisson)?),
        Equation::Flow(flow) => match flow.elements {
            FlowElements::TaylorHood => Box::new(TaylorHood::new(mesh, flow, stream)?),
            FlowElements::DualMixed0 => Box::new(DualMixed::new(ORDER_0, mesh, flow, stream)?),
            FlowElements::DualMixed1 => Box::new(DualMixed::new(ORDER_1, mesh, flow, stream)?),
        },
    })
}

/// `None` if the problem is linear.
fn iterate(
    pde: &dyn Pde,
    problem: &Problem,
    steps: &mut Steps,
) -> Result<Option<(LinearSolve, Vec<PicardStep>)>> {
    match &problem.equation {
        Equation::Flow(flow @ Flow { picard: Some(settings), .. }) => {
            picard::iterate(pde, flow, settings, steps).map(Some)
        }
        _ => Ok(None),
    }
}

fn total<T: Copy + Sum>(mesh: &Mesh, boundary: usize, of_sides: &[T]) -> T {
    mesh.boundaries()[boundary].edges.iter().map(|&side| of_sides[side as usize]).sum()
}
