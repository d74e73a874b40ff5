//! The page of `sweep`.

use std::io::{self, Write};

use super::html;
use super::plots::plots;
use crate::output::report::Sweep;
use crate::output::{csv, tables};

pub fn write_sweep(out: &mut dyn Write, title: &str, sweep: &Sweep) -> io::Result<()> {
    let values: Option<Vec<f64>> = sweep.runs.iter().map(|run| run.value.as_f64()).collect();
    let (x_label, places) = match values {
        Some(values) => (&*sweep.key, values),
        None => ("run", (1..).map(f64::from).take(sweep.runs.len()).collect()),
    };
    let columns = sweep.columns();
    let points = |column: &[Option<f64>]| {
        places.iter().zip(column).filter_map(|(&x, &y)| Some((x, y?))).collect()
    };
    let charts = plots(
        x_label,
        columns.iter().map(|(name, column)| (name, points(column))).collect(),
        true,
    )?;
    let table = html::table(&tables::sweep::table(sweep, usize::MAX))
        + &html::csv_link("sweep.csv", |out| csv::write_sweep(out, sweep))?;
    let sections =
        [html::section("answers", "Answers", &charts), html::section("table", "Runs", &table)];
    html::write_page(out, title, &format!("A sweep over {}", sweep.key), &sweep.warnings, &sections)
}
