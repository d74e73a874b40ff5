//! Data that differ from region to region, and their samples for a weak form.

use super::data::Data;
use super::quadrature::{QuadraturePoint, Rule};
use super::sampling::{Samples, in_batches_into};
use super::triangle::Triangle;
use crate::mesh::Mesh;
use crate::support::Result;

#[derive(Clone)]
pub struct Piecewise {
    pub pieces: Vec<Data>,
    /// The piece on each triangle. Empty if there is only one.
    pub of_triangle: Vec<u32>,
}

impl Piecewise {
    #[inline]
    pub fn piece_on(&self, triangle: usize) -> usize {
        self.of_triangle.get(triangle).map_or(0, |&piece| piece as usize)
    }

    pub fn on(&self, triangle: usize) -> &Data {
        &self.pieces[self.piece_on(triangle)]
    }

    /// The value, if it is known to be the same everywhere.
    pub fn constant(&self) -> Option<f64> {
        let first = self.pieces[0].constant();
        first.filter(|_| self.pieces.iter().all(|piece| piece.constant() == first))
    }

    /// The values at the points of `rule`, triangle by triangle.
    pub fn values(&self, triangles: &[Triangle], rule: &[QuadraturePoint]) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(triangles.len() * rule.len());
        for run in triangles.chunk_by(|a, b| self.piece_on(a.index) == self.piece_on(b.index)) {
            values.extend(Samples::new(run, rule).values(self.on(run[0].index))?);
        }
        Ok(values)
    }

    /// Sampling in advance is quick, and leaves a weak form nothing that can fail.
    pub fn sampled<const Q: usize>(&self, mesh: &Mesh, rule: &Rule<Q>) -> Result<Sampled<Q>> {
        if let Some(value) = self.constant() {
            return Ok(Sampled::Uniform(value));
        }
        let mut values = vec![[0.0; Q]; mesh.triangles().len()];
        in_batches_into(mesh, &mut values, |triangles, values| {
            values.as_flattened_mut().copy_from_slice(&self.values(triangles, rule)?);
            Ok(())
        })?;
        Ok(Sampled::Varying(values))
    }
}

/// A coefficient at the `Q` points of a rule on each triangle.
pub enum Sampled<const Q: usize> {
    Uniform(f64),
    Varying(Vec<[f64; Q]>),
}

impl<const Q: usize> Sampled<Q> {
    #[inline(always)]
    pub fn on(&self, triangle: usize) -> [f64; Q] {
        match self {
            Self::Uniform(value) => [*value; Q],
            Self::Varying(values) => values[triangle],
        }
    }

    /// Roughly: the points count alike.
    pub fn mean_on(&self, triangle: usize) -> f64 {
        self.on(triangle).iter().sum::<f64>() / Q as f64
    }

    pub fn largest(&self) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Varying(values) => values.as_flattened().iter().copied().fold(f64::MIN, f64::max),
        }
    }
}
