//! Stokes and Navier-Stokes flow, with quadratic velocity and linear pressure.
//!
//! ```text
//!    (1)               (2)            (3)
//! (μ ∇u, ∇v) + (ρ (w · ∇)u, v) - (p, div v) = (f, v) + ∫ (traction - pressure n) · v ds
//!                              - (div u, q) = 0
//! ```
//!
//! A Newton step adds (4) `(ρ (u · ∇)w, v)` on the left and (5) `(ρ (w · ∇)w, v)` on the right.
//! A varying viscosity, slip, traction and rigid boundaries need the true stress, which adds
//! (6) `(μ ∇uᵀ, ∇v)`. So do turned periodic sides, whose ties join the components. Where
//! a pressure is given, (7) `- ∫ μ (∇uᵀ - div u) n · v ds` takes that back out of the condition.
//! In time, (8) `(ρ du/dt, v)` joins the left side.
//! On a curved slip wall of a solid, u · n is zero only at the nodes. There (9) `∫ p v · n ds` and its
//! transpose keep what is left out of the mass balance, and a uniform pressure from moving the fluid.
//! About an axis, the hoop rate u_r / r joins ∇u as its third diagonal entry (10).
//! Where μ depends on the solution, a Newton step adds [its change](super::viscosity) to each of its terms.
//! The unknown p is the pressure less its [hydrostatic](super::hydrostatic) part.
//! Openings of a flow with inertia have [terms of their own](super::inflow).

mod answers;
mod setup;

use rustc_hash::FxHashMap;

use super::domain::FlowDomain;
use super::inflow::Inflow;
use super::pressure::has_pressure;
use super::viscosity::{Viscosity, per_radius};
use crate::fem::lagrange::element;
use crate::fem::quadrature::Rule;
use crate::fem::recovery::Estimate;
use crate::fem::{
    Barycentric, Block, Cell, Evaluator, FACET_POINTS, Facet, Fields, LocalMatrix, OnFacet,
    Piecewise, Sampled, Scalar, ShapeTable, Space, Tensor, integrate,
};
use crate::mesh::Mesh;
use crate::mesh::simplex::UNITS;
use crate::problems::{
    Answers, Condition, Conditions, Discrete, Linearisation, Pde, Stage, State, Tractions,
};
use crate::support::Result;

/// `N` shape functions for the velocity and `P` for the pressure. The rule of degree 2 has `P`
/// points too. That of degree 5 has `Q`, and serves convection, laws and the cells that are not affine.
pub struct TaylorHood<'a, const N: usize, const P: usize, const Q: usize> {
    domain: FlowDomain<'a>,
    rule: Rule<P>,
    finer_rule: Rule<Q>,
    /// A typical value, where there is a `law`.
    viscosity: Sampled<P>,
    finer_viscosity: Option<Sampled<Q>>,
    law: Option<Piecewise>,
    /// The field of a quadratic scalar that the law may use.
    scalar: Option<usize>,
    pub density: Sampled<Q>,
    /// (8) on a cell of size one.
    unit_mass: Block<N, N>,
    /// On the facets whose boundary term is not the true traction.
    facet_viscosities: Vec<OnFacet<f64>>,
    /// By the index of a facet. Empty for Stokes flow.
    inflows: FxHashMap<usize, Inflow>,
    has_true_stress: bool,
    pub discrete: Discrete<'a>,
    /// For each solved field.
    pub tractions: Vec<Tractions<'a>>,
}

impl<const N: usize, const P: usize, const Q: usize> Pde for TaylorHood<'_, N, P, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        if let Some(law) = &self.law {
            let (shapes, places) =
                (element::<N>().tabulate(on, &self.finer_rule), self.finer_rule.map(|it| it.at));
            let (mu, hoop) = (
                self.law_at(law, (on, places), &shapes, about)?,
                places.map(|at| per_radius(on, at)),
            );
            self.add_stokes(on, &self.finer_rule, mu.values, local);
            let stress = |w: &Tensor, test: usize, v: &Scalar, at: usize| {
                let around =
                    if test == RADIAL { 2.0 * w[(2, 2)] * hoop[at] * v.value } else { 0.0 };
                (w.row(test).transpose() + w.column(test)).dot(&v.gradient) + around
            };
            mu.add_derivative(&shapes, stress, local);
        } else if let Some(finer) = self.finer_viscosity.as_ref().filter(|_| !on.is_affine()) {
            self.add_stokes(
                on,
                &self.finer_rule,
                finer.on(on.index).map(|it| it * about.ramp),
                local,
            );
        } else {
            self.add_stokes(
                on,
                &self.rule,
                self.viscosity.on(on.index).map(|it| it * about.ramp),
                local,
            );
        }
        if self.domain.problem.model.has_convection {
            self.add_convection(on, about, local);
        }
        Ok(())
    }

    fn on_facet(
        &self,
        facet: &Facet,
        on: &Cell,
        about: Linearisation,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (shapes, n, conditions) = (
            element::<N>().tabulate_facet(on, facet),
            facet.normals(),
            &self.tractions[0].conditions,
        );
        let mu = self.viscosity_on((facet, on), &shapes, about)?;
        if let Some(inflow) = self.inflows.get(&facet.index).filter(|_| about.is_stabilised) {
            inflow.add(
                (facet, on),
                &self.velocity_on(about.state, on)[Self::VELOCITY],
                &mu,
                about,
                local,
            );
        }
        if has_nodal_slip(self.domain.mesh, conditions, facet) {
            let pressure = element::<P>().tabulate_facet(on, facet);
            for test in Self::VELOCITY {
                let block =
                    integrate(&pressure, &shapes, |p, v, at| p.value * v.value * n[at][test]); // (9)
                local.add_symmetric(Self::PRESSURE, test, block);
            }
        }
        if !self.has_true_stress || !has_pressure(conditions.of(facet)) {
            return Ok(());
        }
        let hoop = facet.at_points(|at| per_radius(on, facet.in_cell(at)));
        for (trial, test) in
            Self::VELOCITY.flat_map(|trial| Self::VELOCITY.map(move |test| (trial, test)))
        {
            let block = integrate(&shapes, &shapes, |u, v, at| {
                let divergence =
                    u.gradient[trial] + if trial == RADIAL { u.value * hoop[at] } else { 0.0 };
                mu.values[at]
                    * (divergence * n[at][test] - u.gradient[test] * n[at][trial])
                    * v.value // (7)
            });
            local.add(trial, test, block);
        }
        mu.add_derivative(
            &shapes,
            |w, test, v, at| (w.trace() * n[at][test] - w.column(test).dot(&n[at])) * v.value,
            local,
        );
        Ok(())
    }

    fn add_mass(
        &self,
        on: &Cell,
        _: Linearisation,
        stage: Stage,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (mass, size) = match &self.density {
            Sampled::Uniform(density) if on.is_affine() => (&self.unit_mass, density * on.size),
            density => (&mass(on, &self.finer_rule, density.on(on.index)), 1.0),
        };
        let stage = Stage { rate: stage.rate * size, ..stage };
        Self::VELOCITY.for_each(|field| stage.add(on, [field; 2], *mass, local));
        Ok(())
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| self.evaluate(coefficients, on, values))
    }

    fn estimate_error(&self, _: usize, coefficients: &[f64]) -> Estimate {
        let materials = self.viscosity.separating(&self.discrete.nodes.materials);
        self.tractions[0].field.estimate_error(self.space(), coefficients, &materials)
    }

    fn negligible_gradient(&self, _: usize, coefficients: &[f64]) -> f64 {
        self.domain.negligible_gradient(&self.discrete, coefficients, Self::PRESSURE..P)
    }

    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        self.measure(state, fields)
    }
}

/// The field of the first component, which about an axis is the radial one.
const RADIAL: usize = 0;

fn mass<const N: usize, const Q: usize>(
    on: &Cell,
    rule: &Rule<Q>,
    density: [f64; Q],
) -> Block<N, N> {
    let shapes = element::<N>().tabulate(on, rule);
    integrate(&shapes, &shapes, |u, v, at| density[at] * (u.value * v.value))
}

/// Whether a facet has term (9).
fn has_nodal_slip(mesh: &Mesh, conditions: &Conditions, facet: &Facet) -> bool {
    mesh.dimension() == 3
        && matches!(conditions.of(facet), Some(Condition::Slip))
        && mesh.is_curved_at(facet)
}

impl<const N: usize, const P: usize, const Q: usize> TaylorHood<'_, N, P, Q> {
    pub const VELOCITY: std::ops::Range<usize> = 0..P - 1;
    const PRESSURE: usize = P - 1;

    fn law_at<const K: usize>(
        &self,
        law: &Piecewise,
        (on, places): (&Cell, [Barycentric; K]),
        shapes: &ShapeTable<Scalar, N, K>,
        about: Linearisation,
    ) -> Result<Viscosity<N, K>> {
        let scalar =
            self.scalar.map(|field| (field, self.space().gather(about.state, field, on.index)));
        Viscosity::of_law(
            law.on(on.index),
            (on, places),
            shapes,
            (self.velocity_on(about.state, on), scalar),
            about,
        )
    }

    /// It is zero where the boundary term is the true traction.
    fn viscosity_on(
        &self,
        (facet, on): (&Facet, &Cell),
        shapes: &ShapeTable<Scalar, N, FACET_POINTS>,
        about: Linearisation,
    ) -> Result<Viscosity<N, FACET_POINTS>> {
        match self.law.as_ref().filter(|_| has_pressure(self.tractions[0].conditions.of(facet))) {
            Some(law) => {
                self.law_at(law, (on, facet.at_points(|at| facet.in_cell(at))), shapes, about)
            }
            None => Ok(Viscosity::fixed(self.facet_viscosities[facet.index], about)),
        }
    }

    fn add_stokes<const K: usize>(
        &self,
        on: &Cell,
        rule: &Rule<K>,
        mu: [f64; K],
        local: &mut LocalMatrix,
    ) {
        let (velocity, pressure) =
            (element::<N>().tabulate(on, rule), element::<P>().tabulate(on, rule));
        if on.is_axisymmetric {
            let (radii, count) = (
                rule.map(|point| on.point(point.at).x),
                if self.has_true_stress { 2.0 } else { 1.0 },
            );
            let viscous = integrate(&velocity, &velocity, |u, v, at| {
                count * mu[at] * (u.value * v.value) / radii[at].powi(2)
            });
            local.add(RADIAL, RADIAL, viscous); // (10)
            let force = integrate(&pressure, &velocity, |p, v, at| -p.value * v.value / radii[at]);
            local.add_symmetric(Self::PRESSURE, RADIAL, force);
        }
        let viscous = velocity.against_gradients(|u, at| u.gradient * mu[at]); // (1)
        for test in Self::VELOCITY {
            local.add_mirrored(test, test, viscous);
            let force = integrate(&pressure, &velocity, |p, v, _| -p.value * v.gradient[test]); // (3)
            local.add_symmetric(Self::PRESSURE, test, force);
            for trial in (0..=test).filter(|_| self.has_true_stress) {
                let block =
                    velocity.against_gradients(|u, at| UNITS[trial] * (mu[at] * u.gradient[test])); // (6)
                local.add_mirrored(trial, test, block);
            }
        }
    }

    fn add_convection(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) {
        let (velocity, coefficients) =
            (element::<N>().tabulate(on, &self.finer_rule), self.velocity_on(about.state, on));
        let (density, mut momentum) =
            (self.density.on(on.index), velocity.vectors(&coefficients[Self::VELOCITY]));
        momentum.iter_mut().zip(density).for_each(|(wind, density)| *wind *= density);
        let convection = velocity.against_values(|u, at| momentum[at].dot(&u.gradient)); // (2)
        for test in Self::VELOCITY {
            local.add(test, test, convection);
            if !about.is_newton() {
                continue;
            }
            let w = velocity.combine(coefficients[test]);
            for trial in Self::VELOCITY {
                let block = velocity
                    .against_values(|u, at| u.value * (density[at] * w[at].gradient[trial])); // (4)
                local.add_about(trial, test, block, coefficients[trial]);
            }
        }
    }

    /// The coefficients of each component, and then zeros.
    #[inline]
    pub fn velocity_on(&self, coefficients: &[f64], on: &Cell) -> [[f64; N]; 3] {
        let mut own = [[0.0; N]; 3];
        Self::VELOCITY
            .for_each(|field| own[field] = self.space().gather(coefficients, field, on.index));
        own
    }

    fn space(&self) -> &Space<'_> {
        &self.discrete.assembler.space
    }
}
