//! Errors and their observed orders under uniform refinement, or else the answers.

use indexmap::IndexMap;

use super::prepare::{Prepared, merge, telling};
use super::probe_cells::ProbeCells;
use super::results::{Results, name_of};
use super::start::{start_of, takes_any_start};
use super::{Destination, Status};
use crate::case::Case;
use crate::mesh::{Mesh, MeshSize, ShapeAccuracy};
use crate::output::report::{AnswersReport, Convergence};
use crate::output::{csv, page};
use crate::problems::{self, Outputs, Problem, Singular, Start, Time};
use crate::support::{Error, Result};

const REPORT: &str = "converge.json";

/// How many times what the estimated error of the shape does to an answer its true error may do.
const SHAPE_SAFETY: f64 = 2.0;

/// Solves on the case's mesh and on `levels - 1` refinements of it, each with half the step in time.
pub fn converge(
    case: &Case,
    levels: usize,
    destination: &Destination,
    status: Status<'_>,
) -> Result<Convergence> {
    let in_case = |error: Error| error.in_file(&case.path);
    let mut problem = case.problem.clone();
    let Outputs { probes, forces, integrals, modes, .. } = &problem.outputs;
    let has_exact = problem.exact.iter().any(Option::is_some) && modes.is_none();
    if !has_exact
        && !problem.model.has_fluxes
        && !problem.has_unknown_conditions()
        && modes.is_none()
        && probes.is_empty()
        && forces.is_empty()
        && integrals.is_empty()
    {
        let cause = "converge needs something to follow: an [exact] table, or probes, forces, \
                     integrals or modes under [output]";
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
    let (mut earlier, accuracy) = (None, mesh.shape_accuracy());
    let (mut probe_cells, mut singular) = (ProbeCells::default(), Singular::default());
    for level in 1..=levels {
        let status = |doing: &str| status(&format!("level {level} of {levels}: {doing}"));
        if level > 1 {
            mesh = mesh.refined(1).map_err(in_case)?.into();
            problem.time = problem.time.map(Time::refined);
        }
        let start = match earlier
            .take()
            .filter(|_| problem.is_nonlinear() && takes_any_start(&problem))
        {
            None => start_of((case, &case.problem), &case.mesh, &mesh, &case.options, &status)?.0,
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
        study.levels[level - 1].nearby_changes = probe_cells.changes(&mesh, &solved.fields);
        probe_cells = ProbeCells::sample(&mesh, &solved.fields, &problem.outputs);
        singular = solved.answers.singular;
        merge(&mut study.warnings, solved.warnings);
        // The first levels are coarse on purpose.
        study.warnings.extend(solved.unresolved.filter(|_| level == levels));
        earlier = Some(solved.fields).filter(|_| problem.is_nonlinear());
    }
    let shape_errors = match (accuracy, mesh.shape_accuracy()) {
        _ if has_exact || levels < 3 => Some(IndexMap::new()),
        (ShapeAccuracy::Unknown, _) | (_, ShapeAccuracy::Unknown) => {
            study.warnings.push(unknown_shape(&mesh));
            None
        }
        (ShapeAccuracy::Exact(share), _) => {
            let answers = study.levels[levels - 1].answers.iter();
            // An answer goes with a low power of the lengths.
            Some(answers.map(|(name, value)| (name.clone(), 4.0 * share * value.abs())).collect())
        }
        (ShapeAccuracy::Estimated, _) => {
            drop((mesh, earlier));
            let status = |doing: &str| status(&format!("the error of the shape: {doing}"));
            let problem = Problem { time: case.problem.time.map(Time::refined), ..problem };
            let moved = answers_on_perturbed_shape(case, &problem, &status).map_err(in_case)?;
            let answers = moved.into_iter().zip(study.levels[1].answers.values());
            Some(
                answers
                    .map(|((name, moved), own)| (name, SHAPE_SAFETY * (moved - own).abs()))
                    .collect(),
            )
        }
    };
    study.extrapolate(shape_errors.as_ref());
    study.mark(&singular);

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

/// Those of the second level, with each fitted point of the shape moved by its estimated error.
fn answers_on_perturbed_shape(
    case: &Case,
    problem: &Problem,
    status: Status<'_>,
) -> Result<IndexMap<String, f64>> {
    let mesh = case.mesh.perturbed().build(|_| Ok(()))?.0.refined(1)?;
    let start = start_of((case, &case.problem), &case.mesh, &mesh, &case.options, status)?.0;
    let solved = problems::solve(
        &mesh,
        problem,
        &case.options,
        start,
        &mut telling(problem, status, &mut Vec::new()),
    )?;
    Ok(AnswersReport::from(&solved.answers).numbers())
}

fn unknown_shape(mesh: &Mesh) -> String {
    let cause = if !mesh.follows_shape() {
        "under mesh.curved = false, refinement keeps the file's facets"
    } else if mesh.has_assumed_facets() {
        "the file does not say whether some of its facets stand for a curve, so they were kept; if they \
         do, save the mesh from Gmsh in format 4.1, or with second-order cells"
    } else {
        "some new vertices could not be moved to the true shape without inverting a cell; make the mesh \
         finer where it is curved"
    };
    format!(
        "the error of the shape cannot be estimated, so the errors given are only those of the mesh: {cause}"
    )
}
