//! The numeric phase: assemble each front, eliminate what is safe, pass the rest up.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::contribution::{Contribution, Values};
use super::front::Front;
use super::large::{self, Elimination};
use super::stored::TaskFactors;
use super::strip::{Columns, Strip};
use super::symbolic::Symbolic;
use crate::memory::Arena;
use crate::sparse::{Control, Interrupt, Map, Pool, Product};
use crate::{Error, Result};

/// From this order on, a front is held in strips.
const LARGE: usize = 128;
/// A large front is assembled in about this many waves, each of which frees part of its children.
const WAVES: usize = 6;

#[derive(Default)]
struct Workspace {
    front: Front,
    /// Where each unknown of the current front stands in it.
    slots: Vec<u32>,
    /// The memory of contributions that have been added.
    spare: Vec<Vec<f64>>,
}

/// What goes into one front.
struct Sources<'a, 'b, M> {
    matrix: &'a Product<'a, M>,
    own: Range<usize>,
    boundary: &'b [u32],
    received: usize,
    children: &'a mut [Contribution<'b>],
}

/// Fills `factors`, one for each task.
pub fn factor<M: Map>(
    matrix: &Product<M>,
    symbolic: &Symbolic,
    arena: &Arc<Arena>,
    factors: &mut [TaskFactors],
    control: &Control,
) -> Result<()> {
    let Symbolic { tree, schedule, boundaries, .. } = symbolic;
    factors.fill_with(TaskFactors::default);
    let pool = Pool::<Workspace>::default();
    schedule.upward(factors, |task, factors, stack: &mut Vec<Contribution>| {
        control.interrupt.check()?;
        factors.prepare(&symbolic.needs(task));
        pool.with(|workspace| {
            workspace.slots.resize(tree.size(), 0);
            workspace.front.pivoting = control.pivoting;
            for (index, node) in schedule.tasks[task].nodes.clone().enumerate() {
                let first_child = stack.len() - tree.child_count(node);
                let children = &mut stack[first_child..];
                let received = children.iter().map(|child| child.delayed).sum();
                let (own, boundary) = (tree.span(node), boundaries[task].of(index));
                let sources = Sources { matrix, own, boundary, received, children };
                let left = workspace.eliminate(sources, arena, factors, &control.interrupt)?;
                if boundary.is_empty() && left.delayed > 0 {
                    return Err(Error::no_pivot());
                }
                for child in stack.drain(first_child..) {
                    if let Values::Triangles(values) = child.values {
                        workspace.spare.push(values);
                    }
                }
                stack.push(left);
            }
            workspace.spare.truncate(32);
            Ok(())
        })
    })
}

impl Workspace {
    fn eliminate<'b, M: Map>(
        &mut self,
        mut sources: Sources<'_, 'b, M>,
        arena: &Arc<Arena>,
        factors: &mut TaskFactors,
        interrupt: &Interrupt,
    ) -> Result<Contribution<'b>> {
        let Sources { boundary, received, .. } = sources;
        let (symmetric, summed) = (sources.matrix.is_symmetric(), received + sources.own.len());
        let size = summed + boundary.len();
        let unknowns = sources.own.clone().chain(boundary.iter().map(|&unknown| unknown as usize));
        unknowns.zip(received as u32..).for_each(|(unknown, slot)| self.slots[unknown] = slot);
        let child_slots = factors.open(received, size, sources.children, &self.slots);

        if size < LARGE {
            let front = &mut self.front;
            front.reshape(symmetric, size, size, summed)?;
            for side in 0..front.sides() {
                sources.assemble(front.side(side), side, &self.slots, child_slots);
            }
            front.eliminate();
            factors.store(front, arena)?;
            let memory = self.spare.pop().unwrap_or_default();
            return Ok(Contribution::left_by(front, boundary, memory));
        }
        let strips = sources.assemble_strips(arena, &self.slots, child_slots)?;
        let elimination =
            Elimination { arena, interrupt, symmetric, size, panel: &mut self.front, factors };
        let strips = elimination.run(strips, summed)?;
        let first = strips.front().map_or(size, |strip| strip.span.start);
        let values = Values::Strips { first, strips };
        Ok(Contribution { delayed: summed - first, boundary, values })
    }
}

impl<M: Map> Sources<'_, '_, M> {
    /// Makes `target` the sum of the children and of the matrix's entries that they did not take.
    fn assemble(&self, mut target: Columns, side: usize, slots: &[u32], mut child_slots: &[u32]) {
        target.clear();
        let matrix = if side == 0 { self.matrix } else { &self.matrix.transposed() };
        let unknown_at =
            |slot: usize| self.own.end.min(self.own.start + slot.saturating_sub(self.received));
        let (top, own) =
            (target.span.start, unknown_at(target.span.start)..unknown_at(target.span.end));
        for unknown in own.clone() {
            let column = target.column(slots[unknown] as usize);
            matrix.visit_column(unknown, |row, value| {
                if row as usize >= own.start {
                    column[slots[row as usize] as usize - top] += value;
                }
            });
        }
        for child in &*self.children {
            let slots = child_slots.split_off(..child.size()).expect("each child has slots");
            child.add_to(&mut target, side, slots);
        }
    }

    fn assemble_strips(
        &mut self,
        arena: &Arc<Arena>,
        slots: &[u32],
        child_slots: &[u32],
    ) -> Result<VecDeque<Strip>> {
        let (summed, sides) = (self.received + self.own.len(), self.matrix.sides());
        let size = summed + self.boundary.len();
        let spans = large::spans(summed, size);
        let mut strips = Vec::with_capacity(spans.len());
        for wave in spans.chunks((spans.len() / WAVES).max(2 * rayon::current_num_threads())) {
            let start = strips.len();
            for span in wave {
                strips.push(Strip::new(arena, span.clone(), size, sides)?);
            }
            strips[start..].par_iter_mut().with_max_len(1).for_each(|strip| {
                (0..sides)
                    .for_each(|side| self.assemble(strip.side(side), side, slots, child_slots));
            });
            let mut child_slots = child_slots;
            for child in &mut *self.children {
                let slots = child_slots.split_off(..child.size()).expect("each child has slots");
                child.release(slots, wave[wave.len() - 1].end);
            }
        }
        Ok(strips.into())
    }
}
