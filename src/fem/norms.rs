//! Squared L2 norms of the difference between a computed and an exact function.

use super::data::Data;
use super::lagrange::Polynomial;
use super::modes::{Affine, FreeModes};
use super::quadrature::{QuadraturePoint, rule as rule_of};
use super::sampling::{Samples, in_batches};
use super::{Barycentric, Cell, Tensor, Vector};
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
        let has_slopes =
            free.modes.iter().flat_map(|it| &it.shapes).any(|it| it.gradient != Tensor::zeros());
        let batches = in_batches(mesh, |cells| {
            let (samples, mut squared) = (Samples::new(cells, rule), 0.0);
            let mut moments: Vec<(usize, f64)> = Vec::new();
            for (component, exact) in self.exact.iter().enumerate() {
                for (on, exact) in cells.iter().zip(samples.values(exact)?.chunks_exact(rule.len()))
                {
                    let (part, computed) = (free.part_of(on.index), computed(component, on.index));
                    let (body, offset) = (&free.bodies[part], &self.offsets[part]);
                    let slope = |shape: &Affine| shape.gradient.row(component).transpose();
                    let (level, tilt) = (offset.constant[component], slope(offset));
                    // The integrals of the error, and of the error times x - centroid.
                    let (mut sum, mut first_moment) = (0.0, Vector::zeros());
                    for (point, exact) in rule.iter().zip(exact) {
                        let mut error = (computed.value(point.at) - exact) - level;
                        let weight = on.size_at(point.at) * point.weight;
                        if has_slopes {
                            let arm = on.point(point.at) - body.centroid;
                            error -= tilt.dot(&arm);
                            first_moment += arm * (weight * error);
                        }
                        (sum, squared) = (sum + weight * error, squared + weight * error * error);
                    }
                    for (mode, shape) in free.on_part(part) {
                        let moment =
                            shape.constant[component] * sum + slope(shape).dot(&first_moment);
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
                        sum += on.size_at(point.at)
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
