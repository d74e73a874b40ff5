//! Matchings of rows to columns, which put large entries on the diagonal.

mod cardinality;
mod weighted;

use rayon::prelude::*;

use super::scaling::balance_sums;
use super::{DenseLines, GRAIN, NONE, SparseMatrix, SquareMatrix};
use crate::{Error, ErrorKind, Result};

/// The partner of a line that takes no part in the matching.
const ASIDE: u32 = NONE - 1;

/// Moving rows would spoil a pattern this symmetric, and pivoting in the fronts copes with its zeros.
const NEARLY_MIRRORED: f64 = 0.8;
/// Entries are admitted in turn, by their size against the largest of their column.
const ADMITTED: [f64; 3] = [0.2, 0.01, 0.0];

/// A line without a partner has `NONE`.
pub struct Matching {
    row_of: Vec<u32>,
    column_of: Vec<u32>,
}

impl Matching {
    pub fn empty(size: usize) -> Self {
        Self { row_of: vec![NONE; size], column_of: vec![NONE; size] }
    }

    fn pair(&mut self, row: usize, column: usize) {
        (self.row_of[column], self.column_of[row]) = (row as u32, column as u32);
    }

    fn pair_if_free(&mut self, row: usize, column: usize) {
        if self.row_of[column] == NONE && self.column_of[row] == NONE {
            self.pair(row, column);
        }
    }

    /// Gives the partner `to` to those of `lines` that have the partner `from`, and lists them.
    fn mark(&mut self, lines: &DenseLines, from: u32, to: u32) -> [Vec<usize>; 2] {
        [(&mut self.column_of, &lines.rows), (&mut self.row_of, &lines.columns)].map(
            |(partners, lines)| {
                let lines = lines.iter().map(|&line| line as usize);
                let marked = Vec::from_iter(lines.filter(|&line| partners[line] == from));
                marked.iter().for_each(|&line| partners[line] = to);
                marked
            },
        )
    }

    /// The rows and the columns without a partner.
    fn free(&self) -> [Vec<usize>; 2] {
        [&self.column_of, &self.row_of]
            .map(|partners| (0..partners.len()).filter(|&at| partners[at] == NONE).collect())
    }
}

/// The row to stand at each diagonal place, or `None` if the rows can stay where they are.
///
/// Sizes are judged once the rows and columns have been balanced, so the user's scales hardly
/// matter (Dufossé, Kaya and Uçar, 2015). Dense rows face dense columns where they can, so that the
/// border crosses on the diagonal.
pub fn rows_for_diagonal(matrix: &SquareMatrix, dense: &DenseLines) -> Result<Option<Vec<u32>>> {
    if !matrix.has_symmetric_pattern() && has_largest_diagonal(matrix, dense) {
        return Ok(None);
    }
    let is_mirrored = matrix.has_symmetric_pattern() || matrix.mirrored_share() >= NEARLY_MIRRORED;
    if is_mirrored && !has_square_constraints(matrix.rows()) {
        return Ok(None);
    }
    let (size, columns) = (matrix.size(), matrix.columns());
    let mut matching = Matching::empty(size);
    matching.pair_singletons(columns, matrix.rows());
    if matching.row_of.contains(&NONE) {
        let aside = matching.mark(dense, NONE, ASIDE);
        matching.pair_large_entries(matrix);
        matching.mark(dense, ASIDE, NONE);
        aside[0].iter().zip(&aside[1]).for_each(|(&row, &column)| matching.pair(row, column));
        matching.augment_all(columns, |_, _, value| value != 0.0);
        // Each pair of dense lines could take up one more column.
        let [rows, columns] = matching.free();
        if columns.len() > aside[0].len().min(aside[1].len()) {
            return Err(singular_pattern(columns[columns.len() - 1]));
        }
        rows.into_iter().zip(columns).for_each(|(row, column)| matching.pair(row, column));
    }
    let stays = matching.row_of.iter().zip(0..).all(|(&row, column)| row == column);
    Ok((!stays).then_some(matching.row_of))
}

/// Whether each diagonal entry is the largest of its row, or each of its column, dense lines apart.
fn has_largest_diagonal(matrix: &SquareMatrix, dense: &DenseLines) -> bool {
    let dense = dense.union();
    let is_dense = |line: usize| dense.binary_search(&(line as u32)).is_ok();
    [matrix.rows(), matrix.columns()].into_iter().any(|lines| {
        (0..matrix.size()).into_par_iter().with_min_len(GRAIN).all(|line| {
            let diagonal = lines.get(line, line).abs();
            let is_smaller = |(at, value): (usize, f64)| value.abs() <= diagonal || is_dense(at);
            diagonal > 0.0 && lines.entries(line).all(is_smaller) || is_dense(line)
        })
    })
}

/// Whether the matrix is [A B; C 0] with a square C, and so block triangular once its rows have
/// moved. Unknowns that are linked to no other do not count.
fn has_square_constraints(rows: &SparseMatrix) -> bool {
    let all = || (0..rows.column_count()).into_par_iter().with_min_len(GRAIN);
    let is_zero: Vec<bool> = all().map(|row| rows.get(row, row) == 0.0).collect();
    let links = |row| rows.entries(row).filter(move |&(at, value)| at != row && value != 0.0);
    let constraints = || all().filter(|&row| is_zero[row]);
    let count = constraints().count();
    count > 0
        && count >= all().filter(|&row| !is_zero[row] && links(row).next().is_some()).count()
        && constraints().all(|row| links(row).all(|(at, _)| !is_zero[at]))
}

impl Matching {
    fn pair_large_entries(&mut self, matrix: &SquareMatrix) {
        let (size, columns) = (matrix.size(), matrix.columns());
        let mut scales = [&self.column_of, &self.row_of]
            .map(|partners| Vec::from_iter(partners.iter().map(|&it| f64::from(it == NONE))));
        balance_sums(matrix, &mut scales);
        let weight = |row: usize, value: f64| value.abs() * scales[0][row];
        // The diagonal wins a tie.
        let largest = |column: usize| {
            let entries = columns.entries(column).map(|(row, value)| (row, weight(row, value)));
            let diagonal = (column, weight(column, columns.get(column, column)) * 1.01);
            entries.fold(diagonal, |best, entry| if entry.1 > best.1 { entry } else { best })
        };
        let largest: Vec<_> = (0..size).into_par_iter().with_min_len(GRAIN).map(largest).collect();
        // Columns choose in the order of how much of them their largest entry holds.
        for least in [0.5, 0.25, 0.0] {
            for (column, &(row, weight)) in largest.iter().enumerate() {
                if weight * scales[1][column] > least {
                    self.pair_if_free(row, column);
                }
            }
        }
        for least in ADMITTED {
            self.augment_all(columns, |row, column, value| {
                weight(row, value) > least * largest[column].1
            });
        }
    }
}

fn singular_pattern(column: usize) -> Error {
    let cause = format!(
        "the matrix is singular by its pattern: a set of columns, column {} among them, \
         has nonzeros in fewer rows than it has columns",
        column + 1
    );
    Error::new(ErrorKind::Singular, cause).proven()
}
