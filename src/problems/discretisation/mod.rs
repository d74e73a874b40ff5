//! From conditions and loads to the constraints, the right-hand side and the border of a system.

pub mod balance;
pub mod conditions;
pub mod constraints;
pub mod dirichlet;
mod electrodes;
mod free_modes;
mod loads;
pub mod periodic;
mod points;
mod rigid;
pub mod setup;
pub mod shares;
mod slip;
pub mod tractions;
