//! A mesh as its file lists it, and the checks and repairs that every format shares.

use std::collections::{BTreeMap, HashMap, HashSet};

use rayon::prelude::*;

use super::flaws;
use crate::mesh::boundary::Label;
use crate::mesh::edges::ascending;
use crate::mesh::geometry::{Point, bounds, describe, distance, signed_area};
use crate::mesh::regions::Region;
use crate::mesh::{Mesh, limits};
use crate::sparse::NONE;
use crate::support::{Error, Result};

/// How far z may vary, as a fraction of the mesh's width: the rounding of single precision.
const FLATNESS: f64 = 1e-7;

/// Nodes go by the numbers that the file gives them.
#[derive(Default)]
pub struct Listing {
    pub nodes: Vec<(i64, [f64; 3])>,
    pub triangles: Vec<[i64; 3]>,
    /// The segments that carry each label.
    pub segments: BTreeMap<i64, Vec<[i64; 2]>>,
    pub names: BTreeMap<i64, String>,
    /// The places in `triangles` that carry each label, and the labels' names.
    pub regions: BTreeMap<i64, Vec<u32>>,
    pub region_names: BTreeMap<i64, String>,
    pub periodic_curves: Option<String>,
    pub has_higher_order: bool,
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn add_triangle(&mut self, corners: [i64; 3], region: Option<i64>) {
        if let Some(region) = region {
            self.regions.entry(region).or_default().push(self.triangles.len() as u32);
        }
        self.triangles.push(corners);
    }

    /// On an edge, the label 0 means "none" in every format.
    pub fn add_segment(&mut self, label: i64, ends: [i64; 2]) {
        if label != 0 {
            self.segments.entry(label).or_default().push(ends);
        }
    }

    /// Appends a node of a format that numbers them by position, from 1.
    pub fn push_node(&mut self, position: [f64; 3]) {
        self.nodes.push((self.nodes.len() as i64 + 1, position));
    }

    /// Counts positions from 0 instead, if the triangles plainly do.
    pub fn detect_first_index(&mut self) {
        let used = self.triangles.as_flattened();
        if used.contains(&0) && !used.contains(&(self.nodes.len() as i64)) {
            self.nodes.iter_mut().for_each(|node| node.0 -= 1);
        }
    }

    pub fn into_mesh(self) -> Result<(Mesh, Vec<String>)> {
        self.into_numbered_mesh().map(|(mesh, warnings, _)| (mesh, warnings))
    }

    /// Also gives the vertex that each node has become, or [`NONE`].
    pub fn into_numbered_mesh(self) -> Result<(Mesh, Vec<String>, Vec<u32>)> {
        if self.triangles.is_empty() {
            return Err(Error::bad_input("the file has no triangles; it may be truncated"));
        }
        let size = self.triangles.len().max(self.nodes.len() / 8) as f64;
        limits::ensure_room(size, 2.0 * Mesh::BYTES_PER_TRIANGLE)?;
        let index = NodeIndex::new(&self.nodes)?;
        let mut triangles = Vec::with_capacity(self.triangles.len());
        for &numbers in &self.triangles {
            triangles.push(index.find_all(numbers, "a triangle")?);
        }
        let (vertices, vertex_of_node) = self.used_vertices(&triangles)?;
        for (triangle, numbers) in triangles.iter_mut().zip(&self.triangles) {
            *triangle = triangle.map(|node| vertex_of_node[node as usize]);
            orient(triangle, &vertices, numbers)?;
        }
        let places = drop_repeats(&mut triangles);

        let as_vertices = |nodes: [u32; 2]| nodes.map(|node| vertex_of_node[node as usize]);
        let (mut labels, mut listed) = (Vec::new(), Vec::new());
        for (&number, segments) in &self.segments {
            let name = self.names.get(&number).cloned().unwrap_or_else(|| number.to_string());
            let nodes = segments.iter().map(|&ends| index.find_all(ends, "an edge"));
            let nodes: Vec<[u32; 2]> = nodes.collect::<Result<_>>()?;
            let used = nodes.iter().map(|&ends| as_vertices(ends)).filter(|it| !it.contains(&NONE));
            labels.push(Label::new(&name, Some(number), used.collect()));
            listed.push((name, nodes));
        }
        let region = |(&number, listed): (&i64, &Vec<u32>)| Region {
            name: self.region_names.get(&number).cloned().unwrap_or_else(|| number.to_string()),
            number,
            triangles: listed.iter().map(|&at| places[at as usize]).collect(),
        };
        let regions =
            self.regions.iter().filter(|(number, _)| **number != 0 || self.regions.len() > 1);
        let mut mesh = Mesh::new(vertices, triangles, labels)?.with_regions(regions.map(region));
        mesh.periodic_curves.clone_from(&self.periodic_curves);

        let kept = mesh.labels().into_iter().flat_map(|label| label.segments).map(ascending);
        let kept: HashSet<[u32; 2]> = kept.collect();
        let lost =
            self.lost_segments(&listed, |ends| !kept.contains(&ascending(as_vertices(ends))));
        let higher_order = "the triangles are of higher order; only their corners are used";
        let higher_order = self.has_higher_order.then(|| higher_order.to_owned());
        let mut warnings = self.warnings;
        warnings.extend([higher_order, lost, flaws::find(&mesh)].into_iter().flatten());
        Ok((mesh, warnings, vertex_of_node))
    }

    /// Warns of labelled segments, given by their nodes, that are no edge of a triangle.
    fn lost_segments(
        &self,
        labels: &[(String, Vec<[u32; 2]>)],
        is_lost: impl Fn([u32; 2]) -> bool,
    ) -> Option<String> {
        let mut damaged = labels.iter().filter_map(|(name, segments)| {
            let mut lost = segments.iter().filter(|&&ends| is_lost(ends));
            Some((name, lost.next()?[0], lost.count() + 1, segments.len()))
        });
        let (name, node, lost, all) = damaged.next()?;
        let others = match damaged.count() {
            0 => String::new(),
            count => format!("; so are some of {count} more labels"),
        };
        let [x, y, _] = self.nodes[node as usize].1;
        Some(format!(
            "{lost} of the {all} segments of `{name}` are no edge of a triangle, as at {}, and are \
             ignored{others}. In Gmsh, embed an inner curve with `Curve{{..}} In Surface{{..}}`, and \
             put every surface in a physical group",
            describe([x, y])
        ))
    }

    /// The nodes that triangles use, in the file's order, once they are known to lie in a plane.
    fn used_vertices(&self, triangles: &[[u32; 3]]) -> Result<(Vec<Point>, Vec<u32>)> {
        let mut vertex_of_node = vec![NONE; self.nodes.len()];
        triangles.as_flattened().iter().for_each(|&node| vertex_of_node[node as usize] = 0);
        let mut vertices = Vec::new();
        let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
        for (vertex, &(number, [x, y, z])) in vertex_of_node.iter_mut().zip(&self.nodes) {
            if *vertex == NONE {
                continue;
            } else if ![x, y, z].iter().all(|value| value.abs() <= *limits::LENGTHS.end()) {
                let fault = "a coordinate that is not finite, or is beyond 1e50";
                return Err(Error::bad_input(format!("node {number} has {fault}")));
            }
            *vertex = vertices.len() as u32;
            vertices.push([x, y]);
            (lowest, highest) = (lowest.min(z), highest.max(z));
        }
        let [low, high] = bounds(vertices.iter().copied());
        if highest - lowest > FLATNESS * distance(low, high) + 8.0 * f64::EPSILON * highest.abs() {
            return Err(Error::bad_input(format!(
                "the surface is not in a plane of constant z: z runs from {lowest:?} to {highest:?}"
            )));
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

    fn find_all<const N: usize>(&self, numbers: [i64; N], user: &str) -> Result<[u32; N]> {
        let mut places = [0; N];
        for (place, number) in places.iter_mut().zip(numbers) {
            let found = match self {
                Self::Scattered(places) => places.get(&number).copied(),
                Self::Consecutive { first, count } => {
                    let offset = number.checked_sub(*first).and_then(|at| u32::try_from(at).ok());
                    offset.filter(|&offset| (offset as usize) < *count)
                }
            };
            let missing = || format!("{user} uses node {number}, which the file does not list");
            *place = found.ok_or_else(|| Error::bad_input(missing()))?;
        }
        Ok(places)
    }
}

/// Turns a triangle counter-clockwise, and refuses one whose area is lost in rounding.
fn orient(triangle: &mut [u32; 3], vertices: &[Point], numbers: &[i64; 3]) -> Result<()> {
    let corners = triangle.map(|vertex| vertices[vertex as usize]);
    let ([low, high], area) = (bounds(corners), signed_area(corners));
    let reach = |axis: usize| low[axis].abs().max(high[axis].abs());
    let rounding = reach(0) * (high[1] - low[1]) + reach(1) * (high[0] - low[0]);
    if area.abs() <= (2.0 * f64::EPSILON * rounding).max(limits::LENGTHS.start().powi(2)) {
        let ([a, b, c], place) = (numbers, describe(corners[0]));
        let cause = format!("the triangle with nodes {a}, {b} and {c}, at {place}, has no area");
        return Err(Error::bad_input(cause));
    }
    if area < 0.0 {
        triangle.swap(1, 2);
    }
    Ok(())
}

/// Keeps the first listing of each triangle, and returns the new place of every listing.
/// Gmsh 2 lists a triangle again for each group it is in.
fn drop_repeats(triangles: &mut Vec<[u32; 3]>) -> Vec<u32> {
    let keyed = triangles.iter().zip(0u32..).map(|(&(mut corners), place)| {
        corners.sort_unstable();
        (corners, place)
    });
    let mut keys: Vec<_> = keyed.collect();
    keys.par_sort_unstable();
    let mut places: Vec<u32> = (0..triangles.len() as u32).collect();
    for pair in keys.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        (triangles[pair[1].1 as usize][0], places[pair[1].1 as usize]) = (NONE, pair[0].1);
    }
    let mut count = 0;
    for (at, triangle) in triangles.iter().enumerate() {
        places[at] = if triangle[0] == NONE { places[places[at] as usize] } else { count };
        count += u32::from(triangle[0] != NONE);
    }
    triangles.retain(|triangle| triangle[0] != NONE);
    places
}
