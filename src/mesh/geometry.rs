//! Measures of points, segments and triangles in the plane.

pub type Point = [f64; 2];

pub fn difference(to: Point, from: Point) -> Point {
    [to[0] - from[0], to[1] - from[1]]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub fn distance(a: Point, b: Point) -> f64 {
    let step = difference(a, b);
    dot(step, step).sqrt()
}

/// The point `fraction` of the way along a segment. A coordinate that the ends share stays exact.
pub fn between(from: Point, to: Point, fraction: f64) -> Point {
    [0, 1].map(|axis| from[axis] + fraction * (to[axis] - from[axis]))
}

/// The fraction of the way along a segment at which it is nearest to `point`.
pub fn nearest_fraction([from, to]: [Point; 2], point: Point) -> f64 {
    let along = difference(to, from);
    (dot(difference(point, from), along) / dot(along, along)).clamp(0.0, 1.0)
}

pub fn distance_to_segment([from, to]: [Point; 2], point: Point) -> f64 {
    let fraction = nearest_fraction([from, to], point);
    distance(difference(point, from), difference(to, from).map(|value| fraction * value))
}

/// Where two segments cross, if each has an end on either side of the other.
pub fn intersection([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let orientation = |corners: [Point; 3]| {
        let [p, q, r] = corners.map(|[x, y]| robust::Coord { x, y });
        robust::orient2d(p, q, r)
    };
    let [at_a, at_b, at_c, at_d] = [[c, d, a], [c, d, b], [a, b, c], [a, b, d]].map(orientation);
    (at_a * at_b < 0.0 && at_c * at_d < 0.0).then(|| between(a, b, at_a / (at_a - at_b)))
}

/// 1 if a segment rises through the ray from `point` to the right, -1 if it falls, or else 0.
pub fn winding([from, to]: [Point; 2], point: Point) -> i32 {
    let rises = to[1] > point[1];
    let crosses = (from[1] > point[1]) != rises && (signed_area([from, to, point]) > 0.0) == rises;
    i32::from(crosses) * if rises { 1 } else { -1 }
}

/// The angle, from -π to π, by which a path turns left at `at`.
pub fn turn(before: Point, at: Point, after: Point) -> f64 {
    let (incoming, outgoing) = (difference(at, before), difference(after, at));
    cross(incoming, outgoing).atan2(dot(incoming, outgoing))
}

pub fn centroid([a, b, c]: [Point; 3]) -> Point {
    [0, 1].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0)
}

/// Positive for counter-clockwise corners.
pub fn signed_area([a, b, c]: [Point; 3]) -> f64 {
    0.5 * cross(difference(b, a), difference(c, a))
}

/// The squared sine of the smallest angle, which orders triangles as that angle does.
pub fn smallest_sine_squared(corners: [Point; 3]) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|side| {
        let along = difference(corners[(side + 1) % 3], corners[side]);
        dot(along, along)
    });
    (2.0 * signed_area(corners)).powi(2) / (a * b).max(b * c).max(c * a)
}

/// The lowest and the highest corner of the box around `points`.
#[inline]
pub fn bounds<const D: usize>(points: impl IntoIterator<Item = [f64; D]>) -> [[f64; D]; 2] {
    let [mut low, mut high] = [[f64::INFINITY; D], [f64::NEG_INFINITY; D]];
    for point in points {
        for axis in 0..D {
            (low[axis], high[axis]) = (low[axis].min(point[axis]), high[axis].max(point[axis]));
        }
    }
    [low, high]
}

/// A point as messages show it: to six significant digits, or three decimals if those are more.
pub fn describe(point: impl AsRef<[f64]>) -> String {
    let coordinates = point.as_ref().iter().map(|&value| {
        let text = if value.abs() < 1e3 { format!("{value:.5e}") } else { format!("{value:.3}") };
        format!("{:?}", text.parse::<f64>().unwrap_or(value))
    });
    format!("({})", coordinates.collect::<Vec<_>>().join(", "))
}
