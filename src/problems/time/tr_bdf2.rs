//! One step of TR-BDF2 (Bank and others, 1985), with Hosea and Shampine's error estimate.
//!
//! ```text
//! u(t + 2γh) = u + γh (u' + u'(t + 2γh))                         γ = 1 - √2/2
//! u(t + h)   = u + βh (u' + u'(t + 2γh)) + γh u'(t + h)          β = √2/4
//! ```
//!
//! It is of second order and L-stable, and both stages have one matrix. A first step has no u', and
//! may meet data that contradict the state. It takes three damping stages with that same matrix.

use std::f64::consts::SQRT_2;

use super::stage::{StageEquation, Stages};
use crate::problems::history::state::{Coefficients, Slopes, TimeState};
use crate::problems::pde::{Pde, Stage};
use crate::problems::solvers::factor::Goal;
use crate::problems::solvers::linear::{LinearSolve, Solves};
use crate::support::Result;
use crate::support::vectors::combined;

pub const GAMMA: f64 = 1.0 - SQRT_2 / 2.0;
const BETA: f64 = SQRT_2 / 4.0;

/// The iteration of a stage may leave this share of its guess's error, which is about twice the step's.
const FORCING_TERM: f64 = 1e-2;

/// Or this share of the solution, which many steps may add up.
const NEGLIGIBLE: f64 = 1e-10;

/// A step that may yet be rejected.
pub struct Trial {
    pub stages: Vec<SolvedStage>,
    /// That of the slope at its start.
    pub first_weight: f64,
    pub slopes: Slopes,
    /// For each state field, the largest of any coefficient.
    pub errors: Vec<f64>,
}

impl Trial {
    pub fn end(&self) -> &LinearSolve {
        &self.stages[self.stages.len() - 1].solve
    }
}

pub struct SolvedStage {
    pub solve: LinearSolve,
    pub rate: f64,
    pub base: Vec<f64>,
    /// That of its slope in the whole step.
    pub weight: f64,
}

impl SolvedStage {
    pub fn stage(&self) -> Stage<'_> {
        Stage { rate: self.rate, base: &self.base }
    }

    pub fn slope(&self) -> Vec<f64> {
        let pairs = self.solve.coefficients.iter().zip(&self.base);
        pairs.map(|(new, old)| (new - old) * self.rate).collect()
    }
}

pub struct Attempt<'a> {
    pub from: &'a TimeState,
    /// The time and the model of each stage.
    pub pdes: &'a [(f64, &'a dyn Pde)],
    pub length: f64,
    pub is_last: bool,
    /// For each state field. A smaller error is of no account, so a bound on it will do.
    pub least_errors: &'a [f64],
}

impl Attempt<'_> {
    pub fn make(self, stages: &mut Stages, solves: &mut Solves) -> Result<Trial> {
        let Self { from, pdes, length: h, is_last, least_errors } = self;
        let (u, rate) = (&from.values.0[..], 1.0 / (GAMMA * h));
        let (forcing, tolerance) = match stages.settings.is_tolerance_stated {
            true => (0.0, stages.settings.tolerance),
            false => (if from.slopes.is_some() { FORCING_TERM } else { 0.0 }, NEGLIGIBLE),
        };
        // Starts from a guess at the slope.
        let mut solve = |index: usize, base: Vec<f64>, slope: &[f64], weight: f64| -> Result<_> {
            let final_change =
                if is_last && index + 1 == pdes.len() { f64::INFINITY } else { -1.0 };
            let goal = Goal { forcing, tolerance, is_newton: false, final_change };
            let (time, pde) = pdes[index];
            let equation = StageEquation { time, pde, stage: Stage { rate, base: &base } };
            let guess = combined([(1.0, &base), (GAMMA * h, slope)]);
            let solve = stages.solve(equation, [&guess, u], goal, solves)?;
            Ok(SolvedStage { solve, rate, base, weight: weight * h })
        };
        let (solved, middle, end, estimate);
        if let Some(Slopes { last: Coefficients(now), earlier, gap }) = &from.slopes {
            // A line through two slopes predicts the next, if that is not far beyond them.
            let ahead = |last: &[f64], earlier: &[f64], reach: f64| {
                combined([(1.0 + reach.min(2.0), last), (-reach.min(2.0), earlier)])
            };
            let base = combined([(1.0, u), (GAMMA * h, now)]);
            let first = solve(0, base, &ahead(now, &earlier.0, 2.0 * GAMMA * h / gap), BETA)?;
            middle = first.slope();
            let base = combined([(1.0, u), (BETA * h, now), (BETA * h, &middle)]);
            let last = solve(1, base, &ahead(&middle, now, 0.5 / GAMMA - 1.0), GAMMA)?;
            (end, solved) = (last.slope(), vec![first, last]);
            let weights = [1.0 - 4.0 * BETA, 1.0, -2.0 * GAMMA].map(|weight| weight * h / 3.0);
            estimate = combined([(weights[0], now), (weights[1], &middle), (weights[2], &end)]);
        } else {
            let still = vec![0.0; u.len()];
            let first = solve(0, u.to_vec(), &still, GAMMA)?;
            let second = solve(1, first.solve.coefficients.clone(), &still, 1.0 - 2.0 * GAMMA)?;
            middle = second.slope();
            let base =
                combined([(1.0, &second.solve.coefficients), ((1.0 - 3.0 * GAMMA) * h, &middle)]);
            let last = solve(2, base, &middle, GAMMA)?;
            (end, solved) = (last.slope(), vec![first, second, last]);
            estimate = combined([(GAMMA * h, &end), (-GAMMA * h, &middle)]);
        }
        let (mut errors, pde, last) =
            (stages.largest(&estimate), pdes[pdes.len() - 1].1, &solved[solved.len() - 1].solve);
        // The estimate is too large in stiff components, by the factor that the stage's matrix damps them.
        if errors.iter().zip(least_errors).any(|(error, least)| error > least) {
            errors =
                stages.largest(&stages.damped(pde, [&last.coefficients, &estimate], solves)?.0);
            // One field may be nothing but the rounding error of another's load.
            if errors.len() > 1 {
                let noises = solves.rounding_errors(pde, last)?;
                errors.iter_mut().zip(noises).filter(|it| *it.0 < it.1).for_each(|it| *it.0 = 0.0);
            }
        }
        let gap = (1.0 - 2.0 * GAMMA) * h;
        Ok(Trial {
            stages: solved,
            first_weight: if from.slopes.is_some() { BETA * h } else { 0.0 },
            slopes: Slopes { last: Coefficients(end), earlier: Coefficients(middle), gap },
            errors,
        })
    }
}
