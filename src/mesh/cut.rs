//! Cuts a mesh open along lines or surfaces inside it, so that each becomes a boundary with two sides.

use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::Label;
use super::parts::root;
use super::regions::Region;
use super::shape::EdgeOffsets;
use super::simplex::{self, Edge, Face, Vector, edge_of, face_of, side_of, sorted, vertices_of};
use super::topology::Mesh;
use crate::support::Result;

impl Mesh {
    /// Cuts along the inner faces of the labels with these names or numbers, if they have any.
    pub fn cut_along(&self, keys: &[String]) -> Result<Option<Self>> {
        let names: Vec<&str> = keys.iter().filter_map(|key| self.name_of(key)).collect();
        let chosen = self.interior_labels.iter().filter(|label| names.contains(&&*label.name));
        let mut cuts: Vec<Face> =
            chosen.flat_map(|it| it.faces.iter().copied().map(sorted)).collect();
        cuts.sort_unstable();
        cuts.dedup();
        if cuts.is_empty() {
            return Ok(None);
        }
        let mut cut = Cut {
            corner_count: self.dimension + 1,
            vertices: self.vertices.clone(),
            cells: self.cells.clone(),
            regions: self.regions.clone(),
            labels: self.labels(),
            cuts,
        };
        // The patches' faces are renumbered along with the labels'.
        let named = cut.labels.len();
        cut.labels
            .extend(self.shape.patches.iter().map(|it| Label::new("", None, it.faces.clone())));
        let halved = cut.halve_closed_edges(|edge| self.curved.of_edges.get(&edge).copied());
        let originals = cut.open();
        let mut patches = cut.labels.split_off(named).into_iter();
        let mut shape =
            self.shape.carried_over(|it| it, |_| patches.next().map_or(Vec::new(), |it| it.faces));
        let mut mesh = Self::new(self.dimension, cut.vertices, cut.cells, cut.labels)?;
        mesh.groups = self.groups.inherited(&mesh.edges, |vertex| {
            let original = originals[vertex as usize];
            halved.get(&original).copied().unwrap_or([original; 2])
        });

        if let Some(corners) = &mut shape.corners {
            let copies = (0..).zip(&originals).filter(|it| corners.contains(it.1)).map(|it| it.0);
            *corners = copies.collect();
        }
        let carried = |offsets: &EdgeOffsets| -> EdgeOffsets {
            let offset = |edge: Edge| {
                let before = edge_of(&edge.map(|vertex| originals[vertex as usize]), [0, 1]);
                match halved.get(&before[1]).filter(|whole| whole.contains(&before[0])) {
                    Some(whole) => offsets.get(whole).map(|it| it / 4.0),
                    None => offsets.get(&before).copied(),
                }
            };
            let edges = mesh.edges.iter().take_while(|_| !offsets.is_empty());
            edges.filter_map(|&edge| Some((edge, offset(edge)?))).collect()
        };
        (shape.offsets, shape.errors) = (carried(&self.shape.offsets), carried(&self.shape.errors));
        let inherited = carried(&self.curved.of_edges);
        mesh.with_regions(cut.regions).like(self, shape, inherited).map(Some)
    }

    /// A warning for each boundary that also has faces inside the domain, which were not cut.
    pub fn uncut_boundaries(&self) -> Vec<String> {
        let is_boundary = |label: &&Label| self.boundaries.iter().any(|it| it.name == label.name);
        let warning = |Label { name, faces, .. }: &Label| {
            format!(
                "{} of the {}s of `{name}` lie inside the domain, as at {}, and have no effect; \
                 to make them a boundary with two sides, give a condition under [boundary.{name}]",
                faces.len(),
                self.nouns().facet,
                self.describe(self.vertices[faces[0][0] as usize])
            )
        };
        self.interior_labels.iter().filter(is_boundary).map(warning).collect()
    }
}

struct Cut {
    corner_count: usize,
    vertices: Vec<Vector>,
    cells: Vec<u32>,
    regions: Vec<Region>,
    labels: Vec<Label>,
    /// The faces to cut, with ascending vertices.
    cuts: Vec<Face>,
}

/// The cells at a vertex of a cut fall into fans, which no cut divides.
struct Fans {
    on_cut: FxHashSet<u32>,
    /// A forest over all places in the list of cells. A fan's root is its first.
    parents: Vec<u32>,
    /// The cells that have each face near a cut.
    users: FxHashMap<Face, Vec<usize>>,
}

impl Cut {
    fn place_of(&self, cell: usize, vertex: u32) -> Option<usize> {
        (cell * self.corner_count..(cell + 1) * self.corner_count)
            .find(|&at| self.cells[at] == vertex)
    }

    fn fans(&self) -> Fans {
        let on_cut: FxHashSet<u32> = self.cuts.iter().flat_map(vertices_of).copied().collect();
        let mut users: FxHashMap<Face, Vec<usize>> = FxHashMap::default();
        for (cell, corners) in self.cells.chunks_exact(self.corner_count).enumerate() {
            if corners.iter().any(|vertex| on_cut.contains(vertex)) {
                let faces = (0..self.corner_count).map(|side| sorted(side_of(corners, side)));
                faces.for_each(|face| users.entry(face).or_default().push(cell));
            }
        }
        let cuts: FxHashSet<Face> = self.cuts.iter().copied().map(sorted).collect();
        let mut parents: Vec<u32> = (0..self.cells.len() as u32).collect();
        for (face, cells) in users.iter().filter(|it| it.1.len() == 2 && !cuts.contains(it.0)) {
            for &vertex in vertices_of(face) {
                let places = cells.iter().filter_map(|&cell| self.place_of(cell, vertex));
                let roots: Vec<u32> = places.map(|at| root(&mut parents, at as u32)).collect();
                parents[roots[0].max(roots[1]) as usize] = roots[0].min(roots[1]);
            }
        }
        Fans { on_cut, parents, users }
    }

    /// A cut's free edge stays whole, so what spans from edge to edge needs a vertex in between: a
    /// line of one edge, or an edge between two faces. Gives the edge that each new vertex halves.
    fn halve_closed_edges(
        &mut self,
        offset: impl Fn(Edge) -> Option<Vector>,
    ) -> FxHashMap<u32, Edge> {
        let (Fans { on_cut, mut parents, .. }, mut counts) = (self.fans(), FxHashMap::default());
        for (place, vertex) in (0..).zip(&self.cells).filter(|it| on_cut.contains(it.1)) {
            *counts.entry(*vertex).or_insert(0) += u32::from(root(&mut parents, place) == place);
        }
        let edges_of = |face: &Face| {
            let (face, edges) = (*face, simplex::edges(vertices_of(face).len() - 1));
            edges.iter().map(move |&[a, b]| [face[a].min(face[b]), face[a].max(face[b])])
        };
        let mut edges: Vec<[u32; 2]> = self.cuts.iter().flat_map(edges_of).collect();
        edges.retain(|ends| ends.iter().all(|end| counts[end] == 1));
        edges.sort_unstable();
        let inner =
            edges.chunk_by(|a, b| a == b).filter(|it| it.len() + 1 >= self.corner_count - 1);
        let inner: Vec<[u32; 2]> = inner.map(|same| same[0]).collect();
        let is_near = |&cell: &usize| {
            self.cells[cell * self.corner_count..][..self.corner_count]
                .iter()
                .any(|it| on_cut.contains(it))
        };
        let mut near: Vec<usize> =
            (0..self.cells.len() / self.corner_count).filter(is_near).collect();
        let mut halved = FxHashMap::default();
        for edge @ [from, to] in inner {
            let middle = self.vertices.len() as u32;
            let on_chord = (self.vertices[from as usize] + self.vertices[to as usize]) / 2.0;
            self.vertices.push(on_chord + offset(edge).unwrap_or_default());
            halved.insert(middle, edge);
            for cell in near.clone() {
                let Some((start, end)) = self.place_of(cell, from).zip(self.place_of(cell, to))
                else {
                    continue;
                };
                let (first, half) = (cell * self.corner_count, self.cells.len());
                self.cells.extend_from_within(first..first + self.corner_count);
                (self.cells[start], self.cells[half + end - first]) = (middle, middle);
                near.push(half / self.corner_count);
                for region in &mut self.regions {
                    if region.cells.binary_search(&(cell as u32)).is_ok() {
                        region.cells.push((half / self.corner_count) as u32);
                    }
                }
            }
            for faces in self.labels.iter_mut().map(|it| &mut it.faces).chain([&mut self.cuts]) {
                for at in 0..faces.len() {
                    let whole = faces[at];
                    if whole.contains(&from) && whole.contains(&to) {
                        let half = |end: u32| whole.map(|it| if it == end { middle } else { it });
                        faces[at] = half(from);
                        faces.push(half(to));
                    }
                }
            }
        }
        halved
    }

    /// Gives each fan its own copy of its vertex. The first keeps the vertex itself.
    /// Returns the vertex that each is a copy of.
    fn open(&mut self) -> Vec<u32> {
        let mut originals = Vec::from_iter(0..self.vertices.len() as u32);
        let Fans { on_cut, mut parents, users } = self.fans();
        let (mut opened, mut taken) = (self.cells.clone(), FxHashSet::default());
        for (place, &vertex) in self.cells.iter().enumerate().filter(|it| on_cut.contains(it.1)) {
            let fan = root(&mut parents, place as u32) as usize;
            if fan != place {
                opened[place] = opened[fan];
            } else if !taken.insert(vertex) {
                opened[place] = self.vertices.len() as u32;
                self.vertices.push(self.vertices[vertex as usize]);
                originals.push(vertex);
            }
        }
        let renumbered = |face: &Face| {
            let in_cell = |&cell: &usize| {
                let places = vertices_of(face).iter().filter_map(|&it| self.place_of(cell, it));
                face_of(places.map(|place| opened[place]))
            };
            let mut copies = users
                .get(&sorted(*face))
                .map_or(vec![*face], |it| it.iter().map(in_cell).collect());
            copies.dedup();
            copies
        };
        let faces: Vec<Vec<Face>> =
            self.labels.iter().map(|it| it.faces.iter().flat_map(renumbered).collect()).collect();
        self.labels.iter_mut().zip(faces).for_each(|(label, faces)| label.faces = faces);
        self.cells = opened;
        originals
    }
}
