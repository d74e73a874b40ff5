//! Terms that keep a flow stable where it enters through an opening. Each is zero for a developed flow.
//!
//! A pressure or a traction does not say what momentum comes in. For the inward speed s = -u · n, its
//! mean S, the opening's radius R and the cell's height h, these join the left side:
//!
//! ```text
//! (1) ∫ 30 (ρ S - 4 μ / R)⁺ u_t · v_t ds            a duct's inflow has no tangential velocity
//! (2) ∫ (ρ s - 8 μ / h)⁺ (h² / 8) ∂u/∂n · ∂v/∂n ds  streamline diffusion
//! (3) ∫ (ρ s g - 8 μ / h)⁺ u · v ds                 directional do-nothing (Braack and Mucha, 2014)
//! (4) ∫ l (μ ∇_t u : ∇_t v + (ρ du/dt - f) · n v · n) ds
//! ```
//!
//! The factor g = |R ∂u/∂n|² / (|R ∂u/∂n|² + |u|²) is near one in a vortex
//! and zero in a parallel flow. Term (4) is the Stokes residual of Bertoglio and Caiazzo (2016). It puts
//! a straight duct of length l before an inlet whose flow rate is given, so the profile is the developed one.

use std::array;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::domain::FlowDomain;
use super::openings::Opening;
use super::viscosity::Viscosity;
use crate::fem::lagrange::{dimension_of, element};
use crate::fem::{
    Cell, FACET_POINTS, Facet, LocalMatrix, OnFacet, RowSums, Scalar, Tensor, Terms, Vector,
    integrate,
};

use crate::problems::{Condition, Linearisation, Setup, Stage};
use crate::support::Result;

/// At 1, a pipe that is driven by pressure does not converge. From 10 to 100 its flow hardly changes.
const TANGENTIAL_PENALTY: f64 = 30.0;

/// Up to this Reynolds number, of a cell or of an opening, viscosity alone keeps the flow stable.
const STABLE_REYNOLDS: f64 = 8.0;

/// The entrance length of a duct over its diameter and its Reynolds number, with a margin of two.
const ENTRANCE_LENGTH: f64 = 0.12;

/// What the terms need to know of a facet of an opening.
pub struct Inflow {
    density: f64,
    viscosity: f64,
    radius: f64,
    /// The S of (1) as a sum of coefficients. Empty if it has no such term.
    mean_speed: Arc<Terms>,
    /// The l of (4), or zero.
    duct_length: f64,
    /// The normal component of f, less its mean, which the multiplier takes up.
    source: OnFacet<f64>,
    /// Whether the terms of any opening join different components, without Newton's.
    is_oblique: bool,
}

/// A factor that depends on the wind, with its derivatives by that and by its normal derivative.
#[derive(Clone, Copy, Default)]
struct Factor {
    value: f64,
    by_wind: Vector,
    by_slope: Vector,
}

impl Factor {
    /// `(scale * self - threshold)⁺`
    fn excess(self, scale: f64, threshold: f64) -> Self {
        let (value, Self { by_wind, by_slope, .. }) = (scale * self.value - threshold, self);
        match value > 0.0 {
            true => Self { value, by_wind: by_wind * scale, by_slope: by_slope * scale },
            false => Self::default(),
        }
    }

    fn change(&self, wind: Vector, slope: Vector) -> f64 {
        self.by_wind.dot(&wind) + self.by_slope.dot(&slope)
    }
}

impl Inflow {
    /// By the index of each facet. `material` gives the density and the viscosity on a cell.
    pub fn all(
        domain: &FlowDomain,
        setup: &Setup,
        material: impl Fn(usize) -> [f64; 2],
    ) -> Result<FxHashMap<usize, Self>> {
        let (FlowDomain { problem, openings, .. }, mut inflows) = (domain, FxHashMap::default());
        if openings.is_empty() || !problem.model.has_convection {
            return Ok(inflows);
        }
        let (source, mut sums) =
            (problem.fixed_source(0, domain.mesh)?, RowSums::new(setup.space.coefficients));
        let is_oblique = openings
            .iter()
            .any(|it| it.is_cross_section && it.facets[0].normal.abs().sum() > 1.0 + 1e-12);
        for opening @ &Opening { table, radius, size, .. } in openings {
            let ends_duct = opening.is_cross_section
                && !opening.is_stirred
                && !matches!(table.condition, Condition::Load(_));
            for facet in opening.facets.iter().filter(|_| ends_duct && opening.has_no_slip_rim) {
                let inward = facet.normals().map(|normal| -normal / size);
                setup.fields[0].integrate_on(&setup.space, facet, &inward, |at, term| {
                    sums.add(at, term, term.abs())
                });
            }
            // Pieces that share a flow rate have one pressure, which a duct before each would upset.
            let is_alone = openings.iter().filter(|it| std::ptr::eq(it.table, table)).count() == 1;
            let speed = match &table.condition {
                Condition::FlowRate(rate) if ends_duct && is_alone => -rate.value() / size,
                _ => 0.0,
            };
            let materials = opening.facets.iter().map(|it| material(it.cell));
            let reynolds = materials
                .map(|[density, viscosity]| density * speed * 2.0 * radius / viscosity)
                .fold(0.0, f64::max);
            let duct_length =
                ENTRANCE_LENGTH * 2.0 * radius * (reynolds - STABLE_REYNOLDS).max(0.0);
            let (mean_speed, mean_force) = (Arc::new(sums.take()), opening.mean_force());
            for facet in &opening.facets {
                let varying_force = |at| {
                    let force = facet.sample_vector(source.iter().map(|it| it.on(facet.cell)), at);
                    force.map_or(0.0, |force| (force - mean_force).dot(&facet.normal))
                };
                let source = if duct_length > 0.0 {
                    facet.at_points(varying_force)
                } else {
                    OnFacet::default()
                };
                let ([density, viscosity], mean_speed) = (material(facet.cell), mean_speed.clone());
                inflows.insert(
                    facet.index,
                    Self {
                        density,
                        viscosity,
                        radius,
                        mean_speed,
                        duct_length,
                        source,
                        is_oblique,
                    },
                );
            }
        }
        Ok(inflows)
    }

    /// Those of (2) and (3).
    fn factors(
        &self,
        [wind, slope, normal]: [Vector; 3],
        height: f64,
        viscosity: f64,
    ) -> [Factor; 2] {
        let speed =
            Factor { value: -wind.dot(&normal), by_wind: -normal, by_slope: Vector::zeros() };
        if speed.value <= 0.0 {
            return Default::default();
        }
        let (slope, size) = (slope * self.radius, wind.norm().hypot(self.radius * slope.norm()));
        let (wind, slope) = (wind / size, slope / size);
        let (g, rate) = (slope.norm_squared(), 2.0 * speed.value / size);
        let in_vortex = Factor {
            value: speed.value * g,
            by_wind: -(normal + wind * rate) * g,
            by_slope: slope * (rate * (1.0 - g) * self.radius),
        };
        let (stable, area) =
            (STABLE_REYNOLDS * viscosity / height, height * height / STABLE_REYNOLDS);
        [speed.excess(self.density * area, stable * area), in_vortex.excess(self.density, stable)]
    }

    /// `wind` has the cell's coefficients of each component. Newton's
    /// step leaves out the derivative of S, which would join all of an opening's unknowns.
    pub fn add<const N: usize>(
        &self,
        (facet, on): (&Facet, &Cell),
        wind: &[[f64; N]],
        mu: &Viscosity<N, FACET_POINTS>,
        about: Linearisation,
        local: &mut LocalMatrix,
    ) {
        let (shapes, n) = (element::<N>().tabulate_facet(on, facet), facet.normals());
        let (viscosity, newton) = (self.viscosity * about.ramp, about.is_newton());
        let across = |u: &Scalar, at: usize| u.gradient.dot(&n[at]);
        let (w, mut slopes) = (shapes.vectors(wind), OnFacet::<Vector>::default());
        for (axis, own) in wind.iter().map(|it| shapes.combine(*it)).enumerate() {
            slopes.iter_mut().enumerate().for_each(|(at, it)| it[axis] = across(&own[at], at));
        }
        let height = 1.0 / on.gradients.iter().map(|it| -it.dot(&facet.normal)).fold(0.0, f64::max);
        let factors: OnFacet<_> =
            array::from_fn(|at| self.factors([w[at], slopes[at], n[at]], height, viscosity));
        let mean_speed: f64 =
            self.mean_speed.iter().map(|&(at, weight)| weight * about.state[at as usize]).sum();
        let excess = self.density * mean_speed - STABLE_REYNOLDS * viscosity / (2.0 * self.radius);
        let (penalty, length) = (TANGENTIAL_PENALTY * excess.max(0.0), self.duct_length);

        for test in 0..dimension_of(N) {
            // What each factor multiplies, with the wind for u.
            let operands =
                |v: &Scalar, at: usize| [slopes[at][test] * across(v, at), w[at][test] * v.value];
            for trial in (0..dimension_of(N)).filter(|&it| it == test || newton || self.is_oblique)
            {
                let block = integrate(&shapes, &shapes, |u, v, at| {
                    let [diffusion, damping] = factors[at].map(|factor| factor.value);
                    let (values, slopes) = (u.value * v.value, across(u, at) * across(v, at));
                    let mut sum = -penalty * n[at][trial] * n[at][test] * values;
                    if trial == test {
                        sum += (penalty + damping) * values + diffusion * slopes;
                        sum += length * mu.values[at] * (u.gradient.dot(&v.gradient) - slopes);
                    }
                    for (factor, operand) in
                        factors[at].iter().zip(operands(v, at)).filter(|_| newton)
                    {
                        sum += (factor.by_wind[trial] * u.value
                            + factor.by_slope[trial] * across(u, at))
                            * operand;
                    }
                    sum
                });
                local.add(trial, test, block);
            }
            let load = shapes.integrate(|v, at| {
                let terms = factors[at].iter().zip(operands(v, at)).filter(|_| newton);
                let derivative = terms.map(|(factor, it)| factor.change(w[at], slopes[at]) * it);
                derivative.sum::<f64>() + length * self.source[at] * n[at][test] * v.value
            });
            local.add_load(test, load);
        }
        if length > 0.0 {
            let along = |w: &Tensor, test: usize, v: &Scalar, at: usize| {
                let gradient = w.row(test).transpose();
                length * (gradient.dot(&v.gradient) - gradient.dot(&n[at]) * across(v, at))
            };
            mu.add_derivative(&shapes, along, local);
            about.stage.into_iter().for_each(|it| self.add_mass::<N>((facet, on), it, local));
        }
    }

    /// The time derivative in (4).
    fn add_mass<const N: usize>(
        &self,
        (facet, on): (&Facet, &Cell),
        stage: Stage,
        local: &mut LocalMatrix,
    ) {
        let (shapes, n) = (element::<N>().tabulate_facet(on, facet), facet.normal);
        let mass = integrate(&shapes, &shapes, |u, v, _| u.value * v.value);
        for test in 0..dimension_of(N) {
            for trial in (0..dimension_of(N)).filter(|&it| it == test || self.is_oblique) {
                let rate = stage.rate * self.duct_length * self.density * n[trial] * n[test];
                Stage { rate, ..stage }.add(on, [trial, test], mass, local);
            }
        }
    }
}

/// The multiplier of an inlet with (4) also drives the flow through the added duct. Gives a note on each.
pub fn mark_developed_inlets(inflows: &FxHashMap<usize, Inflow>, setup: &mut Setup) -> Vec<String> {
    let has_duct = |facet: &Facet| inflows.get(&facet.index).is_some_and(|it| it.duct_length > 0.0);
    let inlets = setup.conditions(0).flow_rates().into_iter().filter(|rate| has_duct(rate.2[0]));
    let names = Vec::from_iter(inlets.map(|rate| rate.0.name.clone()));
    for row in setup.rows.iter_mut().filter(|row| row.name.is_some()) {
        row.multiplier.is_stabilised = names.contains(&row.multiplier.name);
    }
    names
        .iter()
        .map(|name| format!("the flow enters `{name}` as from a long straight duct"))
        .collect()
}
