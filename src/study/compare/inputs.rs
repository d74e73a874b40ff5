//! Comparing on a case, at one size or several, or on a matrix.

use std::path::Path;

use super::{Bench, Subject};
use crate::case::Case;
use crate::nullspace::{Options, Structure};
use crate::output::report::Comparison;
use crate::output::{csv, page};
use crate::study::matrix_files::{Loaded, MatrixFiles};
use crate::study::results::{Results, name_of};
use crate::study::{Destination, Status};
use crate::support::Result;

const REPORT: &str = "compare.json";

/// Without `sizes`, the case's own mesh is used.
pub fn compare_case(
    case: &Case,
    sizes: &[f64],
    mut bench: Bench,
    destination: &Destination,
    status: Status<'_>,
) -> Result<Comparison> {
    let results = Results::new(destination)?;
    bench.measure_case(case, sizes, status)?;
    write(bench.finish(), &case.path, case.output.page, results)
}

pub fn compare_matrix(
    matrix_file: &Path,
    rhs_file: Option<&Path>,
    options: &Options,
    mut bench: Bench,
    destination: &Destination,
    status: Status<'_>,
) -> Result<Comparison> {
    let results = Results::new(destination)?;
    status("reading the matrix");
    let files = MatrixFiles { matrix: matrix_file, rhs: rhs_file, constraints: None };
    let Loaded { matrix, columns, .. } = files.read()?;
    let subject = Subject { matrix, columns, structure: Structure::Unknown, options: *options };
    bench.measure(&subject, None, status).map_err(|error| error.in_file(matrix_file))?;
    write(bench.finish(), matrix_file, true, results)
}

fn write(
    mut comparison: Comparison,
    input: &Path,
    with_page: bool,
    results: Results,
) -> Result<Comparison> {
    results.stage("compare.csv", |out| csv::write_comparison(out, &comparison))?;
    if with_page {
        results.stage_page("compare", |out| {
            page::write_comparison(out, &name_of(input), &comparison)
        })?;
    }
    comparison.files = results.paths(&[REPORT]);
    results.commit_with_json(REPORT, &comparison)?;
    Ok(comparison)
}
