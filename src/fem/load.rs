//! Right-hand sides: integrals of data against shape functions.

use super::space::Space;

/// Adds the `integrals` of each triangle in turn to the coefficients of `field`.
pub fn add_on_triangles<const N: usize>(
    load: &mut [f64],
    space: &Space,
    field: usize,
    integrals: impl IntoIterator<Item = [f64; N]>,
) {
    for (triangle, integrals) in integrals.into_iter().enumerate() {
        for (&number, integral) in space.of_field(field, triangle).iter().zip(integrals) {
            load[number as usize] += integral;
        }
    }
}
