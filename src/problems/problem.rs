//! A problem to solve on a mesh, as typed values.

use crate::fem::Data;
use crate::mesh::Mesh;

/// An equation with its data, and the answers wanted from it.
/// A boundary is named by its index in the mesh's list of boundaries.
#[derive(Clone)]
pub struct Problem {
    pub equation: Equation,
    pub outputs: Outputs,
}

#[derive(Clone)]
pub enum Equation {
    Poisson(Poisson),
    Flow(Flow),
}

/// -Δu = source.
#[derive(Clone)]
pub struct Poisson {
    pub source: Data,
    pub conditions: Conditions<PoissonCondition>,
    pub exact: Option<Data>,
}

#[derive(Clone)]
pub enum PoissonCondition {
    /// u.
    Value(Data),
    /// du/dn.
    Flux(Data),
}

impl PoissonCondition {
    pub(super) fn value(&self) -> Option<&Data> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    pub(super) fn flux(&self) -> Option<&Data> {
        if let Self::Flux(flux) = self { Some(flux) } else { None }
    }
}

/// Stokes or Navier-Stokes flow.
#[derive(Clone)]
pub struct Flow {
    pub elements: FlowElements,
    /// `None` for Stokes. For Navier-Stokes, how to iterate.
    pub picard: Option<Picard>,
    pub viscosity: f64,
    pub source: [Data; 2],
    pub conditions: Conditions<FlowCondition>,
    pub exact_velocity: Option<[Data; 2]>,
    pub exact_pressure: Option<Data>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlowElements {
    TaylorHood,
    /// RT0 stress, with piecewise constant velocity and gradient.
    DualMixed0,
    /// RT1 stress, with discontinuous linear velocity and gradient.
    DualMixed1,
}

#[derive(Clone)]
pub enum FlowCondition {
    Velocity([Data; 2]),
    /// viscosity * du/dn - p n = 0.
    Outflow,
}

impl FlowCondition {
    pub(super) fn velocity(&self) -> Option<&[Data; 2]> {
        if let Self::Velocity(velocity) = self { Some(velocity) } else { None }
    }
}

/// The conditions on a mesh's boundaries. An edge with none has zero flux, or is a wall at rest.
#[derive(Clone)]
pub struct Conditions<C> {
    /// Where an edge lies on several of these boundaries, the last one holds.
    pub named: Vec<(usize, C)>,
    /// The condition on every other boundary edge.
    pub elsewhere: Option<C>,
}

impl<C> Conditions<C> {
    /// The condition on each of the mesh's boundary edges.
    pub(super) fn on_sides(&self, mesh: &Mesh) -> Vec<Option<&C>> {
        let mut conditions = vec![self.elsewhere.as_ref(); mesh.boundary_edges().len()];
        for (boundary, condition) in &self.named {
            for &side in &mesh.boundaries()[*boundary].edges {
                conditions[side as usize] = Some(condition);
            }
        }
        conditions
    }
}

/// How the Navier-Stokes equations are iterated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Picard {
    /// The relative change of the velocity at which to stop.
    pub tolerance: f64,
    /// The most linear solves, those of continuation included.
    pub max_iterations: usize,
    pub acceleration: Acceleration,
    /// Whether a stalled iteration goes by way of higher viscosities.
    pub continuation: bool,
}

impl Default for Picard {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_iterations: 100,
            acceleration: Acceleration::Newton,
            continuation: true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Acceleration {
    /// Each solution is the next wind.
    None,
    /// The next wind is the combination of recent solutions that has the least change.
    Anderson,
    /// As `Anderson`, with Newton steps once the change is small. The last step is still Picard's.
    Newton,
}

/// The answers wanted beside the fields, the errors and the fluxes.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    /// A probe outside the mesh is refused before anything is assembled.
    pub probes: Vec<[f64; 2]>,
    pub lines: Vec<Line>,
    /// The boundaries on which a flow's force is wanted.
    pub forces: Vec<usize>,
    /// Adds the field `stream_function` to a flow, at the cost of one Poisson solve.
    pub stream_function: bool,
}

/// Evenly spaced sample points, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub from: [f64; 2],
    pub to: [f64; 2],
    pub points: usize,
}
