//! The matrix of a weak form on one cell, added up block by block.

use super::Cell;
use super::element::Block;
use super::space::Space;
use super::ties::Unknowns;

/// An entry this small beside the largest of its block is the rounding error of a zero.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Rows belong to test functions and columns to trial functions.
pub struct LocalMatrix<'a> {
    space: &'a Space<'a>,
    size: usize,
    /// Column by column, each after one zero.
    entries: Vec<f64>,
    load: Vec<f64>,
    /// Bit `j` of entry `i` says that a block has joined fields `i` and `j`, one way or the other.
    pub(super) couplings: Vec<u32>,
}

impl<'a> LocalMatrix<'a> {
    /// It has `size` rows: those of a cell's coefficients, and then those that only ties fill.
    pub(super) fn new(space: &'a Space<'a>, size: usize) -> Self {
        assert!(space.field_count() <= u32::BITS as usize);
        let (entries, load) = (vec![0.0; size * (size + 1)], vec![0.0; size]);
        Self { space, size, entries, load, couplings: vec![0; space.field_count()] }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.entries.fill(0.0);
        self.load.fill(0.0);
    }

    /// Keeps room in the matrix for the blocks that join two fields.
    #[inline(always)]
    pub fn couple(&mut self, trial: usize, test: usize) {
        self.couplings[trial] |= 1 << test;
        self.couplings[test] |= 1 << trial;
    }

    /// Adds the integrals of one field's trial functions against another's test functions.
    #[inline(always)]
    pub fn add<const TRIAL: usize, const TEST: usize>(
        &mut self,
        trial: usize,
        test: usize,
        block: Block<TRIAL, TEST>,
    ) {
        self.couple(trial, test);
        let larger = |a: f64, b: f64| if b.abs() > a { b.abs() } else { a };
        let mut by_row = [0.0; TEST];
        for column in &block {
            (0..TEST).for_each(|row| by_row[row] = larger(by_row[row], column[row]));
        }
        let negligible = ROUNDING * by_row.into_iter().fold(0.0, larger);
        let first_row = self.space.span(test).start;
        for (column, integrals) in self.space.span(trial).zip(block) {
            let entries = &mut self.entries[column * (self.size + 1) + 1 + first_row..][..TEST];
            for (entry, integral) in entries.iter_mut().zip(integrals) {
                *entry += if integral.abs() < negligible { 0.0 } else { integral };
            }
        }
    }

    /// Adds a block of a symmetric form, and its transpose across the diagonal. One on the diagonal is
    /// added once, and made symmetric to the last bit.
    #[inline(always)]
    pub fn add_mirrored<const N: usize>(
        &mut self,
        trial: usize,
        test: usize,
        mut block: Block<N, N>,
    ) {
        if trial != test {
            return self.add_symmetric(trial, test, block);
        }
        (0..N)
            .for_each(|column| (0..column).for_each(|row| block[column][row] = block[row][column]));
        self.add(trial, test, block);
    }

    /// Adds a block, and its transpose across the diagonal.
    #[inline(always)]
    pub fn add_symmetric<const TRIAL: usize, const TEST: usize>(
        &mut self,
        trial: usize,
        test: usize,
        block: Block<TRIAL, TEST>,
    ) {
        self.add(trial, test, block);
        let mut transpose = [[0.0; TRIAL]; TEST];
        for (column, integrals) in block.iter().enumerate() {
            (0..TEST).for_each(|row| transpose[row][column] = integrals[row]);
        }
        self.add(test, trial, transpose);
    }

    /// One field's coefficients on a cell.
    #[inline]
    pub fn gather<const N: usize>(&self, all: &[f64], field: usize, on: &Cell) -> [f64; N] {
        self.space.gather(all, field, on.index)
    }

    /// Adds `block` times the difference of the trial field from these coefficients of it.
    #[inline(always)]
    pub fn add_about<const TRIAL: usize, const TEST: usize>(
        &mut self,
        trial: usize,
        test: usize,
        block: Block<TRIAL, TEST>,
        about: [f64; TRIAL],
    ) {
        let mut load = [0.0; TEST];
        for (column, value) in block.iter().zip(about) {
            load.iter_mut().zip(column).for_each(|(load, entry)| *load += entry * value);
        }
        self.add(trial, test, block);
        self.add_load(test, load);
    }

    /// Adds a right-hand side that changes with the form, beside the assembler's fixed load.
    pub fn add_load<const TEST: usize>(&mut self, test: usize, integrals: [f64; TEST]) {
        let entries = self.load[self.space.span(test)].iter_mut();
        entries.zip(integrals).for_each(|(entry, integral)| *entry += integral);
    }

    #[inline]
    pub(super) fn load(&self) -> &[f64] {
        &self.load
    }

    #[inline]
    pub(super) fn column(&self, column: usize) -> &[f64] {
        &self.padded_column(column)[1..]
    }

    /// A zero, and then the column.
    #[inline]
    pub(super) fn padded_column(&self, column: usize) -> &[f64] {
        &self.entries[column * (self.size + 1)..][..self.size + 1]
    }

    /// Restates the matrix and the load for the unknowns in `slots`, in place of `coefficients`.
    pub(super) fn apply_ties(&mut self, unknowns: &Unknowns, coefficients: &[u32], slots: &[u32]) {
        let mut shares = Vec::with_capacity(self.size);
        let mut load = self.load.clone();
        for (from, &coefficient) in coefficients.iter().enumerate() {
            let offset = unknowns.restrict([(coefficient, 1.0)], |unknown, weight| {
                let to = slots.iter().position(|&slot| slot as usize == unknown);
                shares.push((from, to.expect("the slots list every unknown"), weight));
            });
            load.iter_mut()
                .zip(self.column(from))
                .for_each(|(load, entry)| *load -= entry * offset);
        }
        let (entries, stride) = (self.entries.clone(), self.size + 1);
        self.clear();
        // Both triangles sum in one order, so a symmetric form stays so to the last bit.
        for (done, &(column, to_column, weight)) in shares.iter().enumerate() {
            self.load[to_column] += weight * load[column];
            let mut add =
                |[column, row]: [usize; 2], [to_column, to_row]: [usize; 2], weight: f64| {
                    self.entries[to_column * stride + 1 + to_row] +=
                        weight * entries[column * stride + 1 + row];
                };
            for &(row, to_row, other) in &shares[..done] {
                add([column, row], [to_column, to_row], weight * other);
                add([row, column], [to_row, to_column], weight * other);
            }
            add([column; 2], [to_column; 2], weight * weight);
        }
    }
}
