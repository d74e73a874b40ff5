//! Finds a field's free modes.
//!
//! Each connected part has some candidates. Every condition restrains their amplitudes, and the
//! null space of those restraints is what is free.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::lagrange::Sites;
use super::modes::{Affine, Body, FreeModes, Mode};
use super::ties::{Terms, Ties};
use super::{Tensor, Vector};
use crate::mesh::{Mesh, Parts, components};
use crate::sparse::ordering::grouped;

/// By how much, in the root mean square, a mode of size 1 may violate its restraints.
const EXACT_TOLERANCE: f64 = 1e-9;

/// An equation with a slack may be violated by that share of the mode's size at its own place, so
/// that a short bearing holds a long shaft. This much of its size on the whole body is added.
const SHARE_OF_BODY: f64 = 1e-3;

pub struct Candidate {
    pub name: &'static str,
    shape: Affine,
}

impl Candidate {
    const fn translation(name: &'static str, [x, y, z]: [f64; 3]) -> Self {
        let gradient = Tensor::new(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        Self { name, shape: Affine { constant: Vector::new(x, y, z), gradient } }
    }

    const fn rotation(name: &'static str, [x, y, z]: [f64; 3]) -> Self {
        let gradient = Tensor::new(0.0, -z, y, z, 0.0, -x, -y, x, 0.0);
        Self { name, shape: Affine { constant: Vector::new(0.0, 0.0, 0.0), gradient } }
    }

    pub fn is_rotation(&self) -> bool {
        self.shape.gradient != Tensor::zeros()
    }
}

const AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

pub const CONSTANT: &[Candidate] = &[Candidate::translation("mean", AXES[0])];

pub fn rigid_motions(mesh: &Mesh) -> &'static [Candidate] {
    const X: Candidate = Candidate::translation("translation_x", AXES[0]);
    const Y: Candidate = Candidate::translation("translation_y", AXES[1]);
    const IN_PLANE: &[Candidate] = &[X, Y, Candidate::rotation("rotation", AXES[2])];
    const IN_SPACE: &[Candidate] = &[
        X,
        Y,
        Candidate::translation("translation_z", AXES[2]),
        Candidate::rotation("rotation_x", AXES[0]),
        Candidate::rotation("rotation_y", AXES[1]),
        Candidate::rotation("rotation_z", AXES[2]),
    ];
    match mesh.dimension() {
        2 if mesh.is_axisymmetric() => &[Y],
        2 => IN_PLANE,
        _ => IN_SPACE,
    }
}

/// Collects what holds the candidates.
pub struct Restraints<'a> {
    mesh: &'a Mesh,
    candidates: &'static [Candidate],
    parts: Parts,
    bodies: Vec<Body>,
    rows: Vec<Restraint>,
    is_held: Vec<bool>,
}

/// The terms are over the amplitudes, part by part.
struct Restraint {
    /// In units of its tolerance.
    violation: Terms,
    /// Each component of the motion at its place, if it has a slack.
    motion: Vec<Terms>,
    slack: f64,
}

impl<'a> Restraints<'a> {
    pub fn new(parts: Parts, mesh: &'a Mesh, candidates: &'static [Candidate]) -> Self {
        let (bodies, is_held) =
            (Body::all(&parts, mesh), vec![false; parts.count * candidates.len()]);
        Self { mesh, candidates, parts, bodies, rows: Vec::new(), is_held }
    }

    /// Holds the chosen candidates on the part of `cell`.
    pub fn hold(&mut self, cell: usize, is_chosen: impl Fn(&Candidate) -> bool) {
        let first = self.parts.of_cell[cell] as usize * self.candidates.len();
        let held = self.is_held[first..].iter_mut().zip(self.candidates);
        held.for_each(|(is_held, candidate)| *is_held |= is_chosen(candidate));
    }

    /// Restrains by the `ties` of a continuous field, and by its vertices that parts share.
    pub fn add_ties(&mut self, sites: &Sites, ties: &Ties) {
        let axis = |component: usize| Vector::ith(component, 1.0);
        for equation in &ties.equations {
            let term = |&(coefficient, weight): &(u32, f64)| {
                let site = sites.of(coefficient as usize)?;
                Some((site.cell, site.point, axis(site.component) * weight))
            };
            self.restrain(&Vec::from_iter(equation.terms.iter().filter_map(term)), equation.slack);
        }
        let mut first_cells = FxHashMap::default();
        let corners =
            self.mesh.facets().iter().filter(|_| self.parts.count > 1).flat_map(|facet| {
                facet
                    .vertices()
                    .iter()
                    .zip(facet.corners())
                    .map(|(&vertex, &point)| (facet.cell, vertex, point))
            });
        for (cell, vertex, point) in corners.collect::<Vec<_>>() {
            let other = *first_cells.entry(vertex).or_insert(cell);
            if self.parts.of_cell[other] != self.parts.of_cell[cell] {
                for along in (0..sites.field.components).map(axis) {
                    self.restrain(&[(cell, point, along), (other, point, -along)], 0.0);
                }
            }
        }
    }

    /// `Σ direction · mode(point) = 0`, from `(cell, point, direction)`.
    pub fn restrain(&mut self, terms: &[(usize, Vector, Vector)], slack: f64) {
        let Some(&(cell, point, _)) = terms.first() else { return };
        let row = |terms: &[(usize, Vector, Vector)], tolerance: f64| {
            let mut row = Terms::new();
            for &(cell, point, direction) in terms {
                let part = self.parts.of_cell[cell] as usize;
                for (amplitude, Candidate { shape, .. }) in
                    (part * self.candidates.len()..).zip(self.candidates)
                {
                    let body = &self.bodies[part];
                    let weight = direction.dot(&shape.at(body, point)) / shape.size(body);
                    row.push((amplitude as u32, weight / tolerance));
                }
            }
            row
        };
        let restraint = if slack > EXACT_TOLERANCE && self.mesh.follows_shape() {
            let motion =
                (0..3).map(|axis| row(&[(cell, point, Vector::ith(axis, 1.0))], 1.0)).collect();
            Restraint { violation: row(terms, slack), motion, slack }
        } else {
            let tolerance = slack.max(EXACT_TOLERANCE) / SHARE_OF_BODY;
            Restraint { violation: row(terms, tolerance), motion: Vec::new(), slack: 0.0 }
        };
        self.rows.push(restraint);
    }

    pub fn free_modes(mut self) -> FreeModes {
        let held = (0..).zip(&self.is_held).filter(|held| *held.1);
        self.rows.extend(held.map(|(amplitude, _)| Restraint {
            violation: vec![(amplitude, SHARE_OF_BODY / EXACT_TOLERANCE)],
            motion: Vec::new(),
            slack: 0.0,
        }));
        let per_part = self.candidates.len();
        let part_of = |term: &(u32, f64)| term.0 / per_part as u32;
        let links = self
            .rows
            .iter()
            .map(|row| &row.violation)
            .flat_map(|row| row.iter().map(|term| [part_of(&row[0]), part_of(term)]));
        let (count, groups) = components(self.parts.count, links);
        let mut rows: Vec<Vec<&Restraint>> = vec![Vec::new(); count];
        self.rows
            .iter()
            .for_each(|row| rows[groups[part_of(&row.violation[0]) as usize] as usize].push(row));
        let (members, starts) = grouped(count, &groups);

        let mut modes = Vec::new();
        for (rows, span) in rows.iter().zip(starts.windows(2)) {
            let parts = &members[span[0] as usize..span[1] as usize];
            let width = parts.len() * per_part;
            let dense = |rows: Vec<&Terms>| {
                let mut matrix = DMatrix::zeros(rows.len().max(width), width);
                for (row, term) in
                    rows.iter().enumerate().flat_map(|(at, row)| row.iter().map(move |it| (at, it)))
                {
                    let place = parts.partition_point(|&part| part < part_of(term));
                    matrix[(row, place * per_part + term.0 as usize % per_part)] += term.1;
                }
                matrix
            };
            let violations = dense(rows.iter().map(|row| &row.violation).collect());
            let motions = dense(rows.iter().flat_map(|row| &row.motion).collect());
            let (first, slack) =
                (modes.len(), rows.iter().map(|row| row.slack).fold(0.0, f64::max));
            for (pivot, amplitudes) in self.plainest(null_space(violations, motions), slack) {
                let mode = self.mode(parts, pivot, &amplitudes, &modes[first..]);
                modes.push(mode);
            }
        }
        FreeModes::new(Arc::new(self.parts), self.bodies.into(), modes)
    }

    /// A basis in echelon form, with each vector's pivot. Rotations are taken out first, so that
    /// translations stay pure, and are listed last. Entries under the `slack` are only its errors.
    fn plainest(&self, mut basis: Vec<DVector<f64>>, slack: f64) -> Vec<(usize, DVector<f64>)> {
        let per_part = self.candidates.len();
        let mut pivots = Vec::new();
        for done in 0..basis.len() {
            let rank = |&(vector, at): &(usize, usize)| {
                let size = basis[vector][at].abs();
                let is_rotation =
                    self.candidates[at % per_part].is_rotation() && size > slack.clamp(1e-3, 0.1);
                (is_rotation, (size * 1e6) as u64, std::cmp::Reverse(at))
            };
            let places = (done..basis.len())
                .flat_map(|vector| (0..basis[0].len()).map(move |at| (vector, at)));
            let (vector, pivot) = places.max_by_key(rank).expect("a vector is left");
            basis.swap(done, vector);
            let unit = &basis[done] / basis[done][pivot];
            basis.iter_mut().for_each(|other| other.axpy(-other[pivot], &unit, 1.0));
            basis[done] = unit;
            pivots.push(pivot);
        }
        let mut basis: Vec<_> = pivots.into_iter().zip(basis).collect();
        basis.sort_by_key(|&(pivot, _)| (pivot % per_part, pivot));
        basis
    }

    /// Its `pivot` has amplitude 1, and it is made orthogonal to the `earlier` modes on its parts.
    fn mode(
        &self,
        parts: &[u32],
        pivot: usize,
        amplitudes: &DVector<f64>,
        earlier: &[Mode],
    ) -> Mode {
        let per_part = self.candidates.len();
        let body = |place: usize| &self.bodies[parts[place] as usize];
        let size = |at: usize| self.candidates[at % per_part].shape.size(body(at / per_part));
        let mut shapes = vec![Affine::default(); parts.len()];
        for (at, amplitude) in
            amplitudes.iter().enumerate().filter(|it| it.1.abs() > EXACT_TOLERANCE)
        {
            let (shape, candidate) = (&mut shapes[at / per_part], &self.candidates[at % per_part]);
            *shape = shape.plus(amplitude * size(pivot) / size(at), &candidate.shape);
        }
        let product = |a: &[Affine], b: &[Affine]| -> f64 {
            let on_part = |place: usize| {
                let (a, b, body) = (a[place], b[place], body(place));
                body.size * a.constant.dot(&b.constant)
                    + (a.gradient * body.inertia).dot(&b.gradient)
            };
            (0..parts.len()).map(on_part).sum()
        };
        for other in earlier {
            let share = product(&shapes, &other.shapes) / other.squared_norm;
            shapes
                .iter_mut()
                .zip(&other.shapes)
                .for_each(|(shape, other)| *shape = shape.plus(-share, other));
        }
        let (name, home) = (self.candidates[pivot % per_part].name, parts[pivot / per_part]);
        let name =
            if self.parts.count > 1 { format!("{name}_{}", home + 1) } else { name.to_owned() };
        Mode { name, squared_norm: product(&shapes, &shapes), parts: parts.to_vec(), shapes }
    }
}

/// An orthonormal basis of the amplitudes whose `violations` are smaller than their `motions`, with
/// [`SHARE_OF_BODY`] of themselves for each violation. Both matrices are tall.
fn null_space(violations: DMatrix<f64>, motions: DMatrix<f64>) -> Vec<DVector<f64>> {
    let (count, width) = violations.shape();
    let metric = motions.tr_mul(&motions)
        + DMatrix::identity(width, width) * (count as f64 * SHARE_OF_BODY.powi(2));
    let factor = metric.cholesky().and_then(|it| it.l().transpose().try_inverse());
    let factor = factor.expect("the metric is positive definite");
    let svd = (violations * &factor).svd(false, true);
    let vectors = svd.v_t.expect("they were asked for");
    let small = vectors.row_iter().zip(&svd.singular_values).filter(|it| *it.1 <= 1.0);
    let mut basis = Vec::from_iter(small.map(|(vector, _)| &factor * vector.transpose()));
    for done in 0..basis.len() {
        let (earlier, rest) = basis.split_at_mut(done);
        for other in earlier {
            let share = rest[0].dot(other);
            rest[0].axpy(-share, other, 1.0);
        }
        rest[0].normalize_mut();
    }
    basis
}
