//! The report of `converge`.

use indexmap::IndexMap;
use serde::Serialize;

use super::extrapolation::{Evidence, Extrapolation, SETTLED_STATE};
use super::{AnswersReport, Errors, Norms};
use crate::mesh::Summary;
use crate::mesh::simplex::nouns;
use crate::problems::Singular;
use crate::support::vectors;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Convergence {
    /// From the coarsest mesh to the finest.
    pub levels: Vec<Level>,
    /// For each of the answers.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub extrapolations: IndexMap<String, Extrapolation>,
    pub warnings: Vec<String>,
    pub files: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Level {
    /// The mesh size.
    pub h: f64,
    /// Their number, under the name of their shape.
    #[serde(flatten)]
    pub cells: IndexMap<&'static str, usize>,
    pub unknowns: usize,
    pub errors: Errors,
    /// The observed order of each error, against the level before.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub orders: Errors,
    /// Where there is no exact solution, the numbers that the case asks for.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub answers: IndexMap<String, f64>,
    /// For each of those that is a value at a point, its largest change around there since the level before.
    #[serde(skip)]
    pub nearby_changes: IndexMap<String, f64>,
}

/// One norm of one field's error, level by level.
pub struct Measure {
    pub field: &'static str,
    pub norm: &'static str,
    pub errors: Vec<f64>,
    /// `None` on the first level, and where an error is zero.
    pub orders: Vec<Option<f64>>,
}

impl Convergence {
    /// What the cells are called.
    pub fn shapes(&self) -> &'static str {
        self.levels.iter().flat_map(|level| level.cells.keys()).next().copied().unwrap_or_default()
    }

    pub fn measures(&self) -> Vec<Measure> {
        let mut measures = Vec::new();
        for (&field, norms) in self.levels.iter().take(1).flat_map(|level| &level.errors) {
            for (index, (norm, _)) in norms.named().enumerate() {
                let pick = |from: &Errors| Some(from.get(field)?.named().nth(index)?.1);
                let error = |level: &Level| pick(&level.errors).unwrap_or(f64::NAN);
                let order = |level: &Level| pick(&level.orders).filter(|order| order.is_finite());
                let errors = self.levels.iter().map(error).collect();
                let orders = self.levels.iter().map(order).collect();
                measures.push(Measure { field, norm, errors, orders });
            }
        }
        measures
    }

    /// After the last level. `shape_errors` has what the shape may add to each answer's error, if that
    /// is known.
    pub fn extrapolate(&mut self, shape_errors: Option<&IndexMap<String, f64>>) {
        let finest = self.levels.last().into_iter().flat_map(|level| &level.answers);
        let scales = AnswersReport::scales(finest.clone().map(|(name, value)| (name, value.abs())));
        for ((name, _), scale) in finest.zip(scales) {
            let values = Vec::from_iter(
                self.levels.iter().filter_map(|level| level.answers.get(name).copied()),
            );
            let nearby_changes = &Vec::from_iter(
                self.levels.iter().filter_map(|level| level.nearby_changes.get(name).copied()),
            );
            let shape_error = shape_errors.map(|all| all.get(name).copied().unwrap_or(0.0));
            let found = Extrapolation::of(&Evidence {
                values: &values,
                nearby_changes,
                scale,
                shape_error,
            });
            self.extrapolations.insert(name.clone(), found);
        }
    }

    /// Takes back what was claimed of the answers at `singular` places, unless they have settled, as a
    /// reaction does that equilibrium alone fixes.
    pub fn mark(&mut self, singular: &Singular) {
        let groups = ["forces", "torques", "fluxes", "heat_fluxes"];
        let of_places =
            singular.places.iter().flat_map(|name| groups.map(|group| format!("{group}.{name}.")));
        let prefixes = Vec::from_iter(
            of_places.chain(singular.probes.iter().map(|at| format!("probes.{}.", at + 1))),
        );
        let (mut marked, finest) =
            (Vec::new(), self.levels.last().into_iter().flat_map(|it| &it.answers));
        let scales = AnswersReport::scales(finest.map(|(name, value)| (name, value.abs())));
        let all = self.extrapolations.iter_mut().zip(scales);
        for ((name, found), scale) in all.filter(|it| it.0.1.state != SETTLED_STATE) {
            let finest =
                self.levels.iter().rev().take(2).filter_map(|level| level.answers.get(name));
            let [low, high] = vectors::range(finest.copied());
            if high - low > 1e-9 * scale
                && prefixes.iter().any(|it| format!("{name}.").starts_with(it))
            {
                *found = Extrapolation::only("singular");
                marked.push(name.clone());
            }
        }
        self.warnings.extend(marked.first().map(|first| {
            let more = if marked.len() > 1 { format!(" and {} more", marked.len() - 1) } else { String::new() };
            format!(
                "the solution is singular where a load or a support acts on no area, so refinement finds no useful \
                 limit for {first}{more}; probe further away, or spread it over a small boundary"
            )
        }));
    }

    /// Adds the next finer level, and works out its orders.
    pub fn push(
        &mut self,
        mesh: &Summary,
        unknowns: usize,
        errors: Errors,
        answers: IndexMap<String, f64>,
    ) {
        let (h, mut orders) = (mesh.spacing(), Errors::new());
        let cells = IndexMap::from([(nouns(mesh.dimension).cells, mesh.cells)]);
        if let Some(coarse) = self.levels.last() {
            let order = |(before, now): (f64, f64)| (before / now).ln() / (coarse.h / h).ln();
            for (&field, now) in &errors {
                let before = coarse.errors[field];
                let h1 = before.h1.zip(now.h1).map(order);
                orders.insert(field, Norms { l2: order((before.l2, now.l2)), h1 });
            }
        }
        self.levels.push(Level {
            h,
            cells,
            unknowns,
            errors,
            orders,
            answers,
            nearby_changes: IndexMap::new(),
        });
    }
}
