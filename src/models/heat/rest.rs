//! The uniform value from which a nonlinear iteration starts, where no boundary gives one.

use super::conduction::Conduction;
use crate::fem::{FACET_POINTS, in_batches};
use crate::problems::Setup;
use crate::support::Result;

/// The search looks as far as this power of two, each way from zero.
const REACH: i32 = 40;

/// The level that a constraint states, or else the one at which the body as a whole is in balance.
pub fn level<const N: usize, const Q: usize>(
    heat: &Conduction<N, Q>,
    setup: &Setup,
    field: usize,
) -> f64 {
    let rows = setup.rows.iter().filter(|row| row.field == field).map(|row| &row.constraint);
    let mut stated = rows.filter(|it| {
        it.row.iter().map(|it| it.1).sum::<f64>().abs()
            > 0.5 * it.row.iter().map(|it| it.1.abs()).sum::<f64>()
    });
    if let Some(constraint) = stated.next() {
        return constraint.value / constraint.row.iter().map(|term| term.1).sum::<f64>();
    }
    falling_root(|level| net_supply(heat, setup, field, level).ok()).unwrap_or(setup.means[field])
}

/// All the heat that enters at a uniform `level`.
fn net_supply<const N: usize, const Q: usize>(
    heat: &Conduction<N, Q>,
    setup: &Setup,
    field: usize,
    level: f64,
) -> Result<f64> {
    let (mesh, tractions) = (setup.space.mesh, &setup.tractions[field]);
    let mut sum: f64 = setup.space.values_in(&setup.load, heat.field..heat.field + 1).sum();
    for facet in mesh.facets() {
        let [supply, _] =
            heat.supply_through(tractions, facet, [level; FACET_POINTS])?.unwrap_or_default();
        sum += facet.integral(|at| supply[at] - tractions.transfers[facet.index][at] * level);
    }
    let on_cells = in_batches(mesh, |cells| {
        cells
            .iter()
            .map(|on| {
                let [supply, _] = heat.supply_on(on, [level; Q])?;
                Ok(heat
                    .rule
                    .iter()
                    .zip(supply)
                    .map(|(it, supply)| it.weight * on.size_at(it.at) * supply)
                    .sum::<f64>())
            })
            .sum::<Result<f64>>()
    })?;
    Ok(sum + on_cells.iter().sum::<f64>())
}

/// Roughly, a point where `function` falls through zero, which is a stable balance. The least
/// positive one comes first, since a law of absolute temperature means nothing below zero.
fn falling_root(function: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let bracket = |sign: f64| {
        let places = [0.0].into_iter().chain((-2..=REACH).map(|power| sign * 2f64.powi(power)));
        let mut found = places.filter_map(|at| Some((at, sign * function(at)?)));
        let near = found.find(|it| it.1 > 0.0)?.0;
        found
            .try_fold(near, |near, (at, value)| if value > 0.0 { Ok(at) } else { Err([near, at]) })
            .err()
            .map(|ends| (ends, sign))
    };
    let ([mut near, mut far], sign) = bracket(1.0).or_else(|| bracket(-1.0))?;
    for _ in 0..12 {
        let middle = (near + far) / 2.0;
        *if sign * function(middle)? > 0.0 { &mut near } else { &mut far } = middle;
    }
    Some((near + far) / 2.0)
}
