use std::f64::consts::{PI, TAU};

use super::patch::PATCH;
use super::*;
use crate::mesh::geometry::{distance, signed_area, smallest_sine_squared, turn};
use crate::mesh::{Ellipse, Point, ring};

fn contour(shape: Shape) -> Contour {
    Contour { shape, names: Vec::new(), sizes: Vec::new() }
}

fn corners(points: &[Point]) -> Contour {
    contour(Shape::Polygon(points.to_vec()))
}

fn unit_square() -> Contour {
    corners(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
}

fn circle(center: Point, radius: f64) -> Contour {
    contour(Shape::Ellipse(Ellipse { center, radii: [radius; 2], rotation: 0.0 }))
}

fn domain(outline: Contour, holes: &[Contour]) -> Domain {
    Domain::new(outline, holes.to_vec())
}

fn mean_length(mesh: &Mesh, edges: impl Iterator<Item = [u32; 2]>) -> f64 {
    let length = |[a, b]: [u32; 2]| distance(mesh.point(a), mesh.point(b));
    let lengths: Vec<f64> = edges.map(length).collect();
    lengths.iter().sum::<f64>() / lengths.len() as f64
}

fn edges_of<'a>(mesh: &'a Mesh, name: &str) -> impl Iterator<Item = [u32; 2]> + 'a {
    let boundary = &mesh.boundaries[mesh.find_boundary(name).unwrap()];
    boundary.facets.iter().map(|&at| [0, 1].map(|end| mesh.facets[at as usize].face[end]))
}

/// One piece with the right holes, no stray edge or vertex, and its curved points on their curves.
fn assert_sound(mesh: &Mesh, holes: usize) {
    assert_eq!(mesh.vertices.len() + mesh.cell_count() + holes, mesh.edges.len() + 1);
    assert_eq!(mesh.parts_by_side().count, 1);
    assert!(mesh.find_boundary("unnamed").is_err());
    assert!((0..mesh.cell_count()).all(|at| mesh.cell(at).size > 0.0));
    assert!(mesh.largest_distance_from_surfaces() < 1e-11);
}

fn good_mesh(domain: &Domain, size: f64) -> Mesh {
    let mesh = polygon(domain, size).unwrap_or_else(|error| panic!("{error}: {domain:?}, {size}"));
    assert_sound(&mesh, domain.holes.len());
    assert!(mesh.summary().min_angle >= 20.0, "{:?} of {domain:?}, {size}", mesh.summary());
    assert_eq!(mesh.unresolved_gap(), None, "{domain:?}, {size}");
    mesh
}

#[test]
fn the_patch_tiles_the_plane_with_acute_irregular_triangles() {
    let mut valences = vec![0; PATCH.points.len()];
    let mut area = 0.0;
    for star in &PATCH.triangles {
        let [a, b, c] = [0, 1, 2].map(|corner| PATCH.position(star[corner]));
        assert!([turn(a, b, c), turn(b, c, a), turn(c, a, b)].iter().all(|&by| by > 0.51 * PI));
        let sides = distance(a, b) * distance(b, c) * distance(c, a);
        assert!(PATCH.width * sides / (4.0 * signed_area([a, b, c])) < band::LARGEST_RADIUS);
        area += signed_area([a, b, c]);
        star[..3].iter().for_each(|corner| valences[corner.point as usize] += 1);
    }
    assert!((area - 1.0).abs() < 1e-12);
    assert!(5 * valences.iter().filter(|&&valence| valence != 6).count() > valences.len());
}

#[test]
fn the_built_in_shapes_are_good_at_every_size() {
    for size in [1e300, 3.0, 0.5, 0.2, 0.1, 0.05, 0.03] {
        good_mesh(&Domain::ring(), size);
        good_mesh(&Domain::irregular(), size);
    }
    let area = ring(0.02).unwrap().summary().size;
    assert!((area - PI * (1.0 - 0.5 * 0.25)).abs() < 1e-4);
    assert_eq!(ring(0.03).unwrap().triangles(), ring(0.03).unwrap().triangles());
}

#[test]
fn size_is_the_mean_edge_length_and_the_estimate_is_close() {
    for (domain, size) in [(Domain::ring(), 0.01), (Domain::irregular(), 0.04)] {
        let mesh = good_mesh(&domain, size);
        let mean = mean_length(&mesh, mesh.edges.iter().copied());
        assert!((mean / size - 1.0).abs() < 0.03, "{mean}");
        let ratio = domain.estimate_triangles(size).unwrap() / mesh.cell_count() as f64;
        assert!((ratio - 1.0).abs() < 0.1, "{ratio}");
    }
}

#[test]
fn the_band_fits_the_ready_made_interior_without_a_second_try() {
    for size in [0.007, 0.011, 0.023] {
        let outline = Outline::new(&Domain::irregular(), size).unwrap();
        let interior = Interior::new(&outline, true);
        let band = Band::mesh(&outline, &interior).unwrap().expect("the frontier is kept");
        assert!(interior.triangles.len() > band.triangles.len() / 2);
    }
}

#[test]
fn the_second_try_needs_no_ready_made_interior() {
    let outline = Outline::new(&Domain::irregular(), 0.03).unwrap();
    let interior = Interior::new(&outline, false);
    let band = Band::mesh(&outline, &interior).unwrap().unwrap();
    assert_sound(&join(&outline, interior, band).unwrap(), 2);
}

#[test]
fn a_channel_keeps_its_names_local_sizes_and_axis_points() {
    let mut channel = corners(&[[0.0, 0.0], [0.0, 0.41], [2.2, 0.41], [2.2, 0.0], [0.0, 0.0]]);
    channel.names = ["inlet", "wall", "outlet", "wall"].map(String::from).to_vec();
    channel.sizes = vec![0.01, 1.0, 1.0, 1.0];
    let cylinder = Contour { sizes: vec![0.002], ..circle([0.2, 0.2], 0.05) };
    let mesh = good_mesh(&domain(channel, &[cylinder]), 0.04);
    let names: Vec<_> = mesh.boundaries.iter().map(|at| (&*at.name, at.number.unwrap())).collect();
    assert_eq!(names, [("inlet", 1), ("wall", 2), ("outlet", 3), ("hole1", 4)]);
    for (name, size) in [("inlet", 0.01), ("outlet", 0.04), ("hole1", 0.002)] {
        assert!((mean_length(&mesh, edges_of(&mesh, name)) / size - 1.0).abs() < 0.15, "{name}");
    }
    assert!(edges_of(&mesh, "outlet").flatten().all(|at| mesh.vertices[at as usize][0] == 2.2));
    for point in [[0.15, 0.2], [0.25, 0.2], [0.2, 0.15], [0.2, 0.25]] {
        assert!(mesh.vertices.iter().any(|&vertex| distance(vertex.xy().into(), point) < 1e-16));
    }
}

#[test]
fn sizes_grade_over_five_decades_and_follow_the_size_field() {
    let pin = Contour { sizes: vec![1e-6], ..circle([0.3, 0.6], 1e-5) };
    let domain = domain(unit_square(), &[pin]);
    let (mesh, outline) = (good_mesh(&domain, 0.1), Outline::new(&domain, 0.1).unwrap());
    let relative = mesh.edges.iter().map(|ends| {
        let [from, to] = ends.map(|at| mesh.point(at));
        2.0 * distance(from, to) / (outline.size_at(from) + outline.size_at(to))
    });
    assert!(relative.clone().all(|ratio| (0.3..1.7).contains(&ratio)));
    let mean = relative.sum::<f64>() / mesh.edges.len() as f64;
    assert!((mean - 1.0).abs() < 0.03, "{mean}");
}

#[test]
fn any_scale_and_offset_gives_a_like_mesh() {
    let counts =
        [(1.0, 0.0), (1e-6, 0.0), (1e6, 0.0), (1e-12, 0.0), (1e3, 5e6)].map(|(scale, shift)| {
            let place = |point: Point| point.map(|value| shift + scale * value);
            let outline = corners(&[[0.0, 0.0], [1.0, 0.1], [0.9, 1.0], [0.0, 0.8]].map(place));
            let domain = domain(outline, &[circle(place([0.5, 0.5]), 0.2 * scale)]);
            good_mesh(&domain, 0.04 * scale).cell_count()
        });
    assert!(counts.iter().all(|count| count.abs_diff(counts[0]) < counts[0] / 50), "{counts:?}");
}

#[test]
fn sharp_corners_spoil_only_the_triangles_in_them() {
    for degrees in [0.1, 1.0, 5.0, 15.0, 19.9, 20.01, 20.5, 21.5, 25.0, 30.0, 45.0f64] {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let wedge = corners(&[[0.0, 0.0], [1.0, 0.0], [0.83 * cosine, 0.83 * sine]]);
        let wedge =
            if degrees < 10.0 { corners(&[[0.0, 0.0], [1.0, 0.0], [1.0, sine]]) } else { wedge };
        let mesh = polygon(&domain(wedge, &[]), 0.05).unwrap();
        assert_sound(&mesh, 0);
        let limit = 20f64.to_radians().sin().powi(2);
        let all =
            (0..mesh.cell_count()).map(|at| mesh.triangles()[at].map(|vertex| mesh.point(vertex)));
        for sliver in all.filter(|&corners| smallest_sine_squared(corners) < limit) {
            assert!(degrees < 20.0 && centroid(sliver)[0] < 0.1, "{degrees}: {sliver:?}");
        }
    }
}

#[test]
fn narrow_gaps_are_resolved() {
    for gap in [1e-2, 1e-4, 1e-6] {
        // The near point lies mid-chord, where a coarse outline would cut the hole off.
        let center = [0.2f64.cos(), 0.2f64.sin()].map(|value| value * (0.99 - gap));
        good_mesh(&domain(circle([0.0, 0.0], 1.0), &[circle(center, 0.01)]), 0.5);
        good_mesh(&domain(unit_square(), &[circle([0.5, 0.2 + gap], 0.2)]), 0.2);
    }
    good_mesh(&domain(corners(&[[0., 0.], [1., 0.], [1., 1e-9], [0.9, 1.], [0., 1.]]), &[]), 0.1);
    let blade = Ellipse { center: [0.5, 0.5], radii: [0.4, 0.001], rotation: 0.3 };
    good_mesh(&domain(unit_square(), &[contour(Shape::Ellipse(blade))]), 0.1);
}

/// The fewest edges on a path between two boundaries.
fn edges_between(mesh: &Mesh, from: &str, to: &str) -> usize {
    let mut reached = vec![false; mesh.vertices.len()];
    edges_of(mesh, from).flatten().for_each(|vertex| reached[vertex as usize] = true);
    let mut steps = 0;
    while !edges_of(mesh, to).flatten().any(|vertex| reached[vertex as usize]) {
        let ends = mesh.edges.iter().filter(|ends| ends.iter().any(|&end| reached[end as usize]));
        ends.flatten()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|&end| reached[end as usize] = true);
        steps += 1;
    }
    steps
}

#[test]
fn at_least_three_triangles_lie_across_any_gap() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..40 {
        let gap = 0.1 * 0.02f64.powf(random.f64());
        let (taper, size) = ((gap * (1.0 + 9.0 * random.f64())).min(0.2), 0.05 + random.f64());
        let holes = [
            circle([0.5, 0.2 + gap], 0.2),
            corners(&[[0.5, gap], [0.52, 0.6], [0.48, 0.6]]),
            corners(&[[0.2, gap], [0.8, gap], [0.8, 0.5], [0.2, 0.5]]),
        ];
        for hole in holes {
            let mesh = good_mesh(&domain(unit_square(), &[hole]), size);
            assert!(edges_between(&mesh, "outer", "hole1") >= 3, "{gap}, {size}");
        }
        let mut nozzle = corners(&[[0.0, 0.0], [1.0, 0.0], [1.0, gap], [0.0, taper]]);
        nozzle.names = ["floor", "end", "roof", "end"].map(String::from).to_vec();
        let mesh = good_mesh(&domain(nozzle, &[]), size);
        assert!(edges_between(&mesh, "floor", "roof") >= 3, "{gap}, {taper}, {size}");
    }
}

#[test]
fn a_gap_beyond_the_limit_is_left_coarse_and_reported() {
    let hair = corners(&[[0.2, 3e-5], [0.8, 3e-5], [0.5, 0.5]]);
    let mesh = polygon(&domain(unit_square(), &[hair]), 0.2).unwrap();
    assert!(mesh.unresolved_gap().unwrap().contains("gap of width 3.00e-5"));
}

#[test]
fn random_domains_are_meshed_well_or_refused_for_their_shape() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut meshed = 0;
    for _ in 0..150 {
        let count = random.usize(3..20);
        let star = (0..count).map(|corner| {
            let angle = TAU * (corner as f64 + 0.8 * random.f64()) / count as f64;
            let radius = 0.4 + random.f64();
            [radius * angle.cos(), radius * angle.sin()]
        });
        let star: Vec<Point> = star.collect();
        let hole = |_| {
            let [x, y, a, b, rotation] = [(); 5].map(|()| random.f64());
            let radii = [0.01 + 0.2 * a, 0.01 + 0.2 * b];
            contour(Shape::Ellipse(Ellipse { center: [x - 0.5, y - 0.5], radii, rotation }))
        };
        let domain = domain(corners(&star), &(0..count % 3).map(hole).collect::<Vec<_>>());
        let size = 0.04 + random.f64().powi(3);
        let turns =
            (0..count).map(|at| turn(star[at], star[(at + 1) % count], star[(at + 2) % count]));
        let is_blunt = turns
            .map(|by| (by.to_degrees() + 360.0) % 360.0)
            .all(|by| !(159.99..180.0).contains(&by));
        match domain.estimate_triangles(size) {
            Err(error) => {
                assert!(["crosses", "inside"].iter().any(|word| error.cause().contains(word)))
            }
            Ok(_) if is_blunt => {
                meshed += usize::from(!good_mesh(&domain, size).triangles().is_empty())
            }
            Ok(_) => assert_sound(&polygon(&domain, size).unwrap(), domain.holes.len()),
        }
    }
    assert!(meshed > 50);
}

#[test]
fn bad_domains_are_refused_with_the_cause() {
    let square_with = |holes: &[Contour]| domain(unit_square(), holes);
    let alone = |points: &[Point]| domain(corners(points), &[]);
    let disc = circle([0.5, 0.5], 0.3);
    let two_sizes = Contour { sizes: vec![0.1, 0.2], ..unit_square() };
    let slit = corners(&[[0.2, 3e-7], [0.8, 3e-7], [0.5, 0.5]]);
    for (domain, cause) in [
        (
            alone(&[[0., 0.], [1., 1.], [1., 0.], [0., 1.]]),
            "crosses or touches itself at (0.5, 0.5)",
        ),
        (alone(&[[0., 0.], [1., 0.], [2., 0.]]), "the outline crosses or touches itself"),
        (alone(&[[0., 0.], [1., 0.], [1., 0.], [0., 1.]]), "(1.0, 0.0) twice in a row"),
        (alone(&[[0., 0.], [1., 0.], [0., 0.]]), "at least 3 different points"),
        (alone(&[[0., 0.], [1., 0.], [f64::NAN, 1.]]), "not finite"),
        (alone(&[[0., 0.], [1e9, 0.], [0., 1e9]]), "the limit is 200 million"),
        (domain(two_sizes, &[]), "has 4 sides but 2 sizes"),
        (square_with(&[circle([2.0, 0.5], 0.1)]), "hole 1 is not inside the outline"),
        (square_with(&[circle([0.5, 0.5], 5.0)]), "hole 1 is not inside the outline"),
        (square_with(&[circle([1.0, 0.5], 0.1)]), "hole 1 crosses or touches the outline"),
        (square_with(&[circle([0.5, 0.2], 0.2)]), "hole 1 crosses or touches the outline"),
        (domain(circle([0., 1.], 1.), &[circle([0., 0.3], 0.3)]), "touches the outline at ("),
        (square_with(&[disc.clone(), disc.clone()]), "hole 2 crosses or touches hole 1"),
        (square_with(&[disc.clone(), circle([0.7, 0.7], 0.1)]), "hole 2 crosses or touches hole 1"),
        (square_with(&[circle([0.5, 0.5], 0.1), disc]), "hole 1 lies inside hole 2"),
        (square_with(&[circle([0.5, 0.5], 0.0)]), "hole 1 needs a radius that is positive"),
        (square_with(&[slit]), "too narrow near"),
    ] {
        let error = polygon(&domain, 0.1).map(|mesh| mesh.summary()).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
    assert!(ring(0.0).is_err() && ring(f64::NAN).is_err() && ring(1e-300).is_err());
    assert!(ring(1e-9).unwrap_err().cause().contains("the limit is 200 million"));
}

fn area_of(mesh: &Mesh, region: usize) -> f64 {
    mesh.regions()[region].cells.iter().map(|&at| mesh.cell(at as usize).size).sum()
}

#[test]
fn nested_regions_have_their_own_triangles_and_sizes() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..25 {
        let (size, radius) = (0.012 * 20f64.powf(random.f64()), 0.1 + 0.2 * random.f64());
        let margin = 0.19 * 0.02f64.powf(random.f64());
        let [low, high] = [0.5 - radius - margin, 0.5 + radius + margin];
        let core = Contour { sizes: vec![size / 2.0], ..circle([0.5, 0.5], radius) };
        let regions = vec![corners(&[[low, low], [low, high], [high, high], [high, low]]), core];
        let hole = circle([0.5, 0.5], radius / 3.0);
        let mesh = good_mesh(&Domain { regions, ..domain(unit_square(), &[hole]) }, size);

        let outside = 1.0 - (high - low).powi(2);
        assert!(
            (mesh.summary().size - area_of(&mesh, 0) - area_of(&mesh, 1) - outside).abs() < 1e-12
        );
        let sides =
            mesh.regions()[1].cells.iter().map(|&at| side_of(mesh.triangles()[at as usize], 0));
        assert!(mean_length(&mesh, sides) < 0.55 * size);
        let defect =
            |mesh: &Mesh| (area_of(mesh, 0) - ((high - low).powi(2) - PI * radius * radius)).abs();
        assert!(defect(&mesh.refined(1).unwrap()) < 0.3 * defect(&mesh));
    }
}

#[test]
fn periodic_sides_match_whatever_lies_near_one_of_them() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..40 {
        let (skew, radius) = (random.f64() - 0.5, 0.02 + 0.1 * random.f64());
        let names = ["a", "b", "c", "d"].map(String::from).to_vec();
        let outline =
            Contour { names, ..corners(&[[0.0, 0.0], [1.0, 0.0], [1.0 + skew, 1.0], [skew, 1.0]]) };
        let near = vec![circle([0.5, radius * (1.0 + 0.01f64.powf(random.f64()))], radius)];
        let (holes, regions) = if random.bool() { (near, Vec::new()) } else { (Vec::new(), near) };
        let periodic = vec![["c".into(), "a".into()], ["b".into(), "d".into()]];
        let mesh =
            good_mesh(&Domain { outline, holes, regions, periodic }, 0.05 + 0.3 * random.f64());
        assert!(mesh.periodicity(2, 0).is_ok() && mesh.periodicity(1, 3).is_ok());
        assert!(mesh.periodicity(0, 1).is_err());
    }
}
