//! Orders one region of a graph greedily, on a quotient graph with the approximate degrees of
//! Amestoy, Davis and Duff. The separators around the region count in the degrees, and stay.
//!
//! An eliminated vertex becomes an element: the clique of its remaining neighbours.

use super::amalgamation::Column;
use super::graph::Graph;
use super::queue::Queue;
use crate::sparse::NONE;

#[derive(Clone, Copy, Default)]
struct Vertex {
    /// Its list in the pool. A variable's holds `elements` elements, and then variables.
    start: usize,
    length: u32,
    elements: u32,
    /// A bound on the weight of a variable's neighbours, or an element's own weight.
    degree: u32,
    /// For an element: its weight outside the newest one, as of step `seen`. `NONE` once absorbed.
    outside: u32,
    seen: u32,
}

struct Quotient {
    /// The vertices from this one on surround the region.
    inner: u32,
    vertices: Vec<Vertex>,
    pool: Vec<u32>,
    /// Negative within the newest element, and zero once no longer a variable.
    weights: Vec<i32>,
    /// The element that absorbed an element, or the vertex that a variable joined.
    heirs: Vec<u32>,
    queue: Queue,
    step: u32,
    /// The newest element's variables, each under a hash of its list.
    hashed: Vec<(u32, u32)>,
}

/// The columns in the order of their elimination, and the column of each vertex of `region`.
/// A vertex that `waits` is not taken before a neighbour is. `places` is scratch, all `NONE`.
pub fn eliminate(
    graph: &Graph,
    region: &[u32],
    waits: &[bool],
    places: &mut [u32],
) -> (Vec<Column>, Vec<u32>) {
    let mut quotient = Quotient::new(graph, region, places);
    let (mut columns, mut pivots) = (Vec::new(), Vec::new());
    for waiting in [false, true] {
        for vertex in (0..region.len()).rev() {
            if waits[region[vertex] as usize] == waiting && quotient.weights[vertex] > 0 {
                quotient.queue.insert(vertex as u32, quotient.vertices[vertex].degree);
            }
        }
        while let Some(pivot) = quotient.queue.pop() {
            columns.push(quotient.eliminate(pivot as usize));
            pivots.push(pivot);
        }
    }
    let heirs = &quotient.heirs;
    let mut column_of = crate::sparse::ordering::positions_in(&pivots, region.len());
    for (column, &pivot) in columns.iter_mut().zip(&pivots) {
        column.parent = column_of.get(heirs[pivot as usize] as usize).copied().unwrap_or(NONE);
    }
    let mut path = Vec::new();
    for mut vertex in 0..region.len() {
        while column_of[vertex] == NONE {
            path.push(vertex);
            vertex = heirs[vertex] as usize;
        }
        path.drain(..).for_each(|joined| column_of[joined] = column_of[vertex]);
    }
    (columns, column_of)
}

impl Quotient {
    fn new(graph: &Graph, region: &[u32], places: &mut [u32]) -> Self {
        let (inner, mut all) = (region.len(), region.to_vec());
        region.iter().zip(0..).for_each(|(&vertex, place)| places[vertex as usize] = place);
        let links: usize = region.iter().map(|&vertex| graph.of(vertex).len()).sum();
        let (mut pool, mut vertices) = (Vec::with_capacity(2 * links), Vec::with_capacity(inner));
        let mut outward = Vec::new();
        for (&vertex, own_place) in region.iter().zip(0..) {
            let (start, mut degree) = (pool.len(), 0);
            pool.extend(graph.of(vertex).iter().map(|&other| {
                let place = &mut places[other as usize];
                if *place >= inner as u32 {
                    if *place == NONE {
                        *place = all.len() as u32;
                        all.push(other);
                    }
                    outward.push((*place, own_place));
                }
                degree += graph.weights[other as usize];
                *place
            }));
            let length = (pool.len() - start) as u32;
            vertices.push(Vertex { start, length, degree, ..Vertex::default() });
        }
        outward.sort_unstable();
        for links in outward.chunk_by(|a, b| a.0 == b.0) {
            vertices.push(Vertex {
                start: pool.len(),
                length: links.len() as u32,
                ..Vertex::default()
            });
            pool.extend(links.iter().map(|link| link.1));
        }
        all.iter().for_each(|&vertex| places[vertex as usize] = NONE);
        let weights: Vec<i32> = all.iter().map(|&it| graph.weights[it as usize] as i32).collect();
        let queue = Queue::new(inner, weights.iter().sum::<i32>() as usize);
        let heirs = vec![NONE; all.len()];
        Self {
            inner: inner as u32,
            vertices,
            pool,
            weights,
            heirs,
            queue,
            step: 0,
            hashed: Vec::new(),
        }
    }

    fn list(&self, vertex: usize) -> std::ops::Range<usize> {
        let Vertex { start, length, .. } = self.vertices[vertex];
        start..start + length as usize
    }

    fn eliminate(&mut self, pivot: usize) -> Column {
        let mut pivots = std::mem::take(&mut self.weights[pivot]) as u32;
        let start = self.pool.len();
        let size = pivots + self.gather(pivot);
        self.measure_overlaps(start);
        self.hashed.clear();
        for at in start..self.pool.len() {
            pivots += self.prune(self.pool[at] as usize, pivot as u32);
        }
        self.merge_alike();

        let (boundary, mut end) = (size - pivots, start);
        for at in start..self.pool.len() {
            let variable = self.pool[at];
            let weight = -self.weights[variable as usize];
            if weight == 0 {
                continue;
            }
            self.weights[variable as usize] = weight;
            self.pool[end] = variable;
            end += 1;
            if variable < self.inner {
                let (degree, clique) =
                    (&mut self.vertices[variable as usize].degree, boundary - weight as u32);
                *degree += clique;
                // The fill beyond the newest clique, for each unknown removed, after Rothberg and Eisenstat.
                let fill = (*degree + clique) as f32 * (*degree - clique) as f32;
                self.queue.insert(variable, (fill / weight as f32).sqrt() as u32);
            }
        }
        self.pool.truncate(end);
        let length = (end - start) as u32;
        self.vertices[pivot] = Vertex { start, length, degree: boundary, ..Vertex::default() };
        Column { pivots, size, parent: NONE }
    }

    /// Appends the variables that `pivot` reaches to the pool, and returns their weight.
    fn gather(&mut self, pivot: usize) -> u32 {
        let (list, mut total) = (self.list(pivot), 0);
        let variables = list.start + self.vertices[pivot].elements as usize;
        for at in list.start..=variables {
            let source = if at < variables {
                let element = self.pool[at] as usize;
                (self.heirs[element], self.vertices[element].outside) = (pivot as u32, NONE);
                self.list(element)
            } else {
                variables..list.end
            };
            for at in source {
                let variable = self.pool[at];
                let weight = self.weights[variable as usize];
                if weight > 0 {
                    self.weights[variable as usize] = -weight;
                    total += weight as u32;
                    self.pool.push(variable);
                    if variable < self.inner {
                        self.queue.remove(variable);
                    }
                }
            }
        }
        total
    }

    /// Finds how much of each older element lies outside the newest, which the pool holds from `start`.
    fn measure_overlaps(&mut self, start: usize) {
        self.step += 1;
        for &variable in &self.pool[start..] {
            let Vertex { start, elements, .. } = self.vertices[variable as usize];
            let weight = -self.weights[variable as usize] as u32;
            for &element in &self.pool[start..][..elements as usize] {
                let element = &mut self.vertices[element as usize];
                let before =
                    if element.seen == self.step { element.outside } else { element.degree };
                element.outside = if element.outside == NONE { NONE } else { before - weight };
                element.seen = self.step;
            }
        }
    }

    /// Rewrites a variable's list around the new element `pivot`, and bounds its degree outside it.
    /// If nothing is outside, it is eliminated too, and its weight is returned.
    fn prune(&mut self, variable: usize, pivot: u32) -> u32 {
        let Vertex { start, length, elements, degree, .. } = self.vertices[variable];
        let list = &mut self.pool[start..][..length as usize];
        let (mut kept, mut outside, mut hash) = (0, 0_u32, 0_u32);
        for at in 0..elements as usize {
            let element = list[at];
            match self.vertices[element as usize].outside {
                NONE => {}
                0 => {
                    self.heirs[element as usize] = pivot;
                    self.vertices[element as usize].outside = NONE;
                }
                weight => {
                    list[kept] = element;
                    (kept, outside) = (kept + 1, outside.saturating_add(weight));
                    hash = hash.wrapping_add(element);
                }
            }
        }
        let kept_elements = kept;
        for at in elements as usize..list.len() {
            let (other, weight) = (list[at], self.weights[list[at] as usize]);
            list[kept] = other;
            kept += usize::from(weight > 0);
            outside = outside.saturating_add(weight.max(0) as u32);
            hash = hash.wrapping_add(other * u32::from(weight > 0));
        }
        if kept == 0 && (variable as u32) < self.inner {
            self.heirs[variable] = pivot;
            return -std::mem::take(&mut self.weights[variable]) as u32;
        }
        // The pivot or one of its elements has left the list, so there is room.
        list[kept] = list[kept_elements];
        list[kept_elements] = pivot;
        let vertex = &mut self.vertices[variable];
        (vertex.length, vertex.elements) = (kept as u32 + 1, kept_elements as u32 + 1);
        vertex.degree = degree.min(outside);
        self.hashed.push((hash, variable as u32));
        0
    }

    /// Joins the variables of the newest element that now have the same list.
    fn merge_alike(&mut self) {
        self.hashed.sort_unstable();
        for first in 1..self.hashed.len() {
            let (hash, keeper) = self.hashed[first - 1];
            if self.hashed[first].0 != hash || self.weights[keeper as usize] == 0 {
                continue;
            }
            self.step += 1;
            let list = self.list(keeper as usize);
            for &entry in &self.pool[list.clone()] {
                self.vertices[entry as usize].seen = self.step;
            }
            for &(_, other) in self.hashed[first..].iter().take_while(|it| it.0 == hash) {
                let entries = &self.pool[self.list(other as usize)];
                if entries.len() == list.len()
                    && (keeper < self.inner) == (other < self.inner)
                    && self.weights[other as usize] != 0
                    && entries.iter().all(|&entry| self.vertices[entry as usize].seen == self.step)
                {
                    self.weights[keeper as usize] +=
                        std::mem::take(&mut self.weights[other as usize]);
                    self.heirs[other as usize] = keeper;
                }
            }
        }
    }
}
