//! Lagrange elements: each shape function is one at its own node and zero at the others.

use super::element::{Element, Layout, Scalar};
use super::quadrature::{DEGREE_2, DEGREE_4, GAUSS_3};
use super::space::Space;
use super::{Barycentric, Facet, Triangle, Vector};
use crate::sparse::NONE;

/// The corners, then the middles of sides 01, 12 and 20.
pub const NODES: [Barycentric; 6] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [0.5, 0.5, 0.0],
    [0.0, 0.5, 0.5],
    [0.5, 0.0, 0.5],
];

/// Constant on each triangle.
pub const P0: Element<Scalar, 1> = Element {
    layout: Layout { vertex: 0, edge: 0, interior: 1 },
    shapes: |_, _| [Scalar { value: 1.0, gradient: Vector::zeros() }],
};

/// Continuous and linear.
pub const P1: Element<Scalar, 3> =
    Element { layout: Layout { vertex: 1, edge: 0, interior: 0 }, shapes: linear };

/// Linear on each triangle, with jumps between them.
pub const P1_DISCONTINUOUS: Element<Scalar, 3> =
    Element { layout: Layout { vertex: 0, edge: 0, interior: 3 }, shapes: linear };

/// Continuous and quadratic.
pub const P2: Element<Scalar, 6> =
    Element { layout: Layout { vertex: 1, edge: 1, interior: 0 }, shapes: quadratic };

/// A continuous scalar or vector, whose components are consecutive fields of a [`Space`].
#[derive(Clone, Copy)]
pub struct LagrangeField {
    pub first: usize,
    pub components: usize,
    /// 1 or 2.
    pub degree: usize,
}

/// A node on a facet: its position along it, and its weight in the rule that the nodes make.
pub type FacetNode = (f64, f64);

impl LagrangeField {
    pub fn layout(self) -> Layout {
        if self.degree == 1 { P1.layout } else { P2.layout }
    }

    /// The values of the three or six shape functions, and then zeros.
    pub fn shapes(self, at: Barycentric) -> [f64; 6] {
        if self.degree == 1 { [at[0], at[1], at[2], 0.0, 0.0, 0.0] } else { quadratic_values(at) }
    }

    /// The mean over a triangle of each shape function times each barycentric coordinate.
    pub fn linear_moments(self) -> [[f64; 3]; 6] {
        let mean = |shape: usize, corner: usize| {
            DEGREE_4
                .iter()
                .map(|point| point.weight * self.shapes(point.at)[shape] * point.at[corner])
                .sum()
        };
        std::array::from_fn(|shape| [0, 1, 2].map(|corner| mean(shape, corner)))
    }

    /// The start, the end, and for degree 2 the middle.
    pub fn facet_nodes(self) -> &'static [FacetNode] {
        const SIMPSON: [FacetNode; 3] = [(0.0, 1.0 / 6.0), (1.0, 1.0 / 6.0), (0.5, 2.0 / 3.0)];
        if self.degree == 1 { &[(0.0, 0.5), (1.0, 0.5)] } else { &SIMPSON }
    }

    /// One component's coefficients at the [`Self::facet_nodes`].
    pub fn on_facet(self, space: &Space, component: usize, facet: &Facet) -> Vec<usize> {
        space.on_facet(self.first + component, facet).map(|(_, number)| number).collect()
    }

    /// Visits `(coefficient, integral)` for the integral over `facet` of `density` times each shape
    /// function. The density is given at the points of `GAUSS_3`.
    pub fn integrate_on(
        self,
        space: &Space,
        facet: &Facet,
        density: [Vector; 3],
        mut visit: impl FnMut(usize, f64),
    ) {
        let shapes = GAUSS_3.positions.map(|at| self.shapes(facet.barycentric(at)));
        for component in 0..self.components {
            let density = density.map(|vector| vector[component]);
            for (shape, number) in space.on_facet(self.first + component, facet) {
                visit(number, facet.length * GAUSS_3.mean(|k| density[k] * shapes[k][shape]));
            }
        }
    }

    /// One component on one triangle.
    #[inline(always)]
    pub fn on(
        self,
        space: &Space,
        coefficients: &[f64],
        component: usize,
        triangle: usize,
    ) -> Polynomial {
        match self.degree {
            1 => Polynomial::Linear(space.gather(coefficients, self.first + component, triangle)),
            _ => {
                Polynomial::Quadratic(space.gather(coefficients, self.first + component, triangle))
            }
        }
    }
}

/// Where each coefficient of one field lies.
pub struct Sites<'a> {
    space: &'a Space<'a>,
    pub field: LagrangeField,
    /// A triangle of each coefficient, or `NONE` for another field's; its component; its node there.
    places: Vec<(u32, u8, u8)>,
}

pub struct Site {
    pub triangle: usize,
    pub component: usize,
    pub point: Vector,
}

impl<'a> Sites<'a> {
    pub fn new(space: &'a Space<'a>, field: LagrangeField) -> Self {
        let mut places = vec![(NONE, 0, 0); space.coefficients];
        for triangle in 0..space.mesh.triangles().len() {
            for component in 0..field.components {
                for (node, &number) in (0..).zip(space.of_field(field.first + component, triangle))
                {
                    places[number as usize] = (triangle as u32, component as u8, node);
                }
            }
        }
        Self { space, field, places }
    }

    #[inline]
    pub fn of(&self, coefficient: usize) -> Option<Site> {
        let (triangle, component, node) =
            Some(self.places[coefficient]).filter(|it| it.0 != NONE)?;
        let (mesh, triangle, node) = (self.space.mesh, triangle as usize, usize::from(node));
        let corner =
            |k: usize| Vector::from(mesh.vertices()[mesh.triangles()[triangle][k % 3] as usize]);
        let point = if node < 3 { corner(node) } else { (corner(node) + corner(node + 1)) / 2.0 };
        Some(Site { triangle, component: component.into(), point })
    }
}

/// A function on one triangle, by its values at the first three or at all six `NODES`.
#[derive(Clone, Copy, Debug)]
pub enum Polynomial {
    Linear([f64; 3]),
    Quadratic([f64; 6]),
}

impl Polynomial {
    /// The linear function that has these values at the points of `DEGREE_2`.
    #[inline]
    pub fn through(values: [f64; 3]) -> Self {
        let mean = values.iter().sum::<f64>() / 3.0;
        let rise = |corner: usize| {
            (0..3).map(|k| (values[k] - mean) * DEGREE_2[k].at[corner]).sum::<f64>()
        };
        Self::Linear([0, 1, 2].map(|corner| mean + 4.0 * rise(corner)))
    }

    /// Its values at all six `NODES`.
    #[inline(always)]
    pub fn at_nodes(&self) -> [f64; 6] {
        match *self {
            Self::Linear([a, b, c]) => [a, b, c, (a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0],
            Self::Quadratic(nodes) => nodes,
        }
    }

    /// The derivatives by x and by y.
    #[inline(always)]
    pub fn derivatives(&self, on: &Triangle) -> [Self; 2] {
        let at_corners = [0, 1, 2].map(|corner| self.gradient(on, NODES[corner]));
        [0, 1].map(|axis| Self::Linear(at_corners.map(|gradient| gradient[axis])))
    }

    #[inline(always)]
    pub fn value(&self, at: Barycentric) -> f64 {
        match self {
            Self::Linear([a, b, c]) => a * at[0] + b * at[1] + c * at[2],
            Self::Quadratic(nodes) => {
                nodes.iter().zip(quadratic_values(at)).map(|(a, b)| a * b).sum()
            }
        }
    }

    #[inline(always)]
    pub fn gradient(&self, on: &Triangle, at: Barycentric) -> Vector {
        // The derivative by one barycentric coordinate.
        let slope = |k: usize| match self {
            Self::Linear(nodes) => nodes[k],
            Self::Quadratic(nodes) => {
                let (next, last) = ((k + 1) % 3, (k + 2) % 3);
                let middles = nodes[3 + k] * at[next] + nodes[3 + last] * at[last];
                nodes[k] * (4.0 * at[k] - 1.0) + 4.0 * middles
            }
        };
        on.gradients[0] * slope(0) + on.gradients[1] * slope(1) + on.gradients[2] * slope(2)
    }
}

#[inline(always)]
fn linear(triangle: &Triangle, at: Barycentric) -> [Scalar; 3] {
    let corner = |k: usize| Scalar { value: at[k], gradient: triangle.gradients[k] };
    [corner(0), corner(1), corner(2)]
}

#[inline(always)]
fn quadratic(triangle: &Triangle, at: Barycentric) -> [Scalar; 6] {
    let (values, gradients) = (quadratic_values(at), &triangle.gradients);
    let corner =
        |k: usize| Scalar { value: values[k], gradient: gradients[k] * (4.0 * at[k] - 1.0) };
    let middle = |k: usize, next: usize| Scalar {
        value: values[3 + k],
        gradient: gradients[k] * (4.0 * at[next]) + gradients[next] * (4.0 * at[k]),
    };
    [corner(0), corner(1), corner(2), middle(0, 1), middle(1, 2), middle(2, 0)]
}

#[inline(always)]
fn quadratic_values([a, b, c]: Barycentric) -> [f64; 6] {
    let corner = |l: f64| l * (2.0 * l - 1.0);
    [corner(a), corner(b), corner(c), 4.0 * a * b, 4.0 * b * c, 4.0 * c * a]
}
