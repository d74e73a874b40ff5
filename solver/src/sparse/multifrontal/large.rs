//! A large front: strips that are assembled and updated on all threads.
//!
//! Each fully summed strip is eliminated as a tall [`Front`] of its own, a panel, together with the
//! columns that found no pivot in the panel before.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::front::Front;
use super::packed::Packed;
use super::stored::TaskFactors;
use super::strip::{GRID, Strip};
use crate::Result;
use crate::memory::Arena;
use crate::sparse::Interrupt;

/// Wider panels make the update quicker, and themselves slower.
const WIDTHS: [usize; 2] = [48, 96];
const ROWS_PER_COLUMN: usize = 16;

/// The columns of each strip. All but the first start a multiple of [`GRID`] from `summed`.
pub fn spans(summed: usize, size: usize) -> Vec<Range<usize>> {
    let widest = (size / ROWS_PER_COLUMN).next_multiple_of(GRID).clamp(WIDTHS[0], WIDTHS[1]);
    let panel = summed.div_ceil(summed.div_ceil(widest).max(1)).max(1).next_multiple_of(GRID);
    let panels =
        (1..summed + 1).rev().step_by(panel).rev().map(|end| end.saturating_sub(panel)..end);
    let boundary = (summed..size).step_by(widest).map(|start| start..size.min(start + widest));
    panels.chain(boundary).collect()
}

pub struct Elimination<'a> {
    pub arena: &'a Arc<Arena>,
    pub interrupt: &'a Interrupt,
    pub symmetric: bool,
    pub size: usize,
    pub panel: &'a mut Front,
    pub factors: &'a mut TaskFactors,
}

impl Elimination<'_> {
    /// Eliminates the strips before `summed`, and returns those of the Schur complement.
    pub fn run(mut self, mut strips: VecDeque<Strip>, summed: usize) -> Result<VecDeque<Strip>> {
        let next_panel = |strips: &mut VecDeque<Strip>| {
            let is_summed = strips.front().is_some_and(|strip| strip.span.start < summed);
            if is_summed { strips.pop_front() } else { None }
        };
        let update = |packed: &Packed, strips: &mut VecDeque<Strip>| {
            strips.par_iter_mut().with_max_len(1).for_each(|strip| packed.subtract_from(strip));
        };
        let Some(first) = next_panel(&mut strips) else { return Ok(strips) };
        let (mut packed, mut failed) = self.eliminate(None, first)?;
        while let Some(mut next) = next_panel(&mut strips) {
            // The next panel is eliminated while the other threads are still updating.
            let ahead = || {
                packed.subtract_from(&mut next);
                self.eliminate(failed, next)
            };
            (packed, failed) = rayon::join(ahead, || update(&packed, &mut strips)).0?;
        }
        update(&packed, &mut strips);
        failed.into_iter().for_each(|failed| strips.push_front(failed));
        Ok(strips)
    }

    /// Stores one panel, and returns it packed, with its columns that found no pivot.
    fn eliminate(
        &mut self,
        failed: Option<Strip>,
        strip: Strip,
    ) -> Result<(Packed, Option<Strip>)> {
        self.interrupt.check()?;
        let (first, end) = (failed.as_ref().unwrap_or(&strip).span.start, strip.span.end);
        let (panel, height) = (&mut *self.panel, self.size - first);
        panel.reshape(self.symmetric, height, end - first, end - first)?;
        for strip in failed.into_iter().chain([strip]) {
            for side in 0..panel.sides() {
                let mut columns = panel.side(side);
                for column in strip.span.clone() {
                    let (values, padding) = columns.column(column - first).split_at_mut(height);
                    let values = &mut values[column - first..];
                    values.copy_from_slice(&strip.column(side, column)[..values.len()]);
                    padding.fill(0.0);
                }
            }
        }
        panel.eliminate();
        self.factors.store(panel, self.arena)?;

        let left = first + panel.eliminated..end;
        let failed = (!left.is_empty()).then(|| {
            let mut failed = Strip::new(self.arena, left.clone(), self.size, panel.sides())?;
            for side in 0..panel.sides() {
                let mut columns = failed.side(side);
                for column in left.clone() {
                    let values = &panel.column(side, column - first)[panel.eliminated..height];
                    columns.column(column)[..values.len()].copy_from_slice(values);
                }
            }
            Ok(failed)
        });
        let failed = failed.transpose()?;
        Ok((Packed::new(panel, end, self.arena)?, failed))
    }
}
