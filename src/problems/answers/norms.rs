//! The errors of the solved fields against an exact solution.

use super::measured::FieldError;
use crate::fem::norms::Difference;
use crate::fem::{Cell, Fields, Vector};
use crate::mesh::Mesh;
use crate::problems::pde::Norm;
use crate::problems::statement::problem::Problem;
use crate::support::Result;

pub fn errors(
    mesh: &Mesh,
    problem: &Problem,
    norms: &[Norm],
    fields: &Fields,
) -> Result<Vec<FieldError>> {
    let mut errors = Vec::new();
    for ((field, exact), norm) in fields.fields.iter().zip(&problem.exact).zip(norms) {
        let Some(exact) = exact else { continue };
        let mut difference = Difference::new(mesh, exact, &norm.free);
        let l2 =
            difference.squared(norm.rule, |component, cell| fields.on(field, component, cell))?;
        let h1 = norm.gradient_rule.map(|rule| {
            match norm.gradient_field.map(|name| fields.named(name)) {
                Some(gradient) => difference.squared_gradient(rule, |row, cell| {
                    let dimension = mesh.dimension();
                    let own: Vec<_> = (0..dimension)
                        .map(|by| fields.on(gradient, dimension * row + by, cell))
                        .collect();
                    move |_: &Cell, at| {
                        Vector::from_fn(|by, _| own.get(by).map_or(0.0, |it| it.value(at)))
                    }
                }),
                None => difference.squared_gradient(rule, |component, cell| {
                    let own = fields.on(field, component, cell);
                    move |on: &Cell, at| own.gradient(on, at)
                }),
            }
        });
        errors.push(FieldError {
            field: field.kind.name,
            l2: l2.sqrt(),
            h1: h1.transpose()?.map(f64::sqrt),
        });
    }
    Ok(errors)
}
