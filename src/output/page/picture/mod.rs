//! Pictures of the domain. They are rasterised, so their size does not grow with the mesh.

mod colour_bar;
mod cover;
mod deformed;
mod field;
mod image;
mod streamlines;
mod view;
mod wireframe;

use std::io;

use rayon::prelude::*;

use crate::fem::{Fields, Shown};
use crate::mesh::Mesh;
pub use colour_bar::round_values;
use cover::Cover;
use field::FieldPicture;
pub use image::{Image, blend};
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

pub fn draw(mesh: &Mesh, fields: &Fields) -> io::Result<Pictures> {
    let cover = Cover::new(mesh);
    let shown = fields.fields.iter().filter(|field| field.kind.shown >= Shown::InPictures);
    let (deforming, flat): (Vec<_>, Vec<_>) = shown.partition(|field| field.kind.deforms);
    let deformed = deforming.into_par_iter().map(|field| deformed::figure(mesh, fields, field));
    let of_fields = flat.into_par_iter().map(|field| FieldPicture::new(&cover, fields, field));
    let of_fields: Vec<_> = of_fields.collect();
    let mut pictures: Vec<&dyn Picture> = of_fields.iter().map(|picture| picture as _).collect();
    let wireframe = Wireframe::new(mesh);
    pictures.push(&wireframe);
    let painted = cover.paint(&pictures).into_par_iter().zip(&pictures);
    let figures = painted.map(|(pixels, picture)| picture.figure(&cover, pixels));
    let mut fields = deformed.chain(figures).collect::<io::Result<Vec<_>>>()?;
    let mesh = fields.pop().unwrap_or_default();
    Ok(Pictures { fields, mesh })
}
