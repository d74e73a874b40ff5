use std::f64::consts::{PI, TAU};

use super::boundary::Label;
use super::edges::side_of;
use super::geometry::{cross, distance, signed_area};
use super::*;
use crate::support::Result;

pub fn ring(size: f64) -> Result<Mesh> {
    polygon(&Domain::ring(), size)
}

pub fn irregular(size: f64) -> Result<Mesh> {
    polygon(&Domain::irregular(), size)
}

/// `mesh`, cut open along a path of vertices.
pub fn slit(mesh: Mesh, path: &[u32]) -> Mesh {
    let label = Label::new("slit", None, path.windows(2).map(|pair| [pair[0], pair[1]]).collect());
    let labelled = Mesh::new(mesh.vertices, mesh.triangles, vec![label]).unwrap();
    labelled.cut_along(&["slit".into()]).unwrap()
}

fn unit_square(cells: usize) -> Mesh {
    square(cells, [0.0, 1.0], [0.0, 1.0]).unwrap()
}

fn assert_edges_fit_triangles(mesh: &Mesh) {
    let mut uses = vec![0; mesh.edges.len()];
    for (&triangle, edges) in mesh.triangles.iter().zip(&mesh.triangle_edges) {
        for (side, &edge) in edges.iter().enumerate() {
            let [from, to] = side_of(triangle, side);
            assert_eq!(mesh.edges[edge as usize], [from.min(to), from.max(to)]);
            uses[edge as usize] += 1;
        }
    }
    for edge in &mesh.boundary_edges {
        assert_eq!(mesh.triangle_edges[edge.triangle as usize][edge.side as usize], edge.edge);
        uses[edge.edge as usize] += 1;
    }
    assert!(uses.iter().all(|&count| count == 2));
    // Green's theorem holds only if every boundary edge has the domain on its left.
    let swept = mesh.boundary_edges.iter().map(|edge| mesh.ends(edge)).map(|[a, b]| cross(a, b));
    assert!((0.5 * swept.sum::<f64>() - mesh.summary().area).abs() < 1e-12);
}

#[test]
fn the_square_is_numbered_row_by_row_and_cut_upwards() {
    let mesh = square(3, [0.1, 0.7], [-1.0, 2.0]).unwrap();
    assert_edges_fit_triangles(&mesh);
    assert_eq!(mesh.triangles[..2], [[0, 1, 5], [0, 5, 4]]);
    assert_eq!((mesh.vertices[4], mesh.bounds()), ([0.1, 0.0], [[0.1, -1.0], [0.7, 2.0]]));
    let sides = [("bottom", [0., -1.]), ("2", [1., 0.]), ("top", [0., 1.]), ("4", [-1., 0.])];
    for (key, normal) in sides {
        let edges = &mesh.boundaries[mesh.find_boundary(key).unwrap()].edges;
        let normals = edges.iter().map(|&at| mesh.normal(&mesh.boundary_edges[at as usize]));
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
        let mesh = Mesh::new(vertices, fan.collect(), Vec::new()).unwrap();
        assert_edges_fit_triangles(&mesh);
        assert_eq!(mesh.edges.len(), 120);
    }
}

#[test]
fn parts_that_touch_at_a_vertex_are_joined_by_vertex_but_not_by_edge() {
    let vertices =
        vec![[0., 0.], [1., 0.], [0., 1.], [2., 0.], [1., 1.], [5., 0.], [6., 0.], [5., 1.]];
    let mesh = Mesh::new(vertices, vec![[0, 1, 2], [5, 6, 7], [1, 3, 4]], Vec::new()).unwrap();
    assert_eq!(mesh.parts_by_vertex().of_triangle, [0, 1, 0]);
    assert_eq!(mesh.parts_by_edge().of_triangle, [0, 1, 2]);
    assert_eq!((mesh.summary().parts, mesh.parts_by_edge().count), (2, 3));
}

#[test]
fn refinement_keeps_names_and_converges_on_the_curves() {
    let coarse = ring(0.5).unwrap();
    let [once, twice] = [1, 2].map(|rounds| coarse.refined(rounds).unwrap());
    assert_edges_fit_triangles(&twice);
    assert_eq!(twice.triangles.len(), 16 * coarse.triangles.len());
    assert!((0..twice.triangles.len()).all(|at| signed_area(twice.corners(at)) > 0.0));
    for (fine, coarse) in twice.boundaries.iter().zip(&coarse.boundaries) {
        assert_eq!((&fine.name, fine.number), (&coarse.name, coarse.number));
        assert_eq!(fine.edges.len(), 4 * coarse.edges.len());
        let [a, b] = if fine.name == "outer" { [1.0, 1.0] } else { [0.5, 0.25] };
        for &edge in &fine.edges {
            let [x, y] = twice.ends(&twice.boundary_edges[edge as usize])[0];
            assert!(((x / a).hypot(y / b) - 1.0).abs() < 1e-15);
        }
    }
    let [first, second] = [once, twice].map(|mesh| mesh.summary().area - 0.875 * PI);
    assert!((first / second - 4.0).abs() < 0.05);
}

#[test]
fn interior_labels_outlive_refinement() {
    let Mesh { vertices, triangles, .. } = unit_square(1);
    let mesh = Mesh::new(vertices, triangles, vec![Label::new("seam", Some(7), vec![[3, 0]])]);
    let mesh = mesh.unwrap().refined(2).unwrap();
    assert_eq!(mesh.interior_labels[0].segments.len(), 4);
    assert!(mesh.find_boundary("7").unwrap_err().cause().contains("inside the domain"));
}

#[test]
fn any_set_of_inner_edges_can_be_cut_open() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..200 {
        let Mesh { vertices, triangles, edges, .. } = unit_square(5);
        let chosen = random.choose_multiple(edges, random.clone().usize(1..40));
        let whole =
            Mesh::new(vertices, triangles, vec![Label::new("cut", Some(7), chosen)]).unwrap();
        let length = |mesh: &Mesh, segments: &[[u32; 2]]| -> f64 {
            let ends = segments.iter().map(|ends| ends.map(|end| mesh.vertices[end as usize]));
            ends.map(|[from, to]| distance(from, to)).sum()
        };
        let labelled = |mesh: &Mesh, labels: &[Label]| -> f64 {
            labels.iter().filter(|it| it.name == "cut").map(|it| length(mesh, &it.segments)).sum()
        };
        let expected = labelled(&whole, &whole.labels()) + labelled(&whole, &whole.interior_labels);
        let cut = whole.cut_along(&["7".into()]).unwrap();
        assert_edges_fit_triangles(&cut);
        assert!(cut.interior_labels.is_empty() && (cut.summary().area - 1.0).abs() < 1e-14);
        assert!((labelled(&cut, &cut.labels()) - expected).abs() < 1e-12);
    }
}

#[test]
fn the_locator_finds_exactly_the_points_of_the_domain() {
    let (mesh, mut random) = (ring(0.1).unwrap(), fastrand::Rng::with_seed(2));
    let locator = mesh.locator();
    let scattered = (0..2000).map(|_| [(); 2].map(|()| 2.4 * random.f64() - 1.2));
    for point in scattered.chain(mesh.vertices.iter().copied()) {
        let [x, y] = point;
        let outside_by = (x.hypot(y) - 1.0).max(1.0 - (x / 0.5).hypot(y / 0.25));
        let found = locator.locate(point);
        assert_eq!(found, mesh.locator().locate(point));
        assert!(if found.is_some() { outside_by < 0.04 } else { outside_by > 0.0 });
        if let Some(Location { triangle, barycentric }) = found {
            let weighted = mesh.corners(triangle).into_iter().zip(barycentric);
            let sum =
                weighted.fold([0.0; 2], |sum, ([x, y], by)| [sum[0] + by * x, sum[1] + by * y]);
            assert!(distance(sum, point) < 1e-14 && barycentric.iter().all(|&by| by > -0.05));
        }
    }
    assert_eq!(locator.locate([f64::NAN, 0.0]), None);
}

#[test]
fn points_on_a_curve_are_found_even_where_the_mesh_does_not_know_the_curve() {
    let generated = ring(0.2).unwrap();
    let bare = Mesh::new(generated.vertices.clone(), generated.triangles.clone(), vec![]).unwrap();
    for locator in [generated.locator(), bare.locator()] {
        for (sine, cosine) in (0..500).map(|step| f64::from(step).sin_cos()) {
            assert!(locator.locate([cosine, sine]).is_some());
            assert!(locator.locate([1.02 * cosine, 1.02 * sine]).is_none());
        }
    }
    let square = unit_square(2);
    assert!(square.locator().locate([1.0 + 1e-12, 0.3]).is_some());
    assert!(square.locator().locate([1.001, 0.3]).is_none());
}
