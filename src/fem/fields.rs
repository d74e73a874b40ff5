//! A solution as values at nodes, ready to write and to draw.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::lagrange::{NODES, Polynomial};
use super::{Barycentric, Space, Triangle, Vector};
use crate::mesh::Mesh;

/// Triangles whose values are worked out together, before they are added to their nodes.
const CHUNK: usize = 1 << 13;

/// What a field holds at each node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rank {
    Scalar,
    /// x, y.
    Vector,
    /// xx, xy, yx, yy. Row i of a velocity gradient is the gradient of component i.
    Tensor,
}

impl Rank {
    /// What is added to a field's name to name each component.
    pub fn suffixes(self) -> &'static [&'static str] {
        match self {
            Self::Scalar => &[""],
            Self::Vector => &["_x", "_y"],
            Self::Tensor => &["_xx", "_xy", "_yx", "_yy"],
        }
    }

    #[inline]
    pub fn components(self) -> usize {
        self.suffixes().len()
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
    /// If not, a node that triangles share gets the mean of their values.
    pub is_continuous: bool,
    /// Whether it moves the points of the body, so that its picture shows the deformed shape.
    pub deforms: bool,
}

impl FieldKind {
    pub const fn continuous(name: &'static str, rank: Rank, shown: Shown) -> Self {
        Self { name, rank, shown, is_continuous: true, deforms: false }
    }

    pub const fn discontinuous(name: &'static str, rank: Rank, shown: Shown) -> Self {
        Self { is_continuous: false, ..Self::continuous(name, rank, shown) }
    }

    pub fn component_names(&self) -> impl Iterator<Item = String> + use<> {
        let name = self.name;
        self.rank.suffixes().iter().map(move |suffix| format!("{name}{suffix}"))
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub kind: FieldKind,
    /// The components of node 0, then those of node 1, and so on.
    pub values: Vec<f64>,
}

/// One component on one triangle, at its three or six nodes.
pub type NodalValues = [f64; 6];

/// Fills every component of every field on a triangle, in the order of their declaration.
pub type Evaluator<'a> = dyn Fn(&Triangle, &mut [NodalValues]) + Sync + 'a;

/// The nodes that hold a solution's fields.
pub struct Nodes {
    /// 3 or 6.
    pub per_triangle: usize,
    /// Whether neighbours share them.
    pub are_shared: bool,
    /// Triangles of different materials share none, so that a jump stays sharp. May be empty.
    pub materials: Vec<u32>,
}

impl Nodes {
    pub fn polynomial(&self, values: NodalValues) -> Polynomial {
        let [a, b, c, ..] = values;
        if self.per_triangle == 3 {
            Polynomial::Linear([a, b, c])
        } else {
            Polynomial::Quadratic(values)
        }
    }
}

/// Fields on one set of nodes, with the mesh's triangles in the mesh's order.
#[derive(Clone, Debug)]
pub struct Fields {
    pub points: Vec<[f64; 2]>,
    /// 3, or 6 in VTK's order: the corners, then the middles of sides 01, 12 and 20.
    pub nodes_per_triangle: usize,
    /// `nodes_per_triangle` indices into `points` for each triangle.
    pub triangles: Vec<u32>,
    pub fields: Vec<Field>,
}

impl Fields {
    pub fn new(mesh: &Mesh, nodes: &Nodes, kinds: &[FieldKind], evaluate: &Evaluator) -> Self {
        let mut fields = match (nodes.are_shared, nodes.per_triangle) {
            (true, 3) => Self::linear(mesh),
            (true, _) => Self::quadratic(mesh),
            (false, count) => Self::unshared(mesh, count),
        };
        fields.part_between(&nodes.materials);
        fields.fields = fields.evaluated(mesh, kinds, evaluate);
        fields
    }

    fn evaluated(&self, mesh: &Mesh, kinds: &[FieldKind], evaluate: &Evaluator) -> Vec<Field> {
        let (mut fields, mut width) = (Vec::new(), 0);
        for &kind in kinds {
            let values = crate::support::memory::zeros(kind.rank.components() * self.points.len());
            fields.push((width, Field { kind, values }));
            width += kind.rank.components();
        }
        let mut buffer = vec![[0.0; 6]; CHUNK.min(mesh.triangles().len()) * width];
        for (chunk, nodes) in self.triangles.chunks(CHUNK * self.nodes_per_triangle).enumerate() {
            let nodes = nodes.chunks_exact(self.nodes_per_triangle);
            let own = buffer[..nodes.len() * width].par_chunks_mut(width).enumerate();
            own.for_each(|(at, values)| evaluate(&Triangle::new(mesh, chunk * CHUNK + at), values));
            fields.par_iter_mut().for_each(|(first, Field { kind, values })| {
                let stride = kind.rank.components();
                for (nodes, own) in nodes.clone().zip(buffer.chunks_exact(width)) {
                    for (component, own) in own[*first..][..stride].iter().enumerate() {
                        for (&node, &own) in nodes.iter().zip(own) {
                            let value = &mut values[node as usize * stride + component];
                            *value = if kind.is_continuous { own } else { *value + own };
                        }
                    }
                }
            });
        }
        let mut counts = crate::support::memory::zeros::<u32>(self.points.len());
        self.triangles.iter().for_each(|&node| counts[node as usize] += 1);
        for (_, Field { kind, values }) in fields.iter_mut().filter(|it| !it.1.kind.is_continuous) {
            let nodes =
                values.par_chunks_mut(kind.rank.components()).zip(&counts).with_min_len(CHUNK);
            nodes.for_each(|(sums, &count)| {
                sums.iter_mut().for_each(|sum| *sum /= f64::from(count))
            });
        }
        fields.into_iter().map(|(_, field)| field).collect()
    }

    /// Gives each material its own copy of a node.
    fn part_between(&mut self, materials: &[u32]) {
        let mut owners = vec![None; if materials.is_empty() { 0 } else { self.points.len() }];
        let mut copies = FxHashMap::default();
        for (nodes, &material) in self.triangles.chunks_mut(self.nodes_per_triangle).zip(materials)
        {
            for node in nodes {
                if *owners[*node as usize].get_or_insert(material) != material {
                    *node = *copies.entry((*node, material)).or_insert_with(|| {
                        self.points.push(self.points[*node as usize]);
                        self.points.len() as u32 - 1
                    });
                }
            }
        }
    }

    /// No fields yet, on the mesh's vertices.
    pub fn linear(mesh: &Mesh) -> Self {
        let (points, triangles) =
            (mesh.vertices().to_vec(), mesh.triangles().as_flattened().to_vec());
        Self { points, nodes_per_triangle: 3, triangles, fields: Vec::new() }
    }

    /// No fields yet, on the mesh's vertices and then the middles of its edges.
    fn quadratic(mesh: &Mesh) -> Self {
        let vertices = mesh.vertices();
        let middle = |&[from, to]: &[u32; 2]| {
            [0, 1].map(|axis| (vertices[from as usize][axis] + vertices[to as usize][axis]) / 2.0)
        };
        let points = vertices.par_iter().copied().chain(mesh.edges().par_iter().map(middle));
        let nodes = (mesh.triangles(), mesh.triangle_edges()).into_par_iter();
        let nodes =
            nodes.map(|(&corners, edges)| [corners, edges.map(|e| e + vertices.len() as u32)]);
        let triangles = nodes.collect::<Vec<_>>().into_flattened().into_flattened();
        Self { points: points.collect(), nodes_per_triangle: 6, triangles, fields: Vec::new() }
    }

    /// No fields yet, on nodes that each triangle has to itself.
    fn unshared(mesh: &Mesh, nodes_per_triangle: usize) -> Self {
        let point = |node: usize| {
            Triangle::new(mesh, node / nodes_per_triangle)
                .point(NODES[node % nodes_per_triangle])
                .into()
        };
        let nodes = 0..mesh.triangles().len() * nodes_per_triangle;
        let (points, triangles) =
            (nodes.clone().into_par_iter().map(point).collect(), (0..nodes.end as u32).collect());
        Self { points, nodes_per_triangle, triangles, fields: Vec::new() }
    }

    /// Adds a scalar that is the first field of `space`, and has a coefficient at every node.
    pub fn push(&mut self, kind: FieldKind, space: &Space, coefficients: &[f64]) {
        let mut values = vec![0.0; self.points.len()];
        for (triangle, nodes) in self.triangles.chunks_exact(self.nodes_per_triangle).enumerate() {
            for (&node, &number) in nodes.iter().zip(space.of_field(0, triangle)) {
                values[node as usize] = coefficients[number as usize];
            }
        }
        self.fields.push(Field { kind, values });
    }

    /// A field that the problem always has.
    pub fn named(&self, name: &str) -> &Field {
        self.get(name).expect("every problem of this kind has the field")
    }

    pub fn get(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.kind.name == name)
    }

    pub fn nodes_of(&self, triangle: usize) -> &[u32] {
        &self.triangles[triangle * self.nodes_per_triangle..][..self.nodes_per_triangle]
    }

    /// One component of `field` on one triangle.
    #[inline]
    pub fn on(&self, field: &Field, component: usize, triangle: usize) -> Polynomial {
        let (nodes, stride) = (self.nodes_of(triangle), field.kind.rank.components());
        let at = |node: usize| field.values[nodes[node] as usize * stride + component];
        match self.nodes_per_triangle {
            3 => Polynomial::Linear([at(0), at(1), at(2)]),
            _ => Polynomial::Quadratic([at(0), at(1), at(2), at(3), at(4), at(5)]),
        }
    }

    /// One component of `field` at the point of `triangle` with these barycentric coordinates.
    #[inline]
    pub fn value(&self, field: &Field, component: usize, triangle: usize, at: Barycentric) -> f64 {
        self.on(field, component, triangle).value(at)
    }

    /// The value of a vector field.
    #[inline]
    pub fn vector(&self, field: &Field, triangle: usize, at: Barycentric) -> Vector {
        self.row(field, 0, triangle, at)
    }

    /// One row of a tensor field.
    #[inline]
    pub fn row(&self, field: &Field, row: usize, triangle: usize, at: Barycentric) -> Vector {
        let entry = |column: usize| self.value(field, 2 * row + column, triangle, at);
        Vector::new(entry(0), entry(1))
    }
}
