//! Runs the paper's tables, and writes them.

use std::path::Path;
use std::time::{Duration, Instant};

use super::arrowhead::arrowhead;
use super::catalogue::{Experiment, PaperSeries, Scale, TABLES};
use crate::case::Case;
use crate::nullspace::{Basis, Factorization};
use crate::output::report::{Comparison, Paper, PaperTable, Symbolic};
use crate::output::{csv, page};
use crate::sparse::{SparseMatrix, column_tree};
use crate::study::compare::{Bench, Variant};
use crate::study::results::Results;
use crate::study::{Destination, Status};
use crate::support::Result;

const REPORT: &str = "paper.json";

/// The paper's method and our default, each after the direct solve that it is measured against.
const VARIANTS: &[Variant] = &[
    Variant(Factorization::Lu, None),
    Variant(Factorization::Lu, Some(Basis::Chain)),
    Variant(Factorization::Multifrontal, None),
    Variant(Factorization::Multifrontal, Some(Basis::Tree)),
];
const DIRECT_VARIANTS: &[Variant] = &[VARIANTS[0], VARIANTS[2]];

/// Repeats the tables with these names, or all if there are none.
pub fn repeat(
    names: &[String],
    scale: Scale,
    time_limit: Duration,
    destination: &Destination,
    status: Status<'_>,
) -> Result<Paper> {
    let results = Results::new(destination)?;
    let mut paper = Paper::default();
    let wanted =
        |table: &&PaperSeries| names.is_empty() || names.iter().any(|name| name == table.name);
    for table @ &PaperSeries { name, title, .. } in TABLES.iter().filter(wanted) {
        let status = |doing: &str| status(&format!("{name}, {doing}"));
        let (comparison, symbolic) = measure(table, scale, time_limit, &status)?;
        results
            .stage(&format!("{name}/compare.csv"), |out| csv::write_comparison(out, &comparison))?;
        results.stage(&format!("{name}/report.html"), |out| {
            page::write_comparison(out, title, &comparison)
        })?;
        paper
            .warnings
            .extend(comparison.warnings.iter().map(|warning| format!("{name}: {warning}")));
        paper.tables.push(PaperTable { name, title, rows: comparison.rows, symbolic });
    }
    paper.files = results.paths(&[REPORT]);
    results.commit_with_json(REPORT, &paper)?;
    Ok(paper)
}

fn measure(
    table: &PaperSeries,
    scale: Scale,
    time_limit: Duration,
    status: Status<'_>,
) -> Result<(Comparison, Vec<Symbolic>)> {
    let is_symbolic = matches!(table.experiment, Experiment::Symbolic { .. });
    let mut bench = Bench::new(if is_symbolic { DIRECT_VARIANTS } else { VARIANTS }, time_limit);
    let mut symbolic = Vec::new();
    for size in table.sizes(scale) {
        let subject = match table.experiment {
            Experiment::Symbolic { n } => arrowhead(n, n, size),
            Experiment::ArrowheadOrder => arrowhead(size, size, size),
            Experiment::ArrowheadDensity { n } => arrowhead(n, size - 1, size - 1),
            Experiment::Square { problem } => {
                let case = case(table, "kind = 'square', cells = 1", problem)?;
                bench.measure_case(&case, &[size as f64], status)?;
                continue;
            }
            Experiment::Unstructured { problem, mesh, unknowns_per_triangle } => {
                let case = case(table, &format!("kind = '{mesh}', size = 1"), problem)?;
                let length = edge_length(&case, size as f64 / unknowns_per_triangle)?;
                bench.measure_case(&case, &[length], status)?;
                continue;
            }
        };
        symbolic.extend(is_symbolic.then(|| analyse(&subject.matrix, size)));
        bench.measure(&subject, Some(size as f64), &|doing| {
            status(&format!("size {size}: {doing}"))
        })?;
    }
    Ok((bench.finish(), symbolic))
}

fn case(table: &PaperSeries, mesh: &str, problem: &str) -> Result<Case> {
    Case::parse(Path::new(table.name), &format!("mesh = {{ {mesh} }}\n{problem}"), &[])
}

/// The `mesh.size` that gives about this many triangles, found by trial.
fn edge_length(case: &Case, triangles: f64) -> Result<f64> {
    let mut length = 0.02;
    for _ in 0..3 {
        let (trial, _) = case.mesh.with_size(length)?.build(|_| Ok(()))?;
        length *= (trial.cell_count() as f64 / triangles).sqrt();
    }
    Ok((length * 1e6).round() / 1e6)
}

fn analyse(matrix: &SparseMatrix, row_nonzeros: usize) -> Symbolic {
    let started = Instant::now();
    let tree = column_tree(matrix);
    Symbolic {
        nonzeros: matrix.nonzeros(),
        row_nonzeros,
        seconds: started.elapsed().as_secs_f64(),
        height: tree.height,
        factor_bound: tree.factor_bound,
    }
}
