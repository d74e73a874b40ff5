//! Triangle's `.node` and `.ele`, with boundary markers from `.edge`, `.poly` or the nodes.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::listing::Listing;
use super::refuse_solids;
use crate::mesh::Mesh;
use crate::mesh::boundary::Label;
use crate::mesh::limits::MAX_FILE_BYTES;
use crate::sparse::NONE;
use crate::support::text::{self, Words};
use crate::support::{Error, Result};

const EXTENSIONS: [&str; 4] = ["node", "ele", "edge", "poly"];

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
    let edge = files.parse("edge", marked_edges)?;
    let poly = match files.parse("poly", segments_of_poly) {
        Err(_) if edge.as_ref().is_some_and(|markers| !markers.is_empty()) => None,
        poly => poly?,
    };
    let sources = [(".edge", edge), (".poly", poly)];
    take_markers(sources.map(|(name, markers)| (name, markers.unwrap_or_default())), &mut listing);
    let has_marked_edges = !listing.segments.is_empty();
    let (mesh, mut warnings, vertex_of_node) = listing.into_numbered_mesh()?;
    if has_marked_edges || markers.iter().all(|&marker| marker == 0) {
        return Ok((mesh, warnings));
    }
    let kept = markers.iter().zip(vertex_of_node).filter(|&(_, vertex)| vertex != NONE);
    let labels = labels_from_vertices(&mesh, &kept.map(|(&marker, _)| marker).collect::<Vec<_>>());
    if labels.len() > 1 {
        warnings.push(
            "boundary numbers are inferred from the nodes' markers, which is uncertain where two \
             meet; for exact ones, keep the .edge or .poly file from Triangle beside it"
                .to_owned(),
        );
    }
    Ok((Mesh::new(mesh.vertices, mesh.triangles, labels)?.with_regions(mesh.regions), warnings))
}

/// The marker of each segment that has one, by its ascending nodes.
type Markers = BTreeMap<[i64; 2], i64>;

/// Triangle writes an `.edge` file only on request, so one may be left from an earlier mesh. The
/// markers come from the file whose segments best fit the triangles.
fn take_markers(sources: [(&str, Markers); 2], listing: &mut Listing) {
    let segments = sources.iter().flat_map(|source| source.1.keys());
    let mut is_edge: HashMap<[i64; 2], bool> = segments.map(|&ends| (ends, false)).collect();
    for &[a, b, c] in &listing.triangles {
        for [from, to] in [[a, b], [b, c], [c, a]] {
            is_edge.entry([from.min(to), from.max(to)]).and_modify(|found| *found = true);
        }
    }
    let fits = sources.each_ref().map(|(_, markers)| {
        markers.keys().filter(|ends| is_edge[*ends]).count() as f64 / markers.len().max(1) as f64
    });
    let best = usize::from(fits[1] > fits[0] || sources[0].1.is_empty());
    let ((name, markers), (other_name, others)) = (&sources[best], &sources[1 - best]);
    if fits[best] < 0.5 && !markers.is_empty() {
        let fault = "most of its segments are no edges of these triangles";
        return listing.warnings.push(format!("the {name} file is ignored, as {fault}; delete it"));
    }
    let differs = |(ends, marker)| others.get(ends).is_some_and(|other| other != marker);
    if fits[0] == fits[1] && markers.iter().any(differs) {
        listing.warnings.push(format!(
            "the {name} and {other_name} files give different markers, and those of {name} are \
             used; delete the one that is out of date"
        ));
    }
    markers.iter().for_each(|(&ends, &marker)| listing.add_segment(marker, ends));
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
            let rule = "a Triangle mesh is a .node and an .ele file side by side";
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
        return Err(words.error(format!("the dimension must be 2, but is {dimension}")));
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
    let count = words.count("the number of triangles")?;
    let node_count = optional(&mut words, 3, "the nodes per triangle")?;
    match node_count {
        3 => {}
        6 => listing.has_higher_order = true,
        4 | 10 => return Err(words.error(refuse_solids("tetrahedra"))),
        other => return Err(words.error(format!("a triangle has 3 or 6 nodes, not {other}"))),
    }
    for _ in 0..count {
        words.line();
        words.integer("a triangle's number")?;
        let mut corners = [0; 3];
        for corner in &mut corners {
            *corner = words.stay_on_line("a triangle's node")?.integer("a triangle's node")?;
        }
        // The regional attribute is the last. One that is no whole number is a value, not a label.
        let rest = std::iter::from_fn(|| words.has_more_on_line().then(|| words.word()).flatten());
        let attribute = rest.skip(node_count as usize - 3).last();
        let value = attribute.and_then(|word| str::from_utf8(word).ok()?.parse::<f64>().ok());
        listing.add_triangle(corners, value.filter(|it| it.fract() == 0.0).map(|it| it as i64));
    }
    expect_end(words, "triangles")
}

fn expect_end(mut words: Words, items: &str) -> Result<()> {
    words.line();
    if words.has_more() {
        return Err(words.error(format!("there are more {items} than the first line announces")));
    }
    Ok(())
}

/// An `.edge` file, or the segments of a `.poly` file, which have the same layout.
fn marked_edges(mut words: Words) -> Result<Markers> {
    let count = words.count("the number of edges")?;
    let mut markers = Markers::new();
    if optional(&mut words, 0, "the number of markers")? == 0 {
        return Ok(markers);
    }
    for _ in 0..count {
        words.line();
        let [_, from, to] = words.integers("an edge's number or node")?;
        let marker = optional(&mut words, 0, "a marker")?;
        markers.extend((marker != 0).then_some(([from.min(to), from.max(to)], marker)));
    }
    Ok(markers)
}

/// Only a `.poly` that Triangle wrote, with no nodes of its own, lists the mesh's edges.
fn segments_of_poly(mut words: Words) -> Result<Markers> {
    if words.integer("the number of nodes")? != 0 {
        return Ok(Markers::new());
    }
    words.line();
    marked_edges(words)
}

/// Gives each boundary edge its ends' marker. A node where two sides meet has only one of their
/// markers, so where the ends differ, the one at the sharper corner yields.
fn labels_from_vertices(mesh: &Mesh, markers: &[i64]) -> Vec<Label> {
    let turns = mesh.boundary_turns();
    let mut segments: BTreeMap<i64, Vec<[u32; 2]>> = BTreeMap::new();
    for edge in mesh.boundary_edges() {
        let [from, to] = edge.vertices;
        let flatter = if turns[&from].abs() <= turns[&to].abs() { from } else { to };
        segments.entry(markers[flatter as usize]).or_default().push(edge.vertices);
    }
    segments.remove(&0);
    let label =
        |(number, segments): (i64, _)| Label::new(number.to_string(), Some(number), segments);
    segments.into_iter().map(label).collect()
}
