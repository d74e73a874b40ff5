//! What an element is, and the integrals of products of its shape functions.

use super::lagrange::dimension_of;
use super::quadrature::Rule;
use super::{Barycentric, Cell, FACET_POINTS, Facet, Vector};

/// How many coefficients an element has on each vertex, on each edge and inside each cell.
/// Its shape functions come in that order too.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub vertex: usize,
    pub edge: usize,
    pub interior: usize,
}

/// `N` shape functions on each cell.
#[derive(Clone, Copy)]
pub struct Element<Shape, const N: usize> {
    pub layout: Layout,
    pub shapes: fn(&Cell, Barycentric) -> [Shape; N],
}

/// A scalar shape function at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scalar {
    pub value: f64,
    pub gradient: Vector,
}

/// A vector shape function with a continuous normal component, at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flux {
    pub value: Vector,
    pub divergence: f64,
}

/// An element's `N` shape functions at the `Q` points of a rule, on one cell.
pub struct ShapeTable<Shape, const N: usize, const Q: usize> {
    shapes: [[Shape; N]; Q],
    weights: [f64; Q],
}

/// An integral for each pair of shape functions, as `block[trial][test]`.
pub type Block<const TRIAL: usize, const TEST: usize> = [[f64; TEST]; TRIAL];

impl<Shape: Copy + Default, const N: usize> Element<Shape, N> {
    #[inline(always)]
    pub fn tabulate<const Q: usize>(&self, on: &Cell, rule: &Rule<Q>) -> ShapeTable<Shape, N, Q> {
        let mut table = ShapeTable { shapes: [[Shape::default(); N]; Q], weights: [0.0; Q] };
        if on.is_affine() {
            for (k, point) in rule.iter().enumerate() {
                (table.shapes[k], table.weights[k]) =
                    ((self.shapes)(on, point.at), point.weight * on.size);
            }
        } else {
            self.fill_pointwise(&mut table, on, rule);
        }
        table
    }

    #[inline(always)]
    fn fill_pointwise<const Q: usize>(
        &self,
        table: &mut ShapeTable<Shape, N, Q>,
        on: &Cell,
        rule: &Rule<Q>,
    ) {
        for (k, point) in rule.iter().enumerate() {
            let here = on.at(point.at);
            (table.shapes[k], table.weights[k]) =
                ((self.shapes)(&here, point.at), point.weight * here.size);
        }
    }

    /// At the points of the rule of one of the cell's facets.
    pub fn tabulate_facet(&self, on: &Cell, facet: &Facet) -> ShapeTable<Shape, N, FACET_POINTS> {
        ShapeTable {
            shapes: facet
                .at_points(|at| (self.shapes)(&on.at(facet.in_cell(at)), facet.in_cell(at))),
            weights: facet.weights(),
        }
    }
}

impl<Shape, const N: usize, const Q: usize> ShapeTable<Shape, N, Q> {
    /// The table of `function(shape, point)`.
    #[inline(always)]
    pub fn map<T>(&self, function: impl Fn(&Shape, usize) -> T) -> ShapeTable<T, N, Q> {
        let shapes =
            std::array::from_fn(|at| self.shapes[at].each_ref().map(|shape| function(shape, at)));
        ShapeTable { shapes, weights: self.weights }
    }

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
        let mut values = [Scalar::default(); Q];
        for (sum, shapes) in values.iter_mut().zip(&self.shapes) {
            for (shape, &weight) in shapes.iter().zip(&coefficients) {
                sum.value += shape.value * weight;
                sum.gradient += shape.gradient * weight;
            }
        }
        values
    }

    /// As [`integrate`] with this element on both sides, for an integrand that is
    /// `factor(trial shape, point)` times the test function. It is several times quicker.
    #[inline(always)]
    pub fn against_values(&self, factor: impl Fn(&Scalar, usize) -> f64) -> Block<N, N> {
        let mut block = [[0.0; N]; N];
        for (point, shapes) in self.shapes.iter().enumerate() {
            let mut tests = [0.0; N];
            (0..N).for_each(|v| tests[v] = self.weights[point] * shapes[v].value);
            for (column, u) in block.iter_mut().zip(shapes) {
                let factor = factor(u, point);
                (0..N).for_each(|v| column[v] += factor * tests[v]);
            }
        }
        block
    }

    /// The same for an integrand that is `factor(trial shape, point)` times the test function's gradient.
    #[inline(always)]
    pub fn against_gradients(&self, factor: impl Fn(&Scalar, usize) -> Vector) -> Block<N, N> {
        let mut block = [[0.0; N]; N];
        for (point, shapes) in self.shapes.iter().enumerate() {
            let mut tests = [[0.0; N]; 3];
            for (v, shape) in shapes.iter().enumerate() {
                (0..dimension_of(N))
                    .for_each(|axis| tests[axis][v] = self.weights[point] * shape.gradient[axis]);
            }
            for (column, u) in block.iter_mut().zip(shapes) {
                let factor = factor(u, point);
                for (v, entry) in column.iter_mut().enumerate() {
                    let in_plane = factor.x * tests[0][v] + factor.y * tests[1][v];
                    *entry += if dimension_of(N) == 2 {
                        in_plane
                    } else {
                        in_plane + factor.z * tests[2][v]
                    };
                }
            }
        }
        block
    }

    /// At each point, the vector field whose components have these coefficients.
    #[inline(always)]
    pub fn vectors(&self, components: &[[f64; N]]) -> [Vector; Q] {
        let mut vectors = [Vector::zeros(); Q];
        for (axis, coefficients) in components.iter().enumerate() {
            for (vector, shapes) in vectors.iter_mut().zip(&self.shapes) {
                vector[axis] =
                    shapes.iter().zip(coefficients).map(|(shape, it)| shape.value * it).sum();
            }
        }
        vectors
    }
}

/// Integrates `integrand(trial shape, test shape, point)` for each pair of shape functions.
#[inline(always)]
pub fn integrate<U, V, const TRIAL: usize, const TEST: usize, const Q: usize>(
    trial: &ShapeTable<U, TRIAL, Q>,
    test: &ShapeTable<V, TEST, Q>,
    integrand: impl Fn(&U, &V, usize) -> f64,
) -> Block<TRIAL, TEST> {
    let mut block = [[0.0; TEST]; TRIAL];
    for (u, column) in block.iter_mut().enumerate() {
        *column = test.integrate(|v, point| integrand(&trial.shapes[point][u], v, point));
    }
    block
}
