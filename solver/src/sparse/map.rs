//! The outer factors of a product L' K R: selections and sparse bases.

use rayon::prelude::*;

use super::ordering::positions_in;
use super::{GRAIN, NONE, SparseMatrix};
use crate::memory::room_for;

/// The outer factor L or R: a tall matrix with very few entries in each row and column.
pub trait Map: Sync {
    fn row_count(&self) -> usize;
    fn column_count(&self) -> usize;
    fn visit_column(&self, column: usize, visit: impl FnMut(usize, f64));
    fn visit_row(&self, row: usize, visit: impl FnMut(u32, f64));

    /// One of the rows of `column`.
    #[inline(always)]
    fn lead(&self, column: usize) -> usize {
        let mut lead = 0;
        self.visit_column(column, |row, _| lead = row);
        lead
    }

    /// The transpose times `x`.
    fn restrict(&self, x: &[f64]) -> Vec<f64> {
        let entry = |column| {
            let mut sum = 0.0;
            self.visit_column(column, |row, value| sum += value * x[row]);
            sum
        };
        let mut product = room_for(self.column_count());
        product.par_extend((0..self.column_count()).into_par_iter().with_min_len(GRAIN).map(entry));
        product
    }

    /// Adds this matrix times `v` to `x`.
    fn add_extended(&self, v: &[f64], x: &mut [f64]) {
        x.par_iter_mut().with_min_len(GRAIN).enumerate().for_each(|(row, entry)| {
            // Large terms cancel here, so they are summed apart from the entry.
            let mut sum = 0.0;
            self.visit_row(row, |column, value| sum += value * v[column as usize]);
            *entry += sum;
        });
    }
}

/// Columns of the identity in any order, with scaled rows.
#[derive(Clone)]
pub struct Selection {
    order: Vec<u32>,
    positions: Vec<u32>,
    scales: Vec<f64>,
}

impl Selection {
    /// Column `k` is the unit vector of `order[k]`.
    pub fn new(order: Vec<u32>, row_count: usize) -> Self {
        Self { positions: positions_in(&order, row_count), scales: vec![1.0; row_count], order }
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn rescale(&mut self, scales: &[f64]) {
        self.scales.copy_from_slice(scales);
    }
}

impl Map for Selection {
    fn row_count(&self) -> usize {
        self.positions.len()
    }

    fn column_count(&self) -> usize {
        self.order.len()
    }

    #[inline(always)]
    fn visit_column(&self, column: usize, mut visit: impl FnMut(usize, f64)) {
        let row = self.order[column] as usize;
        visit(row, self.scales[row]);
    }

    #[inline(always)]
    fn visit_row(&self, row: usize, mut visit: impl FnMut(u32, f64)) {
        if self.positions[row] != NONE {
            visit(self.positions[row], self.scales[row]);
        }
    }
}

/// Any sparse matrix as a map, laid out for rows of one or two entries.
#[derive(Clone)]
pub struct SparseMap {
    columns: SparseMatrix,
    rows: Vec<Row>,
    /// The entries of longer rows beyond their first. Each names the next of its row, or `NONE`.
    overflow: Vec<Overflow>,
}

/// A product looks rows up at random, so each lies in one place.
#[derive(Clone, Copy)]
struct Row {
    /// `NONE` where there is no entry. From [`OVERFLOWS`] on, the second counts into the overflow.
    columns: [u32; 2],
    values: [f64; 2],
}

/// More than any column's number.
const OVERFLOWS: u32 = SparseMatrix::MAX_SIZE as u32 + 1;

#[derive(Clone, Copy)]
struct Overflow {
    column: u32,
    more: u32,
    value: f64,
}

impl SparseMap {
    pub fn new(columns: SparseMatrix) -> Self {
        let mut rows = room_for(columns.row_count());
        rows.resize(columns.row_count(), Row { columns: [NONE; 2], values: [0.0; 2] });
        let mut overflow = Vec::new();
        let mut spill = |column: u32, value: f64, more: u32| {
            overflow.push(Overflow { column, more, value });
            OVERFLOWS + (overflow.len() - 1) as u32
        };
        for column in 0..columns.column_count() as u32 {
            for (row, value) in columns.entries(column as usize) {
                let row = &mut rows[row];
                if row.columns[1] == NONE {
                    let place = usize::from(row.columns[0] != NONE);
                    (row.columns[place], row.values[place]) = (column, value);
                    continue;
                }
                if row.columns[1] < OVERFLOWS {
                    row.columns[1] = spill(row.columns[1], row.values[1], NONE);
                }
                row.columns[1] = spill(column, value, row.columns[1]);
            }
        }
        Self { columns, rows, overflow }
    }

    pub fn matrix(&self) -> &SparseMatrix {
        &self.columns
    }

    /// Multiplies each column by its factor.
    pub fn scale_columns(&mut self, factors: &[f64]) {
        let factor = |column: u32| factors.get(column as usize).copied().unwrap_or(0.0);
        let scale_row = |row: &mut Row| {
            row.values = [0, 1].map(|place| row.values[place] * factor(row.columns[place]))
        };
        rayon::join(
            || self.columns.update(|_, column, value| value * factors[column]),
            || self.rows.par_iter_mut().with_min_len(GRAIN).for_each(scale_row),
        );
        self.overflow.iter_mut().for_each(|entry| entry.value *= factor(entry.column));
    }
}

impl Map for SparseMap {
    fn row_count(&self) -> usize {
        self.columns.row_count()
    }

    fn column_count(&self) -> usize {
        self.columns.column_count()
    }

    #[inline(always)]
    fn visit_column(&self, column: usize, mut visit: impl FnMut(usize, f64)) {
        for (row, value) in self.columns.entries(column) {
            visit(row, value);
        }
    }

    #[inline(always)]
    fn visit_row(&self, row: usize, mut visit: impl FnMut(u32, f64)) {
        let Row { columns: [first, mut next], values } = self.rows[row];
        if first == NONE {
            return;
        }
        visit(first, values[0]);
        if next < OVERFLOWS {
            return visit(next, values[1]);
        }
        while next != NONE {
            let entry = self.overflow[(next - OVERFLOWS) as usize];
            visit(entry.column, entry.value);
            next = entry.more;
        }
    }
}
