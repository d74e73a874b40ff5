//! The report of `sweep`.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::Report;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Sweep {
    pub key: String,
    pub runs: Vec<SweepRun>,
    pub warnings: Vec<String>,
    pub files: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct SweepRun {
    /// A number, or else the text as it was given.
    pub value: serde_json::Value,
    /// Has an `error` if the run failed.
    #[serde(flatten)]
    pub report: Report,
}

impl SweepRun {
    pub fn label(&self) -> String {
        self.value.as_str().map_or_else(|| self.value.to_string(), String::from)
    }

    /// The linear solves and the factorizations of an iteration or of a run in time.
    pub fn effort(&self) -> Option<[usize; 2]> {
        let picard = self.report.picard.as_ref().map(|it| [it.iterations, it.factorizations]);
        picard.or(self.report.time.as_ref().map(|it| [it.solves, it.factorizations]))
    }
}

impl Sweep {
    /// Each answer, with its value in every run that has it.
    pub fn columns(&self) -> IndexMap<String, Vec<Option<f64>>> {
        let numbers = Vec::from_iter(self.runs.iter().map(|run| run.report.answers.with_errors()));
        let names = IndexSet::<&String>::from_iter(numbers.iter().flat_map(IndexMap::keys));
        let column = |name: &String| {
            (name.clone(), numbers.iter().map(|it| it.get(name).copied()).collect())
        };
        names.into_iter().map(column).collect()
    }
}
