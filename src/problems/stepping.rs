//! Time stepping by TR-BDF2 (Bank and others, 1985), with Hosea and Shampine's error estimate.
//!
//! ```text
//! u(t + 2γh) = u + γh (u' + u'(t + 2γh))                         γ = 1 - √2/2
//! u(t + h)   = u + βh (u' + u'(t + 2γh)) + γh u'(t + h)          β = √2/4
//! ```
//!
//! It is of second order and L-stable, and both stages have one matrix. A first step has no u', and
//! may meet data that contradict the state. It takes three damping stages with that same matrix.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use super::clock::{Span, Step, Time};
use super::linear::{LinearSolve, Solves, timed};
use super::measure::{Measurement, fields_of, measure};
use super::moment::{Coefficients, Moment, Slopes};
use super::pde::{Pde, Stage};
use super::problem::{Problem, Role};
use super::reuse::Goal;
use super::samples::Places;
use super::solved::Progress;
use super::stage::{StageEquation, Stages};
use crate::support::{Error, ErrorKind, Result};

pub const GAMMA: f64 = 1.0 - SQRT_2 / 2.0;
const BETA: f64 = SQRT_2 / 4.0;

/// The iteration of a stage may leave this share of its guess's error, which is about twice the step's.
const LEEWAY: f64 = 1e-2;

/// Or this share of the solution, which many steps may add up.
const NEGLIGIBLE: f64 = 1e-10;

/// A fixed step whose error passes this share of the field's range draws a warning.
const TOO_COARSE: f64 = 0.05;
/// An abrupt start or a jump has faded after so many steps, and no step could follow it.
const SETTLING_STEPS: usize = 4;

/// After so many steps in a row that miss the tolerance at the shortest length, a run ends.
const MOST_FORCED: usize = 100;

pub struct Stepper<'a, 'b, 'c> {
    pub problem: &'a Problem,
    pub time: Time,
    /// The model at the start. It serves throughout where the data do not depend on time.
    pub pde: &'a dyn Pde,
    pub places: &'a Places,
    pub solves: &'a mut Solves<'b, 'c>,
}

/// A step that may yet be rejected.
struct Trial {
    solve: LinearSolve,
    /// That of its last stage.
    base: Vec<f64>,
    slopes: Slopes,
    /// The largest of any coefficient of the first field.
    error: f64,
}

impl Stepper<'_, '_, '_> {
    /// Goes on from `moment` to the end, and gives the last solve with what was measured on it.
    pub fn run(mut self, moment: &mut Moment) -> Result<(LinearSolve, Measurement)> {
        let mut stages = Stages::new(self.pde, self.problem);
        let mesh = self.pde.discrete().assembler.space.mesh;
        if moment.steps == 0 {
            moment.range = widened([f64::MAX, f64::MIN], &moment.values.0, &stages);
            let fields = fields_of(self.pde, self.problem, &moment.values.0);
            self.solves.tell(Progress::Stepped {
                moment,
                fields: &fields,
                answers: None,
                is_frame: true,
            })?;
        }
        if let Some(factored) = moment.factored.take() {
            let problem = self.problem.at(factored.time)?;
            stages.restore(&*problem.discretise(mesh)?, factored, self.solves)?;
        }
        (self.solves.effort.solves, self.solves.effort.factorizations) =
            (moment.solves, moment.factorizations);
        let varying = self.problem.varying(&[Role::Matrix, Role::Load]);
        loop {
            let span = self.time.next(moment.time, moment.wanted, &varying);
            match self.advance(moment, &mut stages, span, !varying.is_empty()) {
                Ok(None) => {}
                Ok(Some(last)) => return Ok(last),
                Err(error) if error.kind() == ErrorKind::Output => return Err(error),
                Err(error) => {
                    let good = self.problem.at(moment.time)?;
                    let fields = fields_of(&*good.discretise(mesh)?, &good, &moment.values.0);
                    self.solves.tell(Progress::BreakingOff { moment, fields: &fields })?;
                    let when = format!(
                        "this is in the step from t = {} to {}",
                        rounded(moment.time),
                        rounded(span.stop)
                    );
                    return Err(error.with_notes(&[when]));
                }
            }
        }
    }

    /// Tries one step. If that is the last, gives its results.
    fn advance(
        &mut self,
        moment: &mut Moment,
        stages: &mut Stages,
        Span { stop, length, jump, ends_at_jump }: Span,
        varies: bool,
    ) -> Result<Option<(LinearSolve, Measurement)>> {
        let (is_last, is_frame) = (stop == self.time.end, self.time.saves(moment.time, stop));
        let inner = [GAMMA, 2.0 * GAMMA].map(|share| moment.time + share * length);
        let times = [
            &inner[usize::from(moment.slopes.is_some())..],
            &[jump.filter(|_| ends_at_jump).map_or(stop, |jump| jump.min(stop))],
        ]
        .concat();
        let mut problems: Vec<Problem> =
            times.iter().map(|&time| self.problem.at(time)).collect::<Result<_>>()?;
        for Problem { outputs, .. } in &mut problems {
            outputs.optional_fields.retain(|_| is_frame);
            outputs.walls.retain(|_| is_last);
        }
        let fixed = self.pde;
        let mesh = fixed.discrete().assembler.space.mesh;
        let laid: Vec<Result<_>> = timed(&mut self.solves.effort.assembly, || {
            problems.par_iter().filter(|_| varies).map(|problem| problem.discretise(mesh)).collect()
        });
        let laid: Vec<Box<dyn Pde>> = laid.into_iter().collect::<Result<_>>()?;
        let pdes = Vec::from_iter(
            (0..times.len()).map(|stage| (times[stage], laid.get(stage).map_or(fixed, |it| &**it))),
        );

        let trial = self.try_step(moment, stages, &pdes, length, is_last);
        let Some(Trial { solve, base, slopes, .. }) =
            self.judge(moment, stages, trial, stop, length)?
        else {
            return Ok(None);
        };
        let (pde, problem) = (pdes[pdes.len() - 1].1, &problems[problems.len() - 1]);
        let stage = Some(Stage { rate: 1.0 / (GAMMA * length), base: &base });
        let measured = timed(&mut self.solves.effort.answers, || {
            measure(pde, problem, &solve, stage, self.places)
        })?;

        let warnings = &pde.discrete().warnings;
        if warnings.len() > moment.data_warnings.len() {
            let dated = |warning: &String| format!("at t = {}, {warning}", rounded(stop));
            moment.data_warnings = warnings.iter().map(dated).collect();
        }
        moment.values.0.clone_from(&solve.coefficients);
        (moment.time, moment.steps) = (stop, moment.steps + 1);
        moment.slopes = (moment.forced == 0 && jump.is_none()).then_some(slopes);
        moment.smooth_steps = if moment.slopes.is_some() { moment.smooth_steps + 1 } else { 0 };
        if let Some(jump) = jump.filter(|_| !ends_at_jump).map(rounded) {
            moment.step_warning.get_or_insert(format!(
                "the data jump at t = {jump}, inside a step, which can miss that; choose a time.step \
                 that ends there, or give time.tolerance in its place"
            ));
        }
        moment.factored.clone_from(&stages.factored);
        (moment.solves, moment.factorizations) =
            (self.solves.effort.solves, self.solves.effort.factorizations);
        if is_last && matches!(self.time.step, Step::Fixed(_)) && moment.step_error() > TOO_COARSE {
            moment.step_warning.get_or_insert(format!(
                "the step to t = {} has an error of about {:.0}% of the field's range; shorten time.step, \
                 or give time.tolerance in its place",
                rounded(moment.worst_error[1]),
                100.0 * moment.step_error()
            ));
        }
        let Measurement { fields, answers } = &measured;
        self.solves.tell(Progress::Stepped { moment, fields, answers: Some(answers), is_frame })?;
        Ok(is_last.then_some((solve, measured)))
    }

    /// `pdes` has the time and the model of each stage.
    fn try_step(
        &mut self,
        moment: &Moment,
        stages: &mut Stages,
        pdes: &[(f64, &dyn Pde)],
        h: f64,
        is_last: bool,
    ) -> Result<Trial> {
        let (u, rate, settings) = (&moment.values.0[..], 1.0 / (GAMMA * h), self.problem.picard);
        let (leeway, tolerance) = match settings.is_tolerance_stated {
            true => (0.0, settings.tolerance),
            false => (if moment.slopes.is_some() { LEEWAY } else { 0.0 }, NEGLIGIBLE),
        };
        // Gives the stage's solve and its slope, from a guess at the slope.
        let mut solve = |index: usize, base: &[f64], slope: &[f64]| -> Result<_> {
            let final_change =
                if is_last && index + 1 == pdes.len() { f64::INFINITY } else { -1.0 };
            let goal = Goal { leeway, tolerance, is_newton: false, final_change };
            let equation = StageEquation {
                time: pdes[index].0,
                pde: pdes[index].1,
                stage: Stage { rate, base },
            };
            let guess = combined([(1.0, base), (GAMMA * h, slope)]);
            let solve = stages.solve(equation, [&guess, u], goal, self.solves)?;
            let slope = Vec::from_iter(
                solve.coefficients.iter().zip(base).map(|(new, old)| (new - old) * rate),
            );
            Ok((solve, slope))
        };
        let (middle, last, end, base, errors);
        if let Some(Slopes { last: Coefficients(now), earlier, gap }) = &moment.slopes {
            // A line through two slopes predicts the next, if that is not far beyond them.
            let ahead = |last: &[f64], earlier: &[f64], reach: f64| {
                combined([(1.0 + reach.min(2.0), last), (-reach.min(2.0), earlier)])
            };
            let first_base = combined([(1.0, u), (GAMMA * h, now)]);
            middle = solve(0, &first_base, &ahead(now, &earlier.0, 2.0 * GAMMA * h / gap))?.1;
            base = combined([(1.0, u), (BETA * h, now), (BETA * h, &middle)]);
            (last, end) = solve(1, &base, &ahead(&middle, now, 0.5 / GAMMA - 1.0))?;
            let weights = [1.0 - 4.0 * BETA, 1.0, -2.0 * GAMMA].map(|weight| weight * h / 3.0);
            errors = combined([(weights[0], now), (weights[1], &middle), (weights[2], &end)]);
        } else {
            let still = vec![0.0; u.len()];
            let first = solve(0, u, &still)?.0;
            let second;
            (second, middle) = solve(1, &first.coefficients, &still)?;
            base = combined([(1.0, &second.coefficients), ((1.0 - 3.0 * GAMMA) * h, &middle)]);
            (last, end) = solve(2, &base, &middle)?;
            errors = combined([(GAMMA * h, &end), (-GAMMA * h, &middle)]);
        }
        let error = stages.nodes.iter().fold(0.0, |most, node| errors[node.0].abs().max(most));
        let gap = (1.0 - 2.0 * GAMMA) * h;
        Ok(Trial {
            solve: last,
            base,
            slopes: Slopes { last: Coefficients(end), earlier: Coefficients(middle), gap },
            error,
        })
    }

    /// The trial, if it is accepted. Either way the next length is chosen.
    fn judge(
        &self,
        moment: &mut Moment,
        stages: &Stages,
        trial: Result<Trial>,
        stop: f64,
        length: f64,
    ) -> Result<Option<Trial>> {
        // A rejected trial widens the range too, or else a start from rest would have no scale.
        if let Ok(trial) = &trial {
            moment.range = widened(moment.range, &trial.solve.coefficients, stages);
        }
        if let Step::Chosen { tolerance, .. } = self.time.step {
            let can_shrink = length > 1.5 * self.time.shortest(moment.time);
            let excess = match &trial {
                Ok(trial) => trial.error / (tolerance * moment.scale()),
                Err(error) if error.kind() == ErrorKind::NotConverged && can_shrink => {
                    f64::INFINITY
                }
                Err(error) => return Err(error.clone()),
            };
            moment.wanted = self.time.wanted_after(moment.time, length, moment.wanted, excess);
            if excess > 1.0 && can_shrink {
                moment.rejected += 1;
                return Ok(None);
            }
            moment.forced = if excess > 1.0 { moment.forced + 1 } else { 0 };
            if moment.forced > MOST_FORCED {
                let cause = "the solution blows up, or time.tolerance is out of reach: even the shortest steps miss it";
                return Err(Error::new(ErrorKind::NotConverged, cause));
            }
            if moment.forced > 0 {
                let when = rounded(stop);
                moment.step_warning.get_or_insert(format!(
                    "no step is short enough to meet time.tolerance at t = {when}: a given value jumps there, or the solution is singular"
                ));
                return trial.map(Some);
            }
        }
        let trial = trial?;
        if moment.smooth_steps >= SETTLING_STEPS && trial.error > moment.worst_error[0] {
            moment.worst_error = [trial.error, stop];
        }
        Ok(Some(trial))
    }
}

fn combined<const N: usize>(terms: [(f64, &[f64]); N]) -> Vec<f64> {
    (0..terms[0].1.len())
        .map(|at| terms.iter().map(|(weight, vector)| weight * vector[at]).sum())
        .collect()
}

fn widened(range: [f64; 2], values: &[f64], stages: &Stages) -> [f64; 2] {
    let values = stages.nodes.iter().map(|node| values[node.0]);
    values.fold(range, |[low, high], value| [low.min(value), high.max(value)])
}

/// A time, to the digits that a message needs.
pub fn rounded(time: f64) -> f64 {
    format!("{time:.8e}").parse().unwrap_or(time)
}
