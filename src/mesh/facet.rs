//! A side of a cell that lies on the boundary: an edge in the plane, and a triangle in space.

use std::f64::consts::TAU;

use super::geometry::{bounds, describe};
use super::quadrature::rule;
use super::shape::EdgeOffsets;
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
    /// The length or area between its corners.
    pub(super) size: f64,
    /// Its true length or area, or about an axis the area that it sweeps out.
    measure: f64,
    /// The outward unit normal of the line or plane through its corners.
    pub normal: Vector,
    /// For each edge, the step from the middle of its chord to its middle node.
    offsets: Option<[Vector; 3]>,
    is_axisymmetric: bool,
    /// Whether it lies on the axis of an axisymmetric mesh, and so is no part of the body's surface.
    pub is_on_axis: bool,
}

impl Facet {
    pub(super) fn new(index: usize, [cell, side]: [usize; 2], own: &[u32], all: &[Vector]) -> Self {
        let (face, dimension) = (simplex::side_of(own, side), own.len() - 1);
        let corners = face.map(|vertex| all.get(vertex as usize).copied().unwrap_or_default());
        let across = simplex::area_vector(&corners[..dimension]);
        let (size, normal) = (across.norm(), across / across.norm());
        let (offsets, is_axisymmetric, is_on_axis) = Default::default();
        Self {
            index,
            cell,
            side,
            dimension,
            face,
            corners,
            size,
            measure: size,
            normal,
            offsets,
            is_axisymmetric,
            is_on_axis,
        }
    }

    pub(super) fn with_offsets(&self, all: &EdgeOffsets) -> Self {
        let mut offsets = None::<[Vector; 3]>;
        for (k, &ends) in simplex::edges(self.dimension - 1).iter().enumerate() {
            if let Some(offset) = all.get(&simplex::edge_of(&self.face, ends)) {
                offsets.get_or_insert_default()[k] = *offset;
            }
        }
        if offsets == self.offsets { *self } else { Self { offsets, ..*self }.measured() }
    }

    fn measured(self) -> Self {
        let points = rule(self.dimension - 1, 4).iter();
        Self { measure: points.map(|it| it.weight * self.size_at(it.at)).sum(), ..self }
    }

    #[inline]
    pub fn measure(&self) -> f64 {
        self.measure
    }

    pub(super) fn revolve(&mut self, tolerance: f64) {
        let is_near = |point: &Vector| point.x <= tolerance;
        self.is_on_axis = self.corners().iter().all(is_near) && is_near(&self.centre());
        *self = Self { is_axisymmetric: true, ..*self }.measured();
    }

    pub fn is_curved(&self) -> bool {
        self.offsets.is_some()
    }

    /// Those of its edges, or none if it is straight.
    pub fn offsets(&self) -> &[Vector] {
        self.offsets.as_ref().map_or(&[], |all| &all[..simplex::edges(self.dimension - 1).len()])
    }

    /// The largest angle by which one of its edges turns, in radians.
    pub(super) fn turn(&self) -> f64 {
        let turn = |(offset, [a, b]): (&Vector, [usize; 2])| {
            4.0 * (2.0 * offset.norm()).atan2((self.corners[a] - self.corners[b]).norm())
        };
        self.offsets().iter().zip(simplex::EDGES).map(turn).fold(0.0, f64::max)
    }

    fn area_vector(&self, offsets: &[Vector; 3], at: Barycentric) -> Vector {
        let (slopes, corners) = (simplex::offset_slopes(offsets, at), &self.corners);
        let tangent =
            [slopes[0], corners[1] - corners[0] + slopes[1], corners[2] - corners[0] + slopes[2]];
        simplex::area_vector(&tangent[..self.dimension])
    }

    /// Outward, and of unit length.
    #[inline]
    pub fn normal_at(&self, at: Barycentric) -> Vector {
        let curved =
            self.offsets.as_ref().and_then(|it| self.area_vector(it, at).try_normalize(0.0));
        curved.unwrap_or(self.normal)
    }

    /// The length or area that it would have if it were everywhere as at one point.
    #[inline]
    pub fn extent_at(&self, at: Barycentric) -> f64 {
        self.offsets.as_ref().map_or(self.size, |offsets| self.area_vector(offsets, at).norm())
    }

    /// What a quadrature weight is multiplied by at a point, 2πr included.
    #[inline]
    pub fn size_at(&self, at: Barycentric) -> f64 {
        match self.is_axisymmetric {
            true if self.is_on_axis => 0.0,
            true => TAU * self.point(at).x * self.extent_at(at),
            false => self.extent_at(at),
        }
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
        let steps = (1..self.dimension).map(|k| (self.corners[k] - first) * at[k]);
        let corner = at.iter().position(|&weight| weight == 1.0);
        let offset = self.offsets.as_ref().map_or(Vector::zeros(), |it| simplex::offset_at(it, at));
        let between = || first + steps.sum::<Vector>() + offset;
        corner.map_or_else(between, |corner| self.corners[corner])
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

    /// The box around its corners, with a `margin` on every side.
    pub(super) fn bounds(&self, margin: f64) -> [[f64; 3]; 2] {
        let [low, high]: [[f64; 3]; 2] = bounds(self.corners().iter().map(|&it| it.into()));
        [low.map(|value| value - margin), high.map(|value| value + margin)]
    }

    /// From the line or triangle between its corners.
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
