//! One implicit stage of a time step: finds u with M(u) (u - base) rate + F(u, t) = 0.

use crate::problems::history::state::{Coefficients, Factored};
use crate::problems::pde::{Linearisation, Linearised, Method, Pde, Stage};
use crate::problems::solvers::factor::Goal;
use crate::problems::solvers::linear::{LinearSolve, Solves, timed};
use crate::problems::solvers::newton::Iteration;
use crate::problems::statement::problem::{Problem, Role};
use crate::problems::statement::tables::{Acceleration, Picard};

use crate::support::vectors::{dot, largest, length, range};
use crate::support::{Error, ErrorKind, Result};

/// Squares of larger values would soon overflow.
const BLOWN_UP: f64 = 1e100;

/// However poor the guess, a stage's error stays under this share of the solution.
const ROUGHEST: f64 = 1e-4;

pub struct Stages {
    pub settings: Picard,
    /// Whether the matrix depends on nothing but the rate.
    is_matrix_fixed: bool,
    /// The coefficients of each state field.
    numbers: Vec<Vec<u32>>,
    /// For each coefficient, one over the least height of a cell that has it.
    steepness: Vec<f64>,
    pub factored: Option<Factored>,
}

/// A stage at its time.
#[derive(Clone, Copy)]
pub struct StageEquation<'a> {
    pub pde: &'a dyn Pde,
    pub time: f64,
    pub stage: Stage<'a>,
}

impl Stages {
    pub fn new(pde: &dyn Pde, problem: &Problem, solves: &mut Solves) -> Self {
        let space = &pde.discrete().assembler.space;
        let mut steepness = vec![0.0; space.coefficients];
        for on in space.mesh.cells() {
            let own = largest(on.gradients.iter().map(|gradient| gradient.norm()));
            space
                .of_cell(on.index)
                .iter()
                .for_each(|&it| steepness[it as usize] = own.max(steepness[it as usize]));
        }
        let is_matrix_fixed =
            !problem.is_nonlinear() && problem.varying(&[Role::Matrix]).is_empty();
        let numbers = solves.norms(pde)[0].0.clone();
        Self { settings: problem.picard, is_matrix_fixed, numbers, steepness, factored: None }
    }

    /// The least and the largest coefficient of each state field.
    pub fn ranges(&self, coefficients: &[f64]) -> Vec<[f64; 2]> {
        self.numbers
            .iter()
            .map(|own| range(own.iter().map(|&at| coefficients[at as usize])))
            .collect()
    }

    pub fn largest(&self, coefficients: &[f64]) -> Vec<f64> {
        self.ranges(coefficients).into_iter().map(largest).collect()
    }

    /// What a stage with the factored matrix and no data makes of a `change` to its base. Also gives the
    /// factor of that along the change itself, in the inner product of the mass at `state`.
    pub fn damped(
        &self,
        pde: &dyn Pde,
        [state, change]: [&[f64]; 2],
        solves: &mut Solves,
    ) -> Result<(Vec<f64>, f64)> {
        let assembler = &pde.discrete().assembler;
        let (factor, factored) =
            solves.factor.as_ref().zip(self.factored.as_ref()).expect("a stage was solved");
        let form = Linearised { pde, about: Linearisation::new(state, Method::Picard, None) };
        let mut load = timed(&mut solves.effort.assembly, || form.mass_times(change))?;
        load.iter_mut().for_each(|it| *it *= factored.rate);
        let x = timed(&mut solves.effort.solve, || factor.solver.rough_solution(&load, false))?;
        let own = assembler.unknowns.picked_from(change);
        Ok((assembler.unknowns.expanded_change(&x), dot(&x, &load) / dot(&own, &load)))
    }

    /// Makes the factor that an interrupted run had. `pde` is that of its time.
    pub fn restore(
        &mut self,
        pde: &dyn Pde,
        factored: Factored,
        solves: &mut Solves,
    ) -> Result<()> {
        let Factored { rate, state, base, newton, counts, .. } = &factored;
        let zeros = vec![0.0; pde.discrete().assembler.space.coefficients];
        let [state, base] = [state, base].map(|it| if it.0.is_empty() { &zeros } else { &it.0 });
        let method = if *newton { Method::Newton } else { Method::Picard };
        let about = Linearisation::new(state, method, Some(Stage { rate: *rate, base }));
        solves.refactor(&Linearised { pde, about }.assemble(None)?)?.counts = *counts;
        self.factored = Some(factored);
        Ok(())
    }

    /// Starts from `guess`, and where that is not valid nearer to `safe`, the last state.
    pub fn solve(
        &mut self,
        equation: StageEquation,
        [guess, safe]: [&[f64]; 2],
        mut goal: Goal,
        solves: &mut Solves,
    ) -> Result<LinearSolve> {
        let StageEquation { pde, time, stage } = equation;
        let (guess, is_accelerated) =
            (pde.discrete().assembler.unknowns.tied(guess), self.settings.is_accelerated());
        let form = Linearised { pde, about: Linearisation::new(safe, Method::Newton, Some(stage)) };
        if self.is_matrix_fixed
            && solves.factor.is_some()
            && self.factored.as_ref().is_some_and(|it| it.rate == stage.rate)
        {
            return bounded(solves.solve_again(form)?);
        }
        let acceleration = if is_accelerated { Acceleration::Newton } else { Acceleration::None };
        let mut iteration = Iteration::new(form, guess, acceleration);
        for _ in 0..self.settings.max_iterations {
            let kept = solves.factor.as_ref().filter(|_| is_accelerated && !self.is_matrix_fixed);
            let may_reuse = kept.is_some_and(|it| !it.should_refactor()) && self.factored.is_some();
            let Some(iterate) = iteration.solve(solves, may_reuse.then_some(goal))? else {
                continue;
            };
            let (nonlinearity, newton) =
                (pde.discrete().nonlinearity, iteration.method == Method::Newton);
            if iterate.solve.is_factored {
                let kept = |all: &[f64], is_needed| {
                    Coefficients(if is_needed { all.to_vec() } else { Vec::new() })
                };
                let state = kept(&iteration.state, nonlinearity.is_some());
                let base = kept(stage.base, nonlinearity.is_some_and(|it| !it.is_convection));
                self.factored = Some(Factored {
                    time,
                    rate: stage.rate,
                    state,
                    base,
                    newton,
                    counts: Default::default(),
                });
            }
            if let Some((factored, factor)) = self.factored.as_mut().zip(solves.factor.as_ref()) {
                factored.counts = factor.counts;
            }
            let error = iterate.change
                * match nonlinearity {
                    None => 0.0,
                    Some(it) if it.is_convection && newton => {
                        self.courant_number(&iterate.step, stage).min(1.0)
                    }
                    Some(_) => 1.0,
                };
            let share = (goal.forcing * iterate.change).min(ROUGHEST).max(goal.tolerance);
            if error <= share || !error.is_finite() {
                return bounded(iterate.solve);
            }
            (goal.forcing, goal.tolerance) = (goal.forcing.min(ROUGHEST / iterate.change), share);
            iteration.advance(iterate, solves);
        }
        let cause = format!(
            "the iteration of a step did not converge in {} linear solves: the solution blows up, or needs \
             a shorter time.step or a finer mesh{}",
            self.settings.max_iterations,
            if pde.discrete().nonlinearity.is_some_and(|it| !it.is_convection) {
                ". If a law has a jump or a narrow peak, smooth it, and give time.tolerance in place of time.step"
            } else {
                ""
            }
        );
        Err(Error::new(ErrorKind::NotConverged, cause))
    }

    /// That of a Newton step, which leaves out only the convection of the step by itself.
    fn courant_number(&self, step: &[f64], stage: Stage) -> f64 {
        let norm = |term: &dyn Fn(usize) -> f64| {
            length(&Vec::from_iter(self.numbers[0].iter().map(|&at| term(at as usize))))
        };
        norm(&|at| step[at].powi(2) * self.steepness[at])
            / (stage.rate * norm(&|at| step[at]) + f64::MIN_POSITIVE)
    }
}

fn bounded(solve: LinearSolve) -> Result<LinearSolve> {
    if solve.coefficients.iter().all(|value| value.abs() <= BLOWN_UP) {
        return Ok(solve);
    }
    Err(Error::new(
        ErrorKind::NotConverged,
        format!("the solution blows up: its values pass {BLOWN_UP:.0e}"),
    ))
}
