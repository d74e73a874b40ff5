//! Uniform refinement: every triangle becomes four, and every tetrahedron eight.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::boundary::Label;
use super::cell::signed_size;
use super::curved::Geometry;
use super::limits::MeshSize;
use super::regions::Region;
use super::shape::{EdgeOffsets, Source};
use super::simplex::{self, Edge, Face, Vector, edge_of, face_of};
use super::topology::Mesh;
use crate::support::Result;

/// An edge runs across a layer if it is shorter than this share of the opposite edge.
const THIN: f64 = 0.2;

impl Mesh {
    /// Halves every edge `rounds` times. Names are kept, and new vertices lie on the true shape.
    pub fn refined(&self, rounds: usize) -> Result<Mesh> {
        // The last round holds its parent too.
        MeshSize::of(self).refined(rounds).ensure_room(1.3)?;
        if rounds == 0 {
            return Ok(self.clone());
        }
        (1..rounds).try_fold(self.refined_once()?, |mesh, _| mesh.refined_once())
    }

    fn refined_once(&self) -> Result<Mesh> {
        let refined = self.halved(self)?;
        let is_newly_lost =
            refined.shape.is_lost && !self.shape.is_lost && !self.has_assumed_facets();
        if !is_newly_lost || self.geometry != Geometry::Straight {
            return Ok(refined);
        }
        // Curved cells show how a boundary layer must move with its wall.
        let mut curved = self.clone();
        curved.geometry = Geometry::Curved;
        curved.bent(EdgeOffsets::default()).halved(self)
    }

    /// With the same kind of cells as `model`.
    fn halved(&self, model: &Mesh) -> Result<Mesh> {
        let numbers = Numbers::new(self);
        let mut vertices = vec![Vector::zeros(); self.vertices.len() + self.edges.len()];
        for (&number, &vertex) in numbers.of_vertex.iter().zip(&self.vertices) {
            vertices[number as usize] = vertex;
        }
        for (&number, ends) in numbers.of_edge.iter().zip(&self.edges) {
            let [from, to] = ends.map(|vertex| self.vertices[vertex as usize]);
            vertices[number as usize] = from + (to - from) * 0.5;
        }
        let children = simplex::children(self.dimension);
        let family = children.len() * (self.dimension + 1);
        let mut cells = vec![0; family * self.cell_count()];
        cells.par_chunks_mut(family).enumerate().for_each(|(cell, slots)| {
            let (corners, edges, turned) =
                (self.vertices_of(cell), self.edges_of(cell), self.turned(cell));
            for (slot, &[a, b]) in slots.iter_mut().zip(children.iter().copied().flatten()) {
                *slot = match a == b {
                    true => numbers.of_vertex[corners[turned[a]] as usize],
                    false => {
                        numbers.of_edge[edges[simplex::edge_between(turned[a], turned[b])] as usize]
                    }
                };
            }
        });
        let follows = self.follows_shape() || self.shape.source == Source::Generator;
        let is_whole = follows && self.move_to_shape(&mut vertices, &cells, &numbers);
        let labels = self.labels();
        let halver = Halver::new(self, &labels, &numbers);
        let mut shape = match follows {
            true => {
                self.shape.carried_over(|it| numbers.of_vertex[it as usize], |it| halver.halves(it))
            }
            false => self.shape.without_patches(),
        };
        shape.is_lost |= self.has_assumed_facets() || !(is_whole || self.shape.offsets.is_empty());
        let labels = labels.into_iter().map(|it| Label { faces: halver.halves(&it.faces), ..it });
        let inherited = if self.shape.is_curved_inside {
            self.offsets_of_children(&cells)
        } else {
            EdgeOffsets::default()
        };
        let count = children.len() as u32;
        let divided = |region: &Region| {
            let cells = region.cells.iter().flat_map(|at| count * at..count * (at + 1)).collect();
            Region { name: region.name.clone(), number: region.number, cells }
        };
        let mut mesh = Mesh::new(self.dimension, vertices, cells, labels.collect())?;
        let parents =
            if self.groups.curves.is_empty() { Vec::new() } else { numbers.parents(self) };
        mesh.groups = self.groups.inherited(&mesh.edges, |vertex| parents[vertex as usize]);
        mesh.with_regions(self.regions.iter().map(divided)).like(model, shape, inherited)
    }

    /// An order of a cell's corners. In a tetrahedron it makes the inner children share the shortest
    /// of three lines, which keeps them from growing flatter with each round.
    fn turned(&self, cell: usize) -> [usize; 4] {
        let orders = [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3]];
        let corner = |k: usize| self.vertices[self.vertices_of(cell)[k] as usize];
        let length =
            |&[a, b, c, d]: &[usize; 4]| ((corner(a) - corner(c)) + (corner(b) - corner(d))).norm();
        // In a thin curved layer, a line from the edge across it would leave its column of cells.
        let crosses_columns = |&[a, b, c, d]: &[usize; 4]| {
            let (first, second) = ((corner(a) - corner(b)).norm(), (corner(c) - corner(d)).norm());
            self.curved.of(cell).is_some() && first.min(second) < THIN * first.max(second)
        };
        let candidates =
            orders.into_iter().filter(|it| self.dimension == 3 && !crosses_columns(it));
        candidates.min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(orders[0])
    }

    /// Moves the middles of the edges to the shape, but none that would fold one of the new `cells`.
    /// Says whether all could be moved.
    fn move_to_shape(&self, vertices: &mut [Vector], cells: &[u32], numbers: &Numbers) -> bool {
        let mut moved = FxHashMap::default();
        let edges = self.edges.iter().zip(&numbers.of_edge);
        for (edge, &vertex) in edges.filter(|_| !self.shape.offsets.is_empty()) {
            if let Some(offset) = self.shape.offsets.get(edge).or(self.curved.of_edges.get(edge)) {
                moved.insert(vertex, (*edge, vertices[vertex as usize]));
                vertices[vertex as usize] += offset;
            }
        }
        let mut is_moved = vec![false; vertices.len()];
        moved.keys().for_each(|&vertex| is_moved[vertex as usize] = true);
        let near = cells
            .chunks(self.dimension + 1)
            .filter(|it| it.iter().any(|&at| is_moved[at as usize]));
        let (near, mut is_whole) = (Vec::from_iter(near.take_while(|_| !moved.is_empty())), true);
        loop {
            let is_folded = |cell: &&&[u32]| {
                let corners = [0, 1, 2, self.dimension].map(|k| vertices[cell[k] as usize]);
                signed_size(&corners[..=self.dimension]) <= 0.0
            };
            let folded = near.iter().filter(is_folded).copied().flatten();
            let undone = Vec::from_iter(folded.filter_map(|vertex| moved.remove_entry(vertex)));
            if undone.is_empty() {
                return is_whole;
            }
            for (vertex, (edge, place)) in undone {
                vertices[vertex as usize] = place;
                is_whole &= !self.shape.offsets.contains_key(&edge);
            }
        }
    }

    /// The offsets with which the new `cells` fill each curved cell exactly.
    fn offsets_of_children(&self, cells: &[u32]) -> EdgeOffsets {
        let (children, edges) = (simplex::children(self.dimension), simplex::edges(self.dimension));
        let families = cells.par_chunks(children.len() * (self.dimension + 1)).enumerate();
        let of_family = |(cell, family): (usize, &[u32])| {
            let (offsets, turned) = (self.curved.of(cell)?, self.turned(cell));
            let mut found = Vec::new();
            for (child, vertices) in children.iter().zip(family.chunks(self.dimension + 1)) {
                for &[from, to] in edges {
                    let mut step = [0.0; 4];
                    child[to].iter().for_each(|&corner| step[turned[corner]] += 0.5);
                    child[from].iter().for_each(|&corner| step[turned[corner]] -= 0.5);
                    found.push((
                        edge_of(vertices, [from, to]),
                        simplex::offset_at(offsets, step) / -4.0,
                    ));
                }
            }
            found.retain(|it| it.1 != Vector::zeros());
            Some(found)
        };
        families.filter_map(of_family).flatten_iter().collect::<Vec<_>>().into_iter().collect()
    }
}

/// Divides the faces of labels and of patches.
struct Halver<'a> {
    dimension: usize,
    of_vertex: &'a [u32],
    middles: FxHashMap<Edge, u32>,
}

impl<'a> Halver<'a> {
    fn new(mesh: &Mesh, labels: &[Label], numbers: &'a Numbers) -> Self {
        let faces =
            labels.iter().map(|it| &it.faces).chain(mesh.shape.patches.iter().map(|it| &it.faces));
        let edges = simplex::edges(mesh.dimension - 1);
        let edges = faces.flatten().flat_map(|face| edges.iter().map(|&ends| edge_of(face, ends)));
        let mut middles: FxHashMap<Edge, u32> = edges.map(|ends| (ends, 0)).collect();
        for (ends, &number) in mesh.edges.iter().zip(&numbers.of_edge) {
            middles.entry(*ends).and_modify(|middle| *middle = number);
        }
        Self { dimension: mesh.dimension, of_vertex: &numbers.of_vertex, middles }
    }

    fn halves(&self, faces: &[Face]) -> Vec<Face> {
        let node = |face: &Face, &[a, b]: &[usize; 2]| match a == b {
            true => self.of_vertex[face[a] as usize],
            false => self.middles[&edge_of(face, [a, b])],
        };
        let children = simplex::children(self.dimension - 1);
        let pairs = faces.iter().flat_map(|face| children.iter().map(move |it| (face, it)));
        pairs.map(|(face, child)| face_of(child.iter().map(|it| node(face, it)))).collect()
    }
}

/// The refined mesh's vertex numbers. Each midpoint follows its edge's lower end, for locality.
struct Numbers {
    of_vertex: Vec<u32>,
    of_edge: Vec<u32>,
}

impl Numbers {
    fn new(mesh: &Mesh) -> Self {
        let mut of_vertex = vec![1; mesh.vertices.len()];
        mesh.edges.iter().for_each(|ends| of_vertex[ends[0] as usize] += 1);
        let mut total = 0;
        for count in &mut of_vertex {
            total += std::mem::replace(count, total);
        }
        let mut last = of_vertex.clone();
        let next_after = |ends: &[u32; 2]| {
            last[ends[0] as usize] += 1;
            last[ends[0] as usize]
        };
        Self { of_edge: mesh.edges.iter().map(next_after).collect(), of_vertex }
    }

    /// For each new vertex, the two of `mesh` that it lies midway between.
    fn parents(&self, mesh: &Mesh) -> Vec<Edge> {
        let mut parents = vec![[0; 2]; self.of_vertex.len() + self.of_edge.len()];
        (0..).zip(&self.of_vertex).for_each(|(old, &new)| parents[new as usize] = [old; 2]);
        mesh.edges.iter().zip(&self.of_edge).for_each(|(&ends, &new)| parents[new as usize] = ends);
        parents
    }
}
