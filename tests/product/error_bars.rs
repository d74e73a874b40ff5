//! The errors that `converge` states, beside the true ones, on coarse meshes of curved shapes.

use std::f64::consts::{LN_2, PI, TAU};

use serde_json::Value;

use crate::drawings::{
    OCC, annulus, drag_in_container, ellipse, half_annulus, in_both_orders, meshed, polar, shell,
    solid,
};
use crate::harness::{Folder, number};

const POISSON: &str = "[problem]\nkind = 'poisson'\norder = 2\n";
const STOKES: &str = "[problem]\nkind = 'stokes'\n";
const SOLID: &str = "[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\n";
const AXIS: &str = "axisymmetric = true\n";
const CAPACITY: &str = "[boundary]\nin.value = 1\nout.value = 0\n";
const HELD: &str = "[boundary.out]\nvalue = 0\n[output.integrals]\nu.of = 'u'\n";

/// A Gmsh script, the rest of the case, and its exact answers.
type Case = (String, String, Vec<(&'static str, f64)>);

fn cases() -> Vec<Case> {
    let (ring, half) = (annulus([1.0, 2.0], 0.0, 0.6), half_annulus(2.0, 0.4));
    let at = |points: &str| format!("[output]\nprobes = {points}\n");
    let moved =
        |velocity: &str| format!("[boundary.in]\nvelocity = {velocity}\n[output]\nforces = 'in'\n");
    let pressed = "[boundary.in]\npressure = 1\n";
    let wavy = |lobes: f64, size| {
        polar("Spline", 240, |angle| 1.0 + 0.3 / lobes * (lobes * angle).cos(), size)
    };
    let slipping = 6.0 * PI * (1.0 + 2.0 / 96.0) / (1.0 - 0.75 + 1.5 / 32.0 - 1.0 / 64.0);
    vec![
        (
            ring.clone(),
            [POISSON, CAPACITY, &at("[1.5, 0]")].concat(),
            vec![
                ("fluxes.in", TAU / LN_2),
                ("probes.1.u", 1.0 - 1.5f64.log2()),
                ("probes.1.gradient_x", -1.0 / (1.5 * LN_2)),
            ],
        ),
        (
            ring.clone(),
            [&POISSON.replace('2', "1"), CAPACITY].concat(),
            vec![("fluxes.in", TAU / LN_2)],
        ),
        (
            annulus([0.2, 2.0], 0.0, 0.8),
            [POISSON, CAPACITY].concat(),
            vec![("fluxes.in", TAU / 10f64.ln())],
        ),
        (
            annulus([0.5, 2.0], 0.8, 0.7),
            [POISSON, CAPACITY].concat(),
            vec![("fluxes.in", TAU / 1.805f64.acosh())],
        ),
        (
            ellipse([1.0, 1.0], 0.8),
            [POISSON, "source = 4\n", HELD].concat(),
            vec![("integrals.u", PI / 2.0), ("fluxes.out", -4.0 * PI)],
        ),
        (
            ellipse([1.0, 1.0], 0.5),
            [POISSON, "source = 4\n[boundary.out]\ntransfer = 2\nambient = 0\n", &at("[0.2, 0.3]")]
                .concat(),
            vec![("probes.1.u", 1.87)],
        ),
        (
            ellipse([2.0, 1.0], 0.8),
            [POISSON, "source = 2\n", HELD].concat(),
            vec![("integrals.u", 0.8 * PI)],
        ),
        (
            wavy(3.0, 0.4),
            [POISSON, "source = 1\n", HELD].concat(),
            vec![("fluxes.out", -1.005 * PI)],
        ),
        (
            wavy(5.0, 0.25),
            [POISSON, "source = 1\n", HELD].concat(),
            vec![("fluxes.out", -1.0018 * PI)],
        ),
        // Errors of the fit to either side of its points of inflection do not cancel.
        (
            format!(
                "{OCC}Point(1) = {{0, 0, 0}}; Point(2) = {{10, 0, 0}}; Point(3) = {{10, 3, 0}}; Point(4) = {{7, 5, 0}};
                 Point(5) = {{4, 2, 0}}; Point(6) = {{2, 4, 0}}; Point(7) = {{0, 3, 0}}; Line(1) = {{1, 2}};
                 Line(2) = {{2, 3}}; Bezier(3) = {{3:7}}; Line(4) = {{7, 1}}; Curve Loop(1) = {{1:4}};
                 Plane Surface(1) = {{1}}; Physical Curve(\"out\") = {{1:4}}; Physical Surface(9) = {{1}};"
            ),
            [POISSON, "source = 1\n", HELD].concat(),
            vec![("fluxes.out", -1196.0 / 35.0)],
        ),
        (
            ring.clone(),
            [STOKES, &moved("['-y', 'x']"), "probes = [1.5, 0]"].concat(),
            vec![("torques.in", -16.0 * PI / 3.0), ("probes.1.velocity_y", 7.0 / 18.0)],
        ),
        (
            ring.clone(),
            ["[problem]\nkind = 'navier-stokes'\nviscosity = 0.1\n", &moved("['-y', 'x']")]
                .concat(),
            vec![("torques.in", -1.6 * PI / 3.0)],
        ),
        (
            annulus([1.0, 3.0], 0.0, 0.7),
            [STOKES, &moved("[1, 0]")].concat(),
            vec![("forces.in.x", -4.0 * PI / (3f64.ln() - 0.8))],
        ),
        (
            ring,
            [SOLID, pressed, &at("[[1, 0], [0, 1.5]]")].concat(),
            vec![
                ("probes.1.displacement_x", 5.9 / 3.0),
                ("probes.1.stress_yy", 5.0 / 3.0),
                ("probes.2.stress_xx", 25.0 / 27.0),
            ],
        ),
        (half.clone(), [POISSON, AXIS, CAPACITY].concat(), vec![("fluxes.in", 8.0 * PI)]),
        (
            half.clone(),
            [STOKES, AXIS, &moved("[0, 1]")].concat(),
            vec![("forces.in.y", -drag_in_container(2.0))],
        ),
        (
            half.clone(),
            [STOKES, AXIS, "[boundary.out]\nslip = true\n", &moved("[0, 1]")].concat(),
            vec![("forces.in.y", -slipping)],
        ),
        (
            half,
            [SOLID, AXIS, pressed, &at("[1, 0]")].concat(),
            vec![("probes.1.displacement_x", 0.8), ("probes.1.stress_zz", 5.0 / 7.0)],
        ),
        (shell(2.0, 0.6), [POISSON, CAPACITY].concat(), vec![("fluxes.in", 8.0 * PI)]),
        (
            solid("Sphere(1) = {0, 0, 0, 1};", 0.7),
            [POISSON, "source = 6\n", HELD].concat(),
            vec![("integrals.u", 8.0 * PI / 15.0)],
        ),
        (
            solid("Sphere(1) = {0, 0, 0, 1}; Dilate{{0, 0, 0}, {1, 1.5, 2}}{Volume{1};}", 0.9),
            [POISSON, "source = '61 / 18'\n", HELD].concat(),
            vec![("integrals.u", 1.6 * PI)],
        ),
        (
            solid("Torus(1) = {0, 0, 0, 2, 1, 1};", 0.7),
            [POISSON, "source = 1\n", HELD].concat(),
            vec![("fluxes.out", -TAU)],
        ),
    ]
}

fn converged(folder: &Folder, case: String, more: &[&str]) -> Value {
    folder.write("case.toml", case);
    folder.report(
        &[&["converge", "case.toml", "--levels=3", "--set=output.page=false"], more].concat(),
    )
}

#[test]
fn the_true_error_is_inside_the_stated_one() {
    let (folder, mut stated, mut all) = (Folder::new(), 0, 0);
    for (script, case, answers) in cases() {
        for mesh in in_both_orders(&folder, &script) {
            let study = converged(&folder, mesh.clone() + &case, &[]);
            for (name, exact) in &answers {
                let error = (number(&study, &format!("/levels/2/answers/{name}")) - exact).abs();
                let bound = study["extrapolations"][name]["error"].as_f64();
                assert!(
                    bound.is_none_or(|it| error <= it),
                    "{mesh}{case}{name}: {error:e} > {bound:?}"
                );
                assert!(
                    bound.is_none_or(|it| it < 0.05 * exact.abs()),
                    "{mesh}{case}{name}: {bound:?}"
                );
                (stated, all) = (stated + usize::from(bound.is_some()), all + 1);
            }
        }
    }
    assert!(10 * stated >= 9 * all, "{stated} of {all}");
}

#[test]
fn no_error_is_stated_where_the_facets_may_not_be_the_shape() {
    let folder = Folder::new();
    let wavy = polar("Spline", 60, |angle| 1.0 + 0.1 * (3.0 * angle).cos(), 0.3);
    for (script, name, more, cause) in [
        (
            ellipse([1.0, 1.0], 0.5),
            "disc.msh",
            &["--set=mesh.curved=false"][..],
            "mesh.curved = false",
        ),
        (wavy, "wavy.mesh", &[], "does not say whether"),
        (ellipse([3.0, 0.5], 0.5), "tips.mesh", &[], "does not say whether"),
    ] {
        let Some(mesh) = meshed(&folder, &script, name, "") else { return };
        let study = converged(
            &folder,
            [&mesh, POISSON, "source = 1\n", &HELD.replace("out]", "all]")].concat(),
            more,
        );
        let found = &study["extrapolations"]["integrals.u"];
        assert!(found["error"].is_null() && number(found, "/mesh_error") > 0.0, "{found}");
        assert!(study["warnings"][0].as_str().unwrap().contains(cause), "{}", study["warnings"]);
    }
}
