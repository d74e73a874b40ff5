//! One linear solve: assemble, and then factor and refine, or iterate with an earlier factor.

use std::sync::Arc;
use std::time::Instant;

use super::factor::{Factor, Goal};
use super::norm::StateNorm;
use super::singular;
use crate::fem::AssembledSystem;
use crate::nullspace::{Options, Solution};
use crate::problems::pde::{Discrete, Linearised, Method, Pde, StateField};
use crate::support::Result;
use crate::support::vectors::{combined, dot};

#[derive(Default)]
pub struct LinearSolve {
    pub coefficients: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// Infinite where the solve was not meant to be the last.
    pub backward_error: f64,
    pub refinement_steps: usize,
    /// If not, an earlier factor served.
    pub is_factored: bool,
}

/// Counts, and wall time by phase, summed over all iterations and steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    pub solves: usize,
    pub factorizations: usize,
    pub assembly: f64,
    /// From the assembled M to the refined solution.
    pub solve: f64,
    /// Fields, errors, probes, forces and fluxes.
    pub answers: f64,
}

impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, more: Self) {
        self.solves += more.solves;
        self.factorizations += more.factorizations;
        self.assembly += more.assembly;
        self.solve += more.solve;
        self.answers += more.answers;
    }
}

/// Takes the linear solves of one problem on one mesh, and keeps account of them.
pub struct Solves<'a> {
    options: &'a Options,
    pub effort: Effort,
    pub factor: Option<Factor>,
    /// The last system, whose pattern the next may have.
    pub assembled: Option<AssembledSystem>,
    /// How much of the Jacobian that has.
    pub method: Method,
    /// Its unknowns at the state of its form, and what the kept factor adds to those, once that is known.
    first_pass: Option<[Vec<f64>; 2]>,
    norms: Option<Arc<[StateNorm; 2]>>,
}

impl<'a> Solves<'a> {
    pub fn new(options: &'a Options, factor: Option<Factor>) -> Self {
        Self {
            options,
            effort: Effort::default(),
            factor,
            assembled: None,
            method: Method::Picard,
            first_pass: None,
            norms: None,
        }
    }

    /// That of coefficients, and that of unknowns.
    pub fn norms(&mut self, pde: &dyn Pde) -> Arc<[StateNorm; 2]> {
        let Discrete { assembler, states, .. } = pde.discrete();
        let make = || {
            let numbers = |state: &StateField| assembler.space.numbers_in(state.components.clone());
            let numbers = states.iter().map(numbers).collect();
            Arc::new([StateNorm(numbers), StateNorm(pde.discrete().state_unknowns())])
        };
        self.norms.get_or_insert_with(make).clone()
    }

    pub fn assemble(&mut self, form: Linearised) -> Result<()> {
        let earlier = self.assembled.take();
        (self.first_pass, self.method) = (None, form.about.method);
        self.assembled = Some(timed(&mut self.effort.assembly, || form.assemble(earlier))?);
        Ok(())
    }

    /// The work of the assembled form's residual, at the form's state, along a change of the coefficients.
    pub fn work(&self, Linearised { pde, about }: Linearised, change: &[f64]) -> f64 {
        let unknowns = &pde.discrete().assembler.unknowns;
        let AssembledSystem { matrix, rhs, .. } =
            self.assembled.as_ref().expect("it was assembled");
        let mut x = unknowns.picked_from(about.state);
        x.resize(rhs.len(), 0.0);
        dot(&unknowns.picked_from(change), &matrix.residual(rhs, &x)[..unknowns.count])
    }

    /// The change of the state by one pass of the kept factor over the assembled form, if one fits.
    pub fn correction(
        &mut self,
        Linearised { pde, about }: Linearised,
    ) -> Result<Option<Vec<f64>>> {
        let (unknowns, kept) = (&pde.discrete().assembler.unknowns, self.factor.as_ref());
        let AssembledSystem { matrix, rhs, .. } =
            self.assembled.as_ref().expect("it was assembled");
        if let (None, Some(factor)) =
            (&self.first_pass, kept.filter(|it| it.system.rhs.len() == rhs.len()))
        {
            let mut x = unknowns.picked_from(about.state);
            x.resize(rhs.len(), 0.0);
            let pass = || factor.solver.rough_solution(&matrix.residual(rhs, &x), false);
            let correction = timed(&mut self.effort.solve, pass)?;
            self.first_pass = Some([x, correction]);
        }
        let image =
            |[x, change]: &[Vec<f64>; 2]| unknowns.expanded(&combined([(1.0, x), (1.0, change)]));
        Ok(self
            .first_pass
            .as_ref()
            .map(|pass| combined([(1.0, &image(pass)), (-1.0, about.state)])))
    }

    /// Solves the assembled form. With a `goal`, the kept factor may reach that from the form's state.
    pub fn solve(&mut self, form: Linearised, goal: Option<Goal>) -> Result<LinearSolve> {
        if goal.is_some() && self.first_pass.is_none() {
            self.correction(form)?;
        }
        let (system, started) = (self.assembled.take().expect("it was assembled"), Instant::now());
        let mut reached = None;
        if let (Some(goal), Some([mut x, correction])) = (goal, self.first_pass.take()) {
            let norm = &self.norms(form.pde)[1];
            let factor = self.factor.as_mut().expect("it made the first pass");
            let scales = combined([(1.0, &norm.lengths(&x)), (1.0, &norm.lengths(&correction))]);
            let error = factor.iterate(&system, &mut x, correction, (norm, &scales), goal)?;
            reached = error.map(|error| (x, error, 0));
        }
        let is_factored = reached.is_none();
        let (x, backward_error, refinement_steps) = match reached {
            Some(reached) => reached,
            None => {
                self.effort.factorizations += 1;
                let solved = self.refactor(&system).and_then(|it| it.solver.solve(&system.rhs));
                let solution =
                    solved.map_err(|error| singular::explained(error, form.pde, &system))?;
                (solution.x, solution.backward_error, solution.refinement_steps)
            }
        };
        self.assembled = Some(system);
        self.effort.solve += started.elapsed().as_secs_f64();
        Ok(LinearSolve {
            is_factored,
            ..self.counted(form.pde, &x, backward_error, refinement_steps)
        })
    }

    /// For a form that has the factored matrix, and another load.
    pub fn solve_again(&mut self, form: Linearised) -> Result<LinearSolve> {
        let rhs = timed(&mut self.effort.assembly, || form.pde.discrete().assembler.rhs(&form))?;
        let factor = self.factor.as_mut().expect("a matrix has been factored");
        let Solution { x, backward_error, refinement_steps, .. } =
            timed(&mut self.effort.solve, || factor.solver.solve(&rhs))?;
        Ok(self.counted(form.pde, &x, backward_error, refinement_steps))
    }

    pub fn refactor(&mut self, system: &AssembledSystem) -> Result<&mut Factor> {
        let factor = Factor::new(system, self.factor.take(), self.options)?;
        Ok(self.factor.insert(factor))
    }

    /// For each state field, the norm of a change that rounding explains. That may be the whole field,
    /// where large forces balance.
    pub fn rounding_errors(&mut self, pde: &dyn Pde, solve: &LinearSolve) -> Result<Vec<f64>> {
        let x = [
            pde.discrete().assembler.unknowns.picked_from(&solve.coefficients),
            solve.multipliers.clone(),
        ];
        let factor = self.factor.as_ref().expect("it was solved");
        let error = timed(&mut self.effort.solve, || factor.rounding_error(&x.concat()))?;
        Ok(self.norms(pde)[1].lengths(&error))
    }

    fn counted(
        &mut self,
        pde: &dyn Pde,
        x: &[f64],
        backward_error: f64,
        refinement_steps: usize,
    ) -> LinearSolve {
        self.effort.solves += 1;
        let unknowns = &pde.discrete().assembler.unknowns;
        let (coefficients, multipliers) = (unknowns.expanded(x), x[unknowns.count..].to_vec());
        LinearSolve {
            coefficients,
            multipliers,
            backward_error,
            refinement_steps,
            is_factored: false,
        }
    }
}

/// Adds the time that `work` takes to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
