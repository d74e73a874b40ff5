//! A solution as values at nodes, ready to write and to draw.

use rayon::prelude::*;

use super::lagrange::{self, Polynomial};
use super::recovery::separate_materials;
use super::{Barycentric, Cell, Space, Vector};
use crate::mesh::Mesh;
use crate::support::memory::{blank, copy_of, zeros};
use crate::support::vectors;

/// What a field holds at each node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rank {
    Scalar,
    Vector,
    /// As a curl: a scalar in the plane, and a vector in space.
    Axial,
    /// Row by row. Row i of the gradient of a vector is that of component i.
    Tensor,
    /// The three principal values of a symmetric tensor, the largest first, in the plane too.
    Principal,
}

impl Rank {
    /// What is added to a field's name to name each component.
    pub fn suffixes(self, dimension: usize) -> &'static [&'static str] {
        match (self, dimension) {
            (Self::Scalar, _) | (Self::Axial, 2) => &[""],
            (Self::Vector | Self::Axial, _) => &["_x", "_y", "_z"][..dimension],
            (Self::Principal, _) => &["_1", "_2", "_3"],
            (Self::Tensor, 2) => &["_xx", "_xy", "_yx", "_yy"],
            (Self::Tensor, _) => &["_xx", "_xy", "_xz", "_yx", "_yy", "_yz", "_zx", "_zy", "_zz"],
        }
    }
}

/// Where a field appears. Each place implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shown {
    InFiles,
    InPictures,
    AtProbes,
    AlongLines,
}

/// What a model declares of one of its fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldKind {
    pub name: &'static str,
    pub rank: Rank,
    pub shown: Shown,
    /// The same in an axisymmetric problem, where the third direction is that of the hoop.
    pub shown_about_axis: Shown,
    /// If not, a node that cells share gets the mean of their values.
    pub is_continuous: bool,
    /// Whether it moves the points of the body, so that its picture shows the deformed shape.
    pub deforms: bool,
    /// As it is declared, the most that it exists in; on a mesh, that of the mesh.
    pub dimension: usize,
}

impl FieldKind {
    pub const fn continuous(name: &'static str, rank: Rank, shown: Shown) -> Self {
        Self {
            name,
            rank,
            shown,
            shown_about_axis: shown,
            is_continuous: true,
            deforms: false,
            dimension: 3,
        }
    }

    pub const fn discontinuous(name: &'static str, rank: Rank, shown: Shown) -> Self {
        Self { is_continuous: false, ..Self::continuous(name, rank, shown) }
    }

    pub const fn in_plane(self) -> Self {
        Self { dimension: 2, ..self }
    }

    #[inline]
    pub fn components(&self) -> usize {
        self.rank.suffixes(self.dimension).len()
    }

    pub fn component_names(&self) -> impl Iterator<Item = String> + use<> {
        let name = self.name;
        self.rank.suffixes(self.dimension).iter().map(move |suffix| format!("{name}{suffix}"))
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub kind: FieldKind,
    /// The components of node 0, then those of node 1, and so on.
    pub values: Vec<f64>,
}

impl Field {
    /// The least and the largest of its values, of its principal values, or else of its magnitude,
    /// each with its node.
    pub fn extremes(&self) -> [(f64, usize); 2] {
        let mut found = [(f64::MAX, 0), (f64::MIN, 0)];
        for (node, own) in self.values.chunks_exact(self.kind.components()).enumerate() {
            let [low, high] = match own {
                [only] => [*only; 2],
                [first, .., last] if self.kind.rank == Rank::Principal => [*last, *first],
                _ => [vectors::length(own); 2],
            };
            found[0] = if low < found[0].0 { (low, node) } else { found[0] };
            found[1] = if high > found[1].0 { (high, node) } else { found[1] };
        }
        found
    }
}

/// Fills every component of every field on a cell, in the order of their declaration.
pub type Evaluator<'a> = dyn Fn(&Cell, &mut [Polynomial]) + Sync + 'a;

/// The nodes that hold a solution's fields.
pub struct Nodes {
    /// 1 or 2.
    pub degree: usize,
    /// Whether neighbours share them.
    pub are_shared: bool,
    /// Cells of different materials share none, so that a jump stays sharp. May be empty.
    pub materials: Vec<u32>,
}

/// Fields on one set of nodes, with the mesh's cells in the mesh's order.
#[derive(Clone, Debug)]
pub struct Fields {
    pub points: Vec<Vector>,
    /// The corners, and for degree 2 then the middles of the edges, as VTK orders them.
    pub nodes_per_cell: usize,
    /// `nodes_per_cell` indices into `points` for each cell.
    pub cells: Vec<u32>,
    pub fields: Vec<Field>,
    /// Each cell's term of the estimated error, or nothing.
    pub error_indicator: Vec<f64>,
}

impl Fields {
    pub fn new(mesh: &Mesh, nodes: &Nodes, kinds: &[FieldKind], evaluate: &Evaluator) -> Self {
        let mut fields = Self::blank(mesh, nodes.degree);
        if !nodes.are_shared {
            fields.points =
                fields.cells.par_iter().map(|&node| fields.points[node as usize]).collect();
            fields.cells = (0..fields.cells.len() as u32).collect();
        }
        let count = fields.points.len();
        for original in
            separate_materials(&mut fields.cells, fields.nodes_per_cell, count, &nodes.materials)
        {
            fields.points.push(fields.points[original as usize]);
        }
        fields.fields = fields.evaluated(mesh, kinds, evaluate);
        fields
    }

    /// No fields yet, on the mesh's vertices, and for degree 2 then the middles of its edges.
    pub fn blank(mesh: &Mesh, degree: usize) -> Self {
        let (vertices, nodes_per_cell) =
            (mesh.vertices(), lagrange::node_count(mesh.dimension(), degree));
        let middle = |&edge: &[u32; 2]| mesh.middle_of(edge);
        let mut points = copy_of(vertices);
        points.par_extend(mesh.edges()[..mesh.edges().len() * (degree - 1)].par_iter().map(middle));
        let mut cells = blank(nodes_per_cell * mesh.cell_count());
        cells.par_chunks_mut(nodes_per_cell).enumerate().for_each(|(cell, nodes)| {
            let (corners, middles) = nodes.split_at_mut(mesh.dimension() + 1);
            corners.iter_mut().zip(mesh.vertices_of(cell)).for_each(|(node, &it)| *node = it);
            middles
                .iter_mut()
                .zip(mesh.edges_of(cell))
                .for_each(|(node, it)| *node = it + vertices.len() as u32);
        });
        Self { points, nodes_per_cell, cells, fields: Vec::new(), error_indicator: Vec::new() }
    }

    /// Each thread owns a run of the nodes, and evaluates the cells that have one of them.
    fn evaluated(&self, mesh: &Mesh, kinds: &[FieldKind], evaluate: &Evaluator) -> Vec<Field> {
        let field = |&kind: &FieldKind| Field {
            kind,
            values: blank(kind.components() * self.points.len()),
        };
        let mut fields: Vec<Field> = kinds.iter().map(field).collect();
        let length = self.points.len().div_ceil(rayon::current_num_threads());
        let mut shares: Vec<Vec<&mut [f64]>> =
            self.points.chunks(length).map(|_| Vec::new()).collect();
        for Field { kind, values } in &mut fields {
            shares
                .iter_mut()
                .zip(values.chunks_mut(length * kind.components()))
                .for_each(|(share, it)| share.push(it));
        }
        let widths: Vec<(usize, bool)> =
            kinds.iter().map(|it| (it.components(), it.is_continuous)).collect();
        shares.into_par_iter().enumerate().for_each(|(run, mut shares)| {
            let mut own = vec![Polynomial::default(); widths.iter().map(|width| width.0).sum()];
            let mut counts = zeros::<u32>(length);
            let place_of = |node: u32| (node as usize).wrapping_sub(run * length);
            for (cell, nodes) in self.cells.chunks_exact(self.nodes_per_cell).enumerate() {
                if nodes.iter().all(|&node| place_of(node) >= length) {
                    continue;
                }
                evaluate(&mesh.cell(cell), &mut own);
                for (k, &node) in nodes.iter().enumerate() {
                    let Some(count) = counts.get_mut(place_of(node)) else { continue };
                    *count += 1;
                    let mut own = own.iter();
                    for (values, &(width, is_continuous)) in shares.iter_mut().zip(&widths) {
                        for (value, own) in
                            values[place_of(node) * width..][..width].iter_mut().zip(&mut own)
                        {
                            *value = own.at_node(k)
                                + if is_continuous || *count == 1 { 0.0 } else { *value };
                        }
                    }
                }
            }
            for (values, &(width, _)) in shares.iter_mut().zip(&widths).filter(|it| !it.1.1) {
                for (sums, &count) in values.chunks_exact_mut(width).zip(&counts) {
                    sums.iter_mut().for_each(|sum| *sum /= f64::from(count));
                }
            }
        });
        fields
    }

    /// Adds a scalar that is the first field of `space`, and has a coefficient at every node.
    pub fn push(&mut self, kind: FieldKind, space: &Space, coefficients: &[f64]) {
        let mut values = vec![0.0; self.points.len()];
        for (cell, nodes) in self.cells.chunks_exact(self.nodes_per_cell).enumerate() {
            for (&node, &number) in nodes.iter().zip(space.of_field(0, cell)) {
                values[node as usize] = coefficients[number as usize];
            }
        }
        self.fields.push(Field { kind, values });
    }

    /// A field that the problem always has.
    pub fn named(&self, name: &str) -> &Field {
        let found = self.fields.iter().find(|field| field.kind.name == name);
        found.expect("every problem of this kind has the field")
    }

    #[inline(always)]
    pub fn nodes_of(&self, cell: usize) -> &[u32] {
        &self.cells[cell * self.nodes_per_cell..][..self.nodes_per_cell]
    }

    /// One component of `field` on one cell.
    #[inline(always)]
    pub fn on(&self, field: &Field, component: usize, cell: usize) -> Polynomial {
        let (nodes, stride) = (self.nodes_of(cell), field.kind.components());
        Polynomial::from_fn(nodes.len(), |node| {
            field.values[nodes[node] as usize * stride + component]
        })
    }

    /// One component of `field` at a point of `cell`.
    #[inline]
    pub fn value(&self, field: &Field, component: usize, cell: usize, at: Barycentric) -> f64 {
        self.on(field, component, cell).value(at)
    }

    /// One row of a tensor field, or for row 0 a vector field.
    #[inline]
    pub fn row(&self, field: &Field, row: usize, cell: usize, at: Barycentric) -> Vector {
        let (mut vector, length) = (Vector::zeros(), field.kind.dimension);
        (0..length)
            .for_each(|axis| vector[axis] = self.value(field, length * row + axis, cell, at));
        vector
    }
}
