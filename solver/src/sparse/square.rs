//! A square matrix that can be read by rows as well as by columns.

use std::sync::Arc;

use super::SparseMatrix;

/// The fewest vector entries worth handing to another thread.
pub const GRAIN: usize = 8192;

/// A matrix as its caller has it.
pub enum Stored {
    ByColumns(Arc<SparseMatrix>),
    /// As its transpose.
    ByRows(SparseMatrix),
}

impl From<Arc<SparseMatrix>> for Stored {
    fn from(columns: Arc<SparseMatrix>) -> Self {
        Self::ByColumns(columns)
    }
}

impl Stored {
    pub fn shape(&self) -> [usize; 2] {
        match self {
            Self::ByColumns(columns) => [columns.row_count(), columns.column_count()],
            Self::ByRows(rows) => [rows.column_count(), rows.row_count()],
        }
    }

    pub fn nonzeros(&self) -> usize {
        match self {
            Self::ByColumns(columns) => columns.nonzeros(),
            Self::ByRows(rows) => rows.nonzeros(),
        }
    }

    pub fn into_columns(self) -> Arc<SparseMatrix> {
        match self {
            Self::ByColumns(columns) => columns,
            Self::ByRows(rows) => Arc::new(rows.transposed()),
        }
    }
}

pub struct SquareMatrix {
    columns: Arc<SparseMatrix>,
    /// The transpose, unless the matrix is symmetric.
    rows: Option<Arc<SparseMatrix>>,
    symmetric_pattern: bool,
}

impl SquareMatrix {
    /// Finds out whether `matrix` is symmetric.
    pub fn new(matrix: impl Into<Stored>) -> Self {
        let (columns, rows) = match matrix.into() {
            Stored::ByColumns(columns) if columns.is_symmetric() => {
                return Self::symmetric(columns);
            }
            Stored::ByRows(rows) if rows.is_symmetric() => return Self::symmetric(Arc::new(rows)),
            Stored::ByColumns(columns) => (columns.clone(), columns.transposed()),
            Stored::ByRows(rows) => (Arc::new(rows.transposed()), rows),
        };
        assert_eq!(columns.row_count(), columns.column_count());
        Self {
            symmetric_pattern: rows.has_pattern_of(&columns),
            columns,
            rows: Some(Arc::new(rows)),
        }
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
        Arc::unwrap_or_clone(self.rows.unwrap_or(self.columns))
    }

    /// It shares the entries.
    pub fn transposed(&self) -> Self {
        let rows = self.rows.is_some().then(|| self.columns.clone());
        Self { columns: self.rows.as_ref().unwrap_or(&self.columns).clone(), rows, ..*self }
    }
}
