//! One irregular Delaunay mesh of a torus, whose copies fit together to cover the plane.

use std::sync::LazyLock;

use super::delaunay::Delaunay;
use crate::mesh::box_tree::spatial_order;
use crate::mesh::geometry::{Point, difference, distance, dot};

const POINTS_ACROSS: usize = 30;

pub static PATCH: LazyLock<Patch> = LazyLock::new(Patch::new);

pub struct Patch {
    /// The side of the patch's square, in mean edge lengths.
    pub width: f64,
    /// In the unit square, or a hair outside it.
    pub points: Vec<Point>,
    /// Each triangle's corners, and then the far corner of the neighbour on each side.
    pub triangles: Vec<[Copied; 6]>,
}

/// A point of this copy of the patch or of one of the eight around it.
#[derive(Clone, Copy)]
pub struct Copied {
    pub point: u16,
    /// An index into [`SHIFTS`].
    pub shift: u8,
}

pub const SHIFTS: [[i64; 2]; 9] =
    [[0, 0], [1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];

impl Patch {
    /// Scatters points at random, and lets the edges between them push them apart.
    fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(5);
        let scattered = (0..POINTS_ACROSS * POINTS_ACROSS).map(|cell| {
            let corner = [cell % POINTS_ACROSS, cell / POINTS_ACROSS];
            corner.map(|line| (line as f64 + random.f64()) / POINTS_ACROSS as f64)
        });
        let mut patch = Self::triangulated(scattered.collect());
        for _ in 0..6 {
            (0..8).for_each(|_| patch.push_apart());
            let wrap = |point: &Point| point.map(|value| value.rem_euclid(1.0));
            patch = Self::triangulated(patch.points.iter().map(wrap).collect());
        }
        (0..20).for_each(|_| patch.sharpen_wide_angles());
        patch
    }

    #[inline]
    pub fn position(&self, copied: Copied) -> Point {
        let (point, shift) = (self.points[copied.point as usize], SHIFTS[copied.shift as usize]);
        [point[0] + shift[0] as f64, point[1] + shift[1] as f64]
    }

    fn triangulated(points: Vec<Point>) -> Self {
        let order = spatial_order(points.len(), |at| points[at]);
        let points = order.iter().map(|&at| points[at as usize]).collect();
        let mut patch = Self { width: 1.0, points, triangles: Vec::new() };

        let margin = 4.0 / POINTS_ACROSS as f64;
        let is_near = |value: &f64| (-margin..1.0 + margin).contains(value);
        let count = patch.points.len() as u16;
        let copies: Vec<Copied> = (0..SHIFTS.len() as u8)
            .flat_map(|shift| (0..count).map(move |point| Copied { point, shift }))
            .filter(|&copied| patch.position(copied).iter().all(is_near))
            .collect();
        let positions: Vec<Point> = copies.iter().map(|&copied| patch.position(copied)).collect();
        let delaunay = Delaunay::new(&positions, []).expect("the patch's points are distinct");
        // Of the copies of a triangle, keep the one whose lowest-numbered corner is at home.
        let is_at_home = |triangle: &[Copied; 6]| {
            triangle[..3].iter().min_by_key(|corner| corner.point).is_some_and(|low| low.shift == 0)
        };
        let stars =
            delaunay.triangles_with_neighbours().map(|star| star.map(|at| copies[at as usize]));
        patch.triangles = stars.filter(is_at_home).collect();
        patch.triangles.sort_by_key(|triangle| triangle[..3].iter().map(|at| at.point).min());

        let lengths =
            patch.sides().map(|[from, to]| distance(patch.position(from), patch.position(to)));
        patch.width = 3.0 * patch.triangles.len() as f64 / lengths.sum::<f64>();
        patch
    }

    fn sides(&self) -> impl Iterator<Item = [Copied; 2]> + '_ {
        self.triangles.iter().flat_map(|&[a, b, c, ..]| [[a, b], [b, c], [c, a]])
    }

    /// One step with every edge a spring that is somewhat longer than the mean.
    fn push_apart(&mut self) {
        let rest_length = 1.2 / self.width;
        let mut moved = self.points.clone();
        for &[a, b, c, ..] in &self.triangles {
            let corners = [self.position(a), self.position(b), self.position(c)];
            for (side, to) in [b, c, a].into_iter().enumerate() {
                let along = difference(corners[(side + 1) % 3], corners[side]);
                let push = 0.3 * (rest_length / dot(along, along).sqrt() - 1.0).max(0.0);
                let point = &mut moved[to.point as usize];
                *point = [point[0] + push * along[0], point[1] + push * along[1]];
            }
        }
        self.points = moved;
    }

    /// One step towards acute triangles, none of whose edges invites refinement on the frontier.
    fn sharpen_wide_angles(&mut self) {
        const COSINE_OF_84_DEGREES: f64 = 0.1;
        for triangle in 0..self.triangles.len() {
            let [a, b, c, ..] = self.triangles[triangle];
            for corners in [[a, b, c], [b, c, a], [c, a, b]] {
                let [tip, left, right] = corners.map(|corner| self.position(corner));
                let (first, second) = (difference(left, tip), difference(right, tip));
                let cosine = dot(first, second) / (dot(first, first) * dot(second, second)).sqrt();
                if cosine >= COSINE_OF_84_DEGREES {
                    continue;
                }
                let excess = COSINE_OF_84_DEGREES - cosine;
                let point = &mut self.points[corners[0].point as usize];
                *point =
                    [0, 1].map(|axis| point[axis] - 0.2 * excess * (first[axis] + second[axis]));
            }
        }
    }
}
