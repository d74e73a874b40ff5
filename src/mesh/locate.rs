//! Finds the cell that holds a point.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::box_tree::BoxTree;
use super::facet::Facet;
use super::simplex::{Barycentric, Vector, unscaled_weights};
use super::topology::Mesh;

/// Building the tree costs about as much as this many passes over the cells.
const SCANS_BEFORE_TREE: usize = 8;

/// How far outside a facet, as a fraction of its width, a point still counts as on it.
const BOUNDARY_TOLERANCE: f64 = 1e-4;

/// Beside a curved facet it may be further by this share of the facet's offsets, since the
/// coordinates of a point on a curve are rounded.
const SHARE_OF_OFFSET: f64 = 0.25;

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
            if self.mesh.curved.of(cell).is_some() {
                return self.curved_cell_holds(cell, point);
            }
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
            let tree =
                self.cells.get_or_init(|| BoxTree::new(count, |at| self.mesh.cell(at).bounds()));
            tree.visit([point.into(); 2], |at| {
                lowest = Some(at).filter(holds).into_iter().chain(lowest).min();
            });
            lowest
        };
        let cell = inside.or_else(|| self.just_outside(point))?;
        Some(Location { cell, barycentric: self.mesh.cell(cell).coordinates_of(point)? })
    }

    fn curved_cell_holds(&self, cell: usize, point: Vector) -> bool {
        let cell = self.mesh.cell(cell);
        let [low, high] = cell.bounds();
        (0..3).all(|axis| (low[axis]..=high[axis]).contains(&point[axis]))
            && cell
                .coordinates_of(point)
                .is_some_and(|at| at.iter().all(|&it| it >= -1e3 * ROUNDING))
    }

    /// From a point near a facet. That from a curved one is measured to a point close to the nearest.
    fn distance(&self, facet: &Facet, point: Vector) -> Option<f64> {
        if !facet.is_curved() {
            return Some(facet.distance_to(point));
        }
        let in_cell = self.mesh.cell(facet.cell).coordinates_of(point)?;
        let mut at = [0.0; 4];
        at.iter_mut()
            .zip(facet.corners_in_cell())
            .for_each(|(it, &corner)| *it = in_cell[corner].max(0.0));
        Some((facet.point(at.map(|it| it / at.iter().sum::<f64>())) - point).norm())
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
            let bounds =
                |at: usize| facets[at].bounds(reaches[at] + 2.0 * largest_offset(&facets[at]));
            (BoxTree::new(facets.len(), bounds), reaches)
        });
        let mut nearest = (f64::INFINITY, None);
        tree.visit([point.into(); 2], |at| {
            let gap = self.distance(&facets[at], point).unwrap_or(f64::INFINITY);
            if gap <= reaches[at] && gap < nearest.0 {
                nearest = (gap, Some(facets[at].cell));
            }
        });
        nearest.1
    }
}

fn largest_offset(facet: &Facet) -> f64 {
    facet.offsets().iter().map(Vector::norm).fold(0.0, f64::max)
}

/// How far outside each facet a point still belongs to the domain.
fn reaches(mesh: &Mesh) -> Vec<f64> {
    let reach = |(facet, angle): (&Facet, f64)| {
        let gap = match facet.is_curved() {
            true => SHARE_OF_OFFSET * largest_offset(facet),
            // An arc is an eighth of its chord times its angle away from it.
            false => 0.2 * (facet.dimension - 1) as f64 * facet.width() * angle,
        };
        gap + BOUNDARY_TOLERANCE * facet.width()
    };
    mesh.facets().iter().zip(mesh.chord_angles()).map(reach).collect()
}
