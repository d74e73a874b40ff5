//! A factored matrix.

use std::sync::Mutex;

use meanzero::embedding::statistics_json;
use meanzero::{Options, Result, Solution};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::matrix::{Bordering, Compressed, Solutions};
use crate::work::apart_with;

#[pyclass(frozen)]
pub struct Solver {
    threads: usize,
    bordering: Bordering,
    /// With the least accurate solution of the last solve, less its `x`.
    state: Mutex<(meanzero::Solver, Option<Solution>)>,
}

#[pymethods]
impl Solver {
    /// Unless it `checks`, the first solve finds out whether the matrix is singular, which is cheaper.
    #[new]
    fn new(
        py: Python<'_>,
        matrix: Compressed<'_>,
        constraints: Option<Compressed<'_>>,
        settings: Vec<String>,
        threads: usize,
        checks: bool,
    ) -> PyResult<Self> {
        let factor = |matrix, structure, options: &Options| {
            let solver = meanzero::Solver::with_structure(matrix, structure, options)?;
            if checks { solver.checked() } else { Ok(solver) }
        };
        let (bordering, solver) =
            Bordering::around(py, matrix, constraints, &settings, threads, factor)?;
        Ok(Self { threads, bordering, state: Mutex::new((solver, None)) })
    }

    fn solve<'py>(
        &self,
        py: Python<'py>,
        rhs: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Solutions<'py>> {
        let (rhs, bordering) = (rhs.as_slice()?, &self.bordering);
        let (x, warnings) = apart_with(py, self.threads, &self.state, |(solver, worst)| {
            let columns = bordering.columns(rhs);
            let mut solutions =
                solver.solve_many(&columns).map_err(|error| bordering.explained(error))?;
            let mut warnings = solver.statistics().warnings;
            let x = bordering.joined(&columns, &mut solutions, &mut warnings);
            *worst =
                solutions.into_iter().max_by(|a, b| a.backward_error.total_cmp(&b.backward_error));
            Ok((x, warnings))
        })?;
        Ok((x.into_pyarray(py), warnings))
    }

    fn refactor(&self, py: Python<'_>, matrix: Compressed<'_>) -> PyResult<()> {
        let matrix = matrix.view()?;
        apart_with(py, self.threads, &self.state, |(solver, worst)| -> Result<()> {
            *worst = None;
            let matrix = self.bordering.border(matrix)?.0.into_columns();
            solver.refactor_checked(matrix).map_err(|error| self.bordering.explained(error))
        })
    }

    /// As JSON.
    fn statistics(&self, py: Python<'_>) -> PyResult<String> {
        apart_with(py, self.threads, &self.state, |(solver, worst)| {
            Ok(statistics_json(&solver.statistics(), worst.as_ref()))
        })
    }
}
