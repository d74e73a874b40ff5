//! Values given at the nodes of the rim, and the reactions that hold them there.

use super::quadrature::{EdgeRule, GAUSS_3, TRAPEZOID};
use super::{Data, Side, Space, integrals};
use crate::mesh::describe;
use crate::support::Result;

/// Vertices may miss this share of the variation in boundary values without a warning.
const MISSABLE: f64 = 0.1;

/// Sets a Lagrange field's given coefficients from each side's values at its nodes.
/// A node that sides share gets the mean of their values.
pub fn set_given<'a, const NODES: usize>(
    given: &mut [f64],
    space: &Space,
    field: usize,
    sides: impl IntoIterator<Item = (&'a Side, [f64; NODES])>,
) {
    let mut counts = vec![0.0; given.len()];
    for (side, values) in sides {
        for ((_, number), value) in space.on_side(field, side).zip(values) {
            let node = number - space.unknowns;
            counts[node] += 1.0;
            given[node] += (value - given[node]) / counts[node];
        }
    }
}

/// The given coefficients of a linear field, and a warning if the data peak between the vertices.
pub fn interpolate_linear<'a>(
    space: &Space,
    field: usize,
    sides: &[Side],
    data_of: impl Fn(&Side) -> Option<&'a Data>,
) -> Result<(Vec<f64>, Option<String>)> {
    let sampled = |side| {
        Some(side)
            .zip(data_of(side))
            .map(|(side, data)| Ok((side, side.sample(data, TRAPEZOID.positions)?)))
    };
    let values: Vec<(&Side, [f64; 2])> = sides.iter().filter_map(sampled).collect::<Result<_>>()?;
    let mut given = vec![0.0; space.coefficients - space.unknowns];
    set_given(&mut given, space, field, values.iter().copied());

    // Only the vertices need values, so a formula may be undefined between them.
    let Ok((fits, _)) = integrals::fit_on_sides(sides, data_of) else { return Ok((given, None)) };
    let mean = |side: &Side| GAUSS_3.mean(|point| fits[side.index][point]);
    let integral = |of: &dyn Fn(&Side) -> f64| -> f64 {
        values.iter().map(|(side, _)| side.length * of(side)).sum()
    };
    let level = integral(&mean) / integral(&|_| 1.0);
    let variation = integral(&|side| (mean(side) - level).abs() + 1e-9 * level.abs());
    let overshoot = |&(side, [a, b]): &(&Side, [f64; 2])| {
        (mean(side) - a.max(b)).max(a.min(b) - mean(side)).max(0.0)
    };
    let worst = values.iter().max_by(|a, b| overshoot(a).total_cmp(&overshoot(b)));
    let missed: f64 = values.iter().map(|entry| entry.0.length * overshoot(entry)).sum();
    let warning = worst.filter(|_| missed > MISSABLE * variation).map(|&(side, [start, end])| {
        format!(
            "the mesh misses details of the boundary `value` near {}: an edge there has the mean \
             {:.3e}, but only its ends, {start:.3e} and {end:.3e}, are used; refine the mesh there",
            describe(side.point(0.5).into()),
            mean(side)
        )
    });
    Ok((given, warning))
}

/// The integral over each side of the boundary term whose `reactions` a Lagrange field has.
///
/// A node's reaction is accurate, but mixes the sides that meet there. Each takes what its own
/// `estimate` at that position explains, and they share the small remainder by length.
pub fn share_reactions<const NODES: usize>(
    space: &Space,
    field: usize,
    reactions: &[f64],
    (sides, nodes): (&[&Side], &EdgeRule<NODES>),
    estimate: impl Fn(&Side, f64) -> f64,
) -> Vec<f64> {
    let nodes_of = |side| space.on_side(field, side).map(|(_, number)| number - space.unknowns);
    let mut remainders = reactions.to_vec();
    let mut lengths = vec![0.0; reactions.len()];
    let mut integrals = vec![0.0; sides.len()];
    for (side, integral) in sides.iter().zip(&mut integrals) {
        for (k, node) in nodes_of(side).enumerate() {
            let explained = side.length * nodes.weights[k] * estimate(side, nodes.positions[k]);
            *integral += explained;
            remainders[node] -= explained;
            lengths[node] += side.length;
        }
    }
    for (side, integral) in sides.iter().zip(&mut integrals) {
        let shares = nodes_of(side).map(|node| remainders[node] * side.length / lengths[node]);
        *integral += shares.sum::<f64>();
    }
    integrals
}
