//! How symmetric a matrix is: exactly, in its pattern, or but for rounding and given values.

use rayon::prelude::*;

use super::{GRAIN, NONE, SparseMatrix, SquareMatrix};

/// Mirrored entries that differ by this much, against their lines, were meant to be equal.
const ROUNDING: f64 = 1e-14;

/// A matrix that is nearly symmetric, as a symmetric one and a remainder.
pub struct SymmetricCore {
    pub matrix: SparseMatrix,
    /// The transpose of the remainder.
    pub remainder: SparseMatrix,
    /// The unknowns whose rows hold only a diagonal entry. The rest of their columns is remainder.
    pub given: Vec<u32>,
}

impl SparseMatrix {
    /// Needs no transpose: a 64-bit hash of each entry is added below the diagonal and taken off
    /// above it.
    pub fn is_symmetric(&self) -> bool {
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            (product >> 64) as u64 ^ product as u64
        };
        let hash = |column: usize, (row, value): (usize, f64)| {
            let place = (row.min(column) as u64) << 32 | row.max(column) as u64;
            let entry = fold(!place, 0x9E37_79B9_7F4A_7C15) ^ (value + 0.0).to_bits();
            let sign = (row as i64 - column as i64).signum();
            fold(entry, 0xD6E8_FEB8_6659_FD93).wrapping_mul(sign as u64)
        };
        let sum =
            |column| self.entries(column).map(|it| hash(column, it)).fold(0, u64::wrapping_add);
        let columns = (0..self.column_count()).into_par_iter().with_min_len(GRAIN);
        columns.map(sum).reduce(|| 0, u64::wrapping_add) == 0
    }
}

impl SquareMatrix {
    /// Visits each place in the row or the column of `line`, with the entry of each that is stored.
    #[inline(always)]
    fn visit_mirrored(&self, line: usize, mut visit: impl FnMut(usize, Option<f64>, Option<f64>)) {
        let ((rows, down), (columns, across)) =
            (self.columns().column(line), self.rows().column(line));
        let mut next = 0;
        for (&row, &value) in rows.iter().zip(down) {
            while columns.get(next).is_some_and(|&column| column < row) {
                visit(columns[next] as usize, None, Some(across[next]));
                next += 1;
            }
            let mirrored = (columns.get(next) == Some(&row)).then(|| across[next]);
            visit(row as usize, Some(value), mirrored);
            next += usize::from(mirrored.is_some());
        }
        (next..columns.len()).for_each(|at| visit(columns[at] as usize, None, Some(across[at])));
    }

    /// The share of the stored entries whose mirror image is stored too.
    pub fn mirrored_share(&self) -> f64 {
        let count = |line| {
            let mut count = 0_usize;
            self.visit_mirrored(line, |_, down, across| {
                count += usize::from(down.and(across).is_some())
            });
            count
        };
        let mirrored: usize = (0..self.size()).into_par_iter().with_min_len(GRAIN).map(count).sum();
        mirrored as f64 / self.columns().nonzeros() as f64
    }

    /// Gives the matrix back, unless all that is unsymmetric is rounding or the columns of given values.
    pub fn into_symmetric_core(self) -> Result<SymmetricCore, Self> {
        let lines = || (0..self.size()).into_par_iter().with_min_len(GRAIN);
        // The root of each row's diagonal entry, and its largest entry off the diagonal.
        let measure = |row: usize| {
            self.rows().entries(row).fold([0.0_f64; 2], |[root, largest], (column, value)| {
                if column == row {
                    [value.abs().sqrt(), largest]
                } else {
                    [root, largest.max(value.abs())]
                }
            })
        };
        let sizes: Vec<[f64; 2]> = lines().map(measure).collect();
        let is_given = |line: usize| (sizes[line][0] > 0.0) & (sizes[line][1] == 0.0);
        let is_mirrored = |line: usize| {
            let mut is_mirrored = true;
            self.visit_mirrored(line, |other, down, across| {
                let diagonal = sizes[line][0] * sizes[other][0];
                let size =
                    if diagonal > 0.0 { diagonal } else { sizes[line][1].min(sizes[other][1]) };
                let difference = down.unwrap_or(0.0) - across.unwrap_or(0.0);
                is_mirrored &= (difference.abs() <= ROUNDING * size) | is_given(other);
            });
            is_mirrored
        };
        if !lines().all(|line| is_given(line) || is_mirrored(line)) {
            return Err(self);
        }
        let has_column = |line: usize| self.columns().column(line).0.len() > 1;
        let given = (0..self.size()).filter(|&line| is_given(line) && has_column(line));
        let given: Vec<u32> = given.map(|line| line as u32).collect();
        let columns = self.shared_columns();
        let mut matrix = self.into_rows();
        // Each row takes its entries left of the diagonal from its column.
        let remainder = matrix.split_off(|row, places, values, left_over| {
            let ((rows, down), is_row_given, mut next) = (columns.column(row), is_given(row), 0);
            for (place, value) in places.iter_mut().zip(values) {
                let column = *place as usize;
                while rows.get(next).is_some_and(|at| at < place) {
                    next += 1;
                }
                let across = (rows.get(next) == Some(place)).then(|| down[next]);
                let kept = across.filter(|_| column == row || !(is_row_given || is_given(column)));
                let new = kept.map_or(0.0, |across| if column < row { across } else { *value });
                if new != *value {
                    left_over.push((*place, *value - new));
                }
                (*place, *value) = (if kept.is_some() { *place } else { NONE }, new);
            }
        });
        debug_assert!(matrix.is_symmetric());
        Ok(SymmetricCore { matrix, remainder, given })
    }
}
