//! Line charts drawn by plotters as SVG.

use std::io;
use std::ops::Range;

use indexmap::IndexMap;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;

use super::html::{self, Key};
use super::picture::round_values;
use crate::output::format::short;

/// plotters rounds to whole units, so the chart is drawn at twice the size it is shown at.
const SIZE: (u32, u32) = (1200, 800);
const MOST_TICKS: usize = 8;

pub struct Chart<'a> {
    pub x_label: &'a str,
    pub x_scale: Scale,
    pub y_label: &'a str,
    pub y_scale: Scale,
    pub curves: Vec<Curve>,
}

pub struct Curve {
    pub key: Key,
    pub points: Vec<(f64, f64)>,
    /// Whether the points are measurements, each to be marked.
    pub marked: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// Linear, with ticks at whole numbers.
    Count,
    Linear,
    Logarithmic,
}

impl Scale {
    fn place(self, value: f64) -> f64 {
        if self == Self::Logarithmic { value.log10() } else { value }
    }
}

impl Chart<'_> {
    /// The chart over its legend. A zero has no place on a logarithmic axis, and is left out.
    pub fn html(mut self) -> io::Result<String> {
        for curve in &mut self.curves {
            curve
                .points
                .retain(|&(x, y)| (self.x_scale.place(x) + self.y_scale.place(y)).is_finite());
        }
        self.curves.retain(|curve| !curve.points.is_empty());
        if self.curves.is_empty() {
            return Ok(html::note("There is no value above zero to plot."));
        }
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        // Inside HTML the namespace is implied, and without it the page names no address at all.
        let svg = svg.replace("xmlns=\"http://www.w3.org/2000/svg\"", "role=\"img\"");
        let keys = self.curves.iter().map(|curve| &curve.key).filter(|key| !key.label.is_empty());
        let keys =
            IndexMap::<_, _>::from_iter(keys.map(|it| ((&it.label, it.colour, it.dashed), it)));
        let legend = html::legend(keys.into_values());
        Ok(format!("<div class=\"chart\">{svg}{legend}</div>"))
    }

    fn draw(&self, svg: &mut String) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let x_axis = Axis::around(self.x_scale, points().map(|point| point.0));
        let y_axis = Axis::around(self.y_scale, points().map(|point| point.1));
        let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin_top(16)
            .margin_right(50)
            .x_label_area_size(90)
            .y_label_area_size(170)
            .build_cartesian_2d(x_axis, y_axis)?;
        let text = ("sans-serif", 32).into_font().color(&colour(0x5b6675));
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .label_style(text)
            .light_line_style(TRANSPARENT)
            .bold_line_style(colour(0xe6e9ee).stroke_width(2))
            .axis_style(colour(0xaab3bf).stroke_width(2))
            .draw()?;
        for Curve { key, points, marked } in &self.curves {
            let stroke = colour(key.colour).stroke_width(if *marked { 4 } else { 3 });
            let line = points.iter().copied();
            if key.dashed {
                chart.draw_series(DashedLineSeries::new(line.clone(), 14, 10, stroke))?;
            } else {
                chart.draw_series(LineSeries::new(line.clone(), stroke))?;
            }
            if *marked {
                chart.draw_series(line.map(|point| Circle::new(point, 7, stroke.filled())))?;
            }
        }
        area.present()
    }
}

fn colour(rgb: u32) -> RGBColor {
    let [_, red, green, blue] = rgb.to_be_bytes();
    RGBColor(red, green, blue)
}

/// plotters' own logarithmic axis has too few ticks on less than two decades.
struct Axis {
    scale: Scale,
    /// The places of its ends: logarithms, on a logarithmic scale.
    ends: [f64; 2],
}

impl Axis {
    fn around(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let widen = |[low, high]: [f64; 2], place: f64| [low.min(place), high.max(place)];
        let [low, high] = values.map(|value| scale.place(value)).fold([f64::MAX, f64::MIN], widen);
        let least_span = match scale {
            Scale::Linear if low == 0.0 && high == 0.0 => 1.0,
            Scale::Linear => 1e-5 * low.abs().max(high.abs()),
            _ => 0.75,
        };
        let margin = (0.05 * (high - low)).max(0.5 * (least_span - (high - low)));
        Self { scale, ends: [low - margin, high + margin] }
    }

    fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        if self.scale != Scale::Logarithmic {
            let is_kept = |tick: &f64| self.scale == Scale::Linear || tick.fract() == 0.0;
            return round_values(self.ends).into_iter().filter(is_kept).collect();
        }
        let multiples: &[f64] = match high - low {
            ..1.1 => &[1.0, 2.0, 3.0, 5.0, 7.0],
            ..2.7 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let step = ((high - low) / MOST_TICKS as f64).ceil() as usize;
        let decades = (low.floor() as i32..=high.ceil() as i32).step_by(step);
        let ticks =
            decades.flat_map(|power| multiples.iter().map(move |by| by * 10f64.powi(power)));
        ticks.filter(|tick| (low..=high).contains(&tick.log10())).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let [low, high] = self.ends;
        first + (f64::from(last - first) * (self.scale.place(*value) - low) / (high - low)) as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        let value =
            |place| if self.scale == Scale::Logarithmic { 10f64.powf(place) } else { place };
        value(self.ends[0])..value(self.ends[1])
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let plain = self.scale != Scale::Logarithmic || (self.ends[0] > -4.0 && self.ends[1] < 6.0);
        if plain { short(*value, 7) } else { format!("{value:.0e}") }
    }
}
