//! The page of `continuation`.

use std::io::{self, Write};

use super::chart::Curve;
use super::html::{self, COLOURS, Key};
use super::plots::plots_of_curves;
use crate::output::report::{Branch, BranchPoint};
use crate::output::{csv, tables};

pub fn write_branch(out: &mut dyn Write, title: &str, branch: &Branch) -> io::Result<()> {
    let (stations, columns) = (branch.stations(), branch.columns());
    let points =
        |column: &[f64]| stations.iter().zip(column).map(|it| (it.0.value, *it.1)).collect();
    let answers = columns.iter().map(|(name, column)| (name, points(column))).collect();
    let diagrams = plots_of_curves(&branch.key, answers, false, &|it| curves(&stations, &it))?;
    let table = html::table(&tables::branch::table(branch, usize::MAX))
        + &html::csv_link("continuation.csv", |out| csv::write_branch(out, branch))?;
    let sections = [
        html::section("summary", "Summary", &html::facts(&tables::branch::facts(branch))),
        html::section("answers", "Bifurcation diagrams", &diagrams),
        html::section("table", "Points and events", &table),
    ];
    let subtitle = format!("Continuation in {}", branch.key);
    html::write_page(out, title, &subtitle, &branch.run.warnings, &sections)
}

/// A line for each stable or unstable part, and a mark for each event.
fn curves(stations: &[&BranchPoint], points: &[(f64, f64)]) -> Vec<Curve> {
    let mut curves = Vec::<Curve>::new();
    for (ends, points) in stations.windows(2).zip(points.windows(2)) {
        let is_between_events = ends.iter().all(|it| it.event.is_some());
        let (label, dashed) = match ends.iter().filter_map(|it| it.unstable).max() {
            Some(0) => ("stable", false),
            None if !is_between_events => ("", false),
            _ => ("unstable", true),
        };
        match curves.last_mut().filter(|it| it.key.label == label) {
            Some(curve) => curve.points.push(points[1]),
            None => {
                let key = Key { label: label.into(), colour: COLOURS[usize::from(dashed)], dashed };
                curves.push(Curve { key, points: points.to_vec(), marked: false });
            }
        }
    }
    curves.extend(stations.iter().zip(points).filter_map(|(station, &point)| {
        let kind = station.event?.kind;
        let (label, colour) =
            (tables::branch::name(kind).into(), COLOURS[[6, 2, 3][kind as usize]]);
        Some(Curve { key: Key { label, colour, dashed: false }, points: vec![point], marked: true })
    }));
    curves
}
