//! From a problem and a mesh to a system, or on to its solution and the answers.

use super::integrands::Integrator;
use super::linear::{self, LinearSolve, Steps, timed};
use super::pde::{Linearisation, Linearised, Pde, State};
use super::problem::Problem;
use super::samples::{self, Places};
use super::solved::{Listener, Measured, PicardStep, Progress, Solved};
use super::{norms, picard};
use crate::fem::{AssembledSystem, Fields};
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
    let pde = discretise(mesh, problem, &mut steps)?;
    let (last, picard) = match iterate(&*pde, problem, &mut steps)? {
        Some((last, history)) => (last, Some(history)),
        None => (steps.solve(&*pde, None, None)?, None),
    };
    steps.tell(Progress::Measuring)?;
    let (fields, answers) =
        timed(&mut steps.seconds.answers, || measure(&*pde, problem, &last, &places))?;
    let LinearSolve { system, solver, solution, .. } = last;
    let statistics = solver.statistics();
    Ok(Solved {
        warnings: [&pde.discrete().warnings[..], &answers.warnings, &statistics.warnings].concat(),
        backward_error: solution.backward_error,
        refinement_steps: solution.refinement_steps,
        multipliers: solution.multipliers,
        seconds: steps.seconds,
        answers,
        fields,
        system,
        solver,
        statistics,
        picard,
    })
}

/// A linear problem's system, which is not solved, or the last Picard system of a nonlinear one.
pub fn system(
    mesh: &Mesh,
    problem: &Problem,
    options: &Options,
    listener: &mut Listener,
) -> Result<AssembledSystem> {
    let mut steps = Steps::new(options, listener);
    let pde = discretise(mesh, problem, &mut steps)?;
    match iterate(&*pde, problem, &mut steps)? {
        Some((last, _)) => Ok(last.system),
        None => linear::assemble_linear(&*pde),
    }
}

fn discretise<'a>(
    mesh: &'a Mesh,
    problem: &'a Problem,
    steps: &mut Steps,
) -> Result<Box<dyn Pde + 'a>> {
    steps.tell(Progress::Assembling)?;
    let pde = timed(&mut steps.seconds.assembly, || (problem.model.discretise)(mesh, problem))?;
    steps.tell(Progress::Doubting { warnings: &pde.discrete().warnings })?;
    Ok(pde)
}

/// `None` if the problem is linear.
fn iterate(
    pde: &dyn Pde,
    problem: &Problem,
    steps: &mut Steps,
) -> Result<Option<(LinearSolve, Vec<PicardStep>)>> {
    let fields = |coefficients: &[f64]| fields(pde, problem, coefficients);
    let iterate =
        |nonlinearity| picard::iterate(pde, &nonlinearity, &problem.picard, &fields, steps);
    pde.nonlinearity().map(iterate).transpose()
}

fn fields(pde: &dyn Pde, problem: &Problem, coefficients: &[f64]) -> Fields {
    let discrete = pde.discrete();
    Fields::new(
        discrete.assembler.space.mesh,
        &discrete.nodes,
        &problem.fields,
        &pde.evaluator(coefficients),
    )
}

fn measure(
    pde: &dyn Pde,
    problem: &Problem,
    last: &LinearSolve,
    places: &Places,
) -> Result<(Fields, Measured)> {
    let (discrete, coefficients, multipliers) =
        (pde.discrete(), &last.coefficients[..], &last.solution.multipliers[..]);
    let mesh = discrete.assembler.space.mesh;
    let about = pde.nonlinearity().map(|it| Linearisation {
        viscosity: it.viscosity,
        wind: coefficients,
        newton: false,
    });
    let (mut fields, reactions) = rayon::join(
        || fields(pde, problem, coefficients),
        || discrete.assembler.reactions(&Linearised(pde, about), coefficients, multipliers),
    );
    let answers =
        pde.answers(State { coefficients, multipliers, reactions: &reactions }, &mut fields)?;

    let integrator = Integrator { mesh, problem, evaluate: &pde.evaluator(coefficients) };
    let integrals = problem
        .outputs
        .integrals
        .iter()
        .map(|it| Ok((it.name.name.clone(), integrator.integrate(it)?)));
    let flux = |facets: &[u32]| facets.iter().map(|&facet| answers.fluxes[facet as usize]).sum();
    let fluxes = mesh.boundaries().iter().filter(|_| !answers.fluxes.is_empty());
    let constraints = discrete.multipliers.iter().zip(multipliers);
    let measured = Measured {
        errors: norms::errors(mesh, problem, &discrete.norms, &fields)?,
        probes: places.probes(&fields),
        lines: places.lines(&fields),
        forces: samples::forces(mesh, &problem.outputs, &answers.forces)?,
        walls: samples::walls(mesh, &problem.outputs, &answers.forces)?,
        fluxes: fluxes.map(|boundary| (boundary.name.clone(), flux(&boundary.facets))).collect(),
        integrals: integrals.collect::<Result<_>>()?,
        constraints: constraints.map(|(it, value)| (it.name.clone(), it.datum + value)).collect(),
        electrodes: answers.electrodes,
        warnings: answers.warnings,
    };
    Ok((fields, measured))
}
