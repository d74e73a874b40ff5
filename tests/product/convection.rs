//! Flows that carry heat.

use serde_json::json;

use crate::harness::{Folder, assert_near, config, example, number, only_warning, solved};
use crate::laws::orders;

#[test]
fn the_heated_cavity_has_the_published_nusselt_numbers_with_no_help() {
    let conductivity = 1.85e-5 * 1005.0 / 0.71;
    for (rayleigh, published) in [(1e3, 1.1178), (1e4, 2.2448), (1e6, 8.8252), (1e7, 16.523)] {
        let report =
            solved(&example("heated-cavity"), &[&format!("constants.rayleigh={rayleigh}")]);
        let difference =
            rayleigh * 1.85e-5 * conductivity * 300.0 / (1.177f64.powi(2) * 1005.0 * 9.81e-3);
        for (wall, sign) in [("warm", 1.0), ("cold", -1.0)] {
            let nusselt = sign * number(&report, &format!("/heat_fluxes/{wall}"))
                / (conductivity * difference);
            assert_near(nusselt / published, 1.0, 3e-3);
        }
        let [warm, cold] = ["/heat_fluxes/warm", "/heat_fluxes/cold"].map(|it| number(&report, it));
        assert_near(warm / cold, -1.0, 1e-8);
        assert_eq!(report["warnings"], json!([]), "{rayleigh}");
    }
}

/// Unless the two equations are balanced, their units delay most pivots.
#[test]
fn the_unit_of_temperature_does_not_change_the_size_of_the_factor() {
    let sizes = ["1e-9", "1", "1e9"].map(|unit| {
        let settings = [
            format!("boundary={{ left.temperature = {unit}, right.temperature = 0 }}"),
            format!("problem.expansion=2e4 / {unit}"),
        ];
        number(
            &solved(BOX, &[&settings[0], &settings[1], "problem.reference_temperature=0"]),
            "/system/factor_nonzeros",
        )
    });
    sizes.iter().for_each(|size| assert_near(size / sizes[1], 1.0, 0.02));
}

#[test]
fn an_inlet_needs_a_temperature() {
    let channel = "boundary={ left.velocity = ['y * (1 - y)', 0], right.outflow = true, top.temperature = 1 }";
    let settings = [channel, "problem.expansion=0", "boundary.left.temperature=1"];
    assert!(only_warning(&solved(BOX, &settings[..2])).contains("fluid enters through `left`"));
    assert_eq!(solved(BOX, &settings)["warnings"], json!([]));
}

/// Inertia is as good as none at a Prandtl number of 1e8.
const MANTLE: &str = r#"
    mesh = { kind = "square", cells = 16 }
    problem = { kind = "boussinesq", density = 1e-8, expansion = 1e12, gravity = [0, -1] }
    boundary = { all.slip = true, bottom.temperature = 1, top.temperature = 0 }
    initial.temperature = "1 - y + 0.01 * cos(pi*x) * sin(pi*y)"
    output.integrals.energy.of = "velocity_x^2 + velocity_y^2""#;

#[test]
fn blankenbach_1a_is_reached_from_a_small_disturbance_and_in_time() {
    for settings in [&[][..], &["time={ end = 0.5, tolerance = 1e-3 }"]] {
        let report = solved(MANTLE, settings);
        assert_near(-number(&report, "/heat_fluxes/top") / 4.884409, 1.0, 1e-3);
        assert_near(number(&report, "/integrals/energy").sqrt() / 42.864947, 1.0, 1e-3);
    }
}

/// Taylor and Green's vortex, with a viscosity and a conductivity of 1 + T² / 4.
const MANUFACTURED: &str = r#"
    mesh = { kind = "square", cells = 4 }
    boundary.all = { velocity = ["U", "V"], temperature = "T" }
    exact = { velocity = ["U", "V"], pressure = "(cos(2*x) + cos(2*y)) / 4", temperature = "T" }
    [constants]
    U = "sin(x) * cos(y)"
    V = "-cos(x) * sin(y)"
    T = "sin(x + 2*y)"
    C = "cos(x + 2*y)"
    K = "1 + T^2 / 4"
    [problem]
    kind = "boussinesq"
    viscosity = "1 + temperature^2 / 4"
    conductivity = "1 + temperature^2 / 4"
    capacity = 3
    expansion = 2
    gravity = [0, -5]
    source = ["2*K*U - cos(x)*cos(y) * T*C", "2*K*V + 2*cos(x)*cos(y) * T*C - 10*T"]
    heat_source = "3 * (U + 2*V) * C + 5*K*T - 2.5*T*C^2""#;

#[test]
fn a_manufactured_solution_converges_at_the_orders_of_the_elements() {
    let found = orders(MANUFACTURED, &[]);
    for (norm, order) in [
        ("/velocity/l2", 3.0),
        ("/velocity/h1", 2.0),
        ("/temperature/l2", 3.0),
        ("/temperature/h1", 2.0),
    ] {
        assert_near(number(&found, norm), order, 0.15);
    }
    assert!(number(&found, "/pressure/l2") > 1.9);
}

/// The elements hold these fields exactly, in space and about an axis.
const STAGNATION: &str = r#"
    mesh = { kind = "square", cells = 2 }
    constants = { A = "2 + sin(3*t)", B = "3*cos(3*t)", T = "A * (1 + y)" }
    boundary.all = { velocity = ["A*x", "-2*A*y"], temperature = "T" }
    initial = { velocity = ["A*x", "-2*A*y"], temperature = "T" }
    exact = { velocity = ["A*x", "-2*A*y"], temperature = "T" }
    time.end = 1
    [problem]
    kind = "boussinesq"
    axisymmetric = true
    expansion = 1
    gravity = [0, -1]
    source = ["(B + A^2) * x", "(4*A^2 - 2*B) * y - T"]
    heat_source = "B * (1 + y) - 2*A^2*y""#;

#[test]
fn steps_are_of_second_order_about_an_axis_and_in_space() {
    let velocity = "['A*x', '-2*A*y', 'A*z']";
    let space = [
        "mesh.kind=box",
        "problem.axisymmetric=false",
        "problem.gravity=[0, -1, 0]",
        "problem.source=['(B + A^2) * x', '(4*A^2 - 2*B) * y - T', '(B + A^2) * z']",
        &format!("boundary.all.velocity={velocity}"),
        &format!("initial.velocity={velocity}"),
        &format!("exact.velocity={velocity}"),
    ];
    for shape in [&[][..], &space] {
        let [coarse, fine] = ["time.step=0.02", "time.step=0.01"]
            .map(|it| solved(STAGNATION, &[shape, &[it]].concat()));
        for error in ["/errors/temperature/l2", "/errors/velocity/l2"] {
            assert_near((number(&coarse, error) / number(&fine, error)).log2(), 2.0, 0.15);
        }
    }
}

const BOX: &str = r#"
    mesh = { kind = "square", cells = 12 }
    problem = { kind = "boussinesq", expansion = 1e3, gravity = [0, -1], reference_temperature = 300 }
    boundary = { left.heat_flux = 2, right.heat_flux = -2 }
    output.integrals.heat.of = "temperature""#;

#[test]
fn an_enclosed_box_with_no_given_temperature_has_both_rows_and_keeps_its_heat() {
    let report = solved(BOX, &[]);
    assert_eq!(
        Vec::from_iter(report["constraints"].as_object().unwrap().keys()),
        ["mean", "mean_temperature"]
    );
    assert_near(number(&report, "/integrals/heat"), 300.0, 1e-9);
    assert_eq!(report["warnings"], json!([]));

    let report = solved(BOX, &["boundary.right.heat_flux=0", "time={ end = 0.5, step = 0.05 }"]);
    assert_near(number(&report, "/accumulated_heat_fluxes/left"), 1.0, 1e-12);
    assert_near(number(&report, "/integrals/heat"), 301.0, 1e-4);
}

#[test]
fn a_fluid_at_rest_converges_and_draws_no_warning() {
    let uniform = "boundary={ left.temperature = 310 }";
    let stratified = "boundary={ bottom.temperature = 300, top.temperature = 310 }";
    let in_time = ["initial.temperature=310", "time={ end = 1, tolerance = 1e-3 }"];
    for settings in [&[uniform][..], &[stratified], &[uniform, in_time[0], in_time[1]]] {
        assert_eq!(solved(BOX, settings)["warnings"], json!([]), "{settings:?}");
    }
}

/// The developed temperature between a heated and a cooled wall is linear, whatever the flow along them.
#[test]
fn periodic_sides_join_the_temperature_too() {
    let case = r#"
        mesh = { kind = "square", cells = 6 }
        problem = { kind = "boussinesq", expansion = 12, gravity = [0, -1] }
        boundary = { left.temperature = 0.5, right.temperature = -0.5, top.periodic = "bottom" }
        exact = { temperature = "0.5 - x", velocity = [0, "x * (1 - x) * (1 - 2*x)"] }"#;
    let report = solved(case, &[]);
    assert!(
        number(&report, "/errors/temperature/l2") < 1e-5
            && number(&report, "/errors/velocity/l2") < 1e-3
    );
    assert_near(number(&report, "/heat_fluxes/left"), 1.0, 1e-6);
}

#[test]
fn the_studies_work_on_the_nonlinear_examples() {
    for (name, coarse, over) in [
        ("heated-cavity", "mesh.outline.sizes=0.005", "constants.rayleigh=1e4,2e4,4e4"),
        ("radiating-fin", "mesh.cells=[2, 20]", "constants.emissivity=0.4,0.6,0.8"),
        ("blood-flow", "mesh.cells=[8, 4]", "constants.drop=5,10,20"),
    ] {
        let (folder, case) = (Folder::new(), config(name));
        let ask = |command: &[&str]| {
            folder.report(&[command, &[&case, "--set", coarse, "--set=output.page=false"]].concat())
        };
        let rows = ask(&["compare", "--only=multifrontal-direct,multifrontal-tree"]);
        assert!(number(&rows, "/rows/1/diff") < 1e-8, "{name}: {rows:#}");
        let levels = &ask(&["converge", "--levels=2"])["levels"];
        let [coarse, fine] = [0, 1].map(|level| {
            levels[level]["answers"].as_object().unwrap().values().next().unwrap().as_f64().unwrap()
        });
        assert_near(coarse / fine, 1.0, 0.05);
        let sweep = ask(&["sweep", "--over", over]);
        assert!(
            sweep["runs"].as_array().unwrap().iter().all(|run| run["picard"]["converged"] == true),
            "{sweep:#}"
        );
    }
}

/// A linear pressure cannot balance a uniform force exactly on curved cells.
#[test]
fn the_reference_temperature_changes_only_the_pressure_in_a_closed_cavity() {
    let case = "mesh = { kind = 'polygon', size = 0.01, outline = { name = 'out', center = [0, 0], radius = 0.05 }, holes = [{ name = 'in', center = [0, 0], radius = 0.02 }] }
        problem = { kind = 'boussinesq', viscosity = 1.5e-5, conductivity = 0.026, capacity = 1206, expansion = 3.4e-3, gravity = [0, -9.81] }
        boundary = { in.temperature = 293.2, out.temperature = 293 }
        output.probes = [[0.025, 0], [0, 0.03]]";
    let [near, far] =
        [293, 0].map(|it| solved(case, &[&format!("problem.reference_temperature={it}")]));
    for pointer in ["/probes/0/velocity/1", "/heat_fluxes/in"] {
        assert_near(number(&far, pointer) / number(&near, pointer), 1.0, 1e-7);
    }
    let rise = number(&far, "/probes/1/pressure") - number(&near, "/probes/1/pressure");
    assert_near(rise, 3.4e-3 * 293.0 * 9.81 * 0.03, 1e-6);
}
