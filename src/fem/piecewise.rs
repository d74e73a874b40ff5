//! Data that differ from region to region, and their samples for a weak form.

use super::Cell;
use super::data::Data;
use super::lagrange::Polynomial;
use super::quadrature::{QuadraturePoint, Rule};
use super::sampling::{Samples, in_batches_into};
use crate::mesh::Mesh;
use crate::support::{Result, vectors};

#[derive(Clone)]
pub struct Piecewise {
    pub pieces: Vec<Data>,
    /// The piece on each cell. Empty if there is only one.
    pub of_cell: Vec<u32>,
}

impl Piecewise {
    #[inline]
    pub fn piece_on(&self, cell: usize) -> usize {
        self.of_cell.get(cell).map_or(0, |&piece| piece as usize)
    }

    pub fn on(&self, cell: usize) -> &Data {
        &self.pieces[self.piece_on(cell)]
    }

    /// The value, if it is known to be the same everywhere.
    pub fn constant(&self) -> Option<f64> {
        let first = self.pieces[0].constant();
        first.filter(|_| self.pieces.iter().all(|piece| piece.constant() == first))
    }

    pub fn uses_state(&self) -> bool {
        self.pieces.iter().any(|piece| piece.uses_state())
    }

    /// The pieces that are laws, or the others, with zero in place of the rest.
    pub fn part(mut self, of_state: bool) -> Self {
        let others = self.pieces.iter_mut().filter(|piece| piece.uses_state() != of_state);
        others.for_each(|piece| *piece = std::sync::Arc::new(0.0));
        self
    }

    /// The values at the points of `rule`, cell by cell.
    pub fn values(&self, cells: &[Cell], rule: &[QuadraturePoint]) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(cells.len() * rule.len());
        for run in cells.chunk_by(|a, b| self.piece_on(a.index) == self.piece_on(b.index)) {
            values.extend(Samples::new(run, rule).values(self.on(run[0].index))?);
        }
        Ok(values)
    }

    /// Sampling in advance is quicker than in each assembly.
    pub fn sampled<const Q: usize>(&self, mesh: &Mesh, rule: &Rule<Q>) -> Result<Sampled<Q>> {
        if let Some(value) = self.constant() {
            return Ok(Sampled::Uniform(value));
        }
        let mut values = vec![[0.0; Q]; mesh.cell_count()];
        in_batches_into(mesh, None, &mut values, |_, cells, values| {
            values.as_flattened_mut().copy_from_slice(&self.values(cells, rule)?);
            Ok(())
        })?;
        Ok(Sampled::Varying(values))
    }
}

/// A coefficient at the `Q` points of a rule on each cell.
pub enum Sampled<const Q: usize> {
    Uniform(f64),
    Varying(Vec<[f64; Q]>),
}

impl<const Q: usize> Sampled<Q> {
    #[inline(always)]
    pub fn on(&self, cell: usize) -> [f64; Q] {
        match self {
            Self::Uniform(value) => [*value; Q],
            Self::Varying(values) => values[cell],
        }
    }

    /// Roughly: the points count alike.
    pub fn mean_on(&self, cell: usize) -> f64 {
        self.on(cell).iter().sum::<f64>() / Q as f64
    }

    /// Refines a number for each cell, so that it also differs where a formula jumps from one value to another.
    pub fn separating(&self, materials: &[u32]) -> Vec<u32> {
        let Self::Varying(values) = self else { return materials.to_vec() };
        let mut numbers = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        let number = |(cell, own): (usize, &[f64; Q])| {
            let level = (*own == [own[0]; Q]).then(|| own[0].to_bits());
            numbers.insert_full((materials.get(cell).copied(), level)).0 as u32
        };
        values.iter().enumerate().map(number).collect()
    }

    /// The linear function that is nearest to it on a cell. `rule` is the one that it was sampled by.
    pub fn linear_on(&self, cell: usize, rule: &Rule<Q>) -> Polynomial {
        let values = self.on(cell);
        let corners = (0..4).filter(|&corner| rule.iter().any(|it| it.at[corner] != 0.0)).count();
        let mean = self.mean_on(cell);
        let moment = |corner: usize| {
            rule.iter()
                .zip(values)
                .map(|(it, value)| it.weight * it.at[corner] * (value - mean))
                .sum::<f64>()
        };
        let (count, total) = (corners as f64, (0..corners).map(moment).sum::<f64>());
        Polynomial::from_fn(corners, |corner| {
            mean + count * ((count + 1.0) * moment(corner) - total)
        })
    }

    /// The least value and the largest.
    pub fn range(&self) -> [f64; 2] {
        let values = match self {
            Self::Uniform(value) => std::slice::from_ref(value),
            Self::Varying(values) => values.as_flattened(),
        };
        vectors::range(values.iter().copied())
    }

    pub fn largest(&self) -> f64 {
        self.range()[1]
    }
}
