//! Curved cells, and what they do for the answers.

use std::f64::consts::{LN_2, PI, TAU};

use serde_json::{Value, json};

use crate::drawings::{
    OCC, annulus, drag_in_container, ellipse, in_both_orders, meshed, shell, solid,
};
use crate::harness::{Folder, assert_near, column, in_project, number, solved};
use crate::shapes::described;

const CAPACITY: &str =
    "[problem]\nkind = 'poisson'\norder = 2\n[boundary]\nin.value = 1\nout.value = 0\n";

#[test]
fn every_quadratic_element_has_order_three_on_a_disc_and_a_ball() {
    // (h, -g, 0) is the gradient of a harmonic function, so it solves every model's equation.
    // The data are off by `miss`, which is zero only on the true boundary.
    let constants =
        "[constants]\nh = 'exp(x) * cos(y)'\ng = 'exp(x) * sin(y)'\nmiss = 'x^2 + y^2 + z^2 - 1'\n";
    let shapes = [
        (ellipse([1.0, 1.0], 0.4), "", "3"),
        (solid("Sphere(1) = {0, 0, 0, 1};", 0.5), ", 0", "2"),
    ];
    for (script, third, levels) in shapes {
        let (folder, vector) = (Folder::new(), format!("['h', '-g'{third}]"));
        let constants = if third.is_empty() { &constants.replace(" + z^2", "") } else { constants };
        let flow = format!(
            "[exact]\nvelocity = {vector}\n[boundary.out]\nvelocity = ['h + miss', '-g'{third}]"
        );
        let models = [
            ("u", "kind = 'poisson'\norder = 2\n[exact]\nu = 'h'\n[boundary.out]\nflux = 'h * nx - g * ny + x * miss'".into()),
            ("velocity", format!("kind = 'stokes'\n{flow}")),
            ("velocity", format!("kind = 'navier-stokes'\n{flow}")),
            ("displacement", format!(
                "kind = 'elasticity'\nyoung = 2.5\npoisson_ratio = 0.25\n[exact]\ndisplacement = {vector}\n\
                 [boundary.out]\ntraction = ['2 * (h * nx - g * ny) + x * miss', '-2 * (g * nx + h * ny)'{third}]"
            )),
        ];
        for mesh in in_both_orders(&folder, &script) {
            for (field, model) in &models {
                folder.write(
                    "case.toml",
                    format!("{mesh}{constants}[solver]\nmethod = 'direct'\n[problem]\n{model}"),
                );
                let study = folder.report(&[
                    "converge",
                    "case.toml",
                    "--levels",
                    levels,
                    "--set=output.page=false",
                ]);
                let orders = &study["levels"].as_array().unwrap().last().unwrap()["orders"][field];
                assert!(number(orders, "/l2") > 2.85, "{mesh}{model}: {orders}");
                assert_eq!(study["warnings"], json!([]), "{mesh}{model}");
            }
        }
    }
}

#[test]
fn an_annulus_has_its_capacity_from_every_format_and_keeps_its_facets_on_request() {
    let (folder, script) = (Folder::new(), annulus([1.0, 2.0], 0.0, 0.4));
    for flags in [
        "",
        "-order 2",
        "-format msh22",
        "-format msh22 -order 2 -bin",
        "-format mesh",
        "-format mesh -order 2",
        "-part 3",
    ] {
        let name = if flags.contains("format mesh") { "ring.mesh" } else { "ring.msh" };
        let Some(mesh) = meshed(&folder, &script, name, flags) else { return };
        let case = mesh + &CAPACITY.replace("in.", "1.").replace("out.", "2.");
        let capacity = |report: &Value| {
            report["fluxes"].as_object().unwrap().values().next().unwrap().as_f64().unwrap() * LN_2
                / TAU
        };
        let report = folder.solved(&case, &[]);
        assert_near(capacity(&report), 1.0, 2e-4);
        assert_eq!(
            (&report["mesh"]["curved_cells"], &report["warnings"]),
            (&json!(48), &json!([])),
            "{flags}"
        );
        let faceted = folder.solved(&case, &["mesh.curved=false", "mesh.refine=1"]);
        assert_near(
            number(&faceted, "/mesh/area"),
            64.0 * (PI / 16.0).sin() - 8.0 * (PI / 8.0).sin(),
            1e-11,
        );
        let linear = folder.solved(&case, &["problem.order=1", "mesh.refine=1"]);
        assert_near(
            number(&linear, "/mesh/area"),
            128.0 * (PI / 32.0).sin() - 16.0 * (PI / 16.0).sin(),
            1e-11,
        );
        assert_eq!([&faceted["mesh"]["curved_cells"], &linear["mesh"]["curved_cells"]], [0, 0]);
    }
}

#[test]
fn a_sphere_in_a_container_has_its_drag() {
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &shell(4.0, 0.3), "shell.msh", "") else { return };
    let report = folder.solved(
        &(mesh + "[problem]\nkind = 'stokes'\n[boundary.in]\nvelocity = [1, 0, 0]"),
        &["output.forces='in'"],
    );
    assert_near(number(&report, "/forces/in/0") / -drag_in_container(4.0), 1.0, 5e-3);
}

#[test]
fn a_velocity_that_balances_on_the_circle_draws_no_warning_and_a_wrong_one_does() {
    let pipe = format!(
        "{OCC}Cylinder(1) = {{0, 0, 0, 3, 0, 0, 1}}; Physical Surface(\"inlet\") = {{3}};
         Physical Surface(\"outlet\") = {{2}}; Physical Volume(9) = {{1}}; Mesh.MeshSizeMax = 0.45;"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &pipe, "pipe.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'stokes'\n[boundary]\ninlet.velocity = ['2 * (1 - y^2 - z^2)', 0, 0]";
    assert_eq!(
        folder.solved(&case, &["boundary.outlet.velocity=[1, 0, 0]"])["warnings"],
        json!([])
    );
    let wrong = folder.solved(&case, &["boundary.outlet.velocity=[1.02, 0, 0]"]);
    assert!(wrong["warnings"][0].as_str().unwrap().contains("net outflow"));
}

#[test]
fn a_boundary_layer_is_curved_with_its_wall() {
    let quarter =
        "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0};
                   Point(5) = {0, 1, 0}; Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {5, 4};
                   Circle(4) = {2, 1, 5}; Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
                   Transfinite Curve{1, 3} = 12 Using Progression 1.8; Transfinite Curve{2, 4} = 7;
                   Transfinite Surface{1};";
    let plane =
        "Physical Curve(\"in\") = {4}; Physical Curve(\"out\") = {2}; Physical Surface(9) = {1};";
    let extruded =
        "side() = Extrude{0, 0, 1}{Surface{1}; Layers{2};}; Physical Surface(\"in\") = {side(5)};
                    Physical Surface(\"out\") = {side(3)}; Physical Volume(9) = {side(1)};";
    let folder = Folder::new();
    for rest in [plane, extruded] {
        let Some(mesh) = meshed(&folder, &format!("{quarter}{rest}"), "layer.msh", "") else {
            return;
        };
        for (order, tolerance) in [("problem.order=2", 2e-4), ("problem.order=1", 2e-2)] {
            let report = folder.solved(&(mesh.clone() + CAPACITY), &[order, "mesh.refine=1"]);
            assert_near(number(&report, "/fluxes/in") * LN_2 / PI * 2.0, 1.0, tolerance);
            assert!(report["mesh"]["straightened_cells"].as_u64().is_none_or(|it| it == 0));
        }
        // The vertices of straight cells reach the circles too.
        let linear = folder.solved(&(mesh + CAPACITY), &["problem.order=1", "mesh.refine=2"]);
        let size = number(&linear, if rest == plane { "/mesh/area" } else { "/mesh/volume" });
        assert_near(size, 36.0 * (PI / 48.0).sin(), 1e-10);
    }
}

#[test]
fn periodic_sides_may_be_splines() {
    let channel = "Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0};
                   Point(5) = {0.2, 0.3, 0}; Point(6) = {2.2, 0.3, 0}; Point(7) = {-0.1, 0.7, 0};
                   Point(8) = {1.9, 0.7, 0}; Line(1) = {1, 2}; Spline(2) = {2, 6, 8, 3}; Line(3) = {3, 4};
                   Spline(4) = {1, 5, 7, 4}; Curve Loop(1) = {1, 2, 3, -4}; Plane Surface(1) = {1};
                   Periodic Curve{2} = {4} Translate{2, 0, 0}; Physical Curve(\"left\") = {4};
                   Physical Curve(\"right\") = {2}; Physical Surface(9) = {1}; Mesh.MeshSizeMax = 0.05;";
    let folder = Folder::new();
    for mesh in in_both_orders(&folder, &format!("{OCC}{channel}")) {
        let case =
            mesh + "[problem]\nkind = 'stokes'\n[boundary.right]\nperiodic = 'left'\njump = -16";
        assert_near(number(&folder.solved(&case, &[]), "/fluxes/right"), 2.0 / 3.0, 1e-5);
    }
}

const RING: &str = "[mesh]\nkind = 'ring'\nsize = 0.3\n";

#[test]
fn curved_cells_hold_linear_fields_and_find_every_point_of_the_curve() {
    let probes = Vec::from_iter(
        (0..60).map(|k| f64::from(k).sin_cos()).flat_map(|(y, x)| [[x, y], [x / 2.0, y / 4.0]]),
    );
    let case = format!(
        "{RING}[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0\n[boundary.all]\npressure = -3\n\
         [output]\nprobes = {probes:?}\nwalls = 'inner'"
    );
    let folder = Folder::new();
    let report = folder.solved(&case, &[]);
    for (probe, at) in report["probes"].as_array().unwrap().iter().zip(probes) {
        assert_near(number(probe, "/displacement/0"), 3.0 * at[0], 1e-5);
        assert_near(number(probe, "/stress/1/1"), 3.0, 1e-9);
    }
    let pressures = column(&folder.read("output/case/wall_inner.csv"), "pressure");
    assert!(pressures.len() > 10 && pressures.iter().all(|it| (it + 3.0).abs() < 1e-12));
    folder.fails(
        &["run", "case.toml", "--set=output.probes=[0.1, 0.24]"],
        2,
        &["outside the mesh"],
    );
}

#[test]
fn a_written_mesh_keeps_its_shape_and_a_saved_field_its_values() {
    let folder = Folder::new();
    let own = described(&folder, RING, &["-o", "ring.msh"]);
    let again = folder.report(&["mesh", "ring.msh"])["mesh"].take();
    assert_near(number(&own, "/area"), 0.875 * PI, 1e-3);
    assert_near(number(&again, "/area"), number(&own, "/area"), 1e-14);
    assert_eq!(again["shapes"], json!({"outer": ["circle"], "inner": ["conic"]}));

    let case = format!(
        "{RING}[problem]\nkind = 'poisson'\norder = 2\n[boundary.all]\nvalue = 'exp(x) * cos(y)'\n"
    );
    folder.write("steady.toml", &case);
    let steady = folder.report(&["run", "steady.toml", "--set=output.probes=[0.6, 0.75]"]);
    let start = "initial.from='output/steady/solution.vtu'";
    let later =
        folder.solved(&case, &[start, "time={end=1e-6, step=1e-6}", "output.probes=[0.6, 0.75]"]);
    assert_near(number(&later, "/probes/0/u"), number(&steady, "/probes/0/u"), 1e-11);
}

#[test]
fn an_inverted_cell_is_refused_and_one_that_curving_would_invert_stays_straight() {
    let folder = Folder::new();
    folder.write(
        "cell.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.5 0.4 0\n5 0.5 0.5 0\n6 0 0.5 0\n\
         $EndNodes\n$Elements\n1\n1 9 2 1 1 1 2 3 4 5 6\n$EndElements\n",
    );
    folder.fails(
        &["mesh", "cell.msh"],
        2,
        &["cell.msh", "inverted at (1.0, 0.0)", "mesh.curved = false"],
    );
    assert_eq!(
        folder.report(&["mesh", "cell.msh", "--set=mesh.curved=false"])["mesh"]["area"],
        0.5
    );

    let Some(mesh) = meshed(&folder, &solid("Torus(1) = {0, 0, 0, 2, 0.7};", 1.5), "torus.msh", "")
    else {
        return;
    };
    let report = folder.solved(&(mesh + "[problem]\nkind = 'poisson'\norder = 2\n[boundary.out]\nvalue = 'x'\n[exact]\nu = 'x'"), &[]);
    assert!(
        number(&report, "/mesh/straightened_cells") > 0.0
            && number(&report, "/errors/u/h1") < 1e-12
    );
}

/// The fixture is what format version 2 saved of this case.
#[test]
fn a_checkpoint_from_before_curved_cells_resumes_on_straight_ones() {
    let case = "mesh = { kind = 'polygon', size = 2, outline = { center = [0, 0], radius = 1 } }\n\
                problem = { kind = 'poisson', order = 2, source = 1 }\nboundary.outer.value = 0\n\
                time = { end = 0.1, step = 0.05 }\noutput = { vtk = false, page = false }\n";
    let folder = Folder::new();
    folder.write("case.toml", case);
    for name in ["checkpoint.json", "history.csv"] {
        let saved = std::fs::read(in_project(&format!("tests/product/version-2/{name}"))).unwrap();
        folder.write(&format!("output/case/{name}"), saved);
    }
    for end in ["time.end=0.2", "time.end=0.3"] {
        let resumed = folder.report(&["run", "case.toml", "--resume", "--set", end]);
        let whole = solved(case, &[end, "mesh.curved=false"]);
        assert_eq!(resumed["mesh"]["curved_cells"], 0);
        assert_near(number(&resumed, "/fluxes/outer"), number(&whole, "/fluxes/outer"), 1e-12);
    }
    assert!(number(&folder.report(&["run", "case.toml"]), "/mesh/curved_cells") > 0.0);
    let straight =
        ["run", "case.toml", "--resume", "--set=time.end=0.2", "--set=mesh.curved=false"];
    folder.fails(&straight, 2, &["another [mesh]"]);
    assert!(number(&folder.report(&straight[..4]), "/mesh/curved_cells") > 0.0);
}
