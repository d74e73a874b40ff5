//! The part of a body force that a linear pressure balances exactly.
//!
//! The mean force f on a part is the gradient of φ = level + f · (x - origin). The flow is solved for the
//! rest of the force and for p - φ. Left in, gravity can outweigh the flow by 1e12, and rounding or
//! an element that cannot hold φ turns that into velocity. Only the part of a force that drives the fluid
//! from one opening to another, or round a periodic cell, is left in, since there the pressure is far from φ.
//! The level takes up a stated mean or an ambient pressure, which may be just as large.

use std::sync::Arc;

use super::heads::Heads;
use crate::fem::modes::FreeModes;
use crate::fem::{
    Cell, Facet, OnFacet, Piecewise, QuadratureError, Tensor, Vector, integrals, lagrange,
    quadrature,
};
use crate::mesh::{Mesh, Parts, simplex};
use crate::problems::{Condition, Conditions, measure_of};
use crate::support::Result;

/// A force drives the flow if φ varies this many times more over the openings than over the part.
/// Along a channel that is open at both ends the ratio is 3, and across it 1.
const DRIVING: f64 = 2.0;

pub struct Hydrostatic {
    parts: Arc<Parts>,
    /// The gradient of φ on each part.
    forces: Vec<Vector>,
    /// Where φ has its level on each part: the centroid of its openings if it has any, or else its own.
    origins: Vec<Vector>,
    levels: Vec<f64>,
}

/// What is left of a force: for each component, its integrals on each cell, if any.
pub struct Remainder {
    pub integrals: Vec<Vec<f64>>,
    pub uncertainties: Vec<QuadratureError>,
    /// The mean of each shape function on an affine cell.
    means: Vec<f64>,
    degree: usize,
}

impl Hydrostatic {
    /// Splits `source`, and integrates what is left against the Lagrange shapes of `degree`. `lift` is a
    /// uniform force that joins it.
    pub fn split(
        mesh: &Mesh,
        enclosed: &FreeModes,
        (conditions, heads): (&Conditions, &Heads),
        periods: &Periods,
        mean: f64,
        (source, lift): (&[Piecewise], Vector),
        degree: usize,
    ) -> Result<(Self, Remainder)> {
        let (outlets, levels) = openings(enclosed, conditions, heads, mean)?;
        let (mean_forces, mut remainder) = Remainder::whole(mesh, enclosed, source, degree)?;

        let mut forces = Vec::from_iter(
            mean_forces.iter().zip(&periods.0).map(|(&it, units)| across(it + lift, units)),
        );
        let mut origins = Vec::new();
        for ((force, outlet), body) in forces.iter_mut().zip(&outlets).zip(&*enclosed.bodies) {
            let variance = force.dot(&(body.inertia * *force)) / body.size;
            let spread = outlet.variance_along(force);
            if spread > DRIVING * variance {
                // The share of it that the given pressures balance, by least squares.
                *force *=
                    (force.dot(&outlet.covariance) / (outlet.weight * spread)).clamp(0.0, 1.0);
            }
            origins.push(if outlet.weight > 0.0 { outlet.at } else { body.centroid });
        }
        let balanced = Vec::from_iter(forces.iter().map(|it| it - lift));
        remainder.take_out(mesh, enclosed, &mean_forces, &balanced);

        let parts = enclosed.parts.clone();
        Ok((Self { parts, forces, origins, levels }, remainder))
    }

    /// φ at a point of a cell.
    #[inline]
    pub fn at(&self, cell: usize, point: Vector) -> f64 {
        let part = self.parts.of_cell[cell] as usize;
        self.levels[part] + self.forces[part].dot(&(point - self.origins[part]))
    }

    /// A bound on how much φ varies on a part.
    pub fn largest_change(&self, mesh: &Mesh) -> f64 {
        let [low, high] = mesh.bounds();
        self.forces.iter().map(Vector::norm).fold(0.0, f64::max) * (high - low).norm()
    }

    pub fn level(&self, cell: usize) -> f64 {
        self.levels[self.parts.of_cell[cell] as usize]
    }

    /// φ n
    pub fn load_on(&self, facet: &Facet) -> OnFacet<Vector> {
        facet.at_points(|at| facet.normal_at(at) * self.at(facet.cell, facet.point(at)))
    }
}

/// The openings of each part, and their mean pressure. A part that has none keeps `mean`.
fn openings(
    enclosed: &FreeModes,
    conditions: &Conditions,
    heads: &Heads,
    mean: f64,
) -> Result<(Vec<Centroid>, Vec<f64>)> {
    let count = enclosed.parts.count;
    let (mut outlets, mut levels) = (vec![Centroid::default(); count], vec![mean; count]);
    let tables = conditions
        .in_use()
        .map(|(it, facets)| (it, facets, if it.is_total { measure_of(facets) } else { 1.0 }));
    for (table, facet, size) in
        tables.flat_map(|(it, facets, size)| facets.iter().map(move |facet| (it, facet, size)))
    {
        let middle = simplex::centre(facet.dimension - 1);
        let pressure = match &table.condition {
            Condition::Pressure(pressure) => facet.sample(pressure, [middle])?[0],
            Condition::Load(load) => {
                -facet.sample_vector(load, middle)?.dot(&facet.normal_at(middle)) / size
            }
            _ => continue,
        };
        let part = enclosed.part_of(facet.cell);
        let (outlet, level) = (&mut outlets[part], &mut levels[part]);
        let (is_first, pressure) = (outlet.weight == 0.0, pressure + heads.at(facet, middle));
        let offset = facet.centre() - outlet.at;
        outlet.add(facet.centre(), facet.measure());
        let share = facet.measure() / outlet.weight;
        *level = if is_first { pressure } else { *level + (pressure - *level) * share };
        outlet.covariance += offset * (facet.measure() * (pressure - *level));
    }
    Ok((outlets, levels))
}

/// The part of `vector` that is orthogonal to some orthonormal `units`.
pub fn across(vector: Vector, units: &[Vector]) -> Vector {
    units.iter().fold(vector, |rest, along| rest - along * rest.dot(along))
}

/// An orthonormal basis of the periods of each part.
pub struct Periods(Vec<Vec<Vector>>);

impl Periods {
    /// The part of a force on a `part` that a periodic pressure can balance.
    pub fn across(&self, part: usize, force: Vector) -> Vector {
        across(force, &self.0[part])
    }

    pub fn new(enclosed: &FreeModes, conditions: &Conditions) -> Self {
        let mut periods = vec![Vec::new(); enclosed.parts.count];
        for (_, matched) in &conditions.periodic {
            for pair in &matched.pairs {
                let [facet, partner] = pair.map(|at| &conditions.facets[at]);
                let (part, period) =
                    (enclosed.part_of(facet.cell), matched.motion.offset_at(partner.centre()));
                let new = across(period, &periods[part]);
                if new.norm() > 1e-6 * period.norm() {
                    periods[part].push(new.normalize());
                }
            }
        }
        Self(periods)
    }
}

impl Remainder {
    /// Also gives the mean force on each part. A uniform component is not yet integrated.
    fn whole(
        mesh: &Mesh,
        enclosed: &FreeModes,
        source: &[Piecewise],
        degree: usize,
    ) -> Result<(Vec<Vector>, Self)> {
        let (dimension, mut forces) =
            (mesh.dimension(), vec![Vector::zeros(); enclosed.parts.count]);
        let mean = |node: usize| {
            let points = quadrature::rule(dimension, 2).iter();
            points.map(|it| it.weight * lagrange::values(dimension, degree, it.at)[node]).sum()
        };
        let means = (0..lagrange::node_count(dimension, degree)).map(mean).collect();
        let mut whole = Self {
            integrals: vec![Vec::new(); dimension],
            uncertainties: Vec::new(),
            means,
            degree,
        };
        for (axis, component) in source.iter().enumerate() {
            if let Some(value) = component.constant() {
                forces.iter_mut().for_each(|force| force[axis] = value);
                continue;
            }
            let (integrals, uncertainty) =
                integrals::of_source(mesh, degree, (2 + 2 * degree).min(4), component)?;
            for (cell, integrals) in integrals.chunks(whole.means.len()).enumerate() {
                let part = enclosed.part_of(cell);
                forces[part][axis] += integrals.iter().sum::<f64>() / enclosed.bodies[part].size;
            }
            whole.integrals[axis] = integrals;
            whole.uncertainties.push(uncertainty);
        }
        Ok((forces, whole))
    }

    /// The integral of each shape function on a cell.
    fn shape_integrals(means: &[f64], degree: usize, on: &Cell) -> [f64; lagrange::MOST_NODES] {
        match on.is_affine() {
            true => std::array::from_fn(|node| means.get(node).map_or(0.0, |mean| mean * on.size)),
            false => lagrange::integrals(on, degree, |_| 1.0),
        }
    }

    /// Subtracts the `balanced` force on each part.
    fn take_out(
        &mut self,
        mesh: &Mesh,
        enclosed: &FreeModes,
        mean_forces: &[Vector],
        balanced: &[Vector],
    ) {
        for (axis, integrals) in self.integrals.iter_mut().enumerate() {
            // What was not integrated is uniform, and is added only where it was left in.
            let unseen = f64::from(integrals.is_empty());
            let uniform = |part: usize| unseen * mean_forces[part][axis] - balanced[part][axis];
            if (0..balanced.len()).all(|part| uniform(part) == 0.0) {
                continue;
            }
            integrals.resize(mesh.cell_count() * self.means.len(), 0.0);
            for (on, integrals) in mesh.cells().zip(integrals.chunks_mut(self.means.len())) {
                let (force, shapes) = (
                    uniform(enclosed.part_of(on.index)),
                    Self::shape_integrals(&self.means, self.degree, &on),
                );
                integrals.iter_mut().zip(shapes).for_each(|(rest, shape)| *rest += force * shape);
            }
        }
    }
}

/// The running mean and scatter of weighted points. The mean stays exact in a coordinate that
/// never changes.
#[derive(Clone, Copy, Default)]
struct Centroid {
    at: Vector,
    weight: f64,
    scatter: Tensor,
    /// The same sum, with the pressure for one of its factors.
    covariance: Vector,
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
