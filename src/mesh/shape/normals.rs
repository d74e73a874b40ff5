//! The normals of the true shape at the nodes of the boundary, and how far the facets' own are off.

use rustc_hash::FxHashMap;

use super::{COARSEST_ASSUMED_CURVE, COARSEST_CURVE, Form, angle_between, ridges};
use crate::mesh::facet::Facet;
use crate::mesh::parts::components;
use crate::mesh::simplex::{self, Edge, Vector, edge_of};
use crate::mesh::topology::Mesh;

/// Patches that meet at a smaller angle are meant to be tangent.
const TANGENT: f64 = 1.0_f64.to_radians();

/// How far a mean of facets' normals may be off. Mesh files round the vertices, and on a surface
/// that is no sphere it also misses by a share of the angle between the facets.
const ROUNDED: f64 = 1e-3;
const SHARE_OF_BEND: f64 = 0.25;

/// A facet; one of its nodes, a corner or after those the middle of an edge; and the rotation that
/// takes the place where they meet to that node, across periodic sides.
type FacetNode<'a> = (&'a Facet, usize, nalgebra::Matrix3<f64>);

pub struct WallNormals<'a> {
    mesh: &'a Mesh,
    bends: Vec<f64>,
}

/// What one facet makes of the normal at a node. Angles are in radians.
struct NodeNormal {
    direction: Vector,
    /// Max's (1999), for which the mean at a vertex is exact on a circle or a sphere.
    weight: f64,
    error: f64,
    /// By how much more it may differ from that of a tangent patch.
    tolerance: f64,
    /// Its patch, if that has no formula. Its facets then disagree, though it is smooth.
    smooth_group: Option<u32>,
}

impl Mesh {
    pub fn wall_normals(&self) -> WallNormals<'_> {
        WallNormals { mesh: self, bends: self.bends(COARSEST_ASSUMED_CURVE) }
    }

    /// For each facet, about the angle of the arc between it and the true shape.
    pub fn chord_angles(&self) -> Vec<f64> {
        let angle = |(facet, bend): (&Facet, f64)| match self.true_facet(facet).turn() {
            // A parabola is nearer to its arc than the chord is, by a factor of under the angle.
            turn if facet.is_curved() && self.straightened_cells() == 0 => turn * turn,
            turn => turn.max(bend),
        };
        self.facets.iter().zip(self.bends(COARSEST_CURVE)).map(angle).collect()
    }

    fn is_faceted_at(&self, facet: &Facet) -> bool {
        !self.follows_shape()
            || self.shape.patch_of(facet).is_some_and(|it| matches!(it.form, Form::Faceted))
    }

    /// For each facet that may stand for a curve, the angle to its neighbours, up to `sharpest`.
    /// An edge that goes on straight at one end is no chord. A triangle on a cylinder may be.
    fn bends(&self, sharpest: f64) -> Vec<f64> {
        let pick = if self.dimension == 2 { f64::min } else { f64::max };
        let mut waiting: FxHashMap<Edge, &Facet> = FxHashMap::default();
        let mut bends = vec![f64::NAN; self.facets.len()];
        for facet in self.facets.iter().filter(|it| self.is_faceted_at(it)) {
            for &ends in ridges(self.dimension) {
                let Some(other) = waiting.insert(edge_of(&facet.face, ends), facet) else {
                    continue;
                };
                let angle = angle_between(&facet.normal, &other.normal);
                for at in [facet.index, other.index].into_iter().filter(|_| angle <= sharpest) {
                    bends[at] = pick(bends[at], angle);
                }
            }
        }
        bends.into_iter().map(|bend| bend.max(0.0)).collect()
    }
}

impl WallNormals<'_> {
    /// The outward normal of each smooth side that meets at a node, with its error in radians. There
    /// are several on a crease.
    pub fn at(&self, meeting: &[FacetNode]) -> Vec<(Vector, f64)> {
        let normals = Vec::from_iter(meeting.iter().map(|&(facet, node, rotation)| {
            let own = self.of(facet, node);
            NodeNormal { direction: rotation.tr_mul(&own.direction), ..own }
        }));
        let are_tangent = |pair: &[u32; 2]| {
            let [a, b] = pair.map(|at| &normals[at as usize]);
            let allowed = match a.smooth_group.is_some() && a.smooth_group == b.smooth_group {
                true => COARSEST_ASSUMED_CURVE,
                false => (TANGENT + a.tolerance + b.tolerance).min(COARSEST_ASSUMED_CURVE),
            };
            a.direction.dot(&b.direction) >= allowed.cos()
        };
        let pairs = (0..normals.len() as u32).flat_map(|a| (0..a).map(move |b| [a, b]));
        let (count, sides) = components(normals.len(), pairs.filter(are_tangent));
        let side = |side: u32| {
            let own = Vec::from_iter(
                normals.iter().zip(&sides).filter(|it| *it.1 == side).map(|it| it.0),
            );
            let sum: Vector = own.iter().map(|it| it.direction * it.weight).sum();
            let mean = sum.try_normalize(0.0).unwrap_or(own[0].direction);
            let error = |it: &&NodeNormal| match (it.direction - own[0].direction).norm() {
                ..=1e-12 => it.error,
                _ if it.smooth_group.is_some() => it.error.max(ROUNDED),
                spread => it.error.max(spread),
            };
            (mean, own.iter().map(error).fold(0.0, f64::max))
        };
        (0..count as u32).map(side).collect()
    }

    fn of(&self, facet: &Facet, node: usize) -> NodeNormal {
        let (mesh, at) = (self.mesh, simplex::node(facet.dimension - 1, node));
        let weight = facet.corners().get(node).map_or(facet.size, |corner| {
            let others = facet.corners().iter().filter(|&other| other != corner);
            others.fold(facet.size, |weight, other| weight / (other - corner).norm_squared())
        });
        let flat = NodeNormal {
            direction: facet.normal,
            weight,
            error: 0.0,
            tolerance: 0.0,
            smooth_group: None,
        };
        let group = mesh.shape.of_facet.get(facet.index).copied().filter(|_| mesh.follows_shape());
        if mesh.is_faceted_at(facet) {
            let bend = self.bends[facet.index];
            let error = if mesh.dimension == 3 && bend > 1e-12 {
                ROUNDED.max(SHARE_OF_BEND * bend)
            } else {
                0.0
            };
            return NodeNormal {
                error,
                tolerance: bend,
                smooth_group: Some(group.unwrap_or(0)),
                ..flat
            };
        }
        let Some(patch) = mesh.shape.patch_of(facet) else { return flat };
        let true_facet = mesh.true_facet(facet);
        let turn = true_facet.turn();
        match &patch.form {
            Form::Analytic(surface) => {
                // At the apex of a cone each facet has its own.
                let normal =
                    surface.normal(true_facet.point(at)).or(surface.normal(facet.centre()));
                let direction =
                    normal.map_or(facet.normal, |it| it * it.dot(&facet.normal).signum());
                let tolerance = if patch.is_confirmed { 0.0 } else { SHARE_OF_BEND * turn };
                NodeNormal { direction, error: patch.normal_error, tolerance, ..flat }
            }
            Form::Fitted => {
                let error = ROUNDED
                    + turn * turn / 8.0
                    + facet.with_offsets(&mesh.shape.errors).turn() / 2.0;
                let tolerance = error + SHARE_OF_BEND * turn;
                NodeNormal {
                    direction: true_facet.normal_at(at),
                    weight,
                    error,
                    tolerance,
                    smooth_group: group,
                }
            }
            _ => NodeNormal { error: patch.normal_error, ..flat },
        }
    }
}
