//! The compressed-column matrix that every layer passes around.

use crate::memory::zeros;
use crate::{Error, Result};

/// Stands for "no such index".
pub const NONE: u32 = u32::MAX;

/// A matrix stored by columns, with 32-bit indices. Rows ascend within each column.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    row_count: usize,
    pub(super) starts: Vec<u32>,
    pub(super) rows: Vec<u32>,
    pub(super) values: Vec<f64>,
}

impl SparseMatrix {
    /// The most rows, columns or stored entries that a matrix can have.
    pub const MAX_SIZE: usize = i32::MAX as usize;

    /// Refuses a caller's matrix that passes [`Self::MAX_SIZE`].
    pub fn ensure_indexable([rows, columns]: [usize; 2], entries: usize) -> Result<()> {
        if rows.max(columns).max(entries) <= Self::MAX_SIZE {
            return Ok(());
        }
        Err(Error::bad_input(format!(
            "the matrix has more than {} rows or entries",
            Self::MAX_SIZE
        )))
    }

    /// Column `j` is `starts[j]..starts[j + 1]` of `rows` and `values`.
    pub fn from_parts(
        row_count: usize,
        starts: Vec<u32>,
        rows: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        assert_eq!(starts.last().map(|&end| end as usize), Some(rows.len()));
        assert_eq!(rows.len(), values.len());
        let matrix = Self { row_count, starts, rows, values };
        debug_assert!(
            (0..matrix.column_count()).all(|j| matrix.column(j).0.is_sorted_by(|a, b| a < b))
        );
        matrix
    }

    /// The `starts`, the `rows` and the `values`.
    pub fn into_parts(self) -> (Vec<u32>, Vec<u32>, Vec<f64>) {
        (self.starts, self.rows, self.values)
    }

    /// Sums repeated `(row, column, value)` entries, and keeps explicit zeros.
    pub fn from_triplets(
        row_count: usize,
        column_count: usize,
        triplets: &[(u32, u32, f64)],
    ) -> Self {
        let mut next = starts_of(column_count, triplets.iter().map(|entry| entry.1));
        let mut by_column = vec![(0, 0.0); triplets.len()];
        for &(row, column, value) in triplets {
            by_column[next[column as usize] as usize] = (row, value);
            next[column as usize] += 1;
        }
        let mut matrix = Self::with_no_columns(row_count);
        let mut start = 0;
        for &end in &next[..column_count] {
            matrix.push_column(&mut by_column[start..end as usize]);
            start = end as usize;
        }
        matrix
    }

    pub fn with_no_columns(row_count: usize) -> Self {
        Self { row_count, starts: vec![0], rows: Vec::new(), values: Vec::new() }
    }

    /// Makes room for more columns and entries.
    pub fn reserve(&mut self, columns: usize, entries: usize) {
        self.starts.reserve(columns);
        self.rows.reserve(entries);
        self.values.reserve(entries);
    }

    /// Appends a column from `(row, value)` entries in any order, summing repeats.
    #[inline]
    pub fn push_column(&mut self, entries: &mut [(u32, f64)]) {
        match entries {
            [first, second] if first.0 > second.0 => std::mem::swap(first, second),
            [] | [_] | [_, _] => {}
            _ => entries.sort_by_key(|entry| entry.0),
        }
        let mut previous = NONE;
        for &(row, value) in entries.iter() {
            match self.values.last_mut() {
                Some(sum) if row == previous => *sum += value,
                _ => {
                    self.rows.push(row);
                    self.values.push(value);
                }
            }
            previous = row;
        }
        self.starts.push(self.rows.len() as u32);
    }

    pub fn row_count(&self) -> usize {
        self.row_count
    }

    pub fn column_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of stored entries.
    pub fn nonzeros(&self) -> usize {
        self.rows.len()
    }

    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The rows and the values of one column.
    #[inline]
    pub fn column(&self, column: usize) -> (&[u32], &[f64]) {
        let span = self.starts[column] as usize..self.starts[column + 1] as usize;
        (&self.rows[span.clone()], &self.values[span])
    }

    /// One column as `(row, value)` pairs.
    #[inline]
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let (rows, values) = self.column(column);
        rows.iter().zip(values).map(|(&row, &value)| (row as usize, value))
    }

    /// Every stored entry as `(row, column, value)`, column by column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.column_count()).flat_map(|j| self.entries(j).map(move |(i, value)| (i, j, value)))
    }

    /// The entry at `(row, column)`, which is zero where none is stored.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (rows, values) = self.column(column);
        rows.binary_search(&(row as u32)).map_or(0.0, |at| values[at])
    }

    pub fn has_pattern_of(&self, other: &Self) -> bool {
        self.row_count == other.row_count && self.starts == other.starts && self.rows == other.rows
    }

    /// Replaces each value by `change(row, column, value)`.
    pub fn update(&mut self, change: impl Fn(usize, usize, f64) -> f64) {
        for (column, span) in self.starts.windows(2).enumerate() {
            for at in span[0] as usize..span[1] as usize {
                self.values[at] = change(self.rows[at] as usize, column, self.values[at]);
            }
        }
    }

    /// The dot product of one column and `x`.
    #[inline]
    pub fn column_dot(&self, column: usize, x: &[f64]) -> f64 {
        self.column_sums(column, x)[0]
    }

    /// The same, and the sum of its terms' sizes.
    #[inline]
    pub fn column_sums(&self, column: usize, x: &[f64]) -> [f64; 2] {
        let (rows, values) = self.column(column);
        if rows.len() <= SHORT_SUM { sums(rows, values, x) } else { pairwise_sums(rows, values, x) }
    }

    /// The most nonzeros in one row.
    pub fn longest_row(&self) -> usize {
        if self.column_count() < 2 {
            return self.column_count();
        }
        let mut counts = zeros::<u32>(self.row_count);
        let entries = self.rows.iter().zip(&self.values);
        entries.for_each(|(&row, &value)| counts[row as usize] += u32::from(value != 0.0));
        counts.into_iter().max().unwrap_or(0) as usize
    }

    /// The product of this matrix and `x`.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        assert_eq!(x.len(), self.column_count());
        let of_columns = |columns: std::ops::Range<usize>| {
            let mut product = vec![0.0; self.row_count];
            for (column, &factor) in columns.clone().zip(&x[columns]) {
                self.entries(column).for_each(|(row, value)| product[row] += value * factor);
            }
            product
        };
        // Always two halves, so that the rounding is the same on any number of threads.
        let half = x.len() / 2;
        let (mut product, rest) = rayon::join(|| of_columns(0..half), || of_columns(half..x.len()));
        product.iter_mut().zip(rest).for_each(|(sum, term)| *sum += term);
        product
    }

    /// `rhs` less the product of this matrix and `x`.
    pub fn residual(&self, rhs: &[f64], x: &[f64]) -> Vec<f64> {
        self.times(x).into_iter().zip(rhs).map(|(product, rhs)| rhs - product).collect()
    }
}

/// The most terms that are added in a row. Rounding in a longer sum would swamp a small residual.
const SHORT_SUM: usize = 128;

#[inline]
fn sums(rows: &[u32], values: &[f64], x: &[f64]) -> [f64; 2] {
    let terms = rows.iter().zip(values).map(|(&row, value)| value * x[row as usize]);
    terms.fold([0.0; 2], |[sum, size], term| [sum + term, size + term.abs()])
}

fn pairwise_sums(rows: &[u32], values: &[f64], x: &[f64]) -> [f64; 2] {
    if rows.len() <= SHORT_SUM {
        return sums(rows, values, x);
    }
    let half = rows.len() / 2;
    let [first, second] = [0..half, half..rows.len()]
        .map(|part| pairwise_sums(&rows[part.clone()], &values[part], x));
    [first[0] + second[0], first[1] + second[1]]
}

/// Where each of `bucket_count` buckets starts once `keys` are sorted, and then their total.
pub fn starts_of(bucket_count: usize, keys: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut starts = zeros::<u32>(bucket_count + 1);
    keys.for_each(|key| starts[key as usize + 1] += 1);
    for bucket in 0..bucket_count {
        starts[bucket + 1] += starts[bucket];
    }
    starts
}
