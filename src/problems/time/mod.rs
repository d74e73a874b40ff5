//! Time stepping.

pub mod initial_answers;
pub mod initial_heat;
pub mod instability;
pub mod stage;
pub mod stepper;
pub mod storage;
pub mod tr_bdf2;
