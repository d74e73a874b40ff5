//! What the Python package of the same version needs. It may change in any release.

use std::path::Path;

use crate::case::Case;
pub use crate::cli::command_line_with as command_line;
use crate::fem::{Field, Rank};
use crate::nullspace::{Options, Solution, Statistics};
pub use crate::output::report::kind_name;
use crate::output::report::{SolveReport, SystemReport};
use crate::study::{self, Outset, Status};
use crate::support::Result;

/// A solved case. Each array comes after its shape.
pub struct Ran {
    /// As JSON.
    pub report: String,
    pub points: ([usize; 2], Vec<f64>),
    pub cells: ([usize; 2], Vec<u32>),
    pub fields: Vec<(&'static str, Vec<usize>, Vec<f64>)>,
}

/// Runs the case at `path`, or the `text` of one.
pub fn run(
    path: &Path,
    text: Option<&str>,
    settings: &[String],
    resumes: bool,
    status: Status<'_>,
) -> Result<Ran> {
    let read = || {
        text.map_or_else(|| Case::read(path, settings), |text| Case::parse(path, text, settings))
    };
    let outset = if resumes { Outset::Resumed } else { Outset::Afresh };
    let (report, fields) = study::run_embedded(read, outset, status)?;
    let (count, dimension) = (fields.points.len(), fields.fields[0].kind.dimension);
    let coordinates = fields.points.iter().flat_map(|point| &point.as_slice()[..dimension]);
    let shaped = |Field { kind, values }| match (kind.rank, kind.components()) {
        (_, 1) => (kind.name, vec![count], values),
        (Rank::Tensor, _) => (kind.name, vec![count, dimension, dimension], values),
        (_, components) => (kind.name, vec![count, components], values),
    };
    Ok(Ran {
        report: serde_json::to_string(&report).expect("a report has only text for keys"),
        points: ([count, dimension], coordinates.copied().collect()),
        cells: ([fields.cells.len() / fields.nodes_per_cell, fields.nodes_per_cell], fields.cells),
        fields: fields.fields.into_iter().map(shaped).collect(),
    })
}

/// From `solver.key=value`.
pub fn solver_options(settings: &[String]) -> Result<Options> {
    crate::case::solver_options(Path::new(""), settings)
}

/// The report's `system` and `solve` as one object, with the warnings.
pub fn statistics_json(statistics: &Statistics, solved: Option<&Solution>) -> String {
    let (error, steps, multipliers) = solved.map_or_else(Default::default, |it| {
        (it.backward_error, it.refinement_steps, it.multipliers.clone())
    });
    let parts = serde_json::json!([
        SystemReport::from(statistics),
        SolveReport::new(statistics, error, steps, multipliers),
        { "warnings": statistics.warnings },
    ]);
    let objects = parts.as_array().into_iter().flatten().filter_map(|part| part.as_object());
    let is_known = |key: &str| {
        solved.is_some() || !["backward_error", "refinement_steps", "multipliers"].contains(&key)
    };
    serde_json::Value::from_iter(
        objects.flatten().filter(|it| is_known(it.0)).map(|it| (it.0, it.1.clone())),
    )
    .to_string()
}
