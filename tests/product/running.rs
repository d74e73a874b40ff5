//! What `run` reports and writes.

use serde_json::{Value, json};

use crate::harness::{Folder, config, number};

const CAVITY: &str = r#"
mesh = { kind = "square", cells = 8 }
problem = { kind = "navier-stokes", viscosity = 0.01 }
boundary.top.velocity = [1, 0]
exact = { velocity = [0, 0], pressure = 0 }
output = { probes = [[0.5, 1]], forces = ["top"] }
"#;

fn with_cavity() -> Folder {
    let folder = Folder::new();
    folder.write("lid.toml", CAVITY);
    folder
}

#[test]
fn the_report_has_every_field_and_is_also_a_file() {
    let folder = with_cavity();
    let report = folder.report(&["run", "lid.toml"]);
    for (table, fields) in [
        ("mesh", "vertices triangles area parts min_angle boundaries/top"),
        ("system", "unknowns nonzeros border_rows border_nonzeros reduced_nonzeros inflation"),
        ("system", "factor_nonzeros"),
        ("solve", "backward_error refinement_steps multipliers/0"),
        ("picard", "iterations history/0"),
        ("seconds", "mesh assembly basis solve output total"),
        ("errors", "velocity/l2 velocity/h1 pressure/l2"),
        ("probes/0", "at/1 velocity/1 pressure"),
        ("forces", "top/0 top/1"),
    ] {
        for field in fields.split(' ') {
            assert!(number(&report, &format!("/{table}/{field}")).is_finite());
        }
    }
    let choices = ["method", "basis", "factorization"].map(|key| report["solve"][key].clone());
    assert_eq!(choices, ["prestructured", "tree", "multifrontal"]);
    assert_eq!(report["picard"]["converged"], true);
    assert!((number(&report, "/probes/0/velocity/0") - 1.0).abs() < 1e-12);
    let phases = ["mesh", "assembly", "solve", "output"];
    let phases: f64 =
        phases.iter().map(|phase| number(&report, &format!("/seconds/{phase}"))).sum();
    assert!(phases <= number(&report, "/seconds/total"));

    assert_eq!(folder.list("output/lid"), ["report.html", "report.json", "solution.vtu"]);
    assert_eq!(report["files"].as_array().unwrap().len(), 3);
    assert_eq!(
        serde_json::from_str::<Value>(&folder.read("output/lid/report.json")).unwrap(),
        report
    );
}

#[test]
fn files_are_chosen_by_the_case_and_those_of_an_earlier_run_go() {
    let folder = with_cavity();
    let line = "--set=output.lines.middle={ from = [0.5, 0], to = [0.5, 1], points = 5 }";
    let series = "--set=output.picard_series=true";
    let report = folder.report(&["run", "lid.toml", "--out", "résultats 1", line, series]);
    let last = format!("picard_{:03}.vtu", number(&report, "/picard/iterations"));
    assert!(folder.read("résultats 1/picard.pvd").contains(&last));
    assert_eq!(folder.read("résultats 1/line_middle.csv").lines().count(), 6);

    folder.write("résultats 1/line_mine.csv", "");
    let [page, vtk] = ["--set=output.page=false", "--set=output.vtk=false"];
    folder.report(&["run", "lid.toml", "--set", "output.directory=résultats 1", page, vtk]);
    assert_eq!(folder.list("résultats 1"), ["line_mine.csv", "report.json"]);
}

#[test]
fn an_iteration_that_does_not_converge_fails_and_leaves_earlier_results() {
    let folder = with_cavity();
    folder.report(&["run", "lid.toml"]);
    let before = (folder.list("output/lid"), folder.read("output/lid/report.json"));
    let short =
        ["run", "lid.toml", "--set=picard.max_iterations=2", "--set=output.picard_series=true"];
    folder.fails(&short, 1, &["lid.toml", "converge", "max_iterations"]);
    assert_eq!(folder.read("output/lid/report.json"), before.1);
    assert_eq!(folder.list("output/lid")[1..], before.0);
    let left =
        ["last_iterate.vtu", "picard.pvd", "picard_001.vtu", "picard_002.vtu", "report.json"];
    assert_eq!(folder.list("output/lid/failed"), left);

    let ran = folder.run(&["run", "lid.toml", "--set=picard.max_iterations=3", "--json"]);
    let failure: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((ran.status, &failure["error"]["kind"]), (1, &json!("not-converged")));
    assert_eq!(
        (&failure["picard"]["converged"], &failure["probes"]),
        (&json!(false), &Value::Null)
    );
    assert_eq!(number(&failure, "/inputs/case/picard/max_iterations"), 3.0);
    assert_eq!(folder.list("output/lid/failed"), ["last_iterate.vtu", "report.json"]);
    assert!(folder.read("output/lid/failed/last_iterate.vtu").contains("Name=\"converged\""));
    folder.report(&["run", "lid.toml"]);
    assert_eq!(folder.list("output/lid"), before.0);
}

#[test]
fn every_failure_is_json_on_request() {
    let folder = with_cavity();
    folder.write("bad.toml", "[mesh]\nkind = 'sqare'");
    let error = |arguments: &[&str]| {
        let ran = folder.run(&[arguments, &["--json"]].concat());
        assert!(ran.status == 2 && ran.stderr.starts_with("error: "), "{ran:?}");
        serde_json::from_str::<Value>(&ran.stdout).unwrap()["error"].take()
    };
    let typo = error(&["run", "bad.toml"]);
    assert_eq!(
        [&typo["kind"], &typo["file"], &typo["line"]],
        [&json!("bad-input"), &json!("bad.toml"), &json!(2)]
    );
    for arguments in [&["solve", "none.mtx"][..], &["run", "lid.toml", "--fast"]] {
        assert_eq!(error(arguments)["kind"], "bad-input");
    }
}

#[test]
fn the_inputs_in_a_report_give_the_same_result_again() {
    let folder = with_cavity();
    folder.report(&["mesh", "lid.toml", "-o", "lid.msh"]);
    let settings = ["mesh.kind=file", "mesh.path=lid.msh", "problem.viscosity=1/30"];
    let replaced = ["boundary.top.outflow=true", "boundary.left.velocity=[y, 0]"];
    let first = folder.solved(CAVITY, &[&settings[..], &replaced].concat());
    let inputs = &first["inputs"];
    assert_eq!(inputs["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(inputs["mesh_file"]["sha256"].as_str().unwrap().len(), 64);
    let again = folder.solved(&toml::to_string(&inputs["case"]).unwrap(), &[]);
    assert_eq!((&again["forces"], &again["warnings"]), (&first["forces"], &json!([])));
    folder.write("lid.msh", folder.read("lid.msh") + "\n");
    assert_ne!(folder.solved(CAVITY, &settings)["inputs"]["mesh_file"], inputs["mesh_file"]);
}

#[test]
fn forces_on_all_gives_each_boundary_and_their_sum() {
    let settings = ["output.forces=[all]", "problem.kind=stokes", "problem.source=[0, -3]"];
    let report = with_cavity().solved(CAVITY, &settings);
    let names: Vec<_> = report["forces"].as_object().unwrap().keys().collect();
    assert_eq!(names, ["bottom", "right", "top", "left", "all"]);
    assert!((number(&report, "/forces/all/1") + 3.0).abs() < 1e-12);
}

#[test]
fn commands_that_share_a_folder_keep_each_others_pages() {
    let folder = with_cavity();
    let command = |words: &[&str]| folder.report(&[words, &["lid.toml", "--out=d"]].concat());
    command(&["converge", "--levels=1"]);
    let convergence = folder.read("d/report.html");
    command(&["run"]);
    let run = folder.read("d/report.html");
    let compared = command(&["compare", "--only=multifrontal-direct"]);
    assert!(compared["files"].to_string().contains("compare.html"));
    assert_eq!(folder.read("d/report.html"), run);
    command(&["run"]);
    assert_eq!(folder.read("d/converge.html"), convergence);
}

#[test]
fn incompatible_data_are_solved_under_a_warning() {
    let ran =
        Folder::new().run(&["run", &config("poisson-square"), "--set=problem.source=3", "-q"]);
    assert_eq!((ran.status, &*ran.stdout), (0, ""));
    assert!(ran.stderr.contains("warning: "), "{ran:?}");
}

#[test]
fn a_case_saved_on_windows_gives_the_same_result() {
    let folder = with_cavity();
    let clean = folder.report(&["run", "lid.toml"]);
    let text = format!("# Cavité{CAVITY}").replace('\n', "\r\n").replace("0.01", "1.0D-02");
    let wide = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = text.chars().map(|letter| letter as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), wide, legacy] {
        folder.write("mes cas/cavité.toml", bytes);
        let report = folder.report(&["run", "mes cas/cavité.toml"]);
        assert_eq!(
            (&report["forces"], &report["warnings"]),
            (&clean["forces"], &clean["warnings"])
        );
    }
}
