//! Bends the edges of cells to the true shape, and turns a plane mesh about its axis.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cell::{Distortion, Offsets};
use super::quadrature::rule;
use super::shape::{EdgeOffsets, Source};
use super::simplex::{self, Edge, Vector};
use super::topology::Mesh;
use crate::sparse::NONE;
use crate::support::{Error, Result};

/// A fitted cell keeps an edge straight if its Jacobian would fall under this share of the straight one's.
/// A file's may touch zero, as a quarter-point cell does at the tip of a crack.
const LEAST_JACOBIAN: f64 = 1e-3;
const INVERTED: f64 = -1e-6;

/// Vertices within this share of the mesh's width from the axis are on it.
const ON_AXIS: f64 = 1e-7;

/// How a mesh stands for its shape.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Geometry {
    /// Its facets are the domain. Only the curves of our mesher guide refinement.
    Faceted,
    /// Straight cells, whose normals and refinements follow the shape.
    #[default]
    Straight,
    /// Isoparametric quadratic cells.
    Curved,
}

#[derive(Clone, Debug, Default)]
pub(super) struct CurvedCells {
    pub of_edges: EdgeOffsets,
    /// For each cell, its place in `of_cells`, or `NONE`. Empty if all are straight.
    places: Vec<u32>,
    of_cells: Vec<Offsets>,
    /// The cells that curving would have inverted.
    straightened: usize,
}

impl CurvedCells {
    #[inline(always)]
    pub fn of(&self, cell: usize) -> Option<&Offsets> {
        self.of_cells.get(*self.places.get(cell)? as usize)
    }
}

impl Mesh {
    /// Refuses a cell that the midside nodes of its file invert. A tetrahedron with two faces on one
    /// surface often folds slightly along their edge, and at no integration point. That is mended.
    pub fn with_geometry(mut self, geometry: Geometry) -> Result<Self> {
        self.geometry = geometry;
        if geometry == Geometry::Curved && self.shape.source == Source::MidsideNodes {
            self.bend(self.shape.offsets.clone());
            let (distortions, rule) = (self.distortions(INVERTED), rule(self.dimension, 4));
            let is_grave = |it: &&Distortion| {
                self.dimension == 2
                    || rule.iter().any(|point| self.cell(it.cell).size_at(point.at) <= 0.0)
            };
            if let Some(distortion) = distortions.iter().find(is_grave) {
                return Err(inverted(&self.describe(distortion.place)));
            } else if distortions.is_empty() {
                return Ok(self);
            }
        }
        Ok(self.bent(EdgeOffsets::default()))
    }

    /// Whether [`Self::with_geometry`] would change anything.
    pub fn differs_under(&self, geometry: Geometry) -> bool {
        geometry == Geometry::Faceted
            || (geometry == Geometry::Curved && !self.shape.offsets.is_empty())
    }

    pub fn follows_shape(&self) -> bool {
        self.geometry != Geometry::Faceted
    }

    pub fn curved_cells(&self) -> usize {
        self.curved.of_cells.len()
    }

    /// Those of a cell, if it is curved.
    #[inline]
    pub fn offsets_of(&self, cell: usize) -> Option<&Offsets> {
        self.curved.of(cell)
    }

    /// The furthest that the middle of an edge lies from that of its chord.
    pub fn largest_offset(&self) -> f64 {
        self.curved.of_edges.values().map(Vector::norm).fold(0.0, f64::max)
    }

    pub(super) fn straightened_cells(&self) -> usize {
        self.curved.straightened
    }

    /// Whether every cell has a constant Jacobian and weight.
    pub fn is_affine(&self) -> bool {
        self.curved_cells() == 0 && !self.is_axisymmetric
    }

    pub(super) fn chord_middle(&self, [from, to]: Edge) -> Vector {
        (self.vertices[from as usize] + self.vertices[to as usize]) / 2.0
    }

    /// The node in the middle of an edge.
    #[inline]
    pub fn middle_of(&self, edge: Edge) -> Vector {
        let middle = self.chord_middle(edge);
        self.curved.of_edges.get(&edge).map_or(middle, |offset| middle + offset)
    }

    pub(super) fn is_noticeable(&self, edge: Edge, step: &Vector) -> bool {
        simplex::is_noticeable(edge.map(|vertex| self.vertices[vertex as usize]), step)
    }

    /// Under [`Geometry::Curved`], bends the edges of the patches to the shape, and the others by
    /// the offsets that they have `inherited` from a coarser mesh.
    pub(super) fn bent(mut self, inherited: EdgeOffsets) -> Self {
        if self.geometry != Geometry::Curved {
            return self;
        }
        let mut offsets = inherited;
        for face in self.shape.patches.iter().flat_map(|patch| &patch.faces) {
            let edges = simplex::edges(self.dimension - 1).iter();
            edges.for_each(|&ends| _ = offsets.remove(&simplex::edge_of(face, ends)));
        }
        offsets.extend(&self.shape.offsets);
        self.bend(offsets);
        let folded = self.distortions(LEAST_JACOBIAN);
        if folded.is_empty() {
            return self;
        }
        self.bend_layers(folded);
        // Straightening an edge changes the cells around it, which may fail in turn.
        let mut straightened = FxHashSet::default();
        while let distortions @ [_, ..] = &self.distortions(LEAST_JACOBIAN)[..] {
            let mut offsets = std::mem::take(&mut self.curved.of_edges);
            for &Distortion { cell, edge, .. } in distortions {
                offsets.remove(&self.edges[self.edges_of(cell)[edge] as usize]);
                straightened.insert(cell);
            }
            self.bend(offsets);
        }
        self.curved.straightened = straightened.len();
        self
    }

    pub(super) fn bend(&mut self, offsets: EdgeOffsets) {
        let mut is_touched = vec![false; self.vertices.len()];
        offsets.keys().flatten().for_each(|&vertex| is_touched[vertex as usize] = true);
        let of_cell = |cell: usize| {
            let mut found = None;
            for (k, &edge) in self.edges_of(cell).iter().enumerate() {
                let ends = self.edges[edge as usize];
                if let Some(offset) = ends
                    .iter()
                    .all(|&it| is_touched[it as usize])
                    .then(|| offsets.get(&ends))
                    .flatten()
                {
                    found.get_or_insert(Offsets::default())[k] = *offset;
                }
            }
            Some((cell, found?))
        };
        let count = if offsets.is_empty() { 0 } else { self.cell_count() };
        let (cells, of_cells): (Vec<usize>, Vec<Offsets>) =
            (0..count).into_par_iter().filter_map(of_cell).unzip();
        let mut places = vec![NONE; count];
        cells.into_iter().zip(0..).for_each(|(cell, place)| places[cell] = place);
        self.facets.iter_mut().for_each(|facet| *facet = facet.with_offsets(&offsets));
        self.curved = CurvedCells { of_edges: offsets, places, of_cells, ..self.curved };
    }

    /// Those of the cells whose Jacobian falls under `least` times the straight one's.
    pub(super) fn distortions(&self, least: f64) -> Vec<Distortion> {
        let curved = (0..self.curved.places.len())
            .into_par_iter()
            .filter(|&it| self.curved.of(it).is_some());
        curved.filter_map(|index| self.cell(index).distortion(least)).collect()
    }

    /// The body that a plane mesh sweeps out about the y axis.
    pub fn revolved(mut self) -> Result<Self> {
        let [low, high] = self.bounds();
        let tolerance = ON_AXIS * (high - low).norm();
        let nodes = self.facets.iter().flat_map(|it| [it.corners()[0], it.centre()]);
        if let Some(nearest) =
            nodes.min_by(|a, b| a.x.total_cmp(&b.x)).filter(|it| it.x < -tolerance)
        {
            return Err(Error::bad_input(format!(
                "the mesh crosses the axis, and reaches {}; in an axisymmetric problem x is the radius, \
                 so mesh only the half with x >= 0",
                self.describe(nearest)
            )));
        }
        self.is_axisymmetric = true;
        self.facets.iter_mut().for_each(|facet| facet.revolve(tolerance));
        Ok(self)
    }

    pub fn is_axisymmetric(&self) -> bool {
        self.is_axisymmetric
    }
}

fn inverted(place: &str) -> Error {
    Error::bad_input(format!(
        "a second-order cell is inverted at {place}: its midside nodes fold it over. Make the mesh finer \
         there, or in Gmsh set Mesh.HighOrderOptimize = 1, or save it with first-order cells, which \
         meanzero curves itself. mesh.curved = false uses the corners alone"
    ))
}
