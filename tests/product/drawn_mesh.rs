//! The mesh that is solved on is the one that the user drew, or the run says how it is not.

use std::fmt::Write;

use serde_json::Value;

use crate::drawings::{OCC, meshed};
use crate::harness::{Folder, assert_near, number, only_warning};

const ON_FILE: &str = "mesh = { kind = 'file', path = 'drawn.msh' }\n";
const CHANNEL: &str = "boundary.inlet.velocity = ['6 * y * (1 - y)', 0]
boundary.outlet.outflow = true\n";

/// A named run of grid edges, from one grid point to another.
type Line = (&'static str, [usize; 2], [usize; 2]);

/// A folder with a Gmsh mesh of `columns` by `rows` squares, one unit high.
fn with_grid(columns: usize, rows: usize, lines: &[Line]) -> Folder {
    let node = |[i, j]: [usize; 2]| j * (columns + 1) + i + 1;
    let ends = [("inlet", [0, 0], [0, rows]), ("outlet", [columns, 0], [columns, rows])];
    let (mut names, mut elements) = (Vec::new(), Vec::new());
    for &(name, from, to) in ends.iter().chain(lines) {
        names.extend((!names.contains(&name)).then_some(name));
        let tag = 1 + names.iter().position(|&known| known == name).unwrap();
        let step = if from[0] == to[0] { columns + 1 } else { 1 };
        let starts = (node(from)..node(to)).step_by(step);
        elements.extend(starts.map(|start| format!("1 2 {tag} {tag} {start} {}", start + step)));
    }
    for [i, j] in (0..rows).flat_map(|j| (0..columns).map(move |i| [i, j])) {
        let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(node);
        elements.extend([format!("2 2 9 1 {a} {b} {c}"), format!("2 2 9 1 {a} {c} {d}")]);
    }
    let mut text =
        format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n", names.len());
    (1..).zip(names).for_each(|(tag, name)| writeln!(text, "1 {tag} \"{name}\"").unwrap());
    writeln!(text, "$EndPhysicalNames\n$Nodes\n{}", node([columns, rows])).unwrap();
    for [i, j] in (0..=rows).flat_map(|j| (0..=columns).map(move |i| [i, j])) {
        let [x, y] = [i, j].map(|line| line as f64 / rows as f64);
        writeln!(text, "{} {x} {y} 0", node([i, j])).unwrap();
    }
    writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
    (1..).zip(elements).for_each(|(id, element)| writeln!(text, "{id} {element}").unwrap());
    let folder = Folder::new();
    folder.write("drawn.msh", text + "$EndElements\n");
    folder
}

#[test]
fn a_wall_along_a_channel_makes_two_channels() {
    let folder = with_grid(16, 8, &[("plate", [0, 4], [16, 4])]);
    let case = format!(
        "{ON_FILE}problem = {{ kind = 'stokes', source = [32, 0] }}
        boundary = {{ inlet.outflow = true, outlet.outflow = true, plate.velocity = [0, 0] }}
        output = {{ probes = [[1, 0.25], [1, 0.75]], forces = ['plate'] }}"
    );
    for elements in [&[][..], &["problem.kind=dual-mixed-stokes", "problem.order=1"]] {
        let report = folder.solved(&case, elements);
        assert_eq!((&report["mesh"]["parts"], &report["warnings"][0]), (&2.into(), &Value::Null));
        assert_near(number(&report, "/fluxes/outlet"), 2.0 / 3.0, 1e-11);
        assert_near(number(&report, "/forces/plate/0"), 32.0, 1e-10);
    }
}

#[test]
fn a_baffle_stops_the_flow_and_bears_a_jump_in_pressure() {
    let folder = with_grid(24, 8, &[("wall", [0, 0], [24, 0]), ("wall", [12, 0], [12, 5])]);
    let case = format!(
        "{ON_FILE}{CHANNEL}problem.kind = 'stokes'
        output.probes = [[1.5, 0.3], [1.499, 0.3], [1.501, 0.3]]"
    );
    let report = folder.solved(&case, &["boundary.wall.velocity=[0, 0]"]);
    assert_near(number(&report, "/probes/0/velocity/0"), 0.0, 1e-14);
    assert!(number(&report, "/probes/1/pressure") > number(&report, "/probes/2/pressure") + 50.0);
    assert_near(number(&report, "/fluxes/outlet"), 1.0, 1e-12);
    let unnamed = folder.solved(&case, &[]);
    assert!(only_warning(&unnamed).contains("5 of the edges of `wall` lie inside the domain"));
}

#[test]
fn a_value_holds_on_inner_lines_of_any_shape() {
    let case = format!("{ON_FILE}problem.kind = 'poisson'\nboundary.wire.value = 1\n");
    let across = with_grid(8, 4, &[("wire", [2, 0], [2, 4])]);
    let report = across.solved(&case, &["boundary.inlet.value=0", "boundary.outlet.value=0"]);
    assert_near(number(&report, "/fluxes/wire"), 1.0 / 0.5 + 1.0 / 1.5, 1e-12);

    let cross = [("wire", [2, 4], [6, 4]), ("wire", [4, 2], [4, 6])];
    for (lines, edges) in [(&cross[..], 16.0), (&[("wire", [4, 4], [5, 4])], 4.0)] {
        let settings = ["boundary.all.value=0", "output.probes=[0.5625, 0.5]"];
        let report = with_grid(8, 8, lines).solved(&case, &settings);
        assert_eq!(number(&report, "/mesh/boundaries/wire"), edges);
        assert_near(number(&report, "/mesh/area"), 1.0, 1e-14);
        assert_near(number(&report, "/probes/0/u"), 1.0, 1e-14);
    }
}

#[test]
fn an_inner_line_with_no_condition_is_listed_and_changes_nothing() {
    let folder = with_grid(8, 4, &[("seam", [2, 0], [2, 4])]);
    let report = folder.solved(&format!("{ON_FILE}{CHANNEL}problem.kind = 'stokes'"), &[]);
    assert_eq!(number(&report, "/mesh/inner_lines/seam"), 4.0);
    assert_eq!((&report["mesh"]["parts"], &report["warnings"][0]), (&1.into(), &Value::Null));
    folder.fails(&["run", "case.toml", "--set=output.forces=seam"], 2, &["[boundary.seam]"]);
}

#[test]
fn a_condition_that_a_later_one_covers_wholly_draws_a_warning() {
    let folder = with_grid(4, 4, &[("both", [0, 0], [0, 4]), ("both", [0, 0], [4, 0])]);
    let case = format!("{ON_FILE}problem.kind = 'poisson'");
    let [inlet, both] = ["boundary.inlet.value=1", "boundary.both.value=0"];
    assert!(
        only_warning(&folder.solved(&case, &[inlet, both])).contains("inlet.value: later tables")
    );
    assert_eq!(folder.solved(&case, &[both, inlet])["warnings"][0], Value::Null);
}

#[test]
fn a_file_with_too_few_triangles_across_a_gap_draws_a_warning_until_it_is_refined() {
    let folder = with_grid(20, 1, &[]);
    let warnings = |rounds: usize| {
        folder.report(&["mesh", "drawn.msh", &format!("--set=mesh.refine={rounds}")])
    };
    assert!(
        only_warning(&warnings(0)).contains("one triangle lies across the gap of width 1.00e0")
    );
    assert!(only_warning(&warnings(1)).contains("two triangles lie across"));
    assert_eq!(warnings(2)["warnings"][0], Value::Null);
}

#[test]
fn the_mesher_resolves_a_slot_between_two_chambers() {
    let case = "problem = { kind = 'poisson', source = 1 }
        boundary.all.value = 0
        output.probes = [[1.5, 0]]
        constants.h = 0.01
        [mesh]
        kind = 'polygon'
        size = 0.2
        outline = [[0, -1], [1, -1], [1, '-h'], [2, '-h'], [2, -1], [3, -1],
            [3, 1], [2, 1], [2, 'h'], [1, 'h'], [1, 1], [0, 1]]";
    for half_width in [0.002, 0.01, 0.05] {
        let report = Folder::new().solved(case, &[&format!("constants.h={half_width}")]);
        assert_near(number(&report, "/probes/0/u") / (half_width * half_width / 2.0), 1.0, 0.05);
        assert_eq!(report["warnings"][0], Value::Null);
    }
}

#[test]
fn groups_emptied_by_save_all_cannot_be_mistaken_for_curves() {
    let folder = with_grid(4, 4, &[]);
    let emptied =
        ["1 2 1 1 ", "1 2 2 2 ", "2 2 9 1 "].into_iter().zip(["1 2 0 2 ", "1 2 0 1 ", "2 2 0 1 "]);
    let text = emptied.fold(folder.read("drawn.msh"), |text, (from, to)| {
        text.replace(&format!(" {from}"), &format!(" {to}"))
    });
    folder.write("drawn.msh", text);
    let report = folder.solved(&format!("{ON_FILE}problem.kind = 'poisson'"), &[]);
    assert!(only_warning(&report).contains("hold no elements: `inlet` (1), `outlet` (2)"));
    for setting in ["--set=boundary.1.value=0", "--set=boundary.inlet.value=0"] {
        folder.fails(&["run", "case.toml", setting], 2, &["no boundary", "without -save_all"]);
    }
}

#[test]
fn periodic_sides_of_a_file_are_warned_of_only_if_they_have_no_condition() {
    let script = format!(
        "{OCC}Rectangle(1) = {{0, 0, 0, 1, 1}}; Periodic Curve{{2}} = {{4}} Translate{{1, 0, 0}};
         Physical Curve(\"right\") = {{2}}; Physical Curve(\"left\") = {{4}}; Physical Surface(9) = {{1}};"
    );
    let folder = Folder::new();
    for format in ["-format msh41", "-format msh22"] {
        let Some(mesh) = meshed(&folder, &script, "cell.msh", format) else { return };
        let case = format!("{mesh}[problem]\nkind = 'poisson'");
        assert!(
            only_warning(&folder.solved(&case, &[])).contains("with no condition they are walls")
        );
        for conditions in
            [&["boundary.left.value=0", "boundary.right.value=1"][..], &["boundary.all.value=1"]]
        {
            assert_eq!(folder.solved(&case, conditions)["warnings"][0], Value::Null);
        }
    }
}
