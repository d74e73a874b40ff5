//! Loads and supports at points and along curves, and totals on faces.

use std::f64::consts::{PI, TAU};

use serde_json::json;

use crate::drawings::{OCC, brick, meshed, solid};
use crate::exact::{disc, plate};
use crate::harness::{
    Folder, assert_answers, assert_near, example, number, only_warning, refused, solved,
    solved_cleanly,
};

fn heated_disc() -> String {
    disc(0.04)
        + "[problem]\nkind = 'poisson'\norder = 2\n[boundary.outer]\nvalue = 0\n\
           [point.heater]\nat = [0.4, 0]\nsource = 3\n[output]\nprobes = [[-0.3, 0.2], [0.4, 0]]\n"
}

#[test]
fn a_point_source_gives_greens_function_of_a_disc_and_of_a_ball() {
    let (near, far) = (0.7f64.hypot(0.2), 0.4 * 2.8f64.hypot(0.2));
    let report = solved_cleanly(&heated_disc(), &[]);
    assert_answers(&report, 1e-5, &[("/probes/0/u", 3.0 / TAU * (far / near).ln())]);
    assert_answers(&report, 1e-12, &[("/fluxes/heater", 3.0), ("/fluxes/outer", -3.0)]);

    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &solid("Sphere(1) = {0, 0, 0, 1};", 0.12), "ball.msh", "")
    else {
        return;
    };
    let case = mesh
        + "[problem]\nkind = 'poisson'\norder = 2\n[boundary.out]\nvalue = 0\n\
        [point.heater]\nat = [0.4, 0, 0]\nsource = 3\n[output]\nprobes = [-0.3, 0.2, 0]";
    assert_answers(
        &solved_cleanly(&case, &[]),
        2e-3,
        &[("/probes/0/u", 3.0 / (4.0 * PI) * (1.0 / near - 1.0 / far))],
    );
}

#[test]
fn converge_says_which_answers_are_singular() {
    let folder = Folder::new();
    folder.write("case.toml", heated_disc());
    let study = folder.report(&["converge", "case.toml", "--levels=3", "--set=mesh.size=0.3"]);
    let state = |name: &str| study["extrapolations"][name]["state"].as_str().unwrap();
    assert_eq!([state("probes.2.u"), state("fluxes.heater")], ["singular", "settled"]);
    assert!(study["extrapolations"]["probes.1.u"]["value"].is_number());
    assert!(only_warning(&study).contains("no useful limit for probes.2.u"));
}

#[test]
fn the_sounding_reads_what_the_method_of_images_gives() {
    let report = solved(&example("resistivity-survey"), &[]);
    for (probe, spacing) in [2.0f64, 4.0, 8.0].into_iter().enumerate() {
        let image = |n: i32| {
            let ratio = (4.0 * f64::from(n) / spacing).powi(2);
            (9.0f64 / 11.0).powi(n) * (1.0 / (1.0 + ratio).sqrt() - 1.0 / (4.0 + ratio).sqrt())
        };
        let [near, far] = [probe, probe + 1].map(|it| number(&report, &format!("/probes/{it}/u")));
        assert_near(
            4.0 * PI * spacing * (near - far) / (20.0 + 80.0 * (1..200).map(image).sum::<f64>()),
            1.0,
            3e-3,
        );
    }
}

/// Lorentz's reciprocal theorem, and the walls take the whole force.
#[test]
fn a_point_force_drives_a_flow() {
    let case = plate(1.0, 0.1)
        + "[problem]\nkind = 'stokes'\n[output]\nforces = 'all'\nprobes = [[0.3, 0.4], [0.7, 0.65]]";
    let first = solved(&case, &["point.stirrer={ at = [0.3, 0.4], force = [2, 0] }"]);
    let second = solved(&case, &["point.stirrer={ at = [0.7, 0.65], force = [0, 2] }"]);
    assert_answers(
        &first,
        1e-10,
        &[("/probes/1/velocity/1", number(&second, "/probes/0/velocity/0"))],
    );
    assert_answers(
        &first,
        1e-10,
        &[("/forces/stirrer/0", -2.0), ("/forces/all/0", 0.0), ("/torques/all", 0.0)],
    );
}

#[test]
fn supports_anywhere_carry_the_reactions_of_statics() {
    let mut random = fastrand::Rng::with_seed(23);
    for trial in 0..12 {
        let mut draw = |from: f64| from + 0.3 * random.f64();
        let [pin, roller, load] =
            [0.0, 0.7, 0.35].map(|from| [draw(from), if trial % 3 == 0 { 0.0 } else { draw(0.3) }]);
        let case = format!(
            "{}[problem]\nkind = 'elasticity'\nyoung = 2e11\npoisson_ratio = 0.3\norder = {}\n[point]\n\
             pin = {{ at = {pin:?}, displacement = [0, 0] }}\nroller = {{ at = {roller:?}, displacement = ['free', 1e-9] }}\n\
             load = {{ at = {load:?}, force = [30, -100] }}\n[output]\nprobes = {roller:?}",
            plate(1.0, 0.25),
            1 + trial % 2
        );
        let (report, moment) =
            (solved(&case, &[]), -100.0 * (load[0] - pin[0]) - 30.0 * (load[1] - pin[1]));
        let on_roller = moment / (roller[0] - pin[0]);
        let forces = [
            ("/forces/roller/1", on_roller),
            ("/forces/roller/0", 0.0),
            ("/forces/pin/1", -100.0 - on_roller),
            ("/forces/pin/0", 30.0),
        ];
        assert_answers(&report, 1e-9, &forces);
        assert_answers(&report, 1e-9, &[("/probes/0/displacement/1", 1e-9)]);
        assert!(report["constraints"].is_null());
    }
}

#[test]
fn a_pin_on_a_slip_wall_takes_what_the_wall_cannot_and_one_pin_leaves_the_rotation() {
    let case = plate(1.0, 0.2)
        + "[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\n\
        [point.pin]\nat = [0.37, 0]\ndisplacement = [0, 0]\n[output]\nforces = 'bottom'\n";
    let report = solved(&case, &["boundary={ bottom.slip = true, top.force = [2, -5] }"]);
    assert_answers(
        &report,
        1e-10,
        &[
            ("/forces/pin/0", 2.0),
            ("/forces/pin/1", 0.0),
            ("/forces/bottom/0", 0.0),
            ("/forces/bottom/1", -5.0),
        ],
    );
    let report = solved(&case, &["point.pull={ at = [0.37, 1], force = [0, 1] }"]);
    assert_eq!(Vec::from_iter(report["constraints"].as_object().unwrap().keys()), ["rotation"]);
    assert!(!report["warnings"].to_string().contains("nothing holds"));
    let report = solved(&case, &["point.pull={ at = [0.37, 1], force = [1, 0] }"]);
    assert!(report["warnings"].to_string().contains("nothing holds `rotation`"));
}

#[test]
fn what_enters_at_points_is_stored() {
    let case = plate(1.0, 0.2)
        + "[problem]\nkind = 'poisson'\n[time]\nend = 1\nstep = 0.1\n[point]\n\
        heater = { at = [0.3, 0.3], source = 'if(t < 0.5, 2, 0)' }\nsink = { at = [0.71, 0.6], value = 0 }\n[output.integrals.heat]\nof = 'u'";
    let report = solved(&case, &[]);
    let [heater, sink] =
        ["heater", "sink"].map(|it| number(&report, &format!("/accumulated_fluxes/{it}")));
    assert!(sink < -0.3);
    assert_near(heater, 1.0, 1e-12);
    assert_near(number(&report, "/integrals/heat"), heater + sink, 1e-10);
}

#[test]
fn groups_of_points_and_curves_survive_each_format_refinement_and_saving() {
    let folder = Folder::new();
    let groups =
        "Physical Curve(\"hinge\") = Curve In BoundingBox{-0.1, -0.1, -0.1, 0.1, 0.1, 1.1};
        Physical Curve(\"knife\") = Curve In BoundingBox{3.9, -0.1, -0.1, 4.1, 0.1, 1.1};
        Physical Curve(\"edge\") = Curve In BoundingBox{3.9, 0.9, -0.1, 4.1, 1.1, 1.1};
        Physical Point(\"corners\") = Point In BoundingBox{-0.1, 0.9, -0.1, 0.1, 1.1, 1.1};";
    let rest = "[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\n[boundary]\nhinge.displacement = [0, 0, 0]\n\
        knife.displacement = ['free', 0, 'free']\ntop.force = [0, -8, 0]\nedge.force = [2, 0, 0]\n[point.corners]\nforce = [0, -1, 0]\n";
    for flags in ["-format msh2", "-bin", "-order 2"] {
        let Some(mesh) = meshed(&folder, &brick([4.0, 1.0, 1.0], 0.7, groups), "bar.msh", flags)
        else {
            return;
        };
        folder.report(&["mesh", "bar.msh", "-o", "saved.msh", "--set=mesh.refine=1"]);
        for setting in ["problem.order=1", "mesh.path=saved.msh"] {
            let report = folder.solved(&format!("{mesh}{rest}"), &[setting]);
            let forces = [
                ("/forces/knife/1", -4.5),
                ("/forces/hinge/1", -5.5),
                ("/forces/hinge/0", 2.0),
                ("/forces/corners/1", 2.0),
                ("/torques/edge/1", -1.0),
            ];
            assert_answers(&report, 1e-8, &forces);
            assert_eq!(report["mesh"]["points"], json!({ "corners": 2 }));
        }
        refused(
            &format!("{mesh}{}", rest.replace("edge.force", "edge.traction")),
            &["line 12:", "a group of curves"],
        );
        refused(
            &format!("{mesh}{}", rest.replace("edge.force", "corners.force")),
            &["use [point.corners]"],
        );
    }
}

#[test]
fn nafems_le10_is_met() {
    let script = format!(
        "{OCC}Disk(1) = {{0, 0, -0.3, 3.25, 2.75}}; Disk(2) = {{0, 0, -0.3, 2, 1}}; Rectangle(3) = {{0, 0, -0.3, 4, 4}};
         BooleanDifference(4) = {{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}};
         BooleanIntersection(5) = {{Surface{{4}}; Delete;}}{{Surface{{3}}; Delete;}};
         lower() = Extrude{{0, 0, 0.3}}{{Surface{{5}};}}; upper() = Extrude{{0, 0, 0.3}}{{Surface{{lower(0)}};}};
         e = 0.01; xs() = Surface In BoundingBox{{-e, -e, -1, e, 4, 1}}; ys() = Surface In BoundingBox{{-e, -e, -1, 4, e, 1}};
         bore() = Surface In BoundingBox{{-e, -e, -1, 2 + e, 1 + e, 1}};
         outer() = Surface{{:}}; outer() -= {{xs(), ys(), bore(), 5, lower(0), upper(0)}};
         line() = Curve In BoundingBox{{-e, -e, -e, 4, 4, e}};
         line() -= Curve In BoundingBox{{-e, -e, -e, 2 + e, 4, e}}; line() -= Curve In BoundingBox{{-e, -e, -e, 4, e, e}};
         Physical Surface(\"planes\") = {{xs(), ys()}}; Physical Surface(\"outer\") = outer(); Physical Surface(\"top\") = {{upper(0)}};
         Physical Curve(\"midline\") = line(); Physical Volume(9) = Volume{{:}};
         Mesh.MeshSizeMax = 0.25; MeshSize{{Point In BoundingBox{{1.9, -e, 0.2, 2.1, e, 0.4}}}} = 0.06;"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "plate.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'elasticity'\nyoung = 210e9\npoisson_ratio = 0.3\n[boundary]\nplanes.slip = true\n\
        outer.displacement = [0, 0, 'free']\nmidline.displacement = ['free', 'free', 0]\ntop.pressure = 1e6\n[output]\nprobes = [2, 0, 0.3]";
    let report = solved_cleanly(&case, &[]);
    println!("LE10 {}", number(&report, "/probes/0/stress/1/1"));
    assert_answers(&report, 0.02, &[("/probes/0/stress/1/1", -5.38e6)]);
    assert_answers(&report, 1e-5, &[("/forces/midline/2", -1e6 * PI / 4.0 * (3.25 * 2.75 - 2.0))]);
}

#[test]
fn a_total_force_is_a_uniform_traction_and_a_flux_acts_beside_a_transfer() {
    let bar = plate(2.0, 0.5)
        + "[problem]\nkind = 'elasticity'\nyoung = 10\npoisson_ratio = 0.3\n[boundary]\nbottom.slip = true\ntop.force = [0, 6]\n";
    for (setting, area) in [("problem.plane=stress", 2.0), ("problem.axisymmetric=true", 4.0 * PI)]
    {
        let expected = [
            ("/extremes/principal_stress/max", 6.0 / area),
            ("/extremes/principal_stress/min", 0.0),
            ("/extremes/von_mises/min", 6.0 / area),
        ];
        assert_answers(&solved_cleanly(&bar, &[setting]), 1e-10, &expected);
    }
    let channel = plate(2.0, 0.3)
        + "[problem]\nkind = 'stokes'\n[boundary]\nright.periodic = 'left'\ntop.force = [6, -1]\n[output]\nprobes = [1, 2]";
    assert_answers(
        &solved_cleanly(&channel, &[]),
        1e-10,
        &[("/probes/0/velocity/0", 6.0), ("/probes/0/pressure", 0.5)],
    );

    let wall = plate(2.0, 0.5)
        + "[problem]\nkind = 'poisson'\n[boundary]\nleft.value = 0\nright = { flux = 3, transfer = 2, ambient = 1 }\n";
    for (settings, face) in [
        (&[][..], 2.0),
        (&["boundary.right.flux=8"], 4.0),
        (&["boundary.right.flux=3 * u^2 / 4"], 4.0 / 3.0),
    ] {
        let expected =
            [("/extremes/u/max", face), ("/extremes/u/max_at/0", 2.0), ("/fluxes/right", face)];
        assert_answers(&solved_cleanly(&wall, settings), 1e-8, &expected);
    }
    // A key that the file lacks still replaces its condition.
    let replaced = solved(&wall.replace("flux = 3, ", ""), &["boundary.right.flux=3"]);
    assert_answers(&replaced, 1e-10, &[("/extremes/u/max", 6.0)]);
}

#[test]
fn bad_points_are_refused_with_their_line() {
    let case = |point: &str| {
        format!(
            "{}[problem]\nkind = 'poisson'\n[boundary.left]\nvalue = 1\n[point.p]\n{point}",
            plate(1.0, 0.5)
        )
    };
    refused(&case("at = [1.5, 0.5]\nsource = 1"), &["line 9:", "(1.5, 0.5) is outside the mesh"]);
    refused(
        &case("at = [0, 0.3]\nvalue = 2"),
        &["line 9:", "gives 2e0 at (0.0, 0.3), where other conditions give 1e0"],
    );
    refused(&case("at = [0.5, 0.3]\nvalue = 2\nsource = 1"), &["line 9:", "has no effect"]);
    refused(&case("at = [0.5, 0.3]"), &["give `source` or `value`"]);
    refused(&case("source = 1"), &["no group of points `p`", "with `at`"]);
    refused(&case("at = [0.5, 0.3]\nforce = [1, 0]"), &["line 11:", "does not apply"]);
}
