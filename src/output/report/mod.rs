//! What each command reports. These types are the JSON: their field names must not change.

mod answers;
mod branch;
mod comparison;
mod convergence;
mod extrapolation;
mod paper;
mod provenance;
mod run;
mod sweep;
mod time;

use std::io::{self, Write};

pub use answers::{AnswersReport, Errors, Norms};
pub use branch::{Branch, BranchPoint};
pub use comparison::{Comparison, ComparisonRow, Measured, Outcome, Way};
pub use convergence::{Convergence, Measure};
pub use paper::{Paper, PaperTable, Symbolic};
pub use provenance::kind_name;
pub use run::{FieldExtremes, PicardReport, Report, Seconds, SolveReport, SystemReport};
pub use sweep::{Sweep, SweepRun};
pub use time::{Extremes, TimeReport};

/// Writes any report as indented JSON with a final newline.
pub fn write_json(out: &mut dyn Write, report: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, report)?;
    writeln!(out)
}
