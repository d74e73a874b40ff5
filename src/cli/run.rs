//! `meanzero run`.

use std::path::PathBuf;
use std::time::Instant;

use super::console::Console;
use super::flags::StudyFlags;
use crate::study::{self, Outset};
use crate::support::Result;

/// Solve a case, and write solution.vtu, report.html and report.json
#[derive(clap::Args)]
#[command(after_help = "Example:\n  meanzero run cavity.toml --set mesh.cells=100 --out fine")]
pub struct Arguments {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,

    /// Go on with a run in time that was interrupted, or to a later time.end
    #[arg(long)]
    resume: bool,

    #[command(flatten)]
    flags: StudyFlags,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let started = Instant::now();
        let (case, destination) = self.flags.case(&self.case)?;
        let outset = if self.resume { Outset::Resumed } else { Outset::Afresh };
        let (report, _) =
            console.watch(|status| study::run(&case, &destination, outset, started, status))?;
        console.show_report(&report)
    }
}
