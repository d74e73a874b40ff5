//! Finds a singular matrix, which a small residual cannot reveal.
//!
//! Refining a random guess at the solution of M x = 0 makes it converge to zero, all but a null
//! vector in it. What the first step leaves is about the relative error of any solve.

use fastrand::Rng;
use rayon::prelude::*;

use super::iterate::Iterate;
use super::refinement::MOST_STEPS;
use super::route::Route;
use super::system::System;
use crate::memory::blank;
use crate::sparse::GRAIN;
use crate::{Error, ErrorKind, Result};

/// A random vector's part along any one direction is about 1/√n, so far larger than this.
const VANISHED: f64 = 1e-7;
/// An x that solves M x = 0 to this backward error is worth a closer look.
const NEARLY_NULL: f64 = 1e-11;

#[derive(Default)]
pub struct Probe {
    /// The size of the guess after each step.
    sizes: Vec<f64>,
    has_looked_closer: bool,
}

/// A random vector whose scaled entries are about 1.
pub fn random_unknowns(system: &System) -> Vec<f64> {
    let mut x = blank(system.size());
    let chunks = x.par_chunks_mut(GRAIN).zip(system.scaling.columns().par_chunks(GRAIN));
    chunks.enumerate().for_each(|(seed, (x, scales))| {
        let mut random = Rng::with_seed(seed as u64);
        x.iter_mut().zip(scales).for_each(|(x, scale)| *x = scale * (2.0 * random.f64() - 1.0));
    });
    x
}

impl Probe {
    /// The guess to correct, unless an earlier one has vanished.
    pub fn start(&self, system: &System, route: &Route) -> Option<Iterate> {
        if !self.sizes.is_empty() {
            return None;
        }
        let mut iterate = Iterate::new(blank(system.size()), random_unknowns(system));
        system.restatement.set_given(&iterate.rhs, &mut iterate.x);
        route.prepare(system, &mut iterate);
        Some(iterate)
    }

    /// Judges the guess after a correction, and fails if it will never vanish.
    pub fn has_vanished(
        &mut self,
        system: &System,
        route: &Route,
        guess: &Iterate,
    ) -> Result<bool> {
        let (size, before) = (system.sizes(&guess.x)[1], self.sizes.last().copied());
        self.sizes.push(size);
        if size < VANISHED {
            return Ok(true);
        }
        let has_stalled =
            size >= before.unwrap_or(f64::INFINITY) / 2.0 || self.sizes.len() >= MOST_STEPS;
        // Rounding can leave the factor of a singular matrix regular enough for the guess to vanish.
        // An assembled matrix has its free modes held, so it is judged by the digits of its solution.
        let is_suspect = has_stalled
            || !(system.is_assembled() || self.has_looked_closer)
                && guess.backward_error(system).scaled <= NEARLY_NULL;
        self.has_looked_closer |= is_suspect;
        if is_suspect && is_within_rounding_of_singular(system, route, &guess.x) {
            return Err(singular(route, true));
        }
        if has_stalled { Err(singular(route, false)) } else { Ok(false) }
    }

    /// About the relative error of one solve, in the scaled unknowns.
    pub fn first_error(&self) -> f64 {
        self.sizes.first().map_or(0.0, |size| size.max(f64::EPSILON))
    }
}

/// A prestructured solve leaves the last word to the direct method.
pub fn singular(route: &Route, is_proven: bool) -> Error {
    let error = |which: &str| {
        Error::new(ErrorKind::Singular, format!("the {which} is singular to working precision"))
    };
    match route {
        Route::Direct(_) if is_proven => error("matrix").proven(),
        Route::Direct(_) => error("matrix"),
        Route::Prestructured(_) => error("reduced matrix"),
    }
}

/// Whether changing each entry of M by one rounding can make it singular. No scaling affects this.
///
/// Inverse iteration from `guess` finds a left and a right null vector, y and x. To first order,
/// the change that they need is |y'Mx| / |y|'|M||x|, which is measured on M and not on its factor.
fn is_within_rounding_of_singular(system: &System, route: &Route, guess: &[f64]) -> bool {
    let transposed = route.can_transpose().then(|| system.transposed());
    let step = |system: &System, from: &[f64], signs: &[f64]| {
        let size = system.sizes(from)[1];
        let load = |row: usize| (system.row_sums(row, from)[1] / size).copysign(signs[row]);
        route.solution(system, (0..system.size()).map(load).collect())
    };
    let (mut x, mut y) = (guess.to_vec(), system.scaling.rows().to_vec());
    for _ in 0..2 {
        match &transposed {
            Some(transposed) => y = step(transposed, &y, &x),
            None => y.iter_mut().zip(&x).for_each(|(y, &x)| *y = y.copysign(x)),
        }
        x = step(system, &x, &y);
    }
    is_null_vector(system, &x, &y) && transposed.is_none_or(|it| is_null_vector(&it, &y, &x))
}

/// Whether y'Mx is within a rounding of zero, and Mx small in the equations that `y` weighs.
fn is_null_vector(system: &System, x: &[f64], y: &[f64]) -> bool {
    let (mut product, mut residuals, mut terms) = (0.0, 0.0, 0.0);
    for (row, y) in y.iter().enumerate() {
        let residual = y * system.precise_residual(row, 0.0, x);
        product += residual;
        residuals += residual.abs();
        terms += y.abs() * system.row_sums(row, x)[1];
    }
    terms.is_normal() && product.abs() <= f64::EPSILON * terms && residuals <= NEARLY_NULL * terms
}
