//! The one assembly loop.
//!
//! ```text
//! [ T' A T   T' B1' ] [ unknowns    ]   [ T' (load - A offsets) ]     where the ties make
//! [ B2 T     0      ] [ multipliers ] = [ values - B2 offsets   ]     coefficients = T unknowns + offsets
//! ```
//!
//! Threads own columns, and each entry sums its cells in ascending order,
//! so M is the same to the last bit on any number of threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::border::{BorderBlocks, Constraint};
use super::form::LocalMatrix;
use super::pattern::{self, Pattern, Slab, split};
use super::space::Space;
use super::ties::{Terms, Ties, Unknowns};
use super::{Cell, Facet};
use crate::nullspace::Structure;
use crate::sparse::{Cells, NONE, SparseMatrix};
use crate::support::Result;
use crate::support::memory::{blank, zeros};

/// In a longer column, as that of an electrode, a cell's entries are searched for.
const LONG_COLUMN: usize = 500;

/// M x = rhs, with the border in the last `border_rows` rows and columns.
#[derive(Clone, Debug)]
pub struct AssembledSystem {
    pub matrix: Arc<SparseMatrix>,
    pub rhs: Vec<f64>,
    /// Only those of a plane mesh help to order it.
    pub cells: Option<Arc<Cells>>,
    equations: Arc<Vec<u8>>,
    pub border_rows: usize,
    pub symmetric: bool,
    /// Those for which the pattern was made.
    couplings: Vec<u32>,
}

impl AssembledSystem {
    pub fn structure(&self) -> Structure {
        let Self { border_rows, symmetric, .. } = *self;
        Structure::Assembled {
            cells: self.cells.clone(),
            equations: self.equations.clone(),
            border_rows,
            symmetric,
        }
    }
}

/// Must add the same blocks on every cell, whatever its data. Other blocks are not stored in M.
pub trait WeakForm: Sync {
    fn on_cell(&self, on: &Cell, local: &mut LocalMatrix) -> Result<()>;

    /// The facets that have terms of their own, in the order of their cells.
    fn facets(&self) -> &[Facet] {
        &[]
    }

    fn on_facet(&self, _facet: &Facet, _on: &Cell, _local: &mut LocalMatrix) -> Result<()> {
        Ok(())
    }
}

impl<F: Fn(&Cell, &mut LocalMatrix) -> Result<()> + Sync> WeakForm for F {
    fn on_cell(&self, on: &Cell, local: &mut LocalMatrix) -> Result<()> {
        self(on, local)
    }
}

/// All of a discrete problem but its weak form.
pub struct Assembler<'mesh> {
    pub space: Space<'mesh>,
    pub unknowns: Unknowns,
    pub border: BorderBlocks,
    /// For a model that couples equations with units of their own, the number of each unknown's.
    pub equations: Arc<Vec<u8>>,
    /// An integral for every coefficient.
    load: Vec<f64>,
    /// Each constraint's column over the coefficients, if there are ties to have reactions.
    columns: Vec<Terms>,
    slabs: Vec<Slab>,
    cells: Arc<Cells>,
    /// The field of each of a cell's slots.
    slot_fields: Vec<u8>,
    /// For each cell.
    has_ties: Vec<bool>,
}

impl<'mesh> Assembler<'mesh> {
    pub fn new(
        space: Space<'mesh>,
        ties: &Ties,
        load: Vec<f64>,
        constraints: Vec<Constraint>,
    ) -> Result<Self> {
        let (mesh, unknowns) = (space.mesh, Unknowns::new(ties, space.coefficients));
        let slot_fields = pattern::slot_fields(&space, &unknowns)?;
        let lay_out = || {
            let mut slots = blank(slot_fields.len() * mesh.cell_count());
            let fill = |(cell, slots)| {
                unknowns.of_cell(space.of_cell(cell), &slot_fields, slots) == Ok(true)
            };
            let has_ties = slots.par_chunks_mut(slot_fields.len()).enumerate().map(fill).collect();
            let mut cells = Cells::new(slots, slot_fields.len());
            if mesh.dimension() == 2 {
                cells.place(
                    |vertex| mesh.point(vertex),
                    mesh.vertices().len(),
                    mesh.triangles().to_vec(),
                );
            }
            (pattern::slabs(&cells, unknowns.count, mesh.dimension()), Arc::new(cells), has_ties)
        };
        let ((slabs, cells, has_ties), border) =
            rayon::join(lay_out, || BorderBlocks::new(&constraints, &unknowns));
        let columns = constraints.into_iter().filter(|_| unknowns.has_ties());
        let columns = columns.map(|it| it.column.unwrap_or(it.row)).collect();
        Ok(Self {
            space,
            unknowns,
            border,
            equations: Arc::default(),
            load,
            columns,
            slabs,
            cells,
            slot_fields,
            has_ties,
        })
    }

    fn local(&self) -> LocalMatrix<'_> {
        LocalMatrix::new(&self.space, self.slot_fields.len())
    }

    /// That of M.
    pub fn order(&self) -> usize {
        self.unknowns.count + self.border.count()
    }

    /// The system of a symmetric form, without the entries that are exactly zero.
    pub fn symmetric(&self, form: &dyn WeakForm) -> Result<AssembledSystem> {
        if !self.border.is_symmetric() {
            return self.general(form, None);
        }
        let couplings = self.couplings(form)?;
        let mut pattern = self.pattern(&couplings)?;
        let (mut values, rhs) = self.fill(&pattern, form, Vec::new())?;
        pattern.drop_zeros(&mut values);
        Ok(self.system(couplings, pattern, values, rhs, true))
    }

    /// The system of any form, in a symmetric pattern that does not depend on the values.
    /// An `earlier` system on the same space lends its pattern, if that has room for the blocks of this form.
    pub fn general(
        &self,
        form: &dyn WeakForm,
        earlier: Option<AssembledSystem>,
    ) -> Result<AssembledSystem> {
        let needed = self.couplings(form)?;
        let has_room =
            |couplings: &[u32]| needed.iter().zip(couplings).all(|(need, own)| need & !own == 0);
        let earlier = earlier.filter(|it| !it.symmetric && has_room(&it.couplings));
        let couplings = earlier.as_ref().map_or(&needed, |earlier| &earlier.couplings).clone();
        let (pattern, values) = match earlier.map(|earlier| Arc::try_unwrap(earlier.matrix)) {
            Some(Ok(matrix)) => {
                let (starts, rows, values) = matrix.into_parts();
                (Pattern { starts, rows }, values)
            }
            Some(Err(shared)) => (
                Pattern { starts: shared.starts().to_vec(), rows: shared.rows().to_vec() },
                Vec::new(),
            ),
            None => (self.pattern(&couplings)?, Vec::new()),
        };
        let (values, rhs) = self.fill(&pattern, form, values)?;
        Ok(self.system(couplings, pattern, values, rhs, false))
    }

    /// The right-hand side alone.
    pub fn rhs(&self, form: &dyn WeakForm) -> Result<Vec<f64>> {
        let mut rhs = zeros(self.order());
        let shares = split(&mut rhs, self.slabs.iter().map(|slab| slab.columns.len()));
        self.slabs.par_iter().zip(shares).try_for_each(|(slab, rhs)| -> Result<()> {
            let mut local = self.local();
            for &cell in &slab.cells {
                let slots = self.integrate_tied(form, cell as usize, &mut local)?.iter();
                for (&unknown, load) in slots.zip(local.load()) {
                    let own = rhs.get_mut((unknown as usize).wrapping_sub(slab.columns.start));
                    own.into_iter().for_each(|entry| *entry += load);
                }
            }
            Ok(())
        })?;
        self.add_load(&mut rhs);
        Ok(rhs)
    }

    /// The loads that `form` adds on each cell in turn, for each of its coefficients.
    pub fn cell_loads(&self, form: &dyn WeakForm) -> Result<Vec<f64>> {
        let mut loads = blank(self.space.per_cell() * self.space.mesh.cell_count());
        loads
            .par_chunks_mut(self.space.per_cell())
            .enumerate()
            .with_min_len(256)
            .try_for_each_init(
                || self.local(),
                |local, (cell, loads)| {
                    self.integrate(form, cell, local)
                        .map(|()| loads.copy_from_slice(&local.load()[..loads.len()]))
                },
            )?;
        Ok(loads)
    }

    /// The sum of the sizes of the fixed loads on these coefficients.
    pub fn gross_load(&self, numbers: &[u32]) -> f64 {
        numbers.iter().map(|&number| self.load[number as usize].abs()).sum()
    }

    /// Adds the fixed load on each unknown, and the value of each constraint.
    fn add_load(&self, rhs: &mut [f64]) {
        self.unknowns
            .restrict((0..).zip(self.load.iter().copied()), |unknown, load| rhs[unknown] += load);
        let values = rhs[self.unknowns.count..].iter_mut().zip(&self.border.values);
        values.for_each(|(entry, value)| *entry += value);
    }

    /// The residual of each coefficient's own equation: the boundary term that keeps its tie.
    /// It means nothing at a node that has no tie.
    ///
    /// The multipliers that are listed in `refitted` were solved for with another form. They are
    /// changed to fit this one in the least squares sense.
    pub fn reactions(
        &self,
        form: &dyn WeakForm,
        coefficients: &[f64],
        multipliers: &mut [f64],
        refitted: &[usize],
    ) -> Result<Vec<f64>> {
        if !self.unknowns.has_ties() {
            return Ok(Vec::new());
        }
        let mut reactions: Vec<f64> = self.load.iter().map(|load| -load).collect();
        for (column, multiplier) in self.columns.iter().zip(&*multipliers) {
            column.iter().for_each(|term| reactions[term.0 as usize] += term.1 * multiplier);
        }
        let (mut is_involved, mut local) = (self.unknowns.involved(), self.local());
        let untied = |&row: &usize| {
            Terms::from_iter(
                self.columns[row].iter().copied().filter(|it| !is_involved[it.0 as usize]),
            )
        };
        let untied = Vec::from_iter(refitted.iter().map(untied));
        untied.iter().flatten().for_each(|term| is_involved[term.0 as usize] = true);
        for cell in 0..self.space.mesh.cell_count() {
            let numbers = self.space.of_cell(cell);
            if !numbers.iter().any(|&number| is_involved[number as usize]) {
                continue;
            }
            self.integrate(form, cell, &mut local)?;
            for (column, &trial) in numbers.iter().enumerate() {
                reactions[trial as usize] -= local.load()[column];
                for (&test, entry) in numbers.iter().zip(local.column(column)) {
                    reactions[test as usize] += entry * coefficients[trial as usize];
                }
            }
        }
        for (&row, terms) in refitted.iter().zip(untied).filter(|it| !it.1.is_empty()) {
            let projected: f64 = terms.iter().map(|term| term.1 * reactions[term.0 as usize]).sum();
            let excess = projected / terms.iter().map(|term| term.1 * term.1).sum::<f64>();
            multipliers[row] -= excess;
            self.columns[row].iter().for_each(|term| reactions[term.0 as usize] -= term.1 * excess);
        }
        Ok(reactions)
    }

    /// The terms of one cell and of its facets.
    #[inline]
    fn integrate(&self, form: &dyn WeakForm, cell: usize, local: &mut LocalMatrix) -> Result<()> {
        let (on, facets) = (self.space.mesh.cell(cell), form.facets());
        local.clear();
        form.on_cell(&on, local)?;
        let own = facets[facets.partition_point(|facet| facet.cell < cell)..].iter();
        own.take_while(|facet| facet.cell == cell).try_for_each(|it| form.on_facet(it, &on, local))
    }

    /// The same over the cell's unknowns, which it gives.
    #[inline]
    fn integrate_tied(
        &self,
        form: &dyn WeakForm,
        cell: usize,
        local: &mut LocalMatrix,
    ) -> Result<&[u32]> {
        self.integrate(form, cell, local)?;
        let slots = self.cells.unknowns_of(cell);
        if self.has_ties[cell] {
            local.apply_ties(&self.unknowns, self.space.of_cell(cell), slots);
        }
        Ok(slots)
    }

    /// For each field, a bit for every field that `form` couples it to.
    fn couplings(&self, form: &dyn WeakForm) -> Result<Vec<u32>> {
        let mut local = self.local();
        self.integrate(form, form.facets().first().map_or(0, |facet| facet.cell), &mut local)?;
        Ok(local.couplings)
    }

    fn pattern(&self, couplings: &[u32]) -> Result<Pattern> {
        Pattern::new(&self.slot_fields, &self.cells, &self.slabs, couplings, &self.border)
    }

    fn system(
        &self,
        couplings: Vec<u32>,
        pattern: Pattern,
        values: Vec<f64>,
        mut rhs: Vec<f64>,
        symmetric: bool,
    ) -> AssembledSystem {
        self.add_load(&mut rhs);
        let matrix = SparseMatrix::from_parts(rhs.len(), pattern.starts, pattern.rows, values);
        let (cells, border_rows) = (
            (self.space.mesh.dimension() == 2).then(|| self.cells.clone()),
            self.border.constraint_count(),
        );
        AssembledSystem {
            matrix: Arc::new(matrix),
            rhs,
            cells,
            equations: self.equations.clone(),
            border_rows,
            symmetric,
            couplings,
        }
    }

    /// The values of M, in the memory of `values` if it has any, and the right-hand side without the fixed load.
    fn fill(
        &self,
        pattern: &Pattern,
        form: &dyn WeakForm,
        values: Vec<f64>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (unknowns, starts) = (self.unknowns.count, &pattern.starts);
        let mut values = if values.is_empty() { blank(pattern.rows.len()) } else { values };
        let mut rhs = zeros(self.order());
        let entries =
            |slab: &Slab| (starts[slab.columns.end] - starts[slab.columns.start]) as usize;
        let slab_values = split(&mut values, self.slabs.iter().map(entries));
        let slab_rhs = split(&mut rhs, self.slabs.iter().map(|slab| slab.columns.len()));
        let filled = (&self.slabs, slab_values, slab_rhs)
            .into_par_iter()
            .map(|(slab, values, rhs)| self.fill_slab(slab, pattern, form, values, rhs));
        // Collecting first makes the error that is reported the same on every run.
        filled.collect::<Vec<_>>().into_iter().collect::<Result<()>>()?;
        values[starts[unknowns] as usize..].copy_from_slice(self.border.last_columns().values());
        Ok((values, rhs))
    }

    fn fill_slab(
        &self,
        slab: &Slab,
        Pattern { starts, rows }: &Pattern,
        form: &dyn WeakForm,
        values: &mut [f64],
        rhs: &mut [f64],
    ) -> Result<()> {
        let first_entry = starts[slab.columns.start] as usize;
        let rows = &rows[first_entry..][..values.len()];
        // Writing first spares each fresh page a second fault.
        values.fill(0.0);
        let mut local = self.local();
        // One more than each row's slot in the present cell, or zero. Every entry of a column
        // then takes its integral, or a zero, with no search and no branch.
        let mut places = vec![0u8; self.order()];
        for cell in slab.cells.iter().map(|&cell| cell as usize) {
            let slots = self.integrate_tied(form, cell, &mut local)?;
            let listed = slots.iter().enumerate().filter(|slot| *slot.1 != NONE);
            let listed = listed.map(|(slot, &unknown)| (slot, unknown as usize));
            listed.clone().for_each(|(slot, unknown)| places[unknown] = slot as u8 + 1);
            for (slot, unknown) in listed.clone().filter(|slot| slab.columns.contains(&slot.1)) {
                let span = starts[unknown] as usize - first_entry
                    ..starts[unknown + 1] as usize - first_entry;
                let (integrals, values, rows) =
                    (local.padded_column(slot), &mut values[span.clone()], &rows[span]);
                if rows.len() > LONG_COLUMN {
                    for (slot, row) in listed.clone() {
                        rows.binary_search(&(row as u32))
                            .into_iter()
                            .for_each(|at| values[at] += integrals[slot + 1]);
                    }
                } else {
                    for (value, &row) in values.iter_mut().zip(rows) {
                        *value += integrals[usize::from(places[row as usize])];
                    }
                }
                rhs[unknown - slab.columns.start] += local.load()[slot];
            }
            listed.for_each(|(_, unknown)| places[unknown] = 0);
        }
        let mut couplings = local.couplings.iter().zip(self.couplings(form)?);
        assert!(couplings.all(|(used, stored)| used & !stored == 0), "the form's blocks vary");
        for column in slab.columns.clone() {
            let (weights, end) =
                (self.border.by_unknown.column(column).1, starts[column + 1] as usize);
            let tail = values[..end - first_entry].iter_mut().rev();
            tail.zip(weights.iter().rev()).for_each(|(value, weight)| *value = *weight);
        }
        Ok(())
    }
}
