//! Uniform refinement: every triangle becomes four, and every tetrahedron eight.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::boundary::Label;
use super::cell::signed_size;
use super::ellipse::Ellipse;
use super::limits::MeshSize;
use super::regions::Region;
use super::simplex::{self, Face, Vector, face_of};
use super::topology::Mesh;
use super::triangles::ascending;
use crate::support::Result;

impl Mesh {
    /// Halves every edge `rounds` times. Names are kept, and curved lines follow their curves.
    pub fn refined(&self, rounds: usize) -> Result<Mesh> {
        // The last round holds its parent too.
        MeshSize::of(self).refined(rounds).ensure_room(1.3)?;
        if rounds == 0 {
            return Ok(self.clone());
        }
        (1..rounds).try_fold(self.refined_once()?, |mesh, _| mesh.refined_once())
    }

    fn refined_once(&self) -> Result<Mesh> {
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
        let labels = self.labels();
        for (edge, (curve, triangles)) in self.curved_edges(&labels) {
            let [from, to] = self.edges[edge].map(|vertex| self.point(vertex));
            let around =
                triangles.into_iter().flat_map(|at| cells[at * family..][..family].as_chunks().0);
            let [x, y] = curve.halfway(from, to);
            move_unless_folding(
                &mut vertices,
                numbers.of_edge[edge],
                Vector::new(x, y, 0.0),
                around,
            );
        }
        let count = children.len() as u32;
        let divided = |region: &Region| {
            let cells = region.cells.iter().flat_map(|at| count * at..count * (at + 1)).collect();
            Region { name: region.name.clone(), number: region.number, cells }
        };
        let mesh = Mesh::new(self.dimension, vertices, cells, self.halved(labels, &numbers))?;
        Ok(mesh.with_regions(self.regions.iter().map(divided)))
    }

    /// An order of a cell's corners. In a tetrahedron it makes the inner children share the shortest
    /// of three lines, which keeps them from growing flatter with each round.
    fn turned(&self, cell: usize) -> [usize; 4] {
        let orders = [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3]];
        let corner = |k: usize| self.vertices[self.vertices_of(cell)[k] as usize];
        let length =
            |&[a, b, c, d]: &[usize; 4]| ((corner(a) - corner(c)) + (corner(b) - corner(d))).norm();
        let candidates = orders.into_iter().take(if self.dimension == 2 { 1 } else { 3 });
        candidates.min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(orders[0])
    }

    /// The edges that are chords of a curve, each with its one or two triangles.
    fn curved_edges(&self, labels: &[Label]) -> BTreeMap<usize, (Ellipse, Vec<usize>)> {
        let curved = labels.iter().filter_map(|label| Some((label.curve?, &label.faces)));
        let chords = curved
            .flat_map(|(curve, all)| all.iter().map(move |&[a, b, _]| (ascending([a, b]), curve)));
        let curves: FxHashMap<[u32; 2], Ellipse> = chords.collect();
        let mut edges = BTreeMap::new();
        for (side, &edge) in self.cell_edges.iter().enumerate().filter(|_| !curves.is_empty()) {
            if let Some(&curve) = curves.get(&self.edges[edge as usize]) {
                edges.entry(edge as usize).or_insert((curve, Vec::new())).1.push(side / 3);
            }
        }
        edges
    }

    fn halved(&self, mut labels: Vec<Label>, numbers: &Numbers) -> Vec<Label> {
        let edges_of = |&face: &Face| {
            simplex::edges(self.dimension - 1)
                .iter()
                .map(move |ends| ascending(ends.map(|end| face[end])))
        };
        let edges = labels.iter().flat_map(|label| label.faces.iter().flat_map(edges_of));
        let mut middles: FxHashMap<[u32; 2], u32> = edges.map(|ends| (ends, 0)).collect();
        for (ends, &number) in self.edges.iter().zip(&numbers.of_edge) {
            middles.entry(*ends).and_modify(|middle| *middle = number);
        }
        for label in &mut labels {
            let node = |face: &Face, &[a, b]: &[usize; 2]| match a == b {
                true => numbers.of_vertex[face[a] as usize],
                false => middles[&ascending([face[a], face[b]])],
            };
            let children = simplex::children(self.dimension - 1);
            let pairs =
                label.faces.iter().flat_map(|face| children.iter().map(move |it| (face, it)));
            label.faces =
                pairs.map(|(face, child)| face_of(child.iter().map(|it| node(face, it)))).collect();
        }
        labels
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
}

fn move_unless_folding<'a>(
    vertices: &mut [Vector],
    vertex: u32,
    to: Vector,
    mut around: impl Iterator<Item = &'a [u32; 3]>,
) {
    let moved = |corner: u32| if corner == vertex { to } else { vertices[corner as usize] };
    if around.all(|triangle| signed_size(&triangle.map(moved)) > 0.0) {
        vertices[vertex as usize] = to;
    }
}
