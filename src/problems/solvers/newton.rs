//! The nonlinear iteration: Newton's method with a line search, and Picard's where that is out of reach.
//!
//! The line search is Deuflhard's natural monotonicity test: the correction that the kept factor makes
//! must shrink. Unlike the residual, that does not depend on the units of the equations, and it is the
//! first pass of the next solve anyway. A model that has an energy seeks its least value along the step
//! instead, since under a yield stress the corrections need not shrink for any step of a useful length.

use super::anderson::Anderson;
use super::factor::Goal;
use super::linear::{LinearSolve, Solves};
use crate::problems::pde::{Linearisation, Linearised, Method};
use crate::problems::statement::tables::Acceleration;
use crate::support::vectors::{combined, length};
use crate::support::{ErrorKind, Result};

/// How many earlier Picard steps Anderson acceleration combines.
const DEPTH: usize = 20;

/// Newton's method takes over when a Picard step changes the state by less than this.
const NEWTON_REACH: f64 = 0.15;

/// Below this share of a Newton step, Picard steps do better.
const LEAST_DAMPING: f64 = 0.03;

/// A step is not shortened further than this for the sake of a coefficient.
const SHORTEST_STEP: f64 = 1e-3;

/// An iteration has stalled if this many steps have not halved its least change.
const PATIENCE: usize = 8;

/// The search for the least energy ends where its slope has fallen to this share.
const FLAT: f64 = 0.1;

/// Along a smaller change, that slope is lost in the error of the linear solve.
const LEAST_ENERGY_STEP: f64 = 1e-6;

pub struct Iteration<'a> {
    /// Its state is the one to fall back on.
    form: Linearised<'a>,
    /// That of the last solve, or of the next one after [`Self::advance`].
    pub state: Vec<f64>,
    pub method: Method,
    /// The changes since the method was last chosen.
    pub changes: Vec<f64>,
    step: Step,
    anderson: Anderson,
    /// What the fields are divided by in the acceleration.
    scales: Vec<f64>,
    /// The last Picard step's length, while each has been longer than the one before.
    growing: Option<f64>,
    newton_reach: f64,
    /// Where Newton's method took over.
    fallback: Vec<f64>,
}

/// The state is `from + length (to - from)`.
struct Step {
    from: Vec<f64>,
    to: Vec<f64>,
    length: f64,
    merit: Option<Merit>,
}

/// What judges a Newton step, with its value at the start of that.
enum Merit {
    /// The size of each field, and the relative correction.
    Correction(Vec<f64>, f64),
    /// The step, and the rate at which the energy falls along it.
    Energy(Vec<f64>, f64),
}

pub struct Iterate {
    pub solve: LinearSolve,
    /// The solution less the state.
    pub step: Vec<f64>,
    /// The largest relative change of any state field.
    pub change: f64,
    /// The size of each state field, or infinity if its change is only rounding error.
    scales: Vec<f64>,
    /// What the kept factor made of the step in one pass.
    correction: Option<Vec<f64>>,
}

impl<'a> Iteration<'a> {
    /// Starts with the method of `form`, at `start` or as far towards the form's state as is valid.
    pub fn new(form: Linearised<'a>, start: Vec<f64>, acceleration: Acceleration) -> Self {
        let has_newton = acceleration == Acceleration::Newton;
        Self {
            form,
            method: if has_newton { form.about.method } else { Method::Picard },
            changes: Vec::new(),
            step: Step {
                from: form.about.state.to_vec(),
                to: start.clone(),
                length: 1.0,
                merit: None,
            },
            anderson: Anderson::new(if acceleration == Acceleration::None { 0 } else { DEPTH }),
            scales: Vec::new(),
            growing: Some(0.0),
            newton_reach: if has_newton { NEWTON_REACH } else { 0.0 },
            fallback: start.clone(),
            state: start,
        }
    }

    fn linearised(&self) -> Linearised<'_> {
        // At rest both methods have one matrix, and the pattern of Newton's then serves every step.
        let is_at_rest = self.newton_reach > 0.0
            && self.state == self.form.about.state
            && self.changes.is_empty();
        let method =
            if is_at_rest && self.form.about.ramp == 1.0 { Method::Newton } else { self.method };
        Linearised {
            about: Linearisation { state: &self.state, method, ..self.form.about },
            ..self.form
        }
    }

    /// Takes the next linear solve, which with no `goal` factors its matrix. `None` if Newton's method
    /// has failed; the iteration can go on by Picard's.
    pub fn solve(&mut self, solves: &mut Solves, goal: Option<Goal>) -> Result<Option<Iterate>> {
        if !self.search_line(solves)? {
            (self.method, self.newton_reach) = (Method::Picard, self.newton_reach / 4.0);
            self.changes.clear();
            self.aim_at(self.fallback.clone(), 1.0, None);
            return Ok(None);
        }
        let (form, norm) = (self.linearised(), &solves.norms(self.form.pde)[0]);
        let correction = if goal.is_some() { solves.correction(form)? } else { None };
        let solve = solves.solve(form, goal)?;
        let step = combined([(1.0, &solve.coefficients), (-1.0, &self.state)]);
        let (steps, mut scales) = (norm.lengths(&step), norm.lengths(&solve.coefficients));
        let change = |scales: &[f64]| {
            let changes =
                steps.iter().zip(scales).map(|(step, scale)| (step - f64::MIN_POSITIVE) / scale);
            changes.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default()
        };
        let mut least = 0.0;
        if change(&scales) > self.changes.last().map_or(NEWTON_REACH, |last| last / 2.0) {
            let noises = solves.rounding_errors(form.pde, &solve)?;
            for field in (0..scales.len()).filter(|&it| steps[it] < noises[it]) {
                (scales[field], least) = (f64::INFINITY, f64::EPSILON);
            }
        }
        let change = least + change(&scales);
        self.changes.push(change);
        let correction = correction.filter(|_| !solve.is_factored);
        Ok(Some(Iterate { solve, step, change, scales, correction }))
    }

    /// Chooses the next state.
    pub fn advance(&mut self, iterate: Iterate, solves: &mut Solves) {
        let Iterate { solve, step, change, scales, correction } = iterate;
        let norm = &solves.norms(self.form.pde)[0];
        if self.method == Method::Newton {
            // The state of rest does not meet the conditions, so its energy means nothing.
            let has_energy = self.form.pde.discrete().nonlinearity.is_some_and(|it| it.has_energy);
            if has_energy && change > LEAST_ENERGY_STEP && self.state != self.form.about.state {
                let work = solves.work(self.linearised(), &step);
                if work > 0.0 {
                    return self.aim_at(solve.coefficients, 1.0, Some(Merit::Energy(step, work)));
                }
            }
            let merit = length(&norm.scaled(&correction.unwrap_or(step), &scales));
            let length = (4.0 * self.step.length).min(1.0);
            return self.aim_at(
                solve.coefficients,
                length,
                (merit > 0.0).then_some(Merit::Correction(scales, merit)),
            );
        }
        if self.scales.is_empty() {
            self.scales = scales;
        }
        // Steps that grow from the start lead away from an unstable solution, which mixing would return to.
        let step = norm.scaled(&step, &self.scales);
        self.growing = self.growing.filter(|&last| length(&step) > last).map(|_| length(&step));
        if self.growing.is_some() {
            self.anderson.restart();
        }
        let mixed = self.anderson.next(solve.coefficients, step);
        self.aim_at(mixed, 1.0, None);
        if change < self.newton_reach {
            (self.method, self.newton_reach, self.fallback) =
                (Method::Newton, change, self.state.clone());
            self.changes.clear();
        }
    }

    pub fn has_stalled(&self) -> bool {
        let least = |changes: &[f64]| changes.iter().copied().fold(f64::INFINITY, f64::min);
        // A falling energy is progress, however slowly the changes show it.
        let patience =
            PATIENCE * if matches!(self.step.merit, Some(Merit::Energy(..))) { 3 } else { 1 };
        let (earlier, recent) = self.changes.split_at(self.changes.len().saturating_sub(patience));
        least(recent) > least(earlier) / 2.0
    }

    fn aim_at(&mut self, to: Vec<f64>, length: f64, merit: Option<Merit>) {
        self.step = Step { from: std::mem::take(&mut self.state), to, length, merit };
        self.place();
    }

    fn place(&mut self) {
        let Step { from, to, length, .. } = &self.step;
        self.state = if *length == 1.0 {
            to.clone()
        } else {
            combined([(1.0 - length, from), (*length, to)])
        };
    }

    /// Shortens the step until the form is valid at its end and the correction shrinks, and leaves
    /// that form assembled. Says whether Newton's method can go on.
    fn search_line(&mut self, solves: &mut Solves) -> Result<bool> {
        if self.method == Method::Newton && self.has_stalled() {
            return Ok(false);
        }
        let (mut short, mut long) = (0.0, 1.0);
        loop {
            let (form, share) = (self.linearised(), self.step.length);
            self.step.length *= match (solves.assemble(form), &self.step.merit) {
                (Ok(()), None) => return Ok(true),
                (Ok(()), Some(Merit::Energy(step, before))) => {
                    let slope = solves.work(form, step) / before;
                    *if slope > 0.0 { &mut short } else { &mut long } = share;
                    if slope.abs() < FLAT || long - short < SHORTEST_STEP * long.max(SHORTEST_STEP)
                    {
                        return Ok(true);
                    }
                    (short + long) / (2.0 * share)
                }
                (Ok(()), Some(Merit::Correction(scales, before))) => {
                    let correction =
                        solves.correction(form)?.expect("the last solve left a factor");
                    let ratio =
                        length(&solves.norms(form.pde)[0].scaled(&correction, scales)) / before;
                    if ratio <= 1.0 - share / 4.0 {
                        return Ok(true);
                    }
                    // The least of the parabola through the squares of the two corrections.
                    let shorter =
                        f64::min(share / (ratio * ratio - 1.0 + 2.0 * share), 0.5).max(0.1);
                    if share * shorter < LEAST_DAMPING {
                        return Ok(false);
                    }
                    shorter
                }
                (Err(error), _) if error.kind() != ErrorKind::BadInput || share < SHORTEST_STEP => {
                    return Err(error);
                }
                (Err(_), _) => {
                    (short, long) = (0.0, share);
                    0.5
                }
            };
            self.place();
        }
    }
}
