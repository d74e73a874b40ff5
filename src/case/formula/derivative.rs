//! Symbolic differentiation, which shares its subexpressions with the formula itself.

use std::f64::consts::{LN_2, LN_10};

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node, NodeId, Variable};
use super::operations::{Operation, Operation::*};

/// The derivative of `root`. Steps and kinks are given the slope of one side.
pub fn derivative(graph: &mut Graph, root: NodeId, by: Variable) -> NodeId {
    let zero = graph.constant(0.0);
    // Only nodes that vary with `by` have an entry.
    let mut slopes = FxHashMap::default();
    for id in graph.needed_by(&[root]) {
        let slope = match graph.node(id) {
            Node::Variable(variable) if variable == by => graph.constant(1.0),
            Node::Apply(operation, operands) => {
                let inner = operands.map(|operand| slopes.get(&operand).copied().unwrap_or(zero));
                chain_rule(graph, id, operation, operands, inner)
            }
            _ => zero,
        };
        if graph.value(slope) != Some(0.0) {
            slopes.insert(id, slope);
        }
    }
    slopes.get(&root).copied().unwrap_or(zero)
}

fn chain_rule(
    graph: &mut Graph,
    result: NodeId,
    operation: Operation,
    [a, b, _]: [NodeId; 3],
    slopes: [NodeId; 3],
) -> NodeId {
    // A choice must select a slope, since the one not chosen may be NaN.
    if operation == If {
        return graph.apply(If, &[a, slopes[1], slopes[2]]);
    }
    if matches!(operation, Min | Max) {
        let first_is_chosen = graph.apply(Equal, &[result, a]);
        return graph.apply(If, &[first_is_chosen, slopes[0], slopes[1]]);
    }
    let zero = graph.constant(0.0);
    let mut sum = zero;
    for (index, &slope) in slopes[..operation.operand_count()].iter().enumerate() {
        if slope != zero
            && let Some(partial) = partial(graph, result, operation, [a, b], index)
        {
            let term = graph.apply(Multiply, &[partial, slope]);
            sum = graph.apply(Add, &[sum, term]);
        }
    }
    sum
}

/// The derivative of `result` by one operand, or `None` if it is zero.
fn partial(
    graph: &mut Graph,
    result: NodeId,
    operation: Operation,
    [a, b]: [NodeId; 2],
    operand: usize,
) -> Option<NodeId> {
    if let (Lookup { index, slope, arguments }, Node::Apply(_, operands)) =
        (operation, graph.node(result))
    {
        return slope
            .is_none()
            .then(|| graph.apply(Lookup { index, slope: Some(operand), arguments }, &operands));
    }
    let by_first = operand == 0;
    // Builds a nested expression, with a number in braces.
    macro_rules! build {
        ({ $number:expr }) => { graph.constant($number) };
        (($operation:ident $($operand:tt)+)) => {{
            let operands = [$(build!($operand)),+];
            graph.apply($operation, &operands)
        }};
        ($node:ident) => { $node };
    }
    let (own, other) = if by_first { (a, b) } else { (b, a) };
    Some(match (operation, by_first) {
        (Add, _) | (Subtract | Mod, true) => build!({ 1.0 }),
        (Negate, _) | (Subtract, false) => build!({ -1.0 }),
        (Multiply, _) => other,
        (Divide, true) => build!((Divide {1.0} b)),
        (Divide, false) => build!((Negate (Divide result b))),
        (Power, true) => build!((Multiply b (Power a (Subtract b {1.0})))),
        (Power, false) => build!((Multiply result (Ln a))),
        (Mod, false) => build!((Negate (Floor (Divide a b)))),
        (Sin, _) => build!((Cos a)),
        (Cos, _) => build!((Negate (Sin a))),
        (Tan, _) => build!((Add {1.0} (Multiply result result))),
        (Asin, _) => build!((Divide {1.0} (Sqrt (Subtract {1.0} (Multiply a a))))),
        (Acos, _) => build!((Divide {-1.0} (Sqrt (Subtract {1.0} (Multiply a a))))),
        (Atan, _) => build!((Divide {1.0} (Add {1.0} (Multiply a a)))),
        (Atan2, true) => build!((Divide b (Add (Multiply a a) (Multiply b b)))),
        (Atan2, false) => build!((Divide (Negate a) (Add (Multiply a a) (Multiply b b)))),
        (Sinh, _) => build!((Cosh a)),
        (Cosh, _) => build!((Sinh a)),
        (Tanh, _) => build!((Subtract {1.0} (Multiply result result))),
        (Asinh, _) => build!((Divide {1.0} (Hypot {1.0} a))),
        (Acosh, _) => build!((Divide {1.0} (Sqrt (Subtract (Multiply a a) {1.0})))),
        (Atanh, _) => build!((Divide {1.0} (Subtract {1.0} (Multiply a a)))),
        (Exp, _) => result,
        (Ln, _) => build!((Divide {1.0} a)),
        (Log10, _) => build!((Divide {1.0 / LN_10} a)),
        (Log2, _) => build!((Divide {1.0 / LN_2} a)),
        (Sqrt, _) => build!((Divide {0.5} result)),
        (Cbrt, _) => build!((Divide {1.0 / 3.0} (Multiply result result))),
        (Hypot, _) => build!((Divide own result)),
        (Abs, _) => build!((Sign a)),
        (Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or, _)
        | (Sign | Floor | Ceil | Round | If | Min | Max | Lookup { .. }, _) => return None,
    })
}
