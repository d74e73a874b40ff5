//! Sparse matrices, orderings and factorizations. Knows nothing of borders or meshes.

mod band;
mod band_lu;
mod blocks;
mod by_columns;
mod cells;
mod column_tree;
mod complex;
mod condition;
mod control;
mod dense_lines;
mod dense_lu;
mod direct;
mod engine;
mod factors;
mod faer_types;
mod formed;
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
mod triangular;

pub use band::Band;
pub use blocks::Blocks;
pub use cells::Cells;
pub use column_tree::column_tree;
pub use complex::RealForm;
pub use condition::estimate_condition;
pub use control::{Control, Interrupt, Pivoting};
pub use dense_lines::DenseLines;
pub use direct::Direct;
pub use engine::{Engine, Frontal};
pub use factors::{Cost, Factors};
pub use formed::Formed;
pub use map::{Map, Selection, SparseMap};
pub use matching::rows_for_diagonal;
pub use matrix::{NONE, SparseMatrix};
pub use multifrontal::Multifrontal;
pub use pool::Pool;
pub use product::Product;
pub use scaling::{Scaling, power_of_two};
pub use square::{GRAIN, SquareMatrix, Stored};
