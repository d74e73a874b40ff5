//! faer's general sparse LU with partial pivoting, and a forecast of what it will cost.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{
    LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu,
};
use faer::sparse::linalg::{LuError, colamd};
use faer::{Conj, MatMut, Par};

use super::column_tree::{ColumnTree, column_tree, column_tree_in_order};
use super::{Cost, DenseLines, Factors, SparseMatrix};
use crate::memory;
use crate::{Error, ErrorKind, Result};

/// A value and an index for each entry of the bound. Pending updates are not foreseen: on small
/// bordered flow systems they took up to ten times as much.
const BYTES_PER_ENTRY: u64 = 16;

/// From this ratio on faer takes its supernodal method, which stores the whole bound.
const SUPERNODAL_FLOPS_PER_ENTRY: f64 = 80.0;

pub struct GeneralLu {
    symbolic: SymbolicLu<u32>,
    numeric: NumericLu<u32, f64>,
    bounds: ColumnTree,
}

impl GeneralLu {
    pub fn analyse(matrix: &SparseMatrix) -> Result<Self> {
        // faer's default sets a line aside only if it is half full, and is quadratic below that.
        let share = (DenseLines::USUAL_FACTOR / (matrix.column_count() as f64).sqrt()).min(0.5);
        let colamd_params =
            colamd::Control { dense_row: share, dense_col: share, aggressive: true };
        let parameters = LuSymbolicParams { colamd_params, ..Default::default() };
        let symbolic =
            memory::fallibly(|| factorize_symbolic_lu(matrix.as_faer().symbolic(), parameters))
                .map_err(|_| {
                    let needed =
                        memory::readable(BYTES_PER_ENTRY * column_tree(matrix).factor_bound);
                    Error::new(
                        ErrorKind::OutOfMemory,
                        format!("general LU needs about {needed} of memory"),
                    )
                })?;
        let mut bounds = column_tree_in_order(matrix, Some(symbolic.col_perm()));
        if bounds.flops < SUPERNODAL_FLOPS_PER_ENTRY * bounds.factor_bound as f64 {
            // Only the true fill is stored, and scaling keeps a dense row from being a pivot early.
            let (sparse_rows, dense_rows) = without_dense_rows(matrix, share);
            bounds = column_tree_in_order(&sparse_rows, Some(symbolic.col_perm()));
            bounds.factor_bound += (dense_rows * matrix.column_count()) as u64;
        }
        Ok(Self { symbolic, numeric: NumericLu::new(), bounds })
    }

    pub fn factor(&mut self, matrix: &SparseMatrix) -> Result<()> {
        super::scratch::ensure_room("the workspace of general LU")?;
        let par = Par::rayon(0);
        let request = self.symbolic.factorize_numeric_lu_scratch::<f64>(par, Default::default());
        let mut scratch = MemBuffer::try_new(request).map_err(|_| out_of_memory())?;
        let stack = MemStack::new(&mut scratch);
        match self.symbolic.factorize_numeric_lu(
            &mut self.numeric,
            matrix.as_faer(),
            par,
            stack,
            Default::default(),
        ) {
            Ok(_) => Ok(()),
            Err(LuError::SymbolicSingular { .. }) => Err(Error::new(
                ErrorKind::Singular,
                "the matrix is singular: LU found a column with no pivot",
            )),
            Err(LuError::Generic(_)) => Err(out_of_memory()),
        }
    }
}

impl Factors for GeneralLu {
    fn solve_in_place(&self, columns: &mut [Vec<f64>], transposed: bool) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let factors = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        for x in columns {
            let (stack, size) = (MemStack::new(&mut scratch), x.len());
            let x = MatMut::from_column_major_slice_mut(x, size, 1);
            if transposed {
                factors.solve_transpose_in_place_with_conj(Conj::No, x, Par::Seq, stack);
            } else {
                factors.solve_in_place_with_conj(Conj::No, x, Par::Seq, stack);
            }
        }
    }

    /// faer does not tell the true count, so this is the bound that it works to.
    fn nonzeros(&self) -> usize {
        self.bounds.factor_bound as usize
    }

    fn cost(&self) -> Cost {
        Cost { bytes: BYTES_PER_ENTRY * self.nonzeros() as u64, flops: self.bounds.flops }
    }
}

/// The matrix with the rows emptied that are more than `share` full, and their number.
fn without_dense_rows(matrix: &SparseMatrix, share: f64) -> (SparseMatrix, usize) {
    let size = matrix.column_count();
    let mut counts = vec![0; size];
    matrix.rows().iter().for_each(|&row| counts[row as usize] += 1);
    let most = ((share * size as f64) as usize).max(16);
    let sparse_rows = SparseMatrix::from_columns(size, size, |column, terms| {
        let kept = matrix.entries(column).filter(|&(row, _)| counts[row] <= most);
        terms.extend(kept.map(|(row, value)| (row as u32, value)));
    });
    (sparse_rows, counts.iter().filter(|&&count| count > most).count())
}

fn out_of_memory() -> Error {
    Error::new(
        ErrorKind::OutOfMemory,
        "general LU ran out of memory; the multifrontal factorization needs far less",
    )
}
