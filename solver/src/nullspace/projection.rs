//! The two small solves with B B': a particular solution of B x = g, and the multipliers.

use std::sync::Arc;

use crate::sparse::ordering::Ordering;
use crate::sparse::{Control, DenseLines, Direct, Frontal, Scaling, SparseMatrix, SquareMatrix};
use crate::{Error, ErrorKind, Result};

/// With ones on the diagonal of B B', a smaller pivot is rounding noise.
const SMALLEST_PIVOT: f64 = 1e-14;

/// Least squares with a border B, weighted by the scales S of the unknowns.
pub struct Projection {
    /// W = (N B S²)', where N gives each row of B S unit length.
    weighted: SparseMatrix,
    normalisers: Vec<f64>,
    /// Of N B S² B' N.
    gram: Direct,
}

impl Projection {
    /// `entries` is B'. `name` and `numbers` tell the user which lines of M these are.
    pub fn new(
        entries: &SparseMatrix,
        scales: &[f64],
        name: &str,
        numbers: &[u32],
    ) -> Result<Self> {
        let count = entries.column_count();
        let normaliser = |line: usize| {
            let sizes = entries.entries(line).map(|(at, value)| value.abs() * scales[at]);
            let largest = sizes.clone().fold(0.0, f64::max);
            1.0 / (largest * sizes.map(|size| (size / largest).powi(2)).sum::<f64>().sqrt())
        };
        let normalisers: Vec<f64> = (0..count).map(normaliser).collect();
        let deficient = |detail: String| {
            Error::new(ErrorKind::Singular, format!("the border is rank-deficient: {detail}"))
                .of_border()
        };
        if let Some(line) = normalisers.iter().position(|normaliser| !normaliser.is_finite()) {
            return Err(deficient(format!("{name} {} is zero", numbers[line])));
        }
        let mut weighted = entries.clone();
        weighted.update(|at, line, value| value * scales[at] * normalisers[line] * scales[at]);

        let gram = SquareMatrix::symmetric(Arc::new(gram(entries, &normalisers, &weighted)));
        let no_lines = DenseLines::default();
        let scaling = Scaling::by_diagonal(&gram, &no_lines, &[]);
        let mut direct = Direct::frontal(
            &gram,
            Ordering::new(&gram, &no_lines, scaling.stages(), None),
            Frontal::Own,
        );
        if direct.factor(&gram, &scaling, &Control::default()).is_err()
            || direct.factors().smallest_pivot() < Some(SMALLEST_PIVOT)
        {
            let listed: Vec<String> = numbers.iter().take(8).map(u32::to_string).collect();
            let more = if count > listed.len() { ", ..." } else { "" };
            return Err(deficient(format!(
                "{name}s {}{more} are linearly dependent",
                listed.join(", ")
            )));
        }
        Ok(Self { weighted, normalisers, gram: direct })
    }

    /// Adds to `x` the least change for which B x grows by `defects`.
    pub fn add_particular(&self, defects: &[f64], x: &mut [f64]) {
        let defects: Vec<f64> =
            defects.iter().zip(&self.normalisers).map(|(defect, n)| defect * n).collect();
        for (line, weight) in self.gram.solution(&defects, false).into_iter().enumerate() {
            self.weighted.entries(line).for_each(|(at, value)| x[at] += weight * value);
        }
    }

    /// The y for which B' y comes nearest to `residual`.
    pub fn multipliers(&self, residual: &[f64]) -> Vec<f64> {
        let moments: Vec<f64> = (0..self.normalisers.len())
            .map(|line| self.weighted.column_dot(line, residual))
            .collect();
        self.gram
            .solution(&moments, false)
            .into_iter()
            .zip(&self.normalisers)
            .map(|(y, n)| y * n)
            .collect()
    }
}

/// N B W. Lines that share no unknown give no entry, so disjoint ones cost only their length.
fn gram(entries: &SparseMatrix, normalisers: &[f64], weighted: &SparseMatrix) -> SparseMatrix {
    let count = entries.column_count();
    let mut gram = SparseMatrix::with_no_columns(count);
    if count == 1 {
        gram.push_column(&mut [(0, 1.0)]);
        return gram;
    }
    let lines_at = entries.transposed();
    let (mut spread, mut met_by) = (vec![0.0; entries.row_count()], vec![usize::MAX; count]);
    for line in 0..count {
        let mut column = Vec::new();
        for (at, value) in weighted.entries(line) {
            spread[at] = value;
            for &other in lines_at.column(at).0 {
                if std::mem::replace(&mut met_by[other as usize], line) != line {
                    column.push((other, 0.0));
                }
            }
        }
        for (other, entry) in &mut column {
            *entry = normalisers[*other as usize] * entries.column_dot(*other as usize, &spread);
        }
        gram.push_column(&mut column);
        weighted.entries(line).for_each(|(at, _)| spread[at] = 0.0);
    }
    gram
}
