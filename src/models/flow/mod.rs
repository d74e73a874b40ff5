//! Incompressible flow: Stokes and Navier-Stokes, by Taylor-Hood or by dual-mixed elements.

mod boundary_values;
mod domain;
mod dual_mixed;
mod heads;
mod hydrostatic;
mod inflow;
mod openings;
mod pistons;
mod pressure;
mod stream_function;
mod taylor_hood;
mod unheld_pressures;
mod viscosity;

use crate::fem::{FieldKind, Rank, Shown};
use crate::mesh::Vector;
use crate::problems::declaration::{
    Allowed, CoefficientKey, ConditionKey, ConditionKind, FORCE, InFormulas, PERIODIC, RIGID, SLIP,
    SolvedField,
};
use crate::problems::{Dynamics, Model, Problem, Setup};
use dual_mixed::{DualMixed, Order};
pub use taylor_hood::TaylorHood;
pub use viscosity::{SHEAR_RATE, per_radius};

pub const VISCOSITY: CoefficientKey = CoefficientKey {
    in_formulas: InFormulas::Always,
    variables: &[SHEAR_RATE.name],
    ..CoefficientKey::scalar(domain::VISCOSITY, Some(1.0), Allowed::Positive)
};

pub const DENSITY: CoefficientKey = CoefficientKey {
    in_formulas: InFormulas::IfStated,
    ..CoefficientKey::scalar(domain::DENSITY, Some(1.0), Allowed::Positive)
};

/// Dual-mixed elements take the first three.
const CONDITIONS: &[ConditionKey] = &[
    ("velocity", ConditionKind::Value),
    ("outflow", ConditionKind::Open),
    ("pressure", ConditionKind::Pressure),
    ("traction", ConditionKind::Load),
    ("flow_rate", ConditionKind::FlowRate),
    FORCE,
    RIGID,
    SLIP,
    PERIODIC,
];

pub const VELOCITY: SolvedField = SolvedField {
    degree: Some(2),
    at_points: &[FORCE],
    is_walled: true,
    ..SolvedField::new(
        FieldKind::continuous("velocity", Rank::Vector, Shown::AlongLines),
        CONDITIONS,
    )
};

pub const PRESSURE: SolvedField = SolvedField {
    degree: Some(1),
    ..SolvedField::new(FieldKind::continuous("pressure", Rank::Scalar, Shown::AlongLines), &[])
};

pub const STOKES: Model = Model {
    kind: "stokes",
    coefficients: &[VISCOSITY, CoefficientKey::source(Rank::Vector), DENSITY],
    choices: &[],
    orders: None,
    solved: &[VELOCITY, PRESSURE],
    derived: &[FieldKind::discontinuous("vorticity", Rank::Axial, Shown::InPictures)],
    state_variables: &[SHEAR_RATE],
    optional_fields: &[stream_function::FIELD],
    takes_constraints: true,
    has_fluxes: true,
    has_convection: false,
    dynamics: Dynamics::FirstOrder,
    is_plane_only: false,
    takes_axis: true,
    is_isoparametric: |_| true,
    layouts: Problem::lagrange_layouts,
    discretise: |mesh, problem| match mesh.dimension() {
        2 => Ok(Box::new(TaylorHood::<6, 3, 7>::new(
            Setup::new(mesh, problem)?,
            problem,
            Vector::zeros(),
        )?)),
        _ => Ok(Box::new(TaylorHood::<10, 4, 14>::new(
            Setup::new(mesh, problem)?,
            problem,
            Vector::zeros(),
        )?)),
    },
};

pub const NAVIER_STOKES: Model = Model { kind: "navier-stokes", has_convection: true, ..STOKES };

pub const DUAL_MIXED_STOKES: Model = Model {
    kind: "dual-mixed-stokes",
    // The stress holds the plain gradient, which is right only for a uniform viscosity.
    coefficients: &[
        CoefficientKey { may_vary: false, ..VISCOSITY },
        CoefficientKey::source(Rank::Vector),
        CoefficientKey { may_vary: false, ..DENSITY },
    ],
    orders: Some((0..=1, 0)),
    solved: &[
        SolvedField {
            kind: FieldKind { is_continuous: false, ..VELOCITY.kind },
            conditions: CONDITIONS.split_at(3).0,
            at_points: &[],
            ..VELOCITY
        },
        SolvedField { kind: FieldKind { is_continuous: false, ..PRESSURE.kind }, ..PRESSURE },
    ],
    derived: &[
        FieldKind::discontinuous("vorticity", Rank::Scalar, Shown::InPictures),
        FieldKind::discontinuous("stress", Rank::Tensor, Shown::InPictures),
        FieldKind::discontinuous("velocity_gradient", Rank::Tensor, Shown::InPictures),
    ],
    state_variables: &[],
    takes_constraints: false,
    dynamics: Dynamics::None,
    is_plane_only: true,
    takes_axis: false,
    is_isoparametric: |_| false,
    layouts: |problem| match problem.order {
        0 => Order::lowest().layouts(),
        _ => Order::first().layouts(),
    },
    discretise: |mesh, problem| match problem.order {
        0 => Ok(Box::new(DualMixed::new(Order::lowest(), mesh, problem)?)),
        _ => Ok(Box::new(DualMixed::new(Order::first(), mesh, problem)?)),
    },
    ..STOKES
};

pub const DUAL_MIXED_NAVIER_STOKES: Model =
    Model { kind: "dual-mixed-navier-stokes", has_convection: true, ..DUAL_MIXED_STOKES };
