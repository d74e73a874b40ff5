//! Writes a mesh in Gmsh's format 2.2, the one that most programs read.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};

use indexmap::IndexMap;

use super::Mesh;
use super::boundary::Label;
use super::regions::Region;

const TAGS: std::ops::RangeInclusive<i64> = 1..=i32::MAX as i64;

/// Keeps the coordinates exactly, and the names and numbers of all lines and regions.
pub fn write_gmsh(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let groups = groups_of(mesh);
    let surfaces = surfaces_of(mesh, &groups);
    writeln!(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat")?;

    let names = groups.iter().map(|(tag, label)| (1, *tag, &label.name));
    let names = names.chain(surfaces.iter().map(|region| (2, region.number, &region.name)));
    let names: Vec<_> = names.filter(|(_, tag, name)| **name != tag.to_string()).collect();
    writeln!(out, "$PhysicalNames\n{}", names.len())?;
    for (dimension, tag, name) in names {
        // The format has no escapes.
        let name = name.replace('"', "'").replace(char::is_control, " ");
        writeln!(out, "{dimension} {tag} \"{name}\"")?;
    }
    writeln!(out, "$EndPhysicalNames")?;

    writeln!(out, "$Nodes\n{}", mesh.vertices.len())?;
    for (number, [x, y]) in (1..).zip(&mesh.vertices) {
        writeln!(out, "{number} {x:?} {y:?} 0")?;
    }
    let segment_count: usize = groups.iter().map(|(_, label)| label.segments.len()).sum();
    let triangle_count: usize = surfaces.iter().map(|region| region.triangles.len()).sum();
    writeln!(out, "$EndNodes\n$Elements\n{}", segment_count + triangle_count)?;
    let mut numbers = 1u64..;
    for (tag, label) in &groups {
        for ([a, b], number) in label.segments.iter().zip(&mut numbers) {
            writeln!(out, "{number} 1 2 {tag} {tag} {} {}", a + 1, b + 1)?;
        }
    }
    // A triangle is listed once for each of its groups.
    let members = surfaces.iter().flat_map(|it| it.triangles.iter().map(|&at| (at, it.number)));
    let mut members: Vec<_> = members.collect();
    members.sort();
    for ((triangle, tag), number) in members.into_iter().zip(numbers) {
        let [a, b, c] = mesh.triangles[triangle as usize];
        writeln!(out, "{number} 2 2 {tag} {tag} {} {} {}", a + 1, b + 1, c + 1)?;
    }
    writeln!(out, "$EndElements")?;
    out.flush()
}

/// One label for each name, with its own number as its tag wherever Gmsh allows that.
fn groups_of(mesh: &Mesh) -> Vec<(i64, Label)> {
    let mut by_name: IndexMap<String, Label> = IndexMap::new();
    for label in mesh.labels() {
        let empty = || Label::new(&label.name, label.number, Vec::new());
        by_name.entry(label.name.clone()).or_insert_with(empty).segments.extend(&label.segments);
    }
    let own_tag = |label: &Label| label.number.filter(|tag| TAGS.contains(tag));
    let taken = by_name.values().filter_map(own_tag).collect();
    let mut free = free_tags(&taken);
    let tagged = |label: Label| Some((own_tag(&label).or_else(|| free.next())?, label));
    by_name.into_values().filter_map(tagged).collect()
}

/// The regions, and `domain` for the triangles in none, with numbers that Gmsh allows.
fn surfaces_of(mesh: &Mesh, groups: &[(i64, Label)]) -> Vec<Region> {
    let rest = (0..).zip(mesh.smallest_regions()).filter(|&(_, region)| region == 0);
    let rest =
        Region { name: "domain".into(), number: 0, triangles: rest.map(|it| it.0).collect() };
    let mut surfaces = mesh.regions.clone();
    surfaces.extend((!rest.triangles.is_empty()).then_some(rest));
    let taken = groups.iter().map(|it| it.0).chain(surfaces.iter().map(|it| it.number)).collect();
    let untagged = surfaces.iter_mut().filter(|region| !TAGS.contains(&region.number));
    untagged.zip(free_tags(&taken)).for_each(|(region, tag)| region.number = tag);
    surfaces
}

fn free_tags(taken: &HashSet<i64>) -> impl Iterator<Item = i64> + '_ {
    (1..).filter(|tag| !taken.contains(tag))
}
