//! The middle of an edge on a smooth curve or surface that is known only by nearby vertices.

use nalgebra::{DMatrix, DVector, Matrix3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::recognition::{FlatFace, least_squares};
use super::surface::{Level, project};
use super::{COPLANAR, angle_between};
use crate::mesh::simplex::{Edge, Face, Vector};
use crate::mesh::topology::Mesh;

#[derive(Clone, Copy, Default)]
pub struct Estimate {
    /// From the middle of the chord.
    pub offset: Vector,
    /// About how far that may be off.
    pub error: Vector,
}

/// Tells one chain from another: the first and the last patch beside it.
type Key = [usize; 2];

/// Runs of edges that stand for curves.
pub struct Chains<'a> {
    vertices: &'a [Vector],
    corners: Option<&'a FxHashSet<u32>>,
    neighbours: FxHashMap<(u32, Key), Vec<u32>>,
}

impl<'a> Chains<'a> {
    pub fn new(
        mesh: &'a Mesh,
        corners: Option<&'a FxHashSet<u32>>,
        edges: impl Iterator<Item = (Edge, Key)>,
    ) -> Self {
        let mut neighbours = FxHashMap::<_, Vec<u32>>::default();
        for ([a, b], key) in edges {
            neighbours.entry((a, key)).or_default().push(b);
            neighbours.entry((b, key)).or_default().push(a);
        }
        Self { vertices: &mesh.vertices, corners, neighbours }
    }

    /// The vertex after `at`, coming from `before`, and the angle by which the chain turns to it.
    fn next(&self, [before, at]: [u32; 2], key: Key) -> Option<(u32, f64)> {
        let [a, b] = self.neighbours[&(at, key)][..] else { return None };
        let after = if a == before { b } else { a };
        let [p, q, r] = [before, at, after].map(|vertex| self.vertices[vertex as usize]);
        let is_corner = self.corners.is_some_and(|corners| corners.contains(&at));
        (!is_corner).then(|| (after, angle_between(&(q - p), &(r - q))))
    }

    /// `None` for an edge of a straight run, or one between two corners.
    ///
    /// The circle through the edge's ends and a third vertex gives an offset, which varies smoothly
    /// with that vertex. Its value for a vertex at the edge's middle is interpolated. That is exact
    /// for a circle, and else of fourth order.
    pub fn estimate(&self, edge @ [a, b]: Edge, key: Key, sharpest: f64) -> Option<Estimate> {
        let point = |vertex: u32| self.vertices[vertex as usize];
        let is_straight = |ends| self.next(ends, key).is_some_and(|it| it.1 < COPLANAR);
        if is_straight([a, b]) || is_straight([b, a]) {
            return None;
        }
        // For each third vertex: how many edges away it is, the way to it, and its offset.
        let mut samples: Vec<(usize, f64, Vector)> = Vec::new();
        for (mut last, sign) in [([a, b], 1.0), ([b, a], -1.0)] {
            let mut way = (point(b) - point(a)).norm() / 2.0;
            for count in 0..3 {
                let Some((next, _)) = self.next(last, key).filter(|it| it.1 <= sharpest) else {
                    break;
                };
                if is_straight([last[1], next]) || edge.contains(&next) {
                    break;
                }
                way += (point(next) - point(last[1])).norm();
                samples.push((count, sign * way, circular_offset(point(a), point(b), point(next))));
                last = [last[1], next];
            }
        }
        samples.sort_by_key(|sample| sample.0);
        let interpolated = |count: usize| -> Vector {
            let near = &samples[..count.min(samples.len())];
            let weight = |own: f64| {
                near.iter().filter(|it| it.1 != own).map(|it| it.1 / (it.1 - own)).product::<f64>()
            };
            near.iter().map(|&(_, way, offset)| offset * weight(way)).sum()
        };
        let offset = interpolated(2);
        let error = match samples.len() {
            0 => return None,
            1 | 2 => offset.norm() / 2.0,
            _ => 2.0 * (interpolated(3) - offset).norm().max((interpolated(4) - offset).norm()),
        };
        Some(Estimate { offset, error: offset.try_normalize(0.0)? * error })
    }
}

/// That of the edge from `a` to `b`, on the circle through `third`.
fn circular_offset(a: Vector, b: Vector, third: Vector) -> Vector {
    let (chord, arm) = (b - a, a - third);
    let away = (arm - chord * (arm.dot(&chord) / chord.norm_squared())).try_normalize(0.0);
    away.unwrap_or_default()
        * (chord.norm() / 2.0 * (angle_between(&arm, &(b - third)) / 2.0).tan())
}

/// At each vertex of a patch, the cubic height function that fits the vertices up to two edges away
/// (Cazals and Pouget 2005).
pub struct Jets<'a> {
    mesh: &'a Mesh,
    of_vertex: FxHashMap<u32, Option<Jet>>,
}

/// Its coordinates (u, v, w) are `frame (x - origin)`, and `w = coefficients · terms`.
struct Jet {
    origin: Vector,
    frame: Matrix3<f64>,
    coefficients: DVector<f64>,
    /// The largest distance of a neighbour from it.
    residual: f64,
}

/// The terms of a jet, with their gradients. Those in w² make it exact for a sphere or a cylinder.
fn terms(at: Vector) -> [Level; 10] {
    let [u, v, w] = at.into();
    [
        (u, [1.0, 0.0, 0.0]),
        (v, [0.0, 1.0, 0.0]),
        (u * u + v * v + w * w, [2.0 * u, 2.0 * v, 2.0 * w]),
        (u * u - v * v, [2.0 * u, -2.0 * v, 0.0]),
        (u * v, [v, u, 0.0]),
        (u * u * u, [3.0 * u * u, 0.0, 0.0]),
        (u * u * v, [2.0 * u * v, u * u, 0.0]),
        (u * v * v, [v * v, 2.0 * u * v, 0.0]),
        (v * v * v, [0.0, 3.0 * v * v, 0.0]),
        (w * w, [0.0, 0.0, 2.0 * w]),
    ]
    .map(|(value, gradient)| (value, gradient.into()))
}

/// Where the neighbours leave some terms undetermined, the higher ones give way.
const RIDGES: [f64; 10] = [1e-9, 1e-9, 1e-4, 1e-4, 1e-4, 1e-2, 1e-2, 1e-2, 1e-2, 1e-2];

impl<'a> Jets<'a> {
    pub fn new(mesh: &'a Mesh, faces: &[Face]) -> Self {
        let mut stars = FxHashMap::<u32, (Vec<u32>, Vector)>::default();
        for face in faces {
            let FlatFace { normal, size, .. } = FlatFace::new(face, &mesh.vertices);
            for &vertex in face {
                let (ring, sum) = stars.entry(vertex).or_default();
                ring.extend(face);
                *sum += normal * size.copysign(normal.dot(sum));
            }
        }
        let jet = |(&vertex, (ring, normal)): (&u32, &(Vec<u32>, Vector))| {
            let mut near = Vec::from_iter(ring.iter().flat_map(|it| &stars[it].0).copied());
            near.sort_unstable();
            near.dedup();
            near.retain(|&other| other != vertex);
            let point = |vertex: &u32| mesh.vertices[*vertex as usize];
            (
                vertex,
                Jet::fit(
                    point(&vertex),
                    normal.normalize(),
                    &Vec::from_iter(near.iter().map(point)),
                ),
            )
        };
        Self { mesh, of_vertex: stars.par_iter().map(jet).collect() }
    }

    /// The mean of what the jets at the edge's ends give.
    pub fn estimate(&self, edge: Edge) -> Estimate {
        let [Some(first), Some(second)] = edge.map(|vertex| self.of_vertex[&vertex].as_ref())
        else {
            return Estimate::default();
        };
        let start = self.mesh.chord_middle(edge);
        let [a, b] = [first, second].map(|jet| project(start, |point| jet.level(point)) - start);
        let (offset, normal) = ((a + b) / 2.0, first.level(start).1.normalize());
        let error = (a - b).norm() + first.residual.max(second.residual);
        Estimate { offset, error: normal * error.copysign(normal.dot(&offset)) }
    }
}

impl Jet {
    fn fit(origin: Vector, normal: Vector, near: &[Vector]) -> Option<Self> {
        let mut reaches = Vec::from_iter(near.iter().map(|it| (it - origin).norm()));
        reaches.sort_by(f64::total_cmp);
        let scale = reaches[reaches.len() / 4];
        let first = normal.cross(&Vector::ith(normal.iamin(), 1.0)).normalize();
        let frame =
            Matrix3::from_columns(&[first, normal.cross(&first), normal]).transpose() / scale;
        let mut system = DMatrix::zeros(near.len() + RIDGES.len(), RIDGES.len());
        let mut rhs = DVector::zeros(system.nrows());
        for (row, at) in near.iter().map(|it| frame * (it - origin)).enumerate() {
            // The terms that are left out grow with the fourth power of the distance.
            let weight = 1.0 / at.norm_squared().max(1.0).powi(2);
            system
                .row_mut(row)
                .iter_mut()
                .zip(terms(at))
                .for_each(|(entry, term)| *entry = term.0 * weight);
            rhs[row] = at.z * weight;
        }
        system.rows_mut(near.len(), RIDGES.len()).set_partial_diagonal(RIDGES.into_iter());
        let coefficients = least_squares(system.clone(), rhs.clone())?;
        let residual = (system * &coefficients - rhs).amax() * scale;
        residual.is_finite().then_some(Self { origin, frame, coefficients, residual })
    }

    fn level(&self, point: Vector) -> Level {
        let at = self.frame * (point - self.origin);
        let (mut value, mut gradient) = (-at.z, -Vector::z());
        for ((term, slope), coefficient) in terms(at).into_iter().zip(&self.coefficients) {
            (value, gradient) = (value + term * coefficient, gradient + slope * *coefficient);
        }
        (value, self.frame.tr_mul(&gradient))
    }
}
