//! Loads and supports at points and along curves, and the reactions of those supports.

use super::{Terms, Ties, Vector};

/// Each point with the load on the body there. That of a scalar is the first component.
pub type PointLoads = Vec<(Vector, Vector)>;

/// All that acts on one field at a group of points or along a curve.
#[derive(Default)]
pub struct ConcentratedLoad {
    pub name: String,
    /// Among the model's solved fields.
    pub field: usize,
    pub applied: PointLoads,
    pub supports: Vec<Support>,
    /// The ends of each piece, and how far it may be from the line between them.
    pub pieces: Vec<([Vector; 2], f64)>,
}

/// A given value of one component at a point, which no earlier condition gives.
pub struct Support {
    pub point: Vector,
    pub component: usize,
    /// That value, as a sum of coefficients.
    pub terms: Terms,
    /// The number of the tie that it made.
    pub tie: usize,
}

#[derive(Default)]
pub struct Concentrated {
    pub groups: Vec<ConcentratedLoad>,
    /// All of the problem's, if there are supports.
    pub ties: Ties,
}

impl Concentrated {
    /// What each group exerts on the body. The supports' share is taken out of the `reactions`.
    pub fn loads(&self, reactions: &mut [f64]) -> Vec<PointLoads> {
        let supports = self.groups.iter().flat_map(|group| &group.supports);
        let equations = Vec::from_iter(supports.map(|it| (it.tie, &it.terms)));
        let mut multipliers = self.ties.multipliers(&equations, reactions).into_iter();
        let of_group = |group: &ConcentratedLoad| {
            let mut loads = group.applied.clone();
            for (support, size) in group.supports.iter().zip(&mut multipliers) {
                support.terms.iter().for_each(|term| reactions[term.0 as usize] -= term.1 * size);
                loads.push((support.point, Vector::ith(support.component, size)));
            }
            loads
        };
        self.groups.iter().map(of_group).collect()
    }
}

impl ConcentratedLoad {
    pub fn is_within(&self, distance: f64, point: Vector) -> bool {
        self.pieces.iter().any(|&([from, to], sag)| {
            let along = to - from;
            let share = (point - from).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
            (from + along * share.clamp(0.0, 1.0) - point).norm() <= distance + sag
        })
    }
}
