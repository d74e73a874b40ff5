//! Iterations that bring a norm of each row and column near 1. A line with scale zero is left out.

use rayon::prelude::*;

use super::power_of_two;
use crate::sparse::{GRAIN, SparseMatrix, SquareMatrix};

/// Further sweeps only smooth the scales over longer distances, to which pivoting is blind.
const MOST_SUM_SWEEPS: usize = 12;

/// A coupling this weak delays no pivot, so it is not made weaker for the sake of balance.
const WEAK_COUPLING: f64 = 1e-3;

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

/// One step of Osborne's balancing, for a whole block. Its rows gain the factor that its columns lose, so
/// the block stays as it is, and its couplings to the rest become alike whatever its units.
pub fn balance_coupling(
    matrix: &SquareMatrix,
    [rows, columns]: [&mut [f64]; 2],
    is_inside: impl Fn(usize) -> bool + Sync,
) {
    let coupling = |lines: &SparseMatrix, scales: &[f64], across: &[f64]| {
        let of_line = |line: usize| {
            let outside = lines.entries(line).filter(|entry| !is_inside(entry.0));
            scales[line]
                * outside.fold(0.0, |most: f64, (at, value)| most.max(value.abs() * across[at]))
        };
        let inside =
            (0..scales.len()).into_par_iter().with_min_len(GRAIN).filter(|&line| is_inside(line));
        inside.map(of_line).reduce(|| 0.0, f64::max)
    };
    let (in_rows, in_columns) =
        (coupling(matrix.rows(), rows, columns), coupling(matrix.columns(), columns, rows));
    let balanced = (in_rows * in_columns).sqrt().max(WEAK_COUPLING);
    let factor = power_of_two((in_columns / balanced).max(1.0).min(balanced / in_rows));
    for line in (0..rows.len()).filter(|&line| is_inside(line)) {
        (rows[line], columns[line]) = (rows[line] * factor, columns[line] / factor);
    }
}
