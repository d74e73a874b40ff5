//! An image with a palette, as a PNG inside the page.

use std::io;

use crate::output::format::escaped;
use crate::output::page::html::data_address;

pub struct Image {
    pub width: usize,
    /// Entries of the palette, row by row from the top.
    pub pixels: Vec<u8>,
    /// At most 256 colours, each 0xRRGGBB.
    pub palette: Vec<u32>,
    /// One for each colour, or none if all are opaque.
    pub opacities: Vec<u8>,
}

impl Image {
    pub fn html(&self, class: &str, description: &str) -> io::Result<String> {
        let (width, height) = (self.width as u32, (self.pixels.len() / self.width) as u32);
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Indexed);
        let channels = self.palette.iter().flat_map(|rgb| rgb.to_be_bytes().into_iter().skip(1));
        encoder.set_palette(channels.collect::<Vec<_>>());
        if !self.opacities.is_empty() {
            encoder.set_trns(&self.opacities);
        }
        encoder.set_compression(png::Compression::Fastest);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(format!(
            "<img class=\"{class}\" alt=\"{}\" width=\"{width}\" height=\"{height}\" src=\"{}\">",
            escaped(description),
            data_address("image/png", &bytes)
        ))
    }
}

/// The colour that lies `fraction` of the way from one to another.
pub fn blend(from: u32, to: u32, fraction: f64) -> u32 {
    let [from, to] = [from, to].map(|rgb| rgb.to_be_bytes().map(f64::from));
    u32::from_be_bytes(std::array::from_fn(|at| (from[at] + fraction * (to[at] - from[at])) as u8))
}
