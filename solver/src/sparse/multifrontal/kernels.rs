//! Vector kernels for small fronts and panels, which do not repay packing.
//!
//! Every column is padded to a multiple of [`LANES`] and every kernel starts at such a multiple,
//! so there are no remainder loops. All of them inline into a caller compiled for the processor.

use std::ops::Range;

use pulp::Simd;

/// A multiple of the vector width of every instruction set in use.
pub const LANES: usize = 4;

pub fn round_down(index: usize) -> usize {
    index / LANES * LANES
}

pub fn round_up(index: usize) -> usize {
    index.next_multiple_of(LANES)
}

/// The widest vectors of this processor that divide [`LANES`].
pub fn instruction_set() -> pulp::Arch {
    #[cfg(target_arch = "x86_64")]
    return pulp::x86::V3::try_new().map_or(pulp::Arch::Scalar, pulp::Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    pulp::Arch::new()
}

#[inline(always)]
fn vectors<S: Simd>(values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}

/// max |values|
#[inline(always)]
pub fn largest<S: Simd>(simd: S, values: &[f64]) -> f64 {
    let mut largest = simd.splat_f64s(0.0);
    for &value in vectors::<S>(values) {
        largest = simd.max_f64s(largest, simd.abs_f64s(value));
    }
    simd.reduce_max_f64s(largest)
}

/// target = factor · source
#[inline(always)]
pub fn scale_into<S: Simd>(simd: S, target: &mut [f64], factor: f64, source: &[f64]) {
    let factor = simd.splat_f64s(factor);
    for (target, &source) in vectors_mut::<S>(target).iter_mut().zip(vectors::<S>(source)) {
        *target = simd.mul_f64s(factor, source);
    }
}

/// target -= factor · source
#[inline(always)]
pub fn subtract_scaled<S: Simd>(simd: S, target: &mut [f64], factor: f64, source: &[f64]) {
    let factor = simd.splat_f64s(-factor);
    for (target, &source) in vectors_mut::<S>(target).iter_mut().zip(vectors::<S>(source)) {
        *target = simd.mul_add_e_f64s(factor, source, *target);
    }
}

/// `skipped` zeros and then ones, [`LANES`] in all.
#[inline(always)]
fn mask(skipped: usize) -> &'static [f64] {
    const STEP: [[f64; LANES]; 2] = [[0.0; LANES], [1.0; LANES]];
    &STEP.as_flattened()[LANES - skipped..][..LANES]
}

/// target -= factor · source, but for the first `skipped` entries, which are fewer than [`LANES`].
#[inline(always)]
pub fn subtract_scaled_after<S: Simd>(
    simd: S,
    target: &mut [f64],
    factor: f64,
    source: &[f64],
    skipped: usize,
) {
    let ((head, target), (first, source)) = (target.split_at_mut(LANES), source.split_at(LANES));
    let terms = vectors::<S>(first).iter().zip(vectors::<S>(mask(skipped)));
    for (entry, (&value, &kept)) in vectors_mut::<S>(head).iter_mut().zip(terms) {
        *entry = simd.mul_add_e_f64s(simd.splat_f64s(-factor), simd.mul_f64s(value, kept), *entry);
    }
    subtract_scaled(simd, target, factor, source);
}

/// a · b, but for the first `skipped` entries. It runs from the far end, so that back substitution
/// reads the factor as one falling stream.
#[inline(always)]
pub fn dot_backwards_after<S: Simd>(simd: S, a: &[f64], b: &[f64], skipped: usize) -> f64 {
    let ((a_head, a), (b_head, b)) = (a.split_at(LANES), b.split_at(LANES));
    let (a_rest, a_pairs) = vectors::<S>(a).as_rchunks::<2>();
    let (b_rest, b_pairs) = vectors::<S>(b).as_rchunks::<2>();
    let mut sums = [simd.splat_f64s(0.0); 2];
    for (a, b) in a_pairs.iter().zip(b_pairs).rev() {
        sums[1] = simd.mul_add_e_f64s(a[1], b[1], sums[1]);
        sums[0] = simd.mul_add_e_f64s(a[0], b[0], sums[0]);
    }
    if let ([a], [b]) = (a_rest, b_rest) {
        sums[1] = simd.mul_add_e_f64s(*a, *b, sums[1]);
    }
    let mut sum = simd.add_f64s(sums[0], sums[1]);
    let heads = vectors::<S>(a_head).iter().zip(vectors::<S>(b_head));
    for ((&a, &b), &kept) in heads.zip(vectors::<S>(mask(skipped))) {
        sum = simd.mul_add_e_f64s(a, simd.mul_f64s(b, kept), sum);
    }
    simd.reduce_sum_f64s(sum)
}

/// target -= Σ factor · column
#[inline(always)]
pub fn subtract_combined<S: Simd>(
    simd: S,
    target: &mut [f64],
    factors: [f64; LANES],
    columns: [&[f64]; LANES],
) {
    let target = vectors_mut::<S>(target);
    let [a, b, c, d] = columns.map(|it| &vectors::<S>(it)[..target.len()]);
    let [p, q, r, s] = factors;
    let [p, q, r, s] =
        [simd.splat_f64s(-p), simd.splat_f64s(-q), simd.splat_f64s(-r), simd.splat_f64s(-s)];
    for (at, entry) in target.iter_mut().enumerate() {
        let half = simd.mul_add_e_f64s(q, b[at], simd.mul_add_e_f64s(p, a[at], *entry));
        *entry = simd.mul_add_e_f64s(s, d[at], simd.mul_add_e_f64s(r, c[at], half));
    }
}

/// The product of `vector` with each column.
#[inline(always)]
pub fn dots<S: Simd>(simd: S, vector: &[f64], columns: [&[f64]; LANES]) -> [f64; LANES] {
    let vector = vectors::<S>(vector);
    let [a, b, c, d] = columns.map(|it| &vectors::<S>(it)[..vector.len()]);
    let [mut p, mut q, mut r, mut s] = [simd.splat_f64s(0.0); LANES];
    for (at, &entry) in vector.iter().enumerate() {
        (p, q) = (simd.mul_add_e_f64s(entry, a[at], p), simd.mul_add_e_f64s(entry, b[at], q));
        (r, s) = (simd.mul_add_e_f64s(entry, c[at], r), simd.mul_add_e_f64s(entry, d[at], s));
    }
    [
        simd.reduce_sum_f64s(p),
        simd.reduce_sum_f64s(q),
        simd.reduce_sum_f64s(r),
        simd.reduce_sum_f64s(s),
    ]
}

/// The product `left · right'` of two panels, each a run of whole columns `stride` long.
#[derive(Clone, Copy)]
pub struct Outer<'a> {
    pub left: &'a [f64],
    pub right: &'a [f64],
    pub stride: usize,
}

impl Outer<'_> {
    /// Subtracts the product from the whole `columns` in `target`, from their diagonals down.
    /// Rows just above may change too.
    #[inline(always)]
    pub fn subtract_lower<S: Simd>(&self, simd: S, target: &mut [f64], columns: Range<usize>) {
        let mut column = columns.start;
        while column < columns.end {
            let target = &mut target[(column - columns.start) * self.stride..];
            let rows = round_down(column)..self.stride;
            if column + LANES <= columns.end {
                self.subtract_columns(simd, target, rows, column);
                column += LANES;
            } else {
                self.subtract_column(simd, target, rows, column);
                column += 1;
            }
        }
    }

    /// Subtracts `rows` of the product's column `column` from the whole column `target`.
    #[inline(always)]
    pub fn subtract_column<S: Simd>(
        &self,
        simd: S,
        target: &mut [f64],
        rows: Range<usize>,
        column: usize,
    ) {
        let mut row = rows.start;
        row = self.subtract_tiles::<S, 8, 1>(simd, target, row..rows.end, column);
        row = self.subtract_tiles::<S, 4, 1>(simd, target, row..rows.end, column);
        row = self.subtract_tiles::<S, 3, 1>(simd, target, row..rows.end, column);
        row = self.subtract_tiles::<S, 2, 1>(simd, target, row..rows.end, column);
        self.subtract_tiles::<S, 1, 1>(simd, target, row..rows.end, column);
    }

    /// The same for the [`LANES`] columns from `column` on, which `target` holds.
    #[inline(always)]
    fn subtract_columns<S: Simd>(
        &self,
        simd: S,
        target: &mut [f64],
        rows: Range<usize>,
        column: usize,
    ) {
        let mut row = rows.start;
        row = self.subtract_tiles::<S, 3, LANES>(simd, target, row..rows.end, column);
        row = self.subtract_tiles::<S, 2, LANES>(simd, target, row..rows.end, column);
        self.subtract_tiles::<S, 1, LANES>(simd, target, row..rows.end, column);
    }

    /// Works down `rows` in tiles that stay in registers, and returns the first row left over.
    #[inline(always)]
    fn subtract_tiles<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
        &self,
        simd: S,
        target: &mut [f64],
        rows: Range<usize>,
        column: usize,
    ) -> usize {
        let (stride, height) = (self.stride, HEIGHT * S::F64_LANES);
        let mut row = rows.start;
        while row + height <= rows.end {
            let mut sums = [[simd.splat_f64s(0.0); HEIGHT]; WIDTH];
            let (mut lefts, mut rights) = (self.left, self.right);
            while let (Some((left, later_lefts)), Some((right, later_rights))) =
                (lefts.split_at_checked(stride), rights.split_at_checked(stride))
            {
                let left = vectors::<S>(&left[row..row + height]);
                for (sums, &factor) in sums.iter_mut().zip(&right[column..column + WIDTH]) {
                    let factor = simd.splat_f64s(factor);
                    for (sum, &left) in sums.iter_mut().zip(left) {
                        *sum = simd.mul_add_e_f64s(left, factor, *sum);
                    }
                }
                (lefts, rights) = (later_lefts, later_rights);
            }
            for (offset, sums) in sums.iter().enumerate() {
                let tile = vectors_mut::<S>(&mut target[offset * stride + row..][..height]);
                for (entry, &sum) in tile.iter_mut().zip(sums) {
                    *entry = simd.sub_f64s(*entry, sum);
                }
            }
            row += height;
        }
        row
    }
}
