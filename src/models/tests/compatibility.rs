//! Incompatible data draw a warning, and discretisation error does not.

use super::cases::*;
use crate::fem::Data;
use crate::mesh::{self, Mesh};
use crate::problems::Picard;

fn insulated(source: Data) -> Poisson {
    Poisson { source, conditions: everywhere(with_flux(constant(0.0))), exact: None }
}

#[track_caller]
fn assert_one_warning(warnings: &[String], words: &str) {
    assert!(matches!(warnings, [only] if only.contains(words)), "{warnings:?}");
}

#[test]
fn the_multiplier_absorbs_a_net_source() {
    let mesh = mesh::square(8, [0.0, 2.0], [0.0, 1.0]).unwrap();
    for (offset, words) in [(3.0, "sum to 6.000e0"), (1e-4, "sum to 2.000e-4")] {
        let solved = run(&mesh, insulated(data(move |x, _| x - 1.0 + offset)));
        assert_one_warning(&solved.warnings, words);
        assert_near(solved.multipliers[0], offset, 1e-12);
    }
}

#[test]
fn the_multiplier_absorbs_a_net_inflow() {
    let mesh = square(6);
    for elements in ELEMENTS {
        let inflow = moving([data(|_, y| 6.0 * y * (1.0 - y)), constant(0.0)]);
        let solved = run(&mesh, driven(elements, 1.0, on([("left", inflow)])));
        assert_one_warning(&solved.warnings, "net inflow of 1.000e0");
    }
}

#[test]
fn the_warning_names_the_part_at_fault() {
    let mesh = copies(&square(4), &[&|point| point, &|[x, y]| [x + 2.0, y]]);
    let solved = run(&mesh, insulated(data(|x, _| x - 0.5)));
    assert_one_warning(&solved.warnings, "sum to 2.000e0 on the part at (2.16667, 0.0833333)");
}

/// A uniform source in the ring, and `share` of the flux through its circle that would balance it.
fn cooled_ring(mesh: &Mesh, share: f64) -> Poisson {
    let inner = &mesh.boundaries()[mesh.find_boundary("inner").unwrap()].facets;
    let points = inner.iter().map(|&edge| mesh.facets()[edge as usize].ends()[0]);
    let [a, b] = points.fold([0.0; 2], |[a, b], [x, y]| [x.abs().max(a), y.abs().max(b)]);
    let flux = with_flux(constant(-share * (1.0 - a * b) / 2.0));
    Poisson { source: constant(1.0), conditions: on([("outer", flux)]), exact: None }
}

#[test]
fn chords_draw_no_warning_but_hide_no_real_defect() {
    for size in [0.5, 0.2, 0.05] {
        let mesh = mesh::ring(size).unwrap();
        assert_eq!(run(&mesh, cooled_ring(&mesh, 1.0)).warnings, [""; 0]);
    }
    let mesh = mesh::ring(0.05).unwrap();
    assert_one_warning(&run(&mesh, cooled_ring(&mesh, 0.99)).warnings, "must sum to zero");
}

#[test]
fn corners_at_rest_draw_no_warning() {
    let mesh = square(3);
    for elements in ELEMENTS {
        let plug = moving([constant(1.0), constant(0.0)]);
        let parabola = moving([data(|_, y| 6.0 * y * (1.0 - y)), constant(0.0)]);
        let channel = driven(elements, 1.0, on([("left", plug), ("right", parabola)]));
        for flow in [channel, cavity(elements, 1.0, Picard::default())] {
            assert_eq!(run(&mesh, flow).warnings, [""; 0]);
        }
    }
}
