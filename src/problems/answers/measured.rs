//! The answers of a solve.

use serde::Serialize;

use crate::fem::FieldKind;
use crate::problems::pde::UnknownKind;

/// Lists go by the name of a boundary, an integral or a constraint.
pub struct Measured {
    /// One entry for each field that has an exact solution.
    pub errors: Vec<FieldError>,
    pub probes: Vec<Sample>,
    /// The samples of each line, less those that lie outside the mesh.
    pub lines: Vec<Vec<Sample>>,
    /// On each boundary that was asked for, and on each point and curve.
    pub forces: Vec<BoundaryForce>,
    pub walls: Vec<Vec<WallSample>>,
    pub fluxes: Vec<(String, f64)>,
    /// Empty where `fluxes` are those of heat.
    pub heat_fluxes: Vec<(String, f64)>,
    /// In time, the integrals of the fluxes of heat from the start.
    pub accumulated_fluxes: Vec<(String, f64)>,
    pub boundary_unknowns: Vec<(UnknownKind, String, Vec<f64>)>,
    pub singular: Singular,
    pub integrals: Vec<(String, f64)>,
    /// The multiplier of each row of the border.
    pub constraints: Vec<(String, f64)>,
    pub modes: Vec<Mode>,
    pub warnings: Vec<String>,
}

/// It has those of the numbers that mean something for its model.
#[derive(Clone, Debug, Serialize)]
pub struct Mode {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub eigenvalue: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub growth_rate: Option<f64>,
    /// In cycles per unit of time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// Along each axis.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub effective_mass: Vec<f64>,
    pub residual: f64,
}

impl Mode {
    pub fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let Self { eigenvalue, growth_rate, frequency, .. } = *self;
        let all =
            [("eigenvalue", eigenvalue), ("growth_rate", growth_rate), ("frequency", frequency)];
        all.into_iter().filter_map(|it| Some((it.0, it.1?)))
    }

    /// Those, the effective masses and the residual, as the columns of a table.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let masses = ["effective_mass_x", "effective_mass_y", "effective_mass_z"].into_iter();
        let masses = masses.zip(self.effective_mass.iter().copied());
        self.named().chain(masses).chain([("residual", self.residual)])
    }
}

/// Where a load acts on no area, so that the solution is singular.
#[derive(Default)]
pub struct Singular {
    /// The names of those points and curves.
    pub places: Vec<String>,
    /// The indices of the probes there.
    pub probes: Vec<usize>,
}

impl Singular {
    pub fn note(&self) -> Option<String> {
        let more = if self.places.len() > 1 {
            format!(" and {} more", self.places.len() - 1)
        } else {
            String::new()
        };
        Some(format!(
            "the solution is singular at `{}`{more}, where a load acts on no area, so values close by depend on the mesh",
            self.places.first()?
        ))
    }
}

impl Measured {
    /// The fluxes of heat, in a model that has any.
    pub fn conducted(&mut self) -> &mut Vec<(String, f64)> {
        if self.heat_fluxes.is_empty() { &mut self.fluxes } else { &mut self.heat_fluxes }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldError {
    pub field: &'static str,
    pub l2: f64,
    /// The L2 norm of the error's gradient, where the discretisation has a gradient.
    pub h1: Option<f64>,
}

/// The solution at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub at: Vec<f64>,
    /// Fields with their components.
    pub values: Vec<(FieldKind, Vec<f64>)>,
}

impl Sample {
    /// Each component under its own name.
    pub fn components(&self) -> impl Iterator<Item = (String, f64)> {
        self.values
            .iter()
            .flat_map(|(kind, values)| kind.component_names().zip(values.iter().copied()))
    }
}

/// What the material exerts on a boundary.
#[derive(Clone)]
pub struct BoundaryForce {
    pub name: String,
    pub force: Vec<f64>,
    /// One number in the plane, and three in space.
    pub torque: Vec<f64>,
}

/// A facet of a wall, and the mean load that the material exerts on it, under a file's headings.
pub type WallSample = Vec<(&'static str, f64)>;
