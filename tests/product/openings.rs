//! Inlets and outlets of flows with inertia, and gravity across them.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::drawings::{OCC, meshed};
use crate::harness::{Folder, assert_near, column, number, only_warning, solved, solved_coarsely};

const CHANNEL: &str = "mesh = { kind = 'polygon', size = 0.15, outline = { points = [[0, 0], [3, 0], [3, 1], [0, 1]], \
    names = ['wall', 'outlet', 'wall', 'inlet'] } }
    problem = { kind = 'navier-stokes', viscosity = 1e-3 }
    boundary.outlet.pressure = 0
    output = { probes = [[1.5, 0.5]], forces = ['wall'] }\n";

#[test]
fn a_pipe_has_poiseuilles_flow_by_pressure_and_by_flow_rate() {
    let script = format!(
        "{OCC}Cylinder(1) = {{0, 0, 0, 0.008, 0, 0, 0.002}}; Mesh.MeshSizeMax = 0.0009; Physical Volume(9) = {{1}};
         Physical Surface(\"wall\") = {{1}}; Physical Surface(\"out\") = {{2}}; Physical Surface(\"in\") = {{3}};"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "pipe.msh", "") else { return };
    let case = format!(
        "{mesh}[problem]\nkind = 'navier-stokes'\ndensity = 1000\nviscosity = 1e-3\n[boundary.out]\npressure = 0\n\
         [output]\nprobes = [[0.004, 0, 0]]\nforces = ['wall']"
    );
    for (reynolds, is_by_rate) in [(200.0, false), (200.0, true), (1000.0, true)] {
        let (speed, area) = (reynolds * 1e-6 / 0.004, PI * 4e-6);
        let pressure = 8e-3 * speed * 0.008 / 4e-6;
        let inlet = match is_by_rate {
            true => format!("boundary.in.flow_rate={}", -speed * area),
            false => format!("boundary.in.pressure={pressure}"),
        };
        let report = folder.solved(&case, &[&inlet]);
        assert_near(number(&report, "/probes/0/velocity/0") / speed, 2.0, 0.02);
        assert_near(number(&report, "/forces/wall/0") / (pressure * area), 1.0, 0.02);
        if is_by_rate {
            assert_near(number(&report, "/constraints/in/multiplier") / pressure, 1.0, 0.02);
        }
        assert_eq!(report["warnings"], json!([]));
    }
}

#[test]
fn channel_flow_stays_exact_at_any_angle_and_under_any_force() {
    for (inlet, source) in
        [("flow_rate=-1", "0"), ("pressure=0.036", "0"), ("flow_rate=-1", "0.012")]
    {
        for (cos, sin) in [(1.0, 0.0), (0.6, 0.8)] {
            let turned = |x: f64, y: f64| format!("[{}, {}]", cos * x - sin * y, sin * x + cos * y);
            let corners = [turned(0.0, 0.0), turned(3.0, 0.0), turned(3.0, 1.0), turned(0.0, 1.0)];
            let settings = [
                format!("boundary.inlet.{inlet}"),
                format!("problem.source=[{source} * {cos}, {source} * {sin}]"),
                format!("mesh.outline.points=[{}]", corners.join(", ")),
                format!("output.probes=[{}]", turned(1.5, 0.5)),
            ];
            let report = solved(CHANNEL, &settings.each_ref().map(|it| &**it));
            assert_near(number(&report, "/probes/0/velocity/0"), 1.5 * cos, 1e-8);
            assert_near(number(&report, "/forces/wall/0"), 0.036 * cos, 1e-8);
            let driving = report.pointer("/constraints/inlet/multiplier").and_then(Value::as_f64);
            assert!(
                driving.is_none_or(
                    |it| (it - 0.036 + 3.0 * source.parse::<f64>().unwrap()).abs() < 1e-8
                )
            );
        }
    }
}

#[test]
fn a_slanted_inlet_gives_nearly_poiseuilles_flow() {
    let slanted = "mesh.outline.points=[[0, 0], [5, 0], [5, 1], [0.1, 1]]";
    let report = solved(CHANNEL, &[slanted, "boundary.inlet.flow_rate=-0.12"]);
    assert_near(
        number(&report, "/constraints/inlet/multiplier") / (12e-3 * 0.12 * 4.95),
        1.0,
        0.04,
    );
}

#[test]
fn a_uniform_stream_crosses_open_sides_unchanged() {
    let case = "mesh = { kind = 'square', cells = 6 }\nproblem = { kind = 'navier-stokes', viscosity = 1e-3 }
        boundary = { all.outflow = true, left.velocity = [1, 0.3] }\nexact.velocity = [1, 0.3]";
    let report = solved(case, &[]);
    assert!(number(&report, "/errors/velocity/l2") < 1e-9);
    assert_eq!(report["warnings"], json!([]));
}

/// At a Womersley number of 7 the flow near the walls runs against that in the middle.
#[test]
fn womersleys_flow_is_right_by_pressure_and_by_flow_rate() {
    // The real part of i (cosh(k y) / cosh(k / 2) - 1) exp(i t), with k = (1 + i) a.
    let case = r#"
        mesh = { kind = "square", cells = [4, 20], y = [-0.5, 0.5] }
        problem = { kind = "navier-stokes", density = 2, viscosity = 0.01 }
        boundary.right.pressure = 0
        time = { end = 6, step = 0.05 }
        initial.velocity = ["profile", 0]
        exact = { velocity = ["profile", 0], pressure = "2 * (1 - x) * cos(t)" }
        [constants]
        a = 10
        size = "cosh(a) + cos(a)"
        re = "2 * (cosh(a*y) * cos(a*y) * cosh(a/2) * cos(a/2) + sinh(a*y) * sin(a*y) * sinh(a/2) * sin(a/2)) / size"
        im = "2 * (sinh(a*y) * sin(a*y) * cosh(a/2) * cos(a/2) - cosh(a*y) * cos(a*y) * sinh(a/2) * sin(a/2)) / size"
        profile = "(1 - re) * sin(t) - im * cos(t)"
        rate = "(1 - (sinh(a) + sin(a)) / (a * size)) * sin(t) + (sinh(a) - sin(a)) / (a * size) * cos(t)"
    "#;
    for inlet in ["boundary.left.pressure=2 * cos(t)", "boundary.left.flow_rate=-rate"] {
        let report = solved(case, &[inlet]);
        assert!(number(&report, "/time/extremes/errors.velocity.l2/max") < 2e-3, "{report:#}");
        assert!(number(&report, "/errors/pressure/l2") < 2e-3);
        let driving = report.pointer("/constraints/left/multiplier").and_then(Value::as_f64);
        assert!(driving.is_none_or(|it| (it - 2.0 * 6f64.cos()).abs() < 5e-3), "{driving:?}");
        assert_eq!(report["warnings"], json!([]));
    }
}

#[test]
fn vortices_leave_through_an_outlet() {
    let case = "problem = { kind = 'navier-stokes', viscosity = 2e-4 }\ntime = { end = 1.5, step = 0.015 }
        output.probes = [[0.35, 0.15], [0.35, 0.2], [0.35, 0.25]]\nboundary.inlet.velocity = [1.3, 0]
        [mesh]\nkind = 'polygon'\nsize = 0.03\nholes = [{ center = [0.2, 0.2], radius = 0.05, size = 0.01 }]
        outline = { points = [[0, 0], [0.35, 0], [0.35, 0.41], [0, 0.41]], names = ['wall', 'outlet', 'wall', 'inlet'] }";
    for settings in [
        ["boundary.outlet.outflow=true", "boundary.wall.velocity=[0, 0]"],
        ["boundary.outlet.traction=[0, 0]", "boundary.wall.slip=true"],
    ] {
        let folder = Folder::new();
        folder.solved(case, &settings);
        let history = folder.read("output/case/history.csv");
        let speeds =
            (1..=3).flat_map(|probe| column(&history, &format!("probes.{probe}.velocity_x")));
        let [least, most] =
            speeds.fold([0.0_f64; 2], |[least, most], it| [least.min(it), most.max(it)]);
        assert!((-2.0..-0.1).contains(&least) && most < 2.5, "{least} to {most}");
    }
}

#[test]
fn a_level_channel_under_gravity_has_the_level_flow() {
    let case = "mesh = { kind = 'square', cells = [20, 4], x = [0, 0.05], y = [0, 0.01] }
        problem = { kind = 'stokes', density = 1000, viscosity = 1e-3, source = [0, '-9.81 * density'] }
        output.probes = [[0.045, 0.005], [0.05, 0]]\n[boundary]\n";
    let profile = "left.velocity = ['400 * y * (0.01 - y)', 0]";
    for (conditions, kinds) in [
        (format!("{profile}\nright.outflow = true"), &["stokes", "navier-stokes"][..]),
        (format!("{profile}\nright.pressure = '9810 * (0.005 - y)'"), &["stokes"]),
        ("left.flow_rate = '-2e-4 / 3'\nright.outflow = true".into(), &["stokes", "navier-stokes"]),
        ("left.pressure = 0.04\nright.pressure = 0".into(), &["stokes", "navier-stokes"]),
    ] {
        for kind in kinds {
            let report = solved(&format!("{case}{conditions}"), &[&format!("problem.kind={kind}")]);
            assert_near(number(&report, "/probes/0/velocity/0"), 0.01, 1e-9);
            assert_near(number(&report, "/probes/0/velocity/1"), 0.0, 1e-9);
            assert_near(number(&report, "/probes/1/pressure"), 49.05, 1e-6);
            assert_eq!(report["warnings"], json!([]), "{kind}: {conditions}");
        }
    }
    let dual_mixed = |source| {
        let settings = ["problem.kind=dual-mixed-stokes", "problem.order=1", source];
        number(
            &solved(&format!("{case}{profile}\nright.outflow = true"), &settings),
            "/probes/0/velocity/1",
        )
    };
    assert_near(dual_mixed("problem.source=[0, -9810]"), dual_mixed("problem.source=[0, 0]"), 1e-9);
    for open in ["right.outflow = true\ntop.outflow = true", "right.traction = [0, 0]"] {
        let report = solved_coarsely(&format!("{case}{profile}\n{open}"), &[]);
        assert!(only_warning(&report).contains("Give it the hydrostatic pressure"));
    }
    let folder = Folder::new();
    folder.write("case.toml", format!("{case}{profile}\nright.traction = [0, 0]"));
    let failing =
        ["run", "case.toml", "--set=problem.kind=navier-stokes", "--set=picard.max_iterations=5"];
    folder.fails(&failing, 1, &["did not converge", "Give it the hydrostatic pressure"]);
}

#[test]
fn a_film_still_runs_down_a_slope_under_a_uniform_pressure() {
    let case = "mesh = { kind = 'square', cells = 4 }\nproblem = { kind = 'navier-stokes', source = [2, -1] }
        exact.velocity = ['y * (2 - y)', 0]\n[boundary]\ntop.outflow = true\n";
    for ends in
        ["right.periodic = 'left'", "left.velocity = ['y * (2 - y)', 0]\nright.pressure = '1 - y'"]
    {
        let report = solved(&format!("{case}{ends}"), &[]);
        assert!(number(&report, "/errors/velocity/l2") < 1e-10);
        assert_eq!(report["warnings"], json!([]));
    }
}

#[test]
fn gravity_stirs_nothing_between_two_openings_on_curved_cells() {
    let case = "mesh = { kind = 'polygon', size = 3e-3, holes = [{ center = [0.01, 0.03], radius = 4e-3 }], \
        outline = { points = [[0, 0], [0.02, 0], [0.02, 0.06], [0, 0.06]], names = ['in', 'wall', 'out', 'wall'] } }
        problem = { kind = 'navier-stokes', density = 1000, viscosity = 1e-3 }\nboundary.out.pressure = 0";
    let flux = |settings: &[&str]| number(&solved(case, settings), "/fluxes/out");
    let heavy = flux(&["problem.source=[0, -9810]", "boundary.in.pressure=9810 * 0.06 + 2e-3"]);
    assert_near(heavy / flux(&["boundary.in.pressure=2e-3"]), 1.0, 1e-3);
}

#[test]
fn developed_flows_with_a_tangential_part_and_adjoining_inlets_stay_exact() {
    let case = "mesh = { kind = 'box', cells = [4, 3, 2] }\nproblem = { kind = 'navier-stokes', viscosity = 0.01 }
        exact.velocity = ['6 * y * (1 - y)', 0, 'y']\n[boundary]\nright.outflow = true\ntop.velocity = [0, 0, 1]\nfront.periodic = 'back'";
    for inlet in ["boundary.left.pressure=0.12", "boundary.left.flow_rate=-1"] {
        assert!(number(&solved(case, &[inlet]), "/errors/velocity/l2") < 1e-9, "{inlet}");
    }
    let halves = [
        "mesh.outline={ points = [[0, 0], [3, 0], [3, 1], [0, 1], [0, 0.5]], names = ['wall', 'outlet', 'wall', 'a', 'b'] }",
        "boundary.a.flow_rate=-0.5",
        "boundary.b.flow_rate=-0.5",
        "problem.viscosity=0.01",
    ];
    let report = solved(CHANNEL, &halves);
    for half in ["a", "b"] {
        assert_near(number(&report, &format!("/constraints/{half}/multiplier")), 0.36, 1e-8);
    }
}

#[test]
fn a_moving_lid_drives_nothing_through_slip_walls() {
    let case = "mesh = { kind = 'box', cells = 4 }\nproblem.kind = 'stokes'\nboundary = { all.slip = true, top.velocity = [1, 0, 0] }";
    assert_near(number(&solved(case, &[]), "/fluxes/left"), 0.0, 1e-14);
}
