//! Builds a matrix column by column, in parallel.

use rayon::prelude::*;

use super::{GRAIN, NONE, SparseMatrix};
use crate::memory::room_for;

impl SparseMatrix {
    /// `fill(column, terms)` appends a column's `(row, value)` terms in any order; repeats add up.
    pub fn from_columns(
        row_count: usize,
        column_count: usize,
        fill: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync,
    ) -> Self {
        let strip = |first: usize| {
            let (mut strip, mut terms) = (Self::with_no_columns(row_count), Vec::new());
            let columns = first..column_count.min(first + GRAIN);
            strip.reserve(columns.len(), 2 * columns.len());
            for column in columns {
                terms.clear();
                fill(column, &mut terms);
                strip.push_column(&mut terms);
            }
            strip
        };
        Self::side_by_side(
            row_count,
            (0..column_count).into_par_iter().step_by(GRAIN).map(strip).collect(),
        )
    }

    /// `change(column, rows, values, terms)` rewrites a column in place, and drops an entry by
    /// making its row `NONE`. The terms that it appends make the matrix that is returned.
    pub fn split_off(
        &mut self,
        change: impl Fn(usize, &mut [u32], &mut [f64], &mut Vec<(u32, f64)>) + Sync,
    ) -> Self {
        let (row_count, count, starts) = (self.row_count(), self.column_count(), &self.starts);
        let (mut rows, mut values) = (&mut self.rows[..], &mut self.values[..]);
        let pieces = (0..count).step_by(GRAIN).filter_map(|first| {
            let columns = first..count.min(first + GRAIN);
            let length = (starts[columns.end] - starts[first]) as usize;
            Some((columns, rows.split_off_mut(..length)?, values.split_off_mut(..length)?))
        });
        let strips = pieces.collect::<Vec<_>>().into_par_iter().map(|(columns, rows, values)| {
            let (mut strip, mut terms) = (Self::with_no_columns(row_count), Vec::new());
            let offset = starts[columns.start];
            for column in columns {
                let span =
                    (starts[column] - offset) as usize..(starts[column + 1] - offset) as usize;
                terms.clear();
                change(column, &mut rows[span.clone()], &mut values[span], &mut terms);
                strip.push_column(&mut terms);
            }
            strip
        });
        let split_off = Self::side_by_side(row_count, strips.collect());
        if self.rows.contains(&NONE) {
            let (mut start, mut kept) = (0, 0);
            for end in &mut self.starts[1..] {
                for at in std::mem::replace(&mut start, *end as usize)..*end as usize {
                    (self.rows[kept], self.values[kept]) = (self.rows[at], self.values[at]);
                    kept += usize::from(self.rows[at] != NONE);
                }
                *end = kept as u32;
            }
            self.rows.truncate(kept);
            self.values.truncate(kept);
        }
        split_off
    }

    fn side_by_side(row_count: usize, strips: Vec<Self>) -> Self {
        let column_count: usize = strips.iter().map(Self::column_count).sum();
        let total = strips.iter().map(Self::nonzeros).sum();
        assert!(total <= Self::MAX_SIZE, "a matrix has too many entries for 32-bit indices");
        let (mut starts, mut rows, mut values) =
            (Vec::with_capacity(column_count + 1), room_for(total), room_for(total));
        starts.push(0);
        for strip in strips {
            starts.extend(strip.starts()[1..].iter().map(|end| end + rows.len() as u32));
            rows.extend_from_slice(strip.rows());
            values.extend_from_slice(strip.values());
        }
        Self::from_parts(row_count, starts, rows, values)
    }

    /// The matrix of the given columns, in that order.
    pub fn select_columns(&self, columns: &[u32]) -> Self {
        let total = columns.iter().map(|&column| self.column(column as usize).0.len()).sum();
        let (mut starts, mut rows, mut values) = (vec![0], room_for(total), room_for(total));
        for &column in columns {
            let (column_rows, column_values) = self.column(column as usize);
            rows.extend_from_slice(column_rows);
            values.extend_from_slice(column_values);
            starts.push(rows.len() as u32);
        }
        Self::from_parts(self.row_count(), starts, rows, values)
    }
}
