//! Rigid fittings in solids, and particles and pistons in flows.

use std::f64::consts::PI;

use crate::drawings::{brick, drag_in_container, half_annulus, meshed, shell};
use crate::exact::plate;
use crate::harness::{Folder, assert_answers, example, number, refused, solved_cleanly};

fn ring(outer: f64) -> String {
    format!(
        "[mesh]\nkind = 'polygon'\nsize = {}\noutline = {{ center = [0, 0], radius = {outer} }}\n\
         holes = [{{ name = 'core', center = [0, 0], radius = 1, size = 0.12 }}]\n",
        0.1 * outer
    )
}

#[test]
fn a_free_cylinder_turns_at_half_the_shear_rate() {
    let case = ring(4.0)
        + "[problem]\nkind = 'stokes'\nviscosity = 3\n[boundary]\nouter.velocity = ['2 * y', 0]\ncore.rigid = true\n[output]\nforces = 'core'";
    let report = solved_cleanly(&case, &[]);
    assert_answers(
        &report,
        1e-4,
        &[
            ("/rigid/core/rotation", -1.0),
            ("/rigid/core/translation/0", 0.0),
            ("/rigid/core/translation/1", 0.0),
        ],
    );
    // Couette's torque, with gravity, which only buoys the core.
    let loaded = [
        "boundary.core={ rigid = true, torque = 5, force = [0, '-10 * pi'] }",
        "problem.source=[0, -10]",
    ];
    let report = solved_cleanly(&case, &loaded);
    assert_answers(
        &report,
        1e-4,
        &[
            ("/rigid/core/rotation", -1.0 + 5.0 * (1.0 - 1.0 / 16.0) / (12.0 * PI)),
            ("/rigid/core/translation/1", 0.0),
        ],
    );
    assert_answers(&report, 1e-9, &[("/forces/core/1", 10.0 * PI)]);
    let twisted = solved_cleanly(&case, &["boundary.core.torque=5"]);
    assert_answers(&twisted, 1e-9, &[("/torques/core", -5.0)]);
}

#[test]
fn a_rod_sinks_at_faxens_speed_and_turns_beside_a_wall() {
    let report = solved_cleanly(&example("sedimenting-particle"), &["constants.offset=0"]);
    let k = 0.2f64;
    let series = -k.ln() - 0.9157 + 1.7244 * k.powi(2) - 1.7302 * k.powi(4) + 2.4056 * k.powi(6)
        - 4.5913 * k.powi(8);
    assert_answers(
        &report,
        1e-3,
        &[("/rigid/rod/translation/1", -9.81 * 1240.0 * 1e-6 * series / (4.0 * 1.4))],
    );
    assert!(
        number(&solved_cleanly(&example("sedimenting-particle"), &[]), "/rigid/rod/rotation").abs()
            > 0.01
    );
}

#[test]
fn a_sphere_in_a_container_has_the_classical_mobilities() {
    let folder = Folder::new();
    let Some(section) = meshed(&folder, &half_annulus(4.0, 0.12), "section.msh", "") else {
        return;
    };
    let case = section
        + "[problem]\nkind = 'stokes'\naxisymmetric = true\n[boundary.in]\nrigid = true\nforce = [0, -1]";
    assert_answers(
        &solved_cleanly(&case, &[]),
        1e-4,
        &[("/rigid/in/translation/1", -1.0 / drag_in_container(4.0))],
    );
    refused(&format!("{case}\ntorque = 1"), &["no torque"]);

    let case = meshed(&folder, &shell(3.0, 0.27), "shell.msh", "").unwrap()
        + "[problem]\nkind = 'stokes'\n[boundary.in]\nrigid = true\nforce = [0, 3, 4]\ntorque = [2, 0, -1]";
    let (report, moving, turning) =
        (solved_cleanly(&case, &[]), 1.0 / drag_in_container(3.0), (1.0 - 1.0 / 27.0) / (8.0 * PI));
    assert_answers(
        &report,
        1e-2,
        &[
            ("/rigid/in/translation/0", 0.0),
            ("/rigid/in/translation/1", 3.0 * moving),
            ("/rigid/in/translation/2", 4.0 * moving),
        ],
    );
    assert_answers(
        &report,
        1e-2,
        &[
            ("/rigid/in/rotation/0", 2.0 * turning),
            ("/rigid/in/rotation/1", 0.0),
            ("/rigid/in/rotation/2", -turning),
        ],
    );
}

#[test]
fn a_piston_sets_the_pressure_and_a_particle_that_touches_a_wall_is_refused() {
    let case = plate(2.0, 0.4)
        + "[problem]\nkind = 'stokes'\nsource = [0, -10]\n[output]\nprobes = [1, 0]\n[boundary]\ntop = { rigid = true, force = [0, -6] }\n";
    let report =
        solved_cleanly(&case, &["boundary.all.slip=true", "boundary.bottom.velocity=[0, 0.5]"]);
    assert_answers(
        &report,
        1e-10,
        &[("/probes/0/pressure", 23.0), ("/rigid/top/translation/1", 0.5)],
    );
    refused(&case, &["line 11:", "cannot move"]);
}

#[test]
fn a_rigid_end_stretches_and_bends_a_bar_as_beam_theory_says() {
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &brick([4.0, 1.0, 2.0], 0.7, ""), "bar.msh", "") else {
        return;
    };
    let case = mesh
        + "[problem]\nkind = 'elasticity'\nyoung = 1e3\npoisson_ratio = 0\n[boundary]\nright = { rigid = true, force = [5, 0, 0], torque = [0, 2, 1] }\n";
    let (about_y, about_z) = (2.0 * 4e-3 / (8.0 / 12.0), 4e-3 / (2.0 / 12.0));
    let report = solved_cleanly(&case, &["boundary.left.displacement=[0, 0, 0]"]);
    let expected = [
        ("/rigid/right/translation/0", 0.01),
        ("/rigid/right/translation/1", 2.0 * about_z),
        ("/rigid/right/translation/2", -2.0 * about_y),
        ("/rigid/right/rotation/1", about_y),
        ("/rigid/right/rotation/2", about_z),
    ];
    assert_answers(&report, 1e-9, &expected);
    // Two fittings that balance leave the six rigid motions.
    let report = solved_cleanly(
        &case,
        &["boundary.left={ rigid = true, force = [-5, 0, 0], torque = [0, -2, -1] }"],
    );
    assert_answers(
        &report,
        1e-9,
        &[("/rigid/right/rotation/2", about_z / 2.0), ("/rigid/left/translation/0", -0.005)],
    );
    assert_eq!(report["system"]["border_rows"], 6);
}

#[test]
fn a_fitting_that_a_plane_of_symmetry_cuts_keeps_the_motions_along_it() {
    let case = plate(2.0, 0.4)
        + "[problem]\nkind = 'elasticity'\nyoung = 10\npoisson_ratio = 0\n[boundary]\nleft.slip = true\nbottom.slip = true\n\
        top = { rigid = true, force = [1, 4] }\n[output]\nforces = 'all'";
    let report = solved_cleanly(&case, &[]);
    assert_answers(
        &report,
        1e-10,
        &[
            ("/rigid/top/translation/0", 0.0),
            ("/rigid/top/translation/1", 0.4),
            ("/rigid/top/rotation", 0.0),
            ("/forces/bottom/1", 4.0),
        ],
    );
}
