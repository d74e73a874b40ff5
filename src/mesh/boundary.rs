//! The names that group a mesh's facets.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ellipse::Ellipse;
use super::facet::Facet;
use super::names::{self, Key};
use super::simplex::{self, Face, side_of, sorted};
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
    pub curve: Option<Ellipse>,
}

impl Label {
    pub fn new(name: impl Into<String>, number: Option<i64>, faces: Vec<Face>) -> Self {
        Self { name: name.into(), number, faces, curve: None }
    }
}

/// Sorts labelled faces into boundaries, merged by name, and what lies inside the domain.
pub(super) fn group<'a>(
    mut labels: Vec<Label>,
    cells: impl Iterator<Item = &'a [u32]>,
    facets: &mut [Facet],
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
            facets[at].curve = facets[at].curve.or(label.curve);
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
            return Err(names::unknown_key(["boundary", "boundaries"], key, &keys));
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

    /// The boundaries and then the labelled inner faces, as lists of faces on one curve.
    pub(super) fn labels(&self) -> Vec<Label> {
        let facet = |at: &u32| &self.facets[*at as usize];
        let mut labels = Vec::new();
        for Boundary { name, number, facets } in &self.boundaries {
            for run in facets.chunk_by(|a, b| facet(a).curve == facet(b).curve) {
                let faces = run.iter().map(|at| facet(at).face).collect();
                labels.push(Label {
                    curve: facet(&run[0]).curve,
                    ..Label::new(name, *number, faces)
                });
            }
        }
        labels.extend(self.interior_labels.iter().cloned());
        labels
    }

    /// For each facet, about the angle of the arc that it is a chord of. `gentle` takes the angle to
    /// a neighbour, positive where the boundary is convex, and drops that of a corner.
    ///
    /// An edge that goes on straight at one end is no chord. A triangle on a cylinder may be.
    pub fn bends(&self, gentle: impl Fn(f64) -> Option<f64>) -> Vec<f64> {
        let pick = if self.dimension == 2 { f64::min } else { f64::max };
        let mut waiting: FxHashMap<[u32; 2], &Facet> = FxHashMap::default();
        let mut bends = vec![f64::NAN; self.facets.len()];
        for facet in &self.facets {
            let ridges = if self.dimension == 2 { &[[0, 0], [1, 1]] } else { simplex::edges(2) };
            for [a, b] in ridges.iter().map(|ends| ends.map(|end| facet.face[end])) {
                let Some(other) = waiting.insert([a.min(b), a.max(b)], facet) else { continue };
                let (own, theirs) = (facet.normal, other.normal);
                let sign = -(other.centre() - facet.centre()).dot(&own);
                let angle = own.cross(&theirs).norm().atan2(own.dot(&theirs)).copysign(sign);
                for (at, angle) in [facet.index, other.index]
                    .into_iter()
                    .flat_map(|at| Some(at).zip(gentle(angle)))
                {
                    bends[at] = pick(bends[at], angle);
                }
            }
        }
        bends.into_iter().map(|bend| bend.max(0.0)).collect()
    }
}
