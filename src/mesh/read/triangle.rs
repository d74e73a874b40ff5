//! The `.node` and `.ele` files of Triangle and of TetGen. Boundary markers come from `.edge`, `.poly`
//! or the nodes in the plane, and from `.face` in space.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::listing::{Converted, Listing};
use crate::mesh::Mesh;
use crate::mesh::boundary::Label;
use crate::mesh::limits::MAX_FILE_BYTES;
use crate::mesh::simplex::{self, Face};
use crate::sparse::NONE;
use crate::support::text::{self, Words};
use crate::support::{Error, Result};

const EXTENSIONS: [&str; 5] = ["node", "ele", "edge", "poly", "face"];

/// Tells Triangle's files from FreeFEM's, which also start with numbers.
pub fn is_one_of_the_files(words: Words, path: &Path) -> bool {
    words.count_on_next_line() == 4 || EXTENSIONS.iter().any(|own| has_extension(path, own))
}

/// Reads the files that share the stem of `path`, whose own text is `given`.
pub fn read(given: &str, path: &Path) -> Result<(Mesh, Vec<String>)> {
    let files = Files { given, path };
    let mut listing = Listing::default();
    let markers = files.parse_needed("node", |words| nodes(words, &mut listing))?;
    files.parse_needed("ele", |words| elements(words, &mut listing))?;
    if listing.dimension() == 3 {
        // TetGen lists the nodes on a face's edges before its marker.
        let nodes = if listing.elements[3].middles.is_empty() { 3 } else { 6 };
        let faces = files.parse("face", |words| marked_faces(words, 3, nodes))?.unwrap_or_default();
        take_markers([(".face", faces), ("", Markers::new())], &mut listing);
        return listing.into_mesh();
    }
    let edge = files.parse("edge", |words| marked_faces(words, 2, 2))?;
    let poly = match files.parse("poly", segments_of_poly) {
        Err(_) if edge.as_ref().is_some_and(|markers| !markers.is_empty()) => None,
        poly => poly?,
    };
    let sources = [(".edge", edge), (".poly", poly)];
    take_markers(sources.map(|(name, markers)| (name, markers.unwrap_or_default())), &mut listing);
    let has_marked_edges = !listing.elements[1].corners.is_empty();
    let converted = listing.convert()?;
    if has_marked_edges || markers.iter().all(|&marker| marker == 0) {
        return Ok(converted.finish());
    }
    let Converted { mesh, geometry, mut warnings, vertex_of_node } = converted;
    let kept = markers.iter().zip(&vertex_of_node).filter(|&(_, &vertex)| vertex != NONE);
    let labels = labels_from_vertices(&mesh, &kept.map(|(&marker, _)| marker).collect::<Vec<_>>());
    if labels.len() > 1 {
        warnings.push(
            "boundary numbers are inferred from the nodes' markers, which is uncertain where two \
             meet; for exact ones, keep the .edge or .poly file from Triangle beside it"
                .to_owned(),
        );
    }
    let mesh = Mesh::new(2, mesh.vertices, mesh.cells, labels)?.with_regions(mesh.regions);
    Ok(Converted { mesh, geometry, warnings, vertex_of_node }.finish())
}

/// The marker of each face that has one, by its [`key`].
type Markers = BTreeMap<[i64; 3], i64>;

fn key(nodes: impl IntoIterator<Item = i64>) -> [i64; 3] {
    let mut key = [i64::MAX; 3];
    key.iter_mut().zip(nodes).for_each(|(slot, node)| *slot = node);
    key.sort_unstable();
    key
}

/// Triangle writes an `.edge` file only on request, so one may be left from an earlier mesh. The
/// markers come from the file whose faces best fit the cells.
fn take_markers(sources: [(&str, Markers); 2], listing: &mut Listing) {
    let (faces, dimension) =
        (sources.iter().flat_map(|source| source.1.keys()), listing.dimension());
    let mut is_side: HashMap<[i64; 3], bool> = faces.map(|&nodes| (nodes, false)).collect();
    for cell in listing.elements[dimension].corners.chunks(dimension + 1) {
        for side in simplex::sides(dimension) {
            is_side.entry(key(side.iter().map(|&k| cell[k]))).and_modify(|found| *found = true);
        }
    }
    let fits = sources.each_ref().map(|(_, markers)| {
        markers.keys().filter(|ends| is_side[*ends]).count() as f64 / markers.len().max(1) as f64
    });
    let best = usize::from(fits[1] > fits[0] || sources[0].1.is_empty());
    let ((name, markers), (other_name, others)) = (&sources[best], &sources[1 - best]);
    if fits[best] < 0.5 && !markers.is_empty() {
        let fault = "most of what it lists are no sides of these cells";
        return listing.warnings.push(format!("the {name} file is ignored, as {fault}; delete it"));
    }
    let differs = |(ends, marker)| others.get(ends).is_some_and(|other| other != marker);
    if fits[0] == fits[1] && markers.iter().any(differs) {
        listing.warnings.push(format!(
            "the {name} and {other_name} files give different markers, and those of {name} are \
             used; delete the one that is out of date"
        ));
    }
    markers.iter().for_each(|(nodes, &marker)| _ = listing.add(&nodes[..dimension], Some(marker)));
}

struct Files<'a> {
    given: &'a str,
    path: &'a Path,
}

impl Files<'_> {
    fn sibling(&self, extension: &str) -> Option<PathBuf> {
        let spellings = [extension.to_owned(), extension.to_uppercase()];
        spellings.iter().map(|ending| self.path.with_extension(ending)).find(|path| path.is_file())
    }

    fn parse<T>(
        &self,
        extension: &str,
        parse: impl FnOnce(Words) -> Result<T>,
    ) -> Result<Option<T>> {
        let is_foreign = !EXTENSIONS.iter().any(|own| has_extension(self.path, own));
        if has_extension(self.path, extension) || (is_foreign && extension == "node") {
            return parse(Words::new(self.given.as_bytes(), b'#')).map(Some);
        }
        let Some(path) = self.sibling(extension) else { return Ok(None) };
        let text = text::read(&path, MAX_FILE_BYTES)?;
        parse(Words::new(text.as_bytes(), b'#')).map(Some).map_err(|error| error.in_file(&path))
    }

    fn parse_needed<T>(
        &self,
        extension: &str,
        parse: impl FnOnce(Words) -> Result<T>,
    ) -> Result<T> {
        self.parse(extension, parse)?.ok_or_else(|| {
            let missing = self.path.with_extension(extension);
            let rule = "a Triangle or TetGen mesh is a .node and an .ele file side by side";
            Error::bad_input(format!("{rule}, but {} is missing", missing.display()))
        })
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A number that may be left off the end of its line.
fn optional(words: &mut Words, default: i64, what: &str) -> Result<i64> {
    if words.has_more_on_line() { words.integer(what) } else { Ok(default) }
}

/// Returns each node's marker.
fn nodes(mut words: Words, listing: &mut Listing) -> Result<Vec<i64>> {
    let count = words.count("the number of nodes")?;
    let dimension = optional(&mut words, 2, "the dimension")?;
    let attributes = optional(&mut words, 0, "the number of attributes")?;
    let has_markers = optional(&mut words, 0, "the number of markers")? != 0;
    if !matches!(dimension, 2 | 3) {
        return Err(words.error(format!("the dimension must be 2 or 3, but is {dimension}")));
    }
    let mut markers = Vec::new();
    for _ in 0..count {
        words.line();
        let number = words.integer("a node's number")?;
        let mut position = [0.0; 3];
        for value in &mut position[..dimension as usize] {
            *value = words.stay_on_line("a coordinate")?.real("a coordinate")?;
        }
        listing.nodes.push((number, position));
        for _ in 0..attributes {
            words.stay_on_line("an attribute")?.real("an attribute")?;
        }
        markers.push(if has_markers { optional(&mut words, 0, "a marker")? } else { 0 });
    }
    expect_end(words, "nodes")?;
    Ok(markers)
}

fn elements(mut words: Words, listing: &mut Listing) -> Result<()> {
    let count = words.count("the number of cells")?;
    let node_count = optional(&mut words, 3, "the nodes per cell")?;
    let corner_count = match node_count {
        3 | 6 => 3,
        4 | 10 => 4,
        other => return Err(words.error(format!("a cell has 3, 4, 6 or 10 nodes, not {other}"))),
    };

    for _ in 0..count {
        words.line();
        words.integer("a cell's number")?;
        let nodes = &mut [0; 10][..node_count as usize];
        for node in &mut *nodes {
            *node = words.stay_on_line("a cell's node")?.integer("a cell's node")?;
        }
        // The regional attribute is the last. One that is no whole number is a value, not a label.
        let rest = std::iter::from_fn(|| words.has_more_on_line().then(|| words.word()).flatten());
        let attribute = rest.last();
        let value = attribute.and_then(|word| str::from_utf8(word).ok()?.parse::<f64>().ok());
        listing.add_nodes(
            corner_count - 1,
            nodes,
            value.filter(|it| it.fract() == 0.0).map(|it| it as i64),
        );
    }
    expect_end(words, "cells")
}

fn expect_end(mut words: Words, items: &str) -> Result<()> {
    words.line();
    if words.has_more() {
        return Err(words.error(format!("there are more {items} than the first line announces")));
    }
    Ok(())
}

/// An `.edge` or a `.face` file, or the segments of a `.poly` file, which have the same layout.
fn marked_faces(mut words: Words, corner_count: usize, node_count: usize) -> Result<Markers> {
    let count = words.count("the number of edges or faces")?;
    let mut markers = Markers::new();
    if optional(&mut words, 0, "the number of markers")? == 0 {
        return Ok(markers);
    }
    for _ in 0..count {
        words.line();
        let numbers = &mut [0; 7][..=node_count];
        words.fill(numbers, "the number or a node of an edge or a face")?;
        let marker = optional(&mut words, 0, "a marker")?;
        markers.extend(
            (marker != 0).then_some((key(numbers[1..=corner_count].iter().copied()), marker)),
        );
    }
    Ok(markers)
}

/// Only a `.poly` that Triangle wrote, with no nodes of its own, lists the mesh's edges.
fn segments_of_poly(mut words: Words) -> Result<Markers> {
    if words.integer("the number of nodes")? != 0 {
        return Ok(Markers::new());
    }
    words.line();
    marked_faces(words, 2, 2)
}

/// Gives each boundary edge its ends' marker. A node where two sides meet has only one of their
/// markers, so where the ends differ, the one at the sharper corner yields.
fn labels_from_vertices(mesh: &Mesh, markers: &[i64]) -> Vec<Label> {
    let turns = mesh.boundary_turns();
    let mut segments: BTreeMap<i64, Vec<Face>> = BTreeMap::new();
    for edge in mesh.facets() {
        let [from, to, _] = edge.face;
        let flatter = if turns[&from].abs() <= turns[&to].abs() { from } else { to };
        segments.entry(markers[flatter as usize]).or_default().push(edge.face);
    }
    segments.remove(&0);
    let label =
        |(number, segments): (i64, _)| Label::new(number.to_string(), Some(number), segments);
    segments.into_iter().map(label).collect()
}
