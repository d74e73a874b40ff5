//! The errors of the solved fields against an exact solution.

use super::pde::Norm;
use super::problem::Problem;
use super::solved::FieldError;
use crate::fem::norms::Difference;
use crate::fem::{DIMENSION, Fields, Triangle, Vector};
use crate::mesh::Mesh;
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
        let l2 = difference
            .squared(norm.rule, |component, triangle| fields.on(field, component, triangle))?;
        let h1 = norm.gradient_rule.map(|rule| {
            match norm.gradient_field.map(|name| fields.named(name)) {
                Some(gradient) => difference.squared_gradient(rule, |row, triangle| {
                    let [by_x, by_y] =
                        [0, 1].map(|by| fields.on(gradient, DIMENSION * row + by, triangle));
                    move |_: &Triangle, at| Vector::new(by_x.value(at), by_y.value(at))
                }),
                None => difference.squared_gradient(rule, |component, triangle| {
                    let own = fields.on(field, component, triangle);
                    move |on: &Triangle, at| own.gradient(on, at)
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
