//! The conditions of a flow beyond a given velocity, and its free motions.

use std::f64::consts::PI;

use crate::exact::*;
use crate::harness::{Folder, assert_near, number, only_warning, solved};

/// A uniform stream through vortices, with p = 3 + π cos πx cos πy.
fn vortices(width: f64, stream: f64, conditions: &str) -> String {
    format!(
        "{}{WAVES}p = '3 + pi * cc'\nu = '{stream} + sc'\n[problem]\nkind = 'stokes'\nsource = ['pi^2 * sc', '-3 * pi^2 * cs']\n\
         [exact]\nvelocity = ['u', '-cs']\npressure = 'p'\n[boundary]\n{conditions}",
        plate(width, 0.12)
    )
}

#[test]
fn each_condition_keeps_the_orders() {
    let rest = "all.velocity = ['u', '-cs']\n";
    for condition in [
        "right.pressure = 3",
        "right.flow_rate = 1\nleft.pressure = 3",
        "right.traction = ['2 * pi * cc - p', 0]\ntop.traction = [0, '-2 * pi * cc - p']",
        "top.slip = true\nright.pressure = 3",
    ] {
        assert_orders(&vortices(1.0, 1.0, &format!("{rest}{condition}")), &[], TAYLOR_HOOD_ORDERS);
    }
    assert_orders(
        &vortices(2.0, 0.0, "right.periodic = 'left'\ntop.periodic = 'bottom'"),
        &[],
        TAYLOR_HOOD_ORDERS,
    );
    for order in [0.0, 1.0] {
        let settings = ["problem.kind=dual-mixed-stokes", &format!("problem.order={order}")];
        let orders = [("velocity/l2", order + 1.0), ("pressure/l2", order + 1.0)];
        assert_orders(
            &vortices(1.0, 1.0, &format!("{rest}right.pressure = 3")),
            &settings,
            &orders,
        );
    }
}

#[test]
fn slip_walls_enclose_the_reference_flow_at_any_angle() {
    for degrees in [0, 25] {
        let case = format!(
            "[mesh]\nkind = 'polygon'\nsize = 0.12\noutline = [[0, 0], ['c', 's'], ['c - s', 's + c'], ['-s', 'c']]\n\
             [constants]\nc = 'cos({degrees} * pi / 180)'\ns = 'sin({degrees} * pi / 180)'\na = 'pi * (c*x + s*y)'\n\
             b = 'pi * (c*y - s*x)'\nu = 'sin(a) * cos(b)'\nv = '-cos(a) * sin(b)'\n\
             [problem]\nkind = 'stokes'\nsource = ['-s * 4 * pi^2 * v', 'c * 4 * pi^2 * v']\n[boundary.all]\nslip = true\n\
             [exact]\nvelocity = ['c*u - s*v', 's*u + c*v']\npressure = '2 * pi * cos(a) * cos(b)'"
        );
        assert_orders(&case, &[], TAYLOR_HOOD_ORDERS);
        assert_eq!(constraint_names(&solved(&case, &[])), ["mean"]);
    }
}

#[test]
fn a_disc_with_slip_turns_freely_and_converges() {
    let case = format!(
        "{}[constants]\nq = 'x^2 + y^2'\n[problem]\nkind = 'stokes'\nsource = ['(8 - 12*q) * y', '(12*q - 8) * x']\n\
         [boundary.outer]\nslip = true\n[exact]\nvelocity = ['(q^2/2 - q) * y', '(q - q^2/2) * x']\n[output]\nforces = 'outer'",
        disc(0.15)
    );
    assert_orders(&case, &[], &[("velocity/l2", 3.0), ("velocity/h1", 2.0)]);
    let report = solved(&case, &[]);
    assert_eq!(constraint_names(&report), ["rotation", "mean"]);
    assert!(
        number(&report, "/errors/velocity/l2") < 2e-3
            && number(&report, "/fluxes/outer").abs() < 1e-14
    );

    let spun = solved(&case, &["problem.source=[-y, x]"]);
    assert!(only_warning(&spun).contains("net moment 1.5"));
    assert_near(number(&spun, "/constraints/rotation/multiplier"), 1.0, 1e-10);
    assert_eq!(constraint_names(&solved(&case, &["mesh.outline.radii=[1, 0.9]"])), ["mean"]);
}

const CHANNEL: &str = "[mesh]\nkind = 'square'\ncells = 4\nx = [0, 4]\n[problem]\nkind = 'navier-stokes'\nviscosity = 0.5\n\
                       [output]\nprobes = [1, 0.5]\nforces = ['bottom']\nwalls = ['bottom']\n[boundary]\n";

#[test]
fn a_channel_carries_poiseuille_flow_however_it_is_driven() {
    // The flux is 1, so the pressure falls by 24 and the shear at the wall is 3.
    for (driving, pressure) in [
        ("left.pressure = 1e5\nright.pressure = '1e5 - 24'", 1e5 - 6.0),
        ("left.flow_rate = -1\nright.outflow = true", 18.0),
        ("left.flow_rate = -1\nright.flow_rate = 1", 6.0),
        ("right.periodic = 'left'\nright.jump = -24", 6.0),
        ("right.periodic = 'left'\n[constraints.speed]\nweight = [1, 0]\nmean = 1", 0.0),
    ] {
        let report = solved(&format!("{CHANNEL}{driving}"), &[]);
        assert_eq!(report["warnings"], serde_json::json!([]), "{driving}");
        let found =
            ["/fluxes/right", "/probes/0/velocity/0", "/probes/0/pressure", "/forces/bottom/0"];
        for (pointer, exact) in found.into_iter().zip([1.0, 1.5, pressure, 12.0]) {
            assert_near(number(&report, pointer), exact, 1e-9);
        }
    }
    let unequal = solved(&format!("{CHANNEL}left.flow_rate = -1\nright.flow_rate = 0.5"), &[]);
    assert!(only_warning(&unequal).contains("net inflow of 5.000e-1"));
}

#[test]
fn a_wall_gives_its_shear_its_pressure_and_its_torque() {
    let folder = Folder::new();
    let half = format!("{CHANNEL}left.flow_rate = -2\nright.pressure = 7\ntop.slip = true");
    let report = folder
        .solved(&half, &["output.directory=out", "output.center=[4, 1]", "problem.source=[0, 0]"]);
    // Half of a channel of width 2: the pressure falls by 3 in each unit of length, and the shear is 3.
    assert_near(number(&report, "/constraints/left/multiplier"), 19.0, 1e-10);
    assert_near(number(&report, "/torques/bottom"), 12.0 + 7.0 * 8.0 + 64.0, 1e-9);
    let text = folder.read("out/wall_bottom.csv");
    assert!(text.starts_with("s,x,y,nx,ny,pressure,shear\n") && text.lines().count() == 5);
    for (line, x) in text.lines().skip(1).zip([0.5, 1.5, 2.5, 3.5]) {
        let exact = [x, x, 0.0, 0.0, -1.0, 19.0 - 3.0 * x, 3.0];
        line.split(',')
            .zip(exact)
            .for_each(|(cell, exact)| assert_near(cell.parse().unwrap(), exact, 1e-10));
    }
}

#[test]
fn a_turning_cylinder_feels_couettes_torque() {
    let case = format!(
        "{}holes = [{{ name = 'rotor', center = [0, 0], radius = 0.5 }}]\n[problem]\nkind = 'stokes'\n\
         [boundary.rotor]\nvelocity = ['-y', 'x']\n[output]\nforces = 'all'",
        disc(0.03)
    );
    let report = solved(&case, &[]);
    assert_near(number(&report, "/torques/rotor"), -4.0 * PI / 3.0, 5e-3);
    assert_near(number(&report, "/torques/all"), 0.0, 1e-10);
}

#[test]
fn a_varying_viscosity_has_the_true_stress() {
    let turning = format!(
        "{}[problem]\nkind = 'stokes'\nviscosity = 'exp(3 * x * y)'\n[boundary.all]\nvelocity = ['-y', 'x']\n\
         [exact]\nvelocity = ['-y', 'x']",
        plate(1.0, 0.2)
    );
    assert!(number(&solved(&turning, &[]), "/errors/velocity/h1") < 1e-11);
    let sheared = format!(
        "{}[problem]\nkind = 'navier-stokes'\nviscosity = '1 + y'\nsource = [0, -9.81e6]\n[boundary]\nright.periodic = 'left'\n\
         top.velocity = [1, 0]\n[exact]\nvelocity = ['log2(1 + y)', 0]",
        plate(1.0, 0.15)
    );
    assert_orders(&sheared, &[], &TAYLOR_HOOD_ORDERS[..2]);
}

#[test]
fn a_flow_that_nothing_holds_gets_a_row_for_each_free_motion() {
    let names = |conditions: &str| {
        constraint_names(&solved(&format!("{CHANNEL}{conditions}"), &[])).join(" ")
    };
    assert_eq!(names("all.outflow = true"), "translation_x translation_y");
    assert_eq!(names("all.traction = [0, 0]"), "translation_x translation_y rotation");
    assert_eq!(names("all.slip = true\nright.periodic = 'left'"), "translation_x mean");
    assert_eq!(names("all.slip = true\nleft.flow_rate = -1\nright.outflow = true"), "left");
    let pushed =
        solved(&format!("{CHANNEL}all.slip = true\nleft.pressure = 3\nright.pressure = 1"), &[]);
    assert!(only_warning(&pushed).contains("net force (2.000e0, "));
}

#[test]
fn dual_mixed_elements_refuse_by_name_what_is_not_natural_to_them() {
    let mixed = CHANNEL.replace("navier-stokes", "dual-mixed-stokes");
    for condition in ["slip = true", "traction = [0, 0]", "flow_rate = 1", "periodic = 'left'"] {
        let key = condition.split(' ').next().unwrap();
        assert_refused(
            &format!("{mixed}right.{condition}"),
            "right.",
            &[&format!("`{key}` does not apply")],
        );
    }
    assert_refused(&mixed.replace("0.5\n[", "'1 + y'\n["), "viscosity", &["the same everywhere"]);
    assert_refused(&format!("{mixed}[constraints.a]\nmean = 0"), "constraints", &["do not apply"]);
    let folder = Folder::new();
    folder.write("case.toml", format!("{CHANNEL}top.slip = true"));
    folder.fails(&["run", "case.toml", "--set=problem.kind=dual-mixed-stokes"], 2, &["`slip`"]);
}
