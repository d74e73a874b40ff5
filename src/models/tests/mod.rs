//! Solutions checked against exact ones, theory, and the values of other codes.

mod accuracy;
mod answers;
mod cases;
mod compatibility;
mod invariance;
mod iteration;
mod robustness;
mod soap_film;
mod systems;
