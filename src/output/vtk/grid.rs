//! An unstructured grid as a `.vtu` file.
//!
//! vtkio lays out the XML with a mark in place of each array's values, and the values are streamed
//! into those places. Handing vtkio the values themselves costs more time than solving for them.

use std::io::{self, Write};

use serde::Serialize;
use vtkio::model::CellType;
use vtkio::xml::{AttributeData, Data, DataArray};

use super::array::Array;
use crate::mesh::Vector;
use crate::output::format::escaped;

const MARK: &str = "@values@";

pub struct Grid<'a> {
    pub points: &'a [Vector],
    pub blocks: Vec<Simplices<'a>>,
    pub point_data: Vec<Array<'a>>,
    pub cell_data: Vec<Array<'a>>,
    /// Named numbers that belong to the whole grid.
    pub labels: Vec<(String, u32)>,
}

/// Simplices of one shape.
pub struct Simplices<'a> {
    pub dimension: usize,
    pub nodes_per_cell: usize,
    pub nodes: &'a [u32],
}

impl Simplices<'_> {
    fn shape(&self) -> CellType {
        match (self.dimension, self.nodes_per_cell) {
            (1, 2) => CellType::Line,
            (1, _) => CellType::QuadraticEdge,
            (2, 3) => CellType::Triangle,
            (2, _) => CellType::QuadraticTriangle,
            (_, 4) => CellType::Tetra,
            _ => CellType::QuadraticTetra,
        }
    }
}

/// vtkio's own `Piece` can only be filled with values.
#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct Piece {
    #[serde(rename = "@NumberOfPoints")]
    point_count: usize,
    #[serde(rename = "@NumberOfCells")]
    cell_count: usize,
    point_data: AttributeData,
    cell_data: AttributeData,
    points: AttributeData,
    cells: AttributeData,
}

impl Grid<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
        writeln!(out, "<?xml version=\"1.0\"?>")?;
        write!(out, "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"{order}\"")?;
        writeln!(out, " header_type=\"UInt64\">\n<UnstructuredGrid>")?;
        self.write_labels(out)?;
        self.write_piece(out)?;
        writeln!(out, "\n</UnstructuredGrid>\n</VTKFile>")
    }

    /// vtkio has no field data.
    fn write_labels(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.labels.is_empty() {
            return Ok(());
        }
        writeln!(out, "<FieldData>")?;
        for (name, number) in &self.labels {
            write!(out, "<DataArray type=\"Int32\" Name=\"{}\"", escaped(name))?;
            writeln!(out, " NumberOfTuples=\"1\" format=\"ascii\">{number}</DataArray>")?;
        }
        writeln!(out, "</FieldData>")
    }

    fn write_piece(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut offsets, mut shapes) = (Vec::new(), Vec::new());
        for block in &self.blocks {
            let start = offsets.last().copied().unwrap_or(0);
            let cells = 1..block.nodes.len() / block.nodes_per_cell + 1;
            offsets.extend(cells.map(|cell| start + (cell * block.nodes_per_cell) as u32));
            shapes.resize(offsets.len(), block.shape() as u8);
        }
        let points = [Array::real("Points", 3, bytemuck::cast_slice(self.points))];
        let cells = [
            Array::indices("connectivity", self.blocks.iter().map(|block| block.nodes).collect()),
            Array::indices("offsets", vec![&offsets]),
            Array::bytes("types", &shapes),
        ];
        let piece = Piece {
            point_count: self.points.len(),
            cell_count: shapes.len(),
            point_data: with_active(&self.point_data),
            cell_data: with_active(&self.cell_data),
            points: marked(&points),
            cells: marked(&cells),
        };
        let layout = vtkio::xml::se::to_string(&piece).map_err(io::Error::other)?;
        let mut arrays = self.point_data.iter().chain(&self.cell_data).chain(&points).chain(&cells);
        for text in layout.split(MARK) {
            out.write_all(text.as_bytes())?;
            arrays.next().map_or(Ok(()), |array| array.write(out))?;
        }
        Ok(())
    }
}

fn marked(arrays: &[Array]) -> AttributeData {
    let describe = |array: &Array| DataArray {
        scalar_type: array.scalar_type,
        name: array.name.into(),
        num_comp: array.components(),
        data: vec![Data::Data(MARK.into())],
        ..DataArray::default()
    };
    AttributeData { data_array: arrays.iter().map(describe).collect(), ..AttributeData::default() }
}

/// The first array of each rank is the one that filters take unless told otherwise.
fn with_active(arrays: &[Array]) -> AttributeData {
    let first = |components| {
        arrays.iter().find(|array| array.components() == components).map(|array| array.name.into())
    };
    AttributeData { scalars: first(1), vectors: first(3), tensors: first(9), ..marked(arrays) }
}
