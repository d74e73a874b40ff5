//! Where M has entries, and how its columns are shared out among threads.

use std::ops::Range;

use rayon::prelude::*;

use super::border::BorderBlocks;
use super::space::{Space, ensure_indexable};
use super::ties::Unknowns;
use crate::sparse::{Cells, NONE, SparseMatrix};
use crate::support::{Error, Result};

/// The field of each slot in which a cell lists an unknown: one for each of its coefficients, and as
/// many more as ties to the unknowns of other cells need.
pub fn slot_fields(space: &Space, unknowns: &Unknowns) -> Result<Vec<u8>> {
    let own = |field| space.span(field).map(move |_| field as u8);
    let mut fields = Vec::from_iter((0..space.field_count()).flat_map(own));
    let (mut slots, may_lack) = ([NONE; u8::MAX as usize], unknowns.has_long_ties());
    for (cell, numbers) in space.of_cells().enumerate().take_while(|_| may_lack) {
        while let Err(field) = unknowns.of_cell(numbers, &fields, &mut slots[..fields.len()]) {
            fields.push(field);
            if fields.len() == slots.len() {
                let place = space.mesh.describe(space.mesh.cell(cell).corners[0]);
                return Err(Error::bad_input(format!(
                    "too many supports act between the nodes near {place}; put them at vertices of the mesh"
                )));
            }
        }
    }
    Ok(fields)
}

/// Consecutive columns that one thread fills, with every cell that adds to them, ascending.
pub struct Slab {
    pub columns: Range<usize>,
    pub cells: Vec<u32>,
}

/// A slab is a whole number of runs of this many columns.
const GRANULE: usize = 64;
/// A thread has several slabs only if each has this many columns.
const NARROWEST: usize = 16_384;

/// A cell between two slabs is integrated twice, so slabs are few: some for each thread.
pub fn slabs(cells: &Cells, unknowns: usize, dimension: usize) -> Vec<Slab> {
    let per_thread = if dimension == 2 { 8 } else { 3 };
    let threads = rayon::current_num_threads();
    let count = threads * (unknowns / (threads * NARROWEST)).clamp(1, per_thread);
    let granules = unknowns.div_ceil(count * GRANULE).max(512 / GRANULE);
    let width = granules * GRANULE;
    let slab_of =
        Vec::from_iter((0..unknowns.div_ceil(GRANULE)).map(|granule| (granule / granules) as u32));
    let slab =
        |first: usize| Slab { columns: first..unknowns.min(first + width), cells: Vec::new() };
    let mut slabs: Vec<Slab> = (0..unknowns).step_by(width).map(slab).collect();
    for (cell, numbers) in (0..).zip(cells.unknowns.chunks_exact(cells.per_cell)) {
        let mut previous = usize::MAX;
        for &number in numbers {
            if let Some(slab) = slab_of.get(number as usize / GRANULE).map(|&it| it as usize)
                && slab != previous
            {
                previous = slab;
                if slabs[slab].cells.last() != Some(&cell) {
                    slabs[slab].cells.push(cell);
                }
            }
        }
    }
    slabs
}

/// Column `j` has the ascending rows `rows[starts[j]..starts[j + 1]]`.
pub struct Pattern {
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
}

impl Pattern {
    /// Unknowns are coupled if they share a cell and `couplings` joins the fields of their slots.
    pub fn new(
        field_of: &[u8],
        cells: &Cells,
        slabs: &[Slab],
        couplings: &[u32],
        border: &BorderBlocks,
    ) -> Result<Self> {
        let of_slab = |slab| Self::of_slab(cells, field_of, slab, couplings, &border.by_unknown);
        let mut pieces: Vec<Self> = slabs.par_iter().map(of_slab).collect();
        let columns = border.last_columns();
        pieces.push(Self { starts: columns.starts().to_vec(), rows: columns.rows().to_vec() });
        let total = pieces.iter().map(|piece| piece.rows.len()).sum();
        ensure_indexable(total)?;

        let mut starts = Vec::with_capacity(pieces.iter().map(|it| it.starts.len()).sum());
        starts.push(0);
        for piece in &pieces {
            let offset = starts[starts.len() - 1];
            starts.extend(piece.starts[1..].iter().map(|start| start + offset));
        }
        let mut rows = vec![0; total];
        let targets = split(&mut rows, pieces.iter().map(|piece| piece.rows.len()));
        targets
            .into_par_iter()
            .zip(pieces)
            .for_each(|(rows, piece)| rows.copy_from_slice(&piece.rows));
        Ok(Self { starts, rows })
    }

    fn of_slab(
        cells: &Cells,
        field_of: &[u8],
        slab: &Slab,
        couplings: &[u32],
        border: &SparseMatrix,
    ) -> Self {
        let (incidence, unknowns) =
            (Incidence::new(cells, slab, field_of), border.column_count() as u32);
        let mut starts = Vec::with_capacity(slab.columns.len() + 1);
        let mut rows = Vec::with_capacity(incidence.cells.len() * field_of.len() / 2);
        starts.push(0);
        // An unknown's number above its field's, so that sorting orders by number.
        let mut neighbours: Vec<u64> = Vec::new();
        let mut previous: &[u32] = &[];
        for (offset, column) in slab.columns.clone().enumerate() {
            let around = incidence.cells_of(offset);
            // The unknowns of one node are consecutive, and have the same neighbours.
            if around != previous {
                previous = around;
                neighbours.clear();
                for &cell in around {
                    let numbers = cells.unknowns_of(cell as usize).iter().zip(field_of);
                    neighbours
                        .extend(numbers.map(|(&n, &field)| u64::from(n) << 8 | u64::from(field)));
                }
                neighbours.sort_unstable();
                neighbours.dedup_by_key(|key| *key >> 8);
                neighbours.pop_if(|key| *key >> 8 == u64::from(NONE));
            }
            let coupled = couplings[usize::from(incidence.fields[offset])];
            // Writing every neighbour and keeping some is faster than a branch for each.
            let mut end = rows.len();
            rows.resize(end + neighbours.len(), 0);
            for &key in &neighbours {
                rows[end] = (key >> 8) as u32;
                end += (coupled >> (key as u8) & 1) as usize;
            }
            rows.truncate(end);
            rows.extend(border.column(column).0.iter().map(|row| unknowns + row));
            starts.push(rows.len() as u32);
        }
        Self { starts, rows }
    }

    /// Leaves out the entries whose values are exactly zero.
    pub fn drop_zeros(&mut self, values: &mut Vec<f64>) {
        let (mut kept, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            for entry in start..*end as usize {
                let value = values[entry];
                (self.rows[kept], values[kept]) = (self.rows[entry], value);
                kept += usize::from(value != 0.0);
            }
            start = *end as usize;
            *end = kept as u32;
        }
        self.rows.truncate(kept);
        values.truncate(kept);
        self.rows.shrink_to_fit();
        values.shrink_to_fit();
    }
}

/// The cells and the field of each of a slab's columns.
struct Incidence {
    starts: Vec<u32>,
    cells: Vec<u32>,
    fields: Vec<u8>,
}

impl Incidence {
    fn new(cells: &Cells, slab: &Slab, field_of: &[u8]) -> Self {
        let width = slab.columns.len();
        let owned = |cell: u32| {
            let offsets = cells.unknowns_of(cell as usize).iter();
            let offsets = offsets.map(|&number| (number as usize).wrapping_sub(slab.columns.start));
            offsets.zip(field_of).filter(move |&(offset, _)| offset < width)
        };
        // Counts sit two places on, so that filling the buckets leaves their starts in place.
        let (mut starts, mut fields) = (vec![0u32; width + 2], vec![0; width]);
        for &cell in &slab.cells {
            for (offset, &field) in owned(cell) {
                starts[offset + 2] += 1;
                fields[offset] = field;
            }
        }
        for offset in 0..=width {
            starts[offset + 1] += starts[offset];
        }
        let mut around = vec![0; starts[width + 1] as usize];
        for &cell in &slab.cells {
            for (offset, _) in owned(cell) {
                around[starts[offset + 1] as usize] = cell;
                starts[offset + 1] += 1;
            }
        }
        Self { starts, cells: around, fields }
    }

    fn cells_of(&self, offset: usize) -> &[u32] {
        &self.cells[self.starts[offset] as usize..self.starts[offset + 1] as usize]
    }
}

/// Cuts consecutive pieces of these lengths from the front of a slice.
pub fn split<T>(mut rest: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|length| rest.split_off_mut(..length).expect("the lengths fit")).collect()
}
