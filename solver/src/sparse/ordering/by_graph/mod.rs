//! An ordering from the pattern alone: nested dissection above, and least fill in the leaves.

mod amalgamation;
mod dissection;
mod graph;
mod landmarks;
mod minimum_cut;
mod minimum_degree;
mod queue;
mod region;
mod separator;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::dissection::{Dissection, Forest};
use self::graph::Graph;
use super::{Ordering, Tree, positions_in};
use crate::sparse::dense_lines::merged;
use crate::sparse::{DenseLines, NONE, Pool, SquareMatrix};

/// A mesh in three dimensions has a separator of up to about this many times n^(2/3) unknowns.
const WIDEST_MESH: f64 = 2.0;
/// Nodes with fewer vertices gain nothing from long runs.
const WORTH_SORTING: usize = 8;

/// Orders `matrix`, with the unknowns `last` in the root. Within a node, unknowns go by stage.
pub fn by_graph(matrix: &SquareMatrix, last: &[u32], stages: &[u8]) -> Ordering {
    let root = merged(last, &hubs(matrix));
    let (graph, members) = Graph::of_matrix(matrix, &root);
    let vertices = 0..graph.count() as u32;
    let waits = |vertex| members.of(vertex).iter().all(|&unknown| stages[unknown as usize] > 0);
    let waits: Vec<bool> = vertices.clone().map(waits).collect();
    let dissection = Dissection { whole: &graph, waits: &waits, places: Pool::default() };
    let mut forest = dissection.of_whole();
    // A network has no small separators, and is often better off with none.
    let widest = forest.nodes.iter().map(|node| node[0]).max().unwrap_or(0);
    if root.len() > last.len()
        || f64::from(widest) > WIDEST_MESH * (graph.count() as f64).powf(2.0 / 3.0)
    {
        let uncut = dissection.leaf(&vertices.collect::<Vec<_>>());
        forest = if uncut.flops < forest.flops { uncut } else { forest };
    }
    let tree = tree_of(&forest);
    sort_by_first_touch(&graph, &tree, &mut forest.vertices);

    let (mut order, mut starts) = (Vec::with_capacity(matrix.size()), vec![0]);
    for node in 0..forest.nodes.len() {
        let start = order.len();
        order.extend(forest.vertices[tree.span(node)].iter().flat_map(|&it| members.of(it)));
        order[start..].sort_by_key(|&unknown: &u32| stages[unknown as usize]);
        starts.push(order.len() as u32);
    }
    order.extend(root.iter().filter(|line| last.binary_search(line).is_err()).chain(last));
    starts.push(order.len() as u32);
    Ordering { order, tree: tree.with_starts(starts) }
}

/// The longest hubs, and no more than a root front holds cheaply.
fn hubs(matrix: &SquareMatrix) -> Vec<u32> {
    let length = |&line: &u32| {
        matrix
            .columns()
            .column(line as usize)
            .0
            .len()
            .max(matrix.rows().column(line as usize).0.len())
    };
    let mut hubs = DenseLines::default().with_hubs(matrix).union();
    hubs.sort_by_key(|line| std::cmp::Reverse(length(line)));
    hubs.truncate(matrix.size().isqrt());
    hubs
}

/// The forest under one more root, which has no vertices.
fn tree_of(forest: &Forest) -> Tree {
    let (mut parents, mut orphans) = (vec![NONE; forest.nodes.len() + 1], Vec::new());
    let mut starts = vec![0];
    for (node, &[count, children]) in forest.nodes.iter().chain([&[0, forest.roots]]).enumerate() {
        let first_child = orphans.len() - children as usize;
        orphans.drain(first_child..).for_each(|child: usize| parents[child] = node as u32);
        orphans.push(node);
        starts.push(starts[node] + count);
    }
    Tree::new(parents, starts)
}

/// Puts side by side the vertices of a node that first touch the same subtree, so that a child's
/// contribution falls into long runs of its parent's rows.
fn sort_by_first_touch(graph: &Graph, tree: &Tree, vertices: &mut [u32]) {
    let positions = positions_in(vertices, graph.count());
    let first_touch =
        |&vertex: &u32| graph.of(vertex).iter().map(|&it| positions[it as usize]).min();
    let mut nodes = tree.split_by_node(vertices);
    nodes.retain(|node| node.len() >= WORTH_SORTING);
    nodes.into_par_iter().for_each(|node| node.sort_by_cached_key(first_touch));
}
