//! Linear solves, and the nonlinear iteration that is made of them.

pub mod anderson;
pub mod continuation;
pub mod factor;
pub mod linear;
pub mod newton;
pub mod norm;
pub mod singular;
pub mod steady;
