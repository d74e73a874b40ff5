//! Factors a solver's matrix, and again more carefully if that was not good enough: first by the
//! direct method in place of prestructuring, and then with better scales and strict pivoting.

use super::probe::Probe;
use super::route::Route;
use super::{Eliminate, Factorization, Method, Solver};
use crate::sparse::Pivoting;
use crate::{Error, ErrorKind, Result, memory};

impl Solver {
    pub(super) fn analyse_and_factor(&mut self) -> Result<()> {
        self.route = None;
        self.prestructures = self.options.method == Method::Prestructured;
        let route = Route::analyse(&self.system, &self.options, &mut self.warnings)?;
        self.prestructures = route.prestructured().is_some();
        self.warnings.dedup();
        memory::ensure_factor_fits(route.factors().cost().bytes, "the factorization")?;
        self.probe = Probe::default();
        self.factor(route)
    }

    pub(super) fn factor(&mut self, mut route: Route) -> Result<()> {
        route.factor(&self.system, &self.control)?;
        self.route = Some(route);
        Ok(())
    }

    pub(super) fn can_fall_back(&self) -> bool {
        match self.prestructures {
            true => self.options.eliminate == Eliminate::Auto,
            false => {
                self.options.factorization == Factorization::Multifrontal
                    && self.control.pivoting != Pivoting::STRICT
            }
        }
    }

    /// Takes the next more careful factor that can be had, if `error` may be the present one's fault.
    pub(super) fn fall_back(&mut self, error: Error) -> Result<()> {
        match (error.may_be_of_factor(), self.can_fall_back(), self.prestructures) {
            (true, true, true) => self.turn_to_direct_method(error),
            (true, true, false) => {
                (self.route, self.transposed, self.control.pivoting) =
                    (None, None, Pivoting::STRICT);
                self.system.prepare_with_more_care(&self.options)?;
                self.analyse_and_factor()
            }
            (true, false, true) => Err(error.reworded(|cause| {
                format!("{cause}; eliminate = \"auto\" would try the direct method next")
            })),
            _ => Err(error),
        }
    }

    fn turn_to_direct_method(&mut self, error: Error) -> Result<()> {
        let asked = self.options;
        self.options.method = Method::Direct;
        let factored = self.analyse_and_factor().or_else(|error| self.fall_back(error));
        let Err(direct_error) = factored.and_then(|()| self.check()) else {
            self.warnings.push(format!(
                "prestructuring failed ({}), so the direct method was used",
                error.cause()
            ));
            return Ok(());
        };
        self.options = asked;
        Err(match direct_error.kind() {
            ErrorKind::Singular if error.is_of_border() => direct_error
                .of_border()
                .reworded(|_| format!("the matrix is singular, as {}", error.cause())),
            ErrorKind::Singular | ErrorKind::Interrupted => direct_error,
            _ => direct_error
                .reworded(|cause| format!("{}; in the direct method, {cause}", error.cause())),
        })
    }
}
