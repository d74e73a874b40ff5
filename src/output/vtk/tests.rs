use base64::Engine;

use super::*;
use crate::fem::lagrange::Polynomial;
use crate::fem::transfer::{Donor, nodes_of};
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
    let text = text_of(|out| write_series(out, [1.0, 2.0].into_iter().zip(files.clone())));
    let document = roxmltree::Document::parse(&text).unwrap();
    let steps = document.descendants().filter(|node| node.has_tag_name("DataSet"));
    let steps = steps.map(|node| ["timestep", "file"].map(|key| node.attribute(key).unwrap()));
    assert_eq!(steps.collect::<Vec<_>>(), [["1", &files[0]], ["2", &files[1]]]);
}

#[test]
fn a_field_is_read_back_and_no_damage_makes_the_reader_panic() {
    let mesh = crate::mesh::square(2, [0.0, 1.0], [0.0, 1.0]).unwrap();
    let fields = crate::output::samples::vertex_field(&mesh, "v", |[x, y]| [x / 3.0, -y]);
    let (whole, kind) = (text_of(|out| write_fields(out, &mesh, &fields)), fields.fields[0].kind);
    let read = crate::data::vtu::parse(whole.clone().into(), &[kind]).unwrap();
    assert_eq!((read.points, read.cells), (fields.points, fields.cells));
    assert_eq!(read.fields[0].values, fields.fields[0].values);

    let (mut random, mut refused) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..3000 {
        let (mut bytes, at) = (whole.clone().into_bytes(), random.usize(..whole.len() - 8));
        match random.u8(..3) {
            0 => bytes[at] = random.alphanumeric() as u8,
            1 => drop(bytes.drain(at..at + random.usize(1..8))),
            _ => bytes.truncate(at),
        }
        let Ok(read) = crate::data::vtu::parse(bytes, &[kind]).inspect_err(|_| refused += 1) else {
            continue;
        };
        let space = crate::fem::Space::new(&mesh, &[crate::fem::lagrange::layout(2)]).unwrap();
        let values = Donor::new(std::borrow::Cow::Borrowed(&read))
            .values_at(&read.fields[0], &mesh, &nodes_of(&space, 0))
            .0;
        assert!(values.iter().all(|value| value.sum().is_finite()));
    }
    assert!(refused > 2000);
}
