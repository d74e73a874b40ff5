//! Meshes that Gmsh makes of curved shapes. Each script names its boundaries `in` and `out`.

use crate::harness::Folder;
use crate::tools::gmsh;

pub const OCC: &str = "SetFactory(\"OpenCASCADE\");\n";

/// The `[mesh]` table for what Gmsh makes of `script`, if Gmsh is there.
pub fn meshed(folder: &Folder, script: &str, name: &str, flags: &str) -> Option<String> {
    folder.write("drawing.geo", format!("{script}\n"));
    let mut gmsh = gmsh()?;
    gmsh.args(["-3", "drawing.geo", "-o", name]).args(flags.split_whitespace());
    let ran = gmsh.current_dir(folder.path("")).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
    Some(format!("[mesh]\nkind = 'file'\npath = '{}'\n", folder.path(name).display()))
}

/// The same with cells of first and of second order, or with neither.
pub fn in_both_orders(folder: &Folder, script: &str) -> Vec<String> {
    let of_order =
        |order| meshed(folder, script, &format!("order{order}.msh"), &format!("-order {order}"));
    (1..=2).map_while(of_order).collect()
}

/// A disc of radius `outer` about the origin, less one of radius `inner` about (`shift`, 0).
pub fn annulus([inner, outer]: [f64; 2], shift: f64, size: f64) -> String {
    format!(
        "{OCC}Circle(1) = {{{shift}, 0, 0, {inner}}}; Circle(2) = {{0, 0, 0, {outer}}};
         Curve Loop(1) = {{2}}; Curve Loop(2) = {{1}}; Plane Surface(1) = {{1, 2}};
         Physical Curve(\"in\") = {{1}}; Physical Curve(\"out\") = {{2}}; Physical Surface(9) = {{1}};
         Mesh.MeshSizeMax = {size};"
    )
}

pub fn ellipse([a, b]: [f64; 2], size: f64) -> String {
    format!(
        "{OCC}Disk(1) = {{0, 0, 0, {a}, {b}}}; Physical Curve(\"out\") = {{1}}; Physical Surface(9) = {{1}};
         Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};"
    )
}

/// The half with x > 0 of the space between radii 1 and `outer`, from arcs of Gmsh's own kernel.
pub fn half_annulus(outer: f64, size: f64) -> String {
    let far = size * outer;
    format!(
        "Point(1) = {{0, 0, 0}}; Point(2) = {{0, -1, 0, {size}}}; Point(3) = {{1, 0, 0, {size}}};
         Point(4) = {{0, 1, 0, {size}}}; Point(5) = {{0, {outer}, 0, {far}}};
         Point(6) = {{{outer}, 0, 0, {far}}}; Point(7) = {{0, -{outer}, 0, {far}}};
         Circle(1) = {{2, 1, 3}}; Circle(2) = {{3, 1, 4}}; Line(3) = {{4, 5}};
         Circle(4) = {{5, 1, 6}}; Circle(5) = {{6, 1, 7}}; Line(6) = {{7, 2}};
         Curve Loop(1) = {{1:6}}; Plane Surface(1) = {{1}}; Physical Surface(9) = {{1}};
         Physical Curve(\"in\") = {{1, 2}}; Physical Curve(\"out\") = {{4, 5}}; Physical Curve(\"axis\") = {{3, 6}};"
    )
}

/// The space between spheres of radii 1 and `outer`, with edges of `size` times the radius.
pub fn shell(outer: f64, size: f64) -> String {
    format!(
        "{OCC}Sphere(1) = {{0, 0, 0, {outer}}}; Sphere(2) = {{0, 0, 0, 1}};
         BooleanDifference(3) = {{Volume{{1}}; Delete;}}{{Volume{{2}}; Delete;}};
         inner() = Surface In BoundingBox{{-1.1, -1.1, -1.1, 1.1, 1.1, 1.1}};
         outer() = Surface{{:}}; outer() -= inner();
         Physical Surface(\"in\") = inner(); Physical Surface(\"out\") = outer(); Physical Volume(9) = {{3}};
         Field[1] = MathEval; Field[1].F = \"{size} * sqrt(x * x + y * y + z * z)\"; Background Field = 1;
         Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0;"
    )
}

/// The volumes that some `commands` make, with their whole surface as `out`.
pub fn solid(commands: &str, size: f64) -> String {
    format!(
        "{OCC}{commands} Physical Surface(\"out\") = Surface{{:}}; Physical Volume(9) = Volume{{:}};
         Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};"
    )
}

/// A brick from the origin, with the built-in box's boundary names. `more` comes before the groups.
pub fn brick([x, y, z]: [f64; 3], size: f64, more: &str) -> String {
    let groups = ["left", "right", "bottom", "top", "back", "front"].into_iter().zip(1..);
    let groups: String =
        groups.map(|(name, tag)| format!("Physical Surface(\"{name}\") = {{{tag}}};")).collect();
    format!(
        "{OCC}Box(1) = {{0, 0, 0, {x}, {y}, {z}}}; {more} {groups} Physical Volume(9) = {{1}};
         Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};"
    )
}

/// The polygon or, by a `Spline`, the closed curve through `count` points at the polar `radius`.
pub fn polar(kind: &str, count: usize, radius: impl Fn(f64) -> f64, size: f64) -> String {
    let point = |k: usize| {
        let angle = std::f64::consts::TAU * k as f64 / count as f64;
        let (x, y) = (radius(angle) * angle.cos(), radius(angle) * angle.sin());
        format!("Point({}) = {{{x:.17}, {y:.17}, 0}};\n", k + 1)
    };
    let curves: String = match kind {
        "Spline" => format!("Spline(1) = {{1:{count}, 1}};"),
        _ => (1..=count).map(|k| format!("Line({k}) = {{{k}, {}}};\n", k % count + 1)).collect(),
    };
    format!(
        "{}{curves} Curve Loop(1) = Curve{{:}}; Plane Surface(1) = {{1}};
         Physical Curve(\"out\") = Curve{{:}}; Physical Surface(9) = {{1}};
         Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};",
        (0..count).map(point).collect::<String>()
    )
}

/// The Stokes drag on a unit sphere at unit speed, in the centre of a container (Happel and Brenner).
pub fn drag_in_container(radius: f64) -> f64 {
    let k = 1.0 / radius;
    6.0 * std::f64::consts::PI * (1.0 - k.powi(5))
        / (1.0 - 2.25 * k + 2.5 * k.powi(3) - 2.25 * k.powi(5) + k.powi(6))
}
