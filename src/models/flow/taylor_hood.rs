//! Stokes and Navier-Stokes flow, with quadratic velocity and linear pressure.
//!
//! ```text
//!    (1)               (2)            (3)
//! (μ ∇u, ∇v) + (ρ (w · ∇)u, v) - (p, div v) = (f, v) + ∫ (traction - pressure n) · v ds
//!                              - (div u, q) = 0
//! ```
//!
//! A Newton step adds (4) `(ρ (u · ∇)w, v)` on the left and (5) `(ρ (w · ∇)w, v)` on the right.
//! A varying viscosity, slip and traction need the true stress, which adds (6) `(μ ∇uᵀ, ∇v)`. Where
//! a pressure is given, (7) `- ∫ μ (∇uᵀ - div u) n · v ds` takes that back out of the condition.
//! In time, (8) `(ρ du/dt, v)` joins the left side.
//! On a curved slip wall of a solid, u · n is zero only at the nodes. There (9) `∫ p v · n ds` and its
//! transpose keep what is left out of the mass balance, and a uniform pressure from moving the fluid.
//! About an axis, the hoop rate u_r / r joins ∇u as its third diagonal entry (10).
//! The unknown p is the pressure less its [hydrostatic](super::hydrostatic) part.
//! Openings of a flow with inertia have [terms of their own](super::inflow).

use rustc_hash::FxHashMap;

use super::boundary_values::given_velocities;
use super::domain::{DENSITY, FacetFlow, FlowDomain, VISCOSITY};
use super::inflow::{Inflow, mark_developed_inlets};

use super::pressure::{has_pressure, measure_from_hydrostatic, pressure_loads};
use super::unheld_pressures::hold_pressures;
use crate::fem::lagrange::{self, Polynomial, element};
use crate::fem::quadrature::{Rule, fixed_rule};
use crate::fem::recovery::Estimate;
use crate::fem::restraints::{Candidate, Restraints, rigid_motions};
use crate::fem::{
    Block, Cell, Evaluator, FACET_POINTS, Facet, Fields, LocalMatrix, NodalLoads, OnFacet, Sampled,
    Space, Tensor, integrate, load,
};
use crate::mesh::Mesh;
use crate::mesh::simplex::UNITS;

use crate::problems::{
    Answers, Condition, Conditions, Discrete, Linearisation, Pde, Problem, Setup, Stage, State,
    Tractions, balance,
};
use crate::support::Result;

/// `N` shape functions for the velocity and `P` for the pressure. The rule of degree 2 has `P`
/// points too. That of degree 5 has `Q`, and serves convection and the cells that are not affine.
pub struct TaylorHood<'a, const N: usize, const P: usize, const Q: usize> {
    domain: FlowDomain<'a>,
    rule: Rule<P>,
    finer_rule: Rule<Q>,
    viscosity: Sampled<P>,
    finer_viscosity: Option<Sampled<Q>>,

    density: Sampled<Q>,
    /// (8) on a cell of size one.
    unit_mass: Block<N, N>,
    /// On the facets whose boundary term is not the true traction.
    facet_viscosities: Vec<OnFacet<f64>>,
    /// By the index of a facet. Empty for Stokes flow.
    inflows: FxHashMap<usize, Inflow>,
    has_true_stress: bool,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<const N: usize, const P: usize, const Q: usize> Pde for TaylorHood<'_, N, P, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        match self.finer_viscosity.as_ref().filter(|_| !on.is_affine()) {
            Some(finer) => self.add_stokes(
                on,
                &self.finer_rule,
                finer.on(on.index).map(|it| it * about.ramp),
                local,
            ),
            None => self.add_stokes(
                on,
                &self.rule,
                self.viscosity.on(on.index).map(|it| it * about.ramp),
                local,
            ),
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
        if let Some(inflow) = self.inflows.get(&facet.index).filter(|_| about.is_stabilised) {
            inflow.add(
                (facet, on),
                &self.velocity_on(about.state, on)[Self::VELOCITY],
                about,
                local,
            );
        }
        let (shapes, n) = (element::<N>().tabulate_facet(on, facet), facet.normals());
        if has_nodal_slip(self.domain.mesh, &self.tractions.conditions, facet) {
            let pressure = element::<P>().tabulate_facet(on, facet);
            for test in Self::VELOCITY {
                let block =
                    integrate(&pressure, &shapes, |p, v, at| p.value * v.value * n[at][test]); // (9)
                local.add_symmetric(Self::PRESSURE, test, block);
            }
        }
        if !self.has_true_stress || !has_pressure(self.tractions.conditions.of(facet)) {
            return Ok(());
        }
        let hoop =
            facet.at_points(|at| if on.is_axisymmetric { 1.0 / facet.point(at).x } else { 0.0 });
        let mu = self.facet_viscosities[facet.index].map(|it| it * about.ramp);
        for (trial, test) in
            Self::VELOCITY.flat_map(|trial| Self::VELOCITY.map(move |test| (trial, test)))
        {
            let block = integrate(&shapes, &shapes, |u, v, at| {
                let divergence =
                    u.gradient[trial] + if trial == RADIAL { u.value * hoop[at] } else { 0.0 };
                mu[at] * (divergence * n[at][test] - u.gradient[test] * n[at][trial]) * v.value // (7)
            });
            local.add(trial, test, block);
        }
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
        Box::new(|on, values| {
            let velocity = self.tractions.field.vector_on(self.space(), coefficients, on.index);
            values[Self::VELOCITY].copy_from_slice(&velocity[Self::VELOCITY]);
            let solved: [f64; P] = self.space().gather(coefficients, Self::PRESSURE, on.index);
            let (solved, count) =
                (Polynomial::from_fn(P, |k| solved[k]), if on.offsets.is_some() { N } else { P });
            values[Self::PRESSURE] = Polynomial::from_fn(count, |k| {
                let point =
                    if k < P { on.corners[k] } else { on.point(lagrange::node(on.dimension, k)) };
                solved.at_node(k) + self.domain.hydrostatic.at(on.index, point)
            });
            let slopes = velocity.each_ref().map(|component| component.derivatives(on));
            // The plane has only the last component of the curl.
            for (value, [a, b]) in values[P..].iter_mut().rev().zip([[0, 1], [2, 0], [1, 2]]) {
                *value =
                    Polynomial::from_fn(P, |k| slopes[b][a].at_node(k) - slopes[a][b].at_node(k));
            }
        })
    }

    fn estimate_error(&self, _: usize, coefficients: &[f64]) -> Estimate {
        let materials = self.viscosity.separating(&self.discrete.nodes.materials);
        self.tractions.field.estimate_error(self.space(), coefficients, &materials)
    }

    fn negligible_gradient(&self, _: usize, coefficients: &[f64]) -> f64 {
        self.domain.negligible_gradient(&self.discrete, coefficients, Self::PRESSURE..P)
    }

    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        let space = self.space();
        let pressure_load = |facet: &Facet| {
            let pressure: [f64; P] = space.gather(state.coefficients, Self::PRESSURE, facet.cell);
            let pressure = Polynomial::from_fn(P, |k| pressure[k]);
            facet.at_points(|at| -facet.normal_at(at) * pressure.value(facet.in_cell(at)))
        };
        // Term (9) takes the pressure out of the reactions.
        let is_nodal =
            |facet: &Facet| has_nodal_slip(space.mesh, &self.tractions.conditions, facet);
        let traction = |facet: &Facet| {
            let (on, viscosity) = (space.mesh.cell(facet.cell), self.viscosity.mean_on(facet.cell));
            let velocity = self.tractions.field.vector_on(space, state.coefficients, on.index);
            let pressure = pressure_load(facet);
            std::array::from_fn(|k| {
                let at = facet.rule()[k].at;
                let transposed = Tensor::from_columns(
                    &velocity.each_ref().map(|it| it.gradient(&on, facet.in_cell(at))),
                );
                let rate = transposed.transpose() + transposed * f64::from(self.has_true_stress);
                rate * facet.normal_at(at) * viscosity + pressure[k] * f64::from(!is_nodal(facet))
            })
        };
        let flow = |(facet, solved): (&Facet, NodalLoads)| {
            let mut velocity = self.tractions.trace(space, state.coefficients, facet);
            let mut missing = self.domain.hydrostatic.load_on(facet).map(|load| -load);
            if is_nodal(facet) {
                missing.iter_mut().zip(pressure_load(facet)).for_each(|(sum, load)| *sum += load);
                velocity.iter_mut().zip(facet.normals()).for_each(|(u, n)| *u -= n * u.dot(&n));
            }
            let missing = facet.moments(2, &missing);
            let traction = std::array::from_fn(|node| solved[node] + missing[node]);
            FacetFlow { velocity, traction, lacking: self.facet_viscosities[facet.index] }
        };
        let tractions = self.tractions.of(space, state, traction);
        let flows: Vec<_> = space.mesh.facets().iter().zip(tractions).map(flow).collect();
        self.domain.answers(fields, &flows, self.discrete.states[0].stiffness, state.wanted)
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

impl<'a, const N: usize, const P: usize, const Q: usize> TaylorHood<'a, N, P, Q> {
    const VELOCITY: std::ops::Range<usize> = 0..P - 1;
    const PRESSURE: usize = P - 1;

    pub fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let mut setup = Setup::new(mesh, problem)?;
        let conditions = setup.conditions(0);
        let (domain, source) =
            FlowDomain::new(mesh, problem, conditions, mesh.parts_by_vertex(), 2)?;
        let stated = problem.scalar(VISCOSITY, mesh)?;
        let (rule, finer_rule) = (fixed_rule(mesh.dimension(), 2), fixed_rule(mesh.dimension(), 5));
        let viscosity = stated.sampled(mesh, &rule)?;
        let finer_viscosity =
            (!mesh.is_affine()).then(|| stated.sampled(mesh, &finer_rule)).transpose()?;
        let has_true_stress = stated.constant().is_none()
            || !conditions
                .having(|it| matches!(it, Some(Condition::Slip | Condition::Load(_))))
                .is_empty();
        let at_facet = |facet: &Facet| match facet.is_on_axis
            || (has_true_stress && !has_pressure(conditions.of(facet)))
        {
            true => Ok([0.0; FACET_POINTS]),
            false => facet.sample_at_points(stated.on(facet.cell)),
        };
        let facet_viscosities = conditions.facets.iter().map(at_facet).collect::<Result<_>>()?;

        let density = problem.scalar(DENSITY, mesh)?.sampled(mesh, &finer_rule)?;

        let material = |cell| [density.mean_on(cell), viscosity.mean_on(cell)];
        let inflows = Inflow::all(&domain, &setup, material)?;
        setup.warnings.extend_from_slice(&domain.warnings);
        setup.note(0, &source.uncertainties, "the source");
        for (field, source) in source.integrals.iter().enumerate() {
            load::add_on_cells(&mut setup.load, &setup.space, field, source);
        }
        setup.add_densities(0, &pressure_loads(&domain, setup.conditions(0))?);
        setup.tie_with(
            0,
            given_velocities(&domain, setup.conditions(0), &setup.space, setup.fields[0])?,
        )?;
        let hold = |restraints: &mut Restraints, tractions: &Tractions| {
            let resisting = tractions.conditions.having(|it| !has_true_stress || has_pressure(it));
            resisting.iter().for_each(|facet| restraints.hold(facet.cell, Candidate::is_rotation));
        };
        setup.constrain_free_modes(0, rigid_motions(mesh), hold, balance::net_force)?;
        setup.constrain(1, domain.enclosed.clone());
        let note = hold_pressures(&mut setup, &domain.enclosed.parts);
        measure_from_hydrostatic(&domain, &mut setup);
        let notes = mark_developed_inlets(&inflows, &mut setup);

        let conditions = &setup.tractions[0].conditions;
        setup.facets.extend(mesh.facets().iter().filter(|facet| {
            (has_true_stress && has_pressure(conditions.of(facet)))
                || inflows.contains_key(&facet.index)
                || has_nodal_slip(mesh, conditions, facet)
        }));
        setup.add_state(0, viscosity.largest());
        let (mut discrete, mut tractions) = setup.finish()?;
        let tractions = tractions.remove(0);
        domain.describe(&mut discrete);
        discrete.is_symmetric =
            !discrete.facets.iter().any(|it| has_pressure(tractions.conditions.of(it)));
        discrete.notes.extend(note.into_iter().chain(notes));
        discrete.suspicion = domain.heads.warning(&domain.openings, |_, weight| weight > 0.0);

        Ok(Self {
            unit_mass: mass(
                &Cell { size: 1.0, ..Cell::new(mesh.cell(0).corners(), None) },
                &finer_rule,
                [1.0; Q],
            ),
            density,
            inflows,
            finer_viscosity,
            domain,
            rule,
            finer_rule,
            viscosity,
            facet_viscosities,
            has_true_stress,
            discrete,
            tractions,
        })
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
    fn velocity_on(&self, coefficients: &[f64], on: &Cell) -> [[f64; N]; 3] {
        let mut own = [[0.0; N]; 3];
        Self::VELOCITY
            .for_each(|field| own[field] = self.space().gather(coefficients, field, on.index));
        own
    }

    fn space(&self) -> &Space<'_> {
        &self.discrete.assembler.space
    }
}
