//! Measures vectors field by field, since fields have different units.

use crate::support::vectors::length;

/// The entries that belong to each state field.
pub struct StateNorm(pub Vec<Vec<u32>>);

impl StateNorm {
    /// The Euclidean norm of each field, and at least the smallest number.
    pub fn lengths(&self, vector: &[f64]) -> Vec<f64> {
        let of_field =
            |own: &Vec<u32>| length(&Vec::from_iter(own.iter().map(|&at| vector[at as usize])));
        self.0.iter().map(|own| of_field(own) + f64::MIN_POSITIVE).collect()
    }

    /// Each field's entries over its scale.
    pub fn scaled(&self, vector: &[f64], scales: &[f64]) -> Vec<f64> {
        let mut scaled = Vec::new();
        for (own, scale) in self.0.iter().zip(scales) {
            scaled.extend(own.iter().map(|&at| vector[at as usize] / scale));
        }
        scaled
    }
}
