//! Constitutive laws: coefficients that may depend on the solution, with their exact derivatives.

use super::quadrature::Rule;
use super::{Cell, Data, Piecewise, Points, Sampled, Samples};
use crate::mesh::Mesh;
use crate::support::Result;

/// The most variables of the solution that a model offers to its coefficients.
pub const STATE_VARIABLES: usize = 2;

/// A value for each of those variables, at each of `Q` points.
pub type ByVariable<const Q: usize> = [[f64; Q]; STATE_VARIABLES];

/// A coefficient at `Q` points, and its derivatives there.
pub struct Tangent<const Q: usize> {
    pub values: [f64; Q],
    /// `None` if it does not depend on the solution.
    pub slopes: Option<ByVariable<Q>>,
}

impl<const Q: usize> Tangent<Q> {
    pub fn of(
        data: &Data,
        samples: impl FnOnce() -> Samples,
        state: &ByVariable<Q>,
    ) -> Result<Self> {
        let mut values = [data.constant().unwrap_or_default(); Q];
        let mut slopes = data.uses_state().then_some([[0.0; Q]; STATE_VARIABLES]);
        if data.constant().is_none() {
            let (samples, variables) = (samples(), state.map(Vec::from));
            let at = Points { variables: &variables, ..samples.points() };
            data.evaluate(at, &mut values)?;
            slopes
                .iter_mut()
                .for_each(|it| data.state_slopes(at, it.each_mut().map(|it| &mut it[..])));
        }
        Ok(Self { values, slopes })
    }

    #[inline]
    pub fn slope(&self, variable: usize, point: usize) -> f64 {
        self.slopes.as_ref().map_or(0.0, |slopes| slopes[variable][point])
    }
}

/// A coefficient on the cells.
pub enum Law<const Q: usize> {
    Fixed(Sampled<Q>),
    OfState(Piecewise, Rule<Q>),
}

impl<const Q: usize> Law<Q> {
    pub fn new(stated: Piecewise, mesh: &Mesh, rule: &Rule<Q>) -> Result<Self> {
        match stated.uses_state() {
            true => Ok(Self::OfState(stated, *rule)),
            false => stated.sampled(mesh, rule).map(Self::Fixed),
        }
    }

    #[inline(always)]
    pub fn on(&self, on: &Cell, state: &ByVariable<Q>) -> Result<Tangent<Q>> {
        match self {
            Self::Fixed(sampled) => Ok(Tangent { values: sampled.on(on.index), slopes: None }),
            Self::OfState(stated, rule) => Tangent::of(
                stated.on(on.index),
                || Samples::new(std::slice::from_ref(on), rule),
                state,
            ),
        }
    }

    pub fn fixed(&self) -> Option<&Sampled<Q>> {
        if let Self::Fixed(sampled) = self { Some(sampled) } else { None }
    }

    /// Whether it is known to be zero on a cell.
    pub fn vanishes_on(&self, cell: usize) -> bool {
        match self {
            Self::Fixed(sampled) => sampled.on(cell) == [0.0; Q],
            Self::OfState(stated, _) => stated.on(cell).constant() == Some(0.0),
        }
    }

    /// Its largest value, or roughly that at one `state`. It is one if it has no value there.
    pub fn typical(&self, mesh: &Mesh, state: [f64; STATE_VARIABLES]) -> f64 {
        const SAMPLED_CELLS: usize = 100;
        let of_state = || {
            let cells = (0..mesh.cell_count()).step_by(mesh.cell_count().div_ceil(SAMPLED_CELLS));
            let found = cells.flat_map(|cell| self.on(&mesh.cell(cell), &state.map(|it| [it; Q])));
            found.flat_map(|it| it.values).reduce(f64::max).unwrap_or(1.0)
        };
        self.fixed().map_or_else(of_state, Sampled::largest)
    }
}
