//! Running a case from Rust.

use std::fmt;
use std::path::Path;
use std::time::Instant;

use super::{Destination, Outset, Status, run};
use crate::case::Case;
use crate::fem::Fields;
use crate::output::report::Report;
use crate::output::terminal;
use crate::support::Result;

/// Does what `meanzero run` does, and prints nothing.
///
/// Each of `settings` is a `table.key=value`, as after `--set`. The files go where the case's
/// `output.directory` says.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let directory = format!("output.directory={}", folder.path().display());
/// let report = meanzero::run_case("configs/poisson-square.toml", &["mesh.cells=20", &directory])?;
/// assert_eq!(report.number("/system/unknowns"), Some(442.0));
/// assert!(report.number("/errors/u/l2").unwrap() < 4e-3);
/// println!("{report}");
/// # Ok::<(), meanzero::Error>(())
/// ```
pub fn run_case(case_file: impl AsRef<Path>, settings: &[&str]) -> Result<CaseReport> {
    let settings: Vec<String> = settings.iter().map(ToString::to_string).collect();
    let read = || Case::read(case_file.as_ref(), &settings);
    run_embedded(read, Outset::Afresh, &|_| {}).map(|ran| CaseReport(ran.0))
}

/// A run within another program, which leaves no MUMPS process behind.
pub fn run_embedded(
    read: impl FnOnce() -> Result<Case>,
    outset: Outset,
    status: Status<'_>,
) -> Result<(Report, Fields)> {
    let (started, case) = (Instant::now(), read()?);
    let ran = run(&case, &Destination::of_case(&case, None), outset, started, status);
    crate::sparse::mumps::shut_down();
    ran
}

/// What a run found. It displays as the summary that the command prints.
#[derive(Clone, Debug)]
pub struct CaseReport(Report);

impl CaseReport {
    /// The contents of `report.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("a report has only text for keys")
    }

    /// The number at a JSON pointer into the report, such as `/forces/top/0`.
    pub fn number(&self, pointer: &str) -> Option<f64> {
        serde_json::to_value(&self.0).ok()?.pointer(pointer)?.as_f64()
    }

    /// What the user should be told about the result.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

impl fmt::Display for CaseReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&terminal::summary(&self.0))
    }
}
