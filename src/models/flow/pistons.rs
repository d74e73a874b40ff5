//! Boundaries whose motion is unknown: rigid ones, and periodic ones with an unknown jump of the velocity.
//!
//! A uniform pressure does no work on a particle, but it does on a piston. There it is no free mode.

use indexmap::IndexMap;

use crate::fem::{Facet, Ties, Unknowns, Vector};
use crate::problems::{Condition, Jump, Setup, measure_of};
use crate::support::Result;

/// How far the normals of a closed surface, or of two periodic sides, may fail to cancel.
pub const SLACK: f64 = 1e-6;

pub fn moves_freely(condition: Option<&Condition>) -> bool {
    matches!(condition, Some(Condition::Rigid { .. }))
        || condition.and_then(|it| it.jump(0)).is_some_and(Jump::is_unknown)
}

/// For each unknown that moves such a boundary: the fluid that it displaces, by cells, as a restraint
/// on the constant pressures.
pub fn displacements(setup: &Setup) -> Result<Vec<Vec<(usize, Vector, Vector)>>> {
    let (conditions, velocity, space) = (setup.conditions(0), setup.fields[0], &setup.space);
    if conditions.having(moves_freely).is_empty() {
        return Ok(Vec::new());
    }
    // The walls' values are not yet known, and only what they leave free matters.
    let numbers = |facet: &&Facet| {
        Vec::from_iter(
            (0..velocity.components).flat_map(|axis| velocity.on_facet(space, axis, facet)),
        )
    };
    let walls = conditions.having(|it| matches!(it, None | Some(Condition::Value(_))));
    let mut ties = Ties::default();
    setup.impose(
        &mut ties,
        0,
        walls.iter().flat_map(numbers).map(|number| (number, 0.0)).collect(),
    )?;
    let (unknowns, mut displaced) =
        (Unknowns::new(&ties, space.coefficients), IndexMap::<usize, Vec<_>>::new());
    for (_, facets) in conditions.in_use().filter(|it| moves_freely(Some(&it.0.condition))) {
        let size = measure_of(facets);
        for facet in facets {
            velocity.integrate_on(space, facet, &facet.normals(), |number, flux| {
                unknowns.restrict([(number as u32, flux / size)], |unknown, share| {
                    displaced.entry(unknown).or_default().push((
                        facet.cell,
                        facet.centre(),
                        Vector::x() * share,
                    ));
                });
            });
        }
    }
    Ok(displaced.into_values().collect())
}
