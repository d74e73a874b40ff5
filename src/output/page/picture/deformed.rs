//! A body in its deformed shape, enlarged so that it can be seen, and in the plane over its
//! outline at rest.

use std::io;

use super::Picture;
use super::cover::Cover;
use super::field::FieldPicture;
use super::scene::Scene;
use super::wireframe::outline;
use crate::fem::{Field, Fields};
use crate::mesh::{Mesh, Vector};
use crate::output::format::short;

/// The largest movement, as a share of the body's diagonal.
const REACH: f64 = 0.06;

pub fn figure(mesh: &Mesh, fields: &Fields, field: &Field) -> io::Result<String> {
    let (dimension, [low, high]) = (mesh.dimension(), mesh.bounds());
    let moves = field
        .values
        .chunks(dimension)
        .map(|by| Vector::from_fn(|axis, _| by.get(axis).copied().unwrap_or(0.0)));
    let wanted =
        REACH * (high - low).norm() / moves.clone().map(|by| by.norm()).fold(0.0, f64::max);
    let decade = 10f64.powf(wanted.log10().floor());
    let scale = if wanted.is_normal() { (wanted / decade).floor() * decade } else { 1.0 };
    // The first nodes are the mesh's vertices.
    let moved: Vec<Vector> =
        mesh.vertices().iter().zip(moves).map(|(at, by)| at + by * scale).collect();
    let at_rest: &[Vector] = if dimension == 2 { &[low, high] } else { &[] };
    let cover = Cover::new(Scene::outside(mesh, &moved), at_rest)?;
    let picture = FieldPicture::new(&cover, fields, field);
    let pixels = cover.paint(&[&picture as &dyn Picture]).swap_remove(0);
    let title = format!(
        "{}: magnitude on the deformed shape, moved {} times as far",
        field.kind.name,
        short(scale, 1)
    );
    picture.framed(
        &cover,
        pixels,
        &title,
        &if dimension == 2 { outline(mesh, &cover.view) } else { String::new() },
    )
}
