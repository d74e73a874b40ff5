//! A JSON Schema of the case file, for editors. Its keys are those that the reader checks.

use serde_json::{Map, Value, json};

use super::{keys, mesh_plan, outline, settings};
use crate::fem::Rank;
use crate::models::MODELS;
use crate::problems::Model;
use crate::problems::declaration::{Allowed, ConditionKind};

/// The keys of any model are offered, and then those of the chosen one are enforced.
pub fn schema() -> Value {
    let offered =
        |keys: fn(&Model) -> keys::Keys, key: fn(&str) -> Entry| table(&keys::of_any(keys), key);
    let of_table = |name: &str| match name {
        "mesh" => (requiring(table(keys::MESH, mesh), &["kind"]), "The mesh to make or to read"),
        "problem" => (requiring(offered(keys::problem, problem), &["kind"]), "The equations"),
        "region" => {
            (named(offered(keys::coefficients, problem)), "Coefficients by region of the mesh")
        }
        "constants" => (named(formula()), "Names for formulas"),
        "boundary" => {
            (named(offered(keys::boundary, boundary)), "Conditions by name of boundary, or `all`")
        }
        "point" => (named(offered(keys::point, point)), "Loads and supports at points, by name"),
        "data" => (
            named(table(keys::DATA, data)),
            "Tables and earlier fields, by their names in formulas",
        ),
        "constraints" => {
            (named(table(keys::CONSTRAINT, constraint)), "Integrals of the solution to fix")
        }
        "exact" => (offered(keys::exact, field), "An exact solution, for error norms"),
        "solver" => (table(keys::SOLVER, solver), "How linear systems are solved"),
        "picard" => (table(keys::PICARD, picard), "The iteration of a nonlinear model"),
        "time" => (requiring(table(keys::TIME, time), &["end"]), "Makes the case one in time"),
        "initial" => (offered(keys::initial, field), "The state to start from"),
        "output" => (offered(keys::output, output), "The answers and files that are wanted"),
        _ => unreachable!("`{name}` has no schema"),
    };
    let mut schema = requiring(
        table(&keys::tables().map(|it| it.0.trim_end_matches(".NAME")), of_table),
        &["mesh", "problem"],
    );
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "A meanzero case".into();
    let of_meshes = mesh_plan::KINDS.iter().map(|(kind, (_, own))| {
        when("mesh", kind, json!({ "mesh": only(&[keys::ANY_MESH, *own].concat()) }))
    });
    schema["allOf"] = MODELS.iter().map(|model| of_model(model)).chain(of_meshes).collect();
    schema
}

fn of_model(model: &Model) -> Value {
    let mut tables = json!({
        "problem": only(&keys::problem(model)),
        "region": { "additionalProperties": only(&keys::coefficients(model)) },
        "boundary": { "additionalProperties": only(&keys::boundary(model)) },
        "point": { "additionalProperties": only(&keys::point(model)) },
        "exact": only(&keys::exact(model)),
        "initial": only(&keys::initial(model)),
        "output": only(&keys::output(model)),
    });
    for (name, is_taken) in [("time", model.has_time()), ("constraints", model.takes_constraints)] {
        tables[name] = is_taken.into();
    }
    when("problem", model.kind, tables)
}

/// A key's schema and its meaning.
type Entry = (Value, &'static str);

fn table(keys: &[&str], entry: impl Fn(&str) -> Entry) -> Value {
    let described = |&key: &&str| {
        let (mut schema, meaning) = entry(key);
        let more =
            schema["description"].as_str().map(|more| format!(". {more}")).unwrap_or_default();
        schema["description"] = format!("{meaning}{more}").into();
        (key.to_owned(), schema)
    };
    json!({ "type": "object", "properties": Map::from_iter(keys.iter().map(described)), "additionalProperties": false })
}

/// Tables under names that the user chooses.
fn named(table: Value) -> Value {
    json!({ "type": "object", "additionalProperties": table })
}

fn requiring(mut table: Value, keys: &[&str]) -> Value {
    table["required"] = keys.into();
    table
}

fn only(keys: &[&str]) -> Value {
    json!({ "propertyNames": { "enum": keys } })
}

fn when(table: &str, kind: &str, tables: Value) -> Value {
    let has_kind = json!({ "properties": { "kind": { "const": kind } }, "required": ["kind"] });
    json!({ "if": { "properties": { table: has_kind }, "required": [table] }, "then": { "properties": tables } })
}

/// Any number may be a formula too, and any name a number.
fn formula() -> Value {
    json!({ "type": ["number", "string"] })
}

fn list(item: Value) -> Value {
    json!({ "type": "array", "items": item })
}

fn one_or_list(item: Value) -> Value {
    json!({ "anyOf": [item.clone(), list(item)] })
}

fn flag() -> Value {
    json!({ "type": "boolean" })
}

fn choice<T>(choices: &[(&str, T)]) -> Value {
    json!({ "enum": Vec::from_iter(choices.iter().map(|choice| choice.0)) })
}

fn mesh(key: &str) -> Entry {
    let corners = list(list(formula()));
    let contour = json!({ "anyOf": [table(outline::KEYS, contour), corners] });
    match key {
        "kind" => (choice(mesh_plan::KINDS), "A built-in shape, your own polygon, or a file"),
        "cells" => (one_or_list(formula()), "Cells on each side, or a count for each axis"),
        "x" | "y" | "z" => (list(formula()), "The extent, as [from, to]"),
        "size" => (formula(), "The length of an edge"),
        "path" => (formula(), "A mesh file, relative to the case file"),
        "outline" => (contour, "The outer contour"),
        "holes" => (one_or_list(contour), "Contours that are left out"),
        "regions" => (one_or_list(contour), "Contours that are meshed inside"),
        "refine" => (formula(), "How often every edge is halved"),
        "curved" => {
            (flag(), "Whether cells, normals and refinement follow the true shape; by default true")
        }
        _ => unreachable!("mesh.{key} has no schema"),
    }
}

fn contour(key: &str) -> Entry {
    match key {
        "points" => (list(list(formula())), "The corners of a polygon"),
        "center" => (list(formula()), "That of a circle or an ellipse"),
        "radius" => (formula(), "That of a circle"),
        "radii" => (list(formula()), "The half axes of an ellipse"),
        "rotation" => (formula(), "The ellipse's turn, in degrees"),
        "name" | "names" => (one_or_list(formula()), "The boundary's name, or one for each side"),
        "size" | "sizes" => (one_or_list(formula()), "The length of an edge here, or on each side"),
        _ => unreachable!("a contour's {key} has no schema"),
    }
}

fn problem(key: &str) -> Entry {
    if let Some(declared) =
        MODELS.iter().flat_map(|model| model.coefficients).find(|it| it.key == key)
    {
        let entry = if declared.may_be_tensor { one_or_list(formula()) } else { formula() };
        let mut schema = one_or_list(entry);
        let rule =
            (declared.allowed != Allowed::Any).then(|| format!("It {}", declared.allowed.rule()));
        let default = declared.default.map(|value| format!("The default is {value}"));
        schema["description"] = Vec::from_iter(rule.into_iter().chain(default)).join(". ").into();
        return (schema, "A coefficient, as a number or a formula");
    }
    if let Some(declared) = MODELS.iter().flat_map(|model| model.choices).find(|it| it.key == key) {
        return (
            json!({ "enum": declared.words, "default": declared.words[0] }),
            "A choice in two dimensions",
        );
    }
    match key {
        "kind" => (json!({ "enum": Vec::from_iter(MODELS.iter().map(|it| it.kind)) }), "The model"),
        keys::AXISYMMETRIC => {
            (flag(), "Whether the mesh is turned about the y axis, with x as the radius")
        }
        "order" => (formula(), "The order of the elements"),
        "mean" => (formula(), "The mean of the scalar field, wherever nothing else fixes it"),
        _ => unreachable!("problem.{key} has no schema"),
    }
}

fn boundary(key: &str) -> Entry {
    let mut declared = MODELS.iter().flat_map(|model| model.conditions());
    let (own, kind) =
        declared.find(|it| it.0 == key || it.1.companion() == Some(key)).expect("it is declared");
    let formulas = one_or_list(formula());
    match (kind, *own == key) {
        (ConditionKind::Value, _) => (formulas, "The field's value"),
        (ConditionKind::ValueOrFree, _) => {
            (formulas, "The field's value; a component may be \"free\"")
        }
        (ConditionKind::Load, _) => (formulas, "The load on each unit of the boundary"),
        (ConditionKind::Total, _) => (formulas, "The whole load on the boundary"),
        (ConditionKind::Rigid, true) => (flag(), "Whether the boundary moves as a rigid body"),
        (ConditionKind::Rigid, false) => (formulas, "The outside torque about the centroid"),
        (ConditionKind::Pressure, _) => (formulas, "The pressure from outside"),
        (ConditionKind::Open, _) => (flag(), "A pressure of zero"),
        (ConditionKind::Robin(_), true) => {
            (formulas, "The flux for each unit of difference from outside")
        }
        (ConditionKind::Robin(_), false) => (formulas, "The value outside"),
        (ConditionKind::Electrode, false) => (formula(), "The drop in value for each unit of flux"),
        (ConditionKind::Electrode, true) => {
            (formula(), "The whole flux of a boundary with one unknown value")
        }
        (ConditionKind::FlowRate, _) => {
            (formula(), "The flow outward, which an unknown pressure drives")
        }
        (ConditionKind::Slip, _) => (flag(), "No normal motion and no shear stress"),
        (ConditionKind::Periodic, true) => {
            (formula(), "The boundary that this one is a translation or a rotation of")
        }
        (ConditionKind::Periodic, false) => (
            formulas,
            "What is added to the field across a periodic pair; a component may be \"free\"",
        ),
    }
}

fn point(key: &str) -> Entry {
    let mut declared = MODELS.iter().flat_map(|model| model.solved).flat_map(|it| it.at_points);
    match declared.find(|it| it.0 == key) {
        None => {
            (list(formula()), "The position; by default those of the mesh's group of this name")
        }
        Some((_, ConditionKind::Total)) => (one_or_list(formula()), "The load on each point"),
        Some(_) => (one_or_list(formula()), "The field's value there"),
    }
}

fn data(key: &str) -> Entry {
    match key {
        "from" => (formula(), "An earlier solution.vtu, on any mesh"),
        "field" => (formula(), "A scalar of that file, or a component"),
        "table" => (one_or_list(one_or_list(formula())), "A list of pairs, or a CSV file"),
        "columns" => {
            (list(formula()), "Those of the arguments and of the values, by number or heading")
        }
        "decimal" => {
            (json!({ "enum": [".", ","] }), "The decimal mark, where the file leaves a doubt")
        }
        _ => unreachable!("data's {key} has no schema"),
    }
}

fn constraint(key: &str) -> Entry {
    match key {
        "field" => (json!({ "enum": keys::of_any(keys::exact) }), "By default the model's first"),
        "weight" => (one_or_list(formula()), "What the field is multiplied by"),
        "over" => (formula(), "A boundary or a region; by default the domain"),
        "mean" => (formula(), "The integral, divided by the size of `over`"),
        "integral" => (formula(), "The integral of the weight times the field"),
        "acts_on" => (formula(), "Where the multiplier enters; by default `over`"),
        _ => unreachable!("a constraint's {key} has no schema"),
    }
}

fn field(key: &str) -> Entry {
    match MODELS
        .iter()
        .flat_map(|model| model.solved)
        .map(|it| it.kind)
        .find(|field| field.name == key)
    {
        Some(field) if field.rank == Rank::Scalar => (one_or_list(formula()), "A formula"),
        Some(_) => (list(formula()), "A formula for each component"),
        None => (formula(), "An earlier solution.vtu, on any mesh"),
    }
}

fn solver(key: &str) -> Entry {
    match key {
        "method" => (choice(settings::METHODS), "Whether the border is removed first"),
        "basis" => (choice(settings::BASES), "The null space basis; the chain is the paper's"),
        "factorization" => (choice(settings::FACTORIZATIONS), "The sparse factorization"),
        "eliminate" => (choice(settings::SIDES), "The side of the border to remove"),
        "dense_factor" => {
            (formula(), "A dense line has more entries than this times the root of the order")
        }
        "ranks" => (formula(), "The number of MUMPS processes"),
        "out_of_core" => (flag(), "Whether MUMPS keeps the factor on disk"),
        _ => unreachable!("solver.{key} has no schema"),
    }
}

fn picard(key: &str) -> Entry {
    match key {
        "tolerance" => (formula(), "The relative change at which to stop"),
        "max_iterations" => (formula(), "The most linear solves"),
        "acceleration" => (choice(settings::ACCELERATIONS), "\"none\" is the plain iteration"),
        "continuation" => (flag(), "Whether a stalled iteration goes by way of easier problems"),
        _ => unreachable!("picard.{key} has no schema"),
    }
}

fn time(key: &str) -> Entry {
    let meaning = match key {
        "start" => "The first time; by default 0",
        "end" => "The last time",
        "step" => "The length of a step",
        "tolerance" => "In place of `step`: the error of a step, as a share of the field's range",
        "max_step" => "The longest step",
        _ => unreachable!("time.{key} has no schema"),
    };
    (formula(), meaning)
}

fn output(key: &str) -> Entry {
    let line = |key: &str| match key {
        "points" => (formula(), "The number of samples"),
        _ => (list(formula()), "An end of the line"),
    };
    let integral = |key: &str| match key {
        "of" => (formula(), "A formula, which may use the solution"),
        _ => constraint(key),
    };
    match key {
        "directory" => (formula(), "The folder for the results"),
        "probes" => (list(one_or_list(formula())), "Points at which to report the solution"),
        "lines" => {
            (named(requiring(table(keys::LINE, line), &["from", "to"])), "Lines to sample, by name")
        }
        "integrals" => (
            named(requiring(table(keys::INTEGRAL, integral), &["of"])),
            "Integrals to report, by name",
        ),
        "vtk" => (flag(), "Whether to write solution.vtu"),
        "page" => (flag(), "Whether to write report.html"),
        "modes" => (formula(), "How many eigenvalues to report among the answers"),
        "every" => (formula(), "The time between saved fields"),
        "picard_series" => (flag(), "Whether to write every iterate"),
        "forces" => {
            (one_or_list(formula()), "Boundaries on which to report the force and the torque")
        }
        "center" => (list(formula()), "The point about which torques are taken"),
        "walls" => (one_or_list(formula()), "Boundaries whose loads go to a CSV file"),
        _ => (flag(), "Whether to add this field"),
    }
}
