//! A conductivity that is a tensor.

use crate::drawings::{brick, meshed};
use crate::exact::{WAVES, assert_lagrange_orders, plate};
use crate::harness::{Folder, assert_answers, refused, solved_cleanly};

#[test]
fn a_full_tensor_keeps_the_orders() {
    let case = plate(1.0, 0.05)
        + WAVES
        + "[problem]\nkind = 'poisson'\nconductivity = [['3 + x', 1], [1, 2]]\n\
        source = '(5 + x) * pi^2 * cc - 2 * pi^2 * sin(pi*x) * sin(pi*y) + pi * sc'\n[exact]\nu = 'cc'\n[boundary]\nleft.value = 'cc'\n\
        all.flux = '-pi * (((3 + x) * sc + cs) * nx + (sc + 2 * cs) * ny)'";
    assert_lagrange_orders(&case, "u");
}

#[test]
fn a_cell_has_its_tensor_as_its_effective_conductivity() {
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &brick([1.0; 3], 0.5, ""), "cube.msh", "") else { return };
    let case = mesh
        + "[problem]\nkind = 'poisson'\nconductivity = [[4, 1, -1], [1, 3, 0.5], [-1, 0.5, 2]]\n[boundary.all]\nvalue = 'x + 2 * z'\n\
        [output.integrals.along]\nof = 'conductivity_yx * du_dx + conductivity_yz * du_dz'";
    let expected = [
        ("/fluxes/right", 2.0),
        ("/fluxes/top", 2.0),
        ("/fluxes/front", 3.0),
        ("/integrals/along", 2.0),
    ];
    assert_answers(&solved_cleanly(&case, &[]), 1e-10, &expected);
    assert_answers(
        &solved_cleanly(&case, &["problem.conductivity=[4, 3, 5]"]),
        1e-10,
        &[("/fluxes/right", 4.0), ("/fluxes/top", 0.0), ("/fluxes/front", 10.0)],
    );
    refused(
        &case.replace("conductivity_yx", "conductivity"),
        &["is a tensor", "`conductivity_xx`"],
    );
}

#[test]
fn a_tensor_in_a_region_may_be_a_scalar_in_disguise() {
    let case = crate::harness::example("effective-conductivity")
        .replace("conductivity * du_dx", "conductivity_xx * du_dx");
    let report = solved_cleanly(&case, &["region.fibre.conductivity=[10, 10]"]);
    assert_answers(&report, 1e-5, &[("/integrals/effective", 1.65204), ("/fluxes/right", 1.65204)]);
}

#[test]
fn a_tensor_that_is_not_positive_definite_is_refused() {
    let case = |tensor: &str| {
        format!(
            "{}[boundary.left]\nvalue = 2\n[problem]\nkind = 'poisson'\nconductivity = {tensor}",
            plate(1.0, 0.5)
        )
    };
    for tensor in ["[[1, 2], [2, 1]]", "[1, 0]", "[[2, 1], [0, 2]]"] {
        refused(&case(tensor), &["line 9:", "must be symmetric and positive definite"]);
    }
    refused(
        &case("[[1, '2 * x'], ['x * 2', 1]]"),
        &["line 9:", "positive definite, but is not at (0."],
    );
    refused(&case("[[1, 'u'], ['u', 1]]"), &["positive definite, but is not at", "where u = 2"]);
    refused(&case("[1, 2, 3]"), &["line 9:", "2 rows of 2"]);
}
