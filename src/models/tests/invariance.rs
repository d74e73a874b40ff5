//! Gravity and the choice of units change nothing that physics does not.

use super::cases::*;
use crate::mesh::{self, Contour, Domain, Mesh, Point, Shape};
use crate::problems::{Picard, Solved};

/// A star-shaped polygon about the origin. Its sides are named by their numbers.
fn random_polygon(random: &mut fastrand::Rng, size: f64) -> (Mesh, Vec<Point>) {
    let count = random.usize(4..8);
    let corner = |k: usize| {
        let angle = std::f64::consts::TAU * (k as f64 + 0.4 * random.f64()) / count as f64;
        let radius = 0.7 + 0.5 * random.f64();
        [radius * angle.cos(), radius * angle.sin()]
    };
    let corners: Vec<Point> = (0..count).map(corner).collect();
    let names = (0..count).map(|side| format!("side{side}")).collect();
    let outline = Contour { shape: Shape::Polygon(corners.clone()), names, sizes: Vec::new() };
    (mesh::polygon(&Domain::new(outline, Vec::new()), size).unwrap(), corners)
}

/// A stirred flow in a turning vessel, with lengths and times multiplied by these factors.
fn stirred(elements: FlowElements, inertia: bool, [length, time]: [f64; 2], pull: Point) -> Flow {
    let acceleration = length / (time * time);
    let spin = moving([data(move |_, y| -y / time), data(move |x, _| x / time)]);
    Flow {
        picard: inertia.then(Picard::default),
        source: [
            data(move |_, y| acceleration * (pull[0] + (2.0 * y / length).cos())),
            constant(acceleration * pull[1]),
        ],
        ..driven(elements, 0.1 * length * length / time, everywhere(spin))
    }
}

#[track_caller]
fn assert_same_velocity(found: &Solved, unit: f64, expected: &Solved) {
    let [found, expected] = [found, expected].map(|it| &it.fields.named("velocity").values);
    let fastest = expected.iter().fold(0.0, |most, value| value.abs().max(most));
    assert!(fastest > 0.0 && found.len() == expected.len());
    found.iter().zip(expected).for_each(|(a, b)| assert_near(a / unit, *b, 1e-6 * fastest));
}

#[test]
fn a_uniform_force_or_other_units_leave_an_enclosed_flow_as_it_is() {
    let mut random = fastrand::Rng::with_seed(9);
    for round in 0..6 {
        let (mesh, _) = random_polygon(&mut random, 0.4);
        for elements in ELEMENTS {
            let inertia = round % 2 == 0;
            let plain = run(&mesh, stirred(elements, inertia, [1.0; 2], [0.0; 2]));
            // A larger pull would round away the digits of the formula that it is added to.
            let pull = [1e8, 1e14].map(|most: f64| (random.f64() - 0.5) * most.powf(random.f64()));
            let pulled = run(&mesh, stirred(elements, inertia, [1.0; 2], pull));
            assert_same_velocity(&pulled, 1.0, &plain);

            let units = [(); 2].map(|()| 10f64.powf(14.0 * random.f64() - 7.0));
            let stretched = copies(&mesh, &[&|point| point.map(|value| value * units[0])]);
            let converted = run(&stretched, stirred(elements, inertia, units, pull));
            assert_same_velocity(&converted, units[0] / units[1], &plain);
            assert_eq!([pulled.warnings, converted.warnings].concat(), [""; 0]);
        }
    }
}

#[test]
fn gravity_gives_an_open_tank_its_pressure_and_its_weight() {
    let mesh = mesh::square(6, [0.0, 2.0], [0.0, 3.0]).unwrap();
    let belt = moving([constant(1e-9), constant(0.0)]);
    for elements in ELEMENTS {
        let conditions = on([("bottom", belt.clone()), ("top", outflow())]);
        let weightless = driven(elements, 1e-6, conditions);
        let heavy = Flow { source: [constant(0.0), constant(-10.0)], ..weightless.clone() };
        let outputs = asking(&[[0.7, 1.1]], &["bottom", "right"]);
        let solved = run_with(&mesh, heavy, outputs);
        assert_same_velocity(&solved, 1.0, &run(&mesh, weightless));
        assert_near(flow_at(&solved.answers.probes[0]).1, 19.0, 1e-9);
        assert_near(solved.answers.forces[0].force[1], -60.0, 1e-9);
        assert_near(solved.answers.forces[1].force[0], 45.0, 1e-9);
    }
}

#[test]
fn gravity_drains_a_tank_through_a_side_whose_pressure_is_a_formula() {
    let mesh = square(12);
    let flows = ELEMENTS.map(|elements| {
        let side = on([("right", crate::problems::Condition::Pressure(data(|_, _| 0.0)))]);
        let heavy = Flow { source: [constant(0.0), constant(-1.0)], ..driven(elements, 1.0, side) };
        let outputs = asking(&[[0.9, 0.2]], &["all"]);
        let solved = run_with(&mesh, heavy, outputs);
        let tolerance = if elements == FlowElements::TaylorHood { 1e-12 } else { 0.02 };
        assert_near(solved.answers.forces[4].force[0], 0.0, tolerance);
        assert_near(solved.answers.forces[4].force[1], -1.0, tolerance);
        flow_at(&solved.answers.probes[0]).0[0]
    });
    assert!(flows[0] > 0.0);
    assert_near(flows[1] / flows[0], 1.0, 0.25);
    assert_near(flows[2] / flows[0], 1.0, 0.05);
}

#[test]
fn a_force_between_two_outflows_still_drives_the_flow() {
    let mesh = square(12);
    for (elements, tolerance) in ELEMENTS.into_iter().zip([1e-11, 0.05, 1e-11]) {
        let ends = on([("left", outflow()), ("right", outflow())]);
        let flow = Flow { source: [constant(12.0), constant(0.0)], ..driven(elements, 1.0, ends) };
        let outputs = asking(&[], &["bottom"]);
        let solved = run_with(&mesh, flow, outputs);
        assert_near(solved.answers.fluxes[1].1, 1.0, tolerance);
        assert_near(solved.answers.forces[0].force[0], 6.0, tolerance);
    }
}

/// The two layers' pressure is not linear, so it stays in the system, 1e12 times the flow's own.
#[test]
fn a_slow_flow_under_heavy_layers_converges_to_the_same_velocity() {
    let mesh = square(8);
    for elements in [ELEMENTS[0], ELEMENTS[2]] {
        let lid = on([("top", moving([constant(1e-5), constant(0.0)]))]);
        let weightless = Flow { picard: Some(Picard::default()), ..driven(elements, 1e-7, lid) };
        let layers = [constant(0.0), data(|_, y| if y < 0.5 { -1e-3 } else { -2e-3 })];
        let solved = run(&mesh, Flow { source: layers, ..weightless.clone() });
        assert_same_velocity(&solved, 1.0, &run(&mesh, weightless));
    }
}

#[test]
fn a_stratified_fluid_that_stirs_itself_draws_a_warning() {
    let mesh = mesh::ring(0.1).unwrap();
    let spin = moving([data(|_, y| -1e-3 * y), data(|x, _| 1e-3 * x)]);
    for elements in ELEMENTS {
        let warnings = |stratification: f64| {
            let source = [constant(0.0), data(move |_, y| -9.81 * (1.0 - stratification * y))];
            let flow = Flow { source, ..driven(elements, 1e-6, everywhere(spin.clone())) };
            Vec::from_iter(run(&mesh, flow).unresolved)
        };
        assert!(warnings(1e-2).concat().contains("false flow"), "{elements:?}");
        assert_eq!([warnings(1e-9), warnings(0.0)].concat(), [""; 0]);
    }
}

#[test]
fn each_side_of_a_random_polygon_carries_the_flux_of_its_own_data() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..12 {
        let size = 0.2 + 0.5 * random.f64();
        let (mesh, corners) = random_polygon(&mut random, size);
        let mut conditions = on([("side0", outflow())]);
        let mut exact = vec![0.0; corners.len()];
        for side in 1..corners.len() {
            // The velocity is the curl of ψ, so the flux is the rise of ψ. Some sides stay walls.
            let [a, b, p, q] = [(); 4].map(|()| 12.0 * random.f64() - 6.0);
            if random.u8(..4) == 0 {
                continue;
            }
            let psi = |[x, y]: Point| a * x + b * y + (p * x + q * y).sin();
            exact[side] = psi(corners[(side + 1) % corners.len()]) - psi(corners[side]);
            let velocity = [
                data(move |x, y| b + q * (p * x + q * y).cos()),
                data(move |x, y| -a - p * (p * x + q * y).cos()),
            ];
            conditions.extend(on([(&*format!("side{side}"), moving(velocity))]));
        }
        exact[0] = -exact.iter().sum::<f64>();
        for elements in ELEMENTS {
            let solved = run(&mesh, driven(elements, 1.0, conditions.clone()));
            solved
                .answers
                .fluxes
                .iter()
                .zip(&exact)
                .for_each(|(it, flux)| assert_near(it.1, *flux, 1e-11));
        }
    }
}
