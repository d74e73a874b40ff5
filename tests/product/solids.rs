//! Linear elasticity, with supports and without.

use std::fmt::Write;

use serde_json::Value;

use crate::exact::*;
use crate::harness::{Folder, assert_near, number, only_warning, solved};

/// λ = μ = 1.
const UNIT: &str =
    "[problem]\nkind = 'elasticity'\nplane = 'strain'\nyoung = 2.5\npoisson_ratio = 0.25\n";
const STEEL: &str = "[problem]\nkind = 'elasticity'\nyoung = 210e9\npoisson_ratio = 0.3\n";

#[test]
fn each_condition_keeps_the_orders() {
    let waves = |width, conditions: &str| {
        format!(
            "{}{WAVES}{UNIT}source = ['5 * pi^2 * sc', '4 * pi^2 * cs']\n[exact]\ndisplacement = ['sc', 'cs / 2']\n[boundary]\n{conditions}",
            plate(width, 0.05 * width)
        )
    };
    for conditions in [
        "all.displacement = ['sc', 'cs / 2']",
        "all.slip = true",
        "all.pressure = '-pi * cc * (3.5 * nx^2 + 2.5 * ny^2)'",
        "left.displacement = [0, 'free']\nall.traction = ['3.5 * pi * cc * nx', '2.5 * pi * cc * ny']",
    ] {
        assert_lagrange_orders(&waves(1.0, conditions), "displacement");
    }
    assert_lagrange_orders(
        &waves(2.0, "right.periodic = 'left'\ntop.periodic = 'bottom'"),
        "displacement",
    );
}

#[test]
fn uniform_tension_gives_hookes_law_in_either_plane() {
    let case = format!(
        "{}{STEEL}[boundary]\nleft.slip = true\nbottom.slip = true\nright.traction = [1e8, 0]\n\
         [output]\nprobes = [2, 2]\nforces = ['left']\nintegrals.zz.of = 'stress_zz'",
        plate(2.0, 0.5)
    );
    let strain = 1e8 / 210e9;
    for (plane, along, across, zz) in [("stress", 1.0, -0.3, 0.0_f64), ("strain", 0.91, -0.39, 0.3)]
    {
        let report = solved(&case, &[&format!("problem.plane={plane}")]);
        for (pointer, exact, unit) in [
            ("/probes/0/displacement/0", 2.0 * along, strain),
            ("/probes/0/displacement/1", 2.0 * across, strain),
            ("/probes/0/stress/0/0", 1.0, 1e8),
            ("/probes/0/stress/0/1", 0.0, 1e8),
            ("/probes/0/von_mises", (1.0 - zz + zz * zz).sqrt(), 1e8),
            ("/integrals/zz", 4.0 * zz, 1e8),
            ("/forces/left/0", 2.0, 1e8),
        ] {
            assert_near(number(&report, pointer) / unit, exact, 1e-11);
        }
    }
}

#[test]
fn the_supports_leave_exactly_the_free_motions() {
    let names = |mesh: String, supports: &str| {
        constraint_names(&solved(&format!("{mesh}{STEEL}[boundary]\n{supports}"), &[])).join(" ")
    };
    let square = || plate(1.0, 0.3);
    assert_eq!(names(square(), ""), "translation_x translation_y rotation");
    assert_eq!(names(square(), "bottom.slip = true"), "translation_x");
    assert_eq!(names(square(), "bottom.displacement = [0, 'free']"), "translation_y rotation");
    assert_eq!(names(square(), "right.periodic = 'left'"), "translation_x translation_y");
    assert_eq!(names(square(), "left.displacement = [0, 0]"), "");
    assert_eq!(names(disc(0.3), "outer.slip = true"), "rotation");
    let blade = "[mesh]\nkind = 'square'\ncells = 2\ny = [0, 1e-3]\n".to_owned();
    assert_eq!(names(blade, "left.displacement = [0, 0]"), "");
}

#[test]
fn an_unbalanced_load_accelerates_the_body() {
    // A bar that is pulled at one end: with no lateral strain, its stress rises evenly from the other.
    let case = format!(
        "{}{STEEL}[boundary.right]\ntraction = [6, 0]\n[output]\nprobes = [0.5, 0.7]",
        plate(2.0, 0.4)
    );
    let report = solved(&case, &["problem.poisson_ratio=0"]);
    assert!(
        only_warning(&report).contains("net force (1.200e1, 0.000e0) and the net moment 0.000e0")
    );
    assert_near(number(&report, "/constraints/translation_x/multiplier"), 3.0, 1e-10);
    assert_near(number(&report, "/probes/0/stress/0/0"), 1.5, 1e-9);

    let turned = solved(&case, &["boundary.right.traction=[0, 6]"]);
    assert!(only_warning(&turned).contains("net moment 1.200e1 about the centroid (1.0, 1.0)"));
    assert_near(number(&turned, "/constraints/rotation/multiplier"), 12.0 / (16.0 / 6.0), 1e-10);
}

#[test]
fn a_free_disc_has_the_stress_of_its_spin() {
    let case = format!("{}{STEEL}source = ['x', 'y']\n[output]\nprobes = [0, 0]", disc(0.03));
    assert_near(number(&solved(&case, &[]), "/probes/0/von_mises"), 3.3 / 8.0, 2e-4);
}

#[test]
fn a_quarter_of_le1_between_symmetry_planes_meets_the_target() {
    let arc = |radii: [f64; 2], count: u32| {
        let angles = (0..=count)
            .map(move |k| std::f64::consts::FRAC_PI_2 * (f64::from(k) / f64::from(count)).powi(2));
        angles.map(move |angle| [radii[0] * angle.cos().max(1e-99), radii[1] * angle.sin()])
    };
    let mut points: Vec<[f64; 2]> = arc([3250.0, 2750.0], 60).collect();
    points.extend(arc([2000.0, 1000.0], 80).rev());
    let names = [&["outer"; 60][..], &["axis"], &["inner"; 80], &["axis"]].concat();
    let case = format!(
        "[mesh]\nkind = 'polygon'\nsize = 100\noutline = {{ points = {points:?}, names = {names:?} }}\n{STEEL}\
         [boundary]\naxis.slip = true\nouter.pressure = -10\n[output]\nprobes = [2000, 0]"
    );
    assert_near(number(&solved(&case, &[]), "/probes/0/stress/1/1"), 92.7, 0.005 * 92.7);
}

/// Unit squares of 8 triangles at these corners. The bottom and the left of square k are the
/// boundaries 2k + 1 and 2k + 2. Vertices that fall on one another are joined.
fn squares(corners: &[[u32; 2]]) -> String {
    let (mut points, mut triangles, mut edges) = (Vec::new(), String::new(), String::new());
    for (label, [x, y]) in (1..).step_by(2).zip(corners) {
        let mut at = |i: u32, j: u32| {
            let point = [2 * x + i, 2 * y + j];
            1 + points
                .iter()
                .position(|&known| known == point)
                .unwrap_or_else(|| (points.len(), points.push(point)).0)
        };
        for (i, j) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let [a, b, c, d] = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
            writeln!(triangles, "{a} {b} {c} 0\n{a} {c} {d} 0").unwrap();
        }
        for k in 0..2 {
            writeln!(
                edges,
                "{} {} {label}\n{} {} {}",
                at(k, 0),
                at(k + 1, 0),
                at(0, k),
                at(0, k + 1),
                label + 1
            )
            .unwrap();
        }
    }
    let vertices: String = points
        .iter()
        .map(|it| format!("{} {} 0\n", f64::from(it[0]) / 2.0, f64::from(it[1]) / 2.0))
        .collect();
    format!(
        "{} {} {}\n{vertices}{triangles}{edges}",
        points.len(),
        8 * corners.len(),
        4 * corners.len()
    )
}

fn stresses(report: &Value) -> Vec<f64> {
    let probes = 0..report["probes"].as_array().unwrap().len();
    probes
        .flat_map(|k| {
            ["0/0", "0/1", "1/1"]
                .map(|entry| number(report, &format!("/probes/{k}/stress/{entry}")))
        })
        .collect()
}

#[test]
fn a_hundred_free_bodies_are_strained_as_on_determinate_supports() {
    let corners: Vec<[u32; 2]> = (0..100).map(|k| [2 * (k % 10), 2 * (k / 10)]).collect();
    let folder = Folder::new();
    folder.write("bodies.msh", squares(&corners));
    let probes: Vec<_> =
        corners.iter().map(|corner| corner.map(|it| f64::from(it) + 0.3)).collect();
    // The tractions of a stress with no divergence are in balance on any body.
    let free = format!(
        "[mesh]\nkind = 'file'\npath = 'bodies.msh'\nrefine = 1\n{STEEL}[output]\nprobes = {probes:?}\n\
         [boundary.all]\ntraction = ['y^2 * nx', 'x^2 * ny']\n"
    );
    let mut supported = free.clone();
    for k in 0..100 {
        for (name, weight, over) in
            [("a", "1, 0", 2 * k + 1), ("b", "0, 1", 2 * k + 1), ("c", "0, 1", 2 * k + 2)]
        {
            writeln!(
                supported,
                "[constraints.{name}{k}]\nweight = [{weight}]\nover = {over}\nmean = 0"
            )
            .unwrap();
        }
    }
    let (free, supported) =
        (folder.solved(&free, &[]), folder.solved(&supported, &["solver.method=direct"]));
    assert_eq!(
        (&free["solve"]["method"], &free["warnings"]),
        (&"prestructured".into(), &serde_json::json!([]))
    );
    assert_eq!([&free, &supported].map(|it| constraint_names(it).len()), [300; 2]);
    stresses(&free)
        .into_iter()
        .zip(stresses(&supported))
        .for_each(|(a, b)| assert_near(a, b, 1e-8));
}

#[test]
fn bodies_that_share_a_vertex_turn_about_it() {
    let folder = Folder::new();
    folder.write("hinge.msh", squares(&[[0, 0], [1, 1]]));
    let case = format!("[mesh]\nkind = 'file'\npath = 'hinge.msh'\n{STEEL}");
    assert_eq!(constraint_names(&folder.solved(&case, &[])).len(), 4);
    assert_eq!(
        constraint_names(&folder.solved(&case, &["boundary.1.displacement=[0, 0]"])),
        ["rotation_2"]
    );
}

#[test]
fn units_and_the_place_of_a_free_body_change_no_strain() {
    let mut random = fastrand::Rng::with_seed(5);
    let strain = |[length, modulus, origin]: [f64; 3]| {
        let case = format!(
            "[constants]\nL = {length:e}\nO = '{origin} * L'\n[mesh]\nkind = 'square'\ncells = 5\nx = ['O', 'O + 2*L']\n\
             y = ['O', 'O + L']\n[problem]\nkind = 'elasticity'\nyoung = {modulus:e}\npoisson_ratio = 0.4\n[boundary.all]\n\
             traction = ['{modulus:e} * ((y - O) / L)^2 * nx', 0]\n[output.integrals.a]\nof = '(strain_xy^2 + strain_yy^2) / L^2'"
        );
        let report = solved(&case, &[]);
        assert_eq!(report["warnings"], serde_json::json!([]), "{case}");
        number(&report, "/integrals/a")
    };
    let plain = strain([1.0, 1.0, 0.0]);
    for _ in 0..8 {
        let [length, modulus, origin] = [(-9.0, 15.0), (-6.0, 20.0), (0.0, 4.0)]
            .map(|(low, span)| 10f64.powf(low + span * random.f64()));
        assert_near(strain([length, modulus, origin]) / plain, 1.0, 1e-9);
    }
}

#[test]
fn bad_materials_are_refused() {
    let case = format!("{}{STEEL}", plate(1.0, 0.5));
    assert_refused(&case.replace("0.3", "0.5"), "poisson_ratio", &["below 0.5, but is 0.5"]);
    assert_refused(&case.replace("210e9", "-1"), "young", &["must be positive"]);
    assert_refused(&case.replace("young = 210e9", ""), "[problem]", &["`young` is missing"]);
    assert_refused(&format!("{case}plane = 'strian'"), "plane", &["did you mean `strain`?"]);
}
