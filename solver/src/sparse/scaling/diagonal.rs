//! Tells which diagonal entries are negligible, as those of a regularised saddle point system are.
//!
//! Two unknowns conflict if their link is far larger than the geometric mean of their diagonal
//! entries, which no scaling changes. One of the two entries is then negligible, but the pair does
//! not show which. The fewest that settle all conflicts are a minimum vertex cover, which follows
//! from a maximum matching by Kőnig's theorem.

use rayon::prelude::*;

use crate::sparse::matching::Matching;
use crate::sparse::{GRAIN, SquareMatrix};

/// The ratio from which a link and its diagonal entries conflict.
const CONFLICT: f64 = 4.0;

/// Beside a zero, any entry would conflict. So it must be this far below the link, in the user's units.
const SUSPECT: f64 = 1e-3;

/// Whether an entry may conflict with a zero, which the scaled matrix does not show.
pub fn has_suspect_diagonal(matrix: &SquareMatrix) -> bool {
    (0..matrix.size()).into_par_iter().with_min_len(GRAIN).any(|unknown| {
        let entry = diagonal_size(matrix, unknown);
        entry > 0.0 && entry < SUSPECT * largest_in_column(matrix, unknown)
    })
}

/// For each unknown the size by which to scale it, which is zero if its diagonal entry is negligible.
pub fn effective_diagonal(matrix: &SquareMatrix) -> Vec<f64> {
    let (columns, unknowns) =
        (matrix.columns(), (0..matrix.size()).into_par_iter().with_min_len(GRAIN));
    let mut diagonal: Vec<f64> = unknowns.map(|at| diagonal_size(matrix, at)).collect();
    let roots = Vec::from_iter(diagonal.iter().map(|entry| entry.sqrt()));
    let conflict = |row: usize, column: usize, value: f64| {
        let mirrored = if matrix.is_symmetric() { value } else { columns.get(column, row) };
        let limit = CONFLICT * roots[row] * roots[column];
        match limit > 0.0 {
            true => (value / limit * mirrored).abs() > limit,
            false => {
                diagonal[row].max(diagonal[column]) < SUSPECT * value.abs().min(mirrored.abs())
            }
        }
    };
    let [is_cover, is_outside] = Matching::empty(matrix.size()).augment_all(columns, conflict);
    diagonal.par_iter_mut().with_min_len(GRAIN).enumerate().for_each(|(unknown, entry)| {
        if is_cover[unknown] {
            *entry = 0.0;
        } else if !is_outside[unknown] && *entry > 0.0 {
            // Either side could give way, so the user's units decide.
            *entry = largest_in_column(matrix, unknown);
        }
    });
    diagonal
}

pub fn diagonal_size(matrix: &SquareMatrix, unknown: usize) -> f64 {
    matrix.columns().get(unknown, unknown).abs()
}

pub fn largest_in_column(matrix: &SquareMatrix, unknown: usize) -> f64 {
    matrix.columns().entries(unknown).fold(0.0, |most, entry| entry.1.abs().max(most))
}
