//! The map of the error indicator: each cell in one colour.

use std::io;

use super::colour_bar::ColourBar;
use super::cover::{Cover, Spot};
use super::{Image, Picture};
use crate::output::format::short;
use crate::output::page::html;

/// The colour range is judged from about so many cells.
const SAMPLES: usize = 2000;

pub struct IndicatorMap<'a> {
    of_cell: &'a [f64],
    largest: f64,
    bar: ColourBar,
}

impl<'a> IndicatorMap<'a> {
    pub fn new(of_cell: &'a [f64]) -> Self {
        let largest = of_cell.iter().copied().fold(0.0, f64::max);
        let samples = of_cell.iter().copied().step_by(of_cell.len().div_ceil(SAMPLES));
        Self { of_cell, largest, bar: ColourBar::new([0.0, largest], samples.collect()) }
    }
}

impl Picture for IndicatorMap<'_> {
    fn shade(&self, first: &Spot, pixels: &mut [u8]) {
        pixels.fill(self.bar.shade(self.of_cell[first.cell()]));
    }

    fn figure(&self, cover: &Cover, pixels: Vec<u8>) -> io::Result<String> {
        let image = Image {
            width: cover.view.width,
            pixels,
            palette: ColourBar::palette(),
            opacities: Vec::new(),
        };
        let title = cover.scene.title("error indicator");
        let note = format!(
            "What each cell adds to the estimated error, up to {}. A finer mesh helps most where it is yellow.",
            short(self.largest, 2)
        );
        let html = cover.frame(&image.html("indicator", &title)?, "")
            + &self.bar.html()
            + &html::note(&note);
        Ok(html::figure(&title, &html))
    }
}
