//! The body of a Matrix Market file, parsed in parallel blocks of lines.

use rayon::prelude::*;

use super::header::{Header, Layout, Part, Symmetry};
use crate::sparse::SparseMatrix;
use crate::support::text::Words;
use crate::support::{Error, Result, memory};

const BLOCK_BYTES: usize = 1 << 18;

/// The peak for one entry, on its way into a compressed matrix.
const BYTES_PER_ENTRY: u64 = 44;

/// A row and a column, counted from 0, and a value.
pub type Entry = (u32, u32, f64);

/// Every entry, with those that symmetry implies. The zeros of an array are left out.
pub fn parse(header: &Header, part: Part, mut words: Words) -> Result<Vec<Entry>> {
    let total = header.count * if header.symmetry == Symmetry::General { 1 } else { 2 };
    if total > SparseMatrix::MAX_SIZE {
        let limit = SparseMatrix::MAX_SIZE;
        return Err(words.error(format!("{total} entries pass the limit of {limit}")));
    }
    memory::ensure_fits(total as u64 * BYTES_PER_ENTRY, "reading this matrix")?;
    let size_line = words;
    let mut entries: Vec<Entry> = Vec::new();
    while !words.rest().is_empty() && entries.len() <= header.count {
        let blocks = [(); 32].map(|()| words.split_off_lines(BLOCK_BYTES));
        let parsed: Vec<_> =
            blocks.par_iter().map(|&block| parse_block(header, part, block)).collect();
        for block in parsed {
            entries.extend(block?);
        }
    }
    let (announced, found) = (header.count, entries.len());
    if found < announced {
        let counts = format!("it has {found} entries of the {announced} that are announced");
        return Err(words.error(format!("the file is truncated: {counts}")));
    } else if found > announced {
        let cause = format!("the file has more entries than the {announced} announced here");
        return Err(size_line.error(cause));
    }
    if header.layout == Layout::Array {
        place_array(header, &mut entries);
    }
    if (header.symmetry, part) == (Symmetry::Hermitian, Part::Imaginary)
        && let Some((row, ..)) = entries.iter().find(|entry| entry.0 == entry.1 && entry.2 != 0.0)
    {
        let cause =
            format!("a hermitian matrix has a real diagonal, but that of row {} is not", row + 1);
        return Err(Error::bad_input(cause));
    }
    mirror(header.symmetry, part, &mut entries)?;
    Ok(entries)
}

fn parse_block(header: &Header, part: Part, mut words: Words) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let read = |words: &mut Words| {
        let real = words.real("a value")?;
        if !header.is_complex {
            return Ok(real);
        }
        let imaginary = words.stay_on_line("an imaginary part")?.real("an imaginary part")?;
        Ok::<_, Error>(if part == Part::Real { real } else { imaginary })
    };
    while words.has_more() {
        if header.layout == Layout::Array {
            entries.push((0, 0, read(&mut words)?));
            continue;
        }
        let row = index(&mut words, header.rows, "a row")?;
        let column = index(words.stay_on_line("a column")?, header.columns, "a column")?;
        let value = match header.layout {
            Layout::Pattern if words.has_more_on_line() => words.real("a value").map(|_| 1.0)?,
            Layout::Pattern => 1.0,
            _ => read(words.stay_on_line("a value")?)?,
        };
        if words.has_more_on_line() {
            return Err(words.error("the line has more numbers than the banner's kind of entry"));
        } else if header.symmetry == Symmetry::Skew && row == column && value != 0.0 {
            return Err(words.error("a skew-symmetric matrix has only zeros on its diagonal"));
        }
        entries.push((row, column, value));
    }
    Ok(entries)
}

#[inline]
fn index(words: &mut Words, count: usize, what: &str) -> Result<u32> {
    match words.integer(what)? {
        0 => Err(words.error(format!("{what} is 0, but Matrix Market counts from 1"))),
        index if (1..=count as i64).contains(&index) => Ok(index as u32 - 1),
        index => Err(words.error(format!("{what} is {index}, outside the range 1 to {count}"))),
    }
}

fn place_array(header: &Header, entries: &mut Vec<Entry>) {
    let places = (0..header.columns as u32).flat_map(|column| {
        let first_row = match header.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric | Symmetry::Hermitian => column,
            Symmetry::Skew => column + 1,
        };
        (first_row..header.rows as u32).map(move |row| (row, column))
    });
    for (entry, place) in entries.iter_mut().zip(places) {
        (entry.0, entry.1) = place;
    }
    entries.retain(|entry| entry.2 != 0.0);
}

fn mirror(symmetry: Symmetry, part: Part, entries: &mut Vec<Entry>) -> Result<()> {
    let sign = match symmetry {
        Symmetry::General => return Ok(()),
        Symmetry::Hermitian if part == Part::Imaginary => -1.0,
        Symmetry::Symmetric | Symmetry::Hermitian => 1.0,
        Symmetry::Skew => -1.0,
    };
    if let Some((row, column)) = listed_on_both_sides(entries) {
        let (row, column) = (row + 1, column + 1);
        return Err(Error::bad_input(format!(
            "a symmetric file lists one triangle, but this has both ({row}, {column}) and \
             ({column}, {row}); write `general` in the banner if it lists every entry"
        )));
    }
    entries.reserve_exact(entries.len());
    for at in 0..entries.len() {
        let (row, column, value) = entries[at];
        if row != column {
            entries.push((column, row, sign * value));
        }
    }
    Ok(())
}

/// Such a pair could mean its sum or one of the two, so it is not guessed at.
fn listed_on_both_sides(entries: &[Entry]) -> Option<(u32, u32)> {
    let above = entries.iter().filter(|entry| entry.0 < entry.1);
    let mut mirrored: Vec<(u32, u32)> = above.map(|entry| (entry.1, entry.0)).collect();
    mirrored.par_sort_unstable();
    let below = entries.iter().filter(|entry| entry.0 > entry.1);
    below.map(|entry| (entry.0, entry.1)).find(|place| mirrored.binary_search(place).is_ok())
}
