//! What a result was made from, and why there is none.

use indexmap::IndexMap;
use serde::Serialize;

use crate::case::Case;
use crate::support::{Error, ErrorKind};

#[derive(Clone, Debug, Serialize)]
pub struct Inputs {
    pub version: &'static str,
    pub file: String,
    /// Each `--set`, as it was written.
    pub settings: Vec<String>,
    /// The case's tables, after the settings.
    pub case: serde_json::Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh_file: Option<Fingerprint>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub data_files: IndexMap<String, Fingerprint>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Fingerprint {
    pub path: String,
    /// Left out for a pipe, which cannot be read again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sha256: Option<String>,
}

impl From<&Case> for Inputs {
    fn from(case: &Case) -> Self {
        let fingerprint = |path: &std::path::Path| Fingerprint {
            path: path.display().to_string(),
            sha256: crate::support::text::sha256(path),
        };
        Self {
            version: env!("CARGO_PKG_VERSION"),
            file: case.path.display().to_string(),
            settings: case.settings.clone(),
            case: case.tables.clone(),
            mesh_file: case.mesh.file().map(fingerprint),
            data_files: case
                .data_files
                .iter()
                .map(|(name, path)| (name.clone(), fingerprint(path)))
                .collect(),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct ErrorReport {
    pub kind: &'static str,
    /// As on standard error.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}

pub fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::BadInput => "bad-input",
        ErrorKind::Singular => "singular",
        ErrorKind::Inaccurate => "inaccurate",
        ErrorKind::NotConverged => "not-converged",
        ErrorKind::OutOfMemory => "out-of-memory",
        ErrorKind::Mumps => "mumps",
        _ => "output",
    }
}

impl From<&Error> for ErrorReport {
    fn from(error: &Error) -> Self {
        let (file, line) = error.place();
        Self {
            kind: kind_name(error.kind()),
            message: error.to_string(),
            file: file.map(|it| it.display().to_string()),
            line,
        }
    }
}
