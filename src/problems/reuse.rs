//! A factor, kept as the preconditioner of later matrices for as long as that pays.
//!
//! A pass adds P⁻¹ (rhs - M x) to x, for the factored P. Anderson acceleration of the passes is
//! GMRES. Costs are counted and never timed, so that a run can be repeated to the last digit.

use serde::{Deserialize, Serialize};

use super::anderson::{Anderson, dot};
use crate::fem::AssembledSystem;
use crate::nullspace::{Options, Solver};
use crate::sparse::SparseMatrix;
use crate::support::Result;

/// How many earlier passes are combined.
const DEPTH: usize = 12;

/// What a factorization costs in passes: so many, and so many for each operation on each byte of
/// the factor. Fitted to flows of 20,000 to 400,000 unknowns.
const PRICE: [f64; 2] = [8.0, 0.25];

/// A solve that ends a run has a smaller backward error, as a factored one has.
const FINAL_BACKWARD_ERROR: f64 = 1e-13;

/// How near an iterate must come to the solution.
#[derive(Clone, Copy)]
pub struct Goal {
    /// An error may be this share of the way from the guess,
    pub leeway: f64,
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
        Self { leeway: 0.0, tolerance: 1e-11, is_newton: false, final_change: f64::INFINITY };
}

pub struct Factor {
    pub solver: Solver,
    /// The one that was factored.
    pub system: AssembledSystem,
    pub wear: Wear,
    price: f64,
}

/// The work that a factor has been put to.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Wear {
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
        let cost = solver.cost()?;
        let price = PRICE[0] + PRICE[1] * cost.flops / cost.bytes.max(1) as f64;
        Ok(Self { solver, system: system.clone(), wear: Wear::default(), price })
    }

    /// Among like solves, a factor is worn when the last cost more than their mean, its price included.
    pub fn is_worn(&self) -> bool {
        let Wear { solves, passes, last_passes } = self.wear;
        (last_passes * (solves + 1)) as f64 > self.price + passes as f64
    }

    /// Improves `x` until its `watched` entries meet the goal, and gives the backward error if the
    /// solve is final, or else infinity. `None` if a new factor would be quicker.
    pub fn iterate(
        &mut self,
        matrix: &SparseMatrix,
        rhs: &[f64],
        x: &mut Vec<f64>,
        watched: &[u32],
        goal: Goal,
    ) -> Result<Option<f64>> {
        let pick = |all: &[f64]| Vec::from_iter(watched.iter().map(|&at| all[at as usize]));
        let length = |vector: &[f64]| dot(vector, vector).sqrt();
        let (mut anderson, mut changes) = (Anderson::new(DEPTH), Vec::new());
        let (mut residual, mut norm) = (matrix.residual(rhs, x), None);
        let backward_error = loop {
            let mut image = self.solver.rough_solution(&residual, !changes.is_empty())?;
            let change = pick(&image);
            changes.push(length(&change));
            image.iter_mut().zip(&*x).for_each(|(image, x)| *image += x);
            *x = anderson.next(image, change);

            let size = length(&pick(x));
            let (first, least) = (changes[0], goal.tolerance / 10.0 * size);
            let is_final = first <= goal.final_change * size.max(f64::MIN_POSITIVE);
            let share = if goal.is_newton { goal.leeway.min(first / size) } else { goal.leeway };
            let wanted = if is_final { least } else { least.max(share * first) };
            let error = error_after(&changes);
            if error <= wanted && !is_final {
                break f64::INFINITY;
            }
            residual = matrix.residual(rhs, x);
            if error <= wanted {
                let norm = *norm.get_or_insert_with(|| infinity_norm(matrix));
                let found =
                    largest(&residual) / (norm * largest(x) + largest(rhs)).max(f64::MIN_POSITIVE);
                if found < FINAL_BACKWARD_ERROR {
                    break found;
                }
            }
            if !self.pays(&changes, if goal.is_newton { least } else { wanted } / error) {
                return Ok(None);
            }
        };
        let Wear { solves, passes, .. } = self.wear;
        self.wear =
            Wear { solves: solves + 1, passes: passes + changes.len(), last_passes: changes.len() };
        Ok(Some(backward_error))
    }

    /// Whether the passes that shrink the error by `reduction` will cost less than a new factor.
    fn pays(&self, changes: &[f64], reduction: f64) -> bool {
        let recent = &changes[changes.len().saturating_sub(4)..];
        let rate = (recent[recent.len() - 1] / recent[0]).powf(1.0 / (recent.len() - 1) as f64);
        match changes.len() {
            1 => changes[0].is_finite(),
            // The acceleration has yet to show what it can do.
            2 => rate < 1.5,
            passes => {
                rate < 1.0
                    && reduction.ln() / rate.ln() < self.price
                    && passes < 2 * self.price as usize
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

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

fn infinity_norm(matrix: &SparseMatrix) -> f64 {
    let mut row_sums = vec![0.0; matrix.row_count()];
    for (&row, value) in matrix.rows().iter().zip(matrix.values()) {
        row_sums[row as usize] += value.abs();
    }
    largest(&row_sums)
}
