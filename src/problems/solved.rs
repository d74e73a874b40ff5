//! What solving a problem gives.

use super::moment::Moment;
use super::reuse::Factor;
use crate::fem::{FieldKind, Fields};
use crate::nullspace::Statistics;

/// A solution, and all that was measured on it.
pub struct Solved {
    pub fields: Fields,
    /// The last one that was made. It is large, so drop it early.
    pub factor: Factor,
    pub statistics: Statistics,
    /// This and the next two describe the last linear solve.
    pub backward_error: f64,
    pub refinement_steps: usize,
    pub multipliers: Vec<f64>,
    /// One step for each linear solve of a converged iteration, or `None` for a linear problem.
    pub picard: Option<Vec<PicardStep>>,
    /// Where a run in time ended.
    pub moment: Option<Moment>,
    pub answers: Measured,
    pub effort: Effort,
    /// Those of the data, of the answers and of the solver.
    pub warnings: Vec<String>,
    /// The warning for a mesh that is too coarse.
    pub unresolved: Option<String>,
    /// What is worth knowing, and no fault.
    pub notes: Vec<String>,
    /// The relative one of the gradient, by the indicator.
    pub estimated_error: Option<f64>,
}

/// Lists go by the name of a boundary, an integral or a constraint.
pub struct Measured {
    /// One entry for each field that has an exact solution.
    pub errors: Vec<FieldError>,
    pub probes: Vec<Sample>,
    /// The samples of each line, less those that lie outside the mesh.
    pub lines: Vec<Vec<Sample>>,
    /// On each boundary that was asked for.
    pub forces: Vec<BoundaryForce>,
    pub walls: Vec<Vec<WallSample>>,
    pub fluxes: Vec<(String, f64)>,
    /// In time, the integrals of the fluxes of heat from the start.
    pub accumulated_fluxes: Vec<(String, f64)>,
    pub electrodes: Vec<(String, f64)>,
    pub integrals: Vec<(String, f64)>,
    /// The multiplier of each row of the border.
    pub constraints: Vec<(String, f64)>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PicardStep {
    /// The relative change of the velocity.
    pub change: f64,
    /// Above the problem's own during continuation.
    pub viscosity: f64,
    /// Whether its matrix was factored. If not, an earlier factor served.
    pub is_factored: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldError {
    pub field: &'static str,
    pub l2: f64,
    /// The L2 norm of the error's gradient, where the discretisation has a gradient.
    pub h1: Option<f64>,
}

/// The solution at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub at: Vec<f64>,
    /// Fields with their components.
    pub values: Vec<(FieldKind, Vec<f64>)>,
}

impl Sample {
    /// Each component under its own name.
    pub fn components(&self) -> impl Iterator<Item = (String, f64)> {
        self.values
            .iter()
            .flat_map(|(kind, values)| kind.component_names().zip(values.iter().copied()))
    }
}

/// What the material exerts on a boundary.
#[derive(Clone)]
pub struct BoundaryForce {
    pub name: String,
    pub force: Vec<f64>,
    /// One number in the plane, and three in space.
    pub torque: Vec<f64>,
}

/// A facet of a wall, and the mean load that the material exerts on it, under a file's headings.
pub type WallSample = Vec<(&'static str, f64)>;

/// Counts, and wall time by phase, summed over all iterations and steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    pub solves: usize,
    pub factorizations: usize,
    pub assembly: f64,
    /// From the assembled M to the refined solution.
    pub solve: f64,
    /// Fields, errors, probes, forces and fluxes.
    pub answers: f64,
}

impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, more: Self) {
        self.solves += more.solves;
        self.factorizations += more.factorizations;
        self.assembly += more.assembly;
        self.solve += more.solve;
        self.answers += more.answers;
    }
}

/// What a solve is doing.
pub enum Progress<'a> {
    Assembling,
    /// What is amiss with the data, for those who will get no [`Solved`].
    Doubting {
        warnings: &'a [String],
    },
    Solving {
        unknowns: usize,
    },
    /// Picard's linear solve number `iteration`, counted from 1, is done.
    /// Calling `fields` computes that iterate's fields.
    Iterated {
        iteration: usize,
        step: PicardStep,
        fields: &'a dyn Fn() -> Fields,
    },
    /// The iteration has failed, and begins again at number 1 in a more careful way.
    StartingOver,
    /// The iteration ends in an error. Calling `fields` computes its last finite iterate.
    GivingUp {
        history: &'a [PicardStep],
        fields: &'a dyn Fn() -> Fields,
    },
    /// The answers at the start of a run in time are known, as its first step is done.
    Begun {
        time: f64,
        answers: &'a Measured,
    },
    /// A step in time is done, or with no `answers` the first is about to begin.
    Stepped {
        moment: &'a Moment,
        fields: &'a Fields,
        answers: Option<&'a Measured>,
        /// Whether the fields are to be saved.
        is_frame: bool,
    },
    /// A step in time ends in an error, and this is the state before it.
    BreakingOff {
        moment: &'a Moment,
        fields: &'a Fields,
    },
    Measuring,
}

/// Hears of progress. An error that it returns ends the solve.
pub type Listener<'a> = dyn FnMut(Progress<'_>) -> crate::support::Result<()> + 'a;
