//! The fields of a dual-mixed solution, and its velocity and traction on the rim.

use rayon::prelude::*;

use super::{DualMixed, GRADIENT_ENTRIES, STRESS, VELOCITY};
use crate::fem::quadrature::{DEGREE_2, GAUSS_3};
use crate::fem::{Barycentric, Fields, Side, Triangle, Vector, at_own_nodes};
use crate::problems::flow::SideFlow;
use crate::problems::pde::Pde;

impl<const P: usize, const S: usize, const Q: usize> DualMixed<'_, P, S, Q> {
    pub(super) fn nodal_fields(&self, coefficients: &[f64]) -> Fields {
        let (space, nodes) = (&self.assembler.space, self.order.nodes_per_triangle);
        let velocity = at_own_nodes(space.mesh, nodes, |on, at| {
            self.discontinuous(coefficients, VELOCITY, on, at)
        });
        let gradient = at_own_nodes(space.mesh, nodes, |on, at| {
            let entries = self.discontinuous(coefficients, [0, 1, 2], on, at);
            GRADIENT_ENTRIES.map(|(field, _, _, sign)| sign * entries[field])
        });
        let stress = at_own_nodes(space.mesh, nodes, |on, at| {
            let shapes = (self.order.stress.shapes)(on, at);
            let [first, second] = STRESS.map(|row| -> Vector {
                let weights: [f64; S] = space.gather(coefficients, row, on.index);
                shapes.iter().zip(weights).map(|(shape, weight)| shape.value * weight).sum()
            });
            let hydrostatic = self.domain.hydrostatic.at(on.index, on.point(at));
            [first.x - hydrostatic, first.y, second.x, second.y - hydrostatic]
        });

        // p = -tr(S)/2 - |u|²/4. The trace has mean zero already, so only the second term's goes.
        let mut pressure: Vec<[f64; 1]> =
            stress.par_iter().map(|s| [-(s[0] + s[3]) / 2.0]).collect();
        if self.domain.flow.picard.is_some() {
            let means = self.mean_squared_speeds(coefficients);
            for (node, ([pressure], [u, v])) in pressure.iter_mut().zip(&velocity).enumerate() {
                let mean = self.domain.enclosed.row_of(node / nodes).map_or(0.0, |row| means[row]);
                *pressure -= (u * u + v * v - mean) / 4.0;
            }
        }
        let vorticity = gradient.par_iter().map(|g| [g[2] - g[1]]).collect();

        let mut fields = Fields::discontinuous(space.mesh, nodes);
        fields.push("velocity", velocity);
        fields.push("pressure", pressure);
        fields.push("vorticity", vorticity);
        fields.push("stress", stress);
        fields.push("velocity_gradient", gradient);
        fields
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
            let weights: [f64; P] = self.assembler.space.gather(coefficients, field, on.index);
            shapes.iter().zip(weights).map(|(shape, weight)| shape.value * weight).sum()
        })
    }

    /// The mean of |u|² on each enclosed part.
    fn mean_squared_speeds(&self, coefficients: &[f64]) -> Vec<f64> {
        let (mesh, enclosed) = (self.domain.mesh, &self.domain.enclosed);
        let mut totals = vec![(0.0, 0.0); enclosed.count];
        for triangle in 0..mesh.triangles().len() {
            let Some(row) = enclosed.row_of(triangle) else { continue };
            let on = Triangle::new(mesh, triangle);
            for point in DEGREE_2 {
                let [u, v] = self.discontinuous(coefficients, VELOCITY, &on, point.at);
                totals[row].0 += on.area * point.weight * (u * u + v * v);
            }
            totals[row].1 += on.area;
        }
        totals.into_iter().map(|(integral, area)| integral / area).collect()
    }

    /// S n is an unknown of the method, so it balances the source exactly, as a residual would.
    pub(super) fn rim(&self, coefficients: &[f64], fields: &Fields) -> Vec<SideFlow> {
        let domain = &self.domain;
        let reactions =
            self.assembler.reactions(&|on, local| self.weak_form(on, None, local), coefficients);
        let means = domain.flow.picard.map(|_| self.mean_squared_speeds(coefficients));
        let stress = fields.named("stress");
        let on_side = |side: &Side| {
            if domain.is_outflow(side) {
                let velocity =
                    GAUSS_3.positions.map(|at| self.at_outflow(&reactions, fields, side, at));
                return SideFlow { velocity, traction: Vector::zeros() };
            }
            let (triangle, normal) = (side.edge.triangle as usize, side.normal);
            let velocity = domain.velocities[side.index];
            let mean =
                means.as_ref().zip(domain.enclosed.row_of(triangle)).map(|(all, row)| all[row]);
            let traction = Vector::from_fn(|row, _| {
                GAUSS_3.mean(|point| {
                    let (at, u) = (side.barycentric(GAUSS_3.positions[point]), velocity[point]);
                    // Takes the momentum out of S, and shifts the pressure as its field was.
                    let inertia =
                        |mean: f64| u[row] * u.dot(&normal) / 2.0 - mean * normal[row] / 4.0;
                    fields.row(stress, row, triangle, at).dot(&normal) + mean.map_or(0.0, inertia)
                })
            });
            SideFlow { velocity, traction: traction * side.length }
        };
        domain.sides.iter().map(on_side).collect()
    }

    /// The reactions that hold S n at zero are the moments of the velocity on the side.
    /// Unlike the triangle's own velocity, the function with those moments conserves mass.
    fn at_outflow(&self, reactions: &[f64], fields: &Fields, side: &Side, position: f64) -> Vector {
        let space = &self.assembler.space;
        let (on, at) = (side.triangle(space.mesh), side.barycentric(position));
        Vector::from_fn(|row, _| {
            let duals = self.order.duals(space, row, side, position).into_iter();
            let fitted: f64 = duals.map(|(number, dual)| -reactions[number] * dual).sum();
            if P > 1 {
                return fitted;
            }
            // One moment gives no slope, but G does.
            let gradient = fields.row(fields.named("velocity_gradient"), row, on.index, at);
            fitted + gradient.dot(&(side.ends[1] - side.ends[0])) * (position - 0.5)
        })
    }
}
