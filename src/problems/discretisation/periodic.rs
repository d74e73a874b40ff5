//! Ties across periodic sides: u = R u' + jump, for the partner's value u' and the rotation R between them.

use super::conditions::Conditions;
use super::setup::Setup;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Equation, Facet, Tensor, Terms, Tie, Ties};
use crate::mesh::{Periodicity, simplex};
use crate::problems::pde::{BoundaryUnknown, UnknownKind};
use crate::problems::statement::tables::{BoundaryTable, Jump};
use crate::support::Result;

/// For each node of a quadratic `facet`, the node of its `partner` that it is the image of.
pub fn facing_nodes(matched: &Periodicity, facet: &Facet, partner: &Facet) -> Vec<usize> {
    let corners = matched.facing(facet, partner).expect("the facets were matched");
    let across =
        |&[a, b]: &[usize; 2]| facet.dimension + simplex::edge_between(corners[a], corners[b]);
    corners.iter().copied().chain(simplex::edges(facet.dimension - 1).iter().map(across)).collect()
}

/// What turns a `field` on the partner into that on the boundary itself.
pub fn rotation_of(matched: &Periodicity, field: LagrangeField) -> Tensor {
    if field.components == 1 { Tensor::identity() } else { matched.motion.rotation }
}

impl Setup<'_> {
    /// One component of u - R u', at each node of one of the `matched` pairs of facets.
    fn differences(
        &self,
        matched: &Periodicity,
        pair: usize,
        field: usize,
        component: usize,
    ) -> Vec<Terms> {
        let (space, field) = (&self.space, self.fields[field]);
        let [facet, partner] = matched.pairs[pair].map(|at| &space.mesh.facets()[at]);
        let here = field.on_facet(space, component, facet).into_iter();
        let mut sums = Vec::from_iter(here.map(|number| vec![(number as u32, 1.0)]));
        let (facing, rotation) =
            (facing_nodes(matched, facet, partner), rotation_of(matched, field));
        for other in (0..field.components).filter(|&other| rotation[(component, other)] != 0.0) {
            let there = field.on_facet(space, other, partner);
            for (sum, &node) in sums.iter_mut().zip(&facing) {
                sum.push((there[node] as u32, -rotation[(component, other)]));
            }
        }
        sums
    }

    /// That difference at the one node by which an unknown jump is measured.
    fn jump_of(&self, matched: &Periodicity, field: usize, component: usize) -> Terms {
        let at_nodes = self.differences(matched, matched.pairs.len() / 2, field, component);
        at_nodes.into_iter().next_back().expect("a facet has nodes")
    }

    /// Joins a solved `field` across the periodic sides of these `conditions`.
    pub(super) fn tie_partners(
        &self,
        ties: &mut Ties,
        field: usize,
        conditions: &Conditions,
    ) -> Result<()> {
        let own = self.fields[field];
        for (table, matched) in &conditions.periodic {
            // A multiplier that acts on the sides is a jump of the field that constrains the state.
            if !self.problem.model.solved[field].is_state()
                && self.has_multiplier_on(table, conditions)
            {
                continue;
            }
            let jump = table.condition.jump(field);
            let unknown = |component: usize| {
                jump?.totals[component].as_ref().map(|_| self.jump_of(matched, field, component))
            };
            let unknowns = Vec::from_iter((0..own.components).map(unknown));
            // Rounded vertices must not hold a rigid motion.
            let is_turned = own.components > 1 && matched.motion.is_rotation();
            let may_turn = is_turned || (own.components > 1 && jump.is_some_and(Jump::is_unknown));
            let slack = if may_turn { 10.0 * matched.mismatch } else { 0.0 };
            for (pair, facet) in conditions.side_of(matched, 0).into_iter().enumerate() {
                for (component, unknown) in unknowns.iter().enumerate() {
                    let at_nodes = self.differences(matched, pair, field, component).into_iter();
                    for (mut terms, position) in at_nodes.zip(own.facet_nodes()) {
                        terms.extend(unknown.iter().flatten().map(|term| (term.0, -term.1)));
                        let [given] = jump.map_or(Ok([0.0]), |it| {
                            facet.sample(&it.given[component], [position])
                        })?;
                        if !ties.impose(Equation { terms, slack }, given) {
                            return Err(table.boundary.place.error(format!(
                                "the jumps contradict each other at {}: they must sum to zero around a corner",
                                facet.describe(facet.point(position))
                            )));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn has_multiplier_on(&self, table: &BoundaryTable, conditions: &Conditions) -> bool {
        let rows = self.rows.iter().filter(|row| self.fields[row.field].components > 1);
        let mut tables = rows
            .flat_map(|row| &row.weights)
            .filter_map(|it| conditions.table_of(&conditions.facets[it.0]));
        tables.any(|it| std::ptr::eq(it, table))
    }

    /// The unknown jumps of a state `field`. Comes after all its ties.
    pub(super) fn unknown_jumps(&self, field: usize) -> Result<Vec<BoundaryUnknown>> {
        let mut found = Vec::new();
        for (table, matched) in &self.conditions(field).periodic {
            let Some(jump) = table.condition.jump(field).filter(|it| it.is_unknown()) else {
                continue;
            };
            let mut components = Vec::new();
            for (component, total) in jump.totals.iter().enumerate() {
                let terms = self.jump_of(matched, field, component);
                let is_loaded = total.as_ref().is_some_and(|it| it.value() != 0.0);
                if is_loaded && self.ties.resolved(&terms).terms.is_empty() {
                    return Err(table.boundary.place.error(
                        "the conditions of the boundaries that meet this one already fix its jump, so the \
                         total cannot be given too; give a `jump`, or free those boundaries",
                    ));
                }
                components.push(Tie { offset: 0.0, terms });
            }
            found.push(BoundaryUnknown {
                kind: UnknownKind::Jump,
                name: table.boundary.name.clone(),
                components,
            });
        }
        Ok(found)
    }
}
