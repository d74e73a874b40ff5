//! The dense rows and columns of a matrix.

use super::{SparseMatrix, SquareMatrix};

/// More trailing multipliers than this are a block of the matrix, and no border.
const MOST_MULTIPLIERS: usize = 32;

/// Both lists ascend.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DenseLines {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
}

impl DenseLines {
    /// The factor of Davis's rule, which the paper follows.
    pub const USUAL_FACTOR: f64 = 10.0;

    /// The lines with more than `factor * sqrt(n)` entries, and the multipliers at the end.
    pub fn find(matrix: &SquareMatrix, factor: f64) -> Self {
        let most = factor * (matrix.size() as f64).sqrt();
        let dense = |lines: &SparseMatrix| {
            let is_dense = |&line: &u32| lines.column(line as usize).0.len() as f64 > most;
            (0..matrix.size() as u32).filter(is_dense).collect()
        };
        let appended = appended_multipliers(matrix, factor / Self::USUAL_FACTOR);
        let [rows, columns]: [Vec<u32>; 2] = [matrix.rows(), matrix.columns()].map(dense);
        Self { rows: merged(&rows, &appended), columns: merged(&columns, &appended) }
    }

    /// The same lines as rows and as columns.
    pub fn crossing(lines: Vec<u32>) -> Self {
        Self { rows: lines.clone(), columns: lines }
    }

    /// The numbers of the dense rows and of the dense columns together.
    pub fn union(&self) -> Vec<u32> {
        merged(&self.rows, &self.columns)
    }
}

/// A constraint on one field of several, such as the pressure, can fall short of the usual rule.
/// It shows as a last row and column that are alike, have no diagonal, and are the longest by far
/// enough: over `factor` times sqrt(n), and over `factor` times any earlier line.
fn appended_multipliers(matrix: &SquareMatrix, factor: f64) -> Vec<u32> {
    let (size, rows, columns) = (matrix.size(), matrix.rows(), matrix.columns());
    let is_multiplier = |&line: &usize| {
        columns.get(line, line) == 0.0 && rows.column(line).0 == columns.column(line).0
    };
    let candidates = (0..size).rev().take(MOST_MULTIPLIERS.min(size / 2)).take_while(is_multiplier);
    let Some(first) = candidates.last() else { return Vec::new() };
    let length = |line: usize| rows.column(line).0.len().max(columns.column(line).0.len()) as f64;
    let mut longest = (0..first).map(length).fold((size as f64).sqrt(), f64::max);
    let stands_out = |&start: &usize| {
        let before = longest;
        longest = before.max(length(start));
        (start..size).all(|line| length(line) > factor * before)
    };
    let start = (first..size).find(stands_out).unwrap_or(size);
    (start as u32..size as u32).collect()
}

pub fn merged(first: &[u32], second: &[u32]) -> Vec<u32> {
    let mut lines = [first, second].concat();
    lines.sort_unstable();
    lines.dedup();
    lines
}
