//! `export`, and `solve` and `compare` on a bare matrix.

use crate::harness::{Folder, config, in_project, number, only_warning};
use crate::tools;

const HEADER: &str = "%%MatrixMarket matrix coordinate real general\n";

/// The values of a Matrix Market array, column by column.
fn values(text: &str) -> Vec<f64> {
    let lines = text.lines().filter(|line| !line.starts_with('%')).skip(1);
    lines.map(|line| line.trim().parse().unwrap()).collect()
}

/// An arrowhead of order 401 with a nonzero corner.
fn arrowhead() -> String {
    let entries = (1..=400).map(|k| format!("{k} {k} {k}\n{k} 401 0.5\n401 {k} 1\n"));
    format!("{HEADER}401 401 1201\n{}401 401 7\n", entries.collect::<String>())
}

#[test]
fn scipy_confirms_what_export_writes() {
    let Some(mut python) = tools::python(&["scipy"]) else { return };
    let folder = Folder::new();
    python.arg(in_project("tests/scripts/check_export.py"));
    for name in ["poisson-square", "navier-stokes-square", "dual-mixed-square"] {
        for basis in ["tree", "chain"] {
            let (out, basis) = (format!("{name}-{basis}"), format!("--set=solver.basis={basis}"));
            folder.report(&["export", &config(name), "--set=mesh.cells=8", &basis, "--out", &out]);
            python.arg(folder.path(&out));
        }
    }
    let output = python.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_border_of_an_exported_flow_is_found_at_every_size() {
    let folder = Folder::new();
    for name in ["stokes-square", "navier-stokes-square", "dual-mixed-square"] {
        for cells in [7, 16, 27] {
            let size = format!("--set=mesh.cells={cells}");
            let exported = folder.report(&["export", &config(name), &size, "--out=."]);
            assert_eq!(
                folder.report(&["solve", "M.mtx"])["system"]["border_rows"],
                1,
                "{name} {cells}"
            );
            assert_eq!(exported["system"]["border_rows"], 1);
        }
    }
    let ignored = folder.report(&["solve", "M.mtx", "--set=solver.dense_factor=1e4"]);
    assert_eq!(ignored["system"]["border_rows"], 0);
}

#[test]
fn complex_systems_are_solved_as_scipy_saves_and_solves_them() {
    let Some(mut python) = tools::python(&["scipy"]) else { return };
    let folder = Folder::new();
    python.arg(in_project("tests/scripts/check_complex.py")).arg(env!("CARGO_BIN_EXE_meanzero"));
    let output = python.current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn an_exported_system_is_solved_as_the_case_was() {
    let (folder, case) = (Folder::new(), config("poisson-square"));
    let settings = ["--set=mesh.cells=20", "--set=problem.source=2", "--out=."];
    folder.report(&[&["export", &case][..], &settings].concat());
    assert_eq!(folder.list("."), ["M.mtx", "Z.mtx", "reduced.mtx", "reduced_rhs.mtx", "rhs.mtx"]);
    let report = folder.report(&["solve", "M.mtx", "--rhs", "rhs.mtx", "--condition"]);
    assert_eq!(report["solve"]["eliminate"], "both");
    // The multiplier absorbs the whole of a constant source.
    assert!((number(&report, "/solve/multipliers/0").abs() - 2.0).abs() < 1e-12);
    assert!(number(&report, "/condition/reduced") > number(&report, "/condition/basis"));
    assert!(values(&folder.read("output/M/x.mtx"))[..441].iter().all(|u| u.abs() < 1e-12));
}

#[test]
fn solve_says_which_variant_it_picked_and_defaults_to_a_solution_of_ones() {
    let folder = Folder::new();
    folder.write("arrow.mtx", arrowhead());
    let ran = folder.run(&["solve", "arrow.mtx"]);
    assert!(ran.stdout.contains("one-sided"), "{ran:?}");
    let x = values(&folder.read("output/arrow/x.mtx"));
    assert!(x.len() == 401 && x.iter().all(|value| (value - 1.0).abs() < 1e-11));
    let comparison = folder.report(&["compare", "arrow.mtx", "--set=solver.eliminate=columns"]);
    assert_eq!(comparison["rows"][5]["solve"]["eliminate"], "columns");
    assert!(number(&comparison, "/rows/5/diff") < 1e-11);
}

#[test]
fn each_right_hand_side_gets_its_column() {
    let folder = Folder::new();
    folder.write("M.mtx", format!("{HEADER}2 2 2\n1 2 2\n2 1 4\n"));
    folder.write("b.mtx", "%%MatrixMarket matrix array real general\n2 2\n2\n8\n6\n16\n");
    let report = folder.report(&["solve", "M.mtx", "--rhs=b.mtx", "--out=."]);
    assert_eq!(report["solve"]["method"], "direct");
    assert_eq!(values(&folder.read("x.mtx")), [2.0, 1.0, 4.0, 3.0]);
}

#[test]
fn a_singular_matrix_fails_and_a_broken_file_is_bad_input() {
    let folder = Folder::new();
    folder.write("singular.mtx", format!("{HEADER}2 2 4\n1 1 1\n1 2 2\n2 1 2\n2 2 4\n"));
    folder.write("cut.mtx", format!("{HEADER}2 2 4\n1 1 1\n"));
    for command in ["solve", "compare"] {
        folder.fails(&[command, "singular.mtx"], 1, &["singular.mtx: ", "is singular"]);
        folder.fails(&[command, "cut.mtx"], 2, &["cut.mtx"]);
    }
}

#[test]
fn a_singular_matrix_is_told_of_constraints_and_solved_with_them() {
    let folder = Folder::new();
    let array = |rows: usize, columns: usize, values: &str| {
        format!(
            "%%MatrixMarket matrix array real general\n{rows} {columns}\n{}\n",
            values.replace(' ', "\n")
        )
    };
    // Two springs in a row, free at both ends.
    folder.write("A.mtx", array(3, 3, "1 -1 0 -1 2 -1 0 -1 1"));
    folder.fails(&["solve", "A.mtx"], 1, &["A.mtx", "singular", "--constraints"]);

    let solve = |constraints: String, rhs: String, wanted: &[f64]| {
        folder.write("B.mtx", constraints);
        folder.write("f.mtx", rhs);
        let report = folder.report(&["solve", "A.mtx", "--constraints=B.mtx", "--rhs=f.mtx"]);
        let x = values(&folder.read("output/A/x.mtx"));
        assert_eq!(x.len(), wanted.len());
        x.iter().zip(wanted).for_each(|(x, wanted)| assert!((x - wanted).abs() < 1e-14, "{x}"));
        report
    };
    for mean in [array(1, 3, "1 1 1"), array(3, 1, "1 1 1")] {
        let report =
            solve(mean.clone(), array(3, 2, "-1 0 1 2 0 -2"), &[-1.0, 0.0, 1.0, 2.0, 0.0, -2.0]);
        assert_eq!(report["warnings"].as_array().unwrap().len(), 0);
        solve(mean.clone(), array(4, 1, "-1 0 1 6"), &[1.0, 2.0, 3.0]);
        let report = solve(mean, array(3, 1, "0 1 2"), &[-1.0, 0.0, 1.0]);
        assert!(only_warning(&report).contains("misses the right-hand side by 5.0e-1"));
        assert!((number(&report, "/solve/multipliers/0") - 1.0).abs() < 1e-14);
    }

    let arguments = ["solve", "A.mtx", "--constraints=B.mtx"];
    folder.write("B.mtx", array(1, 2, "1 1"));
    folder.fails(&arguments, 2, &["B.mtx, line 2", "1 by 2", "3 unknowns"]);
    folder.write("B.mtx", array(1, 3, "1 0 -1"));
    folder.fails(&arguments, 1, &["constraints of B.mtx", "singular"]);
}
