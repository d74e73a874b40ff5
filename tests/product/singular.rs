//! Pressures that no equation holds, and what is said of matrices that are singular or nearly so.

use serde_json::json;

use crate::drawings::{OCC, meshed, solid};
use crate::harness::{Folder, assert_near, number, only_warning, solved};

const QUADRATIC_FLOW: &str = "[problem]\nkind = 'stokes'\nsource = [-1, -1, -1]
    [boundary.all]\nvelocity = ['y^2', 'z^2', 'x^2']
    [exact]\nvelocity = ['y^2', 'z^2', 'x^2']\npressure = 'x + y + z'\n";

fn random_solid(random: &mut fastrand::Rng) -> String {
    let kind = random.usize(..4);
    let [a, b, c] = [(); 3].map(|()| 0.4 + 0.6 * random.f64());
    let (cone, wedge) = (
        format!("Cone(1) = {{0, 0, 0, 0, 0, {a}, {b} / 2, 0}};"),
        format!("Wedge(2) = {{0, 0, -0.2, {a}, {c} / 2, {b}, 0}};"),
    );
    match kind {
        0 => cone,
        1 => wedge,
        2 => format!("{cone} {wedge} BooleanUnion{{Volume{{1}}; Delete;}}{{Volume{{2}}; Delete;}}"),
        _ => format!(
            "Point(1) = {{0, 0, 0}}; Point(2) = {{{a}, 0, 0}}; Point(3) = {{0.2, {b}, 0}}; Point(4) = {{0.1, 0.3, 2 * {c}}};
             Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 1}}; Line(4) = {{1, 4}}; Line(5) = {{2, 4}}; Line(6) = {{3, 4}};
             Curve Loop(10) = {{1, 2, 3}}; Plane Surface(1) = {{10}}; Curve Loop(20) = {{1, 5, -4}}; Plane Surface(2) = {{20}};
             Curve Loop(30) = {{2, 6, -5}}; Plane Surface(3) = {{30}}; Curve Loop(40) = {{3, 4, -6}}; Plane Surface(4) = {{40}};
             Surface Loop(1) = {{1:4}}; Volume(1) = {{1}};"
        ),
    }
}

#[test]
fn random_solids_hold_a_quadratic_flow_exactly() {
    let (mut random, folder, mut extrapolated) = (fastrand::Rng::with_seed(5), Folder::new(), 0);
    for count in 0..50 {
        let script = solid(&random_solid(&mut random), [0.2, 0.15, 0.11][count % 3]);
        let Some(mesh) = meshed(&folder, &script, "solid.msh", "") else { return };
        let case = format!("{mesh}{QUADRATIC_FLOW}");
        let straight = folder.solved(&case, &["mesh.curved=false"]);
        assert!(number(&straight, "/errors/pressure/l2") < 1e-9, "{script}: {straight:#}");
        extrapolated += usize::from(straight["notes"].to_string().contains("extrapolated"));
        let curved = folder.solved(&case, &[]);
        assert!(number(&curved, "/errors/velocity/l2") < 1e-3, "{script}: {curved:#}");
        assert_eq!((&straight["warnings"], &curved["warnings"]), (&json!([]), &json!([])));
    }
    assert!(extrapolated >= 10, "{extrapolated}");
}

#[test]
fn a_cube_of_five_tetrahedra_to_a_brick_holds_it_too() {
    let (folder, count) = (Folder::new(), 3);
    let node = |[i, j, k]: [usize; 3]| 1 + i + (count + 1) * (j + (count + 1) * k);
    let grid = |side: usize| {
        (0..side.pow(3)).map(move |at| [at % side, at / side % side, at / side / side])
    };
    let vertices: String = grid(count + 1).map(|[i, j, k]| format!("{i} {j} {k} 0\n")).collect();
    let mut cells = String::new();
    for brick in grid(count) {
        let corner = |bits: usize| {
            node([0, 1, 2].map(|axis| brick[axis] + ((bits >> axis) + brick[axis]) % 2))
        };
        for bits in [[0, 1, 2, 4], [3, 1, 2, 7], [5, 1, 4, 7], [6, 2, 4, 7], [1, 2, 4, 7]] {
            cells += &format!("{} 1\n", bits.map(|it| corner(it).to_string()).join(" "));
        }
    }
    folder.write("cube.mesh", format!("MeshVersionFormatted 2\nDimension 3\nVertices\n64\n{vertices}Tetrahedra\n135\n{cells}End\n"));
    let report =
        folder.solved(&format!("[mesh]\nkind = 'file'\npath = 'cube.mesh'\n{QUADRATIC_FLOW}"), &[]);
    assert!(number(&report, "/errors/pressure/l2") < 1e-10);
    assert!(
        report["notes"].to_string().contains("no equation holds the pressure at 4 of the vertices")
    );
}

#[test]
fn a_slender_beam_is_solved_for_the_digits_that_it_has() {
    let case = "mesh = { kind = 'box', cells = [250, 2, 2], x = [0, 1000] }
        problem = { kind = 'elasticity', young = 210000, poisson_ratio = 0.3 }
        boundary = { left.displacement = [0, 0, 0], right.traction = [0, 0, 1e-3] }\noutput.probes = [[1000, 0.5, 0.5]]";
    let (folder, exact) = (Folder::new(), 1e-3 * 1e9 * 4.0 / 210000.0);
    let report = folder.solved(case, &[]);
    assert_near(number(&report, "/probes/0/displacement/2") / exact, 1.0, 0.01);
    assert!(only_warning(&report).contains("few correct digits"));
    let longer = ["run", "case.toml", "--set=mesh.x=[0, 30000]"];
    folder.fails(&longer, 1, &["singular", "very slender", "a finer mesh makes it worse"]);
}

#[test]
fn a_singular_matrix_is_told_with_its_place() {
    let folder = Folder::new();
    let case = "mesh = { kind = 'square', cells = 8 }\nboundary.left.value = 0
        problem = { kind = 'poisson', source = 1, conductivity = 'if(x > 0.75 && y > 0.75, 1e20, 1)' }";
    folder.write("case.toml", case);
    let message = folder.run(&["run", "case.toml"]).stderr;
    assert!(message.contains("as good as free, most of all near (0.875, 0.875)"), "{message}");
}

#[test]
fn a_free_solid_is_not_warned_of_its_solver() {
    let case = "mesh = { kind = 'box', cells = 5 }\nproblem = { kind = 'elasticity', young = 1, poisson_ratio = 0.3 }
        boundary.all.pressure = 1";
    let report = solved(case, &[]);
    assert!(report["notes"][0].as_str().unwrap().contains("solved directly"));
    assert_eq!(report["warnings"], json!([]));
}

#[test]
fn cubes_that_share_an_edge_are_warned_of() {
    let script = format!(
        "{OCC}Box(1) = {{0, 0, 0, 1, 1, 1}}; Box(2) = {{1, 1, 0, 1, 1, 1}}; Coherence; Mesh.MeshSizeMax = 0.35;
         Physical Surface(\"a\") = Surface In BoundingBox{{-1, -1, -1, 0.1, 3, 3}}; Physical Volume(1) = {{1, 2}};
         Physical Surface(\"b\") = Surface In BoundingBox{{1.9, -1, -1, 3, 3, 3}};"
    );
    let folder = Folder::new();
    let Some(mesh) = meshed(&folder, &script, "cubes.msh", "") else { return };
    let heat = format!(
        "{mesh}[problem]\nkind = 'poisson'\norder = 2\n[boundary]\na.value = 0\nb.value = 1"
    );
    assert!(only_warning(&folder.solved(&heat, &[])).contains("the answer depends on the mesh"));
    assert_eq!(
        folder.solved(&heat, &["boundary.b.value=0", "problem.source=1"])["warnings"],
        json!([])
    );

    let hinge = format!(
        "{mesh}[problem]\nkind = 'elasticity'\nyoung = 1\npoisson_ratio = 0.3\n[boundary]\na.displacement = [0, 0, 0]\nb.traction = [1, 0, 0]"
    );
    let warning = folder.solved(&hinge, &[])["warnings"][0].to_string();
    assert!(
        warning.contains("on the part at (1.") && warning.contains("centroid (1.5, 1.5, 0.5)"),
        "{warning}"
    );
}
