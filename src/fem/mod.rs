//! Quadrature, elements, spaces and the one assembly loop.

mod assembly;
mod border;
mod data;
pub mod dirichlet;
mod element;
mod fields;
mod form;
pub mod integrals;
pub mod lagrange;
pub mod load;
pub mod norms;
mod numbering;
mod pattern;
pub mod quadrature;
pub mod raviart_thomas;
mod sampling;
mod space;
mod subdivision;
mod triangle;

pub use assembly::{Assembler, System};
pub use border::{Border, FloatingParts};
pub use data::{Data, Function, Points, Region};
pub use element::{Element, Flux, Scalar, integrate};
pub use fields::{Field, Fields, Rank, at_own_nodes};
pub use form::LocalMatrix;
pub use sampling::{Samples, in_batches};
pub use space::Space;
pub use triangle::{Barycentric, Side, Triangle, Vector};
