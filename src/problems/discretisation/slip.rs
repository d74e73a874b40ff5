//! Ties that stop motion across a wall and leave it free along the wall.
//!
//! Taken facet by facet, the normals of a curved wall would pin every vertex (Babuška's paradox).
//! So a node has one tie for each smooth side that meets there, with the normal of the true shape.

use indexmap::IndexMap;

use super::conditions::Conditions;
use super::periodic;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Equation, Facet, Space, Terms, Ties, Vector};
use crate::problems::statement::tables::Condition;
use crate::support::Result;

/// The flux of a rigid motion through an edge is zero only as far as a file's digits go.
const ROUNDED: f64 = 1e-3;

/// Comes after the given values, which win where the two meet.
pub fn tie(
    ties: &mut Ties,
    space: &Space,
    field: LagrangeField,
    conditions: &Conditions,
) -> Result<()> {
    let walls = conditions.having(|condition| matches!(condition, Some(Condition::Slip)));
    if walls.is_empty() {
        return Ok(());
    }
    let dimension = field.dimension;
    let along = |facet: &Facet, node: usize, direction: Vector| -> Terms {
        let number = |axis: usize| field.on_facet(space, axis, facet)[node] as u32;
        (0..dimension).map(|axis| (number(axis), direction[axis])).collect()
    };
    // Periodic partners are one node.
    let (mut partners, mut meetings) =
        (Ties::default(), IndexMap::<u32, Vec<(&Facet, usize)>>::new());
    periodic::tie_partners(&mut partners, space, &[(0, field)], conditions)?;
    for &facet in &walls {
        let nodes = field.on_facet(space, 0, facet).into_iter().enumerate();
        for (node, number) in nodes.filter(|&(node, _)| dimension == 3 || node < 2) {
            let own = partners.resolved(&[(number as u32, 1.0)]).terms[0].0;
            meetings.entry(own).or_default().push((facet, node));
        }
    }
    let normals = space.mesh.wall_normals();
    for meeting in meetings.values() {
        for (normal, slack) in normals.at(meeting) {
            ties.impose(Equation { terms: along(meeting[0].0, meeting[0].1, normal), slack }, 0.0);
        }
    }
    // The middle of an edge in the plane belongs to one facet, and so can undo what its ends let through.
    for facet in walls.into_iter().filter(|_| dimension == 2 && field.degree > 1) {
        let (fluxes, size) = (facet.moments(2, &facet.normals()), facet.measure());
        let terms = (0..3).rev().flat_map(|node| along(facet, node, fluxes[node] / size));
        ties.impose(Equation { terms: terms.collect(), slack: ROUNDED }, 0.0);
    }
    Ok(())
}
