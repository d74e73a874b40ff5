//! The page of `converge`.

use std::io::{self, Write};

use super::chart::{Chart, Curve, Scale};
use super::html::{self, COLOURS, Key};
use crate::output::report::{Convergence, Measure};
use crate::output::{csv, tables};

/// A reference line runs this far under its errors, so that both can be seen.
const REFERENCE_OFFSET: f64 = 0.5;

pub fn write_convergence(
    out: &mut dyn Write,
    title: &str,
    convergence: &Convergence,
) -> io::Result<()> {
    let sizes: Vec<_> = convergence.levels.iter().map(|level| level.h).collect();
    let measures = convergence.measures();
    let (mut orders, mut charts) = (Vec::new(), String::new());
    for of_field in measures.chunk_by(|a, b| a.field == b.field) {
        let mut curves = Vec::new();
        for (measure, colour) in of_field.iter().zip(COLOURS) {
            let points = sizes.iter().copied().zip(measure.errors.iter().copied()).collect();
            let key = Key { label: format!("{} error", measure.norm), colour, dashed: false };
            curves.push(Curve { key, points, marked: true });
            curves.extend(reference(measure, &sizes, colour));
            if let Some(Some(order)) = measure.orders.last() {
                let label = format!("order of {} in {}", measure.field, measure.norm);
                orders.push((label, format!("{order:.2}")));
            }
        }
        let chart = Chart {
            x_label: "h",
            x_scale: Scale::Logarithmic,
            y_label: "error",
            y_scale: Scale::Logarithmic,
            curves,
        };
        charts += &html::figure(of_field[0].field, &chart.html()?);
    }
    let slopes =
        html::note("A dashed line has the whole slope nearest to the last observed order.");
    let table = html::table(&tables::convergence::table(convergence))
        + &html::csv_link("converge.csv", |out| csv::write_convergence(out, convergence))?;
    let findings = match measures.is_empty() {
        true => html::section(
            "answers",
            "Answers",
            &html::table(&tables::convergence::answers(convergence)),
        ),
        false => {
            html::headlines(&orders)
                + &html::section("errors", "Errors against h", &(html::grid(&charts) + &slopes))
        }
    };
    let sections = [findings, html::section("table", "Measurements", &table)];
    let subtitle = "The solution under refinement";
    html::write_page(out, title, subtitle, &convergence.warnings, &sections)
}

fn reference(measure: &Measure, sizes: &[f64], colour: u32) -> Option<Curve> {
    let slope = (*measure.orders.last()?).map(f64::round).filter(|&slope| slope >= 1.0)?;
    let (finest, error) = (*sizes.last()?, REFERENCE_OFFSET * measure.errors.last()?);
    let points = [sizes[0], finest].map(|h| (h, error * (h / finest).powf(slope))).into();
    let key = Key { label: format!("slope {slope}"), colour, dashed: true };
    Some(Curve { key, points, marked: false })
}
