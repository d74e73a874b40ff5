//! A system in Matrix Market files, as the real bordered one that is solved.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use crate::market::{self, Parts};
use crate::nullspace::Constraints;
use crate::sparse::{RealForm, SparseMatrix};
use crate::support::Result;

/// The files of a system.
#[derive(Clone, Copy)]
pub struct MatrixFiles<'a> {
    pub matrix: &'a Path,
    pub rhs: Option<&'a Path>,
    pub constraints: Option<&'a Path>,
}

/// Where a real system holds the imaginary parts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Imaginary {
    Nowhere,
    /// The matrix is real, so they are further right-hand sides.
    InLaterColumns,
    /// Each follows its real part.
    InRealForm,
}

pub(super) struct Loaded {
    /// With the constraints as its border.
    pub matrix: Arc<SparseMatrix>,
    pub columns: Vec<Vec<f64>>,
    pub constraints: Option<Constraints>,
    pub imaginary: Imaginary,
}

impl MatrixFiles<'_> {
    /// The right-hand side by default is that of a solution of ones.
    pub(super) fn read(self) -> Result<Loaded> {
        let inner = market::read_matrix(self.matrix)?;
        let unknowns = inner.real.row_count();
        let rows =
            self.constraints.map(|file| market::read_constraints(file, unknowns)).transpose()?;
        let count = rows.as_ref().map_or(0, |rows| rows.real.row_count());
        let rhs = self.rhs.map(|file| market::read_vectors(file, unknowns, count)).transpose()?;

        let is_complex = rows.iter().chain([&inner]).any(|parts| parts.imaginary.is_some());
        let (form, inner, rows) = if is_complex {
            let (inner, rows) = (both_parts(inner), rows.map(both_parts));
            let form = RealForm::suiting(&inner, rows.as_ref());
            (Some(form), form.matrix(&inner)?, rows.map(|rows| form.matrix(&rows)).transpose()?)
        } else {
            (None, inner.real, rows.map(|rows| rows.real))
        };
        let (constraints, inner_size) =
            (rows.map(Constraints::new).transpose()?, inner.row_count());
        let matrix = match &constraints {
            Some(constraints) => constraints.border(&inner)?,
            None => Arc::new(inner),
        };
        let (size, mut imaginary) = (matrix.row_count(), Imaginary::Nowhere);
        let mut columns = match (rhs, form) {
            (None, _) => {
                let is_one = |at: usize| at < inner_size && !(is_complex && at % 2 == 1);
                vec![matrix.times(&Vec::from_iter((0..size).map(|at| f64::from(is_one(at)))))]
            }
            (Some(Parts { real, imaginary }), Some(form)) => {
                let joined = |(column, real): (usize, &Vec<f64>)| {
                    let mut rhs = interleaved(real, imaginary.as_ref().map(|all| &all[column][..]));
                    form.convert(&mut rhs);
                    rhs
                };
                real.iter().enumerate().map(joined).collect()
            }
            (Some(Parts { real, imaginary: None }), None) => real,
            (Some(Parts { real, imaginary: Some(later) }), None) => {
                imaginary = Imaginary::InLaterColumns;
                real.into_iter().chain(later).collect()
            }
        };
        columns.iter_mut().for_each(|rhs| rhs.resize(size, 0.0));
        let imaginary = if is_complex { Imaginary::InRealForm } else { imaginary };
        Ok(Loaded { matrix, columns, constraints, imaginary })
    }
}

fn both_parts(Parts { real, imaginary }: Parts<SparseMatrix>) -> [SparseMatrix; 2] {
    let zero = || SparseMatrix::from_triplets(real.row_count(), real.column_count(), &[]);
    let imaginary = imaginary.unwrap_or_else(zero);
    [real, imaginary]
}

fn interleaved(real: &[f64], imaginary: Option<&[f64]>) -> Vec<f64> {
    (0..real.len()).flat_map(|at| [real[at], imaginary.map_or(0.0, |parts| parts[at])]).collect()
}

impl Imaginary {
    pub fn write_solutions(self, x: &[Vec<f64>], out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Nowhere => market::write_vectors(x, out),
            Self::InRealForm => market::write_complex_vectors(x, out),
            Self::InLaterColumns => {
                let pairs = x.iter().zip(&x[x.len() / 2..]);
                let x = pairs.map(|(real, imaginary)| interleaved(real, Some(imaginary)));
                market::write_complex_vectors(&x.collect::<Vec<_>>(), out)
            }
        }
    }
}
