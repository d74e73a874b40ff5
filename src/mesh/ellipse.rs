//! Circles and ellipses, the curves that a generated boundary can follow.

use std::f64::consts::{PI, TAU};

use super::geometry::{Point, difference, distance_to_segment};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipse {
    pub center: Point,
    /// The half axes, along x and y before the rotation.
    pub radii: [f64; 2],
    /// Counter-clockwise, in radians.
    pub rotation: f64,
}

impl Ellipse {
    /// The point at parameter `angle`. Whole quarter turns land exactly on the axes.
    pub fn at(&self, angle: f64) -> Point {
        let (sine, cosine) = angle.sin_cos();
        let [x, y] = [cosine, sine].map(|value| if value.abs() < 1e-15 { 0.0 } else { value });
        let [x, y] = rotate([self.radii[0] * x, self.radii[1] * y], self.rotation);
        [self.center[0] + x, self.center[1] + y]
    }

    /// The parameter of the curve's point on the ray from the centre through `point`.
    pub fn angle_of(&self, point: Point) -> f64 {
        let [x, y] = rotate(difference(point, self.center), -self.rotation);
        (y / self.radii[1]).atan2(x / self.radii[0])
    }

    /// A function that is zero on the curve, and its gradient.
    pub fn level(&self, point: Point) -> (f64, Point) {
        let [x, y] = rotate(difference(point, self.center), -self.rotation);
        let slopes = [x / self.radii[0].powi(2), y / self.radii[1].powi(2)];
        ((x * slopes[0] + y * slopes[1] - 1.0) / 2.0, rotate(slopes, self.rotation))
    }

    /// The point halfway along the shorter arc between two points of the curve.
    pub fn halfway(&self, from: Point, to: Point) -> Point {
        let [start, end] = [from, to].map(|point| self.angle_of(point));
        self.at(start + 0.5 * ((end - start + PI).rem_euclid(TAU) - PI))
    }

    /// The greatest distance between a chord and its arc.
    pub fn bulge(&self, chord: [Point; 2]) -> f64 {
        distance_to_segment(chord, self.halfway(chord[0], chord[1]))
    }
}

fn rotate([x, y]: Point, angle: f64) -> Point {
    let (sine, cosine) = angle.sin_cos();
    [cosine * x - sine * y, sine * x + cosine * y]
}
