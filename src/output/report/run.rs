//! The report of `run`, of which `solve`, `export` and `mesh` give parts.

use indexmap::IndexMap;
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize};

use super::answers::AnswersReport;
use super::provenance::{ErrorReport, Inputs};
use super::time::TimeReport;
use crate::fem::{Field, FieldKind, Fields};
use crate::mesh::Summary;
use crate::mesh::simplex::nouns;
use crate::nullspace::{Basis, Condition, Eliminate, Factorization, Method, Statistics};
use crate::problems::{Effort, PicardStep};

/// Whatever does not apply is left out of the JSON.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    /// Why the command failed. The other fields then tell how far it came.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<ErrorReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh: Option<Summary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub system: Option<SystemReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solve: Option<SolveReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<ConditionReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picard: Option<PicardReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<TimeReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<Seconds>,
    /// The most resident memory that the process held.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_bytes: Option<u64>,
    /// The relative error of the gradient, by the error indicator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimated_error: Option<f64>,
    #[serde(flatten)]
    pub answers: AnswersReport,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub extremes: IndexMap<&'static str, FieldExtremes>,
    /// The names of those that `modes` has left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub free_modes: Option<Vec<String>>,
    /// What is worth knowing, and no fault.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub files: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inputs: Option<Inputs>,
}

/// Over the nodes.
#[derive(Clone, Debug, Serialize)]
pub struct FieldExtremes {
    pub min: f64,
    pub min_at: Vec<f64>,
    pub max: f64,
    pub max_at: Vec<f64>,
    #[serde(skip)]
    pub kind: FieldKind,
}

impl FieldExtremes {
    pub fn all(fields: &Fields) -> IndexMap<&'static str, Self> {
        let of_field = |field: &Field| {
            let [(min, min_at), (max, max_at)] = field.extremes().map(|(value, node)| {
                (value, fields.points[node].as_slice()[..field.kind.dimension].to_vec())
            });
            (field.kind.name, Self { min, min_at, max, max_at, kind: field.kind })
        };
        fields.fields.iter().map(of_field).collect()
    }
}

impl Serialize for Summary {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, nouns) = (serializer.serialize_map(None)?, nouns(self.dimension));
        map.serialize_entry("vertices", &self.vertices)?;
        map.serialize_entry(nouns.cells, &self.cells)?;
        map.serialize_entry(nouns.size, &self.size)?;
        map.serialize_entry("parts", &self.parts)?;
        map.serialize_entry("min_angle", &self.min_angle)?;
        map.serialize_entry("curved_cells", &self.curved_cells)?;
        if !self.shapes.is_empty() {
            map.serialize_entry("straightened_cells", &self.straightened_cells)?;
            map.serialize_entry(
                "shapes",
                &self.shapes.iter().cloned().collect::<IndexMap<_, _>>(),
            )?;
        }
        for (key, _, groups) in self.groups().into_iter().filter(|it| !it.2.is_empty()) {
            map.serialize_entry(key, &groups.iter().cloned().collect::<IndexMap<_, _>>())?;
        }
        map.end()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SystemReport {
    pub unknowns: usize,
    pub nonzeros: usize,
    pub border_rows: usize,
    pub border_columns: usize,
    pub border_nonzeros: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reduced_nonzeros: Option<usize>,
    /// `reduced_nonzeros` over `nonzeros`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inflation: Option<f64>,
    pub factor_nonzeros: usize,
    /// The peak of the MUMPS process that needed most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rank_bytes: Option<u64>,
}

impl From<&Statistics> for SystemReport {
    fn from(statistics: &Statistics) -> Self {
        let Statistics { nonzeros, reduced_nonzeros, .. } = *statistics;
        Self {
            unknowns: statistics.unknowns,
            nonzeros,
            border_rows: statistics.border_rows,
            border_columns: statistics.border_columns,
            border_nonzeros: statistics.border_nonzeros,
            reduced_nonzeros,
            inflation: reduced_nonzeros.map(|reduced| reduced as f64 / nonzeros as f64),
            factor_nonzeros: statistics.factor_nonzeros,
            rank_bytes: statistics.rank_bytes,
        }
    }
}

/// The choices that were really used, and how accurate the answer is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SolveReport {
    pub method: Method,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
    pub factorization: Factorization,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub eliminate: Option<Eliminate>,
    pub backward_error: f64,
    pub refinement_steps: usize,
    pub multipliers: Vec<f64>,
}

impl SolveReport {
    pub fn new(
        statistics: &Statistics,
        backward_error: f64,
        refinement_steps: usize,
        multipliers: Vec<f64>,
    ) -> Self {
        let Statistics { method, basis, factorization, eliminate, .. } = *statistics;
        Self {
            method,
            basis,
            factorization,
            eliminate,
            backward_error,
            refinement_steps,
            multipliers,
        }
    }
}

/// Estimated condition numbers of Z and of the matrix that was factored.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ConditionReport {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<f64>,
    pub reduced: f64,
}

impl From<Condition> for ConditionReport {
    fn from(Condition { basis, reduced, .. }: Condition) -> Self {
        Self { basis, reduced }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct PicardReport {
    /// The number of linear solves.
    pub iterations: usize,
    /// How many of them factored their matrix.
    pub factorizations: usize,
    /// The same two counts, summed over the coarser meshes that gave the start.
    pub coarse_iterations: usize,
    pub coarse_factorizations: usize,
    pub converged: bool,
    /// The relative change at each solve.
    pub history: Vec<f64>,
    /// The coefficient that continuation varies, and under its own key its value in each solve.
    #[serde(skip)]
    pub ramp: &'static str,
    #[serde(flatten)]
    pub ramp_values: IndexMap<&'static str, Vec<f64>>,
}

impl PicardReport {
    pub fn new(steps: &[PicardStep], converged: bool, coarse: Effort) -> Self {
        let ramps = steps.iter().filter_map(|step| step.ramp);
        Self {
            iterations: steps.len(),
            factorizations: steps.iter().filter(|step| step.is_factored).count(),
            coarse_iterations: coarse.solves,
            coarse_factorizations: coarse.factorizations,
            converged,
            history: steps.iter().map(|step| step.change).collect(),
            ramp: ramps.clone().next().map_or("", |it| it.key),
            ramp_values: ramps
                .clone()
                .take(1)
                .map(|it| (it.plural, ramps.clone().map(|it| it.value).collect()))
                .collect(),
        }
    }
}

/// Wall time by phase.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Seconds {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assembly: Option<f64>,
    /// The part of `solve` that built Z: the paper's Ztime.
    pub basis: f64,
    /// From the assembled M to the refined solution: the paper's NStime or Stime.
    pub solve: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<f64>,
    pub total: f64,
}
