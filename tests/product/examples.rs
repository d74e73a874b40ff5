//! The cases in `configs/`, as `init` hands them out.

use crate::harness::{Folder, config, config_names, number, runnable_config_names};

#[test]
fn init_lists_every_config() {
    let listing = Folder::new().report(&["init"]);
    let examples = listing["examples"].as_array().unwrap();
    let mut names: Vec<_> =
        examples.iter().map(|example| example["name"].as_str().unwrap()).collect();
    names.sort_by_key(|name| format!("{name}.toml"));
    assert_eq!(names, config_names());
}

#[test]
fn every_example_opens_with_its_command_and_runs_in_an_empty_folder() {
    for name in runnable_config_names() {
        let (folder, file) = (Folder::new(), format!("{name}.toml"));
        folder.report(&["init", &name]);
        assert!(folder.read(&file).contains(&format!(" meanzero run {file}\n")), "{name}");
        let mut arguments = vec!["run", &file, "--set", "output.page=false"];
        arguments.extend(folder.read(&file).contains("[time]").then_some("--set=time.end=0.2"));
        let report = folder.report(&arguments);
        assert!(number(&report, "/solve/backward_error") < 1e-13, "{name}");
        assert_eq!(report["warnings"], serde_json::json!([]), "{name}");
        assert!(folder.path(&format!("output/{name}/solution.vtu")).exists());
    }
}

#[test]
fn the_exact_solutions_of_the_examples_are_exact() {
    // Wrong data or a wrong formula would leave an error that refinement does not shrink.
    for (name, coarse, field, order) in [
        ("poisson-square", "mesh.cells=16", "u", 2.0),
        ("poisson-ring", "mesh.size=0.1", "u", 2.0),
        ("poisson-irregular", "mesh.size=0.1", "u", 2.0),
        ("stokes-irregular", "mesh.size=0.2", "velocity", 3.0),
        ("navier-stokes-square", "mesh.cells=12", "velocity", 3.0),
        ("dual-mixed-square", "mesh.cells=10", "velocity", 1.0),
        ("dual-mixed-irregular", "mesh.size=0.2", "velocity", 2.0),
        ("dual-mixed-navier-stokes-square", "mesh.cells=16", "velocity", 2.0),
    ] {
        let study =
            Folder::new().report(&["converge", &config(name), "--set", coarse, "--levels=2"]);
        let observed = number(&study, &format!("/levels/1/orders/{field}/l2"));
        assert!((observed - order).abs() < 0.25, "{name}: {observed}");
    }
    let poiseuille = Folder::new().report(&["run", &config("file-square")]);
    assert!(number(&poiseuille, "/errors/pressure/l2") < 1e-11);
}

#[test]
fn init_replaces_a_changed_file_only_when_forced() {
    let folder = Folder::new();
    folder.report(&["init", "file-ring"]);
    folder.report(&["init", "file-ring"]);
    assert_eq!(folder.list("."), ["file-ring.toml", "ring.msh"]);
    folder.write("ring.msh", "mine");
    folder.fails(&["init", "file-ring"], 2, &["ring.msh", "--force"]);
    assert_eq!(folder.read("ring.msh"), "mine");
    folder.report(&["init", "file-ring", "--force"]);
    assert!(folder.read("ring.msh").starts_with("$MeshFormat"));
    folder.fails(&["init", "cavty"], 2, &["did you mean `cavity`?"]);
}

#[test]
fn compare_converge_and_export_work_on_every_kind_of_border() {
    for (name, setting) in [
        ("effective-conductivity", "mesh.regions.1.size=0.1"),
        ("permeability", "mesh.holes.1.size=0.1"),
        ("impedance", "mesh.size=0.03"),
        ("torsion", "mesh.size=4"),
        ("nafems-le1", "mesh.holes.1.size=150"),
        // In steel the multipliers would dwarf the displacement, and `diff` would not see it.
        ("free-body", "problem.young=1"),
        ("flow-rate", "mesh.outline.sizes=2e-4"),
    ] {
        let (folder, case) = (Folder::new(), config(name));
        let ask = |command: &[&str]| {
            folder
                .report(&[command, &[&case, "--set", setting, "--set=output.page=false"]].concat())
        };
        let rows = ask(&["compare", "--only=multifrontal-direct,multifrontal-tree"]);
        assert!(number(&rows, "/rows/1/diff") < 1e-9, "{name}: {rows:#}");
        let levels = &ask(&["converge", "--levels=2"])["levels"];
        let [coarse, fine] = [0, 1]
            .map(|level| levels[level]["answers"].as_object().unwrap().values().next().unwrap());
        assert!(
            (coarse.as_f64().unwrap() / fine.as_f64().unwrap() - 1.0).abs() < 0.05,
            "{name}: {levels:#}"
        );
        assert!(number(&ask(&["export"]), "/system/reduced_nonzeros") > 0.0, "{name}");
    }
}
