//! One linear solve: assemble, factor, refine.

use std::time::Instant;

use super::pde::{Linearisation, Pde};
use super::{Listener, Progress, Seconds};
use crate::fem::{LocalMatrix, System, Triangle};
use crate::nullspace::{Options, Solution, Solver};
use crate::support::{Error, ErrorKind, Result};

pub struct LinearSolve {
    pub system: System,
    pub solver: Solver,
    pub solution: Solution,
    /// The solution's unknowns, followed by the values that were given.
    pub coefficients: Vec<f64>,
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
    fn new(pde: &dyn Pde, system: &System, solution: &[f64]) -> Self {
        let assembler = pde.assembler();
        let mut x = vec![0.0; solution.len()];
        let numbers = assembler.space.numbers_in(pde.pressure_fields());
        for number in numbers.into_iter().map(|number| number as usize) {
            if number < assembler.space.unknowns {
                x[number] = solution[number];
            }
        }
        let mut load: Vec<f64> = system.matrix.times(&x).iter().map(|force| -force).collect();
        add(&mut load, assembler.load());
        Self { x, load }
    }

    /// `rhs` lacks the fixed load.
    fn solve(&self, solver: &mut Solver, mut rhs: Vec<f64>) -> Result<Solution> {
        add(&mut rhs, &self.load);
        let mut solution = solver.solve(&rhs)?;
        add(&mut solution.x, &self.x);
        Ok(solution)
    }
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Takes linear solves, and keeps account of their time.
pub struct Steps<'a, 'b> {
    options: &'a Options,
    listener: &'a mut Listener<'b>,
    pub seconds: Seconds,
    datum: Option<Datum>,
}

impl<'a, 'b> Steps<'a, 'b> {
    pub fn new(options: &'a Options, listener: &'a mut Listener<'b>) -> Self {
        Self { options, listener, seconds: Seconds::default(), datum: None }
    }

    pub fn tell(&mut self, progress: Progress<'_>) -> Result<()> {
        (self.listener)(progress)
    }

    /// All that is symbolic is taken over from an `earlier` step of the same kind.
    pub fn solve(
        &mut self,
        pde: &dyn Pde,
        about: Option<Linearisation>,
        earlier: Option<LinearSolve>,
    ) -> Result<LinearSolve> {
        let (earlier_system, earlier_solver) = earlier.map(|it| (it.system, it.solver)).unzip();
        let (system, varying_rhs) = timed(&mut self.seconds.assembly, || match about {
            None => Ok((assemble_linear(pde)?, Vec::new())),
            Some(_) => {
                let form = |on: &Triangle, local: &mut LocalMatrix| pde.weak_form(on, about, local);
                pde.assembler().general(&form, { earlier_system }.as_ref())
            }
        })?;
        if self.datum.is_none() {
            self.tell(Progress::Solving { unknowns: system.rhs.len() })?;
        }
        let (solution, solver) = timed(&mut self.seconds.solve, || -> Result<_> {
            let matrix = system.matrix.clone();
            let mut solver = match earlier_solver {
                Some(mut solver) => solver.refactor_shared(matrix).map(|()| solver)?,
                None => Solver::with_structure(matrix, system.structure(), self.options)?,
            };
            let solution = match &self.datum {
                Some(datum) => datum.solve(&mut solver, varying_rhs)?,
                None => solver.solve(&system.rhs)?,
            };
            if about.is_some() && self.datum.is_none() {
                self.datum = Some(Datum::new(pde, &system, &solution.x));
            }
            Ok((solution, solver))
        })
        .map_err(with_likely_cause)?;
        let coefficients = pde.assembler().coefficients(&solution.x);
        Ok(LinearSolve { system, solver, solution, coefficients })
    }
}

pub fn assemble_linear(pde: &dyn Pde) -> Result<System> {
    pde.assembler().symmetric(&|on, local| pde.weak_form(on, None, local))
}

/// Every constant has its border row, so what is left to be singular is mostly a Taylor-Hood
/// pressure with too few velocities around it.
fn with_likely_cause(error: Error) -> Error {
    if error.kind() != ErrorKind::Singular {
        return error;
    }
    let hint = "a part of the mesh with only a few triangles can cause this: try mesh.refine = 1";
    Error::new(ErrorKind::Singular, format!("{}; {hint}", error.cause()))
}

/// Adds the time that `work` takes to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
