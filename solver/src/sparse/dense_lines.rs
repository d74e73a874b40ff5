//! The dense rows and columns of a matrix.

use super::{SparseMatrix, SquareMatrix};

/// More trailing multipliers than this are a block of the matrix, and no border.
const MOST_MULTIPLIERS: usize = 32;
const HUB_RATIO: usize = 12;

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
        let appended = appended_multipliers(matrix, factor / Self::USUAL_FACTOR);
        Self::crossing(appended).with_longer_than(factor * (matrix.size() as f64).sqrt(), matrix)
    }

    /// These and the hubs: lines far longer than the mean, which are short cuts between far parts
    /// of the graph, and in which elimination sums many entries.
    pub fn with_hubs(&self, matrix: &SquareMatrix) -> Self {
        let mean = matrix.columns().nonzeros() / matrix.size();
        self.with_longer_than((HUB_RATIO * (4 + mean)) as f64, matrix)
    }

    fn with_longer_than(&self, most: f64, matrix: &SquareMatrix) -> Self {
        let with_long = |known: &[u32], lines: &SparseMatrix| {
            let is_long = |&line: &u32| lines.column(line as usize).0.len() as f64 > most;
            merged(known, &(0..matrix.size() as u32).filter(is_long).collect::<Vec<_>>())
        };
        let rows = with_long(&self.rows, matrix.rows());
        Self { rows, columns: with_long(&self.columns, matrix.columns()) }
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
