//! Keeps the vertices on periodic sides of the outline translations of one another.

use super::piece::Side;
use super::sizing::Segment;
use crate::mesh::geometry::{Point, bounds, difference, distance, dot};

/// Two straight sides of the outline.
#[derive(Clone, Copy)]
pub struct Partners {
    /// The earlier side first. They run in opposite directions.
    pub sides: [usize; 2],
    /// From the first to the second.
    pub shift: Point,
}

/// Sides that are no translations stay unpaired, and are refused where the condition is applied.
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
        let shift = difference(lowest(&there), lowest(&here));
        for side in here {
            let [start, end] = sides[side].ends;
            let is_image = |&&other: &&usize| {
                let mut pairs = sides[other].ends.into_iter().zip([end, start]);
                pairs.all(|(to, from)| {
                    distance(difference(to, shift), from) <= 1e-9 * distance(start, end)
                })
            };
            let Some(&other) = there.iter().find(is_image) else { continue };
            if all.iter().all(|taken| !taken.sides.contains(&side) && !taken.sides.contains(&other))
            {
                let shift = if side < other { shift } else { shift.map(|value| -value) };
                all.push(Partners { sides: [side.min(other), side.max(other)], shift });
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
        for listed in [&mut first, &mut second] {
            let origin = start(listed[0]);
            let way = |&at: &usize| dot(difference(start(at), origin), along);
            listed.sort_by(|a, b| way(a).total_cmp(&way(b)));
        }
        let mut has_changed = false;
        for (a, b) in first.into_iter().zip(second) {
            let (finer, coarser, sign) =
                if chains[a].len() >= chains[b].len() { (a, b, -1.0) } else { (b, a, 1.0) };
            let inner = chains[finer][1..chains[finer].len() - 1].to_vec();
            for (place, vertex) in (1..).zip(inner.into_iter().rev()) {
                let image =
                    difference(points[vertex as usize], self.shift.map(|value| sign * value));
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
