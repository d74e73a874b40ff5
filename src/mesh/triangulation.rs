//! The mesh type that generators and readers build and every later layer reads.

use super::boundary::{self, Boundary, BoundaryEdge, Label};
use super::edges::Edges;
use super::geometry::{self, Point};
use super::regions::Region;
use crate::support::Result;

/// Counter-clockwise triangles that use every vertex, with their edges and boundaries.
///
/// Side `k` of a triangle runs from its corner `k` to its corner `(k + 1) % 3`.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(super) vertices: Vec<Point>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) edges: Vec<[u32; 2]>,
    pub(super) triangle_edges: Vec<[u32; 3]>,
    pub(super) boundary_edges: Vec<BoundaryEdge>,
    pub(super) boundaries: Vec<Boundary>,
    pub(super) interior_labels: Vec<Label>,
    pub(super) regions: Vec<Region>,
    /// Curves that the mesh's file makes periodic, in words.
    pub(super) periodic_curves: Option<String>,
}

impl Mesh {
    /// What building a mesh holds at its peak, for each triangle.
    pub(super) const BYTES_PER_TRIANGLE: f64 = 56.0;

    /// Labelled segments that are no edge of a triangle are dropped.
    pub(super) fn new(
        vertices: Vec<Point>,
        triangles: Vec<[u32; 3]>,
        labels: Vec<Label>,
    ) -> Result<Self> {
        let edges = Edges::new(vertices.len(), &triangles);
        let mut boundary_edges = boundary::find_boundary_edges(&vertices, &triangles, &edges)?;
        let (boundaries, interior_labels) = boundary::group(labels, &edges, &mut boundary_edges);
        Ok(Self {
            vertices,
            triangles,
            edges: edges.ends,
            triangle_edges: edges.of_triangles,
            boundary_edges,
            boundaries,
            interior_labels,
            regions: Vec::new(),
            periodic_curves: None,
        })
    }

    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The lower and the higher vertex of each edge.
    pub fn edges(&self) -> &[[u32; 2]] {
        &self.edges
    }

    /// The edge on each side of each triangle.
    pub fn triangle_edges(&self) -> &[[u32; 3]] {
        &self.triangle_edges
    }

    /// Every edge that has one triangle only, by ascending edge index.
    pub fn boundary_edges(&self) -> &[BoundaryEdge] {
        &self.boundary_edges
    }

    /// The named groups, which together cover every boundary edge.
    pub fn boundaries(&self) -> &[Boundary] {
        &self.boundaries
    }

    #[inline]
    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|vertex| self.vertices[vertex as usize])
    }

    /// The same triangles on other vertices, which may fold them over: for pictures only.
    pub fn moved_to(&self, vertices: Vec<Point>) -> Self {
        Self { vertices, ..self.clone() }
    }

    /// The lower left and upper right corners of the box around the mesh.
    pub fn bounds(&self) -> [Point; 2] {
        geometry::bounds(self.boundary_edges.iter().map(|edge| self.ends(edge)[0]))
    }
}
