//! Places the middle of each edge of the patches on the true shape.

use rayon::prelude::*;

use super::local_fit::{Chains, Estimate, Jets};
use super::recognition::FlatFace;
use super::surface::{Level, intersect, project};
use super::{COARSEST_ASSUMED_CURVE, COARSEST_CURVE, EdgeOffsets, Form, Patch, Shape};
use crate::mesh::simplex::{self, Edge, Face, Vector, edge_of, vertices_of};
use crate::mesh::topology::Mesh;

/// Two surfaces give their crease only if the sine of the angle between them is at least this.
const TRANSVERSAL: f64 = 0.05;

/// The share of an offset that is in doubt where too few vertices confirm a surface.
const UNCONFIRMED: f64 = 0.5;

/// An edge of a face of a patch.
type Use<'a> = (Edge, usize, &'a Face);

/// The offsets of the edges that are not straight, and the errors of those that are not exact.
pub fn place(mesh: &Mesh, shape: &Shape) -> (EdgeOffsets, EdgeOffsets) {
    let edges = simplex::edges(mesh.dimension - 1);
    let patches =
        shape.patches.iter().enumerate().filter(|it| mesh.dimension == 3 || it.1.is_curved());
    let faces = patches.flat_map(|(at, patch)| patch.faces.iter().map(move |face| (at, face)));
    let mut uses: Vec<Use> = faces
        .flat_map(|(at, face)| edges.iter().map(move |&it| (edge_of(face, it), at, face)))
        .collect();
    uses.par_sort_unstable();
    let placer = Placer { mesh, shape };
    let edges: Vec<&[Use]> = uses.chunk_by(|a, b| a.0 == b.0).collect();
    let (inner, on_chains): (Vec<_>, Vec<_>) =
        edges.into_iter().partition(|it| placer.is_inner(it));

    let key = |uses: &[Use]| [uses[0].1, uses[uses.len() - 1].1];
    let chains =
        Chains::new(mesh, shape.corners.as_ref(), on_chains.iter().map(|it| (it[0].0, key(it))));
    let jets = |patch: &Patch| {
        (mesh.dimension == 3 && matches!(patch.form, Form::Fitted))
            .then(|| Jets::new(mesh, &patch.faces))
    };
    let jets: Vec<Option<Jets>> = shape.patches.iter().map(jets).collect();
    let within = inner.par_iter().map(|uses| {
        let (edge, patch, _) = uses[0];
        (
            edge,
            jets[patch]
                .as_ref()
                .map(|jets| jets.estimate(edge))
                .or_else(|| placer.on_surface(uses[0])),
        )
    });
    let along =
        on_chains.par_iter().map(|uses| (uses[0].0, placer.on_chain(uses, &chains, key(uses))));
    let estimates: Vec<_> =
        within.chain(along).filter_map(|(edge, it)| Some((edge, it?))).collect();

    let noticeable = |pick: fn(&Estimate) -> Vector| {
        let steps = estimates.iter().map(|(edge, estimate)| (*edge, pick(estimate)));
        steps.filter(|(edge, step)| mesh.is_noticeable(*edge, step)).collect()
    };
    (noticeable(|it| it.offset), noticeable(|it| it.error))
}

struct Placer<'a> {
    mesh: &'a Mesh,
    shape: &'a Shape,
}

impl Placer<'_> {
    fn patch(&self, (_, patch, _): &Use) -> &Patch {
        &self.shape.patches[*patch]
    }

    /// Whether an edge of a solid lies inside one patch. At the tip of a cut its two faces coincide.
    fn is_inner(&self, uses: &[Use]) -> bool {
        let [(edge, first, a), (_, second, b)] = *uses else { return false };
        let apex = |face| {
            vertices_of(face)
                .iter()
                .find(|it| !edge.contains(it))
                .map(|&it| self.mesh.vertices[it as usize])
        };
        first == second && apex(a) != apex(b)
    }

    fn on_surface(&self, used @ (edge, ..): Use) -> Option<Estimate> {
        let Form::Analytic(surface) = &self.patch(&used).form else { return None };
        let [from, to] = edge.map(|vertex| self.mesh.vertices[vertex as usize]);
        Some(self.exact(&[used], surface.halfway(from, to)))
    }

    fn exact(&self, uses: &[Use], middle: Vector) -> Estimate {
        let offset = middle - self.mesh.chord_middle(uses[0].0);
        let is_confirmed = uses.iter().all(|it| self.patch(it).is_confirmed);
        Estimate { offset, error: offset * if is_confirmed { 0.0 } else { UNCONFIRMED } }
    }

    /// The function that is zero on a patch, if it has a formula.
    fn level(&self, used: &Use, point: Vector) -> Option<Level> {
        match &self.patch(used).form {
            Form::Analytic(surface) => Some(surface.level(point)),
            Form::Flat => {
                let FlatFace { corners, normal, .. } = FlatFace::new(used.2, &self.mesh.vertices);
                Some(((point - corners[0]).dot(&normal), normal))
            }
            Form::Fitted | Form::Faceted => None,
        }
    }

    /// For an edge in the plane, or one on a crease of a solid.
    fn on_chain(&self, uses: &[Use], chains: &Chains, key: [usize; 2]) -> Option<Estimate> {
        let (edge, start) = (uses[0].0, self.mesh.chord_middle(uses[0].0));
        if self.mesh.dimension == 2 {
            return self.on_surface(uses[0]).or_else(|| chains.estimate(edge, key, COARSEST_CURVE));
        } else if uses.iter().any(|it| matches!(self.patch(it).form, Form::Faceted)) {
            return None;
        }
        let known: Vec<(&Use, Vector)> =
            uses.iter().filter_map(|it| Some((it, self.level(it, start)?.1.normalize()))).collect();
        let level = |used: &Use, point| self.level(used, point).expect("it has a formula");
        let is_curved = uses.iter().any(|it| self.patch(it).is_curved());
        if let Some((second, _)) =
            known.iter().find(|it| it.1.cross(&known[0].1).norm() >= TRANSVERSAL)
        {
            let levels = |point| [level(known[0].0, point), level(second, point)];
            // A chord of a curved surface runs at an angle to one that is tangent along the arc.
            let at_end = levels(self.mesh.vertices[edge[0] as usize]).map(|it| it.1.normalize());
            if at_end[0].cross(&at_end[1]).norm() >= TRANSVERSAL {
                return is_curved.then(|| self.exact(uses, intersect(start, levels)));
            }
        }
        // A line drawn on a flat face may be a polygon, unless the file marks the corners.
        let is_smooth = is_curved || self.shape.corners.is_some();
        let sharpest = if is_smooth { COARSEST_CURVE } else { COARSEST_ASSUMED_CURVE };
        let estimate = chains.estimate(edge, key, sharpest).unwrap_or_default();
        if !is_smooth && self.mesh.is_noticeable(edge, &estimate.error) {
            return None;
        }
        let flattest = known.iter().min_by_key(|it| self.patch(it.0).is_curved());
        let middle = start + estimate.offset;
        let middle =
            flattest.map_or(middle, |(used, _)| project(middle, |point| level(used, point)));
        Some(Estimate { offset: middle - start, ..estimate })
    }
}
