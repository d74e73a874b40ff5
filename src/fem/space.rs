//! Several fields on one mesh, and where each of their coefficients is stored.

use std::ops::Range;

use rayon::prelude::*;

use super::Facet;
use super::element::Layout;
use super::{lagrange, numbering};
use crate::mesh::{Mesh, simplex};
use crate::sparse::SparseMatrix;
use crate::support::memory::blank;
use crate::support::{Error, ErrorKind, Result};

/// A field is one element's worth of coefficients, such as one component of a vector, and is
/// named by its place in `layouts`.
pub struct Space<'mesh> {
    pub mesh: &'mesh Mesh,
    pub coefficients: usize,
    layouts: Vec<Layout>,
    /// Where each field starts among a cell's coefficients, and then their number.
    starts: Vec<usize>,
    /// Every cell's coefficients, field by field.
    numbers: Vec<u32>,
}

impl<'mesh> Space<'mesh> {
    pub fn new(mesh: &'mesh Mesh, layouts: &[Layout]) -> Result<Self> {
        let nodes = [mesh.dimension() + 1, simplex::edges(mesh.dimension()).len(), 1];
        let mut starts = vec![0];
        for layout in layouts {
            starts.push(
                starts[starts.len() - 1]
                    + nodes[0] * layout.vertex
                    + nodes[1] * layout.edge
                    + layout.interior,
            );
        }
        let per_cell = starts[layouts.len()];
        ensure_indexable(per_cell * mesh.cell_count())?;
        let tables = numbering::number(mesh, layouts);
        let coefficients = tables.iter().map(|table| table.numbers.len()).sum();

        // For each of a cell's coefficients: its kind of node, which one, and its slot there.
        let mut sources = Vec::new();
        for field in 0..layouts.len() {
            for (kind, table) in tables.iter().enumerate() {
                for node in 0..nodes[kind] {
                    let slots = (0..table.fields.len()).filter(|&slot| table.fields[slot] == field);
                    sources.extend(slots.map(|slot| (kind, node, slot)));
                }
            }
        }
        let mut numbers = blank(per_cell * mesh.cell_count());
        numbers.par_chunks_mut(per_cell).enumerate().for_each(|(cell, numbers)| {
            let nodes = [mesh.vertices_of(cell), mesh.edges_of(cell), &[cell as u32]];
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

    pub fn per_cell(&self) -> usize {
        self.starts[self.layouts.len()]
    }

    /// The places of a field among a cell's coefficients.
    #[inline]
    pub fn span(&self, field: usize) -> Range<usize> {
        self.starts[field]..self.starts[field + 1]
    }

    /// The numbers of all of a cell's coefficients.
    #[inline]
    pub fn of_cell(&self, cell: usize) -> &[u32] {
        &self.numbers[cell * self.per_cell()..][..self.per_cell()]
    }

    /// The same of each cell in turn.
    pub fn of_cells(&self) -> std::slice::ChunksExact<'_, u32> {
        self.numbers.chunks_exact(self.per_cell())
    }

    /// The numbers of one field's coefficients on a cell.
    #[inline]
    pub fn of_field(&self, field: usize, cell: usize) -> &[u32] {
        &self.of_cell(cell)[self.span(field)]
    }

    /// One field's coefficients on a cell.
    #[inline]
    pub fn gather<const N: usize>(&self, all: &[f64], field: usize, cell: usize) -> [f64; N] {
        let numbers = self.of_field(field, cell);
        let mut own = [0.0; N];
        own.iter_mut().zip(numbers).for_each(|(own, &number)| *own = all[number as usize]);
        own
    }

    /// A field's shape functions that do not vanish on a facet, each with its coefficient's number:
    /// those of its corners, and then of its edges.
    pub fn on_facet(&self, field: usize, facet: &Facet) -> impl Iterator<Item = (usize, usize)> {
        let (Layout { vertex, edge, .. }, corners) = (self.layouts[field], facet.dimension + 1);
        let shapes =
            lagrange::nodes_on(facet, 2).flat_map(move |node| match node.checked_sub(corners) {
                None => node * vertex..(node + 1) * vertex,
                Some(own) => corners * vertex + own * edge..corners * vertex + (own + 1) * edge,
            });
        let numbers = self.of_field(field, facet.cell);
        shapes.map(|shape| (shape, numbers[shape] as usize))
    }

    /// The coefficients of these fields, each once for every cell that has it.
    pub fn values_in<'a>(
        &'a self,
        all: &'a [f64],
        fields: Range<usize>,
    ) -> impl Iterator<Item = f64> + 'a {
        let span = self.starts[fields.start]..self.starts[fields.end];
        self.of_cells()
            .flat_map(move |numbers| &numbers[span.clone()])
            .map(|&number| all[number as usize])
    }

    /// The ascending numbers of all coefficients of these fields.
    pub fn numbers_in(&self, fields: Range<usize>) -> Vec<u32> {
        let span = self.starts[fields.start]..self.starts[fields.end];
        let mut inside = vec![false; self.coefficients];
        for numbers in self.of_cells() {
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
