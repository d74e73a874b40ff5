//! A factored matrix.

use meanzero::embedding::statistics_json;
use meanzero::{Options, Result, Solution};
use meanzero_solver::sparse::Interrupt;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::matrix::{Bordering, Compressed, Solutions};
use crate::work::{Shared, apart};

/// When a solver finds out whether its matrix is singular.
#[pyclass(from_py_object)]
#[derive(Clone, Copy, PartialEq)]
pub enum Check {
    Now,
    /// That is cheaper.
    InFirstSolve,
    /// Nor does it refine.
    Never,
}

#[pyclass(frozen)]
pub struct Solver {
    check: Check,
    bordering: Bordering,
    /// With the least accurate solution of the last solve, less its `x`.
    state: Shared<(meanzero::Solver, Option<Solution>)>,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(
        py: Python<'_>,
        matrix: Compressed<'_>,
        constraints: Option<Compressed<'_>>,
        settings: Vec<String>,
        threads: usize,
        check: Check,
    ) -> PyResult<Self> {
        let interrupt = Interrupt::default();
        let factor = |matrix, structure, options: &Options| {
            let mut solver =
                meanzero::Solver::interruptible(matrix, structure, options, interrupt.clone())?;
            match check {
                Check::Now => solver.checked(),
                Check::InFirstSolve => Ok(solver),
                Check::Never => solver.ensure_stable().map(|()| solver),
            }
        };
        let (matrix, constraints) =
            (matrix.view()?, constraints.as_ref().map(Compressed::view).transpose()?);
        let (bordering, solver) = apart(py, threads, &interrupt, || {
            Bordering::around(matrix, constraints, &settings, factor)
        })?;
        Ok(Self { check, bordering, state: Shared::new(threads, interrupt, (solver, None)) })
    }

    /// `rhs` holds columns of `length` numbers. A complex matrix is `transposed` and conjugated.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        rhs: PyReadonlyArray1<'py, f64>,
        length: usize,
        transposed: bool,
    ) -> PyResult<Solutions<'py>> {
        let (rhs, bordering) = (rhs.as_slice()?, &self.bordering);
        let (x, warnings) = self.state.with(py, |(solver, worst)| {
            let columns = bordering.columns(rhs, length, transposed)?;
            let refined = |mut solutions: Vec<Solution>| {
                let x = solutions.iter_mut().map(|it| std::mem::take(&mut it.x)).collect();
                *worst = solutions
                    .into_iter()
                    .max_by(|a, b| a.backward_error.total_cmp(&b.backward_error));
                x
            };
            let x = match (self.check, transposed) {
                (Check::Never, _) => solver.solve_unrefined(&columns, transposed),
                (_, false) => solver.solve_many(&columns).map(refined),
                (_, true) => solver.solve_transposed(&columns).map(refined),
            };
            let x = x.map_err(|error| bordering.explained(error))?;
            let mut warnings = solver.statistics().warnings;
            Ok((bordering.joined(&columns, x, transposed, &mut warnings), warnings))
        })?;
        Ok((x.into_pyarray(py), warnings))
    }

    fn refactor(&self, py: Python<'_>, matrix: Compressed<'_>) -> PyResult<()> {
        let matrix = matrix.view()?;
        self.state.with(py, |(solver, worst)| -> Result<()> {
            *worst = None;
            let matrix = self.bordering.border(matrix.copy()?)?.0.into_columns();
            let outcome = match self.check {
                Check::Never => {
                    solver.refactor_shared(matrix).and_then(|()| solver.ensure_stable())
                }
                _ => solver.refactor_checked(matrix),
            };
            outcome.map_err(|error| self.bordering.explained(error))
        })
    }

    /// As JSON.
    fn statistics(&self, py: Python<'_>) -> PyResult<String> {
        self.state
            .with(py, |(solver, worst)| Ok(statistics_json(&solver.statistics(), worst.as_ref())))
    }
}
