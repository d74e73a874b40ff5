//! LU with partial pivoting of a band matrix, stored as in LAPACK's xGBTRF.

use rayon::prelude::*;

use super::dense_lu::{dot, subtract_scaled};
use super::{Cost, Factors, Map, Product};
use crate::{Error, Result, memory};

pub struct BandLu {
    size: usize,
    lower: usize,
    /// The diagonals of U above its main one, which row swaps make more than the matrix has.
    upper: usize,
    /// Each column from `upper` places above its diagonal to `lower` places below.
    values: Vec<f64>,
    /// How far below its diagonal each step found its pivot.
    swaps: Vec<u8>,
}

impl BandLu {
    pub fn new(size: usize, [lower, upper]: [usize; 2]) -> Self {
        Self { size, lower, upper: lower + upper, values: Vec::new(), swaps: Vec::new() }
    }

    fn height(&self) -> usize {
        self.upper + 1 + self.lower
    }

    pub fn factor(&mut self, matrix: &Product<impl Map>) -> Result<()> {
        let (size, upper, height) = (self.size, self.upper, self.height());
        (self.values, self.swaps) = (Vec::new(), Vec::with_capacity(size));
        self.values = memory::try_blank(self.nonzeros())?;
        for (column, values) in self.values.chunks_exact_mut(height).enumerate() {
            matrix.visit_column(column, |row, value| values[upper + row as usize - column] = value);
        }
        for step in 0..size {
            let (column, later) = self.values[step * height..].split_at_mut(height);
            let column = &mut column[upper..];
            let larger = |best: usize, at: usize| {
                if column[at].abs() > column[best].abs() { at } else { best }
            };
            let best = (1..column.len()).fold(0, larger);
            column.swap(0, best);
            self.swaps.push(best as u8);
            let (pivot, multipliers) = (column[0], &mut column[1..]);
            if !pivot.is_normal() {
                return Err(Error::no_pivot());
            }
            multipliers.iter_mut().for_each(|value| *value /= pivot);
            for (target, pivot_row) in later.chunks_exact_mut(height).zip((0..upper).rev()) {
                let target = &mut target[pivot_row..];
                target.swap(0, best);
                let factor = target[0];
                if factor != 0.0 {
                    subtract_scaled(&mut target[1..], factor, multipliers);
                }
            }
        }
        Ok(())
    }

    fn solve(&self, x: &mut [f64], transposed: bool) {
        // Each step's column of U above the diagonal, its pivot, its column of L, and its other row.
        let columns = self.values.chunks_exact(self.height()).zip(&self.swaps).enumerate();
        let steps = columns.map(|(step, (column, &swap))| {
            let (above, rest) = column.split_at(self.upper);
            (
                step,
                &above[self.upper.saturating_sub(step)..],
                rest[0],
                &rest[1..],
                step + usize::from(swap),
            )
        });
        if transposed {
            for (step, above, pivot, ..) in steps.clone() {
                x[step] = (x[step] - dot(above, &x[step - above.len()..])) / pivot;
            }
            for (step, _, _, below, other) in steps.rev() {
                x[step] -= dot(below, &x[step + 1..]);
                x.swap(step, other);
            }
            return;
        }
        for (step, _, _, below, other) in steps.clone() {
            x.swap(step, other);
            let known = x[step];
            subtract_scaled(&mut x[step + 1..], known, below);
        }
        for (step, above, pivot, ..) in steps.rev() {
            x[step] /= pivot;
            let known = x[step];
            subtract_scaled(&mut x[step - above.len()..], known, above);
        }
    }
}

impl Factors for BandLu {
    fn cost(&self) -> Cost {
        Cost {
            bytes: 8 * self.nonzeros() as u64,
            flops: (2 * self.size * self.lower * self.upper) as f64,
        }
    }

    fn solve_in_place(&self, columns: &mut [Vec<f64>], transposed: bool) {
        columns.par_iter_mut().for_each(|x| self.solve(x, transposed));
    }

    fn nonzeros(&self) -> usize {
        self.size * self.height()
    }
}
