//! The edge length wanted at each point, and the boundary vertices that follow from it.

use super::domain::Role;
use super::outline::Outline;
use super::periodic::{Partners, moved};
use super::piece::Piece;
use crate::mesh::geometry::{Point, between, distance, distance_to_segment};

/// How much the edge length grows for each unit of distance from a finer contour.
const GRADING: f64 = 0.2;

/// The area of an equilateral triangle with unit sides.
pub const UNIT_AREA: f64 = 0.433;

/// An edge on a contour, with the domain or the inside of a region on its left.
#[derive(Clone, Copy)]
pub struct Segment {
    pub ends: [u32; 2],
    pub side: usize,
}

impl Outline {
    pub fn size_at(&self, point: Point) -> f64 {
        let around = if self.has_regions() { self.contours_around(point) } else { Vec::new() };
        let sizes = around.into_iter().map(|contour| self.insides[contour].1);
        sizes.fold(self.size.min(GRADING * self.graded_distance(point)), f64::min)
    }

    /// How far `point` is from both the boundary and the zones of smaller size; negative in those.
    /// It changes no faster than the point moves.
    pub fn clearance(&self, point: Point) -> f64 {
        self.graded_distance(point) - self.size / GRADING
    }

    /// The distance to the boundary, with each piece set back by the way its size takes to grow.
    fn graded_distance(&self, point: Point) -> f64 {
        self.tree.minimum(point, |piece| {
            let piece = &self.pieces[piece];
            piece.size / GRADING + distance_to_segment(piece.ends, point)
        })
    }

    /// The area within each contour, with its role and the size inside it.
    fn enclosed_areas(&self) -> impl Iterator<Item = (f64, Role, f64)> {
        let contours = self.sides.chunk_by(|a, b| a.contour == b.contour);
        let areas = contours.map(|all| all.iter().map(|side| side.swept_area).sum::<f64>().abs());
        areas.zip(&self.insides).map(|(area, &(role, size))| (area, role, size))
    }

    pub fn area(&self) -> f64 {
        let signed = |(area, role, _): (f64, Role, f64)| match role {
            Role::Outline => area,
            Role::Hole(_) => -area,
            Role::Region(_) => 0.0,
        };
        self.enclosed_areas().map(signed).sum::<f64>().max(0.0)
    }

    /// About how many triangles the area takes at full size, and how many finer places add.
    pub fn estimate_triangles(&self) -> (f64, f64) {
        let area = self.area();
        let added = |piece: &Piece| {
            let (length, ratio) = (piece.length(), piece.size / self.size);
            // The graded zone cannot be deeper than the domain is wide.
            let depth = (area / length).min(piece.gap / 2.0);
            let growth = (1.0 - ratio).min(1.0 - piece.size / (piece.size + GRADING * depth));
            let far_side = if piece.gap.is_finite() { 2.0 - growth } else { growth };
            length / piece.size * (0.5 + growth * far_side / (GRADING * UNIT_AREA))
        };
        let count_at = |size: f64| area / (UNIT_AREA * size * size);
        // The zones of crowded contours overlap, but together are no finer than the finest.
        let finest = self.pieces.iter().map(|piece| piece.size).fold(self.size, f64::min);
        let edges = self.pieces.iter().map(|piece| piece.length() / piece.size);
        let most = count_at(finest) - count_at(self.size) + edges.sum::<f64>();
        let finer = self.enclosed_areas().filter(|&(.., size)| size < self.size);
        let in_regions: f64 = finer.map(|(area, _, size)| area / (UNIT_AREA * size * size)).sum();
        (count_at(self.size), (self.pieces.iter().map(added).sum::<f64>() + in_regions).min(most))
    }

    /// Appends the boundary's vertices to `points`, and returns the edges between them.
    pub fn divide(&self, points: &mut Vec<Point>) -> Vec<Segment> {
        let (mut segments, mut steps) = (Vec::new(), Vec::<Vec<f64>>::new());
        let contour_of = |piece: &Piece| self.sides[piece.side].contour;
        for contour in self.pieces.chunk_by(|a, b| contour_of(a) == contour_of(b)) {
            let (first_point, first_segment) = (points.len() as u32, segments.len());
            for pieces in contour.chunk_by(|a, b| a.side == b.side) {
                let side = pieces[0].side;
                steps.push(match self.partners.iter().find(|it| it.sides.contains(&side)) {
                    Some(&Partners { sides: [first, _], .. }) if first != side => {
                        let mirrored = steps[first][1..].iter().rev().map(|step| 1.0 - step);
                        [0.0].into_iter().chain(mirrored).collect()
                    }
                    partners => self.even_steps(pieces, partners),
                });
                for &fraction in &steps[side] {
                    let at = points.len() as u32;
                    points.push(self.sides[side].at(fraction));
                    segments.push(Segment { ends: [at, at + 1], side });
                }
            }
            let last = segments.len() - 1;
            segments[last].ends[1] = first_point;
            if self.sides[contour[0].side].is_reversed {
                segments[first_segment..].iter_mut().for_each(|segment| segment.ends.reverse());
            }
        }
        segments
    }

    /// Fractions of one side, from 0 and short of 1, that are equally many local sizes apart.
    /// The sizes at a periodic partner count too.
    fn even_steps(&self, pieces: &[Piece], partners: Option<&Partners>) -> Vec<f64> {
        // Each mark is a fraction of the side, and the number of sizes up to there.
        let mut marks: Vec<Point> = vec![[0.0, 0.0]];
        let mut total = 0.0;
        for piece in pieces {
            let [from, to] = piece.ends;
            let (length, mut fraction) = (distance(from, to), 0.0);
            while fraction < 1.0 {
                let [x, y] = between(from, to, fraction);
                let at_partner = partners.map(|it| self.size_at(moved(&it.motion, [x, y])));
                let size = at_partner.into_iter().fold(self.size_at([x, y]), f64::min);
                let next = (fraction + 0.5 * size / length).min(1.0);
                total += (next - fraction) * length / size;
                marks.push([piece.on_side(next), total]);
                fraction = next;
            }
        }
        let count = (total - 0.25).ceil().max(1.0);
        let at_step = |step: usize| {
            let wanted = total * step as f64 / count;
            let after = marks.partition_point(|mark| mark[1] <= wanted);
            let (from, to) = (marks[after - 1], marks[after]);
            between(from, to, (wanted - from[1]) / (to[1] - from[1]))[0]
        };
        (0..count as usize).map(at_step).collect()
    }
}
