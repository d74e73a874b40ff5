//! Stokes and Navier-Stokes flow in three fields: a trace-free velocity gradient G, the velocity u,
//! and the stress S = ν G - p I - ½ u ⊗ u, whose rows are Raviart-Thomas fields.
//!
//! ```text
//!    (1)         (2)          (3)
//! ν (G, H) - ½ (u ⊗ w, H) - (S, H)     = 0
//! ½ (G w, v) - (div S, v)              = (f, v)                 (4), (5)
//! - (G, T) - (u, div T) + λ (1, tr T)  = - ∫ u_Γ · T n ds
//!                       (tr S, 1)      = 0        on each part with no outflow
//! ```
//!
//! With W for the wind's G, a Newton step adds (6) `- ½ (w ⊗ u, H)` and (7) `½ (W u, v)` on the
//! left, and the same terms with w for u on the right. The unknown S lacks the
//! [hydrostatic](super::hydrostatic) part of the pressure.

mod answers;

use std::ops::Range;

use nalgebra::Matrix2;

use super::Flow;
use super::flow::{ErrorRules, FlowDomain};
use super::pde::{Answers, Linearisation, Pde};
use crate::fem::lagrange::{P0, P1_DISCONTINUOUS};
use crate::fem::quadrature::{DEGREE_1, DEGREE_2, DEGREE_4, GAUSS_3, QuadraturePoint, Rule};
use crate::fem::raviart_thomas::{RT0, RT1};
use crate::fem::{
    Assembler, Border, Element, Fields, Flux, LocalMatrix, Scalar, Side, Space, Triangle,
    integrate, load,
};
use crate::mesh::Mesh;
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
    source_rule: &'static [QuadraturePoint],
    /// As many as a stress shape function needs to be drawn exactly.
    nodes_per_triangle: usize,
    error_rules: ErrorRules,
}

pub const ORDER_0: Order<1, 3, 1> = Order {
    discontinuous: P0,
    stress: RT0,
    rule: DEGREE_1,
    source_rule: &DEGREE_2,
    nodes_per_triangle: 3,
    error_rules: ErrorRules { velocity: &DEGREE_2, gradient_and_pressure: &DEGREE_2 },
};

pub const ORDER_1: Order<3, 8, 6> = Order {
    discontinuous: P1_DISCONTINUOUS,
    stress: RT1,
    rule: DEGREE_4,
    source_rule: &DEGREE_4,
    nodes_per_triangle: 6,
    error_rules: ErrorRules { velocity: &DEGREE_4, gradient_and_pressure: &DEGREE_4 },
};

impl<const P: usize, const S: usize, const Q: usize> Order<P, S, Q> {
    /// At a position on an outflow's side, the functions whose moments with a row of S n are its
    /// given coefficients, each with that coefficient's place among the given ones.
    fn duals(&self, space: &Space, row: usize, side: &Side, position: f64) -> Vec<(usize, f64)> {
        let shapes = (self.stress.shapes)(&side.triangle(space.mesh), side.barycentric(position));
        let trace = |shape: usize| shapes[shape].value.dot(&side.normal);
        let count = self.stress.layout.edge as f64;
        let sign: f64 = space.on_side(STRESS[row], side).map(|(shape, _)| trace(shape)).sum();
        let dual = |(shape, number): (usize, usize)| {
            (number - space.unknowns, count * ((count + 1.0) * trace(shape) - sign) / side.length)
        };
        space.on_side(STRESS[row], side).map(dual).collect()
    }
}

pub struct DualMixed<'a, const P: usize, const S: usize, const Q: usize> {
    order: Order<P, S, Q>,
    domain: FlowDomain<'a>,
    assembler: Assembler<'a>,
}

impl<const P: usize, const S: usize, const Q: usize> Pde for DualMixed<'_, P, S, Q> {
    fn assembler(&self) -> &Assembler<'_> {
        &self.assembler
    }

    fn weak_form(&self, on: &Triangle, about: Option<Linearisation>, local: &mut LocalMatrix) {
        let viscosity = about.map_or(self.domain.flow.viscosity, |about| about.viscosity);
        let scalar = self.order.discontinuous.tabulate(on, &self.order.rule);
        let stress = self.order.stress.tabulate(on, &self.order.rule);

        for (field, count) in GRADIENT_COUNTS.into_iter().enumerate() {
            let mass =
                integrate(&scalar, &scalar, |g, h, _| count * viscosity * (g.value * h.value));
            local.set(field, field, mass); // (1)
        }
        for (field, row, column, sign) in GRADIENT_ENTRIES {
            let law = integrate(&stress, &scalar, |s, h, _| -sign * s.value[column] * h.value);
            local.set_symmetric(STRESS[row], field, law); // (3)
        }
        let balance = integrate(&stress, &scalar, |s, v, _| -s.divergence * v.value);
        for row in 0..2 {
            local.set_symmetric(STRESS[row], VELOCITY[row], balance); // (5)
        }

        let Some(Linearisation { wind, newton, .. }) = about else { return };
        let coefficients = |field: usize| self.assembler.space.gather(wind, field, on.index);
        let w = scalar.vectors(VELOCITY.map(coefficients));
        let weighted = |weight: &dyn Fn(usize) -> f64| {
            let weights: [f64; Q] = std::array::from_fn(weight);
            integrate(&scalar, &scalar, |trial, test, at| weights[at] * trial.value * test.value)
        };
        for (field, row, column, sign) in GRADIENT_ENTRIES {
            local.set(VELOCITY[row], field, weighted(&|at| -0.5 * sign * w[at][column])); // (2)
            local.set(field, VELOCITY[row], weighted(&|at| 0.5 * sign * w[at][column])); // (4)
        }
        if !newton {
            return;
        }
        for (field, unit) in [0, 1, 2].map(|field| (field, unit_gradient(field))) {
            for (axis, trial) in VELOCITY.into_iter().enumerate() {
                let both_ways = |at: usize| (unit * w[at] + unit.tr_mul(&w[at]))[axis];
                local.set(trial, field, weighted(&|at| -0.5 * both_ways(at))); // (2), (6)
            }
            local.set_load(
                field,
                scalar.integrate(|h, at| -0.5 * w[at].dot(&(unit * w[at])) * h.value),
            );
        }
        let entries = [0, 1, 2].map(|field| scalar.combine(coefficients(field)));
        let gradient: [Matrix2<f64>; Q] = std::array::from_fn(|at| {
            (0..3).map(|field| unit_gradient(field) * entries[field][at].value).sum()
        });
        for (row, test) in VELOCITY.into_iter().enumerate() {
            for (axis, trial) in VELOCITY.into_iter().enumerate() {
                local.set(trial, test, weighted(&|at| 0.5 * gradient[at][(row, axis)])); // (7)
            }
            local.set_load(
                test,
                scalar.integrate(|v, at| 0.5 * (gradient[at] * w[at])[row] * v.value),
            );
        }
    }

    fn wind_fields(&self) -> Range<usize> {
        VELOCITY[0]..STRESS[0]
    }

    fn pressure_fields(&self) -> Range<usize> {
        STRESS[0]..STRESS[1] + 1
    }

    fn data_warnings(&self) -> &[String] {
        &self.domain.warnings
    }

    fn fields(&self, coefficients: &[f64]) -> Fields {
        self.nodal_fields(coefficients)
    }

    fn answers(&self, coefficients: &[f64], fields: &mut Fields) -> Result<Answers> {
        let rim = self.rim(coefficients, fields);
        self.domain.answers(fields, &rim, &self.order.error_rules)
    }
}

impl<'a, const P: usize, const S: usize, const Q: usize> DualMixed<'a, P, S, Q> {
    pub fn new(
        order: Order<P, S, Q>,
        mesh: &'a Mesh,
        flow: &'a Flow,
        stream_function: bool,
    ) -> Result<Self> {
        let velocity = (&order.discontinuous, order.source_rule);
        let (domain, source) =
            FlowDomain::new(mesh, flow, mesh.parts_by_edge(), velocity, stream_function)?;
        let (outflow, held): (Vec<&Side>, Vec<&Side>) =
            domain.sides.iter().partition(|side| domain.is_outflow(side));
        if flow.picard.is_some() && !outflow.is_empty() {
            return Err(Error::bad_input(
                "dual-mixed-navier-stokes has no `outflow` condition, since its stress also \
                 carries momentum; use kind = \"navier-stokes\", or give that boundary a `velocity`",
            ));
        }
        let mut layouts = [order.discontinuous.layout; 7];
        layouts[STRESS[0]..].fill(order.stress.layout);
        // At an outflow S n = 0, so here it is the stress that is given.
        let space = Space::new(mesh, &layouts, STRESS[0]..layouts.len(), &outflow)?;
        let mut given = vec![0.0; space.coefficients - space.unknowns];
        for (side, row) in outflow.iter().flat_map(|side| [(side, 0), (side, 1)]) {
            for (at, weight) in GAUSS_3.positions.into_iter().zip(GAUSS_3.weights) {
                let traction = domain.hydrostatic.on_side(side, at) * side.normal[row];
                for (number, dual) in order.duals(&space, row, side, at) {
                    given[number] += side.length * weight * dual * traction;
                }
            }
        }

        let mut load = zeros(space.coefficients);
        for (field, source) in VELOCITY.into_iter().zip(source) {
            load::add_on_triangles(&mut load, &space, field, source);
        }
        for side in held {
            let velocity = domain.velocities[side.index];
            for (row, field) in STRESS.into_iter().enumerate() {
                load::add_on_side(&mut load, &space, (field, &order.stress), side, |t, at| {
                    -velocity[at][row] * t.value.dot(&side.normal)
                });
            }
        }
        let border = Border::new(&space, &domain.enclosed, STRESS, |on| {
            let stress = order.stress.tabulate(on, &order.rule);
            [0, 1].map(|row| stress.integrate(|t, _| t.value[row]))
        });
        Ok(Self { order, assembler: Assembler::new(space, given, load, border), domain })
    }
}

/// The G whose one field is one.
fn unit_gradient(field: usize) -> Matrix2<f64> {
    let entries = GRADIENT_ENTRIES.map(|(of, _, _, sign)| if of == field { sign } else { 0.0 });
    Matrix2::from_row_slice(&entries)
}
