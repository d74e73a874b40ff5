//! `[data.NAME]`.

use std::path::{Path, PathBuf};

use super::formula::{Datum, Scope};
use super::item::{Item, Value};
use super::keys;
use super::mesh_plan::locate;
use super::reader::named_tables;
use super::table::CaseTable;
use crate::data::{self, Column, CsvOptions, Lookup, StoredField, Table};
use crate::support::Result;

/// Relative paths start in `folder`.
pub fn read(top: &CaseTable<'_>, folder: &Path) -> Result<Vec<Datum>> {
    let datum = |(name, item): (crate::problems::Named, &Item)| {
        let table = CaseTable::new(item, keys::DATA)?;
        let (lookup, file) = match table.one_of(&["from", "table"])? {
            Some(("from", from)) => {
                table.only(&["from", "field"], "a field")?;
                let field = table.require("field", "\"u\"")?.text()?;
                let path = find(from, folder, "run the case that writes it first, and note that ")?;
                let stored =
                    StoredField::read(&path, &field).map_err(|error| from.place.blame(error))?;
                (Lookup::Field(stored.into()), Some(path))
            }
            Some((_, pairs @ Item { value: Value::List(_), .. })) => {
                table.only(&["table"], "a list of pairs")?;
                (Lookup::Table(listed(pairs)?), None)
            }
            Some((_, file)) => {
                table.only(&["table", "columns", "decimal"], "a CSV file")?;
                let path = find(file, folder, "")?;
                let read = data::read_csv(&path, &csv_options(&table)?);
                (Lookup::Table(read.map_err(|error| file.place.blame(error))?), Some(path))
            }
            None => return Err(item.error("give `table`, or `from` with `field`")),
        };
        Ok(Datum { name: name.name, place: name.place, lookup, file })
    };
    named_tables(top, "data")?.into_iter().map(datum).collect()
}

/// Comes once the mesh is known.
pub fn check_dimensions(scope: &Scope<'_>) -> Result<()> {
    scope.data.iter().try_for_each(|datum| match &datum.lookup {
        Lookup::Field(field) if field.dimension() != scope.dimension() => {
            Err(datum.place.error(data::vtu::other_dimension(field.dimension(), scope.dimension())))
        }
        _ => Ok(()),
    })
}

fn find(item: &Item, folder: &Path, advice: &str) -> Result<PathBuf> {
    locate(item, folder)?.map_err(|missing| {
        item.error(format!(
            "there is no file {}; {advice}a relative path starts at the case file",
            missing.display()
        ))
    })
}

/// Constants may use a table, so a table uses none.
fn listed(item: &Item) -> Result<Table> {
    let (rows, scope) = (item.items(), Scope::default());
    let pairs =
        rows.iter().map(|row| row.pair("a pair, as in [[0, 1], [10, 2.5]]", |it| scope.number(it)));
    Table::new(pairs.collect::<Result<_>>()?)
        .map_err(|(at, cause)| at.map_or(item, |at| &rows[at]).error(cause))
}

fn csv_options(table: &CaseTable<'_>) -> Result<CsvOptions> {
    let column = |item: &Item| match item.value {
        Value::Text(_) => item.text().map(Column::Heading),
        _ => Scope::default().whole(item, 1..=1_000_000).map(Column::Number),
    };
    let columns = table
        .read("columns", |item| item.list(2, "two numbers or headings, as in [1, 3]", column))?;
    Ok(CsvOptions {
        columns: columns.and_then(|both| both.try_into().ok()),
        decimal: table.read("decimal", |item| item.choice(&[(".", '.'), (",", ',')]))?,
    })
}
