//! The complete electrode model.

use serde_json::json;

use crate::drawings::{brick, meshed};
use crate::exact::plate;
use crate::harness::{
    Folder, assert_answers, assert_near, example, number, refused, solved_cleanly,
};

#[test]
fn contact_impedances_add_to_the_resistance_of_a_bar() {
    let rest = "[problem]\nkind = 'poisson'\nconductivity = 4\n[boundary]\n\
        left = { total_flux = -3, contact_impedance = 0.5 }\nright = { total_flux = 3, contact_impedance = 2 }\n";
    let folder = Folder::new();
    for mesh in [plate(2.0, 0.4)].into_iter().chain(meshed(
        &folder,
        &brick([2.0, 2.0, 1.0], 0.7, ""),
        "bar.msh",
        "",
    )) {
        for method in ["prestructured", "direct"] {
            let report =
                solved_cleanly(&format!("{mesh}{rest}"), &[&format!("solver.method={method}")]);
            let expected = [
                ("/electrodes/right", 0.375 + 3.0),
                ("/electrodes/left", -0.375 - 0.75),
                ("/fluxes/right", 3.0),
                ("/extremes/u/max", 0.375),
            ];
            assert_answers(&report, 1e-11, &expected);
            assert_eq!(
                [&report["solve"]["method"], &report["system"]["border_rows"]],
                [&json!(method), &json!(1)]
            );
        }
    }
    let nonlinear =
        ["problem.conductivity=4 * exp(u)", "problem.order=2", "boundary.left={ value = 0 }"];
    assert_answers(
        &solved_cleanly(&(plate(2.0, 0.1) + rest), &nonlinear),
        1e-6,
        &[("/electrodes/right", 1.75f64.ln() + 3.0)],
    );
    let stored = [
        "boundary.left.total_flux=0",
        "time={ end = 1, step = 0.1 }",
        "output.integrals.heat.of=u",
    ];
    assert_answers(
        &solved_cleanly(&(plate(2.0, 0.1) + rest), &stored),
        1e-10,
        &[("/integrals/heat", 3.0), ("/accumulated_fluxes/right", 3.0)],
    );
    refused(&(plate(2.0, 0.4) + &rest.replace("0.5", "-1")), &["line 9:", "must be positive"]);
}

#[test]
fn transfer_impedances_are_reciprocal_and_tend_to_those_with_no_contact() {
    let names = ["source", "sink", "high", "low"];
    let voltages = |currents: [f64; 4], scale: f64| {
        let table = |k: usize| {
            format!(
                "boundary.{}={{ total_flux = {}, contact_impedance = '{scale} * ({} + 5 * y)' }}",
                names[k],
                currents[k],
                k + 1
            )
        };
        let settings = [0, 1, 2, 3].map(table);
        let report =
            solved_cleanly(&example("impedance"), &settings.each_ref().map(String::as_str));
        names.map(|name| number(&report, &format!("/electrodes/{name}")))
    };
    let (forward, backward) =
        (voltages([1.0, -1.0, 0.0, 0.0], 0.05), voltages([0.0, 0.0, 1.0, -1.0], 0.05));
    assert_near((forward[2] - forward[3]) / (backward[0] - backward[1]), 1.0, 1e-10);
    let (thin, shunted) =
        (voltages([1e-3, -1e-3, 0.0, 0.0], 1e-8), solved_cleanly(&example("impedance"), &[]));
    assert_answers(
        &shunted,
        1e-4,
        &[("/electrodes/source", thin[0]), ("/electrodes/high", thin[2])],
    );
}

#[test]
fn an_electrode_that_touches_two_bodies_joins_them() {
    let script = "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1};
        Physical Curve(\"left\") = {4}; Physical Curve(\"bridge\") = {2, 8}; Physical Curve(\"right\") = {6}; Physical Surface(9) = {1, 2};";
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, script, "two.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'poisson'\n[boundary]\nleft.flux = -1\nright.flux = 1\nbridge = { total_flux = 0, contact_impedance = 2 }";
    assert_answers(
        &solved_cleanly(&case, &[]),
        1e-10,
        &[("/extremes/u/max", 3.0), ("/electrodes/bridge", 0.0)],
    );
}
