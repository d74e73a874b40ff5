//! The pipelines from an input file to results: one for each kind of study.

mod checkpoint;
pub mod compare;
mod continuation;
mod converge;
mod export;
mod iterates;
#[cfg(test)]
mod jacobian_tests;
mod library;
mod matrix;
mod matrix_files;
mod meshing;
mod modes;
pub mod paper;
mod prepare;
mod probe_cells;
mod recording;
mod results;
mod run;
#[cfg(test)]
mod spectrum_tests;
mod start;
mod sweep;

pub use continuation::continuation;
pub use converge::converge;
pub use export::export;
pub use library::{CaseReport, run_case, run_embedded};
pub use matrix::solve_matrix;
pub use matrix_files::MatrixFiles;
pub use meshing::describe_mesh;
pub use modes::modes;
pub use results::Destination;
pub use run::{Outset, run};
pub use sweep::sweep;

/// Hears what a study is doing, in a few words.
pub type Status<'a> = &'a (dyn Fn(&str) + Sync);
