//! What acts at points and along curves, once the reactions of their supports are known.

use super::measured::Singular;
use crate::fem::concentrated::{ConcentratedLoad, PointLoads};
use crate::problems::pde::{Discrete, StateField};
use crate::problems::statement::tables::Outputs;
use crate::support::vectors::largest;

/// A smaller load, beside one that would bring about the whole field, is none.
const NEGLIGIBLE: f64 = 1e-9;

/// A probe is at a point if it is nearer than this share of the mesh's width.
const COINCIDENT: f64 = 1e-5;

fn state_of<'a>(discrete: &'a Discrete, group: &ConcentratedLoad) -> &'a StateField {
    discrete.states.iter().find(|it| it.field == group.field).expect("only a state takes loads")
}

/// The names and the `loads` of the groups on a scalar, or on a vector.
pub fn of_rank<'a>(
    discrete: &'a Discrete,
    loads: &'a [PointLoads],
    is_scalar: bool,
) -> Vec<(&'a str, &'a PointLoads)> {
    let groups = discrete.concentrated.groups.iter().zip(loads);
    let own = groups.filter(|it| (state_of(discrete, it.0).components.len() == 1) == is_scalar);
    own.map(|(group, loads)| (&*group.name, loads)).collect()
}

/// The heat that enters at each.
pub fn fluxes(discrete: &Discrete, loads: &[PointLoads]) -> Vec<(String, f64)> {
    let sum =
        |(name, loads): (&str, &PointLoads)| (name.to_owned(), loads.iter().map(|it| it.1.x).sum());
    of_rank(discrete, loads, true).into_iter().map(sum).collect()
}

pub fn singular(
    discrete: &Discrete,
    loads: &[PointLoads],
    coefficients: &[f64],
    outputs: &Outputs,
) -> Singular {
    if loads.is_empty() {
        return Singular::default();
    }
    let space = &discrete.assembler.space;
    let ([low, high], dimension) = (space.mesh.bounds(), space.mesh.dimension());
    let (width, power) =
        ((high - low).norm(), dimension - 2 + usize::from(space.mesh.is_axisymmetric()));
    let least = |state: &StateField| {
        let size = largest(space.values_in(coefficients, state.components.clone()));
        (state.field, NEGLIGIBLE * state.stiffness * size * width.powi(power as i32))
    };
    let least = std::collections::BTreeMap::from_iter(discrete.states.iter().map(least));
    // A load that the user has applied counts however small it is.
    let is_loaded = |(group, loads): &(&ConcentratedLoad, &PointLoads)| {
        group.applied.iter().any(|it| it.1.norm() > 0.0)
            || loads.iter().any(|it| it.1.norm() > least[&group.field])
    };
    let groups = discrete.concentrated.groups.iter().zip(loads).filter(is_loaded);
    let groups = Vec::from_iter(groups.map(|it| it.0));
    let is_at_one = |&probe: &usize| {
        groups.iter().any(|it| it.is_within(COINCIDENT * width, outputs.probes[probe].0))
    };
    Singular {
        places: groups.iter().map(|group| group.name.clone()).collect(),
        probes: (0..outputs.probes.len()).filter(is_at_one).collect(),
    }
}
