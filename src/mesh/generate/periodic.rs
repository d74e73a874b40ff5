//! Keeps the vertices on periodic sides of the outline images of one another.

use super::piece::Side;
use super::sizing::Segment;
use crate::mesh::Vector;
use crate::mesh::geometry::{Point, bounds, difference, distance, dot};
use crate::mesh::periodic::Motion;

/// Two straight sides of the outline.
#[derive(Clone, Copy)]
pub struct Partners {
    /// The earlier side first. They run in opposite directions.
    pub sides: [usize; 2],
    /// From the first to the second.
    pub motion: Motion,
}

fn lifted([x, y]: Point) -> Vector {
    Vector::new(x, y, 0.0)
}

pub fn moved(motion: &Motion, point: Point) -> Point {
    motion.apply(lifted(point)).xy().into()
}

/// Sides that are no translations or rotations stay unpaired, and are refused where the condition is applied.
pub fn partners(sides: &[Side], names: &[[String; 2]]) -> Vec<Partners> {
    let mut all: Vec<Partners> = Vec::new();
    for pair in names {
        let [here, there] = pair.each_ref().map(|name| -> Vec<usize> {
            let is_named = |side: &Side| {
                side.label.name == *name
                    || side.label.number.is_some_and(|it| name.parse() == Ok(it))
            };
            let is_straight = |side: &Side| side.contour == 0 && side.curve.is_none();
            (0..sides.len()).filter(|&at| is_named(&sides[at]) && is_straight(&sides[at])).collect()
        });
        let lowest = |listed: &[usize]| bounds(listed.iter().flat_map(|&at| sides[at].ends))[0];
        let means = |listed: &[usize]| {
            let ends = listed.iter().map(|&at| sides[at].ends.map(lifted));
            let [position, normal, length] = ends.fold([Vector::zeros(); 3], |sums, [from, to]| {
                let (along, length) = (to - from, (to - from).norm());
                let terms =
                    [(from + to) * (length / 2.0), along.cross(&Vector::z()), Vector::x() * length];
                [0, 1, 2].map(|k| sums[k] + terms[k])
            });
            [position, normal].map(|sum| sum / length.x)
        };
        let motion = Motion::turning(means(&here), means(&there), 2)
            .unwrap_or(Motion::translation(lifted(difference(lowest(&there), lowest(&here)))));
        for side in here {
            let [start, end] = sides[side].ends;
            let is_image = |&&other: &&usize| {
                let mut pairs = sides[other].ends.into_iter().zip([end, start]);
                pairs.all(|(to, from)| {
                    distance(to, moved(&motion, from)) <= 1e-9 * distance(start, end)
                })
            };
            let Some(&other) = there.iter().find(is_image) else { continue };
            if all.iter().all(|taken| !taken.sides.contains(&side) && !taken.sides.contains(&other))
            {
                let motion = if side < other { motion } else { motion.inverse() };
                all.push(Partners { sides: [side.min(other), side.max(other)], motion });
            }
        }
    }
    all
}

impl Partners {
    /// Where refinement has split a segment into a chain of vertices, splits its partner alike.
    /// Says whether a point was added or moved.
    pub fn mirror(
        &self,
        segments: &[Segment],
        chains: &mut [Vec<u32>],
        points: &mut Vec<Point>,
    ) -> bool {
        let start = |at: usize| points[segments[at].ends[0] as usize];
        let [mut first, mut second] = self.sides.map(|side| -> Vec<usize> {
            (0..segments.len()).filter(|&at| segments[at].side == side).collect()
        });
        let along = difference(points[segments[first[0]].ends[1] as usize], start(first[0]));
        let turned = (self.motion.rotation * lifted(along)).xy().into();
        for (listed, along) in [(&mut first, along), (&mut second, turned)] {
            let origin = start(listed[0]);
            let way = |&at: &usize| dot(difference(start(at), origin), along);
            listed.sort_by(|a, b| way(a).total_cmp(&way(b)));
        }
        let mut has_changed = false;
        for (a, b) in first.into_iter().zip(second) {
            let (finer, coarser, motion) = match chains[a].len() >= chains[b].len() {
                true => (a, b, self.motion),
                false => (b, a, self.motion.inverse()),
            };
            let inner = chains[finer][1..chains[finer].len() - 1].to_vec();
            for (place, vertex) in (1..).zip(inner.into_iter().rev()) {
                let image = moved(&motion, points[vertex as usize]);
                if place + 1 == chains[coarser].len() {
                    chains[coarser].insert(place, points.len() as u32);
                    points.push(image);
                }
                points[chains[coarser][place] as usize] = image;
                has_changed = true;
            }
        }
        has_changed
    }
}
