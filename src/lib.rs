//! Finite elements with mean-zero constraints, solved by null space prestructuring.
//!
//! A Lagrange multiplier for "mean zero" borders a sparse matrix with a dense row and column:
//!
//! ```text
//! [ A  B' ] [ x ]   [ f ]
//! [ B  0  ] [ y ] = [ g ]
//! ```
//!
//! With a sparse basis Z of the null space of B, the matrix Z'AZ has no dense line, and is factored
//! in its place. The method is Jason Howell's.
//!
//! - [`Solver`] does this for any square [`faer`] matrix, and finds the border itself.
//! - [`run_case`] meshes, assembles and solves a case file, as `meanzero run` does.

mod case;
mod cli;
mod data;
#[doc(hidden)]
pub mod embedding;
mod fem;
mod market;
mod mesh;
mod models;
mod output;
mod problems;
mod study;
mod support;

use meanzero_solver::{nullspace, sparse};

#[doc(hidden)]
pub use cli::{Allocator, command_line};
pub use faer;
pub use meanzero_solver::{
    Basis, Condition, Eliminate, Factorization, Method, Options, Solution, Solver, Statistics,
};
pub use study::{CaseReport, run_case};
pub use support::{Error, ErrorKind, Result};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
