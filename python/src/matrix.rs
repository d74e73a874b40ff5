//! SciPy's compressed matrices and NumPy's arrays, as the solver's own.

use std::sync::Arc;

use meanzero::embedding::solver_options;
use meanzero::{Error, Options, Result};
use meanzero_solver::memory::{copy_of, ensure_fits, room_for};
use meanzero_solver::nullspace::{Constraints, Structure};
use meanzero_solver::sparse::{GRAIN, RealForm, SparseMatrix, Stored};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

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

/// The shape, whether the lines are rows, and SciPy's `indptr`, `indices` and `data`. Complex
/// data come as their real and their imaginary parts.
#[derive(FromPyObject)]
pub struct Compressed<'py>(
    [usize; 2],
    bool,
    IndexArray<'py>,
    IndexArray<'py>,
    Vec<PyReadonlyArray1<'py, f64>>,
);

/// The same, which other threads can read.
pub struct View<'a> {
    shape: [usize; 2],
    by_rows: bool,
    starts: Indices<'a>,
    indices: Indices<'a>,
    parts: Vec<&'a [f64]>,
}

impl Compressed<'_> {
    pub fn view(&self) -> PyResult<View<'_>> {
        let Self(shape, by_rows, starts, indices, parts) = self;
        Ok(View {
            shape: *shape,
            by_rows: *by_rows,
            starts: starts.view()?,
            indices: indices.view()?,
            parts: parts.iter().map(|part| Ok(part.as_slice()?)).collect::<PyResult<_>>()?,
        })
    }
}

pub enum Copied {
    Real(Stored),
    Complex([SparseMatrix; 2]),
}

impl Copied {
    fn in_real_form(self, form: Option<RealForm>) -> Result<Stored> {
        match self {
            Self::Real(matrix) => Ok(matrix),
            Self::Complex(parts) => Ok(Arc::new(form.unwrap_or_default().matrix(&parts)?).into()),
        }
    }
}

impl View<'_> {
    pub fn copy(&self) -> Result<Copied> {
        let columns = |part| Ok(Arc::unwrap_or_clone(self.copy_part(part)?.into_columns()));
        match self.parts[..] {
            [real, imaginary] => Ok(Copied::Complex([columns(real)?, columns(imaginary)?])),
            _ => self.copy_part(self.parts[0]).map(Copied::Real),
        }
    }

    /// Entries may come in any order, and repeats add up.
    fn copy_part(&self, values: &[f64]) -> Result<Stored> {
        let [across, lines] =
            if self.by_rows { [self.shape[1], self.shape[0]] } else { self.shape };
        SparseMatrix::ensure_indexable(self.shape, values.len())?;
        ensure_fits((36 * values.len() + 12 * lines) as u64, "copying the matrix")?;
        let copy = || {
            let (indices, values) = rayon::join(|| self.indices.under(across), || copy_of(values));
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

/// How a square matrix and its constraints become one real system.
pub struct Bordering {
    /// The order of that system.
    size: usize,
    constraints: Option<Constraints>,
    /// For a complex matrix.
    form: Option<RealForm>,
}

/// The solutions one after the other, and the warnings.
pub type Solutions<'py> = (Bound<'py, PyArray1<f64>>, Vec<String>);

impl Bordering {
    /// Copies and borders `matrix`, and gives it to `build`.
    pub fn around<T>(
        matrix: View,
        constraints: Option<View>,
        settings: &[String],
        build: impl FnOnce(Stored, Structure, &Options) -> Result<T>,
    ) -> Result<(Self, T)> {
        let options = solver_options(settings)?;
        let (matrix, rows) = (matrix.copy()?, constraints.map(|rows| rows.copy()).transpose()?);
        let form = match (&matrix, &rows) {
            (Copied::Real(_), _) => None,
            (Copied::Complex(parts), Some(Copied::Complex(rows))) => {
                Some(RealForm::suiting(parts, Some(rows)))
            }
            (Copied::Complex(parts), _) => Some(RealForm::suiting(parts, None)),
        };
        let read = |rows: Copied| {
            Constraints::new(Arc::unwrap_or_clone(rows.in_real_form(form)?.into_columns()))
        };
        let constraints = rows.map(read).transpose().map_err(|error| renumbered(form, error))?;
        let mut bordering = Self { size: 0, constraints, form };
        let (matrix, structure) = bordering.border(matrix)?;
        bordering.size = matrix.shape()[0];
        let built = build(matrix, structure, &options).map_err(|it| bordering.explained(it))?;
        Ok((bordering, built))
    }

    pub fn border(&self, matrix: Copied) -> Result<(Stored, Structure)> {
        let matrix = matrix.in_real_form(self.form)?;
        match &self.constraints {
            Some(constraints) => {
                Ok((constraints.border(&matrix.into_columns())?.into(), constraints.structure()))
            }
            None => Ok((matrix, Structure::Unknown)),
        }
    }

    pub fn explained(&self, error: Error) -> Error {
        // The notes advise on the keys of a case.
        let error = renumbered(self.form, error).reworded(|cause| cause.lines().take(1).collect());
        match self.constraints {
            Some(_) => {
                error.reworded(|cause| format!("with the constraints as its last rows, {cause}"))
            }
            None => error.with_cure_for_singular("`constraints=`"),
        }
    }

    /// Right-hand sides of `length` numbers that lie one after the other, each with a zero for every
    /// constraint whose value it leaves out.
    pub fn columns(&self, all: &[f64], length: usize, transposed: bool) -> Result<Vec<Vec<f64>>> {
        ensure_fits(24 * (all.len() / length * self.size) as u64, "holding the solutions")?;
        let whole = |given: &[f64]| {
            let mut rhs = [given, &vec![0.0; self.size - length]].concat();
            self.form.filter(|_| !transposed).inspect(|form| form.convert(&mut rhs));
            rhs
        };
        Ok(all.chunks(length).map(whole).collect())
    }

    /// Each `x`, without its multipliers. If those carry a load, that joins the `warnings`.
    pub fn joined(
        &self,
        columns: &[Vec<f64>],
        mut x: Vec<Vec<f64>>,
        transposed: bool,
        warnings: &mut Vec<String>,
    ) -> Vec<f64> {
        warnings.extend(self.constraints.as_ref().and_then(|it| it.split_all(columns, &mut x)));
        let mut x = if x.len() == 1 { x.remove(0) } else { x.concat() };
        self.form.filter(|_| transposed).inspect(|form| form.convert(&mut x));
        x
    }
}

fn renumbered(form: Option<RealForm>, error: Error) -> Error {
    if form.is_some() { RealForm::renumbered(error) } else { error }
}

/// The shape, and `data`, `indices` and `indptr` by columns.
pub type ByColumns<'py> =
    ([usize; 2], Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<u32>>);

pub fn parts_of(py: Python<'_>, matrix: SparseMatrix) -> ByColumns<'_> {
    let shape = [matrix.row_count(), matrix.column_count()];
    let (starts, rows, values) = matrix.into_parts();
    (shape, values.into_pyarray(py), rows.into_pyarray(py), starts.into_pyarray(py))
}
