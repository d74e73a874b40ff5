//! The answers at the start of a run in time. Those that do not exist yet come from its first step.

use super::linear::LinearSolve;
use super::measure::measure;
use super::moment::Moment;
use super::pde::{Pde, Stage};
use super::problem::Problem;
use super::samples::Places;
use super::solved::Measured;
use super::tr_bdf2::{Trial, combined};
use crate::support::Result;

/// `start` has the fluxes of the first step in its audit, and `after` are that step's answers.
pub fn measure_start(
    pde: &dyn Pde,
    problem: &Problem,
    places: &Places,
    start: &Moment,
    (step, after): (&Trial, &Measured),
) -> Result<Measured> {
    let (discrete, initial, first, last) =
        (pde.discrete(), &start.values.0, &step.stages[0], step.end());
    // No initial state has a pressure.
    let mut coefficients = last.coefficients.clone();
    for number in discrete.assembler.space.numbers_in(discrete.first_field.clone()) {
        coefficients[number as usize] = initial[number as usize];
    }
    let state = LinearSolve { coefficients, multipliers: last.multipliers.clone(), ..*last };
    // It has the slope of the first stage.
    let stage = Stage {
        rate: first.rate,
        base: &combined([(2.0, initial), (-1.0, &first.solve.coefficients)]),
    };

    let mut problem = problem.at(start.time)?;
    (problem.outputs.optional_fields, problem.outputs.walls) = Default::default();
    let attempt = |problem: &Problem| {
        measure(pde, problem, &state, Some(stage), places, None).map(|it| it.answers)
    };
    // An exact solution or an integrand may be undefined at the start, as erf(x / √t) is.
    let mut answers = attempt(&problem)
        .or_else(|_| {
            problem.exact.clear();
            attempt(&problem)
        })
        .or_else(|_| {
            problem.outputs.integrals.clear();
            attempt(&problem).map(|it| Measured { integrals: after.integrals.clone(), ..it })
        })?;
    let own = answers.errors.first().copied().filter(|it| it.field == problem.fields[0].name);
    answers.errors =
        own.iter().chain(&after.errors[usize::from(own.is_some())..]).copied().collect();
    answers.forces.clone_from(&after.forces);
    answers.constraints.clone_from(&after.constraints);
    answers.accumulated_fluxes =
        after.accumulated_fluxes.iter().map(|it| (it.0.clone(), 0.0)).collect();

    // A given value that contradicts the state draws an infinite flux. This one has the same integral.
    let tied = discrete.assembler.unknowns.tied(initial);
    if initial.iter().zip(tied).any(|(own, tied)| (own - tied).abs() > 1e-6 * start.scale()) {
        let length: f64 = step.stages.iter().map(|stage| stage.weight).sum();
        for ((_, flux), [last, total]) in answers.fluxes.iter_mut().zip(&start.audit.fluxes) {
            *flux = 2.0 * total / length - last;
        }
    }
    Ok(answers)
}
