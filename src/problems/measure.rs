//! The fields of a solution, and the answers that the case asks of it.

use super::integrands::Integrator;
use super::linear::LinearSolve;
use super::norms;
use super::pde::{Linearisation, Linearised, Pde, Stage, State};
use super::problem::Problem;
use super::samples::{self, Places};
use super::solved::Measured;
use crate::fem::Fields;
use crate::support::Result;

pub struct Measurement {
    pub fields: Fields,
    pub answers: Measured,
}

pub fn fields_of(pde: &dyn Pde, problem: &Problem, coefficients: &[f64]) -> Fields {
    let discrete = pde.discrete();
    Fields::new(
        discrete.assembler.space.mesh,
        &discrete.nodes,
        &problem.fields,
        &pde.evaluator(coefficients),
    )
}

pub fn measure(
    pde: &dyn Pde,
    problem: &Problem,
    last: &LinearSolve,
    stage: Option<Stage>,
    places: &Places,
) -> Result<Measurement> {
    let (discrete, coefficients, multipliers) =
        (pde.discrete(), &last.coefficients[..], &last.multipliers[..]);
    let mesh = discrete.assembler.space.mesh;
    let form = Linearised { pde, about: Linearisation::of(pde, coefficients, false), stage };
    let (mut fields, reactions) = rayon::join(
        || fields_of(pde, problem, coefficients),
        || discrete.assembler.reactions(&form, coefficients, multipliers),
    );
    let wanted = &problem.outputs.optional_fields;
    let state = State { coefficients, multipliers, reactions: &reactions, wanted };
    let answers = pde.answers(state, &mut fields)?;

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
    Ok(Measurement { fields, answers: measured })
}
