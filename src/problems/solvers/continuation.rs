//! Continuation in the factor on a model's ramp coefficient.
//!
//! The iteration starts at one. If it stalls, it solves roughly at a higher factor and comes back down
//! in stages, each starting from the last; a stage that stalls is halved.

/// The ratio by which to retreat while no stage has been solved.
const RETREAT: f64 = 4.0;

/// The ratio of the first stage back down.
const FIRST_STRIDE: f64 = 2.0;

/// After a stage is solved, the next one's ratio is its ratio to this power.
const GROWTH: f64 = 1.25;

/// A stage whose ratio has been cut to less than this will hardly reach the target.
const SHORTEST_STRIDE: f64 = 1.2;

pub struct Continuation {
    pub factor: f64,
    /// That of the last stage that was solved.
    pub solved: Option<f64>,
}

impl Continuation {
    /// Whether ever shorter stages keep failing.
    pub fn is_stuck(&self) -> bool {
        self.solved.is_some_and(|solved| solved / self.factor < SHORTEST_STRIDE)
    }

    pub fn retreat(&mut self) {
        let between = |solved: f64| (solved * self.factor).sqrt();
        self.factor = self.solved.map_or(RETREAT * self.factor, between);
    }

    pub fn advance(&mut self) {
        let stride = self.solved.map_or(FIRST_STRIDE, |solved| (solved / self.factor).powf(GROWTH));
        self.solved = Some(self.factor);
        // A last stage of almost no length would be a waste.
        self.factor = if self.factor <= stride.powf(1.2) { 1.0 } else { self.factor / stride };
    }
}
