//! Coefficients as formulas and by region, and the conditions of Poisson's equation.

use std::f64::consts::PI;

use crate::exact::*;
use crate::harness::{Folder, assert_near, number, only_warning, solved};

const POISSON: &str = "[problem]\nkind = 'poisson'\n";

/// Two unit squares side by side, `soft` and `hard`, between the ends `cold` and `hot`.
const SLAB: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n4\n1 1 \"cold\"\n1 2 \"hot\"\n2 1 \"soft\"\n2 7 \"hard\"\n$EndPhysicalNames
$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n$EndNodes
$Elements\n6\n1 1 2 1 1 1 4\n2 1 2 2 2 3 6\n3 2 2 1 1 1 2 5\n4 2 2 1 1 1 5 4\n5 2 2 7 2 2 3 6\n6 2 2 7 2 2 6 5
$EndElements\n";

#[test]
fn varying_coefficients_keep_the_orders() {
    let case = format!(
        "{}{POISSON}conductivity = '2 + x'\nreaction = '1 + y^2'\n\
         source = '(5 + 2*x + y^2) * sin(x) * cos(y) - cos(x) * cos(y)'\n\
         [boundary.all]\nflux = '(2 + x) * (nx * cos(x) * cos(y) - ny * sin(x) * sin(y))'\n\
         [exact]\nu = 'sin(x) * cos(y)'",
        plate(1.0, 0.1)
    );
    assert_lagrange_orders(&case, "u");
    assert_eq!(constraint_names(&solved(&case, &[])), [""; 0]);
}

#[test]
fn layers_from_a_file_conduct_in_series_and_keep_their_jump() {
    let folder = Folder::new();
    folder.write("slab.msh", SLAB);
    let case = format!(
        "[mesh]\nkind = 'file'\npath = 'slab.msh'\nrefine = 1\n{POISSON}[region.7]\nconductivity = 3\n\
         [boundary]\ncold.value = 0\nhot.value = 4\n[output]\nprobes = [[0.99, 0.3], [1.01, 0.3]]\n\
         integrals.soft = {{ of = 'u', over = 'soft' }}\nintegrals.in = {{ of = 'conductivity * du_dx * nx', over = 'hot' }}"
    );
    let report = folder.solved(&case, &[]);
    let found = [
        "/fluxes/hot",
        "/integrals/in",
        "/integrals/soft",
        "/probes/0/gradient/0",
        "/probes/1/gradient/0",
    ];
    for (pointer, exact) in found.into_iter().zip([3.0, 3.0, 1.5, 3.0, 1.0]) {
        assert_near(number(&report, pointer), exact, 1e-12);
    }
    assert_eq!(report["mesh"]["regions"], serde_json::json!({"soft": 8, "hard": 8}));
    folder.report(&["run", "case.toml", "--out=out"]);
    assert!(folder.read("out/solution.vtu").contains("Name=\"region_hard\""));
    assert!(folder.read("out/report.html").contains("region hard (8 triangles)"));
    folder.fails(&["run", "case.toml", "--set=region.hrd.source=1"], 2, &["did you mean `hard`?"]);
    folder.fails(&["run", "case.toml", "--set=output.integrals.in.over=1"], 2, &["\"region 1\""]);
    let by_number = folder.solved(&case, &["output.integrals.soft.over=region 1"]);
    assert_near(number(&by_number, "/integrals/soft"), 1.5, 1e-12);
}

#[test]
fn a_disc_with_an_inclusion_follows_both_circles_as_it_is_refined() {
    let case = format!(
        "{}regions = [{{ name = 'core', center = [0, 0], radius = 0.5 }}]\n{POISSON}order = 2\n\
         [region.core]\nconductivity = 2\n[boundary.outer]\nflux = 'x'\n[output]\nprobes = [1, 0]",
        disc(0.1)
    );
    let error = |refine| number(&solved(&case, &[refine]), "/probes/0/u") - 11.0 / 13.0;
    let (coarse, fine) = (error("mesh.refine=0"), error("mesh.refine=2"));
    assert!(fine.abs() < 1e-4 && fine.abs() < coarse.abs() / 12.0, "{coarse}, {fine}");
}

#[test]
fn a_robin_condition_keeps_the_orders_and_needs_no_row() {
    let case = format!(
        "{}{POISSON}[boundary.all]\ntransfer = '2 + x'\n\
         ambient = 'exp(x) * (sin(y) + (nx * sin(y) + ny * cos(y)) / (2 + x))'\n[exact]\nu = 'exp(x) * sin(y)'",
        plate(1.0, 0.1)
    );
    assert_lagrange_orders(&case, "u");
    let report = solved(&case, &["problem.order=2", "mesh.refine=1"]);
    assert_near(number(&report, "/fluxes/bottom"), 1.0 - 1f64.exp(), 1e-6);
    assert_eq!(constraint_names(&report), [""; 0]);
    assert_eq!(constraint_names(&solved(&case, &["boundary.all.transfer=0"])), ["mean"]);
}

#[test]
fn an_electrode_keeps_the_orders_and_finds_its_value() {
    let case = format!(
        "{}{POISSON}[boundary]\nleft.value = 0\nright.total_flux = '1 - sinh(pi) / 10'\n\
         top.flux = 'pi * sin(pi*x) * sinh(pi) / 10'\n[exact]\nu = 'x + sin(pi*x) * cosh(pi*y) / 10'",
        plate(1.0, 0.07)
    );
    assert_lagrange_orders(&case, "u");
    let eccentric = format!(
        "{}holes = [{{ name = 'wire', center = [0.5, 0], radius = 0.25, size = 0.01 }}]\n{POISSON}order = 2\n\
         [boundary]\nouter.value = 0\nwire.total_flux = 1",
        disc(0.03)
    );
    let report = solved(&eccentric, &[]);
    assert_near(number(&report, "/electrodes/wire"), 1.625f64.acosh() / (2.0 * PI), 2e-5);
    assert_near(number(&report, "/fluxes/wire"), 1.0, 1e-11);
    assert_near(number(&report, "/fluxes/outer"), -1.0, 1e-11);
}

#[test]
fn periodic_sides_with_a_jump_keep_the_orders() {
    let case = format!(
        "{}{WAVES}{POISSON}source = '2 * pi^2 * sc'\n[boundary.right]\nperiodic = 'left'\njump = 6\n\
         [boundary.top]\nperiodic = 'bottom'\n[exact]\nu = '3*x + sc'",
        plate(2.0, 0.12)
    );
    assert_lagrange_orders(&case, "u");
    let report =
        solved(&case, &["problem.order=2", "mesh.refine=1", "boundary.left.periodic=right"]);
    assert_near(number(&report, "/fluxes/right"), 6.0, 1e-3);
    assert_near(number(&report, "/fluxes/left"), -6.0, 1e-3);
    let clashing = solved(&case, &["boundary.top.value=0"]);
    assert!(only_warning(&clashing).contains("does not fit that of its periodic partner"));
}

#[test]
fn bad_materials_and_conditions_are_refused_at_their_line() {
    let with = |rest: &str| format!("{}{POISSON}{rest}", plate(1.0, 0.25));
    assert_refused(&with("conductivity = 0"), "conductivity", &["must be positive, but is 0"]);
    assert_refused(
        &with("conductivity = '0.5 - x'"),
        "conductivity",
        &["must be positive, but is -", " at (0."],
    );
    assert_refused(&with("[region.steel]\nsource = 1"), "region", &["no region `steel`"]);
    assert_refused(&with("[boundary.top]\ntransfer = -1"), "transfer", &["must not be negative"]);
    assert_refused(&with("[boundary.top]\nambient = 1"), "ambient", &["goes with `transfer`"]);
    assert_refused(
        &with("[boundary.top]\nperiodic = 'left'").replace("[0, 1]]", "[0, 2]]"),
        "periodic",
        &["`top` does not match `left`"],
    );
    assert_refused(
        &with("[boundary.top]\nperiodic = 'bottom'\n[boundary.bottom]\nflux = 1"),
        "y.bottom",
        &["periodic pair"],
    );
    let twisted =
        "[boundary.top]\nperiodic = 'bottom'\njump = 'x'\n[boundary.right]\nperiodic = 'left'";
    assert_refused(&with(twisted), "y.right", &["jumps contradict"]);
    assert_refused(
        &with("[boundary.top]\ntotal_flux = 1\n[boundary.left]\nvalue = 0"),
        "y.top",
        &["shorts"],
    );
    assert_refused(
        &with("[boundary.top]\ntotal_flux = 1\n[boundary.left]\ntotal_flux = -1"),
        "y.left",
        &["`top`"],
    );
    assert_refused(&with("[output.integrals.a]\nof = 'du_dz'"), "of =", &["did you mean `du_d"]);
    assert_refused(&with("[output.integrals.a]\nof = 'nx'"), "integrals", &["only on a boundary"]);
}
