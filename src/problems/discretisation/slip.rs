//! Ties that stop motion across a wall and leave it free along the wall.
//!
//! Taken facet by facet, the normals of a curved wall would pin every vertex (Babuška's paradox).
//! So a node has one tie for each smooth side that meets there, with the normal of the true shape.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::conditions::Conditions;
use super::periodic::facing_nodes;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Equation, Facet, Space, Tensor, Terms, Ties, Vector};
use crate::problems::statement::tables::{Condition, Jump};

/// The flux of a rigid motion through an edge is zero only as far as a file's digits go.
const ROUNDED: f64 = 1e-3;

/// Comes after the given values, which win where the two meet.
pub fn tie(ties: &mut Ties, space: &Space, field: LagrangeField, conditions: &Conditions) {
    let walls = conditions.having(|condition| matches!(condition, Some(Condition::Slip)));
    if walls.is_empty() {
        return;
    }
    let dimension = field.dimension;
    let along = |facet: &Facet, node: usize, direction: Vector| -> Terms {
        let number = |axis: usize| field.on_facet(space, axis, facet)[node] as u32;
        (0..dimension).map(|axis| (number(axis), direction[axis])).collect()
    };
    // Periodic partners are one node.
    let (partners, mut meetings) = (
        Partners::new(space, field, conditions),
        IndexMap::<usize, Vec<(&Facet, usize, Tensor)>>::new(),
    );
    for &facet in &walls {
        let nodes = field.on_facet(space, 0, facet).into_iter().enumerate();
        for (node, number) in nodes.filter(|&(node, _)| dimension == 3 || node < 2) {
            let (root, rotation) = partners.root(number);
            meetings.entry(root).or_default().push((facet, node, rotation));
        }
    }
    let normals = space.mesh.wall_normals();
    // Across an unknown jump, each partner needs its own tie.
    let may_differ =
        conditions.periodic.iter().any(|it| it.0.condition.jump(0).is_some_and(Jump::is_unknown));
    for meeting in meetings.values() {
        for (normal, slack) in normals.at(meeting) {
            for &(facet, node, rotation) in &meeting[..if may_differ { meeting.len() } else { 1 }] {
                ties.impose(Equation { terms: along(facet, node, rotation * normal), slack }, 0.0);
            }
        }
    }
    // The middle of an edge in the plane belongs to one facet, and so can undo what its ends let through.
    for facet in walls.into_iter().filter(|_| dimension == 2 && field.degree > 1) {
        let (fluxes, size) = (facet.moments(2, &facet.normals()), facet.measure());
        let terms = (0..3).rev().flat_map(|node| along(facet, node, fluxes[node] / size));
        ties.impose(Equation { terms: terms.collect(), slack: ROUNDED }, 0.0);
    }
}

/// For the first coefficient of a periodic node: that of another, and the rotation from there.
struct Partners(FxHashMap<usize, (usize, Tensor)>);

impl Partners {
    fn new(space: &Space, field: LagrangeField, conditions: &Conditions) -> Self {
        let mut partners = Self(FxHashMap::default());
        for (_, matched) in &conditions.periodic {
            for [facet, partner] in
                matched.pairs.iter().map(|pair| pair.map(|at| &conditions.facets[at]))
            {
                let [here, there] = [facet, partner].map(|it| field.on_facet(space, 0, it));
                for (own, facing) in here.into_iter().zip(facing_nodes(matched, facet, partner)) {
                    let [(own, to_own), (other, to_other)] =
                        [own, there[facing]].map(|it| partners.root(it));
                    if own != other {
                        partners.0.insert(
                            own,
                            (other, to_own.tr_mul(&matched.motion.rotation) * to_other),
                        );
                    }
                }
            }
        }
        partners
    }

    /// The node that stands for all its partners, and the rotation from that.
    fn root(&self, mut node: usize) -> (usize, Tensor) {
        let mut rotation = Tensor::identity();
        while let Some((other, step)) = self.0.get(&node) {
            (node, rotation) = (*other, rotation * step);
        }
        (node, rotation)
    }
}
