//! Ties that stop motion across a wall and leave it free along the wall.
//!
//! Taken edge by edge, the normals of a polygon would pin every vertex of a curved wall (Babuška's
//! paradox). So a vertex has one normal, that of the circle through it and its neighbours, which lets
//! a disc turn exactly. The middle of a quadratic edge then makes that edge's flux zero.

use indexmap::IndexMap;

use super::conditions::Conditions;
use super::statement::Condition;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Equation, Facet, Space, Terms, Ties, Vector};

/// A wall that turns by more than this many degrees at a vertex has a corner, and is at rest there.
const SHARPEST_CURVE: f64 = 35.0;

/// Comes after the given values, which win where the two meet.
pub fn tie(ties: &mut Ties, space: &Space, field: LagrangeField, conditions: &Conditions) {
    let walls = conditions.having(|condition| matches!(condition, Some(Condition::Slip)));
    let along = |facet: &Facet, node: usize, direction: Vector| -> Terms {
        let number = |axis: usize| field.on_facet(space, axis, facet)[node] as u32;
        (0..field.components).map(|axis| (number(axis), direction[axis])).collect()
    };
    // Periodic partners are one vertex, which has the lower of their numbers.
    let mut partners = rustc_hash::FxHashMap::default();
    for pair in conditions.periodic.iter().flat_map(|(_, matched)| &matched.pairs) {
        let [[a, b], [c, d]] = pair.map(|facet| conditions.facets[facet].edge.vertices);
        partners.extend([(a.max(d), a.min(d)), (b.max(c), b.min(c))]);
    }
    let mut vertices: IndexMap<u32, Vec<(&Facet, usize)>> = IndexMap::new();
    for (facet, end) in walls.iter().flat_map(|&facet| [(facet, 0), (facet, 1)]) {
        let vertex = facet.edge.vertices[end];
        vertices.entry(*partners.get(&vertex).unwrap_or(&vertex)).or_default().push((facet, end));
    }
    for meeting in vertices.values() {
        let (first, end) = meeting[0];
        let turn = meeting
            .iter()
            .map(|(facet, _)| (facet.normal - first.normal).norm())
            .fold(0.0, f64::max);
        if turn > 2.0 * (SHARPEST_CURVE.to_radians() / 2.0).sin() {
            let axes = (0..field.components).map(|axis| along(first, end, Vector::ith(axis, 1.0)));
            axes.for_each(|terms| _ = ties.impose(Equation { terms, is_approximate: false }, 0.0));
            continue;
        }
        let normal: Vector = meeting.iter().map(|(facet, _)| facet.normal / facet.length).sum();
        let terms = along(first, end, normal.normalize());
        ties.impose(Equation { terms, is_approximate: turn > 1e-12 }, 0.0);
    }
    for facet in walls.into_iter().filter(|_| field.degree > 1) {
        let nodes = field.facet_nodes().iter().enumerate().rev();
        let terms =
            nodes.flat_map(|(node, &(_, weight))| along(facet, node, facet.normal * weight));
        ties.impose(Equation { terms: terms.collect(), is_approximate: true }, 0.0);
    }
}
