//! Standard output holds the result. Progress, warnings and errors go to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use anstyle::AnsiColor;
use serde::Serialize;

use super::progress;
use crate::output::report::{Report, write_json};
use crate::output::terminal;
use crate::study::Status;
use crate::support::{Error, ErrorKind, Result};

pub struct Console {
    json: bool,
    quiet: bool,
}

impl Console {
    pub fn new(json: bool, quiet: bool) -> Self {
        Self { json, quiet }
    }

    /// Does `work`, and shows its status if it takes long.
    pub fn watch<T>(&self, work: impl FnOnce(Status<'_>) -> T) -> T {
        if self.quiet { work(&|_| {}) } else { progress::shown_during(work) }
    }

    /// Prints `report` as JSON or as `text`, and then its warnings, where they will be seen.
    pub fn show(&self, report: &impl Serialize, text: &str, warnings: &[String]) -> Result<()> {
        let printed = match self {
            Self { json: true, .. } => print(|out| write_json(out, report)),
            Self { quiet: true, .. } => Ok(()),
            _ => print(|out| out.write_all(text.as_bytes())),
        };
        warnings.iter().for_each(|warning| print_labelled("warning", AnsiColor::Yellow, warning));
        printed
    }

    pub fn show_report(&self, report: &Report) -> Result<()> {
        self.show(report, &terminal::summary(report), &report.warnings)
    }
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Output, format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// The warnings of a run that failed come first, since they may be the reason.
pub fn print_error(error: &Error) {
    let report: serde_json::Value =
        serde_json::from_str(error.report().unwrap_or_default()).unwrap_or_default();
    let warnings = report["warnings"].as_array();
    for warning in warnings.into_iter().flatten().filter_map(|warning| warning.as_str()) {
        print_labelled("warning", AnsiColor::Yellow, &warning);
    }
    print_labelled("error", AnsiColor::Red, error);
}

pub fn print_error_as_json(error: &Error) {
    let _ = print(|out| match error.report() {
        Some(report) => writeln!(out, "{report}"),
        None => write_json(out, &Report { error: Some(error.into()), ..Report::default() }),
    });
}

/// anstream drops the colour unless standard error is a terminal that wants it.
fn print_labelled(label: &str, colour: AnsiColor, message: &dyn Display) {
    let style = colour.on_default().bold();
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {message}");
}
