//! Finds the triangle under the middle of each pixel, once for all the pictures.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::scene::{Kind, Origin, Scene};
use super::view::View;
use super::{Picture, relief};
use crate::mesh::{Barycentric, Point, Vector, bounds};

/// In pixels. Keeps rounding from opening a gap along an edge that runs through a pixel's middle.
const OVERLAP: f64 = 1e-7;

pub struct Cover<'a> {
    pub scene: Scene<'a>,
    pub view: View,
    /// For each pixel, its triangle counted from 1, or 0 outside the mesh.
    triangles: Vec<u32>,
    /// What lies over each picture of a surface: an image and a drawing.
    relief: Option<(String, String)>,
}

/// The middle of a pixel, in its triangle.
pub struct Spot<'a> {
    pub triangle: usize,
    pub origin: Option<&'a Origin>,
    barycentric: [f64; 3],
    /// The triangle's corners, in pixels.
    pub corners: [Point; 3],
    /// Twice its signed area, in pixels.
    pub double_area: f64,
}

impl Spot<'_> {
    #[inline]
    pub fn cell(&self) -> usize {
        self.origin.map_or(self.triangle, |origin| origin.cell)
    }

    /// Where in its cell the pixel lies that is so many to the right.
    #[inline]
    pub fn in_cell(&self, pixels: usize) -> Barycentric {
        let [a, b, c] = self.rightward()(pixels);
        let Some(Origin { corners, .. }) = self.origin else { return [a, b, c, 0.0] };
        std::array::from_fn(|k| a * corners[0][k] + b * corners[1][k] + c * corners[2][k])
    }

    /// In its triangle, the barycentric coordinates of this pixel and of those to its right.
    #[inline]
    pub fn rightward(&self) -> impl Fn(usize) -> [f64; 3] {
        let ([[_, a], [_, b], [_, c]], share) = (self.corners, 1.0 / self.double_area);
        let (first, step) = (self.barycentric, [(c - b) * share, (a - c) * share, (b - a) * share]);
        move |pixels| std::array::from_fn(|k| first[k] + pixels as u32 as f64 * step[k])
    }
}

impl<'a> Cover<'a> {
    /// The view takes in some `more` points too.
    pub fn new(scene: Scene<'a>, more: &[Vector]) -> io::Result<Self> {
        let [low, high] = bounds::<3>(scene.points.iter().chain(more).map(|&point| point.into()));
        let view = View::new([low, high].map(|[x, y, _]| [x, y]));
        let pixels: Vec<_> = (0..view.width * view.height).map(|_| AtomicU64::new(0)).collect();
        let steps = if high[2] > low[2] { f64::from(u32::MAX) / (high[2] - low[2]) } else { 0.0 };
        (0..scene.triangles.len()).into_par_iter().with_min_len(1024).for_each(|triangle| {
            let [a, b, c] = scene.corners(triangle);
            let corners =
                [view.project([a.x, a.y]), view.project([b.x, b.y]), view.project([c.x, c.y])];
            for_each_span(corners, &view, |row, columns| {
                for column in columns {
                    let nearness = if steps > 0.0 {
                        let ([p, q, r], _) = weights(corners, column, row);
                        ((p * a.z + q * b.z + r * c.z - low[2]) * steps) as u32
                    } else {
                        0
                    };
                    // The nearest triangle wins, and among equals the same one on every run.
                    let claim = u64::from(nearness) << 32 | (triangle as u64 + 1);
                    pixels[row * view.width + column].fetch_max(claim, Relaxed);
                }
            });
        });
        let triangles = pixels.into_iter().map(|claim| claim.into_inner() as u32).collect();
        let mut cover = Self { scene, view, triangles, relief: None };
        if let Kind::Surface = cover.scene.kind {
            cover.relief = Some(relief::layers(&cover)?);
        }
        Ok(cover)
    }

    /// An image and a drawing over it, as a figure's body.
    pub fn frame(&self, image_html: &str, drawing_html: &str) -> String {
        let (relief, axes) = self.relief.clone().unwrap_or_default();
        self.view.frame(
            &(image_html.to_owned() + &relief),
            &(axes + drawing_html),
            self.relief.is_some(),
        )
    }

    #[inline]
    pub fn triangle_at(&self, column: usize, row: usize) -> Option<usize> {
        Some(self.triangles[row * self.view.width + column].checked_sub(1)? as usize)
    }

    #[inline]
    pub fn spot(&self, column: usize, row: usize) -> Option<Spot<'_>> {
        let triangle = self.triangle_at(column, row)?;
        let ([a, b, c], view) = (self.scene.corners(triangle), &self.view);
        let corners =
            [view.project([a.x, a.y]), view.project([b.x, b.y]), view.project([c.x, c.y])];
        let (barycentric, double_area) = weights(corners, column, row);
        Some(Spot {
            triangle,
            origin: self.scene.origins.get(triangle),
            barycentric,
            corners,
            double_area,
        })
    }

    /// The pixels of each picture.
    pub(super) fn paint(&self, pictures: &[&dyn Picture]) -> Vec<Vec<u8>> {
        let View { width, height, .. } = self.view;
        let mut images = vec![vec![0; width * height]; pictures.len()];
        let mut rows: Vec<Vec<&mut [u8]>> = (0..height).map(|_| Vec::new()).collect();
        for image in &mut images {
            rows.iter_mut().zip(image.chunks_mut(width)).for_each(|(row, line)| row.push(line));
        }
        rows.into_par_iter().enumerate().for_each(|(row, mut lines)| {
            let mut column = 0;
            for run in self.triangles[row * width..][..width].chunk_by(u32::eq) {
                if let Some(spot) = self.spot(column, row) {
                    for (line, picture) in lines.iter_mut().zip(pictures) {
                        picture.shade(&spot, &mut line[column..][..run.len()]);
                    }
                }
                column += run.len();
            }
        });
        images
    }
}

/// The barycentric coordinates of a pixel's middle, and twice the triangle's area.
#[inline]
fn weights([a, b, c]: [Point; 3], column: usize, row: usize) -> ([f64; 3], f64) {
    let (x, y) = (column as f64 + 0.5, row as f64 + 0.5);
    let area = |p: Point, q: Point| (p[1] - y) * (q[0] - x) - (p[0] - x) * (q[1] - y);
    let parts = [area(b, c), area(c, a), area(a, b)];
    let double_area = parts[0] + parts[1] + parts[2];
    let share = 1.0 / double_area;
    ([parts[0] * share, parts[1] * share, parts[2] * share], double_area)
}

/// Visits each row of pixels that a triangle covers, with the columns covered.
#[inline]
fn for_each_span(corners: [Point; 3], view: &View, mut visit: impl FnMut(usize, Range<usize>)) {
    let ordered = |p: Point, q: Point| if p[1] <= q[1] { (p, q) } else { (q, p) };
    let (top, middle) = ordered(corners[0], corners[1]);
    let (middle, bottom) = ordered(middle, corners[2]);
    let (top, middle) = ordered(top, middle);
    for row in middles_between(top[1], bottom[1], view.height) {
        let y = row as f64 + 0.5;
        // Where an edge meets the row. A level edge lies in it, and then `level` is its far end.
        let crossing = |p: Point, q: Point, level: Point| {
            if q[1] - p[1] < 2.0 * OVERLAP {
                return level[0];
            }
            p[0] + (q[0] - p[0]) * ((y - p[1]) / (q[1] - p[1])).clamp(0.0, 1.0)
        };
        let long = crossing(top, bottom, top);
        let short = if y < middle[1] {
            crossing(top, middle, middle)
        } else {
            crossing(middle, bottom, middle)
        };
        visit(row, middles_between(long.min(short), long.max(short), view.width));
    }
}

/// The pixels, of `count` in a line, whose middles lie between two coordinates.
#[inline]
fn middles_between(low: f64, high: f64, count: usize) -> Range<usize> {
    let end = ((high + 0.5 + OVERLAP) as u32 as usize).min(count);
    ((low + 0.5 - OVERLAP) as u32 as usize).min(end)..end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pixel_of_a_rectangle_finds_its_own_point() {
        // With 160 cells, edges and vertices fall on the middles of pixels.
        for (cells, x) in [(1, [0.0, 1.0]), (160, [0.1, 1.1]), (37, [-3e-6, 5e-6]), (9, [1e6, 2e6])]
        {
            let mesh = crate::mesh::square(cells, x, [0.3, 1.3]).unwrap();
            let cover = Cover::new(Scene::outside(&mesh, mesh.vertices()), &[]).unwrap();
            for pixel in 0..cover.triangles.len() {
                let (column, row) = (pixel % cover.view.width, pixel / cover.view.width);
                let spot = cover.spot(column, row).expect("a gap in the picture");
                assert!(spot.double_area > 0.0 && spot.barycentric.iter().all(|&at| at > -1e-6));
                let [x, y] =
                    cover.view.project(mesh.cell(spot.cell()).point(spot.in_cell(2)).xy().into());
                assert!((x - column as f64 - 2.5).hypot(y - row as f64 - 0.5) < 1e-6);
            }
        }
    }
}
