//! Heat that is conserved, and what is said where a run of heat conduction goes wrong.

use std::f64::consts::PI;

use serde_json::json;

use crate::harness::{Folder, assert_near, column, number, only_warning, solved, solved_coarsely};

const QUENCH: &str = "mesh = { kind = 'box', cells = [16, 2, 2], x = [0, 0.2], y = [0, 0.025], z = [0, 0.025] }
    problem = { kind = 'poisson', conductivity = 15, capacity = 3.8e6 }\ninitial.u = 20\nboundary.left.value = 500
    time = { end = 10, tolerance = 1e-3 }\noutput.integrals.heat.of = 'capacity * (u - 20)'";

#[test]
fn the_initial_state_holds_the_heat_of_its_formula_within_its_range() {
    let case = "problem = { kind = 'poisson', capacity = 'if(x < 1, 10, 1)' }\ntime = { end = 1, step = 1 }
        output.integrals = { heat.of = 'capacity * u' }\noutput.probes = [[1, 0.5], [0.75, 0.5], [1.25, 0.25], [0.5, 0.5]]
        mesh = { kind = 'square', cells = [8, 4], x = [0, 2] }";
    for (formula, heat, tolerance) in [
        ("if(x < 1, 100, 0)", 1000.0, 1e-10),
        ("if(x < 1.1, 100, 0)", 1010.0, 1e-3),
        ("100 * sin(pi * y)", 2200.0 / PI, 1e-7),
        ("100 * exp(-((x - 0.6)^2 + (y - 0.4)^2) / 1e-4)", 0.1 * PI, 1e-7),
    ] {
        for order in ["problem.order=1", "problem.order=2"] {
            let folder = Folder::new();
            folder.solved(case, &[&format!("initial.u={formula}"), order]);
            let history = folder.read("output/case/history.csv");
            column(&history, "integrals.heat")
                .into_iter()
                .for_each(|it| assert_near(it, heat, tolerance));
            for probe in 1..=4 {
                let start = column(&history, &format!("probes.{probe}.u"))[0];
                assert!((-1e-9..100.000001).contains(&start), "{formula}, {order}: {start}");
            }
        }
    }
}

#[test]
fn what_enters_is_what_is_stored() {
    for settings in [
        &["problem.order=1"][..],
        &["problem.order=2", "boundary.right.transfer=900", "boundary.top.flux=1e4 * sin(t) * x"],
        &["boundary.left.value=if(t < 4, 500, 20)", "boundary.right.total_flux=7"],
    ] {
        let folder = Folder::new();
        folder.solved(QUENCH, settings);
        let history = folder.read("output/case/history.csv");
        let (times, stored) = (column(&history, "t"), column(&history, "integrals.heat"));
        assert_eq!(times[0], 0.0);
        let entered = ["left", "right", "top"]
            .map(|it| column(&history, &format!("accumulated_fluxes.{it}")));
        for (row, &stored) in stored.iter().enumerate() {
            assert_near(entered.iter().map(|it| it[row]).sum(), stored, 1e-7);
        }
        if settings.len() == 1 {
            let flux = column(&history, "fluxes.left");
            let trapezoids = (1..times.len())
                .map(|at| (times[at] - times[at - 1]) * (flux[at] + flux[at - 1]) / 2.0);
            assert_near(trapezoids.sum::<f64>() / stored[stored.len() - 1], 1.0, 2e-3);
        }
    }
}

#[test]
fn an_undershoot_is_reported_until_the_mesh_is_fine_enough() {
    assert!(only_warning(&solved(QUENCH, &[])).contains("its data allow nothing below 2.0000e1"));
    assert_eq!(
        solved(QUENCH, &["mesh.cells=[400, 1, 1]", "mesh.y=[0, 5e-4]", "mesh.z=[0, 5e-4]"])["warnings"],
        json!([])
    );
    let cooled = solved(QUENCH, &["time.end=1e4", "boundary.right.flux=-1e5", "problem.order=2"]);
    assert_eq!(cooled["warnings"], json!([]));
}

#[test]
fn the_error_of_a_stiff_step_is_estimated_as_it_is() {
    let case =
        "mesh = { kind = 'square', cells = 2 }\nexact.u = 'sin(t)'\ntime = { end = 20, step = 2 }
        problem = { kind = 'poisson', reaction = 1e6, source = '1e6 * sin(t) + cos(t)' }";
    let report = solved(case, &[]);
    let ratio = 2.0 * number(&report, "/time/step_error")
        / number(&report, "/time/extremes/errors.u.l2/max");
    assert!((0.5..5.0).contains(&ratio), "{ratio}");
    assert_eq!(report["warnings"], json!([]));
}

#[test]
fn growth_without_bound_is_told_from_growth_that_the_data_drive() {
    let case = "mesh = { kind = 'square', cells = 8 }\nproblem.kind = 'poisson'\ninitial.u = 1\ntime = { end = 1, step = 0.01 }";
    let far = [
        "boundary.left.value=1",
        "constraints.warmth={ mean = 2, over = 'bottom', acts_on = 'top' }",
    ];
    for unstable in [&["problem.reaction=-20"][..], &far] {
        let folder = Folder::new();
        folder.write("case.toml", case);
        let flags = unstable.iter().flat_map(|&it| ["--set", it]);
        let message =
            folder.run(&Vec::from_iter(["run", "case.toml"].into_iter().chain(flags))).stderr;
        assert!(
            message.contains("grows without bound") || message.contains("blows up"),
            "{message}"
        );
    }
    for sound in
        ["problem.reaction=-1", "problem.source=exp(10 * t)", "boundary.all.value=1 + 1e6 * t^6"]
    {
        assert_eq!(solved_coarsely(case, &[sound])["warnings"], json!([]), "{sound}");
    }
}

#[test]
fn the_fluxes_of_a_periodic_pair_are_opposite_and_right() {
    let case = "problem = { kind = 'poisson', order = 2, conductivity = '2 + sin(2 * pi * x)' }
        boundary.right = { periodic = 'left', jump = 1 }\nboundary.top.periodic = 'bottom'\n";
    for mesh in [
        "kind = 'square', cells = 24 }",
        "kind = 'box', cells = [24, 2, 2] }\nboundary.front.periodic = 'back'",
    ] {
        let report = solved(&format!("{case}mesh = {{ {mesh}"), &[]);
        assert_near(number(&report, "/fluxes/right"), 3f64.sqrt(), 1e-5);
        assert_near(number(&report, "/fluxes/right") + number(&report, "/fluxes/left"), 0.0, 1e-12);
        assert_near(number(&report, "/fluxes/top") + number(&report, "/fluxes/bottom"), 0.0, 1e-12);
    }
}

#[test]
fn a_flux_that_is_lost_in_rounding_is_called_so() {
    let case = "mesh = { kind = 'box', cells = [6, 3, 3], x = [0, 2] }\nboundary = { left.value = 20, right.value = 100 }
        problem = { kind = 'poisson', order = 2, conductivity = 'if(x < 1, 1e-20, 1)' }";
    assert!(
        only_warning(&solved(case, &[]))
            .contains("is only rounding error: the body conducts about 8.0e-19")
    );
    let shifted = solved(case, &["boundary.left.value=-80", "boundary.right.value=0"]);
    assert_near(number(&shifted, "/fluxes/right"), 8e-19, 1e-27);
    assert_eq!(solved(case, &["problem.conductivity=if(x < 1, 1e-6, 1)"])["warnings"], json!([]));
}

#[test]
fn narrow_sources_give_their_power_whether_they_move_or_not() {
    let case = "mesh = { kind = 'box', cells = 3 }\nproblem.kind = 'poisson'\ntime = { end = 1, step = 0.25 }
        output.integrals.heat.of = 'u'\nconstants = { R = 0.01, rest = '(y - 0.4)^2 + (z - 0.6)^2' }";
    for (source, tolerance) in [
        ("exp(-((x - 0.2 - t / 2)^2 + rest) / R^2) / (pi^1.5 * R^3)", 1e-5),
        ("if(t < 0.5, 2 * ((x - 0.3)^2 + rest < R^2) / (4 / 3 * pi * R^3), 0)", 1e-4),
        ("-exp(-((x - 0.3)^2 + rest) / R^2) / (pi^1.5 * R^3) / (-0.5) * (t > 0.5)", 1e-5),
    ] {
        let report = solved_coarsely(case, &[&format!("problem.source={source}")]);
        assert_near(number(&report, "/integrals/heat"), 1.0, tolerance);
        assert_eq!(report["warnings"], json!([]), "{source}");
    }
}

#[test]
fn formulas_may_be_undefined_at_the_start() {
    let case = "mesh = { kind = 'square', cells = 4 }\nproblem.kind = 'poisson'\ntime = { end = 1, step = 0.5 }
        boundary.all.value = 1\nexact.u = 'x / t'\noutput.integrals.inverse.of = '1 / u'";
    let folder = Folder::new();
    folder.solved(case, &[]);
    let errors = column(&folder.read("output/case/history.csv"), "errors.u.l2");
    assert_eq!((errors.len(), errors[0]), (3, errors[1]));
}
