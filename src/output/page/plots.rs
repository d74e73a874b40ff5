//! A small chart for each answer, against time or against the key of a sweep.

use std::io;

use super::chart::{Chart, Curve, Scale};
use super::html::{self, COLOURS, Key};
use crate::output::report::AnswersReport;

const MOST_CHARTS: usize = 24;

type Points = Vec<(f64, f64)>;

/// Points that are `marked` may have a logarithmic axis.
pub fn plots(
    x_label: &str,
    mut answers: Vec<(&String, Points)>,
    marked: bool,
) -> io::Result<String> {
    let key = || Key { label: String::new(), colour: COLOURS[0], dashed: false };
    answers.sort_by_key(|answer| AnswersReport::is_secondary(answer.0));
    plots_of_curves(x_label, answers, marked, &|points| vec![Curve { key: key(), points, marked }])
}

/// Answers that vary only by rounding error get none.
pub fn plots_of_curves(
    x_label: &str,
    mut answers: Vec<(&String, Points)>,
    may_be_logarithmic: bool,
    curves: &dyn Fn(Points) -> Vec<Curve>,
) -> io::Result<String> {
    let sizes = answers
        .iter()
        .map(|(name, points)| (*name, points.iter().map(|it| it.1.abs()).fold(0.0, f64::max)));
    let mut scales = AnswersReport::scales(sizes).into_iter();
    answers.retain(|(_, points)| {
        let scale = scales.next().unwrap_or_default();
        points.iter().any(|point| (point.1 - points[0].1).abs() > 1e-12 * scale)
    });
    let more = answers.len().saturating_sub(MOST_CHARTS);
    let mut charts = String::new();
    for (name, points) in answers.into_iter().take(MOST_CHARTS) {
        let (low, high) =
            points.iter().fold((f64::MAX, 0.0), |(low, high), it| (it.0.min(low), it.0.max(high)));
        let x_scale = if may_be_logarithmic && low > 0.0 && high > 50.0 * low {
            Scale::Logarithmic
        } else {
            Scale::Linear
        };
        let y_scale = if name.starts_with("errors") { Scale::Logarithmic } else { Scale::Linear };
        let chart = Chart { x_label, x_scale, y_label: "", y_scale, curves: curves(points) };
        charts += &html::figure(name, &chart.html()?);
    }
    let rest = (more > 0).then(|| html::note(&format!("{more} more answers are in the CSV file.")));
    Ok(html::grid(&charts) + &rest.unwrap_or_default())
}
