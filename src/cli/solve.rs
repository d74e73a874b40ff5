//! `meanzero solve`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::StudyFlags;
use crate::support::{Error, Result};
use crate::{case, study};

/// Prestructure and solve any square matrix, and write x.mtx
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  meanzero solve M.mtx --rhs rhs.mtx --set solver.eliminate=rows"
)]
pub struct Arguments {
    /// The matrix, in Matrix Market format
    #[arg(value_name = "MATRIX.mtx")]
    matrix: PathBuf,

    /// One or more right-hand sides, as columns [default: M times a vector of ones]
    #[arg(long, value_name = "FILE")]
    rhs: Option<PathBuf>,

    /// Conditions B x = 0 to append as a border, one to a row, such as those that fix a singular matrix
    #[arg(long, value_name = "FILE")]
    constraints: Option<PathBuf>,

    /// Estimate the condition numbers of Z and of the reduced matrix
    #[arg(long)]
    condition: bool,

    #[command(flatten)]
    flags: StudyFlags,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let Self { matrix, rhs, constraints, condition, flags } = &self;
        if case::is_case_file(matrix) {
            return Err(Error::bad_input("a case file is solved by `meanzero run`").in_file(matrix));
        }
        let (options, destination) = flags.matrix(matrix)?;
        let files =
            study::MatrixFiles { matrix, rhs: rhs.as_deref(), constraints: constraints.as_deref() };
        console.show_report(&console.watch(|status| {
            study::solve_matrix(files, &options, *condition, &destination, status)
        })?)
    }
}
