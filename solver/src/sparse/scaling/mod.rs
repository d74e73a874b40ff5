//! Row and column scales that bring a matrix's entries near 1, whatever the units of its unknowns.
//!
//! Pivoting and refinement both judge sizes in the scaled matrix. Scales are powers of two, so
//! they round nothing.

mod balance;
mod diagonal;

use rayon::prelude::*;

pub(super) use self::balance::balance_sums;
use self::balance::{balance_coupling, balanced_maxima};
use self::diagonal::{diagonal_size, effective_diagonal, has_suspect_diagonal, largest_in_column};
use super::matching::Matching;
use super::{DenseLines, GRAIN, SparseMatrix, SquareMatrix};
use crate::Result;

/// The stage of an unknown that no other has given a scale yet.
const UNREACHED: u8 = 4;
const MOST_SWEEPS: usize = 20;
/// Matched entries are scaled up to this size. Insisting on 1 would make the scales of a matrix
/// with strong convection grow exponentially along the flow.
const MATCHED: f64 = 0.25;

pub struct Scaling {
    rows: Vec<f64>,
    /// `None` where they are those of the rows.
    columns: Option<Vec<f64>>,
    stages: Vec<u8>,
}

impl Scaling {
    /// For saddle point systems: unknowns with a diagonal entry make it 1, and the others make
    /// their strongest link to those 1, stage by stage. Unlike equilibration, this gives the same
    /// scaled matrix at any viscosity and any size of domain. Coupled `equations` are then balanced.
    pub fn by_diagonal(matrix: &SquareMatrix, dense: &DenseLines, equations: &[u8]) -> Self {
        let mut scaling = Self::spread_from_diagonal(matrix, dense, |at| diagonal_size(matrix, at));
        for equation in 1..=equations.iter().copied().max().unwrap_or(0) {
            let columns = scaling.columns.get_or_insert_with(|| scaling.rows.clone());
            balance_coupling(matrix, [&mut scaling.rows, columns], |at| {
                equations.get(at) == Some(&equation)
            });
        }
        scaling.scale_dense_lines(matrix, dense);
        scaling
    }

    /// For any matrix: the same with negligible diagonal entries as zero, and then equilibrated.
    pub fn equilibrated(matrix: &SquareMatrix, dense: &DenseLines) -> Self {
        let dense = &dense.with_hubs(matrix);
        let mut scaling = Self::spread_from_diagonal(matrix, dense, |at| diagonal_size(matrix, at));
        let has_zeros = scaling.stages.iter().any(|stage| (1..=UNREACHED).contains(stage));
        if scaling.balance_maxima(matrix) || has_zeros && has_suspect_diagonal(matrix) {
            let diagonal = effective_diagonal(matrix);
            scaling = Self::spread_from_diagonal(matrix, dense, |at| diagonal[at]);
            if !matrix.is_symmetric() && scaling.balance_maxima(matrix) {
                let scales = [scaling.rows().to_vec(), scaling.columns().to_vec()];
                (scaling.rows, scaling.columns) = summing_to_one(matrix, scales);
            }
            (0..MOST_SWEEPS).all(|_| scaling.balance_maxima(matrix));
        }
        scaling.scale_dense_lines(matrix, dense);
        scaling
    }

    /// Tells whether the sweep has changed any scale.
    fn balance_maxima(&mut self, matrix: &SquareMatrix) -> bool {
        let rows = balanced_maxima(matrix.rows(), self.rows(), self.columns());
        let columns = (!matrix.is_symmetric())
            .then(|| balanced_maxima(matrix.columns(), self.columns(), self.rows()))
            .filter(|columns| *columns != rows);
        let has_changed = rows != self.rows || columns != self.columns;
        (self.rows, self.columns) = (rows, columns);
        has_changed
    }

    /// For a matrix whose diagonal means nothing, and whose symmetry need not be kept.
    pub fn by_sums(matrix: &SquareMatrix) -> Self {
        let (rows, columns) = summing_to_one(matrix, [(); 2].map(|()| vec![1.0; matrix.size()]));
        Self { rows, columns, stages: Vec::new() }
    }

    /// For a second attempt: equilibrated from the user's own units, in which the solution is judged,
    /// and then changed until some large entries take in each row and each column once (Duff and
    /// Koster, 2001). Without that, an equilibrated matrix can be far worse conditioned than need be.
    pub fn rescale_by_matching(&mut self, matrix: &SquareMatrix, dense: &DenseLines) -> Result<()> {
        // Dense lines count here, since one may be all that holds an unknown.
        let mut start = Self::spread_from_diagonal(matrix, &DenseLines::default(), |at| {
            largest_in_column(matrix, at)
        });
        (0..MOST_SWEEPS).all(|_| start.balance_maxima(matrix));
        let (rows, columns) = (start.rows(), start.columns());
        let duals = Matching::duals_of_largest_product(matrix.columns(), |row, column, value| {
            value.abs() * rows[row] * columns[column] / MATCHED
        })?;
        let rescaled = |scales: &[f64], shares: [f64; 2]| {
            let rescale = |(line, &scale): (usize, &f64)| {
                let [row, column] = duals.exponents(line);
                rounded(scale, shares[0] * row + shares[1] * column)
            };
            Vec::from_iter(scales.iter().enumerate().map(rescale))
        };
        (self.rows, self.columns) = match matrix.is_symmetric() {
            true => (rescaled(rows, [0.5, 0.5]), None),
            false => (rescaled(rows, [1.0, 0.0]), Some(rescaled(columns, [0.0, 1.0]))),
        };
        let dense = &dense.with_hubs(matrix);
        self.leave_out(dense);
        self.scale_dense_lines(matrix, dense);
        Ok(())
    }

    /// Those of the transpose.
    pub fn transposed(&self) -> Self {
        let columns = self.columns.is_some().then(|| self.rows.clone());
        Self { rows: self.columns().to_vec(), columns, stages: self.stages.clone() }
    }

    pub fn rows(&self) -> &[f64] {
        &self.rows
    }

    pub fn columns(&self) -> &[f64] {
        self.columns.as_ref().unwrap_or(&self.rows)
    }

    pub fn is_symmetric(&self) -> bool {
        self.columns.is_none()
    }

    /// How many links each unknown is from one with a diagonal entry. Eliminating in that order
    /// fills a zero diagonal before its turn comes.
    pub fn stages(&self) -> &[u8] {
        &self.stages
    }

    /// Dense lines are left with scale zero, so that they sway no other.
    fn spread_from_diagonal(
        matrix: &SquareMatrix,
        dense: &DenseLines,
        diagonal: impl Fn(usize) -> f64 + Sync,
    ) -> Self {
        let (columns, mirror) = (matrix.columns(), matrix.rows());
        let unknowns = || (0..matrix.size()).into_par_iter().with_min_len(GRAIN);
        let start = |unknown: usize| match diagonal(unknown) {
            0.0 => (0.0, UNREACHED),
            entry => (power_of_two(1.0 / entry.sqrt()), 0),
        };
        let (mut scales, mut stages): (Vec<f64>, Vec<u8>) = unknowns().map(start).unzip();
        for line in dense.rows.iter().filter(|line| dense.columns.binary_search(line).is_ok()) {
            (scales[*line as usize], stages[*line as usize]) = (0.0, UNREACHED + 1);
        }
        for stage in 1..UNREACHED {
            if !matrix.has_symmetric_pattern() || !stages.contains(&UNREACHED) {
                break;
            }
            let spread = |(unknown, own_stage): (usize, &mut u8)| {
                if *own_stage != UNREACHED {
                    return scales[unknown];
                }
                // A constraint enters symmetrically. Convection does not, and may be arbitrarily weak.
                let links = columns.entries(unknown).zip(mirror.column(unknown).1);
                let links = links.filter(|&((_, value), mirrored)| {
                    (value.abs() - mirrored.abs()).abs() <= 1e-12 * value.abs()
                });
                let strongest = links
                    .fold(0.0, |most: f64, ((row, value), _)| most.max(value.abs() * scales[row]));
                if strongest == 0.0 {
                    return 0.0;
                }
                *own_stage = stage;
                power_of_two(1.0 / strongest)
            };
            scales = stages.par_iter_mut().with_min_len(GRAIN).enumerate().map(spread).collect();
        }
        scales.iter_mut().filter(|scale| **scale == 0.0).for_each(|scale| *scale = 1.0);
        let columns = (dense.rows != dense.columns).then(|| scales.clone());
        let mut scaling = Self { rows: scales, columns, stages };
        scaling.leave_out(dense);
        scaling
    }

    fn leave_out(&mut self, dense: &DenseLines) {
        dense.rows.iter().for_each(|&row| self.rows[row as usize] = 0.0);
        if let Some(scales) = &mut self.columns {
            dense.columns.iter().for_each(|&column| scales[column as usize] = 0.0);
        }
    }

    /// Elimination sums a dense line's entries, so it is their sum that is brought to 1.
    fn scale_dense_lines(&mut self, matrix: &SquareMatrix, dense: &DenseLines) {
        let by_sums = |lines: &SparseMatrix, dense: &[u32], across: &[f64]| -> Vec<f64> {
            let scale = |&line: &u32| {
                let sum: f64 =
                    lines.entries(line as usize).map(|(at, value)| value.abs() * across[at]).sum();
                if sum > 0.0 { power_of_two(1.0 / sum) } else { 1.0 }
            };
            dense.iter().map(scale).collect()
        };
        let mut rows = by_sums(matrix.rows(), &dense.rows, self.columns());
        let mut columns = if matrix.is_symmetric() {
            rows.clone()
        } else {
            by_sums(matrix.columns(), &dense.columns, self.rows())
        };

        // Where dense lines cross, a large entry shrinks both alike.
        let corner = |lines: &SparseMatrix,
                      line: u32,
                      dense_across: &[u32],
                      scales_across: &[f64]| {
            let scaled = |(at, value): (usize, f64)| {
                Some(value.abs() * scales_across[dense_across.binary_search(&(at as u32)).ok()?])
            };
            lines.entries(line as usize).filter_map(scaled).fold(0.0, f64::max)
        };
        let shrink = |scale: &mut f64, corner: f64| {
            *scale *= power_of_two(1.0 / (*scale * corner).max(1.0).sqrt())
        };
        let row_scales = rows.clone();
        for (scale, &row) in rows.iter_mut().zip(&dense.rows) {
            shrink(scale, corner(matrix.rows(), row, &dense.columns, &columns));
        }
        for (scale, &column) in columns.iter_mut().zip(&dense.columns) {
            shrink(scale, corner(matrix.columns(), column, &dense.rows, &row_scales));
        }

        if rows != columns && self.columns.is_none() {
            self.columns = Some(self.rows.clone());
        }
        dense.rows.iter().zip(rows).for_each(|(&row, scale)| self.rows[row as usize] = scale);
        if let Some(scales) = &mut self.columns {
            dense
                .columns
                .iter()
                .zip(columns)
                .for_each(|(&column, scale)| scales[column as usize] = scale);
        }
    }
}

fn summing_to_one(
    matrix: &SquareMatrix,
    mut scales: [Vec<f64>; 2],
) -> (Vec<f64>, Option<Vec<f64>>) {
    balance_sums(matrix, &mut scales);
    let [rows, columns] = scales.map(|it| it.into_iter().map(|it| rounded(it, 0.0)).collect());
    (rows, Some(columns))
}

/// `scale` times two to the `exponent`, as a power of two. A line that is left out keeps its zero.
fn rounded(scale: f64, exponent: f64) -> f64 {
    if scale == 0.0 { 0.0 } else { power_of_two(scale * exponent.exp2()) }
}

/// The power of two nearest to a positive `value`, kept well inside the range of `f64`.
pub fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits((value.clamp(1e-290, 1e290) * std::f64::consts::SQRT_2).to_bits() & EXPONENT)
}
