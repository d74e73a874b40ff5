//! The banner and the size line of a Matrix Market file.

use crate::sparse::SparseMatrix;
use crate::support::Result;
use crate::support::text::{Words, decode_line};

const EXAMPLE: &str = "`%%MatrixMarket matrix coordinate real general`";

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// A row, a column and a value on each line.
    Coordinate,
    /// A row and a column on each line, for the value 1. SciPy may add a value, which is not used.
    Pattern,
    /// Every value, column by column.
    Array,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// A complex file is read once for each part.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Real,
    Imaginary,
}

pub struct Header {
    pub layout: Layout,
    pub symmetry: Symmetry,
    pub is_complex: bool,
    pub rows: usize,
    pub columns: usize,
    /// How many entries the file lists.
    pub count: usize,
}

impl Header {
    /// Leaves `words` at the end of the size line.
    pub fn parse(words: &mut Words) -> Result<Self> {
        let (layout, symmetry, is_complex) = banner(words)?;
        let rows = order(words, "the number of rows")?;
        let columns = order(words.stay_on_line("the number of columns")?, "the number of columns")?;
        if symmetry != Symmetry::General && rows != columns {
            let size = format!("{rows} by {columns}");
            return Err(words.error(format!("the matrix is not square ({size}), so not symmetric")));
        }
        let what = "the number of entries";
        let count = match (layout, symmetry) {
            (Layout::Array, Symmetry::General) => rows as i64 * columns as i64,
            (Layout::Array, Symmetry::Symmetric | Symmetry::Hermitian) => {
                rows as i64 * (rows as i64 + 1) / 2
            }
            (Layout::Array, Symmetry::Skew) => rows as i64 * (rows as i64 - 1) / 2,
            _ => words.stay_on_line(what)?.integer(what)?,
        };
        if words.has_more_on_line() {
            let form = if layout == Layout::Array { "an array" } else { "a coordinate" };
            return Err(words.error(format!("the size line has too many numbers for {form} file")));
        }
        Ok(Self {
            layout,
            symmetry,
            is_complex,
            rows,
            columns,
            count: words.check_count(count, what)?,
        })
    }
}

fn order(words: &mut Words, what: &str) -> Result<usize> {
    const LIMIT: usize = SparseMatrix::MAX_SIZE;
    let value = words.integer(what)?;
    let allowed = usize::try_from(value).ok().filter(|order| (1..=LIMIT).contains(order));
    allowed.ok_or_else(|| words.error(format!("{what} must be from 1 to {LIMIT}, but is {value}")))
}

/// Also tells whether the values are complex.
fn banner(words: &mut Words) -> Result<(Layout, Symmetry, bool)> {
    let (place, line) = loop {
        let place = *words;
        let line = decode_line(words.line()).to_lowercase();
        let bare = line.trim_start().trim_start_matches('%').trim_start();
        if let Some(rest) = bare.strip_prefix("matrixmarket") {
            break (place, rest.to_owned());
        }
        let is_comment = line.trim_start().starts_with('%');
        if words.rest().is_empty() || !(is_comment || bare.is_empty()) {
            let cause = format!("this is not a Matrix Market file, which starts like {EXAMPLE}");
            return Err(place.error(cause));
        }
    };
    let mut qualifiers = line.split_whitespace();
    let [object, format, field, symmetry] = [(); 4].map(|()| qualifiers.next().unwrap_or(""));
    let unknown = |word: &str, choices: &str| {
        let found = if word.is_empty() { "nothing".into() } else { Words::quote(word.as_bytes()) };
        place.error(format!("the banner has {found} where {choices} should be, as in {EXAMPLE}"))
    };
    let is_number = ["real", "double", "integer", "unsigned-integer", "complex"].contains(&field);
    let layout = match (object, format, field) {
        ("matrix", "coordinate", _) if is_number => Layout::Coordinate,
        ("matrix", "coordinate", "pattern") => Layout::Pattern,
        ("matrix", "array", _) if is_number => Layout::Array,
        ("matrix", "coordinate", _) => {
            return Err(unknown(field, "real, complex, integer or pattern"));
        }
        ("matrix", "array", _) => return Err(unknown(field, "real, complex or integer")),
        ("matrix", ..) => return Err(unknown(format, "coordinate or array")),
        _ => return Err(unknown(object, "`matrix`")),
    };
    let symmetry = match symmetry {
        "general" => Symmetry::General,
        "symmetric" => Symmetry::Symmetric,
        "hermitian" => Symmetry::Hermitian,
        "skew-symmetric" | "skew_symmetric" => Symmetry::Skew,
        _ => return Err(unknown(symmetry, "general, symmetric, skew-symmetric or hermitian")),
    };
    Ok((layout, symmetry, field == "complex"))
}
