//! Estimates a condition number in the 1-norm from a few solves.

use super::SparseMatrix;

const MOST_STEPS: usize = 5;

/// A lower bound on ‖K‖ ‖K⁻¹‖, seldom far from it, by Hager's method with Higham's extra vector.
/// `solve(x, transposed)` returns K⁻¹ x or K⁻ᵀ x.
pub fn estimate_condition(matrix: &SparseMatrix, solve: impl Fn(&[f64], bool) -> Vec<f64>) -> f64 {
    let size = matrix.column_count();
    let one_norm = |x: &[f64]| x.iter().map(|value| value.abs()).sum::<f64>();
    let mut probe = vec![1.0 / size as f64; size];
    let mut inverse_norm = 0.0;
    for _ in 0..MOST_STEPS {
        let image = solve(&probe, false);
        if one_norm(&image) <= inverse_norm {
            break;
        }
        inverse_norm = one_norm(&image);
        let signs: Vec<f64> = image.iter().map(|value| value.signum()).collect();
        let slopes = solve(&signs, true);
        let Some(steepest) = (0..size).max_by(|&a, &b| slopes[a].abs().total_cmp(&slopes[b].abs()))
        else {
            break;
        };
        probe.fill(0.0);
        probe[steepest] = 1.0;
    }
    let zigzag: Vec<f64> = (0..size)
        .map(|at| (1.0 + at as f64 / size as f64) * if at % 2 == 0 { 1.0 } else { -1.0 })
        .collect();
    let inverse_norm = inverse_norm.max(one_norm(&solve(&zigzag, false)) / one_norm(&zigzag));
    inverse_norm * (0..size).map(|column| one_norm(matrix.column(column).1)).fold(0.0, f64::max)
}
