//! Sparse matrices, orderings and factorizations. Knows nothing of borders or meshes.

mod by_columns;
mod cells;
mod column_tree;
mod condition;
mod dense_lines;
mod direct;
mod engine;
mod factors;
mod faer_types;
mod general_lu;
mod map;
mod matching;
mod matrix;
mod multifrontal;
pub mod mumps;
pub mod ordering;
mod pool;
mod product;
mod scaling;
mod scratch;
mod square;
mod symmetry;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod transpose;

pub use cells::Cells;
pub use column_tree::column_tree;
pub use condition::estimate_condition;
pub use dense_lines::DenseLines;
pub use direct::Direct;
pub use engine::{Engine, Frontal};
pub use factors::{Cost, Factors};
pub use map::{Map, Selection, SparseMap};
pub use matching::rows_for_diagonal;
pub use matrix::{NONE, SparseMatrix};
pub use multifrontal::Multifrontal;
pub use pool::Pool;
pub use product::Product;
pub use scaling::{Scaling, power_of_two};
pub use square::{GRAIN, SquareMatrix, Stored};
