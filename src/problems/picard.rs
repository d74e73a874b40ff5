//! Picard iteration: each step solves the flow that is carried along by a known wind.

use super::anderson::{Anderson, dot};
use super::continuation::{Continuation, STAGE_TOLERANCE, Verdict, has_stopped_falling};
use super::linear::{Guess, LinearSolve, Solves};
use super::pde::{Linearisation, Linearised, Nonlinearity, Pde};
use super::reuse::Goal;
use super::solved::{PicardStep, Progress};
use super::statement::{Acceleration, Picard};
use crate::fem::Fields;
use crate::support::{Error, ErrorKind, Result};

/// How many earlier steps Anderson acceleration combines.
const DEPTH: usize = 20;

/// Newton's method is first tried when a Picard step changes the velocity by less than this.
pub const NEWTON_REACH: f64 = 0.15;

/// How often a stage is halved for Newton's sake. Where the branch of solutions folds back no
/// stage is short enough, but Picard steps may still cross to another.
const NEWTON_TRIES: usize = 3;

/// Within this factor of the tolerance, Picard steps finish as soon as Newton's would.
const NEARLY_DONE: f64 = 100.0;

/// A linear solve with an earlier factor may leave this share of its change undone.
const LEEWAY: f64 = 0.2;

/// A Newton step is cut to this change. A long eddy then moves a little at each, while the changes
/// rise and fall. Both figures did best on cavities, cylinders and Gartling's step.
const LONGEST_STEP: f64 = 0.1;
const MOST_RISES: usize = 4;

/// A Newton step that asks for this change is of no use.
const STRAYING: f64 = 0.5;

/// Newton's changes stop falling below this only for rounding.
const ROUNDING: f64 = 1e-7;

/// Iterates from `start` or from rest, and returns the last linear solve with the history of all.
pub fn iterate(
    pde: &dyn Pde,
    flow: &Nonlinearity,
    settings: &Picard,
    start: Option<Vec<f64>>,
    fields: &dyn Fn(&[f64]) -> Fields,
    solves: &mut Solves,
) -> Result<(LinearSolve, Vec<PicardStep>)> {
    let discrete = pde.discrete();
    let start = start.map(|start| discrete.assembler.unknowns.tied(&start));
    let velocities = discrete.assembler.space.numbers_in(discrete.first_field.clone());
    let (history, last) = (Vec::new(), Vec::new());
    let is_hasty = settings.is_accelerated();
    let mut run = Run { pde, flow, settings, fields, solves, velocities, history, last, is_hasty };
    let mut stages = Continuation::new(flow.viscosity);
    let mut outcome = converge(&mut run, &mut stages, start);
    // On a mesh too coarse for its flow, chance decides which way arrives. So both are tried.
    let has_failed = outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotConverged);
    if has_failed && is_hasty && !settings.is_rough {
        run.solves.tell(Progress::StartingOver)?;
        run.solves.assembled = None;
        (run.is_hasty, run.history, stages) =
            (false, Vec::new(), Continuation::new(flow.viscosity));
        outcome = converge(&mut run, &mut stages, None);
    }
    let error = match outcome {
        Ok(solve) => return Ok((solve, run.history)),
        Err(error) => error,
    };
    if run.last.is_empty() || matches!(error.kind(), ErrorKind::Output | ErrorKind::OutOfMemory) {
        return Err(error);
    }
    let Run { solves, history, last, .. } = run;
    solves.tell(Progress::GivingUp { history: &history, fields: &|| fields(&last) })?;
    Err(match error.kind() {
        ErrorKind::NotConverged => not_converged(&history, flow.viscosity, settings, &stages),
        _ => error,
    })
}

fn converge(
    run: &mut Run,
    stages: &mut Continuation,
    start: Option<Vec<f64>>,
) -> Result<LinearSolve> {
    let (flow, settings, space) = (run.flow, run.settings, &run.pde.discrete().assembler.space);
    let (depth, full_reach) = match settings.acceleration {
        Acceleration::None => (0, 0.0),
        Acceleration::Anderson => (DEPTH, 0.0),
        Acceleration::Newton => (DEPTH, NEWTON_REACH),
    };
    let mut anderson = Anderson::new(depth);
    let (mut kept, mut reach) = (vec![0.0; space.coefficients], full_reach);
    // A start that neither method can use is no better than rest.
    let mut is_on_trial = start.is_some() && full_reach > 0.0;
    let mut wind = start.unwrap_or_else(|| kept.clone());
    if is_on_trial && let Newton::Converged(solve) = run.newton(&mut wind, flow.viscosity)? {
        return Ok(solve);
    }
    loop {
        // At rest Newton's matrix is Picard's, and its pattern then serves every step.
        let newton = run.is_hasty && full_reach > 0.0 && run.history.is_empty();
        let about = Linearisation { viscosity: stages.viscosity, wind: &wind, newton };
        let Iterate { solve, is_last, change, image, residual } = run.step(about)?;
        if is_last {
            return Ok(solve);
        }

        if std::mem::take(&mut is_on_trial) && change > 0.9 * STRAYING {
            wind.fill(0.0);
            continue;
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

        if verdict == Verdict::Stay && (NEARLY_DONE * settings.tolerance..reach).contains(&change) {
            reach = change / 4.0;
            match run.newton(&mut wind, stages.viscosity)? {
                Newton::Converged(solve) => return Ok(solve),
                Newton::Near => anderson = Anderson::new(depth),
                Newton::Strayed => {}
            }
        } else if verdict != Verdict::Stay && full_reach > 0.0 && stages.has_solved_one() {
            for _ in 0..NEWTON_TRIES {
                match run.newton(&mut wind, stages.viscosity)? {
                    Newton::Converged(solve) => return Ok(solve),
                    Newton::Near => break,
                    Newton::Strayed => stages.retreat(),
                }
            }
        }
    }
}

enum Newton {
    Converged(LinearSolve),
    /// As near as a stage of continuation needs, or as rounding allows.
    Near,
    Strayed,
}

/// What every step of one iteration needs, and the record of them.
struct Run<'a, 'b, 'c> {
    pde: &'a dyn Pde,
    flow: &'a Nonlinearity,
    settings: &'a Picard,
    fields: &'a dyn Fn(&[f64]) -> Fields,
    solves: &'a mut Solves<'b, 'c>,
    /// The numbers of the velocity's coefficients.
    velocities: Vec<u32>,
    history: Vec<PicardStep>,
    /// The coefficients of the last solve whose change was finite.
    last: Vec<f64>,
    /// Whether factors are kept and Newton's steps damped. If not, each step is whole and exact.
    is_hasty: bool,
}

struct Iterate {
    solve: LinearSolve,
    /// Whether it meets the tolerance at the problem's own viscosity.
    is_last: bool,
    change: f64,
    /// The new velocity.
    image: Vec<f64>,
    /// The new velocity less the wind.
    residual: Vec<f64>,
}

impl Run<'_, '_, '_> {
    /// Every linear solve is taken here, and counts towards the limit.
    fn step(&mut self, about: Linearisation) -> Result<Iterate> {
        let overflowed = self.history.last().is_some_and(|step| !step.change.is_finite());
        if self.history.len() >= self.settings.max_iterations || overflowed {
            return Err(Error::new(ErrorKind::NotConverged, "no solves are left"));
        }
        let (at_target, tolerance) =
            (about.viscosity == self.flow.viscosity, self.settings.tolerance);
        let goal = Goal {
            leeway: LEEWAY,
            tolerance: if at_target { tolerance } else { STAGE_TOLERANCE / 10.0 },
            is_newton: about.newton,
            final_change: if at_target && !self.settings.is_rough { 2.0 * tolerance } else { -1.0 },
        };
        let guess = Some(Guess { coefficients: about.wind, goal }).filter(|_| self.is_hasty);
        let before = self.solves.effort.factorizations;
        let solve = self
            .solves
            .solve(Linearised { pde: self.pde, about: Some(about), stage: None }, guess)?;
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
        let is_factored = self.solves.effort.factorizations > before;
        let step = PicardStep { change, viscosity: about.viscosity, is_factored };
        self.history.push(step);
        let fields = || (self.fields)(&solve.coefficients);
        self.solves.tell(Progress::Iterated {
            iteration: self.history.len(),
            step,
            fields: &fields,
        })?;
        let is_last = at_target
            && change <= tolerance
            && (self.settings.is_rough || solve.backward_error.is_finite());
        Ok(Iterate { solve, is_last, change, image, residual })
    }

    /// Damped Newton steps from `start`, which is left as it was if they stray.
    fn newton(&mut self, start: &mut Vec<f64>, viscosity: f64) -> Result<Newton> {
        let (mut wind, mut previous, mut rises) = (start.clone(), None::<f64>, 0);
        loop {
            let Iterate { solve, is_last, change, .. } =
                self.step(Linearisation { viscosity, wind: &wind, newton: true })?;
            if is_last {
                return Ok(Newton::Converged(solve));
            }
            let has_risen = previous.is_some_and(|previous| change >= previous);
            // Each change is about a constant times the square of the one before.
            let next = change * change * previous.map_or(1.0, |it| change / (it * it));
            let suits_stage = viscosity != self.flow.viscosity && next <= STAGE_TOLERANCE / 10.0;
            if suits_stage || (has_risen && change < ROUNDING) {
                *start = solve.coefficients;
                return Ok(Newton::Near);
            }
            rises += usize::from(has_risen);
            if change.is_nan()
                || change >= STRAYING
                || rises > if self.is_hasty { MOST_RISES } else { 0 }
            {
                return Ok(Newton::Strayed);
            }
            let damping = if self.is_hasty { (LONGEST_STEP / change).min(1.0) } else { 1.0 };
            let pairs = wind.iter_mut().zip(&solve.coefficients);
            pairs.for_each(|(old, new)| *old += damping * (new - *old));
            previous = Some(change);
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
