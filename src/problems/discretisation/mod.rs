//! From conditions and loads to the constraints, the right-hand side and the border of a system.

pub mod balance;
pub mod conditions;
pub mod constraints;
pub mod dirichlet;
pub mod periodic;
pub mod setup;
pub mod shares;
pub mod slip;
pub mod tractions;
