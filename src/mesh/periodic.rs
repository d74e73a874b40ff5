//! Matches the facets of two boundaries that are translations of one another.

use super::box_tree::BoxTree;
use super::facet::Facet;
use super::geometry::bounds;
use super::simplex::{Nouns, Vector};
use super::topology::Mesh;
use crate::support::{Error, Result};

/// Vertices match within this share of their facet's width, which allows for files of few digits.
const MISMATCH: f64 = 1e-3;

/// One boundary as the translation of another.
pub struct Periodicity {
    /// From the other boundary to this one.
    pub shift: Vector,
    /// The indices of a facet and of its partner.
    pub pairs: Vec<[usize; 2]>,
}

impl Periodicity {
    /// The corner of `partner` that each corner of `facet` is the image of.
    pub fn facing(&self, facet: &Facet, partner: &Facet) -> Option<Vec<usize>> {
        let source = |corner: &Vector| {
            let is_near =
                |other: &Vector| (corner - self.shift - other).norm() <= MISMATCH * facet.width();
            partner.corners().iter().position(is_near)
        };
        let order: Vec<usize> = facet.corners().iter().map(source).collect::<Option<_>>()?;
        (0..order.len()).all(|corner| order.contains(&corner)).then_some(order)
    }
}

/// Two entities of a mesh file that it makes periodic.
#[derive(Clone, Debug)]
pub struct PeriodicLink {
    pub description: String,
    pub entities: Vec<i64>,
    /// The names and the numbers of the boundaries that hold either.
    pub boundaries: Vec<String>,
}

impl Mesh {
    /// A warning, for a case that has no periodic condition, if the mesh's file expects one on sides
    /// that are none of the `stated` boundaries.
    pub fn unused_periodicity(&self, stated: &[String]) -> Option<String> {
        let link = self
            .periodic_links
            .iter()
            .find(|it| !it.boundaries.iter().any(|name| stated.contains(name)))?;
        Some(format!(
            "the file makes {}, but periodicity is not applied: with no condition they are walls \
             that nothing crosses. To join them, write periodic = \"OTHER\" under one's [boundary.NAME]",
            link.description
        ))
    }

    /// The arguments are indices into [`Mesh::boundaries`].
    pub fn periodicity(&self, boundary: usize, other: usize) -> Result<Periodicity> {
        let [here, there] = [boundary, other].map(|at| &self.boundaries[at]);
        let (facet, Nouns { facet: noun, entities: [entity, _], .. }) =
            (|at: &u32| &self.facets[*at as usize], self.nouns());
        let mismatch = |fault: String| {
            Error::bad_input(format!(
                "`{}` does not match `{}`: {fault}. Periodic sides must be translations of one \
                 another, vertex by vertex; in Gmsh, use `Periodic {entity}`",
                here.name, there.name
            ))
        };
        if here.facets.len() != there.facets.len() {
            let counts = (here.facets.len(), there.facets.len());
            return Err(mismatch(format!("they have {} and {} {noun}s", counts.0, counts.1)));
        }
        let lowest =
            |all: &[u32]| Vector::from(bounds(all.iter().map(|at| facet(at).bounds(0.0)[0]))[0]);
        let mut matched =
            Periodicity { shift: lowest(&here.facets) - lowest(&there.facets), pairs: Vec::new() };
        if self.is_axisymmetric && matched.shift.x.abs() > MISMATCH * facet(&here.facets[0]).width()
        {
            return Err(Error::bad_input(format!(
                "`{}` and `{}` lie at different radii; an axisymmetric body can be periodic only along its axis",
                here.name, there.name
            )));
        }
        let tree = BoxTree::new(there.facets.len(), |at| {
            let other = facet(&there.facets[at]);
            other.bounds(MISMATCH * other.width())
        });
        for own in here.facets.iter().map(facet) {
            let faces = |other: &&Facet| matched.facing(own, other).is_some();
            let middle = own.corners().iter().sum::<Vector>() / self.dimension as f64;
            let image = [(middle - matched.shift).into(); 2];
            let Some(partner) = tree.find(image, |at| Some(facet(&there.facets[at])).filter(faces))
            else {
                let [place, shift] = [own.centre(), matched.shift].map(|it| self.describe(it));
                return Err(mismatch(format!(
                    "the {noun} at {place} faces none at the offset {shift}"
                )));
            };
            matched.pairs.push([own.index, partner.index]);
        }
        Ok(matched)
    }
}
