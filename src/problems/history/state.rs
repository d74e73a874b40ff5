//! All that a run in time carries from one step to the next, and so all that resumes it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::audit::Audit;
use crate::problems::solvers::factor::ReuseCounts;

/// Its JSON is part of a checkpoint, so a change to it needs a default, or a new version of those.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct TimeState {
    pub time: f64,
    pub values: Coefficients,
    /// `None` at the start, and after a jump.
    pub slopes: Option<Slopes>,
    /// The length of the next step, where that is chosen.
    pub wanted: f64,
    pub factored: Option<Factored>,
    #[serde(flatten)]
    pub first_field: FieldHistory,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub later_fields: Vec<FieldHistory>,
    pub steps: usize,
    /// Those since the start, or since the last jump.
    pub smooth_steps: usize,
    pub rejected: usize,
    /// Steps in a row that were too short to shrink, and missed the tolerance.
    pub forced: usize,
    pub solves: usize,
    pub factorizations: usize,
    /// The most that the data have drawn at any one time, and others about the steps.
    pub data_warnings: Vec<String>,
    pub step_warning: Option<String>,
}

/// The past of one state field.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FieldHistory {
    /// The least and the largest value that it has had.
    pub range: [f64; 2],
    /// The largest estimate of a step's error, and when that step ended.
    pub worst_error: [f64; 2],
    #[serde(default)]
    pub audit: Audit,
}

/// The derivatives by time: the last, and one from `gap` before.
#[derive(Clone, Serialize, Deserialize)]
pub struct Slopes {
    pub last: Coefficients,
    pub earlier: Coefficients,
    pub gap: f64,
}

/// What makes the kept factor again.
#[derive(Clone, Serialize, Deserialize)]
pub struct Factored {
    pub time: f64,
    pub rate: f64,
    /// Empty for a linear model.
    #[serde(rename = "wind")]
    pub state: Coefficients,
    /// Empty unless the matrix depends on it.
    #[serde(default)]
    pub base: Coefficients,
    pub newton: bool,
    #[serde(rename = "wear")]
    pub counts: ReuseCounts,
}

impl FieldHistory {
    /// What errors are measured against: the range, unless that is mere rounding.
    pub fn scale(&self) -> f64 {
        let [low, high] = self.range;
        (high - low).max(1e-6 * self.size()).max(f64::MIN_POSITIVE.sqrt())
    }

    pub fn size(&self) -> f64 {
        self.range[0].abs().max(self.range[1].abs())
    }
}

impl TimeState {
    pub fn fields(&self) -> impl Iterator<Item = &FieldHistory> {
        [&self.first_field].into_iter().chain(&self.later_fields)
    }

    pub fn fields_mut(&mut self) -> impl Iterator<Item = &mut FieldHistory> {
        [&mut self.first_field].into_iter().chain(&mut self.later_fields)
    }

    pub fn sizes(&self) -> Vec<f64> {
        self.fields().map(FieldHistory::size).collect()
    }

    /// The largest error of a step as a share of its field's range, and when that step ended.
    pub fn step_error(&self) -> [f64; 2] {
        let errors = self.fields().map(|it| [it.worst_error[0] / it.scale(), it.worst_error[1]]);
        errors.max_by(|a, b| a[0].total_cmp(&b[0])).unwrap_or_default()
    }

    /// Whether it has so many coefficients and state fields.
    pub fn fits(&self, count: usize, states: usize) -> bool {
        let slopes = self.slopes.iter().flat_map(|slopes| [&slopes.last, &slopes.earlier]);
        let factored =
            self.factored.iter().flat_map(|it| [&it.state, &it.base]).filter(|it| !it.0.is_empty());
        self.fields().count() == states
            && slopes.chain(factored).chain([&self.values]).all(|vector| vector.0.len() == count)
    }
}

/// Saved as little-endian bytes in base64.
#[derive(Clone, Default)]
pub struct Coefficients(pub Vec<f64>);

impl Serialize for Coefficients {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes = Vec::from_iter(self.0.iter().map(|value| value.to_le_bytes()));
        serializer.serialize_str(&STANDARD.encode(bytes.as_flattened()))
    }
}

impl<'de> Deserialize<'de> for Coefficients {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = STANDARD.decode(String::deserialize(deserializer)?);
        let bytes = bytes.map_err(serde::de::Error::custom)?;
        Ok(Self(bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()))
    }
}
