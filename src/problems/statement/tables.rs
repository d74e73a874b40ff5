//! What a case states, as typed values. Boundaries and regions still go by their names.

use crate::fem::Data;
use crate::mesh::{Mesh, Vector};
use crate::support::{Place, Result};

/// The name that stands for every boundary: in a condition, for those with no table of their own.
pub const EVERY_BOUNDARY: &str = "all";

/// A name, and where it was written.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub place: Place,
}

/// Where an integral is taken.
pub enum Subset {
    Cells(Vec<u32>),
    /// Indices of facets.
    Facets(Vec<u32>),
}

impl Named {
    pub fn boundary(&self, mesh: &Mesh) -> Result<usize> {
        mesh.find_boundary(&self.name).map_err(|error| self.place.blame(error))
    }

    pub fn region(&self, mesh: &Mesh) -> Result<usize> {
        mesh.find_region(&self.name).map_err(|error| self.place.blame(error))
    }

    /// A boundary's facets, or all of them.
    pub fn facets(&self, mesh: &Mesh) -> Result<Vec<u32>> {
        match self.boundary(mesh) {
            Err(_) if self.name == EVERY_BOUNDARY => Ok((0..mesh.facets().len() as u32).collect()),
            found => Ok(mesh.boundaries()[found?].facets.clone()),
        }
    }

    /// A boundary or a region. Where a name fits both, the word `boundary` or `region` goes first.
    pub fn subset(&self, mesh: &Mesh) -> Result<Subset> {
        let bare = |word| Self {
            name: self.name.strip_prefix(word).unwrap_or(&self.name).into(),
            ..self.clone()
        };
        let facets = self.facets(mesh).or_else(|_| bare("boundary ").facets(mesh));
        let region = mesh
            .region_named(&self.name)
            .map_or_else(|| mesh.find_region(&bare("region ").name), Ok);
        match (facets, region) {
            (Ok(facets), Err(_)) => Ok(Subset::Facets(facets)),
            (Err(_), Ok(region)) => Ok(Subset::Cells(mesh.regions()[region].cells.clone())),
            (Err(error), Err(other)) => Err(error.with_notes(&[other.to_string()])),
            (Ok(_), Ok(_)) => Err(self.place.error(format!(
                "`{0}` is both a boundary and a region; write \"boundary {0}\" or \"region {0}\"",
                self.name
            ))),
        }
    }
}

impl Subset {
    /// The whole domain, unless it is `named`.
    pub fn of(named: Option<&Named>, mesh: &Mesh) -> Result<Self> {
        let whole = || Ok(Self::Cells((0..mesh.cell_count() as u32).collect()));
        named.map_or_else(whole, |named| named.subset(mesh))
    }

    /// Refuses `data` that need a boundary's normal where there is none.
    pub fn admit<'a>(&self, data: impl IntoIterator<Item = &'a Data>, owner: &Named) -> Result<()> {
        if matches!(self, Self::Cells(_)) && data.into_iter().any(|data| data.uses_normal()) {
            return Err(owner.place.error("the normal exists only on a boundary"));
        }
        Ok(())
    }
}

/// A formula for each component. A tensor has the mean of its diagonal, and then its rows.
#[derive(Clone)]
pub struct Coefficient {
    /// Outside the regions that have their own. `None` if it has no default.
    pub elsewhere: Option<Vec<Data>>,
    /// Where regions overlap, the last one holds.
    pub regions: Vec<(Named, Vec<Data>)>,
    /// Whether the case gives it anywhere.
    pub is_stated: bool,
}

/// Where a facet lies on several named boundaries, the last table holds.
#[derive(Clone)]
pub struct BoundaryTable {
    pub boundary: Named,
    pub condition: Condition,
    /// Whether a load is given by its sum, and spread uniformly.
    pub is_total: bool,
}

/// A load and a support of one field, at points or along a curve. Lists have an entry for each component.
#[derive(Clone)]
pub struct PointTable {
    pub name: Named,
    pub field: usize,
    pub site: Site,
    /// That on each point, or on the whole curve. Empty if there is none.
    pub load: Vec<Data>,
    pub values: Vec<Option<Data>>,
}

#[derive(Clone, Copy)]
pub enum Site {
    At(Vector),
    /// The mesh's group of this name.
    Points,
    Curve,
}

/// A condition on one field. Lists have an entry for each component.
#[derive(Clone)]
pub enum Condition {
    /// A component that is `None` is free.
    Value(Vec<Option<Data>>),
    /// The boundary term of the weak form: a flux or a traction.
    Load(Vec<Data>),
    /// A load of -pressure n.
    Pressure(Data),
    /// A load of flux + transfer (ambient - u).
    Robin {
        transfer: Data,
        ambient: Data,
        flux: Data,
    },
    /// One unknown value, and a load with this sum. Behind an impedance, the load is the difference
    /// from that value over the impedance.
    Electrode {
        total: Amount,
        impedance: Option<Data>,
    },
    /// An unknown rigid motion, under an outside load about the centroid.
    Rigid {
        force: Vec<Amount>,
        torque: Vec<Amount>,
    },
    /// The integral of the normal component, kept by an unknown uniform pressure.
    FlowRate(Amount),
    Slip,
    /// That of the axis of an axisymmetric mesh: no radial motion. No case states it.
    Axis,
    Periodic {
        other: Named,
        jumps: Vec<Jump>,
    },
}

/// What is added to one solved field across a periodic pair, by components.
#[derive(Clone)]
pub struct Jump {
    pub field: usize,
    /// Zero where it is unknown.
    pub given: Vec<Data>,
    /// Where it is unknown: the sum of the load on the boundary, or for a pressure the flow rate.
    pub totals: Vec<Option<Amount>>,
}

impl Jump {
    pub fn is_unknown(&self) -> bool {
        self.totals.iter().any(Option::is_some)
    }
}

impl Condition {
    /// Whether it is a load that depends on the solution by a formula. The weak form integrates those.
    pub fn is_law(&self) -> bool {
        match self {
            Self::Load(load) => load.iter().any(|it| it.uses_state()),
            Self::Robin { transfer, flux, .. } => transfer.uses_state() || flux.uses_state(),
            _ => false,
        }
    }

    /// That of a solved `field`, if this is a periodic condition that has one.
    pub fn jump(&self, field: usize) -> Option<&Jump> {
        let Self::Periodic { jumps, .. } = self else { return None };
        jumps.iter().find(|jump| jump.field == field)
    }

    /// Whether it holds on the axis of an axisymmetric body by symmetry.
    pub fn is_symmetry(&self) -> bool {
        let is_zero = |data: &Data| data.constant() == Some(0.0);
        match self {
            Self::Slip | Self::Axis => true,
            Self::Load(load) => load.iter().all(is_zero),
            Self::Value(values) => matches!(&values[..], [Some(radial), None] if is_zero(radial)),
            _ => false,
        }
    }
}

#[derive(Clone)]
pub struct StatedConstraint {
    pub name: Named,
    /// Its index among the model's fields.
    pub field: usize,
    pub weight: Vec<Data>,
    pub over: Option<Named>,
    pub acts_on: Option<Named>,
    pub target: Target,
}

#[derive(Clone)]
pub enum Target {
    Mean(Amount),
    Integral(Amount),
}

/// A number that may depend on time, but not on position.
#[derive(Clone)]
pub struct Amount(pub Data);

impl Amount {
    pub fn value(&self) -> f64 {
        self.0.constant().expect("a problem is taken at one time before it is laid on a mesh")
    }

    pub fn vector(components: &[Self]) -> Vector {
        Vector::from_fn(|axis, _| components.get(axis).map_or(0.0, Self::value))
    }
}

/// How a nonlinear model is iterated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Picard {
    /// The relative change at which to stop.
    pub tolerance: f64,
    /// If not, the iteration of a time step stops well under the error of that step.
    pub is_tolerance_stated: bool,
    /// The most linear solves, those of continuation included.
    pub max_iterations: usize,
    pub acceleration: Acceleration,
    /// Whether a stalled iteration goes by way of easier problems.
    pub continuation: bool,
    /// Whether the solution is only a start for another, so that its backward error is of no account.
    pub is_rough: bool,
}

impl Default for Picard {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            is_tolerance_stated: false,
            max_iterations: 100,
            acceleration: Acceleration::Newton,
            continuation: true,
            is_rough: false,
        }
    }
}

impl Picard {
    /// If not, it is the paper's plain iteration, which takes no other start and keeps no factor.
    pub fn is_accelerated(&self) -> bool {
        self.acceleration != Acceleration::None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Acceleration {
    /// Each solution is the next state, and each matrix is factored.
    None,
    /// The next state is the combination of recent solutions that has the least change.
    Anderson,
    /// As `Anderson`, with Newton steps once the change is small.
    Newton,
}

/// The answers wanted beside the fields, the errors and the fluxes.
#[derive(Clone, Default)]
pub struct Outputs {
    pub probes: Vec<(Vector, Place)>,
    pub lines: Vec<(Named, Line)>,
    /// The boundaries on which the force and the torque are wanted.
    pub forces: Vec<Named>,
    /// The point about which torques are taken.
    pub center: Vector,
    /// The boundaries along which the load is wanted, facet by facet.
    pub walls: Vec<Named>,
    pub integrals: Vec<Integral>,
    /// The names of the model's optional fields that are wanted.
    pub optional_fields: Vec<&'static str>,
    /// How many modes are wanted. Zero stands for the unstable ones.
    pub modes: Option<usize>,
}

/// Evenly spaced sample points, both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub from: Vector,
    pub to: Vector,
    pub points: usize,
}

#[derive(Clone)]
pub struct Integral {
    pub name: Named,
    pub of: Data,
    /// The indices of the model's variables that it uses.
    pub variables: Vec<usize>,
    pub over: Option<Named>,
}
