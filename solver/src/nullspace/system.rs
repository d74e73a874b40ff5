//! A bordered matrix M with what every method needs of it: its border, its scales and its norms.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::restatement::Restatement;
use super::{Factorization, Options};
use crate::sparse::ordering::Ordering;
use crate::sparse::{Cells, DenseLines, GRAIN, Scaling, SparseMatrix, SquareMatrix, Stored};
use crate::{Error, Result};

/// What the caller knows about a matrix.
#[derive(Clone)]
pub enum Structure {
    /// Nothing: dense rows and columns are found by their counts.
    Unknown,
    /// The last `border_rows` rows and columns are the border, however sparse they are.
    Bordered { border_rows: usize },
    /// The same, for a matrix of finite elements, with its `cells` if they are triangles.
    Assembled { cells: Option<Arc<Cells>>, border_rows: usize, symmetric: bool },
}

pub struct System {
    /// What is factored: M, as it has been restated.
    pub matrix: SquareMatrix,
    pub restatement: Restatement,
    /// The stored entries of M as it was given.
    pub nonzeros: usize,
    pub structure: Structure,
    pub dense: DenseLines,
    pub scaling: Scaling,
    /// The infinity norms of M as it is, and scaled.
    pub norm: f64,
    pub scaled_norm: f64,
    ordering: OnceLock<Ordering>,
}

impl System {
    pub fn new(matrix: impl Into<Stored>, structure: Structure, options: &Options) -> Result<Self> {
        let (matrix, dense_factor) = (matrix.into(), options.dense_factor);
        let [rows, size] = matrix.shape();
        if rows != size || size == 0 {
            return Err(Error::bad_input(format!(
                "the matrix is {rows} by {size}, but must be square and not empty"
            )));
        }
        if dense_factor.is_nan() || dense_factor <= 0.0 {
            return Err(Error::bad_input(format!(
                "dense_factor is {dense_factor}, but must be positive"
            )));
        }
        if options.ranks == 0 {
            return Err(Error::bad_input("ranks is 0, but must be positive"));
        }
        let dense_lines = |matrix: &SquareMatrix| match structure {
            Structure::Unknown => DenseLines::find(matrix, dense_factor),
            Structure::Bordered { border_rows } | Structure::Assembled { border_rows, .. } => {
                DenseLines::crossing(((size - border_rows) as u32..size as u32).collect())
            }
        };
        let nonzeros = matrix.nonzeros();
        let as_given = |matrix| (Restatement::default(), matrix);
        let (restatement, matrix) = match structure {
            Structure::Assembled { symmetric: true, .. } => {
                as_given(SquareMatrix::symmetric(matrix.into_columns()))
            }
            Structure::Assembled { .. } => as_given(SquareMatrix::new(matrix)),
            _ if options.factorization == Factorization::Lu => as_given(SquareMatrix::new(matrix)),
            _ => Restatement::new(SquareMatrix::new(matrix), dense_lines)?,
        };
        let dense = dense_lines(&matrix);
        let scaling = match structure {
            Structure::Assembled { .. } => Scaling::by_diagonal(&matrix, &dense),
            _ => Scaling::equilibrated(&matrix, &dense),
        };
        let [norm, scaled_norm] = norms(matrix.rows(), &scaling)?;
        let ordering = OnceLock::new();
        Ok(Self {
            matrix,
            restatement,
            nonzeros,
            structure,
            dense,
            scaling,
            norm,
            scaled_norm,
            ordering,
        })
    }

    /// Takes over the ordering of an earlier system, and says so, if it has the same pattern.
    pub fn inherit_ordering(&mut self, earlier: &mut Self) -> bool {
        let is_alike = self.matrix.columns().has_pattern_of(earlier.matrix.columns())
            && self.dense == earlier.dense;
        if is_alike {
            self.ordering = std::mem::take(&mut earlier.ordering);
        }
        is_alike
    }

    /// A row of M, as it was given, times `x`; and the sum of the terms' sizes.
    #[inline]
    pub fn row_sums(&self, row: usize, x: &[f64]) -> [f64; 2] {
        let [sum, size] = self.matrix.rows().column_sums(row, x);
        let [more, more_size] = self.restatement.remainder_sums(row, x);
        [sum + more, size + more_size]
    }

    pub fn size(&self) -> usize {
        self.matrix.size()
    }

    fn cells(&self) -> Option<&Cells> {
        match &self.structure {
            Structure::Assembled { cells, .. } => cells.as_deref(),
            _ => None,
        }
    }

    /// An elimination order for A, with the border in the root.
    pub fn ordering(&self) -> &Ordering {
        // Built outside the lock, since a thread that waits in rayon may come back for it.
        self.ordering.get().unwrap_or_else(|| {
            let ordering =
                Ordering::new(&self.matrix, &self.dense, self.scaling.stages(), self.cells());
            self.ordering.get_or_init(|| ordering)
        })
    }
}

fn norms(rows: &SparseMatrix, scaling: &Scaling) -> Result<[f64; 2]> {
    let column_scales = scaling.columns();
    let norms = largest_of(rows.column_count(), |row| {
        let (mut plain, mut scaled) = (0.0, 0.0);
        for (column, value) in rows.entries(row) {
            plain += value.abs();
            scaled += value.abs() * column_scales[column];
        }
        [plain, scaled * scaling.rows()[row]]
    });
    if norms.iter().all(|norm| norm.is_finite()) {
        return Ok(norms);
    }
    Err(Error::bad_input(match rows.triplets().find(|entry| !entry.2.is_finite()) {
        Some((column, row, value)) => {
            format!("the matrix holds {value} in row {}, column {}", row + 1, column + 1)
        }
        None => "the matrix's entries are too large for double precision; rescale it".to_owned(),
    }))
}

/// The largest size of each of the `N` values over `0..count`. NaN counts as infinite.
pub fn largest_of<const N: usize>(
    count: usize,
    values: impl Fn(usize) -> [f64; N] + Sync,
) -> [f64; N] {
    // The bits of a size order it as its value does, with NaN above infinity.
    let larger = |a: [u64; N], b: [u64; N]| std::array::from_fn(|at| a[at].max(b[at]));
    let strip = |first: usize| {
        let sizes = (first..count.min(first + GRAIN))
            .map(|at| values(at).map(|value| value.abs().to_bits()));
        sizes.fold([0; N], larger)
    };
    let largest = (0..count).into_par_iter().step_by(GRAIN).map(strip).reduce(|| [0; N], larger);
    largest.map(|bits| f64::from_bits(bits.min(f64::INFINITY.to_bits())))
}
