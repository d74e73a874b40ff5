//! What every layer needs: errors, files and the machine's memory.

mod place;
pub mod text;
pub mod vectors;
pub mod whole_file;

pub use meanzero_solver::{Error, ErrorKind, Result, memory};
pub use place::Place;
