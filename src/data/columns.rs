//! Two columns of numbers from a CSV file, as spreadsheets and instruments save it.

use std::collections::BTreeSet;
use std::path::Path;

use super::Table;
use super::numbers::{DECIMAL_MARKS, is_number, number};
use crate::support::{Error, Result, text};

const MAX_FILE_BYTES: u64 = 100_000_000;

/// The earlier of two that serve equally well is taken.
const SEPARATORS: [u8; 5] = *b";\t|, ";

/// What the case says of a file that could be read in two ways.
#[derive(Default)]
pub struct CsvOptions {
    pub columns: Option<[Column; 2]>,
    pub decimal: Option<char>,
}

pub enum Column {
    /// From 1.
    Number(usize),
    Heading(String),
}

/// One that is not empty.
struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|&column| is_number(&self.cells[column]))
    }

    fn has_pair(&self) -> bool {
        self.numeric_columns().nth(1).is_some()
    }

    fn error(&self, cause: String) -> Error {
        Error::bad_input(cause).at_line(self.line)
    }
}

pub fn read_csv(path: &Path, options: &CsvOptions) -> Result<Table> {
    parse(&text::read(path, MAX_FILE_BYTES)?, options).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str, options: &CsvOptions) -> Result<Table> {
    let fitness = |rows: &[Row]| {
        let pairs = rows.iter().filter(|row| row.has_pair());
        let pure =
            pairs.clone().filter(|row| row.cells.iter().all(|it| it.is_empty() || is_number(it)));
        (pairs.count(), pure.count())
    };
    let readings = SEPARATORS.into_iter().rev().map(|separator| (separator, rows(text, separator)));
    let (separator, rows) = readings.max_by_key(|it| fitness(&it.1)).expect("there are separators");
    let Some(first) = rows.iter().position(Row::has_pair) else {
        let cause = "no row has two numbers; a table has a column of arguments and one of values, with no units in their cells";
        return Err(Error::bad_input(cause));
    };
    let columns = columns(&rows, first, options)?;
    // What stands above the numbers is a title or a heading, unless it is itself a damaged row of them.
    let is_named = |row: &Row| {
        options.columns.is_some() && row.cell(columns[0]).starts_with(char::is_alphabetic)
    };
    let has_number = |row: &Row| {
        columns.iter().any(|&it| is_number(row.cell(it)))
            && !(row.line == rows[0].line && is_named(row))
    };
    let start = rows
        .iter()
        .position(|row| columns.iter().all(|&it| is_number(row.cell(it))))
        .unwrap_or(first);
    let start = start
        - usize::from(start > 0 && has_number(&rows[start - 1]) && rows[start - 1].cells.len() > 1);
    let (above, below) = rows.split_at(start);
    let data =
        Vec::from_iter(below.iter().filter(|row| above.iter().all(|it| it.cells != row.cells)));
    let pairs = pairs(&data, columns, separator, options.decimal)?;
    Table::new(pairs).map_err(|(at, cause)| match at {
        Some(at) => data[at].error(cause),
        None => Error::bad_input(cause),
    })
}

/// A spreadsheet's errors, such as `#N/A` and `#DIV/0!`, are none.
fn is_comment(cell: &str) -> bool {
    cell.starts_with('#') && cell != "#N/A" && (cell.contains(' ') || !cell.ends_with(['!', '?']))
}

fn rows(text: &str, separator: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    let row = |record: csv::StringRecord| {
        let mut cells =
            Vec::from_iter(record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()));
        cells.retain(|cell| separator != b' ' || !cell.is_empty());
        let is_content = cells.iter().find(|it| !it.is_empty()).is_some_and(|it| !is_comment(it));
        // The reader's position is from before the empty lines that it has passed over.
        let position = record.position()?;
        let skipped =
            text[position.byte() as usize..].bytes().take_while(|&it| it == b'\n').count();
        is_content.then(|| Row { line: position.line() as usize + skipped, cells })
    };
    builder.from_reader(text.as_bytes()).into_records().flatten().filter_map(row).collect()
}

/// Those of the arguments and of the values. The numbers begin with the row `first`.
fn columns(rows: &[Row], first: usize, options: &CsvOptions) -> Result<[usize; 2]> {
    // A column of numbers with units is no text to pass over.
    let is_meant = |cell: &str| is_number(cell) || cell.starts_with(|it: char| it.is_ascii_digit());
    let cells =
        rows.iter().filter(|row| row.has_pair()).flat_map(|row| row.cells.iter().enumerate());
    let numeric = BTreeSet::from_iter(cells.filter(|it| is_meant(it.1)).map(|it| it.0));
    let find = |column: &Column| match column {
        Column::Number(number) => Ok(number - 1),
        Column::Heading(heading) => {
            let within =
                |row: &Row| row.cells.iter().position(|it| it.eq_ignore_ascii_case(heading.trim()));
            rows[..=first].iter().rev().find_map(within).ok_or_else(|| {
                let headings = rows[..first]
                    .last()
                    .map(|row| format!("; the headings are `{}`", row.cells.join("`, `")));
                Error::bad_input(format!(
                    "no column has the heading `{heading}`{}",
                    headings.unwrap_or_default()
                ))
            })
        }
    };
    match (&options.columns, &Vec::from_iter(numeric)[..]) {
        (Some([arguments, values]), _) => Ok([find(arguments)?, find(values)?]),
        (None, &[arguments, values]) => Ok([arguments, values]),
        (None, all) => Err(Error::bad_input(format!(
            "{} columns have numbers; choose two, as in columns = [{}, {}]. If commas are both separators and \
             decimal marks, save the file with semicolons",
            all.len(),
            all[0] + 1,
            all[1] + 1
        ))),
    }
}

/// The whole table has one decimal mark. Its numbers tell which, or else the separator does.
fn pairs(
    rows: &[&Row],
    columns: [usize; 2],
    separator: u8,
    decimal: Option<char>,
) -> Result<Vec<[f64; 2]>> {
    let cells =
        || rows.iter().flat_map(|&row| columns.map(|column| (row, row.cell(column), column + 1)));
    let misfits = |&mark: &char| cells().filter(|it| number(it.1, mark).is_none()).count();
    let mut marks = decimal.map_or(DECIMAL_MARKS.to_vec(), |mark| vec![mark]);
    marks.sort_by_key(misfits);
    if let [point, comma] = marks[..]
        && misfits(&comma) == 0
        && let Some((row, cell, _)) = cells().find(|it| number(it.1, point) != number(it.1, comma))
    {
        marks = match (
            separator,
            cells().any(|it| it.1.contains('.')),
            cells().any(|it| it.1.contains(',')),
        ) {
            (b',' | b' ', true, false) => vec![point],
            (b';', false, true) => vec![comma],
            _ => {
                return Err(row.error(format!(
                    "the mark in `{cell}` may be a decimal one, or group the thousands; give decimal = \".\" or \",\" beside `table`"
                )));
            }
        };
    }
    let read = |(row, cell, column): (&Row, &str, usize)| {
        number(cell, marks[0]).ok_or_else(|| match cell {
            "" => row.error(format!("column {column} is empty; fill it in, or delete the row")),
            _ if is_number(cell) => row
                .error(format!("`{cell}` does not have the table's decimal mark, `{}`", marks[0])),
            _ => row.error(format!(
                "`{cell:.40}` in column {column} is not a number; mend it, or delete the row"
            )),
        })
    };
    Ok(cells().map(read).collect::<Result<Vec<f64>>>()?.as_chunks().0.to_vec())
}
