//! What the terminal and the page both say, before either lays it out.

pub mod branch;
pub mod comparison;
pub mod convergence;
pub mod gains;
pub mod paper;
pub mod run;
pub mod sweep;

use crate::nullspace::{Basis, Factorization};

/// Stands in a cell that has no value.
const BLANK: &str = "-";

pub struct Table {
    pub header: Vec<String>,
    /// This many leading columns hold names, and the rest hold numbers.
    pub name_columns: usize,
    pub rows: Vec<Row>,
}

#[derive(Default)]
pub struct Row {
    pub cells: Vec<String>,
    /// Runs across the columns that `cells` does not fill.
    pub remark: Option<String>,
    /// Whether it is set off from the row above.
    pub starts_group: bool,
}

impl Table {
    fn new(name_columns: usize, header: &[&str]) -> Self {
        let header = header.iter().map(|&name| name.to_owned()).collect();
        Self { header, name_columns, rows: Vec::new() }
    }

    fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(Row { cells: cells.into_iter().collect(), ..Row::default() });
    }
}

fn or_blank(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| BLANK.into())
}

/// "direct", or the name of a prestructured solve's basis.
pub fn method_name(basis: Option<Basis>) -> &'static str {
    match basis {
        None => "direct",
        Some(Basis::Chain) => "chain",
        Some(_) => "tree",
    }
}

pub fn factorization_name(factorization: Factorization) -> &'static str {
    match factorization {
        Factorization::Lu => "general LU",
        Factorization::Mumps => "MUMPS",
        _ => "multifrontal",
    }
}
