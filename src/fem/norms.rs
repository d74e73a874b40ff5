//! Squared L2 norms of the difference between a computed and an exact function.

use super::data::Data;
use super::lagrange::Polynomial;
use super::modes::{Affine, FreeModes};
use super::quadrature::{QuadraturePoint, rule as rule_of};
use super::sampling::{Samples, in_batches};
use super::{Barycentric, Cell, Vector};
use crate::mesh::Mesh;
use crate::support::Result;

/// The error of one field, less the nearest combination of its `free` modes.
pub struct Difference<'a> {
    mesh: &'a Mesh,
    /// One for each component.
    exact: &'a [Data],
    free: &'a FreeModes,
    /// That combination on each part, as far as it is known.
    offsets: Vec<Affine>,
}

impl<'a> Difference<'a> {
    pub fn new(mesh: &'a Mesh, exact: &'a [Data], free: &'a FreeModes) -> Self {
        Self { mesh, exact, free, offsets: vec![Affine::default(); free.parts.count] }
    }

    /// ∫ |computed - exact|², where `computed` gives a component on a cell.
    pub fn squared(
        &mut self,
        rule: &[QuadraturePoint],
        computed: impl Fn(usize, usize) -> Polynomial + Sync,
    ) -> Result<f64> {
        // A rough fit comes first, so that a large offset costs the small error no digits.
        // For one constant, one point will do.
        let rough = rule_of(self.mesh.dimension(), self.exact.len().min(2));
        if let ([exact], [offset], [_]) = (self.exact, &mut self.offsets[..], &self.free.modes[..])
        {
            let sample = Samples::new(&[self.mesh.cell(0)], rough).values(exact)?[0];
            offset.constant.x = computed(0, 0).value(rough[0].at) - sample;
        } else if !self.free.modes.is_empty() {
            self.fit(rough, &computed)?;
        }
        self.fit(rule, &computed)
    }

    /// Improves the offsets, and returns the squared error that they leave.
    fn fit(
        &mut self,
        rule: &[QuadraturePoint],
        computed: &(impl Fn(usize, usize) -> Polynomial + Sync),
    ) -> Result<f64> {
        let Self { mesh, free, .. } = *self;
        let batches = in_batches(mesh, |cells| {
            let (samples, mut squared) = (Samples::new(cells, rule), 0.0);
            let mut moments: Vec<(usize, f64)> = Vec::new();
            for (component, exact) in self.exact.iter().enumerate() {
                for (on, exact) in cells.iter().zip(samples.values(exact)?.chunks_exact(rule.len()))
                {
                    let (part, computed) = (free.part_of(on.index), computed(component, on.index));
                    let at_corners = |shape: &Affine| {
                        let (body, slope) =
                            (&free.bodies[part], shape.gradient.row(component).transpose());
                        let at = |k: usize| {
                            shape.constant[component] + slope.dot(&(on.corners[k] - body.centroid))
                        };
                        [at(0), at(1), at(2), at(3)]
                    };
                    let dot = |a: [f64; 4], b: [f64; 4]| {
                        a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
                    };
                    let (offset, mut by_corner) = (at_corners(&self.offsets[part]), [0.0; 4]);
                    for (point, exact) in rule.iter().zip(exact) {
                        let error = (computed.value(point.at) - exact) - dot(offset, point.at);
                        let weighted = on.size * point.weight * error;
                        squared += weighted * error;
                        (0..4).for_each(|corner| by_corner[corner] += weighted * point.at[corner]);
                    }
                    for (mode, shape) in free.on_part(part) {
                        let moment = dot(at_corners(shape), by_corner);
                        match moments.iter_mut().rfind(|known| known.0 == *mode) {
                            Some(known) => known.1 += moment,
                            None => moments.push((*mode, moment)),
                        }
                    }
                }
            }
            Ok((squared, moments))
        })?;
        let mut squared: f64 = batches.iter().map(|batch| batch.0).sum();
        let mut moments = vec![0.0; free.modes.len()];
        batches
            .iter()
            .flat_map(|batch| &batch.1)
            .for_each(|&(mode, moment)| moments[mode] += moment);
        for (mode, moment) in free.modes.iter().zip(moments) {
            let amplitude = moment / mode.squared_norm;
            squared -= amplitude * moment;
            for (part, shape) in mode.parts.iter().map(|&part| part as usize).zip(&mode.shapes) {
                self.offsets[part] = self.offsets[part].plus(amplitude, shape);
            }
        }
        Ok(squared.max(0.0))
    }

    /// The same of the gradients, after [`Self::squared`].
    pub fn squared_gradient<Gradient: Fn(&Cell, Barycentric) -> Vector>(
        &self,
        rule: &[QuadraturePoint],
        computed: impl Fn(usize, usize) -> Gradient + Sync,
    ) -> Result<f64> {
        let batches = in_batches(self.mesh, |cells| {
            let (samples, mut sum) = (Samples::new(cells, rule), 0.0);
            for (component, exact) in self.exact.iter().enumerate() {
                let [x, y, z] = samples.gradients(exact)?;
                let [x, y, z] = [&x, &y, &z].map(|slopes| slopes.chunks_exact(rule.len()));
                for (on, ((x, y), z)) in cells.iter().zip(x.zip(y).zip(z)) {
                    let offset = self.offsets[self.free.part_of(on.index)]
                        .gradient
                        .row(component)
                        .transpose();
                    let computed = computed(component, on.index);
                    for (point, ((&x, &y), &z)) in rule.iter().zip(x.iter().zip(y).zip(z)) {
                        let exact = Vector::new(x, y, z);
                        sum += on.size
                            * point.weight
                            * (computed(on, point.at) - exact - offset).norm_squared();
                    }
                }
            }
            Ok(sum)
        })?;
        Ok(batches.iter().sum())
    }
}
