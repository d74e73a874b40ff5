//! Three dimensions: the models on the box and on meshes by Gmsh.

use crate::drawings::meshed;
use crate::exact::*;
use crate::harness::{Folder, assert_near, config, in_project, number, only_warning, solved};

/// The unit cube, with the names of the built-in box, and its upper half as the region `upper`.
const CUBE: &str = r#"
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 0.5, 1}; Box(2) = {0, 0.5, 0, 1, 0.5, 1}; Coherence;
e = 1e-4; f = 1 - e;
left() = Surface In BoundingBox{-e, -1, -1, e, 2, 2}; right() = Surface In BoundingBox{f, -1, -1, 2, 2, 2};
For k In {0:1}
  Periodic Surface{right(k)} = {left(k)} Translate{1, 0, 0};
EndFor
Physical Surface("left") = left(); Physical Surface("right") = right();
Physical Surface("bottom") = Surface In BoundingBox{-1, -e, -1, 2, e, 2};
Physical Surface("top") = Surface In BoundingBox{-1, f, -1, 2, 2, 2};
Physical Surface("back") = Surface In BoundingBox{-1, -1, -e, 2, 2, e};
Physical Surface("front") = Surface In BoundingBox{-1, -1, f, 2, 2, 2};
Physical Volume("lower") = {1}; Physical Volume("upper") = {2};
"#;

const BALL: &str = "SetFactory(\"OpenCASCADE\"); Sphere(1) = {0, 0, 0, 1};\n";

/// The unit cube with about so many cells along an edge: as the box, and if possible from Gmsh.
fn cubes(folder: &Folder, cells: usize) -> Vec<String> {
    let script = CUBE.replace("Periodic Surface", "// ");
    let size = format!("-clmax {0} -clmin {0}", 1.0 / cells as f64);
    let drawn = meshed(folder, &script, &format!("cube{cells}.msh"), &size);
    [format!("[mesh]\nkind = 'box'\ncells = {cells}\n")].into_iter().chain(drawn).collect()
}

/// Harmonic, so that it and its gradient solve every model's equation with simple sources.
const HARMONIC: &str =
    "[constants]\nh = 'exp(x) * sin(0.6 * y + 0.8 * z)'\ng = 'exp(x) * cos(0.6 * y + 0.8 * z)'\n";
/// λ = μ = 1.
const SOLID: &str = "[problem]\nkind = 'elasticity'\nyoung = 2.5\npoisson_ratio = 0.25\n";

#[test]
fn poisson_and_elasticity_have_their_orders() {
    let folder = Folder::new();
    let poisson = "[problem]\nkind = 'poisson'\n[exact]\nu = 'h'\n[boundary.all]\n\
                   flux = 'h * nx + g * (0.6 * ny + 0.8 * nz)'";
    let solid = format!(
        "{SOLID}source = ['-2 * h', '-1.2 * g', '-1.6 * g']\n[exact]\ndisplacement = ['h', 0, 0]\n\
         [boundary.all]\ntraction = ['3 * h * nx + g * (0.6 * ny + 0.8 * nz)', '0.6 * g * nx + h * ny', \
         '0.8 * g * nx + h * nz']\n[solver]\neliminate = 'both'"
    );
    for (order, cells) in [(1.0, 8), (2.0, 4)] {
        for mesh in cubes(&folder, cells) {
            for (case, field) in [(poisson, "u"), (&solid, "displacement")] {
                assert_orders(
                    &format!("{mesh}{HARMONIC}{case}"),
                    &[&format!("problem.order={order}")],
                    &[(&format!("{field}/l2"), order + 1.0), (&format!("{field}/h1"), order)],
                );
            }
        }
    }
}

#[test]
fn flows_have_their_orders() {
    let folder = Folder::new();
    // Ethier and Steinman's flow at its start. Its decay is the source that keeps it steady.
    let beltrami = "[constants]\na = 'pi / 4'\nd = 'pi / 2'\n\
        u = '-a * (exp(a*x) * sin(a*y + d*z) + exp(a*z) * cos(a*x + d*y))'\n\
        v = '-a * (exp(a*y) * sin(a*z + d*x) + exp(a*x) * cos(a*y + d*z))'\n\
        w = '-a * (exp(a*z) * sin(a*x + d*y) + exp(a*y) * cos(a*z + d*x))'\n\
        [problem]\nkind = 'navier-stokes'\nsource = ['d^2 * u', 'd^2 * v', 'd^2 * w']\n\
        [boundary.all]\nvelocity = ['u', 'v', 'w']\n\
        [exact]\nvelocity = ['u', 'v', 'w']\npressure = '-(u^2 + v^2 + w^2) / 2'";
    for mesh in cubes(&folder, 3) {
        let case = format!("{mesh}{beltrami}");
        assert_orders(&case, &[], TAYLOR_HOOD_ORDERS);
        assert_orders(&case, &["problem.kind=stokes", "exact.pressure=0"], TAYLOR_HOOD_ORDERS);
    }
}

/// Solves cases whose exact solution the elements hold, and checks these answers.
#[track_caller]
fn assert_exact(mesh: &str, case: &str, answers: &[(&str, f64)]) {
    let report = solved(&format!("{mesh}{case}"), &[]);
    for (field, error) in report["errors"].as_object().into_iter().flatten() {
        assert!(number(error, "/l2") < 1e-10, "{field}: {error} in\n{mesh}{case}");
    }
    for &(pointer, exact) in answers {
        let found = number(&report, pointer);
        assert!((found - exact).abs() < 1e-10, "{pointer} is {found} in\n{mesh}{case}");
    }
}

#[test]
fn every_condition_and_answer_of_poisson_is_exact_for_a_quadratic() {
    let problem = "[problem]\nkind = 'poisson'\norder = 2\nconductivity = 2\nsource = -4\n\
        [exact]\nu = 'z^2 + z'\n[output]\nprobes = [[0.3, 0.4, 0.5]]\n\
        integrals.slope = { of = 'du_dz * nz', over = 'front' }\n[boundary]\nback.value = 0\n";
    for mesh in cubes(&Folder::new(), 2) {
        for (front, answer) in [
            ("value = 2", ("/fluxes/back", -2.0)),
            ("flux = '6 * nz'", ("/probes/0/gradient/2", 2.0)),
            ("transfer = 3\nfront.ambient = 4", ("/integrals/slope", 3.0)),
            ("total_flux = 6", ("/electrodes/front", 2.0)),
            (
                "flux = 0\n[constraints.level]\nover = 'left'\nweight = 'z'\nmean = '7/12'\nacts_on = 'front'",
                ("/probes/0/u", 0.75),
            ),
        ] {
            assert_exact(&mesh, &format!("{problem}front.{front}"), &[answer]);
        }
    }
}

#[test]
fn every_condition_and_answer_of_a_flow_is_exact_between_plates() {
    let problem = "[problem]\nkind = 'stokes'\n[exact]\nvelocity = ['y * (1 - y)', 0, 0]\n\
        pressure = '2 * (1 - x)'\n[output]\nforces = ['top']\ncenter = [0, 0, 0.5]\n\
        integrals.spin.of = 'vorticity_z * y'\n[boundary]\nfront.slip = true\nback.slip = true\n";
    let answers = [
        ("/fluxes/right", 1.0 / 6.0),
        ("/forces/top/0", 1.0),
        ("/forces/top/1", 1.0),
        ("/torques/top/0", 0.0),
        ("/torques/top/2", 1.0 / 3.0 - 1.0),
        ("/integrals/spin", 1.0 / 6.0),
    ];
    for mesh in cubes(&Folder::new(), 2) {
        for ends in [
            "left.velocity = ['y * (1 - y)', 0, 0]\nright.outflow = true",
            "left.pressure = 2\nright.pressure = 0",
            "left.flow_rate = '-1/6'\nright.traction = [0, '1 - 2 * y', 0]",
        ] {
            assert_exact(&mesh, &format!("{problem}{ends}"), &answers);
        }
    }
}

#[test]
fn a_periodic_laminate_has_the_mean_of_its_conductivities() {
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, CUBE, "cube.msh", "-clmax 0.3") else { return };
    let case = "[problem]\nkind = 'poisson'\n[region.upper]\nconductivity = 9\n[exact]\nu = 'x'\n\
        [output.integrals.half]\nof = 'conductivity'\nover = 'upper'\n\
        [boundary.right]\nperiodic = 'left'\njump = 1";
    assert_exact(&mesh, case, &[("/fluxes/right", 5.0), ("/integrals/half", 4.5)]);
}

#[test]
fn the_supports_of_a_solid_leave_exactly_the_free_motions() {
    let folder = Folder::new();
    let free = |mesh: &str, supports: &str| {
        constraint_names(&solved(&format!("{mesh}{SOLID}[boundary]\n{supports}"), &[])).join(" ")
    };
    let (shifts, turns) =
        ("translation_x translation_y translation_z", "rotation_x rotation_y rotation_z");
    let cube = "[mesh]\nkind = 'box'\ncells = 2\n";
    assert_eq!(free(cube, ""), format!("{shifts} {turns}"));
    assert_eq!(free(cube, "back.slip = true"), "translation_x translation_y rotation_z");
    assert_eq!(free(cube, "back.slip = true\nleft.slip = true"), "translation_y");
    assert_eq!(free(cube, "top.displacement = [0, 0, 0]"), "");
    assert_eq!(free(cube, "right.periodic = 'left'"), format!("{shifts} rotation_x"));
    let Some(ball) = meshed(&folder, BALL, "ball.msh", "-clmax 0.3") else { return };
    assert_eq!(free(&ball, "all.slip = true"), turns);
}

#[test]
fn a_free_bar_bends_as_beam_theory_says_and_a_falling_one_is_warned_of() {
    let report = Folder::new().report(&["run", &config("free-beam"), "--set=output.page=false"]);
    assert_near(number(&report, "/probes/0/stress/0/0") / 25e6, 1.0, 1e-9);
    assert_near(
        number(&report, "/integrals/energy"),
        600.0 * 600.0 * 0.4 / (2.0 * 210e9 * 7.2e-7),
        1e-9,
    );
    let falling = format!(
        "[mesh]\nkind = 'box'\ncells = 2\n{SOLID}source = [0, 0, -3]\n[output]\nprobes = [[1, 1, 1]]\n\
         [solver]\neliminate = 'both'"
    );
    let report = solved(&falling, &[]);
    assert!(only_warning(&report).contains("-3"), "{report:#}");
    assert_near(number(&report, "/probes/0/von_mises"), 0.0, 1e-11);
}

#[test]
fn every_file_that_gmsh_writes_gives_the_same_solid() {
    let folder = Folder::new();
    let script = format!("{CUBE}Mesh.SaveElementTagType = 2;\n");
    let mut first = None;
    for (name, flags) in [
        ("a.msh", "-format msh41"),
        ("b.msh", "-format msh41 -bin"),
        ("c.msh", "-format msh40"),
        ("d.msh", "-format msh22"),
        ("e.msh", "-format msh22 -bin"),
        ("f.msh", "-format msh1"),
        ("g.msh", "-part 3"),
        ("h.msh", "-order 2"),
        ("i.mesh", ""),
    ] {
        let Some(_) = meshed(&folder, &script, name, &format!("-clmax 0.3 {flags}")) else {
            return;
        };
        let mesh = &folder.report(&["mesh", name])["mesh"];
        assert_near(number(mesh, "/volume"), 1.0, 1e-12);
        let counts = ["boundaries", "regions"].map(|key| {
            let counts =
                mesh[key].as_object().unwrap().values().map(|count| count.as_u64().unwrap());
            let mut counts: Vec<_> = counts.collect();
            counts.sort();
            counts
        });
        assert_eq!(&counts, first.get_or_insert(counts.clone()), "{flags}");
    }
    assert_eq!(first.unwrap().map(|counts| counts.len()), [6, 2]);
    let prisms = "Point(1) = {0, 0, 0}; Extrude{1, 0, 0}{Point{1};} Extrude{0, 1, 0}{Curve{1};}\nExtrude{0, 0, 1}{Surface{5}; Layers{2}; Recombine;}\n";
    for (script, word) in
        [(&*format!("{BALL}Mesh.SubdivisionAlgorithm = 2;\n"), "hexahedra"), (prisms, "prisms")]
    {
        meshed(&folder, script, "other.msh", "-clmax 1");
        folder.fails(&["mesh", "other.msh"], 2, &["other.msh", word]);
    }
}

#[test]
fn what_stays_in_the_plane_says_so() {
    let case = |rest: &str| format!("[mesh]\nkind = 'box'\ncells = 2\n{rest}");
    assert_refused(&case("[problem]\nkind = 'dual-mixed-stokes'"), "dual", &["two dimensions"]);
    assert_refused(
        &case(&format!("{SOLID}plane = 'strain'")),
        "plane",
        &["problem.plane", "triangles"],
    );
    assert_refused(&case("[problem]\nkind = 'stokes'\nsource = [0, 1]"), "source", &["three"]);
    assert_refused(
        &format!("{}[problem]\nkind = 'poisson'\nsource = 'z'", disc(0.5)),
        "source",
        &["`z`"],
    );
}

#[test]
fn the_cylinder_in_a_duct_has_its_published_drag() {
    let folder = Folder::new();
    folder.report(&["init", "cylinder-3d"]);
    folder.fails(&["run", "cylinder-3d.toml"], 2, &["gmsh -3 cylinder-3d.geo"]);
    let script = std::fs::read_to_string(in_project("meshes/cylinder-3d.geo")).unwrap();
    let coarser = "-setnumber near 0.016 -setnumber far 0.14";
    let Some(_) = meshed(&folder, &script, "cylinder-3d.msh", coarser) else { return };
    let report = folder.report(&["run", "cylinder-3d.toml", "--set=output.page=false"]);
    assert_near(number(&report, "/forces/cylinder/0") / 0.00082 / 6.18533, 1.0, 0.01);
    assert_near(
        number(&report, "/probes/0/pressure") - number(&report, "/probes/1/pressure"),
        0.17,
        0.005,
    );
    assert_eq!(report["warnings"], serde_json::json!([]));
}
