//! The named points of a mesh file, and the named curves of a solid.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{self, Key};
use super::simplex::{self, Barycentric, Edge, Vector};
use super::topology::Mesh;
use crate::support::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Group<T> {
    /// A group that has only a number is named by that number.
    pub name: String,
    pub number: i64,
    pub members: Vec<T>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    /// A point need not be a vertex.
    pub points: Vec<Group<Vector>>,
    /// One that does not run along edges throughout has no members.
    pub curves: Vec<Group<Edge>>,
}

/// An edge of a curve: a cell that has it, and where its ends and its middle lie in that.
pub type CurveEdge = (usize, [Barycentric; 3]);

fn keys<T>(groups: &[Group<T>]) -> Vec<Key<'_>> {
    groups.iter().map(|it| (&*it.name, Some(it.number))).collect()
}

impl Groups {
    /// Empties the curves that leave the `edges`.
    pub fn keep_to(&mut self, edges: &[Edge]) {
        let mut strays = FxHashSet::from_iter(self.curves.iter().flat_map(|it| it.members.clone()));
        if !strays.is_empty() {
            edges.iter().for_each(|edge| _ = strays.remove(edge));
        }
        let is_broken =
            |curve: &&mut Group<Edge>| curve.members.iter().any(|it| strays.contains(it));
        self.curves.iter_mut().filter(is_broken).for_each(|curve| curve.members.clear());
    }

    /// The same on the `edges` of a later mesh, each of whose vertices lies between two `parents`.
    pub fn inherited(&self, edges: &[Edge], parents: impl Fn(u32) -> Edge) -> Self {
        let wholes = self.curves.iter().flat_map(|curve| &curve.members);
        let mut pieces = FxHashMap::from_iter(wholes.map(|&edge| (edge, Vec::new())));
        for &edge in edges.iter().take_while(|_| !self.curves.is_empty()) {
            let mut ends = edge.map(&parents).concat();
            ends.sort_unstable();
            ends.dedup();
            if let [from, to] = ends[..] {
                pieces.entry([from, to]).and_modify(|own| own.push(edge));
            }
        }
        let curve = |Group { name, number, members }: &Group<Edge>| Group {
            name: name.clone(),
            number: *number,
            members: members.iter().flat_map(|edge| &pieces[edge]).copied().collect(),
        };
        Self { points: self.points.clone(), curves: self.curves.iter().map(curve).collect() }
    }
}

impl Mesh {
    /// Those of the group with this name or number.
    pub fn points_of(&self, key: &str) -> Result<&[Vector]> {
        let keys = keys(&self.groups.points);
        let unknown = || names::unknown_key(["group of points", "groups of points"], key, &keys);
        Ok(&self.groups.points[names::position(&keys, key).ok_or_else(unknown)?].members)
    }

    /// The group of curves with this name or number, unless a boundary has that too.
    pub fn curve_named(&self, key: &str) -> Option<&Group<Edge>> {
        let at = names::position(&keys(&self.groups.curves), key)?;
        self.name_of(key).is_none().then(|| &self.groups.curves[at])
    }

    pub fn edges_along(&self, curve: &Group<Edge>) -> Result<Vec<CurveEdge>> {
        if curve.members.is_empty() {
            return Err(Error::bad_input(format!(
                "the curves of `{}` do not run along edges of the tetrahedra; in Gmsh, embed them with \
                 `Curve{{..}} In Surface{{..}}` or `In Volume{{..}}`, or use BooleanFragments",
                curve.name
            )));
        }
        let (mut wanted, mut found) = (FxHashSet::from_iter(&curve.members), Vec::new());
        for cell in 0..self.cell_count() {
            for (k, &edge) in self.edges_of(cell).iter().enumerate() {
                if wanted.remove(&self.edges[edge as usize]) {
                    let [from, to] = simplex::EDGES[k];
                    let nodes = [from, to, self.dimension + 1 + k];
                    found.push((cell, nodes.map(|node| simplex::node(self.dimension, node))));
                }
            }
        }
        Ok(found)
    }

    /// What to say of a `key` that names no boundary, if it names points or curves.
    pub(super) fn other_use_of(&self, key: &str) -> Option<String> {
        let points = self
            .points_of(key)
            .ok()
            .map(|_| format!("`{key}` is a group of points, and no boundary; use [point.{key}]"));
        points.or(self
            .curve_named(key)
            .map(|_| format!("`{key}` is a group of curves, which has no area")))
    }
}
