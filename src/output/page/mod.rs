//! `report.html`: one file with its pictures inside, which needs no network and runs no script.

mod bars;
mod branch;
mod chart;
mod comparison;
mod convergence;
mod html;
mod modes;
mod picture;
mod plots;
mod run;
mod sparsity;
mod sweep;
#[cfg(test)]
mod tests;

pub use branch::write_branch;
pub use comparison::write_comparison;
pub use convergence::write_convergence;
pub use modes::{shape, write_modes};
pub use run::{RunPage, write_run};
pub use sparsity::Sparsity;
pub use sweep::write_sweep;
