//! The page of `run`.

use std::io::{self, Write};

use indexmap::IndexMap;

use super::bars::{Bar, bars};
use super::chart::{Chart, Curve, Scale};
use super::html::{self, COLOURS, Key};
use super::plots::plots;
use super::{Sparsity, picture};
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::mesh::simplex::nouns;
use crate::output::format::{count, duration, scientific, short};
use crate::output::history::Trace;
use crate::output::report::{PicardReport, Report, Seconds};
use crate::output::tables;

pub struct RunPage<'a> {
    pub title: &'a str,
    /// The kind of problem, as the case file names it.
    pub problem: &'a str,
    /// Its times are those up to now, since the page is itself part of the output.
    pub report: &'a Report,
    pub mesh: &'a Mesh,
    pub fields: &'a Fields,
    pub sparsity: &'a Sparsity,
    /// Empty unless the run is in time.
    pub history: &'a IndexMap<String, Trace>,
}

pub fn write_run(out: &mut dyn Write, page: &RunPage) -> io::Result<()> {
    let report = page.report;
    let pictures = picture::draw(page.mesh, page.fields)?;
    let answers = tables::run::answers(report);
    let answers = answers.iter().map(|(title, table)| html::figure(title, &html::table(table)));
    let summary = html::figure("Summary", &html::facts(&tables::run::facts(report)));
    let effort = report.seconds.as_ref().map(phases).unwrap_or_default()
        + &report.picard.as_ref().map(picard).transpose()?.unwrap_or_default();
    let history = plots(
        "t",
        page.history.iter().map(|(name, trace)| (name, trace.points())).collect(),
        false,
    )?;
    let when = report
        .time
        .as_ref()
        .map(|time| format!(" at t = {}", short(time.end, 9)))
        .unwrap_or_default();
    let sections = [
        headlines(report),
        html::section("fields", &format!("Fields{when}"), &html::grid(&pictures.fields.concat())),
        html::section("history", "History", &history),
        html::section("answers", "Answers", &html::grid(&answers.collect::<String>())),
        html::section("mesh", "Mesh and system", &html::grid(&(pictures.mesh + &summary))),
        html::section("sparsity", "Sparsity", &page.sparsity.html(report.system.as_ref())?),
        html::section("effort", "Effort", &html::grid(&effort)),
    ];
    html::write_page(out, page.title, page.problem, &report.warnings, &sections)
}

fn headlines(report: &Report) -> String {
    let figures = [
        report.mesh.as_ref().map(|mesh| (nouns(mesh.dimension).cells, count(mesh.cells))),
        report.system.as_ref().map(|system| ("unknowns", count(system.unknowns))),
        report.picard.as_ref().map(|picard| ("linear solves", count(picard.iterations))),
        report.time.as_ref().map(|time| ("steps", count(time.steps))),
        report.seconds.map(|seconds| ("solve time", duration(seconds.solve))),
        report.solve.as_ref().map(|solve| ("backward error", scientific(solve.backward_error, 2))),
    ];
    html::headlines(&figures.into_iter().flatten().collect::<Vec<_>>())
}

fn phases(seconds: &Seconds) -> String {
    let bar = |(name, time): (&str, f64)| {
        let colour = if name == "solve" { COLOURS[0] } else { 0xaab3bf };
        // So far the output has only been worked out, not written.
        let label = if name == "output" { "fields and answers" } else { name };
        Bar { label: label.into(), colour, seconds: Some(time) }
    };
    let phases: Vec<_> = tables::run::phases(seconds).into_iter().map(bar).collect();
    let mut note = format!("{} before the files were written.", duration(seconds.total));
    if seconds.basis > 0.0 {
        note += &format!(" Building Z took {} of the solve.", duration(seconds.basis));
    }
    html::figure("Time by phase", &(bars(&phases) + &html::note(&note)))
}

/// One curve for each stage of continuation.
fn picard(picard: &PicardReport) -> io::Result<String> {
    let mut steps = (1..).map(f64::from).zip(picard.history.iter().copied());
    let values =
        picard.ramp_values.values().next().cloned().unwrap_or(vec![0.0; picard.iterations]);
    let label = |value| match picard.ramp {
        "" => "change".to_owned(),
        key => format!("{key} {}", short(value, 4)),
    };
    let stages = values.chunk_by(|a, b| a == b).zip(COLOURS.into_iter().cycle());
    let curves = stages.map(|(stage, colour)| Curve {
        key: Key { label: label(stage[0]), colour, dashed: false },
        points: steps.by_ref().take(stage.len()).collect(),
        marked: true,
    });
    let chart = Chart {
        x_label: "linear solve",
        x_scale: Scale::Count,
        y_label: "relative change",
        y_scale: Scale::Logarithmic,
        curves: curves.collect(),
    };
    Ok(html::figure("Picard history", &chart.html()?))
}
