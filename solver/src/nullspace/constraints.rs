//! Constraints that the solver appends to a matrix as its border.

use std::sync::Arc;

use super::Structure;
use super::border::MOST_LINES;
use crate::sparse::SparseMatrix;
use crate::{Error, Result, memory};

/// A x may miss a right-hand side by this share of it without a warning.
const NEGLIGIBLE_FORCE: f64 = 1e-8;

/// B x = g, with a column of B for each unknown.
pub struct Constraints(SparseMatrix);

impl Constraints {
    pub fn new(rows: SparseMatrix) -> Result<Self> {
        if let Some((row, column, value)) = rows.triplets().find(|entry| !entry.2.is_finite()) {
            let (row, column) = (row + 1, column + 1);
            let cause = format!("the constraints hold {value} in row {row}, column {column}");
            return Err(Error::bad_input(cause));
        }
        Ok(Self(rows))
    }

    pub fn count(&self) -> usize {
        self.0.row_count()
    }

    /// Many constraints are mostly short ones, which are better ordered like any other row.
    pub fn structure(&self) -> Structure {
        match self.count() {
            border_rows @ ..=MOST_LINES => Structure::Bordered { border_rows },
            _ => Structure::Unknown,
        }
    }

    /// [A B'; B 0]
    pub fn border(&self, matrix: &SparseMatrix) -> Result<Arc<SparseMatrix>> {
        let (rows, inner, count) = (matrix.row_count(), matrix.column_count(), self.count());
        if rows != inner || self.0.column_count() != inner || count > inner {
            return Err(Error::bad_input(format!(
                "the matrix is {rows} by {inner} and the constraints are {count} by {}, but must be \
                 n by n and m by n, with m at most n",
                self.0.column_count()
            )));
        }
        let entries = matrix.nonzeros() + 2 * self.0.nonzeros();
        SparseMatrix::ensure_indexable([inner + count; 2], entries)?;
        memory::ensure_fits(36 * entries as u64, "appending the constraints")?;
        let (columns, size) = (self.0.transposed(), inner + count);
        Ok(Arc::new(SparseMatrix::from_columns(size, size, |column, terms| {
            let mut append = |lines: &SparseMatrix, line: usize, offset: usize| {
                terms
                    .extend(lines.entries(line).map(|(row, value)| ((offset + row) as u32, value)));
            };
            if column < inner {
                append(matrix, column, 0);
                append(&self.0, column, inner);
            } else {
                append(&columns, column - inner, 0);
            }
        })))
    }

    /// Takes the multipliers off the end of `x`.
    pub fn split(&self, x: &mut Vec<f64>) -> Vec<f64> {
        x.split_off(self.0.column_count())
    }

    /// The same for several, with a warning if the multipliers carry part of a right-hand side.
    pub fn split_all(&self, columns: &[Vec<f64>], x: &mut [Vec<f64>]) -> Option<String> {
        let share = |(x, rhs): (&mut Vec<f64>, &Vec<f64>)| {
            let load =
                rhs[..self.0.column_count()].iter().fold(0.0, |most, value| value.abs().max(most));
            let force = self.largest_force(&self.split(x));
            // Where the constraints' values alone drive x, no load can be out of balance.
            if load > 0.0 { force / load } else { 0.0 }
        };
        let share = x.iter_mut().zip(columns).map(share).fold(0.0, f64::max);
        (share > NEGLIGIBLE_FORCE).then(|| {
            format!(
                "A x misses the right-hand side by {share:.1e} of its size, which the constraints' \
                 multipliers make up; if they only fix a constant or a rigid motion, the load is out of balance"
            )
        })
    }

    /// The largest entry of B' y: by how much A x misses the right-hand side.
    fn largest_force(&self, multipliers: &[f64]) -> f64 {
        let forces = (0..self.0.column_count()).map(|at| self.0.column_dot(at, multipliers).abs());
        forces.fold(0.0, f64::max)
    }
}
