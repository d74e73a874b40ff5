//! Curves a boundary layer with its wall, where the cells are thinner than the wall's edges bulge.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::Distortion;
use super::simplex::{self, Edge, Vector, edge_of, vertices_of};
use super::topology::Mesh;
use crate::sparse::NONE;

/// The layer ends at the cells that keep this share of their Jacobian.
const ROOMY_JACOBIAN: f64 = 0.5;

/// An offset lies in a face if the cosine of its angle with the normal is under this.
const IN_PLANE: f64 = 1e-6;

impl Mesh {
    /// Gives each edge of the `folded` cells the offset of the wall's edge beneath it, and goes on
    /// to the cells that this squeezes.
    pub(super) fn bend_layers(&mut self, folded: Vec<Distortion>) {
        let mut feet = vec![NONE; self.vertices.len()];
        self.shape.offsets.keys().flatten().for_each(|&vertex| feet[vertex as usize] = vertex);
        let (normals, mut bent) = (self.patch_normals(), FxHashSet::default());
        let mut squeezed = folded;
        while !squeezed.is_empty() {
            self.spread_feet(&mut feet);
            let (mut offsets, count) = (self.curved.of_edges.clone(), bent.len());
            for &index in squeezed.iter().flat_map(|it| self.edges_of(it.cell)) {
                let edge = self.edges[index as usize];
                let beneath = edge_of(&edge.map(|vertex| feet[vertex as usize]), [0, 1]);
                let Some(offset) = self.shape.offsets.get(&beneath) else { continue };
                let leaves_face =
                    |normal: &Vector| normal.dot(offset).abs() > IN_PLANE * offset.norm();
                if !offsets.contains_key(&edge)
                    && !normals.get(&edge).is_some_and(|all| all.iter().any(leaves_face))
                {
                    offsets.insert(edge, *offset);
                    bent.insert(index);
                }
            }
            if bent.len() == count {
                return;
            }
            self.bend(offsets);
            squeezed = self.distortions(ROOMY_JACOBIAN);
            squeezed.retain(|it| self.edges_of(it.cell).iter().any(|edge| bent.contains(edge)));
        }
    }

    /// Passes each vertex's nearest vertex on the wall to its neighbours, if it is nearer than theirs.
    fn spread_feet(&self, feet: &mut [u32]) {
        let distance = |vertex: u32, foot: u32| {
            let foot = self.vertices.get(foot as usize);
            foot.map_or(f64::INFINITY, |it| (it - self.vertices[vertex as usize]).norm_squared())
        };
        for [from, to] in self.edges.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
            if distance(to, feet[from as usize]) < distance(to, feet[to as usize]) {
                feet[to as usize] = feet[from as usize];
            }
        }
    }

    /// For each edge of the patches, the normals of its faces.
    fn patch_normals(&self) -> FxHashMap<Edge, Vec<Vector>> {
        let mut normals = FxHashMap::<_, Vec<_>>::default();
        for face in self.shape.patches.iter().flat_map(|patch| &patch.faces) {
            let corners = vertices_of(face).iter().map(|&at| self.vertices[at as usize]);
            let normal = simplex::area_vector(&Vec::from_iter(corners)).normalize();
            for &ends in simplex::edges(self.dimension - 1) {
                normals.entry(edge_of(face, ends)).or_default().push(normal);
            }
        }
        normals
    }
}
