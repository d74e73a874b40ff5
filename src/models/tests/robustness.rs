//! Extreme sizes, viscosities and meshes keep their accuracy.

use super::cases::*;
use crate::mesh;

#[test]
fn similar_problems_have_the_same_relative_errors() {
    let on_square = |length: f64| mesh::square(8, [0.0, length], [0.0, length]).unwrap();
    let unit = errors(&run(&square(8), cosines(1.0)));
    for length in [1e-6, 1e6] {
        let scaled = errors(&run(&on_square(length), cosines(length)));
        (0..2).for_each(|k| assert_near(scaled[k] / [length, 1.0][k] / unit[k], 1.0, 1e-6));
    }
    for elements in ELEMENTS {
        let unit = errors(&run(&square(8), vortices(elements, 1.0, 1.0)));
        for length in [1e-6, 1.0, 1e6] {
            for viscosity in [1e-6, 1.0, 1e6] {
                let solved = run(&on_square(length), vortices(elements, viscosity, length));
                assert_eq!(solved.warnings, [""; 0], "{elements:?}, {length}, {viscosity}");
                let (scaled, units) = (errors(&solved), [length, 1.0, viscosity]);
                (0..3).for_each(|k| assert_near(scaled[k] / units[k] / unit[k], 1.0, 1e-6));
            }
        }
    }
}

/// Solutions that the elements hold exactly must come out to rounding error on any mesh.
#[test]
fn a_mesh_graded_over_four_decades_gives_exact_solutions_exactly() {
    let stretch = |t: f64| (1e5f64.powf(t) - 1.0) / (1e5 - 1.0);
    let mesh = copies(&square(16), &[&|[x, y]| [stretch(x), stretch(y)]]);
    let flux = with_flux(with_normal(|_, [nx, ny]| nx - 2.0 * ny));
    let exact = Some(data(|x, y| x - 2.0 * y));
    let solved = run(&mesh, Poisson { source: constant(0.0), conditions: everywhere(flux), exact });
    assert!(errors(&solved).iter().all(|&error| error < 1e-9), "{:?}", solved.answers.errors);

    for elements in ELEMENTS {
        let flow = following(elements, 1.0, [data(|x, y| x + y), data(|x, y| 2.0 * x - y)]);
        let solved = run(&mesh, Flow { exact_pressure: Some(constant(0.0)), ..flow });
        assert!(
            errors(&solved)[1..].iter().all(|&error| error < 1e-9),
            "{:?}",
            solved.answers.errors
        );
        assert_field_is_small(&solved.fields.named("pressure").values);
    }
}

/// Even on the smallest triangles, which a norm hardly sees.
fn assert_field_is_small(values: &[f64]) {
    values.iter().for_each(|&value| assert_near(value, 0.0, 1e-7));
}

#[test]
fn random_triangles_hold_a_quadratic_flow_exactly() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..10 {
        let [a, b, c, d] = [(); 4].map(|()| random.f64());
        let shake = move |[x, y]: [f64; 2]| {
            let wobble = |phase: f64| 0.05 * (97.0 * x + 61.0 * y + 9.0 * phase).sin();
            [(0.1 + a) * (x + wobble(c)) + b * y, y + wobble(d)]
        };
        let mesh = copies(&square(3), &[&shake]);
        for elements in [ELEMENTS[0], ELEMENTS[2]] {
            let flow = following(
                elements,
                1.0,
                [data(move |_, y| a * y * y), data(move |x, _| b * x * x)],
            );
            let exact_pressure = Some(data(move |x, y| 2.0 * (a * x + b * y)));
            let solved = run(&mesh, Flow { exact_pressure, ..flow });
            assert!(
                errors(&solved)[1..].iter().all(|&error| error < 1e-9),
                "{:?}",
                solved.answers.errors
            );
        }
    }
}

#[test]
fn a_mesh_with_no_unknowns_is_refused() {
    let conditions = everywhere(valued(constant(1.0)));
    let error = attempt(&square(1), Poisson { conditions, ..cosines(1.0) }).err().unwrap();
    assert!(error.to_string().contains("nothing is unknown"), "{error}");
}

#[test]
fn two_triangles_have_a_taylor_hood_flow() {
    let solved = attempt(&square(1), vortices(ELEMENTS[0], 1.0, 1.0)).unwrap();
    assert!(solved.notes.concat().contains("no equation holds the pressure"), "{:?}", solved.notes);
}
