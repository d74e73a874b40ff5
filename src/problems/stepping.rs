//! A run in time: its steps, their control, and what is measured after each.

use std::time::Instant;

use rayon::prelude::*;

use super::clock::{Span, Step, Time, rounded};
use super::initial_answers::measure_start;
use super::instability;
use super::linear::{LinearSolve, Solves, timed};
use super::measure::{Measurement, boundary_fluxes, fields_of, measure};
use super::moment::Moment;
use super::pde::Pde;
use super::problem::{Problem, Role};
use super::resolution::Indicator;
use super::samples::Places;
use super::solved::Progress;
use super::stage::Stages;
use super::tr_bdf2::{Attempt, GAMMA, Trial};
use crate::mesh::Vector;
use crate::support::{Error, ErrorKind, Result};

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

impl Stepper<'_, '_, '_> {
    /// Goes on from `moment` to the end, and gives the last solve with what was measured on it.
    pub fn run(mut self, moment: &mut Moment) -> Result<(LinearSolve, Measurement)> {
        let mut stages = Stages::new(self.pde, self.problem);
        let mesh = self.pde.discrete().assembler.space.mesh;
        if moment.steps == 0 {
            moment.range = widened([f64::MAX, f64::MIN], &moment.values.0, &stages);
            moment.audit.bounds = Some(moment.range);
            let conducts = self.problem.model.conducts_heat();
            moment.audit.fluxes = vec![[0.0; 2]; usize::from(conducts) * mesh.boundaries().len()];
            let mut fields = fields_of(self.pde, self.problem, &moment.values.0);
            fields.error_indicator = Indicator::new(self.pde, &moment.values.0, moment.size()).1;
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
                    let pde = good.discretise(mesh)?;
                    let (mut fields, indicator) = (
                        fields_of(&*pde, &good, &moment.values.0),
                        Indicator::new(&*pde, &moment.values.0, moment.size()),
                    );
                    let is_suspect = error.kind() == ErrorKind::NotConverged && moment.steps > 0;
                    let unresolved = indicator.0.finding(mesh).filter(|_| is_suspect);
                    let unresolved = unresolved
                        .map(|it| format!("the mesh does not resolve the state before it: {it}"));
                    fields.error_indicator = indicator.1;
                    self.solves.tell(Progress::BreakingOff { moment, fields: &fields })?;
                    let when = format!(
                        "this is in the step from t = {} to {}",
                        rounded(moment.time),
                        rounded(span.stop)
                    );
                    return Err(error.with_notes(&[when]).with_notes(unresolved.as_slice()));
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

        let least_error = match self.time.step {
            Step::Fixed(_) => self.least_counted_error(moment),
            Step::Chosen { .. } => 0.0,
        };
        let trial = Attempt { from: moment, pdes: &pdes, length, is_last, least_error }
            .make(stages, self.solves);
        let Some(mut trial) = self.judge(moment, stages, trial, stop, length)? else {
            return Ok(None);
        };
        let (pde, problem) = (pdes[pdes.len() - 1].1, &problems[problems.len() - 1]);
        let started = Instant::now();
        let measured = self.measure_step(moment, &trial, &pdes, problem, is_frame || is_last)?;
        moment.audit.indicators.extend(stop, measured.indicator);
        moment.audit.check_bounds(stop, shown_values(&measured));
        if moment.steps == 0 {
            let answers = &measure_start(
                self.pde,
                self.problem,
                self.places,
                moment,
                (&trial, &measured.answers),
            )?;
            self.solves.tell(Progress::Begun { time: moment.time, answers })?;
        }
        self.solves.effort.answers += started.elapsed().as_secs_f64();
        if is_last
            && let Some(warning) =
                instability::warning(pde, problem, (&trial, moment.scale()), stages, self.solves)?
        {
            moment.step_warning = Some(warning);
        }
        let (solve, slopes) = (trial.stages.pop().expect("a step has stages").solve, trial.slopes);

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
        let Measurement { fields, answers, .. } = &measured;
        self.solves.tell(Progress::Stepped { moment, fields, answers: Some(answers), is_frame })?;
        Ok(is_last.then_some((solve, measured)))
    }

    /// Measures the end of a step, and adds the step to the audit.
    fn measure_step(
        &self,
        moment: &mut Moment,
        trial: &Trial,
        pdes: &[(f64, &dyn Pde)],
        problem: &Problem,
        has_indicator: bool,
    ) -> Result<Measurement> {
        let (last, inner) = trial.stages.split_last().expect("a step has stages");
        let inner = inner.iter().zip(pdes).filter(|_| !moment.audit.fluxes.is_empty());
        let (size, places) = (has_indicator.then(|| moment.size()), self.places);
        let (measured, mut fluxes) =
            rayon::join(
                || {
                    measure(
                        pdes[pdes.len() - 1].1,
                        problem,
                        &last.solve,
                        Some(last.stage()),
                        places,
                        size,
                    )
                },
                || {
                    Vec::from_iter(inner.map(|(it, pde)| {
                        (it.weight, boundary_fluxes(pde.1, &it.solve, it.stage()))
                    }))
                },
            );
        let mut measured = measured?;
        fluxes.push((last.weight, measured.answers.fluxes.iter().map(|it| it.1).collect()));
        moment.audit.add_fluxes(trial.first_weight, &fluxes);
        pdes.iter().for_each(|pde| moment.audit.widen_bounds(pde.1));
        let totals = measured.answers.fluxes.iter().zip(&moment.audit.fluxes);
        measured.answers.accumulated_fluxes =
            totals.map(|((name, _), it)| (name.clone(), it[1])).collect();
        Ok(measured)
    }

    /// A smaller error of the next step does not count as the run's worst.
    fn least_counted_error(&self, moment: &Moment) -> f64 {
        match moment.smooth_steps {
            0 => f64::INFINITY,
            // No abrupt start explains an error that passes the whole range so far.
            1..SETTLING_STEPS => moment.scale().max(moment.worst_error[0]),
            _ => moment.worst_error[0],
        }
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
        let least_error = self.least_counted_error(moment);
        // A rejected trial widens the range too, or else a start from rest would have no scale.
        if let Ok(trial) = &trial {
            moment.range = widened(moment.range, &trial.end().coefficients, stages);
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
        if trial.error > least_error {
            moment.worst_error = [trial.error, stop];
        }
        Ok(Some(trial))
    }
}

/// What the user will see of a scalar after a step: its probes, and its nodes if that is a frame.
fn shown_values(measured: &Measurement) -> impl Iterator<Item = (Vector, f64)> {
    let Measurement { fields, answers, indicator, .. } = measured;
    let nodes = fields.points.iter().copied().zip(fields.fields[0].values.iter().copied());
    let probes = answers.probes.iter().map(|probe| {
        (
            Vector::from_fn(|axis, _| probe.at.get(axis).copied().unwrap_or(0.0)),
            probe.values[0].1[0],
        )
    });
    nodes.take_while(|_| indicator.is_some()).chain(probes)
}

fn widened(range: [f64; 2], values: &[f64], stages: &Stages) -> [f64; 2] {
    let values = stages.nodes.iter().map(|node| values[node.0]);
    values.fold(range, |[low, high], value| [low.min(value), high.max(value)])
}
