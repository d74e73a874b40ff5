//! A field in colour: a scalar by its value, a vector or a tensor by its magnitude, and principal
//! values by the largest.

use std::io;

use super::colour_bar::ColourBar;
use super::cover::{Cover, Spot};
use super::scene::Kind;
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
        let at_nodes = field
            .values
            .chunks_exact(field.kind.components())
            .map(|all| shown(&all[..shown_count(field)]));
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let extremes = at_nodes.chain(samples.iter().copied()).fold([f64::MAX, f64::MIN], widen);
        Self { fields, field, extremes, bar: ColourBar::new(extremes, samples) }
    }
}

impl Picture for FieldPicture<'_> {
    fn shade(&self, first: &Spot, pixels: &mut [u8]) {
        match shown_count(self.field) {
            1 => self.shade_of::<1>(first, pixels),
            2 => self.shade_of::<2>(first, pixels),
            3 => self.shade_of::<3>(first, pixels),
            4 => self.shade_of::<4>(first, pixels),
            _ => self.shade_of::<9>(first, pixels),
        }
    }

    fn figure(&self, cover: &Cover, pixels: Vec<u8>) -> io::Result<String> {
        let name = self.field.kind.name.replace('_', " ");
        let (title, drawing) = match (self.field.kind.rank, &cover.scene.kind) {
            _ if self.field.kind.components() == 1 => (name, String::new()),
            (Rank::Principal, _) => (format!("{name}: the largest"), String::new()),
            (Rank::Tensor, _) => (format!("{name}: Frobenius norm"), String::new()),
            (_, Kind::Plane) => {
                let vector = |spot: &Spot| {
                    self.fields.row(self.field, 0, spot.cell(), spot.in_cell(0)).xy().into()
                };
                (format!("{name}: magnitude and streamlines"), streamlines::svg(cover, &vector))
            }
            _ => (format!("{name}: magnitude"), String::new()),
        };
        self.framed(cover, pixels, &cover.scene.title(&title), &drawing)
    }
}

impl FieldPicture<'_> {
    /// Along a row each component is a parabola, which three pixels fix.
    fn shade_of<const N: usize>(&self, first: &Spot, pixels: &mut [u8]) {
        let (mut values, mut slopes, mut bends) = ([0.0; N], [0.0; N], [0.0; N]);
        let places = [first.in_cell(0), first.in_cell(1), first.in_cell(2)];
        for component in 0..N {
            let polynomial = self.fields.on(self.field, component, first.cell());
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
        let image = Image {
            width: cover.view.width,
            pixels,
            palette: ColourBar::palette(),
            opacities: Vec::new(),
        };
        let [least, most] = self.extremes.map(|value| short(value, 4));
        let clipped = if self.bar.clipped { " The colours stop short of these peaks." } else { "" };
        let html = cover.frame(&image.html("field", title)?, drawing)
            + &self.bar.html()
            + &html::note(&format!("From {least} to {most}.{clipped}"));
        Ok(html::figure(title, &html))
    }
}

fn shown_count(field: &Field) -> usize {
    if field.kind.rank == Rank::Principal { 1 } else { field.kind.components() }
}

#[inline]
fn shown(components: &[f64]) -> f64 {
    match components {
        [scalar] => *scalar,
        _ => components.iter().map(|value| value * value).sum::<f64>().sqrt(),
    }
}

fn shown_at(fields: &Fields, field: &Field, spot: &Spot) -> f64 {
    let (mut values, count) = ([0.0; 9], shown_count(field));
    (0..count).for_each(|k| values[k] = fields.value(field, k, spot.cell(), spot.in_cell(0)));
    shown(&values[..count])
}
