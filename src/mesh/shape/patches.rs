//! Divides the boundary and the interfaces of a file's mesh into patches.
//!
//! A change of name, of material or of geometric entity ends a patch, and so do a sharp angle and
//! the rim of a flat area. Without entities, only what lies on a simple surface is taken as curved.

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::faces::{Faces, FileGeometry, Group, Joint};
use super::recognition::{FlatFace, Sample};
use super::surface::Surface;
use super::{COARSEST_ASSUMED_CURVE, COARSEST_CURVE, COPLANAR, Form, Patch, Shape, Source};
use crate::mesh::simplex::{Edge, Vector, vertices_of};
use crate::mesh::topology::Mesh;

/// Gmsh gives a whole circle at least so many edges.
const FEWEST_AROUND: usize = 7;

/// Patches whose normals agree to this many radians do not do so by chance.
const TANGENT: f64 = 1e-5;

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
}

impl Faces<'_> {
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
