//! Periodic sides that are rotations of each other.

use serde_json::Value;

use crate::drawings::{OCC, annulus, meshed};
use crate::harness::{Folder, assert_answers, number, solved_cleanly};

/// A fifth of the annulus between radii 1 and 2, with sides that are not radial.
const FIFTH: &str = "
    a = 2 * Pi / 5; b = 0.3; Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2 * Cos(b), 2 * Sin(b), 0};
    Point(4) = {2 * Cos(a + b), 2 * Sin(a + b), 0}; Point(5) = {Cos(a), Sin(a), 0};
    Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {5, 4}; Circle(4) = {2, 1, 5};
    Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1}; Periodic Curve{3} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, a};
    Physical Curve(\"first\") = {1}; Physical Curve(\"second\") = {3}; Physical Curve(\"in\") = {4}; Physical Curve(\"out\") = {2};
    Physical Surface(9) = {1}; Mesh.MeshSizeMax = 0.1;";

const WAVE: &str = "[constants]\nwave = 'cos(5 * atan2(y, x) + 1)'\n";

fn same(sector: &Value, whole: &Value, share: f64, pointers: &[&str], sectors: f64) {
    assert_answers(
        sector,
        share,
        &Vec::from_iter(pointers.iter().map(|&it| (it, number(whole, it) / sectors))),
    );
}

#[test]
fn a_sector_gives_the_answers_of_the_whole_ring() {
    let folder = Folder::new();
    let Some(sector) = meshed(&folder, FIFTH, "fifth.msh", "") else { return };
    let whole = meshed(&folder, &annulus([1.0, 2.0], 0.0, 0.1), "ring.msh", "").unwrap();
    let both = |problem: &str| {
        let rest = format!("{WAVE}[output]\nprobes = [1, 1]\n[problem]\n{problem}\n");
        [format!("{sector}{rest}second.periodic = 'first'"), format!("{whole}{rest}")]
            .map(|it| solved_cleanly(&it, &[]))
    };
    let [part, all] =
        &both("kind = 'poisson'\norder = 2\n[boundary]\nin.value = '1 + wave'\nout.transfer = 2");
    same(part, all, 3e-4, &["/probes/0/u"], 1.0);
    same(part, all, 1e-4, &["/fluxes/in"], 5.0);
    assert!(part["notes"].to_string().contains("turned by 72 degrees"));

    let solid = "kind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\nsource = ['x', 'y']\n[boundary]\nout.pressure = 'wave'\n";
    for inside in ["in.pressure = 1", "in.slip = true"] {
        let [part, all] = &both(&format!("{solid}{inside}"));
        same(part, all, 1e-3, &["/probes/0/displacement/0", "/probes/0/displacement/1"], 1.0);
        assert_eq!(Vec::from_iter(part["constraints"].as_object().unwrap().keys()), ["rotation"]);
    }
    let flow = "kind = 'navier-stokes'\nviscosity = 0.2\n[output.integrals.energy]\nof = 'velocity_x^2 + velocity_y^2'\n[boundary]\n";
    let [part, all] =
        &both(&format!("{flow}in.velocity = ['-y + x * wave / 4', 'x + y * wave / 4']"));
    same(
        part,
        all,
        2e-3,
        &["/probes/0/velocity/0", "/probes/0/velocity/1", "/probes/0/pressure"],
        1.0,
    );
    same(part, all, 1e-3, &["/integrals/energy"], 5.0);
}

#[test]
fn a_rigid_hub_under_a_torque_feels_the_force_of_its_uniform_shear() {
    let folder = Folder::new();
    let Some(sector) = meshed(&folder, FIFTH, "fifth.msh", "") else { return };
    let case = sector
        + "[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\n[output]\nforces = 'in'\n[boundary]
        second.periodic = 'first'\nout.displacement = [0, 0]\nin = { rigid = true, torque = 1 }";
    let angle = std::f64::consts::TAU / 5.0;
    let force =
        [("/forces/in/0", (1.0 - angle.cos()) / angle), ("/forces/in/1", -angle.sin() / angle)];
    assert_answers(&solved_cleanly(&case, &[]), 1e-3, &force);
}

/// A tube that is twisted at its rigid bore, from a sector that Gmsh has turned about an oblique axis.
#[test]
fn a_solid_sector_has_the_twist_of_a_bush() {
    let script = format!(
        "{OCC}Cylinder(1) = {{0, 0, 0, 0, 0, 0.5, 2, Pi / 4}}; Cylinder(2) = {{0, 0, -1, 0, 0, 2, 1}};
         BooleanDifference(3) = {{Volume{{1}}; Delete;}}{{Volume{{2}}; Delete;}};
         Rotate{{{{-1, 1, 0}}, {{0, 0, 0}}, Pi / 2}}{{Volume{{3}};}} Mesh.MeshSizeMax = 0.2;
         Periodic Surface{{3}} = {{5}} Rotate{{{{Sqrt(0.5), Sqrt(0.5), 0}}, {{0, 0, 0}}, Pi / 4}};
         Physical Surface(\"first\") = {{5}}; Physical Surface(\"second\") = {{3}};
         Physical Surface(\"out\") = {{1}}; Physical Surface(\"in\") = {{6}}; Physical Volume(9) = {{3}};"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "wedge.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'elasticity'\nyoung = 2.5\npoisson_ratio = 0.25\n[boundary]\nsecond.periodic = 'first'\n\
        out.displacement = [0, 0, 0]\nin = { rigid = true, torque = ['1 / sqrt(2)', '1 / sqrt(2)', 0] }";
    let angle = 8.0 * (1.0 - 0.25) / (4.0 * std::f64::consts::PI * 0.5) / 2f64.sqrt();
    assert_answers(
        &solved_cleanly(&case, &[]),
        1e-3,
        &[
            ("/rigid/in/rotation/0", angle),
            ("/rigid/in/rotation/1", angle),
            ("/rigid/in/rotation/2", 0.0),
        ],
    );
}

/// Saint-Venant's torsion of an equilateral triangle, from a third that holds the axis.
#[test]
fn our_mesher_pairs_turned_sides() {
    let case = "[mesh]\nkind = 'polygon'\nsize = 0.1\n\
        outline = { points = [[0, 0], [1, '-sqrt(3)'], [1, 'sqrt(3)']], names = ['first', 'edge', 'second'], sizes = [0.04, 0.1, 0.1] }\n\
        [problem]\nkind = 'poisson'\norder = 2\nsource = 2\n[boundary]\nedge.value = 0\nsecond.periodic = 'first'\n\
        [exact]\nu = '(x^3 - 3*x*y^2) / -6 - (x^2 + y^2) / 2 + 2 / 3'";
    let report = solved_cleanly(case, &[]);
    assert!(number(&report, "/errors/u/l2") < 2e-5);
    assert_answers(&report, 1e-4, &[("/extremes/u/max", 2.0 / 3.0), ("/extremes/u/max_at/0", 0.0)]);
}
