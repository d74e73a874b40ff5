//! `sweep`, and `converge` where there is no exact solution.

use serde_json::json;

use crate::harness::{Folder, assert_near, column, config, number, solved};

const CAVITY: &str = r#"
    mesh = { kind = "square", cells = 12 }
    constants.Re = 1
    problem = { kind = "navier-stokes", viscosity = "1 / Re" }
    boundary.top.velocity = [1, 0]
    output = { probes = [[0.5, 0.2]], forces = ["bottom"] }
"#;

#[test]
fn a_sweep_gives_the_answers_of_separate_runs_for_less() {
    let folder = Folder::new();
    folder.write("case.toml", CAVITY);
    let sweep = folder.report(&["sweep", "case.toml", "--over", "constants.Re=100:400:7"]);
    let (mut swept, mut apart) = (0.0, 0.0);
    let forces = column(&folder.read("output/case/sweep/sweep.csv"), "forces.bottom.x");
    for (run, force) in sweep["runs"].as_array().unwrap().iter().zip(forces) {
        let alone = solved(CAVITY, &[&format!("constants.Re={}", run["value"])]);
        assert_near(
            number(run, "/probes/0/velocity/0"),
            number(&alone, "/probes/0/velocity/0"),
            1e-9,
        );
        assert_near(force, number(&alone, "/forces/bottom/0"), 1e-10);
        swept += number(run, "/picard/factorizations");
        apart += number(&alone, "/picard/factorizations");
    }
    assert!(2.0 * swept < apart, "{swept} {apart}");
    assert_eq!(sweep["runs"][1]["value"], 150);
    assert!(
        folder
            .read("output/case/sweep/sweep.pvd")
            .contains("\"150\" part=\"0\" file=\"150/solution.vtu\"")
    );
    assert!(folder.read("output/case/sweep/report.html").contains("<figcaption>forces.bottom.x"));
}

#[test]
fn a_run_that_fails_is_marked_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write("case.toml", CAVITY);
    let over =
        ["sweep", "case.toml", "--set=picard.max_iterations=9", "--over=constants.Re=-1,10,1e7,20"];
    let sweep = folder.report(&over);
    let kinds = Vec::from_iter((0..4).map(|run| sweep["runs"][run]["error"]["kind"].as_str()));
    assert_eq!(kinds, [Some("bad-input"), None, Some("not-converged"), None]);
    assert!(folder.run(&over).stdout.contains("failed: not converged"));
    assert!(sweep["warnings"][1].as_str().unwrap().starts_with("constants.Re = 1e7 failed"));
    folder.fails(&["sweep", "case.toml", "--over=mesh.cels=2,3"], 2, &["did you mean `cells`"]);
    folder.fails(&["sweep", "case.toml", "--over=mesh.cells=2:9"], 2, &["FROM:TO:COUNT"]);
}

#[test]
fn any_key_of_any_model_can_be_swept() {
    for (name, over, pointer) in [
        ("poisson-square", "mesh.cells=9,5,5", "/errors/u/l2"),
        ("poisson-square", "problem.conductivity=1,1.1,1e6", "/errors/u/l2"),
        ("poisson-square", "problem.reaction=1,0,1e-3", "/errors/u/h1"),
        (
            "stokes-square",
            "problem.kind=stokes,dual-mixed-stokes,navier-stokes",
            "/errors/pressure/l2",
        ),
        ("stokes-square", "solver.basis=tree,chain", "/system/factor_nonzeros"),
        ("stokes-square", "mesh.x=[0, 1],[0, 1.05],[0, 2]", "/errors/pressure/l2"),
        ("taylor-green", "time.step=0.5,0.25", "/errors/velocity/l2"),
    ] {
        let (folder, case, key) = (Folder::new(), config(name), over.split('=').next().unwrap());
        let sweep = folder.report(&["sweep", &case, "--set=mesh.cells=8", "--over", over]);
        for run in sweep["runs"].as_array().unwrap() {
            let setting = format!("--set={key}={}", run["value"]).replace('"', "");
            let alone = folder.report(&["run", &case, "--set=mesh.cells=8", &setting]);
            assert_near(number(run, pointer) / number(&alone, pointer), 1.0, 1e-8);
            assert!(number(run, "/solve/backward_error") < 1e-13);
        }
    }
}

#[test]
fn converge_extrapolates_what_converges_and_says_what_does_not() {
    // The torsion of a square bar: by Saint-Venant's series, the integral is 0.03514425.
    let case = r#"
        mesh = { kind = "square", cells = 8 }
        problem = { kind = "poisson", source = 1 }
        boundary.all.value = 0
        [output.integrals]
        mean.of = "u"
        singular.of = "u / (x * y)^2.5"
        area.of = 1
    "#;
    let folder = Folder::new();
    folder.write("case.toml", case);
    let study = folder.report(&["converge", "case.toml"]);
    let [mean, singular, area] =
        ["mean", "singular", "area"].map(|it| &study["extrapolations"][format!("integrals.{it}")]);
    assert_near(number(mean, "/order"), 2.0, 0.02);
    assert_near(number(mean, "/value"), 0.035_144_25, 3e-7);
    let error = (number(&study, "/levels/3/answers/integrals.mean") - 0.035_144_25).abs();
    assert!((error..1.5 * error).contains(&number(mean, "/error")));
    assert_eq!(
        (singular, &area["state"]),
        (&json!({"state": "not converging yet"}), &json!("settled"))
    );
    assert!(folder.run(&["converge", "case.toml"]).stdout.contains("not converging yet"));
}
