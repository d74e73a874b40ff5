//! A matrix without its border, for a factorization in Python.

use std::sync::{Arc, Mutex, PoisonError};

use meanzero_solver::nullspace;
use meanzero_solver::sparse::Interrupt;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::matrix::{Bordering, ByColumns, Compressed, Solutions, parts_of};
use crate::work::{Shared, apart};

#[pyclass(frozen)]
pub struct Reduction {
    bordering: Bordering,
    state: Shared<nullspace::Reduction>,
}

#[pymethods]
impl Reduction {
    #[new]
    fn new(
        py: Python<'_>,
        matrix: Compressed<'_>,
        constraints: Option<Compressed<'_>>,
        settings: Vec<String>,
        threads: usize,
    ) -> PyResult<Self> {
        let (matrix, constraints) =
            (matrix.view()?, constraints.as_ref().map(Compressed::view).transpose()?);
        let interrupt = Interrupt::default();
        let (bordering, reduction) = apart(py, threads, &interrupt, || {
            Bordering::around(matrix, constraints, &settings, nullspace::Reduction::new)
        })?;
        Ok(Self { bordering, state: Shared::new(threads, interrupt, reduction) })
    }

    /// The reduced matrix, the right basis, the left one if that differs, and the warnings.
    fn matrices<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(ByColumns<'py>, ByColumns<'py>, Option<ByColumns<'py>>, Vec<String>)> {
        let (reduced, warnings) = self.state.with(py, |reduction| {
            Ok((reduction.matrices(), Vec::from_iter(reduction.warning.clone())))
        })?;
        let left = reduced.left_basis.map(|basis| parts_of(py, basis));
        Ok((parts_of(py, reduced.matrix), parts_of(py, reduced.right_basis), left, warnings))
    }

    /// `solve` takes and gives a vector of the reduced matrix's size. What it raises is passed on.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        rhs: PyReadonlyArray1<'py, f64>,
        length: usize,
        solve: Py<PyAny>,
    ) -> PyResult<Solutions<'py>> {
        let (rhs, bordering, raised) =
            (rhs.as_slice()?, &self.bordering, Arc::new(Mutex::new(None::<PyErr>)));
        let first_raised = raised.clone();
        let in_python = move |x: &mut [f64]| {
            let solved = Python::attach(|py| -> PyResult<()> {
                let found = solve.bind(py).call1((PyArray1::from_slice(py, x),))?;
                x.copy_from_slice(found.extract::<PyReadonlyArray1<f64>>()?.as_slice()?);
                Ok(())
            });
            if let Err(error) = solved {
                x.fill(f64::NAN);
                first_raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            }
        };
        let outcome = self.state.with(py, |reduction| {
            let columns = bordering.columns(rhs, length, false)?;
            let (solutions, warning) = reduction
                .solve(&columns, Box::new(in_python))
                .map_err(|error| bordering.explained(error))?;
            let mut warnings = Vec::from_iter(warning);
            let x = solutions.into_iter().map(|solution| solution.x).collect();
            Ok((bordering.joined(&columns, x, false, &mut warnings), warnings))
        });
        let raised = raised.lock().unwrap_or_else(PoisonError::into_inner).take();
        raised.map_or(outcome, Err).map(|(x, warnings)| (x.into_pyarray(py), warnings))
    }
}
