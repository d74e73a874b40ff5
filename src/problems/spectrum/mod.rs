//! The eigenvalues λ of J v = λ M v, for a model's bordered Jacobian J and its mass M.

mod arnoldi;
pub mod modes;
pub mod pencil;
pub mod search;
pub mod stability;
