//! The loads, the ties and the border of a Taylor-Hood flow.

use super::{TaylorHood, has_nodal_slip, mass};
use crate::fem::quadrature::fixed_rule;
use crate::fem::restraints::{Candidate, Restraints, rigid_motions};
use crate::fem::{Cell, FACET_POINTS, Facet, Law, Sampled, Vector, load};
use crate::models::flow::boundary_values::given_velocities;
use crate::models::flow::domain::{DENSITY, FlowDomain, VISCOSITY};
use crate::models::flow::inflow::{Inflow, mark_developed_inlets};
use crate::models::flow::pistons;
use crate::models::flow::pressure::{has_pressure, measure_from_hydrostatic, pressure_loads};
use crate::models::flow::unheld_pressures::hold_pressures;
use crate::models::flow::viscosity::NOMINAL_RATE;
use crate::problems::{Condition, Problem, Setup, Tractions, balance};
use crate::support::Result;

impl<'a, const N: usize, const P: usize, const Q: usize> TaylorHood<'a, N, P, Q> {
    /// Finishes a `setup`, which may have a scalar state field already. `lift` is a uniform force.
    pub fn new(mut setup: Setup<'a>, problem: &'a Problem, lift: Vector) -> Result<Self> {
        let (mesh, conditions, scalar) =
            (setup.space.mesh, setup.conditions(0), setup.states.first());
        let (rest, scalar) =
            (scalar.map_or(0.0, |it| it.rest), scalar.map(|it| it.components.start));
        let (domain, source) = FlowDomain::new(
            mesh,
            problem,
            conditions,
            mesh.parts_by_vertex(),
            &pistons::displacements(&setup)?,
            lift,
            2,
        )?;
        let stated = problem.scalar(VISCOSITY, mesh)?;
        let (rule, finer_rule) = (fixed_rule(mesh.dimension(), 2), fixed_rule(mesh.dimension(), 5));
        let (viscosity, law) = match Law::new(stated.clone(), mesh, &rule)? {
            Law::Fixed(sampled) => (sampled, None),
            law => {
                (Sampled::Uniform(law.typical(mesh, [NOMINAL_RATE, rest])), Some(stated.clone()))
            }
        };
        let finer_viscosity = (!mesh.is_affine() && law.is_none())
            .then(|| stated.sampled(mesh, &finer_rule))
            .transpose()?;
        let has_true_stress = stated.constant().is_none()
            || conditions.periodic.iter().any(|it| it.1.motion.is_rotation())
            || !conditions
                .having(|it| {
                    matches!(it, Some(Condition::Slip | Condition::Load(_)))
                        || pistons::moves_freely(it)
                })
                .is_empty();
        let at_facet = |facet: &Facet| match facet.is_on_axis
            || law.is_some()
            || (has_true_stress && !has_pressure(conditions.of(facet)))
        {
            true => Ok([0.0; FACET_POINTS]),
            false => facet.sample_at_points(stated.on(facet.cell)),
        };
        let facet_viscosities = conditions.facets.iter().map(at_facet).collect::<Result<_>>()?;

        let density = problem.scalar(DENSITY, mesh)?.sampled(mesh, &finer_rule)?;

        let material = |cell| [density.mean_on(cell), viscosity.mean_on(cell)];
        let inflows = Inflow::all(&domain, &setup, material)?;
        setup.warnings.extend_from_slice(&domain.warnings);
        setup.note(0, &source.uncertainties, "the source");
        for (field, source) in source.integrals.iter().enumerate() {
            load::add_on_cells(&mut setup.load, &setup.space, field, source);
        }
        setup.add_densities(0, &pressure_loads(&domain, setup.conditions(0))?);
        setup.tie_with(
            0,
            given_velocities(&domain, setup.conditions(0), &setup.space, setup.fields[0])?,
        )?;
        let hold = |restraints: &mut Restraints, tractions: &Tractions| {
            let resisting = tractions.conditions.having(|it| !has_true_stress || has_pressure(it));
            resisting.iter().for_each(|facet| restraints.hold(facet.cell, Candidate::is_rotation));
        };
        setup.constrain_free_modes(0, rigid_motions(mesh), hold, balance::net_force)?;
        setup.constrain(1, domain.enclosed.clone());
        let note = hold_pressures(&mut setup, &domain.enclosed.parts);
        measure_from_hydrostatic(&domain, &mut setup);
        let notes = mark_developed_inlets(&inflows, &mut setup);

        let conditions = &setup.tractions[0].conditions;
        setup.facets.extend(mesh.facets().iter().filter(|facet| {
            (has_true_stress && has_pressure(conditions.of(facet)))
                || inflows.contains_key(&facet.index)
                || has_nodal_slip(mesh, conditions, facet)
        }));
        setup.add_state(0, viscosity.largest());
        let (mut discrete, tractions) = setup.finish()?;
        domain.describe(&mut discrete);
        discrete.is_symmetric =
            !discrete.facets.iter().any(|it| has_pressure(tractions[0].conditions.of(it)));
        discrete.notes.extend(note.into_iter().chain(notes));
        discrete.suspicion = domain.heads.warning(&domain.openings, |_, weight| weight > 0.0);

        Ok(Self {
            unit_mass: mass(
                &Cell { size: 1.0, ..Cell::new(mesh.cell(0).corners(), None) },
                &finer_rule,
                [1.0; Q],
            ),
            density,
            inflows,
            finer_viscosity,
            law,
            scalar,
            domain,
            rule,
            finer_rule,
            viscosity,
            facet_viscosities,
            has_true_stress,
            discrete,
            tractions,
        })
    }
}
