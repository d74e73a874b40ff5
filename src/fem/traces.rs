//! Quadratic functions on a facet, held as their values at the points of its rule.

use std::array;
use std::iter::Sum;
use std::ops::Mul;
use std::sync::LazyLock;

use nalgebra::Matrix6;

use super::lagrange::{self, Polynomial};
use super::quadrature::{QuadraturePoint, Rule, rule};
use super::{Barycentric, Facet, Vector};

/// As many as a quadratic on a triangle has coefficients. An edge's last three have no weight.
pub const FACET_POINTS: usize = 6;

pub type OnFacet<T> = [T; FACET_POINTS];

/// A load on a facet, as loads at its corners and at the middles of its edges. They have the same
/// sum and the same moment.
pub type NodalLoads = [Vector; 6];

struct Tables {
    rule: Rule<FACET_POINTS>,
    /// From the values at the points to those at the nodes.
    to_nodes: Matrix6<f64>,
}

fn tables(dimension: usize) -> &'static Tables {
    static TABLES: LazyLock<[Tables; 2]> = LazyLock::new(|| {
        [1, 2].map(|own| {
            let points = rule(own, 4);
            let idle = QuadraturePoint { weight: 0.0, ..points[0] };
            let shape = |point: usize, node: usize| match points.get(point) {
                Some(point) => lagrange::values(own, 2, point.at)[node],
                None => f64::from(point == node),
            };
            Tables {
                rule: array::from_fn(|point| points.get(point).copied().unwrap_or(idle)),
                to_nodes: Matrix6::from_fn(shape)
                    .try_inverse()
                    .expect("the points fix a quadratic"),
            }
        })
    });
    &TABLES[dimension - 2]
}

/// At a point of a facet, the quadratics that are 1 at one point of the rule and 0 at the others.
pub(super) fn cardinals(dimension: usize, at: Barycentric) -> OnFacet<f64> {
    let (shapes, to_nodes) = (lagrange::values(dimension - 1, 2, at), &tables(dimension).to_nodes);
    array::from_fn(|point| {
        (0..FACET_POINTS).map(|node| shapes[node] * to_nodes[(node, point)]).sum()
    })
}

impl Facet {
    pub fn rule(&self) -> &'static Rule<FACET_POINTS> {
        &tables(self.dimension).rule
    }

    /// What `value` gives at each point of the rule.
    pub fn at_points<T>(&self, mut value: impl FnMut(Barycentric) -> T) -> OnFacet<T> {
        self.rule().map(|point| value(point.at))
    }

    /// Those of the rule on this facet. They sum to its [`Self::measure`].
    pub fn weights(&self) -> OnFacet<f64> {
        self.rule().map(|point| point.weight * self.size_at(point.at))
    }

    pub fn normals(&self) -> OnFacet<Vector> {
        self.at_points(|at| self.normal_at(at))
    }

    /// The integral of the function that has `value(k)` at point `k`.
    pub fn integral<T: Mul<f64, Output = T> + Sum>(&self, value: impl Fn(usize) -> T) -> T {
        let points = self.rule().iter().enumerate().take_while(|(_, point)| point.weight > 0.0);
        points.map(|(k, point)| value(k) * (point.weight * self.size_at(point.at))).sum()
    }

    /// The integral of the normal component of a vector.
    pub fn flux(&self, vectors: &OnFacet<Vector>) -> f64 {
        self.integral(|k| vectors[k].dot(&self.normal_at(self.rule()[k].at)))
    }

    /// The integrals of `density` times the Lagrange shape functions of `degree`, and then zeros.
    pub fn moments(&self, degree: usize, density: &OnFacet<Vector>) -> NodalLoads {
        let mut moments = NodalLoads::default();
        for (point, density) in
            self.rule().iter().zip(density).filter(|it| *it.1 != Vector::zeros())
        {
            let load = density * (point.weight * self.size_at(point.at));
            let shapes = match self.dimension {
                2 => lagrange::values(1, degree, point.at),
                _ => lagrange::values(2, degree, point.at),
            };
            (0..moments.len()).for_each(|node| moments[node] += load * shapes[node]);
        }
        moments
    }

    /// A function on its cell that has these `values` on the facet.
    pub fn extension(&self, values: OnFacet<f64>) -> Polynomial {
        let own = tables(self.dimension).to_nodes * nalgebra::Vector6::from(values);
        let places: Vec<usize> = lagrange::nodes_on(self, 2).collect();
        Polynomial::from_fn(lagrange::node_count(self.dimension, 2), |node| {
            places.iter().position(|&place| place == node).map_or(own[0], |at| own[at])
        })
    }
}
