//! The geometry of one triangle, and of one edge on the mesh's boundary.

use crate::mesh::{BoundaryEdge, Mesh};

pub const DIMENSION: usize = 2;

pub type Vector = nalgebra::SVector<f64, DIMENSION>;
pub type Tensor = nalgebra::SMatrix<f64, DIMENSION, DIMENSION>;

/// A point of a triangle, as the weights of its three corners.
pub type Barycentric = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub index: usize,
    pub corners: [Vector; 3],
    pub area: f64,
    /// The gradients of the barycentric coordinates.
    pub gradients: [Vector; 3],
    /// The corners' numbers in the mesh, by which neighbours agree on the direction of an edge.
    pub vertices: [u32; 3],
}

impl Triangle {
    #[inline(always)]
    pub fn new(mesh: &Mesh, index: usize) -> Self {
        let vertices = mesh.triangles()[index];
        let corner = |k: usize| mesh.vertices()[vertices[k] as usize];
        let (a, b, c) = (corner(0), corner(1), corner(2));
        let twice_area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        let scale = 1.0 / twice_area;
        let across = |from: [f64; 2], to: [f64; 2]| {
            Vector::new((from[1] - to[1]) * scale, (to[0] - from[0]) * scale)
        };
        Self {
            index,
            corners: [Vector::new(a[0], a[1]), Vector::new(b[0], b[1]), Vector::new(c[0], c[1])],
            area: twice_area / 2.0,
            gradients: [across(b, c), across(c, a), across(a, b)],
            vertices,
        }
    }

    #[inline]
    pub fn point(&self, at: Barycentric) -> Vector {
        self.corners[0] * at[0] + self.corners[1] * at[1] + self.corners[2] * at[2]
    }
}

/// An edge on the boundary. A position along it runs from 0 to 1 with the domain on the left.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    /// Its place among the mesh's boundary edges.
    pub index: usize,
    pub edge: BoundaryEdge,
    pub ends: [Vector; 2],
    pub length: f64,
    /// Outward, and of unit length.
    pub normal: Vector,
}

impl Facet {
    /// One for each of the mesh's boundary edges, in their order.
    pub fn all(mesh: &Mesh) -> Vec<Self> {
        let facet = |(index, edge): (usize, &BoundaryEdge)| {
            let ends = mesh.ends(edge).map(Vector::from);
            let length = (ends[1] - ends[0]).norm();
            Self { index, edge: *edge, ends, length, normal: mesh.normal(edge).into() }
        };
        mesh.boundary_edges().iter().enumerate().map(facet).collect()
    }

    /// Exact at both ends, and in a coordinate that is the same all along the facet.
    pub fn point(&self, position: f64) -> Vector {
        let [from, to] = self.ends;
        if position == 1.0 { to } else { from + (to - from) * position }
    }

    /// The index of its triangle.
    pub fn cell(&self) -> usize {
        self.edge.triangle as usize
    }

    pub fn triangle(&self, mesh: &Mesh) -> Triangle {
        Triangle::new(mesh, self.cell())
    }

    /// Where a position lies in the facet's triangle.
    pub fn barycentric(&self, position: f64) -> Barycentric {
        let (mut at, side) = ([0.0; 3], usize::from(self.edge.side));
        at[side] = 1.0 - position;
        at[(side + 1) % 3] = position;
        at
    }
}
