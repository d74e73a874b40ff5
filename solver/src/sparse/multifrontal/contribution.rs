//! The Schur complement that a front hands to its parent, and its extend-add.

use std::collections::VecDeque;

use pulp::Simd;

use super::front::Front;
use super::kernels::instruction_set;
use super::strip::{Columns, Strip};

/// Runs of consecutive rows shorter than this on average are quicker added one entry at a time.
const LONG_RUN: usize = 12;

/// Its unknowns are the delayed ones, then the boundary.
pub struct Contribution<'a> {
    pub delayed: usize,
    pub boundary: &'a [u32],
    pub values: Values,
}

pub enum Values {
    /// Side after side, each column from its diagonal down.
    Triangles(Vec<f64>),
    /// What is left of a large front, from its column `first` on.
    Strips { first: usize, strips: VecDeque<Strip> },
}

impl<'a> Contribution<'a> {
    /// `values` is memory to reuse.
    pub fn left_by(front: &Front, boundary: &'a [u32], mut values: Vec<f64>) -> Self {
        let size = front.size - front.eliminated;
        values.clear();
        values.reserve(front.sides() * size * (size + 1) / 2);
        for side in 0..front.sides() {
            for column in front.eliminated..front.size {
                values.extend_from_slice(&front.column(side, column)[column..front.size]);
            }
        }
        let delayed = front.summed - front.eliminated;
        Self { delayed, boundary, values: Values::Triangles(values) }
    }

    pub fn size(&self) -> usize {
        self.delayed + self.boundary.len()
    }

    /// Adds row and column `i` of this to row and column `slots[i]`, where `target` holds them.
    /// Slots ascend.
    pub fn add_to(&self, target: &mut Columns, side: usize, slots: &[u32]) {
        instruction_set().dispatch(ExtendAdd { source: self, target, side, slots });
    }

    /// Frees what went to the parent's columns before `end`.
    pub fn release(&mut self, slots: &[u32], end: usize) {
        let Values::Strips { first, strips } = &mut self.values else { return };
        while strips.front().is_some_and(|strip| slots[strip.span.end - 1 - *first] < end as u32) {
            strips.pop_front();
        }
    }

    #[inline(always)]
    fn column(&self, side: usize, column: usize) -> &[f64] {
        let (size, height) = (self.size(), self.size() - column);
        match &self.values {
            Values::Triangles(values) => {
                &values[((side + 1) * size * (size + 1) - height * (height + 1)) / 2..][..height]
            }
            Values::Strips { first, strips } => {
                let strip = &strips[strips.partition_point(|it| it.span.end <= first + column)];
                &strip.column(side, first + column)[..height]
            }
        }
    }
}

struct ExtendAdd<'a, 'b> {
    source: &'a Contribution<'a>,
    target: &'a mut Columns<'b>,
    side: usize,
    slots: &'a [u32],
}

impl pulp::WithSimd for ExtendAdd<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { source, target, side, slots } = self;
        let (top, end) = (target.span.start, target.span.end);
        let first = if top == 0 { 0 } else { slots.partition_point(|&slot| slot < top as u32) };
        let breaks = || (first + 1..slots.len()).filter(|&row| slots[row] != slots[row - 1] + 1);
        let height = slots.len() - first;
        let by_runs = height >= 2 * LONG_RUN && (breaks().count() + 1) * LONG_RUN <= height;
        let run_ends: Vec<_> =
            if by_runs { breaks().chain([slots.len()]).collect() } else { Vec::new() };
        let mut run_ends = &run_ends[..];
        for column in (first..slots.len()).take_while(|&column| slots[column] < end as u32) {
            let (target, mut values) =
                (target.column(slots[column] as usize), source.column(side, column));
            if !by_runs {
                for (&slot, value) in slots[column..].iter().zip(values) {
                    target[slot as usize - top] += value;
                }
                continue;
            }
            if run_ends[0] == column {
                run_ends = &run_ends[1..];
            }
            let mut row = column;
            for &end in run_ends {
                let run;
                (run, values) = values.split_at(end - row);
                for (target, value) in target[slots[row] as usize - top..].iter_mut().zip(run) {
                    *target += value;
                }
                row = end;
            }
        }
    }
}
