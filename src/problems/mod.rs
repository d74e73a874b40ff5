//! What all models share: conditions, constraints, free modes, the solve and its answers.

mod anderson;
pub mod balance;
mod conditions;
mod constraints;
mod continuation;
pub mod declaration;
pub mod given;
mod integrands;
mod linear;
mod norms;
mod pde;
mod periodic;
mod picard;
mod problem;
mod samples;
mod setup;
mod slip;
mod solve;
mod solved;
mod statement;
mod tractions;

pub use conditions::Conditions;
pub use constraints::BorderRow;
pub use pde::{Answers, CornerLoads, Discrete, Linearisation, Nonlinearity, Norm, Pde, State};
pub use problem::{Model, Problem};
pub use setup::Setup;
pub use solve::{solve, system};
pub use solved::{FieldError, Measured, PicardStep, Progress, Sample, Solved, WallSample};
pub use statement::{
    Acceleration, BoundaryTable, Coefficient, Condition, EVERY_BOUNDARY, Integral, Line, Named,
    Outputs, Picard, StatedConstraint, Target,
};
pub use tractions::{Tractions, corner_loads};
