//! Divides the boundary and the interfaces of a file's mesh into patches.
//!
//! A change of name, of material or of geometric entity ends a patch, and so do a sharp angle and
//! the rim of a flat area. Without entities, only what lies on a simple surface is taken as curved.

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::recognition::{FlatFace, Sample};
use super::surface::Surface;
use super::{
    COARSEST_ASSUMED_CURVE, COARSEST_CURVE, COPLANAR, EdgeOffsets, Form, Patch, Shape, Source,
    angle_between, ridges,
};
use crate::mesh::parts::components;
use crate::mesh::simplex::{self, Edge, Face, Vector, edge_of, side_of, sorted, vertices_of};
use crate::mesh::topology::Mesh;

/// Gmsh gives a whole circle at least so many edges.
const FEWEST_AROUND: usize = 7;

/// Patches whose normals agree to this many radians do not do so by chance.
const TANGENT: f64 = 1e-5;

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
struct Faces<'a> {
    mesh: &'a Mesh,
    offsets: &'a EdgeOffsets,
    faces: Vec<Face>,
    flat: Vec<FlatFace>,
    has_entity: Vec<bool>,
    /// Those between faces that may be of one patch.
    joints: Vec<Joint>,
    /// Whether a line divides a flat area.
    has_imprints: bool,
}

/// Two faces that share a ridge which no other has.
#[derive(Clone, Copy)]
struct Joint {
    faces: [u32; 2],
    ridge: Edge,
    /// Between their planes.
    angle: f64,
}

impl Mesh {
    pub(in crate::mesh) fn recognise_shape(&self, file: FileGeometry) -> Shape {
        let faces = Faces::new(self, &file);
        let (mut patches, rest) = faces.flat_patches();
        let rest = if rest.faces.is_empty() { Vec::new() } else { faces.groups(&rest, |_| true) };
        let curved = rest.par_iter().flat_map_iter(|group| faces.curved_patches(group));
        let mut curved: Vec<(Patch, bool)> = curved.collect();
        confirm_by_tangency(self, &patches, &mut curved);
        patches.extend(curved.into_iter().map(|(patch, is_smooth)| match patch.form {
            _ if patch.is_confirmed => patch,
            _ if !is_smooth => Patch::new(patch.faces, Form::Faceted),
            // A circle is the likeliest curve through three points.
            Form::Analytic(Surface::Sphere(_) | Surface::Revolution(_)) => patch,
            _ => Patch::new(patch.faces, Form::Fitted),
        }));
        let source = match (file.offsets.is_empty(), faces.has_entity.contains(&true)) {
            (false, _) => Source::MidsideNodes,
            (_, true) => Source::Entities,
            _ => Source::Vertices,
        };
        let is_polyhedral = !faces.has_imprints
            && self.interior_labels.is_empty()
            && !patches.iter().any(Patch::is_curved);
        let on_patches = (0..faces.faces.len() as u32).flat_map(|face| faces.midside_nodes(face));
        let is_curved_inside =
            on_patches.map(|it| it.0).collect::<FxHashSet<Edge>>().len() < file.offsets.len();
        let FileGeometry { corners, offsets, .. } = file;
        Shape {
            patches,
            source,
            corners,
            offsets,
            is_polyhedral,
            is_curved_inside,
            ..Shape::default()
        }
        .completed(self)
    }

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

impl<'a> Faces<'a> {
    fn new(mesh: &'a Mesh, file: &'a FileGeometry) -> Self {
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
    fn groups(&self, members: &Group, are_joined: impl Fn(&Joint) -> bool) -> Vec<Group> {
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

    fn faces_of(&self, group: &Group) -> Vec<Face> {
        group.faces.iter().map(|&at| self.faces[at as usize]).collect()
    }

    /// The middle of each edge of `face` that the file has put off its chord, and the step to it.
    fn midside_nodes(&self, face: u32) -> impl Iterator<Item = (Edge, Vector)> {
        let (face, edges) = (self.faces[face as usize], simplex::edges(self.mesh.dimension - 1));
        let edges = edges.iter().map(move |&ends| edge_of(&face, ends));
        edges.filter_map(|edge| Some((edge, *self.offsets.get(&edge)?)))
    }

    fn is_bent(&self, face: u32) -> bool {
        let FlatFace { normal, size, .. } = &self.flat[face as usize];
        let width = size.powf(1.0 / (self.mesh.dimension - 1) as f64);
        self.midside_nodes(face).any(|it| it.1.dot(normal).abs() > COPLANAR / 8.0 * width)
    }

    /// The areas that are surely flat, and the other faces. Midside nodes tell of each face. Without
    /// them an area must have an inner vertex, which no strip of a cylinder has.
    fn flat_patches(&self) -> (Vec<Patch>, Group) {
        let all =
            Group { faces: (0..self.faces.len() as u32).collect(), joints: self.joints.clone() };
        let is_coplanar =
            |it: &Joint| it.angle < COPLANAR && !it.faces.iter().any(|&at| self.is_bent(at));
        let has_inner_vertex = |group: &Group| {
            // Around an inner vertex there is a joint after each face. In the plane, two faces have one.
            let mut excess = FxHashMap::<u32, i32>::default();
            let corners = group.faces.iter().flat_map(|&at| vertices_of(&self.faces[at as usize]));
            corners.for_each(|&vertex| *excess.entry(vertex).or_default() += 1);
            group
                .joints
                .iter()
                .flat_map(|it| it.ridge)
                .for_each(|it| *excess.entry(it).or_default() -= 1);
            excess.values().any(|&it| it == 0)
        };
        let (mut patches, mut rest) = (Vec::new(), Group { faces: Vec::new(), ..all.clone() });
        for group in self.groups(&all, is_coplanar) {
            let is_flat = match self.offsets.is_empty() {
                true => !group.joints.is_empty() && has_inner_vertex(&group),
                false => !self.is_bent(group.faces[0]),
            };
            match is_flat {
                true => patches.push(self.flat_patch(&group)),
                false => rest.faces.extend(group.faces),
            }
        }
        rest.faces.sort_unstable();
        (patches, rest)
    }

    fn flat_patch(&self, group: &Group) -> Patch {
        let rounding =
            group.joints.iter().map(|it| it.angle).filter(|&it| it < COPLANAR).fold(0.0, f64::max);
        Patch { normal_error: 10.0 * rounding, ..Patch::new(self.faces_of(group), Form::Flat) }
    }

    /// The patches of connected faces with one key, each with whether the file shows it to be smooth.
    fn curved_patches(&self, whole: &Group) -> Vec<(Patch, bool)> {
        let is_smooth = !self.offsets.is_empty() || self.has_entity[whole.faces[0] as usize];
        let sharpest = if is_smooth { COARSEST_CURVE } else { COARSEST_ASSUMED_CURVE };
        let pieces = self.groups(whole, |it| it.angle <= sharpest);
        // A coarse mesh of one smooth surface may have sharper angles, as at the tips of an ellipse.
        let sample = (pieces.len() > 1).then(|| self.sample(whole));
        let sample = sample.filter(|it| it.directions >= FEWEST_AROUND);
        let as_one =
            sample.and_then(|it| it.recognise(&self.faces_of(whole))).filter(|it| it.is_confirmed);
        if let Some(patch) = as_one.as_ref().filter(|_| is_smooth) {
            return vec![(patch.clone(), true)];
        }
        let is_on_one_curve = as_one.is_some() && self.mesh.dimension == 2;
        let patch = |piece: &Group| {
            let (sample, faces) = (self.sample(piece), self.faces_of(piece));
            let (net, gross) = sample.faces.iter().fold((Vector::zeros(), 0.0), |sums, it| {
                (sums.0 + it.normal * it.size, sums.1 + it.size)
            });
            let is_closed = net.norm() < COPLANAR * gross;
            let is_gentle = |it: &Joint| (COPLANAR..=COARSEST_CURVE).contains(&it.angle);
            let may_be_curve = |it: &Joint| {
                is_gentle(it) && it.faces.iter().any(|at| piece.faces.binary_search(at).is_ok())
            };
            if sample.directions == 1
                && !is_smooth
                && (is_on_one_curve || whole.joints.iter().any(may_be_curve))
            {
                Patch::new(faces, Form::Faceted)
            } else if sample.directions == 1 || (is_closed && sample.directions < FEWEST_AROUND) {
                self.flat_patch(piece)
            } else if let Some(whole) = &as_one {
                Patch { faces, form: whole.form.clone(), ..*whole }
            } else {
                let unknown =
                    Patch { is_confirmed: false, ..Patch::new(faces.clone(), Form::Fitted) };
                sample.recognise(&faces).unwrap_or(unknown)
            }
        };
        pieces.iter().map(|piece| (patch(piece), is_smooth)).collect()
    }

    fn sample(&self, group: &Group) -> Sample<'_> {
        let (vertices, dimension) = (&self.mesh.vertices, self.mesh.dimension);
        let mut corners =
            Vec::from_iter(self.faces_of(group).iter().flat_map(vertices_of).copied());
        corners.sort_unstable();
        corners.dedup();
        let middles: IndexMap<Edge, Vector, FxBuildHasher> =
            group.faces.iter().flat_map(|&face| self.midside_nodes(face)).collect();
        let middles = middles.iter().map(|(&edge, offset)| self.mesh.chord_middle(edge) + offset);
        let faces = Vec::from_iter(group.faces.iter().map(|&at| &self.flat[at as usize]));
        let mut normals: Vec<Vector> = Vec::new();
        for face in &faces {
            if normals.len() < 2 * FEWEST_AROUND
                && normals.iter().all(|it| (it - face.normal).norm() >= COPLANAR)
            {
                normals.push(face.normal);
            }
        }
        let directions = normals.len() * if self.offsets.is_empty() { 1 } else { 2 };
        let points = corners.iter().map(|&at| vertices[at as usize]).chain(middles).collect();
        Sample { dimension, points, faces, directions }
    }
}

/// Ascending faces, and the joints among them.
#[derive(Clone, Default)]
struct Group {
    faces: Vec<u32>,
    joints: Vec<Joint>,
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

/// A fillet has too few vertices to prove its radius, but it runs smoothly into its neighbours.
fn confirm_by_tangency(mesh: &Mesh, flat: &[Patch], curved: &mut [(Patch, bool)]) {
    let is_doubtful =
        |patch: &Patch| !patch.is_confirmed && matches!(patch.form, Form::Analytic(_));
    let doubtful = curved.iter().filter(|it| is_doubtful(&it.0)).flat_map(|it| &it.0.faces);
    let mut normals: FxHashMap<u32, Vec<(usize, Vector)>> =
        doubtful.flat_map(vertices_of).map(|&vertex| (vertex, Vec::new())).collect();
    if normals.is_empty() {
        return;
    }
    for (number, patch) in curved.iter().map(|it| &it.0).chain(flat).enumerate() {
        for (face, vertex) in
            patch.faces.iter().flat_map(|it| vertices_of(it).iter().map(move |at| (it, at)))
        {
            let Some(found) = normals.get_mut(vertex) else { continue };
            let normal = match &patch.form {
                Form::Flat => Some(FlatFace::new(face, &mesh.vertices).normal),
                Form::Analytic(surface) => surface.normal(mesh.vertices[*vertex as usize]),
                Form::Fitted | Form::Faceted => None,
            };
            found.extend(normal.map(|normal| (number, normal)));
        }
    }
    for found in normals.values() {
        for (number, normal) in found.iter().filter(|it| it.0 < curved.len()).collect::<Vec<_>>() {
            let is_tangent = |other: &(usize, Vector)| {
                other.0 != *number && other.1.cross(normal).norm() < TANGENT
            };
            curved[*number].0.is_confirmed |= found.iter().any(is_tangent);
        }
    }
}
