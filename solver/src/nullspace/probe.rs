//! Finds what a small residual cannot reveal: a singular matrix, and a solution with few digits.
//!
//! Refining a random guess at the solution of M x = 0 makes it fade, all but a null vector in it.
//! What the first step leaves is about the relative error of any solve.

use fastrand::Rng;
use rayon::prelude::*;

use super::iterate::Iterate;
use super::refinement::MOST_STEPS;
use super::route::Route;
use super::system::{Structure, System, largest_of};
use crate::memory::blank;
use crate::sparse::GRAIN;
use crate::{Error, ErrorKind, Result};

/// A random vector's part along any one direction is about 1/√n, so far larger than this.
const VANISHED: f64 = 1e-7;
/// An x that solves M x = 0 to this backward error is worth a closer look.
const NEARLY_NULL: f64 = 1e-11;
/// From this condition number of the scaled matrix on, rounding its entries could make it singular.
const SINGULAR: f64 = 5e14;
/// If the first step leaves more, each solution's own error is estimated.
const SENSITIVE: f64 = 1e-6;
/// A solution with a larger relative error has few correct digits.
const FEW_DIGITS: f64 = 1e-5;
const NO_DIGITS: f64 = 0.2;
/// The share of a rounding that all equations of a mesh have in common, as measured on slender beams.
const SYSTEMATIC: f64 = 0.1;

#[derive(Default)]
pub struct Probe {
    /// The size of the guess after each step.
    sizes: Vec<f64>,
}

fn scaled_size(system: &System, x: &[f64]) -> f64 {
    largest_of(x.len(), |at| [x[at] / system.scaling.columns()[at]])[0]
}

impl Probe {
    /// The guess to correct, unless an earlier one has faded.
    pub fn start(&self, system: &System, route: &Route) -> Option<Iterate> {
        if !self.sizes.is_empty() {
            return None;
        }
        let mut guess = blank(system.size());
        let chunks = guess.par_chunks_mut(GRAIN).zip(system.scaling.columns().par_chunks(GRAIN));
        chunks.enumerate().for_each(|(seed, (guess, scales))| {
            let mut random = Rng::with_seed(seed as u64);
            guess
                .iter_mut()
                .zip(scales)
                .for_each(|(x, scale)| *x = scale * (2.0 * random.f64() - 1.0));
        });
        let mut iterate = Iterate::new(blank(system.size()), guess);
        system.restatement.set_given(&iterate.rhs, &mut iterate.x);
        route.prepare(system, &mut iterate);
        Some(iterate)
    }

    /// Judges the guess after a correction, and fails if it will never fade.
    pub fn has_faded(&mut self, system: &System, route: &Route, iterate: &Iterate) -> Result<bool> {
        let (size, before) = (scaled_size(system, &iterate.x), self.sizes.last().copied());
        self.sizes.push(size);
        if size < VANISHED {
            return Ok(true);
        }
        // Rounding can leave a singular matrix regular enough for the guess to fade.
        // An assembled matrix has its free modes held, so it is judged by the digits of its solution.
        let is_null_vector =
            !is_assembled(system) && iterate.backward_error(system).scaled <= NEARLY_NULL && {
                let scales = system.scaling.columns().iter().zip(system.scaling.rows());
                let rhs =
                    iterate.x.iter().zip(scales).map(|(x, (column, row))| x / size / column / row);
                scaled_size(system, &route.solution(system, rhs.collect())) * system.scaled_norm
                    > SINGULAR
            };
        let is_fading =
            size < before.unwrap_or(f64::INFINITY) / 2.0 && self.sizes.len() < MOST_STEPS;
        if is_fading && !is_null_vector {
            return Ok(false);
        }
        Err(singular(route))
    }

    pub fn is_sensitive(&self) -> bool {
        self.sizes.first() > Some(&SENSITIVE)
    }
}

fn is_assembled(system: &System) -> bool {
    matches!(system.structure, Structure::Assembled { .. })
}

fn singular(route: &Route) -> Error {
    let cause = match route {
        Route::Direct(_) => "the matrix is singular to working precision",
        Route::Prestructured(_) => "the reduced matrix is singular to working precision",
    };
    Error::new(ErrorKind::Singular, cause)
}

/// The relative change in a solution when each equation is rounded anew, if it leaves few digits.
pub fn uncertainty(system: &System, route: &Route, solved: &Iterate) -> Result<Option<f64>> {
    let mut random = Rng::with_seed(2);
    let error = change_under(system, route, solved, |_| random.f64() - 0.5);
    if error.is_nan() || error <= FEW_DIGITS || !is_assembled(system) {
        return Ok((error > FEW_DIGITS).then_some(error));
    }
    // Cells of one shape round alike, so their errors add up.
    match error.max(change_under(system, route, solved, |x| SYSTEMATIC.copysign(x))) {
        error if error > NO_DIGITS => Err(singular(route)),
        error => Ok(Some(error)),
    }
}

/// The relative change in a solution when each equation is off by some `roundings`, given its unknown.
fn change_under(
    system: &System,
    route: &Route,
    solved: &Iterate,
    mut roundings: impl FnMut(f64) -> f64,
) -> f64 {
    let errors = solved
        .magnitudes
        .iter()
        .zip(&solved.x)
        .map(|(size, &x)| size * f64::EPSILON * roundings(x));
    let mut change = route.solution(system, errors.collect());
    // A multiplier that should be zero has no digits to lose, and its units may dwarf the rest.
    system.dense.columns.iter().for_each(|&multiplier| change[multiplier as usize] = 0.0);
    let [plain, size] = largest_of(change.len(), |at| [change[at], solved.x[at]]);
    let scaled = scaled_size(system, &change) / scaled_size(system, &solved.x);
    scaled.max(plain / size)
}

pub const FEW_DIGITS_OPENING: &str = "the solution has few correct digits";

/// The warning for an [`uncertainty`].
pub fn few_digits(error: f64) -> String {
    format!(
        "{FEW_DIGITS_OPENING}: the matrix is so nearly singular that rounding changes x by about \
         {error:.0e} of its size, although the backward error is small"
    )
}
