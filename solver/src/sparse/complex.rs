//! A complex matrix as a real one of 2 by 2 blocks, which the ordering keeps together.
//!
//! A complex vector is the real one with each imaginary part after its real part.

use super::SparseMatrix;
use crate::memory::{ensure_fits, room_for};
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
        let has_one_pattern = real.has_pattern_of(imaginary);
        let apart = if has_one_pattern { 0 } else { imaginary.nonzeros() };
        let entries = 4 * (real.nonzeros() + apart);
        SparseMatrix::ensure_indexable(shape, entries)?;
        ensure_fits(24 * entries as u64, "the real form of the matrix")?;
        if !has_one_pattern {
            return self.matrix(&[widened(real, imaginary), widened(imaginary, real)]);
        }
        // Zeros are stored, so that both unknowns of a pair have the same neighbours.
        let (mut starts, mut rows, mut values) = (vec![0], room_for(entries), room_for(entries));
        let write_rows = || {
            for column in 0..shape[1] {
                let own = real.column(column / 2).0;
                rows.extend(own.iter().flat_map(|&row| [2 * row, 2 * row + 1]));
                starts.push(rows.len() as u32);
            }
        };
        let sign = if self.conjugates { -1.0 } else { 1.0 };
        let write_values = || {
            for column in 0..real.column_count() {
                let numbers = || real.column(column).1.iter().zip(imaginary.column(column).1);
                values.extend(numbers().flat_map(|(&a, &b)| [a, sign * b]));
                values.extend(numbers().flat_map(|(&a, &b)| [-b, sign * a]));
            }
        };
        rayon::join(write_rows, write_values);
        Ok(SparseMatrix::from_parts(shape[0], starts, rows, values))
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

/// `matrix` with a stored zero wherever only `other` has an entry.
fn widened(matrix: &SparseMatrix, other: &SparseMatrix) -> SparseMatrix {
    SparseMatrix::from_columns(matrix.row_count(), matrix.column_count(), |column, terms| {
        terms.extend(matrix.entries(column).map(|(row, value)| (row as u32, value)));
        terms.extend(other.column(column).0.iter().map(|&row| (row, 0.0)));
    })
}
