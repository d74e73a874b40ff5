//! `meanzero modes`.

use std::path::PathBuf;
use std::time::Instant;

use super::console::Console;
use super::flags::{StudyFlags, finite};
use crate::study;
use crate::support::Result;

/// Find the modes of vibration or of decay, or the least stable modes of a steady solution
#[derive(clap::Args)]
#[command(after_help = "Example:\n  meanzero modes tuning-fork.toml --count 6")]
pub struct Arguments {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,

    /// How many modes to find [default: output.modes, or 10]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    count: Option<u32>,

    /// Find those nearest to this frequency, or for a linear scalar problem this eigenvalue
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_hyphen_values = true)]
    near: Option<f64>,

    #[command(flatten)]
    flags: StudyFlags,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let started = Instant::now();
        let (case, destination) = self.flags.case(&self.case)?;
        let count = self.count.map(|it| it as usize).or(case.problem.outputs.modes).unwrap_or(10);
        let destination = &destination.apart("modes");
        let report = console.watch(|status| {
            study::modes(&case, (count, self.near), destination, started, status)
        })?;
        console.show_report(&report)
    }
}
