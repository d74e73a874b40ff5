//! The page of `compare`.

use std::io::{self, Write};

use super::bars::{Bar, bars};
use super::chart::{Chart, Curve, Scale};
use super::html::{self, COLOURS, Key};
use crate::nullspace::{Basis, Factorization};
use crate::output::csv;
use crate::output::format::count;
use crate::output::report::{Comparison, ComparisonRow, Way};
use crate::output::tables::{self, factorization_name, gains, method_name};

pub fn write_comparison(
    out: &mut dyn Write,
    title: &str,
    comparison: &Comparison,
) -> io::Result<()> {
    let gain = |gain: gains::Gain| html::figure(gain.title, &html::facts(&gain.findings));
    let reason = gains::reason(comparison).iter().map(|line| html::note(line));
    let gains: String = gains::gains(comparison).map(gain).chain(reason).collect();
    let table = html::table(&tables::comparison::table(comparison))
        + &tables::comparison::KEY.map(html::note).concat()
        + &html::csv_link("compare.csv", |out| csv::write_comparison(out, comparison))?;
    let times = against_size(comparison)? + &at_one_size(comparison);
    let sections = [
        html::section("gains", "Gains", &gains),
        html::section("times", "Solve time", &html::grid(&times)),
        html::section("table", "Measurements", &table),
    ];
    let subtitle = "The direct solve beside the prestructured ones";
    html::write_page(out, title, subtitle, &comparison.warnings, &sections)
}

/// Colour tells the method, and the stroke tells the factorization.
fn key((factorization, basis): Way) -> Key {
    let colour = match basis {
        None => COLOURS[1],
        Some(Basis::Chain) => COLOURS[2],
        Some(_) => COLOURS[0],
    };
    let label = format!("{}, {}", factorization_name(factorization), method_name(basis));
    Key { label, colour, dashed: factorization == Factorization::Lu }
}

/// Bars for the largest of the sizes at which the most solves ran.
fn at_one_size(comparison: &Comparison) -> String {
    let ran = |rows: &[ComparisonRow]| rows.iter().filter_map(ComparisonRow::measured).count();
    let Some(rows) = comparison.by_size().max_by_key(|rows| (ran(rows), rows[0].unknowns)) else {
        return String::new();
    };
    let bar = |row: &ComparisonRow| {
        let Key { label, colour, .. } = key(row.way());
        Bar { label, colour, seconds: row.measured().map(|measured| measured.seconds.solve) }
    };
    let title = format!("At {} unknowns", count(rows[0].unknowns));
    html::figure(&title, &bars(&rows.iter().map(bar).collect::<Vec<_>>()))
}

/// The paper's log-log plot, if there are several sizes.
fn against_size(comparison: &Comparison) -> io::Result<String> {
    let sizes: Vec<_> = comparison.by_size().collect();
    if sizes.len() < 2 {
        return Ok(String::new());
    }
    let curve = |first: &ComparisonRow| {
        let solves = sizes.iter().filter_map(|rows| ComparisonRow::find(rows, first.way()));
        let mut points: Vec<_> =
            solves.map(|solve| (solve.system.unknowns as f64, solve.seconds.solve)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Curve { key: key(first.way()), points, marked: true }
    };
    let curves = sizes[0].iter().map(curve).collect();
    let chart = Chart {
        x_label: "unknowns",
        x_scale: Scale::Logarithmic,
        y_label: "seconds",
        y_scale: Scale::Logarithmic,
        curves,
    };
    Ok(html::figure("Against size", &chart.html()?))
}
