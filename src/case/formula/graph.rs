//! Expressions as a graph in which equal subexpressions are one node and constants are folded.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::operations::{Datum, Operation, Operation::*};

/// Whole powers up to this one become products, which are many times faster than `powf`.
const LARGEST_EXPANDED_POWER: f64 = 32.0;

const MOST_FACTORS: usize = 100;

/// A node's index. Operands always come before their users.
pub type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// Each by its axis.
    Coordinate(usize),
    Normal(usize),
    Time,
    /// By its place in [`crate::fem::Points::variables`].
    Solution(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    Variable(Variable),
    /// An operation of fewer than three operands repeats its last.
    Apply(Operation, [NodeId; 3]),
}

#[derive(Default)]
pub struct Graph {
    nodes: IndexSet<Node>,
    pub data: Arc<[Datum]>,
}

impl Graph {
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id]
    }

    pub fn value(&self, id: NodeId) -> Option<f64> {
        match self.nodes[id] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        self.nodes.insert_full(Node::Constant(value.to_bits())).0
    }

    pub fn variable(&mut self, variable: Variable) -> NodeId {
        self.nodes.insert_full(Node::Variable(variable)).0
    }

    pub fn apply(&mut self, operation: Operation, operands: &[NodeId]) -> NodeId {
        let [a, b, c] = std::array::from_fn(|index| operands[index.min(operands.len() - 1)]);
        match (operation, self.value(a), self.value(b), self.value(c)) {
            (_, Some(a), Some(b), Some(c)) => {
                let mut folded = [0.0];
                operation.apply([&[a], &[b], &[c]], &self.data, &mut folded);
                self.constant(folded[0])
            }
            (Add, Some(0.0), ..) | (Multiply, Some(1.0), ..) => b,
            (Add | Subtract, _, Some(0.0), _) | (Multiply | Divide | Power, _, Some(1.0), _) => a,
            (Power, _, Some(0.5), _) => self.apply(Sqrt, &[a]),
            (Power, _, Some(power), _)
                if power.fract() == 0.0
                    && (1.0..=LARGEST_EXPANDED_POWER).contains(&power.abs()) =>
            {
                self.whole_power(a, power as i32)
            }
            (Add | Multiply, ..) if a > b => self.apply(operation, &[b, a]),
            _ => self.nodes.insert_full(Node::Apply(operation, [a, b, c])).0,
        }
    }

    fn whole_power(&mut self, base: NodeId, power: i32) -> NodeId {
        match power {
            ..=0 => {
                let operands = [self.constant(1.0), self.whole_power(base, -power)];
                self.apply(Divide, &operands)
            }
            1 => base,
            _ => {
                let half = self.whole_power(base, power / 2);
                let square = self.apply(Multiply, &[half, half]);
                if power % 2 == 0 { square } else { self.apply(Multiply, &[square, base]) }
            }
        }
    }

    /// Splits a product into the factors that depend on time alone, and the others.
    pub fn separate(&mut self, root: NodeId) -> [NodeId; 2] {
        let mut is_spatial = FxHashSet::default();
        for id in self.needed_by(&[root]) {
            match self.nodes[id] {
                Node::Constant(_) | Node::Variable(Variable::Time) => {}
                Node::Apply(_, operands) if !operands.iter().any(|it| is_spatial.contains(it)) => {}
                _ => _ = is_spatial.insert(id),
            }
        }
        let (mut factors, mut pending) = ([self.constant(1.0); 2], vec![(root, Multiply)]);
        for count in 0.. {
            let Some((id, operation)) = pending.pop() else { break };
            // Shared nodes could make the list of factors grow without end.
            let may_split =
                is_spatial.contains(&id) && operation == Multiply && count < MOST_FACTORS;
            match self.nodes[id] {
                Node::Apply(own @ (Multiply | Divide), [a, b, _]) if may_split && a != b => {
                    pending.extend([(b, own), (a, Multiply)])
                }
                Node::Apply(If, [condition, a, b])
                    if may_split
                        && !is_spatial.contains(&condition)
                        && self.value(b) == Some(0.0) =>
                {
                    pending
                        .extend([(self.apply(NotEqual, &[condition, b]), Multiply), (a, Multiply)])
                }
                Node::Apply(Negate, [a, ..]) if may_split => {
                    pending.extend([(self.constant(-1.0), Multiply), (a, Multiply)])
                }
                _ => {
                    let factor = &mut factors[usize::from(is_spatial.contains(&id))];
                    *factor = self.apply(operation, &[*factor, id]);
                }
            }
        }
        factors
    }

    /// The nodes that `roots` depend on, themselves included, in ascending order.
    pub fn needed_by(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut needed: IndexSet<NodeId> = roots.iter().copied().collect();
        let mut visited = 0;
        while let Some(&id) = needed.get_index(visited) {
            if let Node::Apply(_, operands) = self.nodes[id] {
                needed.extend(operands);
            }
            visited += 1;
        }
        needed.sort_unstable();
        needed.into_iter().collect()
    }
}
