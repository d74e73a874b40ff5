//! Zienkiewicz and Zhu's error estimate: how far a gradient is from its means at the vertices.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Cell;
use crate::mesh::Mesh;
use crate::support::memory::{blank, zeros};

/// A gradient or a stress, which is constant or linear on each cell.
pub struct Gradient<'a> {
    pub components: usize,
    pub is_linear: bool,
    /// Fills the components at each corner in turn, or once if it is constant.
    pub evaluate: &'a (dyn Fn(&Cell, &mut [f64]) + Sync),
    /// It may jump between cells that differ in this. May be empty.
    pub materials: &'a [u32],
}

/// Sums over the cells of their size times a root mean square. Squares would let one singular corner decide.
pub struct Estimate {
    /// The terms of the error.
    pub of_cell: Vec<f64>,
    pub error: f64,
    pub gradient: f64,
    /// That of the mesh.
    pub size: f64,
}

const CELLS_PER_TASK: usize = 2048;

impl Gradient<'_> {
    pub fn estimate(&self, mesh: &Mesh) -> Estimate {
        match (mesh.dimension(), self.components) {
            (2, 2) => self.estimate_of::<3, 2>(mesh),
            (2, 4) => self.estimate_of::<3, 4>(mesh),
            (3, 3) => self.estimate_of::<4, 3>(mesh),
            (3, 6) => self.estimate_of::<4, 6>(mesh),
            (3, 9) => self.estimate_of::<4, 9>(mesh),
            _ => unreachable!("a gradient is a vector or a tensor"),
        }
    }

    /// For cells of `V` vertices, and `C` components.
    fn estimate_of<const V: usize, const C: usize>(&self, mesh: &Mesh) -> Estimate {
        let stride = if self.is_linear { V } else { 1 };
        let (mut values, mut sizes) =
            (blank::<f64>(mesh.cell_count() * stride * C), blank(mesh.cell_count()));
        let tasks = values
            .par_chunks_mut(CELLS_PER_TASK * stride * C)
            .zip(sizes.par_chunks_mut(CELLS_PER_TASK));
        tasks.enumerate().for_each(|(task, (values, sizes))| {
            for (cell, (values, size)) in
                (task * CELLS_PER_TASK..).zip(values.chunks_exact_mut(stride * C).zip(sizes))
            {
                let on = mesh.cell(cell);
                *size = on.size;
                (self.evaluate)(&on, values);
            }
        });
        let values = values.as_chunks::<C>().0;
        let own = |cell: usize, corner: usize| {
            &values[cell * stride + corner * usize::from(self.is_linear)]
        };

        let (count, copies) = nodes_by_material(mesh, self.materials);
        let nodes = copies.as_deref().unwrap_or(mesh.connectivity()).as_chunks::<V>().0;
        let (mut sums, mut counts) = (zeros::<f64>(count * C), zeros::<u32>(count));
        let means = sums.as_chunks_mut::<C>().0;
        for (cell, nodes) in nodes.iter().enumerate() {
            for (corner, &node) in nodes.iter().enumerate() {
                counts[node as usize] += 1;
                means[node as usize]
                    .iter_mut()
                    .zip(own(cell, corner))
                    .for_each(|(sum, it)| *sum += it);
            }
        }
        means
            .iter_mut()
            .zip(counts)
            .for_each(|(sums, count)| *sums = sums.map(|it| it / f64::from(count)));

        let of_task = |(task, sizes): (usize, &mut [f64])| {
            let mut totals = [0.0; 3];
            for (cell, size) in (task * CELLS_PER_TASK..).zip(sizes) {
                let mean = |corner: usize| &means[nodes[cell][corner] as usize];
                let error =
                    root_mean_square::<V, C>(|corner, k| own(cell, corner)[k] - mean(corner)[k]);
                let gradient = root_mean_square::<V, C>(|corner, k| own(cell, corner)[k]);
                totals =
                    [totals[0] + *size * error, totals[1] + *size * gradient, totals[2] + *size];
                *size *= error;
            }
            totals
        };
        let totals: Vec<[f64; 3]> =
            sizes.par_chunks_mut(CELLS_PER_TASK).enumerate().map(of_task).collect();
        let [error, gradient, size] = [0, 1, 2].map(|k| totals.iter().map(|it| it[k]).sum());
        Estimate { of_cell: sizes, error, gradient, size }
    }
}

/// Of a function that is linear on a simplex, from each component at each corner.
#[inline(always)]
fn root_mean_square<const V: usize, const C: usize>(value: impl Fn(usize, usize) -> f64) -> f64 {
    let mut total = 0.0;
    for component in 0..C {
        let values: [f64; V] = std::array::from_fn(|corner| value(corner, component));
        total += values.iter().map(|it| it * it).sum::<f64>() + values.iter().sum::<f64>().powi(2);
    }
    (total / (V * (V + 1)) as f64).sqrt()
}

/// The number of nodes when each material has its own copy of a vertex, and unless there are no
/// `materials` the nodes of each cell.
fn nodes_by_material(mesh: &Mesh, materials: &[u32]) -> (usize, Option<Vec<u32>>) {
    let mut nodes = (!materials.is_empty()).then(|| mesh.connectivity().to_vec());
    let (count, corners) = (mesh.vertices().len(), mesh.dimension() + 1);
    let copied = nodes
        .as_mut()
        .map_or(0, |nodes| separate_materials(nodes, corners, count, materials).len());
    (count + copied, nodes)
}

/// Gives each material its own copy of the `count` nodes in `cells`. Returns the original of each copy.
pub fn separate_materials(
    cells: &mut [u32],
    per_cell: usize,
    count: usize,
    materials: &[u32],
) -> Vec<u32> {
    let mut owners = vec![None; if materials.is_empty() { 0 } else { count }];
    let (mut copies, mut originals) = (FxHashMap::default(), Vec::new());
    for (nodes, &material) in cells.chunks_mut(per_cell).zip(materials) {
        for node in nodes {
            if *owners[*node as usize].get_or_insert(material) != material {
                *node = *copies.entry((*node, material)).or_insert_with(|| {
                    originals.push(*node);
                    (count + originals.len() - 1) as u32
                });
            }
        }
    }
    originals
}
