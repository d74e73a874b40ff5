//! The update of a large front: a matrix product from packed panels, in register tiles.

use std::sync::Arc;

use pulp::Simd;

use super::front::Front;
use super::strip::{GRID, Strip};
use crate::Result;
use crate::memory::{Arena, Block, prefetch};

/// The eliminated columns of a panel below its diagonal block: L, and L D or U'.
pub struct Packed {
    /// The row of the front at which both begin.
    first: usize,
    depth: usize,
    sides: usize,
    /// Bands of rows one vector high, each holding its columns one after the other.
    panels: [Block; 2],
}

impl Packed {
    /// `first` is the row of the large front that follows the panel's columns.
    pub fn new(panel: &Front, first: usize, arena: &Arc<Arena>) -> Result<Self> {
        let length = (panel.size - panel.width).next_multiple_of(GRID) * panel.eliminated;
        let mut panels = [arena.take(length)?, arena.take(length)?];
        for (source, block) in [&panel.values, &panel.right].into_iter().zip(&mut panels) {
            pulp::Arch::new().dispatch(Pack { panel, source, target: &mut block[..length] });
        }
        Ok(Self { first, depth: panel.eliminated, sides: panel.sides(), panels })
    }

    /// Subtracts the product from a strip that starts a multiple of [`GRID`] rows further down.
    pub fn subtract_from(&self, strip: &mut Strip) {
        let (depth, skipped) = (self.depth, (strip.span.start - self.first) * self.depth);
        let panels = self.panels.each_ref().map(|block| &block[skipped..]);
        for side in (0..self.sides).filter(|_| depth > 0) {
            let columns = strip.side(side);
            pulp::Arch::new().dispatch(Subtract {
                left: panels[side],
                right: panels[1 - side],
                depth,
                width: columns.span.len(),
                stride: columns.stride,
                target: columns.values,
            });
        }
    }
}

struct Pack<'a> {
    panel: &'a Front,
    source: &'a [f64],
    target: &'a mut [f64],
}

impl pulp::WithSimd for Pack<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Front { width, size, stride, eliminated: depth, .. } = *self.panel;
        let target = S::as_mut_simd_f64s(self.target).0;
        for pivot in 0..depth {
            let (whole, rest) = S::as_simd_f64s(&self.source[pivot * stride..][width..size]);
            let mut places = target.iter_mut().skip(pivot).step_by(depth);
            whole.iter().zip(&mut places).for_each(|(&vector, place)| *place = vector);
            let mut last = simd.partial_load_f64s(rest);
            places.for_each(|place| *place = std::mem::replace(&mut last, simd.splat_f64s(0.0)));
        }
    }
}

/// target -= left · right', on and below the diagonal.
struct Subtract<'a> {
    left: &'a [f64],
    right: &'a [f64],
    depth: usize,
    width: usize,
    stride: usize,
    target: &'a mut [f64],
}

impl pulp::WithSimd for Subtract<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        match S::F64_LANES {
            8 => self.by_tiles::<S, 8>(simd),
            4 => self.by_tiles::<S, 4>(simd),
            2 => self.by_tiles::<S, 2>(simd),
            _ => self.by_tiles::<S, 1>(simd),
        }
    }
}

impl Subtract<'_> {
    /// Rows and columns are counted in bands of `LANES`. Three bands of `left` stay in the first
    /// cache while all of `right` goes by.
    #[inline(always)]
    fn by_tiles<S: Simd, const LANES: usize>(&mut self, simd: S) {
        let (rows, columns) = (self.stride / LANES, self.width.div_ceil(LANES));
        for first in (0..rows).step_by(3) {
            let end = rows.min(first + 3);
            for column in 0..columns.min(end) {
                let row = first.max(column);
                match end - row {
                    3 => self.tile::<S, LANES, 3>(simd, row, column),
                    2 => self.tile::<S, LANES, 2>(simd, row, column),
                    _ => self.tile::<S, LANES, 1>(simd, row, column),
                }
            }
        }
    }

    #[inline(always)]
    fn tile<S: Simd, const LANES: usize, const HEIGHT: usize>(
        &mut self,
        simd: S,
        row: usize,
        column: usize,
    ) {
        let (depth, stride) = (self.depth, self.stride);
        let target = &mut self.target[(column * stride + row) * LANES..];
        for offset in 0..LANES {
            (0..HEIGHT).for_each(|band| prefetch(&target[offset * stride + band * LANES]));
        }
        let left = S::as_simd_f64s(self.left).0;
        let left: [&[S::f64s]; HEIGHT] =
            std::array::from_fn(|band| &left[(row + band) * depth..][..depth]);
        let right = &self.right.as_chunks::<LANES>().0[column * depth..][..depth];
        let mut sums = [[simd.splat_f64s(0.0); HEIGHT]; LANES];
        for (pivot, factors) in right.iter().enumerate() {
            for (sums, &factor) in sums.iter_mut().zip(factors) {
                let factor = simd.splat_f64s(factor);
                for (sum, band) in sums.iter_mut().zip(left) {
                    *sum = simd.mul_add_e_f64s(band[pivot], factor, *sum);
                }
            }
        }
        for (offset, sums) in sums.iter().enumerate() {
            let entries = S::as_mut_simd_f64s(&mut target[offset * stride..][..HEIGHT * LANES]).0;
            for (entry, &sum) in entries.iter_mut().zip(sums) {
                *entry = simd.sub_f64s(*entry, sum);
            }
        }
    }
}
