//! Gravity across openings.
//!
//! Fluid of some weight stays level only if the pressure on an opening is hydrostatic. So on the
//! cross-section of a duct, a uniform pressure is taken as the one at the centroid.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::openings::Opening;
use crate::fem::{Barycentric, Facet, OnFacet, Vector};
use crate::problems::Condition;

/// A speed is worth a warning from this share of the largest.
const NOTICEABLE: f64 = 0.1;

/// A source is a weight if it has one direction along an opening, and keeps this share of its mean.
const LIGHTEST: f64 = 1.0 / 3.0;

/// Directions that differ by less are one.
const ROUNDING: f64 = 1e-9;

pub struct Heads {
    /// By the index of a facet: the gradient that is added to its pressure, and where that adds nothing.
    of_facet: FxHashMap<usize, [Vector; 2]>,
    /// For each opening, the weight along it that its pressure still does not balance.
    unbalanced: Vec<f64>,
    pub note: Option<String>,
}

impl Heads {
    /// `weight` gives the part of a force on a cell that a pressure can balance.
    pub fn new(
        openings: &[Opening],
        is_source_uniform: bool,
        weight: impl Fn(usize, Vector) -> Vector,
    ) -> Self {
        let (mut of_facet, mut unbalanced, mut names) =
            (FxHashMap::default(), Vec::new(), IndexSet::new());
        for opening in openings {
            let (facets, cell) = (&opening.facets, opening.facets[0].cell);
            let mean = weight(cell, opening.mean_force());
            let largest_along = |balanced: Vector| {
                let rests = facets
                    .iter()
                    .zip(&opening.forces)
                    .map(|(it, &force)| it.normal.cross(&(weight(cell, force) - balanced)));
                rests.map(|rest| rest.norm()).fold(0.0, f64::max)
            };
            let is_like_mean = |force: Vector| {
                force.angle(&mean) < ROUNDING.sqrt() && force.norm() > LIGHTEST * mean.norm()
            };
            let is_weight = largest_along(Vector::zeros()) > ROUNDING * mean.norm()
                && opening.forces.iter().all(|&force| is_like_mean(weight(cell, force)));
            // A pressure or a traction that depends on position is taken as it is stated.
            let takes_head = match &opening.table.condition {
                _ if !is_weight => None,
                Condition::FlowRate(_) => Some(is_source_uniform),
                Condition::Pressure(it) => {
                    it.constant().map(|_| opening.is_cross_section && is_source_uniform)
                }
                Condition::Load(it) => it.iter().all(|it| it.constant().is_some()).then_some(false),
                _ => None,
            };
            unbalanced.push(takes_head.map_or(0.0, |takes| largest_along(mean * f64::from(takes))));
            if takes_head == Some(true) {
                of_facet.extend(facets.iter().map(|facet| (facet.index, [mean, opening.centroid])));
                names.insert(format!("`{}`", opening.table.boundary.name));
            }
        }
        let names = Some(Vec::from_iter(names).join(" and ")).filter(|it| !it.is_empty());
        let note = names.map(|names| {
            format!("across {names} the pressure is hydrostatic, with its value at the centroid")
        });
        Self { of_facet, unbalanced, note }
    }

    /// What gravity adds to the stated pressure.
    pub fn at(&self, facet: &Facet, at: Barycentric) -> f64 {
        self.of_facet
            .get(&facet.index)
            .map_or(0.0, |[gradient, centroid]| gradient.dot(&(facet.point(at) - centroid)))
    }

    pub fn on(&self, facet: &Facet) -> OnFacet<f64> {
        facet.at_points(|at| self.at(facet, at))
    }

    /// A warning if fluid crosses one of the `openings` whose pressure lets it fall.
    pub fn falling_fluid(
        &self,
        openings: &[Opening],
        velocities: &[OnFacet<Vector>],
        viscosity: f64,
        fastest: f64,
    ) -> Option<String> {
        self.warning(openings, |opening, weight| {
            let crossing =
                opening.facets.iter().map(|it| it.flux(&velocities[it.index]).abs() / it.measure());
            let driven = weight * opening.radius.powi(2) / viscosity;
            driven.min(crossing.fold(0.0, f64::max)) > NOTICEABLE * fastest
        })
    }

    /// That for the first of the `openings` that `is_at_fault` with its unbalanced weight.
    pub fn warning(
        &self,
        openings: &[Opening],
        is_at_fault: impl Fn(&Opening, f64) -> bool,
    ) -> Option<String> {
        let (Opening { table, facets, .. }, _) =
            openings.iter().zip(&self.unbalanced).find(|it| is_at_fault(it.0, *it.1))?;
        let cure = match table.condition {
            Condition::FlowRate(_) => "The weight varies, so give it a `velocity`".to_owned(),
            _ => format!(
                "Give it the hydrostatic pressure as a formula, which for water is pressure = \"-9810 * {}\"",
                if facets[0].dimension == 2 { "y" } else { "z" }
            ),
        };
        let cause = format!(
            "the pressure on this opening does not balance the weight of the fluid along it, so the fluid \
             falls through it. {cure}, or leave the weight out of `source`"
        );
        Some(table.boundary.place.error(cause).to_string())
    }
}
