//! The table of `continuation`: a row for each point and each event.

use super::{Table, or_blank};
use crate::output::format::{count, counted, short};
use crate::output::report::Branch;
use crate::problems::{Event, EventKind};

/// With the first `most` of the answers that are not zero throughout.
pub fn table(branch: &Branch, most: usize) -> Table {
    let mut columns = branch.columns();
    columns.retain(|_, column| column.iter().any(|&value| value != 0.0));
    columns.truncate(most);
    let mut table = Table::new(1, &["event", &branch.key, "unstable"]);
    table.header.extend(columns.keys().cloned());
    for (index, station) in branch.stations().into_iter().enumerate() {
        let event = station.event.map_or("", |it| name(it.kind)).to_owned();
        let own = [event, short(station.value, 7), or_blank(station.unstable.map(count))];
        table.push(own.into_iter().chain(columns.values().map(|it| short(it[index], 7))));
    }
    table
}

pub fn name(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Fold => "fold",
        EventKind::Branch => "branch point",
        EventKind::Hopf => "Hopf point",
    }
}

/// A line for the effort, and one for each event.
pub fn facts(branch: &Branch) -> Vec<(&'static str, String)> {
    let (steps, factors) =
        (counted(branch.steps, "step"), counted(branch.factorizations, "factorization"));
    let events = branch.events.iter().filter_map(|it| {
        let Event { kind, multiplicity, frequency } = it.event?;
        let mut text = format!("at {} = {}", branch.key, short(it.value, 7));
        text.extend(frequency.map(|it| format!(", with a frequency of {}", short(it, 5))));
        text.extend((multiplicity > 1).then(|| format!(", of {multiplicity} modes")));
        Some((name(kind), text))
    });
    let effort = ("branch", format!("{steps}, with {factors} in all"));
    super::run::facts(&branch.run).into_iter().chain([effort]).chain(events).collect()
}
