//! A mesh as its file lists it, and the checks and repairs that every format shares.

use std::collections::{BTreeMap, HashMap, HashSet};

use rayon::prelude::*;

use super::flaws;
use super::geometry::ListedGeometry;
use crate::mesh::boundary::Label;
use crate::mesh::cell::signed_size;
use crate::mesh::geometry::{bounds, describe};
use crate::mesh::groups::{Group, Groups};
use crate::mesh::limits::LENGTHS;
use crate::mesh::periodic::PeriodicLink;
use crate::mesh::regions::Region;
use crate::mesh::shape::FileGeometry;
use crate::mesh::simplex::{self, Face, Nouns, face_of, nouns, sorted};
use crate::mesh::{Mesh, MeshSize, Vector};
use crate::sparse::NONE;
use crate::support::{Error, Result};

/// How far z may vary in a plane mesh, as a fraction of its width: the rounding of single precision.
const FLATNESS: f64 = 1e-7;

/// Nodes go by the numbers that the file gives them.
#[derive(Default)]
pub struct Listing {
    pub nodes: Vec<(i64, [f64; 3])>,
    /// By their dimension.
    pub elements: [Elements; 4],
    pub periodic_links: Vec<PeriodicLink>,
    pub geometry: ListedGeometry,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub struct Elements {
    /// The corners of each in turn.
    pub corners: Vec<i64>,
    /// The further nodes of each in turn, for those of second order.
    pub middles: Vec<i64>,
    /// Whether any is of third order or higher.
    pub has_higher_order: bool,
    /// The places of those that carry each label.
    pub labelled: BTreeMap<i64, Vec<u32>>,
    pub names: BTreeMap<i64, String>,
}

/// A mesh that has no shape yet.
pub struct Converted {
    pub mesh: Mesh,
    pub geometry: FileGeometry,
    pub warnings: Vec<String>,
    /// The vertex that each node has become, or [`NONE`].
    pub vertex_of_node: Vec<u32>,
}

impl Converted {
    pub fn finish(self) -> (Mesh, Vec<String>) {
        let Self { mut mesh, geometry, mut warnings, .. } = self;
        let (flaw, shape) = rayon::join(|| flaws::find(&mesh), || mesh.recognise_shape(geometry));
        warnings.extend(flaw);
        mesh.shape = shape;
        (mesh, warnings)
    }
}

impl Elements {
    fn name_of(&self, label: i64) -> String {
        self.names.get(&label).cloned().unwrap_or_else(|| label.to_string())
    }

    /// What `member` makes of each labelled element, which has so many `corners`.
    fn groups<T>(&self, corners: usize, member: impl Fn(&[i64]) -> Option<T>) -> Vec<Group<T>> {
        let group = |(&number, places): (&i64, &Vec<u32>)| {
            let nodes = places.iter().map(|&at| &self.corners[at as usize * corners..][..corners]);
            Group {
                name: self.name_of(number),
                number,
                members: nodes.filter_map(&member).collect(),
            }
        };
        let groups = self.labelled.iter().filter(|label| *label.0 != 0).map(group);
        groups.filter(|it| !it.members.is_empty()).collect()
    }
}

impl Listing {
    /// Adds a point, a segment, a triangle or a tetrahedron, and returns its place among its kind.
    pub fn add(&mut self, corners: &[i64], label: Option<i64>) -> u32 {
        let elements = &mut self.elements[corners.len() - 1];
        let place = (elements.corners.len() / corners.len()) as u32;
        elements.corners.extend(corners);
        label.into_iter().for_each(|label| elements.labelled.entry(label).or_default().push(place));
        place
    }

    /// The same for an element of any order, whose corners come first among its `nodes`.
    pub fn add_nodes(&mut self, dimension: usize, nodes: &[i64], label: Option<i64>) -> u32 {
        let (corners, further) = nodes.split_at(dimension + 1);
        let elements = &mut self.elements[dimension];
        match further.len() == simplex::edges(dimension).len() {
            true => elements.middles.extend(further),
            false => elements.has_higher_order |= !further.is_empty(),
        }
        self.add(corners, label)
    }

    pub fn dimension(&self) -> usize {
        if self.elements[3].corners.is_empty() { 2 } else { 3 }
    }

    /// Appends a node of a format that numbers them by position, from 1.
    pub fn push_node(&mut self, position: [f64; 3]) {
        self.nodes.push((self.nodes.len() as i64 + 1, position));
    }

    /// Counts positions from 0 instead, if the cells plainly do.
    pub fn detect_first_index(&mut self) {
        let Elements { corners, middles, .. } = &self.elements[self.dimension()];
        let is_used = |node: i64| corners.contains(&node) || middles.contains(&node);
        if is_used(0) && !is_used(self.nodes.len() as i64) {
            self.nodes.iter_mut().for_each(|node| node.0 -= 1);
        }
    }

    pub fn into_mesh(self) -> Result<(Mesh, Vec<String>)> {
        self.convert().map(Converted::finish)
    }

    pub fn convert(self) -> Result<Converted> {
        let dimension = self.dimension();
        let (sides, listed, nouns) =
            (&self.elements[dimension - 1], &self.elements[dimension], nouns(dimension));
        if listed.corners.is_empty() {
            return Err(Error::bad_input(
                "the file has no triangles or tetrahedra; it may be truncated",
            ));
        }
        let count = (listed.corners.len() / (dimension + 1)).max(self.nodes.len() / 8);
        MeshSize::of_cells(dimension, count as f64).ensure_room(2.0)?;
        let index = NodeIndex::new(&self.nodes)?;
        let mut cells = index.find_all(&listed.corners, nouns.cell)?;
        let (vertices, vertex_of_node) = self.used_vertices(&cells)?;
        cells.iter_mut().for_each(|node| *node = vertex_of_node[*node as usize]);
        let middles = index.find_all(&listed.middles, nouns.cell)?;
        let offsets = self.offsets(&cells, &middles, &vertices)?;
        for (cell, numbers) in
            cells.chunks_mut(dimension + 1).zip(listed.corners.chunks(dimension + 1))
        {
            orient(cell, &vertices, numbers)?;
        }
        let places = drop_repeats(&mut cells, dimension + 1);

        let as_vertices = |nodes: &Face| {
            let vertices = nodes[..dimension].iter().map(|&node| vertex_of_node[node as usize]);
            vertices.clone().all(|vertex| vertex != NONE).then(|| face_of(vertices))
        };
        let (mut labels, mut by_nodes) = (Vec::new(), Vec::new());
        // On a side, the label 0 means "none" in every format.
        for (&number, members) in sides.labelled.iter().filter(|label| *label.0 != 0) {
            let nodes =
                members.iter().map(|&at| &sides.corners[at as usize * dimension..][..dimension]);
            let nodes = nodes.map(|numbers| {
                index.find_all(numbers, &format!("labelled {}", nouns.facet)).map(face_of)
            });
            let nodes: Vec<Face> = nodes.collect::<Result<_>>()?;
            let used = nodes.iter().filter_map(as_vertices).collect();
            labels.push(Label::new(sides.name_of(number), Some(number), used));
            by_nodes.push((sides.name_of(number), nodes));
        }
        let region = |(&number, members): (&i64, &Vec<u32>)| Region {
            name: listed.name_of(number),
            number,
            cells: members.iter().map(|&at| places[at as usize]).collect(),
        };
        let regions = listed.labelled.iter().filter(|it| *it.0 != 0 || listed.labelled.len() > 1);
        let mut mesh =
            Mesh::new(dimension, vertices, cells, labels)?.with_regions(regions.map(region));
        mesh.groups = self.groups(&index, &vertex_of_node);
        mesh.groups.keep_to(&mesh.edges);
        mesh.periodic_links.clone_from(&self.periodic_links);
        for link in &mut mesh.periodic_links {
            let firsts = Vec::from_iter(
                link.entities.iter().filter_map(|it| self.geometry.faces.get(it)?.first()),
            );
            let holding =
                sides.labelled.iter().filter(|label| firsts.iter().any(|it| label.1.contains(it)));
            link.boundaries = holding
                .flat_map(|(&number, _)| [sides.name_of(number), number.to_string()])
                .collect();
        }

        let kept: HashSet<Face> =
            mesh.labels().into_iter().flat_map(|it| it.faces).map(sorted).collect();
        let is_lost =
            |nodes: &Face| !as_vertices(nodes).is_some_and(|it| kept.contains(&sorted(it)));
        let lost = self.lost_faces(&by_nodes, is_lost);
        let higher_order = listed.has_higher_order.then(|| {
            format!(
                "the {} are of third order or higher; only their corners are used, and the shape is \
                 fitted to those",
                nouns.cells
            )
        });
        let face_of = |numbers: &[i64]| as_vertices(&face_of(index.find_all(numbers, "").ok()?));
        let geometry = self.file_geometry(&mesh, &vertex_of_node, offsets, face_of);
        let mut warnings = self.warnings;
        warnings.extend([higher_order, lost].into_iter().flatten());
        Ok(Converted { mesh, geometry, warnings, vertex_of_node })
    }

    /// The labelled points, and the labelled segments of a solid.
    fn groups(&self, index: &NodeIndex, vertex_of_node: &[u32]) -> Groups {
        let node = |number: i64| Some(index.find_all(&[number], "").ok()?[0] as usize);
        let is_solid = self.dimension() == 3;
        let position = |nodes: &[i64]| {
            let [x, y, z] = self.nodes[node(nodes[0])?].1;
            Some(Vector::new(x, y, if is_solid { z } else { 0.0 }))
        };
        let edge = |nodes: &[i64]| {
            let ends =
                [nodes[0], nodes[1]].map(|it| node(it).map_or(NONE, |at| vertex_of_node[at]));
            Some(simplex::edge_of(&ends, [0, 1]))
        };
        let curves = if is_solid { self.elements[1].groups(2, edge) } else { Vec::new() };
        Groups { points: self.elements[0].groups(1, position), curves }
    }

    /// Warns of labelled faces, given by their nodes, that are no side of a cell.
    fn lost_faces(
        &self,
        labels: &[(String, Vec<Face>)],
        is_lost: impl Fn(&Face) -> bool,
    ) -> Option<String> {
        let mut damaged = labels.iter().filter_map(|(name, faces)| {
            let mut lost = faces.iter().filter(|face| is_lost(face));
            Some((name, lost.next()?[0], lost.count() + 1, faces.len()))
        });
        let (name, node, lost, all) = damaged.next()?;
        let others = match damaged.count() {
            0 => String::new(),
            count => format!("; so are some of {count} more labels"),
        };
        let Nouns { cell, facet, entities: [lower, upper], .. } = nouns(self.dimension());
        let elements = if self.dimension() == 2 { "segments" } else { "triangles" };
        Some(format!(
            "{lost} of the {all} {elements} of `{name}` are no {facet} of a {cell}, as at {}, and are \
             ignored{others}. In Gmsh, embed an inner one with `{lower}{{..}} In {upper}{{..}}`, and put \
             every {upper} in a physical group",
            describe(&self.nodes[node as usize].1[..self.dimension()])
        ))
    }

    /// The nodes that cells use, in the file's order. Those of triangles must lie in a plane.
    fn used_vertices(&self, cells: &[u32]) -> Result<(Vec<Vector>, Vec<u32>)> {
        let mut vertex_of_node = vec![NONE; self.nodes.len()];
        cells.iter().for_each(|&node| vertex_of_node[node as usize] = 0);
        let mut vertices: Vec<Vector> = Vec::new();
        for (vertex, &(number, position)) in vertex_of_node.iter_mut().zip(&self.nodes) {
            if *vertex == NONE {
                continue;
            } else if !position.iter().all(|value| value.abs() <= *LENGTHS.end()) {
                let fault = "a coordinate that is not finite, or is beyond 1e50";
                return Err(Error::bad_input(format!("node {number} has {fault}")));
            }
            *vertex = vertices.len() as u32;
            vertices.push(position.into());
        }
        if self.dimension() == 2 {
            let [low, high] = bounds(vertices.iter().map(|&it| it.into())).map(Vector::from);
            if high.z - low.z
                > FLATNESS * (high - low).xy().norm() + 8.0 * f64::EPSILON * high.z.abs()
            {
                return Err(Error::bad_input(format!(
                    "the surface is not in a plane of constant z: z runs from {:?} to {:?}. If it bounds \
                     a solid, mesh that too: in Gmsh, add a Physical Volume and use `gmsh -3`",
                    low.z, high.z
                )));
            }
            vertices.iter_mut().for_each(|vertex| vertex.z = 0.0);
        }
        Ok((vertices, vertex_of_node))
    }
}

/// Finds a node's place in the list from its number.
enum NodeIndex {
    Consecutive { first: i64, count: usize },
    Scattered(HashMap<i64, u32>),
}

impl NodeIndex {
    fn new(nodes: &[(i64, [f64; 3])]) -> Result<Self> {
        if nodes.windows(2).all(|pair| pair[0].0.checked_add(1) == Some(pair[1].0)) {
            let first = nodes.first().map_or(0, |node| node.0);
            return Ok(Self::Consecutive { first, count: nodes.len() });
        }
        let mut places = HashMap::with_capacity(nodes.len());
        for (place, (number, position)) in nodes.iter().enumerate() {
            if nodes[*places.entry(*number).or_insert(place as u32) as usize].1 != *position
                && places[number] != place as u32
            {
                return Err(Error::bad_input(format!("node {number} is given two positions")));
            }
        }
        Ok(Self::Scattered(places))
    }

    fn find_all(&self, numbers: &[i64], user: &str) -> Result<Vec<u32>> {
        let place = |&number: &i64| {
            let found = match self {
                Self::Scattered(places) => places.get(&number).copied(),
                Self::Consecutive { first, count } => {
                    let offset = number.checked_sub(*first).and_then(|at| u32::try_from(at).ok());
                    offset.filter(|&offset| (offset as usize) < *count)
                }
            };
            let missing = || format!("a {user} uses node {number}, which the file does not list");
            found.ok_or_else(|| Error::bad_input(missing()))
        };
        numbers.iter().map(place).collect()
    }
}

/// Turns an inverted cell over, and refuses one whose size is lost in rounding.
fn orient(cell: &mut [u32], vertices: &[Vector], numbers: &[i64]) -> Result<()> {
    let dimension = cell.len() - 1;
    let corners = [0, 1, 2, dimension].map(|corner| vertices[cell[corner] as usize]);
    let ([low, high], size) =
        (bounds::<3>(corners.map(Into::into)), signed_size(&corners[..=dimension]));
    let across = |axis: usize| -> f64 {
        (0..dimension).filter(|&other| other != axis).map(|it| high[it] - low[it]).product()
    };
    let rounding: f64 =
        (0..dimension).map(|it| low[it].abs().max(high[it].abs()) * across(it)).sum();
    if size.abs() <= (2.0 * f64::EPSILON * rounding).max(LENGTHS.start().powi(dimension as i32)) {
        let Nouns { cell, size, .. } = simplex::nouns(dimension);
        let first: Vec<String> = numbers[..dimension].iter().map(i64::to_string).collect();
        return Err(Error::bad_input(format!(
            "the {cell} with nodes {} and {}, at {}, has no {size}",
            first.join(", "),
            numbers[dimension],
            describe(&corners[0].as_slice()[..dimension])
        )));
    }
    if size < 0.0 {
        cell.swap(1, 2);
    }
    Ok(())
}

/// Keeps the first listing of each cell, and returns the new place of every listing.
/// Gmsh 2 lists a cell again for each group it is in.
fn drop_repeats(cells: &mut Vec<u32>, corner_count: usize) -> Vec<u32> {
    let keyed = cells.chunks(corner_count).zip(0u32..).map(|(cell, place)| {
        let mut corners = [NONE; 4];
        corners[..corner_count].copy_from_slice(cell);
        corners.sort_unstable();
        (corners, place)
    });
    let mut keys: Vec<_> = keyed.collect();
    keys.par_sort_unstable();
    let mut places: Vec<u32> = (0..keys.len() as u32).collect();
    for pair in keys.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        places[pair[1].1 as usize] = pair[0].1;
    }
    let mut count = 0;
    for at in 0..places.len() {
        if places[at] as usize != at {
            places[at] = places[places[at] as usize];
            continue;
        }
        cells.copy_within(at * corner_count..(at + 1) * corner_count, count * corner_count);
        (places[at], count) = (count as u32, count + 1);
    }
    cells.truncate(count * corner_count);
    places
}
