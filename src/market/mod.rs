//! Matrix Market files.

mod entries;
mod header;
#[cfg(test)]
mod tests;
mod write;

pub use write::{write_complex_vectors, write_matrix, write_vectors};

use std::borrow::Cow;
use std::path::Path;

use crate::sparse::SparseMatrix;
use crate::support::text::{self, Words};
use crate::support::{Error, ErrorKind, Result, memory};
use header::{Header, Part};

const MAX_FILE_BYTES: u64 = 64_000_000_000;

/// The most right-hand sides in one file.
const MAX_VECTORS: usize = 100_000;

/// Up to this order, a matrix with too few entries is left to the solver, which names the row.
const SMALL_ORDER: usize = 1_000_000;

/// What a file holds. Only a complex one has an `imaginary` part.
pub struct Parts<T> {
    pub real: T,
    pub imaginary: Option<T>,
}

/// A square matrix, with both triangles stored and repeated entries summed.
pub fn read_matrix(path: &Path) -> Result<Parts<SparseMatrix>> {
    read(path, parse_matrix)
}

/// The columns of a matrix with `length` rows, or with `extra` more. A single row of such a length
/// is one vector too.
pub fn read_vectors(path: &Path, length: usize, extra: usize) -> Result<Parts<Vec<Vec<f64>>>> {
    read(path, |text, part| parse_vectors(&text, part, length, extra))
}

/// A row for each constraint on `unknowns` unknowns. The file may hold them as columns instead.
pub fn read_constraints(path: &Path, unknowns: usize) -> Result<Parts<SparseMatrix>> {
    read(path, |text, part| parse_constraints(&text, part, unknowns))
}

/// The last `parse` owns the text, and may free it early.
fn read<T>(path: &Path, parse: impl Fn(Cow<str>, Part) -> Result<T>) -> Result<Parts<T>> {
    let text = text::read(path, MAX_FILE_BYTES)?;
    let parts = || {
        let is_complex = Header::parse(&mut Words::new(text.as_bytes(), b'%'))?.is_complex;
        let imaginary = is_complex.then(|| parse(Cow::from(&text), Part::Imaginary)).transpose()?;
        Ok(Parts { real: parse(text.into(), Part::Real)?, imaginary })
    };
    parts().map_err(|error: Error| error.in_file(path))
}

fn parse_constraints(text: &str, part: Part, unknowns: usize) -> Result<SparseMatrix> {
    let mut words = Words::new(text.as_bytes(), b'%');
    let header = Header::parse(&mut words)?;
    let Header { rows, columns, .. } = header;
    if rows.max(columns) != unknowns {
        return Err(words.error(format!(
            "the constraints are {rows} by {columns}, but need a row each, with a column for each \
             of the matrix's {unknowns} unknowns"
        )));
    }
    let matrix = SparseMatrix::from_triplets(rows, columns, &entries::parse(&header, part, words)?);
    ensure_finite(matrix.values())?;
    Ok(if columns == unknowns { matrix } else { matrix.transposed() })
}

fn parse_matrix(text: Cow<str>, part: Part) -> Result<SparseMatrix> {
    let mut words = Words::new(text.as_bytes(), b'%');
    let header = Header::parse(&mut words)?;
    let Header { rows, columns, .. } = header;
    if rows != columns {
        return Err(words.error(format!("the matrix is not square: it is {rows} by {columns}")));
    }
    let entries = entries::parse(&header, part, words)?;
    drop(text);
    if rows > entries.len().max(SMALL_ORDER) {
        let fault = format!("its {} entries leave some of its {rows} rows empty", entries.len());
        return Err(Error::new(ErrorKind::Singular, format!("the matrix is singular: {fault}")));
    }
    let matrix = SparseMatrix::from_triplets(rows, columns, &entries);
    ensure_finite(matrix.values())?;
    Ok(matrix)
}

fn parse_vectors(text: &str, part: Part, length: usize, extra: usize) -> Result<Vec<Vec<f64>>> {
    let mut words = Words::new(text.as_bytes(), b'%');
    let header = Header::parse(&mut words)?;
    let given = if header.rows == 1 { header.columns } else { header.rows };
    let length = if given == length + extra { given } else { length };
    let is_row = header.rows != length && (header.rows, header.columns) == (1, length);
    let count = if is_row { 1 } else { header.columns };
    if !is_row && header.rows != length {
        let rows = header.rows;
        let cause = format!("the right-hand side has {rows} rows, but the matrix has {length}");
        return Err(words.error(cause));
    } else if count > MAX_VECTORS {
        return Err(
            words.error(format!("{count} right-hand sides pass the limit of {MAX_VECTORS}"))
        );
    }
    let entries = entries::parse(&header, part, words)?;
    memory::ensure_fits(8 * length as u64 * count as u64, "holding the right-hand sides")?;
    let mut vectors = vec![vec![0.0; length]; count];
    for (row, column, value) in entries {
        let (vector, at) = if is_row { (row, column) } else { (column, row) };
        vectors[vector as usize][at as usize] += value;
    }
    vectors.iter().try_for_each(|vector| ensure_finite(vector))?;
    Ok(vectors)
}

fn ensure_finite(sums: &[f64]) -> Result<()> {
    if sums.iter().all(|sum| sum.is_finite()) {
        return Ok(());
    }
    Err(Error::bad_input("repeated entries add up to more than a float can hold"))
}
