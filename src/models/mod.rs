//! The models. Each declares its keys and fields, and gives its integrands; shared code does the rest.

mod boussinesq;
mod elasticity;
mod flow;
mod heat;
#[cfg(test)]
mod tests;

use crate::problems::Model;

pub const MODELS: &[&Model] = &[
    &heat::POISSON,
    &flow::STOKES,
    &flow::NAVIER_STOKES,
    &flow::DUAL_MIXED_STOKES,
    &flow::DUAL_MIXED_NAVIER_STOKES,
    &elasticity::MODEL,
    &boussinesq::MODEL,
];
