//! The product L' K R, read a column at a time without being formed.

use std::sync::Arc;

use super::map::Map;
use super::{SparseMatrix, SquareMatrix};
use crate::memory::prefetch;

const LOOK_AHEAD: usize = 4;

pub struct Product<'a, M> {
    left: &'a M,
    right: &'a M,
    middle: &'a SquareMatrix,
    transposed: bool,
}

impl<'a, M: Map> Product<'a, M> {
    /// Pass the same map twice where L = R, so that the product keeps K's symmetry.
    pub fn new(left: &'a M, middle: &'a SquareMatrix, right: &'a M) -> Self {
        assert_eq!([left.row_count(), right.row_count()], [middle.size(); 2]);
        Self { left, right, middle, transposed: false }
    }

    pub fn size(&self) -> usize {
        self.right.column_count()
    }

    pub fn is_symmetric(&self) -> bool {
        self.middle.is_symmetric() && std::ptr::eq(self.left, self.right)
    }

    /// The triangles of its factor.
    pub fn sides(&self) -> usize {
        if self.is_symmetric() { 1 } else { 2 }
    }

    pub fn has_symmetric_pattern(&self) -> bool {
        self.middle.has_symmetric_pattern() && std::ptr::eq(self.left, self.right)
    }

    pub fn transposed(&self) -> Self {
        Self {
            left: self.right,
            right: self.left,
            middle: self.middle,
            transposed: !self.transposed,
        }
    }

    /// Visits the terms of one column as `(row, value)`. Terms in the same row add up.
    #[inline(always)]
    pub fn visit_column(&self, column: usize, mut visit: impl FnMut(u32, f64)) {
        let middle = if self.transposed { self.middle.rows() } else { self.middle.columns() };
        // Callers take the columns in order, but those of K lie anywhere.
        if column + 2 * LOOK_AHEAD < self.right.column_count() {
            let (far, near) =
                (self.right.lead(column + 2 * LOOK_AHEAD), self.right.lead(column + LOOK_AHEAD));
            prefetch(&middle.starts()[far]);
            let (rows, values) = middle.column(near);
            prefetch(rows.as_ptr());
            [0, 8].into_iter().for_each(|at| prefetch(values.as_ptr().wrapping_add(at)));
        }
        self.right.visit_column(
            column,
            #[inline(always)]
            |inner_column, right| {
                for (inner_row, value) in middle.entries(inner_column) {
                    self.left.visit_row(
                        inner_row,
                        #[inline(always)]
                        |row, left| visit(row, left * (value * right)),
                    );
                }
            },
        );
    }

    pub fn form_square(&self) -> SquareMatrix {
        let matrix = Arc::new(self.form());
        if self.is_symmetric() {
            SquareMatrix::symmetric(matrix)
        } else {
            SquareMatrix::new(matrix)
        }
    }

    /// The product as a matrix. Entries that cancel stay in the pattern, as in the paper's counts.
    pub fn form(&self) -> SparseMatrix {
        SparseMatrix::from_columns(
            self.left.column_count(),
            self.right.column_count(),
            |column, terms| {
                self.visit_column(column, |row, value| terms.push((row, value)));
            },
        )
    }
}
