//! One file per PDE: its weak form, its border and its fields. Picard iteration.

mod anderson;
mod compatibility;
mod continuation;
mod dual_mixed;
mod estimate;
mod flow;
mod hydrostatic;
mod linear;
mod pde;
mod picard;
mod poisson;
mod problem;
mod samples;
mod solve;
mod solved;
mod stream_function;
mod taylor_hood;

pub use crate::fem::System;
pub use estimate::estimate_bytes;
pub use problem::{
    Acceleration, Conditions, Equation, Flow, FlowCondition, FlowElements, Line, Outputs, Picard,
    Poisson, PoissonCondition, Problem,
};
pub use solve::{solve, system};
pub use solved::{
    FieldError, Listener, PicardStep, Progress, Sample, SampleValue, Seconds, Solved,
};
#[cfg(test)]
mod tests;
