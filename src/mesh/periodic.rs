//! Matches the edges of two boundaries that are translations of one another.

use super::box_tree::{BoxTree, padded};
use super::geometry::{Point, bounds, describe, difference, distance};
use super::triangulation::Mesh;
use crate::support::{Error, Result};

/// Vertices match within this share of their edge's length, which allows for files of few digits.
const MISMATCH: f64 = 1e-3;

/// One boundary as the translation of another.
pub struct Periodicity {
    /// From the other boundary to this one.
    pub shift: Point,
    /// Indices into [`Mesh::boundary_edges`]: an edge, and its partner, which runs the other way.
    pub pairs: Vec<[usize; 2]>,
}

impl Mesh {
    /// A warning, for a case that has no periodic condition, if the mesh's file expects one.
    pub fn unused_periodicity(&self) -> Option<String> {
        Some(format!(
            "the file makes {}, but periodicity is not applied: with no condition they are walls \
             that nothing crosses. To join them, write periodic = \"OTHER\" under one's [boundary.NAME]",
            self.periodic_curves.as_ref()?
        ))
    }

    /// The arguments are indices into [`Mesh::boundaries`].
    pub fn periodicity(&self, boundary: usize, other: usize) -> Result<Periodicity> {
        let [here, there] = [boundary, other].map(|at| &self.boundaries[at]);
        let ends = |edge: u32| self.ends(&self.boundary_edges[edge as usize]);
        let mismatch = |fault: String| {
            Error::bad_input(format!(
                "`{}` does not match `{}`: {fault}. Periodic sides must be translations of one \
                 another, vertex by vertex; in Gmsh, use `Periodic Curve`",
                here.name, there.name
            ))
        };
        let lowest = |edges: &[u32]| bounds(edges.iter().flat_map(|&edge| ends(edge)))[0];
        let shift = difference(lowest(&here.edges), lowest(&there.edges));
        let tree = BoxTree::new(there.edges.len(), |at| bounds(ends(there.edges[at])));
        let pair = |&edge: &u32| {
            let [start, end] = ends(edge);
            let (image, reach) =
                ([end, start].map(|at| difference(at, shift)), MISMATCH * distance(start, end));
            let is_image =
                |other: &u32| (0..2).all(|k| distance(ends(*other)[k], image[k]) <= reach);
            let partner =
                tree.find(padded(image, reach), |at| Some(there.edges[at]).filter(is_image));
            partner.map(|partner| [edge as usize, partner as usize]).ok_or_else(|| {
                let [start, end, shift] = [start, end, shift].map(describe);
                mismatch(format!("the edge from {start} to {end} faces none at the offset {shift}"))
            })
        };
        if here.edges.len() != there.edges.len() {
            let counts = (here.edges.len(), there.edges.len());
            return Err(mismatch(format!("they have {} and {} edges", counts.0, counts.1)));
        }
        Ok(Periodicity { shift, pairs: here.edges.iter().map(pair).collect::<Result<_>>()? })
    }
}
