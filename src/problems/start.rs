//! Where an iteration or a run in time starts.

use std::borrow::Cow;

use super::history::state::TimeState;
use super::pde::Pde;
use super::solvers::factor::Factor;
use super::statement::problem::Problem;
use super::time::initial_heat;
use crate::fem::transfer::{self, Donor};
use crate::fem::{Fields, Samples};
use crate::mesh::{Mesh, Vector};
use crate::support::{Place, Result};

/// What a solve is given beside its problem.
#[derive(Default)]
pub struct Start {
    /// An earlier solution on any mesh, whose state fields are taken. It wins over formulas.
    pub earlier: Option<Fields>,
    /// Where the case names that solution, if it does.
    pub place: Option<Place>,
    /// The factor of a like problem.
    pub factor: Option<Factor>,
    /// Where a run in time was interrupted.
    pub current: Option<TimeState>,
}

impl Start {
    /// Coefficients that hold the state fields, or `None` for a start from rest.
    pub(super) fn coefficients(
        &mut self,
        pde: &dyn Pde,
        problem: &Problem,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        if self.earlier.is_none() && problem.initial.iter().all(Option::is_none) {
            return Ok(None);
        }
        let (space, earlier) = (&pde.discrete().assembler.space, self.earlier.take());
        let (mut coefficients, donor) =
            (pde.discrete().rest(), earlier.as_ref().map(|it| Donor::new(Cow::Borrowed(it))));
        for (index, state) in pde.discrete().states.iter().enumerate() {
            let (name, nodes) = (
                problem.fields[state.field].name,
                transfer::nodes_of(space, state.components.start),
            );
            let taken = earlier.iter().flat_map(|it| &it.fields).find(|it| it.kind.name == name);
            let formulas = problem
                .initial
                .get(state.field)
                .and_then(Option::as_ref)
                .filter(|_| taken.is_none());
            let components: Vec<Vec<f64>> = if let Some((donor, field)) = donor.as_ref().zip(taken)
            {
                let (values, outside) = donor.values_at(field, space.mesh, &nodes);
                warnings.extend(
                    self.check_cover(space.mesh, &outside, nodes.len())?.filter(|_| index == 0),
                );
                (0..state.components.len())
                    .map(|axis| values.iter().map(|it| it[axis]).collect())
                    .collect()
            } else {
                let points = Samples::at(space.mesh.dimension(), nodes.iter().map(|it| it.point));
                formulas
                    .into_iter()
                    .flatten()
                    .map(|data| points.values(data))
                    .collect::<Result<_>>()?
            };
            for (component, values) in state.components.clone().zip(components) {
                for (node, value) in nodes.iter().zip(values) {
                    coefficients[space.of_field(component, node.cell)[node.place] as usize] = value;
                }
            }
            if let Some([formula]) = formulas.map(Vec::as_slice)
                && formula.constant().is_none()
                && problem.time.is_some()
            {
                // Only the nodes need values, so the formula may be undefined between them.
                let error =
                    initial_heat::conserve(pde, state.components.start, formula, &mut coefficients);
                warnings.extend(error.ok().and_then(|it| it.warning("the initial state")));
            }
        }
        Ok(Some(coefficients))
    }

    /// Judges the nodes that lie `outside` the mesh of a file, among so many.
    fn check_cover(&self, mesh: &Mesh, outside: &[Vector], count: usize) -> Result<Option<String>> {
        let Some((place, first)) = self.place.as_ref().zip(outside.first()) else {
            return Ok(None);
        };
        let (missed, first) = (outside.len(), mesh.describe(*first));
        let cause = format!(
            "{missed} of the {count} nodes lie outside the mesh of that file, as at {first}"
        );
        if 2 * missed > count {
            return Err(place.error(format!("{cause}; is it of this domain, and in these units?")));
        }
        Ok(Some(place.error(format!("{cause}; they take its nearest values")).to_string()))
    }
}
