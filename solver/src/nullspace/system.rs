//! A bordered matrix M with what every method needs of it: its border, its scales and its norms.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::restatement::Restatement;
use super::{Factorization, Method, Options};
use crate::sparse::ordering::Ordering;
use crate::sparse::{
    Band, Blocks, Cells, DenseLines, GRAIN, Scaling, SparseMatrix, SquareMatrix, Stored,
};
use crate::{Error, ErrorKind, Result, memory};

/// What scaling and restating a matrix from another code may take, for each entry and each unknown.
const PREPARATION_BYTES: [usize; 2] = [40, 120];
/// The same for ordering it, or for splitting it into blocks.
const ORDERING_BYTES: [usize; 2] = [40, 200];

/// What the caller knows about a matrix.
#[derive(Clone)]
pub enum Structure {
    /// Nothing: dense rows and columns are found by their counts.
    Unknown,
    /// The last `border_rows` rows and columns are the border, however sparse they are.
    Bordered { border_rows: usize },
    /// The same, for a matrix of finite elements, with its `cells` if they are triangles. Where it couples
    /// equations that have units of their own, `equations` has the number of each unknown's.
    Assembled {
        cells: Option<Arc<Cells>>,
        equations: Arc<Vec<u8>>,
        border_rows: usize,
        symmetric: bool,
    },
}

/// What the direct method can make of the pattern of a matrix from another code.
#[derive(PartialEq)]
pub enum Shape {
    General,
    Banded(Band),
    BlockTriangular(Blocks),
}

pub struct System {
    /// What is factored: M, as it has been restated.
    pub matrix: SquareMatrix,
    pub restatement: Restatement,
    /// The stored entries of M as it was given.
    pub nonzeros: usize,
    pub structure: Structure,
    pub dense: DenseLines,
    pub shape: Shape,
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
        let nonzeros = matrix.nonzeros();
        let matrix = match structure {
            Structure::Assembled { symmetric: true, .. } => {
                SquareMatrix::symmetric(matrix.into_columns())
            }
            Structure::Assembled { .. } => SquareMatrix::new(matrix),
            _ => {
                ensure_room(PREPARATION_BYTES, nonzeros, size)?;
                let matrix = SquareMatrix::new(matrix);
                ensure_finite(matrix.rows())?;
                matrix
            }
        };
        Self::prepare(matrix, structure, options, Band::of)
    }

    fn prepare(
        matrix: SquareMatrix,
        structure: Structure,
        options: &Options,
        find_band: fn(&SquareMatrix) -> Option<Band>,
    ) -> Result<Self> {
        let (size, nonzeros) = (matrix.size(), matrix.columns().nonzeros());
        let dense_lines = |matrix: &SquareMatrix| match structure {
            Structure::Unknown => DenseLines::find(matrix, options.dense_factor),
            Structure::Bordered { border_rows } | Structure::Assembled { border_rows, .. } => {
                DenseLines::crossing(((size - border_rows) as u32..size as u32).collect())
            }
        };
        let is_assembled = matches!(structure, Structure::Assembled { .. });
        let has_choice = |dense: &DenseLines| {
            !is_assembled
                && options.factorization == Factorization::Multifrontal
                && (options.method == Method::Direct || *dense == DenseLines::default())
        };
        let band = (!is_assembled).then(|| find_band(&matrix)).flatten();
        let band = band.filter(|_| has_choice(&dense_lines(&matrix)));
        let (restatement, matrix) =
            match is_assembled || band.is_some() || options.factorization == Factorization::Lu {
                true => (Restatement::default(), matrix),
                false => Restatement::new(matrix, dense_lines)?,
            };
        let dense = dense_lines(&matrix);
        if !is_assembled {
            ensure_no_zero_column(&matrix, &dense)?;
        }
        let shape = match band {
            Some(band) => Shape::Banded(band),
            None if has_choice(&dense) => {
                Blocks::of(&matrix).map_or(Shape::General, Shape::BlockTriangular)
            }
            None => Shape::General,
        };
        let scaling = match (&structure, &shape) {
            (Structure::Assembled { equations, .. }, _) => {
                Scaling::by_diagonal(&matrix, &dense, equations)
            }
            (_, Shape::Banded(_)) => Scaling::by_sums(&matrix),
            _ => Scaling::equilibrated(&matrix, &dense),
        };
        let [norm, scaled_norm] = norms(matrix.rows(), &scaling);
        if !(norm + scaled_norm).is_finite() {
            ensure_finite(matrix.rows())?;
            return Err(Error::bad_input(
                "the matrix's entries are too large for double precision; rescale it",
            ));
        }
        if !is_assembled {
            ensure_room(ORDERING_BYTES, nonzeros, size)?;
        }
        let ordering = OnceLock::new();
        Ok(Self {
            matrix,
            restatement,
            nonzeros,
            structure,
            dense,
            shape,
            scaling,
            norm,
            scaled_norm,
            ordering,
        })
    }

    /// Gives up a band, and takes scales that cost more to find. Diagonal blocks find their own.
    pub fn prepare_with_more_care(&mut self, options: &Options) -> Result<()> {
        ensure_room(PREPARATION_BYTES, self.nonzeros, self.size())?;
        if let Shape::Banded(_) = self.shape {
            let matrix = SquareMatrix::new(self.matrix.shared_columns());
            *self = Self::prepare(matrix, self.structure.clone(), options, |_| None)?;
        }
        if self.shape == Shape::General {
            self.scaling.rescale_by_matching(&self.matrix, &self.dense)?;
            [self.norm, self.scaled_norm] = norms(self.matrix.rows(), &self.scaling);
        }
        Ok(())
    }

    /// M', to be solved with the factors of M.
    pub fn transposed(&self) -> Self {
        let (matrix, scaling) = (self.matrix.transposed(), self.scaling.transposed());
        let [norm, scaled_norm] = norms(matrix.rows(), &scaling);
        Self {
            matrix,
            restatement: self.restatement.transposed(),
            nonzeros: self.nonzeros,
            structure: self.structure.clone(),
            dense: DenseLines {
                rows: self.dense.columns.clone(),
                columns: self.dense.rows.clone(),
            },
            shape: Shape::General,
            scaling,
            norm,
            scaled_norm,
            ordering: OnceLock::new(),
        }
    }

    pub fn is_transposed(&self) -> bool {
        self.restatement.is_transposed()
    }

    pub fn is_assembled(&self) -> bool {
        matches!(self.structure, Structure::Assembled { .. })
    }

    /// Takes over the ordering of an earlier system, and says so, if it has the same pattern.
    pub fn inherit_ordering(&mut self, earlier: &mut Self) -> bool {
        let is_alike = self.matrix.columns().has_pattern_of(earlier.matrix.columns())
            && self.dense == earlier.dense
            && self.shape == earlier.shape;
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

    /// `rhs` less such a product, as if in twice the working precision (Ogita, Rump and Oishi, 2005).
    pub fn precise_residual(&self, row: usize, rhs: f64, x: &[f64]) -> f64 {
        let parts = self.restatement.remainder().into_iter().chain([self.matrix.rows()]);
        let (mut sum, mut errors) = (rhs, 0.0);
        for (column, value) in parts.flat_map(|part| part.entries(row)) {
            let (term, before) = (-value * x[column], sum);
            sum += term;
            let added = sum - before;
            errors +=
                (-value).mul_add(x[column], -term) + ((before - (sum - added)) + (term - added));
        }
        sum + errors
    }

    /// The largest of the unknowns `x`, as they are and scaled.
    pub fn sizes(&self, x: &[f64]) -> [f64; 2] {
        let scales = self.scaling.columns();
        largest_of(x.len(), |at| [x[at], x[at] / scales[at]])
    }

    /// The dense columns that the caller has named as the border, or that mirror a constraint.
    fn multipliers(&self) -> Vec<usize> {
        let (rows, columns) = (self.matrix.rows(), self.matrix.columns());
        let is_multiplier = |&line: &usize| {
            !matches!(self.structure, Structure::Unknown)
                || columns.get(line, line) == 0.0 && rows.column(line) == columns.column(line)
        };
        self.dense.columns.iter().map(|&line| line as usize).filter(is_multiplier).collect()
    }

    /// As [`Self::sizes`] for an error. A multiplier that should be zero has no digits to lose, and
    /// its units may dwarf the rest, so it does not count.
    pub fn error_sizes(&self, error: &[f64]) -> [f64; 2] {
        let (scales, multipliers) = (self.scaling.columns(), self.multipliers());
        let counted =
            |at: usize| if multipliers.binary_search(&at).is_ok() { 0.0 } else { error[at] };
        largest_of(error.len(), |at| [counted(at), counted(at) / scales[at]])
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

fn norms(rows: &SparseMatrix, scaling: &Scaling) -> [f64; 2] {
    let column_scales = scaling.columns();
    largest_of(rows.column_count(), |row| {
        let (mut plain, mut scaled) = (0.0, 0.0);
        for (column, value) in rows.entries(row) {
            plain += value.abs();
            scaled += value.abs() * column_scales[column];
        }
        [plain, scaled * scaling.rows()[row]]
    })
}

fn ensure_room([per_entry, per_unknown]: [usize; 2], nonzeros: usize, size: usize) -> Result<()> {
    memory::ensure_fits((per_entry * nonzeros + per_unknown * size) as u64, "analysing the matrix")
}

/// Elimination would carry each such column up to the root. A border's are judged with the border.
fn ensure_no_zero_column(matrix: &SquareMatrix, dense: &DenseLines) -> Result<()> {
    let is_zero = |&column: &usize| {
        matrix.columns().entries(column).all(|entry| entry.1 == 0.0)
            && !dense.columns.contains(&(column as u32))
    };
    let Some(column) = (0..matrix.size()).into_par_iter().with_min_len(GRAIN).find_first(is_zero)
    else {
        return Ok(());
    };
    Err(Error::new(
        ErrorKind::Singular,
        format!("the matrix is singular: column {} is zero", column + 1),
    ))
}

fn ensure_finite(rows: &SparseMatrix) -> Result<()> {
    let values = rows.values();
    if largest_of(values.len(), |at| [values[at]])[0].is_finite() {
        return Ok(());
    }
    let (column, row, value) = rows.triplets().find(|it| !it.2.is_finite()).expect("there is one");
    Err(Error::bad_input(format!(
        "the matrix holds {value} in row {}, column {}",
        row + 1,
        column + 1
    )))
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
