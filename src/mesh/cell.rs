//! The geometry of one triangle or tetrahedron.

use std::ops::Range;

use super::simplex::{Barycentric, Vector};
use super::topology::Mesh;

/// In a triangle, the fourth entry of each list is zero.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub index: usize,
    pub dimension: usize,
    pub corners: [Vector; 4],
    /// Its area or volume.
    pub size: f64,
    /// The gradients of the barycentric coordinates.
    pub gradients: [Vector; 4],
    /// The first corners' numbers, by which triangles agree on the direction of an edge.
    pub vertices: [u32; 3],
}

impl Cell {
    #[inline(always)]
    pub fn corners(&self) -> &[Vector] {
        &self.corners[..=self.dimension]
    }

    #[inline(always)]
    pub fn point(&self, at: Barycentric) -> Vector {
        let [a, b, c, d] = &self.corners;
        a * at[0] + b * at[1] + c * at[2] + d * at[3]
    }
}

impl Mesh {
    #[inline(always)]
    pub fn cell(&self, index: usize) -> Cell {
        if self.dimension == 2 { self.triangle(index) } else { self.tetrahedron(index) }
    }

    /// Writes each cell in place, which [`Self::cell`] cannot with its two ways out.
    pub fn list_cells(&self, range: Range<usize>, cells: &mut Vec<Cell>) {
        cells.clear();
        match self.dimension {
            2 => cells.extend(range.map(|index| self.triangle(index))),
            _ => cells.extend(range.map(|index| self.tetrahedron(index))),
        }
    }

    #[inline(always)]
    fn triangle(&self, index: usize) -> Cell {
        let (vertices, zero) = (self.cells.as_chunks::<3>().0[index], Vector::zeros());
        let corner = |k: usize| self.vertices[vertices[k] as usize];
        let (a, b, c) = (corner(0), corner(1), corner(2));
        let twice_area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
        let scale = 1.0 / twice_area;
        let across = |from: Vector, to: Vector| {
            Vector::new((from.y - to.y) * scale, (to.x - from.x) * scale, 0.0)
        };
        let gradients = [across(b, c), across(c, a), across(a, b), zero];
        let (corners, size) = ([a, b, c, zero], twice_area / 2.0);
        Cell { index, dimension: 2, corners, size, gradients, vertices }
    }

    #[inline(always)]
    fn tetrahedron(&self, index: usize) -> Cell {
        let all = self.cells.as_chunks::<4>().0[index];
        let corner = |k: usize| self.vertices[all[k] as usize];
        let (a, b, c, d) = (corner(0), corner(1), corner(2), corner(3));
        let (first, second, third) = (b - a, c - a, d - a);
        let determinant = first.cross(&second).dot(&third);
        let across = |u: Vector, v: Vector| u.cross(&v) * (1.0 / determinant);
        let gradients = [
            across(d - b, c - b),
            across(second, third),
            across(third, first),
            across(first, second),
        ];
        let (size, vertices) = (determinant / 6.0, [all[0], all[1], all[2]]);
        Cell { index, dimension: 3, corners: [a, b, c, d], size, gradients, vertices }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..self.cell_count()).map(|index| self.cell(index))
    }
}

/// The area of three corners in the plane, or the volume of four, negative if they are inverted.
#[inline]
pub fn signed_size(corners: &[Vector]) -> f64 {
    let base = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
    corners.get(3).map_or(base.z / 2.0, |apex| base.dot(&(apex - corners[0])) / 6.0)
}
