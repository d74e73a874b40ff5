//! The forward error of a solution whose backward error is small: lessened where that can be done,
//! and else estimated.

use fastrand::Rng;
use rayon::prelude::*;

use super::iterate::Iterate;
use super::probe::{self, Probe};
use super::refinement::{CONVERGED_COMPONENTWISE, MOST_STEPS, STABLE};
use super::route::Route;
use super::system::System;
use crate::Result;
use crate::sparse::GRAIN;

/// A solution that may be farther off is refined with residuals in twice the working precision.
const WORTH_REFINING: f64 = 1e-8;
const REFINED: f64 = 1e-13;
/// If one solve may be farther off than this, the matrix is sensitive to rounding.
const SENSITIVE: f64 = 1e-6;
/// A solution with a larger relative error has few correct digits.
const FEW_DIGITS: f64 = 1e-5;
const NO_DIGITS: f64 = 0.2;
/// The share of a rounding that all equations of a mesh have in common, as measured on slender beams.
const SYSTEMATIC: f64 = 0.1;

/// Relative errors of a solution.
#[derive(Clone, Copy, Default)]
pub struct ForwardError {
    /// What refinement has left, which a better factor might remove.
    pub of_factor: f64,
    /// What rounding the matrix and the right-hand side anew would change.
    pub of_data: f64,
}

pub const FEW_DIGITS_OPENING: &str = "the solution has few correct digits";

impl ForwardError {
    pub fn max(self, other: Self) -> Self {
        Self {
            of_factor: self.of_factor.max(other.of_factor),
            of_data: self.of_data.max(other.of_data),
        }
    }

    pub fn blames_factor(self) -> bool {
        self.of_factor > WORTH_REFINING
    }

    pub fn warning(self) -> Option<String> {
        let error = self.of_factor.max(self.of_data);
        (error > FEW_DIGITS).then(|| {
            format!(
                "{FEW_DIGITS_OPENING}: the system is so ill-conditioned that rounding changes x by \
                 about {error:.0e} of its size, although the backward error is small"
            )
        })
    }
}

/// `componentwise` is the backward error of `solved`, which may be improved on the way.
pub fn forward_error(
    system: &System,
    route: &Route,
    probe: &Probe,
    solved: &mut Iterate,
    componentwise: f64,
) -> Result<ForwardError> {
    let (of_factor, is_sensitive) = if system.is_assembled() {
        (0.0, probe.first_error() > SENSITIVE)
    } else {
        let [plain, scaled] = system.sizes(&solved.x);
        // The scaled unknowns share one error, which is largest for the user where the scale is.
        let [largest_scale, _] = system.error_sizes(system.scaling.columns());
        let solve_error = probe.first_error() * (componentwise / CONVERGED_COMPONENTWISE).max(1.0);
        let bound = solve_error * (largest_scale * scaled / plain).max(1.0);
        // A first prestructured solve is far less accurate than the refined one.
        let [before, after] = match bound
            > route.prestructured().map_or(WORTH_REFINING, |_| SENSITIVE)
        {
            true => {
                refine_precisely(system, route, solved, [solve_error * largest_scale, solve_error])
            }
            false => [0.0; 2],
        };
        (after, before > WORTH_REFINING)
    };
    let of_data = if is_sensitive { sensitivity(system, route, solved)? } else { 0.0 };
    Ok(ForwardError { of_factor, of_data })
}

/// Refinement as in LAPACK's xGERFSX, which returns the relative error before and after it.
/// A correction of scaled size 1 is itself off by about `inexactness`, as it is and scaled.
fn refine_precisely(
    system: &System,
    route: &Route,
    solved: &mut Iterate,
    inexactness: [f64; 2],
) -> [f64; 2] {
    let (mut earlier_sizes, mut largest, mut error) = ([f64::INFINITY; 2], 0.0, 0.0);
    for _ in 0..MOST_STEPS {
        let rows = solved.rhs.par_iter().with_min_len(GRAIN).enumerate();
        let residual = rows.map(|(row, &rhs)| system.precise_residual(row, rhs, &solved.x));
        let change = route.solution(system, residual.collect());
        let sizes = system.sizes(&change);
        error = relative_size(system, &change, &solved.x);
        largest = error.max(largest);
        if (0..2).all(|norm| sizes[norm] >= earlier_sizes[norm] / 2.0) {
            break;
        }
        solved.x.iter_mut().zip(change).for_each(|(x, change)| *x += change);
        let [plain, scaled] = system.sizes(&solved.x);
        let left = sizes[1] * (inexactness[0] / plain).max(inexactness[1] / scaled);
        (earlier_sizes, error) = (sizes, error.min(left));
        if error <= REFINED {
            break;
        }
    }
    solved.update_residual(system);
    // A poor factor can lose an equation's residual, and so give small corrections to a wrong x.
    [largest, if solved.rowwise_backward_error(system) > STABLE { 1.0 } else { error }]
}

/// The larger of the plain ratio and the scaled one, in which unknowns with small units count too.
fn relative_size(system: &System, change: &[f64], x: &[f64]) -> f64 {
    let (change, x) = (system.error_sizes(change), system.sizes(x));
    (change[0] / x[0]).max(change[1] / x[1]).max(0.0)
}

/// The relative change in a solution when each equation is rounded anew.
fn sensitivity(system: &System, route: &Route, solved: &Iterate) -> Result<f64> {
    let mut random = Rng::with_seed(2);
    let error = change_under(system, route, solved, |_| random.f64() - 0.5);
    if error <= FEW_DIGITS || !system.is_assembled() {
        return Ok(error);
    }
    // Cells of one shape round alike, so their errors add up.
    match error.max(change_under(system, route, solved, |x| SYSTEMATIC.copysign(x))) {
        error if error > NO_DIGITS => Err(probe::singular(route, true)),
        error => Ok(error),
    }
}

/// The relative change in a solution when each equation is off by some `roundings`, given its unknown.
fn change_under(
    system: &System,
    route: &Route,
    solved: &Iterate,
    mut roundings: impl FnMut(f64) -> f64,
) -> f64 {
    let errors = solved.magnitudes.iter().zip(&solved.x);
    let errors = errors.map(|(size, &x)| size * f64::EPSILON * roundings(x));
    relative_size(system, &route.solution(system, errors.collect()), &solved.x)
}
