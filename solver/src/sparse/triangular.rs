//! Factors only the diagonal blocks of a block upper triangular matrix, and substitutes with the rest.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::dense_lu::DenseLu;
use super::{Control, Cost, Factors, Formed, Frontal, Pivoting, SparseMatrix, SquareMatrix};
use crate::{Result, memory};

/// A block of up to this order is factored as a dense matrix, unless pivoting is strict.
const LARGEST_DENSE: usize = 48;

pub struct BlockTriangular {
    starts: Vec<u32>,
    /// The nonzeros above the diagonal blocks.
    couplings: SparseMatrix,
    largest_dense: usize,
    dense: DenseLu,
    sparse: Vec<Formed>,
}

impl BlockTriangular {
    pub fn new(starts: Vec<u32>) -> Self {
        let couplings = SparseMatrix::with_no_columns(0);
        Self { starts, couplings, largest_dense: 0, dense: DenseLu::default(), sparse: Vec::new() }
    }

    fn spans(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// A block with the pattern of the last one in its place keeps its ordering.
    pub fn factor(&mut self, matrix: &SparseMatrix, control: &Control) -> Result<()> {
        self.largest_dense = if control.pivoting == Pivoting::STRICT { 1 } else { LARGEST_DENSE };
        let (small, large): (Vec<_>, Vec<_>) =
            self.spans().partition(|span| span.len() <= self.largest_dense);
        let mut earlier = std::mem::take(&mut self.sparse).into_iter();
        let large = Vec::from_iter(large.into_iter().map(|span| (span, earlier.next())));
        let analyse = |(span, earlier): (Range<usize>, Option<Formed>)| {
            let block = SquareMatrix::new(Arc::new(diagonal_block(matrix, span)));
            match earlier.filter(|it| it.matrix.columns().has_pattern_of(block.columns())) {
                Some(mut formed) => {
                    formed.renew(block);
                    Ok(formed)
                }
                None => Formed::analyse(block, Some(Frontal::Own)),
            }
        };
        let mut sparse: Vec<Formed> = large.into_par_iter().map(analyse).collect::<Result<_>>()?;
        let bytes = sparse.iter().map(|it| it.direct.factors().cost().bytes).sum();
        memory::ensure_fits(bytes, "the factorization")?;
        sparse.par_iter_mut().try_for_each(|block| block.factor(control))?;
        (self.sparse, self.dense) = (sparse, DenseLu::of_blocks(matrix, &small)?);
        let firsts = Vec::from_iter(self.spans().flat_map(|it| it.clone().map(move |_| it.start)));
        self.couplings = SparseMatrix::from_columns(firsts.len(), firsts.len(), |column, terms| {
            let above = matrix.entries(column).take_while(|entry| entry.0 < firsts[column]);
            terms.extend(above.map(|(row, value)| (row as u32, value)));
        });
        Ok(())
    }

    fn substitute(&self, x: &mut [f64], transposed: bool) {
        let (mut spans, mut sparse, mut dense) =
            (self.spans(), self.sparse.iter(), self.dense.blocks());
        while let Some(span) = if transposed { spans.next() } else { spans.next_back() } {
            for column in span.clone().filter(|_| transposed) {
                x[column] -= self.couplings.column_dot(column, x);
            }
            let own = &mut x[span.clone()];
            if own.len() <= self.largest_dense {
                dense.solve_next(own, transposed);
            } else if let Some(block) = if transposed { sparse.next() } else { sparse.next_back() }
                && own.iter().any(|&value| value != 0.0)
            {
                own.copy_from_slice(&block.direct.solution(own, transposed));
            }
            for column in span.filter(|_| !transposed) {
                let known = x[column];
                self.couplings.entries(column).for_each(|(row, value)| x[row] -= value * known);
            }
        }
    }
}

fn diagonal_block(matrix: &SparseMatrix, span: Range<usize>) -> SparseMatrix {
    SparseMatrix::from_columns(span.len(), span.len(), |column, terms| {
        let inside = matrix.entries(span.start + column).filter(|entry| span.contains(&entry.0));
        terms.extend(inside.map(|(row, value)| ((row - span.start) as u32, value)));
    })
}

impl Factors for BlockTriangular {
    /// Known only once the matrix has been factored.
    fn cost(&self) -> Cost {
        let rest = (self.dense.nonzeros() + self.couplings.nonzeros()) as u64;
        let costs = self.sparse.iter().map(|block| block.direct.factors().cost());
        costs.fold(Cost { bytes: 12 * rest, flops: rest as f64 }, |sum, cost| Cost {
            bytes: sum.bytes + cost.bytes,
            flops: sum.flops + cost.flops,
        })
    }

    fn solve_in_place(&self, columns: &mut [Vec<f64>], transposed: bool) {
        columns.par_iter_mut().for_each(|x| self.substitute(x, transposed));
    }

    fn nonzeros(&self) -> usize {
        let sparse: usize = self.sparse.iter().map(|it| it.direct.factors().nonzeros()).sum();
        sparse + self.dense.nonzeros() + self.couplings.nonzeros()
    }
}
