//! The table of `converge`: each error beside its observed order.

use super::{Table, or_blank};
use crate::output::format::{count, scientific, short, significant};
use crate::output::report::Convergence;

pub fn table(convergence: &Convergence) -> Table {
    let mut table = Table::new(0, &["h", convergence.shapes(), "unknowns"]);
    let measures = convergence.measures();
    for measure in &measures {
        table.header.extend([format!("{} {}", measure.field, measure.norm), "order".into()]);
    }
    for (index, level) in convergence.levels.iter().enumerate() {
        let mut cells = vec![significant(level.h, 4), count(level.cells[0]), count(level.unknowns)];
        for measure in &measures {
            let order = measure.orders[index].map(|order| format!("{order:.2}"));
            cells.extend([scientific(measure.errors[index], 5), or_blank(order)]);
        }
        table.push(cells);
    }
    table
}

/// Each answer level by level, and its last change. Has no rows where there are errors to show.
pub fn answers(convergence: &Convergence) -> Table {
    let mut table = Table::new(1, &["answer"]);
    table.header.extend((1..=convergence.levels.len()).map(|level| format!("level {level}")));
    table.header.push("last change".into());
    for name in convergence.levels.iter().take(1).flat_map(|level| level.answers.keys()) {
        let values: Vec<Option<f64>> =
            convergence.levels.iter().map(|it| it.answers.get(name).copied()).collect();
        let change =
            values.last_chunk().and_then(|&[before, last]| Some(scientific(last? - before?, 2)));
        let values = values.iter().map(|value| or_blank(value.map(|value| short(value, 7))));
        table.push([name.clone()].into_iter().chain(values).chain([or_blank(change)]));
    }
    table
}
