use super::samples::*;
use super::*;
use crate::mesh::tests::{assert_sound, unit_cube};
use crate::mesh::{irregular, square, write_gmsh};
use crate::support::text::tests::{as_people_save, damaged};

type Read = Result<(Mesh, Vec<String>)>;

pub fn parsed(file: impl Into<Vec<u8>>) -> Read {
    parse(file.into(), Path::new("no such folder/mesh"))
}

/// Writes files with one stem and the given extensions, and reads the first.
pub fn read_together(files: &[(&str, &[u8])]) -> Read {
    let folder = tempfile::tempdir().unwrap();
    let path = |extension: &str| folder.path().join(format!("ma pièce.1.{extension}"));
    files.iter().for_each(|(extension, bytes)| std::fs::write(path(extension), bytes).unwrap());
    read(&path(files[0].0))
}

fn every_sample() -> Vec<Vec<u8>> {
    texts().into_iter().map(String::into_bytes).chain(binaries()).collect()
}

fn assert_is_the_sample(result: Read) {
    let (mesh, warnings) = result.unwrap();
    let summary = mesh.summary();
    assert_eq!((summary.vertices, summary.cells, summary.size), (4, 2, 1.0));
    let bottom = &mesh.boundaries[mesh.find_boundary("5").unwrap()].facets;
    let ends: Vec<_> = bottom.iter().map(|&at| mesh.facets[at as usize].ends()).collect();
    assert_eq!(ends, [[[0.0, 0.0], [1.0, 0.0]]]);
    assert_eq!(warnings, [""; 0]);
}

pub fn counts(mesh: &Mesh) -> String {
    let boundaries = mesh.summary().boundaries.into_iter();
    boundaries.map(|(name, count)| format!("{name}={count}")).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_format_gives_the_same_mesh_however_it_is_saved() {
    every_sample().into_iter().for_each(|file| assert_is_the_sample(parsed(file)));
    for text in texts() {
        as_people_save(&text).into_iter().for_each(|file| assert_is_the_sample(parsed(file)));
        assert_is_the_sample(parsed(text.replace('\n', " \n\n\t").replace(' ', "\t ")));
        assert_is_the_sample(parsed(text.trim_end()));
    }
}

#[test]
fn every_format_gives_the_same_solid() {
    let tetgen = read_together(&TETGEN.map(|(extension, text)| (extension, text.as_bytes())));
    for read in solids().into_iter().map(parsed).chain([tetgen]) {
        let (mesh, warnings) = read.unwrap();
        assert_sound(&mesh);
        assert_eq!(
            (mesh.summary().size, counts(&mesh), warnings),
            (1.0 / 3.0, "5=1 unnamed=5".into(), vec![])
        );
        assert_eq!(mesh.summary().regions, [("1".into(), 1), ("2".into(), 1)]);
    }
}

#[test]
fn faults_of_a_solid_are_refused_with_their_cause() {
    for (from, to, cause) in [
        (
            "0 0 -1 0",
            "0.2 0.2 0 0",
            "tetrahedron with nodes 1, 2, 3 and 5, at (0.0, 0.0, 0.0), has no volume",
        ),
        ("0 0 -1 0", "0.2 0.2 0.2 0", "has two tetrahedra on the same side"),
        ("1 2 3 5 2", "1 2 3 6 2", "a tetrahedron uses node 6"),
    ] {
        let error = parsed(FREEFEM_SOLID.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn groups_may_overlap_lie_inside_or_be_missing() {
    for file in as_people_save(GMSH_2) {
        let (mesh, _) = parsed(file).unwrap();
        assert_eq!(counts(&mesh), "entrée #1=1 both=2 unnamed=2");
        assert!(mesh.find_boundary("seam").unwrap_err().cause().contains("inside the domain"));
    }
    let (by_curve, _) = parsed(GMSH_1.replace("1 1 5 1 2", "1 1 0 8 2")).unwrap();
    assert_eq!(counts(&by_curve), "8=1 unnamed=3");
}

#[test]
fn triangle_files_are_found_from_either_and_take_markers_from_the_best_source() {
    let (node, ele) = (("node", NODE.as_bytes()), ("ele", ELE.as_bytes()));
    assert_is_the_sample(read_together(&[node, ele, ("edge", EDGE.as_bytes())]));
    assert_is_the_sample(read_together(&[ele, node, ("poly", POLY.as_bytes())]));
    assert!(read_together(&[node]).unwrap_err().cause().contains("ma pièce.1.ele is missing"));
    let error = read_together(&[node, ("ele", b"2 3 0\n0 0 1 2\n1 0 2\n")]).unwrap_err();
    assert!(error.to_string().contains("ele, line 3: the line ends where"), "{error}");
    let error = read_together(&[node, ("ele", b"1 4 0\n0 0 1 2 3\n")]).unwrap_err();
    assert!(error.cause().contains("has no volume"));

    // Each corner has the marker of only one of its sides.
    let mesh = square(2, [0.0, 2.0], [0.0, 2.0]).unwrap();
    let marked = mesh.vertices.iter().zip([1, 1, 1, 4, 0, 2, 3, 3, 3]).zip(1..);
    let nodes: String =
        marked.map(|((it, mark), at)| format!("{at} {} {} {mark}\n", it.x, it.y)).collect();
    let line = |[a, b, c]: &[u32; 3]| format!("1 {} {} {}\n", a + 1, b + 1, c + 1);
    let elements = format!("8 3 0\n{}", mesh.triangles().iter().map(line).collect::<String>());
    let nodes = format!("9 2 0 1\n{nodes}");
    let (mesh, warnings) =
        read_together(&[("node", nodes.as_bytes()), ("ele", elements.as_bytes())]).unwrap();
    assert_eq!(counts(&mesh), "1=2 2=2 3=2 4=2");
    assert!(warnings[0].contains("inferred from the nodes' markers"));
}

#[test]
fn what_is_read_in_part_or_looks_unintended_draws_a_warning() {
    let unmerged = "5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n1 1 0\n1 2 3 0\n1 5 4 0\n";
    for (text, warning) in [
        (
            GMSH_2.replace("7 2 0 10 40 30", "7 20 0 10 40 30 25 25 25 25 25 25"),
            "only their corners",
        ),
        (
            MEDIT.replace(
                "Triangles\n2\n1 2 3 1\n1 3 4",
                "TrianglesP3 2 1 2 3 1 1 1 1 1 1 1 1 1 3 4 1 1 1 1 1 1 1",
            ),
            "only their corners",
        ),
        (FREEFEM.replace("1 2 5", "2 4 5"), "1 of the 1 segments of `5` are no edge"),
        (unmerged.to_owned(), "touch without sharing nodes at (1.0, 1.0)"),
    ] {
        let (mesh, warnings) = parsed(text).unwrap();
        assert_eq!(mesh.summary().size, 1.0);
        assert!(matches!(&*warnings, [only] if only.contains(warning)), "{warnings:?}");
    }
}

#[test]
fn faults_are_refused_with_their_cause() {
    const SECOND: &str = "7 2 0 10 40 30";
    let three = "5 3 0\n0 0 0\n1 0 0\n1 1 0\n0 -1 0\n0 2 0\n1 2 3 0\n1 2 4 0\n1 2 5 0\n";
    for (text, from, to, cause) in [
        (GMSH_2, SECOND, "7 6 0 10 40 30 25 20 10", "line 30: the mesh has prisms"),
        (GMSH_2, SECOND, "7 3 0 10 20 30 40", "line 30: the mesh has quadrilaterals"),
        (GMSH_2, SECOND, "7 2 0 10 41 30", "uses node 41, which the file does not list"),
        (GMSH_2, SECOND, "7 2 0 10 10 30", "nodes 10, 10 and 30, at (0.0, 0.0), has no area"),
        (GMSH_2, "30 1 1 2.5", "30 1 1 2.6", "not in a plane of constant z"),
        (
            GMSH_2,
            "30 1 1 2.5",
            "30 1 1 2,5",
            "line 19: expected a coordinate, but `2,5` has a decimal comma",
        ),
        (GMSH_2, "25 9 9 9", "20 9 9 9", "node 20 is given two positions"),
        (GMSH_2, "$Nodes\n5", "$Nodes\n4", "a count in this section is wrong"),
        (GMSH_2, "$Nodes\n5", "$Nodes\n5000000000000", "more than the file holds"),
        (GMSH_2, "2.2 0 8", "3 0 8", "Gmsh format 3 is not read"),
        (
            GMSH_1,
            "2 2 1 1 3 1 2 3\n3 2 1 1 3 1 3 4",
            "2 15 1 1 1 1\n3 15 1 1 1 1",
            "Physical Surface",
        ),
        (FREEFEM, "1 0 5\n1 1 0", "0.1 0.3 5\n0.3 0.9 0", "has no area"),
        (FREEFEM, "1 3 4 0", "1 2 4 0", "folds over itself"),
        (FREEFEM, "4 2 1", "4 2 0", "line 8: the file goes on"),
        (three, "", "", "from (0.0, 0.0) to (1.0, 0.0) is shared by three triangles"),
        (MEDIT, "Quadrilaterals\n0", "Quadrilaterals\n1", "quadrilaterals"),
        (MEDIT, "Quadrilaterals\n0", "Hexahedra\n1", "hexahedra"),
        (MEDIT, "Triangles\n2", "Triangles\n1", "more records than its count"),
        ("solid cube", "", "", "not a Gmsh, FreeFEM, Medit, Triangle or TetGen mesh"),
        (" \n", "", "", "the file is empty"),
    ] {
        let error = parsed(text.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_cut_file_is_refused_or_loses_no_triangle() {
    for file in every_sample() {
        let is_medit = file == MEDIT.as_bytes();
        for length in 0..file.len() - 1 {
            // Only Medit's format lets a file stop after any section.
            let read = parsed(&file[..length]);
            assert!(read.is_err() || (is_medit && read.unwrap().0.cell_count() == 2), "{length}");
        }
        assert!(parsed(&file[..file.len() / 2]).unwrap_err().cause().contains("truncated"));
    }
}

#[test]
fn damaged_files_give_a_sound_mesh_or_an_error() {
    // The test starts itself again under caps on memory and on time, so that no count is believed.
    if cfg!(target_os = "linux") && std::env::var_os("IS_CAPPED").is_none() {
        let mut capped = std::process::Command::new("sh");
        capped.args(["-c", "ulimit -d 500000 && ulimit -t 120 && exec \"$0\" --exact \"$1\""]);
        capped.arg(std::env::current_exe().unwrap()).arg(std::thread::current().name().unwrap());
        let ran = capped.env("IS_CAPPED", "1").env("RAYON_NUM_THREADS", "1").output().unwrap();
        return assert!(String::from_utf8_lossy(&ran.stdout).contains("1 passed"), "{ran:?}");
    }
    let mut random = fastrand::Rng::with_seed(1);
    let check = |result: Read| {
        let Ok((mesh, _)) = result else { return };
        assert!((0..mesh.cell_count()).all(|at| mesh.cell(at).size > 0.0));
        assert!(
            mesh.summary().min_angle <= 70.6
                && mesh.locator().locate([1e60, 0.0, 0.0].into()).is_none()
        );
    };
    for file in every_sample().into_iter().chain(solids()) {
        (0..2000).for_each(|_| check(parsed(damaged(&file, &mut random))));
    }
    for round in 0..1000 {
        let mut files = vec![("node", NODE), ("ele", ELE), ("edge", EDGE), ("poly", POLY)];
        files.remove(random.usize(2..4));
        if round % 2 == 0 {
            files = TETGEN.to_vec();
        }
        let mut files: Vec<_> = files.iter().map(|file| (file.0, file.1.as_bytes())).collect();
        let victim = random.usize(..3);
        let bytes = damaged(files[victim].1, &mut random);
        files[victim].1 = &bytes;
        check(read_together(&files));
    }
}

#[test]
fn a_written_mesh_reads_back_exactly_with_its_names() {
    for mesh in [irregular(0.2).unwrap(), unit_cube(2), parsed(GMSH_2).unwrap().0] {
        let mut file = Vec::new();
        write_gmsh(&mesh, &mut file).unwrap();
        let (copy, warnings) = parsed(file).unwrap();
        assert_eq!((&copy.vertices, &copy.cells), (&mesh.vertices, &mesh.cells));
        assert_eq!((copy.interior_labels.len(), warnings.len()), (mesh.interior_labels.len(), 0));
        for boundary in &mesh.boundaries {
            let copied = &copy.boundaries[copy.find_boundary(&boundary.name).unwrap()];
            assert_eq!(copied.facets, boundary.facets);
            assert!(boundary.number.is_none() || copied.number == boundary.number);
        }
    }
}

#[test]
fn every_format_that_has_regions_gives_them_and_they_survive_writing() {
    let listed = |mesh: &Mesh| -> Vec<(String, Vec<u32>)> {
        mesh.regions().iter().map(|it| (it.name.clone(), it.cells.clone())).collect()
    };
    let surface = "$Entities\n1 1 1 0\n1 0 0 0 0\n8 0 0 0 1 0 0 1 -5 2 1 -1\n1 0 0 0 1 1 0 1 4 0\n$EndEntities";
    let modern = texts().pop().unwrap().replacen("$Nodes", &format!("{surface}\n$Nodes"), 1);
    type Region = (&'static str, &'static [u32]);
    let files: [(String, &[Region]); 6] = [
        (GMSH_1.into(), &[("1", &[0, 1])]),
        (GMSH_2.into(), &[("all", &[0]), ("9", &[0])]),
        (modern, &[("4", &[0, 1])]),
        (FREEFEM.into(), &[]),
        (FREEFEM.replace("1 3 4 0", "1 3 4 2"), &[("0", &[0]), ("2", &[1])]),
        (MEDIT.replace("1 2 3 1", "1 2 3 6"), &[("1", &[1]), ("6", &[0])]),
    ];
    for (text, expected) in files {
        let mesh = parsed(text).unwrap().0;
        let expected: Vec<_> = expected.iter().map(|it| (it.0.to_owned(), it.1.to_vec())).collect();
        assert_eq!(listed(&mesh), expected);
        let mut written = Vec::new();
        crate::mesh::write_gmsh(&mesh, &mut written).unwrap();
        let again = listed(&parsed(written).unwrap().0);
        assert!(expected.iter().all(|region| again.contains(region)), "{again:?}");
    }
    let mesh = read_together(&[
        ("node", NODE.as_bytes()),
        ("ele", ELE.replace("3 7", "3 8.0").as_bytes()),
    ])
    .unwrap()
    .0;
    assert_eq!(listed(&mesh), [("7".to_owned(), vec![0]), ("8".to_owned(), vec![1])]);
}
