//! What all models share: conditions, constraints, free modes, the solve and its answers.

mod answers;
mod discretisation;
mod history;
mod pde;
mod progress;
mod solve;
mod solvers;
mod start;
mod statement;
mod time;

pub use answers::measured::{FieldError, Measured, Sample, Singular, WallSample};
pub use answers::resolution::UNRESOLVED_OPENING;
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
pub use solve::{Solved, solve, system};
pub use solvers::{factor::Factor, linear::Effort, steady::PicardStep};
pub use start::Start;
pub use statement::{clock::*, declaration, problem::*, tables::*};
