//! One linear solve: assemble, factor, refine.

use std::time::Instant;

use super::pde::{Linearisation, Linearised, Pde};
use super::solved::{Listener, PhaseTimes, Progress};
use crate::fem::AssembledSystem;
use crate::nullspace::{Options, Solution, Solver};
use crate::support::{Error, ErrorKind, Result};

pub struct LinearSolve {
    pub system: AssembledSystem,
    pub solver: Solver,
    pub solution: Solution,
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
    fn new(pde: &dyn Pde, system: &AssembledSystem, solution: &[f64]) -> Self {
        let assembler = &pde.discrete().assembler;
        let mut x = vec![0.0; solution.len()];
        let numbers = pde
            .nonlinearity()
            .into_iter()
            .flat_map(|it| assembler.space.numbers_in(it.pressure_fields));
        for unknown in numbers.filter_map(|number| assembler.unknowns.of(number).ok()) {
            x[unknown as usize] = solution[unknown as usize];
        }
        let mut load: Vec<f64> = system.matrix.times(&x).iter().map(|force| -force).collect();
        assembler.add_load(&mut load);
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
    pub seconds: PhaseTimes,
    datum: Option<Datum>,
}

impl<'a, 'b> Steps<'a, 'b> {
    pub fn new(options: &'a Options, listener: &'a mut Listener<'b>) -> Self {
        Self { options, listener, seconds: PhaseTimes::default(), datum: None }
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
            Some(_) => pde
                .discrete()
                .assembler
                .general(&Linearised(pde, about), { earlier_system }.as_ref()),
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
        .map_err(|error| with_likely_cause(error, pde))?;
        let coefficients = pde.discrete().assembler.unknowns.expanded(&solution.x);
        Ok(LinearSolve { system, solver, solution, coefficients })
    }
}

pub fn assemble_linear(pde: &dyn Pde) -> Result<AssembledSystem> {
    let (discrete, form) = (pde.discrete(), Linearised(pde, None));
    match discrete.is_symmetric {
        true => discrete.assembler.symmetric(&form),
        false => Ok(discrete.assembler.general(&form, None)?.0),
    }
}

/// Every free mode has its border row, so what is left to be singular is a stated constraint, or a
/// pressure with too few velocities around it.
fn with_likely_cause(error: Error, pde: &dyn Pde) -> Error {
    if error.kind() != ErrorKind::Singular {
        return error;
    }
    let stated = pde.discrete().multipliers.iter().filter(|multiplier| multiplier.is_stated);
    let hint = match stated.map(|it| format!("`{}`", it.name)).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => {
            "a part of the mesh with only a few cells can cause this: try mesh.refine = 1"
                .to_owned()
        }
        names => format!(
            "the equations may already fix what {names} measure, or the multipliers may have no effect on it"
        ),
    };
    Error::new(ErrorKind::Singular, format!("{}; {hint}", error.cause()))
}

/// Adds the time that `work` takes to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
