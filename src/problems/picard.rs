//! Picard iteration: each step solves the flow that is carried along by a known wind.

use super::anderson::{Anderson, dot};
use super::continuation::{Continuation, ROUGHLY, Verdict, has_stopped_falling};
use super::linear::{LinearSolve, Steps};
use super::pde::{Linearisation, Nonlinearity, Pde};
use super::solved::{PicardStep, Progress};
use super::statement::{Acceleration, Picard};
use crate::fem::Fields;
use crate::support::{Error, ErrorKind, Result};

/// How many earlier steps Anderson acceleration combines.
const DEPTH: usize = 20;

/// Newton's method is first tried when a Picard step changes the velocity by less than this.
const NEWTON_REACH: f64 = 0.15;

/// How often a stage is halved for Newton's sake. Where the branch of solutions folds back no
/// stage is short enough, but Picard steps may still cross to another.
const NEWTON_TRIES: usize = 3;

/// Within this factor of the tolerance, Picard steps finish as soon as Newton's would.
const NEARLY_DONE: f64 = 100.0;

/// Iterates from rest, and returns the last linear solve with the history of all of them.
pub fn iterate(
    pde: &dyn Pde,
    flow: &Nonlinearity,
    settings: &Picard,
    fields: &dyn Fn(&[f64]) -> Fields,
    steps: &mut Steps,
) -> Result<(LinearSolve, Vec<PicardStep>)> {
    let velocities = pde.discrete().assembler.space.numbers_in(flow.wind_fields.clone());
    let (history, last) = (Vec::new(), Vec::new());
    let mut run = Run { pde, flow, settings, fields, steps, velocities, history, last };
    let mut stages = Continuation::new(flow.viscosity);
    let error = match converge(&mut run, &mut stages) {
        Ok(solve) => return Ok((solve, run.history)),
        Err(error) => error,
    };
    if run.last.is_empty() || matches!(error.kind(), ErrorKind::Output | ErrorKind::OutOfMemory) {
        return Err(error);
    }
    let Run { steps, history, last, .. } = run;
    steps.tell(Progress::GivingUp { history: &history, fields: &|| fields(&last) })?;
    Err(match error.kind() {
        ErrorKind::NotConverged => not_converged(&history, flow.viscosity, settings, &stages),
        _ => error,
    })
}

fn converge(run: &mut Run, stages: &mut Continuation) -> Result<LinearSolve> {
    let (flow, settings, space) = (run.flow, run.settings, &run.pde.discrete().assembler.space);
    let (depth, full_reach) = match settings.acceleration {
        Acceleration::None => (0, 0.0),
        Acceleration::Anderson => (DEPTH, 0.0),
        Acceleration::Newton => (DEPTH, NEWTON_REACH),
    };
    let mut anderson = Anderson::new(depth);
    let (mut wind, mut reach, mut earlier) = (vec![0.0; space.coefficients], full_reach, None);
    let mut kept = wind.clone();
    loop {
        let about = Linearisation { viscosity: stages.viscosity, wind: &wind, newton: false };
        let Step { solve, change, image, residual } = run.step(about, earlier.take())?;
        if stages.viscosity == flow.viscosity && change <= settings.tolerance {
            return Ok(solve);
        }

        let verdict = if settings.continuation { stages.judge(change) } else { Verdict::Stay };
        if verdict == Verdict::Stay {
            wind.copy_from_slice(&solve.coefficients);
            let mixed = anderson.next(image, residual);
            run.velocities.iter().zip(mixed).for_each(|(&n, value)| wind[n as usize] = value);
        } else {
            if verdict == Verdict::Advance {
                kept.copy_from_slice(&solve.coefficients);
            }
            wind.copy_from_slice(&kept);
            (anderson, reach) = (Anderson::new(depth), full_reach);
        }

        // Newton's matrix has another pattern, so this factor is dropped before it is tried.
        if verdict == Verdict::Stay && (NEARLY_DONE * settings.tolerance..reach).contains(&change) {
            drop(solve);
            reach = change / 4.0;
            if run.newton(&mut wind, stages.viscosity)? {
                anderson = Anderson::new(depth);
            }
        } else if verdict != Verdict::Stay && full_reach > 0.0 && stages.has_solved_one() {
            drop(solve);
            for _ in 0..NEWTON_TRIES {
                if run.newton(&mut wind, stages.viscosity)? {
                    break;
                }
                stages.retreat();
            }
        } else {
            earlier = Some(solve);
        }
    }
}

/// What every step of one iteration needs, and the record of them.
struct Run<'a, 'b, 'c> {
    pde: &'a dyn Pde,
    flow: &'a Nonlinearity,
    settings: &'a Picard,
    fields: &'a dyn Fn(&[f64]) -> Fields,
    steps: &'a mut Steps<'b, 'c>,
    /// The numbers of the velocity's coefficients.
    velocities: Vec<u32>,
    history: Vec<PicardStep>,
    /// The coefficients of the last solve whose change was finite.
    last: Vec<f64>,
}

struct Step {
    solve: LinearSolve,
    change: f64,
    /// The new velocity.
    image: Vec<f64>,
    /// The new velocity less the wind.
    residual: Vec<f64>,
}

impl Run<'_, '_, '_> {
    /// Every linear solve is taken here, and counts towards the limit.
    fn step(&mut self, about: Linearisation, earlier: Option<LinearSolve>) -> Result<Step> {
        let overflowed = self.history.last().is_some_and(|step| !step.change.is_finite());
        if self.history.len() >= self.settings.max_iterations || overflowed {
            return Err(Error::new(ErrorKind::NotConverged, "no solves are left"));
        }
        let solve = self.steps.solve(self.pde, Some(about), earlier)?;
        let pair = |&number: &u32| {
            let new = solve.coefficients[number as usize];
            (new, new - about.wind[number as usize])
        };
        let (image, residual): (Vec<f64>, Vec<f64>) = self.velocities.iter().map(pair).unzip();
        let change =
            dot(&residual, &residual).sqrt() / dot(&image, &image).sqrt().max(f64::MIN_POSITIVE);
        if change.is_finite() {
            self.last.clone_from(&solve.coefficients);
        }
        let step = PicardStep { change, viscosity: about.viscosity };
        self.history.push(step);
        let fields = || (self.fields)(&solve.coefficients);
        self.steps.tell(Progress::Iterated {
            iteration: self.history.len(),
            step,
            fields: &fields,
        })?;
        Ok(Step { solve, change, image, residual })
    }

    /// Newton steps, until the next change should meet the tolerance.
    /// If they stray instead, `start` is left as it was and the answer is false.
    fn newton(&mut self, start: &mut Vec<f64>, viscosity: f64) -> Result<bool> {
        let at_target = viscosity == self.flow.viscosity;
        let tolerance = if at_target { self.settings.tolerance } else { ROUGHLY / 10.0 };
        let (mut wind, mut earlier, mut previous) = (start.clone(), None, None);
        loop {
            let about = Linearisation { viscosity, wind: &wind, newton: true };
            let Step { solve, change, .. } = self.step(about, earlier.take())?;
            if change >= previous.unwrap_or(0.5) {
                return Ok(false);
            }
            wind.copy_from_slice(&solve.coefficients);
            // Each change is about a constant times the square of the one before.
            let constant = previous.map_or(1.0, |previous: f64| change / (previous * previous));
            if constant * change * change <= tolerance {
                *start = wind;
                return Ok(true);
            }
            (earlier, previous) = (Some(solve), Some(change));
        }
    }
}

fn not_converged(
    history: &[PicardStep],
    viscosity: f64,
    settings: &Picard,
    stages: &Continuation,
) -> Error {
    let mut cause = format!(
        "Picard iteration did not converge to a relative change of {:e} in {} linear solves.",
        settings.tolerance,
        history.len()
    );
    for stage in history.chunk_by(|a, b| a.viscosity == b.viscosity) {
        cause += &format!("\nThe history of changes at viscosity {:.3e}:", stage[0].viscosity);
        for line in stage.chunks(10) {
            cause += "\n ";
            line.iter().for_each(|step| cause += &format!(" {:.1e}", step.change));
        }
    }
    let mut remedies = Vec::new();
    let last_stage = history.chunk_by(|a, b| a.viscosity == b.viscosity).next_back();
    let at_target = last_stage.filter(|stage| stage[0].viscosity == viscosity).unwrap_or_default();
    let changes: Vec<f64> = at_target.iter().map(|step| step.change).collect();
    if changes.last().is_some_and(|&change| change < 1e-11) {
        remedies.push("a larger picard.tolerance, since the changes are near rounding error");
    }
    if settings.acceleration != Acceleration::Newton {
        remedies.push("picard.acceleration = \"newton\"");
    }
    if !settings.continuation {
        remedies.push("picard.continuation = true");
    }
    if let Some(solved) = stages.stuck_at() {
        cause += &format!(
            "\nContinuation is stuck at viscosity {solved:.3e}, {:.3} times the problem's: ever \
             shorter steps below it fail, so more iterations will not help.",
            solved / viscosity
        );
    } else if !has_stopped_falling(&changes) && changes.iter().all(|change| change.is_finite()) {
        remedies.push("a larger picard.max_iterations");
    }
    remedies.push("a finer mesh");
    cause += &format!(
        "\nTry {}, or a larger viscosity: at a high Reynolds number there may be no steady flow.",
        remedies.join(", ")
    );
    Error::new(ErrorKind::NotConverged, cause)
}
