//! Cuts one contour into named sides, and the sides into nearly straight pieces.

use std::f64::consts::{FRAC_PI_2, PI};

use super::domain::{Contour, Role, Shape};
use crate::mesh::Ellipse;
use crate::mesh::boundary::Label;
use crate::mesh::geometry::{Point, between, bounds, describe, distance, signed_area, turn};
use crate::mesh::limits::{GENERATED_LENGTHS, SMALLEST_RELATIVE_EDGE};
use crate::support::{Error, Result};

/// A circle has at least 16 edges, and an ellipse as many as keep each one's turn this small.
const LARGEST_TURN: f64 = 1.001 * PI / 8.0;

/// How far a piece may lie from its curve, as a fraction of its size.
const LARGEST_BULGE: f64 = 0.05;

/// A side of a polygon or a quarter of an ellipse. Both its ends become vertices.
pub struct Side {
    /// The contour's place in the domain's list, in which the outline is first.
    pub contour: usize,
    pub role: Role,
    /// The number of regions' contours around the domain beside it, modulo 2. For a region's own
    /// contour that is the inside.
    pub layer: usize,
    /// The segments are still to come.
    pub label: Label,
    pub curve: Option<Ellipse>,
    pub ends: [Point; 2],
    /// The curve's parameter at the start.
    start_angle: f64,
    /// Whether the domain, or the inside of a region, lies to the right on the way from one end to the other.
    pub is_reversed: bool,
    /// Counter-clockwise contours have positive sums of this.
    pub swept_area: f64,
    pub size: f64,
}

/// A straight side, or a chord of a curved one.
#[derive(Clone, Copy)]
pub struct Piece {
    pub side: usize,
    /// The fractions of its side at which it starts and ends.
    span: [f64; 2],
    pub ends: [Point; 2],
    pub bulge: f64,
    /// What comes closer than this touches, for all that the coordinates can tell.
    pub resolution: f64,
    /// The edge length wanted along it.
    pub size: f64,
    /// The width of the narrow gap that it borders, or infinity.
    pub gap: f64,
}

impl Side {
    /// Whether there are triangles on both of its sides.
    pub fn is_interface(&self) -> bool {
        matches!(self.role, Role::Region(_))
    }

    pub fn at(&self, fraction: f64) -> Point {
        match self.curve {
            _ if fraction == 1.0 => self.ends[1],
            Some(curve) => curve.at(self.start_angle + fraction * FRAC_PI_2),
            None => between(self.ends[0], self.ends[1], fraction),
        }
    }
}

impl Piece {
    fn new(sides: &[Side], side: usize, span: [f64; 2]) -> Self {
        let ends = span.map(|fraction| sides[side].at(fraction));
        let bulge = sides[side].curve.map_or(0.0, |curve| curve.bulge(ends));
        let size = sides[side].size.min(distance(ends[0], ends[1]));
        let resolution = SMALLEST_RELATIVE_EDGE * largest_coordinate(&sides[side].ends);
        Self { side, span, ends, bulge, resolution, size, gap: f64::INFINITY }
    }

    /// The part between two fractions of this piece, with edges no longer than `size`.
    pub fn beside_gap(&self, sides: &[Side], span: [f64; 2], gap: f64, size: f64) -> Self {
        let on_side =
            |fraction| if fraction == 1.0 { self.span[1] } else { self.on_side(fraction) };
        let size = self.size.min(size.max(self.resolution));
        Self { size, gap, ..Self::new(sides, self.side, span.map(on_side)) }
    }

    pub fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }

    pub fn halves(&self, sides: &[Side]) -> [Self; 2] {
        let [start, end] = self.span;
        let middle = 0.5 * (start + end);
        [[start, middle], [middle, end]].map(|span| Self::new(sides, self.side, span))
    }

    /// The fraction of its side that lies `fraction` of the way along this piece.
    pub fn on_side(&self, fraction: f64) -> f64 {
        self.span[0] + fraction * (self.span[1] - self.span[0])
    }

    fn is_nearly_straight(&self, sides: &[Side]) -> bool {
        let side = &sides[self.side];
        let [early, late] = [1e-3, 1.0 - 1e-3].map(|fraction| side.at(self.on_side(fraction)));
        let turned = turn(self.ends[0], early, late) + turn(early, late, self.ends[1]);
        // Rounding blurs the turn of a very short piece, so its bulge has the last word.
        let is_flat = self.bulge <= 1e-3 * self.size;
        is_flat || (turned <= LARGEST_TURN && self.bulge <= LARGEST_BULGE * self.size)
    }
}

/// The pieces of all sides, in order along them.
pub fn pieces_of(sides: &[Side]) -> Vec<Piece> {
    let mut pending: Vec<Piece> =
        (0..sides.len()).rev().map(|side| Piece::new(sides, side, [0.0, 1.0])).collect();
    let mut pieces = Vec::new();
    while let Some(piece) = pending.pop() {
        if piece.span[1] - piece.span[0] < 1e-7 || piece.is_nearly_straight(sides) {
            pieces.push(piece);
        } else {
            pending.extend(piece.halves(sides).into_iter().rev());
        }
    }
    pieces
}

/// The sides of contour number `index`, once its numbers are checked.
pub fn sides_of(contour: &Contour, index: usize, role: Role, size: f64) -> Result<Vec<Side>> {
    let refuse = |fault: String| Error::bad_input(format!("{role} {fault}"));
    let (corners, curve) = match &contour.shape {
        Shape::Polygon(points) => (polygon_corners(points).map_err(refuse)?, None),
        Shape::Ellipse(curve) => (axis_points(curve).map_err(refuse)?, Some(*curve)),
    };
    let side_count = if curve.is_some() { 1 } else { corners.len() };
    check_names_and_sizes(contour, side_count).map_err(refuse)?;
    let smallest_size = contour.sizes.iter().copied().fold(size, f64::min);
    check_scale(&corners, smallest_size).map_err(refuse)?;

    let ends = |side: usize| [corners[side], corners[(side + 1) % corners.len()]];
    let swept_area = |side: usize| match curve {
        Some(Ellipse { radii, .. }) => 0.25 * PI * radii[0] * radii[1],
        None => signed_area([corners[0], ends(side)[0], ends(side)[1]]),
    };
    let is_clockwise = (0..corners.len()).map(swept_area).sum::<f64>() < 0.0;
    let default_name = match role {
        Role::Outline => "outer".to_owned(),
        _ => role.to_string().replace(' ', ""),
    };
    let side = |side: usize| {
        let name = entry(&contour.names, side).unwrap_or(&default_name);
        Side {
            contour: index,
            role,
            layer: 0,
            label: Label::new(name, None, Vec::new()),
            curve,
            ends: ends(side),
            start_angle: side as f64 * FRAC_PI_2,
            is_reversed: is_clockwise != matches!(role, Role::Hole(_)),
            swept_area: swept_area(side),
            size: entry(&contour.sizes, side).map_or(size, |local| local.min(size)),
        }
    };
    Ok((0..corners.len()).map(side).collect())
}

fn entry<T>(list: &[T], side: usize) -> Option<&T> {
    list.get(side).or(list.first())
}

type Checked<T> = std::result::Result<T, String>;

fn polygon_corners(points: &[Point]) -> Checked<Vec<Point>> {
    if !points.as_flattened().iter().all(|value| value.is_finite()) {
        return Err("has a point that is not finite".to_owned());
    }
    let mut corners = points.to_vec();
    let [low, high] = bounds(corners.iter().copied());
    // A closing point computed by sine and cosine differs from the first by rounding.
    let coincide = |a: Point, b: Point| distance(a, b) <= 1e-14 * distance(low, high);
    if corners.len() > 1 && coincide(corners[0], corners[corners.len() - 1]) {
        corners.pop();
    }
    if corners.len() < 3 {
        return Err(format!("needs at least 3 different points, but has {}", corners.len()));
    }
    Ok(corners)
}

fn axis_points(curve: &Ellipse) -> Checked<Vec<Point>> {
    if !curve.radii.iter().all(|&radius| radius > 0.0 && radius.is_finite()) {
        return Err("needs a radius that is positive and finite".to_owned());
    }
    if !(curve.center.iter().all(|value| value.is_finite()) && curve.rotation.is_finite()) {
        return Err("has a centre or a rotation that is not finite".to_owned());
    }
    let [a, b] = curve.radii;
    if a.min(b) < 1e-4 * a.max(b) {
        return Err("is an ellipse over 10,000 times as long as it is wide".to_owned());
    }
    Ok((0..4).map(|quarter| curve.at(f64::from(quarter) * FRAC_PI_2)).collect())
}

fn check_names_and_sizes(contour: &Contour, side_count: usize) -> Checked<()> {
    for (what, count) in [("names", contour.names.len()), ("sizes", contour.sizes.len())] {
        if count > 1 && side_count == 1 {
            return Err(format!("is one curve, but has {count} {what}"));
        } else if count > 1 && count != side_count {
            let fix = "give one for each side, or one for all";
            return Err(format!("has {side_count} sides but {count} {what}; {fix}"));
        }
    }
    if contour.names.iter().any(|name| name.trim().is_empty()) {
        return Err("has an empty name".to_owned());
    }
    match contour.sizes.iter().find(|&&size| size <= 0.0 || size.is_nan()) {
        Some(size) => Err(format!("has the size {size}, but a size must be positive")),
        None => Ok(()),
    }
}

fn largest_coordinate(points: &[Point]) -> f64 {
    points.as_flattened().iter().map(|value| value.abs()).fold(0.0, f64::max)
}

fn check_scale(corners: &[Point], size: f64) -> Checked<()> {
    let [low, high] = bounds(corners.iter().copied());
    let reach = largest_coordinate(corners);
    let shortest = SMALLEST_RELATIVE_EDGE * reach;
    let mut sides = corners.iter().zip(corners.iter().cycle().skip(1));
    if let Some((&point, _)) = sides.find(|&(&from, &to)| distance(from, to) <= shortest) {
        Err(format!("has the point {} twice in a row", describe(point)))
    } else if !GENERATED_LENGTHS.contains(&distance(low, high)) {
        Err("must be between 1e-15 and 1e15 across".to_owned())
    } else if size < shortest {
        Err(format!("has coordinates up to {reach:.1e}, too large for edges of length {size:e}"))
    } else {
        Ok(())
    }
}
