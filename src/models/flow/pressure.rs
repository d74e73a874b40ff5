//! The loads and the border of a Taylor-Hood flow, for a pressure that lacks its hydrostatic part.

use super::domain::{FlowDomain, is_opening};
use super::pistons::moves_freely;
use crate::fem::lagrange::Sites;
use crate::fem::{FACET_POINTS, Facet, OnFacet, Vector};
use crate::problems::{Condition, Conditions, Setup};
use crate::support::Result;

/// Whether a condition is on viscosity du/dn - p n.
pub fn has_pressure(condition: Option<&Condition>) -> bool {
    matches!(condition, Some(Condition::Pressure(_) | Condition::FlowRate(_)))
}

/// The hydrostatic pressure wherever the velocity is free, and the jumps of a periodic pressure.
pub fn pressure_loads(
    domain: &FlowDomain,
    conditions: &Conditions,
) -> Result<Vec<OnFacet<Vector>>> {
    let mut loads = vec![[Vector::zeros(); FACET_POINTS]; conditions.facets.len()];
    for facet in conditions.having(|it| is_opening(it) || has_pressure(it)) {
        // A flow rate's multiplier is measured from the level.
        let level = if is_opening(conditions.of(facet)) {
            0.0
        } else {
            domain.hydrostatic.level(facet.cell)
        };
        let (weight, normals) = (domain.hydrostatic.load_on(facet), facet.normals());
        let head = domain.heads.on(facet);
        loads[facet.index] = std::array::from_fn(|k| weight[k] - normals[k] * (level + head[k]));
    }
    for facet in conditions.having(moves_freely) {
        loads[facet.index] = domain.hydrostatic.load_on(facet);
    }
    for (facet, jump) in conditions.jumps(1) {
        let (jump, normals) = (facet.sample_at_points(&jump[0])?, facet.normals());
        (0..FACET_POINTS).for_each(|k| loads[facet.index][k] -= normals[k] * jump[k]);
    }
    Ok(loads)
}

/// Restates the border for p, which lacks the hydrostatic part. That part has the wanted mean.
pub fn measure_from_hydrostatic(domain: &FlowDomain, setup: &mut Setup) {
    let rates: Vec<Facet> =
        setup.conditions(0).flow_rates().iter().map(|rate| *rate.2[0]).collect();
    let first_stated = setup.rows.partition_point(|row| row.name.is_none());
    let (free, stated) = setup.rows.split_at_mut(first_stated);
    free.iter_mut().filter(|row| row.field == 1).for_each(|row| row.constraint.value = 0.0);
    let (at_rates, others) = stated.split_at_mut(rates.len());
    for (row, facet) in at_rates.iter_mut().zip(rates) {
        row.multiplier.offset = domain.hydrostatic.level(facet.cell);
    }
    for row in others.iter_mut().filter(|row| row.field == 1) {
        let sites = Sites::new(&setup.space, setup.fields[1]);
        let terms =
            row.constraint.row.iter().filter_map(|term| Some((sites.of(term.0 as usize)?, term.1)));
        row.constraint.value -= terms
            .map(|(at, weight)| weight * domain.hydrostatic.at(at.cell, at.point))
            .sum::<f64>();
    }
}
