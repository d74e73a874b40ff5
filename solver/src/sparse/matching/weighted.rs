//! A matching whose entries have the largest product, by shortest augmenting paths.
//!
//! An entry of weight w costs -log2 w, and nothing from w = 1 on. The dual variables are the
//! logarithms of row and column scales that bring every matched entry to at least 1, and no other
//! entry above 1 or its former weight.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{Matching, singular_pattern};
use crate::Result;
use crate::sparse::{NONE, SparseMatrix};

/// Costs are integers, so that sums are exact. This many make a factor of two.
const UNITS_PER_BIT: f64 = 1024.0;
/// The searches end once they have read the matrix this many times, and leave columns free.
const MOST_PASSES: usize = 12;
/// A small matrix is always matched in full.
const LEAST_WORK: usize = 1 << 20;

const UNSEEN: i64 = i64::MAX;

#[derive(Default)]
pub struct Duals {
    rows: Vec<i64>,
    columns: Vec<i64>,
}

impl Duals {
    /// The binary logarithms of the scales of a row and of the column with its number.
    pub fn exponents(&self, line: usize) -> [f64; 2] {
        [self.rows[line], self.columns[line]].map(|dual| dual as f64 / UNITS_PER_BIT)
    }
}

impl Matching {
    /// `weight(row, column, value)` is zero for an entry that may not be matched.
    pub fn duals_of_largest_product(
        columns: &SparseMatrix,

        weight: impl Fn(usize, usize, f64) -> f64,
    ) -> Result<Duals> {
        let size = columns.column_count();
        let mut matching = Self::empty(size);

        for line in (0..size).filter(|&at| weight(at, at, columns.get(at, at)) >= 1.0) {
            matching.pair_if_free(line, line);
        }
        matching.augment_all(columns, |row, column, value| weight(row, column, value) >= 1.0);
        let mut search = Search {
            duals: Duals { rows: vec![0; size], columns: vec![0; size] },
            distances: vec![UNSEEN; size],
            reached_from: vec![NONE; size],
            ..Search::default()
        };
        for column in std::mem::take(&mut matching.free()[1]) {
            if search.work > LEAST_WORK.max(MOST_PASSES * columns.nonzeros()) {
                break;
            } else if !search.augment(&mut matching, columns, column, &weight) {
                return Err(singular_pattern(column));
            }
        }
        Ok(search.duals)
    }
}

/// Dijkstra's algorithm over the rows, on costs less the duals.
#[derive(Default)]
struct Search {
    duals: Duals,
    distances: Vec<i64>,
    reached_from: Vec<u32>,
    reached: Vec<u32>,
    /// The rows that are as near as the one being scanned, and the farther ones.
    nearest: VecDeque<u32>,
    farther: BinaryHeap<Reverse<(i64, u32)>>,
    work: usize,
}

impl Search {
    fn augment(
        &mut self,
        matching: &mut Matching,
        columns: &SparseMatrix,
        start: usize,
        weight: impl Fn(usize, usize, f64) -> f64,
    ) -> bool {
        let (mut column, mut distance, mut shortest, mut end) = (start, 0, UNSEEN, NONE);
        loop {
            self.work += columns.column(column).0.len();
            for (row, value) in columns.entries(column) {
                if self.distances[row] <= distance {
                    continue;
                }
                let Some(cost) = cost(weight(row, column, value)) else { continue };
                let through = distance + cost - self.duals.rows[row] - self.duals.columns[column];
                if through >= self.distances[row].min(shortest) {
                    continue;
                }
                self.reached_from[row] = column as u32;
                if matching.column_of[row] == NONE {
                    (shortest, end) = (through, row as u32);
                    continue;
                }
                if std::mem::replace(&mut self.distances[row], through) == UNSEEN {
                    self.reached.push(row as u32);
                }
                match through == distance {
                    true => self.nearest.push_back(row as u32),
                    false => self.farther.push(Reverse((through, row as u32))),
                }
            }
            let Some(row) = self.next_row().filter(|&row| self.distances[row] < shortest) else {
                break;
            };
            (column, distance) = (matching.column_of[row] as usize, self.distances[row]);
        }
        self.nearest.clear();
        self.farther.clear();
        if end == NONE {
            return false;
        }
        for row in self.reached.drain(..).map(|row| row as usize) {
            let gain = (shortest - std::mem::replace(&mut self.distances[row], UNSEEN)).max(0);
            self.duals.rows[row] -= gain;
            self.duals.columns[matching.column_of[row] as usize] += gain;
        }
        self.duals.columns[start] += shortest;
        while end != NONE {
            let column = self.reached_from[end as usize] as usize;
            let released = matching.row_of[column];
            matching.pair(end as usize, column);
            end = released;
        }
        true
    }

    fn next_row(&mut self) -> Option<usize> {
        if let Some(row) = self.nearest.pop_front() {
            return Some(row as usize);
        }
        let mut rows = std::iter::from_fn(|| self.farther.pop());
        let Reverse((_, row)) = rows.find(|it| it.0.0 == self.distances[it.0.1 as usize])?;
        Some(row as usize)
    }
}

fn cost(weight: f64) -> Option<i64> {
    match weight {
        1.0.. => Some(0),
        _ => (weight > 0.0).then(|| (-weight.log2() * UNITS_PER_BIT) as i64),
    }
}
