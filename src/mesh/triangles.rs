//! Finds and numbers the edges of counter-clockwise triangles, without hashing.
//!
//! An interior edge is walked once up and once down the vertex numbering. The upward sides,
//! bucketed by their first vertex, are therefore all edges but some on the boundary, which follow.

use rayon::prelude::*;

use super::simplex::face_of;
use super::topology::{Connections, Overlap};
use crate::sparse::NONE;

struct Edges {
    /// The lower and the higher vertex of each edge.
    ends: Vec<[u32; 2]>,
    of_triangles: Vec<[u32; 3]>,
    /// Where the upward sides of each vertex start in `ends`, and then where the rest start.
    starts: Vec<u32>,
}

/// The ends of a triangle's side, in counter-clockwise order.
#[inline]
pub fn side_of(triangle: [u32; 3], side: usize) -> [u32; 2] {
    [triangle[side], triangle[(side + 1) % 3]]
}

/// The lone sides are listed by ascending edge.
pub fn connect(vertex_count: usize, triangles: &[[u32; 3]]) -> Result<Connections, Overlap> {
    const BOTH_WAYS: u8 = 3;
    let Edges { ends, of_triangles, .. } = Edges::new(vertex_count, triangles);
    let cell_edges = of_triangles.into_flattened();
    let mut walked = vec![0u8; ends.len()];
    for (&triangle, edges) in triangles.iter().zip(cell_edges.chunks_exact(3)) {
        for (side, &edge) in edges.iter().enumerate() {
            let [from, to] = side_of(triangle, side);
            let direction = 1 + u8::from(from < to);
            if walked[edge as usize] & direction != 0 {
                let sharing = cell_edges.iter().filter(|&&other| other == edge).count();
                return Err(Overlap(face_of(ends[edge as usize]), sharing));
            }
            walked[edge as usize] |= direction;
        }
    }
    let lone = cell_edges.iter().enumerate().filter(|it| walked[*it.1 as usize] != BOTH_WAYS);
    let mut lone_sides: Vec<[usize; 2]> = lone.map(|(at, _)| [at / 3, at % 3]).collect();
    lone_sides.sort_unstable_by_key(|&[triangle, side]| cell_edges[3 * triangle + side]);
    Ok(Connections { edges: ends, cell_edges, lone_sides })
}

impl Edges {
    fn new(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        let mut edges = Self::upward(vertex_count, triangles);
        let number = |&triangle: &[u32; 3]| {
            let find = |side: usize| edges.find_upward(side_of(triangle, side)).unwrap_or(NONE);
            [find(0), find(1), find(2)]
        };
        let mut of_triangles: Vec<[u32; 3]> = triangles.par_iter().map(number).collect();

        let missing = of_triangles.as_flattened().iter().enumerate().filter(|(_, e)| **e == NONE);
        let mut downward: Vec<([u32; 2], usize)> =
            missing.map(|(at, _)| (ascending(side_of(triangles[at / 3], at % 3)), at)).collect();
        downward.sort_unstable();
        for same_ends in downward.chunk_by(|a, b| a.0 == b.0) {
            for &(_, at) in same_ends {
                of_triangles[at / 3][at % 3] = edges.ends.len() as u32;
            }
            edges.ends.push(same_ends[0].0);
        }
        edges.of_triangles = of_triangles;
        edges
    }

    fn upward(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        // Counts sit two places on, so that filling the buckets leaves their starts in place.
        let mut starts = vec![0u32; vertex_count + 2];
        for &[a, b, c] in triangles {
            for [from, to] in [[a, b], [b, c], [c, a]] {
                starts[from as usize + 2] += u32::from(from < to);
            }
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let count = starts[vertex_count + 1] as usize;
        let mut ends = Vec::with_capacity(count + count / 16);
        ends.resize(count, [0; 2]);
        for &[a, b, c] in triangles {
            for [from, to] in [[a, b], [b, c], [c, a]] {
                if from < to {
                    let next = &mut starts[from as usize + 1];
                    ends[*next as usize] = [from, to];
                    *next += 1;
                }
            }
        }
        starts.pop();
        for bucket in starts.windows(2).filter(|bucket| bucket[1] - bucket[0] > SHORT_BUCKET) {
            ends[bucket[0] as usize..bucket[1] as usize].sort_unstable();
        }
        Self { ends, of_triangles: Vec::new(), starts }
    }

    #[inline(always)]
    fn find_upward(&self, ends: [u32; 2]) -> Option<u32> {
        let [low, high] = ascending(ends);
        let (start, end) = (self.starts[low as usize], self.starts[low as usize + 1]);
        let bucket = &self.ends[start as usize..end as usize];
        let at = if end - start > SHORT_BUCKET {
            bucket.binary_search(&[low, high]).ok()
        } else {
            bucket.iter().position(|edge| edge[1] == high)
        };
        Some(start + at? as u32)
    }
}

/// Longer buckets are sorted and bisected, so that a fan about one vertex is not quadratic.
const SHORT_BUCKET: u32 = 16;

#[inline]
pub fn ascending([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}
