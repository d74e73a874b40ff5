//! Files for ParaView and VTK.

mod array;
mod averaged;
mod grid;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use super::format::escaped;
use crate::fem::{Field, Fields, lagrange};
use crate::mesh::Mesh;
use array::Array;
use grid::{Grid, Simplices};

/// A `.vtu` file with every field as point data, which is what ParaView's filters work on.
pub fn write_fields(out: &mut dyn Write, mesh: &Mesh, fields: &Fields) -> io::Result<()> {
    write_labelled(out, mesh, fields, Vec::new(), &[])
}

/// The same for the real part of a mode. Any imaginary part's fields have names that say so.
pub fn write_mode(out: &mut dyn Write, mesh: &Mesh, parts: &[Fields]) -> io::Result<()> {
    write_labelled(out, mesh, &parts[0], Vec::new(), parts.get(1).map_or(&[], |it| &it.fields))
}

/// As [`write_fields`], with the field data `converged` = 0, which stays when the file is renamed.
pub fn write_unconverged(out: &mut dyn Write, mesh: &Mesh, fields: &Fields) -> io::Result<()> {
    write_labelled(out, mesh, fields, vec![("converged".to_owned(), 0)], &[])
}

fn write_labelled(
    out: &mut dyn Write,
    mesh: &Mesh,
    fields: &Fields,
    mut labels: Vec<(String, u32)>,
    imaginary: &[Field],
) -> io::Result<()> {
    let names = Vec::from_iter(imaginary.iter().map(|it| format!("{}_imaginary", it.kind.name)));
    let imaginary = names.iter().zip(imaginary);
    let imaginary = imaginary.map(|(name, it)| Array::real(name, it.kind.components(), &it.values));
    let (dimension, nodes_per_cell) = (mesh.dimension(), fields.nodes_per_cell);
    let averaged = averaged::scalars(mesh, fields);
    let averaged = averaged.iter().map(|(name, values)| Array::real(name, 1, values));
    let exact = fields
        .fields
        .iter()
        .map(|field| Array::real(field.kind.name, field.kind.components(), &field.values));
    let regions = regions(mesh, &mut labels);
    let errors = Some(&fields.error_indicator)
        .filter(|it| !it.is_empty())
        .map(|it| Array::real("error_indicator", 1, it));
    let grid = Grid {
        points: &fields.points,
        blocks: vec![Simplices { dimension, nodes_per_cell, nodes: &fields.cells }],
        point_data: averaged.chain(exact).chain(imaginary).collect(),
        cell_data: regions
            .iter()
            .map(|numbers| Array::indices("region", vec![numbers]))
            .chain(errors)
            .collect(),
        labels,
    };
    grid.write(out)
}

/// The number of each cell's region, if there are any, whose names join `labels`.
fn regions(mesh: &Mesh, labels: &mut Vec<(String, u32)>) -> Option<Vec<u32>> {
    labels.extend(mesh.regions().iter().map(|region| format!("region_{}", region.name)).zip(1..));
    (!mesh.regions().is_empty()).then(|| mesh.smallest_regions())
}

/// A `.vtu` file of the cells, and then the facets of each boundary. The cell array
/// `boundary` is 0 on the former and counts the boundaries from 1; the field data names them.
pub fn write_mesh(out: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let mut numbers = vec![0; mesh.cell_count()];
    let degree = if mesh.curved_cells() > 0 { 2 } else { 1 };
    let (nodes, mut of_facets, mut labels) = (Fields::blank(mesh, degree), Vec::new(), Vec::new());
    for (number, boundary) in (1..).zip(mesh.boundaries()) {
        labels.push((boundary.name.clone(), number));
        for facet in boundary.facets.iter().map(|&at| &mesh.facets()[at as usize]) {
            of_facets.extend(
                lagrange::nodes_on(facet, degree).map(|node| nodes.nodes_of(facet.cell)[node]),
            );
            numbers.push(number);
        }
    }
    let dimension = mesh.dimension();
    let mut regions = regions(mesh, &mut labels);
    regions.iter_mut().for_each(|regions| regions.resize(numbers.len(), 0));
    let regions = regions.iter().map(|numbers| Array::indices("region", vec![numbers]));
    let grid = Grid {
        points: &nodes.points,
        blocks: vec![
            Simplices { dimension, nodes_per_cell: nodes.nodes_per_cell, nodes: &nodes.cells },
            Simplices {
                dimension: dimension - 1,
                nodes_per_cell: lagrange::node_count(dimension - 1, degree),
                nodes: &of_facets,
            },
        ],
        point_data: Vec::new(),
        cell_data: [Array::indices("boundary", vec![&numbers])]
            .into_iter()
            .chain(regions)
            .collect(),
        labels,
    };
    grid.write(out)
}

/// A `.pvd` file that plays `files`, each at its time and named relative to it.
pub fn write_series(
    out: &mut dyn Write,
    files: impl IntoIterator<Item = (f64, String)>,
) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    writeln!(out, "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
    for (step, file) in files {
        writeln!(out, "<DataSet timestep=\"{step}\" part=\"0\" file=\"{}\"/>", escaped(&file))?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}
