//! Eigenvalues beside published ones, their files, and the warning of an unstable flow.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::drawings::{meshed, solid};
use crate::harness::{Folder, assert_near, column, config, example, number, only_warning, solved};

fn modes(case: &str, flags: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("case.toml", case);
    let quiet = ["modes", "case.toml", "--set=output.page=false", "--set=output.vtk=false"];
    folder.report(&[&quiet, flags].concat())
}

#[track_caller]
fn assert_modes(case: &str, key: &str, expected: &[f64], share: f64) -> Value {
    let report = modes(case, &[&format!("--count={}", expected.len())]);
    for (index, value) in expected.iter().enumerate() {
        assert_near(number(&report, &format!("/modes/{index}/{key}")) / value, 1.0, share);
    }
    assert_eq!(report["warnings"], json!([]));
    report
}

const DISC: &str =
    "mesh = { kind = 'polygon', size = 0.15, outline = { center = [0, 0], radius = 1 } }
    problem = { kind = 'poisson', order = 2 }";

#[test]
fn the_neumann_laplacian_has_its_eigenvalues_on_a_disc_and_an_l_shape() {
    let bessel = [3.3899577167, 3.3899577167, 9.3283632137, 9.3283632137, 14.6819706421];
    assert_eq!(assert_modes(DISC, "eigenvalue", &bessel, 1e-3)["free_modes"], json!(["mean"]));
    let near = modes(DISC, &["--count=1", "--near=14"]);
    assert_near(number(&near, "/modes/0/eigenvalue"), bessel[4], 1e-2);

    let l_shape = "problem = { kind = 'poisson', order = 2 }
        [mesh]
        kind = 'polygon'
        size = 0.1
        outline.points = [[-1, -1], [0, -1], [0, 0], [1, 0], [1, 1], [-1, 1]]
        outline.sizes = [0.1, 0.02, 0.02, 0.1, 0.1, 0.1]";
    let dauge = [1.47562182408, 3.53403136678, PI * PI, PI * PI, 11.3894793979];
    assert_modes(l_shape, "eigenvalue", &dauge, 1e-3);
}

#[test]
fn a_free_sphere_has_lambs_frequencies_five_times_each() {
    let folder = Folder::new();
    let script = solid("Sphere(1) = {0, 0, 0, 1};", 0.2);
    let Some(mesh) = meshed(&folder, &script, "ball.msh", "") else { return };
    let case = mesh + "[problem]\nkind = 'elasticity'\nyoung = 2.6\npoisson_ratio = 0.3";
    let lamb = [[2.5011326 / TAU; 5], [2.6462170 / TAU; 5]].concat();
    let report = assert_modes(&case, "frequency", &lamb, 5e-4);
    assert_eq!(report["free_modes"].as_array().unwrap().len(), 6);
}

#[test]
fn nafems_fv32_is_met() {
    let case = "problem = { kind = 'elasticity', young = 200e9, poisson_ratio = 0.3, density = 8000 }
        boundary.root.displacement = [0, 0]
        [mesh]
        kind = 'polygon'
        size = 0.4
        outline = { points = [[0, -2.5], [10, -0.5], [10, 0.5], [0, 2.5]], names = ['a', 'a', 'a', 'root'] }";
    assert_modes(case, "frequency", &[44.623, 130.03, 162.70, 246.05, 379.90, 391.44], 2e-3);
    assert_near(
        number(&modes(case, &["--count=1", "--near=240"]), "/modes/0/frequency"),
        246.05,
        0.5,
    );
}

#[test]
fn a_bar_has_the_effective_masses_of_its_series() {
    let case = "mesh = { kind = 'square', x = [0, 3], y = [0, 0.1], cells = [30, 1] }
        problem = { kind = 'elasticity', young = 7, poisson_ratio = 0, density = 5 }
        boundary = { left.displacement = [0, 0], top.slip = true, bottom.slip = true }";
    let report = modes(case, &["--count=3"]);
    for (index, odd) in [1.0, 3.0, 5.0].into_iter().enumerate() {
        let mass = number(&report, &format!("/modes/{index}/effective_mass/0"));
        assert_near(mass / 1.5, 8.0 / (odd * PI).powi(2), 1e-5);
    }
}

#[test]
fn stokes_flow_decays_at_the_published_rates() {
    let case = "mesh = { kind = 'square', cells = 16 }\nproblem.kind = 'stokes'";
    let rates = [-52.344691168, -92.124393972, -92.124393972, -128.2095843];
    assert_eq!(assert_modes(case, "growth_rate", &rates, 1e-3)["free_modes"], json!([]));
}

#[test]
fn every_copy_of_an_eigenvalue_is_found() {
    let folder = Folder::new();
    let script =
        "SetFactory(\"OpenCASCADE\"); For k In {1:12}\nRectangle(k) = {2 * k, 0, 0, 1, 0.3};\nEndFor
        Transfinite Curve{:} = 7; Transfinite Surface{:};";
    let Some(mesh) = meshed(&folder, script, "plates.msh", "") else { return };
    let expected = [&[PI * PI; 12][..], &[4.0 * PI * PI; 3]].concat();
    assert_modes(&(mesh + "[problem]\nkind = 'poisson'\norder = 2"), "eigenvalue", &expected, 3e-3);
}

#[test]
fn shapes_have_unit_mass_and_serve_as_data() {
    let folder = Folder::new();
    folder.write(
        "disc.toml",
        format!("{DISC}\n").replace("order = 2", "order = 2, capacity = '2 + x'"),
    );
    for count in ["--count=3", "--count=2"] {
        folder.report(&["modes", "disc.toml", count, "--out=m"]);
    }
    assert_eq!(folder.list("m/shapes"), ["mode_001.vtu", "mode_002.vtu"]);
    assert_eq!(column(&folder.read("m/modes.csv"), "mode"), [1.0, 2.0]);
    assert!(folder.read("m/report.html").contains("Mode 2, eigenvalue"));
    let case = format!(
        "{DISC}
        data.a = {{ from = 'm/shapes/mode_001.vtu', field = 'u' }}
        data.b = {{ from = 'm/shapes/mode_002.vtu', field = 'u' }}
        output.integrals = {{ own.of = '(2 + x) * a^2', mixed.of = '(2 + x) * a * b', mean.of = '(2 + x) * a' }}"
    );
    let report = folder.solved(&case, &[]);
    for (name, value) in [("own", 1.0), ("mixed", 0.0), ("mean", 0.0)] {
        assert_near(number(&report, &format!("/integrals/{name}")), value, 1e-5);
    }
}

#[test]
fn converge_and_sweep_follow_eigenvalues() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "mesh = { kind = 'square', cells = 4 }\nproblem.kind = 'poisson'\noutput.modes = 1",
    );
    let study = folder.report(&["converge", "a.toml"]);
    assert_near(number(&study, "/extrapolations/modes.1.eigenvalue/order"), 2.0, 0.1);
    assert_near(number(&study, "/extrapolations/modes.1.eigenvalue/value"), PI * PI, 1e-3);
    folder.report(&["sweep", "a.toml", "--over=problem.capacity=1,4", "--out=s"]);
    let values = column(&folder.read("s/sweep.csv"), "modes.1.eigenvalue");
    assert_near(values[0] / values[1], 4.0, 1e-9);
}

#[test]
fn a_run_warns_of_an_unstable_flow_and_of_no_stable_one() {
    for (name, key, stable, unstable) in [
        ("sudden-expansion", "Re", 76, [120, 160]),
        ("convection-onset", "rayleigh", 1650, [1800, 30000]),
    ] {
        let run = |value| solved(&example(name), &[&format!("constants.{key}={value}")]);
        assert_eq!(run(stable)["warnings"], json!([]));
        for value in unstable {
            assert!(only_warning(&run(value)).contains("unstable"), "{name} {value}");
        }
    }
}

#[test]
fn bad_requests_for_modes_are_refused() {
    let (folder, cells) = (Folder::new(), "--set=mesh.cells=2");
    let poisson = &config("poisson-square");
    folder.fails(&["modes", poisson, cells, "--count=50"], 2, &["50 modes", "at most 9"]);
    folder.fails(&["modes", poisson, cells, "--count=9"], 2, &["9 modes", "at most 8"]);
    assert!(
        only_warning(&folder.report(&["modes", poisson, cells, "--count=8"])).contains("of mode")
    );
    folder.fails(&["modes", &config("stokes-square"), cells, "--count=15"], 2, &["at most 10"]);
    folder.fails(&["modes", &config("dual-mixed-square")], 2, &["line", "has no mass"]);
    folder.fails(&["run", &config("heat-pulse"), "--set=output.modes=2"], 2, &["in time"]);
}
