//! The VTK files, as VTK's own reader sees them.

use std::process::Command;

use serde_json::Value;

use crate::harness::{
    Folder, assert_near, config, example, in_project, number, runnable_config_names,
};
use crate::tools::python;

/// The script's output, if it succeeds and VTK has no complaint.
fn output_of(script: &mut Command) -> String {
    let ran = script.output().unwrap();
    let complaints = String::from_utf8_lossy(&ran.stderr);
    assert!(ran.status.success() && !complaints.contains("vtk"), "{complaints}");
    String::from_utf8(ran.stdout).unwrap()
}

#[test]
fn every_steady_example_holds_the_values_of_its_report() {
    let Some(mut python) = python(&["vtkmodules", "numpy", "tomllib"]) else { return };
    let (folder, mut names) = (Folder::new(), runnable_config_names());
    names.retain(|name| !example(name).contains("[time]"));
    python.arg(in_project("tests/scripts/read_solutions.py"));
    for name in &names {
        folder.report(&["run", &config(name), "--set=output.page=false", "--out", name]);
        python.arg(config(name)).arg(folder.path(name));
    }
    assert_eq!(output_of(&mut python).lines().count(), names.len());
}

#[test]
fn a_mesh_keeps_its_boundary_names() {
    let Some(mut python) = python(&["vtkmodules"]) else { return };
    let folder = Folder::new();
    let case = "[mesh]\nkind = 'polygon'\nsize = 0.5\n[problem]\nkind = 'poisson'\n[mesh.outline]\n\
        points = [[0, 0], [3, 0], [3, 4]]\nnames = ['entrée', '<a & \"b\">', 'long side']\n";
    folder.write("case.toml", case);
    folder.report(&["mesh", "case.toml", "-o", "mesh.vtu"]);
    python.arg(in_project("tests/scripts/read_boundaries.py")).arg(folder.path("mesh.vtu"));
    let lengths: Value = serde_json::from_str(&output_of(&mut python)).unwrap();
    for (name, length) in [("entrée", 3.0), ("<a & \"b\">", 4.0), ("long side", 5.0)] {
        assert!((lengths[name].as_f64().unwrap() - length).abs() < 1e-12, "{lengths}");
    }
}

#[test]
fn a_solution_that_vtk_has_saved_again_serves_as_a_start() {
    let Some(mut python) = python(&["vtkmodules"]) else { return };
    let folder = Folder::new();
    let case = "mesh = { kind = 'square', cells = 40 }\nproblem.kind = 'poisson'\ntime = { end = 1, step = 1 }
        output.integrals.heat.of = 'u'";
    folder.write("case.toml", case);
    folder.report(&["run", "case.toml", "--set=initial.u=6 * x", "--out=."]);
    python.arg(in_project("tests/scripts/save_again.py")).arg(folder.path("solution.vtu"));
    for name in output_of(&mut python).lines() {
        let start = format!("initial.from={name}");
        if name.contains("raw") {
            folder.fails(&["run", "case.toml", "--set", &start], 2, &["appended as raw bytes"]);
        } else {
            assert_near(number(&folder.solved(case, &[&start]), "/integrals/heat"), 3.0, 1e-9);
        }
    }
    assert_eq!(folder.list(".").iter().filter(|name| name.starts_with("saved")).count(), 16);
}
