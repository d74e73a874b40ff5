//! Newton's method on the system that the arclength row borders, and the tangent of the branch.
//!
//! The bordered matrix is factored whole, since it is regular at a fold, where dF/dx is not.

use std::time::Instant;

use super::family::{Family, parameter};
use crate::fem::AssembledSystem;
use crate::nullspace::Options;
use crate::problems::solvers::factor::{Factor, Goal};
use crate::problems::solvers::linear::{Effort, timed};
use crate::problems::solvers::norm::StateNorm;
use crate::support::vectors::{combined, dot};
use crate::support::{Error, ErrorKind, Result};

/// After a Newton step of this length, the error is about its square.
const TOLERANCE: f64 = 1e-5;
const MOST_ITERATIONS: usize = 8;

/// A solve with an earlier factor may leave this share of its change undone.
const FORCING_TERM: f64 = 1e-3;

#[derive(Clone)]
pub struct Point {
    pub values: Vec<f64>,
    /// Of length one, in the direction of travel.
    pub tangent: Vec<f64>,
}

pub struct Corrector<'a> {
    pub family: &'a Family<'a>,
    options: &'a Options,
    /// The unknowns of each state field, and then the parameter.
    fields: StateNorm,
    /// The length that counts as one for each of those.
    scales: Vec<f64>,
    pub tolerance: f64,
    jacobian: Option<AssembledSystem>,
    pub factor: Option<Factor>,
    pub effort: Effort,
}

impl Point {
    /// The point at a `length` along a `tangent` from these values.
    pub fn ahead(values: &[f64], length: f64, tangent: Vec<f64>) -> Self {
        Self { values: combined([(1.0, values), (length, &tangent)]), tangent }
    }
}

impl<'a> Corrector<'a> {
    /// Also gives the solution `first` with its tangent, which leads into the range.
    pub fn new(
        family: &'a Family<'a>,
        options: &'a Options,
        first: Vec<f64>,
    ) -> Result<(Self, Point)> {
        let span = family.range[1] - family.range[0];
        let mut fields = family.at(&first, |pde, _, _| Ok(pde.discrete().state_unknowns()))?;
        fields.push(vec![first.len() as u32 - 1]);
        let (scales, fields) = (vec![1.0; fields.len()], StateNorm(fields));
        let (jacobian, factor, effort) = Default::default();
        let mut own = Self {
            family,
            options,
            fields,
            scales,
            tolerance: TOLERANCE,
            jacobian,
            factor,
            effort,
        };

        let row = &along_parameter(&first);
        let system = &own.bordered([&first; 2], row)?;
        let slope = combined([(span, &own.solve(system, row)?)]);
        own.scales = own.fields.lengths(&slope);
        own.include(&first);
        // A field that stays at rest would be measured by its noise. Another stands for it, or else its unit.
        let far = combined([(1.0, &first), (1.0, &slope)]);
        let mut floors = family.negligible_values(&first)?;
        let pairs = floors.iter_mut().zip(family.negligible_values(&far).unwrap_or_default());
        pairs.for_each(|(floor, far)| *floor = floor.max(far));
        let units = Vec::from_iter(own.fields.0.iter().map(|it| (it.len() as f64).sqrt()));
        let is_at_rest = |at: &usize| own.scales[*at] <= floors[*at] * units[*at] + 1e-100;
        let resting = Vec::from_iter((0..floors.len()).filter(is_at_rest));
        for &at in &resting {
            own.scales[at] = if resting.len() < floors.len() { f64::INFINITY } else { units[at] };
        }
        let tangent = own.unit(&slope);
        Ok((own, Point { values: first, tangent }))
    }

    /// Suits the tolerance to a step of this length, which is short in a range that is far too wide.
    pub fn resolve(&mut self, length: f64) {
        self.tolerance = (2e-3 * length).clamp(1e-11, TOLERANCE);
    }

    /// Makes each field's scale at least its spread at this point, so that steps grow with it.
    pub fn include(&mut self, point: &[f64]) {
        for (scale, field) in self.scales.iter_mut().zip(&self.fields.0) {
            let values = field.iter().map(|&at| point[at as usize]);
            let mean = values.clone().sum::<f64>() / field.len() as f64;
            *scale = scale.max(values.map(|it| (it - mean).powi(2)).sum::<f64>().sqrt());
        }
    }

    /// The row whose product with a vector is that vector's inner product with `direction`.
    pub fn row_along(&self, direction: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; direction.len()];
        for (field, scale) in self.fields.0.iter().zip(&self.scales) {
            field.iter().for_each(|&at| row[at as usize] = direction[at as usize] / scale.powi(2));
        }
        row
    }

    pub fn length(&self, vector: &[f64]) -> f64 {
        dot(&self.row_along(vector), vector).sqrt()
    }

    pub fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        self.length(&combined([(1.0, to), (-1.0, from)]))
    }

    pub fn unit(&self, vector: &[f64]) -> Vec<f64> {
        combined([(1.0 / self.length(vector), vector)])
    }

    /// In radians, where it is small.
    pub fn angle(&self, from: &Point, to: &Point) -> f64 {
        self.distance(&self.unit(&from.tangent), &self.unit(&to.tangent))
    }

    /// The solution within `reach` of a `guess` whose product with `row` is that of the guess. Its
    /// tangent has a positive product.
    pub fn correct(&mut self, guess: &Point, row: &[f64], reach: f64) -> Result<Point> {
        let (guess, tangent) =
            (&guess.values, combined([(1.0 / dot(row, &guess.tangent), &guess.tangent)]));
        let (mut values, mut longest) = (guess.to_vec(), reach);
        for _ in 0..MOST_ITERATIONS {
            let system = &self.bordered([&values, guess], row)?;
            let step = self.solve(system, &system.rhs)?;
            let length = self.length(&step);
            values = combined([(1.0, &values), (1.0, &step)]);
            if length <= self.tolerance {
                let turn =
                    self.solve(system, &system.matrix.residual(&along_parameter(guess), &tangent))?;
                return Ok(Point {
                    values,
                    tangent: self.unit(&combined([(1.0, &tangent), (1.0, &turn)])),
                });
            }
            if !(0.0..longest).contains(&length) {
                break;
            }
            longest = length;
        }
        let (key, value) = (self.family.key, parameter(guess));
        let cause = format!("Newton's method does not converge near {key} = {value:.6e}");
        Err(Error::new(ErrorKind::NotConverged, cause))
    }

    fn bordered(&mut self, points: [&[f64]; 2], row: &[f64]) -> Result<AssembledSystem> {
        timed(&mut self.effort.assembly, || self.family.bordered(points, row, &mut self.jacobian))
    }

    fn solve(&mut self, system: &AssembledSystem, rhs: &[f64]) -> Result<Vec<f64>> {
        let (started, mut system, mut x) = (Instant::now(), system.clone(), vec![0.0; rhs.len()]);
        let goal =
            Goal { forcing: FORCING_TERM, tolerance: 0.0, is_newton: false, final_change: -1.0 };
        rhs.clone_into(&mut system.rhs);
        let mut reached = None;
        if let Some(kept) = &mut self.factor {
            let first = kept.solver.rough_solution(rhs, false)?;
            reached = kept.iterate(&system, &mut x, first, (&self.fields, &self.scales), goal)?;
        }
        if reached.is_none() {
            let mut factor = Factor::new(&system, self.factor.take(), self.options)?;
            self.effort.factorizations += 1;
            x = factor.solver.solve(rhs)?.x;
            self.factor = Some(factor);
        }
        self.effort.solves += 1;
        self.effort.solve += started.elapsed().as_secs_f64();
        Ok(x)
    }
}

/// The last unit vector.
pub fn along_parameter(point: &[f64]) -> Vec<f64> {
    (1..=point.len()).map(|at| f64::from(at == point.len())).collect()
}

/// Whether a shorter step may cure an error.
pub fn is_of_the_step(error: &Error) -> bool {
    use ErrorKind::*;
    matches!(error.kind(), BadInput | Singular | Inaccurate | NotConverged)
}
