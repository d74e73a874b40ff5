//! One linear solve: assemble, and then factor and refine, or iterate with an earlier factor.

use std::time::Instant;

use super::pde::{Linearised, Pde};
use super::reuse::{Factor, Goal};
use super::singular;
use super::solved::{Effort, Listener, Progress};
use crate::fem::AssembledSystem;
use crate::nullspace::{Options, Solution};
use crate::support::Result;

pub struct LinearSolve {
    pub coefficients: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// Infinite where the solve was not meant to be the last.
    pub backward_error: f64,
    pub refinement_steps: usize,
}

/// Coefficients near a solution, from which an earlier factor may reach it.
#[derive(Clone, Copy)]
pub struct Guess<'a> {
    pub coefficients: &'a [f64],
    pub goal: Goal,
}

/// The pressure of an iteration's first solve, from which the later ones are measured.
///
/// A pressure may balance forces far larger than those that drive the flow. Its rounding error
/// would stir the velocity anew at every step; taken off the load once, it lets the changes fall.
struct Datum {
    /// Zero in all unknowns but the pressure's.
    x: Vec<f64>,
    /// The fixed load less M x.
    load: Vec<f64>,
}

impl Datum {
    fn new(pde: &dyn Pde, system: &AssembledSystem, solution: &[f64]) -> Self {
        let assembler = &pde.discrete().assembler;
        let mut x = vec![0.0; solution.len()];
        for unknown in
            pde.nonlinearity().iter().flat_map(|it| assembler.unknowns_in(&it.pressure_fields))
        {
            x[unknown as usize] = solution[unknown as usize];
        }
        let mut load: Vec<f64> = system.matrix.times(&x).iter().map(|force| -force).collect();
        assembler.add_load(&mut load);
        Self { x, load }
    }
}

fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// Takes the linear solves of one problem on one mesh, and keeps account of them.
pub struct Solves<'a, 'b> {
    options: &'a Options,
    listener: &'a mut Listener<'b>,
    pub effort: Effort,
    pub factor: Option<Factor>,
    /// The last system, whose pattern the next may have.
    pub assembled: Option<AssembledSystem>,
    /// The unknowns of the model's first field, once they are needed.
    watched: Vec<u32>,
    datum: Option<Datum>,
}

impl<'a, 'b> Solves<'a, 'b> {
    pub fn new(
        options: &'a Options,
        listener: &'a mut Listener<'b>,
        factor: Option<Factor>,
    ) -> Self {
        let (effort, watched) = Default::default();
        Self { options, listener, effort, factor, assembled: None, watched, datum: None }
    }

    pub fn tell(&mut self, progress: Progress<'_>) -> Result<()> {
        (self.listener)(progress)
    }

    /// With no `guess`, the matrix is factored.
    pub fn solve(&mut self, form: Linearised, guess: Option<Guess>) -> Result<LinearSolve> {
        let earlier = self.assembled.take();
        let (system, mut rhs) = timed(&mut self.effort.assembly, || assemble(form, earlier))?;
        if self.effort.solves == 0 {
            self.tell(Progress::Solving { unknowns: system.rhs.len() })?;
        }
        let started = Instant::now();
        match &self.datum {
            Some(datum) => add(&mut rhs, 1.0, &datum.load),
            None => rhs.clone_from(&system.rhs),
        }
        let iterated = guess.map(|guess| self.iterate(form.pde, &system, &rhs, guess));
        let (mut x, backward_error, refinement_steps) = match iterated.transpose()?.flatten() {
            Some((x, backward_error)) => (x, backward_error, 0),
            None => {
                self.effort.factorizations += 1;
                let solved = self.refactor(&system).and_then(|factor| factor.solver.solve(&rhs));
                let solution =
                    solved.map_err(|error| singular::explained(error, form.pde, &system))?;
                (solution.x, solution.backward_error, solution.refinement_steps)
            }
        };
        match &self.datum {
            Some(datum) => add(&mut x, 1.0, &datum.x),
            None if form.about.is_some() && form.stage.is_none() => {
                self.datum = Some(Datum::new(form.pde, &system, &x));
            }
            None => {}
        }
        self.assembled = Some(system);
        self.effort.solve += started.elapsed().as_secs_f64();
        Ok(self.counted(form.pde, &x, backward_error, refinement_steps))
    }

    /// For a form that has the factored matrix, and another load.
    pub fn solve_again(&mut self, form: Linearised) -> Result<LinearSolve> {
        let rhs = timed(&mut self.effort.assembly, || form.pde.discrete().assembler.rhs(&form));
        let factor = self.factor.as_mut().expect("a matrix has been factored");
        let Solution { x, backward_error, refinement_steps, .. } =
            timed(&mut self.effort.solve, || factor.solver.solve(&rhs))?;
        Ok(self.counted(form.pde, &x, backward_error, refinement_steps))
    }

    pub fn refactor(&mut self, system: &AssembledSystem) -> Result<&mut Factor> {
        let factor = Factor::new(system, self.factor.take(), self.options)?;
        Ok(self.factor.insert(factor))
    }

    /// The solution and its backward error, unless there is no factor that pays.
    fn iterate(
        &mut self,
        pde: &dyn Pde,
        system: &AssembledSystem,
        rhs: &[f64],
        guess: Guess,
    ) -> Result<Option<(Vec<f64>, f64)>> {
        let fitting = self.factor.as_mut().filter(|factor| factor.system.rhs.len() == rhs.len());
        let (Some(factor), discrete) = (fitting, pde.discrete()) else { return Ok(None) };
        if self.watched.is_empty() {
            self.watched = discrete.assembler.unknowns_in(&discrete.first_field);
        }
        let mut x = discrete.assembler.unknowns.picked_from(guess.coefficients);
        x.resize(rhs.len(), 0.0);
        self.datum.iter().for_each(|datum| add(&mut x, -1.0, &datum.x));
        let reached = factor.iterate(&system.matrix, rhs, &mut x, &self.watched, guess.goal)?;
        Ok(reached.map(|backward_error| (x, backward_error)))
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
        LinearSolve { coefficients, multipliers, backward_error, refinement_steps }
    }
}

/// The system, and for a form that varies its right-hand side without the fixed load.
pub fn assemble(
    form: Linearised,
    earlier: Option<AssembledSystem>,
) -> Result<(AssembledSystem, Vec<f64>)> {
    let discrete = form.pde.discrete();
    match discrete.is_symmetric && form.about.is_none() && form.stage.is_none() {
        true => Ok((discrete.assembler.symmetric(&form)?, Vec::new())),
        false => discrete.assembler.general(&form, earlier),
    }
}

/// Adds the time that `work` takes to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
