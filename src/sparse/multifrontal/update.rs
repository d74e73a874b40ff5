//! Subtracts the outer product of eliminated pivots from a block of a front.

use std::ops::Range;

use faer::linalg::matmul::{self, triangular, triangular::BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use pulp::Simd;
use rayon::prelude::*;

use super::kernels::{LANES, Outer, round_down, round_up};
use crate::sparse::scratch;

/// From this many multiplications on, faer's packing pays for itself.
const WORTH_PACKING: usize = 1 << 20;
/// From this many on, idle threads are offered a share.
const WORTH_SHARING: usize = 1 << 22;
/// The fewest columns in a share, since each packs the whole left panel again.
const NARROWEST_SHARE: usize = 96;

/// Which rows of the target's columns are wanted.
#[derive(Clone)]
pub enum Rows {
    /// From the diagonal down.
    Lower,
    Within(Range<usize>),
}

/// `target` holds the whole `columns` of a front. Rows just above the wanted ones may change too.
#[inline(always)]
pub fn subtract<S: Simd>(
    simd: S,
    outer: Outer,
    target: &mut [f64],
    rows: Rows,
    columns: Range<usize>,
) {
    let stride = outer.stride;
    let rows_of = |column: usize| match &rows {
        Rows::Lower => round_down(column)..stride,
        Rows::Within(rows) => round_down(rows.start)..round_up(rows.end),
    };
    let work = rows_of(columns.start).len() * columns.len() * outer.left.len();
    if work >= WORTH_PACKING * stride && scratch::is_affordable() {
        return subtract_large(outer, target, &rows, columns, work / stride);
    }
    let mut column = columns.start;
    while column < columns.end {
        let target = &mut target[(column - columns.start) * stride..];
        if column + LANES <= columns.end {
            outer.subtract_columns(simd, target, rows_of(column), column);
            column += LANES;
        } else {
            outer.subtract_column(simd, target, rows_of(column), column);
            column += 1;
        }
    }
}

fn subtract_large(
    outer: Outer,
    target: &mut [f64],
    rows: &Rows,
    columns: Range<usize>,
    work: usize,
) {
    let target = &mut target[..columns.len() * outer.stride];
    let threads = rayon::current_num_threads();
    if work < WORTH_SHARING || threads == 1 {
        return subtract_with_faer(outer, target, rows, columns.start);
    }
    let width = round_up(columns.len().div_ceil(2 * threads).max(NARROWEST_SHARE));
    target.par_chunks_mut(width * outer.stride).enumerate().for_each(|(share, target)| {
        subtract_with_faer(outer, target, rows, columns.start + share * width);
    });
}

fn subtract_with_faer(outer: Outer, target: &mut [f64], rows: &Rows, first: usize) {
    let (stride, width) = (outer.stride, target.len() / outer.stride);
    let panel = |values| MatRef::from_column_major_slice(values, stride, outer.depth());
    let (left, right) = (panel(outer.left), panel(outer.right).subrows(first, width).transpose());
    let mut target = MatMut::from_column_major_slice_mut(target, stride, width);
    let rows = match rows {
        Rows::Within(rows) => rows.clone(),
        Rows::Lower => {
            triangular::matmul(
                target.as_mut().subrows_mut(first, width),
                BlockStructure::TriangularLower,
                Accum::Add,
                left.subrows(first, width),
                BlockStructure::Rectangular,
                right,
                BlockStructure::Rectangular,
                -1.0,
                Par::Seq,
            );
            first + width..stride
        }
    };
    let (target, left) = (target.get_mut(rows.clone(), ..), left.get(rows, ..));
    matmul::matmul(target, Accum::Add, left, right, -1.0, Par::Seq);
}
