//! The keys of each table of a case file. Those that belong to a model come from its declaration.

use crate::fem::Rank;
use crate::models::MODELS;
use crate::problems::{Dynamics, Model};

pub type Keys = Vec<&'static str>;

pub const CONSTANTS: &str = "constants";
pub const MESH: &[&str] = &[
    "kind", "cells", "x", "y", "z", "size", "path", "outline", "holes", "regions", "refine",
    "curved",
];
/// Those of them that every kind of mesh takes.
pub const ANY_MESH: &[&str] = &["kind", "refine", "curved"];
pub const AXISYMMETRIC: &str = "axisymmetric";
pub const SOLVER: &[&str] =
    &["method", "basis", "factorization", "eliminate", "dense_factor", "ranks", "out_of_core"];
pub const PICARD: &[&str] = &["tolerance", "max_iterations", "acceleration", "continuation"];
pub const TIME: &[&str] = &["start", "end", "step", "tolerance", "max_step"];
pub const LINE: &[&str] = &["from", "to", "points"];
pub const INTEGRAL: &[&str] = &["of", "over"];
pub const DATA: &[&str] = &["from", "field", "table", "columns", "decimal"];
pub const CONSTRAINT: &[&str] = &["field", "weight", "over", "mean", "integral", "acts_on"];

pub fn coefficients(model: &Model) -> Keys {
    model.coefficients.iter().map(|coefficient| coefficient.key).collect()
}

pub fn problem(model: &Model) -> Keys {
    let mut keys = [vec!["kind"], coefficients(model)].concat();
    keys.extend(model.choices.iter().map(|choice| choice.key));
    keys.extend(model.orders.as_ref().map(|_| "order"));
    keys.extend(model.takes_axis.then_some(AXISYMMETRIC));
    keys.extend(model.solved.iter().any(|field| field.kind.rank == Rank::Scalar).then_some("mean"));
    keys
}

pub fn boundary(model: &Model) -> Keys {
    let keys = model.conditions().flat_map(|(key, kind)| [Some(*key), kind.companion()]);
    indexmap::IndexSet::<_>::from_iter(keys.flatten()).into_iter().collect()
}

pub fn point(model: &Model) -> Keys {
    let keys = model.solved.iter().flat_map(|field| field.at_points).map(|key| key.0);
    ["at"].into_iter().chain(keys).collect()
}

pub fn exact(model: &Model) -> Keys {
    model.solved.iter().map(|field| field.kind.name).collect()
}

pub fn initial(model: &Model) -> Keys {
    model.states().map(|field| field.1.kind.name).chain(["from"]).collect()
}

pub fn output(model: &Model) -> Keys {
    let mut keys =
        vec!["directory", "probes", "lines", "integrals", "vtk", "page", "every", "picard_series"];
    keys.extend(["forces", "center", "walls"].into_iter().filter(|_| model.has_forces()));
    keys.extend((model.dynamics != Dynamics::None).then_some("modes"));
    keys.extend(model.optional_fields.iter().map(|field| field.name));
    keys
}

/// The keys that any model has in one table.
pub fn of_any(table: fn(&Model) -> Keys) -> Keys {
    let keys: indexmap::IndexSet<_> = MODELS.iter().flat_map(|model| table(model)).collect();
    keys.into_iter().collect()
}

/// The tables at the top of a case file, as the manual heads them, with their keys where those say
/// where a stray one belongs.
pub fn tables() -> [(&'static str, Keys); 14] {
    [
        ("mesh", MESH.to_vec()),
        ("problem", of_any(problem)),
        ("region.NAME", Vec::new()),
        (CONSTANTS, Vec::new()),
        ("data.NAME", Vec::new()),
        ("boundary.NAME", of_any(boundary)),
        ("point.NAME", Vec::new()),
        ("constraints.NAME", CONSTRAINT.to_vec()),
        // Whoever writes a field's name elsewhere wants to set it, not to state the solution.
        ("exact", Vec::new()),
        ("solver", SOLVER.to_vec()),
        ("picard", PICARD.to_vec()),
        ("time", TIME.to_vec()),
        ("initial", Vec::new()),
        ("output", of_any(output)),
    ]
}
