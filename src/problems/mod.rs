//! What all models share: conditions, constraints, free modes, the solve and its answers.

mod anderson;
mod audit;
pub mod balance;
mod clock;
mod conditions;
mod constraints;
mod continuation;
pub mod declaration;
pub mod given;
mod initial_answers;
mod initial_heat;
mod instability;
mod integrands;
mod linear;
mod measure;
mod moment;
mod norms;
mod pde;
mod periodic;
mod picard;
mod problem;
mod resolution;
mod reuse;
mod samples;
mod setup;
mod shares;
mod singular;
mod slip;
mod solve;
mod solved;
mod stage;
mod start;
mod statement;
mod stepping;
mod tr_bdf2;
mod tractions;

pub use clock::{Step, Time, rounded};
pub use conditions::Conditions;
pub use constraints::BorderRow;
pub use moment::Moment;
pub use pde::{Answers, Discrete, Linearisation, Nonlinearity, Norm, Pde, Stage, State};
pub use problem::{Model, Problem};
pub use resolution::UNRESOLVED_OPENING;
pub use reuse::Factor;
pub use setup::Setup;
pub use solve::{solve, system};
pub use solved::{Effort, FieldError, Measured, PicardStep, Progress, Sample, Solved, WallSample};
pub use start::Start;
pub use statement::{
    Acceleration, Amount, BoundaryTable, Coefficient, Condition, EVERY_BOUNDARY, Integral, Line,
    Named, Outputs, Picard, StatedConstraint, Target,
};

pub use tractions::Tractions;
