//! A formula as straight-line code, in which every instruction acts on a block of points.

use std::cell::RefCell;
use std::sync::Arc;

use super::graph::{Graph, Node, NodeId, Variable};
use super::operations::{Datum, Operation};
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
    data: Arc<[Datum]>,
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
            data: graph.data.clone(),
        }
    }

    pub fn uses(&self, variable: Variable) -> bool {
        self.instructions.contains(&Node::Variable(variable))
    }

    pub fn uses_only_time(&self) -> bool {
        let is_other = |node: &Node| matches!(node, Node::Variable(it) if *it != Variable::Time);
        !self.instructions.iter().any(is_other)
    }

    pub fn at(&self, time: f64) -> Self {
        let fixed = |&node: &Node| match node {
            Node::Variable(Variable::Time) => Node::Constant(time.to_bits()),
            node => node,
        };
        Self {
            instructions: self.instructions.iter().map(fixed).collect(),
            results: self.results,
            data: self.data.clone(),
        }
    }

    /// The range of each result over `region`.
    pub fn ranges(&self, region: &Neighbourhood) -> [Range; N] {
        let ranges = self.all_ranges(|variable| match variable {
            Variable::Coordinate(axis) => Range::between(region.low[axis], region.high[axis]),
            Variable::Normal(axis) => region
                .normals
                .map_or(Range::at(f64::NAN), |[low, high]| Range::between(low[axis], high[axis])),
            Variable::Solution(_) | Variable::Time => Range::at(f64::NAN),
        });
        self.results.map(|result| ranges[result])
    }

    /// The ranges between two times of the largest terms that depend on nothing else.
    pub fn terms_in_time(&self, [from, to]: [f64; 2]) -> Vec<Range> {
        let (mut is_spatial, mut terms) = (Vec::<bool>::new(), self.results.to_vec());
        for &instruction in &self.instructions {
            is_spatial.push(match instruction {
                Node::Apply(_, operands) if operands.iter().any(|&it| is_spatial[it]) => {
                    terms.extend(operands);
                    true
                }
                Node::Variable(variable) => variable != Variable::Time,
                _ => false,
            });
        }
        let ranges = self.all_ranges(|_| Range::between(from, to));
        terms.into_iter().filter(|&term| !is_spatial[term]).map(|term| ranges[term]).collect()
    }

    fn all_ranges(&self, of_variable: impl Fn(Variable) -> Range) -> Vec<Range> {
        let mut ranges: Vec<Range> = Vec::with_capacity(self.instructions.len());
        for &instruction in &self.instructions {
            ranges.push(match instruction {
                Node::Constant(bits) => Range::at(f64::from_bits(bits)),
                Node::Variable(variable) => of_variable(variable),
                Node::Apply(Operation::Multiply, [a, b, _]) if a == b => ranges[a].squared(),
                Node::Apply(Operation::Lookup { index, .. }, operands) => Range::of_lookup(
                    &self.data[index].lookup,
                    operands.map(|operand| ranges[operand]),
                ),
                Node::Apply(operation, operands) => {
                    Range::of(operation, operands.map(|operand| ranges[operand]))
                }
            });
        }
        ranges
    }

    /// Fills `outputs`, and tells whether all their values are finite.
    pub fn run(&self, points: Points<'_>, outputs: [&mut [f64]; N]) -> bool {
        let count = self.instructions.len();
        let block = (REGISTER_BUDGET / count).min(points.count()).clamp(1, BLOCK);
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

    /// Which of the data have no value at one of the `points`, and why.
    pub fn missing_data(&self, points: Points<'_>, point: usize) -> Option<String> {
        let own = point..=point;
        let variables = Vec::from_iter(
            points.variables.iter().map(|it| it.get(own.clone()).unwrap_or_default().to_vec()),
        );
        let single = Points {
            coordinates: points.coordinates.map(|axis| axis.get(own.clone()).unwrap_or_default()),
            normals: points.normals.get(own.clone()).unwrap_or_default(),
            variables: &variables,
        };
        let (mut registers, mut outputs) = (vec![0.0; self.instructions.len()], [[0.0]; N]);
        self.run_blocks(single, outputs.each_mut().map(|it| &mut it[..]), &mut registers, 1);
        self.instructions.iter().zip(&registers).rev().find_map(|(instruction, value)| {
            match *instruction {
                Node::Apply(Operation::Lookup { index, .. }, [first, ..])
                    if value.is_nan() && !registers[first].is_nan() =>
                {
                    Some(self.data[index].lookup.refusal(&self.data[index].name, registers[first]))
                }
                _ => None,
            }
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
        for start in (0..points.count()).step_by(block) {
            let length = block.min(points.count() - start);
            for (index, &instruction) in self.instructions.iter().enumerate() {
                let (earlier, out) = registers.split_at_mut(index * block);
                let out = &mut out[..length];
                match instruction {
                    Node::Constant(bits) if start == 0 => out.fill(f64::from_bits(bits)),
                    Node::Constant(_) => {}
                    Node::Variable(Variable::Time) => out.fill(f64::NAN),
                    Node::Variable(Variable::Coordinate(axis)) => {
                        out.copy_from_slice(&points.coordinates[axis][start..][..length]);
                    }
                    Node::Variable(Variable::Normal(axis)) => {
                        for (at, value) in (start..).zip(out) {
                            *value = points.normals.get(at).map_or(f64::NAN, |normal| normal[axis]);
                        }
                    }
                    Node::Variable(Variable::Solution(index)) => {
                        out.copy_from_slice(&points.variables[index][start..][..length]);
                    }
                    Node::Apply(operation, [a, b, c]) => {
                        let read = |register: usize| &earlier[register * block..][..length];
                        operation.apply([read(a), read(b), read(c)], &self.data, out);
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
