//! What the discretisations of a flow share: its boundary data, and the answers drawn from them.

use super::hydrostatic::{Hydrostatic, Remainder};
use super::stream_function;
use crate::fem::modes::FreeModes;
use crate::fem::quadrature::{GAUSS_3, QuadraturePoint};
use crate::fem::restraints::{CONSTANT, Restraints};
use crate::fem::{Element, Facet, Fields, Scalar, Vector, integrals};
use crate::mesh::{Mesh, Parts};
use crate::problems::balance::{Balance, Imbalance};
use crate::problems::declaration::SOURCE;
use crate::problems::{Answers, Condition, Conditions, EndLoads, Problem, end_loads, given};
use crate::support::Result;

pub const VISCOSITY: &str = "viscosity";

/// A flow problem laid on a mesh.
pub struct FlowDomain<'a> {
    pub mesh: &'a Mesh,
    pub problem: &'a Problem,
    /// The constant pressure on each part that has no opening.
    pub enclosed: FreeModes,
    /// The given velocity on each facet, fitted at the points of `GAUSS_3`, and else zero.
    pub velocities: Vec<[Vector; 3]>,
    pub hydrostatic: Hydrostatic,
    pub warnings: Vec<String>,
}

/// Whether a condition fixes the level of the pressure.
pub fn is_opening(condition: Option<&Condition>) -> bool {
    matches!(condition, Some(Condition::Pressure(_) | Condition::Load(_)))
}

/// The solution on one facet.
pub struct FacetFlow {
    /// At the points of `GAUSS_3`.
    pub velocity: [Vector; 3],
    /// The boundary term of the weak form, with the whole pressure.
    pub traction: EndLoads,
    /// The viscosity at those points where `traction` lacks viscosity * ∇uᵀ n, and else zero.
    pub lacking: [f64; 3],
}

impl FacetFlow {
    /// Where div u = 0, ∇uᵀ n is the derivative of u along the facet, turned by a right angle.
    fn force(&self, facet: &Facet) -> EndLoads {
        let ([first, middle, last], reach) = (self.velocity, GAUSS_3.positions[2] - 0.5);
        let transposed = [0, 1, 2].map(|k| {
            let slope =
                ((last - first) / 2.0 + (last - middle * 2.0 + first) * (k as f64 - 1.0)) / reach;
            Vector::new(-slope.y, slope.x) * (self.lacking[k] / facet.length)
        });
        let transposed = end_loads(facet, transposed);
        [0, 1].map(|end| -self.traction[end] - transposed[end])
    }
}

impl<'a> FlowDomain<'a> {
    /// `parts` are those that the discretisation sees as connected. Also gives the integrals of
    /// the source, less its hydrostatic part, against the `velocity` element.
    pub fn new<const N: usize>(
        mesh: &'a Mesh,
        problem: &'a Problem,
        conditions: &Conditions,
        parts: Parts,
        velocity: (&Element<Scalar, N>, &[QuadraturePoint]),
    ) -> Result<(Self, Remainder<N>)> {
        let mut restraints =
            Restraints::new(conditions.joining(parts), &conditions.facets, CONSTANT);
        conditions
            .having(is_opening)
            .iter()
            .for_each(|facet| restraints.hold(facet.cell(), |_| true));
        let enclosed = restraints.free_modes();
        let source = problem.components_of(SOURCE, mesh)?;
        let (hydrostatic, source) = Hydrostatic::split(
            mesh,
            &enclosed,
            conditions,
            problem.mean_or_zero(),
            &source,
            velocity,
        )?;

        let (velocities, doubts) = integrals::fit_vectors(&conditions.facets, |facet, axis| {
            given::data_of(conditions, facet, axis)
        })?;
        let passing = with_rates_and_jumps(conditions, velocities.clone())?;
        let outflow = |facet: &Facet, point: usize| {
            let velocity = passing[facet.index][point];
            (Vector::x() * velocity.dot(&facet.normal), velocity.norm())
        };
        let doubt = doubts.iter().map(|doubt| doubt.amount).sum();
        let mut warnings =
            Balance::new(mesh, &conditions.facets, &enclosed, doubt, outflow).warnings(net_inflow);
        warnings.extend(doubts.iter().filter_map(|doubt| doubt.warning("the boundary velocity")));
        Ok((Self { mesh, problem, enclosed, velocities, hydrostatic, warnings }, source))
    }

    /// `viscosity` is the largest.
    pub fn answers(
        &self,
        fields: &mut Fields,
        facets: &[Facet],
        flows: &[FacetFlow],
        viscosity: f64,
    ) -> Result<Answers> {
        let speeds = fields.named("velocity").values.iter();
        let fastest = speeds.fold(0.0, |most, value| value.abs().max(most));
        let mut warnings = Vec::from_iter(self.hydrostatic.false_flow(viscosity, fastest));
        let velocities: Vec<[Vector; 3]> = flows.iter().map(|flow| flow.velocity).collect();
        if self.problem.outputs.optional_fields.contains(&stream_function::FIELD.name) {
            warnings.extend(stream_function::add(self.mesh, facets, &velocities, fastest, fields)?);
        }
        Ok(Answers {
            fluxes: facets.iter().map(|facet| stream_function::flux(facet, &velocities)).collect(),
            forces: flows.iter().zip(facets).map(|(flow, facet)| flow.force(facet)).collect(),
            warnings,
            ..Answers::default()
        })
    }
}

/// Adds to `velocities` all else that is known to carry fluid across the boundary.
fn with_rates_and_jumps(
    conditions: &Conditions,
    mut velocities: Vec<[Vector; 3]>,
) -> Result<Vec<[Vector; 3]>> {
    for (_, rate, facets) in conditions.flow_rates() {
        let speed = rate / facets.iter().map(|facet| facet.length).sum::<f64>();
        facets.iter().for_each(|facet| velocities[facet.index] = [facet.normal * speed; 3]);
    }
    for (facet, jump) in conditions.jumps(0) {
        let [x, y] = [
            facet.sample(&jump[0], GAUSS_3.positions)?,
            facet.sample(&jump[1], GAUSS_3.positions)?,
        ];
        velocities[facet.index] = [0, 1, 2].map(|k| Vector::new(x[k], y[k]));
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
