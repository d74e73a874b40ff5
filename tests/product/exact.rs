//! Meshes and a check that the tests against exact solutions share.

use crate::harness::{Folder, number};

/// The square [0, width]², meshed with no structure, with the built-in square's boundary names.
pub fn plate(width: f64, size: f64) -> String {
    format!(
        "[mesh]\nkind = 'polygon'\nsize = {size}\n\
         outline = {{ points = [[0, 0], [{width}, 0], [{width}, {width}], [0, {width}]], \
         names = ['bottom', 'right', 'top', 'left'] }}\n"
    )
}

pub fn disc(size: f64) -> String {
    format!(
        "[mesh]\nkind = 'polygon'\nsize = {size}\noutline = {{ center = [0, 0], radius = 1 }}\n"
    )
}

/// The constants `sc`, `cs` and `cc`: products of the sine or cosine of πx and of πy.
pub const WAVES: &str = "[constants]\nsc = 'sin(pi*x) * cos(pi*y)'\ncs = 'cos(pi*x) * sin(pi*y)'\n\
                         cc = 'cos(pi*x) * cos(pi*y)'\n";

/// Each of `orders` is that of an error such as `u/l2`, from the case's mesh to its refinement.
#[track_caller]
pub fn assert_orders(case: &str, settings: &[&str], orders: &[(&str, f64)]) {
    let folder = Folder::new();
    folder.write("case.toml", case);
    let flags =
        settings.iter().chain(&["output.page=false"]).flat_map(|&setting| ["--set", setting]);
    let study = folder.report(
        &["converge", "case.toml", "--levels=2"].into_iter().chain(flags).collect::<Vec<_>>(),
    );
    assert_eq!(study["warnings"], serde_json::json!([]), "{case}");
    for (error, order) in orders {
        let observed = number(&study, &format!("/levels/1/orders/{error}"));
        assert!(
            observed > order - 0.15,
            "{error} has order {observed} with {settings:?} in\n{case}"
        );
    }
}

/// Both orders of Lagrange elements reach theirs.
#[track_caller]
pub fn assert_lagrange_orders(case: &str, field: &str) {
    for order in [1.0, 2.0] {
        let (l2, h1) = (format!("{field}/l2"), format!("{field}/h1"));
        assert_orders(
            case,
            &[&format!("problem.order={order}")],
            &[(&l2, order + 1.0), (&h1, order)],
        );
    }
}

pub const TAYLOR_HOOD_ORDERS: &[(&str, f64)] =
    &[("velocity/l2", 3.0), ("velocity/h1", 2.0), ("pressure/l2", 2.0)];

/// The names of the border's rows.
pub fn constraint_names(report: &serde_json::Value) -> Vec<&str> {
    report["constraints"]
        .as_object()
        .into_iter()
        .flat_map(|all| all.keys())
        .map(String::as_str)
        .collect()
}

/// Checks that a case is refused as bad input, at the line that holds `marker`.
#[track_caller]
pub fn assert_refused(case: &str, marker: &str, words: &[&str]) {
    let folder = Folder::new();
    folder.write("case.toml", case);
    let line = format!(
        "case.toml, line {}:",
        1 + case.lines().position(|it| it.contains(marker)).unwrap()
    );
    folder.fails(&["run", "case.toml"], 2, &[&[&*line], words].concat());
}
