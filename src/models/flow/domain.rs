//! What the discretisations of a flow share: its boundary data, and the answers drawn from them.

use std::ops::Range;

use super::heads::Heads;
use super::hydrostatic::{Hydrostatic, Periods, Remainder};
use super::openings::Opening;
use super::{pistons, stream_function};
use crate::fem::modes::FreeModes;
use crate::fem::restraints::{CONSTANT, Restraints};
use crate::fem::{FACET_POINTS, Facet, Fields, NodalLoads, OnFacet, Tensor, Vector, integrals};
use crate::mesh::{Mesh, Parts};
use crate::problems::balance::{Balance, Imbalance};
use crate::problems::declaration::SOURCE;
use crate::problems::{
    Answers, Coefficient, Condition, Conditions, Discrete, Method, Nonlinearity, Problem, Ramp,
    dirichlet, measure_of,
};
use crate::support::Result;

pub const DENSITY: &str = "density";
pub const VISCOSITY: &str = "viscosity";

/// A velocity that varies over the whole mesh by this share of its mean is as good as uniform.
const NEARLY_UNIFORM: f64 = 0.05;

/// A flow problem on a mesh.
pub struct FlowDomain<'a> {
    pub mesh: &'a Mesh,
    pub problem: &'a Problem,
    /// The constant pressure on each part that has no opening.
    pub enclosed: FreeModes,
    /// The given velocity on each facet, as it was fitted, and else zero.
    pub velocities: Vec<OnFacet<Vector>>,
    pub hydrostatic: Hydrostatic,
    pub openings: Vec<Opening<'a>>,
    pub heads: Heads,
    pub warnings: Vec<String>,
}

/// Whether a condition fixes the level of the pressure.
pub fn is_opening(condition: Option<&Condition>) -> bool {
    matches!(condition, Some(Condition::Pressure(_) | Condition::Load(_)))
}

/// The solution on one facet.
pub struct FacetFlow {
    pub velocity: OnFacet<Vector>,
    /// The boundary term of the weak form, with the whole pressure.
    pub traction: NodalLoads,
    /// The viscosity where `traction` lacks viscosity * ∇uᵀ n, and else zero.
    pub lacking: OnFacet<f64>,
}

impl FacetFlow {
    /// Where div u = 0, ∇uᵀ n is (∇uᵀ - div u) n, which has only derivatives along the facet.
    fn force(&self, mesh: &Mesh, facet: &Facet) -> NodalLoads {
        let (on, mut density) = (mesh.cell(facet.cell), [Vector::zeros(); FACET_POINTS]);
        if self.lacking != [0.0; FACET_POINTS] && self.velocity != density && !facet.is_on_axis {
            let own = [0, 1, 2].map(|axis| facet.extension(self.velocity.map(|u| u[axis])));
            for (k, point) in facet.rule().iter().enumerate() {
                let (at, normal) = (facet.in_cell(point.at), facet.normal_at(point.at));
                let transposed = Tensor::from_columns(&own.map(|it| it.gradient(&on, at)));
                let hoop =
                    if on.is_axisymmetric { self.velocity[k].x / on.point(at).x } else { 0.0 };
                density[k] =
                    (transposed * normal - normal * (transposed.trace() + hoop)) * self.lacking[k];
            }
        }
        let transposed = facet.moments(2, &density);
        std::array::from_fn(|node| -self.traction[node] - transposed[node])
    }
}

impl<'a> FlowDomain<'a> {
    /// `parts` are those that the discretisation sees as connected, and `displacements` those of [`pistons`]. Also gives the integrals of
    /// the source and a uniform `lift`, less its hydrostatic part, against the shapes of a velocity of `degree`.
    pub fn new(
        mesh: &'a Mesh,
        problem: &'a Problem,
        conditions: &Conditions<'a>,
        parts: Parts,
        displacements: &[Vec<(usize, Vector, Vector)>],
        lift: Vector,
        degree: usize,
    ) -> Result<(Self, Remainder)> {
        let mut restraints = Restraints::new(conditions.joining(parts), mesh, CONSTANT);
        conditions
            .having(is_opening)
            .iter()
            .for_each(|facet| restraints.hold(facet.cell, |_| true));
        displacements.iter().for_each(|terms| restraints.restrain(terms, pistons::SLACK));
        let enclosed = restraints.free_modes();
        let source = problem.fixed_source(0, mesh)?;
        let (velocities, uncertainties) =
            integrals::fit_vectors(conditions.facets, |facet, axis| {
                dirichlet::data_of(conditions, facet, axis)
            })?;
        let passing = with_rates_and_jumps(conditions, velocities.clone())?;
        let outflow = |facet: &Facet, point: usize| {
            let velocity = passing[facet.index][point];
            (Vector::x() * velocity.dot(&facet.normal_at(facet.rule()[point].at)), velocity.norm())
        };
        let uncertainty = uncertainties.iter().map(|uncertainty| uncertainty.amount).sum();
        let mut warnings = Balance::new(mesh, &enclosed, uncertainty, outflow).warnings(net_inflow);
        warnings.extend(
            uncertainties
                .iter()
                .filter_map(|uncertainty| uncertainty.warning("the boundary velocity")),
        );

        let (openings, periods) = (
            Opening::all(mesh, conditions, &velocities, &source),
            Periods::new(&enclosed, conditions),
        );
        let is_uniform = source.iter().all(|component| component.constant().is_some());
        let heads = Heads::new(&openings, is_uniform, |cell, force| {
            periods.across(enclosed.part_of(cell), force)
        });
        let (hydrostatic, remainder) = Hydrostatic::split(
            mesh,
            &enclosed,
            (conditions, &heads),
            &periods,
            problem.mean_or_zero(),
            (&source, lift),
            degree,
        )?;
        Ok((
            Self { mesh, problem, enclosed, velocities, hydrostatic, openings, heads, warnings },
            remainder,
        ))
    }

    /// Tells shared code what it must know of a flow.
    pub fn describe(&self, discrete: &mut Discrete) {
        let advice = "a larger viscosity: at a high Reynolds number there may be no steady flow";
        let ramp = Ramp {
            key: VISCOSITY,
            plural: "viscosities",
            value: discrete.states[0].stiffness,
            advice,
        };
        let Problem { model, has_laws, .. } = self.problem;
        let is_alone = discrete.states.len() == 1;
        let nonlinearity = Nonlinearity {
            first_method: Method::Picard,
            is_convection: is_alone && !has_laws,
            has_energy: is_alone && *has_laws,
            ramp: model.has_convection.then_some(ramp),
        };
        discrete.nonlinearity = self.problem.is_nonlinear().then_some(nonlinearity);
        (discrete.remedy, discrete.constraining) = (self.remedy(), self.problem.fields[1].name);
        discrete.notes.extend(self.notes());
    }

    /// What the units are if the case gives no density, and how gravity meets the openings.
    fn notes(&self) -> impl Iterator<Item = String> {
        let has_inertia = self.problem.model.has_convection || self.problem.time.is_some();
        let meaning = match has_inertia {
            true => {
                "so `viscosity` is kinematic, and pressures and forces are divided by the density"
            }
            false => {
                "so if `viscosity` is kinematic, pressures and forces are divided by the density"
            }
        };
        let units = (!self.problem.coefficient(DENSITY).is_stated)
            .then(|| format!("no `{DENSITY}` is given, {meaning}"));
        units.into_iter().chain(self.heads.note.clone())
    }

    /// The mesh's own errors stir a uniform flow, and the rounding of the pressure a fluid at rest.
    pub fn negligible_gradient(
        &self,
        discrete: &Discrete,
        coefficients: &[f64],
        pressure_fields: Range<usize>,
    ) -> f64 {
        let (space, [low, high]) = (&discrete.assembler.space, self.mesh.bounds());
        let speed = |cell: usize| {
            let of_axis = |field| {
                space
                    .of_field(field, cell)
                    .iter()
                    .map(|&it| coefficients[it as usize].abs())
                    .fold(0.0, f64::max)
            };
            discrete.states[0].components.clone().map(of_axis).fold(0.0, f64::max)
        };
        let [sum, size] = self
            .mesh
            .cells()
            .fold([0.0; 2], |[sum, size], on| [sum + on.size * speed(on.index), size + on.size]);
        let pressures = space.values_in(coefficients, pressure_fields);
        let pressure = pressures
            .fold(self.hydrostatic.largest_change(self.mesh), |most, it| it.abs().max(most));
        (NEARLY_UNIFORM * sum / (size * (high - low).norm()))
            .max(1e-13 * pressure / discrete.states[0].stiffness)
    }

    /// Advice for a mesh that is too coarse.
    fn remedy(&self) -> Option<String> {
        let Coefficient { elsewhere, regions, .. } = self.problem.coefficient(SOURCE);
        let varies = elsewhere.iter().flatten().any(|it| it.constant().is_none());
        let advice = "If part of `source` is a gradient, such as the weight of a stratified fluid, leave it \
                      out: it should change only the pressure, but can stir up a false flow";
        (varies || !regions.is_empty()).then(|| advice.to_owned())
    }

    /// `viscosity` is the largest.
    pub fn answers(
        &self,
        fields: &mut Fields,
        flows: &[FacetFlow],
        viscosity: f64,
        wanted: &[&str],
    ) -> Result<Answers> {
        let facets = self.mesh.facets();
        let speeds = fields.named("velocity").values.iter();
        let fastest = speeds.fold(0.0, |most, value| value.abs().max(most));

        let velocities: Vec<OnFacet<Vector>> = flows.iter().map(|flow| flow.velocity).collect();
        let mut warnings = Vec::from_iter(self.heads.falling_fluid(
            &self.openings,
            &velocities,
            viscosity,
            fastest,
        ));
        if wanted.contains(&stream_function::FIELD.name) {
            warnings.extend(stream_function::add(self.mesh, &velocities, fastest, fields)?);
        }
        Ok(Answers {
            fluxes: facets.iter().map(|facet| facet.flux(&velocities[facet.index])).collect(),
            forces: flows
                .iter()
                .zip(facets)
                .map(|(flow, facet)| flow.force(self.mesh, facet))
                .collect(),
            warnings,
            ..Answers::default()
        })
    }
}

/// Adds to `velocities` all else that is known to carry fluid across the boundary.
fn with_rates_and_jumps(
    conditions: &Conditions,
    mut velocities: Vec<OnFacet<Vector>>,
) -> Result<Vec<OnFacet<Vector>>> {
    for (_, rate, facets) in conditions.flow_rates() {
        let speed = rate / measure_of(&facets);
        facets.iter().for_each(|facet| {
            velocities[facet.index] = facet.normals().map(|normal| normal * speed)
        });
    }
    for (facet, jump) in conditions.jumps(0) {
        for (velocity, point) in velocities[facet.index].iter_mut().zip(facet.rule()) {
            *velocity = facet.sample_vector(jump, point.at)?;
        }
    }
    Ok(velocities)
}

fn net_inflow(Imbalance { net, share, place, .. }: &Imbalance) -> String {
    let (direction, size) = (if *net < 0.0 { "inflow" } else { "outflow" }, net.abs());
    format!(
        "the boundary velocity has a net {direction} of {size:.3e}{place} ({share} of its size), which \
         an incompressible flow cannot have; the multiplier absorbs it as a uniform divergence. \
         Balance the data, or give a boundary `outflow = true`"
    )
}
