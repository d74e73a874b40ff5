//! Electrodes: boundaries that have one unknown value U, and a given total flux I.
//!
//! With no impedance, their nodes share one unknown. Behind a contact impedance z, the flux is
//! (U - u) / z: the complete electrode model (Somersalo, Cheney and Isaacson, 1992). The unknown is then
//! m = U - I / ∫ 1/z, the mean of u, so that I is a load on u as any other flux is.

use super::conditions::measure_of;
use super::constraints::{BorderRow, RowMaker, Weights};
use super::setup::Setup;
use crate::fem::{Equation, FACET_POINTS, Facet, OnFacet, RowSums, Tie, Ties, Vector};
use crate::problems::pde::{BoundaryUnknown, UnknownKind};
use crate::problems::statement::tables::{Condition, Named};
use crate::support::Result;

impl Setup<'_> {
    /// Adds each electrode's load to the `densities`, and gives those with an impedance their rows.
    pub(super) fn add_electrodes(
        &mut self,
        field: usize,
        densities: &mut [OnFacet<Vector>],
    ) -> Result<()> {
        let (own, space, mut sums) = (self.fields[field], &self.space, None);
        let tractions = &mut self.tractions[field];
        for (table, facets) in tractions.conditions.in_use() {
            let Condition::Electrode { total, impedance } = &table.condition else { continue };
            let mut value = Tie {
                offset: 0.0,
                terms: vec![(own.on_facet(space, 0, facets[0])[0] as u32, 1.0)],
            };
            if let Some(impedance) = impedance {
                let mut weights = Weights::new();
                for facet in facets {
                    tractions.transfers[facet.index] =
                        facet.sample_at_points(impedance)?.map(f64::recip);
                    weights.push((
                        facet.index,
                        tractions.transfers[facet.index].map(|it| Vector::x() * -it),
                    ));
                }
                let admittance =
                    facets.iter().map(|it| it.integral(|k| tractions.transfers[it.index][k])).sum();
                let multiplier = space.coefficients + self.contacts.len();
                value = Tie {
                    offset: total.value() / admittance,
                    terms: vec![(multiplier as u32, 1.0)],
                };
                weights
                    .iter()
                    .for_each(|(at, weight)| densities[*at] = weight.map(|it| it * -value.offset));
                let maker =
                    RowMaker { space, fields: &self.fields, conditions: &tractions.conditions };
                let sums = sums.get_or_insert_with(|| RowSums::new(space.coefficients));
                let mut row =
                    BorderRow::for_mode("", field, maker.on_facets(sums, own, &weights), 0.0);
                (row.constraint.diagonal, row.multiplier.is_answer) = (admittance, false);
                self.contacts.push(BorderRow { weights, ..row });
            } else {
                let mean = Vector::x() * total.value() / measure_of(facets);
                facets.iter().for_each(|facet| densities[facet.index] = [mean; FACET_POINTS]);
            }
            let name = table.boundary.name.clone();
            self.boundary_unknowns.push(BoundaryUnknown {
                kind: UnknownKind::Electrode,
                name,
                components: vec![value],
            });
        }
        Ok(())
    }

    /// Comes after the given values.
    pub(super) fn tie_electrodes(&self, ties: &mut Ties, field: usize) -> Result<()> {
        let mut tied = Vec::<(&Named, u32)>::new();
        for (table, facets) in self.conditions(field).in_use() {
            let Condition::Electrode { impedance, .. } = &table.condition else { continue };
            let nodes = |facet: &Facet| self.fields[field].on_facet(&self.space, 0, facet);
            let first = nodes(facets[0])[0];
            if impedance.is_some() {
                // It ties nothing, but the parts that it touches share one free constant.
                let link =
                    |facet: &&Facet| vec![(nodes(facet)[0] as u32, 1.0), (first as u32, -1.0)];
                ties.equations
                    .extend(facets.iter().map(|it| Equation { terms: link(it), slack: 0.0 }));
                continue;
            }
            facets.iter().flat_map(|it| nodes(it)).for_each(|node| _ = ties.join(node, first, 0.0));
            let unknown_of =
                |node: u32| ties.resolved(&[(node, 1.0)]).terms.first().map(|term| term.0);
            let own = unknown_of(first as u32);
            let touched = match tied.iter().find(|earlier| unknown_of(earlier.1) == own) {
                _ if own.is_none() => "a boundary whose value is given".to_owned(),
                Some((other, _)) => format!("the electrode `{}`", other.name),
                None => {
                    tied.push((&table.boundary, first as u32));
                    continue;
                }
            };
            let cause = format!("this electrode touches {touched}, which shorts it; leave a gap");
            return Err(table.boundary.place.error(cause));
        }
        Ok(())
    }
}
