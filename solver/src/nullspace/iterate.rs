//! An approximate solution of M x = rhs, its residual, and its backward errors.

use rayon::prelude::*;

use super::system::{System, largest_of};
use crate::memory::blank;
use crate::sparse::GRAIN;

/// Terms this small against the largest unknown, in the scaled system, may be its rounding noise.
/// The floor follows Arioli, Demmel and Duff.
const NOISE_FLOOR: f64 = 1e-10;

/// Smaller numbers lose digits, as those of a solution do that has decayed for long.
const UNDERFLOW: f64 = f64::MIN_POSITIVE / f64::EPSILON;

pub struct Iterate {
    pub rhs: Vec<f64>,
    pub x: Vec<f64>,
    pub residual: Vec<f64>,
    /// |M| |x| + |rhs|
    pub magnitudes: Vec<f64>,
}

/// Each is infinite if anything is not a number.
#[derive(Clone, Copy)]
pub struct BackwardError {
    /// Normwise, of the system as it was given.
    pub plain: f64,
    /// Normwise, of the scaled system, in which equations with small units count as much as any.
    pub scaled: f64,
    /// Of the worst equation, against its own terms.
    pub componentwise: f64,
}

impl BackwardError {
    pub fn normwise(&self) -> f64 {
        self.plain.max(self.scaled)
    }
}

impl Iterate {
    /// Its residual is not yet set.
    pub fn new(rhs: Vec<f64>, x: Vec<f64>) -> Self {
        Self { residual: blank(x.len()), magnitudes: blank(x.len()), rhs, x }
    }

    pub fn update_residual(&mut self, system: &System) {
        let (rhs, x) = (&self.rhs[..], &self.x[..]);
        let entries = (&mut self.residual, &mut self.magnitudes).into_par_iter();
        entries.with_min_len(GRAIN).enumerate().for_each(|(row, (residual, magnitude))| {
            let [sum, size] = system.row_sums(row, x);
            (*residual, *magnitude) = (rhs[row] - sum, rhs[row].abs() + size);
        });
    }

    /// Solves the equations that a transposed system has for its given unknowns, which no other
    /// equation holds.
    pub fn solve_for_given(&mut self, system: &System) {
        for &(row, entry) in system.restatement.given_last() {
            self.x[row] = 0.0;
            let [sum, size] = system.row_sums(row, &self.x);
            self.x[row] = (self.rhs[row] - sum) / entry;
            (self.residual[row], self.magnitudes[row]) = (0.0, self.rhs[row].abs() + size);
        }
    }

    /// The normwise backward error of the worst equation, in the user's unknowns. The scaled errors
    /// miss an equation whose unknowns are small when scaled, and the plain one a small equation.
    pub fn rowwise_backward_error(&self, system: &System) -> f64 {
        let [size, _] = system.sizes(&self.x);
        largest_of(self.x.len(), |row| {
            let norm: f64 = system.matrix.rows().entries(row).map(|entry| entry.1.abs()).sum();
            [self.residual[row] / (norm * size + self.magnitudes[row] + UNDERFLOW)]
        })[0]
    }

    pub fn backward_error(&self, system: &System) -> BackwardError {
        let Self { rhs, x, residual, magnitudes } = self;
        let (row_scales, column_scales) = (system.scaling.rows(), system.scaling.columns());
        let [x, scaled_x] = system.sizes(x);
        // A field needs its digits against its largest value, and not where it passes through zero.
        let is_field = system.is_assembled();
        let noise = (NOISE_FLOOR * scaled_x).max(f64::MIN_POSITIVE);
        let floor =
            |at: usize| if is_field { noise + scaled_x.min(x / column_scales[at]) } else { noise };
        let [residuals, scaled_residuals, rhs, scaled_rhs, componentwise] =
            largest_of(rhs.len(), |at| {
                let (scale, scaled) = (row_scales[at], residual[at] * row_scales[at]);
                let share = scaled / (magnitudes[at] * scale + floor(at));
                [residual[at], scaled, rhs[at], rhs[at] * scale, share]
            });
        let ratio = |residual: f64, bound: f64| match residual {
            0.0 if bound.is_finite() => 0.0,
            _ if bound.is_finite() => residual / (bound + UNDERFLOW),
            _ => f64::INFINITY,
        };
        BackwardError {
            plain: ratio(residuals, system.norm * x + rhs),
            scaled: ratio(scaled_residuals, system.scaled_norm * scaled_x + scaled_rhs),
            componentwise,
        }
    }
}
