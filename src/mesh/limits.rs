//! The largest meshes and coordinates that we accept.

use super::simplex::nouns;
use super::topology::Mesh;
use crate::support::{Error, Result, memory};

/// Keeps the ten nodes of all tetrahedra within 31 bits.
const MAX_CELLS: usize = 200_000_000;

pub const MAX_FILE_BYTES: u64 = 16_000_000_000;

/// Fourth powers of lengths between these neither overflow nor vanish.
pub const LENGTHS: std::ops::RangeInclusive<f64> = 1e-50..=1e50;

/// The widths of contours that stay well inside the range of the Delaunay predicates.
pub const GENERATED_LENGTHS: std::ops::RangeInclusive<f64> = 1e-15..=1e15;

/// An edge under this fraction of its coordinates has too few digits left to compute with.
pub const SMALLEST_RELATIVE_EDGE: f64 = 1e-11;

/// How large a mesh is, or would be.
#[derive(Clone, Copy)]
pub struct MeshSize {
    pub dimension: usize,
    pub cells: f64,
    pub facets: f64,
}

impl MeshSize {
    pub fn of(mesh: &Mesh) -> Self {
        let (cells, facets) = (mesh.cell_count() as f64, mesh.facets().len() as f64);
        Self { dimension: mesh.dimension(), cells, facets }
    }

    /// Of a mesh whose facets are not known.
    pub fn of_cells(dimension: usize, cells: f64) -> Self {
        Self { dimension, cells, facets: 0.0 }
    }

    pub fn refined(self, rounds: usize) -> Self {
        let growth = |dimension: usize| 2f64.powf(dimension as f64 * rounds as f64);
        let (cells, facets) = (growth(self.dimension), growth(self.dimension - 1));
        Self { cells: self.cells * cells, facets: self.facets * facets, ..self }
    }

    /// Refuses it before anything is allocated, given how many `copies` the work holds at its peak.
    pub fn ensure_room(self, copies: f64) -> Result<()> {
        let (cells, noun) = (self.cells, nouns(self.dimension).cells);
        if cells > MAX_CELLS as f64 || cells.is_nan() {
            return Err(Error::bad_input(format!(
                "this mesh would have about {cells:.1e} {noun}, and the limit is {} million; choose \
                 a coarser one",
                MAX_CELLS / 1_000_000
            )));
        }
        let bytes_per_cell = if self.dimension == 2 { 60.0 } else { 90.0 };
        memory::ensure_fits(
            (cells * copies * bytes_per_cell) as u64,
            &format!("a mesh of about {self}"),
        )
    }
}

impl std::fmt::Display for MeshSize {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:.0} {}", self.cells, nouns(self.dimension).cells)
    }
}
