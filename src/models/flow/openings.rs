//! The connected pieces of the boundary that fluid may cross freely, and gravity across them.
//!
//! Fluid of some weight stays level only if the pressure on an opening is hydrostatic. So on the
//! cross-section of a duct, a uniform pressure is taken as the one at the centroid.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::domain::is_opening;
use super::hydrostatic::Hydrostatic;
use super::inflow::Inflow;
use crate::fem::{Facet, OnFacet, Piecewise, Vector};
use crate::mesh::{Mesh, components, simplex};
use crate::problems::{Condition, Conditions, Named};
use crate::support::Result;

/// The normals of a flat opening, and the velocity on a wall that moves along itself, are this exact.
const ALIGNED: f64 = 1e-3;

/// A source is a weight if it varies over an opening by less than this share of its mean.
const NEARLY_UNIFORM: f64 = 0.5;

/// The entrance length of a duct over its diameter and its Reynolds number, with a margin of two.
const ENTRANCE_LENGTH: f64 = 0.12;

/// A speed is worth a warning from this share of the largest.
const NOTICEABLE: f64 = 0.1;

pub struct Openings<'a> {
    of_facet: FxHashMap<usize, usize>,
    all: Vec<Opening<'a>>,
}

struct Opening<'a> {
    name: &'a Named,
    facets: Vec<&'a Facet>,
    centroid: Vector,
    radius: f64,
    is_flat: bool,
    /// Whether it is flat, and has walls all round.
    is_cross_section: bool,
    /// Whether the fluid sticks to one of those.
    has_no_slip_rim: bool,
    /// The mean inward speed, if its profile is to be the developed one.
    developed_speed: f64,
    mean_force: Vector,
    /// The gradient that is added to its uniform pressure.
    head_gradient: Vector,
    /// The weight along it that its pressure still does not balance.
    unbalanced_weight: f64,
}

fn is_open(condition: Option<&Condition>) -> bool {
    is_opening(condition) || matches!(condition, Some(Condition::FlowRate(_)))
}

impl<'a> Openings<'a> {
    /// `velocities` are those that are given.
    pub fn new(
        mesh: &'a Mesh,
        conditions: &Conditions<'a>,
        velocities: &[OnFacet<Vector>],
        source: &[Piecewise],
        hydrostatic: &Hydrostatic,
    ) -> Self {
        let open = Vec::from_iter(mesh.facets().iter().filter(|it| is_open(conditions.of(it))));
        let name =
            |facet: &Facet| &conditions.table_of(facet).expect("an opening is stated").boundary;
        let (mut at_vertex, mut links) = (FxHashMap::<u32, Vec<u32>>::default(), Vec::new());
        for (at, facet) in (0..).zip(&open) {
            for &vertex in facet.vertices() {
                let earlier = at_vertex.entry(vertex).or_default();
                match earlier.iter().find(|&&it| std::ptr::eq(name(open[it as usize]), name(facet)))
                {
                    Some(&other) => links.push([at, other]),
                    None => earlier.push(at),
                }
            }
        }
        let (count, pieces) = components(open.len(), links);
        let mut members = vec![Vec::new(); count];
        open.iter().zip(&pieces).for_each(|(&facet, &piece)| members[piece as usize].push(facet));
        let mut all = Vec::from_iter(members.into_iter().map(|it| Opening::new(name(it[0]), it)));
        let of_facet: FxHashMap<usize, usize> =
            open.iter().zip(&pieces).map(|(facet, &piece)| (facet.index, piece as usize)).collect();

        for facet in mesh.facets() {
            let touched = facet.vertices().iter().filter_map(|it| at_vertex.get(it)).flatten();
            for piece in touched.map(|&at| pieces[at as usize] as usize) {
                let sticks = matches!(conditions.of(facet), None | Some(Condition::Value(_)));
                let mut given = velocities[facet.index].iter().zip(facet.normals());
                let is_wall = !is_open(conditions.of(facet))
                    && given.all(|(u, n)| u.dot(&n).abs() <= ALIGNED * u.norm());
                all[piece].is_cross_section &=
                    is_wall || of_facet.get(&facet.index) == Some(&piece);
                all[piece].has_no_slip_rim |= sticks;
            }
        }
        for opening in &mut all {
            opening.weigh(conditions.of(opening.facets[0]), source, hydrostatic);
        }
        // Pieces that share a flow rate have one pressure, which a duct before each would upset.
        for (_, rate, facets) in conditions.flow_rates() {
            let opening = &mut all[of_facet[&facets[0].index]];
            if opening.is_flat && opening.facets.len() == facets.len() {
                opening.developed_speed =
                    (-rate).max(0.0) / facets.iter().map(|it| it.measure()).sum::<f64>();
            }
        }
        Self { of_facet, all }
    }

    fn at(&self, facet: &Facet) -> Option<&Opening<'a>> {
        Some(&self.all[*self.of_facet.get(&facet.index)?])
    }

    pub fn is_developed_inlet(&self, facet: &Facet) -> bool {
        self.at(facet).is_some_and(|it| it.developed_speed > 0.0)
    }

    /// For each of their facets. `material` gives the density and the viscosity on a cell.
    pub fn inflows(
        &self,
        conditions: &Conditions,
        source: &[Piecewise],
        material: impl Fn(usize) -> [f64; 2],
    ) -> Result<FxHashMap<usize, Inflow>> {
        let is_oblique =
            self.all.iter().any(|it| it.is_flat && it.facets[0].normal.abs().sum() > 1.0 + 1e-12);
        let mut inflows = FxHashMap::default();
        for opening @ &Opening { radius, developed_speed, .. } in &self.all {
            let materials = opening.facets.iter().map(|it| material(it.cell));
            let kinematic =
                materials.map(|[density, viscosity]| viscosity / density).fold(f64::MAX, f64::min);
            let duct_length =
                ENTRANCE_LENGTH * (2.0 * radius).powi(2) * developed_speed / kinematic;
            for facet in &opening.facets {
                let (mut normal_force, [density, viscosity]) =
                    (OnFacet::default(), material(facet.cell));
                for (force, point) in
                    normal_force.iter_mut().zip(facet.rule()).filter(|_| duct_length > 0.0)
                {
                    *force = facet
                        .sample_vector(source.iter().map(|it| it.on(facet.cell)), point.at)?
                        .dot(&facet.normal);
                }
                // The multiplier takes up what is uniform, and a weight could swamp it.
                let uniform = opening.mean_force.dot(&facet.normal);
                let source = normal_force.map(|force| force - uniform);
                let ends_duct = opening.is_cross_section
                    && opening.has_no_slip_rim
                    && !matches!(conditions.of(facet), Some(Condition::Load(_)));
                inflows.insert(
                    facet.index,
                    Inflow {
                        density,
                        viscosity,
                        radius,
                        ends_duct,
                        duct_length,
                        source,
                        is_oblique,
                    },
                );
            }
        }
        Ok(inflows)
    }

    /// What gravity adds to the stated pressure.
    pub fn head_on(&self, facet: &Facet) -> OnFacet<f64> {
        let head = |it: &Opening, at| it.head_gradient.dot(&(facet.point(at) - it.centroid));
        self.at(facet).map_or_else(Default::default, |it| facet.at_points(|at| head(it, at)))
    }

    pub fn note_on_heads(&self) -> Option<String> {
        let weighed = self.all.iter().filter(|it| it.head_gradient != Vector::zeros());
        let names = IndexSet::<String>::from_iter(weighed.map(|it| format!("`{}`", it.name.name)));
        (!names.is_empty()).then(|| {
            format!(
                "across {} the pressure is hydrostatic, with its value at the centroid",
                Vec::from_iter(names).join(" and ")
            )
        })
    }

    /// A warning if fluid crosses an opening whose pressure lets it fall.
    pub fn falling_fluid(
        &self,
        velocities: &[OnFacet<Vector>],
        viscosity: f64,
        fastest: f64,
    ) -> Option<String> {
        let Opening { name, facets, .. } = self.all.iter().find(|opening| {
            let crossing =
                opening.facets.iter().map(|it| it.flux(&velocities[it.index]).abs() / it.measure());
            let driven = opening.unbalanced_weight * opening.radius.powi(2) / viscosity;
            driven.min(crossing.fold(0.0, f64::max)) > NOTICEABLE * fastest
        })?;
        let axis = if facets[0].dimension == 2 { "y" } else { "z" };
        let cause = format!(
            "the pressure on this opening does not balance the weight of the fluid along it, so the fluid \
             falls through it. Give it the hydrostatic pressure, such as pressure = \"-1000 * 9.81 * {axis}\", \
             or leave the weight out of `source`"
        );
        Some(name.place.error(cause).to_string())
    }
}

impl<'a> Opening<'a> {
    fn new(name: &'a Named, facets: Vec<&'a Facet>) -> Self {
        let size: f64 = facets.iter().map(|facet| facet.measure()).sum();
        let moment = |facet: &&Facet| facet.integral(|k| facet.point(facet.rule()[k].at));
        let centroid = facets.iter().map(moment).sum::<Vector>() / size;
        let is_flat = facets.iter().all(|it| (it.normal - facets[0].normal).norm() < ALIGNED);
        let corners = facets.iter().flat_map(|facet| facet.corners());
        Self {
            name,
            centroid,
            radius: corners.map(|corner| (corner - centroid).norm()).fold(0.0, f64::max),
            is_flat,
            is_cross_section: is_flat,
            developed_speed: 0.0,
            has_no_slip_rim: false,
            mean_force: Vector::zeros(),
            head_gradient: Vector::zeros(),
            unbalanced_weight: 0.0,
            facets,
        }
    }

    /// A pressure or a traction that depends on position is taken as it is stated.
    fn weigh(
        &mut self,
        condition: Option<&Condition>,
        source: &[Piecewise],
        hydrostatic: &Hydrostatic,
    ) {
        let takes_head = match condition {
            Some(Condition::FlowRate(_)) => true,
            Some(Condition::Pressure(it)) if it.constant().is_some() => self.is_cross_section,
            Some(Condition::Load(it)) if it.iter().all(|it| it.constant().is_some()) => false,
            _ => return,
        };
        let force = |facet: &&Facet| {
            let formulas = source.iter().map(|component| component.on(facet.cell));
            // The source need not be defined on the boundary.
            let force = facet.sample_vector(formulas, simplex::centre(facet.dimension - 1));
            hydrostatic.across_periods(facet.cell, force.unwrap_or_default())
        };
        let forces = Vec::from_iter(self.facets.iter().map(force));
        let mean = forces[0]
            + forces.iter().map(|it| it - forces[0]).sum::<Vector>() / forces.len() as f64;
        let largest_along = |part: &dyn Fn(Vector) -> Vector| {
            let along = self
                .facets
                .iter()
                .zip(&forces)
                .map(|(facet, &it)| facet.normal.cross(&part(it)).norm());
            along.fold(0.0, f64::max)
        };
        self.mean_force = mean;
        let variation = largest_along(&|force| force - mean);
        let weight = largest_along(&|_| mean);
        if variation < NEARLY_UNIFORM * weight && weight > 1e-12 * mean.norm() {
            let head_gradient = mean * f64::from(takes_head);
            self.unbalanced_weight = largest_along(&|force| force - head_gradient);
            self.head_gradient = head_gradient;
        }
    }
}
