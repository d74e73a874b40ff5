//! The table of `sweep`: a row for each run.

use super::{Row, Table, or_blank};
use crate::output::format::{count, short};
use crate::output::report::{AnswersReport, Sweep};

/// With the first `most` of the answers that are not zero throughout.
pub fn table(sweep: &Sweep, most: usize) -> Table {
    let mut columns = sweep.columns();
    columns.retain(|_, column| column.iter().flatten().any(|&value| value != 0.0));
    columns.sort_by_cached_key(|name, _| AnswersReport::is_secondary(name));
    columns.truncate(most);
    let iterates = sweep.runs.iter().any(|run| run.effort().is_some());
    let mut table =
        Table::new(1, &[&sweep.key, "solves", "factorizations"][..if iterates { 3 } else { 1 }]);
    table.header.extend(columns.keys().cloned());
    for (index, run) in sweep.runs.iter().enumerate() {
        let mut row = Row { cells: vec![run.label()], ..Row::default() };
        if let Some(error) = &run.report.error {
            row.remark = Some(format!("failed: {}", error.kind.replace('-', " ")));
        } else {
            row.cells.extend(
                (0..2).filter(|_| iterates).map(|k| or_blank(run.effort().map(|it| count(it[k])))),
            );
            row.cells.extend(
                columns.values().map(|column| or_blank(column[index].map(|it| short(it, 7)))),
            );
        }
        table.rows.push(row);
    }
    table
}
