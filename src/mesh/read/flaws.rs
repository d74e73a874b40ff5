//! Signs that a file's triangles are not the region that was meant: overlaps and cracks.

use rayon::prelude::*;

use crate::mesh::Mesh;
use crate::mesh::box_tree::{BoxTree, padded};
use crate::mesh::geometry::{Point, bounds, centroid, describe, distance, distance_to_segment};
use crate::mesh::geometry::{intersection, signed_area, winding};

/// A vertex touches an edge if it is nearer than this share of the thickness of their triangles.
const TOUCHING: f64 = 1e-6;

/// How many triangles, besides one on each contour, are tested for lying on others.
const SAMPLED: usize = 2000;

/// A warning about the graver of the two, if the mesh has either.
pub fn find(mesh: &Mesh) -> Option<String> {
    let edges = mesh.boundary_edges();
    let tolerance = |at: usize| {
        let corners = mesh.corners(edges[at].triangle as usize);
        let [low, high] = bounds(corners);
        TOUCHING * signed_area(corners) / distance(low, high)
    };
    let tolerances: Vec<f64> = (0..edges.len()).map(tolerance).collect();
    let tree = BoxTree::new(edges.len(), |at| padded(mesh.ends(&edges[at]), tolerances[at]));
    let boundary = Boundary { mesh, tree, tolerances };
    boundary.overlap().or_else(|| boundary.crack())
}

struct Boundary<'a> {
    mesh: &'a Mesh,
    tree: BoxTree,
    tolerances: Vec<f64>,
}

impl Boundary<'_> {
    fn ends(&self, edge: usize) -> [Point; 2] {
        self.mesh.ends(&self.mesh.boundary_edges()[edge])
    }

    /// Sheets that overlap have boundaries that cross, or one has a contour inside the other.
    fn overlap(&self) -> Option<String> {
        let (mesh, edges) = (self.mesh, self.mesh.boundary_edges());
        let firsts = mesh.contours().into_iter().map(|contour| contour[0]);
        let sampled = firsts.chain((0..edges.len()).step_by(edges.len().div_ceil(SAMPLED)));
        let mut places = sampled.map(|at| centroid(mesh.corners(edges[at].triangle as usize)));
        let place = places.find(|&place| self.sheets_at(place) > 1).or_else(|| {
            self.find_pair(|edge, other, tolerance| {
                let [own, theirs] = [edge, other].map(|at| self.ends(at));
                let is_clear = |line, ends: [Point; 2]| {
                    ends.iter().all(|&end| distance_to_segment(line, end) > tolerance)
                };
                intersection(own, theirs).filter(|_| is_clear(own, theirs) && is_clear(theirs, own))
            })
        })?;
        let excess = |triangle: usize| {
            let corners = mesh.corners(triangle);
            let sheets = self.sheets_at(centroid(corners)).max(1);
            signed_area(corners) * (1.0 - 1.0 / f64::from(sheets))
        };
        let stride = mesh.triangles().len().div_ceil(100 * SAMPLED);
        let excesses: Vec<f64> =
            (0..mesh.triangles().len()).into_par_iter().step_by(stride).map(excess).collect();
        let extent = match excesses.iter().sum::<f64>() * stride as f64 {
            0.0 => "a strip thinner than a triangle".to_owned(),
            area => format!("an area of about {area:.2e}"),
        };
        Some(format!(
            "triangles overlap at {}: {extent} is covered twice, and the two sheets are solved as \
             if they did not touch. Cut one surface out of the other, or join them, as with \
             Gmsh's BooleanDifference or BooleanFragments",
            describe(place)
        ))
    }

    /// How many triangles cover a point: as often as the boundary winds round it.
    fn sheets_at(&self, point: Point) -> i32 {
        let mut sheets = 0;
        let ray = [point, [f64::INFINITY, point[1]]];
        self.tree.visit(ray, |edge| sheets += winding(self.ends(edge), point));
        sheets
    }

    /// A boundary vertex on another boundary edge: unmerged nodes, a hanging node or a slit.
    fn crack(&self) -> Option<String> {
        let edges = self.mesh.boundary_edges();
        let place = self.find_pair(|edge, other, tolerance| {
            let (vertex, point) = (edges[edge].vertices[0], self.ends(edge)[0]);
            let touches = !edges[other].vertices.contains(&vertex)
                && distance_to_segment(self.ends(other), point) <= tolerance;
            touches.then_some(point)
        })?;
        Some(format!(
            "triangles touch without sharing nodes at {}, so the mesh is cut there and the cut is a \
             boundary; merge the nodes unless a slit is meant",
            describe(place)
        ))
    }

    /// Tests pairs of edges that are near each other, with the tolerance of the pair.
    fn find_pair(&self, test: impl Fn(usize, usize, f64) -> Option<Point>) -> Option<Point> {
        // Long slanted edges can put every box over every other, and a warning is not worth that.
        let mut tests_left = 1_000_000 + 400 * self.tolerances.len();
        (0..self.tolerances.len()).find_map(|edge| {
            self.tree.find(bounds(self.ends(edge)), |other| {
                tests_left -= 1;
                let found = test(edge, other, self.tolerances[edge].min(self.tolerances[other]));
                (found.is_some() || tests_left == 0).then_some(found)
            })
        })?
    }
}
