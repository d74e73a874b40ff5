//! What the discretisations of a flow share: its rim, and the answers drawn from its fields.

use super::hydrostatic::Hydrostatic;
use super::pde::Answers;
use super::{FieldError, Flow, FlowCondition, compatibility, stream_function};
use crate::fem::quadrature::{GAUSS_3, QuadraturePoint};
use crate::fem::{Data, Element, Fields, FloatingParts, Scalar, Side, Triangle, Vector};
use crate::fem::{integrals, norms};
use crate::mesh::{Mesh, Parts};
use crate::support::{Error, Result};

/// A flow problem laid on a mesh.
pub struct FlowDomain<'a> {
    pub mesh: &'a Mesh,
    pub flow: &'a Flow,
    pub sides: Vec<Side>,
    /// The parts with no outflow, whose pressure is fixed only up to a constant.
    pub enclosed: FloatingParts,
    /// The given velocity on each side, fitted at the points of `GAUSS_3`. Zero at an outflow.
    pub velocities: Vec<[Vector; 3]>,
    pub hydrostatic: Hydrostatic,
    pub warnings: Vec<String>,
    conditions: Vec<Option<&'a FlowCondition>>,
    wants_stream_function: bool,
}

/// The solution on one side.
#[derive(Clone, Copy)]
pub struct SideFlow {
    /// At the points of `GAUSS_3`.
    pub velocity: [Vector; 3],
    /// The integral of viscosity * du/dn - p n.
    pub traction: Vector,
}

impl SideFlow {
    pub fn flux(&self, side: &Side) -> f64 {
        side.length * GAUSS_3.mean(|point| self.velocity[point].dot(&side.normal))
    }

    /// The velocity at the side's end less that at its start.
    pub fn rise(&self) -> Vector {
        (self.velocity[2] - self.velocity[0]) / (GAUSS_3.positions[2] - GAUSS_3.positions[0])
    }

    /// The true stress has viscosity * ∇uᵀ n as well. Where div u = 0, that is the derivative
    /// of u along the side, turned by a right angle.
    fn force(&self, viscosity: f64) -> Vector {
        let rise = self.rise();
        -self.traction - Vector::new(-rise.y, rise.x) * viscosity
    }
}

/// The lowest rules that integrate the leading term of each squared error exactly.
pub struct ErrorRules {
    pub velocity: &'static [QuadraturePoint],
    pub gradient_and_pressure: &'static [QuadraturePoint],
}

impl<'a> FlowDomain<'a> {
    /// `parts` are those that the discretisation sees as connected. Also gives the integrals of
    /// each component of the source, less its hydrostatic part, against the `velocity` element.
    pub fn new<const N: usize>(
        mesh: &'a Mesh,
        flow: &'a Flow,
        parts: Parts,
        velocity: (&Element<Scalar, N>, &[QuadraturePoint]),
        stream_function: bool,
    ) -> Result<(Self, [Vec<[f64; N]>; 2])> {
        let (sides, conditions) = (Side::all(mesh), flow.conditions.on_sides(mesh));
        let is_outflow =
            |side: &&Side| matches!(conditions[side.index], Some(FlowCondition::Outflow));
        let adrift = FloatingParts::new(parts.clone(), sides.iter().filter(|s| !is_outflow(s)));
        if adrift.count > 0 {
            let place = adrift.whereabouts(0, &sides);
            return Err(Error::bad_input(format!(
                "every boundary{place} is an outflow, which fixes the velocity only up to a \
                 constant; give one a `velocity`, or leave it a wall"
            )));
        }
        let outflow: Vec<&Side> = sides.iter().filter(is_outflow).collect();
        let enclosed = FloatingParts::new(parts.clone(), outflow.iter().copied());
        let (hydrostatic, source) =
            Hydrostatic::split(mesh, parts, &outflow, &flow.source, velocity)?;

        let fit = |axis: usize| {
            integrals::fit_on_sides(&sides, |side| Some(&conditions[side.index]?.velocity()?[axis]))
        };
        let ((x, x_doubt), (y, y_doubt)) = (fit(0)?, fit(1)?);
        let pair = |(x, y): ([f64; 3], [f64; 3])| [0, 1, 2].map(|k| Vector::new(x[k], y[k]));
        let velocities: Vec<_> = x.into_iter().zip(y).map(pair).collect();
        let doubt = x_doubt.amount + y_doubt.amount;
        let mut warnings = compatibility::net_inflow(mesh, &sides, &enclosed, &velocities, doubt);
        warnings.extend(source.warnings);
        warnings
            .extend([x_doubt, y_doubt].iter().flat_map(|it| it.warning("the boundary velocity")));
        let domain = Self {
            mesh,
            flow,
            sides,
            enclosed,
            velocities,
            hydrostatic,
            warnings,
            conditions,
            wants_stream_function: stream_function,
        };
        Ok((domain, source.integrals))
    }

    pub fn is_outflow(&self, side: &Side) -> bool {
        matches!(self.conditions[side.index], Some(FlowCondition::Outflow))
    }

    /// The velocity given at these positions of a side that is no outflow.
    pub fn velocity<const N: usize>(&self, side: &Side, at: [f64; N]) -> Result<[Vector; N]> {
        let at_rest = Ok([Vector::zeros(); N]);
        let velocity = self.conditions[side.index].and_then(FlowCondition::velocity);
        velocity.map_or(at_rest, |velocity| side.sample_vectors(velocity, at))
    }

    pub fn answers(
        &self,
        fields: &mut Fields,
        rim: &[SideFlow],
        rules: &ErrorRules,
    ) -> Result<Answers> {
        let Self { mesh, flow, sides, enclosed, .. } = self;
        let mut errors = Vec::new();
        if let Some(exact) = &flow.exact_velocity {
            errors.push(velocity_error(mesh, fields, exact, rules)?);
        }
        if let Some(exact) = &flow.exact_pressure {
            let (pressure, rule) = (fields.named("pressure"), rules.gradient_and_pressure);
            let computed = |triangle: usize| fields.on(pressure, 0, triangle);
            let l2 = norms::squared_error(mesh, rule, Some(enclosed), exact, computed)?;
            errors.push(FieldError { field: "pressure", l2: l2.sqrt(), h1: None });
        }
        let speeds = fields.named("velocity").values.iter();
        let fastest = speeds.fold(0.0, |most, value| value.abs().max(most));
        let mut warnings = Vec::from_iter(self.hydrostatic.false_flow(flow.viscosity, fastest));
        if self.wants_stream_function {
            warnings.extend(stream_function::add(mesh, sides, rim, fastest, fields)?);
        }
        Ok(Answers {
            errors,
            fluxes: rim.iter().zip(sides).map(|(on_side, side)| on_side.flux(side)).collect(),
            forces: rim.iter().map(|on_side| on_side.force(flow.viscosity)).collect(),
            warnings,
        })
    }
}

/// The gradient is the method's own unknown where it has one, and else that of its velocity.
fn velocity_error(
    mesh: &Mesh,
    fields: &Fields,
    exact: &[Data; 2],
    rules: &ErrorRules,
) -> Result<FieldError> {
    let (velocity, rule) = (fields.named("velocity"), rules.gradient_and_pressure);
    let (mut l2, mut h1) = (0.0, 0.0);
    for (axis, exact) in exact.iter().enumerate() {
        let computed = |triangle: usize| fields.on(velocity, axis, triangle);
        l2 += norms::squared_error(mesh, rules.velocity, None, exact, computed)?;
        h1 += match fields.get("velocity_gradient") {
            Some(gradient) => norms::squared_gradient_error(mesh, rule, exact, |triangle| {
                let [by_x, by_y] = [0, 1].map(|by| fields.on(gradient, 2 * axis + by, triangle));
                move |_: &Triangle, at| Vector::new(by_x.value(at), by_y.value(at))
            }),
            None => norms::squared_gradient_error(mesh, rule, exact, |triangle| {
                let u = computed(triangle);
                move |on: &Triangle, at| u.gradient(on, at)
            }),
        }?;
    }
    Ok(FieldError { field: "velocity", l2: l2.sqrt(), h1: Some(h1.sqrt()) })
}
