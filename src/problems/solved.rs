//! What solving a problem gives.

use crate::fem::{Fields, System};
use crate::nullspace::{Solver, Statistics};

/// A solution, and all that was measured on it.
pub struct Solved {
    pub fields: Fields,
    /// For Navier-Stokes, this and the next five describe the last Picard system.
    pub system: System,
    /// Holds the factors, so drop it early.
    pub solver: Solver,
    pub statistics: Statistics,
    pub backward_error: f64,
    pub refinement_steps: usize,
    pub multipliers: Vec<f64>,
    /// One step for each linear solve of a converged iteration, or `None` for a linear problem.
    pub picard: Option<Vec<PicardStep>>,
    /// One entry for each field that has an exact solution.
    pub errors: Vec<FieldError>,
    pub probes: Vec<Sample>,
    /// The samples of each line, less those that lie outside the mesh.
    pub lines: Vec<Vec<Sample>>,
    /// The force of the fluid on each boundary that was asked for.
    pub forces: Vec<(usize, [f64; 2])>,
    /// The force on all the boundary's edges, each counted once.
    pub total_force: [f64; 2],
    /// For every boundary that has edges on the mesh's rim, the integral of du/dn or of u · n.
    pub fluxes: Vec<(usize, f64)>,
    pub seconds: Seconds,
    /// The solver's warnings are among them.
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
    /// `u`, `velocity` or `pressure`.
    pub field: &'static str,
    pub l2: f64,
    /// The L2 norm of the error's gradient, where the discretisation has a gradient.
    pub h1: Option<f64>,
}

/// The solution at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub at: [f64; 2],
    pub value: SampleValue,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SampleValue {
    Poisson { u: f64 },
    Flow { velocity: [f64; 2], pressure: f64 },
}

/// Wall time by phase, summed over Picard iterations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seconds {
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
