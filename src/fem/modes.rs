//! Free modes: the constants and rigid motions that a field's conditions leave undetermined.

use std::sync::Arc;

use nalgebra::DVector;

use super::border::RowSums;
use super::lagrange::{self, LagrangeField, MOST_NODES, Sites};
use super::quadrature::rule;
use super::space::Space;
use super::ties::Terms;
use super::{Cell, Tensor, Vector};
use crate::mesh::{Mesh, Parts, describe, simplex};
use crate::sparse::ordering::grouped;

/// A user's row is as inexact as quadrature, so a weaker hold on a mode than this is none.
const WEAKEST_HOLD: f64 = 1e-3;

/// A function `constant + gradient (x - centroid)` on one part. A scalar is the first component.
#[derive(Clone, Copy, Default)]
pub struct Affine {
    pub constant: Vector,
    pub gradient: Tensor,
}

impl Affine {
    pub fn plus(self, factor: f64, other: &Self) -> Self {
        let constant = self.constant + other.constant * factor;
        Self { constant, gradient: self.gradient + other.gradient * factor }
    }

    #[inline]
    pub fn at(&self, body: &Body, point: Vector) -> Vector {
        self.constant + self.gradient * (point - body.centroid)
    }

    /// Its typical size on `body`.
    pub fn size(&self, body: &Body) -> f64 {
        self.constant.norm() + self.gradient.norm() * (body.inertia.trace() / body.size).sqrt()
    }
}

/// The geometry of one part.
#[derive(Clone, Copy, Default)]
pub struct Body {
    /// Its area or volume. About an axis, all three are weighted by 2πr.
    pub size: f64,
    pub centroid: Vector,
    /// ∫ (x - centroid)(x - centroid)'
    pub inertia: Tensor,
    /// A point of its boundary.
    corner: Option<Vector>,
    /// That by which messages name it.
    inner_point: Vector,
    pub dimension: usize,
    pub is_axisymmetric: bool,
}

impl Body {
    /// From the cells between each facet and its part's corner, whose signed sizes add up. A cell
    /// that is not affine then adds what its own weight changes.
    pub(super) fn all(parts: &Parts, mesh: &Mesh) -> Vec<Self> {
        let mut bodies =
            vec![Self { is_axisymmetric: mesh.is_axisymmetric(), ..Self::default() }; parts.count];
        for facet in mesh.facets() {
            let body = &mut bodies[parts.of_cell[facet.cell] as usize];
            if body.corner.is_none() {
                body.inner_point = mesh.cell(facet.cell).point(simplex::centre(facet.dimension));
            }
            let (corner, count) =
                (*body.corner.get_or_insert(facet.corners()[0]), facet.dimension as f64);
            let (arms, squared) =
                (facet.corners().iter().map(|it| it - corner), |it: Vector| it * it.transpose());
            let size =
                simplex::area_vector(facet.corners()).dot(&(facet.corners()[0] - corner)) / count;
            let (sum, squares): (Vector, Tensor) = (arms.clone().sum(), arms.map(squared).sum());
            (body.size, body.dimension) = (body.size + size, facet.dimension);
            body.centroid += sum * (size / (count + 1.0));
            body.inertia += (squares + squared(sum)) * (size / ((count + 1.0) * (count + 2.0)));
        }
        for on in mesh.cells().take_while(|_| !mesh.is_affine()).filter(|on| !on.is_affine()) {
            let body = &mut bodies[parts.of_cell[on.index] as usize];
            let (corner, straight) =
                (body.corner.unwrap_or_default(), Cell::new(on.corners(), None));
            for (cell, sign, degree) in [(on, 1.0, 4), (straight, -1.0, 2)] {
                for point in rule(on.dimension, degree) {
                    let (arm, size) = (
                        cell.point(point.at) - corner,
                        sign * point.weight * cell.size_at(point.at),
                    );
                    body.size += size;
                    body.centroid += arm * size;
                    body.inertia += arm * arm.transpose() * size;
                }
            }
        }
        for body in &mut bodies {
            let offset = body.centroid / body.size;
            body.inertia -= offset * offset.transpose() * body.size;
            body.centroid = body.corner.unwrap_or_default() + offset;
        }
        bodies
    }

    pub fn describe(&self, point: Vector) -> String {
        describe(&point.as_slice()[..self.dimension])
    }
}

#[derive(Clone)]
pub struct Mode {
    /// Unique among the modes of its field.
    pub name: String,
    /// The parts that are tied to one another, and the mode on each.
    pub parts: Vec<u32>,
    pub shapes: Vec<Affine>,
    pub squared_norm: f64,
}

/// Loads at the nodes of one part, summed.
#[derive(Clone, Copy, Default)]
pub struct Resultant {
    pub force: Vector,
    /// Σ load (x - centroid)'
    pub moment: Tensor,
    /// The sum of their sizes.
    pub gross: f64,
}

impl Resultant {
    #[inline]
    pub fn add(&mut self, body: &Body, point: Vector, load: Vector) {
        self.force += load;
        self.moment += load * (point - body.centroid).transpose();
        self.gross += load.x.abs() + load.y.abs() + load.z.abs();
    }
}

/// The modes of one field, orthogonal in L2.
#[derive(Clone)]
pub struct FreeModes {
    pub parts: Arc<Parts>,
    pub bodies: Arc<[Body]>,
    pub modes: Vec<Mode>,
    /// For each part, its modes by their index.
    of_part: Vec<Vec<(usize, Affine)>>,
}

impl FreeModes {
    pub fn new(parts: Arc<Parts>, bodies: Arc<[Body]>, modes: Vec<Mode>) -> Self {
        let mut of_part = vec![Vec::new(); parts.count];
        for (index, mode) in modes.iter().enumerate() {
            let shapes = mode.parts.iter().zip(&mode.shapes);
            shapes.for_each(|(&part, &shape)| of_part[part as usize].push((index, shape)));
        }
        Self { parts, bodies, modes, of_part }
    }

    #[inline]
    pub fn part_of(&self, cell: usize) -> usize {
        self.parts.of_cell[cell] as usize
    }

    #[inline]
    pub fn on_part(&self, part: usize) -> &[(usize, Affine)] {
        &self.of_part[part]
    }

    /// No modes, on the same parts.
    pub fn none(&self) -> Self {
        Self::new(self.parts.clone(), self.bodies.clone(), Vec::new())
    }

    /// Words that tell a user which part this is, or none if the mesh is in one piece.
    pub fn whereabouts(&self, part: usize) -> String {
        let body = &self.bodies[part];
        if self.parts.count > 1 {
            format!(" on the part at {}", body.describe(body.inner_point))
        } else {
            String::new()
        }
    }

    /// Those of its parts that `mode` moves, the fastest first.
    pub fn moving_parts(&self, mode: &Mode) -> Vec<usize> {
        let sizes = mode
            .parts
            .iter()
            .zip(&mode.shapes)
            .map(|(&part, it)| (part as usize, it.size(&self.bodies[part as usize])));
        let mut sizes = Vec::from_iter(sizes);
        sizes.sort_by(|a, b| (b.1 as f32).total_cmp(&(a.1 as f32)));
        sizes.iter().filter(|it| it.1 >= 1e-6 * sizes[0].1).map(|it| it.0).collect()
    }

    /// For each part, the resultant of loads on the coefficients of this field.
    pub fn resultants(
        &self,
        sites: &Sites,
        loads: impl IntoIterator<Item = (u32, f64)>,
    ) -> Vec<Resultant> {
        let mut resultants = vec![Resultant::default(); self.parts.count];
        for (coefficient, load) in loads {
            let Some(site) = sites.of(coefficient as usize) else { continue };
            let part = self.part_of(site.cell);
            resultants[part].add(&self.bodies[part], site.point, Vector::ith(site.component, load));
        }
        resultants
    }

    /// The work that loads do in `mode`.
    pub fn work(&self, mode: &Mode, resultants: &[Resultant]) -> f64 {
        let work = |(&part, shape): (&u32, &Affine)| {
            let Resultant { force, moment, .. } = &resultants[part as usize];
            force.dot(&shape.constant) + moment.dot(&shape.gradient)
        };
        mode.parts.iter().zip(&mode.shapes).map(work).sum()
    }

    /// About the most work that loads of these sizes on each part could do in `mode`.
    pub fn most_work(&self, mode: &Mode, size_on: impl Fn(usize) -> f64) -> f64 {
        let parts = mode.parts.iter().map(|&part| part as usize).zip(&mode.shapes);
        parts.map(|(part, shape)| size_on(part) * shape.size(&self.bodies[part])).sum()
    }

    /// Those that are left when each of a user's `rows` has held one, if it can.
    pub fn less_held_by<'a>(
        &self,
        sites: &Sites,
        rows: impl IntoIterator<Item = &'a Terms>,
    ) -> Self {
        let mut pivots: Vec<(usize, DVector<f64>)> = Vec::new();
        for row in rows.into_iter().filter(|_| !self.modes.is_empty()) {
            let resultants = self.resultants(sites, row.iter().copied());
            let gross: f64 = resultants.iter().map(|resultant| resultant.gross).sum();
            let share = |mode: &Mode| {
                self.work(mode, &resultants) * mode.parts.len() as f64
                    / self.most_work(mode, |_| gross)
            };
            let mut shares = DVector::from_iterator(self.modes.len(), self.modes.iter().map(share));
            for (pivot, earlier) in &pivots {
                shares.axpy(-shares[*pivot] / earlier[*pivot], earlier, 1.0);
            }
            if shares.amax() > WEAKEST_HOLD {
                pivots.push((shares.iamax(), shares));
            }
        }
        let kept =
            self.modes.iter().enumerate().filter(|it| pivots.iter().all(|pivot| pivot.0 != it.0));
        Self::new(self.parts.clone(), self.bodies.clone(), kept.map(|it| it.1.clone()).collect())
    }

    /// For each mode, the sum of what `add` finds on the cells where it lives.
    pub fn rows(
        &self,
        space: &Space,
        add: impl Fn(&mut RowSums, &Cell, &Body, &Affine),
    ) -> Vec<Terms> {
        if self.modes.is_empty() {
            return Vec::new();
        }
        let (cells, starts) = grouped(self.parts.count, &self.parts.of_cell);
        let mut sums = RowSums::new(space.coefficients);
        let row = |mode: &Mode| {
            for (part, shape) in mode.parts.iter().map(|&part| part as usize).zip(&mode.shapes) {
                for &cell in &cells[starts[part] as usize..starts[part + 1] as usize] {
                    let on = space.mesh.cell(cell as usize);
                    add(&mut sums, &on, &self.bodies[part], shape);
                }
            }
            sums.take()
        };
        self.modes.iter().map(row).collect()
    }

    /// For each mode, its integral against each shape function of `field`.
    pub fn moments(&self, space: &Space, field: LagrangeField) -> Vec<Terms> {
        let (weights, count) = (field.linear_moments(), field.node_count());
        self.rows(space, |sums, on, body, shape| {
            let mut values = [Vector::zeros(); 4];
            values
                .iter_mut()
                .zip(on.corners())
                .for_each(|(value, &at)| *value = shape.at(body, at) * on.size);
            for k in (0..field.components).filter(|&k| values.iter().any(|value| value[k] != 0.0)) {
                let mut integrals = [0.0; MOST_NODES];
                if on.is_affine() {
                    for (integral, weights) in integrals[..count].iter_mut().zip(&weights) {
                        *integral =
                            weights.iter().zip(&values).map(|(weight, it)| weight * it[k]).sum();
                    }
                } else {
                    integrals =
                        lagrange::integrals(on, field.degree, |at| shape.at(body, on.point(at))[k]);
                }
                sums.add_cell(space.of_field(field.first + k, on.index), &integrals[..count]);
            }
        })
    }
}
