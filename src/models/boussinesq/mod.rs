//! A flow that carries heat, and that heat drives: the Boussinesq approximation. The temperature T is
//! quadratic. To the terms of [the flow](super::flow) and of [conduction](super::heat) it adds
//!
//! ```text
//! (1) (capacity u · ∇T, s)     on the left of the equation of heat, for its test function s
//! (2) (b, v)                   on the right of that of momentum, for b = -ρ expansion (T - reference) gravity
//! ```
//!
//! The discrete velocity's divergence is orthogonal only to linear functions. So (1) conserves heat only
//! with (3) `(capacity div u (T - I T), s)`, for the linear interpolant I T, which the exact flow makes zero.
//!
//! A `source` that depends on T joins b. Continuation raises the conductivity with the viscosity, which
//! lowers the Rayleigh, Reynolds and Péclet numbers together.

mod buoyancy;

use std::array::from_fn;

use super::flow::{
    self, DENSITY, PRESSURE, SHEAR_RATE, TaylorHood, VELOCITY, VISCOSITY, per_radius,
};
use super::heat::{CAPACITY, CONDUCTIVITY, Conduction};
use crate::fem::lagrange::{dimension_of, element};
use crate::fem::quadrature::fixed_rule;
use crate::fem::recovery::Estimate;
use crate::fem::{
    Block, Cell, Evaluator, Facet, FieldKind, Fields, LocalMatrix, Rank, Scalar, ShapeTable, Shown,
    Vector,
};
use crate::mesh::simplex::ends_of;
use crate::mesh::{Boundary, Mesh};
use crate::problems::declaration::{
    Allowed, CoefficientKey, ConditionKind, PERIODIC, SOURCE, SolvedField, StateVariable,
};
use crate::problems::{
    Answers, Condition, Discrete, Linearisation, Method, Model, Pde, Problem, Setup, Stage, State,
};
use crate::support::{Result, vectors};
use buoyancy::Buoyancy;

const TEMPERATURE: &str = "temperature";
const HEAT_SOURCE: &str = "heat_source";
const EXPANSION: &str = "expansion";
const GRAVITY: &str = "gravity";
const REFERENCE: &str = "reference_temperature";

/// The place of the temperature among the solved fields, and among the state variables.
const SOLVED: usize = 2;
const VARIABLE: usize = 1;

/// A coefficient that is zero by default.
const fn optional(key: &'static str, rank: Rank) -> CoefficientKey {
    CoefficientKey { rank, ..CoefficientKey::scalar(key, Some(0.0), Allowed::Any) }
        .using(&[TEMPERATURE])
}

pub const MODEL: Model = Model {
    kind: "boussinesq",
    coefficients: &[
        VISCOSITY.using(&[SHEAR_RATE.name, TEMPERATURE]),
        optional(SOURCE, Rank::Vector),
        DENSITY,
        CONDUCTIVITY.using(&[TEMPERATURE]),
        CAPACITY.using(&[TEMPERATURE]),
        optional(HEAT_SOURCE, Rank::Scalar),
        optional(EXPANSION, Rank::Scalar),
        optional(GRAVITY, Rank::Vector),
        optional(REFERENCE, Rank::Scalar),
    ],
    solved: &[
        VELOCITY,
        PRESSURE,
        SolvedField {
            degree: Some(2),
            source: HEAT_SOURCE,
            at_points: &[(HEAT_SOURCE, ConditionKind::Total), (TEMPERATURE, ConditionKind::Value)],
            ..SolvedField::new(
                FieldKind::continuous(TEMPERATURE, Rank::Scalar, Shown::AlongLines),
                &[
                    (TEMPERATURE, ConditionKind::Value),
                    ("heat_flux", ConditionKind::Load),
                    ("transfer", ConditionKind::Robin("ambient")),
                    PERIODIC,
                ],
            )
        },
    ],
    state_variables: &[
        SHEAR_RATE,
        StateVariable {
            name: TEMPERATURE,
            value: |fields, on, at| fields[on.dimension + 1].value(at),
        },
    ],
    discretise: |mesh, problem| match mesh.dimension() {
        2 => Ok(Box::new(Boussinesq::<6, 3, 7>::new(mesh, problem)?)),
        _ => Ok(Box::new(Boussinesq::<10, 4, 14>::new(mesh, problem)?)),
    },
    ..flow::NAVIER_STOKES
};

/// The temperature's field in the space is `P`, after the pressure's.
struct Boussinesq<'a, const N: usize, const P: usize, const Q: usize> {
    flow: TaylorHood<'a, N, P, Q>,
    heat: Conduction<N, Q>,
    buoyancy: Buoyancy<Q>,
}

impl<'a, const N: usize, const P: usize, const Q: usize> Boussinesq<'a, N, P, Q> {
    fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let (mut setup, rule) = (Setup::new(mesh, problem)?, fixed_rule(mesh.dimension(), 5));
        let mut buoyancy = Buoyancy::new(mesh, problem, &rule)?;
        setup.means[SOLVED] =
            buoyancy.reference.fixed().map_or(0.0, |it| it.range().iter().sum::<f64>() / 2.0);
        let heat = Conduction::new(&mut setup, problem, SOLVED, rule, None)?;
        buoyancy.measure_from(mesh, heat.typical);
        Ok(Self { flow: TaylorHood::new(setup, problem, buoyancy.lift)?, heat, buoyancy })
    }

    fn temperature_on(
        &self,
        on: &Cell,
        shapes: &ShapeTable<Scalar, N, Q>,
        coefficients: &[f64],
    ) -> ([f64; N], [Scalar; Q]) {
        let own = self.discrete().assembler.space.gather(coefficients, P, on.index);
        (own, shapes.combine(own))
    }

    /// Fluid that enters through an insulated boundary has whatever temperature it meets inside.
    fn inlet_without_temperature(&self, coefficients: &[f64], fluxes: &[f64]) -> Option<String> {
        let (mesh, conditions) =
            (self.discrete().assembler.space.mesh, &self.flow.tractions[SOLVED].conditions);
        let (gross, [low, high]) = (fluxes.iter().map(|it| it.abs()).sum::<f64>(), mesh.bounds());
        let is_open = |facet: &&Facet| {
            !matches!(self.flow.tractions[0].conditions.of(facet), Some(Condition::Slip))
        };
        let is_inlet = |boundary: &&Boundary| {
            let facets = boundary.facets.iter().map(|&at| &mesh.facets()[at as usize]);
            let insulated = facets.filter(|it| conditions.of(it).is_none()).filter(is_open);
            let [inflow, area] = insulated.fold([0.0; 2], |[inflow, area], it| {
                [inflow - fluxes[it.index], area + it.measure()]
            });
            inflow > 0.05 * gross
                && inflow > area * (high - low).norm() * self.negligible_gradient(0, coefficients)
        };
        let name = &mesh.boundaries().iter().find(is_inlet)?.name;
        Some(format!(
            "fluid enters through `{name}` at no given temperature, so it takes the one that it meets inside; give that boundary a `{TEMPERATURE}`"
        ))
    }

    /// A linear pressure cannot balance the weight of a stratified fluid. What is left, of the size
    /// h² |∇b|, stirs a fluid that should be at rest.
    fn spurious_gradient(&self, coefficients: &[f64]) -> f64 {
        const SHARE: f64 = 0.02;
        let (discrete, mut sums) = (self.discrete(), [0.0; 2]);
        for on in discrete.assembler.space.mesh.cells() {
            let temperature = self
                .temperature_on(&on, &element::<N>().tabulate(&on, &self.heat.rule), coefficients)
                .1;
            let [forces, slopes] = self
                .buoyancy
                .on(&on, temperature.map(|it| it.value))
                .unwrap_or([[Vector::zeros(); Q]; 2]);
            let (width, change) = (
                on.size.powf(1.0 / on.dimension as f64),
                vectors::largest(forces.map(|it| (it - forces[0]).norm())),
            );
            let rounding = 1e3
                * f64::EPSILON
                * vectors::largest(slopes.map(|it| it.norm() * temperature[0].value));
            sums = [sums[0] + on.size * width * (SHARE * change + rounding), sums[1] + on.size];
        }
        sums[0] / (sums[1] * discrete.states[0].stiffness)
    }
}

/// The coefficients of T - I T.
fn less_interpolant<const N: usize>(own: [f64; N]) -> [f64; N] {
    from_fn(|node| {
        own[node] - ends_of(dimension_of(N), node).iter().map(|&end| own[end] / 2.0).sum::<f64>()
    })
}

/// The block that does to T what this one does to T - I T.
fn on_excess<const N: usize>(block: Block<N, N>) -> Block<N, N> {
    let mut found = block;
    for (node, column) in block.iter().enumerate() {
        for end in ends_of(dimension_of(N), node) {
            found[end].iter_mut().zip(column).for_each(|(entry, own)| *entry -= own / 2.0);
        }
    }
    found
}

impl<const N: usize, const P: usize, const Q: usize> Pde for Boussinesq<'_, N, P, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.flow.discrete
    }

    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        let (shapes, axes) = (element::<N>().tabulate(on, &self.heat.rule), 0..P - 1);
        self.flow.on_cell(on, about, local)?;
        self.heat.on_cell(on, &shapes, about, local)?;
        let ((own, temperature), velocity) =
            (self.temperature_on(on, &shapes, about.state), self.flow.velocity_on(about.state, on));
        let (w, capacity) =
            (shapes.vectors(&velocity[axes.clone()]), self.heat.capacity_on(on, &temperature)?);
        let hoop = self.heat.rule.map(|it| per_radius(on, it.at));
        let spreading = |u: &Scalar, axis: usize, at: usize| {
            u.gradient[axis] + if axis == 0 { hoop[at] * u.value } else { 0.0 }
        };
        let components = velocity.map(|it| shapes.combine(it));
        let divergence: [f64; Q] =
            from_fn(|at| axes.clone().map(|axis| spreading(&components[axis][at], axis, at)).sum());
        let excess = shapes.combine(less_interpolant(own));
        local.add(
            P,
            P,
            shapes.against_values(|t, at| capacity.values[at] * w[at].dot(&t.gradient)),
        ); // (1)
        let spread = shapes.against_values(|t, at| capacity.values[at] * divergence[at] * t.value);
        local.add(P, P, on_excess(spread)); // (3)
        if about.is_newton() && capacity.slopes.is_some() {
            let carried: [f64; Q] = from_fn(|at| {
                capacity.slope(VARIABLE, at)
                    * (w[at].dot(&temperature[at].gradient) + divergence[at] * excess[at].value)
            });
            local.add_about(P, P, shapes.against_values(|t, at| carried[at] * t.value), own);
        }
        let [forces, slopes] = self.buoyancy.on(on, temperature.map(|it| it.value))?;
        for axis in axes {
            (0..axis).for_each(|other| local.couple(axis, other));
            local.couple(axis, P);
            local.add_load(axis, shapes.integrate(|v, at| forces[at][axis] * v.value)); // (2)
            if about.method != Method::Segregated {
                local.add_about(
                    P,
                    axis,
                    shapes.against_values(|t, at| -slopes[at][axis] * t.value),
                    own,
                );
            }
            if about.is_newton() {
                let carried = |u: &Scalar, at: usize| {
                    capacity.values[at]
                        * (temperature[at].gradient[axis] * u.value
                            + spreading(u, axis, at) * excess[at].value)
                };
                local.add_about(axis, P, shapes.against_values(carried), velocity[axis]);
            }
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
        self.flow.on_facet(facet, on, about, local)?;
        self.heat.on_facet(&self.flow.tractions[SOLVED], (facet, on), about, local)
    }

    fn add_mass(
        &self,
        on: &Cell,
        about: Linearisation,
        stage: Stage,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        self.flow.add_mass(on, about, stage, local)?;
        self.heat.add_mass(on, about, stage, local)
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            self.flow.evaluate(coefficients, on, values);
            values[P] = self.flow.tractions[SOLVED].field.on(
                &self.discrete().assembler.space,
                coefficients,
                0,
                on.index,
            );
        })
    }

    fn heat_fluxes(&self, state: State) -> Result<Vec<f64>> {
        self.heat.fluxes(&self.discrete().assembler.space, &self.flow.tractions[SOLVED], state)
    }

    fn estimate_error(&self, field: usize, coefficients: &[f64]) -> Estimate {
        match field {
            SOLVED => self.heat.estimate_error(
                self.discrete(),
                &self.flow.tractions[SOLVED],
                coefficients,
            ),
            _ => self.flow.estimate_error(field, coefficients),
        }
    }

    fn negligible_gradient(&self, field: usize, coefficients: &[f64]) -> f64 {
        match field {
            SOLVED => 0.0,
            _ => self
                .flow
                .negligible_gradient(field, coefficients)
                .max(self.spurious_gradient(coefficients)),
        }
    }

    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        let (mut answers, space) =
            (self.flow.answers(state, fields)?, &self.discrete().assembler.space);
        answers.heat_fluxes = self.heat_fluxes(state)?;
        answers
            .warnings
            .extend(self.inlet_without_temperature(state.coefficients, &answers.fluxes));
        answers.warnings.extend(self.heat.flux_lost_in_rounding(
            space,
            &self.flow.tractions[SOLVED],
            state.coefficients,
            &answers.heat_fluxes,
        ));
        Ok(answers)
    }
}
