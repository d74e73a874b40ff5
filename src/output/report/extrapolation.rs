//! Richardson extrapolation of an answer over meshes whose edges are halved.

use serde::Serialize;

/// Changes that shrink more slowly than this order are not trusted to go on shrinking.
const LEAST_ORDER: f64 = 0.5;
/// No answer of our elements falls faster for long, so a higher order is luck.
const MOST_ORDER: f64 = 4.0;
/// Roache's factor of safety for three meshes.
const SAFETY: f64 = 1.25;
/// Changes under this share of an answer's scale are left by the solver, not by the mesh.
const SETTLED: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Extrapolation {
    pub state: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<f64>,
    /// On an infinitely fine mesh.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// That of the finest level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
}

impl Extrapolation {
    /// `scale` is the size of answers of this kind.
    pub fn of(values: &[f64], scale: f64) -> Self {
        let only = |state| Self { state, order: None, value: None, error: None };
        let Some(&[coarse, middle, fine]) = values.last_chunk() else {
            return only("needs three levels");
        };
        let (before, change) = (middle - coarse, fine - middle);
        if before.abs().max(change.abs()) <= SETTLED * scale {
            return Self { value: Some(fine), error: Some(change.abs()), ..only("settled") };
        }
        let order = (before / change).log2();
        let earlier =
            values.last_chunk().map(|&[coarsest, _, _, _]| ((coarse - coarsest) / before).log2());
        // Where a fourth level tells of another order, this one may be chance.
        let agrees = earlier.is_none_or(|earlier| (earlier - order).abs() < 1.5);
        if !(agrees && order.is_finite() && order >= LEAST_ORDER) {
            return only("not converging yet");
        }
        let rest = |order: f64| change / (order.min(MOST_ORDER).exp2() - 1.0);
        let error = SAFETY * rest(order.min(earlier.unwrap_or(2.0)).max(LEAST_ORDER)).abs();
        Self {
            state: "converging",
            order: Some(order),
            value: Some(fine + rest(order)),
            error: Some(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_of_the_mesh_size_is_taken_out() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let (limit, size, order) = (random.f64(), random.f64() - 1.1, 0.6 + 3.3 * random.f64());
            let values = Vec::from_iter(
                (0..random.i32(3..6)).map(|k| limit + size * (-order * f64::from(k)).exp2()),
            );
            let found = Extrapolation::of(&values, 1.0);
            assert!(
                (found.order.unwrap() - order).abs() < 1e-9
                    && (found.value.unwrap() - limit).abs() < 1e-9
            );
            assert!(found.error.unwrap() > (values[values.len() - 1] - limit).abs());
        }
    }

    #[test]
    fn nothing_is_claimed_of_changes_that_do_not_shrink_steadily() {
        for values in
            [&[1.0, 2.0, 3.0][..], &[1.0, 2.0, 1.9], &[1.0, 2.0, 2.0], &[2.0, 1.0, 2.0, 2.2]]
        {
            assert_eq!(Extrapolation::of(values, 1.0).state, "not converging yet", "{values:?}");
        }
        assert_eq!(Extrapolation::of(&[1e-17, -2e-17, 4e-17], 1.0).state, "settled");
        assert_eq!(Extrapolation::of(&[1.0, 2.0], 1.0).value, None);
    }
}
