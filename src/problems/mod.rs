//! What all models share: conditions, constraints, free modes, the solve and its answers.

mod answers;
mod branch;
mod discretisation;
mod history;
mod pde;
mod progress;
mod solve;
mod solvers;
mod spectrum;
mod start;
mod statement;
mod time;

pub use answers::measured::{FieldError, Measured, Mode, Sample, Singular, WallSample};
pub use answers::resolution::UNRESOLVED_OPENING;
pub use branch::{Course, Event, EventKind, Family, Outcome, Station, trace};
pub use discretisation::{
    balance,
    conditions::{Conditions, measure_of},
    constraints::BorderRow,
    dirichlet,
    setup::Setup,
    tractions::Tractions,
};
pub use history::state::TimeState;
pub use pde::*;
pub use progress::Progress;
pub use solve::{Solved, solve, steady_state, system};
pub use solvers::{factor::Factor, linear::Effort, steady::PicardStep};
pub use spectrum::{modes::Modes, search::Search};
pub use start::Start;
pub use statement::{clock::*, declaration, problem::*, tables::*};
