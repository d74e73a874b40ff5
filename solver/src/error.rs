//! The one error type: what went wrong, in which file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// The kinds of failure that a caller may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a setting or an argument is wrong.
    BadInput,
    /// The matrix is singular, or its border is rank-deficient.
    Singular,
    /// Refinement could not bring the solution to full accuracy.
    Inaccurate,
    /// A nonlinear iteration did not converge.
    NotConverged,
    /// The work would not fit in memory.
    OutOfMemory,
    /// A result could not be written.
    Output,
    /// MUMPS could not be started, or failed.
    Mumps,
    /// The caller asked for the work to end.
    #[doc(hidden)]
    Interrupted,
}

/// A failure, with a message that names the file, the place and the cause.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    file: Option<PathBuf>,
    line: Option<usize>,
    cause: String,
    /// Whether the border is singular by itself, whatever the rest of the matrix.
    is_of_border: bool,
    /// Whether the finding is about the matrix, so that no better factor could change it.
    is_proven: bool,
    /// What a run had found before it failed, as JSON.
    report: Option<String>,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self {
            kind,
            file: None,
            line: None,
            cause: cause.into(),
            is_of_border: false,
            is_proven: false,
            report: None,
        }
    }

    #[doc(hidden)]
    pub fn bad_input(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::BadInput, cause)
    }

    pub(crate) fn of_border(self) -> Self {
        Self { is_of_border: true, ..self }
    }

    pub(crate) fn is_of_border(&self) -> bool {
        self.is_of_border
    }

    pub(crate) fn no_pivot() -> Self {
        let cause = "the matrix is singular: elimination left a column with no pivot";
        Self::new(ErrorKind::Singular, cause)
    }

    pub(crate) fn proven(self) -> Self {
        Self { is_proven: true, ..self }
    }

    /// Whether another way of factoring might succeed.
    pub(crate) fn may_be_of_factor(&self) -> bool {
        matches!(self.kind, ErrorKind::Singular | ErrorKind::Inaccurate) && !self.is_proven
    }

    /// The same kind of failure, in other words.
    #[doc(hidden)]
    pub fn reworded(self, reword: impl FnOnce(&str) -> String) -> Self {
        Self { cause: reword(&self.cause), ..self }
    }

    /// Names the file at fault, unless a deeper layer already has.
    #[doc(hidden)]
    pub fn in_file(mut self, path: &Path) -> Self {
        self.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names the line at fault, counted from 1, unless a deeper layer has placed the error.
    #[doc(hidden)]
    pub fn at_line(mut self, line: usize) -> Self {
        if self.file.is_none() {
            self.line.get_or_insert(line);
        }
        self
    }

    /// Tells the owner of a singular matrix the `means` of giving it constraints.
    #[doc(hidden)]
    pub fn with_cure_for_singular(mut self, means: &str) -> Self {
        if self.kind == ErrorKind::Singular && !self.is_of_border {
            self.cause += &format!(
                "; if its solution is fixed only up to a constant or a rigid motion, {means} adds \
                 the conditions that fix it"
            );
        }
        self
    }

    /// Adds a line to the message for each of `notes`.
    #[doc(hidden)]
    pub fn with_notes(mut self, notes: &[String]) -> Self {
        notes.iter().for_each(|note| self.cause += &format!("\nNote: {note}"));
        self
    }

    #[doc(hidden)]
    pub fn with_report(self, report: Option<String>) -> Self {
        Self { report, ..self }
    }

    #[doc(hidden)]
    pub fn report(&self) -> Option<&str> {
        self.report.as_deref()
    }

    #[doc(hidden)]
    pub fn place(&self) -> (Option<&Path>, Option<usize>) {
        (self.file.as_deref(), self.line)
    }

    /// The message without its file and line.
    #[doc(hidden)]
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(out, "{}, line {line}: ", file.display())?,
            (Some(file), None) => write!(out, "{}: ", file.display())?,
            (None, Some(line)) => write!(out, "line {line}: ")?,
            (None, None) => {}
        }
        out.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}
