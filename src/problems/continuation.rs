//! Decides at which viscosity each Picard step is taken.
//!
//! The iteration starts at the problem's own. If it stalls, it solves roughly at a higher one and
//! comes back down in stages, each starting from the last; a stage that stalls is halved.

/// An iteration has stalled if this many steps have not halved its least change.
const PATIENCE: usize = 8;

/// A change this small is near enough for the next stage, and a stall below it is no matter of
/// the starting point.
pub const STAGE_TOLERANCE: f64 = 1e-2;

/// The ratio of viscosities by which to retreat while no stage has been solved.
const RETREAT: f64 = 4.0;

/// The ratio of viscosities in the first stage back down.
const FIRST_STRIDE: f64 = 2.0;

/// After a stage is solved, the next one's ratio is its ratio to this power.
const GROWTH: f64 = 1.25;

/// A stage whose ratio has been cut to less than this will hardly reach the target.
const SHORTEST_STRIDE: f64 = 1.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Go on at this viscosity.
    Stay,
    /// Keep this solution, and go on from it at the new viscosity.
    Advance,
    /// Return to the solution that was kept, or to rest, and go on at the new viscosity.
    Retreat,
}

pub struct Continuation {
    pub viscosity: f64,
    target: f64,
    /// The viscosity of the last stage that was solved.
    solved: Option<f64>,
    /// The changes at the present viscosity.
    changes: Vec<f64>,
}

impl Continuation {
    pub fn new(target: f64) -> Self {
        Self { viscosity: target, target, solved: None, changes: Vec::new() }
    }

    /// Takes note of a Picard step's change, and moves to another viscosity if it is time.
    pub fn judge(&mut self, change: f64) -> Verdict {
        self.changes.push(change);
        if self.viscosity > self.target && change < STAGE_TOLERANCE {
            self.advance();
            Verdict::Advance
        } else if self.has_stalled() {
            self.retreat();
            Verdict::Retreat
        } else {
            Verdict::Stay
        }
    }

    pub fn has_solved_one(&self) -> bool {
        self.solved.is_some()
    }

    /// The least viscosity that was solved, if ever shorter stages below it keep failing.
    pub fn stuck_at(&self) -> Option<f64> {
        let is_short = |solved: &f64| solved / self.viscosity < SHORTEST_STRIDE;
        self.solved.filter(|_| self.viscosity > self.target).filter(is_short)
    }

    pub fn retreat(&mut self) {
        let between = |solved: f64| (solved * self.viscosity).sqrt();
        self.viscosity = self.solved.map_or(RETREAT * self.viscosity, between);
        self.changes.clear();
    }

    fn advance(&mut self) {
        let stride =
            self.solved.map_or(FIRST_STRIDE, |solved| (solved / self.viscosity).powf(GROWTH));
        self.solved = Some(self.viscosity);
        // A last stage of almost no length would be a waste.
        let is_last = self.viscosity / stride.powf(1.2) <= self.target;
        self.viscosity = if is_last { self.target } else { self.viscosity / stride };
        self.changes.clear();
    }

    fn has_stalled(&self) -> bool {
        self.changes.iter().rev().take(PATIENCE).all(|&change| change > STAGE_TOLERANCE)
            && has_stopped_falling(&self.changes)
    }
}

pub fn has_stopped_falling(changes: &[f64]) -> bool {
    let least = |changes: &[f64]| changes.iter().copied().fold(f64::INFINITY, f64::min);
    let (earlier, recent) = changes.split_at(changes.len().saturating_sub(PATIENCE));
    least(recent) > least(earlier) / 2.0
}
