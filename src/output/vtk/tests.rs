use base64::Engine;

use super::*;
use crate::fem::lagrange::Polynomial;
use crate::fem::{FieldKind, Nodes, Rank, Shown};
use crate::mesh::square;
use crate::output::samples::vertex_field;

fn text_of(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Decodes the named array, and checks the byte count that leads it.
fn array<T: bytemuck::Pod>(text: &str, name: &str) -> Vec<T> {
    let document = roxmltree::Document::parse(text).unwrap();
    let node = document.descendants().find(|node| node.attribute("Name") == Some(name)).unwrap();
    let bytes = base64::engine::general_purpose::STANDARD.decode(node.text().unwrap()).unwrap();
    let (count, values) = bytes.split_at(8);
    assert_eq!(bytemuck::pod_read_unaligned::<u64>(count), values.len() as u64);
    values.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

#[test]
fn every_bit_survives_whatever_the_length_and_the_batches() {
    for cells in [1, 2, 3, 4, 100] {
        let mesh = square(cells, [-1.0, 2.0], [0.0, 0.7]).unwrap();
        let fields = vertex_field(&mesh, "stress", |[x, y]| [x, y, x * y, 1.0 / 3.0]);
        let text = text_of(|out| write_fields(out, &mesh, &fields));
        let points = mesh.vertices().iter().map(|at| [at.x, at.y]);
        let wide: Vec<_> = points.clone().map(|[x, y]| [x, y, 0.0]).collect();
        let tensors = points.map(|[x, y]| [x, y, 0.0, x * y, 1.0 / 3.0, 0.0, 0.0, 0.0, 0.0]);
        assert_eq!(array::<[f64; 3]>(&text, "Points"), wide);
        assert_eq!(array::<[f64; 9]>(&text, "stress"), tensors.collect::<Vec<_>>());
        assert_eq!(array::<[u32; 3]>(&text, "connectivity"), mesh.triangles());
        assert_eq!(array::<u8>(&text, "types"), vec![5; mesh.triangles().len()]);
        assert!(text.contains("<PointData Tensors=\"stress\">"));
    }
}

#[test]
fn a_jump_is_kept_beside_its_average() {
    let mesh = square(1, [0.0, 1.0], [0.0, 1.0]).unwrap();
    let nodes = Nodes { degree: 1, are_shared: false, materials: Vec::new() };
    let kind = FieldKind::discontinuous("pressure", Rank::Scalar, Shown::InFiles);
    let fields = Fields::new(&mesh, &nodes, &[kind], &|on, values| {
        values[0] = Polynomial::from_fn(3, |_| [1.0, 3.0][on.index])
    });
    let text = text_of(|out| write_fields(out, &mesh, &fields));
    let pressure = array::<f64>(&text, "pressure");
    assert_eq!(pressure, [1.0, 1.0, 1.0, 3.0, 3.0, 3.0]);
    let on_diagonal = fields.points.iter().map(|at| at.x == at.y);
    let expected = on_diagonal.zip(pressure).map(|(shared, own)| if shared { 2.0 } else { own });
    assert_eq!(array::<f64>(&text, "averaged_pressure"), expected.collect::<Vec<_>>());
}

#[test]
fn a_mesh_numbers_its_boundary_lines() {
    let mesh = square(1, [0.0, 1.0], [0.0, 1.0]).unwrap();
    let text = text_of(|out| write_mesh(out, &mesh));
    assert_eq!(array::<u8>(&text, "types"), [5, 5, 3, 3, 3, 3]);
    assert_eq!(array::<u32>(&text, "offsets"), [3, 6, 8, 10, 12, 14]);
    assert_eq!(array::<u32>(&text, "boundary"), [0, 0, 1, 2, 3, 4]);
}

#[test]
fn a_series_keeps_file_names_as_text() {
    let files = ["a.vtu".to_owned(), "\"<b> & é\".vtu".to_owned()];
    let text = text_of(|out| write_series(out, &files));
    let document = roxmltree::Document::parse(&text).unwrap();
    let steps = document.descendants().filter(|node| node.has_tag_name("DataSet"));
    let steps = steps.map(|node| ["timestep", "file"].map(|key| node.attribute(key).unwrap()));
    assert_eq!(steps.collect::<Vec<_>>(), [["1", &files[0]], ["2", &files[1]]]);
}
