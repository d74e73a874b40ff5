//! One step of LU on a front: the diagonal pivot if it is safe, else the best fully summed row.

use pulp::Simd;

use super::front::{Front, find_largest};
use super::kernels::{self, Outer, round_down};
use crate::sparse::Pivoting;

impl Front {
    /// Tries the next fully summed column.
    #[inline(always)]
    pub fn try_lu_pivot<S: Simd>(&mut self, simd: S) -> bool {
        let (next, stride) = (self.eliminated, self.stride);
        let below = round_down(next)..stride;
        let largest = [self.load(simd, 0), self.load(simd, 1)];
        let diagonal = self.spare[0][next].abs();
        let Pivoting { column_threshold, row_threshold, growth } = self.pivoting;
        let is_safe = |pivot: f64, [column, row]: [f64; 2]| {
            let is_large = pivot >= column_threshold * column && pivot >= row_threshold * row;
            pivot.is_normal() && (is_large || column * row < growth * pivot)
        };
        if !is_safe(diagonal, largest) {
            let (offset, best) = find_largest(&self.spare[0][next..self.summed]);
            if !(best.is_normal() && best >= column_threshold * largest[0]) {
                return false;
            }
            self.swap_rows(next, next + offset);
            self.spare[0].swap(next, next + offset);
            let largest = [largest[0], self.load(simd, 1)];
            if self.pivoting == Pivoting::STRICT && !is_safe(best, largest) {
                return false;
            }
        }
        let inverse = 1.0 / std::mem::take(&mut self.spare[0][next]);
        let [column, row] = self.spare.each_ref().map(|spare| &spare[below.clone()]);
        kernels::scale_into(
            simd,
            &mut self.values[next * stride..][below.clone()],
            inverse,
            column,
        );
        kernels::scale_into(simd, &mut self.right[next * stride..][below], 1.0, row);
        self.inverse_pivots.push(inverse);
        self.eliminated += 1;
        true
    }

    /// Puts the next column of a side, up to date, in its spare, and returns the largest entry.
    /// The diagonal belongs to the first side.
    #[inline(always)]
    fn load<S: Simd>(&mut self, simd: S, side: usize) -> f64 {
        let (next, stride) = (self.eliminated, self.stride);
        let (below, held) = (round_down(next)..stride, self.applied * stride..next * stride);
        let (own, other) =
            if side == 0 { (&self.values, &self.right) } else { (&self.right, &self.values) };
        let target = &mut self.spare[side];
        let source = &own[next * stride..][below.clone()];
        kernels::scale_into(simd, &mut target[below.clone()], 1.0, source);
        let outer = Outer { left: &own[held.clone()], right: &other[held], stride };
        outer.subtract_column(simd, target, below.clone(), next);
        target[below.start..next + side].fill(0.0);
        kernels::largest(simd, &target[below])
    }

    /// Swaps the rows `low <= high`, whose entries right of the diagonal are on the second side.
    fn swap_rows(&mut self, low: usize, high: usize) {
        if low == high {
            return;
        }
        let stride = self.stride;
        (0..=low).for_each(|column| self.values[column * stride..].swap(low, high));
        let (before, after) = self.right.split_at_mut(high * stride);
        let upper = &mut before[low * stride..][..stride];
        for (column, entry) in upper.iter_mut().enumerate().take(high + 1).skip(low + 1) {
            std::mem::swap(entry, &mut self.values[column * stride + high]);
        }
        upper[high + 1..].swap_with_slice(&mut after[high + 1..stride]);
        self.origins[0].swap(low, high);
    }
}
