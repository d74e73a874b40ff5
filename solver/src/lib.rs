//! A sparse direct solver for matrices with a few dense rows and columns.
//!
//! ```text
//! [ A  B' ] [ x ]   [ f ]
//! [ B  0  ] [ y ] = [ g ]
//! ```
//!
//! With a sparse basis Z of the null space of B, the matrix Z'AZ has no dense line, and is factored
//! in its place. The method is Jason Howell's. [`Solver`] does this for any square [`faer`] matrix,
//! and finds the border itself.

// What is hidden serves the `meanzero` crate of the same version, and may change in any release.
mod error;
#[doc(hidden)]
pub mod memory;
#[doc(hidden)]
pub mod nullspace;
#[doc(hidden)]
pub mod sparse;

pub use error::{Error, ErrorKind, Result};
pub use faer;
#[doc(inline)]
pub use nullspace::{
    Basis, Condition, Eliminate, Factorization, Method, Options, Solution, Solver, Statistics,
};
