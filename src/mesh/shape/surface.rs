//! The curves and surfaces that have a formula.

use nalgebra::Matrix3;

use super::revolution::Revolution;
use crate::mesh::ellipse::Ellipse;
use crate::mesh::simplex::Vector;

/// Newton's method reaches a surface from a chord's middle in far fewer.
const MOST_STEPS: usize = 30;

#[derive(Clone, Debug)]
pub enum Surface {
    /// One of our mesher's.
    Ellipse(Ellipse),
    /// In the plane, a circle.
    Sphere(Quadric),
    /// In the plane, a conic.
    Quadric(Quadric),
    Revolution(Revolution),
}

/// `s' matrix s + linear · s + constant = 0`, for `s = (x - centre) / scale`.
#[derive(Clone, Debug)]
pub struct Quadric {
    pub centre: Vector,
    pub scale: f64,
    pub matrix: Matrix3<f64>,
    pub linear: Vector,
    pub constant: f64,
}

/// At one point, a function that is zero on a surface, and its gradient.
pub type Level = (f64, Vector);

impl Surface {
    pub fn name(&self, dimension: usize) -> &'static str {
        match self {
            Self::Ellipse(Ellipse { radii: [a, b], .. }) if a == b => "circle",
            Self::Ellipse(_) => "ellipse",
            Self::Sphere(_) => ["circle", "sphere"][dimension - 2],
            Self::Quadric(_) => ["conic", "quadric"][dimension - 2],
            Self::Revolution(surface) => surface.name(),
        }
    }

    pub fn level(&self, point: Vector) -> Level {
        match self {
            Self::Ellipse(curve) => {
                let (value, [x, y]) = curve.level(point.xy().into());
                (value, Vector::new(x, y, 0.0))
            }
            Self::Sphere(it) | Self::Quadric(it) => {
                let scaled = (point - it.centre) / it.scale;
                let image = it.matrix * scaled;
                (
                    (image + it.linear).dot(&scaled) + it.constant,
                    (image * 2.0 + it.linear) / it.scale,
                )
            }
            Self::Revolution(surface) => surface.level(point),
        }
    }

    /// To first order.
    pub fn distance(&self, point: Vector) -> f64 {
        let (value, gradient) = self.level(point);
        value.abs() / gradient.norm().max(f64::MIN_POSITIVE)
    }

    /// To either side. The apex of a cone has none.
    pub fn normal(&self, point: Vector) -> Option<Vector> {
        match self {
            Self::Revolution(surface) if surface.is_on_axis(point) => None,
            _ => self.level(point).1.try_normalize(0.0),
        }
    }

    /// The middle of the arc between two points of the surface.
    pub fn halfway(&self, from: Vector, to: Vector) -> Vector {
        if let Self::Ellipse(curve) = self {
            let [x, y] = curve.halfway(from.xy().into(), to.xy().into());
            return Vector::new(x, y, 0.0);
        }
        project((from + to) / 2.0, |point| self.level(point))
    }
}

/// A point near `start` at which `level` is zero.
pub fn project(start: Vector, level: impl Fn(Vector) -> Level) -> Vector {
    newton(start, |point| {
        let (value, gradient) = level(point);
        gradient * (value / gradient.norm_squared())
    })
}

/// A point near `start` at which both `levels` are zero.
pub fn intersect(start: Vector, levels: impl Fn(Vector) -> [Level; 2]) -> Vector {
    newton(start, |point| {
        let [(first, a), (second, b)] = levels(point);
        let along = a.cross(&b);
        (b.cross(&along) * first + along.cross(&a) * second) / along.norm_squared()
    })
}

/// Takes each `step` away until they stop shrinking.
fn newton(mut point: Vector, step: impl Fn(Vector) -> Vector) -> Vector {
    let mut last = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        let step = step(point);
        if step.norm() >= last || step.norm().is_nan() {
            break;
        }
        (point, last) = (point - step, step.norm());
    }
    point
}
