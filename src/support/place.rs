//! Where in a case file a value was written, so that any layer can blame it.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use meanzero_solver::Error;

/// A key and where it was given.
#[derive(Clone, Debug)]
pub struct Place {
    /// `None` for a value from `--set`.
    file: Option<Arc<Path>>,
    line: Option<usize>,
    /// Dotted, and empty for the whole file.
    key: Arc<str>,
}

impl Place {
    pub fn of_file(path: &Path) -> Self {
        Self { file: Some(path.into()), line: None, key: "".into() }
    }

    pub fn of_override(key: &str) -> Self {
        Self { file: None, line: None, key: key.into() }
    }

    pub fn is_override(&self) -> bool {
        self.file.is_none()
    }

    pub fn at_line(&self, line: usize) -> Self {
        Self { line: self.file.is_some().then_some(line), ..self.clone() }
    }

    pub fn inside(&self, key: &str) -> Self {
        let dot = if self.key.is_empty() { "" } else { "." };
        Self { key: format!("{}{dot}{key}", self.key).into(), ..self.clone() }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.blame(Error::bad_input(cause.to_string()))
    }

    /// Puts an error of a lower layer at this place.
    pub fn blame(&self, error: Error) -> Error {
        let cause = match (&self.file, &*self.key) {
            (None, key) => format!("--set {key}: {error}"),
            (Some(_), "") => error.to_string(),
            (Some(_), key) => format!("{key}: {error}"),
        };
        let error = self.line.into_iter().fold(Error::new(error.kind(), cause), Error::at_line);
        self.file.iter().fold(error, |error, file| error.in_file(file))
    }
}
