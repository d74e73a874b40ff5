//! Uniform refinement: every triangle becomes four.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::boundary::Label;
use super::edges::ascending;
use super::geometry::{Point, between, signed_area};
use super::regions::Region;
use super::{Ellipse, Mesh, limits};
use crate::support::Result;

impl Mesh {
    /// Halves every edge `rounds` times. Names are kept, and curved lines follow their curves.
    pub fn refined(&self, rounds: usize) -> Result<Mesh> {
        let triangles = self.triangles.len() as f64 * 4f64.powf(rounds as f64);
        // The last round holds its parent too.
        limits::ensure_room(triangles, 1.3 * Self::BYTES_PER_TRIANGLE)?;
        if rounds == 0 {
            return Ok(self.clone());
        }
        (1..rounds).try_fold(self.refined_once()?, |mesh, _| mesh.refined_once())
    }

    fn refined_once(&self) -> Result<Mesh> {
        let numbers = Numbers::new(self);
        let mut vertices = vec![[0.0; 2]; self.vertices.len() + self.edges.len()];
        for (&number, &vertex) in numbers.of_vertex.iter().zip(&self.vertices) {
            vertices[number as usize] = vertex;
        }
        for (&number, ends) in numbers.of_edge.iter().zip(&self.edges) {
            let [from, to] = ends.map(|vertex| self.vertices[vertex as usize]);
            vertices[number as usize] = between(from, to, 0.5);
        }
        let children = |triangle: usize| {
            let [a, b, c] = self.triangles[triangle].map(|at| numbers.of_vertex[at as usize]);
            let [ab, bc, ca] = self.triangle_edges[triangle].map(|at| numbers.of_edge[at as usize]);
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [bc, ca, ab]]
        };
        let families: Vec<_> = (0..self.triangles.len()).into_par_iter().map(children).collect();
        let labels = self.labels();
        for (edge, (curve, triangles)) in self.curved_edges(&labels) {
            let [from, to] = self.edges[edge].map(|vertex| self.vertices[vertex as usize]);
            let around: Vec<_> = triangles.into_iter().flat_map(|at| families[at]).collect();
            move_unless_folding(
                &mut vertices,
                numbers.of_edge[edge],
                curve.halfway(from, to),
                &around,
            );
        }
        let quartered = |region: &Region| {
            let triangles = region.triangles.iter().flat_map(|at| 4 * at..4 * at + 4).collect();
            Region { name: region.name.clone(), number: region.number, triangles }
        };
        let mesh = Mesh::new(vertices, families.into_flattened(), self.halved(labels, &numbers))?;
        Ok(mesh.with_regions(self.regions.iter().map(quartered)))
    }

    /// The edges that are chords of a curve, each with its one or two triangles.
    fn curved_edges(&self, labels: &[Label]) -> BTreeMap<usize, (Ellipse, Vec<usize>)> {
        let curved = labels.iter().filter_map(|label| Some((label.curve?, &label.segments)));
        let chords =
            curved.flat_map(|(curve, all)| all.iter().map(move |&ends| (ascending(ends), curve)));
        let curves: FxHashMap<[u32; 2], Ellipse> = chords.collect();
        let mut edges = BTreeMap::new();
        for (side, &edge) in self.triangle_edges.as_flattened().iter().enumerate() {
            if let Some(&curve) = curves.get(&self.edges[edge as usize]) {
                edges.entry(edge as usize).or_insert((curve, Vec::new())).1.push(side / 3);
            }
        }
        edges
    }

    fn halved(&self, mut labels: Vec<Label>, numbers: &Numbers) -> Vec<Label> {
        let segments = labels.iter().flat_map(|label| &label.segments);
        let mut middles: FxHashMap<[u32; 2], u32> =
            segments.map(|&ends| (ascending(ends), 0)).collect();
        for (ends, &number) in self.edges.iter().zip(&numbers.of_edge) {
            middles.entry(*ends).and_modify(|middle| *middle = number);
        }
        for label in &mut labels {
            let halves = label.segments.iter().flat_map(|&ends| {
                let [from, to] = ends.map(|vertex| numbers.of_vertex[vertex as usize]);
                let middle = middles[&ascending(ends)];
                [[from, middle], [middle, to]]
            });
            label.segments = halves.collect();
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

fn move_unless_folding(vertices: &mut [Point], vertex: u32, to: Point, around: &[[u32; 3]]) {
    let moved = |corner: u32| if corner == vertex { to } else { vertices[corner as usize] };
    if around.iter().all(|triangle| signed_area(triangle.map(moved)) > 0.0) {
        vertices[vertex as usize] = to;
    }
}
