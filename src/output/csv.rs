//! Tables for spreadsheets and scripts, with every digit of each number.

use std::io::{self, Write};

use serde::Serialize;

use super::report::{Branch, Comparison, ComparisonRow, Convergence, Outcome, Sweep};
use crate::nullspace::{Basis, Factorization, Method};
use crate::problems::{Mode, Sample, WallSample};

/// A line of `compare`'s file. The names are its header.
#[derive(Serialize)]
struct ComparisonLine {
    size: Option<f64>,
    factorization: Factorization,
    method: Method,
    basis: Option<Basis>,
    unknowns: usize,
    nonzeros: Option<usize>,
    border_nonzeros: Option<usize>,
    reduced_nonzeros: Option<usize>,
    inflation: Option<f64>,
    diff: Option<f64>,
    basis_seconds: Option<f64>,
    solve_seconds: Option<f64>,
    direct_seconds: Option<f64>,
    speedup: Option<f64>,
    factor_nonzeros: Option<usize>,
    peak_bytes: Option<u64>,
    backward_error: Option<f64>,
    skipped: Option<String>,
}

pub fn write_comparison(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for rows in comparison.by_size() {
        for row in rows {
            let measured = row.measured();
            let system = measured.map(|measured| &measured.system);
            let direct = measured.and(ComparisonRow::find(rows, (row.factorization, None)));
            writer.serialize(ComparisonLine {
                size: row.size,
                factorization: row.factorization,
                method: row.method,
                basis: row.basis,
                unknowns: row.unknowns,
                nonzeros: system.map(|system| system.nonzeros),
                border_nonzeros: system.map(|system| system.border_nonzeros),
                reduced_nonzeros: system.and_then(|system| system.reduced_nonzeros),
                inflation: system.and_then(|system| system.inflation),
                diff: measured.and_then(|measured| measured.diff),
                basis_seconds: row.basis.and(measured).map(|measured| measured.seconds.basis),
                solve_seconds: measured.map(|measured| measured.seconds.solve),
                direct_seconds: direct.map(|direct| direct.seconds.solve),
                speedup: measured.and_then(|measured| measured.speedup),
                factor_nonzeros: system.map(|system| system.factor_nonzeros),
                peak_bytes: measured.and_then(|measured| measured.peak_bytes),
                backward_error: measured.map(|measured| measured.solve.backward_error),
                skipped: match &row.outcome {
                    Outcome::Skipped { skipped } => Some(as_text(skipped)),
                    Outcome::Measured(_) => None,
                },
            })?;
        }
    }
    writer.flush()
}

pub fn write_convergence(out: &mut dyn Write, convergence: &Convergence) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    let measures = convergence.measures();
    let names = measures.iter().flat_map(|measure| {
        let name = format!("{}_{}", measure.field, measure.norm.to_lowercase());
        [name.clone(), name + "_order"]
    });
    let answers: Vec<&String> =
        convergence.levels.iter().take(1).flat_map(|it| it.answers.keys()).collect();
    writer.serialize((
        "h",
        convergence.shapes(),
        "unknowns",
        names.collect::<Vec<_>>(),
        &answers,
    ))?;
    for (index, level) in convergence.levels.iter().enumerate() {
        let figures = measures.iter().map(|measure| (measure.errors[index], measure.orders[index]));
        writer.serialize((
            level.h,
            level.cells[0],
            level.unknowns,
            figures.collect::<Vec<_>>(),
            answers.iter().map(|&name| level.answers.get(name)).collect::<Vec<_>>(),
        ))?;
    }
    writer.flush()
}

pub fn write_sweep(out: &mut dyn Write, sweep: &Sweep) -> io::Result<()> {
    let (mut writer, columns) =
        (csv::WriterBuilder::new().has_headers(false).from_writer(out), sweep.columns());
    writer.serialize((
        as_text(&sweep.key),
        Vec::from_iter(columns.keys()),
        "solves",
        "factorizations",
        "failed",
    ))?;
    for (index, run) in sweep.runs.iter().enumerate() {
        let value = if run.value.is_number() { run.label() } else { as_text(&run.label()) };
        let answers = Vec::from_iter(columns.values().map(|column| column[index]));
        let effort = [0, 1].map(|k| run.effort().map(|effort| effort[k]));
        writer.serialize((
            value,
            answers,
            effort,
            run.report.error.as_ref().map(|error| error.kind),
        ))?;
    }
    writer.flush()
}

pub fn write_modes(out: &mut dyn Write, modes: &[Mode]) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    let names = modes.iter().take(1).flat_map(Mode::columns).map(|it| it.0);
    writer.serialize(("mode", Vec::from_iter(names)))?;
    for (number, mode) in (1..).zip(modes) {
        writer.serialize((number, Vec::from_iter(mode.columns().map(|it| it.1))))?;
    }
    writer.flush()
}

pub fn write_branch(out: &mut dyn Write, branch: &Branch) -> io::Result<()> {
    let (mut writer, columns) =
        (csv::WriterBuilder::new().has_headers(false).from_writer(out), branch.columns());
    writer.serialize((
        as_text(&branch.key),
        "unstable",
        "event",
        Vec::from_iter(columns.keys()),
    ))?;
    for (index, it) in branch.stations().into_iter().enumerate() {
        let answers = Vec::from_iter(columns.values().map(|column| column[index]));
        writer.serialize((it.value, it.unstable, it.event.map(|it| it.kind), answers))?;
    }
    writer.flush()
}

/// The samples along one line.
pub fn write_line(out: &mut dyn Write, samples: &[Sample]) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    let names = samples.iter().take(1).flat_map(Sample::components).map(|component| component.0);
    let axes = &["x", "y", "z"][..samples.first().map_or(2, |sample| sample.at.len())];
    writer.serialize((axes, names.collect::<Vec<_>>()))?;
    for sample in samples {
        writer.serialize((
            &sample.at,
            sample.values.iter().map(|field| &field.1).collect::<Vec<_>>(),
        ))?;
    }
    writer.flush()
}

pub fn write_wall(out: &mut dyn Write, samples: &[WallSample]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(samples.iter().take(1).flatten().map(|column| column.0))?;
    for sample in samples {
        writer.serialize(Vec::from_iter(sample.iter().map(|column| column.1)))?;
    }
    writer.flush()
}

/// A leading apostrophe keeps a spreadsheet from reading text as a formula.
fn as_text(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if formula { "'" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::samples;

    fn lines(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Vec<String> {
        let mut bytes = Vec::new();
        write(&mut bytes).unwrap();
        String::from_utf8(bytes).unwrap().lines().map(String::from).collect()
    }

    #[test]
    fn a_comparison_keeps_its_figures_and_its_reasons_as_text() {
        let lines = lines(|out| write_comparison(out, &samples::comparison()));
        assert_eq!(lines.len(), 13);
        assert!(lines[0].starts_with("size,factorization,method,basis,unknowns,nonzeros,"));
        let tree = ",lu,prestructured,tree,1000,7000,999,10500,1.5,1e-12,0.001,0.1,12.0,120.0,";
        assert_eq!(lines[3], format!("{tree}30000,5000000,1e-16,"));
        assert_eq!(lines[7], ",lu,direct,,4000,,,,,,,,,,,,,'=needs <b>9 GB</b>");
    }

    #[test]
    fn convergence_has_an_order_beside_each_error() {
        let lines = lines(|out| write_convergence(out, &samples::convergence()));
        assert_eq!(lines[0], "h,triangles,unknowns,u_l2,u_l2_order,u_h1,u_h1_order");
        let cells: Vec<f64> = lines[2].split(',').map(|cell| cell.parse().unwrap()).collect();
        for (cell, expected) in cells.iter().zip([0.05, 800.0, 400.0, 0.0025, 2.0, 0.15, 1.0]) {
            assert!((cell - expected).abs() < 1e-14, "{cells:?}");
        }
    }

    #[test]
    fn line_samples_keep_every_digit() {
        let fields = crate::models::MODELS[1].fields_in(2).into_iter();
        let values = fields.zip([vec![1.0 / 3.0, -2e-30], vec![4.0]]).collect();
        let lines = lines(|out| write_line(out, &[Sample { at: vec![0.5, 0.25], values }]));
        let expected =
            ["x,y,velocity_x,velocity_y,pressure", "0.5,0.25,0.3333333333333333,-2e-30,4.0"];
        assert_eq!(lines, expected);
    }
}
