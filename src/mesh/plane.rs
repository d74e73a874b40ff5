//! A mesh of triangles as the mesher and other work in the plane see it.

use rustc_hash::FxHashMap;

use super::boundary::Label;
use super::facet::Facet;
use super::geometry::{Point, turn};
use super::simplex::Vector;
use super::topology::Mesh;
use crate::support::Result;

impl Facet {
    /// The ends of an edge, with the domain on the left.
    pub fn ends(&self) -> [Point; 2] {
        [0, 1].map(|end| self.corners()[end].xy().into())
    }
}

impl Mesh {
    pub(super) fn plane(
        points: Vec<Point>,
        triangles: Vec<[u32; 3]>,
        labels: Vec<Label>,
    ) -> Result<Self> {
        let vertices = points.into_iter().map(|[x, y]| Vector::new(x, y, 0.0)).collect();
        Self::new(2, vertices, triangles.into_flattened(), labels)
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        assert_eq!(self.dimension, 2);
        self.cells.as_chunks().0
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> Point {
        self.vertices[vertex as usize].xy().into()
    }

    /// The closed curves of the boundary, as indices of facets. Each starts at its lowest point,
    /// the leftmost of those, and has the domain on its left.
    pub fn contours(&self) -> Vec<Vec<usize>> {
        let edges = &self.facets;
        let [mut leaving, arriving] = [0, 1].map(|end| {
            let mut order: Vec<usize> = (0..edges.len()).collect();
            order.sort_by_key(|&edge| edges[edge].face[end]);
            order
        });
        let mut successors = vec![None; edges.len()];
        arriving.into_iter().zip(&leaving).for_each(|(edge, &next)| successors[edge] = Some(next));
        leaving.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|edge| edges[edge].ends()[0]);
            a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0]))
        });
        let walk = |mut edge: usize| {
            let mut contour = Vec::new();
            while let Some(next) = successors[edge].take() {
                contour.push(std::mem::replace(&mut edge, next));
            }
            contour
        };
        leaving.into_iter().map(walk).filter(|contour| !contour.is_empty()).collect()
    }

    /// The angle by which the boundary turns at each of its vertices; positive where it is convex.
    pub(super) fn boundary_turns(&self) -> FxHashMap<u32, f64> {
        let before: FxHashMap<u32, Point> =
            self.facets.iter().map(|edge| (edge.face[1], edge.ends()[0])).collect();
        let turn_at_start = |edge: &Facet| {
            let [at, after] = edge.ends();
            (edge.face[0], turn(before[&edge.face[0]], at, after))
        };
        self.facets.iter().map(turn_at_start).collect()
    }
}
