//! Iterations that bring a norm of each row and column near 1. A line with scale zero is left out.

use rayon::prelude::*;

use super::power_of_two;
use crate::sparse::{GRAIN, SparseMatrix, SquareMatrix};

/// Further sweeps only smooth the scales over longer distances, to which pivoting is blind.
const MOST_SUM_SWEEPS: usize = 12;

/// Sinkhorn and Knopp's iteration on the scales of the rows and of the columns. Unlike the largest
/// entries, the sums settle on the same scaled matrix whatever scales the user has applied.
pub fn balance_sums(matrix: &SquareMatrix, [rows, columns]: &mut [Vec<f64>; 2]) {
    let sweep = |lines: &SparseMatrix, scales: &mut [f64], across: &[f64]| {
        let rebalance = |(line, scale): (usize, &mut f64)| {
            let sum = *scale * lines.column_sums(line, across)[1];
            if sum > 0.0 {
                *scale = (*scale / sum).clamp(1e-290, 1e290);
            }
            sum == 0.0 || (0.8..=1.25).contains(&sum)
        };
        let lines = scales.par_iter_mut().with_min_len(GRAIN).enumerate();
        lines.map(rebalance).reduce(|| true, |a, b| a & b)
    };
    for _ in 0..MOST_SUM_SWEEPS {
        sweep(matrix.rows(), rows, columns);
        if sweep(matrix.columns(), columns, rows) {
            break;
        }
    }
}

/// One sweep of Ruiz's iteration: a line whose largest scaled entry is far from 1 goes halfway there.
pub fn balanced_maxima(lines: &SparseMatrix, scales: &[f64], across: &[f64]) -> Vec<f64> {
    let rebalance = |(line, &scale): (usize, &f64)| {
        let largest = lines
            .entries(line)
            .fold(0.0, |most: f64, (at, value)| most.max(value.abs() * across[at]));
        let largest = largest * scale;
        if largest == 0.0 || (0.25..=4.0).contains(&largest) {
            scale
        } else {
            power_of_two(scale / largest.sqrt())
        }
    };
    scales.par_iter().with_min_len(GRAIN).enumerate().map(rebalance).collect()
}
