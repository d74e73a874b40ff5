//! Values given at the nodes of the boundary.

use indexmap::IndexMap;

use super::conditions::Conditions;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Data, Facet, Space, integrals};
use crate::problems::statement::tables::Condition;
use crate::support::Result;

/// Nodes may miss this share of the variation in boundary values without a warning.
const MISSABLE: f64 = 0.1;

/// The least and the largest value that some data allow a scalar, by the maximum principle.
#[derive(Clone, Copy)]
pub struct DataRange(pub [f64; 2]);

impl DataRange {
    pub const EMPTY: Self = Self([f64::MAX, f64::MIN]);

    pub fn add_value(&mut self, value: f64) {
        self.0 = [self.0[0].min(value), self.0[1].max(value)];
    }

    /// A source lifts the upper bound, and a sink the lower.
    pub fn add_load(&mut self, load: f64) {
        if load != 0.0 {
            let end = usize::from(load > 0.0);
            self.0[end] = [f64::MIN, f64::MAX][end];
        }
    }
}

/// The value of each given coefficient.
pub type DirichletValues = IndexMap<usize, f64, rustc_hash::FxBuildHasher>;

/// A coefficient that is listed more than once gets the mean of its values.
pub fn averaged(values: impl IntoIterator<Item = (usize, f64)>) -> DirichletValues {
    let mut means: IndexMap<usize, [f64; 2], rustc_hash::FxBuildHasher> = IndexMap::default();
    for (coefficient, value) in values {
        let [mean, count] = means.entry(coefficient).or_default();
        *count += 1.0;
        *mean += (value - *mean) / *count;
    }
    means.into_iter().map(|(coefficient, [mean, _])| (coefficient, mean)).collect()
}

pub fn data_of<'a>(
    conditions: &Conditions<'a>,
    facet: &Facet,
    component: usize,
) -> Option<&'a Data> {
    if let Condition::Value(values) = conditions.of(facet)? {
        values.get(component)?.as_ref()
    } else {
        None
    }
}

/// A vector has no radial component on the axis.
pub fn on_axis(space: &Space, field: LagrangeField, conditions: &Conditions) -> DirichletValues {
    let facets = conditions.facets.iter().filter(|facet| facet.is_on_axis && field.components > 1);
    facets.flat_map(|facet| field.on_facet(space, 0, facet)).map(|number| (number, 0.0)).collect()
}

/// The data at the nodes, and warnings where they peak between those.
pub fn at_nodes(
    space: &Space,
    field: LagrangeField,
    conditions: &Conditions,
    key: &str,
) -> Result<(DirichletValues, Vec<String>)> {
    let (mut listed, mut warnings) = (Vec::new(), Vec::new());
    for component in 0..field.components {
        let data_of = |facet: &Facet| data_of(conditions, facet, component);
        let mut ranges = Vec::new();
        for (facet, data) in conditions.facets.iter().filter_map(|it| Some((it, data_of(it)?))) {
            let mut range = [f64::MAX, f64::MIN];
            for (node, number) in field.facet_nodes().zip(field.on_facet(space, component, facet)) {
                let [value] = facet.sample(data, [node])?;
                listed.push((number, value));
                range = [range[0].min(value), range[1].max(value)];
            }
            ranges.push((facet, range));
        }
        if ranges.is_empty() {
            continue;
        }
        // Only the nodes need values, so a formula may be undefined between them.
        if let Ok((fits, _)) = integrals::fit_on_facets(conditions.facets, data_of) {
            warnings.extend(missed_peak(
                &ranges,
                |facet| facet.integral(|k| fits[facet.index][k]) / facet.measure(),
                key,
            ));
        }
    }
    Ok((averaged(listed), warnings))
}

/// `ranges` has the least and the largest value at each facet's nodes.
fn missed_peak(
    ranges: &[(&Facet, [f64; 2])],
    mean: impl Fn(&Facet) -> f64,
    key: &str,
) -> Option<String> {
    let integral = |of: &dyn Fn(&Facet) -> f64| -> f64 {
        ranges.iter().map(|(facet, _)| facet.measure() * of(facet)).sum()
    };
    let level = integral(&mean) / integral(&|_| 1.0);
    let variation = integral(&|facet| (mean(facet) - level).abs() + 1e-9 * level.abs());
    let overshoot = |&(facet, [low, high]): &(&Facet, [f64; 2])| {
        (mean(facet) - high).max(low - mean(facet)).max(0.0)
    };
    let &(facet, [low, high]) =
        ranges.iter().max_by(|a, b| overshoot(a).total_cmp(&overshoot(b)))?;
    let missed: f64 = ranges.iter().map(|entry| entry.0.measure() * overshoot(entry)).sum();
    (missed > MISSABLE * variation).then(|| {
        format!(
            "the mesh misses details of the boundary `{key}` near {}: a side of a cell there has the mean \
             {:.3e}, but only its nodes, from {low:.3e} to {high:.3e}, are used; refine the mesh there",
            facet.describe(facet.centre()),
            mean(facet)
        )
    })
}
