//! The equations F(x, p) = 0 of one mesh, for the unknowns and multipliers x and the parameter p.

use std::sync::Arc;

use crate::fem::AssembledSystem;
use crate::mesh::Mesh;
use crate::problems::pde::{Linearisation, Linearised, Method, Pde};
use crate::problems::spectrum::pencil::Pencil;
use crate::problems::statement::problem::{Dynamics, Problem};
use crate::sparse::SparseMatrix;
use crate::support::vectors::{combined, dot};
use crate::support::{Error, Result};

/// The step of the difference quotient for dF/dp, as a share of p.
const DIFFERENCE: f64 = 1e-6;

/// A `point` is x, and then p.
pub struct Family<'a> {
    pub mesh: &'a Mesh,
    pub key: &'a str,
    /// The first value of p, and the one towards which it sets out.
    pub range: [f64; 2],
    pub problem_at: &'a dyn Fn(f64) -> Result<Problem>,
}

pub fn parameter(point: &[f64]) -> f64 {
    point[point.len() - 1]
}

impl Family<'_> {
    /// How far along the range a value is.
    pub(super) fn share(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// Does `work` on the model at a point, with the coefficients of its state.
    pub(super) fn at<T>(
        &self,
        point: &[f64],
        work: impl FnOnce(&dyn Pde, &Problem, &[f64]) -> Result<T>,
    ) -> Result<T> {
        let (problem, [from, _]) = ((self.problem_at)(parameter(point))?, self.range);
        let pde = problem.discretise(self.mesh)?;
        let assembler = &pde.discrete().assembler;
        if assembler.order() + 1 != point.len() {
            return Err(Error::bad_input(format!(
                "{} changes which values are given or which modes are free, between {from} and {:.6e}; \
                 choose a range in which it does not",
                self.key,
                parameter(point)
            )));
        }
        work(&*pde, &problem, &assembler.unknowns.expanded(point))
    }

    /// For each state field, a value that is as good as zero at this point.
    pub(super) fn negligible_values(&self, point: &[f64]) -> Result<Vec<f64>> {
        let [low, high] = self.mesh.bounds();
        self.at(point, |pde, _, state| {
            let gradients =
                pde.discrete().states.iter().map(|it| pde.negligible_gradient(it.field, state));
            Ok(gradients.map(|it| it * (high - low).norm()).collect())
        })
    }

    /// `None` for a model with no mass.
    pub(super) fn pencil(&self, point: &[f64]) -> Result<Option<Pencil>> {
        self.at(point, |pde, problem, state| {
            (problem.model.dynamics != Dynamics::None).then(|| Pencil::new(pde, state)).transpose()
        })
    }

    /// The Jacobian dF/dx, in the pattern of an `earlier` one, with -F as its right-hand side.
    fn newton_step(
        &self,
        point: &[f64],
        earlier: Option<AssembledSystem>,
    ) -> Result<AssembledSystem> {
        let mut system = self.at(point, |pde, _, state| {
            let form = Linearised { pde, about: Linearisation::new(state, Method::Newton, None) };
            pde.discrete().assembler.general(&form, earlier)
        })?;
        system.rhs = system.matrix.residual(&system.rhs, &point[..point.len() - 1]);
        Ok(system)
    }

    /// The Newton step for F = 0 and `row · (point - anchor) = 0`. It leaves dF/dx in `jacobian`.
    ///
    /// ```text
    /// [ dF/dx  dF/dp ]
    /// [     row      ]
    /// ```
    pub(super) fn bordered(
        &self,
        [point, anchor]: [&[f64]; 2],
        row: &[f64],
        jacobian: &mut Option<AssembledSystem>,
    ) -> Result<AssembledSystem> {
        let ([from, to], value, last) = (self.range, parameter(point), point.len() - 1);
        let size = DIFFERENCE * value.abs().max(0.01 * (to - from).abs());
        let mut beside = point.to_vec();
        // Towards the middle, since the ends may be those of what is allowed.
        beside[last] += size.copysign((from + to) / 2.0 - value);
        let moved = self.newton_step(&beside, jacobian.take())?;
        let (moved_rhs, step) = (moved.rhs.clone(), beside[last] - value);
        let inner = jacobian.insert(self.newton_step(point, Some(moved))?);

        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for (column, &entry) in row[..last].iter().enumerate() {
            let own = inner.matrix.column(column);
            rows.extend(own.0.iter().chain(&[last as u32]));
            values.extend(own.1.iter().chain(&[entry]));
            starts.push(rows.len() as u32);
        }
        rows.extend(0..=last as u32);
        values.extend(inner.rhs.iter().zip(moved_rhs).map(|(own, moved)| (own - moved) / step));
        values.push(row[last]);
        starts.push(rows.len() as u32);

        let mut system = inner.clone();
        system.matrix = Arc::new(SparseMatrix::from_parts(last + 1, starts, rows, values));
        system.rhs.push(dot(row, &combined([(1.0, anchor), (-1.0, point)])));
        system.border_rows += 1;
        Ok(system)
    }

    /// Whether the equations or the mass at a point differ under another `value`, or fail there.
    pub(super) fn has_effect(&self, point: &[f64], value: f64) -> Result<bool> {
        let other = &[&point[..point.len() - 1], &[value]].concat();
        let own = self.newton_step(point, None)?;
        let Ok(changed) = self.newton_step(other, None) else { return Ok(true) };
        let mass = |point| self.pencil(point).map(|it| it.map(|it| it.mass));
        Ok(own.rhs != changed.rhs || own.matrix != changed.matrix || mass(point)? != mass(other)?)
    }
}
