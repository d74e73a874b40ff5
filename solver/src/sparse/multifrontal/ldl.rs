//! One step of LDL' on a front: a 1 by 1 or a 2 by 2 pivot, found by a rook search.

use pulp::Simd;

use super::front::{Front, find_largest};
use super::kernels::{self, Outer, round_down};
use crate::sparse::Pivoting;

fn is_safe(pivot: f64, largest: f64, Pivoting { column_threshold, growth, .. }: Pivoting) -> bool {
    pivot.is_normal()
        && (pivot.abs() >= column_threshold * largest || largest * largest < growth * pivot.abs())
}

impl Front {
    /// Tries the next fully summed unknown, alone or with a partner.
    #[inline(always)]
    pub fn try_ldl_pivot<S: Simd>(&mut self, simd: S) -> bool {
        let (next, stride) = (self.eliminated, self.stride);
        let below = round_down(next)..stride;
        let mut strongest_so_far = 0.0;
        loop {
            let pivot = self.load_column(simd, next);
            let column = &self.right[next * stride..][..stride];
            if is_safe(pivot, kernels::largest(simd, &column[below.clone()]), self.pivoting) {
                let target = &mut self.values[next * stride..][below.clone()];
                kernels::scale_into(simd, target, 1.0 / pivot, &column[below]);
                self.inverse_pivots.push(1.0 / pivot);
                self.couplings.push(0.0);
                self.eliminated += 1;
                return true;
            }
            // The search moves on only to a clearly stronger link, so it ends.
            let (offset, link) = find_largest(&column[next + 1..self.summed]);
            if link <= 1.01 * strongest_so_far {
                return false;
            }
            strongest_so_far = link;
            self.swap_unknowns(next + 1, next + 1 + offset, next + 1);
            let partner_pivot = self.load_column(simd, next + 1);
            if self.try_pair(simd, pivot, partner_pivot) {
                return true;
            }
            self.swap_unknowns(next, next + 1, next);
        }
    }

    /// Puts the up-to-date entries below the diagonal of `column` in `right`, zeros above them,
    /// and returns the diagonal entry.
    #[inline(always)]
    fn load_column<S: Simd>(&mut self, simd: S, column: usize) -> f64 {
        let stride = self.stride;
        let start = round_down(self.eliminated);
        let held = self.applied * stride..self.eliminated * stride;
        let (earlier, target) = self.right.split_at_mut(column * stride);
        let target = &mut target[..stride];
        kernels::scale_into(
            simd,
            &mut target[start..],
            1.0,
            &self.values[column * stride..][start..stride],
        );
        let outer = Outer { left: &self.values[held.clone()], right: &earlier[held], stride };
        outer.subtract_column(simd, target, round_down(column)..stride, column);
        let pivot = target[column];
        target[start..=column].fill(0.0);
        pivot
    }

    /// Eliminates the next two unknowns together, if that is safe. Both columns are loaded.
    #[inline(always)]
    fn try_pair<S: Simd>(&mut self, simd: S, first_pivot: f64, second_pivot: f64) -> bool {
        let (next, stride) = (self.eliminated, self.stride);
        let (first, second) = self.right[next * stride..][..2 * stride].split_at_mut(stride);
        let link = std::mem::take(&mut first[next + 1]);
        let columns = [&first[round_down(next)..], &second[round_down(next)..]];
        let largest = [kernels::largest(simd, columns[0]), kernels::largest(simd, columns[1])];
        // Dividing by the link first keeps the determinant from underflowing.
        let (first_ratio, second_ratio) = (first_pivot / link, second_pivot / link);
        let shape = first_ratio * second_ratio - 1.0;
        let coupling = -1.0 / (link * shape);
        let inverse = [[-second_ratio * coupling, coupling], [coupling, -first_ratio * coupling]];
        let bounds = inverse.map(|row| row[0].abs() * largest[0] + row[1].abs() * largest[1]);
        let bounded = bounds[0].max(bounds[1]) * self.pivoting.column_threshold <= 1.0
            || bounds[0] * largest[0] + bounds[1] * largest[1] < self.pivoting.growth;
        // A pair that is itself nearly singular cannot be inverted accurately.
        if !(bounded && shape.abs() >= 0.5 && coupling.is_normal()) {
            return false;
        }
        for (offset, row) in inverse.iter().enumerate() {
            let target = &mut self.values[(next + offset) * stride..][round_down(next)..stride];
            kernels::scale_into(simd, target, row[0], columns[0]);
            kernels::subtract_scaled(simd, target, -row[1], columns[1]);
        }
        self.inverse_pivots.extend([inverse[0][0], inverse[1][1]]);
        self.couplings.extend([coupling, 0.0]);
        self.eliminated += 2;
        true
    }
}
