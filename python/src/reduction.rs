//! A matrix without its border, for a factorization in Python.

use std::sync::{Arc, Mutex, PoisonError};

use meanzero_solver::nullspace;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::matrix::{Bordering, ByColumns, Compressed, Solutions, parts_of};
use crate::work::apart_with;

#[pyclass(frozen)]
pub struct Reduction {
    threads: usize,
    bordering: Bordering,
    state: Mutex<nullspace::Reduction>,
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
        let (bordering, reduction) = Bordering::around(
            py,
            matrix,
            constraints,
            &settings,
            threads,
            nullspace::Reduction::new,
        )?;
        Ok(Self { threads, bordering, state: Mutex::new(reduction) })
    }

    /// The reduced matrix, the right basis, the left one if that differs, and the warnings.
    fn matrices<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(ByColumns<'py>, ByColumns<'py>, Option<ByColumns<'py>>, Vec<String>)> {
        let (reduced, warnings) = apart_with(py, self.threads, &self.state, |reduction| {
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
        let outcome = apart_with(py, self.threads, &self.state, |reduction| {
            let columns = bordering.columns(rhs);
            let (mut solutions, warning) = reduction
                .solve(&columns, Box::new(in_python))
                .map_err(|error| bordering.explained(error))?;
            let mut warnings = Vec::from_iter(warning);
            Ok((bordering.joined(&columns, &mut solutions, &mut warnings), warnings))
        });
        let raised = raised.lock().unwrap_or_else(PoisonError::into_inner).take();
        raised.map_or(outcome, Err).map(|(x, warnings)| (x.into_pyarray(py), warnings))
    }
}
