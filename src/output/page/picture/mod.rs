//! Pictures of the domain. They are rasterised, so their size does not grow with the mesh.

mod colour_bar;
mod cover;
mod deformed;
mod field;
mod image;
mod indicator;
mod relief;
mod scene;
mod streamlines;
mod surfaces;
mod view;
mod wireframe;

use std::io;

use rayon::prelude::*;

use crate::fem::{Field, Fields, Shown};
use crate::mesh::Mesh;
pub use colour_bar::round_values;
use cover::Cover;
use field::FieldPicture;
pub use image::{Image, blend};
use indicator::IndicatorMap;
use scene::Scene;
use wireframe::Wireframe;

/// Figures, as HTML.
pub struct Pictures {
    pub fields: Vec<String>,
    pub mesh: String,
}

/// Something that is drawn pixel by pixel.
trait Picture: Sync {
    /// The palette entries for a run of pixels in one triangle. Entry 0 is for the outside.
    fn shade(&self, first: &cover::Spot, pixels: &mut [u8]);

    fn figure(&self, cover: &Cover, pixels: Vec<u8>) -> io::Result<String>;
}

/// One field, as it is seen from outside.
pub fn outside(mesh: &Mesh, fields: &Fields, field: &Field) -> io::Result<String> {
    if field.kind.deforms {
        return deformed::figure(mesh, fields, field);
    }
    let cover = &Cover::new(Scene::outside(mesh, mesh.vertices()), &[])?;
    let picture = FieldPicture::new(cover, fields, field);
    picture.figure(cover, cover.paint(&[&picture as &dyn Picture]).swap_remove(0))
}

pub fn draw(mesh: &Mesh, fields: &Fields) -> io::Result<Pictures> {
    let shown = fields.fields.iter().filter(|field| field.kind.shown >= Shown::InPictures);
    let is_solid = mesh.dimension() == 3;
    let mut scenes = vec![Scene::outside(mesh, mesh.vertices())];
    scenes.extend(is_solid.then(|| Scene::cut(mesh)));
    let covers = scenes
        .into_par_iter()
        .map(|scene| Cover::new(scene, &[]))
        .collect::<io::Result<Vec<_>>>()?;

    let map = Some(&fields.error_indicator[..]).filter(|it| !it.is_empty()).map(IndicatorMap::new);

    // For each cover, a figure of each field, the map, and then one of the mesh.
    let figures_on = |(index, cover): (usize, &Cover)| {
        let is_deformed = |field: &Field| field.kind.deforms && index == 0;
        let shown: Vec<&Field> = shown.clone().collect();
        let flat = shown.par_iter().filter(|field| !is_deformed(field));
        let flat: Vec<_> = flat.map(|field| FieldPicture::new(cover, fields, field)).collect();
        let (wireframe, mut pictures) = (Wireframe::new(mesh, cover), Vec::<&dyn Picture>::new());
        pictures.extend(flat.iter().map(|picture| picture as &dyn Picture));
        pictures.extend(map.iter().map(|map| map as &dyn Picture));
        pictures.push(&wireframe);
        let painted = cover.paint(&pictures).into_par_iter().zip(&pictures);
        let mut figures =
            painted.map(|(pixels, it)| it.figure(cover, pixels)).collect::<io::Result<Vec<_>>>()?;
        for (at, field) in shown.iter().enumerate().filter(|it| is_deformed(it.1)) {
            figures.insert(at, deformed::figure(mesh, fields, field)?);
        }
        Ok(figures)
    };
    let mut figures =
        covers.par_iter().enumerate().map(figures_on).collect::<io::Result<Vec<_>>>()?;
    let mut of_mesh: Vec<String> = figures.iter_mut().filter_map(Vec::pop).collect();
    if is_solid {
        let cover = Cover::new(Scene::surface(mesh, mesh.vertices(), -1.0), &[])?;
        let wireframe = Wireframe::new(mesh, &cover);
        of_mesh.insert(1, wireframe.figure(&cover, cover.paint(&[&wireframe]).swap_remove(0))?);
    }
    let by_field =
        (0..figures[0].len()).flat_map(|field| figures.iter().map(move |all| all[field].clone()));
    Ok(Pictures { fields: by_field.collect(), mesh: of_mesh.concat() })
}
