//! The fields of a solution, and the answers that the case asks of it.

use super::integrands::Integrator;
use super::measured::Measured;
use super::norms;
use super::resolution::Indicator;
use super::samples::{self, Places};
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::problems::pde::{Linearisation, Linearised, Method, Pde, Stage, State};
use crate::problems::solvers::linear::LinearSolve;
use crate::problems::statement::problem::Problem;
use crate::support::Result;

pub struct Measurement {
    pub fields: Fields,
    pub answers: Measured,
    /// Those of the solve, without what only balances a stabilisation.
    pub multipliers: Vec<f64>,
    /// One for each state field, or none.
    pub indicators: Vec<Indicator>,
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
fn reactions_of(pde: &dyn Pde, solve: &LinearSolve, stage: Option<Stage>) -> Result<[Vec<f64>; 2]> {
    let (discrete, mut multipliers) = (pde.discrete(), solve.multipliers.clone());
    let about = Linearisation::new(&solve.coefficients, Method::Picard, stage);
    let form = Linearised { pde, about: Linearisation { is_stabilised: false, ..about } };
    let refitted = Vec::from_iter(
        (0..multipliers.len()).filter(|&row| discrete.multipliers[row].is_stabilised),
    );
    Ok([
        discrete.assembler.reactions(&form, about.state, &mut multipliers, &refitted)?,
        multipliers,
    ])
}

fn by_boundary(mesh: &Mesh, fluxes: &[f64]) -> Vec<(String, f64)> {
    let boundaries = mesh.boundaries().iter().filter(|_| !fluxes.is_empty());
    boundaries
        .map(|it| (it.name.clone(), it.facets.iter().map(|&facet| fluxes[facet as usize]).sum()))
        .collect()
}

/// The heat that enters through each boundary at one stage.
pub fn boundary_fluxes(pde: &dyn Pde, solve: &LinearSolve, stage: Stage) -> Result<Vec<f64>> {
    let ([reactions, multipliers], coefficients) =
        (&reactions_of(pde, solve, Some(stage))?, &solve.coefficients);
    let fluxes = pde.heat_fluxes(State { coefficients, multipliers, reactions, wanted: &[] })?;
    Ok(by_boundary(pde.discrete().assembler.space.mesh, &fluxes).iter().map(|it| it.1).collect())
}

/// The error is estimated if there are `sizes`: that of each state field so far, or else zero.
pub fn measure(
    pde: &dyn Pde,
    problem: &Problem,
    last: &LinearSolve,
    stage: Option<Stage>,
    places: &Places,
    sizes: &[f64],
) -> Result<Measurement> {
    let (discrete, coefficients) = (pde.discrete(), &last.coefficients[..]);
    let mesh = discrete.assembler.space.mesh;
    let (mut fields, (reactions, (indicators, of_cell))) = rayon::join(
        || fields_of(pde, problem, coefficients),
        || {
            rayon::join(
                || reactions_of(pde, last, stage),
                || Indicator::all(pde, coefficients, sizes),
            )
        },
    );
    let [reactions, multipliers] = reactions?;
    fields.error_indicator = of_cell;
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
        fluxes: by_boundary(mesh, &answers.fluxes),
        heat_fluxes: by_boundary(mesh, &answers.heat_fluxes),
        accumulated_fluxes: Vec::new(),
        integrals: integrals.collect::<Result<_>>()?,
        constraints: constraints.map(|(it, value)| (it.name.clone(), it.offset + value)).collect(),
        electrodes: answers.electrodes,
        warnings: answers.warnings,
    };
    Ok(Measurement { fields, answers: measured, multipliers, indicators })
}
