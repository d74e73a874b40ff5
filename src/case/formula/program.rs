//! A formula as straight-line code, in which every instruction acts on a block of points.

use std::cell::RefCell;

use super::graph::{Graph, Node, NodeId, Variable};
use super::operations::Operation;
use super::range::Range;
use crate::fem::{Neighbourhood, Points};

/// Enough points to hide the cost of an instruction, and few enough to stay in the first cache.
const BLOCK: usize = 128;
/// A very long formula takes shorter blocks, so that its registers stay under this many values.
const REGISTER_BUDGET: usize = 1 << 18;

thread_local! {
    static REGISTERS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// Computes `N` values at each point. Instruction i writes register i.
pub struct Program<const N: usize> {
    instructions: Vec<Node>,
    results: [usize; N],
}

impl<const N: usize> Program<N> {
    pub fn new(graph: &Graph, roots: [NodeId; N]) -> Self {
        let needed = graph.needed_by(&roots);
        let register = |id: NodeId| needed.partition_point(|&earlier| earlier < id);
        let instruction = |&id: &NodeId| match graph.node(id) {
            Node::Apply(operation, operands) => Node::Apply(operation, operands.map(register)),
            leaf => leaf,
        };
        Self {
            instructions: needed.iter().map(instruction).collect(),
            results: roots.map(register),
        }
    }

    pub fn uses(&self, variable: Variable) -> bool {
        self.instructions.contains(&Node::Variable(variable))
    }

    /// The range of each result over `region`.
    pub fn ranges(&self, region: &Neighbourhood) -> [Range; N] {
        let along = |axis: usize| Range::between(region.low[axis], region.high[axis]);
        let normal = |axis: usize| Range::at(region.normal.map_or(f64::NAN, |normal| normal[axis]));
        let mut ranges: Vec<Range> = Vec::with_capacity(self.instructions.len());
        for &instruction in &self.instructions {
            ranges.push(match instruction {
                Node::Constant(bits) => Range::at(f64::from_bits(bits)),
                Node::Variable(Variable::X) => along(0),
                Node::Variable(Variable::Y) => along(1),
                Node::Variable(Variable::NormalX) => normal(0),
                Node::Variable(Variable::NormalY) => normal(1),
                Node::Variable(Variable::Solution(_)) => Range::at(f64::NAN),
                Node::Apply(Operation::Multiply, [a, b, _]) if a == b => ranges[a].squared(),
                Node::Apply(operation, operands) => {
                    Range::of(operation, operands.map(|operand| ranges[operand]))
                }
            });
        }
        self.results.map(|result| ranges[result])
    }

    /// Fills `outputs`, and tells whether all their values are finite.
    pub fn run(&self, points: Points<'_>, outputs: [&mut [f64]; N]) -> bool {
        let count = self.instructions.len();
        let block = (REGISTER_BUDGET / count).min(points.x.len()).clamp(1, BLOCK);
        REGISTERS.with_borrow_mut(|registers| {
            if registers.len() < count * block {
                registers.resize(count * block, 0.0);
            }
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || self.run_blocks(points, outputs, registers, block),
            )
        })
    }

    #[inline(always)]
    fn run_blocks(
        &self,
        points: Points<'_>,
        mut outputs: [&mut [f64]; N],
        registers: &mut [f64],
        block: usize,
    ) -> bool {
        let mut finite = true;
        for start in (0..points.x.len()).step_by(block) {
            let length = block.min(points.x.len() - start);
            for (index, &instruction) in self.instructions.iter().enumerate() {
                let (earlier, out) = registers.split_at_mut(index * block);
                let out = &mut out[..length];
                match instruction {
                    Node::Constant(bits) if start == 0 => out.fill(f64::from_bits(bits)),
                    Node::Constant(_) => {}
                    Node::Variable(variable) => match coordinates(points, variable) {
                        Some(values) => out.copy_from_slice(&values[start..][..length]),
                        None => out.fill(f64::NAN),
                    },
                    Node::Apply(operation, [a, b, c]) => {
                        let read = |register: usize| &earlier[register * block..][..length];
                        operation.apply([read(a), read(b), read(c)], out);
                    }
                }
            }
            for (output, &register) in outputs.iter_mut().zip(&self.results) {
                let values = &registers[register * block..][..length];
                for (out, &value) in output[start..].iter_mut().zip(values) {
                    *out = value;
                    finite &= value.is_finite();
                }
            }
        }
        finite
    }
}

fn coordinates<'a>(points: Points<'a>, variable: Variable) -> Option<&'a [f64]> {
    match variable {
        Variable::X => Some(points.x),
        Variable::Y => Some(points.y),
        Variable::NormalX => points.normals.map(|normals| normals[0]),
        Variable::NormalY => points.normals.map(|normals| normals[1]),
        Variable::Solution(index) => points.variables.get(index).map(Vec::as_slice),
    }
}
