//! The boundary term of a solution on each facet: the flux of a scalar, or the traction of a vector.
//!
//! Where a condition states it, it is that. Where a tie holds the field, it comes from the
//! reactions, which are more accurate than a gradient and balance the source exactly.

use super::conditions::Conditions;
use super::constraints::Weights;
use super::periodic::{facing_nodes, rotation_of};
use super::shares::{FacetNode, Shares};
use crate::fem::lagrange::LagrangeField;
use crate::fem::{FACET_POINTS, Facet, NodalLoads, OnFacet, Space, Tensor, Vector};
use crate::problems::pde::State;
use crate::problems::statement::tables::Condition;

/// A slip wall carries only normal loads. It claims this much of the others, since the normals of
/// the facets at a node differ slightly from that of its tie.
const ALONG_WALL: f64 = 1e-4;

/// The loads on one field's boundary.
pub struct Tractions<'a> {
    pub conditions: Conditions<'a>,
    pub field: LagrangeField,
    pub is_walled: bool,
    /// What is known before the solve.
    pub densities: Vec<OnFacet<Vector>>,
    /// The factor of -u in a Robin condition, or behind a contact impedance.
    pub transfers: Vec<OnFacet<f64>>,
    /// For each row of the border.
    pub weights: Vec<Weights>,
}

impl Tractions<'_> {
    fn is_tied(&self, facet: &Facet, component: usize) -> bool {
        match self.conditions.of(facet) {
            None => self.is_walled,
            Some(Condition::Value(values)) => values[component].is_some(),
            Some(Condition::Electrode { impedance, .. }) => impedance.is_none(),
            Some(Condition::Rigid { .. } | Condition::Slip | Condition::Periodic { .. }) => true,
            Some(_) => false,
        }
    }

    pub fn trace(&self, space: &Space, coefficients: &[f64], facet: &Facet) -> OnFacet<Vector> {
        let own = self.field.vector_on(space, coefficients, facet.cell);
        facet.at_points(|at| Vector::from_fn(|axis, _| own[axis].value(facet.in_cell(at))))
    }

    /// The factor of -u in what a facet loses to its surroundings.
    pub fn cooling(&self, facet: &Facet) -> OnFacet<f64> {
        match self.conditions.of(facet) {
            Some(Condition::Robin { .. }) => self.transfers[facet.index],
            _ => [0.0; FACET_POINTS],
        }
    }

    /// A node's reaction mixes the facets that meet there. Each takes what its own `estimate`
    /// explains, and they share the small remainder by size and by the directions that they hold.
    pub fn of(
        &self,
        space: &Space,
        state: State,
        estimate: impl Fn(&Facet) -> OnFacet<Vector>,
    ) -> Vec<NodalLoads> {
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
        let mut loads: Vec<NodalLoads> =
            facets.iter().map(|it| it.moments(2, &densities[it.index])).collect();

        let mut shares = Shares::new(facets.len());
        for facet in facets {
            let tied = Vector::from_fn(|axis, _| {
                f64::from(axis < self.field.components && self.is_tied(facet, axis))
            });
            if tied == Vector::zeros() {
                continue;
            }
            let is_slip = matches!(self.conditions.of(facet), Some(Condition::Slip))
                && space.mesh.follows_shape();
            let carried = |at| match is_slip {
                true => facet.normal_at(at) * facet.normal_at(at).transpose(),
                false => Tensor::from_diagonal(&tied),
            };
            let (size, estimate) = (facet.measure(), estimate(facet));
            let stated = densities[facet.index];
            let explained =
                std::array::from_fn(|k| carried(facet.rule()[k].at) * (estimate[k] - stated[k]));
            let explained = facet.moments(self.field.degree, &explained);
            let numbers = Vec::from_iter(
                (0..self.field.components).map(|axis| self.field.on_facet(space, axis, facet)),
            );
            for (node, at) in self.field.facet_nodes().enumerate() {
                let reaction = Vector::from_fn(|axis, _| {
                    numbers.get(axis).map_or(0.0, |it| state.reactions[it[node]])
                });
                let claim = (carried(at)
                    + Tensor::identity() * if is_slip { ALONG_WALL } else { 0.0 })
                    * size;
                shares.add(numbers[0][node], reaction, [facet.index, node], explained[node], claim);
            }
        }
        let held = shares.settle(&self.periodic_nodes());
        loads
            .as_flattened_mut()
            .iter_mut()
            .zip(held.as_flattened())
            .for_each(|(load, held)| *load += held);
        loads
    }

    /// Each two nodes of facets that face each other, and the rotation from the second to the first.
    fn periodic_nodes(&self) -> Vec<([FacetNode; 2], Tensor)> {
        let mut pairs = Vec::new();
        for (_, matched) in &self.conditions.periodic {
            for &[here, there] in &matched.pairs {
                let facing = facing_nodes(
                    matched,
                    &self.conditions.facets[here],
                    &self.conditions.facets[there],
                );
                let nodes = 0..self.field.facet_nodes().count();
                pairs.extend(nodes.map(|node| {
                    ([[here, node], [there, facing[node]]], rotation_of(matched, self.field))
                }));
            }
        }
        pairs
    }
}
