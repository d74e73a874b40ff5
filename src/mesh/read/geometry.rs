//! What a file says of the true shape: its midside nodes, and its geometric entities.

use std::collections::BTreeMap;
use std::ops::Range;

use super::listing::Listing;
use crate::mesh::limits::LENGTHS;
use crate::mesh::shape::{EdgeOffsets, FileGeometry};
use crate::mesh::simplex::{self, Face, GMSH_EDGES, edge_of, sorted};
use crate::mesh::{Mesh, Vector};
use crate::sparse::NONE;
use crate::support::{Error, Result};

/// So many cells tell in which order a file lists its midside nodes.
const SAMPLED: usize = 200;

/// Empty unless the entities are those of a CAD model.
#[derive(Default)]
pub struct ListedGeometry {
    /// The places in the listing of each entity's faces.
    pub faces: BTreeMap<i64, Vec<u32>>,

    pub node_blocks: Vec<NodeBlock>,
}

/// The nodes that lie on one entity.
pub struct NodeBlock {
    pub places: Range<usize>,
    pub is_point: bool,
    /// The entities of faces that have it in their closure.
    pub face_entities: Vec<i64>,
}

impl Listing {
    /// `cells` has the vertices of each listed cell, and `middles` the places of its further nodes.
    pub(super) fn offsets(
        &self,
        cells: &[u32],
        middles: &[u32],
        vertices: &[Vector],
    ) -> Result<EdgeOffsets> {
        let (dimension, mut offsets) = (self.dimension(), EdgeOffsets::default());
        let count = simplex::edges(dimension).len();
        if middles.len() / count != cells.len() / (dimension + 1) {
            return Ok(offsets);
        }
        let listed = || cells.chunks(dimension + 1).zip(middles.chunks(count));
        let offset = |cell: &[u32], ends: [usize; 2], node: u32| {
            let [from, to] = ends.map(|end| vertices[cell[end] as usize]);
            let mut offset = Vector::from(self.nodes[node as usize].1) - (from + to) / 2.0;
            offset.z *= f64::from(dimension == 3);
            offset
        };
        // Formats and programs differ in the order, so each node goes to the edge that it is nearest to.
        let nearest = |slot: usize| {
            let gap = |ends| {
                listed().take(SAMPLED).map(|it| offset(it.0, ends, it.1[slot]).norm()).sum::<f64>()
            };
            let edges = GMSH_EDGES[..count].iter().copied();
            edges.min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or_default()
        };
        let mut order = Vec::from_iter((0..count).map(nearest));
        if !GMSH_EDGES[..count].iter().all(|ends| order.contains(ends)) {
            order = GMSH_EDGES[..count].to_vec();
        }
        for (cell, nodes) in listed() {
            for (&ends, &node) in order.iter().zip(nodes) {
                let (step, edge) = (offset(cell, ends, node), edge_of(cell, ends));
                if !step.iter().all(|value| value.abs() <= *LENGTHS.end()) {
                    let number = self.nodes[node as usize].0;
                    let fault = "a coordinate that is not finite, or is beyond 1e50";
                    return Err(Error::bad_input(format!("node {number} has {fault}")));
                } else if simplex::is_noticeable(edge.map(|it| vertices[it as usize]), &step) {
                    offsets.insert(edge, step);
                }
            }
        }
        Ok(offsets)
    }

    /// `face_of` gives the face that a listed one has become.
    pub(super) fn file_geometry(
        &self,
        mesh: &Mesh,
        vertex_of_node: &[u32],

        offsets: EdgeOffsets,
        face_of: impl Fn(&[i64]) -> Option<Face>,
    ) -> FileGeometry {
        let (ListedGeometry { faces, node_blocks }, dimension) = (&self.geometry, mesh.dimension());
        let mut geometry = FileGeometry { offsets, ..FileGeometry::default() };
        for (&entity, places) in faces {
            let numbers = |&at: &u32| {
                &self.elements[dimension - 1].corners[at as usize * dimension..][..dimension]
            };
            geometry.face_entities.extend(
                places.iter().map(numbers).filter_map(&face_of).map(|it| (sorted(it), entity)),
            );
        }
        for NodeBlock { places, is_point, face_entities } in node_blocks {
            let vertices = vertex_of_node[places.clone()].iter().copied().filter(|&it| it != NONE);
            geometry
                .vertex_entities
                .extend(vertices.clone().map(|it| (it, geometry.entity_sets.len())));
            geometry.entity_sets.push(face_entities.clone());
            geometry.corners.get_or_insert_default().extend(vertices.filter(|_| *is_point));
        }
        geometry
    }
}
