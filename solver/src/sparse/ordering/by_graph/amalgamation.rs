//! Merges the columns of an elimination tree into fronts large enough for dense kernels.

use crate::sparse::NONE;
use crate::sparse::ordering::positions_in;
use crate::sparse::ordering::tree::postorder;

/// Stored zeros that cost less than a front of its own would.
const FREE_ZEROS: u64 = 32;
/// Beyond those, one stored entry in this many may be a zero.
const ENTRIES_PER_ZERO: u64 = 20;
/// Sibling leaves share a front while their sizes add up to no more than this.
const BUNDLE_SIZE: u64 = 12;
/// The tree basis gives a node a column for each child, so broods are kept small.
const MOST_CHILDREN: usize = 4;

/// Unknowns that are eliminated together, with the order of their front.
pub struct Column {
    pub pivots: u32,
    pub size: u32,
    /// A later column, or `NONE`.
    pub parent: u32,
}

impl Column {
    pub fn flops(&self) -> f64 {
        (f64::from(self.size).powi(3) - f64::from(self.size - self.pivots).powi(3)) / 3.0
    }
}

/// Fronts in postorder, under a few roots.
pub struct Fronts {
    pub parents: Vec<u32>,
    pub front_of_column: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Group {
    pivots: u64,
    size: u64,
    zeros: u64,
}

impl Group {
    /// The front that also eliminates `child`, if that stores few zeros.
    fn absorb(self, child: Group) -> Option<Group> {
        let (pivots, size) = (self.pivots + child.pivots, self.size + child.pivots);
        let zeros = self.zeros + child.zeros + child.pivots * (size - child.size);
        let entries = pivots * (size - pivots / 2);
        (zeros <= FREE_ZEROS + entries / ENTRIES_PER_ZERO).then_some(Group { pivots, size, zeros })
    }
}

pub fn amalgamate(columns: &[Column]) -> Fronts {
    let (root, parents): (_, Vec<u32>) =
        (columns.len(), columns.iter().map(|it| it.parent).collect());
    let group = |it: &Column| Group { pivots: it.pivots.into(), size: it.size.into(), zeros: 0 };
    let mut groups: Vec<_> = columns.iter().map(group).collect();
    // The column whose front each column has joined; itself if it heads a front.
    let mut heads: Vec<u32> = (0..=root as u32).collect();
    for (column, &parent) in parents.iter().enumerate().filter(|(_, parent)| **parent != NONE) {
        if let Some(merged) = groups[parent as usize].absorb(groups[column]) {
            (groups[parent as usize], heads[column]) = (merged, parent);
        }
    }
    (0..root).rev().for_each(|column| heads[column] = heads[heads[column] as usize]);

    let mut broods: Vec<(u32, u32)> = (0..root)
        .filter(|&column| heads[column] as usize == column)
        .map(|column| (heads[(parents[column] as usize).min(root)], column as u32))
        .collect();
    broods.sort_unstable_by_key(|&(parent, child)| (parent, groups[child as usize].size, child));
    let mut forest = FrontLinks { parents: Vec::new(), node_of_head: vec![NONE; root + 1] };
    for brood in broods.chunk_by(|a, b| a.0 == b.0) {
        let children = forest.nodes_for(brood.iter().map(|&(_, child)| child as usize), &groups);
        let children = forest.thinned(children);
        if brood[0].0 as usize != root {
            forest.node_of_head[brood[0].0 as usize] = forest.add_parent(&children);
        }
    }

    let order = postorder(&forest.parents);
    let positions = positions_in(&order, order.len());
    let renumber = |node: u32| positions.get(node as usize).copied().unwrap_or(NONE);
    Fronts {
        parents: order.iter().map(|&node| renumber(forest.parents[node as usize])).collect(),
        front_of_column: heads[..root]
            .iter()
            .map(|&head| renumber(forest.node_of_head[head as usize]))
            .collect(),
    }
}

struct FrontLinks {
    parents: Vec<u32>,
    node_of_head: Vec<u32>,
}

impl FrontLinks {
    /// The nodes of sibling fronts. One that has no node yet is a leaf, and may share one.
    fn nodes_for(&mut self, heads: impl Iterator<Item = usize>, groups: &[Group]) -> Vec<u32> {
        let mut nodes = Vec::new();
        let (mut bundle, mut bundle_size) = (NONE, BUNDLE_SIZE);
        for head in heads {
            if self.node_of_head[head] != NONE {
                nodes.push(self.node_of_head[head]);
                continue;
            }
            bundle_size += groups[head].size;
            if bundle_size > BUNDLE_SIZE {
                (bundle, bundle_size) = (self.add_parent(&[]), groups[head].size);
                nodes.push(bundle);
            }
            self.node_of_head[head] = bundle;
        }
        nodes
    }

    /// Puts empty nodes above siblings that are too many, but not above the last and largest.
    fn thinned(&mut self, mut siblings: Vec<u32>) -> Vec<u32> {
        let largest = siblings.pop();
        while siblings.len() >= MOST_CHILDREN {
            siblings = siblings.chunks(MOST_CHILDREN).map(|few| self.add_parent(few)).collect();
        }
        siblings.extend(largest);
        siblings
    }

    fn add_parent(&mut self, children: &[u32]) -> u32 {
        let node = self.parents.len() as u32;
        children.iter().for_each(|&child| self.parents[child as usize] = node);
        self.parents.push(NONE);
        node
    }
}
