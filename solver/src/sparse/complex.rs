//! A complex matrix as a real one of 2 by 2 blocks, which the ordering keeps together.
//!
//! A complex vector is the real one with each imaginary part after its real part.

use super::SparseMatrix;
use crate::{Error, Result};

/// How a complex A has been written. Each entry a + ib is the block [a -b; b a].
#[derive(Clone, Copy, Default)]
pub struct RealForm {
    /// Whether each block's second row is negated, which conjugates the equations. That keeps a
    /// symmetric A symmetric, as the plain form does a Hermitian one.
    pub conjugates: bool,
}

impl RealForm {
    /// The form that keeps the symmetry of a matrix with these real and imaginary `parts`. Complex
    /// `constraints` B need the plain form, in which the border's columns are the conjugates of B'.
    pub fn suiting(parts: &[SparseMatrix; 2], constraints: Option<&[SparseMatrix; 2]>) -> Self {
        let is_real =
            |[_, imaginary]: &[SparseMatrix; 2]| imaginary.values().iter().all(|&it| it == 0.0);
        Self {
            conjugates: constraints.is_none_or(is_real)
                && parts.iter().all(SparseMatrix::is_symmetric),
        }
    }

    pub fn matrix(self, parts: &[SparseMatrix; 2]) -> Result<SparseMatrix> {
        let [real, imaginary] = parts;
        let shape = [2 * real.row_count(), 2 * real.column_count()];
        let apart = if real.has_pattern_of(imaginary) { 0 } else { imaginary.nonzeros() };
        let entries = 4 * (real.nonzeros() + apart);
        SparseMatrix::ensure_indexable(shape, entries)?;
        crate::memory::ensure_fits(36 * entries as u64, "the real form of the matrix")?;
        let sign = if self.conjugates { -1.0 } else { 1.0 };
        Ok(SparseMatrix::from_columns(shape[0], shape[1], |column, terms| {
            // Zeros are stored, so that both unknowns of a pair have the same neighbours.
            let [of_real, of_imaginary] = if column % 2 == 0 {
                [[1.0, 0.0], [0.0, sign]]
            } else {
                [[0.0, sign], [-1.0, 0.0]]
            };
            for (part, [upper, lower]) in [(real, of_real), (imaginary, of_imaginary)] {
                for (row, value) in part.entries(column / 2) {
                    let times = |factor: f64| if factor == 0.0 { 0.0 } else { factor * value };
                    terms.extend([
                        (2 * row as u32, times(upper)),
                        (2 * row as u32 + 1, times(lower)),
                    ]);
                }
            }
        }))
    }

    /// Turns a right-hand side of A into the real form's, and a solution for the real form's
    /// transpose into that for A's conjugate transpose.
    pub fn convert(self, vector: &mut [f64]) {
        if self.conjugates {
            vector.iter_mut().skip(1).step_by(2).for_each(|part| *part = -*part);
        }
    }

    /// Gives each row and column that a message about the real form names its number in A.
    pub fn renumbered(error: Error) -> Error {
        error.reworded(|cause| {
            let mut is_line = false;
            let words = cause.split(' ').map(|word| {
                let digits = word.trim_end_matches(|it: char| !it.is_ascii_digit());
                match digits.parse::<usize>() {
                    Ok(number) if is_line => {
                        format!("{}{}", number.div_ceil(2), &word[digits.len()..])
                    }
                    _ => {
                        is_line = ["row", "rows", "column", "columns"].contains(&word);
                        word.to_owned()
                    }
                }
            });
            words.collect::<Vec<_>>().join(" ")
        })
    }
}
