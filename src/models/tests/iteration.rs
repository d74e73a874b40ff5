//! Picard iteration, its acceleration and its continuation.

use super::cases::FlowElements::TaylorHood;
use super::cases::*;
use crate::ErrorKind;
use crate::nullspace::Options;
use crate::problems::{Acceleration, Picard, Progress, solve};

fn with(acceleration: Acceleration, continuation: bool) -> Picard {
    Picard { acceleration, continuation, ..Picard::default() }
}

#[test]
fn the_cavity_at_reynolds_1000_meets_the_published_values_in_few_solves() {
    let mesh = square(64);
    let probes = [[0.5, 0.1717], [0.1578, 0.5], [0.9092, 0.5]];
    let flow = cavity(TaylorHood, 1000.0, Picard::default());
    let solved = run_with(&mesh, flow, asking(&probes, &[]));
    assert!(solved.picard.unwrap().len() <= 20);
    // Botella and Peyret (1998).
    let published = [(0, -0.388_569_8), (1, 0.376_944_7), (1, -0.527_077_1)];
    for (probe, (axis, value)) in solved.answers.probes.iter().zip(published) {
        assert_near(flow_at(probe).0[axis], value, 1e-3);
    }
}

#[test]
fn each_acceleration_reaches_the_same_flow_sooner() {
    let mesh = square(10);
    for elements in ELEMENTS {
        let [plain, anderson, newton] =
            [Acceleration::None, Acceleration::Anderson, Acceleration::Newton]
                .map(|way| run(&mesh, cavity(elements, 200.0, with(way, false))));
        let solves = [&plain, &anderson, &newton].map(|it| it.picard.as_ref().unwrap().len());
        assert!(solves[0] > solves[1] && solves[1] > solves[2], "{elements:?}: {solves:?}");
        assert!(plain.picard.as_ref().unwrap().iter().all(|step| step.is_factored));
        // The system that is compared and exported is Picard's, however the flow was reached.
        let system = assemble(&mesh, cavity(elements, 200.0, Picard::default())).matrix;
        assert_eq!(system.rows(), plain.factor.system.matrix.rows());
        let entries = system.values().iter().zip(plain.factor.system.matrix.values());
        entries.for_each(|(found, expected)| assert_near(*found, *expected, 1e-8));
        for solved in [anderson, newton] {
            let [found, expected] = [&solved, &plain].map(|it| &it.fields.named("velocity").values);
            found
                .iter()
                .zip(expected)
                .for_each(|(found, expected)| assert_near(*found, *expected, 1e-6));
            let factored = solved.picard.as_ref().unwrap().iter().filter(|step| step.is_factored);
            assert!(factored.count() <= 4 && solved.backward_error < 1e-13, "{elements:?}");
        }
    }
}

#[test]
fn continuation_rescues_an_iteration_that_stalls() {
    let mesh = square(32);
    let solved = run(&mesh, cavity(TaylorHood, 7500.0, Picard::default()));
    let history = solved.picard.unwrap();
    assert!(history.iter().any(|step| step.ramp.unwrap().value > 1.0 / 7500.0));
    let last = history.last().unwrap();
    assert!(last.ramp.unwrap().value == 1.0 / 7500.0 && last.change <= 1e-8);
}

#[test]
fn failure_gives_the_history_and_what_to_try() {
    let mesh = square(8);
    let settings = Picard { max_iterations: 3, ..with(Acceleration::None, false) };
    let error = attempt(&mesh, cavity(TaylorHood, 500.0, settings)).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::NotConverged);
    for words in ["in 3 linear solves", "2.000e-3:\n  1.0e0 ", "acceleration", "max_iterations"] {
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn more_iterations_are_not_advised_where_they_cannot_help() {
    let mesh = square(6);
    let failure = |reynolds: f64, picard| {
        attempt(&mesh, cavity(TaylorHood, reynolds, picard)).err().unwrap().to_string()
    };
    let stuck = failure(1e5, Picard::default());
    assert!(stuck.contains("stuck at viscosity") && !stuck.contains("max_iterations"), "{stuck}");
    let at_rounding = failure(10.0, Picard { tolerance: 1e-30, ..Picard::default() });
    assert!(at_rounding.contains("tolerance,") && !at_rounding.contains("max_iterations"));
}

#[test]
fn fluid_at_rest_converges_though_its_velocity_is_only_rounding_error() {
    for (gravity, viscosity) in [(0.0, 1.0), (-9.81, 1.0), (-9.81, 1e-5)] {
        let flow = Flow {
            picard: Some(Picard::default()),
            source: [constant(0.0), constant(gravity)],
            exact_pressure: Some(data(move |_, y| gravity * y)),
            ..driven(TaylorHood, viscosity, Vec::new())
        };
        let solved = run(&square(8), flow);
        assert!(solved.picard.unwrap().len() <= 3 && solved.answers.errors[0].l2 < 1e-12);
    }
}

#[test]
fn the_listener_sees_every_iterate() {
    let mut seen = Vec::new();
    let solved = solve(
        &square(6),
        &kovasznay(TaylorHood).into(),
        &Options::default(),
        Default::default(),
        &mut |progress| {
            if let Progress::Iterated { iteration, step, fields } = progress {
                assert_eq!(iteration, seen.len() + 1);
                seen.push((step, fields().named("velocity").values.clone()));
            }
            Ok(())
        },
    )
    .unwrap();
    assert!(seen.iter().map(|(step, _)| step).eq(&solved.picard.unwrap()));
    assert_eq!(seen.last().unwrap().1, solved.fields.named("velocity").values);
    assert_ne!(seen[0].1, seen[1].1);
}
