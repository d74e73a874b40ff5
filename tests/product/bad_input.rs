//! Bad input ends with status 2 and its cause, and writes nothing.

use crate::harness::{Folder, config};

const POISSON: &str = r#"[mesh]
kind = "square"
cells = 4
[problem]
kind = "poisson"
source = "x - 0.5"
[boundary.left]
flux = 0
"#;

#[test]
fn a_fault_in_a_case_is_named_with_its_line() {
    let folder = Folder::new();
    for (good, bad, line, cause) in [
        ("cells", "cell", 3, "did you mean `cells`?"),
        ("= 4", "= -4", 3, "must be positive"),
        ("x - 0.5", "x -* 0.5", 6, "a value is missing"),
        ("x - 0.5", "sqrt(x - 0.5)", 6, "NaN at (0."),
        ("left", "lefft", 7, "did you mean `left`?"),
        ("flux = 0", "flux = '1/x'", 8, "infinity at (0.0, "),
    ] {
        folder.write("case.toml", POISSON.replace(good, bad));
        for command in ["run", "export", "compare"] {
            folder.fails(
                &[command, "case.toml"],
                2,
                &[&format!("case.toml, line {line}: "), cause],
            );
        }
    }
    assert_eq!(folder.list("."), ["case.toml"]);
}

#[test]
fn wrong_usage_is_explained() {
    let folder = Folder::new();
    folder.write("case.toml", POISSON);
    for (arguments, cause) in [
        ("run absent.toml", "absent.toml: there is no such file"),
        ("run case.toml --threads 0", "--threads"),
        ("run case.toml --out case.toml/deep", "this is a file"),
        ("run case.toml --set mesh.kind=file --set mesh.path=absent.msh", "no file absent.msh"),
        ("converge case.toml --set problem={kind='elasticity',young=1,poisson_ratio=0}", "[exact]"),
        ("compare case.toml --sizes 0.1", "whole number of cells"),
        ("compare case.toml --time-limit 0", "positive"),
        ("compare M.mtx --sizes 4", "applies to a case file"),
        ("mesh case.toml -o mesh.stl", ".msh for Gmsh"),
        ("solve case.toml", "meanzero run"),
        ("solve M.mtx --set mesh.cells=4", "only `solver` applies"),
        ("paper poison-square", "poisson-square"),
    ] {
        folder.fails(&arguments.split(' ').collect::<Vec<_>>(), 2, &[cause]);
    }
    assert_eq!(folder.list("."), ["case.toml"]);
}

#[test]
fn a_polygon_that_crosses_itself_or_loses_a_hole_is_refused() {
    let (folder, plate) = (Folder::new(), config("heated-plate"));
    folder.fails(&["run", &plate, "--set=mesh.outline.points.2=[2, 1.5]"], 2, &["line", "cross"]);
    folder.fails(&["run", &plate, "--set=mesh.holes.1.center=[5, 5]"], 2, &["line", "not inside"]);
}

#[test]
fn a_case_too_large_for_memory_is_refused_with_the_estimate() {
    let arguments =
        ["run", &config("dual-mixed-square"), "--set=problem.order=1", "--set=mesh.cells=9999"];
    Folder::new().fails(&arguments, 1, &["needs about", "TB of memory"]);
}
