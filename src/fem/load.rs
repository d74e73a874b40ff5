//! Right-hand sides: integrals of data against shape functions.

use super::space::Space;

/// Adds the `integrals` of each cell in turn to the coefficients of `field`.
pub fn add_on_cells(load: &mut [f64], space: &Space, field: usize, integrals: &[f64]) {
    let span = space.span(field);
    for (numbers, integrals) in space.of_cells().zip(integrals.chunks_exact(span.len())) {
        for (&number, integral) in numbers[span.clone()].iter().zip(integrals) {
            load[number as usize] += integral;
        }
    }
}
