//! What a Gmsh file announces but does not hold, or holds but is not used.

use std::collections::BTreeSet;
use std::path::Path;

use super::values::Values;
use super::{Reader, Version};
use crate::mesh::geometry::describe;
use crate::mesh::periodic::PeriodicLink;
use crate::mesh::simplex::{Nouns, nouns};
use crate::support::{Error, Result};

/// So many periodic links are kept for a warning.
const MOST_LINKS: usize = 50;

/// The partitions that a file mentions.
#[derive(Default)]
pub struct Partitions {
    /// Format 4 gives their number.
    pub count: Option<i64>,
    /// For each dimension, those whose entities or elements are in the file.
    pub present: [BTreeSet<i64>; 4],
    /// Whether an element of format 2 borders on another partition.
    pub has_neighbours: bool,
}

impl Partitions {
    /// Refuses one file of a mesh that was saved as a file for each partition.
    pub fn ensure_whole(&self, dimension: usize, path: &Path) -> Result<()> {
        let [only] = *Vec::from_iter(self.present[dimension].iter().copied()) else {
            return Ok(());
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let of_many = match self.count {
            Some(count @ 2..) => format!("{count}"),
            None if only > 1 || self.has_neighbours || stem.ends_with("_1") => "several".into(),
            _ => return Ok(()),
        };
        Err(Error::bad_input(format!(
            "this file holds only partition {only} of {of_many}; save the whole mesh in one file, \
             without -part_split or Mesh.PartitionSplitMeshFiles"
        )))
    }
}

impl Reader<'_> {
    /// Warns of named groups that should hold facets, but hold none.
    pub(super) fn emptied_groups(&self) -> Option<String> {
        let Nouns { facet, entities: [entity, _], .. } = nouns(self.listing.dimension());
        let (sides, entity) =
            (&self.listing.elements[self.listing.dimension() - 1], entity.to_lowercase());
        let emptied = sides.names.iter().filter(|(tag, _)| !sides.labelled.contains_key(tag));
        let names: Vec<_> =
            emptied.take(10).map(|(tag, name)| format!("`{name}` ({tag})")).collect();
        let names = names.join(", ");
        if self.version == Version::Two && self.has_names && !self.has_groups {
            let colon = if names.is_empty() { "" } else { ": " };
            return Some(format!(
                "the physical groups hold no elements{colon}{names}. Gmsh's \"save all\" does this \
                 in format 2, so boundary numbers are those of the geometry's {entity}s. Save the mesh \
                 without -save_all or Mesh.SaveAll, or in format 4.1"
            ));
        }
        (!names.is_empty() && self.names_have_dimensions).then(|| {
            format!(
                "some physical {entity}s hold no {facet}s, and are ignored: {names}. Check their \
                 numbers in the geometry, which a Boolean operation may have changed"
            )
        })
    }

    /// Only a warning needs this section, which differs between versions, so a fault in it is no error.
    pub(super) fn note_periodicity(&mut self) {
        let is_binary = matches!(self.version, Version::FourZero | Version::FourOne);
        let mut values =
            Values { words: self.values.words, binary: self.values.binary.filter(|_| is_binary) };
        let dimension = self.listing.dimension();
        let entity = nouns(dimension).entities[0].to_lowercase();
        let place = |node: i64| {
            let found = self.listing.nodes.iter().find(|listed| listed.0 == node);
            found.map(|node| format!(" at {}", describe(&node.1[..dimension]))).unwrap_or_default()
        };
        let link =
            |description, entities| PeriodicLink { description, entities, boundaries: Vec::new() };
        let described = |([tag, other], nodes): Link| {
            let [here, there] = nodes.map(place);
            link(
                format!("{entity} {tag}{here} periodic with {entity} {other}{there}"),
                vec![tag, other],
            )
        };
        self.listing.periodic_links = match links(&mut values, self.version, dimension as i64 - 1) {
            Ok(links) => links.into_iter().take(MOST_LINKS).map(described).collect(),
            Err(_) => vec![link(format!("some {entity}s periodic"), Vec::new())],
        };
    }
}

/// The tags of two periodic entities, and a node on each.
type Link = ([i64; 2], [i64; 2]);

/// Those of the `wanted` dimension.
fn links(values: &mut Values, version: Version, wanted: i64) -> Result<Vec<Link>> {
    const WHAT: &str = "a periodic link";
    values.start_data();
    let mut links = Vec::new();
    for _ in 0..values.count(WHAT)? {
        let (dimension, tags) = (values.int(WHAT)?, [values.int(WHAT)?, values.int(WHAT)?]);
        if version == Version::FourOne {
            let count = values.count(WHAT)?;
            values.skip_reals(count)?;
        } else if values.words.peek() == Some(b"Affine") {
            values.words.word();
            values.skip_reals(16)?;
        }
        let mut nodes = [0; 2];
        for _ in 0..values.count(WHAT)? {
            nodes = [values.size(WHAT)?, values.size(WHAT)?];
        }
        links.extend((dimension == wanted).then_some((tags, nodes)));
    }
    Ok(links)
}
