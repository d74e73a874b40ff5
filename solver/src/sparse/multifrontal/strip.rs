//! Adjacent columns of a front, from the diagonal of the first one down.
//!
//! A front is a lower triangle, its first side. An unsymmetric one has a second side: its upper
//! triangle, transposed. What lies above a side's diagonal is never read.

use std::ops::Range;
use std::sync::Arc;

use crate::Result;
use crate::memory::{Arena, Block};

/// Rows and columns are padded to a multiple of this, which every vector width divides.
pub const GRID: usize = 8;

/// One side of some columns. Its rows are those of the front from `span.start` on.
pub struct Columns<'a> {
    pub span: Range<usize>,
    pub stride: usize,
    pub values: &'a mut [f64],
}

impl Columns<'_> {
    #[inline(always)]
    pub fn column(&mut self, column: usize) -> &mut [f64] {
        &mut self.values[(column - self.span.start) * self.stride..][..self.stride]
    }

    /// Zeroes what lies on and below the diagonal, and what the kernels touch above it.
    pub fn clear(&mut self) {
        if self.stride <= 4 * GRID {
            return self.values.fill(0.0);
        }
        for (offset, column) in self.values.chunks_exact_mut(self.stride).enumerate() {
            column[offset / GRID * GRID..].fill(0.0);
        }
    }
}

/// All sides of some columns of a large front.
pub struct Strip {
    pub span: Range<usize>,
    stride: usize,
    values: Block,
}

impl Strip {
    /// The columns `span` of a front of order `size`, not yet cleared.
    pub fn new(arena: &Arc<Arena>, span: Range<usize>, size: usize, sides: usize) -> Result<Self> {
        let stride = (size - span.start).next_multiple_of(GRID);
        let values = arena.take(sides * span.len().next_multiple_of(GRID) * stride)?;
        Ok(Self { span, stride, values })
    }

    #[inline(always)]
    fn side_length(&self) -> usize {
        self.span.len().next_multiple_of(GRID) * self.stride
    }

    pub fn side(&mut self, side: usize) -> Columns<'_> {
        let length = self.side_length();
        let values = &mut self.values[side * length..][..length];
        Columns { span: self.span.clone(), stride: self.stride, values }
    }

    /// From the diagonal down, and on into the padding.
    #[inline(always)]
    pub fn column(&self, side: usize, column: usize) -> &[f64] {
        let offset = column - self.span.start;
        &self.values[side * self.side_length() + offset * self.stride..][offset..self.stride]
    }
}
