//! The edges on a mesh's boundary, and the names that group them.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Mesh;
use super::edges::{Edges, side_of};
use super::ellipse::Ellipse;
use super::geometry::{Point, describe, difference, distance, turn};
use super::names::{self, Key};
use crate::sparse::NONE;
use crate::support::{Error, Result};

/// The name of the boundary edges that no label covers.
const UNNAMED: &str = "unnamed";

/// An edge that belongs to one triangle only.
#[derive(Clone, Copy, Debug)]
pub struct BoundaryEdge {
    /// Its index in [`Mesh::edges`].
    pub edge: u32,
    pub triangle: u32,
    /// It runs from this corner of the triangle to the next.
    pub side: u8,
    /// Its ends, in the order that leaves the domain on the left.
    pub vertices: [u32; 2],
    /// The true curve that this edge is a chord of.
    pub(super) curve: Option<Ellipse>,
}

/// A group of boundary edges. An edge is in at least one group, and may be in several.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// Unique in its mesh. A group that has only a number is named by that number.
    pub name: String,
    pub number: Option<i64>,
    /// Ascending indices into [`Mesh::boundary_edges`]; never empty.
    pub edges: Vec<u32>,
}

/// Segments that a generator or a file has labelled, on the boundary or not.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub name: String,
    pub number: Option<i64>,
    pub segments: Vec<[u32; 2]>,
    pub curve: Option<Ellipse>,
}

impl Label {
    pub fn new(name: impl Into<String>, number: Option<i64>, segments: Vec<[u32; 2]>) -> Self {
        Self { name: name.into(), number, segments, curve: None }
    }
}

/// Lists the edges of one triangle, and refuses triangles that do not tile a region.
pub(super) fn find_boundary_edges(
    vertices: &[Point],
    triangles: &[[u32; 3]],
    edges: &Edges,
) -> Result<Vec<BoundaryEdge>> {
    const BOTH_WAYS: u8 = 3;
    let mut walked = vec![0u8; edges.ends.len()];
    for (&triangle, sides) in triangles.iter().zip(&edges.of_triangles) {
        for (side, &edge) in sides.iter().enumerate() {
            let [from, to] = side_of(triangle, side);
            let direction = 1 + u8::from(from < to);
            if walked[edge as usize] & direction != 0 {
                return Err(overlap_at(edge, vertices, edges));
            }
            walked[edge as usize] |= direction;
        }
    }
    let sides = edges.of_triangles.as_flattened().iter().enumerate();
    let lone = sides.filter(|&(_, &edge)| walked[edge as usize] != BOTH_WAYS);
    let on_boundary = |(at, &edge): (usize, &u32)| BoundaryEdge {
        edge,
        triangle: (at / 3) as u32,
        side: (at % 3) as u8,
        vertices: side_of(triangles[at / 3], at % 3),
        curve: None,
    };
    let mut boundary_edges: Vec<_> = lone.map(on_boundary).collect();
    boundary_edges.sort_unstable_by_key(|boundary_edge| boundary_edge.edge);
    Ok(boundary_edges)
}

fn overlap_at(edge: u32, vertices: &[Point], edges: &Edges) -> Error {
    let [from, to] = edges.ends[edge as usize].map(|vertex| describe(vertices[vertex as usize]));
    let sharing = edges.of_triangles.as_flattened().iter().filter(|&&other| other == edge).count();
    let fault = match sharing {
        2 => "has two triangles on the same side, so the mesh folds over itself".to_owned(),
        3 => "is shared by three triangles; an edge can have two at most".to_owned(),
        _ => format!("is shared by {sharing} triangles; an edge can have two at most"),
    };
    Error::bad_input(format!("the edge from {from} to {to} {fault}"))
}

/// Sorts labelled segments into boundaries, merged by name, and what lies inside the domain.
pub(super) fn group(
    labels: Vec<Label>,
    edges: &Edges,
    boundary_edges: &mut [BoundaryEdge],
) -> (Vec<Boundary>, Vec<Label>) {
    let mut groups: IndexMap<String, (Option<i64>, Vec<u32>)> = IndexMap::new();
    let mut interior = Vec::new();
    let mut labelled = vec![false; boundary_edges.len()];
    for mut label in labels {
        let members = &mut groups.entry(label.name.clone()).or_insert((label.number, vec![])).1;
        label.segments.retain(|&ends| {
            let edge = edges.find(ends).unwrap_or(NONE);
            let Ok(at) = boundary_edges.binary_search_by_key(&edge, |found| found.edge) else {
                return edge != NONE;
            };
            members.push(at as u32);
            labelled[at] = true;
            boundary_edges[at].curve = boundary_edges[at].curve.or(label.curve);
            false
        });
        if !label.segments.is_empty() {
            interior.push(label);
        }
    }
    let rest = (0..boundary_edges.len() as u32).filter(|&at| !labelled[at as usize]);
    groups.entry(UNNAMED.to_owned()).or_default().1.extend(rest);
    let boundaries = groups.into_iter().map(|(name, (number, mut edges))| {
        edges.sort_unstable();
        edges.dedup();
        Boundary { name, number, edges }
    });
    (boundaries.filter(|boundary| !boundary.edges.is_empty()).collect(), interior)
}

impl Mesh {
    /// The index in [`Mesh::boundaries`] of a name or a number, or an error that says what exists.
    pub fn find_boundary(&self, key: &str) -> Result<usize> {
        let name = self.name_of(key);
        if let Some(index) = self.boundaries.iter().position(|it| Some(&*it.name) == name) {
            return Ok(index);
        }
        let keys: Vec<Key> = self.boundaries.iter().map(|it| (&*it.name, it.number)).collect();
        if name.is_none() {
            return Err(names::unknown_key(["boundary", "boundaries"], key, &keys));
        }
        Err(Error::bad_input(format!(
            "`{key}` is a line inside the domain, and no boundary; a condition under \
             [boundary.{key}] makes it one. The boundaries are {}",
            names::listed(&keys)
        )))
    }

    /// The name of the boundary or inner line that has this name, or else this number.
    pub(super) fn name_of(&self, key: &str) -> Option<&str> {
        let boundaries = self.boundaries.iter().map(|it| (&*it.name, it.number));
        let lines = self.interior_labels.iter().map(|it| (&*it.name, it.number));
        let keys: Vec<Key> = boundaries.chain(lines).collect();
        Some(keys[names::position(&keys, key)?].0)
    }

    /// The boundaries and then the labelled interior edges, as lists of segments on one curve.
    pub(super) fn labels(&self) -> Vec<Label> {
        let edge = |at: &u32| &self.boundary_edges[*at as usize];
        let mut labels = Vec::new();
        for Boundary { name, number, edges } in &self.boundaries {
            for run in edges.chunk_by(|a, b| edge(a).curve == edge(b).curve) {
                let segments = run.iter().map(|at| edge(at).vertices).collect();
                labels.push(Label {
                    curve: edge(&run[0]).curve,
                    ..Label::new(name, *number, segments)
                });
            }
        }
        labels.extend(self.interior_labels.iter().cloned());
        labels
    }

    /// The closed curves of the boundary, as indices into [`Mesh::boundary_edges`]. Each starts
    /// at its lowest point, the leftmost of those, and has the domain on its left.
    pub fn contours(&self) -> Vec<Vec<usize>> {
        let edges = &self.boundary_edges;
        let [mut leaving, arriving] = [0, 1].map(|end| {
            let mut order: Vec<usize> = (0..edges.len()).collect();
            order.sort_by_key(|&edge| edges[edge].vertices[end]);
            order
        });
        let mut successors = vec![None; edges.len()];
        arriving.into_iter().zip(&leaving).for_each(|(edge, &next)| successors[edge] = Some(next));
        leaving.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|edge| self.ends(&edges[edge])[0]);
            a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0]))
        });
        let walk = |mut edge: usize| {
            let mut contour = Vec::new();
            while let Some(next) = successors[edge].take() {
                contour.push(std::mem::replace(&mut edge, next));
            }
            contour
        };
        leaving.into_iter().map(walk).filter(|contour| !contour.is_empty()).collect()
    }

    /// The angle by which the boundary turns at each of its vertices; positive where it is convex.
    pub(super) fn boundary_turns(&self) -> FxHashMap<u32, f64> {
        let edges = self.boundary_edges.iter();
        let before: FxHashMap<u32, Point> =
            edges.clone().map(|edge| (edge.vertices[1], self.ends(edge)[0])).collect();
        let turn_at_start = |edge: &BoundaryEdge| {
            let [at, after] = self.ends(edge);
            (edge.vertices[0], turn(before[&edge.vertices[0]], at, after))
        };
        edges.map(turn_at_start).collect()
    }

    /// The ends of a boundary edge, with the domain on the left.
    pub fn ends(&self, edge: &BoundaryEdge) -> [Point; 2] {
        edge.vertices.map(|vertex| self.vertices[vertex as usize])
    }

    /// The outward unit normal of a boundary edge.
    pub fn normal(&self, edge: &BoundaryEdge) -> Point {
        let [from, to] = self.ends(edge);
        let ([x, y], length) = (difference(to, from), distance(to, from));
        [y / length, -x / length]
    }
}
