//! Finds the cell that holds a point.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::box_tree::BoxTree;
use super::facet::Facet;
use super::geometry::bounds;
use super::simplex::{Barycentric, Vector, unscaled_weights};
use super::topology::Mesh;

/// Building the tree costs about as much as this many passes over the cells.
const SCANS_BEFORE_TREE: usize = 8;

/// How far outside a facet, as a fraction of its width, a point still counts as on it.
const BOUNDARY_TOLERANCE: f64 = 1e-4;

/// A boundary that turns by more than this many radians has a corner, not a curve.
const CORNER: f64 = 0.8;

/// Keeps a point on a shared face from slipping between its two cells.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    pub cell: usize,
    /// One weight is slightly negative just outside the mesh.
    pub barycentric: Barycentric,
}

/// Answers its first few questions by a scan, and builds a search tree if more come.
pub struct Locator<'a> {
    mesh: &'a Mesh,
    scans: AtomicUsize,
    cells: OnceLock<BoxTree<3>>,
    boundary: OnceLock<(BoxTree<3>, Vec<f64>)>,
}

impl Mesh {
    pub fn locator(&self) -> Locator<'_> {
        let (cells, boundary) = Default::default();
        Locator { mesh: self, scans: AtomicUsize::new(0), cells, boundary }
    }
}

impl Locator<'_> {
    /// Where `point` lies, if it is in the mesh or between a facet and the true curve or surface.
    pub fn locate(&self, point: Vector) -> Option<Location> {
        if !point.iter().all(|value| value.is_finite()) {
            return None;
        }
        let holds = |&cell: &usize| {
            let weights = self.unscaled_weights(cell, point);
            let least = -ROUNDING * weights.iter().sum::<f64>();
            least < 0.0 && weights.iter().all(|&weight| weight >= least)
        };
        let count = self.mesh.cell_count();
        let is_early = || self.scans.fetch_add(1, Ordering::Relaxed) < SCANS_BEFORE_TREE;
        let inside = if self.cells.get().is_none() && is_early() {
            (0..count).into_par_iter().with_min_len(4096).find_first(holds)
        } else {
            // The lowest number wins on a shared face, as it does in a scan.
            let mut lowest = None;
            let corners =
                |cell| self.mesh.vertices_of(cell).iter().map(|&at| self.vertex(at).into());
            let tree = self.cells.get_or_init(|| BoxTree::new(count, |at| bounds(corners(at))));
            tree.visit([point.into(); 2], |at| {
                lowest = Some(at).filter(holds).into_iter().chain(lowest).min();
            });
            lowest
        };
        let cell = inside.or_else(|| self.just_outside(point))?;
        let weights = self.unscaled_weights(cell, point);
        let total: f64 = weights.iter().sum();
        Some(Location { cell, barycentric: weights.map(|weight| weight / total) })
    }

    #[inline]
    fn vertex(&self, number: u32) -> Vector {
        self.mesh.vertices[number as usize]
    }

    #[inline]
    fn unscaled_weights(&self, cell: usize, point: Vector) -> Barycentric {
        let vertices = self.mesh.vertices_of(cell);
        let corners = [0, 1, 2, vertices.len() - 1].map(|corner| self.vertex(vertices[corner]));
        unscaled_weights(&corners[..vertices.len()], point)
    }

    fn just_outside(&self, point: Vector) -> Option<usize> {
        let facets = self.mesh.facets();
        let (tree, reaches) = self.boundary.get_or_init(|| {
            let reaches = reaches(self.mesh);
            (BoxTree::new(facets.len(), |at| facets[at].bounds(reaches[at])), reaches)
        });
        let mut nearest = (f64::INFINITY, None);
        tree.visit([point.into(); 2], |at| {
            let gap = facets[at].distance_to(point);
            if gap <= reaches[at] && gap < nearest.0 {
                nearest = (gap, Some(facets[at].cell));
            }
        });
        nearest.1
    }
}

/// How far outside each facet a point still belongs to the domain.
fn reaches(mesh: &Mesh) -> Vec<f64> {
    // A file does not say which facets are chords, but gentle turns beside them give it away.
    let bends = mesh.bends(|turn| (turn < CORNER).then_some(turn));
    let reach = |(facet, bend): (&Facet, f64)| {
        let guess = 0.2 * (facet.dimension - 1) as f64 * facet.width() * bend;
        facet.curve.map_or(guess, |curve| curve.bulge(facet.ends()))
            + BOUNDARY_TOLERANCE * facet.width()
    };
    mesh.facets().iter().zip(bends).map(reach).collect()
}
