//! Heat and flow in time, against exact solutions and published values.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::harness::{
    Folder, assert_near, column, config, example, number, only_warning, solved, solved_coarsely,
};

fn with_steps(case: &str, steps: &[f64]) -> Vec<Value> {
    steps.iter().map(|step| solved(case, &[&format!("time.step={step}")])).collect()
}

#[track_caller]
fn assert_second_order(errors: impl Iterator<Item = f64>) {
    let errors = Vec::from_iter(errors);
    let is_second = |pair: &[f64]| (1.8..2.3).contains(&(pair[0] / pair[1]).log2());
    assert!(errors.len() > 1 && errors.windows(2).all(is_second), "{errors:?}");
}

#[test]
fn taylor_green_decays_at_second_order_and_keeps_the_row_of_its_pressure() {
    // The amplitudes are far more accurate in space than the fields are.
    let case = example("taylor-green").replace("cells = 24", "cells = 32")
        + r#"[output.integrals]
        velocity.of = "velocity_x * sin(x) * cos(y) / (pi^2 * F)"
        pressure.of = "pressure * cos(2 * x) / (pi^2 * F^2 / 2)""#;
    let reports = with_steps(&case, &[0.5, 0.25, 0.125]);
    assert_second_order(reports.iter().map(|it| number(it, "/integrals/velocity") - 1.0));
    let pressures = Vec::from_iter(reports.iter().map(|it| number(it, "/integrals/pressure")));
    assert_near(pressures[2], 1.0, 5e-3);
    assert_second_order(pressures.windows(2).map(|pair| pair[1] - pair[0]));
    assert_eq!(reports[2]["system"]["border_rows"], 1);
    assert_eq!((&reports[2]["time"]["steps"], &reports[2]["warnings"]), (&json!(8), &json!([])));
}

#[test]
fn ethier_and_steinmans_flow_is_of_second_order_in_time() {
    let case = r#"
        mesh = { kind = "box", cells = 4 }
        problem = { kind = "navier-stokes", viscosity = 0.3 }
        boundary.all.velocity = ["U", "V", "W"]
        initial.velocity = ["U", "V", "W"]
        exact = { velocity = ["U", "V", "W"], pressure = "-(U^2 + V^2 + W^2) / 2" }
        time.end = 0.4
        output.probes = [[0.5, 0.5, 0.25]]
        [constants]
        a = "pi / 4"
        d = "pi / 2"
        F = "-a * exp(-viscosity * d^2 * t)"
        U = "F * (exp(a * x) * sin(a * y + d * z) + exp(a * z) * cos(a * x + d * y))"
        V = "F * (exp(a * y) * sin(a * z + d * x) + exp(a * x) * cos(a * y + d * z))"
        W = "F * (exp(a * z) * sin(a * x + d * y) + exp(a * y) * cos(a * z + d * x))"
    "#;
    let reports = with_steps(case, &[0.04, 0.02, 0.01, 0.005]);
    // Differences between steps leave out the error in space.
    for pointer in ["/probes/0/velocity/0", "/probes/0/pressure"] {
        let values = Vec::from_iter(reports.iter().map(|it| number(it, pointer)));
        assert_second_order(values.windows(2).map(|pair| pair[1] - pair[0]));
    }
    assert!(number(&reports[3], "/errors/velocity/l2") < 2e-3);
}

/// The elements hold these fields exactly, so all their error is in time.
#[test]
fn every_kind_of_data_may_depend_on_time() {
    let heat = r#"
        mesh = { kind = "ring", size = 0.3, curved = false }
        constants = { g = "2 + sin(3 * t)", U = "g * (x^2 + y)", k = "1 + t", c = "2 + x * t / 3" }
        initial.u = "U"
        exact.u = "U"
        time = { start = 0.5, end = 1 }
        [problem]
        kind = "poisson"
        order = 2
        conductivity = "k"
        capacity = "c"
        reaction = "t"
        source = "3 * c * cos(3 * t) * (x^2 + y) - 2 * k * g + t * U"
        [boundary]
        inner.value = "U"
        outer = { transfer = "t", ambient = "U + k * g * (2 * x * nx + ny) / t" }
    "#;
    let flow = r#"
        mesh = { kind = "square", cells = 3 }
        constants = { g = "sin(2 * t)", U = "g * y^2", V = "g * x", P = "t^2 * (x - y)" }
        exact = { velocity = ["U", "V"], pressure = "P" }
        time.end = 1
        [problem]
        kind = "navier-stokes"
        viscosity = "0.5 + t"
        source = ["2 * cos(2 * t) * y^2 - 2 * viscosity * g + 2 * g * y * V + t^2",
                  "2 * cos(2 * t) * x + g * U - t^2"]
        [boundary]
        all.velocity = ["U", "V"]
        right.traction = ["-P", "viscosity * g * (2 * y + 1)"]
    "#;
    for (case, field) in [(heat, "u"), (flow, "velocity"), (flow, "pressure")] {
        let reports = with_steps(case, &[0.02, 0.01, 0.005]);
        assert_second_order(reports.iter().map(|it| number(it, &format!("/errors/{field}/l2"))));
    }
}

#[test]
fn a_pulsing_flow_rate_takes_the_pressure_of_its_acceleration() {
    let case = r#"
        mesh = { kind = "square", cells = 4, x = [0, 3] }
        problem.kind = "navier-stokes"
        boundary = { all.slip = true, left.flow_rate = "-sin(t)", right.outflow = true }
        time = { end = 1, step = 0.01 }
        output = { probes = [[0, 0.5]], forces = ["left"] }
    "#;
    let report = solved(case, &[]);
    assert_near(number(&report, "/fluxes/right"), 1f64.sin(), 1e-12);
    for pointer in ["/probes/0/pressure", "/constraints/left/multiplier", "/forces/left/0"] {
        assert_near(number(&report, pointer).abs(), 3.0 * 1f64.cos(), 1e-4);
    }
    // The fluid has the momentum 3 sin t, and only the wall that pushes it gives it any.
    let pushed = solved(case, &["boundary.left.velocity=[sin(t), 0]"]);
    assert_near(number(&pushed, "/forces/left/0"), -3.0 * 1f64.cos(), 1e-4);
}

const INSULATED: &str = r#"
    mesh = { kind = "box", cells = 2 }
    problem = { kind = "poisson", capacity = 4 }
    boundary.left.flux = "(t > 3) * (t < 3.1) * 2 * y"
    time = { end = 10, tolerance = 1e-4 }
    output.integrals.heat.of = "capacity * u"
"#;

#[test]
fn an_insulated_body_has_no_border_and_keeps_the_heat_of_a_short_pulse() {
    for (setting, tolerance) in [
        ("time.tolerance=1e-2", 1e-12),
        ("time.step=0.1", 1e-12),
        ("boundary.left.flux=(t >= 3) * (t <= 3.1)", 1e-12),
        ("boundary.left.flux=exp(-pi * (t - 3.3)^2 / 0.1^2)", 2e-4),
    ] {
        let report = solved_coarsely(INSULATED, &[setting]);
        assert_near(
            number(&report, "/accumulated_fluxes/left"),
            number(&report, "/integrals/heat"),
            1e-12,
        );
        assert_near(number(&report, "/integrals/heat"), 0.1, tolerance);
        assert_eq!(
            (&report["system"]["border_rows"], &report["warnings"]),
            (&json!(0), &json!([]))
        );
    }
    assert_eq!(solved(INSULATED, &["time.step=0.1"])["time"]["factorizations"], 1);
    assert!(
        only_warning(&solved_coarsely(INSULATED, &["time.step=0.4"]))
            .contains("jump at t = 3, inside")
    );
    assert_near(number(&solved(&example("heat-pulse"), &[]), "/integrals/heat"), 8e4 / PI, 1.0);
}

/// A slab whose one face is raised to 1 at t = 1, by Fourier's series at the other face.
#[test]
fn chosen_steps_follow_a_quench_to_their_tolerance() {
    let case = r#"
        mesh = { kind = "square", cells = [30, 1] }
        problem = { kind = "poisson", order = 2 }
        boundary.left.value = "t > 1"
        time.end = 1.3
        output.probes = [[1, 0.5]]
    "#;
    let term = |k: i32| {
        let wave = PI * (f64::from(k) + 0.5);
        2.0 * (-1f64).powi(k) / wave * (-0.3 * wave * wave).exp()
    };
    let exact = 1.0 - (0..5).map(term).sum::<f64>();
    for (tolerance, most_steps) in [(1e-3, 100.0), (1e-6, 600.0)] {
        let report = solved(case, &[&format!("time.tolerance={tolerance}")]);
        assert_eq!(report["warnings"], json!([]));
        assert!(number(&report, "/time/step_error") <= tolerance);
        assert!(number(&report, "/time/steps") < most_steps);
        assert_near(number(&report, "/probes/0/u"), exact, 3.0 * tolerance);
    }
    let swung = solved(case, &["time.step=0.1", "boundary.left.value=sin(25 * t)"]);
    assert!(only_warning(&swung).contains("shorten time.step"));
}

/// John (2004).
#[test]
fn the_cylinder_in_time_meets_the_published_values() {
    let report = solved(&example("cylinder-in-time"), &[]);
    let largest =
        |axis| 20.0 * number(&report, &format!("/time/extremes/forces.cylinder.{axis}/max"));
    let drop = number(&report, "/probes/0/pressure") - number(&report, "/probes/1/pressure");
    assert_near(largest("x") / 2.950_922, 1.0, 0.003);
    assert_near(largest("y") / 0.477_95, 1.0, 0.02);
    assert_near(drop / -0.1116, 1.0, 0.01);
    assert!(10.0 * number(&report, "/time/factorizations") < number(&report, "/time/steps"));
}

#[test]
fn the_history_the_series_and_the_page_tell_of_every_step() {
    let (folder, case) = (Folder::new(), config("taylor-green"));
    let small = ["--set=mesh.cells=6", "--set=output.probes=[1, 2]", "--out=out"];
    let report = folder.report(&[&["run", &case, "--set=output.every=0.3"], &small[..]].concat());
    let history = folder.read("out/history.csv");
    assert_eq!(column(&history, "t"), Vec::from_iter((0..=20).map(|step| f64::from(step) / 20.0)));
    assert_eq!(column(&history, "probes.1.pressure")[20], number(&report, "/probes/0/pressure"));
    let series = folder.read("out/solution.pvd");
    let times = series.split("timestep=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(Vec::from_iter(times), ["0", "0.3", "0.6", "0.9", "1"]);
    assert_eq!(folder.read("out/frames/solution_0004.vtu"), folder.read("out/solution.vtu"));
    assert!(folder.read("out/report.html").contains("<figcaption>probes.1.velocity_x"));

    // No file outlives its run.
    folder.report(&[&["run", &case, "--set=output.every=1"], &small[..]].concat());
    assert_eq!(folder.list("out/frames").len(), 2);
    folder.report(&["run", &config("poisson-square"), "--out=out"]);
    assert_eq!(folder.list("out"), ["report.html", "report.json", "solution.vtu"]);
}

#[test]
fn compare_export_and_converge_work_in_time() {
    let (folder, case) = (Folder::new(), config("taylor-green"));
    let ask = |command: &[&str]| folder.report(&[command, &[&case, "--set=mesh.cells=8"]].concat());
    assert!(
        number(&ask(&["compare", "--only=multifrontal-direct,multifrontal-tree"]), "/rows/1/diff")
            < 1e-9
    );
    assert_eq!(ask(&["export"])["system"]["border_rows"], 1);
    let study = ask(&["converge", "--levels=3", "--set=time.step=0.25"]);
    assert!(number(&study, "/levels/2/orders/velocity/l2") > 1.9, "{study:#}");
}

#[test]
fn bad_input_about_time_is_refused_with_its_cause() {
    let folder = Folder::new();
    for (name, setting, words) in [
        ("taylor-green", "time.step=0", "must be positive"),
        ("taylor-green", "time.step=-0.1", "must be positive"),
        ("taylor-green", "time.step=1e-300", "too short"),
        ("taylor-green", "time.end=-1", "later than the start"),
        ("taylor-green", "time.tolerance=2", "below 1"),
        ("taylor-green", "output.every=0", "must be positive"),
        ("taylor-green", "mesh.cells=8 + t", "must not depend on time"),
        ("taylor-green", "initial.velocity=1", "two formulas"),
        ("taylor-green", "problem.viscosity=0.12 - t", "must be positive, but is"),
        ("heat-pulse", "problem.capacity=0", "must be positive"),
        ("poisson-square", "time.end=1", "give `step`, or `tolerance`"),
        ("poisson-square", "problem.source=t", "no [time] table"),
        ("nafems-le1", "time.end=1", "has no time"),
        ("dual-mixed-square", "time.end=1", "has no time"),
    ] {
        folder.fails(&["run", &config(name), "--set", setting], 2, &[words]);
    }
    // As in every release, a constant may have the name.
    solved(&example("poisson-square"), &["constants.t=2", "problem.conductivity=t"]);
}
