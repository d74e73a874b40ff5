//! The nodal values of a quadratic velocity that is given on the boundary.
//!
//! Nodes take the data's values, or zero on a wall at rest. The middles of edges then give each
//! boundary the data's flux, whatever became of its corners, and the data's mean speed along it if the
//! nodes miss that. In the plane this holds facet by facet.

use indexmap::IndexMap;

use super::domain::FlowDomain;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{FACET_POINTS, Facet, NodalLoads, Space, Vector};
use crate::problems::dirichlet::{self, DirichletValues};
use crate::problems::{Condition, Conditions};
use crate::support::Result;

/// Nodes may miss the mean speed along a facet by this share of the sum of their own speeds.
const MISSABLE: f64 = 1e-2;

/// A given velocity that points into a slip wall by more than the normals of its facets can explain.
const THROUGH_WALL: f64 = 0.3;

/// A facet whose velocity is given.
struct GivenFacet<'a> {
    facet: &'a Facet,
    /// For each axis, the coefficients of its nodes.
    numbers: Vec<Vec<usize>>,
    sampled: Vec<Vector>,
    /// The integrals of the data, and of their normal component.
    integral: Vector,
    flux: f64,
    /// Those of each node's shape function, and of that times the normal.
    sizes: [f64; 6],
    areas: NodalLoads,
}

impl GivenFacet<'_> {
    fn is_at_rest(&self) -> bool {
        self.sampled.iter().chain([&self.integral]).all(|velocity| *velocity == Vector::zeros())
    }

    fn values(&self) -> impl Iterator<Item = (usize, f64)> {
        let of_axis = |axis: usize| {
            self.numbers[axis].iter().zip(&self.sampled).map(move |(&it, u)| (it, u[axis]))
        };
        (0..self.numbers.len()).flat_map(of_axis)
    }

    /// What the nodes lack, where that is to be made up: the integral of the velocity along the
    /// facet, and the flux.
    fn lack(&self, given: &DirichletValues) -> (Vector, f64) {
        let imposed = |node: usize| {
            Vector::from_fn(|axis, _| self.numbers.get(axis).map_or(0.0, |it| given[&it[node]]))
        };
        let nodes = 0..self.sampled.len();
        let unsampled = self.integral
            - nodes.clone().map(|node| self.sampled[node] * self.sizes[node]).sum::<Vector>();
        let along = unsampled - self.facet.normal * unsampled.dot(&self.facet.normal);
        let speeds: f64 = self.sampled.iter().map(Vector::norm).sum();
        let is_sampled_well = along.norm() <= MISSABLE * speeds * self.sizes.iter().sum::<f64>();
        let passed: f64 = nodes.map(|node| imposed(node).dot(&self.areas[node])).sum();
        (along * f64::from(!is_sampled_well), self.flux - passed)
    }
}

pub fn given_velocities(
    domain: &FlowDomain,
    conditions: &Conditions,
    space: &Space,
    field: LagrangeField,
) -> Result<DirichletValues> {
    let dimension = field.dimension;
    let mut sides = Vec::new();
    for facet in
        conditions.having(|condition| matches!(condition, None | Some(Condition::Value(_))))
    {
        let data = || (0..dimension).map_while(|axis| dirichlet::data_of(conditions, facet, axis));
        sides.push(GivenFacet {
            facet,
            numbers: (0..dimension).map(|axis| field.on_facet(space, axis, facet)).collect(),
            sampled: field
                .facet_nodes()
                .map(|node| facet.sample_vector(data(), node))
                .collect::<Result<_>>()?,
            integral: facet.integral(|k| domain.velocities[facet.index][k]),
            flux: facet.flux(&domain.velocities[facet.index]),
            sizes: facet.moments(2, &[Vector::x(); FACET_POINTS]).map(|it| it.x),
            areas: facet.moments(2, &facet.normals()),
        });
    }
    let mut given = dirichlet::averaged(sides.iter().flat_map(GivenFacet::values));
    given.extend(sides.iter().filter(|side| side.is_at_rest()).flat_map(GivenFacet::values));

    // In the plane, the middle of a slip wall's edge undoes what its ends let through.
    for facet in conditions.having(|it| dimension == 3 && matches!(it, Some(Condition::Slip))) {
        let numbers = [0, 1, 2].map(|axis| field.on_facet(space, axis, facet));
        for (node, at) in field
            .facet_nodes()
            .enumerate()
            .filter(|it| given.contains_key(&numbers[0][it.0]))
            .collect::<Vec<_>>()
        {
            let (velocity, normal) =
                (Vector::from_fn(|axis, _| given[&numbers[axis][node]]), facet.normal_at(at));
            if velocity.dot(&normal).abs() > THROUGH_WALL * velocity.norm() {
                (0..3).for_each(|axis| {
                    given[&numbers[axis][node]] -= normal[axis] * velocity.dot(&normal)
                });
            }
        }
    }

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

    let change = |own: &Vec<(&GivenFacet, usize)>| {
        let (mut along, mut flux, mut across, mut size) =
            (Vector::zeros(), 0.0, Vector::zeros(), 0.0);
        for &(side, node) in own {
            let sharing =
                side.numbers[0][dimension..].iter().filter(|it| middles.contains_key(*it)).count();
            let lack = side.lack(&given);
            (along, flux) = (along + lack.0 / sharing as f64, flux + lack.1 / sharing as f64);
            (across, size) = (across + side.areas[node], size + side.sizes[node]);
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
