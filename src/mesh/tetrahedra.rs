//! Finds the edges and the shared faces of tetrahedra. Each belongs to its lowest vertex.

use rayon::prelude::*;

use super::simplex::{EDGES, Face, side_of, sorted};
use super::topology::{Connections, Overlap};
use crate::sparse::ordering::grouped;

const VERTICES_PER_TASK: usize = 1024;

/// The corners, numbered 4 * cell + k, that lie at each vertex.
struct Stars<'a> {
    cells: &'a [[u32; 4]],
    corners: Vec<u32>,
    starts: Vec<u32>,
}

/// A face with its vertices in ascending order, and then a cell and its side.
type SortedFace = (Face, [u32; 2]);

impl<'a> Stars<'a> {
    fn new(vertex_count: usize, cells: &'a [[u32; 4]]) -> Self {
        let (corners, starts) = grouped(vertex_count, cells.as_flattened());
        Self { cells, corners, starts }
    }

    fn cells_at(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let span = self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize;
        self.corners[span].iter().map(|corner| corner / 4)
    }

    /// What `find` lists for each vertex in turn, given a scratch list.
    fn collect<S: Send, T: Send>(
        &self,
        find: impl Fn(u32, &mut Vec<S>, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let count = self.starts.len() - 1;
        let task = |first: usize| {
            let (mut scratch, mut found) = (Vec::new(), Vec::new());
            for vertex in first..count.min(first + VERTICES_PER_TASK) {
                scratch.clear();
                find(vertex as u32, &mut scratch, &mut found);
            }
            found
        };
        (0..count).into_par_iter().step_by(VERTICES_PER_TASK).flat_map_iter(task).collect()
    }

    /// What `judge` finds in each run of sides that are the same face.
    fn faces<T: Send>(&self, judge: impl Fn(&[SortedFace]) -> Option<T> + Sync) -> Vec<T> {
        self.collect(|vertex, sides: &mut Vec<SortedFace>, found| {
            for cell in self.cells_at(vertex) {
                let corners = &self.cells[cell as usize];
                if corners.iter().filter(|&&other| other < vertex).count() < 2 {
                    let own = (0..4).map(|k| (sorted(side_of(corners, k)), [cell, k as u32]));
                    sides.extend(own.filter(|side| side.0[0] == vertex));
                }
            }
            sides.sort_unstable_by_key(|side| u64::from(side.0[1]) << 32 | u64::from(side.0[2]));
            found.extend(sides.chunk_by(|a, b| a.0 == b.0).filter_map(&judge));
        })
    }

    fn edges(&self) -> Vec<[u32; 2]> {
        self.collect(|vertex, others: &mut Vec<u32>, edges| {
            let corners = self.cells_at(vertex).flat_map(|cell| self.cells[cell as usize]);
            others.extend(corners.filter(|&other| other > vertex));
            others.sort_unstable();
            others.dedup();
            edges.extend(others.iter().map(|&other| [vertex, other]));
        })
    }
}

pub fn connect(vertex_count: usize, cells: &[[u32; 4]]) -> Result<Connections, Overlap> {
    let stars = Stars::new(vertex_count, cells);
    let turns_up = |[cell, side]: [u32; 2]| {
        let [a, b, c] = side_of(&cells[cell as usize], side as usize);
        (a < b) ^ (b < c) ^ (c < a)
    };
    let lone_sides = stars.faces(|sides| match *sides {
        [(_, side)] => Some(Ok(side.map(|it| it as usize))),
        [(_, first), (_, second)] if turns_up(first) != turns_up(second) => None,
        _ => Some(Err(Overlap(sides[0].0, sides.len()))),
    });
    let lone_sides = lone_sides.into_iter().collect::<Result<_, _>>()?;

    let edges = stars.edges();
    let mut starts = vec![0; vertex_count + 1];
    edges.iter().for_each(|edge| starts[edge[0] as usize + 1] += 1);
    (0..vertex_count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
    let mut cell_edges = vec![0; 6 * cells.len()];
    cell_edges.par_chunks_mut(6).zip(cells).for_each(|(numbers, cell)| {
        for (number, [a, b]) in numbers.iter_mut().zip(EDGES) {
            let (low, high) = (cell[a].min(cell[b]) as usize, cell[a].max(cell[b]));
            let own = &edges[starts[low] as usize..starts[low + 1] as usize];
            *number = starts[low] + own.partition_point(|edge| edge[1] < high) as u32;
        }
    });
    Ok(Connections { edges, cell_edges, lone_sides })
}

/// Each two cells that share a face.
pub fn neighbours(vertex_count: usize, cells: &[[u32; 4]]) -> Vec<[u32; 2]> {
    Stars::new(vertex_count, cells).faces(|sides| Some([sides[0].1[0], sides.get(1)?.1[0]]))
}
