//! Ties that stop motion across a wall and leave it free along the wall.
//!
//! Taken facet by facet, the normals of a curved wall would pin every vertex (Babuška's paradox).
//! So a vertex has one normal, that of the circle or sphere through it and its neighbours (Max 1999).
//! The middles of quadratic edges then make the flux through the wall zero.

use indexmap::IndexMap;

use super::conditions::Conditions;
use super::periodic;
use super::statement::Condition;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Equation, Facet, Space, Terms, Ties, Vector};
use crate::mesh::components;
use crate::support::Result;

/// Facets that meet at more than this many degrees form a corner or a crease, and each side holds.
const SHARPEST_CURVE: f64 = 35.0;

/// How far the normal of a curved wall may be off. Mesh files round the vertices, and on a surface
/// that is no sphere the normal also misses by a share of the angle between facets.
const ROUNDED: f64 = 1e-3;
const SHARE_OF_BEND: f64 = 0.25;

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
    let (dimension, sharpest) = (field.dimension, SHARPEST_CURVE.to_radians());
    let along = |facet: &Facet, node: usize, direction: Vector| -> Terms {
        let number = |axis: usize| field.on_facet(space, axis, facet)[node] as u32;
        (0..dimension).map(|axis| (number(axis), direction[axis])).collect()
    };
    // Periodic partners are one node.
    let (mut partners, mut meetings) =
        (Ties::default(), IndexMap::<u32, Vec<(&Facet, usize)>>::new());
    periodic::tie_partners(&mut partners, space, &[field], conditions)?;
    for &facet in &walls {
        let nodes = field.on_facet(space, 0, facet).into_iter().enumerate();
        for (node, number) in nodes.filter(|&(node, _)| dimension == 3 || node < 2) {
            let own = partners.resolved(&[(number as u32, 1.0)]).terms[0].0;
            meetings.entry(own).or_default().push((facet, node));
        }
    }
    let bends = space.mesh.bends(|turn| Some(turn.abs()).filter(|&turn| turn <= sharpest));
    for meeting in meetings.values() {
        let pairs = (0..meeting.len() as u32).flat_map(|a| (0..a).map(move |b| [a, b]));
        let normal = |at: u32| meeting[at as usize].0.normal;
        let gentle = pairs.filter(|&[a, b]| normal(a).dot(&normal(b)) >= sharpest.cos());
        let (count, sides) = components(meeting.len(), gentle);
        for side in 0..count as u32 {
            let own: Vec<_> =
                meeting.iter().zip(&sides).filter(|it| *it.1 == side).map(|it| *it.0).collect();
            let normal: Vector =
                own.iter().map(|&(facet, node)| weighted_normal(facet, node)).sum();
            let bend = own.iter().map(|(facet, _)| bends[facet.index]).fold(0.0, f64::max);
            let is_flat =
                own.iter().all(|(facet, _)| (facet.normal - own[0].0.normal).norm() <= 1e-12);
            let slack = match dimension {
                3 if bend > 1e-12 => ROUNDED.max(SHARE_OF_BEND * bend),
                _ => {
                    if is_flat {
                        0.0
                    } else {
                        ROUNDED
                    }
                }
            };
            let terms =
                along(own[0].0, own[0].1, normal.try_normalize(0.0).unwrap_or(own[0].0.normal));
            ties.impose(Equation { terms, slack }, 0.0);
        }
    }
    // The middle of an edge in the plane belongs to one facet, and so can undo what its ends let through.
    for facet in walls.into_iter().filter(|_| dimension == 2 && field.degree > 1) {
        let nodes: Vec<_> = field.facet_nodes().enumerate().collect();
        let terms =
            nodes.iter().rev().flat_map(|(node, it)| along(facet, *node, facet.normal * it.weight));
        ties.impose(Equation { terms: terms.collect(), slack: ROUNDED }, 0.0);
    }
    Ok(())
}

fn weighted_normal(facet: &Facet, node: usize) -> Vector {
    let Some(corner) = facet.corners().get(node) else { return facet.normal * facet.size };
    let others = facet.corners().iter().filter(|&other| other != corner);
    facet.normal * others.fold(facet.size, |weight, other| weight / (other - corner).norm_squared())
}
