//! The table of `converge`: each error beside its observed order.

use super::{Row, Table, or_blank};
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

/// Each answer level by level, and its limit. Has no rows where there are errors to show.
pub fn answers(convergence: &Convergence) -> Table {
    let mut table = Table::new(1, &["answer"]);
    table.header.extend((1..=convergence.levels.len()).map(|level| format!("level {level}")));
    table.header.extend(["order", "extrapolated", "error"].map(String::from));
    for (name, found) in &convergence.extrapolations {
        let values = convergence
            .levels
            .iter()
            .map(|it| or_blank(it.answers.get(name).map(|&value| short(value, 7))));
        let mut row =
            Row { cells: [name.clone()].into_iter().chain(values).collect(), ..Row::default() };
        match found.value.zip(found.mesh_error) {
            Some((value, of_mesh)) => row.cells.extend([
                found.order.map_or(found.state.into(), |order| format!("{order:.2}")),
                short(value, 7),
                found
                    .error
                    .map_or(format!("{} + shape", scientific(of_mesh, 2)), |it| scientific(it, 2)),
            ]),
            None => row.remark = Some(found.state.into()),
        }
        table.rows.push(row);
    }
    table
}
