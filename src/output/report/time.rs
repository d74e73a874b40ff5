//! What the report tells of a run in time.

use indexmap::IndexMap;
use serde::Serialize;

use crate::problems::{Time, TimeState};

#[derive(Clone, Debug, Serialize)]
pub struct TimeReport {
    pub start: f64,
    /// The time that was reached.
    pub end: f64,
    pub steps: usize,
    /// Steps that were taken again, shorter.
    pub rejected: usize,
    pub solves: usize,
    pub factorizations: usize,
    /// The largest estimate of one step's error, over the range of the first field.
    pub step_error: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resumed_at: Option<f64>,
    /// Of each column of the history.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub extremes: IndexMap<String, Extremes>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Extremes {
    pub min: f64,
    pub min_at: f64,
    pub max: f64,
    pub max_at: f64,
}

impl Extremes {
    pub fn of(time: f64, value: f64) -> Self {
        Self { min: value, min_at: time, max: value, max_at: time }
    }

    pub fn add(&mut self, time: f64, value: f64) {
        if value < self.min {
            (self.min, self.min_at) = (value, time);
        }
        if value > self.max {
            (self.max, self.max_at) = (value, time);
        }
    }
}

impl TimeReport {
    pub fn new(time: Time, current: &TimeState, resumed_at: Option<f64>) -> Self {
        let TimeState { steps, rejected, solves, factorizations, .. } = *current;
        let (start, end, step_error) = (time.start, current.time, current.step_error()[0]);
        let extremes = IndexMap::new();
        Self {
            start,
            end,
            steps,
            rejected,
            solves,
            factorizations,
            step_error,
            resumed_at,
            extremes,
        }
    }
}
