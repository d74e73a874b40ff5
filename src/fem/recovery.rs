//! Zienkiewicz and Zhu's error estimate: how far a gradient is from its means at the vertices.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::lagrange::{LagrangeField, Polynomial, element};
use super::quadrature::{Rule, fixed_rule};
use super::{Cell, Space, Vector};
use crate::mesh::Mesh;
use crate::support::memory::{blank, zeros};

/// Sums over the cells of their size times a root mean square. Squares would let one singular corner decide.
pub struct Estimate {
    /// The terms of the error.
    pub of_cell: Vec<f64>,
    pub error: f64,
    pub gradient: f64,
    /// That of the mesh.
    pub size: f64,
}

const CELLS_PER_TASK: usize = 512;

impl LagrangeField {
    /// That of its gradient. See [`estimate`].
    pub fn estimate_error(
        self,
        space: &Space,
        coefficients: &[f64],
        materials: &[u32],
    ) -> Estimate {
        let gradient = Gradient { field: self, space, coefficients, materials };
        match (self.dimension, self.components, self.degree) {
            (2, 1, 1) => gradient.of_linear::<3, 2>(),
            (_, 1, 1) => gradient.of_linear::<4, 3>(),
            (2, 1, _) => gradient.of_quadratic::<6, 3, 2>(),
            (2, ..) => gradient.of_quadratic::<6, 3, 4>(),
            (_, 1, _) => gradient.of_quadratic::<10, 4, 3>(),
            _ => gradient.of_quadratic::<10, 4, 9>(),
        }
    }
}

struct Gradient<'a> {
    field: LagrangeField,
    space: &'a Space<'a>,
    coefficients: &'a [f64],
    materials: &'a [u32],
}

impl Gradient<'_> {
    fn of_linear<const V: usize, const C: usize>(&self) -> Estimate {
        estimate::<V, 1, C>(self.space.mesh, self.materials, |on| {
            let own: [f64; V] = self.space.gather(self.coefficients, self.field.first, on.index);
            let (gradient, mut values) =
                ((0..V).map(|corner| on.gradients[corner] * own[corner]).sum::<Vector>(), [0.0; C]);
            values.copy_from_slice(&gradient.as_slice()[..C]);
            [values]
        })
    }

    fn of_quadratic<const N: usize, const V: usize, const C: usize>(&self) -> Estimate {
        let rule: Rule<V> = fixed_rule(V - 1, 2);
        estimate::<V, V, C>(self.space.mesh, self.materials, |on| {
            let (shapes, mut values) = (element::<N>().tabulate(on, &rule), [[0.0; C]; V]);
            for component in 0..C / (V - 1) {
                let own = shapes.combine(self.space.gather(
                    self.coefficients,
                    self.field.first + component,
                    on.index,
                ));
                for (values, own) in values.iter_mut().zip(own) {
                    values[component * (V - 1)..][..V - 1]
                        .copy_from_slice(&own.gradient.as_slice()[..V - 1]);
                }
            }
            at_corners(&rule, values)
        })
    }
}

/// The linear functions that have these `values` at the points of the `rule` of degree 2.
#[inline(always)]
pub fn at_corners<const V: usize, const C: usize>(
    rule: &Rule<V>,
    values: [[f64; C]; V],
) -> [[f64; C]; V] {
    let mut corners = [[0.0; C]; V];
    for component in 0..C {
        let own = Polynomial::through(rule, |at| values[at][component]);
        (0..V).for_each(|corner| corners[corner][component] = own.at_node(corner));
    }
    corners
}

/// For a gradient or a stress of `C` components on cells of `V` vertices. `evaluate` gives it at each
/// corner, or once if it is constant. It may jump between cells of different `materials`, which may be empty.
pub fn estimate<const V: usize, const K: usize, const C: usize>(
    mesh: &Mesh,
    materials: &[u32],
    evaluate: impl Fn(&Cell) -> [[f64; C]; K] + Sync,
) -> Estimate {
    let (mut values, mut sizes) =
        (blank::<f64>(mesh.cell_count() * K * C), blank(mesh.cell_count()));
    let values = values.as_chunks_mut::<C>().0.as_chunks_mut::<K>().0;
    (&mut *values, &mut sizes).into_par_iter().enumerate().with_min_len(CELLS_PER_TASK).for_each(
        |(cell, (values, size))| {
            let on = mesh.cell(cell);
            (*values, *size) = (evaluate(&on), on.size);
        },
    );
    let own = |cell: usize, corner: usize| &values[cell][corner % K];

    let (count, copies) = nodes_by_material(mesh, materials);
    let nodes = copies.as_deref().unwrap_or(mesh.connectivity()).as_chunks::<V>().0;
    let (mut sums, mut counts) = (zeros::<f64>(count * C), zeros::<u32>(count));
    let means = sums.as_chunks_mut::<C>().0;
    for (cell, nodes) in nodes.iter().enumerate() {
        for (corner, &node) in nodes.iter().enumerate() {
            counts[node as usize] += 1;
            means[node as usize].iter_mut().zip(own(cell, corner)).for_each(|(sum, it)| *sum += it);
        }
    }
    means
        .iter_mut()
        .zip(counts)
        .for_each(|(sums, count)| sums.iter_mut().for_each(|sum| *sum /= f64::from(count)));

    let of_task = |(task, sizes): (usize, &mut [f64])| {
        let mut totals = [0.0; 3];
        for (cell, size) in (task * CELLS_PER_TASK..).zip(sizes) {
            let mean = |corner: usize| &means[nodes[cell][corner] as usize];
            let error =
                root_mean_square::<V, C>(|corner, k| own(cell, corner)[k] - mean(corner)[k]);
            let gradient = root_mean_square::<V, C>(|corner, k| own(cell, corner)[k]);
            totals = [totals[0] + *size * error, totals[1] + *size * gradient, totals[2] + *size];
            *size *= error;
        }
        totals
    };
    let totals: Vec<[f64; 3]> =
        sizes.par_chunks_mut(CELLS_PER_TASK).enumerate().map(of_task).collect();
    let [error, gradient, size] = [0, 1, 2].map(|k| totals.iter().map(|it| it[k]).sum());
    Estimate { of_cell: sizes, error, gradient, size }
}

/// Of a function that is linear on a simplex, from each component at each corner.
#[inline(always)]
fn root_mean_square<const V: usize, const C: usize>(value: impl Fn(usize, usize) -> f64) -> f64 {
    let mut total = 0.0;
    for component in 0..C {
        let mut sum = 0.0;
        for corner in 0..V {
            let own = value(corner, component);
            (sum, total) = (sum + own, total + own * own);
        }
        total += sum * sum;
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
