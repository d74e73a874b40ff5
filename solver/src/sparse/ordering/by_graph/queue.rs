//! Vertices by a small whole score, the latest first among equals.

use crate::sparse::NONE;

/// A doubly linked list for each score. The lists' heads follow the vertices in `links`.
pub struct Queue {
    count: usize,
    /// The entry before and the entry after. A vertex that is not queued has none before it.
    links: Vec<[u32; 2]>,
    lowest: usize,
}

impl Queue {
    /// Scores over `highest` count as that.
    pub fn new(count: usize, highest: usize) -> Self {
        Self { count, links: vec![[NONE; 2]; count + highest + 1], lowest: count }
    }

    #[inline(always)]
    pub fn insert(&mut self, vertex: u32, score: u32) {
        let head = (self.count + score as usize).min(self.links.len() - 1);
        let after = std::mem::replace(&mut self.links[head][1], vertex);
        self.links[vertex as usize] = [head as u32, after];
        if let Some(after) = self.links.get_mut(after as usize) {
            after[0] = vertex;
        }
        self.lowest = self.lowest.min(head);
    }

    /// Does nothing to a vertex that is not queued.
    #[inline(always)]
    pub fn remove(&mut self, vertex: u32) {
        let [before, after] = std::mem::replace(&mut self.links[vertex as usize], [NONE; 2]);
        if let Some(before) = self.links.get_mut(before as usize) {
            before[1] = after;
        }
        if let Some(after) = self.links.get_mut(after as usize) {
            after[0] = before;
        }
    }

    pub fn pop(&mut self) -> Option<u32> {
        while self.links.get(self.lowest)?[1] == NONE {
            self.lowest += 1;
        }
        let vertex = self.links[self.lowest][1];
        self.remove(vertex);
        Some(vertex)
    }
}
