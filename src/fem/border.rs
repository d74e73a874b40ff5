//! The border of M: one mean-zero row for each connected part that needs one.

use super::{Side, Space, Triangle};
use crate::mesh::{Parts, describe};
use crate::sparse::NONE;
use crate::support::memory::zeros;

/// A weight this small beside the terms that were summed into it is only their rounding error.
const CANCELLED: f64 = 1e-11;

/// The parts of a mesh on which a solution is fixed only up to a constant.
pub struct FloatingParts {
    pub count: usize,
    parts: Parts,
    /// The border row of each part, or `NONE`.
    rows: Vec<u32>,
}

impl FloatingParts {
    /// Every part floats unless it has one of the `anchors`.
    pub fn new<'a>(parts: Parts, anchors: impl IntoIterator<Item = &'a Side>) -> Self {
        let mut rows = vec![0; parts.count];
        for side in anchors {
            rows[parts.of_triangle[side.edge.triangle as usize] as usize] = NONE;
        }
        let mut count = 0;
        for row in rows.iter_mut().filter(|row| **row != NONE) {
            *row = count as u32;
            count += 1;
        }
        Self { count, parts, rows }
    }

    /// The border row of the triangle's part, if that floats.
    #[inline]
    pub fn row_of(&self, triangle: usize) -> Option<usize> {
        let row = self.rows[self.parts.of_triangle[triangle] as usize];
        (row != NONE).then_some(row as usize)
    }

    /// Words that tell a user which part has this row, or none if the mesh is in one piece.
    pub fn whereabouts(&self, row: usize, sides: &[Side]) -> String {
        match sides.iter().find(|side| self.row_of(side.edge.triangle as usize) == Some(row)) {
            Some(Side { ends: [at, _], .. }) if self.parts.count > 1 => {
                format!(" on the part at {}", describe((*at).into()))
            }
            _ => String::new(),
        }
    }
}

/// The rows of B. Parts share no unknown, so one vector holds them all.
#[derive(Default)]
pub struct Border {
    pub row_count: usize,
    /// Each unknown's row and weight, which is zero if it is in none. Empty if there are no rows.
    entries: Vec<(u32, f64)>,
}

impl Border {
    /// `weights` integrates the constrained quantity of each shape function of `fields`.
    pub fn new<const N: usize, const FIELDS: usize>(
        space: &Space,
        floating: &FloatingParts,
        fields: [usize; FIELDS],
        weights: impl Fn(&Triangle) -> [[f64; N]; FIELDS],
    ) -> Self {
        if floating.count == 0 {
            return Self::default();
        }
        let mut entries = zeros::<(u32, f64)>(space.unknowns);
        let mut scales = zeros::<f64>(space.unknowns);
        for triangle in 0..space.mesh.triangles().len() {
            let Some(row) = floating.row_of(triangle) else { continue };
            let weights = weights(&Triangle::new(space.mesh, triangle));
            let scale: f64 = weights.as_flattened().iter().map(|weight| weight.abs()).sum();
            for (&field, weights) in fields.iter().zip(&weights) {
                for (&unknown, weight) in space.of_field(field, triangle).iter().zip(weights) {
                    let unknown = unknown as usize;
                    entries[unknown] = (row as u32, entries[unknown].1 + weight);
                    scales[unknown] += scale;
                }
            }
        }
        for ((_, weight), scale) in entries.iter_mut().zip(scales) {
            if weight.abs() < CANCELLED * scale {
                *weight = 0.0;
            }
        }
        Self { row_count: floating.count, entries }
    }

    /// The one nonzero that an unknown may have in the border, as `(row, weight)`.
    #[inline]
    pub fn entry(&self, unknown: usize) -> Option<(usize, f64)> {
        let &(row, weight) = self.entries.get(unknown)?;
        (weight != 0.0).then_some((row as usize, weight))
    }

    /// Every nonzero as `(row, unknown, weight)`, by ascending unknown.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let entry = |unknown| self.entry(unknown).map(|(row, weight)| (row, unknown, weight));
        (0..self.entries.len()).filter_map(entry)
    }
}
