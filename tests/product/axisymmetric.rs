//! Bodies of revolution, solved on their cross-section.

use std::f64::consts::PI;

use serde_json::json;

use crate::drawings::{drag_in_container, half_annulus, meshed};
use crate::harness::{Folder, assert_near, example, number, only_warning, solved};

/// A cylinder of radius 2 and height 3. Its side `left` is the axis.
const ROD: &str =
    "[mesh]\nkind = 'square'\ncells = 4\nx = [0, 2]\ny = [0, 3]\n[problem]\naxisymmetric = true\n";

#[test]
fn a_heated_rod_has_the_fluxes_and_integrals_of_the_whole_body() {
    let case = format!(
        "{ROD}kind = 'poisson'\norder = 2\nsource = 4\n[exact]\nu = '5 - x^2'\n[output.integrals.u]\nof = 'u'"
    );
    for condition in [
        "boundary.all.value='5 - x^2'",
        "boundary.right={transfer=2, ambient=-1}",
        "boundary.right.flux=-4",
    ] {
        let report = solved(&case, &[condition]);
        assert_near(number(&report, "/errors/u/l2"), 0.0, 1e-11);
        assert_near(number(&report, "/fluxes/right"), -48.0 * PI, 1e-10);
        assert_eq!((&report["fluxes"]["left"], &report["warnings"]), (&json!(0.0), &json!([])));
    }
    let report = solved(&case, &["boundary.right.flux=-4", "problem.mean=3"]);
    assert_near(number(&report, "/integrals/u"), 36.0 * PI, 1e-10);
    // A value on the axis would hold a wire of no thickness.
    let report = solved(&case, &["boundary.right.value=1", "boundary.left.value=0"]);
    assert!(only_warning(&report).contains("the axis") && number(&report, "/errors/u/l2") < 1e-11);
}

#[test]
fn a_pipe_has_poiseuilles_flow_and_its_stream_function() {
    let case = format!(
        "{ROD}kind = 'navier-stokes'\n[boundary]\nbottom.flow_rate = '-8 * pi'\ntop.pressure = 0\n\
         [exact]\nvelocity = [0, '4 - x^2']\npressure = '4 * (3 - y)'\n[output]\nforces = 'right'\nstream_function = true"
    );
    let report = solved(&case, &[]);
    assert_near(
        number(&report, "/errors/velocity/l2") + number(&report, "/errors/pressure/l2"),
        0.0,
        1e-7,
    );
    assert_eq!((&report["forces"]["right"][0], &report["warnings"]), (&json!(0.0), &json!([])));
    assert_near(number(&report, "/forces/right/1"), 48.0 * PI, 1e-7);
}

#[test]
fn a_flow_towards_a_wall_is_exact_under_each_form_of_the_stress() {
    let case = format!(
        "{ROD}kind = 'stokes'\n[boundary.all]\nvelocity = ['x', '-2 * y']\n[exact]\nvelocity = ['x', '-2 * y']\n[output]\nforces = 'top'"
    );
    // Here σ = diag(2, -4) - p, and du/dn = (1, 0) on the right.
    for (settings, pressure) in [
        (&["boundary.right.pressure=0"][..], 1.0),
        (&["boundary.right.traction=[0, 0]"], 2.0),
        (&["boundary.right.pressure=0", "boundary.bottom.slip=true"], 1.0),
    ] {
        let report = solved(&case, settings);
        assert_near(number(&report, "/errors/velocity/h1"), 0.0, 1e-11);
        assert_near(number(&report, "/forces/top/1"), 4.0 * PI * (4.0 + pressure), 1e-10);
    }
}

#[test]
fn a_sphere_in_a_container_has_its_drag() {
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &half_annulus(4.0, 0.12), "half.msh", "") else { return };
    let case = "[problem]\nkind = 'stokes'\naxisymmetric = true\n[boundary.in]\nvelocity = [0, 1]\n[output]\nforces = 'in'";
    let report = folder.solved(&(mesh + case), &[]);
    assert_near(number(&report, "/forces/in/1") / -drag_in_container(4.0), 1.0, 1e-4);
}

#[test]
fn a_thick_tube_has_lames_stresses_and_is_free_only_along_its_axis() {
    let case = format!(
        "{ROD}kind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\n[boundary.left]\npressure = 3\n[output]\nprobes = [1, 1.5]"
    );
    let report = solved(&case, &["mesh.x=[1, 2]", "mesh.cells=[24, 12]"]);
    assert_near(number(&report, "/probes/0/displacement/0"), 0.7 + 1.3 * 4.0, 1e-4);
    assert_near(number(&report, "/probes/0/stress_zz"), 5.0, 0.01);
    assert_eq!(
        Vec::from_iter(report["constraints"].as_object().unwrap().keys()),
        ["translation_y"]
    );
    assert_eq!(report["warnings"], json!([]));
    let pushed = solved(&case, &["mesh.x=[1, 2]", "boundary.top.pressure=1"]);
    assert!(only_warning(&pushed).contains("net force -9.425e0 along the axis"));
    assert_near(
        number(&solved(&example("toroidal-tank"), &[]), "/probes/0/stress/1/1") / 50e6,
        1.0,
        0.02,
    );
}

#[test]
fn heat_and_flow_converge_in_time() {
    let heat = "kind = 'poisson'\norder = 2\nsource = '2 * cos(2 * t) * x^2 - 4 * g'\n[boundary.all]\nvalue = 'g * x^2'\n[exact]\nu = 'g * x^2'";
    let flow = "kind = 'navier-stokes'\nsource = ['(2 * cos(2 * t) + g^2) * x', '(4 * g^2 - 4 * cos(2 * t)) * y']\n\
                [boundary.all]\nvelocity = ['g * x', '-2 * g * y']\n[exact]\npressure = 0";
    for (model, pointer) in [(heat, "/errors/u/l2"), (flow, "/errors/pressure/l2")] {
        let case = format!("{ROD}{model}\n[constants]\ng = 'sin(2 * t)'\n[time]\nend = 1");
        let [coarse, fine] = ["time.step=0.04", "time.step=0.02"]
            .map(|step| number(&solved(&case, &[step]), pointer));
        assert_near((coarse / fine).log2(), 2.0, 0.2);
    }
}

#[test]
fn what_is_no_body_of_revolution_is_refused() {
    let folder = Folder::new();
    folder.write("case.toml", format!("{ROD}kind = 'elasticity'\nyoung = 1\npoisson_ratio = 0"));
    for (setting, words) in [
        ("mesh.x=[-0.5, 2]", &["line 7", "crosses the axis", "(-0.5, "][..]),
        ("mesh.kind=box", &["only to a mesh of triangles"]),
        ("problem.plane=strain", &["does not apply to an axisymmetric problem"]),
        ("boundary.right.periodic=left", &["only along its axis"]),
    ] {
        folder.fails(&["run", "case.toml", "--set", setting], 2, words);
    }
    folder.write("case.toml", format!("{ROD}kind = 'dual-mixed-stokes'"));
    folder.fails(&["run", "case.toml"], 2, &["`axisymmetric` does not apply"]);
}
