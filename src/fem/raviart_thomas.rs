//! Raviart-Thomas elements: vector fields whose normal component is continuous across edges.

use super::element::{Element, Flux, Layout};
use super::{Barycentric, Cell};

/// An edge's coefficient is the normal component on it.
pub const RT0: Element<Flux, 3> =
    Element { layout: Layout { vertex: 0, edge: 1, interior: 0 }, shapes: lowest_order };

/// An edge's coefficients are the normal component at its lower and at its higher vertex.
pub const RT1: Element<Flux, 8> =
    Element { layout: Layout { vertex: 0, edge: 2, interior: 2 }, shapes: first_order };

/// The corners of a side, the lower vertex first. The edge's normal points to the right of that
/// direction, so both of its triangles agree on it.
fn directed(triangle: &Cell, side: usize) -> [usize; 2] {
    let next = (side + 1) % 3;
    if triangle.vertices[side] < triangle.vertices[next] { [side, next] } else { [next, side] }
}

/// Each shape points away from the corner opposite its side, so it runs along the other two.
#[inline]
fn lowest_order(triangle: &Cell, at: Barycentric) -> [Flux; 3] {
    [0, 1, 2].map(|side| {
        let [from, to, apex] = [0, 1, 2].map(|step| (side + step) % 3);
        let sign = if directed(triangle, side)[0] == side { 1.0 } else { -1.0 };
        let over_height = sign * triangle.gradients[apex].norm();
        // Differences of corners keep their digits on a small triangle far from the origin.
        let reach =
            |corner: usize| (triangle.corners[corner] - triangle.corners[apex]) * at[corner];
        Flux { value: (reach(from) + reach(to)) * over_height, divergence: 2.0 * over_height }
    })
}

/// Each shape is an RT0 shape times a barycentric coordinate.
fn first_order(triangle: &Cell, at: Barycentric) -> [Flux; 8] {
    let lowest = lowest_order(triangle, at);
    let times = |side: usize, corner: usize| {
        let Flux { value, divergence } = lowest[side];
        let divergence = at[corner] * divergence + triangle.gradients[corner].dot(&value);
        Flux { value: value * at[corner], divergence }
    };
    std::array::from_fn(|shape| match shape {
        0..6 => times(shape / 2, directed(triangle, shape / 2)[shape % 2]),
        // The opposite corner's coordinate vanishes on the side, which leaves no flux at all.
        _ => times(shape - 6, (shape - 6 + 2) % 3),
    })
}
