//! Arithmetic on long vectors.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The largest absolute value.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The least value and the largest. With none, the first is above the second.
pub fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::MAX, f64::MIN], |[low, high], it| [it.min(low), it.max(high)])
}

/// A linear combination.
pub fn combined<const N: usize>(terms: [(f64, &[f64]); N]) -> Vec<f64> {
    (0..terms[0].1.len())
        .map(|at| terms.iter().map(|(weight, vector)| weight * vector[at]).sum())
        .collect()
}
