//! Orders of convergence, and errors beside FreeFEM's.

use super::cases::FlowElements::{DualMixed0, DualMixed1, TaylorHood};
use super::cases::*;
use crate::mesh::{self, Mesh};
use crate::problems::Problem;

/// Of the velocity, its gradient and the pressure.
fn theory(elements: FlowElements) -> [f64; 3] {
    match elements {
        TaylorHood => [3.0, 2.0, 2.0],
        DualMixed0 => [1.0, 1.0, 1.0],
        DualMixed1 => [2.0, 2.0, 2.0],
    }
}

#[track_caller]
fn assert_orders(coarse: &Mesh, problem: impl Into<Problem>, theory: &[f64]) {
    let problem = problem.into();
    let [coarse, fine] = [coarse, &coarse.refined(1).unwrap()].map(|mesh| {
        let solved = run(mesh, problem.clone());
        assert_eq!(solved.warnings, [""; 0]);
        errors(&solved)
    });
    let orders: Vec<f64> = coarse.iter().zip(&fine).map(|(a, b)| (a / b).log2()).collect();
    assert_eq!(orders.len(), theory.len());
    let reached = orders.iter().zip(theory).all(|(order, theory)| *order > theory - 0.15);
    assert!(reached, "orders {orders:.2?} against {theory:?}, with errors {fine:?}");
}

#[test]
fn errors_are_within_two_percent_of_freefem() {
    // The L2 errors of FreeFEM 4.11 on 10 and on 20 cells.
    let references: [&[[f64; 2]]; 4] = [
        &[[1.3411e-2, 3.4333e-3]],
        &[[3.9621e-4, 4.9743e-5], [4.2193e-3, 1.0344e-3]],
        &[[7.3990e-2, 3.7018e-2], [1.1632e-1, 5.5481e-2]],
        &[[4.4952e-3, 1.1256e-3], [5.2355e-3, 1.2922e-3]],
    ];
    for (problem, references) in linear_problems().into_iter().zip(references) {
        for (level, cells) in [10, 20].into_iter().enumerate() {
            let solved = run(&square(cells), problem.clone());
            assert_eq!(solved.answers.errors.len(), references.len());
            for (error, reference) in solved.answers.errors.iter().zip(references) {
                assert_near(error.l2, reference[level], 0.02 * reference[level]);
            }
        }
    }
}

#[test]
fn poisson_converges_at_its_orders_with_fluxes_values_or_both() {
    for mesh in [square(16), mesh::ring(0.1).unwrap(), mesh::irregular(0.1).unwrap()] {
        let mut poisson = cosines(1.0);
        let value = valued(poisson.exact.clone().unwrap());
        assert_orders(&mesh, poisson.clone(), &[2.0, 1.0]);
        poisson.conditions.extend(on([(&*mesh.boundaries()[0].name, value.clone())]));
        assert_orders(&mesh, poisson.clone(), &[2.0, 1.0]);
        poisson.conditions = everywhere(value);
        assert_orders(&mesh, poisson, &[2.0, 1.0]);
    }
}

#[test]
fn stokes_converges_at_its_orders() {
    for mesh in [square(8), mesh::ring(0.2).unwrap()] {
        for elements in ELEMENTS {
            assert_orders(&mesh, vortices(elements, 0.5, 1.0), &theory(elements));
        }
    }
}

#[test]
fn kovasznay_flow_converges_at_its_orders_on_the_square() {
    for elements in ELEMENTS {
        let cells = if elements == DualMixed0 { 20 } else { 10 };
        assert_orders(&square(cells), kovasznay(elements), &theory(elements));
    }
}

#[test]
fn kovasznay_flow_converges_at_its_orders_on_an_unstructured_mesh() {
    let mesh = copies(&mesh::ring(0.25).unwrap(), &[&|[x, y]| [0.5 + 0.4 * x, 0.4 * y]]);
    for elements in ELEMENTS {
        assert_orders(&mesh, kovasznay(elements), &theory(elements));
    }
}

#[test]
fn a_large_constant_in_the_exact_pressure_costs_no_digits() {
    let mut flow = vortices(TaylorHood, 1.0, 1.0);
    let plain = run(&square(8), flow.clone()).answers.errors[1].l2;
    let pi = std::f64::consts::PI;
    flow.exact_pressure = Some(data(move |x, y| 1e8 + (pi * x).cos() * (pi * y).cos()));
    assert_near(run(&square(8), flow).answers.errors[1].l2, plain, 1e-5 * plain);
}
