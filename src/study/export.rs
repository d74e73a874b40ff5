//! A case's bordered system and its reduction, as Matrix Market files.

use rayon::prelude::*;

use super::prepare::Prepared;
use super::results::Results;
use super::{Destination, Status};
use crate::case::Case;
use crate::market;
use crate::nullspace::Solver;
use crate::output::report::Report;
use crate::support::Result;

/// Written only where the basis on the left of A differs from the one on the right.
const LEFT_BASIS: &str = "Z_left.mtx";

pub fn export(case: &Case, destination: &Destination, status: Status<'_>) -> Result<Report> {
    let results = Results::new(destination)?;
    let mut prepared = Prepared::new(case, &case.mesh, status)?;
    let system = prepared.system(case, &case.mesh, &case.options, status)?;

    status("prestructuring");
    let solver = Solver::with_structure(system.matrix.clone(), system.structure(), &case.options)
        .and_then(Solver::checked)
        .map_err(|error| error.in_file(&case.path))?;
    let ((reduced, reduced_rhs), statistics) =
        (solver.reduced_system(&system.rhs), solver.statistics());
    drop(solver);

    status("writing the matrices");
    let mut matrices = vec![
        ("M.mtx", &*system.matrix),
        ("Z.mtx", &reduced.right_basis),
        ("reduced.mtx", &reduced.matrix),
    ];
    matrices.extend(reduced.left_basis.as_ref().map(|basis| (LEFT_BASIS, basis)));
    matrices.into_par_iter().try_for_each(|(name, matrix)| {
        results.stage(name, |out| market::write_matrix(matrix, out))
    })?;
    for (name, vector) in [("rhs.mtx", &system.rhs), ("reduced_rhs.mtx", &reduced_rhs)] {
        results.stage(name, |out| market::write_vectors(&[vector], out))?;
    }
    results.retire(LEFT_BASIS);
    let files = results.paths(&[]);
    results.commit()?;
    Ok(Report {
        mesh: Some(prepared.mesh.summary()),
        system: Some((&statistics).into()),
        warnings: [prepared.warnings, statistics.warnings].concat(),
        files,
        ..Report::default()
    })
}
