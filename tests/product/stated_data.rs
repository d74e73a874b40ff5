//! The data that are solved are the data that were stated, however coarse the mesh.

use std::f64::consts::PI;

use serde_json::Value;

use crate::harness::{assert_near, number, only_warning, solved_coarsely as solved};

const PLATE: &str = "mesh = { kind = 'square', cells = 5 }\nproblem.kind = 'poisson'\n";
const CHANNEL: &str =
    "mesh = { kind = 'square', cells = 6, x = [0, 4] }\nproblem.kind = 'stokes'\n";
const ELEMENTS: [&[&str]; 3] = [
    &["problem.kind=stokes"],
    &["problem.kind=dual-mixed-stokes"],
    &["problem.kind=dual-mixed-stokes", "problem.order=1"],
];

fn net_flux(report: &Value) -> f64 {
    report["fluxes"].as_object().unwrap().values().map(|flux| flux.as_f64().unwrap()).sum()
}

#[test]
fn a_source_smaller_than_a_triangle_gives_all_its_power() {
    let constants = "constants = { r = 'hypot(x - 0.31, y - 0.33)', R = 1e-4 }";
    let case = format!("{PLATE}boundary.all.value = 0\n{constants}");
    for (source, tolerance) in [
        ("if(r < R, 1, 0) / (pi * R^2)", 1e-5),
        ("exp(-(r / R)^2) / (pi * R^2)", 1e-8),
        ("max(0, 1 - r / R) * 3 / (pi * R^2)", 1e-6),
        ("(abs(x - 0.7) < R && abs(y - 0.1) < 2 * R) / (8 * R^2)", 1e-4),
        ("R^2 / (pi * (r^2 + R^2)^2)", 1e-6),
        ("(1 - sign(r - R)) / (2 * pi * R^2)", 1e-5),
        ("0.5 / sqrt(x)", 1e-3),
    ] {
        let report = solved(&case, &[&format!("problem.source={source}")]);
        assert_near(net_flux(&report), -1.0, tolerance);
        assert_eq!(report["warnings"][0], Value::Null, "{source}");
    }
}

#[test]
fn what_no_subdivision_can_find_is_reported_with_its_place() {
    let thread = "problem.source=if(abs(x - 0.31) < 1e-9, 1e9, 0)";
    let report = solved(PLATE, &["boundary.all.value=0", thread]);
    assert!(only_warning(&report).contains("misses details of the source near (0.3"));
    let report = solved(PLATE, &["boundary.all.value=(abs(x - 0.31) < 0.01) * (y == 1)"]);
    assert!(only_warning(&report).contains("boundary `value` near (0.3, 1.0)"));
}

#[test]
fn a_small_heater_in_an_insulated_plate_draws_the_warning_of_its_multiplier() {
    let report = solved(PLATE, &["problem.source=hypot(x - 0.3, y - 0.6) < 0.01"]);
    assert!(only_warning(&report).contains("sum to 3.142e-4 (100.0% of"));
    assert_near(number(&report, "/solve/multipliers/0"), PI * 1e-4, 1e-9);
}

#[test]
fn balanced_data_draw_no_warning_on_any_mesh() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..8 {
        let (cells, edge) = (format!("mesh.cells={}", random.usize(1..12)), random.f64());
        for data in [
            format!("problem.source=(x < {edge}) - {edge}"),
            format!("boundary.top.flux=(x < {edge}) - {edge}"),
            "problem.source=exp(7 * x + y) - (exp(7) - 1) * (e - 1) / 7".into(),
            "problem.source=exp(-50 * (x^2 + y^2)) - pi / 200".into(),
            "problem.source=x^9 - 0.1".into(),
        ] {
            assert_eq!(
                solved(PLATE, &[&cells, &data])["warnings"][0],
                Value::Null,
                "{cells} {data}"
            );
        }
    }
}

#[test]
fn a_formula_may_be_undefined_between_a_chord_and_its_curve() {
    let ring = "mesh = { kind = 'ring', size = 0.2 }\nproblem.kind = 'poisson'";
    let source = "problem.source=sqrt((x / 0.5)^2 + (y / 0.25)^2 - 1)";
    assert!(net_flux(&solved(ring, &[source, "boundary.all.value=0"])) < -1.0);
}

#[test]
fn an_inlet_carries_the_flux_of_its_formula() {
    for elements in ELEMENTS {
        for (profile, flux) in [
            ("1", 1.0),
            ("abs(y - 0.4) < 0.003", 0.006),
            ("(1 - abs(2 * y - 1))^(1 / 7)", 0.875),
            ("1 - (2 * y - 1)^30", 30.0 / 31.0),
        ] {
            let inlet = format!("boundary.left.velocity=[{profile}, 0]");
            let report =
                solved(CHANNEL, &[elements, &[&inlet, "boundary.right.outflow=true"]].concat());
            assert_near(number(&report, "/fluxes/left"), -flux, 1e-9);
            assert_near(number(&report, "/fluxes/right"), flux, 1e-9);
        }
    }
}

#[test]
fn the_warning_the_multiplier_and_the_fluxes_tell_one_story() {
    let case = format!("{CHANNEL}boundary.left.velocity = [1, 0]");
    // The dual-mixed multiplier acts on both diagonal entries of the stress, with the other sign.
    for (elements, area) in ELEMENTS.into_iter().zip([4.0, -8.0, -8.0]) {
        let leaving = |share: f64| {
            let outlet = format!("boundary.right.velocity=[{share} * 6 * y * (1 - y), 0]");
            solved(&case, &[elements, &[&outlet]].concat())
        };
        let (balanced, short) = (leaving(1.0), leaving(0.998));
        assert_near(number(&balanced, "/solve/multipliers/0"), 0.0, 1e-12);
        assert_eq!(balanced["warnings"][0], Value::Null);
        assert!(only_warning(&short).contains("net inflow of 2.000e-3"));
        assert_near(net_flux(&short), -2e-3, 1e-12);
        assert_near(number(&short, "/solve/multipliers/0") * area, -2e-3, 1e-12);
    }
}
