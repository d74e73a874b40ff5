//! The stored factors of one task: panel after panel, each a few runs in shared arrays.

use std::sync::Arc;

use super::contribution::Contribution;
use super::front::Front;
use super::kernels::LANES;
use crate::Result;
use crate::memory::{Arena, Block};

/// Small panels share blocks of up to this many entries.
const SHARED_BLOCK: usize = 1 << 15;
/// A panel with more entries has a block of its own, so little of a shared one is left over.
const MOST_SHARING: usize = SHARED_BLOCK / 16;

pub struct Node {
    /// Unknowns that the children delayed. They stand first, before the node's own.
    pub received: u32,
    pub size: u32,
    pub panels: u32,
}

/// How a small front, or one panel of a large one, was eliminated.
#[derive(Clone, Copy)]
pub struct Panel {
    pub size: u32,
    pub summed: u32,
    pub eliminated: u32,
    block: u32,
    start: usize,
}

/// What one task stores if no pivot is delayed.
#[derive(Default)]
pub struct Needs {
    pub fronts: usize,
    pub pivots: usize,
    /// The entries of one triangle.
    pub entries: usize,
    pub slots: usize,
}

/// The entries below the diagonal in the first `pivots` columns of a front.
pub fn entries_below(pivots: usize, size: usize) -> usize {
    pivots * size - pivots * (pivots + 1) / 2
}

#[derive(Default)]
pub struct TaskFactors {
    pub nodes: Vec<Node>,
    pub panels: Vec<Panel>,
    /// For each child of each front, where its contribution's unknowns stand in that front.
    pub slots: Vec<u32>,
    pub slot_counts: Vec<u32>,
    /// For each side of each panel, where its fully summed rows stood before pivoting.
    pub origins: [Vec<u32>; 2],
    pub inverse_pivots: Vec<f64>,
    /// Empty unless the matrix is symmetric.
    pub couplings: Vec<f64>,
    /// The unit triangles L and U', each in its share of a block.
    blocks: Vec<Block>,
    sides: usize,
    /// The block that small panels are filling, where they go on, and the room left.
    shared: (usize, usize, usize),
    /// The entries of one triangle: so far, and as forecast.
    entries: usize,
    expected: usize,
}

impl TaskFactors {
    pub fn prepare(&mut self, needs: &Needs) {
        self.nodes.reserve_exact(needs.fronts);
        self.panels.reserve_exact(needs.fronts);
        self.slots.reserve_exact(needs.slots);
        self.inverse_pivots.reserve_exact(needs.pivots);
        self.expected = needs.entries;
    }

    /// Begins a node, and returns the slots of its children's unknowns.
    pub fn open(
        &mut self,
        received: usize,
        size: usize,
        children: &[Contribution],
        slots: &[u32],
    ) -> &[u32] {
        self.nodes.push(Node { received: received as u32, size: size as u32, panels: 0 });
        let (start, mut delayed) = (self.slots.len(), 0);
        for child in children {
            self.slots.extend(delayed..delayed + child.delayed as u32);
            self.slots.extend(child.boundary.iter().map(|&unknown| slots[unknown as usize]));
            self.slot_counts.push(child.size() as u32);
            delayed += child.delayed as u32;
        }
        &self.slots[start..]
    }

    pub fn store(&mut self, front: &Front, arena: &Arc<Arena>) -> Result<()> {
        if front.summed == 0 {
            return Ok(());
        }
        self.sides = front.sides();
        let (block, start) = self.make_room(entries_below(front.eliminated, front.size), arena)?;
        let [size, summed, eliminated] =
            [front.size, front.summed, front.eliminated].map(|count| count as u32);
        self.panels.push(Panel { size, summed, eliminated, block: block as u32, start });
        self.nodes.last_mut().expect("a node is open").panels += 1;
        self.inverse_pivots.extend_from_slice(&front.inverse_pivots);
        self.couplings.extend_from_slice(&front.couplings);
        let share = self.blocks[block].len() / self.sides;
        for (side, triangle) in self.blocks[block].chunks_exact_mut(share).enumerate() {
            self.origins[side].extend_from_slice(&front.origins[side]);
            let mut rest = &mut triangle[start..];
            for (pivot, inverse) in front.inverse_pivots.iter().enumerate() {
                let values = &front.column(side, pivot)[pivot + 1..front.size];
                let target;
                (target, rest) = rest.split_at_mut(values.len());
                if side == 0 {
                    target.copy_from_slice(values);
                } else {
                    target.iter_mut().zip(values).for_each(|(to, value)| *to = value * inverse);
                }
            }
            rest[..LANES].fill(0.0);
        }
        Ok(())
    }

    /// A block and a start in it. Solves read whole vectors, which reach past a column's ends, so
    /// [`LANES`] finite numbers lie on both sides.
    fn make_room(&mut self, entries: usize, arena: &Arc<Arena>) -> Result<(usize, usize)> {
        let (mut block, mut start, mut room) = self.shared;
        let is_shared = entries <= MOST_SHARING;
        if !is_shared || entries + LANES > room {
            let to_come = self.expected.saturating_sub(self.entries).min(SHARED_BLOCK);
            room = LANES + if is_shared { to_come.max(entries) } else { entries };
            let mut fresh = arena.take(self.sides * (LANES + room))?;
            let share = fresh.len() / self.sides;
            fresh.chunks_exact_mut(share).for_each(|triangle| triangle[..LANES].fill(0.0));
            (block, start) = (self.blocks.len(), LANES);
            self.blocks.push(fresh);
        }
        if is_shared {
            self.shared = (block, start + entries, room - entries);
        }
        self.entries += entries;
        Ok((block, start))
    }

    /// A panel's columns of L or U', each from below its diagonal, after [`LANES`] other numbers.
    #[inline(always)]
    pub fn triangle(&self, panel: &Panel, side: usize) -> &[f64] {
        let block = &self.blocks[panel.block as usize];
        &block[side * (block.len() / 2) + panel.start - LANES..]
    }

    /// The entries of L and D, or of L and U.
    pub fn nonzeros(&self) -> usize {
        self.sides * self.entries + self.inverse_pivots.len()
    }

    /// The largest entry of D⁻¹.
    pub fn largest_inverse_pivot(&self) -> f64 {
        self.inverse_pivots.iter().chain(&self.couplings).fold(0.0, |most, v| most.max(v.abs()))
    }
}
