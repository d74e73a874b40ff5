//! Stokes and Navier-Stokes flow, with quadratic velocity and linear pressure.
//!
//! ```text
//!    (1)              (2)           (3)
//! (ν ∇u, ∇v) + ((w · ∇)u, v) - (p, div v) = (f, v) + ∫ (traction - pressure n) · v ds
//!                            - (div u, q) = 0
//! ```
//!
//! A Newton step adds (4) `((u · ∇)w, v)` on the left and (5) `((w · ∇)w, v)` on the right.
//! A varying viscosity, slip and traction need the true stress, which adds (6) `(ν ∇uᵀ, ∇v)`. Where
//! a pressure is given, (7) `- ∫ ν (∇uᵀ - div u) n · v ds` takes that back out of the condition.
//! In time, (8) `(du/dt, v)` joins the left side.
//! The unknown p is the pressure less its [hydrostatic](super::hydrostatic) part.

use super::boundary_values::given_velocities;
use super::domain::{FacetFlow, FlowDomain, VISCOSITY, is_opening};
use crate::fem::lagrange::{Polynomial, Sites, element};
use crate::fem::quadrature::{Rule, fixed_rule};
use crate::fem::restraints::{Candidate, Restraints, rigid_motions};
use crate::fem::{
    Block, Cell, Evaluator, FACET_POINTS, Facet, Fields, LocalMatrix, OnFacet, Sampled, Space,
    Tensor, Vector, integrate, load,
};
use crate::mesh::Mesh;
use crate::problems::{
    Answers, Condition, Conditions, CornerLoads, Discrete, Linearisation, Nonlinearity, Pde,
    Problem, Setup, Stage, State, Tractions, balance, corner_loads,
};
use crate::support::Result;

/// `N` shape functions for the velocity and `P` for the pressure. The rule of degree 2 has `P`
/// points too, and that of degree 5 has `Q`.
pub struct TaylorHood<'a, const N: usize, const P: usize, const Q: usize> {
    domain: FlowDomain<'a>,
    rule: Rule<P>,
    convection_rule: Rule<Q>,
    viscosity: Sampled<P>,
    largest_viscosity: f64,
    /// (8) on a cell of size one.
    unit_mass: Block<N, N>,
    /// On the facets whose boundary term is not the true traction.
    facet_viscosities: Vec<OnFacet<f64>>,
    has_true_stress: bool,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<const N: usize, const P: usize, const Q: usize> Pde for TaylorHood<'_, N, P, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, about: Option<Linearisation>, local: &mut LocalMatrix) {
        self.add_stokes(on, about, local);
        if let Some(about) = about {
            self.add_convection(on, about, local);
        }
    }

    fn on_facet(
        &self,
        facet: &Facet,
        on: &Cell,
        about: Option<Linearisation>,
        local: &mut LocalMatrix,
    ) {
        let (shapes, n) = (element::<N>().tabulate_facet(on, facet), facet.normal);
        let nu = self.continued(self.facet_viscosities[facet.index], about);
        for (trial, test) in
            Self::VELOCITY.flat_map(|trial| Self::VELOCITY.map(move |test| (trial, test)))
        {
            let block = integrate(&shapes, &shapes, |u, v, at| {
                nu[at] * (u.gradient[trial] * n[test] - u.gradient[test] * n[trial]) * v.value // (7)
            });
            local.add(trial, test, block);
        }
    }

    fn add_mass(&self, on: &Cell, stage: Stage, local: &mut LocalMatrix) {
        let stage = Stage { rate: stage.rate * on.size, ..stage };
        Self::VELOCITY.for_each(|field| stage.add(self.space(), on, field, &self.unit_mass, local));
    }

    fn nonlinearity(&self) -> Option<Nonlinearity> {
        let pressure_fields = Self::PRESSURE..Self::PRESSURE + 1;
        let nonlinearity = Nonlinearity { pressure_fields, viscosity: self.largest_viscosity };
        self.domain.problem.model.is_nonlinear.then_some(nonlinearity)
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            let velocity = self.tractions.field.vector_on(self.space(), coefficients, on.index);
            values[Self::VELOCITY].copy_from_slice(&velocity[Self::VELOCITY]);
            let solved: [f64; P] = self.space().gather(coefficients, Self::PRESSURE, on.index);
            values[Self::PRESSURE] = Polynomial::from_fn(P, |k| {
                solved[k] + self.domain.hydrostatic.at(on.index, on.corners[k])
            });
            let slopes = velocity.each_ref().map(|component| component.derivatives(on));
            // The plane has only the last component of the curl.
            for (value, [a, b]) in values[P..].iter_mut().rev().zip([[0, 1], [2, 0], [1, 2]]) {
                *value =
                    Polynomial::from_fn(P, |k| slopes[b][a].at_node(k) - slopes[a][b].at_node(k));
            }
        })
    }

    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        let space = self.space();
        let traction = |facet: &Facet| {
            let (on, viscosity) = (space.mesh.cell(facet.cell), self.viscosity.mean_on(facet.cell));
            let velocity = self.tractions.field.vector_on(space, state.coefficients, on.index);
            let pressure: [f64; P] = space.gather(state.coefficients, Self::PRESSURE, on.index);
            facet.at_points(|at| {
                let at = facet.in_cell(at);
                let transposed =
                    Tensor::from_columns(&velocity.each_ref().map(|it| it.gradient(&on, at)));
                let rate = transposed.transpose() + transposed * f64::from(self.has_true_stress);
                rate * facet.normal * viscosity
                    - facet.normal * Polynomial::from_fn(P, |k| pressure[k]).value(at)
            })
        };
        let flow = |(facet, solved): (&Facet, CornerLoads)| {
            let weight = corner_loads(facet, self.domain.hydrostatic.load_on(facet));
            FacetFlow {
                velocity: self.tractions.trace(space, state.coefficients, facet),
                traction: [0, 1, 2].map(|corner| solved[corner] - weight[corner]),
                lacking: self.facet_viscosities[facet.index],
            }
        };
        let tractions = self.tractions.of(space, state, traction);
        let flows: Vec<_> = space.mesh.facets().iter().zip(tractions).map(flow).collect();
        self.domain.answers(fields, &flows, self.largest_viscosity, state.wanted)
    }
}

/// Whether a condition is on viscosity du/dn - p n.
fn has_pressure(condition: Option<&Condition>) -> bool {
    matches!(condition, Some(Condition::Pressure(_) | Condition::FlowRate(_)))
}

impl<'a, const N: usize, const P: usize, const Q: usize> TaylorHood<'a, N, P, Q> {
    const VELOCITY: std::ops::Range<usize> = 0..P - 1;
    const PRESSURE: usize = P - 1;

    pub fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let conditions = Conditions::new(mesh, &problem.boundaries)?;
        let (domain, source) =
            FlowDomain::new(mesh, problem, &conditions, mesh.parts_by_vertex(), 2)?;
        let stated = problem.scalar(VISCOSITY, mesh)?;
        let (rule, convection_rule) =
            (fixed_rule(mesh.dimension(), 2), fixed_rule(mesh.dimension(), 5));
        let viscosity = stated.sampled(mesh, &rule)?;
        let has_true_stress = stated.constant().is_none()
            || !conditions
                .having(|it| matches!(it, Some(Condition::Slip | Condition::Load(_))))
                .is_empty();
        let at_facet = |facet: &Facet| match has_true_stress && !has_pressure(conditions.of(facet))
        {
            true => Ok([0.0; FACET_POINTS]),
            false => facet.sample_at_points(stated.on(facet.cell)),
        };
        let facet_viscosities = conditions.facets.iter().map(at_facet).collect::<Result<_>>()?;

        let mut setup = Setup::new(mesh, problem, conditions, &[2, 1])?;
        setup.warnings.extend_from_slice(&domain.warnings);
        setup.note(&source.doubts, "the source");
        for (field, source) in source.integrals.iter().enumerate() {
            load::add_on_cells(&mut setup.load, &setup.space, field, source);
        }
        setup.add_densities(&pressure_loads(&domain, setup.conditions())?);
        setup.tie_with(&given_velocities(
            &domain,
            setup.conditions(),
            &setup.space,
            setup.fields[0],
        )?)?;
        let hold = |restraints: &mut Restraints, tractions: &Tractions| {
            let resisting = tractions.conditions.having(|it| !has_true_stress || has_pressure(it));
            resisting.iter().for_each(|facet| restraints.hold(facet.cell, Candidate::is_rotation));
        };
        setup.constrain_free_modes(rigid_motions(mesh.dimension()), hold, balance::net_force)?;
        setup.constrain(1, domain.enclosed.clone());
        measure_from_hydrostatic(&domain, &mut setup);

        let (mut discrete, tractions) =
            setup.finish(|condition| has_true_stress && has_pressure(condition))?;
        discrete.is_symmetric = discrete.facets.is_empty();
        let largest_viscosity = viscosity.largest();
        let shapes = element::<N>().tabulate(&Cell { size: 1.0, ..mesh.cell(0) }, &convection_rule);
        Ok(Self {
            unit_mass: integrate(&shapes, &shapes, |u, v, _| u.value * v.value),
            domain,
            rule,
            convection_rule,
            viscosity,
            largest_viscosity,
            facet_viscosities,
            has_true_stress,
            discrete,
            tractions,
        })
    }

    fn add_stokes(&self, on: &Cell, about: Option<Linearisation>, local: &mut LocalMatrix) {
        let (velocity, pressure) =
            (element::<N>().tabulate(on, &self.rule), element::<P>().tabulate(on, &self.rule));
        let nu = self.continued(self.viscosity.on(on.index), about);
        let viscous =
            integrate(&velocity, &velocity, |u, v, at| nu[at] * u.gradient.dot(&v.gradient)); // (1)
        for test in Self::VELOCITY {
            local.add(test, test, viscous);
            let force = integrate(&pressure, &velocity, |p, v, _| -p.value * v.gradient[test]); // (3)
            local.add_symmetric(Self::PRESSURE, test, force);
            for trial in Self::VELOCITY.filter(|_| self.has_true_stress) {
                let block = integrate(&velocity, &velocity, |u, v, at| {
                    nu[at] * (u.gradient[test] * v.gradient[trial]) // (6)
                });
                local.add(trial, test, block);
            }
        }
    }

    fn add_convection(
        &self,
        on: &Cell,
        Linearisation { wind, newton, .. }: Linearisation,
        local: &mut LocalMatrix,
    ) {
        let (velocity, mut coefficients) =
            (element::<N>().tabulate(on, &self.convection_rule), [[0.0; N]; 3]);
        Self::VELOCITY
            .for_each(|field| coefficients[field] = self.space().gather(wind, field, on.index));
        let wind = velocity.vectors(&coefficients[Self::VELOCITY]);
        let convection = velocity.against_values(|u, at| wind[at].dot(&u.gradient)); // (2)
        for test in Self::VELOCITY {
            local.add(test, test, convection);
            if !newton {
                continue;
            }
            let w = velocity.combine(coefficients[test]);
            for trial in Self::VELOCITY {
                let block = velocity.against_values(|u, at| u.value * w[at].gradient[trial]); // (4)
                local.add(trial, test, block);
            }
            let carried = velocity.integrate(|v, at| wind[at].dot(&w[at].gradient) * v.value); // (5)
            local.add_load(test, carried);
        }
    }

    fn space(&self) -> &Space<'_> {
        &self.discrete.assembler.space
    }

    /// Continuation scales the whole viscosity.
    #[inline]
    fn continued<const K: usize>(
        &self,
        viscosities: [f64; K],
        about: Option<Linearisation>,
    ) -> [f64; K] {
        let factor = about.map_or(1.0, |about| about.viscosity / self.largest_viscosity);
        viscosities.map(|viscosity| viscosity * factor)
    }
}

/// The hydrostatic pressure wherever the velocity is free, and the jumps of a periodic pressure.
fn pressure_loads(domain: &FlowDomain, conditions: &Conditions) -> Result<Vec<OnFacet<Vector>>> {
    let mut loads = vec![[Vector::zeros(); FACET_POINTS]; conditions.facets.len()];
    for facet in conditions.having(|it| is_opening(it) || has_pressure(it)) {
        // A flow rate's multiplier is measured from the level.
        let datum = if is_opening(conditions.of(facet)) {
            0.0
        } else {
            domain.hydrostatic.level(facet.cell)
        };
        loads[facet.index] =
            domain.hydrostatic.load_on(facet).map(|load| load - facet.normal * datum);
    }
    for (facet, jump) in conditions.jumps(1) {
        loads[facet.index] = facet.sample_at_points(&jump[0])?.map(|jump| -facet.normal * jump);
    }
    Ok(loads)
}

/// Restates the border for p, which lacks the hydrostatic part. That part has the wanted mean.
fn measure_from_hydrostatic(domain: &FlowDomain, setup: &mut Setup) {
    let rates: Vec<usize> =
        setup.conditions().flow_rates().iter().map(|rate| rate.2[0].cell).collect();
    let first_stated = setup.rows.partition_point(|row| row.name.is_none());
    let (free, stated) = setup.rows.split_at_mut(first_stated);
    free.iter_mut().for_each(|row| row.constraint.value = 0.0);
    let (at_rates, others) = stated.split_at_mut(rates.len());
    at_rates
        .iter_mut()
        .zip(rates)
        .for_each(|(row, cell)| row.multiplier.datum = domain.hydrostatic.level(cell));
    for row in others.iter_mut().filter(|row| row.field == 1) {
        let sites = Sites::new(&setup.space, setup.fields[1]);
        let terms =
            row.constraint.row.iter().filter_map(|term| Some((sites.of(term.0 as usize)?, term.1)));
        row.constraint.value -= terms
            .map(|(at, weight)| weight * domain.hydrostatic.at(at.cell, at.point))
            .sum::<f64>();
    }
}
