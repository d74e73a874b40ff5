//! A square matrix that can be read by rows as well as by columns.

use std::sync::Arc;

use super::SparseMatrix;

/// The fewest vector entries worth handing to another thread.
pub const GRAIN: usize = 8192;

pub struct SquareMatrix {
    columns: Arc<SparseMatrix>,
    /// The transpose, unless the matrix is symmetric.
    rows: Option<SparseMatrix>,
    symmetric_pattern: bool,
}

impl SquareMatrix {
    /// Finds out whether `matrix` is symmetric.
    pub fn new(matrix: Arc<SparseMatrix>) -> Self {
        assert_eq!(matrix.row_count(), matrix.column_count());
        if matrix.is_symmetric() {
            return Self::symmetric(matrix);
        }
        let rows = matrix.transposed();
        Self { symmetric_pattern: rows.has_pattern_of(&matrix), columns: matrix, rows: Some(rows) }
    }

    /// For a matrix known to be symmetric up to rounding.
    pub fn symmetric(matrix: Arc<SparseMatrix>) -> Self {
        Self { columns: matrix, rows: None, symmetric_pattern: true }
    }

    pub fn size(&self) -> usize {
        self.columns.column_count()
    }

    pub fn is_symmetric(&self) -> bool {
        self.rows.is_none()
    }

    pub fn has_symmetric_pattern(&self) -> bool {
        self.symmetric_pattern
    }

    pub fn columns(&self) -> &SparseMatrix {
        &self.columns
    }

    /// The transpose, whose columns are this matrix's rows.
    pub fn rows(&self) -> &SparseMatrix {
        self.rows.as_ref().unwrap_or(&self.columns)
    }

    pub fn shared_columns(&self) -> Arc<SparseMatrix> {
        self.columns.clone()
    }

    /// The transpose.
    pub fn into_rows(self) -> SparseMatrix {
        self.rows.unwrap_or_else(|| Arc::unwrap_or_clone(self.columns))
    }
}
