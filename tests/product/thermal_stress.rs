//! Thermal strain, and the density of a solid.

use crate::drawings::{OCC, meshed, solid};
use crate::exact::{disc, plate};
use crate::harness::{
    Folder, assert_answers, assert_near, number, only_warning, solved, solved_cleanly,
};

const STEEL: &str = "[problem]\nkind = 'elasticity'\nyoung = 210e9\npoisson_ratio = 0.3\n";

#[test]
fn a_free_body_that_is_heated_uniformly_or_linearly_has_no_stress() {
    let folder = Folder::new();
    let cone =
        meshed(&folder, &solid("Cone(1) = {0, 0, 0, 0, 0, 2, 1, 0.4};", 0.25), "cone.msh", "");
    let flat = [
        (disc(0.3), "problem.plane=stress"),
        (plate(1.0, 0.3), "problem.axisymmetric=true"),
        (disc(0.3), "problem.order=1"),
    ];
    for (mesh, setting) in flat.into_iter().chain(cone.map(|it| (it, "problem.order=2"))) {
        let case = format!(
            "{mesh}{STEEL}expansion = 1e-5\ntemperature = 100\n[output]\nprobes = [{}]",
            if mesh.contains("cone") { "0.1, 0.2, 1" } else { "0.1, 0.2" }
        );
        let report =
            solved_cleanly(&case, &[setting, "output.integrals.strain.of=(strain_xx - 1e-3)^2"]);
        for end in ["min", "max"] {
            assert_near(
                number(&report, &format!("/extremes/principal_stress/{end}")),
                0.0,
                1e-10 * 210e6,
            );
        }
        assert_near(number(&report, "/integrals/strain"), 0.0, 1e-24);
        if setting != "problem.order=1" {
            let report = solved_cleanly(&case, &[setting, "problem.temperature=100 * y"]);
            assert_near(number(&report, "/probes/0/von_mises"), 0.0, 2e-3 * 210e6);
        }
    }
    let case = format!("{}{STEEL}plane = 'strain'\ntemperature = 100\n", disc(0.3));
    assert_answers(
        &solved_cleanly(&case, &["problem.expansion=1e-5"]),
        1e-10,
        &[("/extremes/stress_zz/max", -210e6), ("/extremes/principal_stress/max", 0.0)],
    );
    assert!(only_warning(&solved(&case, &[])).contains("no effect without `expansion`"));
}

#[test]
fn a_bimetal_strip_has_timoshenkos_curvature() {
    let script = format!(
        "{OCC}Rectangle(1) = {{-10, 0, 0, 20, 0.4}}; Rectangle(2) = {{-10, 0.4, 0, 20, 0.6}}; Coherence;
         Physical Surface(\"brass\") = {{1}}; Physical Surface(\"steel\") = {{2}}; Mesh.MeshSizeMax = 0.3;"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "strip.msh", "") else { return };
    let case = format!(
        "{mesh}{STEEL}expansion = 12e-6\ntemperature = 80\n[region.brass]\nyoung = 100e9\npoisson_ratio = 0.34\nexpansion = 19e-6\n[output]\nprobes = [[-2, 0.4], [0, 0.4], [2, 0.4]]"
    );
    let report = solved_cleanly(&case, &[]);
    let [left, middle, right] =
        [0, 1, 2].map(|it| number(&report, &format!("/probes/{it}/displacement/1")));
    let (m, n) = (0.4f64 / 0.6, 100.0 / 210.0);
    let curvature = 6.0 * 7e-6 * 80.0 * (1.0 + m).powi(2)
        / (3.0 * (1.0 + m).powi(2) + (1.0 + m * n) * (m * m + 1.0 / (m * n)));
    assert_near((left - 2.0 * middle + right) / 4.0 / curvature, 1.0, 1e-5);
}

#[test]
fn nafems_le11_is_met_about_an_axis_and_in_space() {
    let section = format!(
        "{OCC}s = Sqrt(0.5); Point(1) = {{0, 0, 0}}; Point(2) = {{1, 0, 0, 0.04}}; Point(3) = {{s, s, 0}}; Point(4) = {{s, 1.7971, 0}};
         Point(5) = {{1, 1.7971, 0}}; Point(6) = {{1, 1.3971, 0}}; Point(7) = {{Sqrt(1.46), s, 0}}; Point(8) = {{1.4, 0, 0}};
         Circle(1) = {{2, 1, 3}}; Line(2) = {{3, 4}}; Line(3) = {{4, 5}}; Line(4) = {{5, 6}}; Line(5) = {{6, 7}};
         Circle(6) = {{7, 1, 8}}; Line(7) = {{8, 2}}; Curve Loop(1) = {{1:7}}; Plane Surface(1) = {{1}};"
    );
    let flat = format!(
        "{section} Physical Curve(\"held\") = {{3, 7}}; Physical Surface(9) = {{1}}; Mesh.MeshSizeMax = 0.06;"
    );
    let quarter = format!(
        "{section} Extrude{{{{0, 1, 0}}, {{0, 0, 0}}, Pi / 2}}{{Surface{{1}};}} e = 0.01;
         Physical Surface(\"held\") = {{1, Surface In BoundingBox{{-e, -e, -2, e, 2, e}}, Surface In BoundingBox{{-2, -e, -2, 2, e, 2}},
             Surface In BoundingBox{{-2, 1.79, -2, 2, 2, 2}}}}; Physical Volume(9) = {{1}}; Mesh.MeshSizeMax = 0.16;"
    );
    let folder = Folder::new();
    for (script, rest) in [
        (flat, "axisymmetric = true\ntemperature = 'x + y'\n[output]\nprobes = [1, 0]"),
        (quarter, "temperature = 'hypot(x, z) + y'\n[output]\nprobes = [1, 0, 0]"),
    ] {
        let Some(mesh) = meshed(&folder, &script, "vessel.msh", "") else { return };
        let report = solved_cleanly(
            &format!("{mesh}{STEEL}expansion = 2.3e-4\n{rest}\n[boundary.held]\nslip = true"),
            &[],
        );
        println!(
            "LE11 {} {}",
            number(&report, "/probes/0/stress/1/1"),
            report["system"]["unknowns"]
        );
        assert_answers(&report, 0.02, &[("/probes/0/stress/1/1", -105e6)]);
    }
}

/// A pulled bar carries, at each section, the inertia of what lies behind it.
#[test]
fn inertia_relief_follows_the_density() {
    let script = format!(
        "{OCC}Rectangle(1) = {{0, 0, 0, 1, 1}}; Rectangle(2) = {{1, 0, 0, 1, 1}}; Coherence; Mesh.MeshSizeMax = 0.3;
         Physical Curve(\"end\") = Curve In BoundingBox{{1.9, -1, -1, 2.1, 2, 1}}; Physical Surface(\"lead\") = {{1}}; Physical Surface(9) = {{2}};"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "bar.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0\ndensity = 2\n[region.lead]\ndensity = 6\n\
        [boundary.end]\nforce = [4, 0]\n[output]\nprobes = [[0.5, 0.3], [1.5, 0.6]]";
    let expected = [
        ("/probes/0/stress/0/0", 1.5),
        ("/probes/1/stress/0/0", 3.5),
        ("/constraints/translation_x/multiplier", 0.5),
    ];
    assert_answers(&solved(&case, &[]), 1e-10, &expected);
    // Across the bar: the mass is 8, its centre at x = 0.75, and its moment of inertia 17 / 6.
    let expected = [
        ("/constraints/translation_y/multiplier", 0.5),
        ("/constraints/rotation/multiplier", 4.0 * 1.25 * 6.0 / 17.0),
    ];
    assert_answers(&solved(&case, &["boundary.end.force=[0, 4]"]), 1e-10, &expected);
}
