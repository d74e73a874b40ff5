//! A matching with as many pairs as the pattern allows.

use super::{ASIDE, Matching};
use crate::sparse::{NONE, SparseMatrix};

impl Matching {
    /// Pairs each column that has only one free row, until none is left. That settles a triangular
    /// matrix in any order.
    pub(super) fn pair_singletons(&mut self, columns: &SparseMatrix, rows: &SparseMatrix) {
        let size = self.row_of.len();
        let count = |column: usize| columns.entries(column).filter(|it| it.1 != 0.0).count() as u32;
        let mut counts = Vec::from_iter((0..size).map(count));
        let mut singletons = Vec::from_iter((0..size).rev().filter(|&column| counts[column] == 1));
        while let Some(column) = singletons.pop() {
            let is_free =
                |&(row, value): &(usize, f64)| value != 0.0 && self.column_of[row] == NONE;
            let Some((row, _)) = columns.entries(column).find(is_free) else { continue };
            self.pair(row, column);
            for (other, _) in rows.entries(row).filter(|it| it.1 != 0.0) {
                counts[other] -= 1;
                if counts[other] == 1 {
                    singletons.push(other);
                }
            }
        }
    }

    /// Pothen and Fan's algorithm: in each phase, depth-first searches from all free columns that
    /// share no row. Phases read the columns in alternate directions.
    ///
    /// Tells for each row and each column whether an alternating path from a free column reaches it.
    pub fn augment_all(
        &mut self,
        columns: &SparseMatrix,
        is_edge: impl Fn(usize, usize, f64) -> bool,
    ) -> [Vec<bool>; 2] {
        let ([_, mut free], mut visited, mut phase) =
            (self.free(), vec![0_u32; self.row_of.len()], 0);
        // The columns of the path, each with the number of its entries that have been tried.
        let mut path: Vec<(usize, usize)> = Vec::new();
        loop {
            let before = free.len();
            phase += 1;
            free.retain(|&start| {
                path.push((start, 0));
                while let Some((column, tried)) = path.last_mut() {
                    let (column, (rows, values)) = (*column, columns.column(*column));
                    let is_free = |&(row, value): &(usize, f64)| {
                        self.column_of[row] == NONE && is_edge(row, column, value)
                    };
                    if *tried == 0
                        && let Some((mut row, _)) = columns.entries(column).find(is_free)
                    {
                        while let Some((column, _)) = path.pop() {
                            let released = self.row_of[column];
                            self.pair(row, column);
                            row = released as usize;
                        }
                        return false;
                    }
                    let place = |at: usize| if phase % 2 == 1 { at } else { rows.len() - 1 - at };
                    let is_open = |&at: &usize| {
                        let row = rows[place(at)] as usize;
                        visited[row] != phase
                            && self.column_of[row] < ASIDE
                            && is_edge(row, column, values[place(at)])
                    };
                    let Some(at) = (*tried..rows.len()).find(is_open) else {
                        path.pop();
                        continue;
                    };
                    let row = rows[place(at)] as usize;
                    (*tried, visited[row]) = (at + 1, phase);
                    path.push((self.column_of[row] as usize, 0));
                }
                true
            });
            if free.len() == before {
                break;
            }
        }
        let rows = Vec::from_iter(visited.into_iter().map(|visit| visit == phase));
        let columns = self
            .row_of
            .iter()
            .map(|&row| row == NONE || row != ASIDE && rows[row as usize])
            .collect();
        [rows, columns]
    }
}
