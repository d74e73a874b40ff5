//! Running a case, and the command itself.

use std::ffi::OsString;
use std::panic::resume_unwind;
use std::path::PathBuf;

use meanzero::embedding;
use meanzero_solver::sparse::Interrupt;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::work::apart;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The report as JSON; the points and the cells, each with its shape; and each field with its name and shape.
type Ran<'py> = (
    String,
    ([usize; 2], Array<'py, f64>),
    ([usize; 2], Array<'py, u32>),
    Vec<(&'static str, Vec<usize>, Array<'py, f64>)>,
);

/// Runs the case at `path`, or the `text` of one.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    path: PathBuf,
    text: Option<String>,
    settings: Vec<String>,
    resumes: bool,
    threads: usize,
) -> PyResult<Ran<'_>> {
    let interrupt = Interrupt::default();
    // Unwinding deletes the run's drafts, as the command does on a signal.
    let status = |_: &str| interrupt.check().unwrap_or_else(|_| resume_unwind(Box::new(())));
    let work = || embedding::run(&path, text.as_deref(), &settings, resumes, &status);
    let ran = apart(py, threads, &interrupt, work)?;
    let fields =
        ran.fields.into_iter().map(|(name, shape, values)| (name, shape, values.into_pyarray(py)));
    let (points, cells) = (
        (ran.points.0, ran.points.1.into_pyarray(py)),
        (ran.cells.0, ran.cells.1.into_pyarray(py)),
    );
    Ok((ran.report, points, cells, fields.collect()))
}

/// The whole program, which may run once in a process. `itself` is the command that starts it again.
#[pyfunction]
pub fn command_line(py: Python<'_>, arguments: Vec<OsString>, itself: Vec<OsString>) -> u8 {
    py.detach(|| embedding::command_line(arguments, itself))
}
