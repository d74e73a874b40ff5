//! The solver that callers hold: analyse once, refactor, solve, and fall back if need be.

use std::borrow::Cow;
use std::sync::Arc;

use faer::sparse::SparseColMatRef;

use super::digits::FEW_DIGITS_OPENING;
use super::probe::Probe;
use super::route::Route;
use super::system::{Structure, System};
use super::{Constraints, Method, Options, Solution, Statistics, refinement};
use crate::sparse::{Control, Cost, Interrupt, Pivoting, SparseMatrix, Stored};
use crate::{Error, ErrorKind, Result};

/// Right-hand sides that share one pass over the factors. More would not fit in cache.
const BATCH: usize = 8;

/// A factored square matrix, whose dense rows and columns have been removed by the null space
/// method.
///
/// The dense lines may stand anywhere. The rest of the matrix may be unsymmetric or singular, as
/// long as the whole is not. Work runs on the current rayon thread pool.
///
/// ```
/// use meanzero_solver::faer::sparse::{SparseColMat, Triplet};
/// use meanzero_solver::{Method, Options, Solver};
///
/// // The identity, bordered by a row and a column of ones.
/// let n = 400;
/// let entries: Vec<_> = (0..n)
///     .flat_map(|i| [(i, i), (i, n), (n, i)])
///     .map(|(row, column): (usize, usize)| Triplet::new(row, column, 1.0))
///     .collect();
/// let matrix = SparseColMat::try_new_from_triplets(n + 1, n + 1, &entries).unwrap();
///
/// let mut solver = Solver::new(matrix.as_ref(), &Options::default())?;
/// let mut rhs = vec![3.0; n + 1];
/// rhs[n] = 0.0;
/// let solution = solver.solve(&rhs)?;
/// assert_eq!(solver.statistics().method, Method::Prestructured);
/// assert!((solution.multipliers[0] - 3.0).abs() < 1e-12);
/// # Ok::<(), meanzero_solver::Error>(())
/// ```
pub struct Solver {
    pub(super) system: System,
    /// Made for the first transposed solve.
    pub(super) transposed: Option<System>,
    /// `None` after a matrix could not be factored.
    pub(super) route: Option<Route>,
    /// Whether a failure may be the fault of prestructuring.
    pub(super) prestructures: bool,
    pub(super) control: Control,
    pub(super) probe: Probe,
    constraints: Option<Constraints>,
    pub(super) options: Options,
    pub(super) warnings: Vec<String>,
}

impl Solver {
    /// Analyses and factors a copy of `matrix`, which must hold both triangles.
    ///
    /// Fails if the matrix is not square, holds a value that is not finite, is singular to working
    /// precision, or has factors that would not fit in memory.
    pub fn new<I: faer::Index>(
        matrix: SparseColMatRef<'_, I, f64>,
        options: &Options,
    ) -> Result<Self> {
        let matrix = Arc::new(SparseMatrix::from_faer(matrix)?);
        let solver =
            Self::with_structure(matrix, Structure::Unknown, options).and_then(Self::checked);
        solver.map_err(|error| error.with_cure_for_singular("`Solver::with_constraints`"))
    }

    /// Analyses and factors [A B'; B 0], for `matrix` A and `constraints` B with a row for each.
    ///
    /// A may be singular, if B x = 0 rules out its null vectors. A right-hand side is then f, or f
    /// followed by g for B x = g. [`Solution::x`] has as many entries as A has columns, and the
    /// multipliers y take up the part B'y of f that A x cannot. [`Self::refactor`] takes a new A.
    ///
    /// ```
    /// use meanzero_solver::faer::sparse::{SparseColMat, Triplet};
    /// use meanzero_solver::{Options, Solver};
    ///
    /// // A free spring, and the condition that its ends move by zero on average.
    /// let matrix = |rows, entries: &[(usize, usize, f64)]| {
    ///     let entries: Vec<_> = entries.iter().map(|&(i, j, value)| Triplet::new(i, j, value)).collect();
    ///     SparseColMat::try_new_from_triplets(rows, 2, &entries).unwrap()
    /// };
    /// let spring = matrix(2, &[(0, 0, 1.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 1.0)]);
    /// let mean = matrix(1, &[(0, 0, 0.5), (0, 1, 0.5)]);
    ///
    /// let mut solver = Solver::with_constraints(spring.as_ref(), mean.as_ref(), &Options::default())?;
    /// assert_eq!(solver.solve(&[-1.0, 1.0])?.x, [-0.5, 0.5]);
    /// # Ok::<(), meanzero_solver::Error>(())
    /// ```
    pub fn with_constraints<I: faer::Index>(
        matrix: SparseColMatRef<'_, I, f64>,
        constraints: SparseColMatRef<'_, I, f64>,
        options: &Options,
    ) -> Result<Self> {
        let constraints = Constraints::new(SparseMatrix::from_faer(constraints)?)?;
        let matrix = constraints.border(&SparseMatrix::from_faer(matrix)?)?;
        let solver = Self::with_structure(matrix, constraints.structure(), options)?.checked()?;
        Ok(Self { constraints: Some(constraints), ..solver })
    }

    /// Factors `matrix` in place of the present one.
    ///
    /// With the same pattern the ordering is kept, and with the same border values so is all the
    /// analysis. If the matrix cannot be factored, solves fail until another one is.
    pub fn refactor<I: faer::Index>(&mut self, matrix: SparseColMatRef<'_, I, f64>) -> Result<()> {
        let matrix = SparseMatrix::from_faer(matrix).and_then(|matrix| match &self.constraints {
            Some(constraints) => constraints.border(&matrix),
            None => Ok(Arc::new(matrix)),
        });
        let matrix = matrix.inspect_err(|_| self.route = None)?;
        self.refactor_checked(matrix)
    }

    /// The same for a matrix that has its border already, and is not copied.
    #[doc(hidden)]
    pub fn refactor_checked(&mut self, matrix: Arc<SparseMatrix>) -> Result<()> {
        self.refactor_shared(matrix)?;
        self.probe = Probe::default();
        self.warnings.retain(|warning| !warning.starts_with(FEW_DIGITS_OPENING));
        self.check()
    }

    /// Solves M x = `rhs`, and refines x against M. A backward error of 1e-13 or more is an error.
    ///
    /// Before that, the solver factors again more carefully. Under [`super::Eliminate::Auto`] it turns
    /// to the direct method, for good, and says so in [`Statistics::warnings`]. A solution with few
    /// correct digits is noted there too.
    pub fn solve(&mut self, rhs: &[f64]) -> Result<Solution> {
        Ok(self.solve_many(&[rhs])?.remove(0))
    }

    /// As [`Self::solve`] for each of `columns`, but quicker than one by one.
    pub fn solve_many(&mut self, columns: &[impl AsRef<[f64]>]) -> Result<Vec<Solution>> {
        self.solve_in_batches(columns, false)
    }

    /// As [`Self::solve_many`] for the transpose of M, with the same factors.
    pub fn solve_transposed(&mut self, columns: &[impl AsRef<[f64]>]) -> Result<Vec<Solution>> {
        self.check()?;
        self.solve_in_batches(columns, true)
    }

    fn solve_in_batches(
        &mut self,
        columns: &[impl AsRef<[f64]>],
        transposed: bool,
    ) -> Result<Vec<Solution>> {
        let mut solutions = Vec::with_capacity(columns.len());
        for batch in columns.chunks(BATCH) {
            let whole =
                batch.iter().map(|rhs| self.whole(rhs.as_ref())).collect::<Result<Vec<_>>>()?;
            let whole = Vec::from_iter(whole.iter().map(|rhs| &rhs[..]));
            solutions.extend(self.solve_batch(&whole, transposed)?);
        }
        if let Some(constraints) = &self.constraints {
            solutions.iter_mut().for_each(|it| it.multipliers = constraints.split(&mut it.x));
        }
        Ok(solutions)
    }

    /// The sizes of the factored system, and the choices that were really used.
    pub fn statistics(&self) -> Statistics {
        let System { matrix, dense, .. } = &self.system;
        let route = self.route.as_ref();
        let prestructured = route.and_then(Route::prestructured);
        let (entries, lines) = if dense.rows.is_empty() {
            (matrix.columns(), &dense.columns)
        } else {
            (matrix.rows(), &dense.rows)
        };
        Statistics {
            method: prestructured.map_or(Method::Direct, |_| Method::Prestructured),
            basis: prestructured.map(|_| self.options.basis),
            eliminate: prestructured.map(|method| method.border.variant()),
            factorization: self.options.factorization,
            unknowns: matrix.size(),
            nonzeros: self.system.nonzeros,
            border_rows: dense.rows.len(),
            border_columns: dense.columns.len(),
            border_nonzeros: lines.iter().map(|&line| entries.column(line as usize).0.len()).sum(),
            reduced_nonzeros: prestructured.map(|method| method.reduced_nonzeros()),
            factor_nonzeros: route.map_or(0, |route| route.factors().nonzeros()),
            rank_bytes: route.and_then(|route| route.factors().remote_bytes()),
            basis_seconds: prestructured.map_or(0.0, |method| method.basis_seconds),
            warnings: self.warnings.clone(),
        }
    }

    /// Leaves it to the first solve to find out whether the matrix is singular, which is cheaper.
    #[doc(hidden)]
    pub fn with_structure(
        matrix: impl Into<Stored>,
        structure: Structure,
        options: &Options,
    ) -> Result<Self> {
        Self::interruptible(matrix, structure, options, Interrupt::default())
    }

    /// The same, with a flag that ends this and any later work of the solver's.
    #[doc(hidden)]
    pub fn interruptible(
        matrix: impl Into<Stored>,
        structure: Structure,
        options: &Options,
        interrupt: Interrupt,
    ) -> Result<Self> {
        let mut solver = Self {
            system: System::new(matrix, structure, options)?,
            transposed: None,
            route: None,
            prestructures: false,
            control: Control { pivoting: Pivoting::default(), interrupt },
            probe: Probe::default(),
            constraints: None,
            options: *options,
            warnings: Vec::from_iter(options.ignored()),
        };
        solver.analyse_and_factor().or_else(|error| solver.fall_back(error))?;
        Ok(solver)
    }

    /// Finds out now whether the matrix is singular.
    #[doc(hidden)]
    pub fn checked(mut self) -> Result<Self> {
        self.check().map(|()| self)
    }

    pub(super) fn check(&mut self) -> Result<()> {
        self.solve_batch(&[], false).map(drop)
    }

    /// Makes sure that the factor is backward stable, however nearly singular the matrix is.
    #[doc(hidden)]
    pub fn ensure_stable(&mut self) -> Result<()> {
        if !self.can_fall_back() || refinement::is_stable(&self.system, self.route()?)? {
            return Ok(());
        }
        self.fall_back(Error::new(ErrorKind::Inaccurate, "a solve needs refinement"))
    }

    /// One solve for each of `columns`, with no refinement and no test for singularity.
    #[doc(hidden)]
    pub fn solve_unrefined(
        &mut self,
        columns: &[Vec<f64>],
        transposed: bool,
    ) -> Result<Vec<Vec<f64>>> {
        self.prepare_for(transposed);
        let (system, route) = (self.system_for(transposed), self.route()?);
        let mut solutions = Vec::with_capacity(columns.len());
        for batch in columns.chunks(BATCH) {
            self.control.interrupt.check()?;
            batch.iter().try_for_each(|rhs| refinement::ensure_finite(rhs))?;
            solutions.extend(refinement::solve_once(system, route, batch)?);
        }
        Ok(solutions)
    }

    /// For the steps of one iteration: with the same pattern, the matrix is taken to be as far from
    /// singular as the last one.
    #[doc(hidden)]
    pub fn refactor_shared(&mut self, matrix: Arc<SparseMatrix>) -> Result<()> {
        let earlier_route = self.route.take();
        (self.transposed, self.control.pivoting) = (None, Pivoting::default());
        let mut system = System::new(matrix, self.system.structure.clone(), &self.options)?;
        let is_same_pattern = system.inherit_ordering(&mut self.system);
        self.system = system;
        let renewed = earlier_route
            .filter(|_| is_same_pattern)
            .and_then(|mut route| route.try_renew(&self.system, &self.options).then_some(route));
        match renewed {
            Some(route) => self.factor(route),
            None => self.analyse_and_factor(),
        }
        .or_else(|error| self.fall_back(error))
    }

    /// One pass over the factors of an assembled matrix, with no refinement and no check.
    ///
    /// With `lags`, the border's rows and multipliers are put right apart from the rest, which
    /// spares two products with M. An iteration then has them right one pass later.
    #[doc(hidden)]
    pub fn rough_solution(&self, rhs: &[f64], lags: bool) -> Result<Vec<f64>> {
        Ok(self.rough_solutions(&[rhs], lags)?.remove(0))
    }

    /// The same for several right-hand sides, which share their passes.
    #[doc(hidden)]
    pub fn rough_solutions(&self, columns: &[&[f64]], lags: bool) -> Result<Vec<Vec<f64>>> {
        let (route, mut all) = (self.route()?, Vec::new());
        for batch in columns.chunks(BATCH) {
            all.extend(match lags || route.prestructured().is_none() {
                true => route.lagging_solutions(&self.system, batch),
                false => route.solutions(&self.system, batch.iter().map(|it| it.to_vec())),
            });
        }
        route.factors().health().map(|()| all)
    }

    /// What the present factorization has cost.
    #[doc(hidden)]
    pub fn cost(&self) -> Result<Cost> {
        Ok(self.route()?.factors().cost())
    }

    pub(super) fn route(&self) -> Result<&Route> {
        let cause = "the last matrix given to this solver could not be factored";
        self.route.as_ref().ok_or_else(|| Error::bad_input(cause))
    }

    /// `rhs` with a zero for each constraint whose value it leaves out.
    fn whole<'a>(&self, rhs: &'a [f64]) -> Result<Cow<'a, [f64]>> {
        let (given, size) = (rhs.len(), self.system.size());
        let inner = size - self.constraints.as_ref().map_or(0, Constraints::count);
        if given != size && given != inner {
            let cause = format!("the right-hand side has {given} rows, but the matrix has {inner}");
            return Err(Error::bad_input(cause));
        }
        refinement::ensure_finite(rhs)?;
        Ok(if given == size { rhs.into() } else { [rhs, &vec![0.0; size - inner]].concat().into() })
    }

    fn prepare_for(&mut self, transposed: bool) {
        if transposed && self.transposed.is_none() {
            self.transposed = Some(self.system.transposed());
        }
    }

    fn system_for(&self, transposed: bool) -> &System {
        self.transposed.as_ref().filter(|_| transposed).unwrap_or(&self.system)
    }

    fn solve_batch(&mut self, columns: &[&[f64]], transposed: bool) -> Result<Vec<Solution>> {
        loop {
            self.prepare_for(transposed);
            self.control.interrupt.check()?;
            match self.refine(columns, transposed) {
                Ok(solutions) => return Ok(solutions),
                Err(error) => self.fall_back(error)?,
            }
        }
    }

    fn refine(&mut self, columns: &[&[f64]], transposed: bool) -> Result<Vec<Solution>> {
        let mut probe = std::mem::take(&mut self.probe);
        let outcome =
            refinement::solve(self.system_for(transposed), self.route()?, columns, &mut probe);
        self.probe = probe;
        self.route()?.factors().health()?;
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Singular) {
            self.route = None;
        }
        let (solutions, error) = outcome?;
        if error.blames_factor() && self.can_fall_back() {
            return Err(Error::new(ErrorKind::Inaccurate, "refinement does not converge"));
        }
        if let Some(warning) = error.warning() {
            self.warnings.retain(|warning| !warning.starts_with(FEW_DIGITS_OPENING));
            self.warnings.push(warning);
        }
        Ok(solutions)
    }
}

/// What solving would need, from the symbolic work alone.
pub fn forecast(
    matrix: Arc<SparseMatrix>,
    structure: Structure,
    options: &Options,
) -> Result<Cost> {
    let system = System::new(matrix, structure, options)?;
    Ok(Route::analyse(&system, options, &mut Vec::new())?.factors().cost())
}
