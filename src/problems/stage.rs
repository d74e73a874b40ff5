//! One implicit stage of a time step: finds u with mass (u - base) rate + F(u, t) = 0.

use super::anderson::dot;
use super::linear::{Guess, LinearSolve, Solves, assemble, timed};
use super::moment::{Coefficients, Factored};
use super::pde::{Linearisation, Linearised, Pde, Stage};
use super::picard::NEWTON_REACH;
use super::problem::{Problem, Role};
use super::reuse::Goal;
use super::statement::Picard;
use crate::fem::{Cell, LocalMatrix};
use crate::support::{Error, ErrorKind, Result};

/// Squares of larger values would soon overflow.
const BLOWN_UP: f64 = 1e100;

/// However poor the guess, a stage's error stays under this share of the solution.
const ROUGHEST: f64 = 1e-4;

pub struct Stages {
    pub settings: Picard,
    /// Whether the matrix depends on nothing but the rate.
    is_matrix_fixed: bool,
    /// Each coefficient of the first field, and one over the least height of a cell that has it.
    pub nodes: Vec<(usize, f64)>,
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
    pub fn new(pde: &dyn Pde, problem: &Problem) -> Self {
        let (discrete, space) = (pde.discrete(), &pde.discrete().assembler.space);
        let mut steepness = vec![0.0; space.coefficients];
        for on in space.mesh.cells() {
            let own = on.gradients.iter().fold(0.0, |most, gradient| gradient.norm().max(most));
            for &number in discrete.first_field.clone().flat_map(|it| space.of_field(it, on.index))
            {
                steepness[number as usize] = own.max(steepness[number as usize]);
            }
        }
        Self {
            settings: problem.picard,
            is_matrix_fixed: !problem.model.is_nonlinear
                && problem.varying(&[Role::Matrix]).is_empty(),
            nodes: steepness.into_iter().enumerate().filter(|node| node.1 > 0.0).collect(),
            factored: None,
        }
    }

    /// The largest size of a coefficient of the first field.
    pub fn largest(&self, coefficients: &[f64]) -> f64 {
        self.nodes.iter().fold(0.0, |most, node| coefficients[node.0].abs().max(most))
    }

    /// What a stage with the factored matrix and no data makes of a `change` to its base. Also gives the
    /// factor of that along the change itself, in the inner product of the mass.
    pub fn damped(
        &self,
        pde: &dyn Pde,
        change: &[f64],
        solves: &mut Solves,
    ) -> Result<(Vec<f64>, f64)> {
        let assembler = &pde.discrete().assembler;
        let (factor, factored) =
            solves.factor.as_ref().zip(self.factored.as_ref()).expect("a stage was solved");
        let (stage, mut load) =
            (Stage { rate: factored.rate, base: change }, vec![0.0; factor.system.rhs.len()]);
        timed(&mut solves.effort.assembly, || {
            let loads = assembler
                .cell_loads(&|on: &Cell, local: &mut LocalMatrix| pde.add_mass(on, stage, local));
            let terms = assembler.space.of_cells().flatten().copied().zip(loads);
            assembler.unknowns.restrict(terms, |unknown, term| load[unknown] += term);
        });
        let x = timed(&mut solves.effort.solve, || factor.solver.rough_solution(&load, false))?;
        let own = assembler.unknowns.picked_from(change);
        let along = dot(&x[..own.len()], &load[..own.len()]) / dot(&own, &load[..own.len()]);
        Ok((assembler.unknowns.expanded_change(&x), along))
    }

    /// Makes the factor that an interrupted run had. `pde` is that of its time.
    pub fn restore(
        &mut self,
        pde: &dyn Pde,
        factored: Factored,
        solves: &mut Solves,
    ) -> Result<()> {
        let Factored { rate, wind: Coefficients(wind), newton, wear, .. } = &factored;
        let base = &vec![0.0; pde.discrete().assembler.space.coefficients];
        let about = Linearisation::of(pde, if wind.is_empty() { base } else { wind }, *newton);
        let form = Linearised { pde, about, stage: Some(Stage { rate: *rate, base }) };
        solves.refactor(&assemble(form, None)?.0)?.wear = *wear;
        self.factored = Some(factored);
        Ok(())
    }

    /// Starts from `guess`, and where that is too far off from `safe`, the last state.
    pub fn solve(
        &mut self,
        equation: StageEquation,
        [guess, safe]: [&[f64]; 2],
        mut goal: Goal,
        solves: &mut Solves,
    ) -> Result<LinearSolve> {
        let unknowns = &equation.pde.discrete().assembler.unknowns;
        let may_use_newton = self.settings.is_accelerated();
        let (mut wind, mut newton) = (unknowns.tied(guess), may_use_newton);
        for _ in 0..self.settings.max_iterations {
            let solve = self.solve_about(equation, &wind, newton, goal, solves)?;
            let new = &solve.coefficients;
            let norm = |term: &dyn Fn(usize, f64) -> f64| {
                self.nodes.iter().map(|&(at, slope)| term(at, slope).powi(2)).sum::<f64>().sqrt()
            };
            let (size, change) = (norm(&|at, _| new[at]), norm(&|at, _| new[at] - wind[at]));
            if size.is_nan() || size > BLOWN_UP {
                let cause = format!("the solution blows up: its values pass {BLOWN_UP:.0e}");
                return Err(Error::new(ErrorKind::NotConverged, cause));
            }
            // Newton's step leaves out the convection of the change by itself.
            let left_out = norm(&|at, slope| (new[at] - wind[at]).powi(2) * slope);
            let error = if newton { change.min(left_out / equation.stage.rate) } else { change };
            let share = (goal.leeway * change / size).min(ROUGHEST).max(goal.tolerance);
            if equation.pde.nonlinearity().is_none() || error <= share * size {
                return Ok(solve);
            }
            (goal.leeway, goal.tolerance) = (goal.leeway.min(ROUGHEST * size / change), share);
            let has_strayed = newton && error > 0.5 * size;
            newton = may_use_newton && error < NEWTON_REACH * size;
            wind = if has_strayed { unknowns.tied(safe) } else { solve.coefficients };
        }
        let cause = format!(
            "the iteration of a step did not converge in {} linear solves: the flow blows up, or needs \
             a shorter time.step or a finer mesh",
            self.settings.max_iterations
        );
        Err(Error::new(ErrorKind::NotConverged, cause))
    }

    fn solve_about(
        &mut self,
        StageEquation { pde, time, stage }: StageEquation,
        wind: &[f64],
        newton: bool,
        goal: Goal,
        solves: &mut Solves,
    ) -> Result<LinearSolve> {
        let form =
            Linearised { pde, about: Linearisation::of(pde, wind, newton), stage: Some(stage) };
        let kept = solves.factor.as_ref().zip(self.factored.as_ref());
        if self.is_matrix_fixed && kept.is_some_and(|(_, factored)| factored.rate == stage.rate) {
            return solves.solve_again(form);
        }
        let may_reuse = !self.is_matrix_fixed
            && self.settings.is_accelerated()
            && kept.is_some_and(|(factor, _)| !factor.is_worn());
        let before = solves.effort.factorizations;
        let solved = solves.solve(form, may_reuse.then_some(Guess { coefficients: wind, goal }));
        if solves.effort.factorizations > before {
            let wind = Coefficients(form.about.map_or(Vec::new(), |about| about.wind.to_vec()));
            let factored =
                Factored { time, rate: stage.rate, wind, newton, wear: Default::default() };
            self.factored = solved.is_ok().then_some(factored);
        }
        if let Some((factored, factor)) = self.factored.as_mut().zip(solves.factor.as_ref()) {
            factored.wear = factor.wear;
        }
        solved
    }
}
