//! Finds the triangle under the middle of each pixel, once for all the pictures.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::Picture;
use super::view::View;
use crate::mesh::{Mesh, Point};

/// In pixels. Keeps rounding from opening a gap along an edge that runs through a pixel's middle.
const OVERLAP: f64 = 1e-7;

pub struct Cover<'a> {
    pub mesh: &'a Mesh,
    pub view: View,
    /// For each pixel, its triangle counted from 1, or 0 outside the mesh.
    triangles: Vec<u32>,
}

/// The middle of a pixel, in its triangle.
pub struct Spot {
    pub triangle: usize,
    pub barycentric: [f64; 3],
    /// The triangle's corners, in pixels.
    pub corners: [Point; 3],
    /// Twice its area, in pixels.
    pub double_area: f64,
}

impl Spot {
    /// The barycentric coordinates of this pixel and of those to its right.
    #[inline]
    pub fn rightward(&self) -> impl Fn(usize) -> [f64; 3] {
        let [a, b, c] = self.corners.map(|corner| corner[1] / self.double_area);
        let (first, step) = (self.barycentric, [c - b, a - c, b - a]);
        move |pixels| std::array::from_fn(|k| first[k] + pixels as u32 as f64 * step[k])
    }
}

impl<'a> Cover<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self::within(mesh, mesh.bounds())
    }

    pub fn within(mesh: &'a Mesh, bounds: [Point; 2]) -> Self {
        let view = View::new(bounds);
        let pixels: Vec<_> = (0..view.width * view.height).map(|_| AtomicU32::new(0)).collect();
        (0..mesh.triangles().len()).into_par_iter().with_min_len(1024).for_each(|triangle| {
            let corners = mesh.corners(triangle).map(|corner| view.project(corner));
            for_each_span(corners, &view, |row, columns| {
                for pixel in &pixels[row * view.width..][columns] {
                    // Where two triangles claim a pixel, the same one wins on every run.
                    pixel.fetch_max(triangle as u32 + 1, Relaxed);
                }
            });
        });
        Self { mesh, view, triangles: pixels.into_iter().map(AtomicU32::into_inner).collect() }
    }

    #[inline]
    pub fn spot(&self, column: usize, row: usize) -> Option<Spot> {
        let triangle = self.triangles[row * self.view.width + column].checked_sub(1)? as usize;
        let [a, b, c] = self.mesh.corners(triangle);
        let corners = [self.view.project(a), self.view.project(b), self.view.project(c)];
        let (x, y) = (column as f64 + 0.5, row as f64 + 0.5);
        let area = |p: Point, q: Point| (p[1] - y) * (q[0] - x) - (p[0] - x) * (q[1] - y);
        let [a, b, c] = corners;
        let parts = [area(b, c), area(c, a), area(a, b)];
        let double_area = parts[0] + parts[1] + parts[2];
        let share = 1.0 / double_area;
        let barycentric = [parts[0] * share, parts[1] * share, parts[2] * share];
        Some(Spot { triangle, barycentric, corners, double_area })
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
            let cover = Cover::new(&mesh);
            for pixel in 0..cover.triangles.len() {
                let (column, row) = (pixel % cover.view.width, pixel / cover.view.width);
                let spot = cover.spot(column, row).expect("a gap in the picture");
                assert!(spot.double_area > 0.0 && spot.barycentric.iter().all(|&at| at > -1e-6));
                let terms = || mesh.corners(spot.triangle).into_iter().zip(spot.rightward()(2));
                let further =
                    [0, 1].map(|axis| terms().map(|(at, weight)| at[axis] * weight).sum());
                let [x, y] = cover.view.project(further);
                assert!((x - column as f64 - 2.5).hypot(y - row as f64 - 0.5) < 1e-6);
            }
        }
    }
}
