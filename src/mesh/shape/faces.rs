//! The faces that a file's shape is made of, and which of them may be of one patch.

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::recognition::FlatFace;
use super::{COPLANAR, EdgeOffsets, angle_between, ridges};
use crate::mesh::parts::components;
use crate::mesh::simplex::{self, Edge, Face, Vector, edge_of, side_of, sorted, vertices_of};
use crate::mesh::topology::Mesh;

/// What a file says of its geometry, beside its cells.
#[derive(Default)]
pub struct FileGeometry {
    /// The entity of each face that is listed, by its ascending vertices.
    pub face_entities: FxHashMap<Face, i64>,
    /// For a vertex, the place in `entity_sets` of the entities that its faces may belong to.
    pub vertex_entities: FxHashMap<u32, usize>,
    pub entity_sets: Vec<Vec<i64>>,

    pub corners: Option<FxHashSet<u32>>,
    /// From midside nodes.
    pub offsets: EdgeOffsets,
}

/// The faces of the boundary, of the interfaces and of the labels inside the domain.
pub struct Faces<'a> {
    pub mesh: &'a Mesh,
    pub offsets: &'a EdgeOffsets,
    pub faces: Vec<Face>,
    pub flat: Vec<FlatFace>,
    pub has_entity: Vec<bool>,
    /// Those between faces that may be of one patch.
    pub joints: Vec<Joint>,
    /// Whether a line divides a flat area.
    pub has_imprints: bool,
}

/// Two faces that share a ridge which no other has.
#[derive(Clone, Copy)]
pub struct Joint {
    pub faces: [u32; 2],
    pub ridge: Edge,
    /// Between their planes.
    pub angle: f64,
}

/// Ascending faces, and the joints among them.
#[derive(Clone, Default)]
pub struct Group {
    pub faces: Vec<u32>,
    pub joints: Vec<Joint>,
}

impl<'a> Faces<'a> {
    pub fn new(mesh: &'a Mesh, file: &'a FileGeometry) -> Self {
        // Each face, with a number for its names and one for each of its sides.
        let mut listed = IndexMap::<Face, (Face, i64, [i64; 2]), FxBuildHasher>::default();
        listed.extend(mesh.interfaces().into_iter().map(|it| (sorted(it.0), (it.0, 0, it.1))));
        for (label, number) in mesh.labels().into_iter().zip(1..) {
            for face in label.faces {
                mix(&mut listed.entry(sorted(face)).or_insert((face, 0, [0; 2])).1, number);
            }
        }
        let faces: Vec<Face> = listed.values().map(|it| it.0).collect();
        let flat: Vec<_> = faces.iter().map(|face| FlatFace::new(face, &mesh.vertices)).collect();
        let joints =
            joints(mesh, &faces, &flat, &listed.values().map(|it| it.2).collect::<Vec<_>>());

        let mut entities: Vec<Vec<i64>> =
            listed.keys().map(|face| file.entities_of(face)).collect();
        // All of a face's vertices may lie on the rim between two entities.
        let mut flattest_first: Vec<&Joint> = joints
            .iter()
            .filter(|it| it.faces.iter().any(|&at| entities[at as usize].len() > 1))
            .collect();
        flattest_first.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        let mut is_decided = vec![false; faces.len()];
        for [a, b] in flattest_first.iter().map(|it| it.faces.map(|at| at as usize)) {
            for (own, other) in [(a, b), (b, a)] {
                if !std::mem::replace(&mut is_decided[own], true)
                    && matches!(entities[other][..], [only] if entities[own].contains(&only))
                {
                    entities[own] = entities[other].clone();
                }
            }
        }
        let mut keys = IndexSet::<_, FxBuildHasher>::default();
        let key = |(own, entities)| {
            let &(_, names, sides): &(Face, i64, [i64; 2]) = own;
            keys.insert_full((names, sides, entities)).0 as u32
        };
        let keys: Vec<u32> = listed.values().zip(&entities).map(key).collect();
        let has_entity = entities.iter().map(|it| !it.is_empty()).collect();
        let (joints, creases): (Vec<_>, Vec<_>) = joints
            .into_iter()
            .partition(|it| keys[it.faces[0] as usize] == keys[it.faces[1] as usize]);
        let has_imprints = creases.iter().any(|it| it.angle < COPLANAR);
        Self { mesh, offsets: &file.offsets, faces, flat, joints, has_entity, has_imprints }
    }

    /// The connected groups of `members`, through the joints that `are_joined`.
    pub fn groups(&self, members: &Group, are_joined: impl Fn(&Joint) -> bool) -> Vec<Group> {
        let mut places = FxHashMap::with_capacity_and_hasher(members.faces.len(), FxBuildHasher);
        places.extend(members.faces.iter().copied().zip(0..));
        let place = |face: u32| places.get(&face).copied();
        let links = members.joints.iter().filter(|it| are_joined(it));
        let links = links.filter_map(|it| Some([place(it.faces[0])?, place(it.faces[1])?]));
        let (count, of_member) = components(members.faces.len(), links);
        let mut groups = vec![Group::default(); count];
        members
            .faces
            .iter()
            .zip(&of_member)
            .for_each(|(&face, &at)| groups[at as usize].faces.push(face));
        for joint in &members.joints {
            if let [Some(a), Some(b)] =
                joint.faces.map(|it| place(it).map(|at| of_member[at as usize]))
                && a == b
            {
                groups[a as usize].joints.push(*joint);
            }
        }
        groups
    }

    pub fn faces_of(&self, group: &Group) -> Vec<Face> {
        group.faces.iter().map(|&at| self.faces[at as usize]).collect()
    }

    /// The middle of each edge of `face` that the file has put off its chord, and the step to it.
    pub fn midside_nodes(&self, face: u32) -> impl Iterator<Item = (Edge, Vector)> {
        let (face, edges) = (self.faces[face as usize], simplex::edges(self.mesh.dimension - 1));
        let edges = edges.iter().map(move |&ends| edge_of(&face, ends));
        edges.filter_map(|edge| Some((edge, *self.offsets.get(&edge)?)))
    }
}

impl Mesh {
    /// The faces between cells that differ in region, with a number for each side.
    fn interfaces(&self) -> Vec<(Face, [i64; 2])> {
        if self.regions.iter().all(|it| it.cells.len() == self.cell_count()) {
            return Vec::new();
        }
        let mut materials = vec![0; self.cell_count()];
        for (region, number) in self.regions.iter().zip(1..) {
            region.cells.iter().for_each(|&cell| mix(&mut materials[cell as usize], number));
        }
        let (mut firsts, mut is_shared) =
            (vec![None; self.vertices.len()], vec![false; self.vertices.len()]);
        for (cell, &material) in materials.iter().enumerate() {
            for &vertex in self.vertices_of(cell) {
                is_shared[vertex as usize] |=
                    *firsts[vertex as usize].get_or_insert(material) != material;
            }
        }
        let (mut waiting, mut found) = (FxHashMap::default(), Vec::new());
        for (cell, &material) in materials.iter().enumerate() {
            let sides = (0..=self.dimension).map(|side| side_of(self.vertices_of(cell), side));
            for face in sides.filter(|it| vertices_of(it).iter().all(|&at| is_shared[at as usize]))
            {
                let other = waiting.insert(sorted(face), material).filter(|&it| it != material);
                found.extend(other.map(|other| (face, [material.min(other), material.max(other)])));
            }
        }
        found
    }
}

/// Makes `hash` depend on `number` too.
fn mix(hash: &mut i64, number: i64) {
    *hash = std::hash::BuildHasher::hash_one(&FxBuildHasher, (*hash, number)) as i64;
}

/// Only faces that have the same `sides` are neighbours, so an interface does not part the boundary.
fn joints(mesh: &Mesh, faces: &[Face], flat: &[FlatFace], sides: &[[i64; 2]]) -> Vec<Joint> {
    let ends = |at: usize| {
        ridges(mesh.dimension)
            .iter()
            .map(move |&ends| (edge_of(&faces[at], ends), sides[at], at as u32))
    };
    let mut listed: Vec<_> = (0..faces.len()).flat_map(ends).collect();
    listed.par_sort_unstable();
    let joint = |same: &[(Edge, [i64; 2], u32)]| {
        let [(ridge, _, a), (_, _, b)] = *same else { return None };
        let [from, to] = ridge.map(|vertex| mesh.vertices[vertex as usize]);
        let along = (to - from).try_normalize(0.0).unwrap_or_default();
        // This does not depend on which way round the faces are listed.
        let away = |face: u32| {
            let arm = flat[face as usize].centre(mesh.dimension) - from;
            arm - along * arm.dot(&along)
        };
        Some(Joint { faces: [a, b], ridge, angle: angle_between(&away(a), &-away(b)) })
    };
    listed.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter_map(joint).collect()
}

impl FileGeometry {
    /// Those that `face` may belong to. Gmsh lists only the faces of physical groups.
    fn entities_of(&self, face: &Face) -> Vec<i64> {
        if let Some(&entity) = self.face_entities.get(face) {
            return vec![entity];
        }
        let of_vertex =
            |vertex| self.vertex_entities.get(vertex).map_or(&[][..], |&at| &self.entity_sets[at]);
        let is_common =
            |entity: &i64| vertices_of(face).iter().all(|it| of_vertex(it).contains(entity));
        of_vertex(&face[0]).iter().copied().filter(is_common).collect()
    }
}
