//! The border of M: a row and a column for each constraint.

use std::borrow::Cow;

use super::ties::{Terms, Unknowns};
use crate::sparse::SparseMatrix;

/// A weight this small beside the terms that were summed into it is only their rounding error.
const CANCELLED: f64 = 1e-11;

/// `row · coefficients + diagonal · multiplier = value`, with a multiplier that enters the equations by `column`.
pub struct Constraint {
    pub row: Terms,
    /// `None` where it is the row.
    pub column: Option<Terms>,
    pub value: f64,
    /// Where it is not zero, the multiplier is an unknown like any other. Such rows come first.
    pub diagonal: f64,
}

impl Constraint {
    pub fn new(row: Terms, value: f64) -> Self {
        Self { row, column: None, value, diagonal: 0.0 }
    }
}

/// Sums terms into sparse vectors, one after another.
pub struct RowSums {
    /// Each entry's sum, and the sizes of its terms.
    entries: Vec<[f64; 2]>,
    /// The numbers of those that have terms.
    touched: Vec<u32>,
}

impl RowSums {
    pub fn new(length: usize) -> Self {
        Self { entries: crate::support::memory::zeros(length), touched: Vec::new() }
    }

    /// `size` is that of the numbers from which `term` was computed.
    #[inline]
    pub fn add(&mut self, number: usize, term: f64, size: f64) {
        let [sum, sizes] = &mut self.entries[number];
        if *sizes == 0.0 && size != 0.0 {
            self.touched.push(number as u32);
        }
        (*sum, *sizes) = (*sum + term, *sizes + size);
    }

    /// Adds the integrals of one cell's shape functions.
    #[inline]
    pub fn add_cell(&mut self, numbers: &[u32], integrals: &[f64]) {
        let size = integrals.iter().map(|integral| integral.abs()).sum();
        numbers
            .iter()
            .zip(integrals)
            .for_each(|(&number, &it)| self.add(number as usize, it, size));
    }

    /// The sums that have not cancelled, in ascending order. The next vector starts from zero.
    pub fn take(&mut self) -> Terms {
        let mut numbers = std::mem::take(&mut self.touched);
        // A dense vector is found sooner by looking at every entry.
        match numbers.len() > self.entries.len() / 16 {
            true => numbers = (0..self.entries.len() as u32).collect(),
            false => numbers.sort_unstable(),
        }
        let kept = |number: u32| {
            let [sum, sizes] = std::mem::take(&mut self.entries[number as usize]);
            (sum.abs() > CANCELLED * sizes).then_some((number, sum))
        };
        numbers.into_iter().filter_map(kept).collect()
    }
}

/// The constraints over the unknowns. Rows and columns are padded to one pattern, so that M's
/// stays symmetric.
pub struct BorderBlocks {
    /// B2' and B1'. The second is `None` where they are equal.
    rows: SparseMatrix,
    columns: Option<SparseMatrix>,
    /// B2, whose columns end those of M.
    pub by_unknown: SparseMatrix,
    pub values: Vec<f64>,
    /// Those that are not zero.
    diagonals: Vec<f64>,
}

impl BorderBlocks {
    pub fn new(constraints: &[Constraint], unknowns: &Unknowns) -> Self {
        let mut sums =
            (unknowns.has_ties() && !constraints.is_empty()).then(|| RowSums::new(unknowns.count));
        let mut restricted = |terms: &Terms| {
            let Some(sums) = &mut sums else { return (terms.clone(), 0.0) };
            let add = |unknown: usize, term: f64| sums.add(unknown, term, term.abs());
            let offset = unknowns.restrict(terms.iter().copied(), add);
            (sums.take(), offset)
        };
        let mut rows = SparseMatrix::with_no_columns(unknowns.count);
        let mut columns = constraints.iter().any(|it| it.column.is_some()).then(|| rows.clone());
        let mut values = Vec::new();
        for constraint in constraints {
            let (mut row, offset) = restricted(&constraint.row);
            values.push(constraint.value - offset);
            if let Some(columns) = &mut columns {
                let mut column =
                    constraint.column.as_ref().map_or(row.clone(), |it| restricted(it).0);
                column.extend(row.iter().map(|term| (term.0, 0.0)));
                row.extend(column.iter().map(|term| (term.0, 0.0)));
                columns.push_column(&mut column);
            }
            rows.push_column(&mut row);
        }
        let diagonals =
            constraints.iter().map(|it| it.diagonal).take_while(|&it| it != 0.0).collect();
        Self { by_unknown: rows.transposed(), rows, columns, values, diagonals }
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// The number of rows that have a zero on the diagonal, which the solver removes.
    pub fn constraint_count(&self) -> usize {
        self.count() - self.diagonals.len()
    }

    /// Those that end M.
    pub fn last_columns(&self) -> Cow<'_, SparseMatrix> {
        if self.diagonals.is_empty() {
            return Cow::Borrowed(self.columns());
        }
        let unknowns = self.rows.row_count();
        let mut all = SparseMatrix::with_no_columns(unknowns + self.count());
        for line in 0..self.count() {
            let entries = self
                .columns()
                .entries(line)
                .chain(self.diagonals.get(line).map(|&it| (unknowns + line, it)));
            all.push_column(&mut Vec::from_iter(entries.map(|it| (it.0 as u32, it.1))));
        }
        Cow::Owned(all)
    }

    /// B2', with a column for each constraint.
    pub fn rows(&self) -> &SparseMatrix {
        &self.rows
    }

    /// B1'.
    pub fn columns(&self) -> &SparseMatrix {
        self.columns.as_ref().unwrap_or(&self.rows)
    }

    pub fn is_symmetric(&self) -> bool {
        self.columns.is_none()
    }
}
