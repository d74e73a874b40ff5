//! SciPy's compressed matrices and NumPy's arrays, as the solver's own.

use std::sync::Arc;

use meanzero::embedding::solver_options;
use meanzero::{Error, Options, Result, Solution};
use meanzero_solver::memory::{copy_of, room_for};
use meanzero_solver::nullspace::{Constraints, Structure};
use meanzero_solver::sparse::{GRAIN, SparseMatrix, Stored};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::work::apart;

#[derive(FromPyObject)]
enum IndexArray<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

#[derive(Clone, Copy)]
enum Indices<'a> {
    Narrow(&'a [i32]),
    Wide(&'a [i64]),
}

impl IndexArray<'_> {
    fn view(&self) -> PyResult<Indices<'_>> {
        Ok(match self {
            Self::Narrow(array) => Indices::Narrow(array.as_slice()?),
            Self::Wide(array) => Indices::Wide(array.as_slice()?),
        })
    }
}

impl Indices<'_> {
    /// As `u32`, if all are under `limit`.
    fn under(self, limit: usize) -> Option<Vec<u32>> {
        fn narrowed(all: &[impl Into<i64> + Copy], limit: usize) -> Option<Vec<u32>> {
            let (mut indices, mut fit) = (room_for(all.len()), true);
            indices.extend(all.iter().map(|&index| {
                fit &= (index.into() as u64) < limit as u64;
                index.into() as u32
            }));
            fit.then_some(indices)
        }
        match self {
            Self::Narrow(all) => narrowed(all, limit),
            Self::Wide(all) => narrowed(all, limit),
        }
    }
}

/// The shape, whether the lines are rows, and SciPy's `indptr`, `indices` and `data`.
#[derive(FromPyObject)]
pub struct Compressed<'py>(
    [usize; 2],
    bool,
    IndexArray<'py>,
    IndexArray<'py>,
    PyReadonlyArray1<'py, f64>,
);

/// The same, which other threads can read.
#[derive(Clone, Copy)]
pub struct View<'a> {
    shape: [usize; 2],
    by_rows: bool,
    starts: Indices<'a>,
    indices: Indices<'a>,
    values: &'a [f64],
}

impl Compressed<'_> {
    pub fn view(&self) -> PyResult<View<'_>> {
        let Self(shape, by_rows, starts, indices, values) = self;
        Ok(View {
            shape: *shape,
            by_rows: *by_rows,
            starts: starts.view()?,
            indices: indices.view()?,
            values: values.as_slice()?,
        })
    }
}

impl View<'_> {
    /// Entries may come in any order, and repeats add up.
    pub fn copy(self) -> Result<Stored> {
        let [across, lines] =
            if self.by_rows { [self.shape[1], self.shape[0]] } else { self.shape };
        SparseMatrix::ensure_indexable(self.shape, self.values.len())?;
        let copy = || {
            let (indices, values) =
                rayon::join(|| self.indices.under(across), || copy_of(self.values));
            let (starts, indices) = (self.starts.under(values.len() + 1)?, indices?);
            let ends = [starts.first()?, starts.last()?].map(|&end| end as usize);
            let is_whole =
                starts.len() == lines + 1 && starts.is_sorted() && ends == [0, values.len()];
            (is_whole && indices.len() == values.len()).then_some((starts, indices, values))
        };
        let (starts, indices, values) = copy().ok_or_else(|| {
            Error::bad_input("the matrix is damaged: its indptr or its indices are out of range")
        })?;
        let span = |line: usize| starts[line] as usize..starts[line + 1] as usize;
        let is_sorted = |line| indices[span(line)].is_sorted_by(|a, b| a < b);
        let matrix = match (0..lines).into_par_iter().with_min_len(GRAIN).all(is_sorted) {
            true => SparseMatrix::from_parts(across, starts, indices, values),
            false => SparseMatrix::from_columns(across, lines, |line, terms| {
                terms.extend(span(line).map(|at| (indices[at], values[at])));
            }),
        };
        Ok(if self.by_rows { Stored::ByRows(matrix) } else { Arc::new(matrix).into() })
    }
}

/// A square matrix's own size, and the constraints that become its border.
pub struct Bordering {
    size: usize,
    constraints: Option<Constraints>,
}

/// The solutions one after the other, and the warnings.
pub type Solutions<'py> = (Bound<'py, PyArray1<f64>>, Vec<String>);

impl Bordering {
    /// Copies and borders `matrix` apart from the interpreter, and gives it to `build`.
    pub fn around<T: Send>(
        py: Python<'_>,
        matrix: Compressed<'_>,
        constraints: Option<Compressed<'_>>,
        settings: &[String],
        threads: usize,
        build: impl FnOnce(Stored, Structure, &Options) -> Result<T> + Send,
    ) -> PyResult<(Self, T)> {
        let (matrix, constraints) =
            (matrix.view()?, constraints.as_ref().map(Compressed::view).transpose()?);
        let read = |rows: View| Constraints::new(Arc::unwrap_or_clone(rows.copy()?.into_columns()));
        apart(py, threads, || {
            let options = solver_options(settings)?;
            let bordering =
                Self { size: matrix.shape[0], constraints: constraints.map(read).transpose()? };
            let (matrix, structure) = bordering.border(matrix)?;
            let built = build(matrix, structure, &options).map_err(|it| bordering.explained(it))?;
            Ok((bordering, built))
        })
    }

    pub fn border(&self, matrix: View) -> Result<(Stored, Structure)> {
        match &self.constraints {
            Some(constraints) => Ok((
                constraints.border(&matrix.copy()?.into_columns())?.into(),
                constraints.structure(),
            )),
            None => Ok((matrix.copy()?, Structure::Unknown)),
        }
    }

    pub fn explained(&self, error: Error) -> Error {
        match self.constraints {
            Some(_) => {
                error.reworded(|cause| format!("with the constraints as its last rows, {cause}"))
            }
            None => error.with_cure_for_singular("`constraints=`"),
        }
    }

    /// Right-hand sides that lie one after the other, each with a zero for every constraint.
    pub fn columns(&self, all: &[f64]) -> Vec<Vec<f64>> {
        let zeros = vec![0.0; self.constraints.as_ref().map_or(0, Constraints::count)];
        all.chunks(self.size).map(|rhs| [rhs, &zeros].concat()).collect()
    }

    /// Takes each `x`, without its multipliers. If those carry a load, that joins the `warnings`.
    pub fn joined(
        &self,
        columns: &[Vec<f64>],
        solutions: &mut [Solution],
        warnings: &mut Vec<String>,
    ) -> Vec<f64> {
        let mut x = Vec::from_iter(solutions.iter_mut().map(|it| std::mem::take(&mut it.x)));
        warnings.extend(self.constraints.as_ref().and_then(|it| it.split_all(columns, &mut x)));
        x.concat()
    }
}

/// The shape, and `data`, `indices` and `indptr` by columns.
pub type ByColumns<'py> =
    ([usize; 2], Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<u32>>);

pub fn parts_of(py: Python<'_>, matrix: SparseMatrix) -> ByColumns<'_> {
    let shape = [matrix.row_count(), matrix.column_count()];
    let (starts, rows, values) = matrix.into_parts();
    (shape, values.into_pyarray(py), rows.into_pyarray(py), starts.into_pyarray(py))
}
