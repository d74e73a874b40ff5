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

pub const SETTLED_STATE: &str = "settled";

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Extrapolation {
    pub state: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<f64>,
    /// On an infinitely fine mesh.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// That of the finest level, if the part of the shape is known too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// The part of that which refinement takes away.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh_error: Option<f64>,
}

/// What is known of one answer.
pub struct Evidence<'a> {
    /// From the coarsest level to the finest.
    pub values: &'a [f64],
    /// For a value at a point: the largest change around that point from each level to the next.
    pub nearby_changes: &'a [f64],
    /// The size of answers of this kind.
    pub scale: f64,
    /// What the shape adds to the error. `None` if there is no estimate of that.
    pub shape_error: Option<f64>,
}

impl Extrapolation {
    pub fn only(state: &'static str) -> Self {
        Self { state, order: None, value: None, error: None, mesh_error: None }
    }

    pub fn of(evidence: &Evidence) -> Self {
        let found = Self::on_its_shape(evidence);
        let error = found.mesh_error.zip(evidence.shape_error).map(|(mesh, shape)| mesh + shape);
        Self { error, ..found }
    }

    fn on_its_shape(&Evidence { values, nearby_changes, scale, shape_error }: &Evidence) -> Self {
        let Some(&[coarse, middle, fine]) = values.last_chunk() else {
            return Self::only("needs three levels");
        };
        let (before, change) = (middle - coarse, fine - middle);
        let negligible = (SETTLED * scale).max(shape_error.unwrap_or(0.0) / 100.0);
        let nearby = nearby_changes.last_chunk::<2>().copied();
        if nearby.unwrap_or([before, change]).iter().all(|it| it.abs() <= negligible) {
            return Self {
                value: Some(fine),
                mesh_error: Some(negligible),
                ..Self::only(SETTLED_STATE)
            };
        }
        let order = (before / change).log2();
        let earlier =
            values.last_chunk().map(|&[coarsest, _, _, _]| ((coarse - coarsest) / before).log2());
        // Where a fourth level tells of another order, this one may be chance.
        let agrees = earlier.is_none_or(|earlier| (earlier - order).abs() < 1.5);
        let rest = |change: f64, order: f64| change / (order.min(MOST_ORDER).exp2() - 1.0);
        let limit = (agrees && order.is_finite() && order >= LEAST_ORDER)
            .then(|| fine + rest(change, order));
        let error = match nearby {
            // A point lies elsewhere in its cell on each level, so its own changes may be small by chance.
            Some([before, last]) => Some((before / last).log2())
                .filter(|&order| order >= LEAST_ORDER)
                .map(|order| SAFETY * rest(last.max(before / MOST_ORDER.exp2()), order.min(1.0))),
            None => limit.map(|_| {
                let change = change.abs().max(before.abs() / MOST_ORDER.exp2());
                SAFETY * rest(change, order.min(earlier.unwrap_or(2.0)).max(LEAST_ORDER))
            }),
        };
        match (error, limit) {
            (None, _) => Self::only("not converging yet"),
            (mesh_error, None) => Self { value: Some(fine), mesh_error, ..Self::only("bounded") },
            (mesh_error, value) => {
                Self { order: Some(order), value, mesh_error, ..Self::only("converging") }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn extrapolated(values: &[f64], nearby_changes: &[f64]) -> Extrapolation {
        Extrapolation::of(&Evidence { values, nearby_changes, scale: 1.0, shape_error: Some(0.0) })
    }

    #[test]
    fn a_point_takes_its_error_from_the_changes_around_it() {
        assert!(extrapolated(&[1.0, 1.001, 1.001_01], &[0.4, 0.1]).error.unwrap() >= 0.1);
        let swinging = extrapolated(&[1.0, 1.2, 1.15], &[0.4, 0.1]);
        assert_eq!((swinging.state, swinging.value), ("bounded", Some(1.15)));
        assert_eq!(extrapolated(&[1.0, 1.2, 1.25], &[0.4, 0.5]).error, None);
    }

    #[test]
    fn a_power_of_the_mesh_size_is_taken_out() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let (limit, size, order) = (random.f64(), random.f64() - 1.1, 0.6 + 3.3 * random.f64());
            let values = Vec::from_iter(
                (0..random.i32(3..6)).map(|k| limit + size * (-order * f64::from(k)).exp2()),
            );
            let found = extrapolated(&values, &[]);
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
            assert_eq!(extrapolated(values, &[]).state, "not converging yet", "{values:?}");
        }
        assert_eq!(extrapolated(&[1e-17, -2e-17, 4e-17], &[]).state, "settled");
        assert_eq!(extrapolated(&[1.0, 2.0], &[]).value, None);
    }
}
