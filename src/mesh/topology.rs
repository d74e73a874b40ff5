//! The mesh type that generators and readers build and every later layer reads.

use super::boundary::{self, Boundary, Label};
use super::curved::{CurvedCells, Geometry};
use super::facet::Facet;
use super::geometry::{self, describe};
use super::groups::Groups;
use super::regions::Region;
use super::shape::{EdgeOffsets, Shape};
use super::simplex::{self, Face, Nouns, Vector};
use super::{tetrahedra, triangles};
use crate::support::{Error, Result};

/// Triangles in the plane z = 0, or tetrahedra. They use every vertex, and none is inverted.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(super) dimension: usize,
    pub(super) vertices: Vec<Vector>,
    /// The vertices of each cell in turn.
    pub(super) cells: Vec<u32>,
    pub(super) edges: Vec<[u32; 2]>,
    /// The edges of each cell in turn, in the order of [`simplex::EDGES`].
    pub(super) cell_edges: Vec<u32>,
    pub(super) facets: Vec<Facet>,
    pub(super) boundaries: Vec<Boundary>,
    pub(super) interior_labels: Vec<Label>,
    pub(super) groups: Groups,
    pub(super) regions: Vec<Region>,
    /// The place of each in `regions`, by its name.
    pub(super) region_places: std::collections::HashMap<String, usize>,
    /// What the mesh's file makes periodic.
    pub(super) periodic_links: Vec<super::periodic::PeriodicLink>,
    pub(super) shape: Shape,
    pub(super) geometry: Geometry,
    pub(super) curved: CurvedCells,
    pub(super) is_axisymmetric: bool,
}

/// What joins the cells of either shape.
pub(super) struct Connections {
    pub edges: Vec<[u32; 2]>,
    pub cell_edges: Vec<u32>,
    /// The cell and the side of each face that no other cell has.
    pub lone_sides: Vec<[usize; 2]>,
}

/// A face at which cells do not tile a region, and how many of them have it.
pub(super) struct Overlap(pub Face, pub usize);

impl Mesh {
    /// Labelled faces that are no side of a cell are dropped.
    pub(super) fn new(
        dimension: usize,
        vertices: Vec<Vector>,
        cells: Vec<u32>,
        labels: Vec<Label>,
    ) -> Result<Self> {
        let connections = match dimension {
            2 => triangles::connect(vertices.len(), cells.as_chunks().0),
            _ => tetrahedra::connect(vertices.len(), cells.as_chunks().0),
        };
        let Connections { edges, cell_edges, lone_sides } =
            connections.map_err(|overlap| overlap.error(&vertices))?;
        let facet = |(index, side): (usize, [usize; 2])| {
            Facet::new(index, side, &cells[side[0] * (dimension + 1)..][..=dimension], &vertices)
        };
        let facets: Vec<Facet> = lone_sides.into_iter().enumerate().map(facet).collect();
        let (boundaries, interior_labels) =
            boundary::group(labels, cells.chunks_exact(dimension + 1), &facets);
        Ok(Self {
            dimension,
            vertices,
            cells,
            edges,
            cell_edges,
            facets,
            boundaries,
            interior_labels,
            groups: Groups::default(),
            regions: Vec::new(),
            region_places: Default::default(),
            periodic_links: Vec::new(),
            shape: Shape::default(),
            geometry: Geometry::default(),
            curved: CurvedCells::default(),
            is_axisymmetric: false,
        })
    }

    /// A mesh that was made from `parent` stands for its `shape` in the same way.
    pub(super) fn like(
        mut self,
        parent: &Self,
        shape: Shape,
        inherited: EdgeOffsets,
    ) -> Result<Self> {
        self.geometry = parent.geometry;
        let mesh = self.with_shape(shape).bent(inherited);
        if parent.is_axisymmetric { mesh.revolved() } else { Ok(mesh) }
    }

    /// 2 or 3.
    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn nouns(&self) -> Nouns {
        simplex::nouns(self.dimension)
    }

    pub fn vertices(&self) -> &[Vector] {
        &self.vertices
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len() / (self.dimension + 1)
    }

    /// The vertices of each cell in turn.
    pub fn connectivity(&self) -> &[u32] {
        &self.cells
    }

    #[inline(always)]
    pub fn vertices_of(&self, cell: usize) -> &[u32] {
        &self.cells[cell * (self.dimension + 1)..][..self.dimension + 1]
    }

    /// The lower and the higher vertex of each edge.
    pub fn edges(&self) -> &[[u32; 2]] {
        &self.edges
    }

    #[inline(always)]
    pub fn edges_of(&self, cell: usize) -> &[u32] {
        let count = simplex::edges(self.dimension).len();
        &self.cell_edges[cell * count..][..count]
    }

    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// The named groups, which together cover every facet.
    pub fn boundaries(&self) -> &[Boundary] {
        &self.boundaries
    }

    /// The lowest and the highest corner of the box around the mesh.
    pub fn bounds(&self) -> [Vector; 2] {
        let corners = self.facets.iter().flat_map(Facet::corners);
        geometry::bounds(corners.map(|&corner| corner.into())).map(Vector::from)
    }

    /// A point as messages show it.
    pub fn describe(&self, point: Vector) -> String {
        describe(&point.as_slice()[..self.dimension])
    }
}

impl Overlap {
    fn error(&self, vertices: &[Vector]) -> Error {
        let corners = simplex::vertices_of(&self.0);
        let Nouns { cells, facet, .. } = simplex::nouns(corners.len());
        let place = |k: usize| describe(&vertices[corners[k] as usize].as_slice()[..corners.len()]);
        let place = match corners.len() {
            2 => format!("from {} to {}", place(0), place(1)),
            _ => format!("between {}, {} and {}", place(0), place(1), place(2)),
        };
        let fault = match self.1 {
            2 => format!("has two {cells} on the same side, so the mesh folds over itself"),
            3 => format!("is shared by three {cells}, but can have two at most"),
            count => format!("is shared by {count} {cells}, but can have two at most"),
        };
        Error::bad_input(format!("the {facet} {place} {fault}"))
    }
}
