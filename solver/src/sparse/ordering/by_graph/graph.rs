//! The graph of K + K', with one vertex for unknowns that have the same neighbours.

use rayon::prelude::*;

use crate::memory::{blank, prefetch, room_for};
use crate::sparse::ordering::{grouped, positions_in};
use crate::sparse::{GRAIN, NONE, SparseMatrix, SquareMatrix};

/// Undirected, without loops.
pub struct Graph {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
    /// The unknowns that each vertex stands for.
    pub weights: Vec<u32>,
}

/// The unknowns of each vertex.
pub struct Members {
    starts: Vec<u32>,
    unknowns: Vec<u32>,
}

impl Members {
    pub fn of(&self, vertex: u32) -> &[u32] {
        let vertex = vertex as usize;
        &self.unknowns[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}

impl Graph {
    /// Leaves out the unknowns `last`.
    pub fn of_matrix(matrix: &SquareMatrix, last: &[u32]) -> (Self, Members) {
        let leaders = leaders(matrix, last);
        let heads: Vec<u32> =
            (0..matrix.size() as u32).filter(|&at| leaders[at as usize] == at).collect();
        let vertices = positions_in(&heads, matrix.size());
        // The unknowns `last` make a group at the end, which is no vertex.
        let group =
            |&leader: &u32| vertices.get(leader as usize).copied().unwrap_or(heads.len() as u32);
        let (unknowns, mut starts) =
            grouped(heads.len() + 1, &leaders.iter().map(group).collect::<Vec<_>>());
        starts.pop();

        let lists = heads.par_chunks(GRAIN).map(|heads| {
            let length = |&head: &u32| matrix.columns().column(head as usize).0.len();
            let mut list = Vec::with_capacity(heads.iter().map(length).sum());
            let mut ends = Vec::with_capacity(heads.len());
            for &head in heads {
                visit_linked(matrix, head as usize, |other| {
                    if vertices[other as usize] != NONE && other != head {
                        list.push(vertices[other as usize]);
                    }
                });
                ends.push(list.len() as u32);
            }
            (ends, list)
        });
        let lists: Vec<_> = lists.collect();
        let mut graph = Self {
            starts: vec![0],
            neighbours: room_for(lists.iter().map(|(_, list)| list.len()).sum()),
            weights: starts.windows(2).map(|span| span[1] - span[0]).collect(),
        };
        for (ends, list) in lists {
            graph.starts.extend(ends.iter().map(|end| end + graph.neighbours.len() as u32));
            graph.neighbours.extend(list);
        }
        (graph, Members { starts, unknowns })
    }

    pub fn count(&self) -> usize {
        self.weights.len()
    }

    /// Each edge counts twice.
    pub fn links(&self) -> usize {
        self.neighbours.len()
    }

    #[inline(always)]
    pub fn of(&self, vertex: u32) -> &[u32] {
        let vertex = vertex as usize;
        &self.neighbours[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// Readies the lists of `queue`'s later vertices, for a walk that has come to `at`.
    #[inline(always)]
    pub fn look_ahead(&self, queue: &[u32], at: usize) {
        if let Some(&far) = queue.get(at + 16) {
            prefetch(self.starts.as_ptr().wrapping_add(far as usize));
            let list =
                self.neighbours.as_ptr().wrapping_add(self.starts[queue[at + 8] as usize] as usize);
            prefetch(list);
            prefetch(list.wrapping_add(15));
        }
    }

    /// The graph on `kept`, numbered by their place in it.
    pub fn restricted(&self, kept: &[u32]) -> Self {
        let places = positions_in(kept, self.count());
        let mut neighbours = blank(kept.iter().map(|&vertex| self.of(vertex).len()).sum());
        let (mut starts, mut end) = (Vec::with_capacity(kept.len() + 1), 0);
        starts.push(0);
        for &vertex in kept {
            for &other in self.of(vertex) {
                neighbours[end] = places[other as usize];
                end += usize::from(places[other as usize] != NONE);
            }
            starts.push(end as u32);
        }
        neighbours.truncate(end);
        let weights = kept.iter().map(|&vertex| self.weights[vertex as usize]).collect();
        Self { starts, neighbours, weights }
    }
}

/// Visits once each unknown in the row or the column of `unknown`.
#[inline(always)]
fn visit_linked(matrix: &SquareMatrix, unknown: usize, mut visit: impl FnMut(u32)) {
    if matrix.has_symmetric_pattern() {
        return matrix.columns().column(unknown).0.iter().copied().for_each(visit);
    }
    let mut across = matrix.rows().column(unknown).0;
    for &row in matrix.columns().column(unknown).0 {
        while let Some((&column, later)) = across.split_first().filter(|first| *first.0 <= row) {
            if column < row {
                visit(column);
            }
            across = later;
        }
        visit(row);
    }
    across.iter().copied().for_each(visit);
}

/// For each unknown the first one with the same neighbours, itself counted; `NONE` for `last`.
/// Sets are told apart by the sum of their members' random 64-bit keys.
fn leaders(matrix: &SquareMatrix, last: &[u32]) -> Vec<u32> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut keys: Vec<u64> = (0..matrix.size()).map(|_| random.u64(1..)).collect();
    last.iter().for_each(|&unknown| keys[unknown as usize] = 0);
    let unknowns = || (0..matrix.size()).into_par_iter().with_min_len(GRAIN);
    let signature = |unknown: usize| {
        let mut sum = keys[unknown];
        visit_linked(matrix, unknown, |other| {
            sum =
                sum.wrapping_add(if other as usize == unknown { 0 } else { keys[other as usize] });
        });
        if keys[unknown] == 0 { 0 } else { sum }
    };
    let signatures: Vec<u64> = unknowns().map(signature).collect();
    let first_alike = |lines: &SparseMatrix, unknown: usize| {
        let mut earlier = lines.column(unknown).0.iter().take_while(|&&at| at < unknown as u32);
        let alike = earlier.find(|&&other| signatures[other as usize] == signatures[unknown]);
        alike.copied().unwrap_or(unknown as u32)
    };
    let leader = |unknown: usize| match keys[unknown] {
        0 => NONE,
        _ if matrix.has_symmetric_pattern() => first_alike(matrix.columns(), unknown),
        _ => first_alike(matrix.columns(), unknown).min(first_alike(matrix.rows(), unknown)),
    };
    unknowns().map(leader).collect()
}
