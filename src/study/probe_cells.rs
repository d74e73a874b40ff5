//! How much the fields change around each probe from one mesh to the next finer one.

use indexmap::IndexMap;

use crate::fem::{Fields, Shown, Vector, lagrange};
use crate::mesh::{Barycentric, Mesh, simplex};
use crate::problems::Outputs;

/// A share of the way to the centre of the cell.
const INWARD: f64 = 0.03;

/// For each probe, points all over its cell, each with the values that a probe there would give.
#[derive(Default)]
pub struct ProbeCells(Vec<Vec<(Vector, Vec<f64>)>>);

impl ProbeCells {
    pub fn sample(mesh: &Mesh, fields: &Fields, outputs: &Outputs) -> Self {
        let (locator, dimension) = (mesh.locator(), mesh.dimension());
        // The nodes that the cell will have when it is refined.
        let nodes = Vec::from_iter(
            (0..lagrange::node_count(dimension, 2)).map(|it| simplex::node(dimension, it)),
        );
        let pairs = (0..nodes.len()).flat_map(|a| (0..=a).map(move |b| [a, b]));
        let places = Vec::from_iter(
            pairs.map(|[a, b]| std::array::from_fn(|k| (nodes[a][k] + nodes[b][k]) / 2.0)),
        );
        let around = |probe: &Vector| {
            let Some(own) = locator.locate(*probe) else { return Vec::new() };
            // Just inside the cell, since a field may jump at its sides.
            let inward = |at: &Barycentric| {
                std::array::from_fn(|k| at[k] + INWARD * (simplex::centre(dimension)[k] - at[k]))
            };
            let sample = |at| (mesh.cell(own.cell).point(at), values(fields, own.cell, at));
            places.iter().chain([&own.barycentric]).map(inward).map(sample).collect()
        };
        Self(outputs.probes.iter().map(|probe| around(&probe.0)).collect())
    }

    /// The largest change of each, under a name such as `probes.1.u`.
    pub fn changes(&self, finer: &Mesh, fields: &Fields) -> IndexMap<String, f64> {
        let (locator, mut changes) = (finer.locator(), IndexMap::new());
        let shown = fields.fields.iter().filter(|field| field.kind.shown >= Shown::AtProbes);
        let names = Vec::from_iter(shown.flat_map(|field| field.kind.component_names()));
        for (number, samples) in (1..).zip(&self.0) {
            let mut largest = vec![0.0_f64; names.len()];
            for (place, before) in
                samples.iter().filter_map(|it| Some((locator.locate(it.0)?, &it.1)))
            {
                let now = values(fields, place.cell, place.barycentric);
                (0..names.len())
                    .for_each(|k| largest[k] = largest[k].max((now[k] - before[k]).abs()));
            }
            changes.extend(names.iter().map(|name| format!("probes.{number}.{name}")).zip(largest));
        }
        changes
    }
}

fn values(fields: &Fields, cell: usize, at: Barycentric) -> Vec<f64> {
    let shown = fields.fields.iter().filter(|field| field.kind.shown >= Shown::AtProbes);
    shown
        .flat_map(|field| {
            (0..field.kind.components()).map(move |k| fields.value(field, k, cell, at))
        })
        .collect()
}
