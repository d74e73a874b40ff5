//! Folds, branch points and Hopf points, each located as the root of a test function on the branch.
//!
//! That of a fold is dp/ds. That of the others is the real part of the eigenvalue that crosses.

use std::f64::consts::TAU;

use serde::Serialize;

use super::corrector::{Corrector, Point, is_of_the_step};
use super::family::parameter;
use crate::problems::spectrum::search::{Eigenpair, Search};
use crate::support::Result;
use crate::support::vectors::combined;

const MOST_ITERATIONS: usize = 12;

/// Eigenvalues whose difference is less than this share of their change in a step cross together.
const TOGETHER: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    Fold,
    Branch,
    Hopf,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Event {
    pub kind: EventKind,
    /// The number of modes that change their stability there.
    pub multiplicity: usize,
    /// That of the oscillation at a Hopf point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
}

pub struct Located {
    pub event: Event,
    pub point: Point,
    /// Whether the point is interpolated, because the branch is broken there.
    pub is_imperfect: bool,
    /// The vector of the mode that is neutral, unless this is a fold.
    pub mode: Vec<f64>,
}

/// One end of a step, with its growing modes, the fastest first.
pub type End<'a> = (&'a Point, Option<&'a [Eigenpair]>);

pub fn has_fold(from: &Point, to: &Point) -> bool {
    parameter(&from.tangent) * parameter(&to.tangent) < 0.0
}

/// A conjugate pair counts twice.
pub fn count(modes: &[Eigenpair]) -> usize {
    modes.iter().map(|it| it.parts.len()).sum()
}

/// Those of one step, in the order met.
pub fn events(
    corrector: &mut Corrector,
    search: &mut Search,
    ends: [End; 2],
) -> Result<Vec<Located>> {
    let ([(from, _), (to, _)], mut all) = (ends, Vec::new());
    let [(stable, fewer), (unstable, more)] = {
        let mut ends = ends.map(|it| (it.0, it.1.unwrap_or_default()));
        ends.sort_by_key(|it| count(it.1));
        ends
    };
    let (mut left, mut crossing) = (count(more) - count(fewer), Vec::new());
    for mode in more.iter().rev() {
        if (1..=left).contains(&mode.parts.len()) {
            left -= mode.parts.len();
            crossing.push(mode);
        }
    }
    if has_fold(from, to) {
        let ends_of_test = [from, to].map(|it| (it.clone(), parameter(&it.tangent)));
        let (point, is_imperfect) = root(corrector, ends_of_test, |it| Ok(parameter(&it.tangent)))?;
        // The side branch of a pitchfork turns too, and no eigenvalue changes its sign.
        let own = crossing.iter().position(|it| it.parts.len() == 1).map(|at| crossing.remove(at));
        let is_fold = own.is_some() || ends[0].1.is_none();
        let kind = if is_fold { EventKind::Fold } else { EventKind::Branch };
        let event = Event { kind, multiplicity: 1, frequency: None };
        all.push(Located { event, point, is_imperfect, mode: Vec::new() });
    }
    let family = corrector.family;
    while let Some(mode) = crossing.pop() {
        let mut last = mode.clone();
        let mut real_part = |point: &Point| {
            let pencil = family.pencil(&point.values)?.expect("the model has modes");
            last = search.follow(&pencil, &last)?;
            Ok(last.value.re)
        };
        let (before, copies) = (real_part(stable)?.abs(), crossing.len());
        crossing.retain(|it| (it.value - mode.value).norm() > TOGETHER * (before - mode.value.re));
        let ends = [(stable.clone(), before), (unstable.clone(), mode.value.re)];
        let (point, is_imperfect) = root(corrector, ends, real_part)?;
        let frequency = (mode.parts.len() > 1).then_some(last.value.im / TAU);
        let kind = if frequency.is_some() { EventKind::Hopf } else { EventKind::Branch };
        let event = Event { kind, multiplicity: 1 + copies - crossing.len(), frequency };
        all.push(Located { event, point, is_imperfect, mode: last.parts.swap_remove(0) });
    }
    let distance = |it: &Located| corrector.distance(&from.values, &it.point.values);
    all.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    Ok(all)
}

/// By the Illinois method, between two `ends` at which `test` has these values. Also says whether the
/// branch has a gap there, in which case its chord stands for it.
fn root(
    corrector: &mut Corrector,
    mut ends: [(Point, f64); 2],
    mut test: impl FnMut(&Point) -> Result<f64>,
) -> Result<(Point, bool)> {
    let (mut weights, mut last_side, mut has_gap) = ([1.0; 2], None, false);
    let between = |[(a, at_a), (b, at_b)]: &[(Point, f64); 2], [of_a, of_b]: [f64; 2]| {
        let share = of_a * at_a / (of_a * at_a - of_b * at_b);
        let mixed = |a: &[f64], b: &[f64]| combined([(1.0 - share, a), (share, b)]);
        Point { values: mixed(&a.values, &b.values), tangent: mixed(&a.tangent, &b.tangent) }
    };
    corrector.resolve(corrector.distance(&ends[0].0.values, &ends[1].0.values));
    for _ in 0..MOST_ITERATIONS {
        let (guess, [(a, _), (b, _)]) = (between(&ends, weights), &ends);
        let [from_a, from_b] = [a, b].map(|it| corrector.distance(&it.values, &guess.values));
        // A smooth branch stays this near to its chord.
        let reach = 4.0 * corrector.angle(a, b) * from_a.min(from_b) + corrector.tolerance;
        let row = corrector.row_along(&guess.tangent);
        let point = match (!has_gap).then(|| corrector.correct(&guess, &row, reach)) {
            Some(Ok(point)) => point,
            Some(Err(error)) if !is_of_the_step(&error) => return Err(error),
            _ => {
                // Newton's method is singular at the root itself, however perfect the branch.
                has_gap |= last_side.is_none();
                guess.clone()
            }
        };
        let value = test(&point)?;
        let side = usize::from((value < 0.0) == (ends[1].1 < 0.0));
        (ends[side], weights[side]) = ((point, value), 1.0);
        if last_side.replace(side) == Some(side) {
            weights[1 - side] /= 2.0;
        }
        let estimate = between(&ends, [1.0; 2]);
        if corrector.distance(&estimate.values, &ends[side].0.values) <= corrector.tolerance {
            return Ok((estimate, has_gap));
        }
    }
    Ok((between(&ends, [1.0; 2]), true))
}
