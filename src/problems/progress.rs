//! What a solve tells of itself as it goes.

use super::answers::measured::Measured;
use super::history::state::TimeState;
use super::solvers::steady::PicardStep;
use crate::fem::Fields;

/// What a solve is doing.
pub enum Progress<'a> {
    Assembling,
    /// What is amiss with the data, for those who will get no [`Solved`].
    DataWarnings {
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
    /// The answers at the start of a run in time are known, as its first step is done.
    Begun {
        time: f64,
        answers: &'a Measured,
    },
    /// A step in time is done, or with no `answers` the first is about to begin.
    Stepped {
        current: &'a TimeState,
        fields: &'a Fields,
        answers: Option<&'a Measured>,
        /// Whether the fields are to be saved.
        is_frame: bool,
    },
    /// A step in time ends in an error, and this is the state before it.
    BreakingOff {
        current: &'a TimeState,
        fields: &'a Fields,
    },
    Measuring,
}

/// Hears of progress. An error that it returns ends the solve.
pub type Listener<'a> = dyn FnMut(Progress<'_>) -> crate::support::Result<()> + 'a;
