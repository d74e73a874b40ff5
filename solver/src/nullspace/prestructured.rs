//! The null space method: factor Z1' M Z2 in place of M.

use std::time::Instant;

use rayon::prelude::*;

use super::bases::Bases;
use super::border::Border;

use super::iterate::Iterate;
use super::projection::Projection;
use super::system::System;
use super::{Basis, Options};
use crate::Result;
use crate::memory::zeros;
use crate::sparse::ordering::Tree;
use crate::sparse::{Control, Engine, Factors, Formed, Map, SparseMap, SparseMatrix};

pub struct Prestructured {
    pub border: Border,
    pub bases: Bases,
    pub basis_seconds: f64,
    /// With B2, where rows are eliminated.
    row_projection: Option<Projection>,
    /// With B1, where columns are eliminated and B1 is not B2.
    column_projection: Option<Projection>,
    reduced: Reduced,
    /// With [`Reduced::Foreign`], for as long as a solve lasts.
    pub foreign: Option<ForeignSolve>,
}

/// Replaces a right-hand side by its solution, for the reduced matrix as the paper writes it.
pub type ForeignSolve = Box<dyn Fn(&mut [f64]) + Send + Sync>;

/// What belongs to the rows of the system being solved, or to its columns.
pub struct Side<'a> {
    /// The lines that are eliminated, their entries, and least squares with those.
    pub lines: &'a [u32],
    entries: &'a SparseMatrix,
    projection: Option<&'a Projection>,
    /// Z1 for the rows of M, and Z2 for its columns.
    basis: &'a SparseMap,
}

enum Reduced {
    /// Never stored, and factored along the tree that the basis follows.
    Streamed(Box<Engine>),
    /// Stored, and ordered afresh.
    Formed(Box<Formed>),
    /// Factored by the caller, with its columns in this order.
    Foreign(Vec<u32>),
}

impl Prestructured {
    pub fn analyse(system: &System, border: Border, options: &Options) -> Result<Self> {
        Self::new(system, border, options, |bases, tree| {
            let product = bases.product(&system.matrix);
            Ok(match tree.zip(options.frontal()) {
                Some((tree, frontal)) => {
                    Reduced::Streamed(Box::new(Engine::analyse(&product, tree, frontal)))
                }
                None => Reduced::Formed(Box::new(Formed::analyse(
                    product.form_square(),
                    options.frontal(),
                )?)),
            })
        })
    }

    pub fn for_foreign_factors(system: &System, border: Border, options: &Options) -> Result<Self> {
        Self::new(system, border, options, |bases, _| Ok(Reduced::Foreign(bases.natural_order())))
    }

    fn new(
        system: &System,
        border: Border,
        options: &Options,
        analyse: impl FnOnce(&Bases, Option<Tree>) -> Result<Reduced>,
    ) -> Result<Self> {
        let projections = || -> Result<_> {
            let (lines, scaling) = (&border.lines, &system.scaling);
            let rows = (!lines.rows.is_empty()).then(|| {
                let numbers: Vec<_> =
                    lines.rows.iter().map(|&row| system.restatement.row_number(row)).collect();
                Projection::new(&border.row_entries, scaling.columns(), "row", &numbers)
            });
            let columns = (!lines.columns.is_empty() && !border.is_symmetric()).then(|| {
                let numbers: Vec<_> = lines.columns.iter().map(|column| column + 1).collect();
                Projection::new(&border.column_entries, scaling.rows(), "column", &numbers)
            });
            Ok((rows.transpose()?, columns.transpose()?))
        };
        let bases = || -> Result<_> {
            let start = Instant::now();
            Ok((Bases::new(system, &border, options.basis)?, start.elapsed().as_secs_f64()))
        };
        if options.basis == Basis::Tree {
            system.ordering();
        }
        let (bases, projections) = rayon::join(bases, projections);
        let (row_projection, column_projection) = projections?;
        let ((mut bases, tree), basis_seconds) = bases?;

        bases.rescale(system);
        let reduced = analyse(&bases, tree)?;
        Ok(Self {
            border,
            bases,
            basis_seconds,
            row_projection,
            column_projection,
            reduced,
            foreign: None,
        })
    }

    /// Takes the values of a system with the analysed pattern and the same border.
    pub fn renew(&mut self, system: &System) {
        self.bases.rescale(system);
        if let Reduced::Formed(formed) = &mut self.reduced {
            formed.renew(self.bases.product(&system.matrix).form_square());
        }
    }

    pub fn factor(&mut self, system: &System, control: &Control) -> Result<()> {
        match &mut self.reduced {
            Reduced::Streamed(engine) => {
                engine.factor(&self.bases.product(&system.matrix), control)
            }
            Reduced::Formed(formed) => formed.factor(control),
            Reduced::Foreign(_) => unreachable!("the caller factors"),
        }
    }

    /// The rows and the columns of `system`, which is M or its transpose.
    pub fn sides(&self, system: &System) -> [Side<'_>; 2] {
        let Border { lines, row_entries, column_entries } = &self.border;
        let projection = self.row_projection.as_ref();
        let rows = Side {
            lines: &lines.rows,
            entries: row_entries,
            projection,
            basis: &self.bases.left().map,
        };
        let columns = Side {
            lines: &lines.columns,
            entries: column_entries,
            projection: self
                .column_projection
                .as_ref()
                .or(projection)
                .filter(|_| !lines.columns.is_empty()),
            basis: &self.bases.right.map,
        };
        if system.is_transposed() { [columns, rows] } else { [rows, columns] }
    }

    /// Solves with the reduced matrix of the scaled bases, or with its transpose.
    pub fn solve_reduced(&self, columns: &mut [Vec<f64>], transposed: bool) {
        match &self.reduced {
            Reduced::Streamed(engine) => engine.factors().solve_in_place(columns, transposed),
            Reduced::Formed(formed) => {
                columns.iter_mut().for_each(|x| *x = formed.direct.solution(x, transposed));
            }
            Reduced::Foreign(order) => {
                let solve =
                    self.foreign.as_ref().filter(|_| !transposed).expect("the caller solves");
                let (left, right) = (&self.bases.left().scales, &self.bases.right.scales);
                for x in columns {
                    let order = order.iter().map(|&at| at as usize);
                    let mut unscaled = Vec::from_iter(order.clone().map(|at| x[at] / left[at]));
                    solve(&mut unscaled);
                    order.zip(unscaled).for_each(|(at, value)| x[at] = value / right[at]);
                }
            }
        }
    }

    /// Improves iterates that satisfy the border rows, and updates their residuals.
    pub fn correct(&self, system: &System, iterates: &mut [&mut Iterate]) {
        // x += Z2 v, where Z1' M Z2 v = Z1' residual.
        let [rows, columns] = self.sides(system);
        let mut reduced =
            Vec::from_iter(iterates.iter().map(|it| rows.basis.restrict(&it.residual)));
        self.solve_reduced(&mut reduced, system.is_transposed());
        iterates.par_iter_mut().zip(reduced).for_each(|(iterate, v)| {
            columns.basis.add_extended(&v, &mut iterate.x);
            self.satisfy_border_rows(system, iterate);
            columns.update_multipliers(iterate);
        });
    }

    /// For each right-hand side the sum of three solutions: by the reduced matrix, by the border's
    /// rows, and by its columns.
    pub fn lagging_solutions(&self, system: &System, all: &[&[f64]]) -> Vec<Vec<f64>> {
        let [rows, columns] = self.sides(system);
        let mut reduced = Vec::from_iter(all.iter().map(|rhs| rows.basis.restrict(rhs)));
        self.solve_reduced(&mut reduced, system.is_transposed());
        let sum = |(rhs, reduced): (&&[f64], Vec<f64>)| {
            let mut x = zeros(rhs.len());
            columns.basis.add_extended(&reduced, &mut x);
            if let Some(projection) = rows.projection {
                let defects = Vec::from_iter(rows.lines.iter().map(|&row| rhs[row as usize]));
                projection.add_particular(&defects, &mut x);
            }
            for (&column, multiplier) in columns.lines.iter().zip(columns.multipliers(rhs)) {
                x[column as usize] += multiplier;
            }
            x
        };
        all.par_iter().zip(reduced).map(sum).collect()
    }

    /// Projects x onto B2 x = g. Corrections in the range of Z2 cannot do that.
    pub fn satisfy_border_rows(&self, system: &System, iterate: &mut Iterate) {
        if let [Side { lines, projection: Some(projection), .. }, _] = self.sides(system) {
            let defect = |row: usize| iterate.rhs[row] - system.row_sums(row, &iterate.x)[0];
            let defects = Vec::from_iter(lines.iter().map(|&row| defect(row as usize)));
            projection.add_particular(&defects, &mut iterate.x);
        }
        iterate.update_residual(system);
    }

    pub fn reduced_nonzeros(&self) -> usize {
        match &self.reduced {
            Reduced::Formed(formed) => formed.matrix.columns().nonzeros(),
            _ => self.factors().matrix_nonzeros().unwrap_or_default(),
        }
    }

    pub fn factors(&self) -> &dyn Factors {
        match &self.reduced {
            Reduced::Streamed(engine) => engine.factors(),
            Reduced::Formed(formed) => formed.direct.factors(),
            Reduced::Foreign(_) => unreachable!("the caller has the factors"),
        }
    }
}

impl Side<'_> {
    /// Those that take up most of `residual`, if columns are eliminated.
    fn multipliers(&self, residual: &[f64]) -> Vec<f64> {
        self.projection.map_or(Vec::new(), |projection| projection.multipliers(residual))
    }

    /// What remains of the residual lies in the range of B1', and the multipliers take it up.
    fn update_multipliers(&self, Iterate { x, residual, magnitudes, .. }: &mut Iterate) {
        for (line, change) in self.multipliers(residual).into_iter().enumerate() {
            x[self.lines[line] as usize] += change;
            for (row, value) in self.entries.entries(line) {
                residual[row] -= value * change;
                magnitudes[row] += (value * change).abs();
            }
        }
    }
}
