//! Lagrange elements: each shape function is one at its own node and zero at the others.
//!
//! The nodes are the corners, and for degree 2 then the middles of the edges.

use super::element::{Element, Layout, Scalar};
use super::quadrature::{QuadraturePoint, rule};

use super::space::Space;
use super::{Barycentric, Cell, Facet, OnFacet, Vector};
pub use crate::mesh::simplex::node;
use crate::mesh::simplex::{self, EDGES, edge_of, ends_of};
use crate::sparse::NONE;

/// Those of a quadratic tetrahedron.
pub const MOST_NODES: usize = 10;

/// Constant on each cell.
pub const P0: Element<Scalar, 1> = Element {
    layout: Layout { vertex: 0, edge: 0, interior: 1 },
    shapes: |_, _| [Scalar { value: 1.0, gradient: Vector::zeros() }],
};

/// Linear on each triangle, with jumps between them.
pub const P1_DISCONTINUOUS: Element<Scalar, 3> =
    Element { layout: Layout { vertex: 0, edge: 0, interior: 3 }, shapes };

/// The continuous element of `N` nodes: linear for 3 and 4, and quadratic for 6 and 10.
#[inline(always)]
pub const fn element<const N: usize>() -> Element<Scalar, N> {
    Element { layout: layout(if N > 4 { 2 } else { 1 }), shapes }
}

pub const fn layout(degree: usize) -> Layout {
    Layout { vertex: 1, edge: degree - 1, interior: 0 }
}

/// That of the cells of an element of so many nodes.
#[inline(always)]
pub const fn dimension_of(nodes: usize) -> usize {
    if nodes.is_multiple_of(3) { 2 } else { 3 }
}

pub fn node_count(dimension: usize, degree: usize) -> usize {
    [1, dimension + 1, dimension + 1 + simplex::edges(dimension).len()][degree]
}

/// Which nodes of its cell a facet's own are.
pub fn nodes_on(facet: &Facet, degree: usize) -> impl Iterator<Item = usize> + use<> {
    let (dimension, corners) = (facet.dimension, facet.corners_in_cell());
    let edges = simplex::edges(dimension - 1).iter().filter(move |_| degree == 2);
    let middles =
        edges.map(move |&[a, b]| dimension + 1 + simplex::edge_between(corners[a], corners[b]));
    corners.iter().copied().chain(middles)
}

/// The values of the shape functions on a simplex, and then zeros.
#[inline(always)]
pub fn values(dimension: usize, degree: usize, at: Barycentric) -> [f64; MOST_NODES] {
    let mut values = [0.0; MOST_NODES];
    match degree {
        0 => values[0] = 1.0,
        1 => values[..4].copy_from_slice(&at),
        _ => {
            (0..=dimension)
                .for_each(|corner| values[corner] = at[corner] * (2.0 * at[corner] - 1.0));
            for (edge, &[a, b]) in simplex::edges(dimension).iter().enumerate() {
                values[dimension + 1 + edge] = 4.0 * at[a] * at[b];
            }
        }
    }
    values
}

/// The integral over a cell of each shape function of `degree` times `factor`, and then zeros.
pub fn integrals(
    on: &Cell,
    degree: usize,
    factor: impl Fn(Barycentric) -> f64,
) -> [f64; MOST_NODES] {
    let mut sums = [0.0; MOST_NODES];
    for &QuadraturePoint { at, weight } in rule(on.dimension, 4) {
        let weight = weight * on.size_at(at) * factor(at);
        sums.iter_mut()
            .zip(values(on.dimension, degree, at))
            .for_each(|(sum, shape)| *sum += weight * shape);
    }
    sums
}

#[inline(always)]
fn shapes<const N: usize>(on: &Cell, at: Barycentric) -> [Scalar; N] {
    let (dimension, gradients) = (dimension_of(N), &on.gradients);
    let values = values(dimension, if N > 4 { 2 } else { 1 }, at);
    let mut shapes = [Scalar::default(); N];
    for (node, shape) in shapes.iter_mut().enumerate() {
        let gradient = match ends_of(dimension, node) {
            [corner, _] if N <= 4 => gradients[corner],
            [a, b] if a == b => gradients[a] * (4.0 * at[a] - 1.0),
            [a, b] => gradients[a] * (4.0 * at[b]) + gradients[b] * (4.0 * at[a]),
        };
        *shape = Scalar { value: values[node], gradient };
    }
    shapes
}

/// A continuous scalar or vector, whose components are consecutive fields of a [`Space`].
#[derive(Clone, Copy)]
pub struct LagrangeField {
    pub first: usize,
    pub components: usize,
    /// That of the mesh.
    pub dimension: usize,
    /// 1 or 2.
    pub degree: usize,
}

impl LagrangeField {
    pub fn node_count(self) -> usize {
        node_count(self.dimension, self.degree)
    }

    /// The mean over a cell of each shape function times each barycentric coordinate.
    pub fn linear_moments(self) -> [Barycentric; MOST_NODES] {
        let mut means = [[0.0; 4]; MOST_NODES];
        for &QuadraturePoint { at, weight } in rule(self.dimension, 3) {
            for (means, shape) in means.iter_mut().zip(values(self.dimension, self.degree, at)) {
                means
                    .iter_mut()
                    .zip(at)
                    .for_each(|(mean, linear)| *mean += weight * shape * linear);
            }
        }
        means
    }

    /// Where the nodes of a facet lie on it.
    pub fn facet_nodes(self) -> impl Iterator<Item = Barycentric> + Clone {
        let own = self.dimension - 1;
        (0..node_count(own, self.degree)).map(move |k| node(own, k))
    }

    /// One component's coefficients at the [`Self::facet_nodes`].
    pub fn on_facet(self, space: &Space, component: usize, facet: &Facet) -> Vec<usize> {
        let numbers = space.of_field(self.first + component, facet.cell);
        nodes_on(facet, self.degree).map(|node| numbers[node] as usize).collect()
    }

    /// Visits `(coefficient, integral)` for each component of `density` and each node of `facet`.
    pub fn integrate_on(
        self,
        space: &Space,
        facet: &Facet,
        density: &OnFacet<Vector>,
        mut visit: impl FnMut(usize, f64),
    ) {
        let integrals = facet.moments(self.degree, density);
        for component in 0..self.components {
            let numbers = self.on_facet(space, component, facet).into_iter();
            numbers
                .zip(&integrals)
                .for_each(|(number, integral)| visit(number, integral[component]));
        }
    }

    /// One component on one cell.
    #[inline(always)]
    pub fn on(
        self,
        space: &Space,
        coefficients: &[f64],
        component: usize,
        cell: usize,
    ) -> Polynomial {
        let numbers = space.of_field(self.first + component, cell);
        Polynomial::from_fn(numbers.len(), |node| coefficients[numbers[node] as usize])
    }

    /// Every component, and then zeros.
    #[inline(always)]
    pub fn vector_on(self, space: &Space, coefficients: &[f64], cell: usize) -> [Polynomial; 3] {
        let mut all = [Polynomial::from_fn(self.dimension + 1, |_| 0.0); 3];
        (0..self.components).for_each(|axis| all[axis] = self.on(space, coefficients, axis, cell));
        all
    }
}

/// Where each coefficient of one field lies.
pub struct Sites<'a> {
    space: &'a Space<'a>,
    pub field: LagrangeField,
    /// A cell of each coefficient, or `NONE` for another field's; its component; its node there.
    places: Vec<(u32, u8, u8)>,
}

pub struct Site {
    pub cell: usize,
    pub component: usize,
    pub point: Vector,
}

impl<'a> Sites<'a> {
    pub fn new(space: &'a Space<'a>, field: LagrangeField) -> Self {
        let mut places = vec![(NONE, 0, 0); space.coefficients];
        for component in 0..field.components {
            let span = space.span(field.first + component);
            for (cell, numbers) in space.of_cells().enumerate() {
                for (node, &number) in numbers[span.clone()].iter().enumerate() {
                    places[number as usize] = (cell as u32, component as u8, node as u8);
                }
            }
        }
        Self { space, field, places }
    }

    #[inline]
    pub fn of(&self, coefficient: usize) -> Option<Site> {
        let (cell, component, node) = Some(self.places[coefficient]).filter(|it| it.0 != NONE)?;
        let (mesh, cell) = (self.space.mesh, cell as usize);
        let point = match edge_of(mesh.vertices_of(cell), ends_of(mesh.dimension(), node.into())) {
            [a, b] if a == b => mesh.vertices()[a as usize],
            edge => mesh.middle_of(edge),
        };
        Some(Site { cell, component: component.into(), point })
    }
}

/// A linear or quadratic function on one cell, by its values at the nodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Polynomial {
    nodes: [f64; MOST_NODES],
    count: usize,
}

impl Polynomial {
    #[inline(always)]
    pub fn from_fn(count: usize, mut value: impl FnMut(usize) -> f64) -> Self {
        // A loop of fixed length unrolls, and leaves the nodes in registers.
        let mut nodes = [0.0; MOST_NODES];
        for (node, slot) in nodes.iter_mut().enumerate() {
            *slot = if node < count { value(node) } else { 0.0 };
        }
        Self { nodes, count }
    }

    /// The linear function that has these `values` at the points of the `rule` of degree 2.
    #[inline(always)]
    pub fn through(rule: &[QuadraturePoint], value: impl Fn(usize) -> f64) -> Self {
        let count = rule.len();
        let mean = (0..count).map(&value).sum::<f64>() / count as f64;
        let rise =
            |corner: usize| (0..count).map(|k| (value(k) - mean) * rule[k].at[corner]).sum::<f64>();
        Self::from_fn(count, |corner| mean + (count + 1) as f64 * rise(corner))
    }

    /// Its value at any node of the quadratic element.
    #[inline(always)]
    pub fn at_node(&self, node: usize) -> f64 {
        let Some(edge) = node.checked_sub(self.count) else { return self.nodes[node] };
        (self.nodes[EDGES[edge][0]] + self.nodes[EDGES[edge][1]]) / 2.0
    }

    #[inline(always)]
    pub fn value(&self, at: Barycentric) -> f64 {
        let sum = |shapes: &[f64]| shapes.iter().zip(&self.nodes).map(|(a, b)| a * b).sum();
        match self.count {
            ..=4 => sum(&at),
            6 => sum(&values(2, 2, at)[..6]),
            _ => sum(&values(3, 2, at)),
        }
    }

    #[inline(always)]
    pub fn gradient(&self, on: &Cell, at: Barycentric) -> Vector {
        // The derivatives by the barycentric coordinates.
        let mut slopes = [self.nodes[0], self.nodes[1], self.nodes[2], self.nodes[3]];
        if self.count > 4 {
            (0..4).for_each(|corner| slopes[corner] *= 4.0 * at[corner] - 1.0);
            for (&[a, b], middle) in EDGES.iter().zip(&self.nodes[on.dimension + 1..self.count]) {
                slopes[a] += 4.0 * middle * at[b];
                slopes[b] += 4.0 * middle * at[a];
            }
        }
        let combined = |[a, b, c, d]: &[Vector; 4]| {
            a * slopes[0] + b * slopes[1] + c * slopes[2] + d * slopes[3]
        };
        if on.offsets.is_some() { combined(&on.at(at).gradients) } else { combined(&on.gradients) }
    }

    /// The derivatives by x, y and z.
    #[inline(always)]
    pub fn derivatives(&self, on: &Cell) -> [Self; 3] {
        if on.offsets.is_some() {
            return self.derivatives_on_curved(on);
        }
        let mut all = [Self { count: on.dimension + 1, ..Self::default() }; 3];
        let mut gradient = Vector::zeros();
        for corner in 0..=on.dimension {
            if corner == 0 || self.count > 4 {
                gradient = self.gradient(on, node(on.dimension, corner));
            }
            (0..3).for_each(|axis| all[axis].nodes[corner] = gradient[axis]);
        }
        all
    }

    /// From inner points, since the Jacobian may vanish at a corner.
    #[inline(never)]
    fn derivatives_on_curved(&self, on: &Cell) -> [Self; 3] {
        let (rule, mut gradients) = (rule(on.dimension, 2), [Vector::zeros(); 4]);
        gradients.iter_mut().zip(rule).for_each(|(it, point)| *it = self.gradient(on, point.at));
        [0, 1, 2].map(|axis| Self::through(rule, |k| gradients[k][axis]))
    }
}
