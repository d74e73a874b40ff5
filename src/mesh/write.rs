//! Writes a mesh in Gmsh's format 2.2, the one that most programs read.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};

use indexmap::IndexMap;

use super::Mesh;
use super::boundary::Label;
use super::regions::Region;

/// Those of a line, a triangle and a tetrahedron.
const ELEMENT_TYPES: [u8; 3] = [1, 2, 4];
const TAGS: std::ops::RangeInclusive<i64> = 1..=i32::MAX as i64;

/// Keeps the coordinates exactly, and the names and numbers of all boundaries and regions.
pub fn write_gmsh(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let groups = groups_of(mesh);
    let regions = regions_of(mesh, &groups);
    writeln!(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat")?;

    let names = groups.iter().map(|(tag, label)| (mesh.dimension - 1, *tag, &label.name));
    let names =
        names.chain(regions.iter().map(|region| (mesh.dimension, region.number, &region.name)));
    let names: Vec<_> = names.filter(|(_, tag, name)| **name != tag.to_string()).collect();
    writeln!(out, "$PhysicalNames\n{}", names.len())?;
    for (dimension, tag, name) in names {
        // The format has no escapes.
        let name = name.replace('"', "'").replace(char::is_control, " ");
        writeln!(out, "{dimension} {tag} \"{name}\"")?;
    }
    writeln!(out, "$EndPhysicalNames")?;

    writeln!(out, "$Nodes\n{}", mesh.vertices.len())?;
    for (number, at) in (1..).zip(&mesh.vertices) {
        writeln!(out, "{number} {:?} {:?} {:?}", at.x, at.y, at.z)?;
    }
    let face_count: usize = groups.iter().map(|(_, label)| label.faces.len()).sum();
    let cell_count: usize = regions.iter().map(|region| region.cells.len()).sum();
    writeln!(out, "$EndNodes\n$Elements\n{}", face_count + cell_count)?;
    let mut number = 0u64;
    let mut element = |tag: i64, corners: &[u32]| {
        number += 1;
        write!(out, "{number} {} 2 {tag} {tag}", ELEMENT_TYPES[corners.len() - 2])?;
        corners.iter().try_for_each(|vertex| write!(out, " {}", vertex + 1))?;
        writeln!(out)
    };
    for (tag, label) in &groups {
        label.faces.iter().try_for_each(|face| element(*tag, &face[..mesh.dimension]))?;
    }
    // A cell is listed once for each of its groups.
    let members = regions.iter().flat_map(|it| it.cells.iter().map(|&at| (at, it.number)));
    let mut members: Vec<_> = members.collect();
    members.sort();
    members
        .into_iter()
        .try_for_each(|(cell, tag)| element(tag, mesh.vertices_of(cell as usize)))?;
    writeln!(out, "$EndElements")?;
    out.flush()
}

/// One label for each name, with its own number as its tag wherever Gmsh allows that.
fn groups_of(mesh: &Mesh) -> Vec<(i64, Label)> {
    let mut by_name: IndexMap<String, Label> = IndexMap::new();
    for label in mesh.labels() {
        let empty = || Label::new(&label.name, label.number, Vec::new());
        by_name.entry(label.name.clone()).or_insert_with(empty).faces.extend(&label.faces);
    }
    let own_tag = |label: &Label| label.number.filter(|tag| TAGS.contains(tag));
    let taken = by_name.values().filter_map(own_tag).collect();
    let mut free = free_tags(&taken);
    let tagged = |label: Label| Some((own_tag(&label).or_else(|| free.next())?, label));
    by_name.into_values().filter_map(tagged).collect()
}

/// The regions, and `domain` for the cells in none, with numbers that Gmsh allows.
fn regions_of(mesh: &Mesh, groups: &[(i64, Label)]) -> Vec<Region> {
    let rest = (0..).zip(mesh.smallest_regions()).filter(|&(_, region)| region == 0);
    let rest = Region { name: "domain".into(), number: 0, cells: rest.map(|it| it.0).collect() };
    let mut regions = mesh.regions.clone();
    regions.extend((!rest.cells.is_empty()).then_some(rest));
    let taken = groups.iter().map(|it| it.0).chain(regions.iter().map(|it| it.number)).collect();
    let untagged = regions.iter_mut().filter(|region| !TAGS.contains(&region.number));
    untagged.zip(free_tags(&taken)).for_each(|(region, tag)| region.number = tag);
    regions
}

fn free_tags(taken: &HashSet<i64>) -> impl Iterator<Item = i64> + '_ {
    (1..).filter(|tag| !taken.contains(tag))
}
