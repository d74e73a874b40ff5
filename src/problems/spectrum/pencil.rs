//! The two matrices of an eigenproblem, over the unknowns and the multipliers.

use std::array::from_fn;
use std::sync::Arc;

use rayon::prelude::*;

use crate::fem::{AssembledSystem, Cell, LocalMatrix, transfer};
use crate::problems::pde::{Discrete, Linearisation, Linearised, Method, Pde, Stage};
use crate::sparse::SparseMatrix;
use crate::support::Result;

/// Mirrored entries that differ by less than this share of the diagonal are equal.
const SYMMETRIC: f64 = 1e-10;

pub struct Pencil {
    /// The row of a free mode r is M r, which removes that mode and leaves the others as they are.
    pub jacobian: AssembledSystem,
    /// Has no entries for multipliers, nor for a field that only enforces a constraint.
    pub mass: SparseMatrix,
    /// The names of those that the border removes.
    pub free_modes: Vec<String>,
    /// The unknowns of each state field.
    pub states: Vec<Vec<u32>>,
}

impl Pencil {
    pub fn new(pde: &dyn Pde, state: &[f64]) -> Result<Self> {
        let (discrete, about) = (pde.discrete(), Linearisation::new(state, Method::Newton, None));
        let (mut jacobian, mass) = (Linearised { pde, about }.assemble(None)?, mass(pde, state)?);
        let (free_modes, rows): (Vec<_>, Vec<_>) = free_modes(discrete)
            .into_iter()
            .map(|(row, mode)| {
                let line = discrete.assembler.unknowns.count + row;
                (discrete.multipliers[row].name.clone(), (line, mass.times(&mode)))
            })
            .unzip();
        if !rows.is_empty() {
            jacobian.matrix = Arc::new(with_lines(&jacobian.matrix, &rows));
        }
        jacobian.symmetric = jacobian.symmetric || is_symmetric(&jacobian.matrix);
        Ok(Self { jacobian, mass, free_modes, states: discrete.state_unknowns() })
    }

    pub fn order(&self) -> usize {
        self.mass.row_count()
    }

    pub fn has_mass(&self, unknown: usize) -> bool {
        !self.mass.column(unknown).0.is_empty()
    }

    /// J - shift M.
    pub fn shifted(&self, shift: f64) -> AssembledSystem {
        let mut system = self.jacobian.clone();
        if shift != 0.0 {
            let mut matrix = SparseMatrix::with_no_columns(self.order());
            for column in 0..self.order() {
                let mass = self.mass.entries(column).map(|(row, value)| (row, -shift * value));
                let entries = system.matrix.entries(column).chain(mass);
                matrix.push_column(&mut Vec::from_iter(entries.map(|it| (it.0 as u32, it.1))));
            }
            system.matrix = Arc::new(matrix);
        }
        system
    }

    /// M times each of the vectors that follow each other in `block`.
    pub fn mass_times(&self, block: &[f64]) -> Vec<f64> {
        const WIDTH: usize = 4;
        let (order, mut product) = (self.order(), vec![0.0; block.len()]);
        let groups = product.par_chunks_mut(WIDTH * order).zip(block.par_chunks(WIDTH * order));
        // Side by side, several vectors cost no more than one.
        groups.for_each(|(product, group)| {
            let of_row = |row| from_fn(|at| group.get(at * order + row).copied().unwrap_or(0.0));
            let rows: Vec<[f64; WIDTH]> = (0..order).map(of_row).collect();
            for row in 0..order {
                let add = |sums: [f64; WIDTH], (at, value): (usize, f64)| {
                    from_fn(|k| sums[k] + value * rows[at][k])
                };
                let sums = self.mass.entries(row).fold([0.0; WIDTH], add);
                product[row..].iter_mut().step_by(order).zip(sums).for_each(|(it, sum)| *it = sum);
            }
        });
        product
    }
}

fn mass(pde: &dyn Pde, state: &[f64]) -> Result<SparseMatrix> {
    let Discrete { assembler, states, .. } = pde.discrete();
    let (about, stage) =
        (Linearisation::new(state, Method::Picard, None), Stage { rate: 1.0, base: state });
    let form = |on: &Cell, local: &mut LocalMatrix| {
        // Ties may join the components of a vector.
        for own in states.iter().map(|it| it.components.clone()) {
            own.clone().for_each(|trial| own.clone().for_each(|test| local.couple(trial, test)));
        }
        pde.add_mass(on, about, stage, local)
    };
    let (bordered, count) = (assembler.general(&form, None)?.matrix, assembler.unknowns.count);
    let mut mass = SparseMatrix::with_no_columns(assembler.order());
    for column in 0..assembler.order() {
        let inner = bordered.entries(column).filter(|it| it.0.max(column) < count && it.1 != 0.0);
        mass.push_column(&mut Vec::from_iter(inner.map(|it| (it.0 as u32, it.1))));
    }
    Ok(mass)
}

/// Each free mode of a state field as a vector, after the number of its row in the border.
fn free_modes(discrete: &Discrete) -> Vec<(usize, Vec<f64>)> {
    let (assembler, mut all) = (&discrete.assembler, Vec::new());
    let mut rows = discrete.multipliers.iter().enumerate().filter(|it| it.1.holds_free_mode());
    for (field, free) in discrete.norms.iter().map(|norm| &norm.free).enumerate() {
        let mut own =
            Vec::from_iter(rows.by_ref().take(free.modes.len()).map(|row| (row.0, Vec::new())));
        let state = discrete.states.iter().find(|it| it.field == field && !own.is_empty());
        let Some(components) = state.map(|it| it.components.clone()) else { continue };
        own.iter_mut().for_each(|it| it.1.resize(assembler.order(), 0.0));
        for node in transfer::nodes_of(&assembler.space, components.start) {
            let part = free.part_of(node.cell);
            for (axis, component) in components.clone().enumerate() {
                let number = assembler.space.of_field(component, node.cell)[node.place];
                let Ok(unknown) = assembler.unknowns.of(number) else { continue };
                for (mode, shape) in free.on_part(part) {
                    own[*mode].1[unknown as usize] = shape.at(&free.bodies[part], node.point)[axis];
                }
            }
        }
        all.extend(own);
    }
    all
}

/// `matrix` with other vectors as some of the rows and columns of its border.
fn with_lines(matrix: &SparseMatrix, lines: &[(usize, Vec<f64>)]) -> SparseMatrix {
    let mut replacements = vec![None; matrix.row_count()];
    lines.iter().for_each(|(line, vector)| replacements[*line] = Some(vector));
    let mut changed = SparseMatrix::with_no_columns(matrix.row_count());
    changed.reserve(matrix.column_count(), matrix.nonzeros());
    for (column, replacement) in replacements.iter().enumerate() {
        let mut entries: Vec<(u32, f64)> = match replacement {
            Some(vector) => (0..).zip(vector.iter().copied()).filter(|it| it.1 != 0.0).collect(),
            None => {
                let kept = matrix.entries(column).filter(|it| replacements[it.0].is_none());
                let new = lines.iter().map(|it| (it.0, it.1[column])).filter(|it| it.1 != 0.0);
                kept.chain(new).map(|it| (it.0 as u32, it.1)).collect()
            }
        };
        changed.push_column(&mut entries);
    }
    changed
}

fn is_symmetric(matrix: &SparseMatrix) -> bool {
    let roots = Vec::from_iter((0..matrix.row_count()).map(|at| matrix.get(at, at).abs().sqrt()));
    (0..matrix.row_count()).into_par_iter().all(|column| {
        matrix.entries(column).all(|(row, value)| {
            let size = value.abs() + roots[row] * roots[column];
            (value - matrix.get(column, row)).abs() <= SYMMETRIC * size
        })
    })
}
