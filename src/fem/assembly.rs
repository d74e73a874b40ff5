//! The one assembly loop.
//!
//! ```text
//! [ A  B' ] [ unknowns    ]   [ load - (given columns of A) * given ]
//! [ B  0  ] [ multipliers ] = [ 0                                   ]
//! ```
//!
//! Threads own columns, and each entry sums its triangles in ascending order,
//! so M is the same to the last bit on any number of threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::form::{LocalMatrix, WeakForm};
use super::pattern::{self, Pattern, Slab, split};
use super::{Border, Space, Triangle};
use crate::nullspace::Structure;
use crate::sparse::{Cells, SparseMatrix};
use crate::support::Result;
use crate::support::memory::zeros;

/// M x = rhs, with the border in the last `border_rows` rows and columns.
#[derive(Clone, Debug)]
pub struct System {
    pub matrix: Arc<SparseMatrix>,
    pub rhs: Vec<f64>,
    pub cells: Arc<Cells>,
    pub border_rows: usize,
    pub symmetric: bool,
}

impl System {
    pub fn structure(&self) -> Structure {
        let Self { border_rows, symmetric, .. } = *self;
        Structure::Assembled { cells: self.cells.clone(), border_rows, symmetric }
    }
}

/// All of a discrete problem but its weak form.
pub struct Assembler<'mesh> {
    pub space: Space<'mesh>,
    /// The values of the coefficients that follow the unknowns.
    given: Vec<f64>,
    /// An integral for every coefficient, the given ones included.
    load: Vec<f64>,
    border: Border,
    slabs: Vec<Slab>,
    cells: Arc<Cells>,
}

impl<'mesh> Assembler<'mesh> {
    pub fn new(space: Space<'mesh>, given: Vec<f64>, load: Vec<f64>, border: Border) -> Self {
        let (slabs, cells) = rayon::join(|| pattern::slabs(&space), || Arc::new(space.cells()));
        Self { space, given, load, border, slabs, cells }
    }

    /// The system of a symmetric form, without the entries that are exactly zero.
    pub fn symmetric(&self, form: &WeakForm) -> Result<System> {
        let mut pattern = self.pattern(form)?;
        let (mut values, rhs) = self.fill(&pattern, form);
        pattern.drop_zeros(&mut values);
        Ok(self.system(pattern, values, rhs, true))
    }

    /// The system of any form, in a symmetric pattern that does not depend on the values.
    /// The pattern of an `earlier` system of the same form is reused.
    /// Also gives the right-hand side without the fixed load.
    pub fn general(&self, form: &WeakForm, earlier: Option<&System>) -> Result<(System, Vec<f64>)> {
        let pattern = match earlier {
            Some(System { matrix, .. }) => {
                Pattern { starts: matrix.starts().to_vec(), rows: matrix.rows().to_vec() }
            }
            None => self.pattern(form)?,
        };
        let (values, rhs) = self.fill(&pattern, form);
        Ok((self.system(pattern, values, rhs.clone(), false), rhs))
    }

    /// The fixed load on each unknown.
    pub fn load(&self) -> &[f64] {
        &self.load[..self.space.unknowns]
    }

    /// Every coefficient, from a solution of the system.
    pub fn coefficients(&self, solution: &[f64]) -> Vec<f64> {
        [&solution[..self.space.unknowns], &self.given].concat()
    }

    /// The residual in the equation of each given coefficient, which the system leaves out:
    /// the boundary term that holds the coefficient at its value. `form` must set no load.
    pub fn reactions(&self, form: &WeakForm, coefficients: &[f64]) -> Vec<f64> {
        let Space { mesh, unknowns, .. } = self.space;
        let mut reactions: Vec<f64> = self.load[unknowns..].iter().map(|load| -load).collect();
        if reactions.is_empty() {
            return reactions;
        }
        let mut local = LocalMatrix::new(&self.space);
        for triangle in 0..mesh.triangles().len() {
            let numbers = self.space.of_triangle(triangle);
            if numbers.iter().all(|&number| (number as usize) < unknowns) {
                continue;
            }
            form(&Triangle::new(mesh, triangle), &mut local);
            for (column, &trial) in numbers.iter().enumerate() {
                for (&test, entry) in numbers.iter().zip(local.column(column)) {
                    if let Some(given) = (test as usize).checked_sub(unknowns) {
                        reactions[given] += entry * coefficients[trial as usize];
                    }
                }
            }
        }
        reactions
    }

    /// The load on each unknown of a border row, as `(row, load)`.
    pub fn border_loads(&self) -> impl Iterator<Item = (usize, f64)> {
        self.border.nonzeros().map(|(row, unknown, _)| (row, self.load[unknown]))
    }

    fn pattern(&self, form: &WeakForm) -> Result<Pattern> {
        let couplings = LocalMatrix::couplings(&self.space, form);
        Pattern::new(&self.space, &self.slabs, &couplings, &self.border)
    }

    fn system(
        &self,
        pattern: Pattern,
        values: Vec<f64>,
        mut rhs: Vec<f64>,
        symmetric: bool,
    ) -> System {
        rhs.iter_mut().zip(self.load()).for_each(|(entry, load)| *entry += load);
        let matrix = SparseMatrix::from_parts(rhs.len(), pattern.starts, pattern.rows, values);
        let (cells, border_rows) = (self.cells.clone(), self.border.row_count);
        System { matrix: Arc::new(matrix), rhs, cells, border_rows, symmetric }
    }

    /// The values of M, and the right-hand side without the fixed load.
    fn fill(&self, pattern: &Pattern, form: &WeakForm) -> (Vec<f64>, Vec<f64>) {
        let (unknowns, starts) = (self.space.unknowns, &pattern.starts);
        let mut values = vec![0.0; pattern.rows.len()];
        let mut rhs = zeros(unknowns + self.border.row_count);
        let entries =
            |slab: &Slab| (starts[slab.columns.end] - starts[slab.columns.start]) as usize;
        let slab_values = split(&mut values, self.slabs.iter().map(entries));
        let slab_rhs = split(&mut rhs, self.slabs.iter().map(|slab| slab.columns.len()));
        (&self.slabs, slab_values, slab_rhs)
            .into_par_iter()
            .for_each(|(slab, values, rhs)| self.fill_slab(slab, pattern, form, values, rhs));

        let in_border = starts[unknowns] as usize..;
        for (value, &row) in values[in_border.clone()].iter_mut().zip(&pattern.rows[in_border]) {
            *value = self.border.entry(row as usize).map_or(0.0, |(_, weight)| weight);
        }
        (values, rhs)
    }

    fn fill_slab(
        &self,
        slab: &Slab,
        Pattern { starts, rows }: &Pattern,
        form: &WeakForm,
        values: &mut [f64],
        rhs: &mut [f64],
    ) {
        let first_entry = starts[slab.columns.start] as usize;
        let rows = &rows[first_entry..][..values.len()];
        // Writing first spares each fresh page a second fault.
        values.fill(0.0);
        let mut local = LocalMatrix::new(&self.space);
        // One more than each row's place in the present triangle, or zero. Every entry of a column
        // then takes its integral, or a zero, with no search and no branch.
        let mut places = vec![0u8; self.space.coefficients + self.border.row_count];
        for &triangle in &slab.triangles {
            form(&Triangle::new(self.space.mesh, triangle as usize), &mut local);
            let numbers = self.space.of_triangle(triangle as usize);
            let mut has_given = false;
            for (&number, place) in numbers.iter().zip(1..) {
                let is_unknown = (number as usize) < self.space.unknowns;
                places[number as usize] = place * u8::from(is_unknown);
                has_given |= !is_unknown;
            }
            for (place, &number) in numbers.iter().enumerate() {
                let number = number as usize;
                if !slab.columns.contains(&number) {
                    continue;
                }
                let span = starts[number] as usize - first_entry
                    ..starts[number + 1] as usize - first_entry;
                let integrals = local.padded_column(place);
                for (value, &row) in values[span.clone()].iter_mut().zip(&rows[span]) {
                    *value += integrals[usize::from(places[row as usize])];
                }
                if has_given || !local.load().is_empty() {
                    rhs[number - slab.columns.start] += self.local_rhs(&local, numbers, place);
                }
            }
            numbers.iter().for_each(|&number| places[number as usize] = 0);
        }
        for column in slab.columns.clone() {
            if let Some((_, weight)) = self.border.entry(column) {
                values[starts[column + 1] as usize - 1 - first_entry] = weight;
            }
        }
    }

    /// The form's own load in one row of a triangle, less what the given coefficients contribute.
    fn local_rhs(&self, local: &LocalMatrix, numbers: &[u32], row: usize) -> f64 {
        let lifted = |(column, &number): (usize, &u32)| {
            let given = (number as usize).checked_sub(self.space.unknowns)?;
            Some(local.column(column)[row] * self.given[given])
        };
        local.load().get(row).unwrap_or(&0.0)
            - numbers.iter().enumerate().filter_map(lifted).sum::<f64>()
    }
}
