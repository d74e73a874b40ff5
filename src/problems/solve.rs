//! From a problem and a mesh to a system, or on to its solution and the answers.

use super::answers::measure::{Measurement, fields_of, measure};
use super::answers::measured::Measured;
use super::answers::resolution::Resolution;
use super::answers::samples::Places;
use super::history::state::{Coefficients, TimeState};
use super::pde::{Linearisation, Linearised, Method, Pde, Stage};
use super::progress::{Listener, Progress};
use super::solvers::factor::{Factor, Goal};
use super::solvers::linear::{Effort, LinearSolve, Solves, timed};
use super::solvers::steady::{self, PicardStep};
use super::spectrum::modes::Modes;
use super::spectrum::search::Search;
use super::spectrum::stability;
use super::start::Start;
use super::statement::problem::Problem;
use super::statement::tables::{Acceleration, Picard};
use super::time::stepper::Stepper;
use super::time::storage;
use super::time::tr_bdf2::GAMMA;
use crate::fem::{AssembledSystem, Fields};
use crate::mesh::Mesh;
use crate::nullspace::{DIRECT_IS_QUICKER, Options, Statistics};
use crate::support::{Error, ErrorKind, Result};

/// A solution, and all that was measured on it.
pub struct Solved {
    pub fields: Fields,
    /// The last one that was made. It is large, so drop it early.
    pub factor: Factor,
    pub statistics: Statistics,
    /// This and the next two describe the last linear solve.
    pub backward_error: f64,
    pub refinement_steps: usize,
    pub multipliers: Vec<f64>,
    /// One step for each linear solve of a converged iteration, or `None` for a linear problem.
    pub picard: Option<Vec<PicardStep>>,
    /// Where a run in time ended.
    pub current: Option<TimeState>,
    pub answers: Measured,
    pub effort: Effort,
    /// Those of the data, of the answers and of the solver.
    pub warnings: Vec<String>,
    /// The warning for a mesh that is too coarse.
    pub unresolved: Option<String>,
    /// What is worth knowing, and no fault.
    pub notes: Vec<String>,
    /// The relative one of the gradient, by the indicator.
    pub estimated_error: Option<f64>,
}

pub fn solve(
    mesh: &Mesh,
    problem: &Problem,
    options: &Options,
    mut start: Start,
    listener: &mut Listener,
) -> Result<Solved> {
    let mut solves = Solves::new(options, start.factor.take());
    let places = timed(&mut solves.effort.answers, || Places::locate(mesh, &problem.outputs))?;
    let at_start = problem.at(problem.time.map_or(0.0, |time| time.start))?;
    let (pde, initial, mut warnings) =
        discretise(mesh, &at_start, &mut start, &mut solves, listener)?;
    let (pde, mut picard, mut current) = (&*pde, None, start.current);

    let mut modes = Modes::default();
    let suspecting = |error: Error| match error.kind() {
        ErrorKind::NotConverged => error.with_notes(pde.discrete().suspicion.as_slice()),
        _ => error,
    };
    let (last, Measurement { fields, mut answers, multipliers, indicators }) = if let Some(time) =
        problem.time
    {
        let count = pde.discrete().assembler.space.coefficients;
        let current = current.get_or_insert_with(|| TimeState {
            time: time.start,
            values: Coefficients(initial.unwrap_or_else(|| pde.discrete().rest())),
            wanted: time.first_length(),
            data_warnings: pde.discrete().warnings.clone(),
            later_fields: vec![Default::default(); pde.discrete().states.len() - 1],
            ..TimeState::default()
        });
        if !current.fits(count, pde.discrete().states.len()) {
            return Err(Error::bad_input("the checkpoint is damaged: it does not fit the mesh"));
        }
        let last = Stepper { problem, time, pde, places: &places, solves: &mut solves, listener }
            .run(current)
            .map_err(suspecting)?;
        warnings.extend(current.data_warnings.iter().chain(&current.step_warning).cloned());
        warnings.extend(storage::warning(pde, current));
        last
    } else {
        let last;
        (last, picard) =
            steady(pde, problem, initial, &mut solves, listener).map_err(suspecting)?;
        listener(Progress::Measuring)?;
        warnings.extend_from_slice(&pde.discrete().warnings);
        let Picard { acceleration, is_rough, .. } = problem.picard;
        if problem.model.has_convection
            && problem.model.has_time()
            && acceleration == Acceleration::Newton
            && !is_rough
        {
            let mut seconds = 0.0;
            warnings.extend(timed(&mut seconds, || {
                stability::warning(pde, &last.coefficients, &mut solves)
            })?);
            solves.effort.answers += seconds;
        }
        solves.assembled = None;
        if problem.outputs.modes.is_some() {
            let mut search = Search::new(options);
            modes = Modes::find(pde, problem, &last.coefficients, None, &mut search)?;
            solves.effort.answers += search.effort.assembly + search.effort.solve;
        }
        let sizes =
            &vec![0.0; if problem.picard.is_rough { 0 } else { pde.discrete().states.len() }];
        let measured = timed(&mut solves.effort.answers, || {
            measure(pde, problem, &last, None, &places, sizes)
        })?;
        (last, measured)
    };
    let factor = solves.factor.expect("every solve has a factor");
    let statistics = factor.solver.statistics();
    let (choices, faults): (Vec<String>, _) =
        statistics.warnings.iter().cloned().partition(|it| it.starts_with(DIRECT_IS_QUICKER));

    let unresolved = indicators.iter().enumerate().find_map(|(state, &indicator)| {
        let past = current.as_ref().and_then(|it| it.fields().nth(state));
        let history = past.map(|it| &it.audit.indicators);
        let overshoot = past.and_then(|it| it.audit.noticeable_overshoot(it.scale()));
        Resolution { pde, indicator, of_cell: &fields.error_indicator, history, overshoot }
            .warning()
    });
    answers.modes = modes.modes;
    Ok(Solved {
        warnings: [&warnings[..], &answers.warnings, &modes.warnings, &faults].concat(),
        unresolved: unresolved.or(modes.unresolved),
        notes: [
            &pde.discrete().notes[..],
            answers.singular.note().as_slice(),
            &modes.notes,
            &choices,
        ]
        .concat(),
        estimated_error: indicators.iter().map(|it| it.relative_error()).reduce(f64::max),
        backward_error: last.backward_error,
        refinement_steps: last.refinement_steps,
        multipliers,
        effort: solves.effort,
        answers,
        fields,
        factor,
        statistics,
        picard,
        current,
    })
}

/// A linear problem's system, which is not solved, or the last Picard system of a nonlinear one.
/// In time, it is that of the first stage.
pub fn system(
    mesh: &Mesh,
    problem: &Problem,
    options: &Options,
    mut start: Start,
    listener: &mut Listener,
) -> Result<AssembledSystem> {
    let solves = &mut Solves::new(options, None);
    let lead = problem
        .time
        .map(|time| (time.start, GAMMA * time.next(time.start, time.first_length(), &[]).length));
    let mut problem = problem.clone();
    if let Some((start, lead)) = lead {
        let initial = problem.at(start)?.initial;
        problem = Problem { initial, ..problem.at(start + lead)? };
    }
    let (pde, initial, _) = discretise(mesh, &problem, &mut start, solves, listener)?;
    let state = match lead {
        None if problem.is_nonlinear() => {
            let state = steady(&*pde, &problem, initial, solves, listener)?.0.coefficients;
            solves.factor = None;
            match solves.assembled.take() {
                Some(last) if problem.picard.acceleration != Acceleration::Newton => {
                    return Ok(last);
                }
                _ => state,
            }
        }
        _ => initial.unwrap_or_else(|| pde.discrete().rest()),
    };
    let stage = lead.map(|(_, lead)| Stage { rate: 1.0 / lead, base: &state });
    Linearised { pde: &*pde, about: Linearisation::new(&state, Method::Picard, stage) }
        .assemble(None)
}

/// The model on its mesh, its steady solution, and the effort and the history of that.
type SteadyState<'a> = (Box<dyn Pde + 'a>, LinearSolve, Effort, Option<Vec<PicardStep>>);

pub fn steady_state<'a>(
    mesh: &'a Mesh,
    problem: &'a Problem,
    options: &Options,
    mut start: Start,
    listener: &mut Listener,
) -> Result<SteadyState<'a>> {
    let solves = &mut Solves::new(options, None);
    let (pde, initial, _) = discretise(mesh, problem, &mut start, solves, listener)?;
    let (last, history) = steady(&*pde, problem, initial, solves, listener)?;
    Ok((pde, last, solves.effort, history))
}

/// The model on its mesh, the coefficients to start from, and the warnings about those.
type Discretisation<'a> = (Box<dyn Pde + 'a>, Option<Vec<f64>>, Vec<String>);

fn discretise<'a>(
    mesh: &'a Mesh,
    problem: &'a Problem,
    start: &mut Start,
    solves: &mut Solves,
    listener: &mut Listener,
) -> Result<Discretisation<'a>> {
    listener(Progress::Assembling)?;
    let mut warnings = Vec::new();
    let (pde, initial) = timed(&mut solves.effort.assembly, || -> Result<_> {
        let pde = problem.discretise(mesh)?;
        let initial = start.coefficients(&*pde, problem, &mut warnings)?;
        Ok((pde, initial))
    })?;
    listener(Progress::DataWarnings {
        warnings: &[&warnings[..], &pde.discrete().warnings].concat(),
    })?;
    Ok((pde, initial, warnings))
}

/// The last solve, and for a nonlinear model the history of all.
fn steady(
    pde: &dyn Pde,
    problem: &Problem,
    initial: Option<Vec<f64>>,
    solves: &mut Solves,
    listener: &mut Listener,
) -> Result<(LinearSolve, Option<Vec<PicardStep>>)> {
    listener(Progress::Solving { unknowns: pde.discrete().assembler.order() })?;
    let Some(nonlinearity) = pde.discrete().nonlinearity else {
        let about =
            Linearisation::new(initial.as_deref().unwrap_or_default(), Method::Picard, None);
        solves.assemble(Linearised { pde, about })?;
        return Ok((
            solves.solve(Linearised { pde, about }, initial.as_ref().map(|_| Goal::EXACT))?,
            None,
        ));
    };
    let (mut history, mut last) = (Vec::new(), Vec::new());
    let mut listen = |history: &[PicardStep], coefficients: &[f64]| {
        let (iteration, step) = (history.len(), history[history.len() - 1]);
        if step.change.is_finite() {
            coefficients.clone_into(&mut last);
        }
        listener(Progress::Iterated {
            iteration,
            step,
            fields: &|| fields_of(pde, problem, coefficients),
        })
    };

    let outcome = steady::iterate(
        (pde, nonlinearity),
        &problem.picard,
        initial,
        solves,
        &mut history,
        &mut listen,
    );
    let is_fatal =
        |error: &Error| matches!(error.kind(), ErrorKind::Output | ErrorKind::OutOfMemory);
    if !last.is_empty() && outcome.as_ref().is_err_and(|error| !is_fatal(error)) {
        listener(Progress::GivingUp {
            history: &history,
            fields: &|| fields_of(pde, problem, &last),
        })?;
    }
    let start = (history.is_empty() && problem.has_laws)
        .then(|| "this is at the start of the iteration; check the signs of the laws, or give another start under [initial]".to_string());
    Ok((outcome.map_err(|error| error.with_notes(start.as_slice()))?, Some(history)))
}
