//! A part of the graph, and the search for its best separator.

use rayon::prelude::*;

use super::graph::Graph;
use super::landmarks::{Cut, Position, Search, locate, promising_cuts};
use super::separator::Separator;
use crate::memory::room_for;

/// How hard to look.
#[derive(Clone, Copy, PartialEq)]
struct Care {
    landmarks: usize,
    sweeps: usize,
    /// The cuts that one set of positions serves.
    lifetime: usize,
    patience: f64,
    /// The most cuts to refine beyond the most promising one.
    more_tries: f64,
}

/// Where separators are lines, factoring is cheap, and a better order would not repay its time.
const FLAT: Care = Care { landmarks: 4, sweeps: 2, lifetime: 9, patience: 0.5, more_tries: 0.0 };
const SOLID: Care = Care { landmarks: 6, sweeps: 4, lifetime: 3, patience: 1.0, more_tries: 4.0 };
/// A separator of over this many times √n unknowns is a surface.
const WIDEST_LINE: f64 = 3.0;
/// From these stakes on, a second cut is refined too.
const WORTH_ANOTHER_TRY: f64 = 400.0;
/// From these on, minimum cuts repay their time. They take 8% off the factor of a solid by Gmsh.
const WORTH_THINNING: f64 = 3000.0;

pub struct Region {
    /// Its vertices, by their numbers in the whole graph.
    pub vertices: Vec<u32>,
    positions: Vec<Position>,
    /// The cuts since the positions were found.
    age: usize,
    care: Care,
}

impl Region {
    pub fn whole(graph: &Graph) -> Self {
        let vertices = (0..graph.count() as u32).collect();
        Self { vertices, positions: Vec::new(), age: 0, care: FLAT }
    }

    /// The numbers in the whole graph of the vertices `kept`.
    pub fn whole_numbers(&self, kept: &[u32]) -> Vec<u32> {
        kept.iter().map(|&at| self.vertices[at as usize]).collect()
    }

    pub fn part(&self, kept: &[u32]) -> Self {
        let mut positions = room_for(kept.len());
        positions.extend(kept.iter().filter_map(|&at| self.positions.get(at as usize)));
        Self { vertices: self.whole_numbers(kept), positions, age: self.age + 1, care: self.care }
    }

    /// `graph` is the region's own. `None` if no cut leaves two fair sides.
    pub fn separate(&mut self, graph: &Graph) -> Option<Separator> {
        if (self.positions.is_empty() || self.age >= self.care.lifetime) && !self.locate(graph) {
            return Some(Separator::between(graph, by_pieces(graph)));
        }
        let cuts = promising_cuts(graph, &self.positions, 256 + graph.count() / 24);
        let refined = |cut: &Cut| {
            let parts = self.positions.iter().map(|at| u8::from(cut.is_above(at))).collect();
            let mut separator = Separator::between(graph, parts);
            separator.improve(graph, self.care.patience);
            separator
        };
        let first = cuts.first().map(refined).filter(|first| first.ratio().is_finite());
        let is_line = |separator: &Separator| {
            let [left, right, between] = separator.weights.map(|weight| weight as f64);
            between <= WIDEST_LINE * (left + right).sqrt()
        };
        let needs_care = self.care == FLAT && self.age == 0 && !first.as_ref().is_some_and(is_line);
        if needs_care || (first.is_none() && self.age > 0) {
            (self.care, self.age) = (if needs_care { SOLID } else { self.care }, usize::MAX);
            return self.separate(graph);
        }
        let first = first?;
        let tries = (first.stakes(graph) / WORTH_ANOTHER_TRY).sqrt().min(self.care.more_tries);
        let others: Vec<_> = cuts[1..].par_iter().take(tries as usize).map(refined).collect();
        let best = others.into_iter().fold(first, Separator::or_better);
        Some(if best.stakes(graph) > WORTH_THINNING { best.thinned(graph) } else { best })
    }

    /// Finds new positions, unless the graph is in several pieces.
    fn locate(&mut self, graph: &Graph) -> bool {
        // The vertex farthest from an old landmark lies on the boundary.
        let farther =
            |a: &usize, b: &usize| self.positions[*a][0].total_cmp(&self.positions[*b][0]);
        let first = (0..self.positions.len()).max_by(farther).unwrap_or(0) as u32;
        let Care { landmarks, sweeps, .. } = self.care;
        (self.positions, self.age) =
            (locate(graph, first, landmarks, sweeps).unwrap_or_default(), 0);
        !self.positions.is_empty()
    }
}

/// Deals the connected pieces of a graph to two sides, the largest first.
fn by_pieces(graph: &Graph) -> Vec<u8> {
    let mut search = Search::new(graph);
    let pieces =
        (0..graph.count() as u32).map(|start| search.explore(graph, start, |_| ()).to_vec());
    let mut pieces: Vec<_> = pieces.filter(|piece| !piece.is_empty()).collect();
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
    let (mut parts, mut taken) = (vec![1; graph.count()], 0);
    for piece in pieces {
        if taken == 0 || 2 * (taken + piece.len()) <= graph.count() {
            taken += piece.len();
            piece.iter().for_each(|&vertex| parts[vertex as usize] = 0);
        }
    }
    parts
}
