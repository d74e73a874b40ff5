//! What an element is, and the integrals of products of its shape functions.

use std::array;

use super::quadrature::{GAUSS_3, Rule};
use super::{Barycentric, Facet, Triangle, Vector};

/// How many coefficients an element has on each vertex, on each edge and inside each triangle.
/// Its shape functions come in that order too.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub vertex: usize,
    pub edge: usize,
    pub interior: usize,
}

/// `N` shape functions on each triangle.
#[derive(Clone, Copy)]
pub struct Element<Shape, const N: usize> {
    pub layout: Layout,
    pub shapes: fn(&Triangle, Barycentric) -> [Shape; N],
}

/// A scalar shape function at one point.
#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    pub value: f64,
    pub gradient: Vector,
}

/// A vector shape function with a continuous normal component, at one point.
#[derive(Clone, Copy, Debug)]
pub struct Flux {
    pub value: Vector,
    pub divergence: f64,
}

/// An element's `N` shape functions at the `Q` points of a rule, on one triangle.
pub struct ShapeTable<Shape, const N: usize, const Q: usize> {
    shapes: [[Shape; N]; Q],
    weights: [f64; Q],
}

/// An integral for each pair of shape functions, as `block[trial][test]`.
pub type Block<const TRIAL: usize, const TEST: usize> = [[f64; TEST]; TRIAL];

impl<Shape, const N: usize> Element<Shape, N> {
    #[inline(always)]
    pub fn tabulate<const Q: usize>(
        &self,
        on: &Triangle,
        rule: &Rule<Q>,
    ) -> ShapeTable<Shape, N, Q> {
        ShapeTable {
            shapes: array::from_fn(|point| (self.shapes)(on, rule[point].at)),
            weights: array::from_fn(|point| rule[point].weight * on.area),
        }
    }

    /// At the points of `GAUSS_3` on one of the triangle's facets.
    pub fn tabulate_facet(&self, on: &Triangle, facet: &Facet) -> ShapeTable<Shape, N, 3> {
        ShapeTable {
            shapes: GAUSS_3.positions.map(|at| (self.shapes)(on, facet.barycentric(at))),
            weights: GAUSS_3.weights.map(|weight| weight * facet.length),
        }
    }
}

impl<Shape, const N: usize, const Q: usize> ShapeTable<Shape, N, Q> {
    /// Integrates `integrand(shape, point)` for each shape function.
    #[inline(always)]
    pub fn integrate(&self, integrand: impl Fn(&Shape, usize) -> f64) -> [f64; N] {
        let mut sums = [0.0; N];
        for (point, shapes) in self.shapes.iter().enumerate() {
            for (sum, shape) in sums.iter_mut().zip(shapes) {
                *sum += self.weights[point] * integrand(shape, point);
            }
        }
        sums
    }
}

impl<const N: usize, const Q: usize> ShapeTable<Scalar, N, Q> {
    /// At each point, the function that has these coefficients.
    #[inline(always)]
    pub fn combine(&self, coefficients: [f64; N]) -> [Scalar; Q] {
        array::from_fn(|point| {
            let terms = || self.shapes[point].iter().zip(coefficients);
            Scalar {
                value: terms().map(|(shape, weight)| shape.value * weight).sum(),
                gradient: terms().map(|(shape, weight)| shape.gradient * weight).sum(),
            }
        })
    }

    /// At each point, the vector field whose two components have these coefficients.
    #[inline(always)]
    pub fn vectors(&self, [x, y]: [[f64; N]; 2]) -> [Vector; Q] {
        array::from_fn(|point| {
            let terms = self.shapes[point].iter().enumerate();
            terms.map(|(k, shape)| Vector::new(x[k], y[k]) * shape.value).sum()
        })
    }
}

/// Integrates `integrand(trial shape, test shape, point)` for each pair of shape functions.
#[inline(always)]
pub fn integrate<U, V, const TRIAL: usize, const TEST: usize, const Q: usize>(
    trial: &ShapeTable<U, TRIAL, Q>,
    test: &ShapeTable<V, TEST, Q>,
    integrand: impl Fn(&U, &V, usize) -> f64,
) -> Block<TRIAL, TEST> {
    array::from_fn(|u| test.integrate(|v, point| integrand(&trial.shapes[point][u], v, point)))
}
