//! Boundaries that move as rigid bodies under a given force and torque.
//!
//! A few coefficients, as far apart as possible, stay unknown. They fix the motion, and so all others.

use indexmap::IndexMap;
use nalgebra::{DMatrix, DVector};

use super::conditions::measure_of;
use super::setup::Setup;
use crate::fem::{Equation, Facet, OnFacet, Tensor, Terms, Tie, Ties, Vector};
use crate::mesh::simplex::UNITS;
use crate::problems::pde::{BoundaryUnknown, UnknownKind};
use crate::problems::statement::tables::{Amount, Condition};
use crate::support::Result;

struct Surface {
    size: f64,
    centroid: Vector,
    /// The tensor of inertia about that.
    inertia: Tensor,
}

impl Surface {
    fn new(facets: &[&Facet]) -> Self {
        let (size, point) = (measure_of(facets), |it: &Facet, k: usize| it.point(it.rule()[k].at));
        let centroid = facets.iter().map(|it| it.integral(|k| point(it, k))).sum::<Vector>() / size;
        let of_arm = |arm: Vector| Tensor::identity() * arm.norm_squared() - arm * arm.transpose();
        let inertia =
            facets.iter().map(|it| it.integral(|k| of_arm(point(it, k) - centroid))).sum();
        Self { size, centroid, inertia }
    }

    /// The moment of the traction w × (x - centroid) is `torque` for this w.
    fn twist(&self, torque: &[Amount]) -> Vector {
        match torque {
            [only] => Vector::z() * (only.value() / self.inertia[(2, 2)]),
            _ => self.inertia.lu().solve(&Amount::vector(torque)).unwrap_or_default(),
        }
    }
}

impl Setup<'_> {
    /// Only the resultants matter, so any traction that has them serves.
    pub(super) fn add_rigid_loads(
        &self,
        field: usize,
        densities: &mut [OnFacet<Vector>],
    ) -> Result<()> {
        for (table, facets) in self.conditions(field).in_use() {
            let Condition::Rigid { force, torque } = &table.condition else { continue };
            let surface = Surface::new(facets);
            let (mean, twist) = (Amount::vector(force) / surface.size, surface.twist(torque));
            if self.space.mesh.is_axisymmetric() && (mean.x, twist.z) != (0.0, 0.0) {
                let cause = "a rigid body of revolution moves only along its axis, so it takes no radial force and no torque";
                return Err(table.boundary.place.error(cause));
            }
            for facet in facets {
                densities[facet.index] =
                    facet.at_points(|at| mean + twist.cross(&(facet.point(at) - surface.centroid)));
            }
        }
        Ok(())
    }

    /// Comes after the given values. Gives the translation and the rotation of each.
    pub(super) fn tie_rigid_boundaries(
        &self,
        ties: &mut Ties,
        field: usize,
    ) -> Result<Vec<BoundaryUnknown>> {
        let (own, mesh, mut found) = (self.fields[field], self.space.mesh, Vec::new());
        let (shifts, turns) = match mesh.dimension() {
            2 if mesh.is_axisymmetric() => (1..2, 0..0),
            2 => (0..2, 2..3),
            _ => (0..3, 0..3),
        };
        for (table, facets) in self.conditions(field).in_use() {
            let Condition::Rigid { .. } = &table.condition else { continue };
            let Surface { size, centroid, inertia } = Surface::new(facets);
            let radius = (inertia.trace() / size).sqrt();
            // Each coefficient's value in each of the motions.
            let mut motions = IndexMap::<u32, DVector<f64>>::new();
            for (facet, axis) in
                facets.iter().flat_map(|it| (0..own.components).map(move |axis| (it, axis)))
            {
                for (number, at) in
                    own.on_facet(&self.space, axis, facet).into_iter().zip(own.facet_nodes())
                {
                    let arm = (facet.point(at) - centroid) / radius;
                    let all = shifts
                        .clone()
                        .map(|it| UNITS[it])
                        .chain(turns.clone().map(|it| UNITS[it].cross(&arm)));
                    motions
                        .entry(number as u32)
                        .or_insert_with(|| Vec::from_iter(all.map(|it| it[axis])).into());
                }
            }
            let (masters, inverse) = spanning(&motions);
            let of_masters = |weights: DVector<f64>| {
                Terms::from_iter(
                    masters
                        .iter()
                        .copied()
                        .zip(weights.iter().copied())
                        .filter(|it| it.1.abs() > 1e-13 * weights.amax()),
                )
            };
            for (&number, motion) in motions.iter().filter(|it| !masters.contains(it.0)) {
                let terms = [vec![(number, 1.0)], of_masters(-(&inverse * motion))].concat();
                if !ties.impose(Equation { terms, slack: 0.0 }, 0.0) {
                    return Err(table.boundary.place.error(
                        "this rigid boundary touches others whose given values or jumps are no rigid motion; leave a gap",
                    ));
                }
            }
            if masters.iter().all(|&it| ties.resolved(&[(it, 1.0)]).terms.is_empty()) {
                return Err(table.boundary.place.error(
                    "this rigid boundary touches a wall or a support that holds it, so it cannot move; leave a gap",
                ));
            }
            let amplitude = |motion: usize, scale: f64| Tie {
                offset: 0.0,
                terms: of_masters(inverse.column(motion) / scale),
            };
            let shift = |axis| {
                shifts
                    .clone()
                    .position(|it| it == axis)
                    .map_or_else(Tie::default, |at| amplitude(at, 1.0))
            };
            let mut rotation =
                Vec::from_iter((shifts.len()..masters.len()).map(|at| amplitude(at, radius)));
            rotation.resize(turns.len().max(1), Tie::default());
            let both = [
                (UnknownKind::Translation, (0..own.components).map(shift).collect()),
                (UnknownKind::Rotation, rotation),
            ];
            found.extend(both.map(|(kind, components)| BoundaryUnknown {
                kind,
                name: table.boundary.name.clone(),
                components,
            }));
        }
        Ok(found)
    }
}

/// The columns that QR with pivoting takes first, and the inverse of the square matrix that they make.
fn spanning(columns: &IndexMap<u32, DVector<f64>>) -> (Vec<u32>, DMatrix<f64>) {
    let (mut rests, mut chosen) = (Vec::from_iter(columns.values().cloned()), Vec::new());
    for _ in 0..columns[0].len() {
        let longest = (0..rests.len())
            .max_by(|&a, &b| rests[a].norm_squared().total_cmp(&rests[b].norm_squared()));
        let longest = longest.expect("a boundary has nodes");
        let unit = rests[longest].normalize();
        rests.iter_mut().for_each(|rest| rest.axpy(-rest.dot(&unit), &unit, 1.0));
        chosen.push(columns.get_index(longest).expect("it is one of them"));
    }
    let square = DMatrix::from_columns(&Vec::from_iter(chosen.iter().map(|it| it.1.clone())));
    (
        chosen.iter().map(|it| *it.0).collect(),
        square.lu().try_inverse().expect("a facet's nodes fix a rigid motion"),
    )
}
