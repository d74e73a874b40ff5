//! The right-hand side: sources, and the loads that conditions state.

use super::conditions::measure_of;
use super::periodic::rotation_of;
use super::setup::Setup;
use super::tractions::Tractions;
use crate::fem::{FACET_POINTS, Facet, OnFacet, QuadratureError, Vector, integrals, load};
use crate::problems::statement::tables::{Amount, Condition};
use crate::support::Result;

impl Setup<'_> {
    pub(super) fn add_stated_loads(&mut self, field: usize) -> Result<()> {
        let conditions = self.conditions(field);
        let (facets, fixed) =
            (conditions.facets, |it: &Facet| conditions.of(it).filter(|it| !it.is_law()));
        let (mut densities, mut uncertainties) =
            integrals::fit_vectors(facets, |facet, axis| match fixed(facet)? {
                Condition::Load(load) => load.get(axis),
                Condition::Robin { flux, .. } if axis == 0 => Some(flux),
                _ => None,
            })?;
        let (scalars, uncertainty) =
            integrals::fit_on_facets(facets, |facet| match fixed(facet)? {
                Condition::Pressure(data) | Condition::Robin { ambient: data, .. } => Some(data),
                _ => None,
            })?;
        let (transfers, transfer_uncertainty) =
            integrals::fit_on_facets(facets, |facet| match fixed(facet)? {
                Condition::Robin { transfer, .. } => Some(transfer),
                _ => None,
            })?;
        uncertainties.extend([uncertainty, transfer_uncertainty]);
        self.tractions[field].transfers = transfers;
        self.spread_totals(field, &mut densities);
        self.add_electrodes(field, &mut densities)?;
        self.add_rigid_loads(field, &mut densities)?;

        let (Tractions { conditions, transfers, .. }, range) =
            (&self.tractions[field], &mut self.data_ranges[field]);
        for (facet, density) in facets.iter().zip(&mut densities) {
            let (Some(condition), scalars) = (conditions.of(facet), scalars[facet.index]) else {
                continue;
            };
            range.add_load(facet.integral(|k| density[k].x));
            for (k, point) in facet.rule().iter().enumerate() {
                match condition {
                    Condition::Pressure(_) => density[k] -= facet.normal_at(point.at) * scalars[k],
                    Condition::Robin { .. } if point.weight > 0.0 => {
                        density[k].x += transfers[facet.index][k] * scalars[k];
                        range.add_value(scalars[k]);
                    }
                    _ => {}
                }
            }
        }
        self.add_densities(field, &densities);
        let is_scalar = self.fields[field].components == 1;
        self.note(
            field,
            &uncertainties,
            if is_scalar { "the boundary flux" } else { "the boundary load" },
        );
        Ok(())
    }

    /// Opposite loads on two periodic sides act only on the jump between them.
    fn spread_totals(&self, field: usize, densities: &mut [OnFacet<Vector>]) {
        let conditions = self.conditions(field);
        for (_, facets) in conditions.in_use().filter(|it| it.0.is_total) {
            let size = measure_of(facets);
            facets
                .iter()
                .for_each(|it| densities[it.index] = densities[it.index].map(|sum| sum / size));
        }
        for (table, matched) in &conditions.periodic {
            let Some(jump) = table.condition.jump(field) else { continue };
            let total = |axis: usize, _| {
                jump.totals.get(axis).and_then(Option::as_ref).map_or(0.0, Amount::value)
            };
            let total = Vector::from_fn(total);
            for (side, total) in [total, -rotation_of(matched, self.fields[field]).tr_mul(&total)]
                .into_iter()
                .enumerate()
            {
                let facets = conditions.side_of(matched, side);
                let mean = total / measure_of(&facets);
                facets.iter().for_each(|facet| densities[facet.index] = [mean; FACET_POINTS]);
            }
        }
    }

    /// Adds a load that is given on each facet.
    pub fn add_densities(&mut self, field: usize, densities: &[OnFacet<Vector>]) {
        let Tractions { conditions, field, densities: sums, .. } = &mut self.tractions[field];
        let loaded = conditions.facets.iter().zip(densities);
        for (facet, density) in loaded.filter(|it| *it.1 != [Vector::zeros(); FACET_POINTS]) {
            field.integrate_on(&self.space, facet, density, |number, integral| {
                self.load[number] += integral
            });
            (0..FACET_POINTS).for_each(|k| sums[facet.index][k] += density[k]);
        }
    }

    pub fn note(&mut self, field: usize, uncertainties: &[QuadratureError], what: &str) {
        self.uncertainties[field] +=
            uncertainties.iter().map(|uncertainty| uncertainty.amount).sum::<f64>();
        self.warnings
            .extend(uncertainties.iter().filter_map(|uncertainty| uncertainty.warning(what)));
    }

    /// Adds the integrals of a field's source to its load.
    pub fn add_source(&mut self, field: usize) -> Result<()> {
        let (mesh, own) = (self.space.mesh, self.fields[field]);
        for (component, source) in (own.first..).zip(&self.problem.fixed_source(field, mesh)?) {
            if source.constant() == Some(0.0) {
                continue;
            }
            let (integrals, uncertainty) =
                integrals::of_source(mesh, own.degree, 2 * own.degree, source)?;
            load::add_on_cells(&mut self.load, &self.space, component, &integrals);
            let on_cells =
                integrals.chunks(own.node_count()).take_while(|_| self.problem.time.is_some());
            on_cells.for_each(|it| self.data_ranges[field].add_load(it.iter().sum()));
            self.note(field, &[uncertainty], "the source");
        }
        Ok(())
    }
}
