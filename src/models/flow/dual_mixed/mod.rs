//! Stokes and Navier-Stokes flow in three fields: a trace-free velocity gradient G, the velocity u,
//! and the stress S = μ G - p I - ½ ρ u ⊗ u, whose rows are Raviart-Thomas fields.
//!
//! ```text
//!    (1)          (2)           (3)
//! μ (G, H) - ½ (ρ u ⊗ w, H) - (S, H)   = 0
//! ½ (ρ G w, v) - (div S, v)            = (f, v)                 (4), (5)
//! - (G, T) - (u, div T) + λ (1, tr T)  = - ∫ u_Γ · T n ds
//!                       (tr S, 1)      = 0        on each part with no opening
//! ```
//!
//! With W for the wind's G, a Newton step adds (6) `- ½ (ρ w ⊗ u, H)` and (7) `½ (ρ W u, v)` on the
//! left, and the same terms with w for u on the right. The unknown S lacks the
//! [hydrostatic](super::hydrostatic) part of the pressure.

mod answers;

use super::domain::{DENSITY, FlowDomain, VISCOSITY, is_opening};
use crate::fem::lagrange::{P0, P1_DISCONTINUOUS};
use crate::fem::quadrature::{Rule, fixed_rule, rule};
use crate::fem::raviart_thomas::{RT0, RT1};
use crate::fem::recovery::{Estimate, estimate};
use crate::fem::restraints::{CONSTANT, Restraints};
use crate::fem::{
    Assembler, Barycentric, Cell, Element, Evaluator, Facet, Fields, Flux, Layout, LocalMatrix,
    Nodes, OnFacet, Scalar, Space, Tensor, Ties, Vector, integrals, integrate, load,
};
use crate::mesh::Mesh;
use crate::problems::dirichlet::DirichletValues;
use crate::problems::{
    Answers, BorderRow, Condition, Conditions, Discrete, Linearisation, Norm, Pde, Problem, State,
    StateField,
};
use crate::support::memory::zeros;
use crate::support::{Error, Result};

/// The fields of G are its xx, xy and yx entries, and yy is minus xx.
/// Each entry is listed as (field, row, column, sign).
const GRADIENT_ENTRIES: [(usize, usize, usize, f64); 4] =
    [(0, 0, 0, 1.0), (1, 0, 1, 1.0), (2, 1, 0, 1.0), (0, 1, 1, -1.0)];
/// G : H counts the first field twice.
const GRADIENT_COUNTS: [f64; 3] = [2.0, 1.0, 1.0];
const VELOCITY: [usize; 2] = [3, 4];
/// One field for each row.
const STRESS: [usize; 2] = [5, 6];

/// The elements of one order: `P` shapes for G and u, `S` for the stress, and `Q` points.
pub struct Order<const P: usize, const S: usize, const Q: usize> {
    discontinuous: Element<Scalar, P>,
    stress: Element<Flux, S>,
    /// Exact for every term of the weak form.
    rule: Rule<Q>,
    degree: usize,
}

impl Order<1, 3, 1> {
    pub fn lowest() -> Self {
        Self { discontinuous: P0, stress: RT0, rule: fixed_rule(2, 1), degree: 0 }
    }
}

impl Order<3, 8, 6> {
    pub fn first() -> Self {
        Self { discontinuous: P1_DISCONTINUOUS, stress: RT1, rule: fixed_rule(2, 4), degree: 1 }
    }
}

impl<const P: usize, const S: usize, const Q: usize> Order<P, S, Q> {
    pub fn layouts(&self) -> Vec<Layout> {
        [vec![self.discontinuous.layout; STRESS[0]], vec![self.stress.layout; 2]].concat()
    }

    /// At a position on an opening, the functions whose moments with a row of S n are its
    /// given coefficients, each with that coefficient's number.
    fn duals(
        &self,
        space: &Space,
        row: usize,
        facet: &Facet,
        position: Barycentric,
    ) -> Vec<(usize, f64)> {
        let shapes = (self.stress.shapes)(&space.mesh.cell(facet.cell), facet.in_cell(position));
        let trace = |shape: usize| shapes[shape].value.dot(&facet.normal);
        let count = self.stress.layout.edge as f64;
        let sign: f64 = space.on_facet(STRESS[row], facet).map(|(shape, _)| trace(shape)).sum();
        let dual = |(shape, number): (usize, usize)| {
            (number, count * ((count + 1.0) * trace(shape) - sign) / facet.measure())
        };
        space.on_facet(STRESS[row], facet).map(dual).collect()
    }

    /// At an opening S n = -pressure n, so here it is the stress that is given.
    fn opening_stresses(
        &self,
        space: &Space,
        domain: &FlowDomain,
        conditions: &Conditions,
        pressures: &[OnFacet<f64>],
    ) -> Ties {
        let (mut given, mut ties) = (DirichletValues::default(), Ties::default());
        for facet in conditions.having(is_opening) {
            let loads = domain.hydrostatic.load_on(facet).into_iter().zip(pressures[facet.index]);
            for (point, (hydrostatic, pressure)) in facet.rule().iter().zip(loads) {
                let traction = hydrostatic - facet.normal * pressure;
                for row in 0..2 {
                    for (number, dual) in self.duals(space, row, facet, point.at) {
                        *given.entry(number).or_default() +=
                            facet.measure() * point.weight * dual * traction[row];
                    }
                }
            }
        }
        given.into_iter().for_each(|(coefficient, value)| _ = ties.give(coefficient, value));
        ties
    }

    /// The load -∫ u_Γ · T n ds.
    fn add_given_velocities(
        &self,
        load: &mut [f64],
        space: &Space,
        domain: &FlowDomain,
        conditions: &Conditions,
    ) {
        for facet in conditions.having(|condition| !is_opening(condition)) {
            let shapes = self.stress.tabulate_facet(&space.mesh.cell(facet.cell), facet);
            let velocity = domain.velocities[facet.index];
            for (row, field) in STRESS.into_iter().enumerate() {
                let integrals =
                    shapes.integrate(|t, at| velocity[at][row] * t.value.dot(&facet.normal));
                for (shape, number) in space.on_facet(field, facet) {
                    load[number] -= integrals[shape];
                }
            }
        }
    }

    /// (tr S, 1) = 0, for each part with no opening.
    fn mean_traces(&self, space: &Space, domain: &FlowDomain) -> Vec<BorderRow> {
        let traces = domain.enclosed.rows(space, |sums, on, _, _| {
            let stress = self.stress.tabulate(on, &self.rule);
            let integrals = [0, 1].map(|row| stress.integrate(|t, _| t.value[row]));
            let numbers = &space.of_cell(on.index)[space.span(STRESS[0]).start..];
            sums.add_cell(numbers, integrals.as_flattened());
        });
        let rows = domain.enclosed.modes.iter().zip(traces);
        rows.map(|(mode, row)| BorderRow::for_mode(&mode.name, 1, row, 0.0)).collect()
    }
}

pub struct DualMixed<'a, const P: usize, const S: usize, const Q: usize> {
    order: Order<P, S, Q>,
    domain: FlowDomain<'a>,
    conditions: Conditions<'a>,
    density: f64,
    viscosity: f64,
    /// The given pressure on each facet.
    pressures: Vec<OnFacet<f64>>,
    discrete: Discrete<'a>,
}

impl<const P: usize, const S: usize, const Q: usize> Pde for DualMixed<'_, P, S, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        let viscosity = self.viscosity * about.ramp;
        let scalar = self.order.discontinuous.tabulate(on, &self.order.rule);
        let stress = self.order.stress.tabulate(on, &self.order.rule);

        for (field, count) in GRADIENT_COUNTS.into_iter().enumerate() {
            let mass =
                integrate(&scalar, &scalar, |g, h, _| count * viscosity * (g.value * h.value));
            local.add(field, field, mass); // (1)
        }
        for (field, row, column, sign) in GRADIENT_ENTRIES {
            let law = integrate(&stress, &scalar, |s, h, _| -sign * s.value[column] * h.value);
            local.add_symmetric(STRESS[row], field, law); // (3)
        }
        let balance = integrate(&stress, &scalar, |s, v, _| -s.divergence * v.value);
        for row in 0..2 {
            local.add_symmetric(STRESS[row], VELOCITY[row], balance); // (5)
        }

        if !self.domain.problem.model.has_convection {
            return Ok(());
        }
        let coefficients =
            |field: usize| self.discrete.assembler.space.gather(about.state, field, on.index);
        let w = scalar.vectors(&VELOCITY.map(coefficients));
        let half = 0.5 * self.density;
        let weighted = |weight: &dyn Fn(usize) -> f64| {
            let weights: [f64; Q] = std::array::from_fn(weight);
            integrate(&scalar, &scalar, |trial, test, at| weights[at] * trial.value * test.value)
        };
        for (field, row, column, sign) in GRADIENT_ENTRIES {
            local.add(VELOCITY[row], field, weighted(&|at| -half * sign * w[at][column])); // (2)
            local.add(field, VELOCITY[row], weighted(&|at| half * sign * w[at][column])); // (4)
        }
        if !about.is_newton() {
            return Ok(());
        }
        for (field, unit) in [0, 1, 2].map(|field| (field, unit_gradient(field))) {
            for (axis, trial) in VELOCITY.into_iter().enumerate() {
                let block = weighted(&|at| -half * unit.tr_mul(&w[at])[axis]); // (6)
                local.add_about(trial, field, block, coefficients(trial));
            }
        }
        let entries = [0, 1, 2].map(|field| scalar.combine(coefficients(field)));
        let gradient: [Tensor; Q] = std::array::from_fn(|at| {
            (0..3).map(|field| unit_gradient(field) * entries[field][at].value).sum()
        });
        for (row, test) in VELOCITY.into_iter().enumerate() {
            for (axis, trial) in VELOCITY.into_iter().enumerate() {
                let block = weighted(&|at| half * gradient[at][(row, axis)]); // (7)
                local.add_about(trial, test, block, coefficients(trial));
            }
        }
        Ok(())
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        let means = self.mean_squared_speeds(coefficients);
        Box::new(move |on, values| self.evaluate(coefficients, means.as_deref(), on, values))
    }

    fn estimate_error(&self, _: usize, coefficients: &[f64]) -> Estimate {
        let space = &self.discrete.assembler.space;
        estimate::<3, P, 4>(space.mesh, &[], |on| {
            let own: [[f64; P]; 3] =
                [0, 1, 2].map(|field| space.gather(coefficients, field, on.index));
            std::array::from_fn(|corner| {
                GRADIENT_ENTRIES.map(|(field, _, _, sign)| sign * own[field][corner])
            })
        })
    }

    fn negligible_gradient(&self, _: usize, coefficients: &[f64]) -> f64 {
        self.domain.negligible_gradient(&self.discrete, coefficients, STRESS[0]..STRESS[1] + 1)
    }

    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        let flows = self.on_facets(state, fields);
        self.domain.answers(fields, &flows, self.viscosity, state.wanted)
    }
}

impl<'a, const P: usize, const S: usize, const Q: usize> DualMixed<'a, P, S, Q> {
    pub fn new(order: Order<P, S, Q>, mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let conditions = Conditions::new(mesh, &problem.boundaries[0])?;
        let (domain, source) = FlowDomain::new(
            mesh,
            problem,
            &conditions,
            mesh.parts_by_side(),
            &[],
            Vector::zeros(),
            order.degree,
        )?;
        check_openings(&domain, &conditions)?;
        let space = Space::new(mesh, &order.layouts())?;

        let (mut pressures, uncertainty) =
            integrals::fit_on_facets(conditions.facets, |facet| match conditions.of(facet)? {
                Condition::Pressure(pressure) => Some(pressure),
                _ => None,
            })?;
        for (facet, pressure) in conditions.facets.iter().zip(&mut pressures) {
            pressure.iter_mut().zip(domain.heads.on(facet)).for_each(|(sum, head)| *sum += head);
        }
        let ties = order.opening_stresses(&space, &domain, &conditions, &pressures);
        let mut load = zeros(space.coefficients);
        for (field, source) in VELOCITY.into_iter().zip(source.integrals) {
            load::add_on_cells(&mut load, &space, field, &source);
        }
        order.add_given_velocities(&mut load, &space, &domain, &conditions);
        let rows = order.mean_traces(&space, &domain).into_iter();
        let (constraints, multipliers) = rows.map(|row| (row.constraint, row.multiplier)).unzip();

        let mut warnings = [&conditions.warnings[..], &domain.warnings].concat();
        warnings.extend(
            source.uncertainties.iter().filter_map(|uncertainty| uncertainty.warning("the source")),
        );
        warnings.extend(uncertainty.warning("the boundary load"));
        warnings.extend(problem.unused_mean().filter(|_| domain.enclosed.modes.is_empty()));
        let rule = rule(2, 2 + 2 * order.degree);
        let norms = vec![
            Norm {
                rule,
                gradient_rule: Some(rule),
                gradient_field: Some("velocity_gradient"),
                free: domain.enclosed.none(),
            },
            Norm { rule, gradient_rule: None, gradient_field: None, free: domain.enclosed.clone() },
        ];
        let nodes = Nodes { degree: order.degree + 1, are_shared: false, materials: Vec::new() };
        let assembler = Assembler::new(space, &ties, load, constraints)?;
        let uniform = |key| {
            problem.scalar(key, mesh).map(|it| it.constant().expect("it is declared not to vary"))
        };
        let (density, viscosity) = (uniform(DENSITY)?, uniform(VISCOSITY)?);
        let velocity = StateField {
            field: 0,
            components: VELOCITY[0]..STRESS[0],
            stiffness: viscosity,
            rest: 0.0,
            data_range: None,
            nonlinear_mass: None,
        };
        let mut discrete = Discrete {
            warnings,
            ..Discrete::new(assembler, vec![velocity], nodes, multipliers, norms)
        };
        domain.describe(&mut discrete);
        Ok(Self { order, domain, conditions, density, viscosity, pressures, discrete })
    }
}

fn check_openings(domain: &FlowDomain, conditions: &Conditions) -> Result<()> {
    let opening =
        conditions.having(is_opening).first().and_then(|facet| conditions.table_of(facet));
    if let Some(table) = opening.filter(|_| domain.problem.model.has_convection) {
        return Err(table.boundary.place.error(
            "dual-mixed-navier-stokes has no `outflow` or `pressure` condition, since its stress also carries \
             momentum; use kind = \"navier-stokes\", or give this boundary a `velocity`",
        ));
    }
    let mut restraints = Restraints::new((*domain.enclosed.parts).clone(), domain.mesh, CONSTANT);
    conditions
        .having(|it| !is_opening(it))
        .iter()
        .for_each(|facet| restraints.hold(facet.cell, |_| true));
    let Some(free) = restraints.free_modes().modes.pop() else { return Ok(()) };
    Err(Error::bad_input(format!(
        "every boundary{} is open, which fixes the velocity only up to a constant; give one a `velocity`, \
         leave it a wall, or use kind = \"stokes\"",
        domain.enclosed.whereabouts(free.parts[0] as usize)
    )))
}

/// The G whose one field is one.
fn unit_gradient(field: usize) -> Tensor {
    let entries = GRADIENT_ENTRIES.map(|(of, _, _, sign)| if of == field { sign } else { 0.0 });
    Tensor::new(entries[0], entries[1], 0.0, entries[2], entries[3], 0.0, 0.0, 0.0, 0.0)
}
