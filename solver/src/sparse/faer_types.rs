//! Conversions between our matrix and faer's.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::SparseMatrix;
use crate::Result;

impl SparseMatrix {
    /// Rows may come in any order, and repeats add up.
    pub fn from_faer<I: faer::Index>(matrix: SparseColMatRef<'_, I, f64>) -> Result<Self> {
        Self::ensure_indexable([matrix.nrows(), matrix.ncols()], matrix.compute_nnz())?;
        Ok(Self::from_columns(matrix.nrows(), matrix.ncols(), |column, terms| {
            let rows = matrix.row_idx_of_col(column).map(|row| row as u32);
            terms.extend(rows.zip(matrix.val_of_col(column).iter().copied()));
        }))
    }

    pub fn as_faer(&self) -> SparseColMatRef<'_, u32, f64> {
        let (rows, columns) = (self.row_count(), self.column_count());
        let pattern =
            SymbolicSparseColMatRef::new_checked(rows, columns, self.starts(), None, self.rows());
        SparseColMatRef::new(pattern, self.values())
    }
}
