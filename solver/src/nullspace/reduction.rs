//! Prestructuring and refinement around a factorization that is the caller's.

use super::border::{Border, Choice};
use super::inspection::ReducedMatrices;
use super::prestructured::{ForeignSolve, Prestructured};
use super::probe::Probe;
use super::route::Route;
use super::system::{Structure, System};
use super::{Factorization, Options, Solution, refinement};
use crate::sparse::{DenseLines, Stored};
use crate::{ErrorKind, Result};

pub struct Reduction {
    system: System,
    route: Route,
    /// Why nothing was removed.
    pub warning: Option<String>,
}

impl Reduction {
    pub fn new(matrix: Stored, structure: Structure, options: &Options) -> Result<Self> {
        // As for general LU, the matrix is taken as it stands.
        let options = &Options { factorization: Factorization::Lu, ..*options };
        let system = System::new(matrix, structure, options)?;
        let (border, warning) = match Border::choose(&system, options.eliminate)? {
            Choice::Remove(border) => (border, None),
            Choice::Keep(_) => {
                let cause =
                    "the matrix has no border of a few dense rows or columns, so it stays as it is";
                (Border::of(&system, DenseLines::default()), Some(cause.to_owned()))
            }
        };
        let method = Prestructured::for_foreign_factors(&system, border, options)?;
        Ok(Self { system, route: Route::Prestructured(Box::new(method)), warning })
    }

    pub fn matrices(&self) -> ReducedMatrices {
        ReducedMatrices::of(&self.system, self.route.prestructured().expect("it was made so"))
    }

    /// Solves M x = rhs for each of `columns`, with a warning if a solution has few digits.
    pub fn solve(
        &mut self,
        columns: &[Vec<f64>],
        solve: ForeignSolve,
    ) -> Result<(Vec<Solution>, Option<String>)> {
        columns.iter().try_for_each(|rhs| refinement::ensure_finite(rhs))?;
        self.lend(Some(solve));
        let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        let outcome = refinement::solve(&self.system, &self.route, &columns, &mut Probe::default());
        self.lend(None);
        let (solutions, error) = outcome.map_err(|error| match error.kind() {
            // Refinement cannot tell a poor matrix from a poor factor.
            ErrorKind::Singular | ErrorKind::Inaccurate => error.reworded(|cause| {
                format!(
                    "{cause}; a factor that is inexact, as an incomplete one is, can cause this"
                )
            }),
            _ => error,
        })?;
        Ok((solutions, error.warning()))
    }

    fn lend(&mut self, solve: Option<ForeignSolve>) {
        if let Route::Prestructured(method) = &mut self.route {
            method.foreign = solve;
        }
    }
}
