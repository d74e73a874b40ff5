//! Files for ParaView and VTK.

mod array;
mod averaged;
mod grid;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use vtkio::model::CellType;

use super::format::escaped;
use crate::fem::{Fields, Rank};
use crate::mesh::Mesh;
use array::Array;
use grid::{Block, Grid};

/// A `.vtu` file with every field as point data, which is what ParaView's filters work on.
pub fn write_fields(out: &mut dyn Write, mesh: &Mesh, fields: &Fields) -> io::Result<()> {
    write_labelled(out, mesh, fields, Vec::new())
}

/// As [`write_fields`], with the field data `converged` = 0, which stays when the file is renamed.
pub fn write_unconverged(out: &mut dyn Write, mesh: &Mesh, fields: &Fields) -> io::Result<()> {
    write_labelled(out, mesh, fields, vec![("converged", 0)])
}

fn write_labelled(
    out: &mut dyn Write,
    mesh: &Mesh,
    fields: &Fields,
    labels: Vec<(&str, u32)>,
) -> io::Result<()> {
    let nodes_per_cell = fields.nodes_per_triangle;
    let shape = if nodes_per_cell == 6 { CellType::QuadraticTriangle } else { CellType::Triangle };
    let averaged = averaged::scalars(mesh, fields);
    let averaged = averaged.iter().map(|(name, values)| Array::real(name, Rank::Scalar, values));
    let exact =
        fields.fields.iter().map(|field| Array::real(field.name, field.rank, &field.values));
    let grid = Grid {
        points: &fields.points,
        blocks: vec![Block { shape, nodes_per_cell, nodes: &fields.triangles }],
        point_data: averaged.chain(exact).collect(),
        cell_data: Vec::new(),
        labels,
    };
    grid.write(out)
}

/// A `.vtu` file of the triangles, and a line for each edge of each boundary. The cell array
/// `boundary` is 0 on triangles and counts the boundaries from 1; the field data names them.
pub fn write_mesh(out: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let mut numbers = vec![0; mesh.triangles().len()];
    let (mut ends, mut labels) = (Vec::new(), Vec::new());
    for (number, boundary) in (1..).zip(mesh.boundaries()) {
        labels.push((boundary.name.as_str(), number));
        for &edge in &boundary.edges {
            ends.extend(mesh.boundary_edges()[edge as usize].vertices);
            numbers.push(number);
        }
    }
    let corners = mesh.triangles().as_flattened();
    let grid = Grid {
        points: mesh.vertices(),
        blocks: vec![
            Block { shape: CellType::Triangle, nodes_per_cell: 3, nodes: corners },
            Block { shape: CellType::Line, nodes_per_cell: 2, nodes: &ends },
        ],
        point_data: Vec::new(),
        cell_data: vec![Array::indices("boundary", vec![&numbers])],
        labels,
    };
    grid.write(out)
}

/// A `.pvd` file that plays `files`, named relative to it, at times 1, 2, 3 and so on.
pub fn write_series(out: &mut dyn Write, files: &[String]) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    writeln!(out, "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
    for (step, file) in (1..).zip(files) {
        writeln!(out, "<DataSet timestep=\"{step}\" part=\"0\" file=\"{}\"/>", escaped(file))?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}
