//! Reads fields back from a `.vtu` file.
//!
//! vtkio's reader trusts a file's counts, so here each is checked against the data.

use std::path::Path;

use roxmltree::Document;

use super::vtu_array::numbers;
use crate::fem::{Field, FieldKind, Fields, Rank, Shown, Vector};
use crate::support::{Error, Result, text};

const MAX_FILE_BYTES: u64 = 4_000_000_000;

/// The XML before any appended data is shorter.
const MAX_HEAD_BYTES: usize = 100_000;

/// Each type of VTK cell that holds fields, with its dimension and its nodes.
const SHAPES: [(f64, usize, usize); 4] = [(5.0, 2, 3), (22.0, 2, 6), (10.0, 3, 4), (24.0, 3, 10)];

pub fn read_fields(path: &Path, kinds: &[FieldKind]) -> Result<Fields> {
    let bytes = text::read_bytes(path, MAX_FILE_BYTES)?;
    parse(bytes, kinds).map_err(|error| error.in_file(path))
}

/// The one field of the result is the scalar array of this `name`, or a component such as `stress_xy`.
pub fn read_scalar(path: &Path, name: &str) -> Result<Fields> {
    let pick = |arrays: &Arrays, dimension: usize, points: usize| {
        let (array, suffix) = match name.rfind('_') {
            Some(at) if !arrays.names.contains(&name) && arrays.names.contains(&&name[..at]) => {
                name.split_at(at)
            }
            _ => (name, ""),
        };
        let values = (arrays.read)(array)?;
        let ranks =
            [Rank::Scalar, Rank::Vector, Rank::Principal, Rank::Tensor].map(|it| it.suffixes(3));
        let mut fitting = ranks.iter().filter(|it| it.len() * points == values.len()).peekable();
        let example = fitting.peek().map(|it| format!("; name one, such as `{array}{}`", it[0]));
        let (width, component) = fitting
            .find_map(|all| Some((all.len(), all.iter().position(|&it| it == suffix)?)))
            .ok_or_else(|| {
                let count = values.len() / points;
                Error::bad_input(format!(
                    "`{name}` is no scalar: `{array}` has {count} at each point{}",
                    example.unwrap_or_default()
                ))
            })?;
        let kind =
            FieldKind { dimension, ..FieldKind::continuous("", Rank::Scalar, Shown::InFiles) };
        Ok(vec![Field {
            kind,
            values: values.into_iter().skip(component).step_by(width).collect(),
        }])
    };
    parse_with(text::read_bytes(path, MAX_FILE_BYTES)?, pick).map_err(|error| error.in_file(path))
}

/// The point data of a file.
struct Arrays<'a> {
    names: Vec<&'a str>,
    read: &'a dyn Fn(&str) -> Result<Vec<f64>>,
}

fn damaged(cause: &str) -> Error {
    Error::bad_input(format!("the file is damaged: {cause}"))
}

pub fn parse(bytes: Vec<u8>, kinds: &[FieldKind]) -> Result<Fields> {
    parse_with(bytes, |arrays, dimension, points| {
        if dimension != kinds[0].dimension {
            return Err(Error::bad_input(other_dimension(dimension, kinds[0].dimension)));
        }
        let field = |&kind: &FieldKind| {
            let (values, count) = ((arrays.read)(kind.name)?, kind.components());
            let stored = if count == 1 || values.len() == dimension * points { count } else { 3 };
            if values.len() != stored * points {
                return Err(damaged(&format!(
                    "`{}` has {} values for {points} points",
                    kind.name,
                    values.len()
                )));
            }
            Ok(Field {
                kind,
                values: values.chunks(stored).flat_map(|all| &all[..count]).copied().collect(),
            })
        };
        kinds.iter().map(field).collect()
    })
}

pub fn other_dimension(own: usize, wanted: usize) -> String {
    format!("its mesh has {own} dimensions, but that of the case has {wanted}")
}

/// `pick` makes the fields, and is told the dimension and the number of points.
fn parse_with(
    bytes: Vec<u8>,
    pick: impl FnOnce(&Arrays, usize, usize) -> Result<Vec<Field>>,
) -> Result<Fields> {
    let refuse = |cause: &str| Error::bad_input(format!("{cause}; give a .vtu file of a solution"));
    let raw = b"encoding=\"raw\"";
    if bytes[..bytes.len().min(MAX_HEAD_BYTES)].windows(raw.len()).any(|it| it == raw) {
        let cause =
            "its arrays are appended as raw bytes; save it with the data mode Binary or Ascii";
        return Err(Error::bad_input(cause));
    }
    let text = text::decode(bytes).map_err(|_| refuse("this is not a text file"))?;
    let document =
        Document::parse(text.trim_start()).map_err(|cause| match text.contains("<VTKFile") {
            true => Error::bad_input(format!("the file is damaged or cut short: {cause}")),
            false => refuse("this is not a VTK file"),
        })?;
    let root = document.root_element();
    let mut pieces = root.descendants().filter(|node| node.has_tag_name("Piece"));
    let (Some(piece), None, Some("UnstructuredGrid")) =
        (pieces.next(), pieces.next(), root.attribute("type"))
    else {
        return Err(refuse("this is not one unstructured grid"));
    };
    let is_text =
        piece.descendants().all(|it| it.attribute("format").is_none_or(|it| it == "ascii"));
    if let Some(other) =
        root.attribute("compressor").filter(|&it| it != "vtkZLibDataCompressor" && !is_text)
    {
        return Err(Error::bad_input(format!(
            "it is compressed by {other:.40}; save it with zlib, or with no compression"
        )));
    }
    let arrays = |group: &'static str| {
        let groups = piece.children().filter(move |node| node.has_tag_name(group));
        groups.flat_map(|group| group.children()).filter(|node| node.has_tag_name("DataArray"))
    };
    let read = |group: &'static str, name: &str| {
        let found = arrays(group)
            .find(|array| group == "Points" || array.attribute("Name") == Some(name))
            .ok_or_else(|| {
                let names =
                    Vec::from_iter(arrays(group).filter_map(|array| array.attribute("Name")));
                Error::bad_input(format!(
                    "there is no array `{name}`; <{group}> has [{}]",
                    names.join(", ")
                ))
            })?;
        numbers(found).map_err(|cause| {
            let line = document.text_pos_at(found.range().start).row as usize;
            Error::bad_input(format!("the array `{name}` is damaged: {cause}")).at_line(line)
        })
    };

    let (types, nodes) = (read("Cells", "types")?, read("Cells", "connectivity")?);
    let shape =
        SHAPES.into_iter().find(|shape| !types.is_empty() && types.iter().all(|&it| it == shape.0));
    let (_, dimension, nodes_per_cell) =
        shape.ok_or_else(|| refuse("its cells are not all triangles or all tetrahedra"))?;
    let coordinates = read("Points", "Points")?;
    let points = Vec::from_iter(coordinates.as_chunks::<3>().0.iter().map(|&at| Vector::from(at)));
    let is_node = |node: &f64| node.fract() == 0.0 && (0.0..points.len() as f64).contains(node);
    if nodes.len() != types.len() * nodes_per_cell || !nodes.iter().all(is_node) {
        return Err(damaged("its cells do not fit its points"));
    }
    let names = arrays("PointData").filter_map(|array| array.attribute("Name")).collect();
    let fields =
        pick(&Arrays { names, read: &|name| read("PointData", name) }, dimension, points.len())?;
    let cells = nodes.iter().map(|&node| node as u32).collect();
    Ok(Fields { points, nodes_per_cell, cells, fields, error_indicator: Vec::new() })
}
