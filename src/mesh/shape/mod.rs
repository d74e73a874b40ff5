//! The true shape of a mesh's boundary and interfaces, as smooth patches that meet in creases.
//!
//! 1. `patches` divides the `faces` of a file's mesh into patches. Our mesher knows its own.
//! 2. `recognition` finds the `surface` that a patch lies on, if it is a simple one.
//! 3. `midpoints` places the middle of each edge on the shape, by a `local_fit` where need be.
//! 4. `normals` gives the shape's normals at the nodes of the boundary.

mod faces;
mod local_fit;
mod midpoints;
mod normals;
mod patches;
mod recognition;
mod revolution;
mod surface;
#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ellipse::Ellipse;
use super::facet::Facet;
use super::simplex::{self, Edge, Face, Vector, sorted};
use super::topology::Mesh;

pub(super) use faces::FileGeometry;
use surface::Surface;

/// Faces that meet at a smaller angle, in radians, lie in one plane as far as a file's digits tell.
const COPLANAR: f64 = 1e-4;

/// The largest angle between two faces of one curved patch. Gmsh divides a half circle into three
/// edges.
const COARSEST_CURVE: f64 = 65.0_f64.to_radians();

/// The same where the file does not say which faces belong together.
const COARSEST_ASSUMED_CURVE: f64 = 35.0_f64.to_radians();

/// For each edge that is not straight, the step from the middle of its chord to its own middle.
pub(super) type EdgeOffsets = FxHashMap<Edge, Vector>;

#[derive(Clone, Debug)]
enum Form {
    /// Its faces are the true shape.
    Flat,
    Analytic(Surface),
    /// Smooth, and known only by its vertices.
    Fitted,
    /// Its faces may stand for a curve, but are taken as they are.
    Faceted,
}

#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub faces: Vec<Face>,
    form: Form,
    /// How far the vertices of an analytic patch are from its surface, relative to its size.
    residual: f64,
    /// The same for its normals, or for those of a flat one, in radians.
    normal_error: f64,
    /// Whether it has more vertices on its surface than chance would put there.
    is_confirmed: bool,
}

impl Patch {
    fn new(faces: Vec<Face>, form: Form) -> Self {
        Self { faces, form, residual: 0.0, normal_error: 0.0, is_confirmed: true }
    }

    fn is_curved(&self) -> bool {
        matches!(self.form, Form::Analytic(_) | Form::Fitted)
    }
}

/// Where the shape is known from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Source {
    #[default]
    Generator,
    /// The vertices of a file that gives the geometric entity of each face.
    Entities,
    /// The vertices of any other file.
    Vertices,
    MidsideNodes,
}

/// A grid's has no patches: a face that is in none is flat.
#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    pub patches: Vec<Patch>,
    pub source: Source,
    /// The vertices at which the curves of a solid end, if its file says so.
    pub corners: Option<FxHashSet<u32>>,
    pub offsets: EdgeOffsets,
    /// By how much each offset may be wrong, where it is not exact.
    pub errors: EdgeOffsets,
    /// Whether all its patches are flat and meet at an angle, so that no edge can be curved.
    is_polyhedral: bool,
    /// Whether a file has curved edges inside the domain too, as in a thin layer along a wall.
    pub is_curved_inside: bool,
    /// Whether refinement has lost part of the shape.
    pub is_lost: bool,
    /// Whether the next offsets that are fitted are to be moved by their errors.
    is_perturbed: bool,
    /// For each facet, its patch. Empty if no patch is known.
    of_facet: Vec<u32>,
}

impl Shape {
    /// That of a generated mesh, from the faces and the curve of each side.
    pub fn of_sides(sides: impl Iterator<Item = (Vec<Face>, Option<Ellipse>)>) -> Self {
        let patch = |(faces, curve): (_, Option<Ellipse>)| {
            Patch::new(faces, curve.map_or(Form::Flat, |it| Form::Analytic(Surface::Ellipse(it))))
        };
        Self { patches: sides.map(patch).collect(), ..Self::default() }
    }

    /// The same shape on another mesh, whose vertices and faces come from these.
    pub fn carried_over(
        &self,
        vertex: impl Fn(u32) -> u32,
        mut faces: impl FnMut(&[Face]) -> Vec<Face>,
    ) -> Self {
        let patch = |it: &Patch| Patch { faces: faces(&it.faces), form: it.form.clone(), ..*it };
        Self {
            patches: self.patches.iter().map(patch).collect(),
            corners: self.corners.as_ref().map(|all| all.iter().map(|&it| vertex(it)).collect()),
            source: self.source,
            is_polyhedral: self.is_polyhedral,
            is_curved_inside: self.is_curved_inside,
            is_lost: self.is_lost,
            is_perturbed: self.is_perturbed,
            ..Self::default()
        }
    }

    pub fn without_patches(&self) -> Self {
        Self { source: self.source, is_lost: self.is_lost, ..Self::default() }
    }

    fn patch_of(&self, facet: &Facet) -> Option<&Patch> {
        self.patches.get(*self.of_facet.get(facet.index)? as usize)
    }
}

/// How well the limit of a mesh under refinement is known to be the true shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ShapeAccuracy {
    /// To this share of the size of its patches.
    Exact(f64),
    /// [`Mesh::perturbed`] shows how far it may be off.
    Estimated,
    /// Part of it may be a curve, but stays a polygon.
    Unknown,
}

impl Mesh {
    pub(super) fn with_shape(mut self, shape: Shape) -> Self {
        self.shape = shape.completed(&self);
        self
    }

    /// Whether the true shape is curved where `facet` lies.
    pub fn is_curved_at(&self, facet: &Facet) -> bool {
        self.follows_shape() && self.shape.patch_of(facet).is_some_and(Patch::is_curved)
    }

    /// `facet`, with the middles of its edges on the true shape.
    fn true_facet(&self, facet: &Facet) -> Facet {
        facet.with_offsets(&self.shape.offsets)
    }

    /// Whether some patch may stand for a curve that it does not follow.
    pub fn has_assumed_facets(&self) -> bool {
        self.shape.patches.iter().any(|patch| matches!(patch.form, Form::Faceted))
    }

    pub fn shape_accuracy(&self) -> ShapeAccuracy {
        let Shape { patches, errors, is_lost, .. } = &self.shape;
        let is_uncertain =
            |patch: &Patch| matches!(patch.form, Form::Fitted) || !patch.is_confirmed;
        if *is_lost || self.has_assumed_facets() {
            ShapeAccuracy::Unknown
        } else if !errors.is_empty() || patches.iter().any(is_uncertain) {
            ShapeAccuracy::Estimated
        } else {
            ShapeAccuracy::Exact(patches.iter().map(|it| it.residual).fold(0.0, f64::max))
        }
    }

    /// The same mesh with each fitted midpoint moved by its estimated error. Those of a file are
    /// exact, so then the midpoints of the next refinement are moved.
    pub fn perturbed(&self) -> Self {
        let mut mesh = self.clone();
        match mesh.shape.source {
            Source::MidsideNodes => mesh.shape.is_perturbed = true,
            _ => mesh.shape.perturb(),
        }
        mesh
    }

    /// For each boundary and then for the interfaces, the kinds of curved patch that it has.
    pub(super) fn curved_patch_names(&self) -> Vec<(String, Vec<&'static str>)> {
        let name = |patch: &Patch| match &patch.form {
            Form::Flat => None,
            Form::Analytic(surface) => Some(surface.name(self.dimension)),
            Form::Fitted => Some(["smooth curve", "smooth surface"][self.dimension - 2]),
            Form::Faceted => Some(["assumed polygon", "assumed polyhedron"][self.dimension - 2]),
        };
        let names = |patches: &mut dyn Iterator<Item = &Patch>| {
            Vec::from_iter(patches.filter_map(name).collect::<indexmap::IndexSet<_>>())
        };
        let mut groups = Vec::from_iter(self.boundaries.iter().map(|boundary| {
            let facets = boundary.facets.iter().map(|&at| &self.facets[at as usize]);
            (boundary.name.clone(), names(&mut facets.filter_map(|it| self.shape.patch_of(it))))
        }));
        let outer: FxHashSet<u32> = self.shape.of_facet.iter().copied().collect();
        let inner = self.shape.patches.iter().zip(0..).filter(|it| !outer.contains(&it.1));
        groups.push(("interfaces".to_owned(), names(&mut inner.map(|it| it.0))));
        groups.retain(|group| !group.1.is_empty());
        groups
    }
}

impl Shape {
    /// Finds each facet's patch, and the offsets of the edges unless a file has given them.
    fn completed(mut self, mesh: &Mesh) -> Self {
        let faces = self.patches.iter().zip(0..);
        let owners: FxHashMap<Face, u32> = faces
            .flat_map(|(it, at)| it.faces.iter().map(move |&face| (sorted(face), at)))
            .collect();
        self.of_facet =
            mesh.facets.iter().map_while(|it| owners.get(&sorted(it.face)).copied()).collect();
        if self.offsets.is_empty() && !self.is_polyhedral {
            (self.offsets, self.errors) = midpoints::place(mesh, &self);
            self.turn_errors_outward(mesh);
            if std::mem::take(&mut self.is_perturbed) {
                self.perturb();
            }
        }
        self
    }

    /// Most answers grow or fall with the domain, so errors of one sign do not cancel in them.
    fn turn_errors_outward(&mut self, mesh: &Mesh) {
        for facet in &mesh.facets {
            for &ends in simplex::edges(mesh.dimension - 1) {
                if let Some(error) = self.errors.get_mut(&simplex::edge_of(&facet.face, ends)) {
                    *error *= error.dot(&facet.normal).signum();
                }
            }
        }
    }

    fn perturb(&mut self) {
        for (edge, error) in &self.errors {
            *self.offsets.entry(*edge).or_default() += error;
        }
        // Or refinement would bring their new vertices back to the surface.
        self.patches.iter_mut().filter(|it| !it.is_confirmed).for_each(|it| it.form = Form::Fitted);
    }
}

/// The angle between two directions, from 0 to π.
fn angle_between(a: &Vector, b: &Vector) -> f64 {
    a.cross(b).norm().atan2(a.dot(b))
}

/// Where a face meets its neighbours: the vertices of a segment, or the edges of a triangle. Each
/// is given by two of the face's corners.
fn ridges(dimension: usize) -> &'static [[usize; 2]] {
    if dimension == 2 { &[[0, 0], [1, 1]] } else { simplex::edges(2) }
}
