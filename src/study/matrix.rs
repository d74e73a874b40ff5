//! Solving a matrix from another code.

use std::sync::Arc;
use std::time::Instant;

use super::matrix_files::{Imaginary, Loaded, MatrixFiles};
use super::results::Results;
use super::{Destination, Status};

use crate::nullspace::{Constraints, Options, Solution, Solver, Structure};
use crate::output::report::{Report, Seconds, SolveReport};
use crate::sparse::{RealForm, SparseMatrix};
use crate::support::{Error, Result, memory};

/// Factors once and solves for each column. The report describes the least accurate solution.
pub(super) fn solve_timed(
    matrix: Arc<SparseMatrix>,
    structure: Structure,
    options: &Options,
    columns: &[Vec<f64>],
) -> Result<Timed> {
    let started = Instant::now();
    let mut solver = Solver::with_structure(matrix, structure, options)?;
    let solutions = solver.solve_many(columns)?;
    let solve = started.elapsed().as_secs_f64();
    let statistics = solver.statistics();
    let worst = solutions.iter().max_by(|a, b| a.backward_error.total_cmp(&b.backward_error));
    let Solution { backward_error, refinement_steps, multipliers, .. } =
        worst.ok_or_else(|| Error::bad_input("the right-hand side has no columns"))?;
    Ok(Timed {
        report: SolveReport::new(
            &statistics,
            *backward_error,
            *refinement_steps,
            multipliers.clone(),
        ),
        seconds: Seconds {
            basis: statistics.basis_seconds,
            solve,
            total: solve,
            ..Seconds::default()
        },
        x: solutions.into_iter().map(|solution| solution.x).collect(),
        solver,
    })
}

pub(super) struct Timed {
    pub solver: Solver,
    pub x: Vec<Vec<f64>>,
    pub report: SolveReport,
    pub seconds: Seconds,
}

/// Solves a system in Matrix Market files, and writes `x.mtx`.
pub fn solve_matrix(
    files: MatrixFiles,
    options: &Options,
    estimate_condition: bool,
    destination: &Destination,
    status: Status<'_>,
) -> Result<Report> {
    let started = Instant::now();
    let in_matrix = |error: Error| error.in_file(files.matrix);
    let results = Results::new(destination)?;
    status("reading the matrix");
    let Loaded { matrix, columns, constraints, imaginary } = files.read()?;
    status(&format!("solving for {} unknowns", matrix.row_count()));
    let structure = constraints.as_ref().map_or(Structure::Unknown, Constraints::structure);
    let explained = |error: Error| match files.constraints {
        Some(file) => error.reworded(|cause| {
            format!("with the constraints of {} as its last rows, {cause}", file.display())
        }),
        None => error.with_cure_for_singular("`meanzero solve --constraints FILE`"),
    };
    let renumbered = |error| {
        if imaginary == Imaginary::InRealForm { RealForm::renumbered(error) } else { error }
    };
    let Timed { solver, mut x, report, seconds } =
        solve_timed(matrix, structure, options, &columns)
            .map_err(|error| explained(renumbered(error)))
            .map_err(in_matrix)?;
    let imbalance = constraints.and_then(|it| it.split_all(&columns, &mut x));
    let condition = estimate_condition.then(|| {
        status("estimating condition numbers");
        solver.condition()
    });
    let condition = condition.transpose().map_err(in_matrix)?;

    let writing = Instant::now();
    results.stage("x.mtx", |out| imaginary.write_solutions(&x, out))?;
    let files = results.paths(&[]);
    results.commit()?;
    let (output, total) = (writing.elapsed().as_secs_f64(), started.elapsed().as_secs_f64());
    let statistics = solver.statistics();
    Ok(Report {
        system: Some((&statistics).into()),
        solve: Some(report),
        condition: condition.map(Into::into),
        seconds: Some(Seconds { output: Some(output), total, ..seconds }),
        peak_bytes: memory::peak_bytes(),
        warnings: statistics.warnings.into_iter().chain(imbalance).collect(),
        files,
        ..Report::default()
    })
}
