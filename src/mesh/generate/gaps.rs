//! Makes the edges along a narrow gap short enough that several triangles lie across it.
//!
//! Two places on the boundary have a gap between them if they face each other across the domain,
//! and the way along the boundary from one to the other is much longer than the way across.
//! Narrow parallel walls have one right up to their end.

use rayon::prelude::*;

use super::outline::Outline;
use super::piece::Piece;
use super::sizing::UNIT_AREA;
use crate::mesh::box_tree::padded;
use crate::mesh::geometry::{Point, between, difference, distance, dot, nearest_fraction};

/// A gap is this many of its edges wide: the most where it is a neck, far narrower than the rest of
/// the domain, since a neck governs what passes. Triangles grow towards the middle of a gap.
const EDGES_ACROSS: [f64; 2] = [4.0, 8.0];

/// The way along over the way across. Opposite sides of a square reach 2.
const DETOUR: f64 = 2.05;

/// Walls are parallel enough if the cosine of the angle between them passes this: 30 degrees.
const PARALLEL: f64 = 0.866;

/// Gaps are resolved from the widest down, until they have taken this many triangles.
const MOST_TRIANGLES: f64 = 2e6;

/// A part of a piece.
#[derive(Clone, Copy)]
struct Stretch {
    piece: usize,
    /// The fractions of the piece at which it starts and ends.
    span: [f64; 2],
    /// Infinite where there is no gap that needs shorter edges.
    width: f64,
}

struct Gaps<'a> {
    outline: &'a Outline,
    /// The way along its contour to the start of each piece.
    starts: Vec<f64>,
    perimeters: Vec<f64>,
    /// Twice the area over the perimeter: of a long channel, its width.
    usual_width: f64,
}

impl Outline {
    /// The pieces, cut where a gap begins or its width changes, and with the sizes that it needs.
    pub fn pieces_for_gaps(&self) -> Vec<Piece> {
        let gaps = Gaps::new(self);
        let stretches = (0..self.pieces.len()).into_par_iter().flat_map_iter(|piece| {
            let mut stretches = Vec::new();
            gaps.survey(piece, [0.0, 1.0], &mut stretches);
            stretches
        });
        let mut stretches: Vec<Stretch> = stretches.collect();
        let unaffordable = gaps.widest_unaffordable(&stretches);
        for stretch in stretches.iter_mut().filter(|stretch| stretch.width <= unaffordable) {
            stretch.width = f64::INFINITY;
        }
        let alike = stretches.chunk_by(|a, b| (a.piece, a.width) == (b.piece, b.width));
        let merged = |alike: &[Stretch]| {
            let Stretch { piece, span: [start, _], width } = alike[0];
            let span = [start, alike[alike.len() - 1].span[1]];
            self.pieces[piece].beside_gap(&self.sides, span, width, gaps.size_for(width))
        };
        alike.map(merged).collect()
    }
}

impl<'a> Gaps<'a> {
    fn new(outline: &'a Outline) -> Self {
        let mut perimeters = vec![0.0; outline.sides[outline.sides.len() - 1].contour + 1];
        let start = |piece: &Piece| {
            let walked = &mut perimeters[outline.sides[piece.side].contour];
            std::mem::replace(walked, *walked + piece.length())
        };
        let starts = outline.pieces.iter().map(start).collect();
        let usual_width = 2.0 * outline.area() / perimeters.iter().sum::<f64>();
        Self { outline, starts, perimeters, usual_width }
    }

    fn size_for(&self, width: f64) -> f64 {
        width / (2.0 * self.usual_width / width).clamp(EDGES_ACROSS[0], EDGES_ACROSS[1])
    }

    fn widest_unaffordable(&self, stretches: &[Stretch]) -> f64 {
        let mut by_width = stretches.to_vec();
        by_width.retain(|stretch| stretch.width.is_finite());
        by_width.sort_unstable_by(|a, b| b.width.total_cmp(&a.width));
        let mut triangles = 0.0;
        let passes_limit = |&&Stretch { piece, span, width }: &&Stretch| {
            // Each of a gap's two walls pays for half of it.
            let length = self.outline.pieces[piece].length() * (span[1] - span[0]);
            triangles += length * width / (2.0 * UNIT_AREA * self.size_for(width).powi(2));
            triangles > MOST_TRIANGLES
        };
        by_width.iter().find(passes_limit).map_or(0.0, |stretch| stretch.width)
    }

    /// Halves a span until one width stands for all of it.
    fn survey(&self, piece: usize, span: [f64; 2], stretches: &mut Vec<Stretch>) {
        let (nearest, width) = self.measure(piece, span);
        let middle = 0.5 * (span[0] + span[1]);
        let is_short = self.outline.pieces[piece].length() * (span[1] - span[0]) <= nearest;
        let is_even = || {
            let is_like = |at: f64| self.measure(piece, [at, at]).1 <= 1.25 * nearest;
            [span[0], middle, span[1]].into_iter().all(is_like)
        };
        if is_short || span[1] - span[0] < 1e-12 || is_even() {
            return stretches.push(Stretch { piece, span, width });
        }
        self.survey(piece, [span[0], middle], stretches);
        self.survey(piece, [middle, span[1]], stretches);
    }

    /// The distance from a span to the nearest boundary that faces it, and to the nearest across
    /// a gap. Both are infinite beyond the width that its size already resolves.
    fn measure(&self, piece: usize, span: [f64; 2]) -> (f64, f64) {
        let size = self.outline.pieces[piece].size;
        let (mut nearest, mut width) = (f64::INFINITY, f64::INFINITY);
        let ends = span.map(|fraction| self.point(piece, fraction));
        self.outline.tree.visit(padded(ends, EDGES_ACROSS[1] * size), |other| {
            let Some(tip) = self.tip_between(piece, other) else { return };
            let other_ends = self.outline.pieces[other].ends;
            let from_own = [0, 1].map(|k| [span[k], nearest_fraction(other_ends, ends[k])]);
            let from_other = [0, 1].map(|k| {
                let fraction = nearest_fraction(self.outline.pieces[piece].ends, other_ends[k]);
                [fraction.clamp(span[0], span[1]), k as f64]
            });
            for [own, theirs] in from_own.into_iter().chain(from_other) {
                let step = difference(self.point(other, theirs), self.point(piece, own));
                let across = dot(step, step).sqrt();
                let along = self.way_along((piece, own), (other, theirs));
                let least = 1e-6 * across;
                let faces =
                    dot(step, self.inward(piece)) > least && dot(step, self.inward(other)) < -least;
                if along < 2.0 * tip {
                    nearest = nearest.min(tip / 2.0);
                } else if faces && self.size_for(across) < size {
                    nearest = nearest.min(across);
                    let is_slot =
                        self.are_parallel(piece, other) && across < 1.5 * self.usual_width;
                    if is_slot || along > DETOUR * across {
                        width = width.min(across);
                    }
                }
            }
        });
        (nearest, width)
    }

    /// The length of the tip of the wedge between two pieces, in which no gap can be resolved:
    /// zero if they do not meet, and `None` if they can have no gap at all.
    fn tip_between(&self, piece: usize, other: usize) -> Option<f64> {
        let [first, second] = [piece, other].map(|at| &self.outline.pieces[at]);
        let is_interface = |piece: &Piece| self.outline.sides[piece.side].is_interface();
        if piece == other || is_interface(first) || is_interface(second) {
            return None;
        } else if first.ends[0] != second.ends[1] && first.ends[1] != second.ends[0] {
            return Some(0.0);
        }
        let tip = first.size.min(second.size).min(first.length().min(second.length()) / 4.0);
        self.are_parallel(piece, other).then_some(tip)
    }

    fn are_parallel(&self, piece: usize, other: usize) -> bool {
        dot(self.inward(piece), self.inward(other)) < -PARALLEL
    }

    fn point(&self, piece: usize, fraction: f64) -> Point {
        let [from, to] = self.outline.pieces[piece].ends;
        between(from, to, fraction)
    }

    /// The unit normal that points into the domain.
    fn inward(&self, piece: usize) -> Point {
        let Piece { ends: [from, to], side, .. } = self.outline.pieces[piece];
        let sign = if self.outline.sides[side].is_reversed { -1.0 } else { 1.0 };
        let [x, y] = difference(to, from).map(|value| sign * value / distance(from, to));
        [-y, x]
    }

    /// The shorter way along the boundary between fractions of two pieces.
    fn way_along(&self, from: (usize, f64), to: (usize, f64)) -> f64 {
        let [(contour, start), (other_contour, end)] = [from, to].map(|(at, fraction)| {
            let piece = &self.outline.pieces[at];
            (self.outline.sides[piece.side].contour, self.starts[at] + fraction * piece.length())
        });
        let way = (end - start).abs();
        if contour == other_contour {
            way.min(self.perimeters[contour] - way)
        } else {
            f64::INFINITY
        }
    }
}
