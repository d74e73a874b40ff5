//! `meanzero converge`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::StudyFlags;
use crate::output::terminal;
use crate::study;
use crate::support::Result;

/// Measure errors and their orders as the mesh is refined
#[derive(clap::Args)]
#[command(after_help = "Example:\n  meanzero converge stokes-square.toml --set mesh.cells=8")]
pub struct Arguments {
    /// A case file with an exact solution, or with probes, fluxes, forces or integrals
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,

    /// The number of meshes: the case's own, and each next one with its edges halved
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=14))]
    levels: u8,

    #[command(flatten)]
    flags: StudyFlags,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let (case, destination) = self.flags.case(&self.case)?;
        let (levels, destination) = (self.levels.into(), destination.apart("converge"));
        let study = console.watch(|status| study::converge(&case, levels, &destination, status))?;
        console.show(&study, &terminal::convergence(&study), &study.warnings)
    }
}
