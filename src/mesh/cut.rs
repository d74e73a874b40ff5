//! Cuts a mesh open along lines inside it, so that each becomes a boundary with two sides.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Mesh;
use super::boundary::Label;
use super::edges::{ascending, side_of};
use super::geometry::{Point, between, describe};
use super::parts::root;
use super::regions::Region;
use crate::support::Result;

impl Mesh {
    /// Cuts along the inner edges of the labels with these names or numbers.
    pub fn cut_along(self, keys: &[String]) -> Result<Self> {
        let names: Vec<&str> = keys.iter().filter_map(|key| self.name_of(key)).collect();
        let lines = self.interior_labels.iter().filter(|label| names.contains(&&*label.name));
        let mut cuts: Vec<[u32; 2]> =
            lines.flat_map(|label| label.segments.iter().map(|&ends| ascending(ends))).collect();
        cuts.sort_unstable();
        cuts.dedup();
        if cuts.is_empty() {
            return Ok(self);
        }
        let labels = self.labels();
        let on_boundary = self.boundary_edges.iter().map(|edge| edge.vertices[0]).collect();
        let Self { vertices, triangles, regions, .. } = self;
        let mut cut = Cut { vertices, triangles, regions, labels, cuts };
        cut.halve_lone_edges(&on_boundary);
        cut.open();
        Ok(Self::new(cut.vertices, cut.triangles, cut.labels)?.with_regions(cut.regions))
    }

    /// A warning for each boundary that also has edges inside the domain, which were not cut.
    pub fn uncut_boundaries(&self) -> Vec<String> {
        let is_boundary = |label: &&Label| self.boundaries.iter().any(|it| it.name == label.name);
        let warning = |Label { name, segments, .. }: &Label| {
            format!(
                "{} of the edges of `{name}` lie inside the domain, as at {}, and have no effect; \
                 to make them a boundary with two sides, give a condition under [boundary.{name}]",
                segments.len(),
                describe(self.vertices[segments[0][0] as usize])
            )
        };
        self.interior_labels.iter().filter(is_boundary).map(warning).collect()
    }
}

struct Cut {
    vertices: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    regions: Vec<Region>,
    labels: Vec<Label>,
    /// The edges to cut, each with its lower vertex first.
    cuts: Vec<[u32; 2]>,
}

impl Cut {
    /// A line's free ends stay whole, so a line of one edge needs a vertex between them.
    fn halve_lone_edges(&mut self, on_boundary: &FxHashSet<u32>) {
        let mut counts: FxHashMap<u32, u32> = FxHashMap::default();
        self.cuts.as_flattened().iter().for_each(|&end| *counts.entry(end).or_default() += 1);
        let is_free = |end: &u32| counts[end] == 1 && !on_boundary.contains(end);
        let mut middles = FxHashMap::default();
        for &ends in self.cuts.iter().filter(|ends| ends.iter().all(is_free)) {
            middles.insert(ends, self.vertices.len() as u32);
            let [from, to] = ends.map(|end| self.vertices[end as usize]);
            self.vertices.push(between(from, to, 0.5));
        }
        for at in 0..self.triangles.len() {
            for side in 0..3 {
                let mut half = self.triangles[at];
                if let Some(&middle) = middles.get(&ascending(side_of(half, side))) {
                    (self.triangles[at][side], half[(side + 1) % 3]) = (middle, middle);
                    for region in &mut self.regions {
                        if region.triangles.binary_search(&(at as u32)).is_ok() {
                            region.triangles.push(self.triangles.len() as u32);
                        }
                    }
                    self.triangles.push(half);
                }
            }
        }
        let halves = |&[from, to]: &[u32; 2]| match middles.get(&ascending([from, to])) {
            Some(&middle) => vec![[from, middle], [to, middle]],
            None => vec![[from, to]],
        };
        let lists = self.labels.iter_mut().map(|label| &mut label.segments);
        for segments in lists.chain([&mut self.cuts]) {
            *segments = segments.iter().flat_map(halves).collect();
        }
    }

    /// Gives each fan of triangles between two cuts its own copy of their vertex.
    fn open(&mut self) {
        let cuts: FxHashSet<[u32; 2]> = self.cuts.iter().copied().collect();
        let on_cut: FxHashSet<u32> = self.cuts.as_flattened().iter().copied().collect();
        // A corner is numbered 3 * triangle + k. Each side near a cut is listed by its two corners.
        let mut sides: FxHashMap<[u32; 2], [u32; 2]> = FxHashMap::default();
        for (&triangle, first) in self.triangles.iter().zip((0u32..).step_by(3)) {
            for side in 0..3 {
                let ends = side_of(triangle, side as usize);
                if ends.iter().any(|end| on_cut.contains(end)) {
                    sides.insert(ends, [first + side, first + (side + 1) % 3]);
                }
            }
        }
        let mut fans: Vec<u32> = (0..3 * self.triangles.len() as u32).collect();
        for (&[from, to], &[corner, _]) in &sides {
            if let Some(&[_, opposite]) = sides.get(&[to, from])
                && !cuts.contains(&ascending([from, to]))
            {
                let [a, b] = [corner, opposite].map(|corner| root(&mut fans, corner));
                fans[a.max(b) as usize] = a.min(b);
            }
        }

        // A fan's root is its first corner, and a vertex's first fan keeps it.
        let (corners, mut taken) = (self.triangles.as_flattened_mut(), FxHashSet::default());
        for corner in 0..corners.len() {
            let (vertex, fan) = (corners[corner], root(&mut fans, corner as u32) as usize);
            if fan != corner && on_cut.contains(&vertex) {
                corners[corner] = corners[fan];
            } else if on_cut.contains(&vertex) && !taken.insert(vertex) {
                corners[corner] = self.vertices.len() as u32;
                self.vertices.push(self.vertices[vertex as usize]);
            }
        }
        let renumbered = |&[from, to]: &[u32; 2]| {
            let found = [[from, to], [to, from]].into_iter().filter_map(|ends| sides.get(&ends));
            let mut copies: Vec<[u32; 2]> =
                found.map(|side| ascending(side.map(|at| corners[at as usize]))).collect();
            copies.dedup();
            if copies.is_empty() { vec![[from, to]] } else { copies }
        };
        for label in &mut self.labels {
            label.segments = label.segments.iter().flat_map(renumbered).collect();
        }
    }
}
