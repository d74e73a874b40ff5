//! Cylinders, cones and tori, and their least-squares fit to points.
//!
//! The axis is first estimated from normals, which all meet it (Pottmann and Randrup 1998). The
//! Levenberg-Marquardt method then fits it together with the profile, in a form that stays regular
//! as the profile grows straight (Lukács, Martin and Marshall 1998).

use nalgebra::{Matrix3, SMatrix, SVector, Vector4};

use super::surface::Level;
use crate::mesh::simplex::Vector;

const MOST_STEPS: usize = 100;

/// Each is named with the number of its parameters: four of the axis, and then those of the profile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Cylinder = 5,
    Cone = 6,
    Torus = 7,
}

/// In the half plane through the axis, with p = (r - radius, z) and n = (cos slope, sin slope),
/// the profile is `shift + n · p + curvature |p|² / 2 = 0`.
#[derive(Clone, Debug)]
pub struct Revolution {
    kind: Kind,
    origin: Vector,
    axis: Vector,
    radius: f64,
    shift: f64,
    slope: f64,
    curvature: f64,
}

/// A point, a rough unit normal there, and how far that can be trusted.
pub type RoughNormal = (Vector, Vector, f64);

/// A point and a direction.
pub type Axis = (Vector, Vector);

/// The lines that come nearest to meeting all the `normals`, the likeliest for `kind` first.
pub fn likely_axes(kind: Kind, normals: &[RoughNormal]) -> Vec<Axis> {
    // The motion `shift + axis × x` is tangent where shift · n + axis · (x × n) = 0.
    let [mut plain, mut mixed, mut turned] = [Matrix3::zeros(); 3];
    for (point, normal, weight) in normals {
        let moment = point.cross(normal);
        plain += normal * normal.transpose() * *weight;
        mixed += normal * moment.transpose() * *weight;
        turned += moment * moment.transpose() * *weight;
    }
    let ascending = |matrix: Matrix3<f64>| {
        let (eigen, mut order) = (matrix.symmetric_eigen(), [0, 1, 2]);
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        order.map(|k| eigen.eigenvectors.column(k).into_owned())
    };
    // A rotation has no shift along its axis.
    let line = |axis: Vector| {
        let across = Matrix3::identity() - axis * axis.transpose();
        let matrix = across * plain * across + axis * axis.transpose() * plain.trace();
        Some((axis.cross(&-(matrix.try_inverse()? * across * mixed * axis)), axis))
    };
    let mut directions = vec![ascending(plain)[0]];
    if kind != Kind::Cylinder {
        let inverse = (plain + Matrix3::identity() * (1e-9 * plain.trace())).try_inverse();
        let reduced = inverse.map(|inverse| turned - mixed.transpose() * inverse * mixed);
        directions.splice(..0, reduced.into_iter().flat_map(ascending));
    }
    directions.into_iter().filter_map(line).collect()
}

impl Revolution {
    pub fn name(&self) -> &'static str {
        match self.kind {
            Kind::Cylinder => "cylinder",
            Kind::Cone => "cone",
            Kind::Torus => "torus",
        }
    }

    /// Axes to start the fit of a torus from, if this is the best of a simpler kind. A fillet is nearly
    /// a cone about its own axis, and a bend nearly a cylinder or a cone about a line across that.
    pub fn axes_of_tori(&self) -> Vec<Axis> {
        let (first, second) = self.across();
        let bend = |side: Vector| {
            (self.origin + side * (4.0 * (self.radius - self.shift)), side.cross(&self.axis))
        };
        let own = (self.kind != Kind::Cylinder).then_some((self.origin, self.axis));
        own.into_iter().chain([first, second, -first, -second].map(bend)).collect()
    }

    /// Two directions at right angles to the axis and to each other.
    fn across(&self) -> (Vector, Vector) {
        let first = self.axis.cross(&Vector::ith(self.axis.iamin(), 1.0)).normalize();
        (first, self.axis.cross(&first))
    }

    /// The `points` lie about the origin, at distances of about one.
    pub fn fit(kind: Kind, axis: Axis, points: &[Vector]) -> Self {
        let mut surface = Self::about(kind, axis, points);
        let cost = |it: &Self| points.iter().map(|&at| it.level(at).0.powi(2)).sum::<f64>();
        let (mut least, mut damping) = (cost(&surface), 1e-6);
        for _ in 0..MOST_STEPS {
            let Some(trial) = surface.stepped(points, damping) else { break };
            let found = cost(&trial);
            if found < least {
                let has_settled = found > 0.999 * least && damping < 1e-6;
                (surface, least, damping) = (trial, found, damping / 10.0);
                if has_settled {
                    break;
                }
            } else if least < 1e-26 || damping > 1e3 {
                break;
            } else {
                damping *= 30.0;
            }
        }
        surface
    }

    /// With the profile that fits best about a given axis.
    fn about(kind: Kind, (origin, axis): Axis, points: &[Vector]) -> Self {
        let origin = origin + axis * (points[0] - origin).dot(&axis);
        let radius = (points[0] - origin).norm();
        let mut surface =
            Self { kind, origin, axis, radius, shift: 0.0, slope: 0.0, curvature: 0.0 };
        if kind == Kind::Cylinder {
            return surface;
        }
        let terms = |&point: &Vector| {
            let (r, z, _) = surface.place(point);
            Vector4::new(1.0, r, z, (r * r + z * z) / 2.0 * f64::from(kind == Kind::Torus))
        };
        let mut gram: nalgebra::Matrix4<f64> =
            points.iter().map(terms).map(|it| it * it.transpose()).sum();
        gram[(3, 3)] += if kind == Kind::Torus { 0.0 } else { gram.trace() };
        let eigen = gram.symmetric_eigen();
        let best = eigen.eigenvectors.column(eigen.eigenvalues.imin());
        let length = best[1].hypot(best[2]);
        (surface.shift, surface.slope) = (best[0] / length, best[2].atan2(best[1]));
        surface.curvature = if kind == Kind::Torus { best[3] / length } else { 0.0 };
        surface
    }

    /// After one damped Gauss-Newton step.
    fn stepped(&self, points: &[Vector], damping: f64) -> Option<Self> {
        let ((first, second), (sine, cosine)) = (self.across(), self.slope.sin_cos());
        let (mut matrix, mut rhs) = (SMatrix::<f64, 7, 7>::zeros(), SVector::<f64, 7>::zeros());
        for &point in points {
            let ((r, z, _), (value, gradient)) = (self.place(point), self.level(point));
            let moment = (point - self.origin).cross(&gradient);
            let mut row = SVector::from([
                -gradient.dot(&first),
                -gradient.dot(&second),
                -moment.dot(&first),
                -moment.dot(&second),
                1.0,
                z * cosine - r * sine,
                (r * r + z * z) / 2.0,
            ]);
            row.as_mut_slice()[self.kind as usize..].fill(0.0);
            matrix += row * row.transpose();
            rhs -= row * value;
        }
        matrix.set_diagonal(&matrix.diagonal().map(|it| it * (1.0 + damping) + 1e-18));
        let step = matrix.cholesky()?.solve(&rhs);
        let turn = first * step[2] + second * step[3];
        Some(Self {
            origin: self.origin + first * step[0] + second * step[1],
            axis: (self.axis + turn.cross(&self.axis)).normalize(),
            shift: self.shift + step[4],
            slope: self.slope + step[5],
            curvature: self.curvature + step[6],
            ..*self
        })
    }

    /// The same surface, enlarged about the origin and then moved.
    pub fn placed(self, centre: Vector, scale: f64) -> Self {
        Self {
            origin: centre + self.origin * scale,
            radius: self.radius * scale,
            shift: self.shift * scale,
            curvature: self.curvature / scale,
            ..self
        }
    }

    /// The two entries of p, and the direction away from the axis.
    fn place(&self, point: Vector) -> (f64, f64, Vector) {
        let z = (point - self.origin).dot(&self.axis);
        let arm = point - self.origin - self.axis * z;
        (arm.norm() - self.radius, z, arm.try_normalize(0.0).unwrap_or_default())
    }

    pub fn is_on_axis(&self, point: Vector) -> bool {
        let (r, z, _) = self.place(point);
        r + self.radius <= 1e-6 * (self.radius + z.abs()) || self.radius + z.abs() == 0.0
    }

    pub fn level(&self, point: Vector) -> Level {
        let ((r, z, outward), (sine, cosine)) = (self.place(point), self.slope.sin_cos());
        let value = self.shift + r * cosine + z * sine + self.curvature * (r * r + z * z) / 2.0;
        (value, outward * (cosine + self.curvature * r) + self.axis * (sine + self.curvature * z))
    }
}
