//! Substitution by [`LANES`] columns at once, which spares several right-hand sides most of their
//! loads and stores. One alone waits on the factor, and reads it best as one stream.

use std::array::from_fn;

use pulp::Simd;

use super::kernels::{self, LANES, round_down, round_up};
use super::stored::entries_below;

/// Shorter columns gain nothing.
const LEAST_HEIGHT: usize = 32;

/// So many rows of a group stay in the nearest cache.
const STRIP: usize = 512;

/// The leading columns of a panel's triangle.
pub struct Groups<'a> {
    triangle: &'a [f64],
    height: usize,
    pub pivots: usize,
}

impl<'a> Groups<'a> {
    pub fn new(triangle: &'a [f64], [height, eliminated]: [usize; 2], sides: usize) -> Self {
        let pivots = round_down(eliminated.min(height.saturating_sub(LEAST_HEIGHT)));
        Self { triangle, height, pivots: if sides > 2 { pivots } else { 0 } }
    }

    /// One column from a `row` on, which is below its diagonal.
    #[inline(always)]
    fn column(&self, pivot: usize, row: usize) -> &'a [f64] {
        &self.triangle[LANES + entries_below(pivot, self.height) + row - pivot - 1..]
    }

    /// The panel begins at `offset` in each front.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, fronts: &mut [Vec<f64>], offset: usize) {
        for first in (0..self.pivots).step_by(LANES) {
            for (pivot, row) in within(first) {
                let entry = self.column(pivot, row)[0];
                fronts.iter_mut().for_each(|it| it[offset + row] -= entry * it[offset + pivot]);
            }
            for top in (first + LANES..self.height).step_by(STRIP) {
                let columns = from_fn(|at| self.column(first + at, top));
                for front in fronts.iter_mut().map(|it| &mut it[offset..]) {
                    let (factors, end) =
                        (from_fn(|at| front[first + at]), round_up(self.height).min(top + STRIP));
                    kernels::subtract_combined(simd, &mut front[top..end], factors, columns);
                }
            }
        }
    }

    #[inline(always)]
    pub fn backward<S: Simd>(&self, simd: S, fronts: &mut [Vec<f64>], offset: usize) {
        for first in (0..self.pivots).step_by(LANES).rev() {
            for top in (first + LANES..self.height).step_by(STRIP) {
                let columns = from_fn(|at| self.column(first + at, top));
                for front in fronts.iter_mut().map(|it| &mut it[offset..]) {
                    let sums = kernels::dots(
                        simd,
                        &front[top..round_up(self.height).min(top + STRIP)],
                        columns,
                    );
                    front[first..].iter_mut().zip(sums).for_each(|(entry, sum)| *entry -= sum);
                }
            }
            for (pivot, row) in within(first).rev() {
                let entry = self.column(pivot, row)[0];
                fronts.iter_mut().for_each(|it| it[offset + pivot] -= entry * it[offset + row]);
            }
        }
    }
}

/// The column and the row of each entry below the diagonal of a group's own block.
fn within(first: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    let end = first + LANES;
    (first..end).flat_map(move |pivot| (pivot + 1..end).map(move |row| (pivot, row)))
}
