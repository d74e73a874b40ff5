//! What every factorization offers.

use crate::Result;

/// What a factorization will need, as its analysis foresees it.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub bytes: u64,
    pub flops: f64,
}

/// The factors of a matrix K. All but `cost` need the numeric phase to have succeeded.
pub trait Factors {
    fn cost(&self) -> Cost;

    /// Replaces each x by K⁻¹ x, or by K⁻ᵀ x.
    fn solve_in_place(&self, columns: &mut [Vec<f64>], transposed: bool);

    /// The entries of L and D, or of L and U.
    fn nonzeros(&self) -> usize;

    /// The distinct entries of K in both triangles, where the analysis counts them.
    fn matrix_nonzeros(&self) -> Option<usize> {
        None
    }

    /// Why solves have begun to give NaN, where they can fail.
    fn health(&self) -> Result<()> {
        Ok(())
    }

    /// The peak of the process that needed most, where other processes hold the factors.
    fn remote_bytes(&self) -> Option<u64> {
        None
    }

    /// `None` where the factorization does not tell.
    fn smallest_pivot(&self) -> Option<f64> {
        None
    }
}
