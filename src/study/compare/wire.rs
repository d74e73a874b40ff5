//! How a system travels to a worker. Both ends are the same program on the same machine.

use std::io::{self, Read, Write};
use std::sync::Arc;

use bytemuck::Pod;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Subject;
use crate::nullspace::{Basis, Eliminate, Factorization, Method, Options, Structure};
use crate::sparse::{Cells, SparseMatrix};

#[derive(Serialize, Deserialize)]
struct Header {
    options: (Method, Basis, Factorization, Eliminate, f64, usize, bool),
    column_count: usize,
    outline: BareStructure,
}

/// A structure without its cells.
#[derive(Serialize, Deserialize)]
enum BareStructure {
    Unknown,
    Bordered { border_rows: usize },
    Assembled { per_cell: Option<usize>, border_rows: usize, symmetric: bool },
}

pub fn write_subject(out: &mut dyn Write, subject: &Subject, options: &Options) -> io::Result<()> {
    let Options {
        method, basis, factorization, eliminate, dense_factor, ranks, out_of_core, ..
    } = *options;
    let outline = match subject.structure {
        Structure::Unknown => BareStructure::Unknown,
        Structure::Bordered { border_rows } => BareStructure::Bordered { border_rows },
        Structure::Assembled { ref cells, border_rows, symmetric, .. } => {
            BareStructure::Assembled {
                per_cell: cells.as_ref().map(|it| it.per_cell),
                border_rows,
                symmetric,
            }
        }
    };
    let options = (method, basis, factorization, eliminate, dense_factor, ranks, out_of_core);
    write_json(out, &Header { options, column_count: subject.columns.len(), outline })?;
    write_numbers(out, subject.matrix.starts())?;
    write_numbers(out, subject.matrix.rows())?;
    write_numbers(out, subject.matrix.values())?;
    subject.columns.iter().try_for_each(|column| write_numbers(out, column))?;
    if let Structure::Assembled { equations, .. } = &subject.structure {
        write_numbers(out, equations)?;
    }
    if let Structure::Assembled { cells: Some(cells), .. } = &subject.structure {
        write_numbers(out, &cells.points)?;
        write_numbers(out, &cells.corners)?;
        write_numbers(out, &cells.unknowns)?;
    }
    Ok(())
}

pub fn read_subject(input: &mut dyn Read) -> io::Result<Subject> {
    let Header { options: sent, column_count, outline } = read_json(input)?;
    let mut options = Options::default();
    (
        options.method,
        options.basis,
        options.factorization,
        options.eliminate,
        options.dense_factor,
        options.ranks,
        options.out_of_core,
    ) = sent;
    let starts: Vec<u32> = read_numbers(input)?;
    let (rows, values) = (read_numbers(input)?, read_numbers(input)?);
    let matrix = Arc::new(SparseMatrix::from_parts(starts.len() - 1, starts, rows, values));
    let columns = (0..column_count).map(|_| read_numbers(input)).collect::<io::Result<_>>()?;
    let structure = match outline {
        BareStructure::Unknown => Structure::Unknown,
        BareStructure::Bordered { border_rows } => Structure::Bordered { border_rows },
        BareStructure::Assembled { per_cell, border_rows, symmetric } => {
            let equations = Arc::new(read_numbers(input)?);
            let cells = |per_cell| -> io::Result<_> {
                let (points, corners) = (read_numbers(input)?, read_numbers(input)?);
                Ok(Arc::new(Cells { points, corners, unknowns: read_numbers(input)?, per_cell }))
            };
            Structure::Assembled {
                cells: per_cell.map(cells).transpose()?,
                equations,
                border_rows,
                symmetric,
            }
        }
    };
    Ok(Subject { matrix, columns, structure, options })
}

pub fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    write_numbers(out, &serde_json::to_vec(value)?)
}

pub fn read_json<T: DeserializeOwned>(input: &mut dyn Read) -> io::Result<T> {
    Ok(serde_json::from_slice(&read_numbers(input)?)?)
}

pub fn write_numbers<T: Pod>(out: &mut dyn Write, numbers: &[T]) -> io::Result<()> {
    out.write_all(&numbers.len().to_ne_bytes())?;
    out.write_all(bytemuck::cast_slice(numbers))
}

pub fn read_numbers<T: Pod>(input: &mut dyn Read) -> io::Result<Vec<T>> {
    let mut count = [0; size_of::<usize>()];
    input.read_exact(&mut count)?;
    let mut numbers = vec![T::zeroed(); usize::from_ne_bytes(count)];
    input.read_exact(bytemuck::cast_slice_mut(&mut numbers))?;
    Ok(numbers)
}
