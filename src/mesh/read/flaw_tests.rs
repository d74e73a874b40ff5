//! Files that hold more, or less, than their triangles show.

use std::fmt::Write;

use super::samples::*;
use super::tests::{counts, parsed, read_together};
use super::*;
use crate::mesh::{Point, square};

/// Several meshes in one FreeFEM file, with no nodes in common.
fn together(meshes: &[&Mesh], place: impl Fn(Point) -> Point) -> String {
    let (mut vertices, mut triangles, mut totals) = (String::new(), String::new(), [0, 0]);
    for mesh in meshes {
        for [a, b, c] in mesh.triangles().iter().map(|it| it.map(|v| v as usize + 1 + totals[0])) {
            writeln!(triangles, "{a} {b} {c} 0").unwrap();
        }
        for [x, y] in mesh.vertices.iter().map(|&vertex| place(vertex.xy().into())) {
            writeln!(vertices, "{x:e} {y:e} 0").unwrap();
        }
        totals = [totals[0] + mesh.vertices.len(), totals[1] + mesh.cell_count()];
    }
    format!("{} {} 0\n{vertices}{triangles}", totals[0], totals[1])
}

#[track_caller]
fn assert_warns(text: impl Into<Vec<u8>>, words: &str) {
    let (_, warnings) = parsed(text).unwrap();
    assert!(matches!(&*warnings, [only] if only.contains(words)), "{warnings:?}");
}

#[test]
fn overlapping_sheets_are_found_with_their_extent() {
    let plate = square(10, [0.0, 1.0], [0.0, 1.0]).unwrap();
    for (x, y, words) in [
        ([0.3, 0.7], [0.2, 0.7], "area of about 2.00e-1"),
        ([0.8, 1.8], [0.0, 1.0], "area of about 2.00e-1"),
        ([0.0, 1.0], [0.0, 1.0], "area of about 1.00e0"),
        ([0.999, 2.0], [0.25, 0.75], "thinner than a triangle"),
        ([1.0, 2.0], [0.25, 0.75], "touch without sharing nodes"),
    ] {
        assert_warns(together(&[&plate, &square(5, x, y).unwrap()], |point| point), words);
    }
}

#[test]
fn sound_meshes_draw_no_warning_however_thin_their_cells() {
    let plate = square(8, [0.0, 1.0], [0.0, 1.0]).unwrap();
    let layered = together(&[&plate], |[x, y]| [10.0 * x, y.powi(11)]);
    let ring = crate::mesh::ring(0.2).unwrap();
    let island = square(2, [-0.1, 0.1], [-0.1, 0.1]).unwrap();
    let surveyed = together(&[&ring, &island], |[x, y]| [x + 5e5, y + 5e6]);
    for text in [layered, surveyed] {
        assert_eq!(parsed(text).unwrap().1, [""; 0]);
    }
}

#[test]
fn a_curve_that_was_not_embedded_is_reported_though_its_group_has_other_edges() {
    let stray = GMSH_2.replace("4 1 2 6 2 20 30", "4 1 2 6 2 20 40");
    assert_warns(
        stray,
        "1 of the 2 segments of `both` are no edge of a triangle, as at (1.0, 0.0)",
    );
    assert_warns(
        GMSH_2.replace("1 2 7 3", "1 2 0 3"),
        "hold no edges, and are ignored: `seam` (7)",
    );
}

#[test]
fn periodicity_is_reported_with_its_curves() {
    let affine = "1 0 0 1 0 1 0 0 0 0 1 0 0 0 0 1";
    let old = format!("{GMSH_2}$Periodic\n1\n1 2 4\nAffine {affine}\n1\n20 10\n$EndPeriodic\n");
    let modern = texts().pop().unwrap();
    let new =
        format!("{modern}$Periodic\n2\n0 2 1 0 0\n1 2 4\n16 {affine}\n1\n2 1\n$EndPeriodic\n");
    for text in [old, new] {
        let warning = parsed(text).unwrap().0.unused_periodicity(&[]).unwrap();
        assert!(warning.contains("curve 2 at (1.0, 0.0) periodic with curve 4 at (0.0, 0.0)"));
    }
}

#[test]
fn partitions_keep_the_geometrys_numbers_and_one_alone_is_refused() {
    let partitioned = |surfaces: &[&str]| {
        let curves = "8 1 3 1 1 0 0 0 1 0 0 0 0\n9 2 1 2 1 2 0 0 0 1 1 0 0 0";
        let section = format!("2 0\n0 2 {} 0\n{curves}\n{}", surfaces.len(), surfaces.join("\n"));
        let section = format!("$PartitionedEntities\n{section}\n$EndPartitionedEntities\n$Nodes");
        texts().pop().unwrap().replace("1 -5 2", "0 2").replacen("$Nodes", &section, 1)
    };
    let surfaces = ["2 2 1 1 1 0 0 0 1 1 0 0 0", "3 2 1 1 2 0 0 0 1 1 0 0 0"];
    assert_eq!(counts(&parsed(partitioned(&surfaces)).unwrap().0), "3=1 unnamed=3");
    let refusal = |text: String| parsed(text).unwrap_err().to_string();
    assert!(refusal(partitioned(&surfaces[1..])).contains("only partition 2 of 2"));
    assert!(refusal(GMSH_2.replace("6 2 2 5 1", "6 2 4 5 1 1 3")).contains("only partition 3 of"));
}

#[test]
fn triangles_markers_come_from_the_file_that_fits() {
    let with = |edge: &str| {
        let files = [("node", NODE), ("ele", ELE), ("poly", POLY), ("edge", edge)];
        let (mesh, warnings) = read_together(&files.map(|it| (it.0, it.1.as_bytes()))).unwrap();
        (counts(&mesh), warnings.concat())
    };
    assert_eq!(with("2 1\n0 1 3 8\n1 2 9 8\n"), ("5=1 unnamed=3".into(), String::new()));
    let (labels, warning) = with("1 1\n0 0 1 8\n");
    assert!(labels == "8=1 unnamed=3" && warning.contains("different markers"), "{warning}");
}

#[test]
fn medit_triangles_of_any_order_are_read_under_either_keyword() {
    let inner = " 1".repeat(12);
    for keyword in ["TrianglesP4", "Triangles"] {
        let section = format!("{keyword}\n2\n1 2 3{inner} 1\n1 3 4{inner} 1");
        assert_warns(
            MEDIT.replace("Triangles\n2\n1 2 3 1\n1 3 4 1", &section),
            "only their corners",
        );
    }
}

#[test]
fn solids_that_overlap_or_merely_touch_are_found() {
    let cube = crate::mesh::tests::unit_cube(4);
    for (shift, words) in [
        (0.75, Some("a volume of about 2.50e-1")),
        (1.0, Some("touch without sharing nodes")),
        (1.01, None),
    ] {
        let moved = cube.vertices.iter().map(|at| at + crate::mesh::Vector::y() * shift);
        let copies = cube.cells.iter().map(|vertex| vertex + cube.vertices.len() as u32);
        let vertices = cube.vertices.iter().copied().chain(moved).collect();
        let both =
            Mesh::new(3, vertices, cube.cells.iter().copied().chain(copies).collect(), Vec::new());
        let warning = flaws::find(&both.unwrap());
        assert!(
            warning.as_ref().map(|it| words.is_some_and(|words| it.contains(words)))
                == words.map(|_| true),
            "{warning:?}"
        );
    }
}
