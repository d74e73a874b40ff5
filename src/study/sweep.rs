//! One case for many values of a key, each run starting from those before it.

use std::time::Instant;

use super::prepare::merge;
use super::results::{Results, file_name, name_of};
use super::run::{Handover, Outset, SOLUTION, attempt};
use super::{Destination, Status};
use crate::case::Case;
use crate::fem::Fields;
use crate::output::report::{Report, Sweep, SweepRun};
use crate::output::{csv, page, vtk};
use crate::problems::{Model, UNRESOLVED_OPENING};
use crate::support::Result;

const REPORT: &str = "sweep.json";
const SERIES: &str = "sweep.pvd";

/// `read` gives the case under one more setting. It is an error only if no run succeeds.
pub fn sweep(
    key: &str,
    values: &[String],
    read: &dyn Fn(String) -> Result<(Case, Destination)>,
    status: Status<'_>,
) -> Result<Sweep> {
    let mut sweep = Sweep { key: key.to_owned(), ..Sweep::default() };
    let (mut handover, mut neighbours) = (Handover::default(), Neighbours::default());
    let (mut folders, mut series, mut first_fault, mut home) = (Vec::new(), Vec::new(), None, None);
    let mut unresolved = Vec::new();
    for (done, text) in values.iter().enumerate() {
        let status = |doing: &str| {
            status(&format!("run {} of {}, {key} = {text}: {doing}", done + 1, values.len()))
        };
        let (started, number) =
            (Instant::now(), text.parse::<f64>().ok().filter(|it| it.is_finite()));
        let (folder, mut report) = (file_name(text, &mut folders), Report::default());
        let outcome = read(format!("{key}={text}")).and_then(|(mut case, destination)| {
            let wants_page = std::mem::take(&mut case.output.page);
            let (destination, ..) =
                home.get_or_insert((destination, name_of(&case.path), wants_page));
            handover.fields = neighbours.near(number);
            let fields = attempt(
                &mut report,
                &case,
                &destination.within(&folder),
                Outset::InSweep(&mut handover),
                started,
                &status,
            )?;
            neighbours.add(number, fields, case.problem.model);
            series.extend(
                number.filter(|_| case.output.vtk).map(|it| (it, format!("{folder}/{SOLUTION}"))),
            );
            Ok(())
        });
        let (coarse, others): (Vec<String>, _) =
            report.warnings.iter().cloned().partition(|it| it.starts_with(UNRESOLVED_OPENING));
        unresolved.extend(coarse.into_iter().map(|warning| (text, warning)));
        merge(&mut sweep.warnings, others);
        if let Err(error) = outcome {
            let cause = error.to_string();
            sweep.warnings.push(format!(
                "{key} = {text} failed: {}",
                cause.lines().next().unwrap_or_default()
            ));
            report.error = Some((&error).into());
            first_fault.get_or_insert(error);
        }
        let value = serde_json::from_str(text).ok().filter(|_| number.is_some());
        sweep.runs.push(SweepRun {
            value: value.unwrap_or_else(|| number.map_or((**text).into(), Into::into)),
            report,
        });
    }
    if let [(value, warning), others @ ..] = &unresolved[..] {
        let more =
            others.last().map(|last| format!(" and {} more, up to {}", others.len(), last.0));
        sweep.warnings.push(format!("for {key} = {value}{}, {warning}", more.unwrap_or_default()));
    }
    if let Some(error) =
        first_fault.filter(|_| sweep.runs.iter().all(|run| run.report.error.is_some()))
    {
        return Err(error.with_notes(&[format!(
            "this is for {key} = {}, and no other run succeeded",
            values[0]
        )]));
    }

    let (destination, title, wants_page) = home.expect("a run has succeeded");
    let results = Results::new(&destination)?;
    results.stage("sweep.csv", |out| csv::write_sweep(out, &sweep))?;
    results.retire(SERIES);
    if !series.is_empty() {
        results.stage(SERIES, |out| vtk::write_series(out, series))?;
    }
    if wants_page {
        results.stage_page("sweep", |out| page::write_sweep(out, &title, &sweep))?;
    }
    sweep.files = results.paths(&[REPORT]);
    results.commit_with_json(REPORT, &sweep)?;
    Ok(sweep)
}

/// The state fields of the last runs on one mesh, with the value of each if that is a number.
#[derive(Default)]
struct Neighbours(Vec<(Option<f64>, Fields)>);

impl Neighbours {
    const MOST: usize = 4;

    fn add(&mut self, value: Option<f64>, mut fields: Fields, model: &Model) {
        fields.fields.retain(|field| model.states().any(|it| it.1.kind.name == field.kind.name));
        let is_alike = |other: &Fields| {
            other.points == fields.points
                && other.fields.iter().map(|it| it.kind).eq(fields.fields.iter().map(|it| it.kind))
        };
        self.0.retain(|(other, earlier)| {
            other.is_some() && value.is_some() && *other != value && is_alike(earlier)
        });
        self.0.insert(0, (value, fields));
        self.0.truncate(Self::MOST);
    }

    /// The polynomial through as many of them as do not send it far beyond the last. It is in the
    /// logarithm of a positive value, which on the cavity comes four times nearer.
    fn near(&self, value: Option<f64>) -> Option<Fields> {
        let mut fields = self.0.first()?.1.clone();
        let weights = |count: usize| -> Option<Vec<f64>> {
            let mut places: Vec<f64> =
                self.0[..count].iter().map(|it| it.0).chain([value]).collect::<Option<_>>()?;
            if places.iter().all(|&place| place > 0.0) {
                places.iter_mut().for_each(|place| *place = place.ln());
            }
            let (value, others) =
                (places.pop()?, |own: f64| places.iter().filter(move |&&it| it != own));
            Some(
                places
                    .iter()
                    .map(|&own| others(own).map(|it| (value - it) / (own - it)).product())
                    .collect(),
            )
        };
        // Even steps give weights whose sizes sum to 2^count - 1.
        let is_mild = |weights: &Vec<f64>| {
            weights.iter().map(|it| it.abs()).sum::<f64>() < (1 << weights.len()) as f64
        };
        if let Some(weights) = (2..=self.0.len()).rev().filter_map(weights).find(is_mild) {
            for (index, field) in fields.fields.iter_mut().enumerate() {
                for (at, value) in field.values.iter_mut().enumerate() {
                    let terms = weights.iter().zip(&self.0);
                    *value = terms.map(|(weight, it)| weight * it.1.fields[index].values[at]).sum();
                }
            }
        }
        Some(fields)
    }
}
