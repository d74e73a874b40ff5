//! How a factorization chooses its pivots, and how it is stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, ErrorKind, Result};

#[derive(Clone, Default)]
pub struct Control {
    pub pivoting: Pivoting,
    pub interrupt: Interrupt,
}

/// The tests that a pivot of the scaled matrix must pass.
#[derive(Clone, Copy, PartialEq)]
pub struct Pivoting {
    /// The least size of a pivot against the rest of its column.
    pub column_threshold: f64,
    /// The same against its row, for LU.
    pub row_threshold: f64,
    /// A smaller pivot passes too if it changes no entry by more than this. The tree basis needs
    /// that: a hub's pivot is tiny, but so is its column.
    pub growth: f64,
}

impl Pivoting {
    /// Threshold rook pivoting. Over 0.5, a symmetric matrix might have no pivot that passes.
    pub const STRICT: Self = Self { column_threshold: 0.4, row_threshold: 0.4, growth: 0.0 };
}

/// Delays few pivots, and relies on iterative refinement.
impl Default for Pivoting {
    fn default() -> Self {
        Self { column_threshold: 0.05, row_threshold: 1e-4, growth: 20.0 }
    }
}

/// A flag by which another thread ends the work early.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn set(&self, is_interrupted: bool) {
        self.0.store(is_interrupted, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        match self.0.load(Ordering::Relaxed) {
            true => Err(Error::new(ErrorKind::Interrupted, "the work was interrupted")),
            false => Ok(()),
        }
    }
}
