//! Right-hand sides: integrals of data against shape functions.

use super::element::Element;
use super::quadrature::GAUSS_3;
use super::{Side, Space};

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

/// Adds the integral over `side` of `integrand(shape, point)`, at the points of `GAUSS_3`.
pub fn add_on_side<Shape, const N: usize>(
    load: &mut [f64],
    space: &Space,
    (field, element): (usize, &Element<Shape, N>),
    side: &Side,
    integrand: impl Fn(&Shape, usize) -> f64,
) {
    let triangle = side.triangle(space.mesh);
    let shapes = GAUSS_3.positions.map(|at| (element.shapes)(&triangle, side.barycentric(at)));
    for (shape, number) in space.on_side(field, side) {
        load[number] += side.length * GAUSS_3.mean(|point| integrand(&shapes[point][shape], point));
    }
}
