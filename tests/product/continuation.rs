//! Folds, branch points and Hopf points beside published ones, and the files of a branch.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::harness::{Folder, assert_near, column, config, example, number};

fn branch(case: &str, flags: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("case.toml", case);
    let quiet = ["continuation", "case.toml", "--set=output.page=false", "--set=output.vtk=false"];
    folder.report(&[&quiet, flags].concat())
}

fn kinds(branch: &Value) -> Vec<&str> {
    branch["events"].as_array().unwrap().iter().map(|it| it["kind"].as_str().unwrap()).collect()
}

fn last(branch: &Value) -> &Value {
    branch["points"].as_array().unwrap().last().unwrap()
}

#[test]
fn bratus_branch_folds_where_it_should_and_is_unstable_beyond() {
    let disc = "--set=mesh={ kind = 'polygon', size = 0.1, outline = { center = [0.5, 0.5], radius = 1 } }";
    for (mesh, load, peak) in
        [("--set=mesh.cells=24", 6.80812442, 1.3916612), (disc, 2.0, 4f64.ln())]
    {
        let found = branch(&example("bratu"), &["--over=constants.load=0:7", mesh]);
        assert_eq!((kinds(&found), &found["warnings"]), (vec!["fold"], &json!([])));
        assert_near(number(&found, "/events/0/value"), load, 1e-4);
        assert_near(number(&found, "/events/0/probes/0/u"), peak, 1e-4);
        for point in found["points"].as_array().unwrap() {
            assert_eq!(point["unstable"], usize::from(number(point, "/probes/0/u") > peak));
        }
        assert!(number(last(&found), "/value") < load / 10.0);
        assert!(mesh == disc || number(&found, "/factorizations") < number(&found, "/steps"));
    }
}

#[test]
fn a_range_that_is_far_too_wide_gives_the_same_fold() {
    let found = branch(&example("bratu"), &["--over=constants.load=0:1e5", "--set=mesh.cells=12"]);
    assert_eq!(kinds(&found)[0], "fold");
    assert_near(number(&found, "/events/0/value"), 6.80812442, 1e-3);
}

#[test]
fn water_begins_to_convect_on_a_branch_that_starts_with_no_heating() {
    let case = "mesh = { kind = 'square', x = [0, 0.01007], y = [0, 0.01], cells = 8 }
        constants.rise = 0
        problem = { kind = 'boussinesq', density = 1000, viscosity = 1e-3, conductivity = 0.6, capacity = 4.18e6, expansion = 2e-4, gravity = [0, -9.81] }
        boundary = { bottom.temperature = '293 + rise', top.temperature = 293, left.slip = true, right.slip = true }";
    let rise = number(&branch(case, &["--over=constants.rise=0:0.3"]), "/events/0/value");
    assert_near(rise * 1000.0 * 2e-4 * 9.81e-6 * 4.18e6 / 0.6e-3 / 1707.762, 1.0, 1e-2);
}

/// A uniform u solves u³ - 3 u = load, with folds at u = ∓1.
#[test]
fn an_s_curve_is_followed_round_both_folds_in_either_direction() {
    let case = "mesh = { kind = 'square', cells = 2, x = [0, 0.1], y = [0, 0.1] }
        constants.load = 0
        problem = { kind = 'poisson', source = 'load + 3 * u - u^3' }
        initial.u = 'load / 2'
        output.probes = [0, 0]";
    for (range, sign) in
        [("--over=constants.load=-18:18", 1.0), ("--over=constants.load=18:-18", -1.0)]
    {
        let found = branch(case, &[range]);
        assert_eq!(kinds(&found), ["fold", "fold"]);
        assert_near(number(&found, "/events/0/value"), 2.0 * sign, 1e-7);
        assert_near(number(&found, "/events/1/probes/0/u"), sign, 1e-3);
        assert_eq!(last(&found)["value"], 18.0 * sign);
        assert_near(number(last(&found), "/probes/0/u"), 3.0 * sign, 1e-7);
    }
}

/// Zero loses its stability at each eigenvalue of the Laplacian.
#[test]
fn a_trivial_branch_has_its_branch_points_with_their_multiplicities() {
    let case = "mesh = { kind = 'square', cells = 12 }
        constants.rate = 1
        problem = { kind = 'poisson', order = 2, source = 'rate * u - u^3' }
        boundary.all.value = 0
        output.probes = [0.5, 0.5]";
    let found = branch(case, &["--over=constants.rate=1:60"]);
    assert_eq!(kinds(&found), ["branch", "branch"]);
    for (index, (value, multiplicity)) in [(2.0, 1), (5.0, 2)].into_iter().enumerate() {
        assert_near(number(&found["events"][index], "/value") / (value * PI * PI), 1.0, 1e-3);
        assert_eq!(found["events"][index]["multiplicity"], multiplicity);
    }
    assert_eq!(last(&found)["unstable"], 3);

    // By the leading term of the expansion about the branch point.
    let side = branch(case, &["--over=constants.rate=19:20", "--switch"]);
    let amplitude = ((20.0 - number(&side, "/events/0/value")) * 16.0 / 9.0).sqrt();
    assert_near(number(last(&side), "/probes/0/u").abs() / amplitude, 1.0, 1e-2);
    assert_eq!((kinds(&side), &last(&side)["unstable"]), (vec!["branch"], &json!(0)));
    assert_eq!(last(&branch(case, &["--over=constants.rate=30:1", "--switch"]))["value"], 30.0);
}

/// Clever and Busse (1974) give a Nusselt number of 1.212 at a Rayleigh number of 2000.
#[test]
fn convection_sets_in_at_the_critical_rayleigh_number() {
    let flags = ["--over=constants.rayleigh=1000:2000", "--switch", "--set=mesh.cells=12"];
    let found = branch(&example("convection-onset"), &flags);
    assert_eq!((kinds(&found), &last(&found)["unstable"]), (vec!["branch"], &json!(0)));
    assert_near(number(&found, "/events/0/value") / 1707.762, 1.0, 1e-3);
    assert_near(number(last(&found), "/heat_fluxes/bottom") * 3.117 / PI, 1.212, 2e-3);
}

#[test]
fn the_jet_of_an_expansion_turns_aside_at_the_published_reynolds_number() {
    let flags = ["--over=constants.Re=77:150", "--switch", "--steps=4", "--set=mesh.size=0.3"];
    let found = branch(&example("sudden-expansion"), &flags);
    assert_eq!((kinds(&found), &last(&found)["unstable"]), (vec!["branch"], &json!(0)));
    assert_near(number(&found, "/events/0/value") / 80.9, 1.0, 1e-2);
    assert!(number(last(&found), "/probes/0/velocity/1").abs() > 5e-3);
}

#[test]
fn a_cylinder_sheds_vortices_from_the_published_hopf_point() {
    let case = "constants.Re = 45
        problem = { kind = 'navier-stokes', viscosity = '1 / Re' }
        boundary = { inlet.velocity = [1, 0], sides.slip = true, outlet.outflow = true }
        [mesh]
        kind = 'polygon'
        size = 6
        outline = { points = [[-40, -30], [40, -30], [40, 30], [-40, 30]], names = ['sides', 'outlet', 'sides', 'inlet'] }
        holes = [{ name = 'cylinder', center = [0, 0], radius = 0.5, size = 0.15 }]
        regions = [{ name = 'wake', points = [[1, -1], [12, -1.5], [12, 1.5], [1, 1]], size = 0.45 }]";
    let found = branch(case, &["--over=constants.Re=45:145", "--steps=1"]);
    assert_eq!((kinds(&found), &last(&found)["unstable"]), (vec!["hopf"], &json!(2)));
    assert_near(number(&found, "/events/0/value") / 46.8, 1.0, 1e-2);
    assert_near(number(&found, "/events/0/frequency") * TAU / 0.744, 1.0, 1e-2);
}

#[test]
fn a_model_with_no_mass_has_a_branch_but_no_stability() {
    let flags = ["--over=problem.viscosity=1:0.5", "--set=mesh.cells=3"];
    let found = branch(&example("dual-mixed-navier-stokes-square"), &flags);
    assert!(last(&found)["value"] == 0.5 && last(&found).get("unstable").is_none());
}

#[test]
fn a_failure_keeps_the_branch_so_far_and_the_earlier_results() {
    let (folder, case) = (Folder::new(), &config("bratu"));
    let command =
        ["continuation", case, "--set=mesh.cells=6", "--over=constants.load=0:5", "--out=d"];
    folder.report(&command);
    let names =
        ["continuation.csv", "continuation.json", "continuation.pvd", "points", "report.html"];
    let before = folder.read("d/continuation.csv");
    assert!(folder.list("d") == names && folder.read("d/report.html").contains("stable"));

    let failing = [&command[..], &["--set=problem.conductivity=if(u < 0.3, 1, -1)"]].concat();
    let ran = folder.run(&failing);
    assert!(ran.status != 0 && ran.stderr.contains("branch_so_far keeps the"), "{ran:?}");
    let peaks = column(&folder.read("d/branch_so_far/continuation.csv"), "probes.1.u");
    assert_near(peaks[peaks.len() - 1], 0.3, 1e-2);
    assert_eq!(folder.read("d/continuation.csv"), before);
}

#[test]
fn bad_parameters_are_refused() {
    let folder = Folder::new();
    for (name, over, words) in [
        ("bratu", "constants.lod=0:7", &["no formula uses `lod`", "has no effect"][..]),
        ("bratu", "picard.tolerance=1e-8:1e-6", &["has no effect"]),
        ("bratu", "mesh.cells=4:8", &["changes the mesh"]),
        ("tuning-fork", "constants.prong=0.05:0.06", &["changes the mesh"]),
        ("bratu", "constants.load=1:1", &["two different numbers"]),
        ("poisson-square", "problem.reaction=0:1", &["which modes are free"]),
    ] {
        folder.fails(&["continuation", &config(name), "--over", over], 2, words);
    }
}
