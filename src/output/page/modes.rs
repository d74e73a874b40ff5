//! The page of `modes`.

use std::io::{self, Write};

use super::{html, picture};
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::output::format::short;
use crate::output::report::Report;
use crate::output::{csv, tables};
use crate::problems::Model;

/// A figure for each state field of one mode.
pub fn shape(mesh: &Mesh, fields: &Fields, model: &Model) -> io::Result<String> {
    model.states().map(|it| picture::outside(mesh, fields, &fields.fields[it.0])).collect()
}

pub fn write_modes(
    out: &mut dyn Write,
    title: &str,
    report: &Report,
    shapes: Vec<io::Result<String>>,
) -> io::Result<()> {
    let (modes, mut figures) = (&report.answers.modes, String::new());
    for (number, (mode, shape)) in (1..).zip(modes.iter().zip(shapes)) {
        let values = mode.named().filter(|it| it.0 != "eigenvalue" || mode.frequency.is_none());
        let values = values.map(|it| format!(", {} {}", it.0.replace('_', " "), short(it.1, 5)));
        let caption = format!("<figcaption>Mode {number}{}<br>", String::from_iter(values));
        figures += &shape?.replace("<figcaption>", &caption);
    }
    let table = html::table(&tables::run::modes(modes))
        + &html::csv_link("modes.csv", |out| csv::write_modes(out, modes))?;
    let sections = [
        html::section("table", "Modes", &table),
        html::section("shapes", "Shapes", &html::grid(&figures)),
        html::section("summary", "Summary", &html::facts(&tables::run::facts(report))),
    ];
    html::write_page(out, title, "Modes", &report.warnings, &sections)
}
