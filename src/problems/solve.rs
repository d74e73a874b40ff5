//! From a problem and a mesh to a system, or on to its solution and the answers.

use super::linear::{Guess, LinearSolve, Solves, assemble, timed};
use super::measure::{Measurement, fields_of, measure};
use super::moment::{Coefficients, Moment};
use super::pde::{Linearisation, Linearised, Pde, Stage};
use super::picard;
use super::problem::Problem;
use super::resolution::Resolution;
use super::reuse::Goal;
use super::samples::Places;
use super::solved::{Listener, PicardStep, Progress, Solved};
use super::start::Start;
use super::statement::Acceleration;
use super::stepping::Stepper;
use super::tr_bdf2::GAMMA;
use crate::fem::AssembledSystem;
use crate::mesh::Mesh;
use crate::nullspace::{DIRECT_IS_QUICKER, Options};
use crate::support::{Error, ErrorKind, Result};

pub fn solve(
    mesh: &Mesh,
    problem: &Problem,
    options: &Options,
    mut start: Start,
    listener: &mut Listener,
) -> Result<Solved> {
    let mut solves = Solves::new(options, listener, start.factor.take());
    let places = timed(&mut solves.effort.answers, || Places::locate(mesh, &problem.outputs))?;
    let at_start = problem.at(problem.time.map_or(0.0, |time| time.start))?;
    let (pde, initial, mut warnings) = lay(mesh, &at_start, &mut start, &mut solves)?;
    let (pde, mut picard, mut moment) = (&*pde, None, start.moment);

    let suspecting = |error: Error| match error.kind() {
        ErrorKind::NotConverged => error.with_notes(pde.discrete().suspicion.as_slice()),
        _ => error,
    };
    let (last, Measurement { fields, answers, multipliers, indicator }) = if let Some(time) =
        problem.time
    {
        let count = pde.discrete().assembler.space.coefficients;
        let moment = moment.get_or_insert_with(|| Moment {
            time: time.start,
            values: Coefficients(initial.unwrap_or_else(|| vec![0.0; count])),
            wanted: time.first_length(),
            data_warnings: pde.discrete().warnings.clone(),
            ..Moment::default()
        });
        if !moment.fits(count) {
            return Err(Error::bad_input("the checkpoint is damaged: it does not fit the mesh"));
        }
        let last = Stepper { problem, time, pde, places: &places, solves: &mut solves }
            .run(moment)
            .map_err(suspecting)?;
        warnings.extend(moment.data_warnings.iter().chain(&moment.step_warning).cloned());
        last
    } else {
        let last;
        (last, picard) = steady(pde, problem, initial, &mut solves).map_err(suspecting)?;
        solves.assembled = None;
        solves.tell(Progress::Measuring)?;
        warnings.extend_from_slice(&pde.discrete().warnings);
        let size = (!problem.picard.is_rough).then_some(0.0);
        let measured = timed(&mut solves.effort.answers, || {
            measure(pde, problem, &last, None, &places, size)
        })?;
        (last, measured)
    };
    let factor = solves.factor.expect("every solve has a factor");
    let statistics = factor.solver.statistics();
    let (choices, faults): (Vec<String>, _) =
        statistics.warnings.iter().cloned().partition(|it| it.starts_with(DIRECT_IS_QUICKER));

    let resolution = indicator.map(|indicator| Resolution {
        pde,
        indicator,
        of_cell: &fields.error_indicator,
        history: moment.as_ref().map(|it| &it.audit.indicators),
        overshoot: moment.as_ref().and_then(|it| it.audit.noticeable_overshoot(it.scale())),
    });
    Ok(Solved {
        warnings: [&warnings[..], &answers.warnings, &faults].concat(),
        unresolved: resolution.and_then(|it| it.warning()),
        notes: [&pde.discrete().notes[..], &choices].concat(),
        estimated_error: indicator.map(|it| it.relative_error()),
        backward_error: last.backward_error,
        refinement_steps: last.refinement_steps,
        multipliers,
        effort: solves.effort,
        answers,
        fields,
        factor,
        statistics,
        picard,
        moment,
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
    let solves = &mut Solves::new(options, listener, None);
    let lead = problem
        .time
        .map(|time| (time.start, GAMMA * time.next(time.start, time.first_length(), &[]).length));
    let mut problem = problem.clone();
    if let Some((start, lead)) = lead {
        let initial = problem.at(start)?.initial;
        problem = Problem { initial, ..problem.at(start + lead)? };
    }
    let (pde, initial, _) = lay(mesh, &problem, &mut start, solves)?;
    let wind = match lead {
        None if problem.model.is_nonlinear => {
            let wind = steady(&*pde, &problem, initial, solves)?.0.coefficients;
            solves.factor = None;
            match solves.assembled.take() {
                Some(last) if problem.picard.acceleration != Acceleration::Newton => {
                    return Ok(last);
                }
                _ => wind,
            }
        }
        None => Vec::new(),
        Some(_) => {
            initial.unwrap_or_else(|| vec![0.0; pde.discrete().assembler.space.coefficients])
        }
    };
    let stage = lead.map(|(_, lead)| Stage { rate: 1.0 / lead, base: &wind });
    let form = Linearised { pde: &*pde, about: Linearisation::of(&*pde, &wind, false), stage };
    Ok(assemble(form, None)?.0)
}

/// The model on its mesh, the coefficients to start from, and the warnings about those.
type Laid<'a> = (Box<dyn Pde + 'a>, Option<Vec<f64>>, Vec<String>);

fn lay<'a>(
    mesh: &'a Mesh,
    problem: &'a Problem,
    start: &mut Start,
    solves: &mut Solves,
) -> Result<Laid<'a>> {
    solves.tell(Progress::Assembling)?;
    let mut warnings = Vec::new();
    let (pde, initial) = timed(&mut solves.effort.assembly, || -> Result<_> {
        let pde = problem.discretise(mesh)?;
        let initial = start.coefficients(&*pde, problem, &mut warnings)?;
        Ok((pde, initial))
    })?;
    solves.tell(Progress::Doubting {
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
) -> Result<(LinearSolve, Option<Vec<PicardStep>>)> {
    let Some(flow) = pde.nonlinearity() else {
        let guess =
            initial.as_deref().map(|coefficients| Guess { coefficients, goal: Goal::EXACT });
        return Ok((solves.solve(Linearised { pde, about: None, stage: None }, guess)?, None));
    };
    let fields = |coefficients: &[f64]| fields_of(pde, problem, coefficients);
    let (last, history) = picard::iterate(pde, &flow, &problem.picard, initial, &fields, solves)?;
    Ok((last, Some(history)))
}
