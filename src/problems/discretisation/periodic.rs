//! Ties that make nodes share an unknown: across periodic sides, and along an electrode.

use super::conditions::Conditions;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Facet, Space, Ties};
use crate::mesh::{Periodicity, simplex};
use crate::problems::statement::tables::Condition;
use crate::support::Result;

/// For each node of a quadratic `facet`, the node of its `partner` that it is a translation of.
pub fn facing_nodes(matched: &Periodicity, facet: &Facet, partner: &Facet) -> Vec<usize> {
    let corners = matched.facing(facet, partner).expect("the facets were matched");
    let across =
        |&[a, b]: &[usize; 2]| facet.dimension + simplex::edge_between(corners[a], corners[b]);
    corners.iter().copied().chain(simplex::edges(facet.dimension - 1).iter().map(across)).collect()
}

/// Each of the `fields` comes with its index among the solved ones.
pub fn tie_partners(
    ties: &mut Ties,
    space: &Space,
    fields: &[(usize, LagrangeField)],
    conditions: &Conditions,
) -> Result<()> {
    for (table, matched) in &conditions.periodic {
        let Condition::Periodic { jump, .. } = &table.condition else { continue };
        for [facet, partner] in
            matched.pairs.iter().map(|pair| pair.map(|at| &conditions.facets[at]))
        {
            let facing = facing_nodes(matched, facet, partner);
            for &(index, field) in fields {
                let jump = jump.as_ref().filter(|jump| jump.0 == index);
                for component in 0..field.components {
                    let [here, there] =
                        [facet, partner].map(|it| field.on_facet(space, component, it));
                    for (node, position) in field.facet_nodes().enumerate() {
                        let [jump] = jump
                            .map_or(Ok([0.0]), |it| facet.sample(&it.1[component], [position]))?;
                        if !ties.join(here[node], there[facing[node]], jump) {
                            return Err(table.boundary.place.error(format!(
                                "the jumps contradict each other at {}: they must sum to zero around a corner",
                                facet.describe(facet.point(position))
                            )));
                        }
                    }
                }
            }
        }
    }
    Ok(())
}

/// Comes after the given values.
pub fn tie_electrodes(
    ties: &mut Ties,
    space: &Space,
    field: LagrangeField,
    conditions: &Conditions,
) -> Result<()> {
    let mut unknowns = Vec::new();
    for (name, _, facets) in conditions.electrodes() {
        let nodes: Vec<usize> =
            facets.iter().flat_map(|facet| field.on_facet(space, 0, facet)).collect();
        nodes.iter().for_each(|&node| _ = ties.join(node, nodes[0], 0.0));
        unknowns.push((name, nodes[0] as u32));
        let unknown_of = |node: u32| ties.resolved(&[(node, 1.0)]).terms.first().map(|term| term.0);
        let own = unknown_of(nodes[0] as u32);
        let touched = match unknowns.iter().find(|earlier| unknown_of(earlier.1) == own) {
            _ if own.is_none() => "a boundary whose value is given".to_owned(),
            Some((other, _)) if other.name != name.name => {
                format!("the electrode `{}`", other.name)
            }
            _ => continue,
        };
        return Err(name
            .place
            .error(format!("this electrode touches {touched}, which shorts it; leave a gap")));
    }
    Ok(())
}
