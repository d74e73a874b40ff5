//! Walks a tree in parallel: small subtrees whole on one thread, the nodes above them one by one.
//!
//! Nothing recurses, since a minimum degree tree can be as deep as the matrix is large.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::sparse::NONE;
use crate::sparse::ordering::Tree;

/// Enough subtrees for each thread that the last to finish keeps the others waiting little.
const SUBTREES_PER_THREAD: usize = 24;
/// A subtree with fewer unknowns is not worth handing to another thread.
const SMALLEST_SHARE: usize = 1500;

/// A whole subtree, or one node above such subtrees.
pub struct Task {
    pub nodes: Range<usize>,
    parent: Option<usize>,
    children: Vec<usize>,
}

/// The tasks of a tree, children before parents.
pub struct Schedule {
    pub tasks: Vec<Task>,
}

impl Schedule {
    pub fn new(tree: &Tree) -> Self {
        let share = tree.size() / (SUBTREES_PER_THREAD * rayon::current_num_threads());
        let share = share.max(SMALLEST_SHARE);
        let first = tree.first_descendants();
        let is_small =
            |node: usize| tree.span(node).end - tree.span(first[node] as usize).start <= share;
        let mut tasks: Vec<Task> = Vec::new();
        let mut orphans: Vec<usize> = Vec::new();
        for (node, &first_node) in first.iter().enumerate() {
            let parent = tree.parent(node);
            let (nodes, children) = if !is_small(node) {
                (node..node + 1, orphans.split_off(orphans.len() - tree.child_count(node)))
            } else if parent == NONE || !is_small(parent as usize) {
                (first_node as usize..node + 1, Vec::new())
            } else {
                continue;
            };
            let task = tasks.len();
            children.iter().for_each(|&child| tasks[child].parent = Some(task));
            orphans.push(task);
            tasks.push(Task { nodes, parent: None, children });
        }
        Self { tasks }
    }

    /// Runs `work` on each task after its children. It gets a stack holding what they passed up,
    /// and leaves on it what goes to the parent. The first failure ends the walk.
    pub fn upward<State: Send, Passed: Send, Failure: Send>(
        &self,
        states: &mut [State],
        work: impl Fn(usize, &mut State, &mut Vec<Passed>) -> Result<(), Failure> + Sync,
    ) -> Result<(), Failure> {
        let states: Vec<_> = states.iter_mut().map(Mutex::new).collect();
        let passed: Vec<_> = self.tasks.iter().map(|_| Mutex::new(None)).collect();
        let waiting: Vec<_> =
            self.tasks.iter().map(|task| AtomicUsize::new(task.children.len())).collect();
        let leaves: Vec<_> =
            (0..self.tasks.len()).filter(|&task| self.tasks[task].children.is_empty()).collect();
        leaves.into_par_iter().with_max_len(1).try_for_each(|mut task| {
            loop {
                let children = self.tasks[task].children.iter();
                let mut stack: Vec<_> =
                    children.filter_map(|&child| passed[child].lock().unwrap().take()).collect();
                work(task, &mut states[task].lock().unwrap(), &mut stack)?;
                *passed[task].lock().unwrap() = stack.pop();
                // The child that finishes last carries on with the parent.
                match self.tasks[task].parent {
                    Some(parent) if waiting[parent].fetch_sub(1, Ordering::AcqRel) == 1 => {
                        task = parent;
                    }
                    _ => return Ok(()),
                }
            }
        })
    }

    /// Runs `work` on each task before its children. It gets a stack holding what the parent
    /// passed down, and leaves on it one item for each child task, in order.
    pub fn downward<State: Send, Passed: Send>(
        &self,
        states: &mut [State],
        to_root: Passed,
        work: impl Fn(usize, &mut State, &mut Vec<Passed>) + Sync,
    ) {
        let states: Vec<_> = states.iter_mut().map(Mutex::new).collect();
        let run = |task: usize, passed: Passed| {
            let mut stack = vec![passed];
            work(task, &mut states[task].lock().unwrap(), &mut stack);
            stack
        };
        rayon::scope(|scope| self.descend(scope, self.tasks.len() - 1, to_root, &run));
    }

    fn descend<'scope, Passed: Send + 'scope>(
        &'scope self,
        scope: &rayon::Scope<'scope>,
        task: usize,
        passed: Passed,
        run: &'scope (impl Fn(usize, Passed) -> Vec<Passed> + Sync),
    ) {
        for (&child, passed) in self.tasks[task].children.iter().zip(run(task, passed)) {
            scope.spawn(move |scope| self.descend(scope, child, passed, run));
        }
    }
}
