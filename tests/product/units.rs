//! Density, and answers that do not depend on the units.

use serde_json::Value;

use crate::harness::{Folder, assert_near, number, solved};

/// A pointer into the report, and its powers of mass, length and time.
type Answer = (&'static str, [i32; 3]);

/// Cases in the units M, L and T.
const CASES: [(&str, &[Answer]); 5] = [
    (
        "problem = { kind = 'navier-stokes', density = '3 * M / L^3', viscosity = '0.02 * M / L / T', \
         source = ['density * L / T^2', '-9 * density * L / T^2'] }
         boundary = { left.flow_rate = '-L^2 / T', top.pressure = 'M / L / T^2' }\noutput.forces = ['right']",
        &[("/probes/0/velocity/0", [0, 1, -1]), ("/constraints/left/multiplier", [1, -1, -2]), ("/forces/right/0", [1, 0, -2])],
    ),
    (
        "problem = { kind = 'navier-stokes', density = '(2 + y / L) * M / L^3', viscosity = '0.02 * M / L / T' }
         boundary = { left.pressure = 'M / L / T^2 * sin(3 * t / T)', bottom.outflow = true }
         time = { end = '2 * T', tolerance = 1e-3 }",
        &[("/probes/0/velocity/0", [0, 1, -1]), ("/probes/0/pressure", [1, -1, -2]), ("/fluxes/left", [0, 2, -1])],
    ),
    (
        "problem = { kind = 'dual-mixed-navier-stokes', density = '3 * M / L^3', viscosity = '0.1 * M / L / T' }
         boundary.top.velocity = ['L / T', 0]\noutput.forces = ['left']",
        &[("/probes/0/velocity/0", [0, 1, -1]), ("/probes/0/pressure", [1, -1, -2]), ("/forces/left/0", [1, 0, -2])],
    ),
    (
        "problem = { kind = 'poisson', capacity = '4 * M / L / T^2', conductivity = 'M * L / T^3', \
         source = 'M / L / T^3 * exp(-((x / L - t / T)^2 + (y / L - 0.4)^2) / 1e-3)' }
         boundary.left.value = 1\ninitial.u = 'x / L > 0.43'\ntime = { end = 'T', tolerance = 1e-2 }",
        &[("/probes/0/u", [0, 0, 0]), ("/fluxes/left", [1, 1, -3]), ("/accumulated_fluxes/left", [1, 1, -2])],
    ),
    (
        "problem = { kind = 'elasticity', young = '7 * M / L / T^2', poisson_ratio = 0.3, source = [0, 'M / L^2 / T^2'] }
         boundary.left.displacement = [0, 0]",
        &[("/probes/0/displacement/1", [0, 1, 0]), ("/probes/0/von_mises", [1, -1, -2])],
    ),
];

#[test]
fn answers_scale_with_the_units_of_mass_length_and_time() {
    let mut random = fastrand::Rng::with_seed(20);
    for (case, answers) in CASES {
        let in_units = |[mass, length, time]: [f64; 3]| {
            let mesh = "mesh = { kind = 'square', cells = 7, x = [0, 'L'], y = [0, 'L'] }";
            let constants = format!("constants = {{ M = {mass:e}, L = {length:e}, T = {time:e} }}");
            solved(
                &format!("{mesh}\n{constants}\n{case}"),
                &["output.probes=[['0.3 * L', '0.6 * L']]"],
            )
        };
        let plain = in_units([1.0; 3]);
        for _ in 0..4 {
            let units = [(); 3].map(|()| 10f64.powf(12.0 * random.f64() - 6.0));
            let scaled = in_units(units);
            for (answer, powers) in answers.iter().chain(&[("/estimated_error", [0; 3])]) {
                let unit: f64 =
                    units.iter().zip(powers).map(|(unit, &power)| unit.powi(power)).product();
                let ratio = number(&scaled, answer) / (unit * number(&plain, answer));
                assert!((ratio - 1.0).abs() < 1e-6, "{answer} in {units:?}: {ratio}\n{case}");
            }
            let count = |report: &Value| report["warnings"].as_array().unwrap().len();
            assert_eq!(count(&scaled), count(&plain));
        }
    }
}

const CAVITY: &str = "mesh = { kind = 'square', cells = 6 }\nproblem = { kind = 'navier-stokes', viscosity = 0.02 }
    boundary.top.velocity = ['16 * (x * (1 - x))^2', 0]\noutput.probes = [[0.3, 0.6]]\noutput.forces = ['left']\n";

#[test]
fn a_density_turns_kinematic_answers_into_dynamic_ones() {
    for model in [
        "problem.kind=navier-stokes",
        "problem.kind=dual-mixed-navier-stokes",
        "time={end=1,step=0.25}",
    ] {
        let kinematic = solved(CAVITY, &[model]);
        let dynamic =
            solved(CAVITY, &[model, "problem.density=800", "problem.viscosity=0.02 * density"]);
        for (answer, factor) in [
            ("/probes/0/velocity/1", 1.0),
            ("/probes/0/pressure", 800.0),
            ("/forces/left/0", 800.0),
        ] {
            assert_near(number(&dynamic, answer) / number(&kinematic, answer) / factor, 1.0, 1e-7);
        }
        assert_eq!(dynamic["notes"], Value::Null);
    }
}

#[test]
fn without_a_density_the_summary_and_the_page_call_the_viscosity_kinematic() {
    let folder = Folder::new();
    // A constant of that name is the user's own.
    folder.write(
        "case.toml",
        format!("{CAVITY}constants.density = 5\noutput.integrals.mass.of = 'density'"),
    );
    assert!(folder.run(&["run", "case.toml"]).stdout.contains("is kinematic"));
    assert!(folder.read("output/case/report.html").contains("is kinematic"));
    assert_near(number(&folder.report(&["run", "case.toml"]), "/integrals/mass"), 5.0, 1e-12);
    folder.fails(
        &["run", "case.toml", "--set=problem.density=0"],
        2,
        &["density", "must be positive"],
    );
    let regional =
        ["run", "case.toml", "--set=region.1.density=2", "--set=problem.source=[0, density]"];
    folder.write("case.toml", CAVITY);
    folder.fails(&regional, 2, &["`density` differs between regions"]);
}
