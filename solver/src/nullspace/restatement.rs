//! Puts a matrix from another code into the form that is quickest to factor.
//!
//! Rows move to put large entries on the diagonal, and a nearly symmetric matrix gives way to a symmetric one.
//! Residuals are still taken with the matrix as it was given, so the answer is that matrix's.

use std::sync::Arc;

use crate::Result;
use crate::memory::copy_of;
use crate::sparse::{DenseLines, SparseMatrix, SquareMatrix, Stored, rows_for_diagonal};

#[derive(Default)]
pub struct Restatement {
    /// The given row that stands at each place, if any has moved.
    row_order: Option<Vec<u32>>,
    /// The transpose of what the matrix to factor lacks of the one to solve.
    remainder: Option<SparseMatrix>,
    /// The unknowns whose rows give their values, with those rows' one entry.
    given: Vec<(usize, f64)>,
    /// If so, it is the columns that have moved, and the given unknowns are found last.
    is_transposed: bool,
}

impl Restatement {
    /// Also returns the matrix to factor. `dense` finds a matrix's dense lines.
    pub fn new(
        matrix: SquareMatrix,
        dense: impl Fn(&SquareMatrix) -> DenseLines,
    ) -> Result<(Self, SquareMatrix)> {
        let mut restatement = Self::default();
        if matrix.is_symmetric() {
            return Ok((restatement, matrix));
        }
        let mut core = matrix.into_symmetric_core();
        if let Err(matrix) = &core
            && let Some(order) = rows_for_diagonal(matrix, &dense(matrix))?
        {
            let matrix = SquareMatrix::new(Stored::ByRows(matrix.rows().select_columns(&order)));
            restatement.row_order = Some(order);
            core = if matrix.is_symmetric() { Err(matrix) } else { matrix.into_symmetric_core() };
        }
        let core = match core {
            Ok(core) => core,
            Err(matrix) => return Ok((restatement, matrix)),
        };
        let entry = |&line: &u32| (line as usize, core.matrix.get(line as usize, line as usize));
        restatement.given = core.given.iter().map(entry).collect();
        restatement.remainder = Some(core.remainder);
        Ok((restatement, SquareMatrix::symmetric(Arc::new(core.matrix))))
    }

    pub fn transposed(&self) -> Self {
        Self {
            row_order: self.row_order.clone(),
            remainder: self.remainder.as_ref().map(SparseMatrix::transposed),
            given: self.given.clone(),
            is_transposed: !self.is_transposed,
        }
    }

    pub fn is_transposed(&self) -> bool {
        self.is_transposed
    }

    pub fn remainder(&self) -> Option<&SparseMatrix> {
        self.remainder.as_ref()
    }

    /// As [`SparseMatrix::column_sums`], for a row of the remainder.
    #[inline]
    pub fn remainder_sums(&self, row: usize, x: &[f64]) -> [f64; 2] {
        self.remainder.as_ref().map_or([0.0; 2], |remainder| remainder.column_sums(row, x))
    }

    /// The number, counted from 1, under which the user knows `row`.
    pub fn row_number(&self, row: u32) -> u32 {
        1 + self.row_order.as_ref().map_or(row, |order| order[row as usize])
    }

    pub fn ordered(&self, rhs: &[f64]) -> Vec<f64> {
        match self.row_order.as_ref().filter(|_| !self.is_transposed) {
            Some(order) => order.iter().map(|&row| rhs[row as usize]).collect(),
            None => copy_of(rhs),
        }
    }

    /// A solution in the user's order.
    pub fn restored(&self, x: Vec<f64>) -> Vec<f64> {
        let Some(order) = self.row_order.as_ref().filter(|_| self.is_transposed) else { return x };
        let mut restored = vec![0.0; x.len()];
        order.iter().zip(x).for_each(|(&row, value)| restored[row as usize] = value);
        restored
    }

    /// The given unknowns of a transposed system.
    pub fn given_last(&self) -> &[(usize, f64)] {
        if self.is_transposed { &self.given } else { &[] }
    }

    /// Sets the unknowns that their rows give, and tells whether any is not zero. Later corrections
    /// leave them alone, so the factored matrix can do without their columns.
    pub fn set_given(&self, rhs: &[f64], x: &mut [f64]) -> bool {
        if self.is_transposed {
            return false;
        }
        self.given.iter().for_each(|&(unknown, entry)| x[unknown] = rhs[unknown] / entry);
        self.given.iter().any(|&(unknown, _)| x[unknown] != 0.0)
    }
}
