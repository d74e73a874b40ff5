//! What a solve returns, and what it tells about itself.

use super::{Basis, Eliminate, Factorization, Method};

/// An accurate solution of M x = rhs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Every unknown, in the matrix's own order.
    pub x: Vec<f64>,
    /// The entries of `x` that belong to the border's columns.
    pub multipliers: Vec<f64>,
    /// ‖rhs - M x‖ / (‖M‖ ‖x‖ + ‖rhs‖), in the infinity norm.
    pub backward_error: f64,
    /// The corrections made after the first solve.
    pub refinement_steps: usize,
}

/// The sizes of a factored system, and the choices that were really used.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// Direct if there was no border, or after a fallback.
    pub method: Method,
    /// `None` for the direct method.
    pub basis: Option<Basis>,
    /// Never `Auto`, and `None` for the direct method.
    pub eliminate: Option<Eliminate>,
    /// The sparse factorization.
    pub factorization: Factorization,
    /// The order of M.
    pub unknowns: usize,
    /// The stored entries of M, in both triangles.
    pub nonzeros: usize,
    /// The number of rows in the border.
    pub border_rows: usize,
    /// The number of columns in the border.
    pub border_columns: usize,
    /// The entries of the border's rows, or of its columns if it has no rows.
    pub border_nonzeros: usize,
    /// The entries of the reduced matrix in both triangles, or `None` for the direct method.
    pub reduced_nonzeros: Option<usize>,
    /// The numbers stored in L and D, or in L and U. For general LU, faer's bound on them.
    pub factor_nonzeros: usize,
    /// With MUMPS, the most resident memory that one of its processes has held.
    pub rank_bytes: Option<u64>,
    /// The time spent building Z.
    pub basis_seconds: f64,
    /// What the caller should pass on to its user, such as a fallback.
    pub warnings: Vec<String>,
}

/// Estimated condition numbers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// Of Z, the worse of the two where there are two: the square root of that of Z'Z in the
    /// 1-norm. `None` for the direct method.
    pub basis: Option<f64>,
    /// Of the reduced matrix in the 1-norm, or of M for the direct method.
    pub reduced: f64,
}
