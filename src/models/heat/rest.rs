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
    let own = setup.space.numbers_in(heat.field..heat.field + 1);
    let mut sum: f64 = own.iter().map(|&at| setup.load[at as usize]).sum();
    for facet in mesh.facets() {
        let [supply, _] =
            heat.supply_through(tractions, facet, [level; FACET_POINTS])?.unwrap_or_default();
        sum += facet.integral(|at| supply[at] - tractions.cooling(facet)[at] * level);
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
    let search = |sign: f64| {
        // Whether the root lies beyond a place. A law may have no value on either side of it.
        let probe = |at: f64| (at, function(at).map(|value| sign * value > 0.0));
        let mut ends = [probe(0.0); 2];
        (-2..=REACH).find_map(|power| {
            ends = [ends[1], probe(sign * 2f64.powi(power))];
            let mut bracket = Some(ends).filter(|[near, far]| {
                near.1 != far.1 && near.1 != Some(false) && far.1 != Some(true)
            })?;
            for _ in 0..12 {
                let middle = probe((bracket[0].0 + bracket[1].0) / 2.0);
                bracket[usize::from(middle.1 != bracket[0].1 && middle.1 != Some(true))] = middle;
            }
            bracket[0].1.and(bracket[1].1).map(|_| bracket[0].0)
        })
    };
    search(1.0).or_else(|| search(-1.0))
}
