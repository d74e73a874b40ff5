//! The nodal values of a quadratic velocity that is given on the boundary.
//!
//! Nodes take the data's values, or zero on a wall at rest. The middles of edges then give each
//! boundary the data's flux, whatever became of its corners, and the data's mean speed along it if the
//! nodes miss that. In the plane this holds facet by facet.

use indexmap::IndexMap;

use super::domain::FlowDomain;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Facet, Space, Vector};
use crate::problems::given::{self, Given};
use crate::problems::{Condition, Conditions};
use crate::support::Result;

/// Nodes may miss the mean speed along a facet by this share of the sum of their own speeds.
const MISSABLE: f64 = 1e-2;

/// A facet whose velocity is given.
struct GivenFacet<'a> {
    facet: &'a Facet,
    /// For each axis, the coefficients of its nodes.
    numbers: Vec<Vec<usize>>,
    sampled: Vec<Vector>,
    mean: Vector,
}

impl GivenFacet<'_> {
    fn is_at_rest(&self) -> bool {
        self.sampled.iter().chain([&self.mean]).all(|velocity| *velocity == Vector::zeros())
    }

    fn values(&self) -> impl Iterator<Item = (usize, f64)> {
        let of_axis = |axis: usize| {
            self.numbers[axis].iter().zip(&self.sampled).map(move |(&it, u)| (it, u[axis]))
        };
        (0..self.numbers.len()).flat_map(of_axis)
    }

    /// The integral of the velocity that the nodes lack, where that is to be made up.
    fn lack(&self, field: LagrangeField, given: &Given) -> Vector {
        let imposed = |node: usize| {
            Vector::from_fn(|axis, _| self.numbers.get(axis).map_or(0.0, |it| given[&it[node]]))
        };
        let missed = |value: &dyn Fn(usize) -> Vector| {
            self.mean
                - field
                    .facet_nodes()
                    .enumerate()
                    .map(|(node, it)| value(node) * it.weight)
                    .sum::<Vector>()
        };
        let (normal, unsampled) = (self.facet.normal, missed(&|node| self.sampled[node]));
        let along = unsampled - normal * unsampled.dot(&normal);
        let is_sampled_well =
            along.norm() <= MISSABLE * self.sampled.iter().map(Vector::norm).sum::<f64>();
        (normal * missed(&imposed).dot(&normal) + along * f64::from(!is_sampled_well))
            * self.facet.size
    }
}

pub fn given_velocities(
    domain: &FlowDomain,
    conditions: &Conditions,
    space: &Space,
    field: LagrangeField,
) -> Result<Given> {
    let dimension = field.dimension;
    let mut sides = Vec::new();
    for facet in
        conditions.having(|condition| matches!(condition, None | Some(Condition::Value(_))))
    {
        let data = || (0..dimension).map_while(|axis| given::data_of(conditions, facet, axis));
        sides.push(GivenFacet {
            facet,
            numbers: (0..dimension).map(|axis| field.on_facet(space, axis, facet)).collect(),
            sampled: field
                .facet_nodes()
                .map(|node| facet.sample_vector(data(), node.at))
                .collect::<Result<_>>()?,
            mean: facet.integral(|k| domain.velocities[facet.index][k]) / facet.size,
        });
    }
    let mut given = given::averaged(sides.iter().flat_map(GivenFacet::values));
    given.extend(sides.iter().filter(|side| side.is_at_rest()).flat_map(GivenFacet::values));

    // A middle may change if all its facets move, under one table.
    let mut middles = IndexMap::<usize, Vec<(&GivenFacet, usize)>>::new();
    for side in sides.iter().filter(|side| !side.is_at_rest()) {
        for node in dimension..side.sampled.len() {
            middles.entry(side.numbers[0][node]).or_default().push((side, node));
        }
    }
    let table = |side: &GivenFacet| conditions.table_of(side.facet).map(std::ptr::from_ref);
    middles.retain(|_, own| {
        own.len() + 1 == dimension && own.iter().all(|it| table(it.0) == table(own[0].0))
    });
    let weight = field.facet_nodes().last().map_or(0.0, |middle| middle.weight);
    let change = |own: &Vec<(&GivenFacet, usize)>| {
        let (mut along, mut flux, mut across, mut size) =
            (Vector::zeros(), 0.0, Vector::zeros(), 0.0);
        for (side, _) in own {
            let sharing =
                side.numbers[0][dimension..].iter().filter(|it| middles.contains_key(*it)).count();
            let (lack, normal) = (side.lack(field, &given) / sharing as f64, side.facet.normal);
            (along, flux) = (along + lack - normal * lack.dot(&normal), flux + lack.dot(&normal));
            (across, size) =
                (across + normal * (weight * side.facet.size), size + weight * side.facet.size);
        }
        along / size + across * ((flux - across.dot(&along) / size) / across.norm_squared())
    };
    let changes: Vec<Vector> = middles.values().map(change).collect();
    for (own, change) in middles.values().zip(changes).filter(|it| it.1.norm().is_finite()) {
        let (side, node) = own[0];
        (0..dimension).for_each(|axis| given[&side.numbers[axis][node]] += change[axis]);
    }
    Ok(given)
}
