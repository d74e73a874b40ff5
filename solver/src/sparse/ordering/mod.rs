//! Elimination orders, each with the tree of fronts that it implies.

mod by_cells;
mod by_graph;
mod tree;

use self::by_cells::by_cells;
use self::by_graph::by_graph;
pub use self::tree::Tree;
use super::{Cells, DenseLines, SquareMatrix};

/// An elimination order. The tree's spans are positions in `order`.
#[derive(Clone)]
pub struct Ordering {
    /// The unknown at each position.
    pub order: Vec<u32>,
    pub tree: Tree,
}

impl Ordering {
    /// By the `cells` if they are known. The `dense` lines go in the root.
    pub fn new(
        matrix: &SquareMatrix,
        dense: &DenseLines,
        stages: &[u8],
        cells: Option<&Cells>,
    ) -> Self {
        cells.map_or_else(|| by_graph(matrix, &dense.union(), stages), |it| by_cells(it, stages))
    }

    /// The same, less some unknowns of the root, given in ascending order.
    pub fn without(&self, dropped: &[u32]) -> Self {
        let root = self.tree.span(self.tree.node_count() - 1);
        let mut order = self.order[..root.start].to_vec();
        order.extend(
            self.order[root].iter().filter(|unknown| dropped.binary_search(unknown).is_err()),
        );
        assert_eq!(order.len() + dropped.len(), self.order.len());
        let starts = (0..self.tree.node_count()).map(|node| self.tree.span(node).start as u32);
        let tree = self.tree.clone().with_starts(starts.chain([order.len() as u32]).collect());
        Self { order, tree }
    }
}

/// The position of each of `count` items in `order`, or `NONE`.
pub fn positions_in(order: &[u32], count: usize) -> Vec<u32> {
    let mut positions = vec![super::NONE; count];
    order.iter().zip(0..).for_each(|(&item, position)| positions[item as usize] = position);
    positions
}

/// The items in the order of their `groups`, and where each group starts, and then their total.
pub fn grouped(group_count: usize, groups: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let starts = super::matrix::starts_of(group_count, groups.iter().copied());
    let (mut next, mut order) = (starts.clone(), vec![0; groups.len()]);
    for (item, &group) in groups.iter().enumerate() {
        order[next[group as usize] as usize] = item as u32;
        next[group as usize] += 1;
    }
    (order, starts)
}
