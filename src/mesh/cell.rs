//! The geometry of one triangle or tetrahedron.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::Matrix3;

use super::geometry::bounds;
use super::quadrature::rule;
use super::simplex::{self, Barycentric, Vector};
use super::topology::Mesh;

/// For each edge of a curved cell, the step from the middle of its chord to its middle node.
pub type Offsets = [Vector; 6];

/// In a triangle, the fourth entry of each list is zero.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    pub index: usize,
    pub dimension: usize,
    pub corners: [Vector; 4],
    /// The area or volume between its corners. For integrals, see [`Self::at`].
    pub size: f64,
    /// The gradients of the barycentric coordinates, as if it were straight.
    pub gradients: [Vector; 4],
    /// The first corners' numbers, by which triangles agree on the direction of an edge.
    pub vertices: [u32; 3],
    pub is_axisymmetric: bool,
    pub offsets: Option<&'a Offsets>,
}

impl<'a> Cell<'a> {
    /// One that belongs to no mesh.
    pub fn new(corners: &[Vector], offsets: Option<&'a Offsets>) -> Self {
        let straight = match *corners {
            [a, b, c] => Self::triangle([a, b, c]),
            _ => Self::tetrahedron([0, 1, 2, 3].map(|k| corners[k])),
        };
        Self { offsets, ..straight }
    }

    #[inline(always)]
    fn straight(dimension: usize, corners: [Vector; 4], size: f64, gradients: [Vector; 4]) -> Self {
        let (index, vertices, is_axisymmetric, offsets) = Default::default();
        Self { index, dimension, corners, size, gradients, vertices, is_axisymmetric, offsets }
    }

    #[inline(always)]
    fn triangle([a, b, c]: [Vector; 3]) -> Self {
        let twice_area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
        let (scale, zero) = (1.0 / twice_area, Vector::zeros());
        let across = |from: Vector, to: Vector| {
            Vector::new((from.y - to.y) * scale, (to.x - from.x) * scale, 0.0)
        };
        Self::straight(
            2,
            [a, b, c, zero],
            twice_area / 2.0,
            [across(b, c), across(c, a), across(a, b), zero],
        )
    }

    #[inline(always)]
    fn tetrahedron([a, b, c, d]: [Vector; 4]) -> Self {
        let (first, second, third) = (b - a, c - a, d - a);
        let determinant = first.cross(&second).dot(&third);
        let across = |u: Vector, v: Vector| u.cross(&v) * (1.0 / determinant);
        let gradients = [
            across(d - b, c - b),
            across(second, third),
            across(third, first),
            across(first, second),
        ];
        Self::straight(3, [a, b, c, d], determinant / 6.0, gradients)
    }

    #[inline(always)]
    pub fn corners(&self) -> &[Vector] {
        &self.corners[..=self.dimension]
    }

    /// Whether [`Self::at`] is the same everywhere.
    #[inline(always)]
    pub fn is_affine(&self) -> bool {
        self.offsets.is_none() && !self.is_axisymmetric
    }

    #[inline(always)]
    pub fn point(&self, at: Barycentric) -> Vector {
        let [a, b, c, d] = &self.corners;
        let straight = a * at[0] + b * at[1] + c * at[2] + d * at[3];
        if self.offsets.is_some() { straight + self.offset(at) } else { straight }
    }

    /// From a point of the straight cell to the same point of this one.
    #[inline]
    pub fn offset(&self, at: Barycentric) -> Vector {
        self.offsets.map_or(Vector::zeros(), |offsets| simplex::offset_at(offsets, at))
    }

    /// The derivative of the map from the straight cell to this one.
    #[inline(always)]
    fn deformation(&self, offsets: &Offsets, at: Barycentric) -> Matrix3<f64> {
        let (slopes, [a, b, c, d]) = (simplex::offset_slopes(offsets, at), &self.gradients);
        let column = |k: usize| {
            Vector::ith(k, 1.0)
                + slopes[0] * a[k]
                + slopes[1] * b[k]
                + slopes[2] * c[k]
                + slopes[3] * d[k]
        };
        let ([a, b, c], [d, e, f], [g, h, i]) =
            (column(0).into(), column(1).into(), column(2).into());
        Matrix3::new(a, d, g, b, e, h, c, f, i)
    }

    /// The affine cell that has this one's gradients and weight at a point. Its `size` is what a
    /// quadrature weight is multiplied by there, 2πr included.
    #[inline(always)]
    pub fn at(&self, at: Barycentric) -> Cell<'static> {
        let (mut size, mut gradients) = (self.size, self.gradients);
        if let Some(offsets) = self.offsets {
            let deformation = self.deformation(offsets, at);
            let (a, b, c) = (deformation.column(0), deformation.column(1), deformation.column(2));
            let cofactors = (b.cross(&c), c.cross(&a), a.cross(&b));
            let determinant = a.dot(&cofactors.0);
            size *= determinant;
            for gradient in &mut gradients {
                let [x, y, z] = (*gradient * (1.0 / determinant)).into();
                *gradient = cofactors.0 * x + cofactors.1 * y + cofactors.2 * z;
            }
        }
        size *= self.circumference(at);
        Cell {
            index: self.index,
            vertices: self.vertices,
            ..Cell::straight(self.dimension, self.corners, size, gradients)
        }
    }

    /// The `size` of [`Self::at`].
    #[inline(always)]
    pub fn size_at(&self, at: Barycentric) -> f64 {
        if self.is_affine() { self.size } else { self.pointwise_size(at) }
    }

    fn pointwise_size(&self, at: Barycentric) -> f64 {
        let stretch =
            self.offsets.map_or(1.0, |offsets| self.deformation(offsets, at).determinant());
        self.size * stretch * self.circumference(at)
    }

    /// The weight 2πr about an axis, and else 1.
    #[inline]
    pub fn circumference(&self, at: Barycentric) -> f64 {
        if self.is_axisymmetric { TAU * self.point(at).x } else { 1.0 }
    }

    /// The integral of 1 over it.
    #[inline]
    pub fn measure(&self) -> f64 {
        match self.is_affine() {
            true => self.size,
            false => rule(self.dimension, 4).iter().map(|it| it.weight * self.size_at(it.at)).sum(),
        }
    }

    /// The lowest and the highest corner of a box that holds it.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        // It lies among its corners and the Bézier control points of its edges.
        let edges = self.offsets.into_iter().flatten().zip(simplex::edges(self.dimension));
        let controls =
            edges.map(|(offset, &[a, b])| (self.corners[a] + self.corners[b]) / 2.0 + offset * 2.0);
        bounds(self.corners().iter().copied().chain(controls).map(Into::into))
    }

    /// Where `point` lies in it or beside it. `None` if it is too far from a curved one to tell.
    pub fn coordinates_of(&self, point: Vector) -> Option<Barycentric> {
        let weights = simplex::unscaled_weights(self.corners(), point);
        let mut at = weights.map(|weight| weight / weights.iter().sum::<f64>());
        if self.offsets.is_none() {
            return Some(at);
        }
        let arms = self.corners.map(|corner| corner - point);
        for _ in 0..20 {
            let miss =
                (0..=self.dimension).map(|k| arms[k] * at[k]).sum::<Vector>() + self.offset(at);
            let steps = self.at(at).gradients.map(|gradient| gradient.dot(&miss));
            (0..4).for_each(|k| at[k] -= steps[k]);
            if steps.iter().all(|step| step.abs() < 1e-9) {
                return Some(at);
            }
        }
        None
    }

    /// Where the Jacobian is least, if it falls under `least` times that of the straight cell.
    pub(super) fn distortion(&self, least: f64) -> Option<Distortion> {
        const STEPS: usize = 6;
        let offsets = self.offsets?;
        let places = (0..=self.dimension).map(|corner| simplex::node(self.dimension, corner));
        // The deformation is linear, so it is furthest from the identity at a corner.
        if places
            .into_iter()
            .all(|at| (self.deformation(offsets, at) - Matrix3::identity()).norm() < 0.85)
        {
            return None;
        }
        let place = |code: usize| {
            let counts = [1, STEPS + 1, (STEPS + 1).pow(2)].map(|digit| code / digit % (STEPS + 1));
            let first = STEPS.checked_sub(counts.iter().sum())?;
            Some([first, counts[0], counts[1], counts[2]].map(|count| count as f64 / STEPS as f64))
        };
        let lattice = (0..(STEPS + 1).pow(self.dimension as u32)).filter_map(place);
        let jacobians = lattice.map(|at| (self.deformation(offsets, at).determinant(), at));
        let (_, at) = jacobians.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 < least)?;
        let without = |edge: usize| {
            let mut rest = *offsets;
            rest[edge] = Vector::zeros();
            self.deformation(&rest, at).determinant()
        };
        let curved = (0..offsets.len()).filter(|&edge| offsets[edge] != Vector::zeros());
        let edge = curved.max_by(|&a, &b| without(a).total_cmp(&without(b)))?;
        Some(Distortion { cell: self.index, edge, place: self.point(at) })
    }
}

pub(super) struct Distortion {
    pub cell: usize,
    /// That of its edges which does most to invert it.
    pub edge: usize,
    pub place: Vector,
}

impl Mesh {
    #[inline(always)]
    pub fn cell(&self, index: usize) -> Cell<'_> {
        if self.dimension == 2 { self.triangle(index) } else { self.tetrahedron(index) }
    }

    /// Writes each cell in place, which [`Self::cell`] cannot with its two ways out.
    pub fn list_cells<'a>(&'a self, range: Range<usize>, cells: &mut Vec<Cell<'a>>) {
        cells.clear();
        match self.dimension {
            2 => cells.extend(range.map(|index| self.triangle(index))),
            _ => cells.extend(range.map(|index| self.tetrahedron(index))),
        }
    }

    #[inline(always)]
    fn triangle(&self, index: usize) -> Cell<'_> {
        let vertices = self.cells.as_chunks::<3>().0[index];
        let corner = |k: usize| self.vertices[vertices[k] as usize];
        let (is_axisymmetric, offsets) = (self.is_axisymmetric, self.curved.of(index));
        Cell {
            index,
            vertices,
            is_axisymmetric,
            offsets,
            ..Cell::triangle([corner(0), corner(1), corner(2)])
        }
    }

    #[inline(always)]
    fn tetrahedron(&self, index: usize) -> Cell<'_> {
        let all = self.cells.as_chunks::<4>().0[index];
        let corner = |k: usize| self.vertices[all[k] as usize];
        let (vertices, offsets) = ([all[0], all[1], all[2]], self.curved.of(index));
        Cell {
            index,
            vertices,
            offsets,
            ..Cell::tetrahedron([corner(0), corner(1), corner(2), corner(3)])
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.cell_count()).map(|index| self.cell(index))
    }
}

/// The area of three corners in the plane, or the volume of four, negative if they are inverted.
#[inline]
pub fn signed_size(corners: &[Vector]) -> f64 {
    let base = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
    corners.get(3).map_or(base.z / 2.0, |apex| base.dot(&(apex - corners[0])) / 6.0)
}
