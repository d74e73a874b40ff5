//! The operations that formulas are made of, and how each acts on a batch of values.

use super::trigonometry;
use crate::data;
use crate::support::Place;

/// What `[data.NAME]` gives to formulas.
pub struct Datum {
    pub name: String,
    pub place: Place,
    pub lookup: data::Lookup,
    pub file: Option<std::path::PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    If,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Ln,
    Log10,
    Log2,
    Sqrt,
    Cbrt,
    Hypot,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    Mod,
    Min,
    Max,
    /// One of the case's data by its index, or its derivative by one of so many `arguments`.
    Lookup {
        index: usize,
        slope: Option<usize>,
        arguments: usize,
    },
}

use Operation::*;

/// The operations that are called by name.
#[rustfmt::skip]
pub const FUNCTIONS: &[(&str, Operation)] = &[
    ("sin", Sin), ("cos", Cos), ("tan", Tan), ("asin", Asin), ("acos", Acos), ("atan", Atan),
    ("atan2", Atan2), ("sinh", Sinh), ("cosh", Cosh), ("tanh", Tanh), ("asinh", Asinh),
    ("acosh", Acosh), ("atanh", Atanh), ("exp", Exp), ("log", Ln), ("ln", Ln), ("log10", Log10),
    ("log2", Log2), ("sqrt", Sqrt), ("cbrt", Cbrt), ("pow", Power), ("hypot", Hypot), ("abs", Abs),
    ("sign", Sign), ("floor", Floor), ("ceil", Ceil), ("round", Round), ("mod", Mod), ("min", Min),
    ("max", Max), ("if", If),
];

impl Operation {
    pub fn operand_count(self) -> usize {
        match self {
            If => 3,
            Lookup { arguments, .. } => arguments,
            Add | Subtract | Multiply | Divide | Power | Less | LessOrEqual | Greater
            | GreaterOrEqual | Equal | NotEqual | And | Or | Atan2 | Hypot | Mod | Min | Max => 2,
            _ => 1,
        }
    }

    /// Fills `out` from the first `operand_count` slices. A NaN passes through every operation,
    /// so that none can hide it, except in the branch that an `if` does not take.
    #[inline(always)] // So that the caller's vector instructions apply.
    pub fn apply(self, [a, b, c]: [&[f64]; 3], data: &[Datum], out: &mut [f64]) {
        let truth = |holds: bool| f64::from(u8::from(holds));
        match self {
            Negate => unary(a, out, |a| -a),
            Add => binary(a, b, out, |a, b| a + b),
            Subtract => binary(a, b, out, |a, b| a - b),
            Multiply => binary(a, b, out, |a, b| a * b),
            Divide => binary(a, b, out, |a, b| a / b),
            Power => keeping_nan(a, b, out, f64::powf),
            Less => keeping_nan(a, b, out, |a, b| truth(a < b)),
            LessOrEqual => keeping_nan(a, b, out, |a, b| truth(a <= b)),
            Greater => keeping_nan(a, b, out, |a, b| truth(a > b)),
            GreaterOrEqual => keeping_nan(a, b, out, |a, b| truth(a >= b)),
            Equal => keeping_nan(a, b, out, |a, b| truth(a == b)),
            NotEqual => keeping_nan(a, b, out, |a, b| truth(a != b)),
            And => keeping_nan(a, b, out, |a, b| truth(a != 0.0 && b != 0.0)),
            Or => keeping_nan(a, b, out, |a, b| truth(a != 0.0 || b != 0.0)),
            If => {
                for (((out, &condition), &yes), &no) in out.iter_mut().zip(a).zip(b).zip(c) {
                    let chosen = if condition != 0.0 { yes } else { no };
                    *out = if condition.is_nan() { condition } else { chosen };
                }
            }
            Sin => trigonometry::sines(a, out),
            Cos => trigonometry::cosines(a, out),
            Tan => unary(a, out, f64::tan),
            Asin => unary(a, out, f64::asin),
            Acos => unary(a, out, f64::acos),
            Atan => unary(a, out, f64::atan),
            Atan2 => binary(a, b, out, f64::atan2),
            Sinh => unary(a, out, f64::sinh),
            Cosh => unary(a, out, f64::cosh),
            Tanh => unary(a, out, f64::tanh),
            Asinh => unary(a, out, f64::asinh),
            Acosh => unary(a, out, f64::acosh),
            Atanh => unary(a, out, f64::atanh),
            Exp => unary(a, out, f64::exp),
            Ln => unary(a, out, f64::ln),
            Log10 => unary(a, out, f64::log10),
            Log2 => unary(a, out, f64::log2),
            Sqrt => unary(a, out, f64::sqrt),
            Cbrt => unary(a, out, f64::cbrt),
            Hypot => keeping_nan(a, b, out, f64::hypot),
            Abs => unary(a, out, f64::abs),
            Sign => unary(a, out, |a| if a == 0.0 { 0.0 } else { a.signum() }),
            Floor => unary(a, out, f64::floor),
            Ceil => unary(a, out, f64::ceil),
            Round => unary(a, out, f64::round),
            Mod => binary(a, b, out, |a, b| a - b * (a / b).floor()),
            Min => keeping_nan(a, b, out, f64::min),
            Max => keeping_nan(a, b, out, f64::max),
            Lookup { index, slope, .. } => data[index].lookup.evaluate(slope, [a, b, c], out),
        }
    }
}

#[inline(always)]
fn unary(a: &[f64], out: &mut [f64], function: impl Fn(f64) -> f64) {
    for (out, &a) in out.iter_mut().zip(a) {
        *out = function(a);
    }
}

#[inline(always)]
fn binary(a: &[f64], b: &[f64], out: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = function(a, b);
    }
}

#[inline(always)]
fn keeping_nan(a: &[f64], b: &[f64], out: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    binary(a, b, out, |a, b| if a.is_nan() || b.is_nan() { f64::NAN } else { function(a, b) });
}
