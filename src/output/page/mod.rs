//! `report.html`: one file with its pictures inside, which needs no network and runs no script.

mod bars;
mod chart;
mod comparison;
mod convergence;
mod html;
mod picture;
mod plots;
mod run;
mod sparsity;
mod sweep;
#[cfg(test)]
mod tests;

pub use comparison::write_comparison;
pub use convergence::write_convergence;
pub use run::{RunPage, write_run};
pub use sparsity::Sparsity;
pub use sweep::write_sweep;
