//! The steady solution of a nonlinear model: the iteration, with continuation where it stalls.

use super::continuation::Continuation;
use super::factor::Goal;
use super::linear::{LinearSolve, Solves};
use super::newton::Iteration;
use crate::problems::pde::{Linearisation, Linearised, Method, Nonlinearity, Pde, Ramp};
use crate::problems::statement::tables::{Acceleration, Picard};
use crate::support::{Error, ErrorKind, Result};

/// A linear solve with an earlier factor may leave this share of its change undone.
const FORCING_TERM: f64 = 0.2;

/// An error this small is near enough for the next stage, and a stall below it is no matter of the start.
const STAGE_TOLERANCE: f64 = 1e-2;

/// Picard steps are slow to recover from one that is this many times as long as its result.
const OVERSHOOT: f64 = 5.0;

/// The record of one linear solve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PicardStep {
    /// The largest relative change of any state field.
    pub change: f64,
    /// Its value is above the problem's own during continuation.
    pub ramp: Option<Ramp>,
    /// Whether its matrix was factored. If not, an earlier factor served.
    pub is_factored: bool,
}

/// Starts from `start` or from rest. Each solve joins the `history`, and is then told to `listen`.
pub fn iterate(
    (pde, nonlinearity): (&dyn Pde, Nonlinearity),
    settings: &Picard,
    mut start: Option<Vec<f64>>,
    solves: &mut Solves,
    history: &mut Vec<PicardStep>,
    listen: &mut impl FnMut(&[PicardStep], &[f64]) -> Result<()>,
) -> Result<LinearSolve> {
    let rest = &pde.discrete().rest();
    let begin = |start: Option<Vec<f64>>, ramp: f64, is_near: bool| {
        let method = if is_near { Method::Newton } else { nonlinearity.first_method };
        let form = Linearised {
            pde,
            about: Linearisation { ramp, ..Linearisation::new(rest, method, None) },
        };
        Iteration::new(form, start.unwrap_or_else(|| rest.to_vec()), settings.acceleration)
    };
    let (mut stages, mut solved) = (Continuation { factor: 1.0, solved: None }, None);
    let is_near = start.as_mut().map_or(Ok(false), |start| complete(pde, start, rest, solves))?;
    let mut iteration =
        begin(start.map(|it| pde.discrete().assembler.unknowns.tied(&it)), 1.0, is_near);
    // An overshoot calls for a retreat only while retreating lessens it.
    let mut overshoots = OVERSHOOT..f64::INFINITY;
    while history.len() < settings.max_iterations
        && history.last().is_none_or(|it| it.change.is_finite())
    {
        let (at_target, is_newton) = (stages.factor == 1.0, iteration.method == Method::Newton);
        let is_final = at_target && !settings.is_rough;
        let goal = Goal {
            forcing: FORCING_TERM,
            tolerance: if at_target { settings.tolerance } else { STAGE_TOLERANCE / 10.0 },
            is_newton,
            final_change: if is_final { 2.0 * settings.tolerance } else { -1.0 },
        };
        // An iterate that has converged and is still not final needs a factor of its own.
        let is_converged = iteration.changes.last().is_some_and(|&it| it <= f64::EPSILON);
        let Some(iterate) = iteration
            .solve(solves, (settings.is_accelerated() && !is_converged).then_some(goal))?
        else {
            // Where the branch folds back no stage is short enough, but Picard steps may cross to another.
            if solved.is_some() && !stages.is_stuck() {
                stages.retreat();
                iteration = begin(solved.clone(), stages.factor, solved.is_some());
            }
            continue;
        };
        let (change, solve) = (iterate.change, &iterate.solve);
        let ramp = nonlinearity.ramp.map(|it| Ramp { value: it.value * stages.factor, ..it });
        history.push(PicardStep { change, ramp, is_factored: solve.is_factored });
        listen(history, &solve.coefficients)?;
        if at_target
            && change <= settings.tolerance
            && (!is_final || solve.backward_error.is_finite())
        {
            return Ok(iterate.solve);
        }
        let may_ramp = settings.continuation && ramp.is_some();
        if !at_target
            && change.powi(if is_newton { 2 } else { 1 })
                < STAGE_TOLERANCE / if is_newton { 10.0 } else { 1.0 }
        {
            stages.advance();
            solved = Some(iterate.solve.coefficients);
        } else if may_ramp
            && !is_newton
            && iteration.changes.len() > 1
            && overshoots.contains(&change)
        {
            overshoots.end = change / 2.0;
            stages.retreat();
        } else if may_ramp && !is_newton && change > STAGE_TOLERANCE && iteration.has_stalled() {
            stages.retreat();
        } else {
            iteration.advance(iterate, solves);
            continue;
        }
        iteration = begin(solved.clone(), stages.factor, solved.is_some());
    }
    let has_stalled = iteration.has_stalled() || history.iter().any(|it| it.change < 1e-11);
    Err(not_converged(history, nonlinearity.ramp, settings, &stages, has_stalled))
}

/// Says whether a `start` has all the state fields. If it has some, those at rest take what the others
/// drive, since a coupled step would forget the start.
fn complete(pde: &dyn Pde, start: &mut [f64], rest: &[f64], solves: &mut Solves) -> Result<bool> {
    let norm = &solves.norms(pde)[0];
    let is_at_rest =
        |own: &&Vec<u32>| own.iter().all(|&at| start[at as usize] == rest[at as usize]);
    let missing = Vec::from_iter(norm.0.iter().filter(is_at_rest));
    if (1..norm.0.len()).contains(&missing.len()) {
        let form = Linearised { pde, about: Linearisation::new(start, Method::Segregated, None) };
        solves.assemble(form)?;
        let driven = solves.solve(form, None)?.coefficients;
        missing.iter().copied().flatten().for_each(|&at| start[at as usize] = driven[at as usize]);
    }
    Ok(missing.is_empty())
}

fn not_converged(
    history: &[PicardStep],
    ramp: Option<Ramp>,
    settings: &Picard,
    stages: &Continuation,
    has_stalled: bool,
) -> Error {
    let mut cause = format!(
        "Picard iteration did not converge to a relative change of {:e} in {} linear solves.",
        settings.tolerance,
        history.len()
    );
    for stage in history.chunk_by(|a, b| a.ramp == b.ramp) {
        let at = stage[0].ramp.map(|it| format!(" at {} {:.3e}", it.key, it.value));
        cause += &format!("\nThe history of changes{}:", at.unwrap_or_default());
        for line in stage.chunks(10) {
            cause += "\n ";
            line.iter().for_each(|step| cause += &format!(" {:.1e}", step.change));
        }
    }
    let (last, stuck) =
        (history[history.len() - 1], ramp.zip(stages.solved).filter(|_| stages.is_stuck()));
    if let Some((Ramp { key, value, .. }, solved)) = stuck {
        cause += &format!(
            "\nContinuation is stuck at {key} {:.3e}, {solved:.3} times the problem's: ever \
             shorter steps below it fail, so more iterations will not help.",
            solved * value
        );
    }
    let remedies = [
        (
            last.ramp == ramp && last.change < 1e-11,
            "a larger picard.tolerance, since the changes are near rounding error",
        ),
        (settings.acceleration != Acceleration::Newton, "picard.acceleration = \"newton\""),
        (!settings.continuation && ramp.is_some(), "picard.continuation = true"),
        (
            stuck.is_none() && !has_stalled && last.change.is_finite(),
            "a larger picard.max_iterations",
        ),
        (true, "a finer mesh"),
    ];
    let remedies = Vec::from_iter(remedies.iter().filter(|it| it.0).map(|it| it.1)).join(", ");
    let advice = ramp
        .map_or("a start under [initial], or [time]: there may be no steady solution", |it| {
            it.advice
        });
    Error::new(ErrorKind::NotConverged, format!("{cause}\nTry {remedies}, or {advice}."))
}
