//! Writes Matrix Market files whose floats read back exactly.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use crate::sparse::SparseMatrix;

/// Every stored entry, as `coordinate real general`.
pub fn write_matrix(matrix: &SparseMatrix, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "{} {} {}", matrix.row_count(), matrix.column_count(), matrix.nonzeros())?;
    let starts = matrix.starts();
    write_lines(matrix.nonzeros(), out, |entries, text| {
        // The number of columns that start at or before an entry is its column, counted from 1.
        let mut column = starts.partition_point(|&start| start as usize <= entries.start);
        for at in entries {
            while starts[column] as usize <= at {
                column += 1;
            }
            writeln!(text, "{} {column} {:?}", matrix.rows()[at] + 1, matrix.values()[at])?;
        }
        Ok(())
    })
}

/// Vectors of one length, as the columns of an `array real general`.
pub fn write_vectors(vectors: &[impl AsRef<[f64]>], out: &mut dyn Write) -> io::Result<()> {
    write_array::<1>("real", vectors, out)
}

/// The same for vectors in which each imaginary part follows its real part.
pub fn write_complex_vectors(vectors: &[Vec<f64>], out: &mut dyn Write) -> io::Result<()> {
    write_array::<2>("complex", vectors, out)
}

fn write_array<const PARTS: usize>(
    field: &str,
    vectors: &[impl AsRef<[f64]>],
    out: &mut dyn Write,
) -> io::Result<()> {
    let length = vectors.first().map_or(0, |vector| vector.as_ref().len() / PARTS);
    writeln!(out, "%%MatrixMarket matrix array {field} general\n{length} {}", vectors.len())?;
    vectors.iter().map(|vector| vector.as_ref().as_chunks::<PARTS>().0).try_for_each(|values| {
        write_lines(values.len(), out, |rows, text| {
            values[rows].iter().try_for_each(|parts| match parts[..] {
                [real, imaginary] => writeln!(text, "{real:?} {imaginary:?}"),
                _ => writeln!(text, "{:?}", parts[0]),
            })
        })
    })
}

/// Formats blocks of lines in parallel, a few at a time so that little text is held.
fn write_lines(
    count: usize,
    out: &mut dyn Write,
    format: impl Fn(Range<usize>, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    const BLOCK_LINES: usize = 8192;
    let mut texts = vec![Vec::new(); 32];
    for first in (0..count).step_by(BLOCK_LINES * texts.len()) {
        texts.par_iter_mut().enumerate().try_for_each(|(block, text)| {
            text.clear();
            let start = first + block * BLOCK_LINES;
            format(start.min(count)..(start + BLOCK_LINES).min(count), text)
        })?;
        texts.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}
