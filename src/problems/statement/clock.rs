//! Where each time step ends, and which ones are saved.

use crate::fem::Data;

/// `[time]`
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    pub start: f64,
    pub end: f64,
    pub step: Step,
    /// The time between saved fields, if it was stated.
    pub every: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Fixed(f64),
    /// So that the error of each is under `tolerance` times the range of each state field.
    Chosen {
        tolerance: f64,
        longest: f64,
    },
}

/// The fields that are saved, unless the case says how often.
const FRAMES: f64 = 100.0;

/// Times this share of a step apart are one.
const SLACK: f64 = 1e-3;

/// A step stays as it is unless it can grow by this factor, since a change calls for a new factorization.
const WORTH_GROWING: f64 = 1.5;
const MOST_GROWTH: f64 = 4.0;

/// One step.
#[derive(Clone, Copy)]
pub struct Span {
    pub stop: f64,
    /// Equal steps are equal to the last bit.
    pub length: f64,
    /// The last time before the data jump, if they do in the step or at its end.
    pub jump: Option<f64>,
    pub ends_at_jump: bool,
}

impl Time {
    /// The length to try first.
    pub fn first_length(&self) -> f64 {
        let (Step::Fixed(length) | Step::Chosen { longest: length, .. }) = self.step;
        length
    }

    /// The step from `now`. One that is chosen passes over nothing abrupt in the `data`, which its
    /// stages could miss.
    pub fn next(&self, now: f64, wanted: f64, data: &[Data]) -> Span {
        let (stop, length) = self.regular(now, wanted);
        let (plain, instant) =
            (Span { stop, length, jump: None, ends_at_jump: false }, self.shortest(stop));
        let is_abrupt =
            |between| data.iter().any(|it| it.is_abrupt(between, [self.start, self.end]));
        let (from, mut calm, mut abrupt) = (now + instant, now + instant, stop + instant);
        if length < 4.0 * instant || !is_abrupt([from, abrupt]) {
            return plain;
        }
        while let Some(middle) = Some(calm.midpoint(abrupt)).filter(|&it| calm < it && it < abrupt)
        {
            *(if is_abrupt([from, middle]) { &mut abrupt } else { &mut calm }) = middle;
        }
        // At the very time of a jump, a formula may have the value of either side.
        let [before, after] = [calm - 1e-3 * instant, abrupt + 1e-3 * instant];
        let jump = is_abrupt([before, after]).then_some(before);
        match (self.step, jump) {
            (_, Some(_)) if calm > stop - instant => Span { jump, ends_at_jump: true, ..plain },
            (Step::Fixed(_), _) => Span { jump, ..plain },
            (_, Some(_)) => Span { stop: tidy(calm), length: calm - now, jump, ends_at_jump: true },
            (Step::Chosen { longest, .. }, None) => {
                // Few lengths, so few factors.
                let shorter = longest * ((calm - now) / longest).log2().floor().exp2();
                if shorter < 0.9 * length {
                    Span { stop: now + shorter, length: shorter, ..plain }
                } else {
                    plain
                }
            }
        }
    }

    fn regular(&self, now: f64, wanted: f64) -> (f64, f64) {
        let (stop, length) = match self.step {
            Step::Fixed(step) => (self.multiple_after(now, step, SLACK), step),
            Step::Chosen { .. } => {
                let frame = self.every.map(|every| self.multiple_after(now, every, 1e-9));
                let stop = frame.unwrap_or(self.end);
                let steps = ((stop - now) / wanted - SLACK).ceil().max(1.0);
                (if steps == 1.0 { stop } else { now + (stop - now) / steps }, wanted)
            }
        };
        let is_regular = ((stop - now) / length - 1.0).abs() < 1e-9;
        (stop, if is_regular { length } else { stop - now })
    }

    /// The next multiple of `interval` from the start, or the end.
    fn multiple_after(&self, now: f64, interval: f64, slack: f64) -> f64 {
        let count = ((now - self.start) / interval + slack).floor() + 1.0;
        let next = tidy(self.start + count * interval);
        if next > self.end - slack * interval { self.end } else { next }
    }

    pub fn saves(&self, from: f64, to: f64) -> bool {
        let every = self.every.unwrap_or((self.end - self.start) / FRAMES);
        to >= self.multiple_after(from, every, 1e-9) - 1e-9 * every
    }

    /// Chosen steps stop shrinking here, and pass what must be a jump in the data.
    pub fn shortest(&self, now: f64) -> f64 {
        (1e-9 * (now - self.start)).max(1e-12 * (self.end - self.start).max(now.abs()))
    }

    /// The length to want after a step of `length` whose error was `excess` times the tolerance.
    pub fn wanted_after(&self, now: f64, length: f64, wanted: f64, excess: f64) -> f64 {
        let factor = (0.8 / excess.cbrt()).clamp(0.2, MOST_GROWTH);
        let next = match factor {
            ..0.85 => length * factor,
            WORTH_GROWING.. => (length * factor).max(wanted),
            _ => length,
        };
        next.min(self.first_length()).max(self.shortest(now))
    }

    /// The same span, for a mesh with its edges halved.
    pub fn refined(self) -> Self {
        let step = match self.step {
            Step::Fixed(step) => Step::Fixed(step / 2.0),
            Step::Chosen { tolerance, longest } => {
                Step::Chosen { tolerance: tolerance / 8.0, longest: longest / 2.0 }
            }
        };
        Self { step, ..self }
    }
}

/// A time, to the digits that a message needs.
pub fn rounded(time: f64) -> f64 {
    format!("{time:.8e}").parse().unwrap_or(time)
}

/// Makes 0.3 of three times 0.1.
fn tidy(time: f64) -> f64 {
    format!("{time:.14e}").parse().unwrap_or(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_steps_end_at_the_end_with_no_sliver() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let (start, step) =
                (f64::from(random.i32(-50..50)) / 10.0, 10f64.powi(random.i32(-4..2)));
            let (count, rest) = (random.usize(1..300), [0.0, 0.4][random.usize(..2)]);
            let end = start + (count as f64 - rest) * step;
            let time = Time { start, end, step: Step::Fixed(step), every: Some(7.0 * step) };
            let (mut now, mut frames) = (start, 0);
            for taken in 1..=count {
                let Span { stop: next, length, .. } = time.next(now, step, &[]);
                assert!(length == step || (taken == count && rest > 0.0), "{time:?}");
                (frames, now) = (frames + usize::from(time.saves(now, next)), next);
            }
            assert_eq!((now, frames), (end, count.div_ceil(7)), "{time:?}");
        }
    }
}
