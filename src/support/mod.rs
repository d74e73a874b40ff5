//! What every layer needs: errors, files and the machine's memory.

pub mod text;
pub mod whole_file;

pub use meanzero_solver::{Error, ErrorKind, Result, memory};
