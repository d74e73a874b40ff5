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
//! The unknown p is the pressure less its [hydrostatic](super::hydrostatic) part.

use super::domain::{FacetFlow, FlowDomain, VISCOSITY, is_opening};
use crate::fem::lagrange::{LagrangeField, P1, P2, Polynomial, Sites};
use crate::fem::quadrature::{DEGREE_2, DEGREE_4, DEGREE_5, GAUSS_3};
use crate::fem::restraints::{Candidate, RIGID_MOTIONS, Restraints};
use crate::fem::{
    Evaluator, Facet, Fields, LocalMatrix, Sampled, Space, Tensor, Triangle, Vector, integrate,
    load,
};
use crate::mesh::Mesh;
use crate::problems::given::{self, Given};
use crate::problems::{
    Answers, Condition, Conditions, Discrete, Linearisation, Nonlinearity, Pde, Problem, Setup,
    State, Tractions, balance, end_loads,
};
use crate::support::Result;

const VELOCITY: [usize; 2] = [0, 1];
const PRESSURE: usize = 2;

/// Nodes may miss the mean speed along a facet by this share of the sum of their own speeds.
const MISSABLE: f64 = 1e-2;

pub struct TaylorHood<'a> {
    domain: FlowDomain<'a>,
    /// At the points of `DEGREE_2`, and the largest of those.
    viscosity: Sampled<3>,
    largest_viscosity: f64,
    /// At the points of `GAUSS_3`, on the facets whose boundary term is not the true traction.
    facet_viscosities: Vec<[f64; 3]>,
    has_true_stress: bool,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl Pde for TaylorHood<'_> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Triangle, about: Option<Linearisation>, local: &mut LocalMatrix) {
        let (velocity, pressure) = (P2.tabulate(on, &DEGREE_2), P1.tabulate(on, &DEGREE_2));
        let nu = self.continued(self.viscosity.on(on.index), about);
        let viscous =
            integrate(&velocity, &velocity, |u, v, at| nu[at] * u.gradient.dot(&v.gradient)); // (1)
        for test in VELOCITY {
            local.add(test, test, viscous);
            let force = integrate(&pressure, &velocity, |p, v, _| -p.value * v.gradient[test]); // (3)
            local.add_symmetric(PRESSURE, test, force);
            for trial in VELOCITY.into_iter().filter(|_| self.has_true_stress) {
                let block = integrate(&velocity, &velocity, |u, v, at| {
                    nu[at] * (u.gradient[test] * v.gradient[trial])
                }); // (6)
                local.add(trial, test, block);
            }
        }
        let Some(Linearisation { wind, newton, .. }) = about else { return };

        let velocity = P2.tabulate(on, &DEGREE_5);
        let coefficients = VELOCITY.map(|field| self.space().gather(wind, field, on.index));
        let wind = velocity.vectors(coefficients);
        let convection =
            integrate(&velocity, &velocity, |u, v, at| wind[at].dot(&u.gradient) * v.value); // (2)
        VELOCITY.into_iter().for_each(|field| local.add(field, field, convection));
        for test in VELOCITY.into_iter().filter(|_| newton) {
            let w = velocity.combine(coefficients[test]);
            for trial in VELOCITY {
                let block = integrate(&velocity, &velocity, |u, v, at| {
                    u.value * w[at].gradient[trial] * v.value
                }); // (4)
                local.add(trial, test, block);
            }
            local.add_load(
                test,
                velocity.integrate(|v, at| wind[at].dot(&w[at].gradient) * v.value),
            ); // (5)
        }
    }

    fn on_facet(
        &self,
        facet: &Facet,
        on: &Triangle,
        about: Option<Linearisation>,
        local: &mut LocalMatrix,
    ) {
        let (shapes, n) = (P2.tabulate_facet(on, facet), facet.normal);
        let nu = self.continued(self.facet_viscosities[facet.index], about);
        for (trial, test) in
            VELOCITY.into_iter().flat_map(|trial| VELOCITY.map(|test| (trial, test)))
        {
            let block = integrate(&shapes, &shapes, |u, v, at| {
                nu[at] * (u.gradient[trial] * n[test] - u.gradient[test] * n[trial]) * v.value // (7)
            });
            local.add(trial, test, block);
        }
    }

    fn nonlinearity(&self) -> Option<Nonlinearity> {
        let (wind_fields, pressure_fields) = (0..PRESSURE, PRESSURE..PRESSURE + 1);
        let nonlinearity =
            Nonlinearity { wind_fields, pressure_fields, viscosity: self.largest_viscosity };
        self.domain.problem.model.is_nonlinear.then_some(nonlinearity)
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            let [u, v] = self.velocity_on(on, coefficients);
            let solved: [f64; 3] = self.space().gather(coefficients, PRESSURE, on.index);
            let pressure =
                [0, 1, 2].map(|k| solved[k] + self.domain.hydrostatic.at(on.index, on.corners[k]));
            let [by_x, by_y] = [v.derivatives(on)[0].at_nodes(), u.derivatives(on)[1].at_nodes()];
            let vorticity = std::array::from_fn(|node| by_x[node] - by_y[node]);
            values.copy_from_slice(&[
                u.at_nodes(),
                v.at_nodes(),
                Polynomial::Linear(pressure).at_nodes(),
                vorticity,
            ]);
        })
    }

    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        let (space, facets) = (self.space(), &self.tractions.conditions.facets);
        let traction = |facet: &Facet, position: f64| {
            let (on, at) = (facet.triangle(space.mesh), facet.barycentric(position));
            let transposed = Tensor::from_columns(
                &self.velocity_on(&on, state.coefficients).map(|it| it.gradient(&on, at)),
            );
            let rate = transposed.transpose() + transposed * f64::from(self.has_true_stress);
            let pressure =
                Polynomial::Linear(space.gather(state.coefficients, PRESSURE, on.index)).value(at);
            rate * facet.normal * self.viscosity.mean_on(on.index) - facet.normal * pressure
        };
        let flow = |(facet, solved): (&Facet, [Vector; 2])| {
            let weight = end_loads(facet, self.domain.hydrostatic.load_on(facet));
            FacetFlow {
                velocity: self.tractions.trace(space, state.coefficients, facet),
                traction: [0, 1].map(|end| solved[end] - weight[end]),
                lacking: self.facet_viscosities[facet.index],
            }
        };
        let flows: Vec<_> =
            facets.iter().zip(self.tractions.of(space, state, traction)).map(flow).collect();
        self.domain.answers(fields, facets, &flows, self.largest_viscosity)
    }
}

/// Whether a condition is on viscosity du/dn - p n.
fn has_pressure(condition: Option<&Condition>) -> bool {
    matches!(condition, Some(Condition::Pressure(_) | Condition::FlowRate(_)))
}

impl<'a> TaylorHood<'a> {
    pub fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let conditions = Conditions::new(mesh, &problem.boundaries)?;
        let (domain, source) =
            FlowDomain::new(mesh, problem, &conditions, mesh.parts_by_vertex(), (&P2, &DEGREE_4))?;
        let stated = problem.scalar(VISCOSITY, mesh)?;
        let viscosity = stated.sampled(mesh, &DEGREE_2)?;
        let has_true_stress = stated.constant().is_none()
            || !conditions
                .having(|it| matches!(it, Some(Condition::Slip | Condition::Load(_))))
                .is_empty();
        let at_facet = |facet: &Facet| match has_true_stress && !has_pressure(conditions.of(facet))
        {
            true => Ok([0.0; 3]),
            false => facet.sample(stated.on(facet.cell()), GAUSS_3.positions),
        };
        let facet_viscosities = conditions.facets.iter().map(at_facet).collect::<Result<_>>()?;

        let mut setup = Setup::new(mesh, problem, conditions, &[2, 1])?;
        setup.warnings.extend_from_slice(&domain.warnings);
        setup.note(&source.doubts, "the source");
        for (field, source) in VELOCITY.into_iter().zip(source.integrals) {
            load::add_on_triangles(&mut setup.load, &setup.space, field, source);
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
            resisting
                .iter()
                .for_each(|facet| restraints.hold(facet.cell(), Candidate::is_rotation));
        };
        setup.constrain_free_modes(RIGID_MOTIONS, hold, balance::net_force)?;
        setup.constrain(1, domain.enclosed.clone());
        measure_from_hydrostatic(&domain, &mut setup);

        let (mut discrete, tractions) =
            setup.finish(|condition| has_true_stress && has_pressure(condition))?;
        discrete.is_symmetric = discrete.facets.is_empty();
        let largest_viscosity = viscosity.largest();
        Ok(Self {
            domain,
            viscosity,
            largest_viscosity,
            facet_viscosities,
            has_true_stress,
            discrete,
            tractions,
        })
    }

    fn space(&self) -> &Space<'_> {
        &self.discrete.assembler.space
    }

    /// Continuation scales the whole viscosity.
    #[inline]
    fn continued(&self, viscosities: [f64; 3], about: Option<Linearisation>) -> [f64; 3] {
        let factor = about.map_or(1.0, |about| about.viscosity / self.largest_viscosity);
        viscosities.map(|viscosity| viscosity * factor)
    }

    fn velocity_on(&self, on: &Triangle, coefficients: &[f64]) -> [Polynomial; 2] {
        VELOCITY
            .map(|field| Polynomial::Quadratic(self.space().gather(coefficients, field, on.index)))
    }
}

/// The hydrostatic pressure wherever the velocity is free, and the jumps of a periodic pressure.
fn pressure_loads(domain: &FlowDomain, conditions: &Conditions) -> Result<Vec<[Vector; 3]>> {
    let mut loads = vec![[Vector::zeros(); 3]; conditions.facets.len()];
    for facet in conditions.having(|it| is_opening(it) || has_pressure(it)) {
        // A flow rate's multiplier is measured from the level.
        let datum = if is_opening(conditions.of(facet)) {
            0.0
        } else {
            domain.hydrostatic.level(facet.cell())
        };
        loads[facet.index] =
            domain.hydrostatic.load_on(facet).map(|load| load - facet.normal * datum);
    }
    for (facet, jump) in conditions.jumps(1) {
        loads[facet.index] =
            facet.sample(&jump[0], GAUSS_3.positions)?.map(|jump| -facet.normal * jump);
    }
    Ok(loads)
}

/// Restates the border for p, which lacks the hydrostatic part. That part has the wanted mean.
fn measure_from_hydrostatic(domain: &FlowDomain, setup: &mut Setup) {
    let rates: Vec<usize> =
        setup.conditions().flow_rates().iter().map(|rate| rate.2[0].cell()).collect();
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
            .map(|(at, weight)| weight * domain.hydrostatic.at(at.triangle, at.point))
            .sum::<f64>();
    }
}

/// Vertices take the data's values, or zero on a wall at rest. The middle of each facet then gives
/// the facet the data's flux, whatever became of its ends, and the data's mean speed along it if
/// the nodes miss that.
fn given_velocities(
    domain: &FlowDomain,
    conditions: &Conditions,
    space: &Space,
    field: LagrangeField,
) -> Result<Given> {
    let at_nodes = |facet: &&Facet| {
        let component = |axis| {
            given::data_of(conditions, facet, axis)
                .map_or(Ok([0.0; 3]), |it| facet.sample(it, [0.0, 1.0, 0.5]))
        };
        let (x, y) = (component(0)?, component(1)?);
        let [start, end, middle] = [0, 1, 2].map(|node| Vector::new(x[node], y[node]));
        let mean =
            Vector::from_fn(|axis, _| GAUSS_3.mean(|k| domain.velocities[facet.index][k][axis]));
        let missed = mean - (start + end + middle * 4.0) / 6.0;
        let along = missed - facet.normal * missed.dot(&facet.normal);
        let is_sampled_well =
            along.norm() <= MISSABLE * (start.norm() + end.norm() + middle.norm());
        Ok([start, end, middle + (if is_sampled_well { missed - along } else { missed }) * 1.5])
    };
    let facets =
        conditions.having(|condition| matches!(condition, None | Some(Condition::Value(_))));
    let nodes: Vec<[Vector; 3]> = facets.iter().map(at_nodes).collect::<Result<_>>()?;
    let listed = |(facet, nodes): (&&Facet, &[Vector; 3])| {
        VELOCITY
            .map(|axis| field.on_facet(space, axis, facet).into_iter().zip(nodes.map(|u| u[axis])))
    };
    let mut given = given::averaged(facets.iter().zip(&nodes).flat_map(listed).flatten());
    let walls = facets.iter().zip(&nodes).filter(|(_, nodes)| **nodes == [Vector::zeros(); 3]);
    given.extend(walls.flat_map(listed).flatten());
    for (facet, [start, end, _]) in facets.iter().zip(&nodes) {
        let [x, y] = VELOCITY.map(|axis| field.on_facet(space, axis, facet));
        let imposed = |node: usize| Vector::new(given[&x[node]], given[&y[node]]);
        let lost = ((start - imposed(0)) + (end - imposed(1))).dot(&facet.normal) / 4.0;
        given[&x[2]] += lost * facet.normal.x;
        given[&y[2]] += lost * facet.normal.y;
    }
    Ok(given)
}
