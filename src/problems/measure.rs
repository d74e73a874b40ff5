//! The fields of a solution, and the answers that the case asks of it.

use super::integrands::Integrator;
use super::linear::LinearSolve;
use super::norms;
use super::pde::{Linearisation, Linearised, Pde, Stage, State, Unstabilised};
use super::problem::Problem;
use super::resolution::Indicator;
use super::samples::{self, Places};
use super::solved::Measured;
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::support::Result;

pub struct Measurement {
    pub fields: Fields,
    pub answers: Measured,
    /// Those of the solve, without what only balances a stabilisation.
    pub multipliers: Vec<f64>,
    pub indicator: Option<Indicator>,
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

/// The reactions and the multipliers.
fn reactions_of(pde: &dyn Pde, solve: &LinearSolve, stage: Option<Stage>) -> (Vec<f64>, Vec<f64>) {
    let (discrete, mut multipliers) = (pde.discrete(), solve.multipliers.clone());
    let form = Unstabilised(Linearised {
        pde,
        about: Linearisation::of(pde, &solve.coefficients, false),
        stage,
    });
    let refitted = Vec::from_iter(
        (0..multipliers.len()).filter(|&row| discrete.multipliers[row].is_stabilised),
    );
    (
        discrete.assembler.reactions(&form, &solve.coefficients, &mut multipliers, &refitted),
        multipliers,
    )
}

fn by_boundary<'a>(mesh: &'a Mesh, fluxes: &'a [f64]) -> impl Iterator<Item = (&'a String, f64)> {
    let boundaries = mesh.boundaries().iter().filter(|_| !fluxes.is_empty());
    boundaries.map(|it| (&it.name, it.facets.iter().map(|&facet| fluxes[facet as usize]).sum()))
}

/// The heat that enters through each boundary at one stage.
pub fn boundary_fluxes(pde: &dyn Pde, solve: &LinearSolve, stage: Stage) -> Vec<f64> {
    let (reactions, multipliers) = &reactions_of(pde, solve, Some(stage));
    let fluxes = pde.heat_fluxes(State {
        coefficients: &solve.coefficients,
        multipliers,
        reactions,
        wanted: &[],
    });
    by_boundary(pde.discrete().assembler.space.mesh, &fluxes).map(|it| it.1).collect()
}

/// The error is estimated if there is a `size`: that of the first field so far, or else zero.
pub fn measure(
    pde: &dyn Pde,
    problem: &Problem,
    last: &LinearSolve,
    stage: Option<Stage>,
    places: &Places,
    size: Option<f64>,
) -> Result<Measurement> {
    let (discrete, coefficients) = (pde.discrete(), &last.coefficients[..]);
    let mesh = discrete.assembler.space.mesh;
    let (mut fields, ((reactions, multipliers), estimated)) = rayon::join(
        || fields_of(pde, problem, coefficients),
        || {
            rayon::join(
                || reactions_of(pde, last, stage),
                || size.map(|size| Indicator::new(pde, coefficients, size)),
            )
        },
    );
    let (indicator, of_cell) = estimated.unzip();
    fields.error_indicator = of_cell.unwrap_or_default();
    let wanted = &problem.outputs.optional_fields;
    let state = State { coefficients, multipliers: &multipliers, reactions: &reactions, wanted };
    let answers = pde.answers(state, &mut fields)?;

    let integrator = Integrator { mesh, problem, evaluate: &pde.evaluator(coefficients) };
    let integrals = problem
        .outputs
        .integrals
        .iter()
        .map(|it| Ok((it.name.name.clone(), integrator.integrate(it)?)));
    let constraints = discrete.multipliers.iter().zip(&multipliers).filter(|it| it.0.is_answer);
    let measured = Measured {
        errors: norms::errors(mesh, problem, &discrete.norms, &fields)?,
        probes: places.probes(&fields),
        lines: places.lines(&fields),
        forces: samples::forces(mesh, &problem.outputs, &answers.forces)?,
        walls: samples::walls(mesh, &problem.outputs, &answers.forces)?,
        fluxes: by_boundary(mesh, &answers.fluxes)
            .map(|(name, flux)| (name.clone(), flux))
            .collect(),
        accumulated_fluxes: Vec::new(),
        integrals: integrals.collect::<Result<_>>()?,
        constraints: constraints.map(|(it, value)| (it.name.clone(), it.datum + value)).collect(),
        electrodes: answers.electrodes,
        warnings: answers.warnings,
    };
    Ok(Measurement { fields, answers: measured, multipliers, indicator })
}
