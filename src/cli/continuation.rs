//! `meanzero continuation`.

use std::path::PathBuf;
use std::time::Instant;

use super::console::Console;
use super::flags::{StudyFlags, finite};
use crate::output::terminal;
use crate::problems::Course;
use crate::study;
use crate::support::Result;

/// Follow the steady solution as one number varies, round folds and through bifurcations
#[derive(clap::Args)]
#[command(after_help = "Example:\n  meanzero continuation bratu.toml --over constants.load=0:7")]
pub struct Arguments {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,

    /// A key and its range. The branch starts at FROM, and ends where it leaves the range
    #[arg(long, value_name = "TABLE.KEY=FROM:TO", value_parser = over)]
    over: (String, [f64; 2]),

    /// Leave along the new branch at the first branch point
    #[arg(long)]
    switch: bool,

    /// The most steps to take [default: 200, or until the branch runs off to infinity]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    steps: Option<u32>,

    #[command(flatten)]
    flags: StudyFlags,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let (started, (key, range)) = (Instant::now(), &self.over);
        let (case, destination) =
            self.flags.case_with(&self.case, Some(format!("{key}={:?}", range[0])))?;
        let course = Course { steps: self.steps.map(|it| it as usize), switches: self.switch };
        let destination = &destination.apart("continuation");
        let branch = console.watch(|status| {
            study::continuation(&case, (key, *range, course), destination, started, status)
        })?;
        console.show(&branch, &terminal::continuation(&branch), &branch.run.warnings)
    }
}

fn over(text: &str) -> std::result::Result<(String, [f64; 2]), &'static str> {
    let shape = "write a key and two different numbers, as in constants.Re=50:100";
    let (key, (from, to)) =
        text.split_once('=').and_then(|it| Some((it.0, it.1.split_once(':')?))).ok_or(shape)?;
    match (finite(from), finite(to)) {
        (Ok(from), Ok(to)) if (to - from).is_normal() => Ok((key.trim().to_owned(), [from, to])),
        _ => Err(shape),
    }
}
