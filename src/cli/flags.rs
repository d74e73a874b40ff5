//! The flags that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueHint};

use crate::case::Case;
use crate::nullspace::Options;
use crate::study::Destination;
use crate::support::Result;

#[derive(Args)]
pub struct Settings {
    /// Replace a value of the case file, as in mesh.cells=100; may be repeated
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct StudyFlags {
    #[command(flatten)]
    settings: Settings,

    /// The folder for the results [default: output/NAME]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,

    /// The number of MPI processes for MUMPS [default: 1]
    #[arg(long, value_name = "N")]
    ranks: Option<u32>,
}

impl StudyFlags {
    fn settings(&self) -> Vec<String> {
        let ranks = self.ranks.map(|ranks| format!("solver.ranks={ranks}"));
        self.settings.set.iter().cloned().chain(ranks).collect()
    }

    pub fn case(&self, file: &Path) -> Result<(Case, Destination)> {
        self.case_with(file, None)
    }

    /// With one more setting, which wins over the others.
    pub fn case_with(&self, file: &Path, last: Option<String>) -> Result<(Case, Destination)> {
        let case = Case::read(file, &Vec::from_iter(self.settings().into_iter().chain(last)))?;
        let destination = Destination::of_case(&case, self.out.as_deref());
        Ok((case, destination))
    }

    pub fn matrix(&self, file: &Path) -> Result<(Options, Destination)> {
        let options = crate::case::solver_options(file, &self.settings())?;
        Ok((options, Destination::new(file, self.out.as_deref())))
    }
}

pub fn finite(text: &str) -> std::result::Result<f64, &'static str> {
    text.trim().parse::<f64>().ok().filter(|it| it.is_finite()).ok_or("expected a number")
}

pub fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    finite(text).ok().filter(|&it| it > 0.0).ok_or("expected a positive number")
}

pub fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    Ok(Duration::try_from_secs_f64(positive(text)?).unwrap_or(Duration::MAX))
}
