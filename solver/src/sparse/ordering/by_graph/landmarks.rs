//! Coordinates for a bare graph: each vertex's distances from a few far-flung landmarks.
//!
//! The vertices nearer to one landmark than to another by some margin lie on one side of a smooth
//! surface, so the differences of distances offer cuts, as the axes of a mesh would.

use rayon::prelude::*;

use super::graph::Graph;
use crate::memory::blank;
use crate::sparse::{GRAIN, NONE};

/// Every difference of two of six distances, and one distance alone.
const DIRECTIONS: usize = 16;
const PAIRS: [[usize; DIRECTIONS]; 2] = [
    [0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5, 0, 1, 2, 1],
    [1, 2, 3, 4, 5, 0, 2, 3, 4, 5, 0, 1, 3, 4, 5, 6],
];
const BINS: usize = 16;
/// Each side of a cut holds at least this share of the weight.
const LEAST_SHARE: f32 = 0.25;

/// The distances, and then zeros that fill a vector.
pub type Position = [f32; 8];

/// The vertices whose height in `direction` is under `level`, against the rest.
#[derive(Clone, Copy)]
pub struct Cut {
    direction: usize,
    level: f32,
}

impl Cut {
    pub fn is_above(&self, at: &Position) -> bool {
        at[PAIRS[0][self.direction]] - at[PAIRS[1][self.direction]] >= self.level
    }
}

/// A breadth-first search.
pub struct Search {
    /// The vertices reached, in order, and then scratch.
    queue: Vec<u32>,
    count: usize,
    is_reached: Vec<bool>,
}

impl Search {
    pub fn new(graph: &Graph) -> Self {
        Self { queue: vec![0; graph.count() + 1], count: 0, is_reached: vec![false; graph.count()] }
    }

    /// The vertices that `start` leads to, if no search has reached it yet. `visit` gets those at
    /// each distance in turn.
    pub fn explore(&mut self, graph: &Graph, start: u32, mut visit: impl FnMut(&[u32])) -> &[u32] {
        let (queue, is_reached, first) =
            (&mut self.queue[..], &mut self.is_reached[..], self.count);
        queue[first] = start;
        let mut end =
            first + usize::from(!std::mem::replace(&mut is_reached[start as usize], true));
        let mut level = first..end;
        while !level.is_empty() {
            for at in level.clone() {
                graph.look_ahead(&queue[..end], at);
                for &other in graph.of(queue[at]) {
                    // Writing every neighbour spares a branch that cannot be predicted.
                    queue[end] = other;
                    end += usize::from(!std::mem::replace(&mut is_reached[other as usize], true));
                }
            }
            visit(&queue[level.clone()]);
            level = level.end..end;
        }
        self.count = end;
        &queue[first..end]
    }
}

/// `None` if the graph is in several pieces. Each landmark is the farthest from those before.
pub fn locate(graph: &Graph, first: u32, landmarks: usize, sweeps: usize) -> Option<Vec<Position>> {
    let count = graph.count();
    let (mut nearest, mut landmark, mut tables) = (vec![NONE; count], first, Vec::new());
    for _ in 0..landmarks {
        let (mut distances, mut distance) = (vec![0; count], 0);
        let record = |level: &[u32]| {
            level.iter().for_each(|&vertex| distances[vertex as usize] = distance);
            distance += 1;
        };
        if Search::new(graph).explore(graph, landmark, record).len() < count {
            return None;
        }
        nearest.iter_mut().zip(&distances).for_each(|(near, &it)| *near = it.min(*near));
        let farthest = nearest.iter().copied().max()?;
        landmark = nearest.iter().position(|&near| near == farthest)? as u32;
        tables.push(distances);
    }
    let (mut positions, mut smoothed): (Vec<Position>, _) = (blank(count), blank(count));
    positions.par_iter_mut().with_min_len(GRAIN).enumerate().for_each(|(vertex, at)| {
        *at = std::array::from_fn(|axis| tables.get(axis).map_or(0.0, |it| it[vertex] as f32));
    });
    // Whole distances rise in steps, and averages tell apart the vertices on one step.
    for _ in 0..sweeps {
        smoothed.par_iter_mut().with_min_len(GRAIN).enumerate().for_each(|(vertex, at)| {
            let (neighbours, mut sum) = (graph.of(vertex as u32), positions[vertex]);
            for &other in neighbours {
                let other = &positions[other as usize];
                sum = std::array::from_fn(|axis| sum[axis] + other[axis]);
            }
            let share = 1.0 / (neighbours.len() + 1) as f32;
            *at = sum.map(|sum| sum * share);
        });
        std::mem::swap(&mut positions, &mut smoothed);
    }
    Some(positions)
}

#[inline(always)]
fn heights(at: &Position) -> [f32; DIRECTIONS] {
    std::array::from_fn(|direction| at[PAIRS[0][direction]] - at[PAIRS[1][direction]])
}

/// The best cut in each direction, best first, judged by `samples` vertices.
pub fn promising_cuts(graph: &Graph, positions: &[Position], samples: usize) -> Vec<Cut> {
    const GOLDEN_FRACTION: u32 = 0x9E37_79B9;
    // A vertex is in the separator at the levels between its height and its highest neighbour's.
    let reach = |pick: u32| {
        let spread = pick.wrapping_mul(GOLDEN_FRACTION) as u64 * graph.count() as u64;
        let vertex = if samples < graph.count() { (spread >> 32) as u32 } else { pick };
        let own = heights(&positions[vertex as usize]);
        let mut top = own;
        for &other in graph.of(vertex) {
            let other = heights(&positions[other as usize]);
            top = std::array::from_fn(|at| if other[at] > top[at] { other[at] } else { top[at] });
        }
        (graph.weights[vertex as usize] as f32, own, top)
    };
    let picks = (0..samples.min(graph.count()) as u32).into_par_iter().with_min_len(GRAIN / 4);
    let reaches: Vec<_> = picks.map(reach).collect();
    let best_in = |direction: usize| {
        let spans =
            reaches.iter().map(|(weight, own, top)| (*weight, own[direction], top[direction]));
        best_level(spans).map(|(ratio, level)| (ratio, Cut { direction, level }))
    };
    let mut cuts: Vec<_> = (0..DIRECTIONS).filter_map(best_in).collect();
    cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
    cuts.into_iter().map(|(_, cut)| cut).collect()
}

/// The least separator / (below · above) and its level, from `(weight, from, to)` for each vertex.
/// The separator is averaged over two bins, since few of the samples lie at any one level.
fn best_level(spans: impl Iterator<Item = (f32, f32, f32)> + Clone) -> Option<(f32, f32)> {
    let widen = |(low, high): (f32, f32), (_, from, _)| {
        (if from < low { from } else { low }, if from > high { from } else { high })
    };
    let (low, high) = spans.clone().fold((f32::MAX, f32::MIN), widen);
    let scale = BINS as f32 / (high - low);
    // For the spans that start in each bin, and those that end there: Σ weight and Σ weight · place.
    let mut bins = [[[0.0_f32; 2]; 2]; BINS + 1];
    for (weight, from, to) in spans {
        for (end, height) in [from, to].into_iter().enumerate() {
            let place = (height - low) * scale;
            let sums = &mut bins[(place as u32 as usize).min(BINS)][end];
            *sums = [sums[0] + weight, sums[1] + weight * place];
        }
    }
    let (mut below, mut covered) = ([0.0; BINS + 1], [0.0; BINS + 1]);
    let (mut open, mut moment) = (0.0, 0.0);
    for (edge, [started, ended]) in (1..=BINS).zip(bins) {
        (open, moment) = (open + started[0] - ended[0], moment + started[1] - ended[1]);
        (below[edge], covered[edge]) = (below[edge - 1] + started[0], open * edge as f32 - moment);
    }
    let total = below[BINS] + bins[BINS][0][0];
    let is_fair = |&edge: &usize| below[edge].min(total - below[edge]) >= LEAST_SHARE * total;
    let rate = |edge: usize| {
        let separator = covered[edge + 1] - covered[edge - 1];
        (separator / (below[edge] * (total - below[edge])), low + edge as f32 / scale)
    };
    (1..BINS).filter(is_fair).map(rate).min_by(|a, b| a.0.total_cmp(&b.0))
}
