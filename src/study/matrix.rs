//! Solving a matrix from another code.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::results::Results;
use super::{Destination, Status};
use crate::market;
use crate::nullspace::{Constraints, Options, Solution, Solver, Structure};
use crate::output::report::{Report, Seconds, SolveReport};
use crate::sparse::SparseMatrix;
use crate::support::{Error, Result, memory};

/// The files of a system.
#[derive(Clone, Copy)]
pub struct MatrixFiles<'a> {
    pub matrix: &'a Path,
    pub rhs: Option<&'a Path>,
    pub constraints: Option<&'a Path>,
}

pub(super) struct Loaded {
    /// With the constraints as its border.
    pub matrix: Arc<SparseMatrix>,
    pub columns: Vec<Vec<f64>>,
    constraints: Option<Constraints>,
}

impl MatrixFiles<'_> {
    /// The right-hand side by default is that of a solution of ones.
    pub(super) fn read(self) -> Result<Loaded> {
        let inner = market::read_matrix(self.matrix)?;
        let unknowns = inner.row_count();
        let read = |file| Constraints::new(market::read_constraints(file, unknowns)?);
        let constraints = self.constraints.map(read).transpose()?;
        let matrix = match &constraints {
            Some(constraints) => constraints.border(&inner)?,
            None => Arc::new(inner),
        };
        let size = matrix.row_count();
        let mut columns = match self.rhs {
            Some(file) => market::read_vectors(file, unknowns, size - unknowns)?,
            None => vec![
                matrix.times(&(0..size).map(|at| f64::from(at < unknowns)).collect::<Vec<_>>()),
            ],
        };
        columns.iter_mut().for_each(|rhs| rhs.resize(size, 0.0));
        Ok(Loaded { matrix, columns, constraints })
    }
}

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
    let Loaded { matrix, columns, constraints } = files.read()?;
    status(&format!("solving for {} unknowns", matrix.row_count()));
    let structure = constraints.as_ref().map_or(Structure::Unknown, Constraints::structure);
    let explained = |error: Error| match files.constraints {
        Some(file) => error.reworded(|cause| {
            format!("with the constraints of {} as its last rows, {cause}", file.display())
        }),
        None => error.with_cure_for_singular("`meanzero solve --constraints FILE`"),
    };
    let Timed { solver, mut x, report, seconds } =
        solve_timed(matrix, structure, options, &columns).map_err(explained).map_err(in_matrix)?;
    let imbalance = constraints.and_then(|it| it.split_all(&columns, &mut x));
    let condition = estimate_condition.then(|| {
        status("estimating condition numbers");
        solver.condition()
    });
    let condition = condition.transpose().map_err(in_matrix)?;

    let writing = Instant::now();
    results.stage("x.mtx", |out| market::write_vectors(&x, out))?;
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
