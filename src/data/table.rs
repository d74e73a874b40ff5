//! A function of one argument, interpolated linearly between pairs.

use super::Spread;
use crate::support::vectors;

/// An argument may pass an end by this share of the span, as rounding makes it.
const OVERRUN: f64 = 1e-9;

/// A stretch is as good as straight if it is within this share of the table's range from its chord.
const STRAIGHT: f64 = 1e-3;

pub struct Table {
    /// At least two, with rising arguments.
    pairs: Vec<[f64; 2]>,
    /// How far apart its values lie.
    height: f64,
}

impl Table {
    /// A refusal has the index of the pair at fault, if there is one, and the cause.
    pub fn new(pairs: Vec<[f64; 2]>) -> Result<Self, (Option<usize>, String)> {
        if pairs.len() < 2 {
            return Err((
                None,
                format!("a table needs at least two rows of numbers, but this has {}", pairs.len()),
            ));
        }
        if let Some(before) = pairs.windows(2).position(|two| two[1][0] <= two[0][0]) {
            let [earlier, own] = [before, before + 1].map(|at| pairs[at][0]);
            let advice =
                if own == earlier { "for a jump, use two that are close" } else { "sort the rows" };
            let cause = format!(
                "the table is out of order: {own} follows {earlier}, but the arguments must rise; {advice}"
            );
            return Err((Some(before + 1), cause));
        }
        let [low, high] = vectors::range(pairs.iter().map(|pair| pair[1]));
        Ok(Self { pairs, height: high - low })
    }

    pub fn span(&self) -> [f64; 2] {
        [self.pairs[0][0], self.pairs[self.pairs.len() - 1][0]]
    }

    /// The value and the slope.
    pub fn at(&self, argument: f64) -> [f64; 2] {
        let [first, last] = self.span();
        let inside = argument.clamp(first, last);
        if argument.is_nan() || (argument - inside).abs() > OVERRUN * (last - first) {
            return [f64::NAN; 2];
        }
        let after = self.pairs.partition_point(|pair| pair[0] <= inside).min(self.pairs.len() - 1);
        let ([from, low], [to, high]) = (self.pairs[after - 1], self.pairs[after]);
        [low + (high - low) * ((inside - from) / (to - from)), (high - low) / (to - from)]
    }

    pub fn spread(&self, between: [f64; 2]) -> Spread {
        let [first, last] = self.span();
        let [from, to] = between.map(|it| it.clamp(first, last));
        let [start, end] = [from, to].map(|it| self.at(it)[0]);
        let later = &self.pairs[self.pairs.partition_point(|pair| pair[0] <= from)..];
        let mut inner = later.iter().take_while(|pair| pair[0] < to);
        let chord = |at: f64| start + (end - start) * (at - from) / (to - from);
        Spread {
            range: vectors::range(inner.clone().map(|pair| pair[1]).chain([start, end])),
            is_smooth: inner
                .all(|&[at, value]| (value - chord(at)).abs() <= STRAIGHT * self.height),
        }
    }
}
