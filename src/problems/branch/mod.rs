//! Pseudo-arclength continuation: the branch of steady solutions as one number of a case varies.

mod corrector;
mod events;
mod family;
mod trace;

pub use events::{Event, EventKind};
pub use family::Family;
pub use trace::{Course, Outcome, Station, trace};
