//! The boundary term of a solution on each facet: the flux of a scalar, or the traction of a vector.
//!
//! Where a condition states it, it is that. Where a tie holds the field, it comes from the
//! reactions, which are more accurate than a gradient and balance the source exactly.

use rustc_hash::FxHashMap;

use super::conditions::Conditions;
use super::constraints::Weights;
use super::pde::{CornerLoads, State};
use super::statement::Condition;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Barycentric, FACET_POINTS, Facet, OnFacet, Space, Vector};

pub fn corner_loads(facet: &Facet, density: OnFacet<Vector>) -> CornerLoads {
    [0, 1, 2].map(|corner| facet.integral(|k| density[k] * facet.rule()[k].at[corner]))
}

/// The loads on a model's first field.
pub struct Tractions<'a> {
    pub conditions: Conditions<'a>,
    pub field: LagrangeField,
    pub is_walled: bool,
    /// What is known before the solve.
    pub densities: Vec<OnFacet<Vector>>,
    /// The factor of -u in a Robin condition.
    pub transfers: Vec<OnFacet<f64>>,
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

    pub fn trace(&self, space: &Space, coefficients: &[f64], facet: &Facet) -> OnFacet<Vector> {
        let own = self.field.vector_on(space, coefficients, facet.cell);
        facet.at_points(|at| Vector::from_fn(|axis, _| own[axis].value(facet.in_cell(at))))
    }

    pub fn electrodes(&self, space: &Space, coefficients: &[f64]) -> Vec<(String, f64)> {
        let value = |facet: &Facet| coefficients[self.field.on_facet(space, 0, facet)[0]];
        self.conditions.electrodes().iter().map(|it| (it.0.name.clone(), value(it.2[0]))).collect()
    }

    /// A node's reaction mixes the facets that meet there. Each takes what its own `estimate`
    /// explains, and they share the small remainder by size.
    pub fn of(
        &self,
        space: &Space,
        state: State,
        estimate: impl Fn(&Facet) -> OnFacet<Vector>,
    ) -> Vec<CornerLoads> {
        let facets = self.conditions.facets;
        let mut densities = self.densities.clone();
        for (facet, transfer) in
            facets.iter().zip(&self.transfers).filter(|it| *it.1 != [0.0; FACET_POINTS])
        {
            let u = self.trace(space, state.coefficients, facet);
            (0..FACET_POINTS).for_each(|k| densities[facet.index][k] -= u[k] * transfer[k]);
        }
        for (weights, &multiplier) in self.weights.iter().zip(state.multipliers) {
            for (facet, weight) in weights {
                (0..FACET_POINTS).for_each(|k| densities[*facet][k] -= weight[k] * multiplier);
            }
        }
        let mut loads: Vec<CornerLoads> =
            facets.iter().map(|it| corner_loads(it, densities[it.index])).collect();

        // For each tied node: the reaction that is left, and the size of the facets that share it.
        let mut remainders: FxHashMap<usize, [f64; 2]> = FxHashMap::default();
        let mut shares: Vec<(&Facet, usize, Barycentric, usize, f64)> = Vec::new();
        let tied_axes =
            |facet| (0..self.field.components).filter(move |&axis| self.is_tied(facet, axis));
        for facet in facets.iter().filter(|facet| tied_axes(facet).next().is_some()) {
            let stated = loads[facet.index].iter().sum::<Vector>() / facet.size;
            let explained =
                self.field.facet_integrals(facet, &estimate(facet).map(|it| it - stated));
            for axis in tied_axes(facet) {
                let nodes = self.field.facet_nodes().zip(self.field.on_facet(space, axis, facet));
                for ((node, number), explained) in nodes.zip(&explained) {
                    let [rest, size] =
                        remainders.entry(number).or_insert([state.reactions[number], 0.0]);
                    (*rest, *size) = (*rest - explained[axis], *size + facet.size);
                    shares.push((facet, axis, node.at, number, explained[axis]));
                }
            }
        }
        for (facet, axis, at, number, explained) in shares {
            let [rest, size] = remainders[&number];
            let share = explained + rest * facet.size / size;
            loads[facet.index]
                .iter_mut()
                .zip(at)
                .for_each(|(load, weight)| load[axis] += share * weight);
        }
        loads
    }
}
