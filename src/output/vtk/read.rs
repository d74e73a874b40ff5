//! Reads one field back from a `.vtu` file.
//!
//! vtkio's reader trusts a file's counts, so here each is checked against the data.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use roxmltree::{Document, Node};

use crate::fem::{Field, FieldKind, Fields, Vector};
use crate::support::{Error, Result, text};

const MAX_FILE_BYTES: u64 = 4_000_000_000;

/// Each type of VTK cell that holds fields, with its dimension and its nodes.
const SHAPES: [(f64, usize, usize); 4] = [(5.0, 2, 3), (22.0, 2, 6), (10.0, 3, 4), (24.0, 3, 10)];

pub fn read_field(path: &Path, kind: FieldKind) -> Result<Fields> {
    let bytes = text::read_bytes(path, MAX_FILE_BYTES)?;
    parse(bytes, kind).map_err(|error| error.in_file(path))
}

pub(super) fn parse(bytes: Vec<u8>, kind: FieldKind) -> Result<Fields> {
    let refuse =
        |cause: &str| Error::bad_input(format!("{cause}; give a .vtu file as meanzero wrote it"));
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
    if root.has_attribute("compressor")
        || root.attribute("header_type").is_some_and(|it| it != "UInt64")
    {
        return Err(refuse("its arrays are compressed, or packed in another way"));
    }
    let arrays = |group: &'static str| {
        let groups = piece.children().filter(move |node| node.has_tag_name(group));
        groups.flat_map(|group| group.children()).filter(|node| node.has_tag_name("DataArray"))
    };
    let read = |group: &'static str, name: &str| {
        let found =
            arrays(group).find(|array| array.attribute("Name") == Some(name)).ok_or_else(|| {
                let names =
                    Vec::from_iter(arrays(group).filter_map(|array| array.attribute("Name")));
                Error::bad_input(format!(
                    "there is no array `{name}`; <{group}> has [{}]",
                    names.join(", ")
                ))
            })?;
        numbers(found, root.attribute("byte_order") == Some("BigEndian")).map_err(|cause| {
            let line = document.text_pos_at(found.range().start).row as usize;
            Error::bad_input(format!("the array `{name}` is damaged: {cause}")).at_line(line)
        })
    };
    let damaged = |cause: &str| Error::bad_input(format!("the file is damaged: {cause}"));

    let (types, nodes) = (read("Cells", "types")?, read("Cells", "connectivity")?);
    let shape =
        SHAPES.into_iter().find(|shape| !types.is_empty() && types.iter().all(|&it| it == shape.0));
    let (_, dimension, nodes_per_cell) =
        shape.ok_or_else(|| refuse("its cells are not all triangles or all tetrahedra"))?;
    if dimension != kind.dimension {
        let cause = format!(
            "its mesh has {dimension} dimensions, but that of the case has {}",
            kind.dimension
        );
        return Err(Error::bad_input(cause));
    }
    let (coordinates, values) = (read("Points", "Points")?, read("PointData", kind.name)?);
    let points = Vec::from_iter(coordinates.as_chunks::<3>().0.iter().map(|&at| Vector::from(at)));
    let is_node = |node: &f64| node.fract() == 0.0 && (0.0..points.len() as f64).contains(node);
    if nodes.len() != types.len() * nodes_per_cell || !nodes.iter().all(is_node) {
        return Err(damaged("its cells do not fit its points"));
    }
    let stored = if kind.components() == 1 { 1 } else { 3 };
    if values.len() != stored * points.len() {
        return Err(damaged(&format!(
            "`{}` has {} values for {} points",
            kind.name,
            values.len(),
            points.len()
        )));
    }
    let values = values.chunks(stored).flat_map(|all| &all[..kind.components()]).copied().collect();
    let cells = nodes.iter().map(|&node| node as u32).collect();
    Ok(Fields { points, nodes_per_cell, cells, fields: vec![Field { kind, values }] })
}

fn numbers(array: Node, is_big_endian: bool) -> std::result::Result<Vec<f64>, String> {
    let words = array
        .children()
        .filter_map(|node| node.text().filter(|_| node.is_text()))
        .flat_map(str::split_whitespace);
    let values: Vec<f64> = match array.attribute("format") {
        Some("ascii") => {
            let number =
                |word: &str| word.parse().map_err(|_| format!("`{word:.20}` is no number"));
            words.map(number).collect::<std::result::Result<_, _>>()?
        }
        Some("binary") => {
            let bytes =
                STANDARD.decode(words.collect::<String>()).map_err(|_| "it is not base64")?;
            let whole = |bytes: &[u8]| {
                let append = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
                if is_big_endian {
                    bytes.iter().fold(0, append)
                } else {
                    bytes.iter().rfold(0, append)
                }
            };
            let (width, value): (usize, fn(u64) -> f64) = match array.attribute("type") {
                Some("Float64") => (8, f64::from_bits),
                Some("Int32") => (4, |bits| f64::from(bits as i32)),
                Some("UInt8") => (1, |bits| bits as f64),
                other => return Err(format!("its type is {}", other.unwrap_or("missing"))),
            };
            let data =
                bytes.split_at_checked(8).filter(|(count, data)| whole(count) == data.len() as u64);
            let (_, data) = data.ok_or("its length is not the one that it states")?;
            data.chunks_exact(width).map(|bytes| value(whole(bytes))).collect()
        }
        _ => return Err("its values are not inside it".into()),
    };
    match values.iter().position(|value| value.is_nan() || value.abs() > 1e100) {
        Some(at) => Err(format!("its value {} is {:e}", at + 1, values[at])),
        None => Ok(values),
    }
}
