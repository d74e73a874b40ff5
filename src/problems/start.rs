//! Where an iteration or a run in time starts.

use super::initial_heat;
use super::moment::Moment;
use super::pde::Pde;
use super::problem::Problem;
use super::reuse::Factor;
use crate::fem::transfer::{self, Donor};
use crate::fem::{Fields, Samples};
use crate::support::{Place, Result};

/// What a solve is given beside its problem.
#[derive(Default)]
pub struct Start {
    /// An earlier solution on any mesh, whose first field is taken. It wins over formulas.
    pub earlier: Option<Fields>,
    /// Where the case names that solution, if it does.
    pub place: Option<Place>,
    /// The factor of a like problem.
    pub factor: Option<Factor>,
    /// Where a run in time was interrupted.
    pub moment: Option<Moment>,
}

impl Start {
    /// Coefficients that hold the first field, or `None` for a start from rest.
    pub(super) fn coefficients(
        &mut self,
        pde: &dyn Pde,
        problem: &Problem,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        if self.earlier.is_none() && problem.initial.is_empty() {
            return Ok(None);
        }
        let (space, first_field) = (&pde.discrete().assembler.space, &pde.discrete().first_field);
        let nodes = transfer::nodes_of(space, first_field.start);
        let varying =
            problem.initial.first().filter(|it| self.earlier.is_none() && it.constant().is_none());
        let components: Vec<Vec<f64>> = match self.earlier.take() {
            Some(earlier) => {
                let (values, outside) = Donor::new(&earlier).values_at(space.mesh, &nodes);
                if let Some((place, first)) = self.place.as_ref().zip(outside.first()) {
                    let cause = format!(
                        "{} of the {} nodes lie outside the mesh of that file, as at {}",
                        outside.len(),
                        nodes.len(),
                        space.mesh.describe(*first)
                    );
                    if 2 * outside.len() > nodes.len() {
                        return Err(place
                            .error(format!("{cause}; is it of this domain, and in these units?")));
                    }
                    warnings.push(
                        place.error(format!("{cause}; they take its nearest values")).to_string(),
                    );
                }
                (0..first_field.len())
                    .map(|axis| values.iter().map(|it| it[axis]).collect())
                    .collect()
            }
            None => {
                let points = Samples::at(space.mesh.dimension(), nodes.iter().map(|it| it.point));
                problem.initial.iter().map(|data| points.values(data)).collect::<Result<_>>()?
            }
        };
        let mut coefficients = vec![0.0; space.coefficients];
        for (field, values) in first_field.clone().zip(components) {
            for (node, value) in nodes.iter().zip(values) {
                coefficients[space.of_field(field, node.cell)[node.place] as usize] = value;
            }
        }
        if let Some(formula) =
            varying.filter(|_| problem.time.is_some() && problem.model.conducts_heat())
        {
            // Only the nodes need values, so the formula may be undefined between them.
            let doubt = initial_heat::conserve(pde, formula, &mut coefficients).ok();
            warnings.extend(doubt.and_then(|it| it.warning("the initial state")));
        }
        Ok(Some(coefficients))
    }
}
