//! What solving a problem gives.

use crate::fem::{AssembledSystem, FieldKind, Fields};
use crate::nullspace::{Solver, Statistics};

/// A solution, and all that was measured on it.
pub struct Solved {
    pub fields: Fields,
    /// For a nonlinear model, this and the next five describe the last Picard system.
    pub system: AssembledSystem,
    /// Holds the factors, so drop it early.
    pub solver: Solver,
    pub statistics: Statistics,
    pub backward_error: f64,
    pub refinement_steps: usize,
    pub multipliers: Vec<f64>,
    /// One step for each linear solve of a converged iteration, or `None` for a linear problem.
    pub picard: Option<Vec<PicardStep>>,
    pub answers: Measured,
    pub seconds: PhaseTimes,
    /// Those of the data, of the answers and of the solver.
    pub warnings: Vec<String>,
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
pub struct BoundaryForce {
    pub name: String,
    pub force: Vec<f64>,
    /// One number in the plane, and three in space.
    pub torque: Vec<f64>,
}

/// A facet of a wall, and the mean load that the material exerts on it, under a file's headings.
pub type WallSample = Vec<(&'static str, f64)>;

/// Wall time by phase, summed over Picard iterations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PhaseTimes {
    pub assembly: f64,
    /// From the assembled M to the refined solution.
    pub solve: f64,
    /// Fields, errors, probes, forces and fluxes.
    pub answers: f64,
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
    /// The iteration ends in an error. Calling `fields` computes its last finite iterate.
    GivingUp {
        history: &'a [PicardStep],
        fields: &'a dyn Fn() -> Fields,
    },
    Measuring,
}

/// Hears of progress. An error that it returns ends the solve.
pub type Listener<'a> = dyn FnMut(Progress<'_>) -> crate::support::Result<()> + 'a;
