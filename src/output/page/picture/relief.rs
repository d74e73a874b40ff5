//! Shadows and outlines that are laid over a picture of a surface, so that its shape shows.

use std::io;

use rayon::prelude::*;

use super::cover::Cover;
use super::image::Image;
use super::scene::camera;
use crate::mesh::Vector;

const LIGHT: Vector = Vector::new(-0.25, 0.55, 0.8);
/// Opacities, out of 255.
const DEEPEST_SHADOW: f64 = 85.0;
const OUTLINE: u8 = 190;
/// A line is drawn where the cosine between two normals is under this, or where one surface passes
/// so many pixels behind another.
const CREASE: f64 = 0.8;
const STEP: f64 = 4.0;

/// An image of black that is mostly clear, and the axes in the pixels of the view.
pub fn layers(cover: &Cover) -> io::Result<(String, String)> {
    let (scene, width, height) = (&cover.scene, cover.view.width, cover.view.height);
    let normal_of = |triangle: usize| {
        let [a, b, c] = scene.corners(triangle);
        let normal = (b - a).cross(&(c - a)).normalize();
        normal * normal.z.signum()
    };
    let normals: Vec<Vector> = (0..scene.triangles.len()).map(normal_of).collect();
    let opacity = |pixel: usize| {
        let (column, row) = (pixel % width, pixel / width);
        let Some(own) = cover.triangle_at(column, row) else { return 0 };
        let is_edge = |(column, row): (usize, usize)| {
            let Some(other) =
                (column < width && row < height).then(|| cover.triangle_at(column, row)).flatten()
            else {
                return true;
            };
            let apart = |a: usize, b: usize| {
                let gaps =
                    scene.corners(a).map(|it| (it - scene.corners(b)[0]).dot(&normals[b]).abs());
                gaps.into_iter().fold(f64::INFINITY, f64::min) * cover.view.scale[0] > STEP
            };
            other < own
                && (normals[own].dot(&normals[other]) < CREASE
                    || (apart(own, other) && apart(other, own)))
        };
        let around = [
            (column + 1, row),
            (column.wrapping_sub(1), row),
            (column, row + 1),
            (column, row.wrapping_sub(1)),
        ];
        match around.into_iter().any(is_edge) {
            true => OUTLINE,
            false => (DEEPEST_SHADOW * (1.0 - normals[own].dot(&LIGHT)).min(1.0)) as u8,
        }
    };
    let pixels = (0..width * height).into_par_iter().map(opacity).collect();
    let image = Image { width, pixels, palette: vec![0; 256], opacities: (0..=255).collect() };
    Ok((image.html("relief", "")?, axes(height as f64)))
}

fn axes(height: f64) -> String {
    let axis = |(index, name): (usize, &str)| {
        let seen = camera().column(index).into_owned();
        let [(x, y), (text_x, text_y)] =
            [26.0, 38.0].map(|length| (30.0 + length * seen.x, height + 16.0 - length * seen.y));
        format!(
            "<path class=\"axis\" d=\"M30 {:.0} {x:.1} {y:.1}\"/><text class=\"label\" x=\"{text_x:.0}\" \
             y=\"{text_y:.0}\" dy=\".35em\" text-anchor=\"middle\">{name}</text>",
            height + 16.0
        )
    };
    ["x", "y", "z"].into_iter().enumerate().map(axis).collect()
}
