//! Periodic cells whose jumps are unknown.

use crate::drawings::{brick, meshed};
use crate::exact::plate;
use crate::harness::{
    Folder, assert_answers, assert_near, example, number, refused, solved_cleanly,
};

#[test]
fn a_flow_rate_through_a_periodic_side_gives_poiseuilles_flow() {
    let channel = plate(2.0, 0.4)
        + "[problem]\nkind = 'stokes'\nviscosity = 0.01\n[output]\nprobes = [[0.5, 1], [1.5, 1]]\nforces = 'top'\n";
    let by_key = "boundary.right={ periodic = 'left', flow_rate = 2 }";
    let constraint =
        |over| format!("constraints.rate={{ weight = [1, 0], over = '{over}', integral = 2 }}");
    for (settings, drop) in [
        (&[by_key][..], "/jumps/right"),
        (&[by_key, "problem.kind=navier-stokes"], "/jumps/right"),
        (&["boundary.right.periodic=left", &constraint("right")], "/constraints/rate/multiplier"),
        (&["boundary.right.periodic=left", &constraint("left")], "/constraints/rate/multiplier"),
    ] {
        let report = solved_cleanly(&channel, settings);
        assert_answers(
            &report,
            1e-8,
            &[("/probes/0/velocity/0", 1.5), ("/fluxes/right", 2.0), ("/fluxes/left", -2.0)],
        );
        assert_answers(
            &report,
            1e-8,
            &[
                (drop, -0.06),
                ("/probes/0/pressure", 0.015),
                ("/probes/1/pressure", -0.015),
                ("/forces/top/0", 0.06),
            ],
        );
    }
    // Gravity along the channel supplies a third of the drop.
    assert_answers(
        &solved_cleanly(&channel, &[by_key, "problem.source=[0.01, -9.81]"]),
        1e-8,
        &[("/jumps/right", -0.04)],
    );
}

#[test]
fn a_cell_at_a_given_total_has_the_published_properties() {
    let report = solved_cleanly(
        &example("permeability"),
        &["boundary.right={ periodic = 'left', flow_rate = 1 }"],
    );
    assert_answers(&report, 5e-4, &[("/jumps/right", -102.90)]);
    let settings =
        ["boundary.right={ periodic = 'left', total_flux = 1.65204 }", "boundary.top.jump=free"];
    let report = solved_cleanly(&example("effective-conductivity"), &settings);
    assert_answers(&report, 1e-5, &[("/jumps/right", 1.0), ("/jumps/top", 0.0)]);
    assert_answers(&report, 1e-10, &[("/fluxes/right", 1.65204), ("/fluxes/top", 0.0)]);
}

const LAMINATE: &str = "
    Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 0.3, 0}; Point(4) = {1, 1, 0}; Point(5) = {0, 1, 0}; Point(6) = {0, 0.3, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {5, 4}; Line(5) = {6, 5}; Line(6) = {1, 6}; Line(7) = {6, 3};
    Curve Loop(1) = {1, 2, -7, -6}; Plane Surface(1) = {1}; Curve Loop(2) = {7, 3, -4, -5}; Plane Surface(2) = {2};
    Periodic Curve{2, 3} = {6, 5} Translate{1, 0, 0}; Periodic Curve{4} = {1} Translate{0, 1, 0};
    Physical Curve(\"bottom\") = {1}; Physical Curve(\"right\") = {2, 3}; Physical Curve(\"top\") = {4}; Physical Curve(\"left\") = {5, 6};
    Physical Surface(\"stiff\") = {1}; Physical Surface(\"soft\") = {2}; Mesh.MeshSizeMax = 0.17;";

#[test]
fn a_laminate_has_voigts_and_reusss_moduli() {
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, LAMINATE, "cell.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'elasticity'\nyoung = 2\npoisson_ratio = 0.25\n[region.stiff]\nyoung = 50\n[boundary]\nright.periodic = 'left'\ntop.periodic = 'bottom'\n";
    let (voigt, compliance) = (0.3 * 50.0 + 0.7 * 2.0, 0.3 / 50.0 + 0.7 / 2.0);
    let report =
        solved_cleanly(&case, &["boundary.right.force=[1, 0]", "boundary.top.jump=[free, free]"]);
    assert_answers(
        &report,
        1e-10,
        &[("/jumps/right/0", 1.0 / voigt), ("/jumps/top/1", -0.25 / voigt), ("/jumps/top/0", 0.0)],
    );
    assert_eq!(report["constraints"].as_object().unwrap().len(), 3);
    let report = solved_cleanly(&case, &["boundary.top.force=[0, 1]"]);
    assert_answers(&report, 1e-10, &[("/jumps/top/1", compliance * (1.0 - 0.25 * 0.25))]);
    let report = solved_cleanly(
        &case,
        &["boundary.top.force=[1, 0]", "boundary.right.force=[0, 1]", "output.forces=top"],
    );
    assert_near(
        number(&report, "/jumps/top/0") + number(&report, "/jumps/right/1"),
        2.5 * compliance,
        1e-10,
    );
    assert_answers(
        &report,
        1e-9,
        &[("/forces/top/0", -1.0), ("/extremes/principal_stress/min", -1.0)],
    );
    let report = solved_cleanly(
        &case,
        &["boundary.right.jump=[0.01, 0]", "boundary.top.jump=[0, free]", "output.forces=right"],
    );
    assert_answers(&report, 1e-9, &[("/forces/right/0", -0.01 * voigt), ("/jumps/top/1", -0.0025)]);
}

#[test]
fn a_cube_under_a_mean_stress_has_hookes_strains() {
    let pairs = "Periodic Surface{2} = {1} Translate{1, 0, 0}; Periodic Surface{4} = {3} Translate{0, 1, 0}; Periodic Surface{6} = {5} Translate{0, 0, 1};";
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &brick([1.0; 3], 0.45, pairs), "cube.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'elasticity'\nyoung = 10\npoisson_ratio = 0.25\n[boundary]\nright = { periodic = 'left', force = [3, 0, 0] }\n\
        top = { periodic = 'bottom', force = [0, 0, 1] }\nfront = { periodic = 'back', force = [0, 1, 0] }\n[output]\nprobes = [0.3, 0.4, 0.5]";
    let report = solved_cleanly(&case, &[]);
    assert_answers(
        &report,
        1e-9,
        &[
            ("/jumps/right/0", 0.3),
            ("/jumps/top/1", -0.075),
            ("/jumps/top/2", 0.125),
            ("/jumps/front/1", 0.125),
        ],
    );
    assert_answers(
        &report,
        1e-9,
        &[
            ("/probes/0/principal_stress/0", 3.0),
            ("/probes/0/principal_stress/1", 1.0),
            ("/probes/0/principal_stress/2", -1.0),
        ],
    );
}

#[test]
fn a_layer_of_fluid_shears_under_a_given_stress() {
    let case = plate(1.0, 0.2)
        + "[problem]\nkind = 'stokes'\nviscosity = 4\n[boundary]\nright.periodic = 'left'\ntop.periodic = 'bottom'\n[output]\nprobes = [0.5, 0.5]";
    let report = solved_cleanly(&case, &["boundary.top.force=[2, free]"]);
    assert_answers(
        &report,
        1e-9,
        &[("/jumps/top/0", 0.5), ("/jumps/top/1", 0.0), ("/constraints/mean/multiplier", 0.0)],
    );
    // A normal force sets the level of the pressure.
    let report = solved_cleanly(&case, &["boundary.top.force=[2, -7]"]);
    assert_answers(&report, 1e-9, &[("/jumps/top/0", 0.5), ("/probes/0/pressure", 7.0)]);
}

#[test]
fn totals_that_contradict_a_jump_are_refused() {
    let case = |right: &str| {
        format!(
            "{}[problem]\nkind = 'poisson'\n[boundary.right]\nperiodic = 'left'\n{right}",
            plate(1.0, 0.5)
        )
    };
    refused(&case("jump = 1\ntotal_flux = 2"), &["line 10:", "`total_flux` contradicts `jump`"]);
    refused(
        &case("total_flux = 2\n[boundary.top]\nvalue = 0"),
        &["line 7:", "already fix its jump"],
    );
    refused(&case("total_flux = 2\ncontact_impedance = 1"), &["line 10:", "beside `periodic`"]);
    refused(&case("flux = 2"), &["either `periodic` or `flux`"]);
}
