//! The connected parts of a mesh.

use super::Mesh;
use crate::sparse::NONE;

/// Parts are numbered in the order of their first triangles.
#[derive(Clone, Debug)]
pub struct Parts {
    pub count: usize,
    pub of_triangle: Vec<u32>,
}

impl Parts {
    /// The same, with the parts of each two triangles made one.
    pub fn joined(self, pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let links = pairs.into_iter().map(|pair| pair.map(|triangle| self.of_triangle[triangle]));
        let (count, of_part) = components(self.count, links);
        if count == self.count {
            return self;
        }
        Self {
            count,
            of_triangle: self.of_triangle.iter().map(|&it| of_part[it as usize]).collect(),
        }
    }
}

/// The number of connected components of a graph, and the component of each of its `size` vertices.
pub fn components(size: usize, links: impl IntoIterator<Item = [u32; 2]>) -> (usize, Vec<u32>) {
    let mut parents: Vec<u32> = (0..size as u32).collect();
    for link in links {
        let [a, b] = link.map(|end| root(&mut parents, end));
        parents[a.max(b) as usize] = a.min(b);
    }
    let mut count = 0;
    for vertex in 0..size {
        let parent = parents[vertex] as usize;
        parents[vertex] = if parent == vertex { count } else { parents[parent] };
        count += u32::from(parent == vertex);
    }
    (count as usize, parents)
}

impl Mesh {
    /// The parts that a continuous field sees: triangles that share a vertex are connected.
    pub fn parts_by_vertex(&self) -> Parts {
        connect(&self.triangles, self.vertices.len())
    }

    /// The parts that a flux sees: only triangles that share an edge are connected.
    pub fn parts_by_edge(&self) -> Parts {
        connect(&self.triangle_edges, self.edges.len())
    }
}

/// Union-find over the vertices or edges that the triangles share.
fn connect(triangles: &[[u32; 3]], link_count: usize) -> Parts {
    let mut parents: Vec<u32> = (0..link_count as u32).collect();
    for links in triangles {
        let roots = links.map(|link| root(&mut parents, link));
        let lowest = roots[0].min(roots[1]).min(roots[2]);
        roots.into_iter().for_each(|root| parents[root as usize] = lowest);
    }
    let mut part_of_root = vec![NONE; link_count];
    let mut count = 0;
    let number = |links: &[u32; 3]| {
        let part = &mut part_of_root[root(&mut parents, links[0]) as usize];
        if *part == NONE {
            *part = count;
            count += 1;
        }
        *part
    };
    let of_triangle = triangles.iter().map(number).collect();
    Parts { count: count as usize, of_triangle }
}

#[inline]
pub(super) fn root(parents: &mut [u32], mut link: u32) -> u32 {
    while parents[link as usize] != link {
        let grandparent = parents[parents[link as usize] as usize];
        parents[link as usize] = grandparent;
        link = grandparent;
    }
    link
}
