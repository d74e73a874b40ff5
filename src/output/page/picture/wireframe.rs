//! The mesh, with its boundaries and regions in colour and by name.

use std::io;

use super::cover::{Cover, Spot};
use super::scene::Kind;
use super::view::View;
use super::{Image, Picture, blend, surfaces};
use crate::mesh::{Boundary, Facet, Mesh, Point, distance};
use crate::output::format::{counted, escaped};
use crate::output::page::html::{self, COLOURS, Key};

/// Palette entries from the inside of a triangle to the middle of an edge.
const SHADES: u8 = 32;
/// Boundaries that get an entry in the legend, and of those a name in the picture.
const MOST_KEYS: usize = 42;
const MOST_LABELS: usize = 14;
/// Past this many boundary edges only some are drawn, which by then run together.
const MOST_EDGES: usize = 20_000;
/// How far inside its boundary a name stands, in pixels.
const LABEL_INSET: f64 = 16.0;

/// The regions' colours, after that of triangles in none.
const TINTS: [u32; 7] = [0xf4f6f8, 0xbfdcf5, 0xfbd9ae, 0xc3e8c6, 0xe6c8ee, 0xf7f0b0, 0xf6c4c4];

pub struct Wireframe<'a> {
    mesh: &'a Mesh,
    is_surface: bool,
    /// Each triangle's boundary on a surface. Elsewhere its region, counted from 1, or nothing if
    /// there are none to tell apart.
    groups: Vec<u32>,
}

impl<'a> Wireframe<'a> {
    pub fn new(mesh: &'a Mesh, cover: &Cover) -> Self {
        let (is_surface, origins) =
            (matches!(cover.scene.kind, Kind::Surface), cover.scene.origins.iter());
        let groups = if is_surface {
            let owners = surfaces::owners(mesh);
            origins.filter_map(|origin| Some(owners[origin.facet?] as u32)).collect()
        } else if mesh.regions().iter().any(|region| region.cells.len() < mesh.cell_count()) {
            let regions = mesh.smallest_regions();
            if cover.scene.origins.is_empty() {
                regions
            } else {
                origins.map(|it| regions[it.cell]).collect()
            }
        } else {
            Vec::new()
        };
        Self { mesh, is_surface, groups }
    }

    fn boundary_legend(&self) -> String {
        let key = |(boundary, colour): (&Boundary, u32)| {
            let label = format!(
                "{} ({})",
                boundary.name,
                counted(boundary.facets.len(), self.mesh.nouns().facet)
            );
            Key { label, colour, dashed: false }
        };
        html::legend(&coloured(self.mesh).take(MOST_KEYS).map(key).collect::<Vec<_>>())
            + &html::left_out(self.mesh.boundaries().len(), MOST_KEYS)
    }

    fn region_legend(&self) -> String {
        let keys = (1..).zip(self.mesh.regions()).take(MOST_KEYS).map(|(number, region)| {
            let label = format!(
                "region {} ({})",
                region.name,
                counted(region.cells.len(), self.mesh.nouns().cell)
            );
            Key { label, colour: blend(TINTS[tint_of(number)], 0, 0.15), dashed: false }
        });
        if self.groups.is_empty() { String::new() } else { html::legend(&keys.collect::<Vec<_>>()) }
    }
}

fn coloured(mesh: &Mesh) -> impl Iterator<Item = (&Boundary, u32)> {
    mesh.boundaries().iter().zip(COLOURS.into_iter().cycle())
}

fn tint_of(region: u32) -> usize {
    if region == 0 { 0 } else { 1 + (region as usize - 1) % (TINTS.len() - 1) }
}

impl Picture for Wireframe<'_> {
    fn shade(&self, first: &Spot, pixels: &mut [u8]) {
        let sides = [0, 1, 2].map(|corner| {
            distance(first.corners[(corner + 1) % 3], first.corners[(corner + 2) % 3])
        });
        let heights = sides.map(|side| first.double_area.abs() / side);
        // Edges too close to tell apart fade into an even tone, since drawing them gives moiré.
        let (is_edge, reduction) =
            first.origin.map_or(([true; 3], 1.0), |it| (it.is_edge, it.reduction));
        let inradius = reduction * first.double_area.abs() / (sides[0] + sides[1] + sides[2]);
        let sharpness = (2.0 * (inradius - 0.7)).clamp(0.0, 1.0);
        let tone = 1.0 / (1.0 + inradius);
        let tint = match self.groups.get(first.triangle) {
            Some(&boundary) if self.is_surface => boundary as usize % COLOURS.len(),
            region => region.map_or(0, |&region| tint_of(region)),
        } as u8;
        let place = first.rightward();
        for (offset, pixel) in pixels.iter_mut().enumerate() {
            let at = place(offset);
            let gap = |k: usize| if is_edge[k] { at[k] * heights[k] } else { 1.0 };
            let line = (1.0 - gap(0).min(gap(1)).min(gap(2))).max(0.0);
            let shade = f64::from(SHADES - 1) * (tone + sharpness * (line - tone)).min(1.0);
            *pixel = 1 + tint * SHADES + shade as u8;
        }
    }

    fn figure(&self, cover: &Cover, pixels: Vec<u8>) -> io::Result<String> {
        let shades = |tint| {
            (0..SHADES).map(move |at| {
                blend(
                    tint,
                    blend(0x8794a5, tint, f64::from(tint != TINTS[0]) / 4.0),
                    at as f64 / SHADES as f64,
                )
            })
        };
        let tints =
            if self.is_surface { COLOURS.map(|it| blend(it, 0xffffff, 0.55)) } else { TINTS };
        let palette = [0xffffff].into_iter().chain(tints.into_iter().flat_map(shades)).collect();
        let image = Image { width: cover.view.width, pixels, palette, opacities: Vec::new() };
        let (mesh, named) = (self.mesh, coloured(self.mesh).take(MOST_LABELS));
        let (title, drawing, legend) = match &cover.scene.kind {
            Kind::Plane => {
                let labels: String =
                    named.map(|(of, colour)| label(mesh, &cover.view, of, colour)).collect();
                let legend = self.boundary_legend() + &self.region_legend();
                ("Mesh and boundaries".to_owned(), strokes(mesh, &cover.view) + &labels, legend)
            }
            Kind::Surface => {
                let places = named.zip(surfaces::places(cover, &self.groups, MOST_LABELS));
                let labels = places
                    .filter_map(|((of, colour), at)| Some(text(&of.name, at?, "middle", colour)));
                let [a, b, c] = cover.scene.corners(0);
                let side = if (b - a).cross(&(c - a)).z > 0.0 {
                    "from outside"
                } else {
                    "with the near ones taken away"
                };
                (format!("Boundaries, {side}"), labels.collect(), self.boundary_legend())
            }
            Kind::Cut(_) => (cover.scene.title("Mesh"), String::new(), self.region_legend()),
        };
        Ok(html::figure(
            &title,
            &(cover.frame(&image.html("mesh", "The mesh")?, &drawing) + &legend),
        ))
    }
}

/// The ends of a facet in the plane, in pixels.
fn ends(mesh: &Mesh, view: &View, facet: u32) -> [Point; 2] {
    mesh.facets()[facet as usize].ends().map(|end| view.project(end))
}

/// A facet in the plane as a piece of a path.
fn stroke(view: &View, facet: &Facet) -> String {
    let [[x, y], [to_x, to_y]] = facet.ends().map(|end| view.project(end));
    let Some(offset) = facet.offsets().first() else {
        return format!("M{x:.1} {y:.1} {to_x:.1} {to_y:.1}");
    };
    let [via_x, via_y] = view.project((facet.centre() + offset).xy().into());
    format!("M{x:.1} {y:.1}Q{via_x:.1} {via_y:.1} {to_x:.1} {to_y:.1}")
}

/// The whole boundary of `mesh` as one thin path.
pub fn outline(mesh: &Mesh, view: &View) -> String {
    let edges = mesh.facets();
    let path: String = edges
        .iter()
        .step_by(edges.len().div_ceil(MOST_EDGES))
        .map(|edge| stroke(view, edge))
        .collect();
    format!("<path fill=\"none\" stroke=\"#555\" stroke-width=\"1.2\" d=\"{path}\"/>")
}

/// One path for each colour.
fn strokes(mesh: &Mesh, view: &View) -> String {
    let boundaries = mesh.boundaries();
    let total: usize = boundaries.iter().map(|boundary| boundary.facets.len()).sum();
    let edges = boundaries.iter().enumerate().flat_map(|(index, boundary)| {
        boundary.facets.iter().map(move |&edge| (index % COLOURS.len(), edge))
    });
    let mut paths = COLOURS.map(|_| String::new());
    for (colour, edge) in edges.step_by(total.div_ceil(MOST_EDGES).max(1)) {
        paths[colour] += &stroke(view, &mesh.facets()[edge as usize]);
    }
    let path = |(colour, path)| {
        format!("<path class=\"boundary\" stroke=\"#{colour:06x}\" d=\"{path}\"/>")
    };
    COLOURS.into_iter().zip(paths).filter(|(_, path)| !path.is_empty()).map(path).collect()
}

/// A name beside the part of its boundary that is nearest to the middle of the whole.
fn label(mesh: &Mesh, view: &View, boundary: &Boundary, colour: u32) -> String {
    let edges: Vec<_> = boundary.facets.iter().map(|&edge| ends(mesh, view, edge)).collect();
    let middle = |[p, q]: [Point; 2]| [0, 1].map(|axis| 0.5 * (p[axis] + q[axis]));
    let mean = |axis: usize| edges.iter().map(|&edge| middle(edge)[axis]).sum::<f64>();
    let centre = [0, 1].map(|axis| mean(axis) / edges.len() as f64);
    let distance = |edge| (middle(edge)[0] - centre[0]).hypot(middle(edge)[1] - centre[1]);
    let Some(&[p, q]) = edges.iter().min_by(|&&a, &&b| distance(a).total_cmp(&distance(b))) else {
        return String::new();
    };
    let length = (q[0] - p[0]).hypot(q[1] - p[1]).max(f64::MIN_POSITIVE);
    let inward = [(q[1] - p[1]) / length, (p[0] - q[0]) / length];
    let [x, y] = [0, 1].map(|axis| middle([p, q])[axis] + LABEL_INSET * inward[axis]);
    let anchor = match inward[0] {
        ..-0.5 => "end",
        0.5.. => "start",
        _ => "middle",
    };
    text(&boundary.name, [x, y], anchor, colour)
}

fn text(name: &str, [x, y]: Point, anchor: &str, colour: u32) -> String {
    let name = escaped(&name.chars().take(24).collect::<String>());
    format!(
        "<text class=\"label\" x=\"{x:.0}\" y=\"{y:.0}\" dy=\".35em\" text-anchor=\"{anchor}\" \
         fill=\"#{colour:06x}\">{name}</text>"
    )
}
