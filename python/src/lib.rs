//! The module `meanzero._native`. The Python files beside it check arguments and shape results.

mod case;
mod matrix;
mod reduction;
mod solver;
mod work;

/// The command ends with a message, and not an abort, if an allocation fails.
#[global_allocator]
static ALLOCATOR: meanzero::Allocator = meanzero::Allocator;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::{
        case::{command_line, run},
        reduction::Reduction,
        solver::{Check, Solver},
        work::{Failure, panic_in_pool},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
