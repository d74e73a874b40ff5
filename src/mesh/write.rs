//! Writes a mesh in Gmsh's format 2.2, the one that most programs read.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::Mesh;
use super::boundary::Label;
use super::groups::Groups;
use super::regions::Region;
use super::simplex::{self, Edge, Face, edge_of, sorted};

/// Those of a point, a line, a triangle and a tetrahedron, of first and of second order.
const ELEMENT_TYPES: [[u8; 4]; 2] = [[15, 1, 2, 4], [15, 8, 9, 11]];
const TAGS: std::ops::RangeInclusive<i64> = 1..=i32::MAX as i64;

/// Keeps the coordinates exactly, and the names and numbers of all groups.
/// A mesh with curved cells is of second order, and each patch of its shape is an entity.
pub fn write_gmsh(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let groups = groups_of(mesh);
    let regions = regions_of(mesh, &groups);
    writeln!(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat")?;

    let names = groups.iter().map(|(tag, label)| (mesh.dimension - 1, *tag, &label.name));
    let names =
        names.chain(regions.iter().map(|region| (mesh.dimension, region.number, &region.name)));
    let Groups { points, curves } = &mesh.groups;
    let names = names.chain(points.iter().map(|it| (0, it.number, &it.name)));
    let names = names.chain(curves.iter().map(|it| (1, it.number, &it.name)));
    let names: Vec<_> = names.filter(|(_, tag, name)| **name != tag.to_string()).collect();
    writeln!(out, "$PhysicalNames\n{}", names.len())?;
    for (dimension, tag, name) in names {
        // The format has no escapes.
        let name = name.replace('"', "'").replace(char::is_control, " ");
        writeln!(out, "{dimension} {tag} \"{name}\"")?;
    }
    writeln!(out, "$EndPhysicalNames")?;

    let is_curved = mesh.curved_cells() > 0;
    let edges: IndexSet<Edge> = mesh.edges.iter().copied().take_while(|_| is_curved).collect();
    let middles = edges.iter().map(|&edge| mesh.middle_of(edge));
    let (mut nodes, mut marked) =
        (Vec::from_iter(mesh.vertices.iter().copied().chain(middles)), Vec::new());
    for (tag, point) in
        points.iter().flat_map(|it| it.members.iter().map(|point| (it.number, point)))
    {
        let node = nodes.iter().position(|node| node == point).unwrap_or(nodes.len());
        nodes.extend((node == nodes.len()).then_some(*point));
        marked.push((tag, node as u32));
    }
    writeln!(out, "$Nodes\n{}", nodes.len())?;
    for (number, at) in (1..).zip(nodes) {
        writeln!(out, "{number} {:?} {:?} {:?}", at.x, at.y, at.z)?;
    }
    let face_count: usize = groups.iter().map(|(_, label)| label.faces.len()).sum();
    let cell_count: usize = regions.iter().map(|region| region.cells.len()).sum();
    let edge_count: usize = curves.iter().map(|curve| curve.members.len()).sum();
    writeln!(out, "$EndNodes\n$Elements\n{}", marked.len() + edge_count + face_count + cell_count)?;
    let mut number = 0u64;
    let mut element = |tag: i64, entity: i64, corners: &[u32]| {
        number += 1;
        let kind = ELEMENT_TYPES[usize::from(is_curved)][corners.len() - 1];
        write!(out, "{number} {kind} 2 {tag} {entity}")?;
        corners.iter().try_for_each(|vertex| write!(out, " {}", vertex + 1))?;
        let own = &simplex::GMSH_EDGES[..simplex::edges(corners.len() - 1).len()];
        let mut middles =
            own.iter().filter_map(|&ends| edges.get_index_of(&edge_of(corners, ends)));
        middles.try_for_each(|edge| write!(out, " {}", mesh.vertices.len() + edge + 1))?;
        writeln!(out)
    };
    marked.into_iter().try_for_each(|(tag, node)| element(tag, tag, &[node]))?;
    for curve in curves {
        curve.members.iter().try_for_each(|edge| element(curve.number, curve.number, edge))?;
    }
    let entities = entities_of(mesh, &groups);
    for (tag, face) in
        groups.iter().flat_map(|(tag, label)| label.faces.iter().map(move |it| (*tag, it)))
    {
        element(
            tag,
            entities.get(&sorted(*face)).copied().unwrap_or(tag),
            &face[..mesh.dimension],
        )?;
    }
    // A cell is listed once for each of its groups.
    let members = regions.iter().flat_map(|it| it.cells.iter().map(|&at| (at, it.number)));
    let mut members: Vec<_> = members.collect();
    members.sort();
    members
        .into_iter()
        .try_for_each(|(cell, tag)| element(tag, tag, mesh.vertices_of(cell as usize)))?;
    writeln!(out, "$EndElements")?;
    out.flush()
}

/// An entity for each patch, with a number that no group has. None, where entities would claim a
/// shape that is only assumed, or that the mesh does not follow.
fn entities_of(mesh: &Mesh, groups: &[(i64, Label)]) -> FxHashMap<Face, i64> {
    let is_known = mesh.follows_shape() && !mesh.has_assumed_facets();
    let taken = groups.iter().map(|group| group.0).collect();
    let patches = mesh.shape.patches.iter().filter(|_| is_known).zip(free_tags(&taken));
    patches
        .flat_map(|(patch, tag)| patch.faces.iter().map(move |&face| (sorted(face), tag)))
        .collect()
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
