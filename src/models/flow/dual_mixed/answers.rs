//! The fields of a dual-mixed solution, and its velocity and traction on the boundary.

use super::{DualMixed, GRADIENT_ENTRIES, STRESS, VELOCITY};
use crate::fem::lagrange::{self, Polynomial};
use crate::fem::quadrature::rule;
use crate::fem::{Barycentric, Cell, FACET_POINTS, Facet, Fields, Vector};
use crate::models::flow::domain::{FacetFlow, is_opening};
use crate::problems::State;

fn in_plane(component: impl Fn(usize) -> f64) -> Vector {
    Vector::new(component(0), component(1), 0.0)
}

impl<const P: usize, const S: usize, const Q: usize> DualMixed<'_, P, S, Q> {
    /// `means` are those of [`Self::mean_squared_speeds`].
    pub(super) fn evaluate(
        &self,
        coefficients: &[f64],
        means: Option<&[f64]>,
        on: &Cell,
        values: &mut [Polynomial],
    ) {
        let space = &self.discrete.assembler.space;
        let weights: [[f64; S]; 2] = STRESS.map(|row| space.gather(coefficients, row, on.index));
        let (count, mut nodal) = (lagrange::node_count(2, self.order.degree + 1), [[0.0; 12]; 6]);
        for (node, nodal) in nodal[..count].iter_mut().enumerate() {
            let at = lagrange::node(2, node);
            let [u, v] = self.discontinuous(coefficients, VELOCITY, on, at);
            let entries = self.discontinuous(coefficients, [0, 1, 2], on, at);
            let g = GRADIENT_ENTRIES.map(|(field, _, _, sign)| sign * entries[field]);
            let shapes = (self.order.stress.shapes)(on, at);
            let [first, second] = weights.map(|row| {
                shapes.iter().zip(row).map(|(shape, it)| shape.value * it).sum::<Vector>()
            });
            let hydrostatic = self.domain.hydrostatic.at(on.index, on.point(at));
            let s = [first.x - hydrostatic, first.y, second.x, second.y - hydrostatic];
            // p = -tr(S)/2 - ρ|u|²/4. The trace has its mean already, so only the second term's goes.
            let inertia = means
                .map_or(0.0, |means| u * u + v * v - means[self.domain.enclosed.part_of(on.index)]);
            let pressure = -(s[0] + s[3]) / 2.0 - self.density * inertia / 4.0;
            *nodal = [u, v, pressure, g[2] - g[1], s[0], s[1], s[2], s[3], g[0], g[1], g[2], g[3]];
        }
        for (component, value) in values.iter_mut().enumerate() {
            *value = Polynomial::from_fn(count, |node| nodal[node][component]);
        }
    }

    #[inline]
    fn discontinuous<const C: usize>(
        &self,
        coefficients: &[f64],
        fields: [usize; C],
        on: &Cell,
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
            self.domain.problem.model.has_convection.then(|| vec![0.0; enclosed.parts.count])?;
        for triangle in 0..mesh.cell_count() {
            let part = enclosed.part_of(triangle);
            let on = mesh.cell(triangle);
            for point in rule(2, 2) {
                let [u, v] = self.discontinuous(coefficients, VELOCITY, &on, point.at);
                means[part] +=
                    on.size / enclosed.bodies[part].size * point.weight * (u * u + v * v);
            }
        }
        Some(means)
    }

    /// S n is an unknown of the method, so it balances the source exactly, as a residual would.
    pub(super) fn on_facets(&self, state: State, fields: &Fields) -> Vec<FacetFlow> {
        let (means, stress) =
            (self.mean_squared_speeds(state.coefficients), fields.named("stress"));
        let on_facet = |facet: &Facet| {
            let (triangle, normal, lacking) =
                (facet.cell, facet.normal, [self.viscosity; FACET_POINTS]);
            if is_opening(self.conditions.of(facet)) {
                let velocity =
                    facet.at_points(|at| self.at_opening(state.reactions, fields, facet, at));
                let traction = facet
                    .moments(2, &self.pressures[facet.index].map(|pressure| -normal * pressure));
                return FacetFlow { velocity, traction, lacking };
            }
            let velocity = self.domain.velocities[facet.index];
            let mean = means.as_ref().map(|means| means[self.domain.enclosed.part_of(triangle)]);
            let density = std::array::from_fn(|point| {
                let (at, u) = (facet.in_cell(facet.rule()[point].at), velocity[point]);
                // Takes the momentum out of S, and shifts the pressure as its field was.
                let inertia = mean.map_or(Vector::zeros(), |mean| {
                    u * (u.dot(&normal) / 2.0) - normal * (mean / 4.0)
                });
                in_plane(|row| fields.row(stress, row, triangle, at).dot(&normal))
                    + inertia * self.density
            });
            FacetFlow { velocity, traction: facet.moments(2, &density), lacking }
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
        position: Barycentric,
    ) -> Vector {
        let space = &self.discrete.assembler.space;
        let (on, at) = (space.mesh.cell(facet.cell), facet.in_cell(position));
        in_plane(|row| {
            let duals = self.order.duals(space, row, facet, position).into_iter();
            let fitted: f64 = duals.map(|(number, dual)| -reactions[number] * dual).sum();
            if P > 1 {
                return fitted;
            }
            // One moment gives no slope, but G does.
            let gradient = fields.row(fields.named("velocity_gradient"), row, on.index, at);
            fitted + gradient.dot(&(facet.point(position) - facet.centre()))
        })
    }
}
