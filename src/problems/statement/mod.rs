//! What a model declares, and what a case states for it.

pub mod clock;
pub mod declaration;
pub mod problem;
pub mod tables;
