//! Elements, spaces, ties between coefficients, and the one assembly loop.

mod assembly;
mod border;
pub mod concentrated;
mod data;
mod element;
mod fields;
mod form;
mod inertia;
pub mod integrals;
pub mod lagrange;
mod law;
pub mod load;
pub mod memo;
pub mod modes;
pub mod norms;
mod numbering;
mod pattern;
mod piecewise;
pub mod raviart_thomas;
pub mod recovery;
pub mod restraints;
mod sampling;
mod space;
mod subdivision;
mod ties;
mod traces;
pub mod transfer;

pub use assembly::{AssembledSystem, Assembler, WeakForm};
pub use border::{Constraint, RowSums};
pub use data::{Data, Function, Neighbourhood, Points, Roughness};
pub use element::{Block, Element, Flux, Layout, Scalar, ShapeTable, integrate};
pub use fields::{Evaluator, Field, FieldKind, Fields, Nodes, Rank, Shown};
pub use form::LocalMatrix;
pub use law::{ByVariable, Law, STATE_VARIABLES, Tangent};
pub use piecewise::{Piecewise, Sampled};
pub use sampling::{CELLS_PER_BATCH, Samples, in_batches};
pub use space::Space;
pub use subdivision::QuadratureError;
pub use ties::{Equation, Terms, Tie, Ties, Unknowns};
pub use traces::{FACET_POINTS, NodalLoads, OnFacet};

pub use crate::mesh::{Barycentric, Cell, Facet, Vector, quadrature};

/// In the plane, its third row and column are zero.
pub type Tensor = nalgebra::Matrix3<f64>;
