//! A small front or a panel of a large one, and the blocked elimination that LDL' and LU share.
//!
//! ```text
//!          eliminated   delayed   boundary
//!         |----- fully summed -----|
//! ```
//!
//! A pivot column is brought up to date only when it is tried, so a failed one is left as it was.

use std::mem::swap;
use std::ops::Range;

use pulp::Simd;

use super::kernels::{Outer, instruction_set, round_up};
use super::strip::Columns;
use crate::sparse::Pivoting;
use crate::{Result, memory};

/// Pivots whose updates are held back and then applied as one matrix product.
const BLOCK: usize = 16;

#[derive(Default)]
pub struct Front {
    pub pivoting: Pivoting,
    pub symmetric: bool,
    pub size: usize,
    /// The columns held: all of a small front, and the fully summed ones of a panel.
    pub width: usize,
    pub stride: usize,
    /// The leading rows and columns that may be pivots.
    pub summed: usize,
    pub eliminated: usize,
    /// Pivots before this one have been applied to the fully summed rows and columns.
    pub applied: usize,
    /// The first side, by columns. Eliminated columns hold L.
    pub values: Vec<f64>,
    /// The second side, if there is one. Eliminated columns hold L D, or U'.
    pub right: Vec<f64>,
    /// A column of scratch for each side.
    pub spare: [Vec<f64>; 2],
    /// The diagonal of D⁻¹.
    pub inverse_pivots: Vec<f64>,
    /// The subdiagonal of D⁻¹, nonzero at the first row of a 2 by 2 pivot.
    pub couplings: Vec<f64>,
    /// Where each fully summed row, and each such column, stood before pivoting.
    pub origins: [Vec<u32>; 2],
}

impl Front {
    /// Makes room for a new front, and leaves its entries to the caller.
    pub fn reshape(
        &mut self,
        symmetric: bool,
        size: usize,
        width: usize,
        summed: usize,
    ) -> Result<()> {
        let stride = round_up(size);
        (self.symmetric, self.size, self.width, self.stride) = (symmetric, size, width, stride);
        (self.summed, self.eliminated, self.applied) = (summed, 0, 0);
        reserve(&mut self.values, stride * width)?;
        reserve(&mut self.right, stride * if symmetric { summed } else { width })?;
        self.spare.iter_mut().try_for_each(|spare| reserve(spare, stride))?;
        self.inverse_pivots.clear();
        self.couplings.clear();
        for origins in &mut self.origins {
            origins.clear();
            origins.extend(0..summed as u32);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn sides(&self) -> usize {
        if self.symmetric { 1 } else { 2 }
    }

    pub fn side(&mut self, side: usize) -> Columns<'_> {
        let values = if side == 0 { &mut self.values } else { &mut self.right };
        let values = &mut values[..self.width * self.stride];
        Columns { span: 0..self.width, stride: self.stride, values }
    }

    #[inline(always)]
    pub fn column(&self, side: usize, column: usize) -> &[f64] {
        let values = if side == 0 { &self.values } else { &self.right };
        &values[column * self.stride..][..self.stride]
    }

    /// Eliminates every fully summed unknown that has a safe pivot.
    pub fn eliminate(&mut self) {
        instruction_set().dispatch(self);
    }

    /// Applies the pivots from `first` on to the `columns` of each side.
    #[inline(always)]
    fn apply_pivots<S: Simd>(&mut self, simd: S, first: usize, columns: Range<usize>) {
        let (stride, skipped) = (self.stride, (columns.start - self.eliminated) * self.stride);
        let (lower, later) = self.values.split_at_mut(self.eliminated * stride);
        let (upper, later_right) = self.right.split_at_mut(self.eliminated * stride);
        let (left, right) = (&lower[first * stride..], &upper[first * stride..]);
        Outer { left, right, stride }.subtract_lower(simd, &mut later[skipped..], columns.clone());
        if !self.symmetric {
            let outer = Outer { left: right, right: left, stride };
            outer.subtract_lower(simd, &mut later_right[skipped..], columns);
        }
    }

    /// Swaps the rows and the columns `low <= high`, and the rows of the first `loaded` columns of
    /// `right`.
    pub fn swap_unknowns(&mut self, low: usize, high: usize, loaded: usize) {
        if low == high {
            return;
        }
        let stride = self.stride;
        let at = |row: usize, column: usize| column * stride + row;
        let swap_tails = |values: &mut [f64]| {
            let (before, after) = values.split_at_mut(at(0, high));
            before[at(high + 1, low)..at(stride, low)]
                .swap_with_slice(&mut after[high + 1..stride]);
        };
        (0..low).for_each(|column| self.values.swap(at(low, column), at(high, column)));
        (0..loaded).for_each(|column| self.right.swap(at(low, column), at(high, column)));
        self.values.swap(at(low, low), at(high, high));
        swap_tails(&mut self.values);
        self.origins.iter_mut().for_each(|origins| origins.swap(low, high));
        let between = (low + 1..high).map(|between| (at(between, low), at(high, between)));
        if self.symmetric {
            return between.for_each(|(down, across)| self.values.swap(down, across));
        }
        for (down, across) in between {
            swap(&mut self.values[down], &mut self.right[across]);
            swap(&mut self.right[down], &mut self.values[across]);
        }
        swap(&mut self.values[at(high, low)], &mut self.right[at(high, low)]);
        swap_tails(&mut self.right);
    }
}

impl pulp::WithSimd for &mut Front {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let edge = round_up(self.summed).min(self.width);
        // Candidates from `untried` on have failed; they get another turn after any success.
        let (mut untried, mut round_start) = (self.summed, 0);
        while self.eliminated < self.summed {
            if self.eliminated >= untried {
                if self.eliminated == round_start {
                    break;
                }
                (untried, round_start) = (self.summed, self.eliminated);
            }
            let found =
                if self.symmetric { self.try_ldl_pivot(simd) } else { self.try_lu_pivot(simd) };
            if !found {
                untried -= 1;
                self.swap_unknowns(self.eliminated, untried, self.eliminated);
            } else if self.eliminated - self.applied >= BLOCK {
                self.apply_pivots(simd, self.applied, self.eliminated..edge);
                self.applied = self.eliminated;
            }
        }
        if self.applied > 0 {
            self.apply_pivots(simd, self.applied, self.eliminated..edge);
        }
        if self.eliminated > 0 {
            let first = if self.applied > 0 { edge } else { self.eliminated };
            self.apply_pivots(simd, 0, first..self.width);
        }
    }
}

/// Makes room without keeping the contents.
fn reserve(buffer: &mut Vec<f64>, length: usize) -> Result<()> {
    if buffer.len() < length {
        *buffer = Vec::new();
        *buffer = memory::try_blank(length + length / 16)?;
    }
    Ok(())
}

/// The place and size of the largest entry of `values`.
#[inline(always)]
pub fn find_largest(values: &[f64]) -> (usize, f64) {
    let mut best = (0, 0.0);
    for (index, value) in values.iter().enumerate() {
        if value.abs() > best.1 {
            best = (index, value.abs());
        }
    }
    best
}
