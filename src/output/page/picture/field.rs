//! A field in colour: a scalar by its value, a vector or a tensor by its magnitude.

use std::io;

use super::colour_bar::ColourBar;
use super::cover::{Cover, Spot};
use super::{Image, Picture, streamlines};
use crate::fem::{Field, Fields, Rank};
use crate::output::format::short;
use crate::output::page::html;

/// The colour range is judged from every so many pixels across and down.
const SAMPLE_STRIDE: usize = 7;

pub struct FieldPicture<'a> {
    fields: &'a Fields,
    field: &'a Field,
    extremes: [f64; 2],
    bar: ColourBar,
}

impl<'a> FieldPicture<'a> {
    pub fn new(cover: &Cover, fields: &'a Fields, field: &'a Field) -> Self {
        let rows = (SAMPLE_STRIDE / 2..cover.view.height).step_by(SAMPLE_STRIDE);
        let columns = (SAMPLE_STRIDE / 2..cover.view.width).step_by(SAMPLE_STRIDE);
        let spots = rows.flat_map(|row| columns.clone().filter_map(move |at| cover.spot(at, row)));
        let samples: Vec<_> = spots.map(|spot| shown_at(fields, field, &spot)).collect();
        let at_nodes = field.values.chunks_exact(field.kind.rank.components()).map(shown);
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let extremes = at_nodes.chain(samples.iter().copied()).fold([f64::MAX, f64::MIN], widen);
        Self { fields, field, extremes, bar: ColourBar::new(extremes, samples) }
    }
}

impl Picture for FieldPicture<'_> {
    fn shade(&self, first: &Spot, pixels: &mut [u8]) {
        match self.field.kind.rank {
            Rank::Scalar => self.shade_of::<1>(first, pixels),
            Rank::Vector => self.shade_of::<2>(first, pixels),
            Rank::Tensor => self.shade_of::<4>(first, pixels),
        }
    }

    fn figure(&self, cover: &Cover, pixels: Vec<u8>) -> io::Result<String> {
        let name = self.field.kind.name.replace('_', " ");
        let (title, drawing) = match self.field.kind.rank {
            Rank::Scalar => (name, String::new()),
            Rank::Tensor => (format!("{name}: Frobenius norm"), String::new()),
            Rank::Vector => {
                let vector = |spot: &Spot| interpolate(self.fields, self.field, spot);
                (format!("{name}: magnitude and streamlines"), streamlines::svg(cover, &vector))
            }
        };
        self.framed(cover, pixels, &title, &drawing)
    }
}

impl FieldPicture<'_> {
    /// Along a row each component is a parabola, which three pixels fix.
    fn shade_of<const N: usize>(&self, first: &Spot, pixels: &mut [u8]) {
        let (mut values, mut slopes, mut bends) = ([0.0; N], [0.0; N], [0.0; N]);
        let places = [0, 1, 2].map(first.rightward());
        for component in 0..N {
            let polynomial = self.fields.on(self.field, component, first.triangle);
            values[component] = polynomial.value(places[0]);
            if pixels.len() > 1 {
                let (a, b) = (values[component], polynomial.value(places[1]));
                slopes[component] = b - a;
                bends[component] = polynomial.value(places[2]) - 2.0 * b + a;
            }
        }
        for pixel in pixels {
            *pixel = self.bar.shade(shown(&values));
            for component in 0..N {
                values[component] += slopes[component];
                slopes[component] += bends[component];
            }
        }
    }

    /// The figure, under a `drawing` in the pixels of the view.
    pub fn framed(
        &self,
        cover: &Cover,
        pixels: Vec<u8>,
        title: &str,
        drawing: &str,
    ) -> io::Result<String> {
        let image = Image { width: cover.view.width, pixels, palette: ColourBar::palette() };
        let [least, most] = self.extremes.map(|value| short(value, 4));
        let clipped = if self.bar.clipped { " The colours stop short of these peaks." } else { "" };
        let html = cover.view.frame(&image.html("field", title)?, drawing)
            + &self.bar.html()
            + &html::note(&format!("From {least} to {most}.{clipped}"));
        Ok(html::figure(title, &html))
    }
}

#[inline]
fn shown(components: &[f64]) -> f64 {
    match components {
        [scalar] => *scalar,
        _ => components.iter().map(|value| value * value).sum::<f64>().sqrt(),
    }
}

#[inline]
fn shown_at(fields: &Fields, field: &Field, spot: &Spot) -> f64 {
    match field.kind.rank {
        Rank::Scalar => shown(&interpolate::<1>(fields, field, spot)),
        Rank::Vector => shown(&interpolate::<2>(fields, field, spot)),
        Rank::Tensor => shown(&interpolate::<4>(fields, field, spot)),
    }
}

#[inline]
fn interpolate<const N: usize>(fields: &Fields, field: &Field, spot: &Spot) -> [f64; N] {
    std::array::from_fn(|component| fields.value(field, component, spot.triangle, spot.barycentric))
}
