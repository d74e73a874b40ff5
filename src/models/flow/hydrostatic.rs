//! The part of a body force that a linear pressure balances exactly.
//!
//! The mean force f on a part is the gradient of φ = level + f · (x - origin). The flow is solved for the
//! rest of the force and for p - φ. Left in, gravity can outweigh the flow by 1e12, and rounding or
//! an element that cannot hold φ turns that into velocity. Only a force that drives the fluid from one
//! opening to another, or round a periodic cell, is left in, since there the pressure is far from φ.
//! The level takes up a stated mean or an ambient pressure, which may be just as large.

use std::sync::Arc;

use crate::fem::modes::FreeModes;
use crate::fem::{
    Doubt, Facet, OnFacet, Piecewise, Tensor, Vector, integrals, lagrange, quadrature,
};
use crate::mesh::{Mesh, Parts, simplex};
use crate::problems::{Condition, Conditions};
use crate::support::Result;

/// A force drives the flow if φ varies this many times more over the openings than over the part.
/// Along a channel that is open at both ends the ratio is 3, and across it 1.
const DRIVING: f64 = 2.0;

/// The false speed that a force on one triangle stirs up, per unit of force over viscosity. Under a
/// pure gradient it was 0.05 to 0.2 for the three elements, on regular and irregular meshes.
const STIRRING: f64 = 0.1;

/// A false speed is worth a warning from this share of the largest true one.
const NOTICEABLE: f64 = 0.1;

pub struct Hydrostatic {
    parts: Arc<Parts>,
    /// The gradient of φ on each part.
    forces: Vec<Vector>,
    /// Where φ has its level on each part: the centroid of its openings if it has any, or else its own.
    origins: Vec<Vector>,
    levels: Vec<f64>,
    /// The largest force on a cell that its pressure cannot follow, and where that is. In space
    /// it is taken over the cell's width.
    unfollowed: (f64, String),
}

/// What is left of a force: for each component, its integrals on each cell, if any.
pub struct Remainder {
    pub integrals: Vec<Vec<f64>>,
    pub doubts: Vec<Doubt>,
}

impl Hydrostatic {
    /// Splits `source`, and integrates what is left against the Lagrange shapes of `degree`.
    pub fn split(
        mesh: &Mesh,
        enclosed: &FreeModes,
        conditions: &Conditions,
        mean: f64,
        source: &[Piecewise],
        degree: usize,
    ) -> Result<(Self, Remainder)> {
        let (dimension, count) = (mesh.dimension(), lagrange::node_count(mesh.dimension(), degree));
        let middle = simplex::centre(dimension - 1);
        let (parts, bodies) = (enclosed.parts.clone(), &enclosed.bodies);
        let part_of = |cell: usize| enclosed.part_of(cell);
        let (mut outlets, mut levels) =
            (vec![Centroid::default(); parts.count], vec![mean; parts.count]);
        for facet in conditions.facets {
            let pressure = match conditions.of(facet) {
                Some(Condition::Pressure(pressure)) => facet.sample(pressure, [middle])?[0],
                Some(Condition::Load(load)) => {
                    -facet.sample_vector(load, middle)?.dot(&facet.normal)
                }
                _ => continue,
            };
            let part = part_of(facet.cell);
            let is_first = outlets[part].weight == 0.0;
            outlets[part].add(facet.centre(), facet.size);
            let share = facet.size / outlets[part].weight;
            levels[part] =
                if is_first { pressure } else { levels[part] + (pressure - levels[part]) * share };
        }

        let mut forces = vec![Vector::zeros(); parts.count];
        let mut remainder =
            Remainder { integrals: vec![Vec::new(); dimension], doubts: Vec::new() };
        for (axis, component) in source.iter().enumerate() {
            if let Some(value) = component.constant() {
                forces.iter_mut().for_each(|force| force[axis] = value);
                continue;
            }
            let (integrals, doubt) =
                integrals::of_source(mesh, degree, (2 + 2 * degree).min(4), component)?;
            for (cell, integrals) in integrals.chunks(count).enumerate() {
                let part = part_of(cell);
                forces[part][axis] += integrals.iter().sum::<f64>() / bodies[part].size;
            }
            remainder.integrals[axis] = integrals;
            remainder.doubts.push(doubt);
        }
        let mean_forces = forces.clone();
        let mut periods: Vec<Vec<Vector>> = vec![Vec::new(); parts.count];
        for (_, matched) in &conditions.periodic {
            for pair in &matched.pairs {
                let (part, shift) = (part_of(conditions.facets[pair[0]].cell), matched.shift);
                let across =
                    periods[part].iter().fold(shift, |rest, along| rest - along * rest.dot(along));
                if across.norm() > 1e-6 * shift.norm() {
                    periods[part].push(across.normalize());
                    forces[part] = periods[part]
                        .iter()
                        .fold(forces[part], |rest, along| rest - along * rest.dot(along));
                }
            }
        }
        for ((force, outlet), body) in forces.iter_mut().zip(&outlets).zip(bodies.iter()) {
            if outlet.variance_along(force)
                > DRIVING * force.dot(&(body.inertia * *force)) / body.size
            {
                *force = Vector::zeros();
            }
        }

        let mean = |node: usize| -> f64 {
            let points = quadrature::rule(dimension, 2).iter();
            points
                .map(|point| point.weight * lagrange::values(dimension, degree, point.at)[node])
                .sum()
        };
        let means: Vec<f64> = (0..count).map(mean).collect();
        for (axis, integrals) in remainder.integrals.iter_mut().enumerate() {
            // What was not integrated is uniform, and is added only where it was left in.
            let unseen = f64::from(integrals.is_empty());
            let uniform = |part: usize| unseen * mean_forces[part][axis] - forces[part][axis];
            if (0..parts.count).all(|part| uniform(part) == 0.0) {
                continue;
            }
            integrals.resize(mesh.cell_count() * count, 0.0);
            for (on, integrals) in mesh.cells().zip(integrals.chunks_mut(count)) {
                let total = uniform(part_of(on.index)) * on.size;
                integrals.iter_mut().zip(&means).for_each(|(rest, mean)| *rest += total * mean);
            }
        }
        let mut unfollowed = (0.0, Vector::zeros());
        for (on, integrals) in
            remainder.integrals.iter().flat_map(|all| mesh.cells().zip(all.chunks(count)))
        {
            // A linear pressure follows the force's mean on a cell, and a constant one nothing.
            let followed = if degree == 0 { 0.0 } else { integrals.iter().sum() };
            let rest =
                integrals.iter().zip(&means).map(|(sum, mean)| (sum - followed * mean).abs());
            let rounding =
                1e-13 * (followed.abs() + mean_forces[part_of(on.index)].norm() * on.size);
            let rest =
                (rest.sum::<f64>() - rounding) / if dimension == 2 { 1.0 } else { on.size.cbrt() };
            if rest > unfollowed.0 {
                unfollowed = (rest, on.point(simplex::centre(dimension)));
            }
        }
        let origin = |part: usize| {
            if outlets[part].weight > 0.0 { outlets[part].at } else { bodies[part].centroid }
        };
        let unfollowed = (unfollowed.0, mesh.describe(unfollowed.1));
        let origins = (0..parts.count).map(origin).collect();
        Ok((Self { parts, forces, origins, levels, unfollowed }, remainder))
    }

    /// Warns if what is left of the force may stir up a flow that rivals the `fastest` one found.
    pub fn false_flow(&self, viscosity: f64, fastest: f64) -> Option<String> {
        let speed = STIRRING * self.unfollowed.0 / viscosity;
        // On a regular mesh the stirring can cancel, and a fluid at rest then plainly has none.
        (speed > NOTICEABLE * fastest && fastest > 1e-8 * speed).then(|| {
            format!(
                "the source varies more than the pressure can follow on this mesh, most near {}: \
                 that can stir up a false speed of about {speed:.1e}, and the largest found is \
                 {fastest:.1e}. Refine the mesh, or leave out of `source` what is a gradient, such \
                 as the weight of a stratified fluid, since that changes only the pressure",
                self.unfollowed.1
            )
        })
    }

    /// φ at a point of a cell.
    #[inline]
    pub fn at(&self, cell: usize, point: Vector) -> f64 {
        let part = self.parts.of_cell[cell] as usize;
        self.levels[part] + self.forces[part].dot(&(point - self.origins[part]))
    }

    pub fn level(&self, cell: usize) -> f64 {
        self.levels[self.parts.of_cell[cell] as usize]
    }

    /// φ n
    pub fn load_on(&self, facet: &Facet) -> OnFacet<Vector> {
        facet.at_points(|at| facet.normal * self.at(facet.cell, facet.point(at)))
    }
}

/// The running mean and scatter of weighted points. The mean stays exact in a coordinate that
/// never changes.
#[derive(Clone, Copy, Default)]
struct Centroid {
    at: Vector,
    weight: f64,
    scatter: Tensor,
}

impl Centroid {
    fn add(&mut self, point: Vector, weight: f64) {
        let offset = point - self.at;
        self.weight += weight;
        self.at += offset * (weight / self.weight);
        self.scatter += offset * (point - self.at).transpose() * weight;
    }

    fn variance_along(&self, direction: &Vector) -> f64 {
        direction.dot(&(self.scatter * direction)) / self.weight.max(f64::MIN_POSITIVE)
    }
}
