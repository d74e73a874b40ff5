//! A tree of fronts in postorder: every subtree is a run of nodes, and of unknowns.

use std::ops::Range;

use crate::sparse::NONE;

/// The root is the last node. A node may have no unknowns of its own.
#[derive(Clone)]
pub struct Tree {
    parents: Vec<u32>,
    child_counts: Vec<u32>,
    starts: Vec<u32>,
}

impl Tree {
    /// Node `k` owns the positions `starts[k]..starts[k + 1]`.
    pub fn new(parents: Vec<u32>, starts: Vec<u32>) -> Self {
        assert_eq!(parents.len() + 1, starts.len());
        let mut child_counts = vec![0; parents.len()];
        for &parent in parents.iter().filter(|&&parent| parent != NONE) {
            child_counts[parent as usize] += 1;
        }
        Self { parents, child_counts, starts }
    }

    /// The same nodes, owning other positions.
    pub fn with_starts(self, starts: Vec<u32>) -> Self {
        assert_eq!(self.starts.len(), starts.len());
        Self { starts, ..self }
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.starts[self.node_count()] as usize
    }

    pub fn node_count(&self) -> usize {
        self.parents.len()
    }

    /// `NONE` for the root.
    pub fn parent(&self, node: usize) -> u32 {
        self.parents[node]
    }

    pub fn child_count(&self, node: usize) -> usize {
        self.child_counts[node] as usize
    }

    pub fn span(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// Cuts a slice with an item for each position into one piece for each node.
    pub fn split_by_node<'a, T>(&self, mut items: &'a mut [T]) -> Vec<&'a mut [T]> {
        let pieces =
            (0..self.node_count()).map(|node| items.split_off_mut(..self.span(node).len()));
        pieces.map(|piece| piece.expect("there is an item for each position")).collect()
    }

    /// The node that owns each position.
    pub fn nodes_by_position(&self) -> Vec<u32> {
        (0..self.node_count()).flat_map(|node| self.span(node).map(move |_| node as u32)).collect()
    }

    /// The first node of each node's subtree.
    pub fn first_descendants(&self) -> Vec<u32> {
        let mut first: Vec<u32> = (0..self.node_count() as u32).collect();
        for (node, &parent) in self.parents.iter().enumerate().filter(|(_, p)| **p != NONE) {
            first[parent as usize] = first[parent as usize].min(first[node]);
        }
        first
    }
}

/// The nodes of a forest in postorder, given each one's parent. Siblings keep their order.
pub fn postorder(parents: &[u32]) -> Vec<u32> {
    let count = parents.len();
    let parent_of = |node: usize| (parents[node] as usize).min(count);
    let (mut next_child, mut sibling) = (vec![NONE; count + 1], vec![NONE; count]);
    for node in (0..count).rev() {
        sibling[node] = std::mem::replace(&mut next_child[parent_of(node)], node as u32);
    }
    let mut order = Vec::with_capacity(count);
    let mut node = count;
    while order.len() < count {
        match next_child[node] {
            NONE => {
                order.push(node as u32);
                node = parent_of(node);
            }
            child => {
                next_child[node] = sibling[child as usize];
                node = child as usize;
            }
        }
    }
    order
}
