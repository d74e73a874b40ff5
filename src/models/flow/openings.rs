//! The connected pieces of the boundary that fluid may cross freely, and what lies around each.

use rustc_hash::FxHashMap;

use super::domain::is_opening;
use crate::fem::{Facet, OnFacet, Piecewise, Vector};
use crate::mesh::{Mesh, components, simplex};
use crate::problems::{BoundaryTable, Condition, Conditions, measure_of};

/// The normals of a flat opening, and the direction in which a wall moves, are this exact.
const ALIGNED: f64 = 1e-3;

pub struct Opening<'a> {
    pub table: &'a BoundaryTable,
    pub facets: Vec<&'a Facet>,
    pub size: f64,
    pub centroid: Vector,
    pub radius: f64,
    /// Whether it is flat, and has walls or periodic sides all round.
    pub is_cross_section: bool,
    /// Whether the fluid sticks to one of those.
    pub has_no_slip_rim: bool,
    /// Whether a wall that moves across the duct, or a periodic side, may give its flow a tangential part.
    pub is_stirred: bool,
    /// The source at the centre of each facet.
    pub forces: Vec<Vector>,
}

impl<'a> Opening<'a> {
    /// `velocities` are those that are given.
    pub fn all(
        mesh: &'a Mesh,
        conditions: &Conditions<'a>,
        velocities: &[OnFacet<Vector>],
        source: &[Piecewise],
    ) -> Vec<Self> {
        let is_open = |facet: &&Facet| {
            is_opening(conditions.of(facet))
                || matches!(conditions.of(facet), Some(Condition::FlowRate(_)))
        };
        let open = Vec::from_iter(mesh.facets().iter().filter(is_open));
        let table = |facet: &Facet| conditions.table_of(facet).expect("an opening is stated");
        let (mut at_vertex, mut links) = (FxHashMap::<u32, Vec<u32>>::default(), Vec::new());
        for (at, facet) in (0..).zip(&open) {
            for &vertex in facet.vertices() {
                let earlier = at_vertex.entry(vertex).or_default();
                match earlier
                    .iter()
                    .find(|&&it| std::ptr::eq(table(open[it as usize]), table(facet)))
                {
                    Some(&other) => links.push([at, other]),
                    None => earlier.push(at),
                }
            }
        }
        let (count, pieces) = components(open.len(), links);
        let mut members = vec![Vec::new(); count];
        open.iter().zip(&pieces).for_each(|(&facet, &piece)| members[piece as usize].push(facet));
        let mut all =
            Vec::from_iter(members.into_iter().map(|it| Self::new(table(it[0]), it, source)));

        for facet in mesh.facets() {
            for &at in facet.vertices().iter().filter_map(|it| at_vertex.get(it)).flatten() {
                let (opening, given) =
                    (&mut all[pieces[at as usize] as usize], &velocities[facet.index]);
                if is_open(&facet) {
                    opening.is_cross_section &= std::ptr::eq(table(facet), opening.table);
                    continue;
                }
                let across = opening.facets[0].normal;
                opening.is_cross_section &= given
                    .iter()
                    .zip(facet.normals())
                    .all(|(u, n)| u.dot(&n).abs() <= ALIGNED * u.norm());
                opening.has_no_slip_rim |= matches!(
                    conditions.of(facet),
                    None | Some(Condition::Value(_) | Condition::Rigid { .. })
                );
                opening.is_stirred |=
                    given.iter().any(|u| u.cross(&across).norm() > ALIGNED * u.norm());
                if let Some(Condition::Periodic { jumps, .. }) = conditions.of(facet) {
                    let is_along =
                        |force: &Vector| force.dot(&facet.normal).abs() > ALIGNED * force.norm();
                    opening.is_stirred |= !jumps.is_empty() || opening.forces.iter().any(is_along);
                }
            }
        }
        all
    }

    fn new(table: &'a BoundaryTable, facets: Vec<&'a Facet>, source: &[Piecewise]) -> Self {
        let size = measure_of(&facets);
        let moment = |facet: &&Facet| facet.integral(|k| facet.point(facet.rule()[k].at));
        let centroid = facets.iter().map(moment).sum::<Vector>() / size;
        let corners = facets.iter().flat_map(|facet| facet.corners());
        // The source need not be defined on the boundary.
        let force = |facet: &&Facet| {
            let formulas = source.iter().map(|component| component.on(facet.cell));
            facet.sample_vector(formulas, simplex::centre(facet.dimension - 1)).unwrap_or_default()
        };
        Self {
            table,
            size,
            centroid,
            radius: corners.map(|corner| (corner - centroid).norm()).fold(0.0, f64::max),
            is_cross_section: facets
                .iter()
                .all(|it| (it.normal - facets[0].normal).norm() < ALIGNED),
            has_no_slip_rim: false,
            is_stirred: false,
            forces: facets.iter().map(force).collect(),
            facets,
        }
    }

    /// Exact if it is uniform.
    pub fn mean_force(&self) -> Vector {
        let first = self.forces[0];
        first + self.forces.iter().map(|it| it - first).sum::<Vector>() / self.forces.len() as f64
    }
}
