//! What a run in time carries from step to step.

pub mod audit;
pub mod state;
