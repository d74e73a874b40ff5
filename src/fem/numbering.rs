//! Numbers coefficients so that neighbours are near in number.

use rayon::prelude::*;

use super::element::Layout;
use crate::mesh::Mesh;
use crate::support::memory::zeros;

/// The coefficients on all vertices, on all edges or inside all cells.
pub struct NodeTable {
    /// The field of each of a node's coefficients.
    pub fields: Vec<usize>,
    /// `fields.len()` numbers for each node.
    pub numbers: Vec<u32>,
}

/// The numbers on vertices, on edges and inside cells. Each vertex in turn numbers its own
/// coefficients, then those of the edges and of the cells that have no earlier vertex.
pub fn number(mesh: &Mesh, layouts: &[Layout]) -> [NodeTable; 3] {
    let table = |nodes: usize, count: fn(&Layout) -> usize| {
        let repeat = |(field, layout)| std::iter::repeat_n(field, count(layout));
        let fields: Vec<usize> = layouts.iter().enumerate().flat_map(repeat).collect();
        NodeTable { numbers: vec![0; nodes * fields.len()], fields }
    };
    let mut tables = [
        table(mesh.vertices().len(), |layout| layout.vertex),
        table(mesh.edges().len(), |layout| layout.edge),
        table(mesh.cell_count(), |layout| layout.interior),
    ];
    let ranks = vertex_ranks(mesh);
    let earliest = |vertices: &[u32]| {
        vertices.iter().fold(u32::MAX, |least, &vertex| least.min(ranks[vertex as usize])) as usize
    };
    let mut visit_nodes = |visit: &mut dyn FnMut(usize, &mut [u32])| {
        for (kind, table) in tables.iter_mut().enumerate() {
            let per_node = table.fields.len().max(1);
            for (node, numbers) in table.numbers.chunks_exact_mut(per_node).enumerate() {
                let rank = match kind {
                    0 => ranks[node] as usize,
                    1 => earliest(&mesh.edges()[node]),
                    _ => earliest(mesh.vertices_of(node)),
                };
                visit(rank, numbers);
            }
        }
    };
    let mut next = zeros::<u32>(ranks.len() + 1);
    visit_nodes(&mut |rank, numbers| next[rank + 1] += numbers.len() as u32);
    for rank in 0..ranks.len() {
        next[rank + 1] += next[rank];
    }
    visit_nodes(&mut |rank, numbers| {
        for number in numbers {
            *number = next[rank];
            next[rank] += 1;
        }
    });
    tables
}

/// Orders the vertices in layers, each in strips, each from left to right: on a grid, row by row.
fn vertex_ranks(mesh: &Mesh) -> Vec<u32> {
    let vertices = mesh.vertices();
    if vertices.is_sorted_by_key(|at| (at.z, at.y, at.x)) {
        return (0..vertices.len() as u32).collect();
    }
    let [low, high] = mesh.bounds();
    let key = |vertex: u32, axis: usize| {
        let fraction = (vertices[vertex as usize][axis] - low[axis]) / (high[axis] - low[axis]);
        u64::from((fraction * f64::from(u32::MAX)) as u32) << 32 | u64::from(vertex)
    };
    let (mut keys, mut length) = (Vec::from_iter(0..vertices.len() as u64), vertices.len());
    for axis in (0..mesh.dimension()).rev() {
        keys.par_chunks_mut(length).for_each(|group| {
            group.iter_mut().for_each(|entry| *entry = key(*entry as u32, axis));
            group.par_sort_unstable();
        });
        length = if axis == 2 { (length as f64).cbrt().powi(2) as usize } else { length.isqrt() };
    }
    let mut ranks = vec![0; vertices.len()];
    for (rank, &entry) in keys.iter().enumerate() {
        ranks[entry as u32 as usize] = rank as u32;
    }
    ranks
}
