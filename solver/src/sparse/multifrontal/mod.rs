//! Multifrontal factorization over a symmetric pattern: LDL' for symmetric values and LU otherwise,
//! with threshold pivoting and delayed pivots.
//!
//! The matrix comes as a [`Product`], already ordered and scaled to entries of about 1. Its entries
//! go straight into the fronts, so neither a permuted M nor Z'AZ is ever stored.

mod contribution;
mod front;
mod grouped;
mod kernels;
mod large;
mod ldl;
mod lu;
mod numeric;
mod packed;
mod schedule;
mod solve;
mod stored;
mod strip;
mod symbolic;

use std::sync::Arc;

use rayon::prelude::*;

use self::stored::TaskFactors;
use self::symbolic::Symbolic;
use super::ordering::Tree;
use super::{Control, Cost, Factors, Map, Product};
use crate::Result;
use crate::memory::{self, Arena};

/// Bytes of factors from which the memory that the ordering has freed matters.
const WORTH_RELEASING: u64 = 64 << 20;

pub struct Multifrontal {
    symbolic: Symbolic,
    arena: Arc<Arena>,
    factors: Vec<TaskFactors>,
}

impl Multifrontal {
    /// `tree` must separate the matrix: coupled unknowns lie on one path to the root.
    pub fn analyse<M: Map>(matrix: &Product<M>, tree: Tree) -> Self {
        let symbolic = Symbolic::new(matrix, tree);
        let factors = symbolic.schedule.tasks.iter().map(|_| TaskFactors::default()).collect();
        let bytes = symbolic.cost().bytes;
        if bytes > WORTH_RELEASING {
            memory::release_freed();
        }
        let arena = Arena::new(bytes as usize / size_of::<f64>());
        Self { symbolic, arena, factors }
    }

    /// Factors a matrix with the analysed pattern, in place of any earlier one.
    pub fn factor<M: Map>(&mut self, matrix: &Product<M>, control: &Control) -> Result<()> {
        self.symbolic.symmetric = matrix.is_symmetric();
        numeric::factor(matrix, &self.symbolic, &self.arena, &mut self.factors, control)
    }
}

impl Factors for Multifrontal {
    fn cost(&self) -> Cost {
        self.symbolic.cost()
    }

    fn solve_in_place(&self, columns: &mut [Vec<f64>], transposed: bool) {
        solve::solve(&self.symbolic, &self.factors, columns, transposed);
    }

    fn nonzeros(&self) -> usize {
        self.factors.iter().map(TaskFactors::nonzeros).sum()
    }

    fn matrix_nonzeros(&self) -> Option<usize> {
        Some(self.symbolic.matrix_nonzeros())
    }

    fn smallest_pivot(&self) -> Option<f64> {
        self.factors
            .par_iter()
            .map(TaskFactors::largest_inverse_pivot)
            .reduce_with(f64::max)
            .map(f64::recip)
    }
}
