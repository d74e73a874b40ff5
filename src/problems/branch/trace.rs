//! The steps along a branch: their length, the stability of their points, and where they end.

use super::corrector::{Corrector, Point, along_parameter, is_of_the_step};
use super::events::{self, Event, EventKind, Located, has_fold};
use super::family::{Family, parameter};
use crate::nullspace::{Options, Statistics};
use crate::problems::answers::measure::{Measurement, measure};
use crate::problems::answers::resolution::UNRESOLVED_OPENING;
use crate::problems::answers::samples::Places;
use crate::problems::progress::Listener;
use crate::problems::solve::steady_state;
use crate::problems::solvers::linear::{Effort, LinearSolve};
use crate::problems::spectrum::search::{Eigenpair, Search};
use crate::problems::start::Start;
use crate::support::vectors::{combined, dot, largest};
use crate::support::{Error, Result};

/// The range of the parameter has length one, and so has each field.
const FIRST_STEP: f64 = 0.04;
const LONGEST_STEP: f64 = 0.08;
const SHORTEST_STEP: f64 = 1e-8;

/// The tangent should turn by this angle in a step. Three times as much rejects the step.
const TURN: f64 = 0.15;

const MOST_STEPS: usize = 200;

/// A branch that has come back this near to its first value, and runs ever more along that, goes to infinity.
const RETURNED: f64 = 0.1;

/// A growth rate this small beside the other eigenvalues is that of a symmetry, and counts as zero.
const NEUTRAL: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Course {
    /// If this is given, a branch that runs off to infinity is followed too.
    pub steps: Option<usize>,
    /// Whether to leave along the new branch at the first branch point.
    pub switches: bool,
}

/// A point of the branch, or an event on it.
pub struct Station {
    pub value: f64,
    pub event: Option<Event>,
    /// The number of growing modes at a point, if the model has a mass.
    pub unstable: Option<usize>,
    pub measured: Measurement,
}

#[derive(Default)]
pub struct Outcome {
    pub steps: usize,
    pub effort: Effort,
    /// Of the last bordered matrix that was factored.
    pub statistics: Option<Statistics>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Tells each station in turn to `visit`, and `listener` of the first solve. `outcome` is filled even
/// if it fails.
pub fn trace(
    (family, course): (&Family, Course),
    (options, start): (&Options, Start),
    listener: &mut Listener,
    visit: &mut dyn FnMut(Station) -> Result<()>,
    outcome: &mut Outcome,
) -> Result<()> {
    let ([from, to], mesh) = (family.range, family.mesh);
    let problem = (family.problem_at)(from)?;
    let places = Places::locate(mesh, &problem.outputs)?;
    let (pde, solve, effort, _) = steady_state(mesh, &problem, options, start, listener)?;
    let unknowns = pde.discrete().assembler.unknowns.picked_from(&solve.coefficients);
    let first = [unknowns, solve.multipliers, vec![from]].concat();
    drop(pde);
    if !family.has_effect(&first, from + FIRST_STEP * (to - from))? {
        return Err(Error::bad_input(format!("{} has no effect on the equations", family.key)));
    }
    let (corrector, first) = Corrector::new(family, options, first)?;
    let search = Search::new(options);
    let mut tracer = Tracer {
        corrector,
        search,
        course,
        places,
        visit,
        outcome,
        farthest: 0.0,
        has_warned: false,
        ending: None,
    };
    let ending = tracer.run(first);
    let Tracer { corrector, search, course, outcome, .. } = tracer;
    outcome.statistics = corrector.factor.map(|it| it.solver.statistics());
    [effort, corrector.effort, search.effort].into_iter().for_each(|it| outcome.effort += it);
    if course.switches && ending.is_ok() {
        outcome
            .warnings
            .push("no branch point was met, so there was no branch to switch to".into());
    }
    ending
}

struct Tracer<'a> {
    corrector: Corrector<'a>,
    search: Search<'a>,
    course: Course,
    places: Places,
    visit: &'a mut dyn FnMut(Station) -> Result<()>,
    outcome: &'a mut Outcome,
    /// The largest share of the range that has been reached.
    farthest: f64,
    /// Whether the mesh has been found too coarse.
    has_warned: bool,
    /// Set by the last step, with the reason if that is inside the range.
    ending: Option<Option<String>>,
}

/// A point with its growing modes, if the model has a mass.
type Analysed = (Point, Option<Vec<Eigenpair>>);

impl Tracer<'_> {
    /// Modes are found at every second point, and at the one between if their number has changed.
    fn run(&mut self, first: Point) -> Result<()> {
        let (mut last, mut length) = (self.analysed(first, &None)?, FIRST_STEP);
        self.report(&last.0, None, &last.1)?;
        while self.ending.is_none() {
            let middle = self.step(&last.0, &mut length)?;
            let end = self.ending.is_none().then(|| self.step(&middle, &mut length)).transpose();
            let (end, failure) = end.map_or_else(|error| (None, Some(error)), |end| (end, None));
            let end = end.map(|it| self.analysed(it, &last.1)).transpose()?;
            let is_alike = |(point, modes): &Analysed| {
                let kinds = |all: &Option<Vec<Eigenpair>>| {
                    all.as_deref().map(|it| (it.len(), events::count(it)))
                };
                kinds(modes) == kinds(&last.1)
                    && !has_fold(&last.0, &middle)
                    && !has_fold(&middle, point)
            };
            let middle = match end.as_ref().is_some_and(is_alike) {
                true => (middle, last.1.clone()),
                false => self.analysed(middle, &last.1)?,
            };
            for next in [middle].into_iter().chain(end) {
                let side = self.report_events(&last, &next)?;
                let has_switched = side.is_some();
                last = side.map_or(Ok(next), |it| self.analysed(it, &None))?;
                self.report(&last.0, None, &last.1)?;
                if has_switched {
                    (self.ending, length) = (None, FIRST_STEP);
                    break;
                }
            }
            failure.map_or(Ok(()), Err)?;
        }
        let note = |reason| {
            format!("the branch ends inside the range, since {reason}; --steps follows it further")
        };
        self.outcome.notes.extend(self.ending.take().flatten().map(note));
        Ok(())
    }

    /// Halves `length` until a step succeeds, and then sets it for the next.
    fn step(&mut self, from: &Point, length: &mut f64) -> Result<Point> {
        self.corrector.include(&from.values);
        // A longer step may cross the gap of an imperfect bifurcation, which shorter ones would follow.
        let mut may_leap = *length == LONGEST_STEP;
        loop {
            self.corrector.resolve(*length);
            let attempt = self.attempt(from, *length);
            let turn =
                attempt.as_ref().map_or(f64::INFINITY, |it| self.corrector.angle(from, &it.0));
            if turn <= 3.0 * TURN
                || *length < SHORTEST_STEP
                || attempt.as_ref().is_err_and(|it| !is_of_the_step(it))
            {
                let (point, is_at_end) = attempt?;
                *length = (*length * (TURN / turn).clamp(0.5, 2.0)).min(LONGEST_STEP);
                self.outcome.steps += 1;
                self.ending = if is_at_end {
                    Some(None)
                } else {
                    self.reason_to_stop(from, &point).map(Some)
                };
                return Ok(point);
            }
            *length *= if std::mem::take(&mut may_leap) { 1.75 } else { 0.5 };
        }
    }

    fn reason_to_stop(&mut self, before: &Point, point: &Point) -> Option<String> {
        let (family, steps) = (self.corrector.family, self.outcome.steps);
        let [from, value] = [family.range[0], parameter(&point.values)];
        let share = family.share(value);
        let [earlier, slope] =
            [before, point].map(|it| family.share(from + parameter(&it.tangent)));
        self.farthest = self.farthest.max(share);
        if self.course.steps.is_none()
            && share < RETURNED * self.farthest
            && (earlier.max(-0.5)..0.0).contains(&slope)
        {
            return Some(format!(
                "the solution keeps growing as {} returns towards {from}",
                family.key
            ));
        }
        (steps >= self.course.steps.unwrap_or(MOST_STEPS))
            .then(|| format!("it has taken {steps} steps"))
    }

    /// One step along the tangent, which is cut short at an end of the range. Says whether it was.
    fn attempt(&mut self, from: &Point, length: f64) -> Result<(Point, bool)> {
        let (family, direction) = (self.corrector.family, self.corrector.unit(&from.tangent));
        let passed_end = |values: &[f64]| {
            let share = family.share(parameter(values));
            (!(0.0..1.0 - 1e-6).contains(&share)).then(|| family.range[usize::from(share > 0.0)])
        };
        let mut guess = Point::ahead(&from.values, length, direction.clone());
        if passed_end(&guess.values).is_none() {
            guess =
                self.corrector.correct(&guess, &self.corrector.row_along(&direction), length)?;
        }
        let Some(end) = passed_end(&guess.values) else { return Ok((guess, false)) };
        let chord = combined([(1.0, &guess.values), (-1.0, &from.values)]);
        let row = combined([(parameter(&chord).signum(), &along_parameter(&chord))]);
        let guess =
            Point::ahead(&from.values, (end - parameter(&from.values)) / parameter(&chord), chord);
        let mut point = self.corrector.correct(&guess, &row, length)?;
        *point.values.last_mut().expect("it has a parameter") = end;
        Ok((point, true))
    }

    fn analysed(&mut self, point: Point, nearby: &Option<Vec<Eigenpair>>) -> Result<Analysed> {
        let family = self.corrector.family;
        let Some(pencil) = family.pencil(&point.values)? else { return Ok((point, None)) };
        let mut found = self.search.lowest(&pencil, 0, nearby.as_deref().unwrap_or_default())?;
        let neutral = NEUTRAL * largest(found.pairs.iter().map(|it| it.value.norm()));
        found.pairs.retain(|it| it.value.re < -neutral);
        self.outcome.warnings.extend(found.doubt.map(|_| {
            format!(
                "at {} = {:.6e} some modes did not converge, so more may be unstable",
                family.key,
                parameter(&point.values)
            )
        }));
        Ok((point, Some(found.pairs)))
    }

    /// Gives the first point of the new branch, if it is time to switch.
    fn report_events(&mut self, from: &Analysed, to: &Analysed) -> Result<Option<Point>> {
        let ends = [from, to].map(|it| (&it.0, it.1.as_deref()));
        for located in events::events(&mut self.corrector, &mut self.search, ends)? {
            let Located { event, point, is_imperfect, mode } = &located;
            self.report(point, Some(*event), &None)?;
            self.outcome.notes.extend(is_imperfect.then(|| format!(
                "the event at {:.4e} is interpolated: the branch is not smooth there, as on a mesh that \
                 lacks the symmetry of the problem",
                parameter(&point.values)
            )));
            if self.course.switches && event.kind == EventKind::Branch && !mode.is_empty() {
                self.course.switches = false;
                return self.switch(point, mode).map(Some);
            }
        }
        Ok(None)
    }

    /// A step at right angles to the old branch cannot fall back to it. Of the two sides, that one is
    /// taken which leads on into the range, if only one does.
    fn switch(&mut self, point: &Point, mode: &[f64]) -> Result<Point> {
        let (corrector, mode) = (&mut self.corrector, &[mode, &[0.0]].concat());
        let old = &corrector.unit(&point.tangent);
        let across =
            corrector.unit(&combined([(1.0, mode), (-dot(&corrector.row_along(old), mode), old)]));
        let (family, mut failure) = (corrector.family, None);
        for length in [1.0, 2.0, 4.0, 0.25, 0.01].map(|it| it * FIRST_STEP) {
            let sides = [1.0, -1.0].map(|sign| {
                let guess = Point::ahead(&point.values, length, combined([(sign, &across)]));
                corrector.correct(&guess, &corrector.row_along(&guess.tangent), 4.0 * length)
            });
            let progress = |it: &Point| family.share(parameter(&it.values));
            let is_ahead = |it: &Point| progress(it) > progress(point);
            let mut found = Vec::new();
            for side in sides {
                match side {
                    Ok(it) => {
                        found.extend(Some(it).filter(|it| (0.0..=1.0).contains(&progress(it))))
                    }
                    Err(error) if is_of_the_step(&error) => failure = Some(error),
                    Err(error) => return Err(error),
                }
            }
            if let Some(first) = found.into_iter().min_by_key(|it| !is_ahead(it)) {
                return Ok(first);
            }
        }
        let cause = "the new branch was not found inside the range".to_owned();
        Err(failure.map_or(Error::bad_input(&cause), |it| it.with_notes(&[cause])))
    }

    fn report(
        &mut self,
        point: &Point,
        event: Option<Event>,
        modes: &Option<Vec<Eigenpair>>,
    ) -> Result<()> {
        let (family, value) = (self.corrector.family, parameter(&point.values));
        let measured = family.at(&point.values, |pde, problem, state| {
            let count = pde.discrete().assembler.unknowns.count;
            let solve = LinearSolve {
                coefficients: state.to_vec(),
                multipliers: point.values[count..point.values.len() - 1].to_vec(),
                ..LinearSolve::default()
            };
            let sizes = vec![0.0; pde.discrete().states.len()];
            measure(pde, problem, &solve, None, &self.places, &sizes)
        })?;
        let finding = measured.indicators.iter().find_map(|it| it.finding(family.mesh));
        if let Some(finding) = finding.filter(|_| !self.has_warned) {
            let key = family.key;
            self.has_warned = true;
            self.outcome.warnings.push(format!(
                "{UNRESOLVED_OPENING} at {key} = {value:.4e}: {finding}. Make the mesh finer there"
            ));
        }
        let unstable = modes.as_deref().map(events::count);
        (self.visit)(Station { value, event, unstable, measured })
    }
}
