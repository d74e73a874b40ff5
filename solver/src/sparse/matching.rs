//! Moves rows so that an unsymmetric matrix has a full diagonal, of large entries where it can.

use rayon::prelude::*;

use super::{DenseLines, NONE, Scaling, SparseMatrix, SquareMatrix};
use crate::{Error, ErrorKind, Result};

const ASIDE: u32 = NONE - 1;
/// A scaled entry this large makes a good first guess at a pivot.
const GOOD_ENTRY: f64 = 0.01;

/// Moving rows would spoil a pattern this symmetric, and pivoting in the fronts copes with its zeros.
const NEARLY_MIRRORED: f64 = 0.8;

/// The row to stand at each diagonal place, or `None` if the rows can stay where they are.
///
/// Dense rows face dense columns where they can, so that the border crosses on the diagonal.
pub fn rows_for_diagonal(matrix: &SquareMatrix, dense: &DenseLines) -> Result<Option<Vec<u32>>> {
    let (size, lines) = (matrix.size(), dense.union());
    let is_full = |line: usize| {
        matrix.columns().get(line, line) != 0.0 || lines.binary_search(&(line as u32)).is_ok()
    };
    if matrix.has_symmetric_pattern()
        || (0..size).all(is_full)
        || matrix.mirrored_share() >= NEARLY_MIRRORED
    {
        return Ok(None);
    }
    let mut matching = Matching {
        matrix,
        scaling: &Scaling::equilibrated(matrix, dense),
        row_of: vec![NONE; size],
        column_of: vec![NONE; size],
        reached_from: vec![NONE; size],
    };
    // Dense lines are set aside at first, as if they were matched.
    dense.rows.iter().for_each(|&row| matching.column_of[row as usize] = ASIDE);
    dense.columns.iter().for_each(|&column| matching.row_of[column as usize] = ASIDE);
    matching.guess();
    matching.complete();
    let free = |partners: &[u32], dense: &[u32]| -> Vec<u32> {
        let sparse = (0..size as u32).filter(|&line| partners[line as usize] == NONE);
        dense.iter().copied().chain(sparse).collect()
    };
    let (rows, columns) =
        (free(&matching.column_of, &dense.rows), free(&matching.row_of, &dense.columns));
    // Each dense line could take up one sparse line at most.
    if let Some(column) =
        columns.get(dense.rows.len() + dense.columns.len()..).and_then(<[u32]>::last)
    {
        let cause = format!(
            "the matrix is singular by its pattern: a set of columns, column {} among them, \
             has nonzeros in fewer rows than it has columns",
            column + 1
        );
        return Err(Error::new(ErrorKind::Singular, cause));
    }
    rows.into_iter().zip(columns).for_each(|(row, column)| matching.row_of[column as usize] = row);
    let stays = matching.row_of.iter().zip(0..).all(|(&row, column)| row == column);
    Ok((!stays).then_some(matching.row_of))
}

struct Matching<'a> {
    matrix: &'a SquareMatrix,
    scaling: &'a Scaling,
    row_of: Vec<u32>,
    column_of: Vec<u32>,
    /// The column from which a search reached each row. Rows of a failed search stay marked,
    /// since no later one can find a way through them.
    reached_from: Vec<u32>,
}

impl Matching<'_> {
    fn weight(&self, row: usize, column: usize, value: f64) -> f64 {
        value.abs() * self.scaling.rows()[row] * self.scaling.columns()[column]
    }

    /// Entries that are the largest of both their row and their column are likely to be the diagonal
    /// that was meant. Unless most lines have one elsewhere, a mostly good diagonal is kept.
    fn guess(&mut self) {
        let (size, columns, rows) = (self.matrix.size(), self.matrix.columns(), self.matrix.rows());
        let largest = |lines: &SparseMatrix, line: usize, scales: &[f64], partners: &[u32]| {
            let entries = lines.entries(line).filter(|entry| partners[entry.0] != ASIDE);
            let weights = entries.map(|(at, value)| (at, value.abs() * scales[at]));
            weights.filter(|it| it.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
        };
        let mutual = |column: usize| {
            let row = largest(columns, column, self.scaling.rows(), &self.column_of)?;
            (largest(rows, row, self.scaling.columns(), &self.row_of)? == column)
                .then_some((row, column))
        };
        let mut pairs: Vec<_> = (0..size).into_par_iter().filter_map(mutual).collect();
        let is_good =
            |&line: &usize| self.weight(line, line, columns.get(line, line)) >= GOOD_ENTRY;
        let diagonal: Vec<_> = (0..size).filter(is_good).map(|at| (at, at)).collect();
        let elsewhere = pairs.iter().filter(|(row, column)| row != column).count();
        if 2 * diagonal.len() >= size && 2 * elsewhere < size {
            pairs = diagonal;
        }
        for (row, column) in pairs {
            if self.row_of[column] == NONE && self.column_of[row] == NONE {
                (self.row_of[column], self.column_of[row]) = (row as u32, column as u32);
            }
        }
    }

    fn complete(&mut self) {
        for least in [GOOD_ENTRY, f64::MIN_POSITIVE] {
            let marks = self.reached_from.iter_mut().zip(&self.column_of);
            marks.for_each(|(mark, &column)| *mark = if column == ASIDE { ASIDE } else { NONE });
            for column in 0..self.matrix.size() {
                if self.row_of[column] == NONE {
                    self.augment(column, least);
                }
            }
        }
    }

    /// Searches breadth first for a free row, through entries that weigh at least `least`.
    fn augment(&mut self, start: usize, least: f64) {
        let mut reached: Vec<usize> = Vec::new();
        let (mut column, mut searched) = (start, 0);
        let mut row = loop {
            let mut best_free = (least, None);
            for (row, value) in self.matrix.columns().entries(column) {
                let weight = self.weight(row, column, value);
                if self.column_of[row] == NONE {
                    best_free = if weight >= best_free.0 { (weight, Some(row)) } else { best_free };
                } else if weight >= least && self.reached_from[row] == NONE {
                    self.reached_from[row] = column as u32;
                    reached.push(row);
                }
            }
            if let (_, Some(row)) = best_free {
                break row;
            }
            let Some(&row) = reached.get(searched) else { return };
            (column, searched) = (self.column_of[row] as usize, searched + 1);
        };
        loop {
            self.column_of[row] = column as u32;
            row = std::mem::replace(&mut self.row_of[column], row as u32) as usize;
            if column == start {
                break;
            }
            column = self.reached_from[row] as usize;
        }
        reached.into_iter().for_each(|row| self.reached_from[row] = NONE);
    }
}
