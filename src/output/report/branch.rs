//! The report of `continuation`.

use indexmap::IndexMap;
use serde::Serialize;

use super::{AnswersReport, FieldExtremes, Report};
use crate::problems::Event;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Branch {
    pub key: String,
    pub points: Vec<BranchPoint>,
    /// In the order met.
    pub events: Vec<BranchPoint>,
    pub steps: usize,
    /// These two count all the work, that for stability and for events included.
    pub solves: usize,
    pub factorizations: usize,
    #[serde(flatten)]
    pub run: Report,
}

#[derive(Clone, Debug, Serialize)]
pub struct BranchPoint {
    #[serde(flatten)]
    pub event: Option<Event>,
    pub value: f64,
    /// For an event, the number of points before it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unstable: Option<usize>,
    #[serde(flatten)]
    pub answers: AnswersReport,
    pub extremes: IndexMap<&'static str, FieldExtremes>,
}

impl Branch {
    /// The points and the events, in their order along the branch.
    pub fn stations(&self) -> Vec<&BranchPoint> {
        let points = self.points.iter().enumerate().map(|(at, it)| ((at, true), it));
        let events = self.events.iter().map(|it| ((it.after.unwrap_or(0), false), it));
        let mut all = Vec::from_iter(events.chain(points));
        all.sort_by_key(|it| it.0);
        all.into_iter().map(|it| it.1).collect()
    }

    /// Each answer at every station. Derived fields at probes, fluxes and multipliers come last.
    pub fn columns(&self) -> IndexMap<String, Vec<f64>> {
        let mut columns = IndexMap::<String, Vec<f64>>::new();
        for station in self.stations() {
            let extremes = station.extremes.iter().flat_map(|(field, it)| {
                [("max", it.max), ("min", it.min)]
                    .map(|it| (format!("extremes.{field}.{}", it.0), it.1))
            });
            for (name, value) in station.answers.numbers().into_iter().chain(extremes) {
                columns.entry(name).or_default().push(value);
            }
        }
        let is_solved = |name: &str| {
            self.points[0]
                .extremes
                .keys()
                .any(|it| name.rsplit('.').next().is_some_and(|own| own.starts_with(it)))
        };
        columns.sort_by_cached_key(|name, _| match name.split('.').next() {
            Some("probes") => !is_solved(name),
            Some("fluxes" | "constraints") => true,
            _ => false,
        });
        columns
    }
}
