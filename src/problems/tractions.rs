//! The boundary term of a solution on each facet: the flux of a scalar, or the traction of a vector.
//!
//! Where a condition states it, it is that. Where a tie holds the field, it comes from the
//! reactions, which are more accurate than a gradient and balance the source exactly.

use rustc_hash::FxHashMap;

use super::conditions::Conditions;
use super::constraints::Weights;
use super::pde::{EndLoads, State};
use super::statement::Condition;
use crate::fem::lagrange::LagrangeField;
use crate::fem::quadrature::GAUSS_3;
use crate::fem::{Facet, Space, Vector};

/// From a density at the points of `GAUSS_3`.
pub fn end_loads(facet: &Facet, density: [Vector; 3]) -> EndLoads {
    let points =
        || (0..3).map(|k| (density[k] * (GAUSS_3.weights[k] * facet.length), GAUSS_3.positions[k]));
    [points().map(|(load, at)| load * (1.0 - at)).sum(), points().map(|(load, at)| load * at).sum()]
}

/// The loads on a model's first field. Densities are given at the points of `GAUSS_3`.
pub struct Tractions<'a> {
    pub conditions: Conditions<'a>,
    pub field: LagrangeField,
    pub is_walled: bool,
    /// What is known before the solve.
    pub densities: Vec<[Vector; 3]>,
    /// The factor of -u in a Robin condition.
    pub transfers: Vec<[f64; 3]>,
    /// For each row of the border.
    pub weights: Vec<Weights>,
}

impl Tractions<'_> {
    fn is_tied(&self, facet: &Facet, component: usize) -> bool {
        match self.conditions.of(facet) {
            None => self.is_walled,
            Some(Condition::Value(values)) => values[component].is_some(),
            Some(Condition::Electrode(_) | Condition::Slip | Condition::Periodic { .. }) => true,
            Some(_) => false,
        }
    }

    /// The field at the points of `GAUSS_3`.
    pub fn trace(&self, space: &Space, coefficients: &[f64], facet: &Facet) -> [Vector; 3] {
        let mut values = [Vector::zeros(); 3];
        for axis in 0..self.field.components {
            let component = self.field.on(space, coefficients, axis, facet.cell());
            for (value, at) in values.iter_mut().zip(GAUSS_3.positions) {
                value[axis] = component.value(facet.barycentric(at));
            }
        }
        values
    }

    pub fn electrodes(&self, space: &Space, coefficients: &[f64]) -> Vec<(String, f64)> {
        let value = |facet: &Facet| coefficients[self.field.on_facet(space, 0, facet)[0]];
        self.conditions.electrodes().iter().map(|it| (it.0.name.clone(), value(it.2[0]))).collect()
    }

    /// A node's reaction mixes the facets that meet there. Each takes what its own `estimate` at
    /// that position explains, and they share the small remainder by length.
    pub fn of(
        &self,
        space: &Space,
        state: State,
        estimate: impl Fn(&Facet, f64) -> Vector,
    ) -> Vec<EndLoads> {
        let facets = &self.conditions.facets;
        let mut densities = self.densities.clone();
        for (facet, transfer) in facets.iter().zip(&self.transfers).filter(|it| *it.1 != [0.0; 3]) {
            let u = self.trace(space, state.coefficients, facet);
            (0..3).for_each(|k| densities[facet.index][k] -= u[k] * transfer[k]);
        }
        for (weights, &multiplier) in self.weights.iter().zip(state.multipliers) {
            for (facet, weight) in weights {
                (0..3).for_each(|k| densities[*facet][k] -= weight[k] * multiplier);
            }
        }
        let mut loads: Vec<EndLoads> =
            facets.iter().map(|it| end_loads(it, densities[it.index])).collect();

        // For each tied node: the reaction that is left, and the length that shares it.
        let mut remainders: FxHashMap<usize, [f64; 2]> = FxHashMap::default();
        let mut shares = Vec::new();
        for facet in facets {
            let stated = (loads[facet.index][0] + loads[facet.index][1]) / facet.length;
            for axis in (0..self.field.components).filter(|&axis| self.is_tied(facet, axis)) {
                let nodes =
                    self.field.facet_nodes().iter().zip(self.field.on_facet(space, axis, facet));
                for (&(position, weight), number) in nodes {
                    let explained =
                        facet.length * weight * (estimate(facet, position) - stated)[axis];
                    let [rest, length] =
                        remainders.entry(number).or_insert([state.reactions[number], 0.0]);
                    (*rest, *length) = (*rest - explained, *length + facet.length);
                    shares.push((facet, axis, position, number, explained));
                }
            }
        }
        for (facet, axis, position, number, explained) in shares {
            let [rest, length] = remainders[&number];
            let (share, [start, end]) =
                (explained + rest * facet.length / length, &mut loads[facet.index]);
            start[axis] += share * (1.0 - position);
            end[axis] += share * position;
        }
        loads
    }
}
