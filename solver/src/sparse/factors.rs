//! What both factorizations offer.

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

    /// `None` where the factorization does not tell.
    fn smallest_pivot(&self) -> Option<f64>;
}
