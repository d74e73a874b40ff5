//! What a discretised equation must provide to be solved.

use std::ops::Range;

use super::FieldError;
use crate::fem::{Assembler, Fields, LocalMatrix, Triangle, Vector};
use crate::support::Result;

pub trait Pde: Sync {
    /// The space, the boundary values, the load and the border.
    fn assembler(&self) -> &Assembler<'_>;

    /// Sets the blocks of one triangle. With no linearisation the form must be symmetric.
    fn weak_form(&self, on: &Triangle, about: Option<Linearisation>, local: &mut LocalMatrix);

    /// The velocity's fields, by whose change an iteration is judged.
    fn wind_fields(&self) -> Range<usize> {
        0..0
    }

    /// The fields that hold the pressure. Their blocks must not depend on the linearisation.
    fn pressure_fields(&self) -> Range<usize> {
        0..0
    }

    /// What is amiss with the data, which is known before the solve.
    fn data_warnings(&self) -> &[String];

    fn fields(&self, coefficients: &[f64]) -> Fields;

    /// Measures a solution, and may add fields that cost too much to make for every iterate.
    fn answers(&self, coefficients: &[f64], fields: &mut Fields) -> Result<Answers>;
}

/// What one step of a nonlinear iteration holds fixed.
#[derive(Clone, Copy)]
pub struct Linearisation<'a> {
    pub viscosity: f64,
    /// Coefficients, of which the velocity's carry the flow along.
    pub wind: &'a [f64],
    /// Whether the form has the rest of the derivative too, which makes the step Newton's.
    pub newton: bool,
}

pub struct Answers {
    pub errors: Vec<FieldError>,
    /// One for each boundary edge.
    pub fluxes: Vec<f64>,
    /// One for each boundary edge of a flow.
    pub forces: Vec<Vector>,
    pub warnings: Vec<String>,
}
