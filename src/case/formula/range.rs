//! Interval arithmetic: bounds on a formula over a box, and whether a few samples tell its shape.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::operations::{Operation, Operation::*};
use crate::data::{self, Spread};

/// An operand is tame if it moves by at most this many radians or powers of e.
const TAME_WIDTH: f64 = 1.0;

/// The values that an expression can take over a box.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    /// The most radians or powers of e that an operand moves by. Infinite at a jump, a kink or a pole.
    pub steepness: f64,
}

impl Range {
    /// The smooth range between two values, in either order.
    pub fn between(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() {
            return Self { low: f64::NEG_INFINITY, high: f64::INFINITY, steepness: f64::INFINITY };
        }
        Self { low: a.min(b), high: a.max(b), steepness: 0.0 }
    }

    pub fn at(value: f64) -> Self {
        Self::between(value, value)
    }

    fn width(self) -> f64 {
        self.high - self.low
    }

    fn constant(self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    /// No jump, kink, pole, narrow peak or fast wave lies in the box.
    pub fn is_smooth(self) -> bool {
        self.steepness <= TAME_WIDTH
    }

    fn smooth_if(self, holds: bool) -> Self {
        self.as_steep_as(if holds { 0.0 } else { f64::INFINITY })
    }

    fn as_steep_as(self, steepness: f64) -> Self {
        let steepness =
            if steepness.is_nan() { f64::INFINITY } else { self.steepness.max(steepness) };
        Self { steepness: if self.low == self.high { 0.0 } else { steepness }, ..self }
    }

    /// Whether `singularity` is at least the range's own width away.
    fn avoids(self, singularity: f64) -> bool {
        (self.low - singularity).max(singularity - self.high) >= self.width()
    }

    fn straddles_zero(self) -> bool {
        self.low < 0.0 && self.high > 0.0
    }

    /// The image under a monotone function.
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    fn within(self, low: f64, high: f64) -> Self {
        self.map(|value| value.clamp(low, high))
    }

    fn hull(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.max(other.high))
    }

    fn magnitude(self) -> Self {
        let ends = self.map(f64::abs);
        if self.straddles_zero() { Self { low: 0.0, ..ends } } else { ends }
    }

    pub fn squared(self) -> Self {
        self.magnitude().map(|value| value * value).as_steep_as(self.steepness)
    }

    pub fn of_lookup(lookup: &data::Lookup, operands: [Self; 3]) -> Self {
        let Spread { range: [low, high], is_smooth } =
            lookup.spread([operands.map(|it| it.low), operands.map(|it| it.high)]);
        Self::between(low, high).smooth_if(is_smooth).as_steep_as(operands[0].steepness)
    }

    /// The range of `operation` on these operands.
    pub fn of(operation: Operation, [a, b, c]: [Self; 3]) -> Self {
        if operation != If {
            return own_range(operation, a, b).as_steep_as(a.steepness.max(b.steepness));
        }
        match truth(a) {
            Some(true) => b,
            Some(false) => c,
            None => b.hull(c).smooth_if(false),
        }
    }
}

/// The range of an operation, smooth unless the operation itself spoils that.
fn own_range(operation: Operation, a: Range, b: Range) -> Range {
    let of = |operation, a, b| Range::of(operation, [a, b, b]);
    let is_tame = a.width() <= TAME_WIDTH;
    let positive = a.within(0.0, f64::INFINITY);
    let inside_one = |function: fn(f64) -> f64| {
        a.within(-1.0, 1.0).map(function).smooth_if(a.avoids(-1.0) && a.avoids(1.0))
    };
    let beside_zero =
        |range: Range, function: fn(f64) -> f64| range.map(function).smooth_if(a.avoids(0.0));
    let stepped = |function: fn(f64) -> f64| a.map(function).smooth_if(false);
    match operation {
        Negate => a.map(|a| -a),
        Add => Range::between(a.low + b.low, a.high + b.high),
        Subtract => Range::between(a.low - b.high, a.high - b.low),
        Multiply => product(a, b),
        Divide if b.straddles_zero() => product(a, Range::at(f64::NAN)).smooth_if(false),
        Divide => {
            let inverse = b.map(|value| 1.0 / value.copysign(b.low + b.high));
            product(a, inverse).smooth_if(b.avoids(0.0))
        }
        Power => match b.constant() {
            Some(power) => constant_power(a, power),
            None => {
                let exponent = of(Multiply, b, of(Ln, a, a));
                of(Exp, exponent, exponent)
            }
        },
        Less => decided(is_less(a, b)),
        Greater => decided(is_less(b, a)),
        LessOrEqual => decided(is_less(b, a).map(|holds| !holds)),
        GreaterOrEqual => decided(is_less(a, b).map(|holds| !holds)),
        Equal => decided(is_equal(a, b)),
        NotEqual => decided(is_equal(a, b).map(|holds| !holds)),
        And | Or => {
            let (decisive, truths) = (operation == Or, [truth(a), truth(b)]);
            let settled = truths.contains(&Some(decisive)).then_some(decisive);
            decided(settled.or(truths[0].and(truths[1])))
        }
        If | Lookup { .. } => unreachable!("these have three operands"),
        Sin => cosine(a.map(|a| a - FRAC_PI_2)).as_steep_as(a.width()),
        Cos => cosine(a).as_steep_as(a.width()),
        Tan => of(Divide, of(Sin, a, a), of(Cos, a, a)),
        Asin => inside_one(f64::asin),
        Acos => inside_one(f64::acos),
        Atanh => inside_one(f64::atanh),
        Atan => a.map(f64::atan).smooth_if(is_tame || a.avoids(0.0)),
        Asinh => a.map(f64::asinh).smooth_if(is_tame || a.avoids(0.0)),
        Acosh => a.within(1.0, f64::INFINITY).map(f64::acosh).smooth_if(a.avoids(1.0)),
        Atan2 => angle(a, b),
        Sinh => a.map(f64::sinh).as_steep_as(a.width()),
        Cosh => a.magnitude().map(f64::cosh).as_steep_as(a.width()),
        Tanh => a.map(f64::tanh).smooth_if(is_tame),
        Exp => a.map(f64::exp).as_steep_as(a.width()),
        Ln => beside_zero(positive, f64::ln),
        Log10 => beside_zero(positive, f64::log10),
        Log2 => beside_zero(positive, f64::log2),
        Sqrt => beside_zero(positive, f64::sqrt),
        Cbrt => beside_zero(a, f64::cbrt),
        Hypot => {
            let squares = of(Add, a.squared(), b.squared());
            of(Sqrt, squares, squares)
        }
        Abs => a.magnitude().smooth_if(!a.straddles_zero()),
        Sign => stepped(|a| if a == 0.0 { 0.0 } else { a.signum() }),
        Floor => stepped(f64::floor),
        Ceil => stepped(f64::ceil),
        Round => stepped(f64::round),
        Mod => match of(Divide, a, b).map(f64::floor).constant() {
            Some(whole) => of(Subtract, a, product(b, Range::at(whole))),
            None => b.hull(Range::at(0.0)).smooth_if(false),
        },
        Min | Max => {
            let pick = if operation == Min { f64::min } else { f64::max };
            Range::between(pick(a.low, b.low), pick(a.high, b.high))
                .smooth_if(is_less(a, b).is_some())
        }
    }
}

fn product(a: Range, b: Range) -> Range {
    // An infinite bound is never reached, so zero times it is zero.
    let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
    b.map(|b| times(a.low, b)).hull(b.map(|b| times(a.high, b)))
}

fn constant_power(base: Range, power: f64) -> Range {
    let is_whole = power.fract() == 0.0;
    let magnitude = if is_whole { base.magnitude() } else { base.within(0.0, f64::INFINITY) };
    let sizes = magnitude.map(|base| base.powf(power));
    let is_odd = is_whole && power % 2.0 != 0.0;
    let range = if is_odd && base.low < 0.0 { sizes.hull(sizes.map(|size| -size)) } else { sizes };
    range.smooth_if(base.avoids(0.0) && (sizes.high / sizes.low).ln() <= TAME_WIDTH)
}

fn cosine(angle: Range) -> Range {
    let passes = |phase: f64| ((angle.low - phase) / TAU).ceil() * TAU + phase <= angle.high;
    let ends = angle.map(f64::cos);
    let low = if passes(PI) { -1.0 } else { ends.low };
    Range::between(low, if passes(0.0) { 1.0 } else { ends.high })
}

/// The range of atan2(y, x), which jumps across the negative x axis.
fn angle(y: Range, x: Range) -> Range {
    if x.low <= 0.0 && y.low <= 0.0 && y.high >= 0.0 {
        return Range::between(-PI, PI).smooth_if(false);
    }
    let range = y.map(|y| y.atan2(x.low)).hull(y.map(|y| y.atan2(x.high)));
    range.smooth_if(range.width() <= TAME_WIDTH)
}

/// Ranges that only touch are apart, since a point or a line holds no integral.
fn is_less(a: Range, b: Range) -> Option<bool> {
    if a.low >= b.high { Some(false) } else { (a.high <= b.low).then_some(true) }
}

fn is_equal(a: Range, b: Range) -> Option<bool> {
    match a.constant().zip(b.constant()) {
        Some((a, b)) => Some(a == b),
        // Smooth expressions agree at most along a line, but steps can over an area.
        None => {
            (a.high < b.low || b.high < a.low || (a.is_smooth() && b.is_smooth())).then_some(false)
        }
    }
}

fn truth(range: Range) -> Option<bool> {
    is_equal(range, Range::at(0.0)).map(|is_zero| !is_zero)
}

fn decided(truth: Option<bool>) -> Range {
    match truth {
        Some(holds) => Range::at(f64::from(u8::from(holds))),
        None => Range::between(0.0, 1.0).smooth_if(false),
    }
}

#[cfg(test)]
mod tests {
    use super::super::operations::FUNCTIONS;
    use super::*;

    #[test]
    fn every_operation_stays_within_its_range() {
        let operators = [Negate, Add, Subtract, Multiply, Divide, Less, LessOrEqual, Greater];
        let logic = [GreaterOrEqual, Equal, NotEqual, And, Or];
        let named = FUNCTIONS.iter().map(|function| function.1);
        let mut random = fastrand::Rng::with_seed(1);
        for operation in named.chain(operators).chain(logic) {
            let mut narrow = 0;
            for _ in 0..2000 {
                let ranges = [(); 3].map(|()| {
                    let (start, width) = (8.0 * random.f64() - 4.0, 8.0 * random.f64().powi(4));
                    let whole = Range::at(start.round());
                    if random.u8(..4) == 0 { whole } else { Range::between(start, start + width) }
                });
                let [a, b, c] = ranges.map(|range| range.low + range.width() * random.f64());
                let (range, mut value) = (Range::of(operation, ranges), [0.0]);
                operation.apply([&[a], &[b], &[c]], &[], &mut value);
                let ([value], slack) = (value, 1e-12 * (1.0 + value[0].abs()));
                let is_inside = range.low - slack <= value && value <= range.high + slack;
                assert!(is_inside || !value.is_finite(), "{operation:?} {ranges:?}: {value}");
                narrow += usize::from(range.width() < 1.0);
            }
            assert!(narrow > 100, "{operation:?} has needlessly wide ranges");
        }
    }
}
