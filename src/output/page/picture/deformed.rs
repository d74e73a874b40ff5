//! A body in its deformed shape, enlarged so that it can be seen, over its outline at rest.

use std::io;

use super::Picture;
use super::cover::Cover;
use super::field::FieldPicture;
use super::wireframe::outline;
use crate::fem::{Field, Fields};
use crate::mesh::{Mesh, Point};
use crate::output::format::short;

/// The largest movement, as a share of the body's diagonal.
const REACH: f64 = 0.06;

pub fn figure(mesh: &Mesh, fields: &Fields, field: &Field) -> io::Result<String> {
    let (moves, [low, high]): (&[Point], _) = (field.values.as_chunks().0, mesh.bounds());
    let largest = moves.iter().map(|[x, y]| x.hypot(*y)).fold(0.0, f64::max);
    let wanted = REACH * (high[0] - low[0]).hypot(high[1] - low[1]) / largest;
    let decade = 10f64.powf(wanted.log10().floor());
    let scale = if wanted.is_normal() { (wanted / decade).floor() * decade } else { 1.0 };
    // The first nodes are the mesh's vertices.
    let moved =
        mesh.vertices().iter().zip(moves).map(|(at, by)| [0, 1].map(|k| at[k] + scale * by[k]));
    let deformed = mesh.moved_to(moved.collect());
    let [moved_low, moved_high] = deformed.bounds();
    let bounds =
        [[0, 1].map(|k| low[k].min(moved_low[k])), [0, 1].map(|k| high[k].max(moved_high[k]))];
    let cover = Cover::within(&deformed, bounds);
    let picture = FieldPicture::new(&cover, fields, field);
    let pixels = cover.paint(&[&picture as &dyn Picture]).swap_remove(0);
    let title = format!(
        "{}: magnitude on the deformed shape, moved {} times as far",
        field.kind.name,
        short(scale, 1)
    );
    picture.framed(&cover, pixels, &title, &outline(mesh, &cover.view))
}
