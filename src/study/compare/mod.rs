//! The direct solve beside the prestructured ones, under each factorization.

mod inputs;
mod rows;
mod wire;
mod worker;

pub use inputs::{compare_case, compare_matrix};
pub(super) use rows::Subject;
pub use rows::{Bench, Variant};
pub use worker::{ITSELF, WORKER_ARGUMENT, serve};
