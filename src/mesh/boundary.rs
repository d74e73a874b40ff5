//! The names that group a mesh's facets.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facet::Facet;
use super::names::{self, Key};
use super::simplex::{Face, side_of, sorted};
use super::topology::Mesh;
use crate::support::{Error, Result};

/// The name of the facets that no label covers.
const UNNAMED: &str = "unnamed";

/// A group of facets. A facet is in at least one group, and may be in several.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// Unique in its mesh. A group that has only a number is named by that number.
    pub name: String,
    pub number: Option<i64>,
    /// Ascending indices into [`Mesh::facets`]; never empty.
    pub facets: Vec<u32>,
}

/// Faces that a generator or a file has labelled, on the boundary or not.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub name: String,
    pub number: Option<i64>,
    pub faces: Vec<Face>,
}

impl Label {
    pub fn new(name: impl Into<String>, number: Option<i64>, faces: Vec<Face>) -> Self {
        Self { name: name.into(), number, faces }
    }
}

/// Sorts labelled faces into boundaries, merged by name, and what lies inside the domain.
pub(super) fn group<'a>(
    mut labels: Vec<Label>,
    cells: impl Iterator<Item = &'a [u32]>,
    facets: &[Facet],
) -> (Vec<Boundary>, Vec<Label>) {
    let places: FxHashMap<Face, usize> =
        facets.iter().map(|it| (sorted(it.face), it.index)).collect();
    let mut groups: IndexMap<String, (Option<i64>, Vec<u32>)> = IndexMap::new();
    let mut labelled = vec![false; facets.len()];
    for label in &mut labels {
        let members = &mut groups.entry(label.name.clone()).or_insert((label.number, vec![])).1;
        label.faces.retain(|&face| {
            let Some(&at) = places.get(&sorted(face)) else { return true };
            members.push(at as u32);
            labelled[at] = true;
            false
        });
    }
    let mut strays: FxHashSet<Face> =
        labels.iter().flat_map(|label| label.faces.iter().copied().map(sorted)).collect();
    for cell in cells {
        if strays.is_empty() {
            break;
        }
        (0..cell.len()).for_each(|side| _ = strays.remove(&sorted(side_of(cell, side))));
    }
    labels.iter_mut().for_each(|label| label.faces.retain(|&face| !strays.contains(&sorted(face))));
    labels.retain(|label| !label.faces.is_empty());

    let rest = (0..facets.len() as u32).filter(|&at| !labelled[at as usize]);
    groups.entry(UNNAMED.to_owned()).or_default().1.extend(rest);
    let boundaries = groups.into_iter().map(|(name, (number, mut facets))| {
        facets.sort_unstable();
        facets.dedup();
        Boundary { name, number, facets }
    });
    (boundaries.filter(|boundary| !boundary.facets.is_empty()).collect(), labels)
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
            let unknown = || names::unknown_key(["boundary", "boundaries"], key, &keys);
            return Err(self.other_use_of(key).map_or_else(unknown, Error::bad_input));
        }
        Err(Error::bad_input(format!(
            "`{key}` lies inside the domain, and is no boundary; a condition under \
             [boundary.{key}] makes it one. The boundaries are {}",
            names::listed(&keys)
        )))
    }

    /// The name of the boundary or inner label that has this name, or else this number.
    pub(super) fn name_of(&self, key: &str) -> Option<&str> {
        let boundaries = self.boundaries.iter().map(|it| (&*it.name, it.number));
        let lines = self.interior_labels.iter().map(|it| (&*it.name, it.number));
        let keys: Vec<Key> = boundaries.chain(lines).collect();
        Some(keys[names::position(&keys, key)?].0)
    }

    /// The boundaries and then the labelled inner faces.
    pub(super) fn labels(&self) -> Vec<Label> {
        let label = |Boundary { name, number, facets }: &Boundary| {
            Label::new(
                name,
                *number,
                facets.iter().map(|&at| self.facets[at as usize].face).collect(),
            )
        };
        self.boundaries.iter().map(label).chain(self.interior_labels.iter().cloned()).collect()
    }
}
