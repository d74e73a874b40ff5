use super::*;
use crate::support::text::tests::{as_people_save, damaged};

fn parse_matrix(text: String) -> Result<SparseMatrix> {
    super::parse_matrix(text.into(), Part::Real)
}

fn parse_vectors(text: &str, length: usize, extra: usize) -> Result<Vec<Vec<f64>>> {
    super::parse_vectors(text, Part::Real, length, extra)
}

fn file(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n% é\n{}\n", body.replace(';', "\n"))
}

fn dense(text: String) -> Vec<Vec<f64>> {
    let matrix = parse_matrix(text).unwrap();
    let size = matrix.row_count();
    (0..size).map(|row| (0..size).map(|column| matrix.get(row, column)).collect()).collect()
}

const KINDS: [(&str, &str, [[f64; 2]; 2]); 12] = [
    ("coordinate real general", "2 2 4;1 2 .5;2 1 3;1 2 1D0;2 2 0", [[0., 1.5], [3., 0.]]),
    ("COORDINATE Integer General", "2\t2 2.0; ;1 1 -4;% aside;2 2 5", [[-4., 0.], [0., 5.]]),
    ("coordinate pattern general", "2 2 2;1 2;2 2", [[0., 1.], [0., 1.]]),
    ("coordinate pattern general", "2 2 2;1 2 7;2 2 1", [[0., 1.], [0., 1.]]),
    ("coordinate unsigned-integer symmetric", "2 2 1;2 1 3", [[0., 3.], [3., 0.]]),
    ("coordinate pattern symmetric", "2 2 1;2 1", [[0., 1.], [1., 0.]]),
    ("coordinate real symmetric", "2 2 2;1 1 2;2 1 3", [[2., 3.], [3., 0.]]),
    ("coordinate real symmetric", "2 2 2;1 1 2;1 2 3", [[2., 3.], [3., 0.]]),
    ("coordinate real skew-symmetric", "2 2 1;2 1 3", [[0., -3.], [3., 0.]]),
    ("array real general", "2 2;1;2;3;4", [[1., 3.], [2., 4.]]),
    ("array integer symmetric", "2 2;1;2;4", [[1., 2.], [2., 4.]]),
    ("array real skew-symmetric", "2 2;2", [[0., -2.], [2., 0.]]),
];

#[test]
fn every_kind_is_read_however_it_is_saved() {
    for (kind, body, expected) in KINDS {
        for bytes in as_people_save(&file(kind, body)) {
            assert_eq!(dense(text::decode(bytes).unwrap()), expected, "{kind}");
        }
    }
    let skew = dense(file("array real skew-symmetric", "3 3;1;2;3"));
    assert_eq!(skew, [[0., -1., -2.], [1., 0., -3.], [2., 3., 0.]]);
    assert_eq!(parse_matrix(file(KINDS[0].0, KINDS[0].1)).unwrap().nonzeros(), 3);
}

#[test]
fn complex_files_give_both_parts() {
    let part = |kind, body, part| {
        let matrix = super::parse_matrix(file(kind, body).into(), part)?;
        Ok::<_, Error>(
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(row, column)| matrix.get(row, column)),
        )
    };
    for (kind, body, expected) in [
        (
            "coordinate complex general",
            "2 2 2;1 2 1 2;2 1 0 3",
            [[0., 1., 0., 0.], [0., 2., 3., 0.]],
        ),
        (
            "coordinate complex symmetric",
            "2 2 2;1 1 5 6;2 1 1 2",
            [[5., 1., 1., 0.], [6., 2., 2., 0.]],
        ),
        (
            "coordinate complex hermitian",
            "2 2 2;1 1 5 0;2 1 1 2",
            [[5., 1., 1., 0.], [0., -2., 2., 0.]],
        ),
        ("array complex hermitian", "2 2;5 0;1 2;7 0", [[5., 1., 1., 7.], [0., -2., 2., 0.]]),
        ("array complex skew-symmetric", "2 2;1 2", [[0., -1., 1., 0.], [0., -2., 2., 0.]]),
    ] {
        assert_eq!([Part::Real, Part::Imaginary].map(|it| part(kind, body, it).unwrap()), expected);
    }
    let error = part("coordinate complex hermitian", "2 2 1;2 2 1 1", Part::Imaginary).unwrap_err();
    assert!(error.cause().contains("real diagonal, but that of row 2"), "{error}");
}

#[test]
fn faults_are_named_with_their_line() {
    const GENERAL: &str = "coordinate real general";
    for (kind, body, message) in [
        ("coordinate complex general", "1 1 1;1 1 1", "line 4: the line ends where an imaginary"),
        ("coordinate real", "1 1 1;1 1 1", "line 1: the banner has nothing where general"),
        ("array pattern general", "1 1", "line 1: the banner has `pattern`"),
        (GENERAL, "2 3 1;1 1 1", "line 3: the matrix is not square"),
        (GENERAL, "0 0 0", "line 3: the number of rows must be from 1"),
        (GENERAL, "2 2 2;1 1 1", "line 4: the file is truncated"),
        (GENERAL, "2 2 99999999999;1 1 1", "line 3: the number of entries is given as"),
        (GENERAL, "2 2 1;1 1 1;2 2 1", "line 3: the file has more entries"),
        (GENERAL, "2 2 2;1 1;2 2 1", "line 4: the line ends where a value"),
        (GENERAL, "2 2 1;1 1 1 0", "line 4: the line has more numbers"),
        (GENERAL, "2 2 1;0 1 1", "line 4: a row is 0, but Matrix Market counts from 1"),
        (GENERAL, "2 2 1;1 3 1", "line 4: a column is 3, outside"),
        (GENERAL, "2 2 1;1 1 1,5", "line 4: expected a value, but `1,5` has a decimal comma"),
        (GENERAL, "2 2 1;1 1 inf", "line 4: expected a value, but `inf` is not a finite"),
        (GENERAL, "1 1 2;1 1 1e308;1 1 1e308", "repeated entries add up"),
        (GENERAL, "2000000000 2000000000 1;1 1 1", "the matrix is singular"),
        ("array real general", "2000000000 2000000000;1", "line 3: the number of entries is"),
        ("coordinate real skew-symmetric", "2 2 1;1 1 1", "line 4: a skew-symmetric"),
        ("coordinate real symmetric", "2 2 2;1 2 1;2 1 1", "a symmetric file lists one triangle"),
    ] {
        let error = parse_matrix(file(kind, body)).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
    assert!(parse_matrix("1 1 1\n".into()).unwrap_err().cause().contains("not a Matrix Market"));
}

#[test]
fn right_hand_sides_come_as_columns_or_as_one_row() {
    let vectors = |kind, body| parse_vectors(&file(kind, body), 2, 0);
    assert_eq!(vectors("array real general", "2 2;1;0;3;4").unwrap(), [[1., 0.], [3., 4.]]);
    assert_eq!(vectors("coordinate real general", "2 2 1;2 2 4").unwrap(), [[0., 0.], [0., 4.]]);
    assert_eq!(vectors("array real general", "1 2;5;6").unwrap(), [[5., 6.]]);
    let error = vectors("array real general", "3 1;1;2;3").unwrap_err();
    assert_eq!(error.cause(), "the right-hand side has 3 rows, but the matrix has 2");
    let error = vectors("coordinate real general", "2 2000000000 0").unwrap_err();
    assert!(error.cause().contains("pass the limit"));
}

#[test]
fn what_is_written_reads_back_exactly_across_many_blocks() {
    let mut random = fastrand::Rng::with_seed(1);
    let floats = std::iter::repeat_with(|| f64::from_bits(random.u64(..)));
    let values: Vec<f64> = floats.filter(|value| value.abs() < 1e300).take(300_000).collect();
    let size = 200_000;
    let entry = |&value: &f64| (random.u32(..size), random.u32(..size), value);
    let entries: Vec<_> = values.iter().map(entry).collect();
    let matrix = SparseMatrix::from_triplets(size as usize, size as usize, &entries);
    let mut bytes = Vec::new();
    write_matrix(&matrix, &mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let error = parse_matrix(format!("{text}1 1 x\n")).unwrap_err().to_string();
    assert!(error.starts_with(&format!("line {}:", matrix.nonzeros() + 3)), "{error}");
    assert!(parse_matrix(text).unwrap() == matrix);

    let (vectors, mut bytes) = ([&values[..9000], &values[9000..18_000]], Vec::new());
    write_vectors(&vectors, &mut bytes).unwrap();
    assert!(parse_vectors(str::from_utf8(&bytes).unwrap(), 9000, 0).unwrap() == vectors);
}

#[test]
fn damaged_files_give_a_finite_matrix_or_an_error() {
    let mut random = fastrand::Rng::with_seed(2);
    for (kind, body, _) in KINDS.repeat(1000) {
        let Ok(text) = text::decode(damaged(file(kind, body).as_bytes(), &mut random)) else {
            continue;
        };
        if let Ok(vectors) = parse_vectors(&text, 2, 0) {
            assert!(vectors.iter().all(|vector| vector.len() == 2));
        }
        if let Ok(matrix) = parse_matrix(text) {
            let size = matrix.row_count();
            assert!(matrix.triplets().all(|(row, _, value)| row < size && value.is_finite()));
        }
    }
}
