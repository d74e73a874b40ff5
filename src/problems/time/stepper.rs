//! A run in time: its steps, their control, and what is measured after each.

use std::time::Instant;

use rayon::prelude::*;

use super::initial_answers::measure_start;
use super::stage::Stages;
use super::tr_bdf2::{Attempt, GAMMA, SolvedStage, Trial};
use super::{instability, storage};
use crate::mesh::Vector;
use crate::problems::answers::measure::{Measurement, boundary_fluxes, fields_of, measure};
use crate::problems::answers::resolution::Indicator;
use crate::problems::answers::samples::Places;
use crate::problems::history::state::{FieldHistory, TimeState};
use crate::problems::pde::Pde;
use crate::problems::progress::{Listener, Progress};
use crate::problems::solvers::linear::{LinearSolve, Solves, timed};
use crate::problems::statement::clock::{Span, Step, Time, rounded};
use crate::problems::statement::problem::{Problem, Role};
use crate::support::vectors::largest;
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
    pub solves: &'a mut Solves<'b>,
    pub listener: &'a mut Listener<'c>,
}

impl Stepper<'_, '_, '_> {
    /// Goes on from `current` to the end, and gives the last solve with what was measured on it.
    pub fn run(mut self, current: &mut TimeState) -> Result<(LinearSolve, Measurement)> {
        let mut stages = Stages::new(self.pde, self.problem, self.solves);
        let mesh = self.pde.discrete().assembler.space.mesh;
        (self.listener)(Progress::Solving { unknowns: self.pde.discrete().assembler.order() })?;
        if current.steps == 0 {
            let ranges = stages.ranges(&current.values.0);
            for (state, (past, range)) in current.fields_mut().zip(ranges).enumerate() {
                (past.range, past.audit.bounds) = (range, Some(range));
                let conducts = self.problem.model.heat_state() == Some(state);
                let field = self.pde.discrete().states[state].field;
                let points = self.problem.points.iter().filter(|it| it.field == field).count();
                past.audit.fluxes =
                    vec![[0.0; 2]; usize::from(conducts) * (mesh.boundaries().len() + points)];
            }
            let mut fields = fields_of(self.pde, self.problem, &current.values.0);
            fields.error_indicator =
                Indicator::all(self.pde, &current.values.0, &current.sizes()).1;
            (self.listener)(Progress::Stepped {
                current,
                fields: &fields,
                answers: None,
                is_frame: true,
            })?;
        }
        if let Some(factored) = current.factored.take() {
            let problem = self.problem.at(factored.time)?;
            stages.restore(&*problem.discretise(mesh)?, factored, self.solves)?;
        }
        (self.solves.effort.solves, self.solves.effort.factorizations) =
            (current.solves, current.factorizations);
        let varying = self.problem.varying(&[Role::Matrix, Role::Load]);
        loop {
            let span = self.time.next(current.time, current.wanted, &varying);
            match self.advance(current, &mut stages, span, !varying.is_empty()) {
                Ok(None) => {}
                Ok(Some(last)) => return Ok(last),
                Err(error) if error.kind() == ErrorKind::Output => return Err(error),
                Err(error) => {
                    let good = self.problem.at(current.time)?;
                    let pde = good.discretise(mesh)?;
                    let (mut fields, indicator) = (
                        fields_of(&*pde, &good, &current.values.0),
                        Indicator::all(&*pde, &current.values.0, &current.sizes()),
                    );
                    let is_suspect = error.kind() == ErrorKind::NotConverged && current.steps > 0;
                    let unresolved =
                        indicator.0.iter().find_map(|it| it.finding(mesh)).filter(|_| is_suspect);
                    let unresolved = unresolved
                        .map(|it| format!("the mesh does not resolve the state before it: {it}"));
                    fields.error_indicator = indicator.1;
                    (self.listener)(Progress::BreakingOff { current, fields: &fields })?;
                    let when = format!(
                        "this is in the step from t = {} to {}",
                        rounded(current.time),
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
        current: &mut TimeState,
        stages: &mut Stages,
        Span { stop, length, jump, ends_at_jump }: Span,
        varies: bool,
    ) -> Result<Option<(LinearSolve, Measurement)>> {
        let (is_last, is_frame) = (stop == self.time.end, self.time.saves(current.time, stop));
        let inner = [GAMMA, 2.0 * GAMMA].map(|share| current.time + share * length);
        let times = [
            &inner[usize::from(current.slopes.is_some())..],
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
        let discretised: Vec<Result<_>> = timed(&mut self.solves.effort.assembly, || {
            problems.par_iter().filter(|_| varies).map(|problem| problem.discretise(mesh)).collect()
        });
        let discretised: Vec<Box<dyn Pde>> = discretised.into_iter().collect::<Result<_>>()?;
        let pdes = Vec::from_iter(
            (0..times.len())
                .map(|stage| (times[stage], discretised.get(stage).map_or(fixed, |it| &**it))),
        );

        let least_errors = &match self.time.step {
            Step::Fixed(_) => least_counted_errors(current),
            Step::Chosen { .. } => vec![0.0; current.fields().count()],
        };
        let trial = Attempt { from: current, pdes: &pdes, length, is_last, least_errors }
            .make(stages, self.solves);
        let Some(mut trial) = self.judge(current, stages, trial, stop, length)? else {
            return Ok(None);
        };
        let (pde, problem) = (pdes[pdes.len() - 1].1, &problems[problems.len() - 1]);
        let started = Instant::now();
        let measured = self.measure_step(current, &trial, &pdes, problem, is_frame || is_last)?;
        if current.steps == 0 {
            let answers = &measure_start(
                self.pde,
                self.problem,
                self.places,
                current,
                (&trial, &measured.answers),
            )?;
            (self.listener)(Progress::Begun { time: current.time, answers })?;
        }
        self.solves.effort.answers += started.elapsed().as_secs_f64();
        if is_last
            && let Some(warning) = instability::warning(
                pde,
                problem,
                (&trial, current.first_field.scale()),
                stages,
                self.solves,
            )?
        {
            current.step_warning = Some(warning);
        }
        let (solve, slopes) = (trial.stages.pop().expect("a step has stages").solve, trial.slopes);

        let warnings = &pde.discrete().warnings;
        if warnings.len() > current.data_warnings.len() {
            let dated = |warning: &String| format!("at t = {}, {warning}", rounded(stop));
            current.data_warnings = warnings.iter().map(dated).collect();
        }
        current.values.0.clone_from(&solve.coefficients);
        (current.time, current.steps) = (stop, current.steps + 1);
        current.slopes = (current.forced == 0 && jump.is_none()).then_some(slopes);
        current.smooth_steps = if current.slopes.is_some() { current.smooth_steps + 1 } else { 0 };
        if let Some(jump) = jump.filter(|_| !ends_at_jump).map(rounded) {
            current.step_warning.get_or_insert(format!(
                "the data jump at t = {jump}, inside a step, which can miss that; choose a time.step \
                 that ends there, or give time.tolerance in its place"
            ));
        }
        current.factored.clone_from(&stages.factored);
        (current.solves, current.factorizations) =
            (self.solves.effort.solves, self.solves.effort.factorizations);
        let [error, when] = current.step_error();
        if is_last && matches!(self.time.step, Step::Fixed(_)) && error > TOO_COARSE {
            current.step_warning.get_or_insert(format!(
                "the step to t = {} has an error of about {:.0}% of the field's range; shorten time.step, \
                 or give time.tolerance in its place",
                rounded(when), 100.0 * error
            ));
        }
        let Measurement { fields, answers, .. } = &measured;
        (self.listener)(Progress::Stepped { current, fields, answers: Some(answers), is_frame })?;
        Ok(is_last.then_some((solve, measured)))
    }

    /// Measures the end of a step, and adds the step to the audit.
    fn measure_step(
        &self,
        current: &mut TimeState,
        trial: &Trial,
        pdes: &[(f64, &dyn Pde)],
        problem: &Problem,
        has_indicator: bool,
    ) -> Result<Measurement> {
        let (last, inner) = trial.stages.split_last().expect("a step has stages");
        let inner = inner
            .iter()
            .zip(pdes)
            .filter(|_| current.fields().any(|it| !it.audit.fluxes.is_empty()));
        let (sizes, places) =
            (if has_indicator { current.sizes() } else { Vec::new() }, self.places);
        let (time, pde) = pdes[pdes.len() - 1];
        let flux = |(it, pde): (&SolvedStage, &(f64, &dyn Pde))| {
            Ok((it.weight, boundary_fluxes(pde.1, &it.solve, it.stage())?))
        };
        let (measured, fluxes) = rayon::join(
            || measure(pde, problem, &last.solve, Some(last.stage()), places, &sizes),
            || inner.map(flux).collect::<Result<Vec<_>>>(),
        );
        let (mut measured, mut fluxes) = (measured?, fluxes?);
        storage::audit(pde, current, trial)?;
        let conducted = measured.answers.conducted().clone();
        fluxes.push((last.weight, conducted.iter().map(|it| it.1).collect()));
        for (state, FieldHistory { audit, .. }) in current.fields_mut().enumerate() {
            audit.add_fluxes(trial.first_weight, &fluxes);
            pdes.iter()
                .for_each(|pde| audit.widen_bounds(pde.1.discrete().states[state].data_range));
            audit.indicators.extend(time, measured.indicators.get(state).copied());
            audit.check_bounds(time, shown_values(&measured, pde.discrete().states[state].field));
            let totals = conducted.iter().zip(&audit.fluxes);
            measured
                .answers
                .accumulated_fluxes
                .extend(totals.map(|((name, _), it)| (name.clone(), it[1])));
        }
        Ok(measured)
    }

    /// The trial, if it is accepted. Either way the next length is chosen.
    fn judge(
        &self,
        current: &mut TimeState,
        stages: &Stages,
        trial: Result<Trial>,
        stop: f64,
        length: f64,
    ) -> Result<Option<Trial>> {
        let least_errors = least_counted_errors(current);
        // A rejected trial widens the range too, or else a start from rest would have no scale.
        if let Ok(trial) = &trial {
            for (past, [low, high]) in
                current.fields_mut().zip(stages.ranges(&trial.end().coefficients))
            {
                past.range = [past.range[0].min(low), past.range[1].max(high)];
            }
        }
        if let Step::Chosen { tolerance, .. } = self.time.step {
            let can_shrink = length > 1.5 * self.time.shortest(current.time);
            let excess = match &trial {
                Ok(trial) => largest(
                    trial
                        .errors
                        .iter()
                        .zip(current.fields())
                        .map(|(it, past)| it / (tolerance * past.scale())),
                ),
                // A law that has no value at the end of a long step may have one after a short one.
                Err(error)
                    if can_shrink
                        && (error.kind() == ErrorKind::NotConverged
                            || (error.kind() == ErrorKind::BadInput && self.problem.has_laws)) =>
                {
                    f64::INFINITY
                }
                Err(error) => return Err(error.clone()),
            };
            current.wanted = self.time.wanted_after(current.time, length, current.wanted, excess);
            if excess > 1.0 && can_shrink {
                current.rejected += 1;
                return Ok(None);
            }
            current.forced = if excess > 1.0 { current.forced + 1 } else { 0 };
            if current.forced > MOST_FORCED {
                let cause = "the solution blows up, or time.tolerance is out of reach: even the shortest steps miss it";
                return Err(Error::new(ErrorKind::NotConverged, cause));
            }
            if current.forced > 0 {
                let when = rounded(stop);
                current.step_warning.get_or_insert(format!(
                    "no step is short enough to meet time.tolerance at t = {when}: a given value jumps there, or the solution is singular"
                ));
                return trial.map(Some);
            }
        }
        let trial = trial?;
        for ((past, &error), _) in
            current.fields_mut().zip(&trial.errors).zip(least_errors).filter(|it| *it.0.1 > it.1)
        {
            past.worst_error = [error, stop];
        }
        Ok(Some(trial))
    }
}

/// For each state field: a smaller error of the next step does not count as the run's worst.
fn least_counted_errors(current: &TimeState) -> Vec<f64> {
    let least = |past: &FieldHistory| match current.smooth_steps {
        0 => f64::INFINITY,
        // No abrupt start explains an error that passes the whole range so far.
        1..SETTLING_STEPS => past.scale().max(past.worst_error[0]),
        _ => past.worst_error[0],
    };
    current.fields().map(least).collect()
}

/// What the user will see of a scalar `field` after a step: its probes, and its nodes if that is a frame.
fn shown_values(measured: &Measurement, field: usize) -> impl Iterator<Item = (Vector, f64)> {
    let Measurement { fields, answers, indicators, .. } = measured;
    let nodes = fields.points.iter().copied().zip(fields.fields[field].values.iter().copied());
    let point = |at: &[f64]| Vector::from_fn(|axis, _| at.get(axis).copied().unwrap_or(0.0));
    let probes = answers.probes.iter().map(move |it| (point(&it.at), it.values[field].1[0]));
    nodes.take_while(|_| !indicators.is_empty()).chain(probes)
}
