//! Finds each front's boundary: the later unknowns that its subtree is coupled to.

use std::convert::Infallible;

use super::schedule::Schedule;
use super::stored::{Needs, entries_below};
use crate::sparse::Cost;
use crate::sparse::ordering::Tree;
use crate::sparse::{Map, Pool, Product};

/// All of a factorization that depends on the pattern alone.
pub struct Symbolic {
    pub tree: Tree,
    pub schedule: Schedule,
    pub boundaries: Vec<Boundaries>,
    pub symmetric: bool,
}

/// The boundaries of one task's nodes, each in ascending order.
#[derive(Default)]
pub struct Boundaries {
    unknowns: Vec<u32>,
    ends: Vec<usize>,
    /// The distinct entries of the matrix in this task's columns.
    entries: usize,
}

impl Boundaries {
    /// The boundary of the task's `index`th node.
    pub fn of(&self, index: usize) -> &[u32] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.unknowns[start..self.ends[index]]
    }
}

/// When each unknown was last met, on a clock that ticks for every column.
#[derive(Default)]
struct Visits {
    last: Vec<u32>,
    clock: u32,
}

impl Symbolic {
    pub fn new<M: Map>(matrix: &Product<M>, tree: Tree) -> Self {
        let schedule = Schedule::new(&tree);
        let mut boundaries: Vec<_> = schedule.tasks.iter().map(|_| Boundaries::default()).collect();
        let pool = Pool::<Visits>::default();
        let Ok(()) = schedule.upward(&mut boundaries, |task, found, stack| {
            pool.with(|visits| {
                visits.last.resize(tree.size(), 0);
                for node in schedule.tasks[task].nodes.clone() {
                    let children = stack.len() - tree.child_count(node);
                    let (boundary, entries) =
                        boundary_of(matrix, &tree, node, &stack[children..], visits);
                    found.unknowns.extend_from_slice(&boundary);
                    found.ends.push(found.unknowns.len());
                    found.entries += entries;
                    stack.truncate(children);
                    stack.push(boundary);
                }
            });
            found.unknowns.shrink_to_fit();
            Ok::<_, Infallible>(())
        });
        Self { tree, schedule, boundaries, symmetric: matrix.is_symmetric() }
    }

    /// The distinct entries of the analysed matrix, in both triangles.
    pub fn matrix_nonzeros(&self) -> usize {
        self.boundaries.iter().map(|task| task.entries).sum()
    }

    /// The pivots and the size of each front of `task`, if no pivot is delayed.
    fn shapes(&self, task: usize) -> impl Iterator<Item = (usize, usize)> {
        self.schedule.tasks[task].nodes.clone().enumerate().map(move |(index, node)| {
            let pivots = self.tree.span(node).len();
            (pivots, pivots + self.boundaries[task].of(index).len())
        })
    }

    pub fn needs(&self, task: usize) -> Needs {
        let mut needs = Needs::default();
        for (pivots, size) in self.shapes(task) {
            needs.fronts += 1;
            needs.pivots += pivots;
            needs.entries += entries_below(pivots, size);
            needs.slots += size - pivots;
        }
        needs
    }

    pub fn cost(&self) -> Cost {
        let triangles = if self.symmetric { 1.0 } else { 2.0 };
        let (mut stored, mut flops, mut largest) = (0.0, 0.0, 0.0_f64);
        for task in 0..self.schedule.tasks.len() {
            let needs = self.needs(task);
            stored += (needs.entries + 3 * needs.pivots + needs.slots) as f64;
            for (pivots, size) in self.shapes(task) {
                flops += ((size as f64).powi(3) - ((size - pivots) as f64).powi(3)) / 3.0;
                largest = largest.max(size as f64);
            }
        }
        // Fronts that wait for their parents take about as much as the largest one does twice.
        let workspace = triangles * largest * largest;
        Cost { bytes: (8.0 * (triangles * stored + workspace)) as u64, flops: triangles * flops }
    }
}

/// The boundary of `node`, and the number of distinct entries in its columns.
fn boundary_of<M: Map>(
    matrix: &Product<M>,
    tree: &Tree,
    node: usize,
    children: &[Vec<u32>],
    visits: &mut Visits,
) -> (Vec<u32>, usize) {
    let span = tree.span(node);
    let end = span.end as u32;
    let last = &mut visits.last[..];
    let before = visits.clock;
    let mut clock = before + 1;
    let mut boundary = Vec::with_capacity(children.iter().map(Vec::len).sum::<usize>() + 32);
    let mut meet = |unknown: u32, clock: u32| {
        let seen = std::mem::replace(&mut last[unknown as usize], clock);
        if (seen <= before) & (unknown >= end) {
            boundary.push(unknown);
        }
        usize::from(seen != clock)
    };
    for &unknown in children.iter().flatten() {
        meet(unknown, clock);
    }
    if !matrix.has_symmetric_pattern() {
        for row in span.clone() {
            matrix.transposed().visit_column(row, |column, _| _ = meet(column, clock));
        }
    }
    let mut entries = 0;
    for column in span {
        clock += 1;
        matrix.visit_column(column, |row, _| entries += meet(row, clock));
    }
    visits.clock = clock;
    boundary.sort_unstable();
    (boundary, entries)
}
