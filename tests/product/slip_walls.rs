//! Slip on curved walls: which motions are free, and what the walls carry.

use std::f64::consts::PI;

use serde_json::json;

use crate::drawings::{OCC, annulus, meshed, shell};
use crate::exact::constraint_names;
use crate::harness::{Folder, assert_near, number, solved};

const STEEL: &str = "[problem]\nkind = 'elasticity'\nyoung = 210000\npoisson_ratio = 0.3\n";

#[test]
fn turned_and_scaled_solids_have_exactly_their_symmetries_as_free_modes() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(19));
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    for round in 0..4 {
        let stretched = |by: [f64; 2]| {
            format!(
                "Sphere(1) = {{0, 0, 0, 1}}; Dilate{{{{0, 0, 0}}, {{1, {}, {}}}}}{{Volume{{1}};}}",
                by[0], by[1]
            )
        };
        // The commands, and the free translations and rotations if the first surface is a slip wall.
        let solids = [
            (format!("Cylinder(1) = {{0, 0, 0, 0, 0, {}, 1}};", between(0.2, 5.0)), [1, 1]),
            (
                format!(
                    "Cone(1) = {{0, 0, 0, 0, 0, {}, 1, {}}};",
                    between(0.3, 3.0),
                    between(0.3, 0.95)
                ),
                [0, 1],
            ),
            (format!("Cone(1) = {{0, 0, 0, 0, 0, {}, 1, 0}};", between(0.7, 3.0)), [0, 1]),
            (stretched([1.0, 1.0]), [0, 3]),
            (stretched([1.0, between(1.02, 2.0)]), [0, 1]),
            (stretched([between(1.02, 1.3), between(1.4, 2.0)]), [0, 0]),
            (format!("Torus(1) = {{0, 0, 0, 2, {}}};", between(0.7, 1.2)), [0, 1]),
            (
                format!("Torus(1) = {{0, 0, 0, {}, 1, {}}};", between(1.5, 5.0), between(0.5, 3.0)),
                [0, 1],
            ),
            (
                format!(
                    "Disk(1) = {{0, 0, 0, {}, 1}}; Extrude{{0, 0, 1}}{{Surface{{1}};}}",
                    between(1.02, 2.0)
                ),
                [1, 0],
            ),
        ];
        for (commands, expected) in solids {
            let [x, y, z] = [(); 3].map(|()| between(-1.0, 1.0));
            let script = format!(
                "{OCC}{commands} Rotate{{{{{x}, {y}, {z}}}, {{1, 2, 3}}, {}}}{{Volume{{:}};}}
                 Physical Surface(\"wall\") = {{1}}; Physical Volume(9) = Volume{{:}};
                 Mesh.MeshSizeMax = {}; Mesh.ScalingFactor = {};",
                between(0.0, 6.0),
                between(0.4, 0.8),
                10f64.powf(between(-3.0, 3.0))
            );
            let flags = ["", "-format msh22", "-order 2 -optimize_ho", ""][round];
            let Some(mesh) = meshed(&folder, &script, "solid.msh", flags) else { return };
            let order = if round == 3 { "problem.order=1" } else { "problem.order=2" };
            let report =
                folder.solved(&format!("{mesh}{STEEL}[boundary.wall]\nslip = true"), &[order]);
            let count = |kind| {
                constraint_names(&report).iter().filter(|name| name.starts_with(kind)).count()
            };
            assert_eq!(["translation", "rotation"].map(count), expected, "{script} {flags}");
        }
    }
}

#[test]
fn a_short_bearing_carries_a_long_shaft_and_lets_it_slide_and_turn() {
    let script = format!(
        "{OCC}Cylinder(1) = {{0, 0, 0, 0, 0, 8, 4}}; Cylinder(2) = {{0, 0, 8, 0, 0, 150, 4}}; Coherence;
         Physical Surface(\"bearing\") = {{1}}; Physical Volume(9) = Volume{{:}}; Mesh.MeshSizeMax = 3;
         Physical Surface(\"tip\") = Surface In BoundingBox{{-5, -5, 157, 5, 5, 159}};"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "shaft.msh", "") else { return };
    let loads = "[boundary]\nbearing.slip = true\ntip.traction = [1, 0, 0]\n[output]\nforces = 'bearing'\nprobes = [4, 0, 58]";
    let report = folder.solved(&format!("{mesh}{STEEL}{loads}"), &[]);
    assert_eq!(
        (constraint_names(&report), &report["warnings"]),
        (vec!["translation_z", "rotation_z"], &json!([]))
    );
    assert_near(number(&report, "/forces/bearing/0") / (16.0 * PI), 1.0, 2e-3);
    // By beam theory, the moment over the section modulus.
    assert_near(number(&report, "/probes/0/stress/2/2"), -100.0, 1.5);
}

#[test]
fn a_lever_turns_freely_on_a_round_pin_and_is_held_by_an_oval_one() {
    let lever = |half_axis: f64| {
        format!(
            "{OCC}Rectangle(1) = {{-10, -10, 0, 50, 20}}; Disk(2) = {{0, 0, 0, {half_axis}, 4}};
             BooleanDifference(3) = {{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}};
             Physical Curve(\"bore\") = Curve In BoundingBox{{-6, -6, -1, 6, 6, 1}};
             Physical Curve(\"end\") = Curve In BoundingBox{{39, -11, -1, 41, 11, 1}};
             Physical Surface(9) = {{3}}; Mesh.MeshSizeMax = 3;"
        )
    };
    let (folder, rest) =
        (Folder::new(), "[boundary.bore]\nslip = true\n[output]\nforces = ['bore', 'end']");
    let Some(round) = meshed(&folder, &lever(4.0), "round.msh", "") else { return };
    for setting in ["mesh.refine=0", "mesh.refine=2", "problem.order=1"] {
        let report = folder.solved(
            &format!("{round}{STEEL}{rest}"),
            &[setting, "boundary.end.displacement=['free', 0.1]"],
        );
        assert_near(number(&report, "/forces/end/1"), 0.0, 1e-6);
    }
    let oval = meshed(&folder, &lever(4.4), "oval.msh", "").unwrap();
    let report = folder.solved(&format!("{oval}{STEEL}{rest}"), &["boundary.end.traction=[0, 1]"]);
    assert!(constraint_names(&report).is_empty());
    assert_near(number(&report, "/torques/bore"), 800.0, 1e-6);
}

#[test]
fn a_shallow_vee_has_a_corner() {
    let mesh = "[mesh]\nkind = 'polygon'\nsize = 2\n\
                outline = { points = [[0, 0], [10, 0.4], [10, 8], [-10, 8], [-10, 0.4]], names = ['vee', 'a', 'top', 'a', 'vee'] }\n";
    let loads = "[boundary]\nvee.slip = true\ntop.traction = [0.02, -1]\n[output]\nprobes = [0, 0]\nforces = 'vee'";
    let report = solved(&format!("{mesh}{STEEL}{loads}"), &[]);
    assert_eq!(
        (&report["probes"][0]["displacement"], &report["warnings"]),
        (&json!([0.0, 0.0]), &json!([]))
    );
    assert_near(number(&report, "/forces/vee/0"), 0.4, 1e-9);
}

#[test]
fn nothing_passes_through_the_wall_of_a_bend() {
    let script = format!(
        "{OCC}Torus(1) = {{0, 0, 0, 3, 1, Pi / 2}}; Physical Surface(\"wall\") = {{1}}; Physical Surface(\"inlet\") = {{2}};
         Physical Surface(\"outlet\") = {{3}}; Physical Volume(9) = {{1}}; Mesh.MeshSizeMax = 0.5;"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "bend.msh", "") else { return };
    let case = "[problem]\nkind = 'stokes'\n[boundary]\nwall.slip = true\ninlet.velocity = ['-nx', '-ny', 0]\noutlet.pressure = 50\n[output]\nforces = 'all'";
    let report = folder.solved(&(mesh + case), &[]);
    assert_near(number(&report, "/fluxes/inlet"), -PI, 3e-3);
    assert_near(number(&report, "/fluxes/outlet"), -number(&report, "/fluxes/inlet"), 1e-11);
    assert_near(number(&report, "/fluxes/wall"), 0.0, 1e-12);
    // Normal loads have no moment about the bend's axis, and the ambient pressure has no net force.
    assert_near(number(&report, "/torques/wall/2"), 0.0, 0.05);
    assert_near(number(&report, "/forces/all/0"), 0.0, 0.05);
}

#[test]
fn a_fluid_in_a_smooth_container_turns_with_what_drives_it() {
    let folder = Folder::new();
    for (script, third, torque) in [
        (annulus([1.0, 3.0], 0.0, 0.7), "", "/torques/in"),
        (shell(3.0, 0.4), ", 0", "/torques/in/2"),
    ] {
        let Some(mesh) = meshed(&folder, &script, "gap.msh", "") else { return };
        let case = format!(
            "{mesh}[problem]\nkind = 'stokes'\n[boundary]\nout.slip = true\nin.velocity = ['-y', 'x'{third}]\n\
             [output]\nforces = 'in'\nprobes = [2.5, 0{third}]"
        );
        let report = folder.solved(&case, &[]);
        assert_near(number(&report, "/probes/0/velocity/1"), 2.5, 3e-4);
        assert_near(number(&report, torque), 0.0, 1e-3);
    }
}
