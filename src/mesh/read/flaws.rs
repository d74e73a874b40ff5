//! Signs that a file's cells are not the region that was meant: overlaps and cracks.

use rayon::prelude::*;

use crate::mesh::box_tree::BoxTree;
use crate::mesh::geometry::{Point, distance_to_segment, intersection, winding};
use crate::mesh::simplex::{self, Nouns};
use crate::mesh::{Facet, Mesh, Vector};

/// A point touches a facet if it is nearer than this share of the thickness of their cells.
const TOUCHING: f64 = 1e-6;

/// How many cells of a plane mesh, besides one on each contour, are tested for lying on others.
const SAMPLED: usize = 2000;

/// Weights of corners. A ray from such a point misses the edges of a regular mesh.
const OFF_CENTRE: [f64; 4] = [1.0, 1.013_7, 0.981_3, 1.029_1];

/// A warning about the graver of the two, if the mesh has either.
pub fn find(mesh: &Mesh) -> Option<String> {
    let facets = mesh.facets();
    let tolerance = |facet: &Facet| {
        let steepest =
            mesh.cell(facet.cell).gradients.map(|it| it.norm()).into_iter().fold(0.0, f64::max);
        TOUCHING / (2.0 * steepest)
    };
    let tolerances: Vec<f64> = facets.iter().map(tolerance).collect();
    let tree = BoxTree::new(facets.len(), |at| facets[at].bounds(tolerances[at]));
    let boundary = FacetSearch { mesh, facets, tree, tolerances };
    boundary.overlap().or_else(|| boundary.crack())
}

struct FacetSearch<'a> {
    mesh: &'a Mesh,
    facets: &'a [Facet],
    tree: BoxTree<3>,
    tolerances: Vec<f64>,
}

fn amid(corners: &[Vector]) -> Vector {
    let offsets =
        corners.iter().zip(OFF_CENTRE).map(|(corner, weight)| (corner - corners[0]) * weight);
    corners[0] + offsets.sum::<Vector>() / OFF_CENTRE[..corners.len()].iter().sum::<f64>()
}

impl FacetSearch<'_> {
    /// Bodies that overlap have boundaries that cross, or one has a boundary inside the other.
    fn overlap(&self) -> Option<String> {
        let (mesh, facets) = (self.mesh, self.facets);
        let inside = |cell: usize| amid(mesh.cell(cell).corners());
        let doubled =
            |at: usize| Some(inside(facets[at].cell)).filter(|&it| self.sheets_at(it) > 1);
        let place = if mesh.dimension() == 2 {
            let firsts = mesh.contours().into_iter().map(|contour| contour[0]);
            let mut sampled =
                firsts.chain((0..facets.len()).step_by(facets.len().div_ceil(SAMPLED)));
            sampled.find_map(doubled).or_else(|| self.crossing())
        } else {
            self.first_found(doubled)
        }?;
        let excess = |cell: usize| {
            mesh.cell(cell).size * (1.0 - 1.0 / f64::from(self.sheets_at(inside(cell)).max(1)))
        };
        let stride = mesh.cell_count().div_ceil(100 * SAMPLED);
        let excesses: Vec<f64> =
            (0..mesh.cell_count()).into_par_iter().step_by(stride).map(excess).collect();
        let Nouns { cell, cells, size, .. } = mesh.nouns();
        let extent = match excesses.iter().sum::<f64>() * stride as f64 {
            0.0 => format!("a strip thinner than a {cell}"),
            excess => {
                format!("{} {size} of about {excess:.2e}", if size == "area" { "an" } else { "a" })
            }
        };
        Some(format!(
            "{cells} overlap at {}: {extent} is covered twice, and the two parts are solved as if they \
             did not touch. Cut one out of the other, or join them, as with Gmsh's BooleanDifference or \
             BooleanFragments",
            mesh.describe(place)
        ))
    }

    /// Tries the facets of a solid: all, unless rays could take too long.
    fn first_found(&self, test: impl Fn(usize) -> Option<Vector> + Sync + Send) -> Option<Vector> {
        let stride = self.facets.len().div_ceil(20 * SAMPLED);
        (0..self.facets.len()).into_par_iter().step_by(stride).find_map_first(test)
    }

    fn crossing(&self) -> Option<Vector> {
        self.find_pair(|edge, other, tolerance| {
            let [own, theirs] = [edge, other].map(Facet::ends);
            let is_clear = |line, ends: [Point; 2]| {
                ends.iter().all(|&end| distance_to_segment(line, end) > tolerance)
            };
            let [x, y] = intersection(own, theirs)
                .filter(|_| is_clear(own, theirs) && is_clear(theirs, own))?;
            Some(Vector::new(x, y, 0.0))
        })
    }

    /// How many cells cover a point: as often as a ray along x leaves the mesh more than it enters.
    fn sheets_at(&self, point: Vector) -> i32 {
        let crossings = |facet: &Facet| {
            let corners = facet.corners();
            if facet.dimension == 2 {
                return winding(facet.ends(), point.xy().into());
            }
            let around = |ends: &[usize; 2]| {
                winding(ends.map(|end| corners[end].yz().into()), point.yz().into())
            };
            let is_ahead = (corners[0] - point).dot(&facet.normal) * facet.normal.x > 0.0;
            i32::from(is_ahead) * simplex::edges(2).iter().map(around).sum::<i32>()
        };
        let (ray, mut sheets) = ([point.into(), [f64::INFINITY, point.y, point.z]], 0);
        self.tree.visit(ray, |at| sheets += crossings(&self.facets[at]));
        sheets
    }

    /// A facet that has another cell right behind it: unmerged nodes, a hanging node or a slit.
    fn crack(&self) -> Option<String> {
        let place = if self.mesh.dimension() == 2 {
            self.find_pair(|edge, other, tolerance| {
                let point = edge.corners()[0];
                let touches = !other.vertices().contains(&edge.vertices()[0])
                    && other.distance_to(point) <= tolerance;
                touches.then_some(point)
            })
        } else {
            self.first_found(|at| {
                let (facet, point) = (&self.facets[at], amid(self.facets[at].corners()));
                (self.sheets_at(point + facet.normal * (100.0 * self.tolerances[at])) > 0)
                    .then_some(point)
            })
        }?;
        Some(format!(
            "{} touch without sharing nodes at {}, so the mesh is cut there and the cut is a boundary; \
             unless a slit is meant, merge the nodes, as with Gmsh's BooleanFragments",
            self.mesh.nouns().cells,
            self.mesh.describe(place)
        ))
    }

    /// Tests pairs of facets that are near each other, with the tolerance of the pair.
    fn find_pair(&self, test: impl Fn(&Facet, &Facet, f64) -> Option<Vector>) -> Option<Vector> {
        // Long slanted edges can put every box over every other, and a warning is not worth that.
        let mut tests_left = 1_000_000 + 400 * self.facets.len();
        self.facets.iter().find_map(|facet| {
            self.tree.find(facet.bounds(0.0), |other| {
                tests_left -= 1;
                let tolerance = self.tolerances[facet.index].min(self.tolerances[other]);
                let found = test(facet, &self.facets[other], tolerance);
                (found.is_some() || tests_left == 0).then_some(found)
            })
        })?
    }
}
