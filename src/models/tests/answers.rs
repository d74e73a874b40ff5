//! Probes, lines, forces, fluxes, vorticity and the stream function, against exact values.

use std::f64::consts::PI;

use super::cases::FlowElements::{DualMixed0, DualMixed1, TaylorHood};
use super::cases::*;
use crate::ErrorKind;
use crate::mesh;
use crate::problems::{Line, Outputs, Picard, Problem, Solved};

/// Flow through the unit square from left to right: u = (y (1 - y), 0), p = 2 ν (1 - x).
fn poiseuille(elements: FlowElements, viscosity: f64) -> Flow {
    let inflow = moving([data(|_, y| y * (1.0 - y)), constant(0.0)]);
    driven(elements, viscosity, on([("left", inflow), ("right", outflow())]))
}

/// The square's boundaries are bottom, right, top and left.
fn all_forces() -> Outputs {
    asking(&[], &["all"])
}

fn stream_function() -> Outputs {
    Outputs { optional_fields: vec!["stream_function"], ..Outputs::default() }
}

#[track_caller]
fn assert_field(solved: &Solved, name: &str, tolerance: f64, exact: impl Fn(f64, f64) -> f64) {
    for (at, &value) in solved.fields.points.iter().zip(&solved.fields.named(name).values) {
        assert_near(value, exact(at.x, at.y), tolerance);
    }
}

#[test]
fn channel_flow_has_its_forces_fluxes_and_fields() {
    let mesh = square(12);
    for (elements, tolerance) in [(TaylorHood, 1e-11), (DualMixed0, 0.1), (DualMixed1, 1e-11)] {
        let outputs = Outputs {
            optional_fields: vec!["stream_function"],
            ..asking(&[[0.3, 0.43]], &["all"])
        };
        let solved = run_with(&mesh, poiseuille(elements, 0.5), outputs);
        assert_eq!((solved.factor.system.border_rows, solved.warnings.len()), (0, 0));
        let forces = [[0.5, -0.5], [0.0, 0.0], [0.5, 0.5], [-1.0, 0.0]];
        for (found, exact) in solved.answers.forces.iter().zip(forces) {
            (0..2).for_each(|axis| assert_near(found.force[axis], exact[axis], tolerance));
        }
        for (&(_, found), exact) in solved.answers.fluxes.iter().zip([0.0, 1.0, 0.0, -1.0]) {
            assert_near(found, exact / 6.0, 1e-12);
        }
        let (velocity, pressure) = flow_at(&solved.answers.probes[0]);
        assert_near(pressure, 0.7, tolerance);
        assert_near(
            velocity[0],
            0.43 * 0.57,
            tolerance.max(f64::from(elements != TaylorHood) / 500.0),
        );
        assert_field(&solved, "vorticity", 2.0 * tolerance, |_, y| 2.0 * y - 1.0);
        assert_field(&solved, "stream_function", 2e-3, |_, y| y * y / 2.0 - y * y * y / 3.0);
    }
}

#[test]
fn a_force_is_that_of_the_true_stress() {
    // In the shear u = (y, 0) the stress is ν on all four sides, but ν du/dn only on two.
    for elements in ELEMENTS {
        let shear = following(elements, 2.0, [data(|_, y| y), constant(0.0)]);
        let solved = run_with(&square(4), shear, all_forces());
        let forces = [[2.0, 0.0], [0.0, -2.0], [-2.0, 0.0], [0.0, 2.0]];
        for (found, exact) in solved.answers.forces.iter().zip(forces) {
            (0..2).for_each(|axis| assert_near(found.force[axis], exact[axis], 1e-10));
        }
    }
}

#[test]
fn navier_stokes_forces_leave_out_the_momentum_that_passes_through() {
    // On the left, Kovasznay's normal stress integrates to -p there, less its mean.
    let decay = 20.0 - (400.0 + 4.0 * PI * PI).sqrt();
    let exact = 0.5 - ((2.0 * decay).exp() - 1.0) / (4.0 * decay);
    for (elements, cells, tolerance) in
        [(TaylorHood, 12, 2e-3), (DualMixed0, 24, 5e-2), (DualMixed1, 16, 2e-3)]
    {
        let solved = run_with(&square(cells), kovasznay(elements), all_forces());
        assert_near(solved.answers.forces[3].force[0], exact, tolerance);
    }
}

#[test]
fn poisson_fluxes_balance_the_source_and_split_at_corners() {
    let mesh = square(20);
    let exact = data(|x, y| x * x + 3.0 * y);
    let conditions = on([("top", with_flux(constant(3.0))), ("all", valued(exact))]);
    let solved = run(&mesh, Poisson { source: constant(-2.0), conditions, exact: None });
    for (&(_, found), exact) in solved.answers.fluxes.iter().zip([-3.0, 2.0, 3.0, 0.0]) {
        assert_near(found, exact, 2e-3);
    }
    assert_near(solved.answers.fluxes.iter().map(|flux| flux.1).sum(), 2.0, 1e-12);
}

#[test]
fn a_wall_at_rest_keeps_the_node_that_it_shares_with_the_lid() {
    let mesh = square(4);
    let outputs = asking(&[[0.0, 1.0], [1.0, 1.0], [0.125, 1.0]], &[]);
    let mut flow = cavity(TaylorHood, 1.0, Picard::default());
    for elsewhere in [None, Some(moving([data(|x, _| 0.0 * x), constant(0.0)]))] {
        flow.conditions.extend(elsewhere.into_iter().flat_map(everywhere));
        let solved = run_with(&mesh, flow.clone(), outputs.clone());
        let speeds: Vec<f64> =
            solved.answers.probes.iter().map(|probe| flow_at(probe).0[0]).collect();
        assert_eq!(speeds, [0.0, 0.0, 1.0]);
    }
}

#[test]
fn the_stream_function_finds_the_level_of_a_hole() {
    let mesh = mesh::ring(0.1).unwrap();
    let psi = |x: f64, y: f64| (PI * x).sin() * (PI * y).sin() / PI;
    for (elements, tolerance) in [(TaylorHood, 2e-4), (DualMixed0, 1e-2), (DualMixed1, 2e-4)] {
        let solved = run_with(&mesh, vortices(elements, 1.0, 1.0), stream_function());
        let lowest =
            mesh.vertices().iter().min_by(|a, b| (a[1], a[0]).partial_cmp(&(b[1], b[0])).unwrap());
        let level = lowest.map(|at| psi(at.x, at.y)).unwrap();
        assert_field(&solved, "stream_function", tolerance, |x, y| psi(x, y) - level);
    }
}

#[test]
fn a_thin_plate_takes_the_level_of_the_flow_around_it() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..6 {
        // Rounding gives the turned plate's two sides an area of either sign.
        let (sine, cosine) = random.f64().sin_cos();
        let turned =
            copies(&square(6), &[&|[x, y]| [cosine * x - sine * y, sine * x + cosine * y]]);
        let mesh = mesh::slit(turned, &[22, 23, 24, 25, 26]);
        let along = following(TaylorHood, 1.0, [constant(cosine), constant(sine)]);
        let solved = run_with(&mesh, along, stream_function());
        assert_field(&solved, "stream_function", 1e-12, |x, y| cosine * y - sine * x);
    }
}

#[test]
fn flow_out_of_a_hole_has_no_stream_function() {
    let spring = [data(|x, y| x / (x * x + y * y)), data(|x, y| y / (x * x + y * y))];
    let flow = following(TaylorHood, 1.0, spring);
    let solved = run_with(&mesh::ring(0.2).unwrap(), flow, stream_function());
    assert!(solved.fields.fields.iter().all(|field| field.kind.name != "stream_function"));
    assert!(matches!(&solved.warnings[..], [only] if only.contains("net flux through the hole")));
}

#[test]
fn a_line_skips_holes_and_a_probe_in_one_is_refused() {
    let mesh = mesh::ring(0.2).unwrap();
    let plane = data(|x, y| x + 2.0 * y);
    let conditions = everywhere(valued(plane));
    let poisson = Poisson { source: constant(0.0), conditions, exact: None };
    let lines = vec![(
        named("a"),
        Line { from: [-0.9, 0.0, 0.0].into(), to: [0.9, 0.1, 0.0].into(), points: 3 },
    )];
    let solved = run_with(&mesh, poisson.clone(), Outputs { lines, ..Outputs::default() });
    assert_eq!(solved.answers.lines[0].len(), 2);
    for (sample, exact) in solved.answers.lines[0].iter().zip([-0.9, 1.1]) {
        assert_near(sample.values[0].1[0], exact, 1e-12);
    }
    let outputs = asking(&[[0.0, 0.0]], &[]);
    let error = attempt(&mesh, Problem { outputs, ..poisson.into() }).err().unwrap();
    assert_eq!(error.to_string(), "case.toml: the probe at [0.0, 0.0] is outside the mesh");
}

#[test]
fn outflows_that_have_no_meaning_are_refused() {
    let mesh = square(3);
    let free = [DualMixed0, DualMixed1]
        .map(|it| (driven(it, 1.0, everywhere(outflow())), "every boundary"));
    let inertial = Flow { picard: Some(Picard::default()), ..poiseuille(DualMixed0, 1.0) };
    for (flow, cause) in free.into_iter().chain([(inertial, "has no `outflow`")]) {
        let error = attempt(&mesh, flow).err().unwrap();
        assert!(
            error.kind() == ErrorKind::BadInput && error.to_string().contains(cause),
            "{error}"
        );
    }
}
