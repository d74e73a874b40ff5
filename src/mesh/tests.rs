use std::f64::consts::{PI, TAU};

use super::boundary::Label;
use super::simplex::{Face, face_of, side_of, sorted};
use super::*;
use crate::support::Result;

pub fn ring(size: f64) -> Result<Mesh> {
    polygon(&Domain::ring(), size)
}

pub fn irregular(size: f64) -> Result<Mesh> {
    polygon(&Domain::irregular(), size)
}

pub fn square(cells: usize, x: [f64; 2], y: [f64; 2]) -> Result<Mesh> {
    grid(&[x, y].map(|extent| Axis { cells, extent }))
}

/// The same cells with one label, numbered 7.
fn labelled(mesh: &Mesh, name: &str, faces: Vec<Face>) -> Mesh {
    let labels = vec![Label::new(name, Some(7), faces)];
    Mesh::new(mesh.dimension, mesh.vertices.clone(), mesh.cells.clone(), labels).unwrap()
}

/// `mesh`, cut open along a path of vertices.
pub fn slit(mesh: Mesh, path: &[u32]) -> Mesh {
    let faces = path.windows(2).map(|pair| face_of(pair.iter().copied())).collect();
    labelled(&mesh, "slit", faces).cut_along(&["slit".into()]).unwrap().unwrap()
}

fn unit_square(cells: usize) -> Mesh {
    square(cells, [0.0, 1.0], [0.0, 1.0]).unwrap()
}

pub fn unit_cube(cells: usize) -> Mesh {
    grid(&[Axis { cells, extent: [0.0, 1.0] }; 3]).unwrap()
}

fn all_sides(mesh: &Mesh) -> Vec<Face> {
    let cells = mesh.cells.chunks(mesh.dimension + 1);
    cells.flat_map(|cell| (0..cell.len()).map(|side| sorted(side_of(cell, side)))).collect()
}

pub fn assert_sound(mesh: &Mesh) {
    for cell in mesh.cells() {
        assert!(cell.size > 0.0);
        for (ends, &edge) in simplex::EDGES.iter().zip(mesh.edges_of(cell.index)) {
            let [a, b] = ends.map(|end| mesh.vertices_of(cell.index)[end]);
            assert_eq!(mesh.edges[edge as usize], [a.min(b), a.max(b)]);
        }
    }
    let mut uses =
        [all_sides(mesh), mesh.facets.iter().map(|facet| sorted(facet.face)).collect()].concat();
    uses.sort_unstable();
    assert!(uses.chunk_by(|a, b| a == b).all(|same| same.len() == 2));
    // The divergence theorem holds only if every normal points outward.
    let swept: f64 =
        mesh.facets.iter().map(|facet| facet.size * facet.normal.dot(&facet.centre())).sum();
    assert!((swept / mesh.dimension as f64 - mesh.summary().size).abs() < 1e-12);
}

#[test]
fn the_box_has_its_six_sides_and_stays_well_shaped_under_refinement() {
    let axes = [(2, [0.0, 1.0]), (3, [1.0, 2.5]), (4, [-1.0, 1.0])]
        .map(|(cells, extent)| Axis { cells, extent });
    let coarse = grid(&axes).unwrap();
    let (fine, size) = (coarse.refined(2).unwrap(), MeshSize::of_grid(&axes).refined(2));
    assert_eq!(
        [size.cells, size.facets],
        [fine.cell_count(), fine.facets.len()].map(|it| it as f64)
    );
    for mesh in [&coarse, &fine] {
        assert_sound(mesh);
        for (index, name) in
            ["left", "right", "bottom", "top", "back", "front"].into_iter().enumerate()
        {
            let normal = Vector::ith(index / 2, if index % 2 == 0 { -1.0 } else { 1.0 });
            let own = &mesh.boundaries[mesh.find_boundary(name).unwrap()].facets;
            assert!(own.iter().all(|&at| mesh.facets[at as usize].normal == normal), "{name}");
        }
        assert!(mesh.boundaries.len() == 6 && mesh.summary().min_angle > 35.0);
    }
}

#[test]
fn cubes_that_share_only_an_edge_are_two_parts_by_side() {
    let Mesh { vertices, cells, .. } =
        grid(&[2, 2, 1].map(|cells| Axis { cells, extent: [0.0, 1.0] })).unwrap();
    let mesh = Mesh::new(3, vertices, [&cells[..24], &cells[72..]].concat(), Vec::new()).unwrap();
    assert_eq!((mesh.parts_by_vertex().count, mesh.parts_by_side().count), (1, 2));
}

#[test]
fn an_inner_plate_gets_two_sides_whatever_its_size() {
    let whole = unit_cube(6);
    for reach in [0.17, 0.34, 0.67, 1.0] {
        let is_on_plate = |face: &Face| {
            let corners = face.map(|vertex| whole.vertices[vertex as usize]);
            corners.iter().all(|at| {
                at.z == 0.5
                    && (0.3..0.34 + reach).contains(&at.x)
                    && (0.3..0.34 + reach).contains(&at.y)
            })
        };
        let mut faces = all_sides(&whole);
        faces.retain(is_on_plate);
        let cut =
            labelled(&whole, "plate", faces.clone()).cut_along(&["7".into()]).unwrap().unwrap();
        assert_sound(&cut);
        let area: f64 = cut.boundaries[cut.find_boundary("plate").unwrap()]
            .facets
            .iter()
            .map(|&at| cut.facets[at as usize].size)
            .sum();
        assert!(
            cut.interior_labels.is_empty() && (area - faces.len() as f64 / 72.0).abs() < 1e-13,
            "{reach}"
        );
    }
}

#[test]
fn the_square_is_numbered_row_by_row_and_cut_upwards() {
    let mesh = square(3, [0.1, 0.7], [-1.0, 2.0]).unwrap();
    assert_sound(&mesh);
    assert_eq!(mesh.triangles()[..2], [[0, 1, 5], [0, 5, 4]]);
    assert_eq!(
        (mesh.point(4), mesh.bounds().map(|at| [at.x, at.y])),
        ([0.1, 0.0], [[0.1, -1.0], [0.7, 2.0]])
    );
    let sides = [("bottom", [0., -1.]), ("2", [1., 0.]), ("top", [0., 1.]), ("4", [-1., 0.])];
    for (key, normal) in sides {
        let edges = &mesh.boundaries[mesh.find_boundary(key).unwrap()].facets;
        let normals =
            edges.iter().map(|&at| <[f64; 2]>::from(mesh.facets[at as usize].normal.xy()));
        assert_eq!(normals.collect::<Vec<_>>(), [normal; 3]);
    }
    assert!((unit_square(2).summary().min_angle - 45.0).abs() < 1e-12);
    assert!(mesh.find_boundary("botom").unwrap_err().cause().contains("did you mean `bottom`?"));
}

#[test]
fn impossible_squares_and_refinements_are_refused() {
    let unit = [0.0, 1.0];
    for (result, cause) in [
        (square(0, unit, unit), "at least 1"),
        (square(usize::MAX, unit, unit), "the limit is"),
        (square(2, [1.0, 0.0], unit), "`x` = [1.0, 0.0] must go from a lower"),
        (square(2, unit, [0.0, f64::INFINITY]), "`y` = [0.0, inf] must span"),
        (square(2, [1e15, 1e15 + 1.0], unit), "too narrow"),
        (unit_square(2).refined(usize::MAX), "the limit is"),
    ] {
        assert!(result.unwrap_err().cause().contains(cause), "{cause}");
    }
}

#[test]
fn edges_are_found_in_any_numbering_and_about_a_crowded_vertex() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let mut numbers: Vec<u32> = (0..=60).collect();
        random.shuffle(&mut numbers);
        let mut vertices = vec![[0.0; 2]; numbers.len()];
        for spoke in 0..60 {
            let angle = TAU * spoke as f64 / 60.0;
            vertices[numbers[spoke] as usize] = [angle.cos(), angle.sin()];
        }
        let fan = (0..60).map(|spoke| [numbers[60], numbers[spoke], numbers[(spoke + 1) % 60]]);
        let mesh = Mesh::plane(vertices, fan.collect(), Vec::new()).unwrap();
        assert_sound(&mesh);
        assert_eq!(mesh.edges.len(), 120);
    }
}

#[test]
fn parts_that_touch_at_a_vertex_are_joined_by_vertex_but_not_by_edge() {
    let vertices =
        vec![[0., 0.], [1., 0.], [0., 1.], [2., 0.], [1., 1.], [5., 0.], [6., 0.], [5., 1.]];
    let mesh = Mesh::plane(vertices, vec![[0, 1, 2], [5, 6, 7], [1, 3, 4]], Vec::new()).unwrap();
    assert_eq!(mesh.parts_by_vertex().of_cell, [0, 1, 0]);
    assert_eq!(mesh.parts_by_side().of_cell, [0, 1, 2]);
    assert_eq!((mesh.summary().parts, mesh.parts_by_side().count), (2, 3));
}

#[test]
fn refinement_keeps_names_and_converges_on_the_curves() {
    let coarse = ring(0.5).unwrap();
    let [once, twice] = [1, 2].map(|rounds| coarse.refined(rounds).unwrap());
    assert_sound(&twice);
    assert_eq!(twice.cell_count(), 16 * coarse.cell_count());
    assert!((0..twice.cell_count()).all(|at| twice.cell(at).size > 0.0));
    for (fine, coarse) in twice.boundaries.iter().zip(&coarse.boundaries) {
        assert_eq!((&fine.name, fine.number), (&coarse.name, coarse.number));
        assert_eq!(fine.facets.len(), 4 * coarse.facets.len());
        let [a, b] = if fine.name == "outer" { [1.0, 1.0] } else { [0.5, 0.25] };
        for &edge in &fine.facets {
            let [x, y] = twice.facets[edge as usize].ends()[0];
            assert!(((x / a).hypot(y / b) - 1.0).abs() < 1e-15);
        }
    }
    let [first, second] = [once, twice].map(|mesh| mesh.summary().size - 0.875 * PI);
    assert!((first / second - 4.0).abs() < 0.05);
}

#[test]
fn interior_labels_outlive_refinement() {
    let mesh = labelled(&unit_square(1), "seam", vec![face_of([3, 0])]).refined(2).unwrap();
    assert_eq!(mesh.interior_labels[0].faces.len(), 4);
    assert!(mesh.find_boundary("7").unwrap_err().cause().contains("inside the domain"));
}

#[test]
fn any_set_of_inner_edges_can_be_cut_open() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..200 {
        let whole = unit_square(5);
        let chosen = random
            .choose_multiple(whole.edges.iter().copied().map(face_of), random.clone().usize(1..40));
        let whole = labelled(&whole, "cut", chosen);
        let length = |mesh: &Mesh, labels: &[Label]| -> f64 {
            let faces = labels.iter().filter(|it| it.name == "cut").flat_map(|it| &it.faces);
            faces.map(|&[from, to, _]| distance(mesh.point(from), mesh.point(to))).sum()
        };
        let expected = length(&whole, &whole.labels()) + length(&whole, &whole.interior_labels);
        let cut = whole.cut_along(&["7".into()]).unwrap().unwrap_or(whole);
        assert_sound(&cut);
        assert!(cut.interior_labels.is_empty() && (cut.summary().size - 1.0).abs() < 1e-14);
        assert!((length(&cut, &cut.labels()) - expected).abs() < 1e-12);
    }
}

fn in_plane(x: f64, y: f64) -> Vector {
    Vector::new(x, y, 0.0)
}

#[test]
fn the_locator_finds_exactly_the_points_of_the_domain() {
    let outside_ring: fn(Vector) -> f64 =
        |at| (at.norm() - 1.0).max(1.0 - (at.x / 0.5).hypot(at.y / 0.25));
    let outside_cube: fn(Vector) -> f64 = |at| at.add_scalar(-0.5).amax() - 0.5;
    let mut random = fastrand::Rng::with_seed(2);
    for (mesh, outside_by) in [(ring(0.1).unwrap(), outside_ring), (unit_cube(5), outside_cube)] {
        let locator = mesh.locator();
        let scattered = (0..2000).map(|_| {
            Vector::from_fn(|axis, _| (2.4 * random.f64() - 1.2) * f64::from(axis < mesh.dimension))
        });
        for point in scattered.chain(mesh.vertices.iter().copied()) {
            let found = locator.locate(point);
            assert_eq!(found, mesh.locator().locate(point));
            assert!(if found.is_some() {
                outside_by(point) < 0.04
            } else {
                outside_by(point) > 0.0
            });
            if let Some(Location { cell, barycentric }) = found {
                assert!((mesh.cell(cell).point(barycentric) - point).norm() < 1e-14);
                assert!(barycentric.iter().all(|&by| by > -0.05));
            }
        }
        assert_eq!(locator.locate(in_plane(f64::NAN, 0.0)), None);
    }
}

#[test]
fn points_on_a_curve_are_found_whether_it_was_drawn_or_is_recognised() {
    let generated = ring(0.2).unwrap();
    let mut bare = labelled(&generated, "none", Vec::new());
    bare.shape = bare.recognise_shape(Default::default());
    for locator in [generated.locator(), bare.locator()] {
        for (sine, cosine) in (0..500).map(|step| f64::from(step).sin_cos()) {
            assert!(locator.locate(in_plane(cosine, sine)).is_some());
            assert!(locator.locate(in_plane(1.02 * cosine, 1.02 * sine)).is_none());
        }
    }
    let square = unit_square(2);
    assert!(square.locator().locate(in_plane(1.0 + 1e-12, 0.3)).is_some());
    assert!(square.locator().locate(in_plane(1.001, 0.3)).is_none());
}
