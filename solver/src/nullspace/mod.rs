//! Bordered systems, null space bases and refinement. Knows nothing of meshes.
//!
//! ```text
//!     M = [ A   B1' ]      B1 Z1 = 0      x = Z2 v + x*,   Z1' A Z2 v = Z1' (f - A x*)
//!         [ B2  C   ]      B2 Z2 = 0
//! ```

mod bases;
mod basis;
mod border;
mod constraints;
mod digits;
mod expense;
mod fallback;
mod inspection;
mod iterate;
mod options;
mod prestructured;
mod probe;
mod projection;
mod reduction;
mod refinement;
mod restatement;
mod route;
mod solver;
mod statistics;
mod system;
#[cfg(test)]
mod tests;

pub use constraints::Constraints;
pub use expense::DIRECT_IS_QUICKER;
pub use options::{Basis, Eliminate, Factorization, Method, Options};
pub use reduction::Reduction;
pub use solver::{Solver, forecast};
pub use statistics::{Condition, Solution, Statistics};
pub use system::Structure;
