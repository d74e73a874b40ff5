//! The words in which a model declares its keys. The case file is checked against them.

use crate::fem::lagrange::Polynomial;
use crate::fem::{Barycentric, Cell, FieldKind, Rank};

/// The values that a formula may take.
#[derive(Clone, Copy, PartialEq)]
pub enum Allowed {
    Any,
    Positive,
    NotNegative,
    /// Both ends are left out.
    Between(f64, f64),
    /// For the number that stands for a tensor, and is zero where that is not positive definite.
    Definite,
}

impl Allowed {
    #[inline]
    pub fn contains(self, value: f64) -> bool {
        match self {
            Self::Any => true,
            Self::Positive | Self::Definite => value > 0.0,
            Self::NotNegative => value >= 0.0,
            Self::Between(low, high) => low < value && value < high,
        }
    }

    pub fn rule(self) -> String {
        match self {
            Self::Any => "must be finite".to_owned(),
            Self::Positive => "must be positive".to_owned(),
            Self::NotNegative => "must not be negative".to_owned(),
            Self::Between(low, high) => format!("must be above {low} and below {high}"),
            Self::Definite => "must be symmetric and positive definite".to_owned(),
        }
    }

    /// The rule, and the `value` that breaks it.
    pub fn refusal(self, value: impl std::fmt::Display) -> String {
        match self {
            Self::Definite => format!("{}, but is not", self.rule()),
            _ => format!("{}, but is {value}", self.rule()),
        }
    }
}

/// A key of `[problem]` and of `[region.NAME]`.
#[derive(Clone, Copy)]
pub struct CoefficientKey {
    pub key: &'static str,
    pub rank: Rank,
    /// `None` if it is required.
    pub default: Option<f64>,
    pub allowed: Allowed,
    /// Whether it may be a formula of position, and differ between regions.
    pub may_vary: bool,
    /// Whether a list or a list of rows may stand for this scalar.
    pub may_be_tensor: bool,
    pub in_formulas: InFormulas,
    /// The state variables that it may use, in a model that has them.
    pub variables: &'static [&'static str],
}

/// A quantity of the solution on which coefficients may depend.
pub struct StateVariable {
    pub name: &'static str,
    /// At a point of a cell, from each component of the model's fields.
    pub value: fn(&[Polynomial], &Cell, Barycentric) -> f64,
}

/// Whether every formula knows a coefficient's value under `[problem]` by its key.
#[derive(Clone, Copy, PartialEq)]
pub enum InFormulas {
    Never,
    /// And unless a constant has that name.
    IfStated,
    Always,
}

impl CoefficientKey {
    pub const fn scalar(key: &'static str, default: Option<f64>, allowed: Allowed) -> Self {
        Self {
            key,
            rank: Rank::Scalar,
            default,
            allowed,
            may_vary: true,
            may_be_tensor: false,
            in_formulas: InFormulas::Never,
            variables: &[],
        }
    }

    pub const fn using(self, variables: &'static [&'static str]) -> Self {
        Self { variables, ..self }
    }

    /// The load on each unit of area or volume, for a field of this `rank`.
    pub const fn source(rank: Rank) -> Self {
        Self { rank, ..Self::scalar(SOURCE, Some(0.0), Allowed::Any) }
    }
}

pub const SOURCE: &str = "source";

/// A key of `[problem]` that takes one of some words, of which the first is the default. It applies
/// only in the plane.
pub struct ChoiceKey {
    pub key: &'static str,
    pub words: &'static [&'static str],
}

/// A field that the equations are solved for. It may have an exact solution, a jump and constraints.
#[derive(Clone, Copy)]
pub struct SolvedField {
    pub kind: FieldKind,
    /// That of its Lagrange elements, or `None` for `problem.order`.
    pub degree: Option<usize>,
    /// A field that has none only enforces a constraint on the one before it, and shares its periodicity.
    /// The others are the state: they have initial values and a mass.
    pub conditions: &'static [ConditionKey],
    /// The keys of `[point.NAME]`: a `Total`, and a value.
    pub at_points: &'static [ConditionKey],
    /// Whether it is zero where there is no condition. Otherwise its load is.
    pub is_walled: bool,
    /// The key of the coefficient that loads it.
    pub source: &'static str,
}

impl SolvedField {
    pub const fn new(kind: FieldKind, conditions: &'static [ConditionKey]) -> Self {
        let source = if conditions.is_empty() { "" } else { SOURCE };
        Self { kind, degree: None, conditions, at_points: &[], is_walled: false, source }
    }

    pub fn is_state(&self) -> bool {
        !self.conditions.is_empty()
    }
}

/// A key of `[boundary.NAME]`, and the shared kind of condition that it sets on its field.
pub type ConditionKey = (&'static str, ConditionKind);

#[derive(Clone, Copy, PartialEq)]
pub enum ConditionKind {
    Value,
    /// The same, where a component may be `"free"`.
    ValueOrFree,
    Load,
    /// A load by its sum.
    Total,
    Pressure,
    /// A flag for a pressure of zero.
    Open,
    /// With the key of the value outside.
    Robin(&'static str),
    Electrode,
    FlowRate,
    Rigid,
    Slip,
    Periodic,
}

pub const FORCE: ConditionKey = ("force", ConditionKind::Total);
pub const RIGID: ConditionKey = ("rigid", ConditionKind::Rigid);
pub const SLIP: ConditionKey = ("slip", ConditionKind::Slip);
pub const PERIODIC: ConditionKey = ("periodic", ConditionKind::Periodic);

impl ConditionKind {
    /// The second key that goes with it.
    pub fn companion(self) -> Option<&'static str> {
        match self {
            Self::Robin(key) => Some(key),
            Self::Electrode => Some("contact_impedance"),
            Self::Rigid => Some("torque"),
            Self::Periodic => Some("jump"),
            _ => None,
        }
    }

    /// Whether a condition of the `other` kind may stand beside it, as part of it.
    pub fn takes(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Robin(_), Self::Load)
                | (Self::Rigid, Self::Total)
                | (Self::Periodic, Self::Electrode | Self::FlowRate | Self::Total)
        )
    }

    pub fn is_flag(self) -> bool {
        matches!(self, Self::Open | Self::Slip | Self::Rigid)
    }
}

/// A name that an integrand may use.
#[derive(Clone, Copy)]
pub enum Variable {
    State(usize),
    /// Counted through all the fields.
    Component(usize),
    Derivative {
        component: usize,
        axis: usize,
    },
    /// With a row and a column, for one that may be a tensor.
    Coefficient(&'static str, Option<[usize; 2]>),
}
