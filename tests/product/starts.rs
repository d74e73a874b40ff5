//! Where an iteration or a run in time starts: formulas, files, and coarser meshes.

use serde_json::json;

use crate::harness::{Folder, assert_near, column, config, example, number, only_warning, solved};

const CAVITY: &str = r#"
    mesh = { kind = "square", cells = 12 }
    problem = { kind = "navier-stokes", viscosity = 0.004 }
    boundary.top.velocity = ["16 * x^2 * (1 - x)^2", 0]
    output.probes = [[0.3, 0.6]]
"#;

#[test]
fn a_start_from_a_coarser_mesh_takes_one_factorization_to_the_same_flow() {
    let plain =
        solved(CAVITY, &["mesh.cells=32", "picard.acceleration=none", "picard.tolerance=1e-11"]);
    assert_eq!(plain["picard"]["factorizations"], plain["picard"]["iterations"]);
    assert_eq!(plain["picard"]["coarse_iterations"], 0);
    for settings in [["mesh.cells=32", "solver.method=direct"], ["mesh.cells=16", "mesh.refine=1"]]
    {
        let report = solved(CAVITY, &settings);
        assert_eq!(report["picard"]["factorizations"], 1);
        assert!(number(&report, "/solve/backward_error") < 1e-13);
        for pointer in ["/probes/0/velocity/0", "/probes/0/pressure"] {
            assert_near(number(&report, pointer), number(&plain, pointer), 1e-9);
        }
    }
}

/// Gartling (1990).
#[test]
fn the_backward_step_meets_the_published_values() {
    let folder = Folder::new();
    let report = folder.solved(&example("backward-step"), &["output.stream_function=false"]);
    assert!(number(&report, "/picard/factorizations") <= 3.0);
    for (wall, published) in [("bottom", &[6.10][..]), ("top", &[4.85, 10.48])] {
        let text = folder.read(&format!("output/case/wall_{wall}.csv"));
        let samples = Vec::from_iter(column(&text, "x").into_iter().zip(column(&text, "shear")));
        let turns = samples.windows(2).filter(|two| two[0].0 > 1.0 && two[0].1 * two[1].1 < 0.0);
        let root =
            |two: &[(f64, f64)]| two[0].0 + (two[1].0 - two[0].0) / (1.0 - two[1].1 / two[0].1);
        let mut roots = Vec::from_iter(turns.map(root));
        roots.sort_by(f64::total_cmp);
        assert_eq!(roots.len(), published.len());
        roots
            .iter()
            .zip(published)
            .for_each(|(root, published)| assert_near(root / published, 1.0, 0.01));
    }
}

#[test]
fn an_earlier_flow_starts_any_element_on_any_mesh() {
    let folder = Folder::new();
    folder.write("cavity.toml", CAVITY);
    let solves = |settings: &[&str]| number(&folder.solved(CAVITY, settings), "/picard/iterations");
    let mixed = ["problem.kind=dual-mixed-navier-stokes", "problem.order=1"];
    folder.report(&["run", "cavity.toml", "--out=a"]);
    folder.report(&["run", "cavity.toml", "--out=b", "--set", mixed[0], "--set", mixed[1]]);
    assert_eq!(solves(&["initial.from=a/solution.vtu"]), 1.0);
    assert!(solves(&[mixed[0], mixed[1], "initial.from=b/solution.vtu"]) <= 2.0);
    for from in ["initial.from=a/solution.vtu", "initial.from=b/solution.vtu"] {
        assert!(solves(&["mesh.cells=[15, 16]", from]) + 2.0 <= solves(&["mesh.cells=[15, 16]"]));
    }
}

/// Heat that does not spread, so that the end is the start.
const STILL: &str = r#"
    mesh = { kind = "ring", size = 0.1 }
    problem = { kind = "poisson", order = 2, conductivity = 1e-30 }
    time = { end = 1, step = 1 }
    exact.u = "x * y + x"
"#;

#[test]
fn a_field_is_carried_between_curved_meshes_and_refused_for_another_domain() {
    let folder = Folder::new();
    folder.write("still.toml", STILL);
    folder.report(&["run", "still.toml", "--out=a", "--set=initial.u=x * y + x"]);
    let from = "initial.from=a/solution.vtu";
    let finer = folder.solved(STILL, &[from, "mesh.size=0.06"]);
    assert!(number(&finer, "/errors/u/l2") < 1e-3 && finer["warnings"] == json!([]));

    let square = STILL.replace(r#""ring", size = 0.1"#, r#""square", cells = 5"#);
    assert!(only_warning(&folder.solved(&square, &[from])).contains("outside the mesh"));
    folder.fails(
        &["run", "case.toml", "--set", from, "--set=mesh.x=[0, 1000]"],
        2,
        &["in these units"],
    );
    let flow = ["run", &config("taylor-green"), "--set", from];
    folder.fails(&flow, 2, &["solution.vtu", "no array `velocity`", "[u, gradient]"]);
    folder.fails(&["run", "case.toml", "--set", from, "--set=mesh.kind=box"], 2, &["2 dimensions"]);
    let whole = folder.read("a/solution.vtu");
    folder.write("a/solution.vtu", &whole[..whole.len() / 2]);
    folder.fails(&["run", "still.toml", "--set", from], 2, &["solution.vtu", "cut short"]);
    folder.fails(&["run", "still.toml", "--set=initial.from=b.vtu"], 2, &["b.vtu", "no such file"]);
}

#[test]
fn a_solution_in_the_first_format_serves_as_a_start() {
    let folder = Folder::new();
    folder.write("old.vtu", include_str!("version-1.vtu"));
    let square = STILL.replace(r#""ring", size = 0.1"#, r#""square", cells = 3"#);
    let report = folder.solved(&square, &["initial.from=old.vtu", "exact.u=2 * x - y"]);
    assert!(number(&report, "/errors/u/l2") < 1e-14);
}

/// The value is that of the first release.
#[test]
fn every_iterate_of_a_hard_flow_is_written() {
    let folder = Folder::new();
    let lid =
        ["boundary.top.velocity=[1, 0]", "output.probes=[0.5, 0.2]", "output.picard_series=true"];
    let report =
        folder.solved(CAVITY, &[&lid[..], &["mesh.cells=8", "problem.viscosity=0.001"]].concat());
    assert_near(number(&report, "/probes/0/velocity/0"), -0.470_181_08, 1e-7);
    let iterates = folder.list("output/case").iter().filter(|name| name.ends_with(".vtu")).count();
    assert_eq!(report["picard"]["iterations"], iterates);
}
