//! An order of the rows and of the columns in which a thin matrix has a narrow band.

use super::ordering::positions_in;
use super::{SparseMatrix, SquareMatrix};

/// Past this many diagonals beside the main one, a band costs more than fronts do.
const WIDEST: usize = 40;
/// A matrix is thin if it is this many times longer than its band is wide.
const THIN: usize = 100;

#[derive(PartialEq)]
pub struct Band {
    /// The row and the column at each position.
    pub orders: [Vec<u32>; 2],
    /// The diagonals below the main one, and above it.
    pub widths: [usize; 2],
}

impl Band {
    /// `None` unless the matrix is thin. That is soon seen if it is not.
    pub fn of(matrix: &SquareMatrix) -> Option<Self> {
        let (size, columns) = (matrix.size() as u32, matrix.columns());
        let most = WIDEST.min(matrix.size() / THIN);
        if let Some(widths) = widths(columns, 0..size, |row| row, most) {
            // Backwards, a lower triangle is an upper one, which needs no pivoting.
            let (order, widths): (Vec<u32>, _) = match widths {
                [lower, 0] => ((0..size).rev().collect(), [0, lower]),
                _ => ((0..size).collect(), widths),
            };
            return Some(Self { orders: [order.clone(), order], widths });
        }
        // The first search ends far out, where the second had best begin.
        let [_, far_last] = breadth_first(matrix, 0..size, 2 * most)?;
        let orders = breadth_first(matrix, far_last.into_iter().rev(), most)?;
        let positions = positions_in(&orders[0], matrix.size());
        let widths =
            widths(columns, orders[1].iter().copied(), |row| positions[row as usize], most)?;
        Some(Self { orders, widths })
    }
}

fn widths(
    columns: &SparseMatrix,
    order: impl Iterator<Item = u32>,
    position: impl Fn(u32) -> u32,
    most: usize,
) -> Option<[usize; 2]> {
    order.enumerate().try_fold([0, 0], |[mut lower, mut upper], (place, column)| {
        for row in columns.column(column as usize).0.iter().map(|&row| position(row) as usize) {
            (lower, upper) =
                (row.saturating_sub(place).max(lower), place.saturating_sub(row).max(upper));
        }
        (lower + upper <= most).then_some([lower, upper])
    })
}

/// Cuthill and McKee's order for the graph of rows and columns, unless over `most` columns wait at once.
fn breadth_first(
    matrix: &SquareMatrix,
    starts: impl Iterator<Item = u32>,
    most: usize,
) -> Option<[Vec<u32>; 2]> {
    let [mut is_new_row, mut is_new_column] = [(); 2].map(|()| vec![true; matrix.size()]);
    let take = |is_new: &mut [bool], line: u32| std::mem::take(&mut is_new[line as usize]);
    let (mut rows, mut columns, mut next) = (Vec::new(), Vec::new(), 0);
    for start in starts {
        columns.extend(take(&mut is_new_column, start).then_some(start));
        while let Some(&column) = columns.get(next) {
            for &row in matrix.columns().column(column as usize).0 {
                if take(&mut is_new_row, row) {
                    rows.push(row);
                    let linked = matrix.rows().column(row as usize).0.iter();
                    columns.extend(linked.filter(|&&column| take(&mut is_new_column, column)));
                }
            }
            next += 1;
            if columns.len() - next > most {
                return None;
            }
        }
    }
    (rows.len() == matrix.size()).then_some([rows, columns])
}
