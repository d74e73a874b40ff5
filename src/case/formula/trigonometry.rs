//! Sine and cosine without branches or calls, so that the compiler vectorises them.
//! Most sources and exact solutions are made of them, at millions of points. docs/performance.md has the gain.

use std::f64::consts::{FRAC_1_PI, PI};

/// π in three parts. The first two are short enough that their multiples are exact.
const PI_HEAD: f64 = f64::from_bits(PI.to_bits() >> 24 << 24);
const PI_MIDDLE: f64 = PI - PI_HEAD;
const PI_TAIL: f64 = 1.224_646_799_147_353_2e-16;

/// Past this, the three parts no longer reduce an angle accurately.
const LARGEST_ANGLE: f64 = 1e6;

/// Adding this rounds a number to a whole one, and leaves its parity in the lowest bit.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// -1/3!, 1/5!, ... 1/21!. The next term is under 2e-18 on [-π/2, π/2].
const TAYLOR: [f64; 10] = {
    let (mut terms, mut term, mut index) = ([0.0; 10], 1.0, 0);
    while index < terms.len() {
        term /= -(((2 * index + 2) * (2 * index + 3)) as f64);
        terms[index] = term;
        index += 1;
    }
    terms
};

#[inline(always)]
pub fn sines(angles: &[f64], out: &mut [f64]) {
    shifted_sines(angles, 0.0, out, f64::sin);
}

#[inline(always)]
pub fn cosines(angles: &[f64], out: &mut [f64]) {
    shifted_sines(angles, 0.5, out, f64::cos);
}

/// sin(angle + shift π), which is ±sin(r) for the r in [-π/2, π/2] that is k π away.
#[inline(always)]
fn shifted_sines(angles: &[f64], shift: f64, out: &mut [f64], for_large_angles: fn(f64) -> f64) {
    let mut any_large = false;
    for (out, &angle) in out.iter_mut().zip(angles) {
        let rounded = (angle * FRAC_1_PI + shift) + ROUNDER;
        let turns = (rounded - ROUNDER) - shift;
        let r = angle - turns * PI_HEAD - turns * PI_MIDDLE - turns * PI_TAIL;
        let (r2, t) = (r * r, TAYLOR);
        // Two interleaved sums halve the chain of dependent operations.
        let r4 = r2 * r2;
        let even = t[0] + r4 * (t[2] + r4 * (t[4] + r4 * (t[6] + r4 * t[8])));
        let odd = t[1] + r4 * (t[3] + r4 * (t[5] + r4 * (t[7] + r4 * t[9])));
        let sine = r + r * r2 * (even + r2 * odd);
        // Peaks are exactly ±1, so that acos(cos(0)) is 0.
        let sine = if sine.abs() >= 1.0 - f64::EPSILON { 1f64.copysign(sine) } else { sine };
        *out = f64::from_bits(sine.to_bits() ^ (rounded.to_bits() << 63));
        any_large |= angle.abs() > LARGEST_ANGLE;
    }
    if any_large {
        let large = out.iter_mut().zip(angles).filter(|(_, angle)| angle.abs() > LARGEST_ANGLE);
        large.for_each(|(out, &angle)| *out = for_large_angles(angle));
    }
}
