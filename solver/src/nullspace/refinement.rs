//! Iterative refinement against the bordered system, for several right-hand sides at once.

use rayon::prelude::*;

use super::Solution;
use super::digits::{self, ForwardError};
use super::iterate::{BackwardError, Iterate};
use super::probe::{self, Probe};
use super::route::Route;
use super::system::System;
use crate::memory::{self, copy_of};
use crate::sparse::GRAIN;
use crate::{Error, ErrorKind, Result};

/// Refinement stops at these backward errors, a few roundings.
const CONVERGED: f64 = 1e-15;
pub const CONVERGED_COMPONENTWISE: f64 = 1e-14;
/// A solution with a larger normwise backward error is refused.
const ACCEPTED: f64 = 1e-13;
/// A factor is poor if it leaves a larger backward error in one solve, or in any one equation.
pub const STABLE: f64 = 1e-11;
pub const MOST_STEPS: usize = 30;

struct Refining {
    iterate: Iterate,
    /// The solve for the residual, where that is kept apart from the iterate.
    correction: Option<Iterate>,
    error: Option<BackwardError>,
    solves: usize,
    is_done: bool,
}

impl Refining {
    /// What to correct next. A prestructured correction spreads the rounding of the large equations
    /// over the small ones. So the residual is solved for on its own.
    fn next(&mut self, system: &System, route: &Route) -> &mut Iterate {
        let Some(method) = route.prestructured().filter(|_| self.error.is_some()) else {
            return &mut self.iterate;
        };
        let mut residual = copy_of(&self.iterate.residual);
        // A border row that holds to rounding spares the start a product with M.
        for row in method.sides(system)[0].lines.iter().map(|&row| row as usize) {
            if residual[row].abs() <= f64::EPSILON * self.iterate.magnitudes[row] {
                residual[row] = 0.0;
            }
        }
        self.correction.insert(route.start(system, residual))
    }

    /// Goes on for as long as an error that is not yet small keeps halving.
    fn judge(&mut self, system: &System) {
        if let Some(correction) = self.correction.take() {
            let pairs = self.iterate.x.par_iter_mut().zip(&correction.x);
            pairs.with_min_len(GRAIN).for_each(|(x, change)| *x += change);
            self.iterate.update_residual(system);
        }
        let error = self.iterate.backward_error(system);
        let before = self.error.replace(error);
        let is_falling = |measure: fn(&BackwardError) -> f64, goal: f64| {
            measure(&error) > goal && before.is_none_or(|it| 2.0 * measure(&error) <= measure(&it))
        };
        self.solves += 1;
        self.is_done = !error.normwise().is_finite()
            || self.solves > MOST_STEPS
            || !(is_falling(BackwardError::normwise, CONVERGED)
                || is_falling(|error| error.componentwise, CONVERGED_COMPONENTWISE));
    }
}

/// The solutions, and the largest relative errors that were estimated for them.
///
/// A `probe` that is not done shares the solves, and fails them if the matrix is singular.
pub fn solve(
    system: &System,
    route: &Route,
    columns: &[&[f64]],
    probe: &mut Probe,
) -> Result<(Vec<Solution>, ForwardError)> {
    ensure_room(system, columns.len() + 1)?;
    let start = |rhs| {
        let iterate = route.start(system, system.restatement.ordered(rhs));
        Refining { iterate, correction: None, error: None, solves: 0, is_done: false }
    };
    let (mut all, mut guess): (Vec<Refining>, _) =
        rayon::join(|| columns.iter().copied().map(start).collect(), || probe.start(system, route));
    loop {
        let open = all.iter_mut().filter(|it| !it.is_done).map(|it| it.next(system, route));
        let mut open: Vec<&mut Iterate> = open.chain(&mut guess).collect();
        if open.is_empty() {
            break;
        }
        route.correct(system, &mut open);
        if let Some(iterate) = &guess
            && probe.has_vanished(system, route, iterate)?
        {
            guess = None;
        }
        all.iter_mut().filter(|it| !it.is_done).for_each(|it| it.judge(system));
    }

    let mut worst = ForwardError::default();
    let finish = |Refining { mut iterate, error, solves, .. }| {
        let (mut error, steps) = (error.expect("it has been solved for"), solves - 1);
        if error.normwise() < ACCEPTED {
            let forward =
                digits::forward_error(system, route, probe, &mut iterate, error.componentwise)?;
            if forward.of_factor > 0.0 {
                error = iterate.backward_error(system);
            }
            worst = worst.max(forward);
        }
        if error.normwise() >= ACCEPTED {
            let cause = format!(
                "the solution is not accurate: its backward error is {:.1e} after {steps} refinement steps",
                error.normwise()
            );
            return Err(Error::new(ErrorKind::Inaccurate, cause));
        }
        let multipliers = system.dense.columns.iter().map(|&at| iterate.x[at as usize]).collect();
        let (x, backward_error) = (system.restatement.restored(iterate.x), error.plain);
        Ok(Solution { x, multipliers, backward_error, refinement_steps: steps })
    };
    let solutions = all.into_iter().map(finish).collect::<Result<_>>()?;
    Ok((solutions, worst))
}

pub fn solve_once(system: &System, route: &Route, columns: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
    ensure_room(system, columns.len())?;
    let all = route.solutions(system, columns.iter().map(|rhs| system.restatement.ordered(rhs)));
    route.factors().health()?;
    Ok(all.into_iter().map(|x| system.restatement.restored(x)).collect())
}

/// Tries a solution that is random in the scaled unknowns, and one that is so in the user's.
pub fn is_stable(system: &System, route: &Route) -> Result<bool> {
    ensure_room(system, 2)?;
    let scaled = probe::random_unknowns(system);
    let plain =
        Vec::from_iter(scaled.iter().zip(system.scaling.columns()).map(|(x, scale)| x / scale));
    let [mut scaled, mut plain] = [scaled, plain].map(|x| {
        route.start(system, (0..x.len()).map(|row| system.row_sums(row, &x)[0]).collect())
    });
    route.correct(system, &mut [&mut scaled, &mut plain]);
    Ok(scaled.backward_error(system).scaled.max(plain.rowwise_backward_error(system)) <= STABLE)
}

/// A solve holds up to ten vectors for each right-hand side. A case's estimate includes them.
fn ensure_room(system: &System, count: usize) -> Result<()> {
    if system.is_assembled() {
        return Ok(());
    }
    memory::ensure_fits((80 * count * system.size()) as u64, "solving with the factor")
}

pub fn ensure_finite(rhs: &[f64]) -> Result<()> {
    let Some(row) = rhs.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    Err(Error::bad_input(format!("the right-hand side holds {} in row {}", rhs[row], row + 1)))
}
