//! What is measured on a solution.

pub mod integrands;
pub mod measure;
pub mod measured;
pub mod norms;
mod points;
pub mod resolution;
pub mod samples;
