//! The error indicator, and the one warning that it draws.

use serde_json::json;

use crate::harness::{Folder, UNRESOLVED, config, number, only_warning, solved};

const PLATE: &str = "mesh = { kind = 'box', cells = [10, 10, 1], x = [0, 1000], y = [0, 1000] }
    problem = { kind = 'elasticity', young = 210000, poisson_ratio = 0.3 }
    boundary = { all.displacement = [0, 0, 0], back.pressure = 0, front.pressure = 1e-5 }";

const CANTILEVER: &str = "mesh = { kind = 'square', cells = [40, 10], x = [0, 4] }
    problem = { kind = 'elasticity', young = 1, poisson_ratio = 0.3, plane = 'strain' }
    boundary = { left.displacement = [0, 0], right.traction = [0, 1] }";

#[test]
fn the_estimate_is_near_the_true_error_of_a_smooth_solution() {
    let wave = "problem = { kind = 'poisson', source = '2 * pi^2 * sin(pi * x) * sin(pi * y)' }
        boundary.all.value = 'sin(pi * x) * sin(pi * y)'\nexact.u = 'sin(pi * x) * sin(pi * y)'
        output.integrals.square.of = 'du_dx^2 + du_dy^2'\n";
    for mesh in
        ["kind = 'square', cells = 8", "kind = 'ring', size = 0.1", "kind = 'box', cells = 5"]
    {
        for settings in [
            ["problem.order=1", "mesh.refine=0"],
            ["problem.order=2", "mesh.refine=0"],
            ["problem.order=1", "mesh.refine=1"],
        ] {
            let report = solved(&format!("{wave}mesh = {{ {mesh} }}"), &settings);
            let error =
                number(&report, "/errors/u/h1") / number(&report, "/integrals/square").sqrt();
            let effectivity = number(&report, "/estimated_error") / error;
            assert!((0.6..1.5).contains(&effectivity), "{mesh} {settings:?}: {effectivity}");
        }
    }
}

#[test]
fn runs_that_are_far_off_draw_one_warning_with_a_place() {
    let cavity = "mesh = { kind = 'square', cells = 24 }\nproblem = { kind = 'navier-stokes', viscosity = 2e-4 }
        boundary.top.velocity = [1, 0]";
    for (case, settings, words) in [
        (cavity, &[][..], "most of all near ("),
        (PLATE, &[], "most of all near ("),
        (CANTILEVER, &["problem.order=1", "problem.poisson_ratio=0.499"], "lock; use order = 2"),
        (CANTILEVER, &["problem.poisson_ratio=0.49999"], "0.49 gives nearly the same"),
    ] {
        let report = solved(case, settings);
        assert!(
            only_warning(&report).starts_with(UNRESOLVED) && only_warning(&report).contains(words),
            "{report:#}"
        );
    }
}

#[test]
fn sound_runs_draw_none() {
    let square = |rest: &str| format!("mesh = {{ kind = 'square', cells = 16 }}\n{rest}");
    for case in [
        // Singular corners.
        square("problem.kind = 'stokes'\nboundary.top.velocity = [1, 0]"),
        square("problem.kind = 'poisson'\nboundary = { all.value = 0, top.value = 1 }"),
        CANTILEVER.to_owned(),
        // A gradient that jumps with the material.
        square(
            "problem = { kind = 'poisson', conductivity = '1 + 1e6 * mod(floor(8 * x), 2)' }\nboundary = { left.value = 0, right.value = 1 }",
        ),
        // Gradients that are only rounding error.
        square("problem = { kind = 'poisson', mean = 293.15 }"),
        square(
            "problem.kind = 'navier-stokes'\nboundary = { all.slip = true, left.flow_rate = -1, right.outflow = true }",
        ),
        square(
            "problem = { kind = 'stokes', viscosity = 1e-6, source = [0.3, -9.81] }\nboundary.right.pressure = 1e5",
        ),
        square(
            "problem = { kind = 'elasticity', young = 2e11, poisson_ratio = 0.4999 }\nboundary.left.displacement = [1, 2]",
        ),
    ] {
        assert_eq!(solved(&case, &[])["warnings"], json!([]), "{case}");
    }
}

#[test]
fn the_summary_the_file_and_the_page_show_it() {
    let folder = Folder::new();
    let summary = folder.run(&["run", &config("heated-plate"), "--out=out"]).stdout;
    assert!(summary.contains("the error of the gradient is estimated at 2.4%"), "{summary}");
    let cell_data = folder.read("out/solution.vtu").split("CellData").nth(1).unwrap().to_owned();
    assert!(cell_data.contains("Name=\"error_indicator\""));
    assert!(folder.read("out/report.html").contains("<figcaption>error indicator"));
}

#[test]
fn a_sweep_warns_once_and_converge_only_of_its_finest_mesh() {
    let study = Folder::new().report(&[
        "converge",
        &config("poisson-square"),
        "--set=mesh.cells=2",
        "--levels=4",
    ]);
    assert_eq!(study["warnings"], json!([]));
    let sweep =
        Folder::new().report(&["sweep", &config("poisson-square"), "--over=mesh.cells=2,3,32"]);
    assert!(only_warning(&sweep).starts_with("for mesh.cells = 2 and 1 more, up to 3, the mesh"));
}
