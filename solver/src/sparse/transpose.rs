//! The transpose of a sparse matrix.

use rayon::prelude::*;

use super::SparseMatrix;
use super::matrix::starts_of;
use crate::memory::blank;

/// Every band reads the whole matrix, so more of them would gain little.
const MOST_BANDS: usize = 8;

impl SparseMatrix {
    pub fn transposed(&self) -> Self {
        let starts = starts_of(self.row_count(), self.rows().iter().copied());
        let (mut columns, mut values) = (blank(self.nonzeros()), blank(self.nonzeros()));

        // Each thread fills one band of rows, with about the same number of entries.
        let band_count =
            rayon::current_num_threads().min(MOST_BANDS).min(self.nonzeros() / 50_000 + 1);
        let (mut column_rest, mut value_rest, mut first) = (&mut columns[..], &mut values[..], 0);
        let mut bands = Vec::new();
        for band in 1..=band_count {
            let end = starts
                .partition_point(|&start| start as usize <= self.nonzeros() * band / band_count)
                - 1;
            let length = (starts[end] - starts[first]) as usize;
            let (band_columns, band_values);
            (band_columns, column_rest) = column_rest.split_at_mut(length);
            (band_values, value_rest) = value_rest.split_at_mut(length);
            bands.push((first..end, band_columns, band_values));
            first = end;
        }
        bands.into_par_iter().for_each(|(band, columns, values)| {
            let mut next: Vec<u32> =
                starts[band.clone()].iter().map(|start| start - starts[band.start]).collect();
            for column in 0..self.column_count() {
                let (rows, entries) = self.column(column);
                let first = match rows {
                    [.., last] if (*last as usize) < band.start => continue,
                    [first, ..] if *first as usize >= band.start => 0,
                    _ => rows.partition_point(|&row| (row as usize) < band.start),
                };
                for (&row, &value) in rows[first..].iter().zip(&entries[first..]) {
                    let Some(next) = next.get_mut(row as usize - band.start) else { break };
                    (columns[*next as usize], values[*next as usize]) = (column as u32, value);
                    *next += 1;
                }
            }
        });
        Self::from_parts(self.column_count(), starts, columns, values)
    }
}
