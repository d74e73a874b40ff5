//! The block triangular form of a matrix, from the strongly connected components of its graph.

use super::ordering::grouped;
use super::{NONE, SparseMatrix, SquareMatrix};

/// An order of the unknowns in which the matrix is block upper triangular.
#[derive(PartialEq)]
pub struct Blocks {
    pub order: Vec<u32>,
    /// Where each diagonal block starts, and then the size.
    pub starts: Vec<u32>,
}

impl Blocks {
    /// `None` if no nonzero would lie outside the diagonal blocks, or the pattern is symmetric.
    pub fn of(matrix: &SquareMatrix) -> Option<Self> {
        let columns = matrix.columns();
        if matrix.has_symmetric_pattern() {
            return None;
        }
        let numbers = Self::numbers(columns);
        let count = numbers.iter().max().map_or(0, |&last| last as usize + 1);
        let couples = |(row, column, value): (usize, usize, f64)| {
            value != 0.0 && numbers[row] != numbers[column]
        };
        (count > 1 && columns.triplets().any(couples)).then(|| {
            let (order, starts) = grouped(count, &numbers);
            Self { order, starts }
        })
    }

    /// The block of each unknown, by Tarjan's algorithm.
    fn numbers(columns: &SparseMatrix) -> Vec<u32> {
        let size = columns.column_count();
        // The least visit that each column reaches: 0 before its own, `NONE` once it has its block.
        let (mut lowest, mut numbers) = (vec![0; size], vec![NONE; size]);
        // The columns of the path, each with its visit and the number of entries followed.
        let mut path: Vec<[u32; 3]> = Vec::new();
        let (mut waiting, mut visits, mut count) = (Vec::new(), 0, 0);
        for root in 0..size as u32 {
            let mut unvisited = (lowest[root as usize] == 0).then_some(root);
            loop {
                if let Some(column) = unvisited.take() {
                    visits += 1;
                    lowest[column as usize] = visits;
                    path.push([column, visits, 0]);
                    waiting.push(column);
                }
                let Some([column, visit, followed]) = path.last_mut() else { break };
                let (column, (rows, values)) = (*column as usize, columns.column(*column as usize));
                for (&row, &value) in rows.iter().zip(values).skip(*followed as usize) {
                    match lowest[row as usize] {
                        _ if value == 0.0 => {}
                        0 => {
                            unvisited = Some(row);
                            break;
                        }
                        reached => lowest[column] = lowest[column].min(reached),
                    }
                    *followed += 1;
                }
                if unvisited.is_some() {
                    continue;
                }
                if lowest[column] == *visit {
                    while numbers[column] == NONE {
                        let member = waiting.pop().expect("the column itself waits") as usize;
                        (numbers[member], lowest[member]) = (count, NONE);
                    }
                    count += 1;
                }
                path.pop();
            }
        }
        numbers
    }
}
