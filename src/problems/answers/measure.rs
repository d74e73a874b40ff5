//! The fields of a solution, and the answers that the case asks of it.

use super::integrands::Integrator;
use super::measured::Measured;
use super::resolution::Indicator;
use super::samples::{self, Places};
use super::{norms, points};
use crate::fem::concentrated::PointLoads;
use crate::fem::{Fields, Tie};
use crate::mesh::Mesh;
use crate::problems::pde::{
    Discrete, Linearisation, Linearised, Method, Pde, Stage, State, UnknownKind,
};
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

struct Reactions {
    of_boundaries: Vec<f64>,
    multipliers: Vec<f64>,
    /// With what is applied there, for each group of points and each curve.
    concentrated: Vec<PointLoads>,
}

fn reactions_of(pde: &dyn Pde, solve: &LinearSolve, stage: Option<Stage>) -> Result<Reactions> {
    let (discrete, mut multipliers) = (pde.discrete(), solve.multipliers.clone());
    let about = Linearisation::new(&solve.coefficients, Method::Picard, stage);
    let form = Linearised { pde, about: Linearisation { is_stabilised: false, ..about } };
    let refitted = Vec::from_iter(
        (0..multipliers.len()).filter(|&row| discrete.multipliers[row].is_stabilised),
    );
    let mut of_boundaries =
        discrete.assembler.reactions(&form, about.state, &mut multipliers, &refitted)?;
    Ok(Reactions {
        concentrated: discrete.concentrated.loads(&mut of_boundaries),
        of_boundaries,
        multipliers,
    })
}

fn by_boundary(mesh: &Mesh, fluxes: &[f64]) -> Vec<(String, f64)> {
    let boundaries = mesh.boundaries().iter().filter(|_| !fluxes.is_empty());
    boundaries
        .map(|it| (it.name.clone(), it.facets.iter().map(|&facet| fluxes[facet as usize]).sum()))
        .collect()
}

/// The heat that enters through each boundary, point and curve at one stage.
pub fn boundary_fluxes(pde: &dyn Pde, solve: &LinearSolve, stage: Stage) -> Result<Vec<f64>> {
    let (Reactions { of_boundaries: reactions, multipliers, concentrated }, coefficients) =
        (&reactions_of(pde, solve, Some(stage))?, &solve.coefficients);
    let fluxes = pde.heat_fluxes(State { coefficients, multipliers, reactions, wanted: &[] })?;
    let all = by_boundary(pde.discrete().assembler.space.mesh, &fluxes).into_iter();
    Ok(all.chain(points::fluxes(pde.discrete(), concentrated)).map(|it| it.1).collect())
}

fn boundary_unknowns(
    discrete: &Discrete,
    solved: [&[f64]; 2],
) -> Vec<(UnknownKind, String, Vec<f64>)> {
    let at = |number: usize| {
        solved[0].get(number).copied().unwrap_or_else(|| solved[1][number - solved[0].len()])
    };
    let value =
        |sum: &Tie| sum.terms.iter().fold(sum.offset, |sum, it| sum + it.1 * at(it.0 as usize));
    let all = discrete.boundary_unknowns.iter();
    all.map(|it| (it.kind, it.name.clone(), it.components.iter().map(value).collect())).collect()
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
    let Reactions { of_boundaries: reactions, multipliers, concentrated } = reactions?;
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
    let mut measured = Measured {
        errors: norms::errors(mesh, problem, &discrete.norms, &fields)?,
        probes: places.probes(&fields),
        lines: places.lines(&fields),
        forces: samples::forces(
            mesh,
            &problem.outputs,
            &answers.forces,
            points::of_rank(discrete, &concentrated, false),
        )?,
        walls: samples::walls(mesh, &problem.outputs, &answers.forces)?,
        fluxes: by_boundary(mesh, &answers.fluxes),
        heat_fluxes: by_boundary(mesh, &answers.heat_fluxes),
        accumulated_fluxes: Vec::new(),
        integrals: integrals.collect::<Result<_>>()?,
        constraints: constraints.map(|(it, value)| (it.name.clone(), it.offset + value)).collect(),
        boundary_unknowns: boundary_unknowns(discrete, [coefficients, &multipliers]),
        singular: points::singular(discrete, &concentrated, coefficients, &problem.outputs),
        modes: Vec::new(),
        warnings: answers.warnings,
    };
    measured.conducted().extend(points::fluxes(discrete, &concentrated));
    Ok(Measurement { fields, answers: measured, multipliers, indicators })
}
