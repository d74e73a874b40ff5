//! The answers at the start of a run in time. Those that do not exist yet come from its first step.

use super::tr_bdf2::Trial;
use crate::problems::answers::measure::measure;
use crate::problems::answers::measured::{FieldError, Measured};
use crate::problems::answers::samples::Places;
use crate::problems::history::state::TimeState;
use crate::problems::pde::{Pde, Stage};
use crate::problems::solvers::linear::LinearSolve;
use crate::problems::statement::problem::Problem;
use crate::support::Result;
use crate::support::vectors::combined;

/// `start` has the fluxes of the first step in its audit, and `after` are that step's answers.
pub fn measure_start(
    pde: &dyn Pde,
    problem: &Problem,
    places: &Places,
    start: &TimeState,
    (step, after): (&Trial, &Measured),
) -> Result<Measured> {
    let (discrete, initial, first, last) =
        (pde.discrete(), &start.values.0, &step.stages[0], step.end());
    // Only the state fields have initial values.
    let mut coefficients = last.coefficients.clone();
    for number in discrete
        .states
        .iter()
        .flat_map(|it| discrete.assembler.space.numbers_in(it.components.clone()))
    {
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
        measure(pde, problem, &state, Some(stage), places, &[]).map(|it| it.answers)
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
    let is_state = |name| problem.model.states().any(|it| it.1.kind.name == name);
    let own = |later: &FieldError| {
        answers.errors.iter().find(|it| it.field == later.field && is_state(it.field))
    };
    answers.errors = after.errors.iter().map(|later| *own(later).unwrap_or(later)).collect();
    answers.forces.clone_from(&after.forces);
    answers.constraints.clone_from(&after.constraints);
    answers.accumulated_fluxes =
        after.accumulated_fluxes.iter().map(|it| (it.0.clone(), 0.0)).collect();

    let Some((state, past)) = problem
        .model
        .heat_state()
        .and_then(|it| Some((&discrete.states[it], start.fields().nth(it)?)))
    else {
        return Ok(answers);
    };
    // A given value that contradicts the state draws an infinite flux. This one has the same integral.
    let jumps = combined([(1.0, initial), (-1.0, &discrete.assembler.unknowns.tied(initial))]);
    if discrete
        .assembler
        .space
        .values_in(&jumps, state.components.clone())
        .any(|it| it.abs() > 1e-6 * past.scale())
    {
        let length: f64 = step.stages.iter().map(|stage| stage.weight).sum();
        for ((_, flux), [last, total]) in answers.conducted().iter_mut().zip(&past.audit.fluxes) {
            *flux = 2.0 * total / length - last;
        }
    }
    Ok(answers)
}
