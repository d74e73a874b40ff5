//! The fields of a Taylor-Hood flow, and its loads on the boundary.

use super::{TaylorHood, has_nodal_slip};
use crate::fem::lagrange::{self, Polynomial, element};
use crate::fem::{Cell, Facet, Fields, NodalLoads, Tensor};
use crate::models::flow::domain::FacetFlow;
use crate::problems::{Answers, Linearisation, Method, State};
use crate::support::Result;

impl<const N: usize, const P: usize, const Q: usize> TaylorHood<'_, N, P, Q> {
    /// The velocity and the pressure come first among the `values`, and the vorticity last.
    pub fn evaluate(&self, coefficients: &[f64], on: &Cell, values: &mut [Polynomial]) {
        let velocity = self.tractions[0].field.vector_on(self.space(), coefficients, on.index);
        values[Self::VELOCITY].copy_from_slice(&velocity[Self::VELOCITY]);
        let solved: [f64; P] = self.space().gather(coefficients, Self::PRESSURE, on.index);
        let (solved, count) =
            (Polynomial::from_fn(P, |k| solved[k]), if on.offsets.is_some() { N } else { P });
        values[Self::PRESSURE] = Polynomial::from_fn(count, |k| {
            let point =
                if k < P { on.corners[k] } else { on.point(lagrange::node(on.dimension, k)) };
            solved.at_node(k) + self.domain.hydrostatic.at(on.index, point)
        });
        let slopes = velocity.each_ref().map(|component| component.derivatives(on));
        // The plane has only the last component of the curl.
        for (value, &[a, b]) in
            values.iter_mut().rev().zip(&[[0, 1], [2, 0], [1, 2]][..2 * on.dimension - 3])
        {
            *value = Polynomial::from_fn(P, |k| slopes[b][a].at_node(k) - slopes[a][b].at_node(k));
        }
    }

    pub(super) fn measure(&self, state: State, fields: &mut Fields) -> Result<Answers> {
        let space = self.space();
        let pressure_load = |facet: &Facet| {
            let pressure: [f64; P] = space.gather(state.coefficients, Self::PRESSURE, facet.cell);
            let pressure = Polynomial::from_fn(P, |k| pressure[k]);
            facet.at_points(|at| -facet.normal_at(at) * pressure.value(facet.in_cell(at)))
        };
        // Term (9) takes the pressure out of the reactions.
        let is_nodal =
            |facet: &Facet| has_nodal_slip(space.mesh, &self.tractions[0].conditions, facet);
        let about = Linearisation::new(state.coefficients, Method::Picard, None);
        let viscosities = |facet: &Facet| {
            let on = &space.mesh.cell(facet.cell);
            let lacking =
                self.viscosity_on((facet, on), &element::<N>().tabulate_facet(on, facet), about)?;
            let Some(law) = &self.law else {
                return Ok((self.viscosity.mean_on(on.index), lacking.values));
            };
            let (shapes, places) =
                (element::<N>().tabulate(on, &self.finer_rule), self.finer_rule.map(|it| it.at));
            let values = self.law_at(law, (on, places), &shapes, about)?.values;
            Ok((
                values
                    .iter()
                    .zip(&self.finer_rule)
                    .map(|(it, point)| it * point.weight)
                    .sum::<f64>()
                    / self.finer_rule.iter().map(|it| it.weight).sum::<f64>(),
                lacking.values,
            ))
        };
        let viscosities =
            space.mesh.facets().iter().map(viscosities).collect::<Result<Vec<_>>>()?;
        let traction = |facet: &Facet| {
            let (on, viscosity) = (space.mesh.cell(facet.cell), viscosities[facet.index].0);
            let velocity = self.tractions[0].field.vector_on(space, state.coefficients, on.index);
            let pressure = pressure_load(facet);
            std::array::from_fn(|k| {
                let at = facet.rule()[k].at;
                let transposed = Tensor::from_columns(
                    &velocity.each_ref().map(|it| it.gradient(&on, facet.in_cell(at))),
                );
                let rate = transposed.transpose() + transposed * f64::from(self.has_true_stress);
                rate * facet.normal_at(at) * viscosity + pressure[k] * f64::from(!is_nodal(facet))
            })
        };
        let flow = |(facet, solved): (&Facet, NodalLoads)| {
            let mut velocity = self.tractions[0].trace(space, state.coefficients, facet);
            let mut missing = self.domain.hydrostatic.load_on(facet).map(|load| -load);
            if is_nodal(facet) {
                missing.iter_mut().zip(pressure_load(facet)).for_each(|(sum, load)| *sum += load);
                velocity.iter_mut().zip(facet.normals()).for_each(|(u, n)| *u -= n * u.dot(&n));
            }
            let missing = facet.moments(2, &missing);
            let traction = std::array::from_fn(|node| solved[node] + missing[node]);
            FacetFlow { velocity, traction, lacking: viscosities[facet.index].1 }
        };
        let tractions = self.tractions[0].of(space, state, traction);
        let flows: Vec<_> = space.mesh.facets().iter().zip(tractions).map(flow).collect();
        self.domain.answers(fields, &flows, self.discrete.states[0].stiffness, state.wanted)
    }
}
