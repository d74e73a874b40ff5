//! LU with partial pivoting of many small diagonal blocks, stored one after the other.
//! A call into a dense library would cost more than such a block does.

use std::ops::Range;

use super::SparseMatrix;
use crate::{Error, Result, memory};

#[derive(Default)]
pub struct DenseLu {
    /// L and U of each block, by columns.
    values: Vec<f64>,
    /// The row that each step of each block swapped with.
    swaps: Vec<u8>,
}

/// The blocks that a substitution has yet to pass.
pub struct Remaining<'a> {
    values: &'a [f64],
    swaps: &'a [u8],
}

impl DenseLu {
    pub fn of_blocks(matrix: &SparseMatrix, spans: &[Range<usize>]) -> Result<Self> {
        let total = spans.iter().map(|span| span.len().pow(2)).sum();
        let mut lu = Self { values: memory::try_blank(total)?, swaps: Vec::new() };
        let (mut rest, mut row_sizes) = (&mut lu.values[..], Vec::new());
        for span in spans {
            let size = span.len();
            let block = rest.split_off_mut(..size * size).expect("there is room for each block");
            row_sizes.clear();
            row_sizes.resize(size, 0.0);
            for (column, values) in span.clone().zip(block.chunks_exact_mut(size)) {
                for (row, value) in matrix.entries(column).filter(|it| span.contains(&it.0)) {
                    values[row - span.start] = value;
                }
                let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
                row_sizes.iter_mut().zip(values).for_each(|(sum, it)| *sum += it.abs() / largest);
            }
            eliminate(block, &mut row_sizes, &mut lu.swaps)?;
        }
        Ok(lu)
    }

    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    pub fn blocks(&self) -> Remaining<'_> {
        Remaining { values: &self.values, swaps: &self.swaps }
    }
}

/// Candidates for a pivot are weighed against the sizes of their rows.
fn eliminate(block: &mut [f64], row_sizes: &mut [f64], swaps: &mut Vec<u8>) -> Result<()> {
    let size = row_sizes.len();
    for step in 0..size {
        let weight = |row: usize| block[step * size + row].abs() / row_sizes[row];
        let best = (step..size).fold(step, |best, row| match weight(row) > weight(best) {
            true => row,
            false => best,
        });
        swaps.push(best as u8);
        row_sizes.swap(step, best);
        block.chunks_exact_mut(size).for_each(|column| column.swap(step, best));
        let (column, later) = block[step * size..].split_at_mut(size);
        let (pivot, multipliers) = (column[step], &mut column[step + 1..]);
        if pivot == 0.0 {
            return Err(Error::no_pivot());
        }
        multipliers.iter_mut().for_each(|value| *value /= pivot);
        for target in later.chunks_exact_mut(size) {
            let factor = target[step];
            subtract_scaled(&mut target[step + 1..], factor, multipliers);
        }
    }
    Ok(())
}

/// Like [`subtract_scaled`], it ends with the shorter slice.
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

pub fn subtract_scaled(target: &mut [f64], factor: f64, values: &[f64]) {
    target.iter_mut().zip(values).for_each(|(target, value)| *target -= factor * value);
}

impl Remaining<'_> {
    /// Solves with the last block, or with the transpose of the first.
    pub fn solve_next(&mut self, x: &mut [f64], transposed: bool) {
        fn take<'a, T>(items: &mut &'a [T], count: usize, from_start: bool) -> &'a [T] {
            let taken = match from_start {
                true => items.split_off(..count),
                false => items.split_off(items.len() - count..),
            };
            taken.expect("each block is passed once")
        }
        let size = x.len();
        let columns =
            take(&mut self.values, size * size, transposed).chunks_exact(size).enumerate();
        let swaps = take(&mut self.swaps, size, transposed).iter().enumerate();
        if transposed {
            for (step, column) in columns.clone() {
                x[step] = (x[step] - dot(&column[..step], x)) / column[step];
            }
            for (step, column) in columns.rev() {
                x[step] -= dot(&column[step + 1..], &x[step + 1..]);
            }
            return swaps.rev().for_each(|(step, &row)| x.swap(step, row.into()));
        }
        swaps.for_each(|(step, &row)| x.swap(step, row.into()));
        for (step, column) in columns.clone() {
            let known = x[step];
            subtract_scaled(&mut x[step + 1..], known, &column[step + 1..]);
        }
        for (step, column) in columns.rev() {
            x[step] /= column[step];
            let known = x[step];
            subtract_scaled(&mut x[..step], known, column);
        }
    }
}
