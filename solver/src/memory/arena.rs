//! Large blocks of numbers, cut from a few slabs of huge pages.
//!
//! A factorization frees fronts as fast as it stores factors. Handing the same memory out again,
//! lowest first, keeps the peak near the size of the factors and spares most page faults.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use super::try_blank;
use crate::Result;

/// Numbers in a cache line. Every block starts on one.
const LINE: usize = 8;
const LARGEST_SLAB: usize = 32 << 20;
/// A new slab is at least this share of the others, so that they stay few when `expected` is far off.
const GROWTH_DIVISOR: usize = 4;

pub struct Arena {
    slab_length: usize,
    stock: Mutex<Stock>,
}

#[derive(Default)]
struct Stock {
    /// Read and written only through the blocks.
    slabs: Vec<Vec<f64>>,
    /// The length of each free run, by its slab and its start.
    free: BTreeMap<(usize, usize), usize>,
}

/// Holds whatever its last owner left in it.
pub struct Block {
    arena: Arc<Arena>,
    place: (usize, usize),
    values: NonNull<[f64]>,
}

// SAFETY: a block is the one owner of its numbers, as a `Box` would be.
unsafe impl Send for Block {}
unsafe impl Sync for Block {}

impl Arena {
    /// For about `expected` numbers in all. It grows beyond that if it must.
    pub fn new(expected: usize) -> Arc<Self> {
        Arc::new(Self { slab_length: expected / 3, stock: Mutex::default() })
    }

    /// At least `length` numbers.
    pub fn take(self: &Arc<Self>, length: usize) -> Result<Block> {
        let length = length.max(1).next_multiple_of(LINE);
        let mut stock = self.stock.lock().unwrap();
        let fitting = stock.free.iter().find(|run| *run.1 >= length).map(|run| (*run.0, *run.1));
        let ((slab, start), room) =
            fitting.map_or_else(|| stock.add_slab(self.slab_length, length), Ok)?;
        stock.free.remove(&(slab, start));
        if room > length {
            stock.free.insert((slab, start + length), room - length);
        }
        let first = stock.slabs[slab].as_mut_ptr().wrapping_add(start);
        let first = NonNull::new(first).expect("a slab is allocated");
        let values = NonNull::slice_from_raw_parts(first, length);
        Ok(Block { arena: self.clone(), place: (slab, start), values })
    }
}

impl Stock {
    fn add_slab(&mut self, usual: usize, least: usize) -> Result<((usize, usize), usize)> {
        let held: usize = self.slabs.iter().map(Vec::len).sum();
        let length = usual.max(held / GROWTH_DIVISOR).min(LARGEST_SLAB).max(least);
        let slab = try_blank(length + LINE).or_else(|_| try_blank(least + LINE))?;
        let length = slab.len() - LINE;
        let start = slab.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LINE;
        self.slabs.push(slab);
        Ok(((self.slabs.len() - 1, start), length))
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        let Ok(mut stock) = self.arena.stock.lock() else { return };
        let ((slab, mut start), mut length) = (self.place, self.values.len());
        length += stock.free.remove(&(slab, start + length)).unwrap_or(0);
        if let Some((&(_, earlier), &run)) = stock.free.range((slab, 0)..self.place).next_back()
            && earlier + run == start
        {
            (start, length) = (earlier, length + run);
        }
        stock.free.insert((slab, start), length);
    }
}

impl Deref for Block {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: the run lies in a slab that `arena` keeps alive, and is in no other block.
        unsafe { self.values.as_ref() }
    }
}

impl DerefMut for Block {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as for `deref`.
        unsafe { self.values.as_mut() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_never_overlap_and_freed_runs_join_up() {
        let (arena, mut random) = (Arena::new(30_000), fastrand::Rng::with_seed(0));
        let mut held: Vec<(Block, f64)> = Vec::new();
        for mark in (0..2000).map(f64::from) {
            if held.len() > random.usize(..60) {
                let (block, mark) = held.swap_remove(random.usize(..held.len()));
                assert!(block.iter().all(|&value| value == mark));
            }
            let mut block = arena.take(random.usize(..2000)).unwrap();
            block.fill(mark);
            held.push((block, mark));
        }
        drop(held);
        let stock = arena.stock.lock().unwrap();
        assert!(stock.free.values().copied().eq(stock.slabs.iter().map(|it| it.len() - LINE)));
    }
}
