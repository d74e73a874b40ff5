//! Chooses which rows and columns a prestructured solve removes.

use super::Eliminate;
use super::system::{Structure, System};
use crate::sparse::{DenseLines, SparseMatrix};
use crate::{Error, Result};

/// More dense lines than this are a block of the matrix, and no border.
pub const MOST_LINES: usize = 32;

/// The lines to remove. A one-sided method has none on its other side.
#[derive(PartialEq)]
pub struct Border {
    pub lines: DenseLines,
    /// Column `i` holds the `i`th border row of M: this is [B2 C]'.
    pub row_entries: SparseMatrix,
    /// The border columns of M: this is [B1 C']'.
    pub column_entries: SparseMatrix,
}

pub enum Choice {
    Remove(Border),
    /// With the reason, if the user would expect otherwise.
    Keep(Option<String>),
}

impl Border {
    pub fn choose(system: &System, eliminate: Eliminate) -> Result<Choice> {
        let dense = &system.dense;
        let count = dense.rows.len().max(dense.columns.len());
        if count == 0 {
            return Ok(Choice::Keep(None));
        }
        let are_found = matches!(system.structure, Structure::Unknown);
        let are_many = eliminate == Eliminate::Auto && count > MOST_LINES;
        if are_found && (are_many || 2 * count > system.size()) {
            return Ok(Choice::Keep(Some(format!(
                "{count} dense rows or columns are too many for a border, so the matrix was solved directly"
            ))));
        }
        let is_two_sided =
            dense.rows.len() == dense.columns.len() && corner_entry(system, dense).is_none();
        let rows_alone = DenseLines { rows: dense.rows.clone(), columns: Vec::new() };
        let columns_alone = DenseLines { rows: Vec::new(), columns: dense.columns.clone() };
        let lines = match eliminate {
            Eliminate::Auto | Eliminate::Both if is_two_sided => dense.clone(),
            Eliminate::Auto if dense.rows.is_empty() => columns_alone,
            Eliminate::Auto | Eliminate::Rows => rows_alone,
            Eliminate::Columns => columns_alone,
            Eliminate::Both => {
                let lines = DenseLines::crossing(dense.union());
                if let Some((row, column)) = corner_entry(system, &lines) {
                    return Err(Error::bad_input(format!(
                        "eliminate = \"both\" needs zeros where the border's rows and columns cross, but \
                         row {row}, column {column} is not zero; use \"rows\", \"columns\" or \"auto\""
                    )));
                }
                lines
            }
        };
        if lines == DenseLines::default() {
            let side = if eliminate == Eliminate::Rows { "row" } else { "column" };
            return Ok(Choice::Keep(Some(format!(
                "no {side} is dense, so the matrix was solved directly"
            ))));
        }
        Ok(Choice::Remove(Self::of(system, lines)))
    }

    pub fn of(system: &System, lines: DenseLines) -> Self {
        let row_entries = system.matrix.rows().select_columns(&lines.rows);
        let column_entries = system.matrix.columns().select_columns(&lines.columns);
        Self { lines, row_entries, column_entries }
    }

    pub fn variant(&self) -> Eliminate {
        match (self.lines.rows.len(), self.lines.columns.len()) {
            (_, 0) => Eliminate::Rows,
            (0, _) => Eliminate::Columns,
            _ => Eliminate::Both,
        }
    }

    /// Whether B1 = B2, so that one basis serves both sides.
    pub fn is_symmetric(&self) -> bool {
        self.lines.rows == self.lines.columns && self.row_entries == self.column_entries
    }
}

/// A nonzero of the corner block C, counted from 1.
fn corner_entry(system: &System, lines: &DenseLines) -> Option<(u32, u32)> {
    let mut places =
        lines.rows.iter().flat_map(|&row| lines.columns.iter().map(move |&column| (row, column)));
    let nonzero = places
        .find(|&(row, column)| system.matrix.columns().get(row as usize, column as usize) != 0.0);
    nonzero.map(|(row, column)| (system.restatement.row_number(row), column + 1))
}
