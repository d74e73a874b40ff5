//! Several fields on one mesh, and where each of their coefficients is stored.

use std::ops::Range;

use rayon::prelude::*;

use super::Facet;
use super::element::Layout;
use super::numbering;
use crate::mesh::Mesh;
use crate::sparse::SparseMatrix;
use crate::support::{Error, ErrorKind, Result};

/// A field is one element's worth of coefficients, such as one component of a velocity, and is
/// named by its place in `layouts`.
pub struct Space<'mesh> {
    pub mesh: &'mesh Mesh,
    pub coefficients: usize,
    layouts: Vec<Layout>,
    /// Where each field starts among a triangle's coefficients, and then their number.
    starts: Vec<usize>,
    /// Every triangle's coefficients, field by field.
    numbers: Vec<u32>,
}

impl<'mesh> Space<'mesh> {
    pub fn new(mesh: &'mesh Mesh, layouts: &[Layout]) -> Result<Self> {
        let mut starts = vec![0];
        for layout in layouts {
            starts.push(
                starts[starts.len() - 1] + 3 * (layout.vertex + layout.edge) + layout.interior,
            );
        }
        let per_triangle = starts[layouts.len()];
        ensure_indexable(per_triangle * mesh.triangles().len())?;
        let tables = numbering::number(mesh, layouts);
        let coefficients = tables.iter().map(|table| table.numbers.len()).sum();

        // For each of a triangle's coefficients: its kind of node, which one, and its slot there.
        let mut sources = Vec::new();
        for field in 0..layouts.len() {
            for (kind, table) in tables.iter().enumerate() {
                for node in 0..[3, 3, 1][kind] {
                    let slots = (0..table.fields.len()).filter(|&slot| table.fields[slot] == field);
                    sources.extend(slots.map(|slot| (kind, node, slot)));
                }
            }
        }
        let mut numbers = vec![0; per_triangle * mesh.triangles().len()];
        numbers.par_chunks_mut(per_triangle).enumerate().for_each(|(triangle, numbers)| {
            let nodes =
                [mesh.triangles()[triangle], mesh.triangle_edges()[triangle], [triangle as u32; 3]];
            for (number, &(kind, node, slot)) in numbers.iter_mut().zip(&sources) {
                let table = &tables[kind];
                *number = table.numbers[nodes[kind][node] as usize * table.fields.len() + slot];
            }
        });
        Ok(Self { mesh, coefficients, layouts: layouts.to_vec(), starts, numbers })
    }

    pub fn field_count(&self) -> usize {
        self.layouts.len()
    }

    pub fn per_triangle(&self) -> usize {
        self.starts[self.layouts.len()]
    }

    /// The places of a field among a triangle's coefficients.
    #[inline]
    pub fn span(&self, field: usize) -> Range<usize> {
        self.starts[field]..self.starts[field + 1]
    }

    /// The numbers of all of a triangle's coefficients.
    #[inline]
    pub fn of_triangle(&self, triangle: usize) -> &[u32] {
        &self.numbers[triangle * self.per_triangle()..][..self.per_triangle()]
    }

    /// The numbers of one field's coefficients on a triangle.
    #[inline]
    pub fn of_field(&self, field: usize, triangle: usize) -> &[u32] {
        &self.of_triangle(triangle)[self.span(field)]
    }

    /// One field's coefficients on a triangle.
    #[inline]
    pub fn gather<const N: usize>(&self, all: &[f64], field: usize, triangle: usize) -> [f64; N] {
        let numbers = self.of_field(field, triangle);
        std::array::from_fn(|shape| all[numbers[shape] as usize])
    }

    /// A field's shape functions that do not vanish on a facet, each with its coefficient's number:
    /// those of the facet's start, of its end, and of the edge between.
    pub fn on_facet(&self, field: usize, facet: &Facet) -> impl Iterator<Item = (usize, usize)> {
        let Layout { vertex, edge, .. } = self.layouts[field];
        let first = usize::from(facet.edge.side);
        let at_corner = |corner: usize| corner * vertex..(corner + 1) * vertex;
        let between = 3 * vertex + first * edge..3 * vertex + (first + 1) * edge;
        let numbers = self.of_field(field, facet.cell());
        let shapes = at_corner(first).chain(at_corner((first + 1) % 3)).chain(between);
        shapes.map(|shape| (shape, numbers[shape] as usize))
    }

    /// The ascending numbers of all coefficients of these fields.
    pub fn numbers_in(&self, fields: Range<usize>) -> Vec<u32> {
        let span = self.starts[fields.start]..self.starts[fields.end];
        let mut inside = vec![false; self.coefficients];
        for numbers in self.numbers.chunks_exact(self.per_triangle()) {
            numbers[span.clone()].iter().for_each(|&number| inside[number as usize] = true);
        }
        (0..self.coefficients as u32).filter(|&number| inside[number as usize]).collect()
    }
}

/// Refuses a count that 32-bit indices cannot reach.
pub(super) fn ensure_indexable(entries: usize) -> Result<()> {
    if entries <= SparseMatrix::MAX_SIZE {
        return Ok(());
    }
    let limit = SparseMatrix::MAX_SIZE;
    let cause = format!("the matrix would have more than {limit} entries; use a coarser mesh");
    Err(Error::new(ErrorKind::OutOfMemory, cause))
}
