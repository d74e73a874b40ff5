//! A side of a cell that lies on the boundary: an edge in the plane, and a triangle in space.

use super::ellipse::Ellipse;
use super::geometry::{bounds, describe};
use super::simplex::{self, Barycentric, Face, Vector};

#[derive(Clone, Copy, Debug)]
pub struct Facet {
    /// Its place among the mesh's facets.
    pub index: usize,
    pub cell: usize,
    pub side: usize,
    /// That of the mesh, and so the number of its corners.
    pub dimension: usize,
    /// In the plane, in the order that leaves the domain on the left.
    pub(super) face: Face,
    corners: [Vector; 3],
    /// Its length or area.
    pub size: f64,
    /// Outward, and of unit length.
    pub normal: Vector,
    /// The true curve that an edge is a chord of.
    pub(super) curve: Option<Ellipse>,
}

impl Facet {
    pub(super) fn new(index: usize, [cell, side]: [usize; 2], own: &[u32], all: &[Vector]) -> Self {
        let (face, dimension) = (simplex::side_of(own, side), own.len() - 1);
        let corners = face.map(|vertex| all.get(vertex as usize).copied().unwrap_or_default());
        let other = if dimension == 2 { Vector::z() } else { corners[2] - corners[0] };
        let across = (corners[1] - corners[0]).cross(&other);
        let (size, normal) = (across.norm() / (dimension - 1) as f64, across / across.norm());
        Self { index, cell, side, dimension, face, corners, size, normal, curve: None }
    }

    pub fn vertices(&self) -> &[u32] {
        &self.face[..self.dimension]
    }

    pub fn corners(&self) -> &[Vector] {
        &self.corners[..self.dimension]
    }

    /// Which corners of its cell its own are.
    pub fn corners_in_cell(&self) -> &'static [usize] {
        simplex::sides(self.dimension)[self.side]
    }

    /// Exact at the corners, and in a coordinate that is the same all over the facet.
    pub fn point(&self, at: Barycentric) -> Vector {
        let first = self.corners[0];
        let offsets = (1..self.dimension).map(|k| (self.corners[k] - first) * at[k]);
        let corner = at.iter().position(|&weight| weight == 1.0);
        corner.map_or_else(|| first + offsets.sum::<Vector>(), |corner| self.corners[corner])
    }

    pub fn centre(&self) -> Vector {
        self.point(simplex::centre(self.dimension - 1))
    }

    /// Where a point of the facet lies in its cell.
    pub fn in_cell(&self, at: Barycentric) -> Barycentric {
        let mut weights = [0.0; 4];
        self.corners_in_cell().iter().zip(at).for_each(|(&corner, it)| weights[corner] = it);
        weights
    }

    /// The length of an edge, or about that of a triangle's edges.
    pub fn width(&self) -> f64 {
        if self.dimension == 2 { self.size } else { (2.0 * self.size).sqrt() }
    }

    pub fn describe(&self, point: Vector) -> String {
        describe(&point.as_slice()[..self.dimension])
    }

    /// The box around it, with a `margin` on every side.
    pub(super) fn bounds(&self, margin: f64) -> [[f64; 3]; 2] {
        let [low, high]: [[f64; 3]; 2] = bounds(self.corners().iter().map(|&it| it.into()));
        [low.map(|value| value - margin), high.map(|value| value + margin)]
    }

    pub(super) fn distance_to(&self, point: Vector) -> f64 {
        let (mut nearest, mut is_above) = (f64::INFINITY, self.dimension == 3);
        for &[from, to] in simplex::edges(self.dimension - 1) {
            let (along, offset) =
                (self.corners[to] - self.corners[from], point - self.corners[from]);
            let fraction = (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
            nearest = nearest.min((offset - along * fraction).norm());
            is_above &= along.cross(&offset).dot(&self.normal) >= 0.0;
        }
        if is_above { (point - self.corners[0]).dot(&self.normal).abs() } else { nearest }
    }
}
