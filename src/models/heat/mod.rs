//! Diffusion of a scalar: the Poisson model, and the terms that it shares with a flow that carries heat.

mod conduction;
mod fluxes;
mod poisson;
mod rest;

pub use conduction::{CAPACITY, CONDUCTIVITY, Conduction};
pub use poisson::POISSON;
