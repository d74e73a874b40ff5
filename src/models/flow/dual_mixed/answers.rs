//! The fields of a dual-mixed solution, and its velocity and traction on the boundary.

use super::{DualMixed, GRADIENT_ENTRIES, STRESS, VELOCITY};
use crate::fem::lagrange::NODES;
use crate::fem::quadrature::{DEGREE_2, GAUSS_3};
use crate::fem::{Barycentric, Facet, Fields, NodalValues, Triangle, Vector};
use crate::models::flow::domain::{FacetFlow, is_opening};
use crate::problems::{State, end_loads};

impl<const P: usize, const S: usize, const Q: usize> DualMixed<'_, P, S, Q> {
    /// `means` are those of [`Self::mean_squared_speeds`].
    pub(super) fn evaluate(
        &self,
        coefficients: &[f64],
        means: Option<&[f64]>,
        on: &Triangle,
        values: &mut [NodalValues],
    ) {
        let space = &self.discrete.assembler.space;
        let weights: [[f64; S]; 2] = STRESS.map(|row| space.gather(coefficients, row, on.index));
        for (node, at) in NODES.into_iter().enumerate().take(self.order.nodes_per_triangle) {
            let [u, v] = self.discontinuous(coefficients, VELOCITY, on, at);
            let entries = self.discontinuous(coefficients, [0, 1, 2], on, at);
            let g = GRADIENT_ENTRIES.map(|(field, _, _, sign)| sign * entries[field]);
            let shapes = (self.order.stress.shapes)(on, at);
            let [first, second] = weights.map(|row| {
                shapes.iter().zip(row).map(|(shape, it)| shape.value * it).sum::<Vector>()
            });
            let hydrostatic = self.domain.hydrostatic.at(on.index, on.point(at));
            let s = [first.x - hydrostatic, first.y, second.x, second.y - hydrostatic];
            // p = -tr(S)/2 - |u|²/4. The trace has its mean already, so only the second term's goes.
            let inertia = means
                .map_or(0.0, |means| u * u + v * v - means[self.domain.enclosed.part_of(on.index)]);
            let pressure = -(s[0] + s[3]) / 2.0 - inertia / 4.0;
            let all = [u, v, pressure, g[2] - g[1], s[0], s[1], s[2], s[3], g[0], g[1], g[2], g[3]];
            values.iter_mut().zip(all).for_each(|(component, value)| component[node] = value);
        }
    }

    #[inline]
    fn discontinuous<const C: usize>(
        &self,
        coefficients: &[f64],
        fields: [usize; C],
        on: &Triangle,
        at: Barycentric,
    ) -> [f64; C] {
        let shapes = (self.order.discontinuous.shapes)(on, at);
        fields.map(|field| {
            let weights: [f64; P] =
                self.discrete.assembler.space.gather(coefficients, field, on.index);
            shapes.iter().zip(weights).map(|(shape, weight)| shape.value * weight).sum()
        })
    }

    /// The mean of |u|² on each part, if the flow has inertia. Then every part is enclosed.
    pub(super) fn mean_squared_speeds(&self, coefficients: &[f64]) -> Option<Vec<f64>> {
        let (mesh, enclosed) = (self.domain.mesh, &self.domain.enclosed);
        let mut means =
            self.domain.problem.model.is_nonlinear.then(|| vec![0.0; enclosed.parts.count])?;
        for triangle in 0..mesh.triangles().len() {
            let part = enclosed.part_of(triangle);
            let on = Triangle::new(mesh, triangle);
            for point in DEGREE_2 {
                let [u, v] = self.discontinuous(coefficients, VELOCITY, &on, point.at);
                means[part] +=
                    on.area / enclosed.bodies[part].area * point.weight * (u * u + v * v);
            }
        }
        Some(means)
    }

    /// S n is an unknown of the method, so it balances the source exactly, as a residual would.
    pub(super) fn on_facets(&self, state: State, fields: &Fields) -> Vec<FacetFlow> {
        let (means, stress) =
            (self.mean_squared_speeds(state.coefficients), fields.named("stress"));
        let on_facet = |facet: &Facet| {
            let (triangle, normal, lacking) = (facet.cell(), facet.normal, [self.viscosity; 3]);
            if is_opening(self.conditions.of(facet)) {
                let velocity =
                    GAUSS_3.positions.map(|at| self.at_opening(state.reactions, fields, facet, at));
                let traction = end_loads(
                    facet,
                    self.pressures[facet.index].map(|pressure| -normal * pressure),
                );
                return FacetFlow { velocity, traction, lacking };
            }
            let velocity = self.domain.velocities[facet.index];
            let mean = means.as_ref().map(|means| means[self.domain.enclosed.part_of(triangle)]);
            let density = [0, 1, 2].map(|point| {
                let (at, u) = (facet.barycentric(GAUSS_3.positions[point]), velocity[point]);
                // Takes the momentum out of S, and shifts the pressure as its field was.
                let inertia = mean.map_or(Vector::zeros(), |mean| {
                    u * (u.dot(&normal) / 2.0) - normal * (mean / 4.0)
                });
                Vector::from_fn(|row, _| fields.row(stress, row, triangle, at).dot(&normal))
                    + inertia
            });
            FacetFlow { velocity, traction: end_loads(facet, density), lacking }
        };
        self.conditions.facets.iter().map(on_facet).collect()
    }

    /// The reactions that hold S n are the moments of the velocity on the facet.
    /// Unlike the triangle's own velocity, the function with those moments conserves mass.
    fn at_opening(
        &self,
        reactions: &[f64],
        fields: &Fields,
        facet: &Facet,
        position: f64,
    ) -> Vector {
        let space = &self.discrete.assembler.space;
        let (on, at) = (facet.triangle(space.mesh), facet.barycentric(position));
        Vector::from_fn(|row, _| {
            let duals = self.order.duals(space, row, facet, position).into_iter();
            let fitted: f64 = duals.map(|(number, dual)| -reactions[number] * dual).sum();
            if P > 1 {
                return fitted;
            }
            // One moment gives no slope, but G does.
            let gradient = fields.row(fields.named("velocity_gradient"), row, on.index, at);
            fitted + gradient.dot(&(facet.ends[1] - facet.ends[0])) * (position - 0.5)
        })
    }
}
