//! Numbers as spreadsheets write them, with a decimal point or comma, and perhaps groups of thousands.

use crate::support::text;

pub const DECIMAL_MARKS: [char; 2] = ['.', ','];

/// The number in a `cell`, if its decimal mark is this one.
pub fn number(cell: &str, decimal: char) -> Option<f64> {
    // A leading apostrophe marks a cell as text.
    let cell = cell.strip_prefix('\'').unwrap_or(cell);
    let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
    let is_grouping = |letter: char| letter.is_whitespace() || ".,'’".contains(letter);
    let groups = Vec::from_iter(whole.split(is_grouping));
    if let [first, later @ ..] = &groups[..]
        && !later.is_empty()
    {
        let first = first.trim_start_matches(['+', '-', '−']);
        let are_thousands =
            later.iter().all(|it| it.len() == 3 && it.bytes().all(|it| it.is_ascii_digit()));
        if !are_thousands || !(1..=3).contains(&first.len()) || first.starts_with('0') {
            return None;
        }
    }
    text::real((groups.concat() + &fraction.replacen(decimal, ".", 1)).as_bytes()).ok()
}

pub fn is_number(cell: &str) -> bool {
    DECIMAL_MARKS.iter().any(|&mark| number(cell, mark).is_some())
}
