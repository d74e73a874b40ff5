//! The rectangle of pixels that shows the domain.

use crate::mesh::Point;
use crate::output::format::short;
use crate::output::page::html;

const PIXELS: f64 = 560.0 * 560.0;
/// The range of width over height. A domain outside it is stretched.
const ASPECTS: [f64; 2] = [0.2, 10.0];
/// A picture wider than this, for its height, takes a whole row of the page.
const WIDE: f64 = 2.2;
/// The most height that a picture gets on the page, in CSS pixels.
const TALLEST: f64 = 620.0;

/// Pixel (0, 0) is the unit square at the upper left.
pub struct View {
    pub width: usize,
    pub height: usize,
    bounds: [Point; 2],
    /// Pixels for each unit of x, and of y. The second is negative.
    pub scale: [f64; 2],
}

impl View {
    pub fn new(bounds: [Point; 2]) -> Self {
        let extent = [0, 1].map(|axis| bounds[1][axis] - bounds[0][axis]);
        let aspect = (extent[0] / extent[1]).clamp(ASPECTS[0], ASPECTS[1]);
        let [width, height] = [PIXELS * aspect, PIXELS / aspect].map(|area| area.sqrt().round());
        let scale = [width / extent[0], -height / extent[1]];
        Self { width: width as usize, height: height as usize, bounds, scale }
    }

    #[inline]
    pub fn project(&self, [x, y]: Point) -> Point {
        [(x - self.bounds[0][0]) * self.scale[0], (y - self.bounds[1][1]) * self.scale[1]]
    }

    /// Images of this view under an SVG drawing in pixels, with the coordinates of its corners unless
    /// it `is_oblique`.
    pub fn frame(&self, image_html: &str, drawing_html: &str, is_oblique: bool) -> String {
        let Self { width, height, bounds: [low, high], scale } = *self;
        let aspect = width as f64 / height as f64;
        let [x, y] = [0, 1].map(|axis| {
            if is_oblique {
                return String::new();
            }
            let [low, high] = [low[axis], high[axis]];
            // A small domain far from the origin needs more digits.
            let digits = 3 + (low.abs().max(high.abs()) / (high - low)).log10().ceil() as usize;
            format!("<span>{}</span><span>{}</span>", short(low, digits), short(high, digits))
        });
        let class = if aspect > WIDE { "map wide" } else { "map" };
        let class = if is_oblique { format!("{class} solid") } else { class.to_owned() };
        let mut frame = format!(
            "<div class=\"{class}\" style=\"max-width:{:.0}px\"><div class=\"y\">{y}</div>\
             <div class=\"layers\">{image_html}<svg viewBox=\"0 0 {width} {height}\">\
             {drawing_html}</svg></div><div class=\"x\">{x}</div></div>",
            TALLEST * aspect + 30.0
        );
        let stretch = -scale[1] / scale[0];
        if (stretch - 1.0).abs() > 0.02 {
            let (axis, times) =
                if stretch > 1.0 { ("The height", stretch) } else { ("The width", 1.0 / stretch) };
            frame += &html::note(&format!("{axis} is stretched {} times.", short(times, 3)));
        }
        frame
    }
}
