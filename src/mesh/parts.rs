//! The connected parts of a mesh.

use indexmap::IndexMap;

use super::simplex::Vector;
use super::tetrahedra;
use super::topology::Mesh;
use crate::sparse::NONE;

/// Parts are numbered in the order of their first cells.
#[derive(Clone, Debug)]
pub struct Parts {
    pub count: usize,
    pub of_cell: Vec<u32>,
}

impl Parts {
    /// The same, with the parts of each two cells made one.
    pub fn joined(self, pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let links = pairs.into_iter().map(|pair| pair.map(|cell| self.of_cell[cell]));
        let (count, of_part) = components(self.count, links);
        if count == self.count {
            return self;
        }
        Self { count, of_cell: self.of_cell.iter().map(|&it| of_part[it as usize]).collect() }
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
    /// The parts that a continuous field sees: cells that share a vertex are connected.
    pub fn parts_by_vertex(&self) -> Parts {
        connect(&self.cells, self.dimension + 1, self.vertices.len())
    }

    /// The first of some `vertices` at which cells meet that no chain of sides around it connects.
    pub fn first_contact(&self, vertices: impl Iterator<Item = u32>) -> Option<Vector> {
        let mut around: IndexMap<u32, Vec<&[u32]>> = vertices.map(|it| (it, Vec::new())).collect();
        // Sides inside the mesh connect all cells around a vertex that is not on the boundary.
        let mut is_wanted = vec![false; self.vertices.len()];
        let on_boundary = self.facets.iter().flat_map(|facet| facet.vertices());
        on_boundary
            .filter(|it| around.contains_key(*it))
            .for_each(|&it| is_wanted[it as usize] = true);
        around.retain(|&vertex, _| is_wanted[vertex as usize]);
        if around.is_empty() {
            return None;
        }
        for cell in self.cells.chunks_exact(self.dimension + 1) {
            cell.iter().filter(|&&it| is_wanted[it as usize]).for_each(|it| around[it].push(cell));
        }
        let is_contact = |cells: &[&[u32]]| {
            let pairs = (0..cells.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
            let share_side = |&[a, b]: &[usize; 2]| {
                cells[a].iter().filter(|it| cells[b].contains(it)).count() == self.dimension
            };
            components(cells.len(), pairs.filter(share_side).map(|pair| pair.map(|it| it as u32))).0
                > 1
        };
        around.iter().find(|it| is_contact(it.1)).map(|it| self.vertices[*it.0 as usize])
    }

    /// The parts that a flux sees: only cells that share a side are connected.
    pub fn parts_by_side(&self) -> Parts {
        if self.dimension == 2 {
            return connect(&self.cell_edges, 3, self.edges.len());
        }
        let links = tetrahedra::neighbours(self.vertices.len(), self.cells.as_chunks().0);
        let (count, of_cell) = components(self.cell_count(), links);
        Parts { count, of_cell }
    }
}

/// Union-find over the vertices or edges that the cells share.
fn connect(cells: &[u32], per_cell: usize, link_count: usize) -> Parts {
    let mut parents: Vec<u32> = (0..link_count as u32).collect();
    for links in cells.chunks_exact(per_cell) {
        let mut lowest = root(&mut parents, links[0]);
        for &link in &links[1..] {
            let other = root(&mut parents, link);
            parents[lowest.max(other) as usize] = lowest.min(other);
            lowest = lowest.min(other);
        }
    }
    let mut part_of_root = vec![NONE; link_count];
    let mut count = 0;
    let number = |links: &[u32]| {
        let part = &mut part_of_root[root(&mut parents, links[0]) as usize];
        if *part == NONE {
            *part = count;
            count += 1;
        }
        *part
    };
    let of_cell = cells.chunks_exact(per_cell).map(number).collect();
    Parts { count: count as usize, of_cell }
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
