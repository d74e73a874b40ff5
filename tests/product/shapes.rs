//! The shape that is found in a mesh file.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::drawings::{OCC, in_both_orders, meshed, polar, solid};
use crate::harness::{Folder, assert_near, number};

/// What `meanzero mesh` says of a `[mesh]` table.
pub fn described(folder: &Folder, mesh: &str, flags: &[&str]) -> Value {
    folder.write("mesh.toml", mesh);
    folder.report(&[&["mesh", "mesh.toml"], flags].concat())["mesh"].take()
}

#[test]
fn a_polygon_stays_a_polygon_in_every_format_that_can_tell() {
    let (folder, area) = (Folder::new(), 12.0 * (TAU / 24.0).sin());
    for (size, name, flags) in [
        (1.0, "a.msh", ""),
        (1.0, "a.msh", "-format msh22"),
        (1.0, "a.msh", "-order 2"),
        (1.0, "a.mesh", ""),
        (0.1, "a.msh", ""),
    ] {
        let Some(mesh) = meshed(&folder, &polar("Line", 24, |_| 1.0, size), name, flags) else {
            return;
        };
        let found = described(&folder, &mesh, &["--set=mesh.refine=1"]);
        assert_near(number(&found, "/area"), area, 1e-11);
        assert!(found["curved_cells"] == 0 && found["shapes"].is_null(), "{found}");
    }
    let corners = Vec::from_iter(
        (0..24).map(|k| (TAU * f64::from(k) / 24.0).sin_cos()).map(|it| [it.1, it.0]),
    );
    described(
        &folder,
        &format!("mesh = {{ kind = 'polygon', size = 1, outline = {corners:?} }}"),
        &["-o", "own.msh"],
    );
    assert_near(number(&folder.report(&["mesh", "own.msh"]), "/mesh/area"), area, 1e-11);
}

/// A fan of triangles in FreeFEM's format, which has no geometry.
fn fan(count: usize, radius: impl Fn(f64) -> f64) -> String {
    let angles = (0..count).map(|k| TAU * k as f64 / count as f64);
    let rim: String = angles
        .map(|at| format!("{:.12} {:.12} 1\n", radius(at) * at.cos(), radius(at) * at.sin()))
        .collect();
    let sides = |end: &str| {
        String::from_iter((1..=count).map(|k| format!("{k} {} {end}\n", k % count + 1)))
    };
    format!(
        "{} {count} {count}\n{rim}0 0 0\n{}{}",
        count + 1,
        sides(&format!("{} 0", count + 1)),
        sides("1")
    )
}

#[test]
fn without_geometry_only_a_plain_circle_is_curved_and_the_summary_says_so() {
    let folder = Folder::new();
    let wavy: fn(f64) -> f64 = |angle| 1.0 + 0.05 * (3.0 * angle).cos();
    for (mesh, curved, shape) in [
        (fan(20, |_| 1.0), 20, "circle"),
        (fan(8, |_| 1.0), 0, "assumed polygon"),
        (fan(40, wavy), 0, "assumed polygon"),
    ] {
        folder.write("fan.msh", mesh);
        assert_eq!(folder.report(&["mesh", "fan.msh"])["mesh"]["curved_cells"], curved);
        let summary = folder.run(&["mesh", "fan.msh"]).stdout;
        assert!(summary.contains(&format!("1 ({shape}); assumed from the vertices")), "{summary}");
    }
}

#[test]
fn holes_of_seven_edges_fillets_and_interfaces_are_found_without_physical_groups() {
    let plate =
        "Rectangle(1) = {0, 0, 0, 6, 4, 0.5}; Disk(2) = {2, 2, 0, 0.3}; Disk(3) = {4, 2, 0, 0.8};
                 BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2}; Delete;};
                 BooleanFragments{Surface{3, 4}; Delete;}{}
                 Physical Surface(\"insert\") = {3}; Physical Surface(\"all of it\") = Surface{:};";
    let folder = Folder::new();
    for mesh in in_both_orders(&folder, &format!("{OCC}{plate} Mesh.MeshSizeMax = 0.5;")) {
        let case = mesh
            + "[problem]\nkind = 'poisson'\norder = 2\n[output.integrals.insert]\nof = 1\nover = 'insert'";
        let report = folder.solved(&case, &["mesh.refine=2"]);
        assert_eq!(
            report["mesh"]["shapes"],
            json!({"unnamed": ["circle"], "interfaces": ["circle"]})
        );
        assert_near(number(&report, "/mesh/area"), 24.0 - 0.25 * (4.0 - PI) - 0.09 * PI, 5e-6);
        assert_near(number(&report, "/integrals/insert"), 0.64 * PI, 5e-6);
    }
}

#[test]
fn solids_of_several_patches_converge_on_their_volume() {
    let rounded = 2.2 * 1.44 + 0.8 * (2.0 * 2.64 + 1.44) + 0.16 * PI * 4.6 + 0.256 * PI / 3.0;
    for (commands, shapes, volume) in [
        ("Box(1) = {0, 0, 0, 3, 2, 2}; Fillet{1}{1:12}{0.4}", &["cylinder", "sphere"][..], rounded),
        ("Cone(1) = {0, 0, 0, 0, 0, 0.3, 1, 0.7};", &["cone"], 0.219 * PI),
        ("Torus(1) = {0, 0, 0, 3, 1, Pi / 2};", &["torus"], 1.5 * PI * PI),
    ] {
        let folder = Folder::new();
        for mesh in in_both_orders(&folder, &solid(commands, 0.45)) {
            let found = described(&folder, &mesh, &["--set=mesh.refine=2"]);
            let mut names: Vec<String> =
                serde_json::from_value(found["shapes"]["out"].clone()).unwrap();
            names.sort();
            assert_eq!(names, shapes);
            assert_near(number(&found, "/volume") / volume, 1.0, 1e-5);
        }
    }
}

#[test]
fn fillets_of_two_edges_are_cylinders_in_a_file_without_geometry() {
    let (folder, bar) =
        (Folder::new(), "Rectangle(1) = {0, 0, 0, 20, 20, 3}; Extrude{0, 0, 20}{Surface{1};}");
    let Some(mesh) = meshed(&folder, &format!("{OCC}{bar} Mesh.MeshSizeMax = 4;"), "bar.mesh", "")
    else {
        return;
    };
    let shapes = described(&folder, &mesh, &[])["shapes"].take();
    assert_eq!(Vec::from_iter(shapes.as_object().unwrap().values()), [&json!(["cylinder"]); 4]);
}

#[test]
fn a_circle_drawn_on_a_flat_face_is_curved_and_so_is_a_cut() {
    let script = format!(
        "{OCC}Box(1) = {{-2, -2, -2, 4, 4, 4}}; Disk(7) = {{0, 0, 2, 1}}; Disk(8) = {{0, 0, 0, 1}};
         BooleanFragments{{Volume{{1}}; Delete;}}{{Surface{{7, 8}}; Delete;}}
         Physical Surface(\"heater\") = {{7}}; Physical Surface(\"crack\") = {{8}};
         Physical Volume(9) = Volume{{:}}; Mesh.MeshSizeMax = 0.9;"
    );
    let folder = Folder::new();
    for mesh in in_both_orders(&folder, &script) {
        let case = "[problem]\nkind = 'poisson'\norder = 2\n[boundary]\nheater.flux = 1\ncrack.flux = 1\nall.value = 0";
        folder.write("case.toml", mesh + case);
        let study =
            folder.report(&["converge", "case.toml", "--levels=2", "--set=output.page=false"]);
        assert_near(number(&study, "/levels/1/answers/fluxes.heater"), PI, 4e-4);
        assert_near(number(&study, "/levels/1/answers/fluxes.crack"), TAU, 8e-4);
    }
}
