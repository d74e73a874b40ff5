//! Incompressible flow: Stokes and Navier-Stokes, by Taylor-Hood or by dual-mixed elements.

mod boundary_values;
mod domain;
mod dual_mixed;
mod heads;
mod hydrostatic;
mod inflow;
mod openings;
mod pressure;
mod stream_function;
mod taylor_hood;
mod unheld_pressures;

use crate::fem::{FieldKind, Rank, Shown};
use crate::problems::Model;
use crate::problems::declaration::{
    Allowed, CoefficientKey, ConditionKey, ConditionKind, InFormulas, PERIODIC, SLIP,
};
use dual_mixed::{DualMixed, Order};
use taylor_hood::TaylorHood;

const VISCOSITY: CoefficientKey = CoefficientKey {
    in_formulas: InFormulas::Always,
    ..CoefficientKey::scalar(domain::VISCOSITY, Some(1.0), Allowed::Positive)
};

const DENSITY: CoefficientKey = CoefficientKey {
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
    SLIP,
    PERIODIC,
];

pub const STOKES: Model = Model {
    kind: "stokes",
    coefficients: &[VISCOSITY, CoefficientKey::source(Rank::Vector), DENSITY],
    choices: &[],
    orders: None,
    conditions: CONDITIONS,
    is_walled: true,
    fields: &[
        FieldKind::continuous("velocity", Rank::Vector, Shown::AlongLines),
        FieldKind::continuous("pressure", Rank::Scalar, Shown::AlongLines),
        FieldKind::discontinuous("vorticity", Rank::Axial, Shown::InPictures),
    ],
    solved_fields: 2,
    optional_fields: &[stream_function::FIELD],
    takes_constraints: true,
    has_fluxes: true,
    is_nonlinear: false,
    has_time: true,
    is_plane_only: false,
    takes_axis: true,
    is_isoparametric: |_| true,
    memory: |dimension, _| [[3_300.0, 235.0], [3_000.0, 4_200.0]][dimension - 2],
    discretise: |mesh, problem| match mesh.dimension() {
        2 => Ok(Box::new(TaylorHood::<6, 3, 7>::new(mesh, problem)?)),
        _ => Ok(Box::new(TaylorHood::<10, 4, 14>::new(mesh, problem)?)),
    },
};

pub const NAVIER_STOKES: Model = Model {
    kind: "navier-stokes",
    is_nonlinear: true,
    memory: |dimension, _| [[8_000.0, 560.0], [12_000.0, 9_500.0]][dimension - 2],
    ..STOKES
};

pub const DUAL_MIXED_STOKES: Model = Model {
    kind: "dual-mixed-stokes",
    // The stress holds the plain gradient, which is right only for a uniform viscosity.
    coefficients: &[
        CoefficientKey { may_vary: false, ..VISCOSITY },
        CoefficientKey::source(Rank::Vector),
        CoefficientKey { may_vary: false, ..DENSITY },
    ],
    orders: Some((0..=1, 0)),
    conditions: CONDITIONS.split_at(3).0,
    fields: &[
        FieldKind::discontinuous("velocity", Rank::Vector, Shown::AlongLines),
        FieldKind::discontinuous("pressure", Rank::Scalar, Shown::AlongLines),
        FieldKind::discontinuous("vorticity", Rank::Scalar, Shown::InPictures),
        FieldKind::discontinuous("stress", Rank::Tensor, Shown::InPictures),
        FieldKind::discontinuous("velocity_gradient", Rank::Tensor, Shown::InPictures),
    ],
    takes_constraints: false,
    has_time: false,
    is_plane_only: true,
    takes_axis: false,
    is_isoparametric: |_| false,
    memory: |_, order| [[4_000.0, 60.0], [18_000.0, 190.0]][order],
    discretise: |mesh, problem| match problem.order {
        0 => Ok(Box::new(DualMixed::new(Order::lowest(), mesh, problem)?)),
        _ => Ok(Box::new(DualMixed::new(Order::first(), mesh, problem)?)),
    },
    ..STOKES
};

pub const DUAL_MIXED_NAVIER_STOKES: Model = Model {
    kind: "dual-mixed-navier-stokes",
    is_nonlinear: true,
    memory: |_, order| [[7_000.0, 200.0], [44_000.0, 400.0]][order],
    ..DUAL_MIXED_STOKES
};
