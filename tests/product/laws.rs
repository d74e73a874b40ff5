//! Coefficients and fluxes that depend on the solution.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::harness::{Folder, assert_near, example, number, only_warning, solved};

const BAR: &str = r#"
    mesh = { kind = "square", x = [0, 0.1], y = [0, 0.01], cells = [10, 1] }
    problem = { kind = "poisson", conductivity = 55.6 }
    boundary.left.value = 1000
    boundary.right.flux = "0.98 * 5.67e-8 * (300^4 - u^4)"
    output.probes = [0.1, 0.005]"#;

#[test]
fn nafems_t2_is_met_by_a_flux_and_by_a_transfer() {
    let transfer =
        "boundary.right={ transfer = '0.98 * 5.67e-8 * (u^2 + 300^2) * (u + 300)', ambient = 300 }";
    for settings in [&[][..], &[transfer], &["picard.acceleration=none"]] {
        let report = solved(BAR, settings);
        assert_near(number(&report, "/probes/0/u"), 927.0076, 1e-4);
        assert_near(number(&report, "/fluxes/left"), 55.6 * 0.1 * (1000.0 - 927.0076), 1e-3);
        assert_near(number(&report, "/fluxes/left"), -number(&report, "/fluxes/right"), 1e-7);
        assert!(number(&report, "/picard/iterations") <= 5.0 && report["warnings"] == json!([]));
    }
}

#[test]
fn a_body_that_only_radiates_or_convects_freely_needs_no_start() {
    let heated = "boundary.left={ flux = 5000 }";
    let radiating = (5000.0 / (0.98 * 5.67e-8) + 300f64.powi(4)).powf(0.25);
    assert_near(number(&solved(BAR, &[heated]), "/probes/0/u"), radiating, 1e-6);
    let free = "boundary.right={ transfer = '5 * abs(u - 300)^0.25', ambient = 300 }";
    assert_near(
        number(&solved(BAR, &[heated, free]), "/probes/0/u"),
        300.0 + 1e3f64.powf(0.8),
        1e-6,
    );
}

/// By Kirchhoff's transformation, exp(u - 400) is linear in x.
#[test]
fn a_free_constant_keeps_its_row() {
    let case = r#"
        mesh = { kind = "square", cells = 12 }
        problem = { kind = "poisson", order = 2, conductivity = "exp(u - 400)", mean = "399 + 2 * ln(2)" }
        boundary = { left.flux = -1, right.flux = 1 }
        exact.u = "400 + ln(1 + x)""#;
    let report = solved(case, &[]);
    assert!(number(&report, "/errors/u/l2") < 1e-5 && report["warnings"] == json!([]));
    // A kept factor gives the multiplier only to the iteration's tolerance.
    let factored = solved(case, &["picard.acceleration=none"]);
    assert_near(number(&factored, "/constraints/mean/multiplier"), 0.0, 1e-9);
}

const MANUFACTURED: &str = r#"
    mesh = { kind = "square", cells = 6 }
    constants = { U = "sin(x + 2*y)", k = "1 + u^2" }
    problem = { kind = "poisson", conductivity = "k", reaction = "u^2", source = "U * (5 + 5*U^2 - 10*(1 - U^2)) + 2*U^3 - u^3" }
    boundary.all.value = "U"
    boundary.right.flux = "(1 + U^2) * cos(x + 2*y) + U^3 - u^3"
    exact.u = "U""#;

pub fn orders(case: &str, settings: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("case.toml", case);
    let flags = Vec::from_iter(settings.iter().flat_map(|&setting| ["--set", setting]));
    let study = folder.report(&[&["converge", "case.toml", "--levels=3"], &flags[..]].concat());
    study["levels"][2]["orders"].clone()
}

#[test]
fn a_manufactured_solution_converges_at_the_order_of_its_elements() {
    for order in [1.0, 2.0] {
        let found = orders(MANUFACTURED, &[&format!("problem.order={order}")]);
        assert_near(number(&found, "/u/l2"), order + 1.0, 0.1);
        assert_near(number(&found, "/u/h1"), order, 0.1);
    }
}

#[test]
fn a_capacity_that_depends_on_u_is_stepped_at_second_order() {
    let case = r#"
        mesh = { kind = "square", cells = 2 }
        constants.U = "(1 + x) * (2 + sin(3*t))"
        problem = { kind = "poisson", order = 2, capacity = "u", conductivity = "u", source = "U * (1 + x) * 3*cos(3*t) - (2 + sin(3*t))^2" }
        boundary.left.value = "U"
        boundary.right.flux = "U * u / 2"
        time.end = 1
        initial.u = "U"
        exact.u = "U""#;
    let [coarse, fine] =
        ["time.step=0.02", "time.step=0.01"].map(|it| number(&solved(case, &[it]), "/errors/u/l2"));
    assert_near((coarse / fine).log2(), 2.0, 0.1);
}

const PIPE: &str = r#"
    mesh = { kind = "square", y = [0, 2], cells = [16, 4] }
    problem = { kind = "stokes", axisymmetric = true, density = 1, viscosity = "shear_rate^-0.5" }
    boundary = { bottom.pressure = 8, top.pressure = 0 }
    output = { forces = "right", integrals.power.of = "viscosity * shear_rate^2" }"#;

/// The flow rate of a power law of index n is π n / (3 n + 1) (G / 2)^(1 / n).
#[test]
fn a_power_law_fluid_has_its_flow_rate_in_a_pipe() {
    for (index, kind) in [(0.5, "stokes"), (0.3, "stokes"), (1.5, "stokes"), (0.5, "navier-stokes")]
    {
        let law = format!("problem.viscosity=shear_rate^{}", index - 1.0);
        let report = solved(PIPE, &[&law, &format!("problem.kind={kind}")]);
        let rate = PI * index / (3.0 * index + 1.0) * 2f64.powf(1.0 / index);
        assert_near(number(&report, "/fluxes/top") / rate, 1.0, 1e-4);
        assert_near(number(&report, "/integrals/power") / (8.0 * rate), 1.0, 1e-3);
        assert_near(number(&report, "/forces/right/1") / (8.0 * PI), 1.0, 1e-3);
        assert_eq!(report["warnings"], json!([]));
    }
}

/// Buckingham and Reiner's flow rate, with a plug of 0.8 of the radius.
#[test]
fn a_yield_stress_fluid_converges_from_rest() {
    let law = "problem.viscosity=1 + 1.6 * (1 - exp(-1e4 * shear_rate)) / shear_rate";
    let rate = PI / 2.0 * (1.0 - 4.0 / 3.0 * 0.8 + 0.8f64.powi(4) / 3.0);
    for kind in ["problem.kind=stokes", "problem.kind=navier-stokes"] {
        let report = solved(PIPE, &[law, kind, "mesh.cells=[20, 1]"]);
        assert_near(number(&report, "/fluxes/top") / rate, 1.0, 5e-3);
    }
}

#[test]
fn the_start_is_in_balance_and_inside_the_range_of_the_laws() {
    let (heated, balanced) =
        ("boundary.left={ flux = 5000 }", (5000.0 / (0.98 * 5.67e-8) + 300f64.powi(4)).powf(0.25));
    let report = solved(BAR, &[heated, "problem.conductivity=100 * (570 - u)", "mesh.cells=4"]);
    assert_near(number(&report, "/probes/0/u"), balanced, 1e-2);
    let free = "boundary.right={ transfer = '50 * (u - 300)^0.25', ambient = 300 }";
    assert_near(
        number(&solved(BAR, &[heated, free]), "/probes/0/u"),
        300.0 + 100f64.powf(0.8),
        1e-6,
    );
}

#[test]
fn latent_heat_is_stored_or_its_loss_is_reported() {
    let case = r#"
        mesh = { kind = "square", cells = [20, 1] }
        problem = { kind = "poisson", capacity = "1 + 2 / (w * cosh((u - 0.5) / w)^2)" }
        boundary.left.flux = 1
        time = { end = 6, step = 0.05 }
        constants.w = 0.2
        output.integrals.heat.of = "u + 2 * (tanh((u - 0.5) / w) + tanh(0.5 / w))""#;
    let report = solved(case, &[]);
    assert_near(number(&report, "/integrals/heat"), 6.0, 1e-2);
    assert_eq!(report["warnings"], json!([]));
    let uniform = ["boundary.left.flux=0", "problem.source=1", "time.step=0.1"];
    let report = solved(case, &[&uniform[..], &["constants.w=0.004"]].concat());
    assert!((number(&report, "/integrals/heat") - 6.0).abs() > 0.2);
    assert!(report["warnings"].to_string().contains("pass over a peak or a jump of `capacity`"));
}

/// Weissenberg and Rabinowitsch: the flow rate is π R³ / τ³ ∫ τ² γ dτ, up to the wall's stress τ.
#[test]
fn blood_has_the_flow_rate_of_its_law_and_a_given_rate_has_the_same_drop() {
    let stress =
        |rate: f64| rate * (0.00345 + 0.05255 * (1.0 + (3.313 * rate).powi(2)).powf(-0.3216));
    let (radius, wall, mut integral) = (0.002f64, 0.5, 0.0);
    for rate in (0..).map(|step| 1e-3 * (f64::from(step) + 0.5)).take_while(|&it| stress(it) < wall)
    {
        integral += stress(rate).powi(2) * rate * (stress(rate + 5e-4) - stress(rate - 5e-4));
    }
    let rate = PI * (radius / wall).powi(3) * integral;
    assert_near(number(&solved(&example("blood-flow"), &[]), "/fluxes/top") / rate, 1.0, 1e-4);
    let given =
        solved(&example("blood-flow"), &[&format!("boundary.bottom={{ flow_rate = {} }}", -rate)]);
    assert_near(number(&given, "/probes/0/pressure"), 5.0, 5e-3);
}

#[test]
fn a_step_into_a_law_that_has_no_value_is_shortened() {
    // The first Newton step ends far below zero. The flux is linear in u^(3/2).
    let case = r#"
        mesh = { kind = "square", cells = [40, 1] }
        problem = { kind = "poisson", order = 2, conductivity = "1 / sqrt(u)" }
        boundary = { left.value = 1, right.flux = -1.8 }
        output.probes = [1, 0.5]"#;
    assert_near(number(&solved(case, &[]), "/probes/0/u"), 0.01, 1e-5);
}

#[test]
fn a_law_that_fails_is_named_with_the_place_and_the_state() {
    let folder = Folder::new();
    folder.write("case.toml", BAR);
    let fails = |setting: &str, words: &[&str]| {
        folder.fails(&["run", "case.toml", "--set", setting], 2, words)
    };
    fails(
        "problem.conductivity=(u - 990) / 10",
        &["must be positive", " at (", "where u = 9.", "(u - 990) / 10"],
    );
    fails("problem.source=sqrt(500 - u)", &["gives NaN at (", "u = 1.000000e3", "sqrt(500 - u)"]);
    fails("boundary.left.value=u", &["boundary.left.value", "must not depend on `u`"]);
    fails(
        "problem.conductivity=shear_rate",
        &["unknown name `shear_rate`", "for the solution write `u`"],
    );
}

#[test]
fn a_constant_hides_a_state_variable() {
    let report = solved(BAR, &["constants.u=400", "picard.tolerance=1e-6"]);
    assert!(report["picard"].is_null() && only_warning(&report).contains("is ignored"));
    assert_near(number(&report, "/fluxes/right"), 0.01 * 0.98 * 5.67e-8 * -175e8, 1e-9);
}
