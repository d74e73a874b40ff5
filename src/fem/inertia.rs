//! Free modes in the inner product of a body's mass, as inertia relief needs them.

use super::lagrange::{self, LagrangeField, MOST_NODES};
use super::modes::{Affine, FreeModes};
use super::quadrature::rule;
use super::{Piecewise, Space, Tensor, Terms, Vector, in_batches};
use crate::support::Result;

/// The integrals over a part of the density times 1, r and r r', for the arm r from its centroid.
type Mass = (f64, Vector, Tensor);

fn product((mass, first, second): &Mass, a: &Affine, b: &Affine) -> f64 {
    a.constant.dot(&(b.constant * *mass + b.gradient * first))
        + b.constant.dot(&(a.gradient * first))
        + (a.gradient * second).dot(&b.gradient)
}

impl FreeModes {
    /// As [`Self::moments`], weighted by `density`. Rotations are about the centre of mass.
    pub fn moments_of_mass(
        &self,
        space: &Space,
        field: LagrangeField,
        density: &Piecewise,
    ) -> Result<Vec<Terms>> {
        if let Some(density) = density.constant().or(self.modes.is_empty().then_some(1.0)) {
            let mut rows = self.moments(space, field);
            rows.iter_mut().flatten().for_each(|term| term.1 *= density);
            return Ok(rows);
        }
        let (mesh, rule) = (space.mesh, rule(field.dimension, 4));
        let mut weights = in_batches(mesh, |cells| density.values(cells, rule))?.concat();
        let mut masses = vec![Mass::default(); self.parts.count];
        for (on, weights) in mesh.cells().zip(weights.chunks_mut(rule.len())) {
            let part = self.part_of(on.index);
            let (mass, first, second) = &mut masses[part];
            for (point, weight) in rule.iter().zip(weights) {
                *weight *= point.weight * on.size_at(point.at);
                let arm = on.point(point.at) - self.bodies[part].centroid;
                *mass += *weight;
                *first += arm * *weight;
                *second += arm * arm.transpose() * *weight;
            }
        }
        Ok(self.orthogonalised(&masses).rows(space, |sums, on, body, shape| {
            let mut integrals = [[0.0; MOST_NODES]; 3];
            for (point, weight) in rule.iter().zip(&weights[on.index * rule.len()..]) {
                let momentum = shape.at(body, on.point(point.at)) * *weight;
                let shapes = lagrange::values(on.dimension, field.degree, point.at);
                for (integrals, own) in integrals.iter_mut().zip(&momentum) {
                    integrals.iter_mut().zip(shapes).for_each(|(sum, it)| *sum += own * it);
                }
            }
            for (component, own) in integrals[..field.components].iter().enumerate() {
                sums.add_cell(space.of_field(field.first + component, on.index), own);
            }
        }))
    }

    /// By Gram and Schmidt's method.
    fn orthogonalised(&self, masses: &[Mass]) -> Self {
        let mut modes = self.modes.clone();
        for group in modes.chunk_by_mut(|a, b| a.parts == b.parts) {
            let parts = group[0].parts.clone();
            let dot = |a: &[Affine], b: &[Affine]| -> f64 {
                (0..parts.len())
                    .map(|at| product(&masses[parts[at] as usize], &a[at], &b[at]))
                    .sum()
            };
            for (own, other) in (0..group.len()).flat_map(|own| (0..own).map(move |it| (own, it))) {
                let other = group[other].shapes.clone();
                let share = dot(&group[own].shapes, &other) / dot(&other, &other);
                group[own]
                    .shapes
                    .iter_mut()
                    .zip(&other)
                    .for_each(|(it, other)| *it = it.plus(-share, other));
            }
        }
        Self::new(self.parts.clone(), self.bodies.clone(), modes)
    }
}
