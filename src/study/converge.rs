//! Errors and their observed orders under uniform refinement, or else the answers.

use super::prepare::{Prepared, merge, telling};
use super::results::{Results, name_of};
use super::start::{start_of, takes_any_start};
use super::{Destination, Status};
use crate::case::Case;
use crate::mesh::MeshSize;
use crate::output::report::{AnswersReport, Convergence};
use crate::output::{csv, page};
use crate::problems::{self, Outputs, Start, Time};
use crate::support::{Error, Result};

const REPORT: &str = "converge.json";

/// Solves on the case's mesh and on `levels - 1` refinements of it, each with half the step in time.
pub fn converge(
    case: &Case,
    levels: usize,
    destination: &Destination,
    status: Status<'_>,
) -> Result<Convergence> {
    let in_case = |error: Error| error.in_file(&case.path);
    let mut problem = case.problem.clone();
    let Outputs { probes, forces, integrals, .. } = &problem.outputs;
    let has_exact = problem.exact.iter().any(Option::is_some);
    if !has_exact && probes.is_empty() && forces.is_empty() && integrals.is_empty() {
        let cause = "converge needs something to follow: an [exact] table, or probes, forces or \
                     integrals under [output]";
        return Err(in_case(Error::bad_input(cause)));
    }
    problem.outputs = match has_exact {
        true => Outputs::default(),
        false => Outputs { lines: Vec::new(), optional_fields: Vec::new(), ..problem.outputs },
    };
    let results = Results::new(destination)?;
    let Prepared { mut mesh, warnings, .. } = Prepared::new(case, &case.mesh, status)?;
    case.ensure_room(MeshSize::of(&mesh).refined(levels - 1)).map_err(in_case)?;

    let mut study = Convergence { warnings, ..Convergence::default() };
    let mut earlier = None;
    for level in 1..=levels {
        let status = |doing: &str| status(&format!("level {level} of {levels}: {doing}"));
        if level > 1 {
            mesh = mesh.refined(1).map_err(in_case)?.into();
            problem.time = problem.time.map(Time::refined);
        }
        let start = match earlier
            .take()
            .filter(|_| problem.model.is_nonlinear && takes_any_start(&problem))
        {
            None => start_of(case, &case.mesh, &mesh, &case.options, &status)?.0,
            earlier => Start { earlier, ..Start::default() },
        };
        let solved = problems::solve(
            &mesh,
            &problem,
            &case.options,
            start,
            &mut telling(&problem, &status, &mut study.warnings),
        );
        let (solved, summary) = (solved.map_err(in_case)?, mesh.summary());
        let answers = AnswersReport::from(&solved.answers);
        let numbers = if has_exact { Default::default() } else { answers.numbers() };
        study.push(&summary, solved.statistics.unknowns, answers.errors, numbers);
        merge(&mut study.warnings, solved.warnings);
        earlier = Some(solved.fields).filter(|_| problem.model.is_nonlinear);
    }
    study.extrapolate();

    results.stage("converge.csv", |out| csv::write_convergence(out, &study))?;
    if case.output.page {
        results.stage_page("converge", |out| {
            page::write_convergence(out, &name_of(&case.path), &study)
        })?;
    }
    study.files = results.paths(&[REPORT]);
    results.commit_with_json(REPORT, &study)?;
    Ok(study)
}
