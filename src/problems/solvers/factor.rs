//! A factor, kept as the preconditioner of later matrices while that is cheaper than refactoring.
//!
//! A pass adds P⁻¹ (rhs - M x) to x, for the factored P. Anderson acceleration of the passes is
//! GMRES. Costs are counted and never timed, so that a run can be repeated to the last digit.

use serde::{Deserialize, Serialize};

use super::anderson::Anderson;
use super::norm::StateNorm;
use crate::fem::AssembledSystem;
use crate::nullspace::{Options, Solver};
use crate::sparse::SparseMatrix;
use crate::support::Result;
use crate::support::vectors::{largest, length};

/// How many earlier passes are combined.
const DEPTH: usize = 12;

/// What a factorization costs in passes: so many, and so many for each operation on each byte of
/// the factor. Fitted to flows of 20,000 to 400,000 unknowns.
const FACTORIZATION_COST: [f64; 2] = [8.0, 0.25];

/// A solve that ends a run has a smaller backward error, as a factored one has.
const FINAL_BACKWARD_ERROR: f64 = 1e-13;

/// How near an iterate must come to the solution.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The forcing term: an error may be this share of the way from the guess,
    pub forcing: f64,
    /// or else well under this share of the solution.
    pub tolerance: f64,
    /// Newton's steps gain from a share as small as their change, and soon reach the tolerance.
    pub is_newton: bool,
    /// A solve that changes its guess by no more than this share may be the last of a run.
    pub final_change: f64,
}

impl Goal {
    /// As good as a factorization would give.
    pub const EXACT: Self =
        Self { forcing: 0.0, tolerance: 1e-11, is_newton: false, final_change: f64::INFINITY };
}

pub struct Factor {
    pub solver: Solver,
    /// The one that was factored.
    pub system: AssembledSystem,
    pub counts: ReuseCounts,
    cost: f64,
}

/// The work that a factor has been put to.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct ReuseCounts {
    solves: usize,
    passes: usize,
    last_passes: usize,
}

impl Factor {
    /// All that is symbolic is taken over from an `earlier` factor of the same pattern.
    pub fn new(system: &AssembledSystem, earlier: Option<Self>, options: &Options) -> Result<Self> {
        let is_alike = |Self { system: own, .. }: &Self| {
            (own.symmetric, own.border_rows) == (system.symmetric, system.border_rows)
                && own.matrix.has_pattern_of(&system.matrix)
        };
        let matrix = system.matrix.clone();
        let solver = match earlier.filter(is_alike).map(|earlier| earlier.solver) {
            Some(mut solver) => solver.refactor_shared(matrix).map(|()| solver)?,
            None => Solver::with_structure(matrix, system.structure(), options)?,
        };
        let work = solver.cost()?;
        let cost =
            FACTORIZATION_COST[0] + FACTORIZATION_COST[1] * work.flops / work.bytes.max(1) as f64;
        Ok(Self { solver, system: system.clone(), counts: ReuseCounts::default(), cost })
    }

    /// Whether the last solve cost more than the mean of all, the factorization's cost included.
    pub fn should_refactor(&self) -> bool {
        let ReuseCounts { solves, passes, last_passes } = self.counts;
        (last_passes * (solves + 1)) as f64 > self.cost + passes as f64
    }

    /// Improves `x` until its state fields meet the goal, and gives the backward error if the solve is
    /// final, or else infinity. `None` if refactoring is cheaper. `correction` is that of the first pass.
    pub fn iterate(
        &mut self,
        AssembledSystem { matrix, rhs, .. }: &AssembledSystem,
        x: &mut Vec<f64>,
        mut correction: Vec<f64>,
        (states, scales): (&StateNorm, &[f64]),
        goal: Goal,
    ) -> Result<Option<f64>> {
        let (mut anderson, mut changes, mut norm) = (Anderson::new(DEPTH), Vec::new(), None);
        let backward_error = loop {
            let change = states.scaled(&correction, scales);
            changes.push(length(&change));
            correction.iter_mut().zip(&*x).for_each(|(image, x)| *image += x);
            *x = anderson.next(correction, change);

            let size = length(&states.scaled(x, scales));
            let (first, least) = (changes[0], goal.tolerance / 10.0 * size);
            let is_final = first <= goal.final_change * size.max(f64::MIN_POSITIVE);
            let share = if goal.is_newton { goal.forcing.min(first / size) } else { goal.forcing };
            let wanted = if is_final { least } else { least.max(share * first) };
            let error = error_after(&changes);
            if error <= wanted && !is_final {
                break f64::INFINITY;
            }
            let residual = matrix.residual(rhs, x);
            if error <= wanted {
                let norm = *norm.get_or_insert_with(|| infinity_norm(matrix));
                let [left, x, rhs] = [&residual, x, rhs].map(|it| largest(it.iter().copied()));
                let found = left / (norm * x + rhs).max(f64::MIN_POSITIVE);
                if found < FINAL_BACKWARD_ERROR {
                    break found;
                }
            }
            if !self
                .beats_refactoring(&changes, if goal.is_newton { least } else { wanted } / error)
            {
                return Ok(None);
            }
            correction = self.solver.rough_solution(&residual, true)?;
        };
        let ReuseCounts { solves, passes, .. } = self.counts;
        self.counts = ReuseCounts {
            solves: solves + 1,
            passes: passes + changes.len(),
            last_passes: changes.len(),
        };
        Ok(Some(backward_error))
    }

    /// A sample of the error that rounding each equation's terms makes in `x`, on the high side.
    pub fn rounding_error(&self, x: &[f64]) -> Result<Vec<f64>> {
        let mut terms =
            absolute_product(&self.system.matrix, |at| x.get(at).copied().unwrap_or(0.0));
        let mut random = fastrand::Rng::with_seed(1);
        terms.iter_mut().for_each(|term| *term *= 32.0 * f64::EPSILON * (random.f64() - 0.5));
        self.solver.rough_solution(&terms, true)
    }

    /// Whether the passes that shrink the error by `reduction` will cost less than a new factor.
    fn beats_refactoring(&self, changes: &[f64], reduction: f64) -> bool {
        let recent = &changes[changes.len().saturating_sub(4)..];
        let rate = (recent[recent.len() - 1] / recent[0]).powf(1.0 / (recent.len() - 1) as f64);
        match changes.len() {
            1 => changes[0].is_finite(),
            // The acceleration has yet to show what it can do.
            2 => rate < 1.5,
            passes => {
                rate < 1.0
                    && reduction.ln() / rate.ln() < self.cost
                    && passes < 2 * self.cost as usize
            }
        }
    }
}

/// What is left when the changes go on falling at the slowest rate so far.
fn error_after(changes: &[f64]) -> f64 {
    let rate = changes.windows(2).map(|pair| pair[1] / pair[0]).reduce(f64::max);
    let rate = rate.unwrap_or(0.5).min(0.75);
    changes[changes.len() - 1] * rate / (1.0 - rate)
}

fn infinity_norm(matrix: &SparseMatrix) -> f64 {
    largest(absolute_product(matrix, |_| 1.0))
}

/// |M| |x|
pub fn absolute_product(matrix: &SparseMatrix, x: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.row_count()];
    for column in 0..matrix.column_count() {
        let x = x(column);
        matrix.entries(column).for_each(|(row, value)| sums[row] += (value * x).abs());
    }
    sums
}
