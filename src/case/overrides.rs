//! `--set table.key=value`.

use indexmap::IndexMap;

use super::item::{Item, Value};
use super::{document, spelling};
use crate::support::{Error, Place, Result};

/// No key or value of a case is nested deeper than this.
const MAX_DEPTH: usize = 8;

pub fn apply(document: &mut Item, setting: &str) -> Result<()> {
    let malformed = || {
        let cause = "write --set table.key=value, as in --set mesh.cells=100";
        Error::bad_input(format!("--set {setting}: {cause}"))
    };
    let (key, text) = setting.split_once('=').ok_or_else(malformed)?;
    let (key, text) = (key.trim(), text.trim());
    let names: Vec<&str> = split_outside(key, '.').into_iter().map(unquoted).collect();
    if names.len() > MAX_DEPTH || names.contains(&"") || text.is_empty() {
        return Err(malformed());
    }
    let place = Place::of_override(key);
    let mut target = document;
    for name in &names {
        let empty = || {
            let mut table = Item::new(Value::Table(IndexMap::new()), place.clone());
            table.is_added = true;
            table
        };
        target = match &mut target.value {
            Value::Table(entries) => entries.entry((*name).to_owned()).or_insert_with(empty),
            Value::List(items) => {
                let count = items.len();
                let index = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                let unknown =
                    || place.error(format!("`{name}` must be a number from 1 to {count}"));
                index.and_then(|index| items.get_mut(index)).ok_or_else(unknown)?
            }
            _ => return Err(place.error(format!("what comes before `{name}` is not a table"))),
        };
    }
    let is_added = target.is_added;
    *target = match names.last() {
        Some(name) if spelling::PATH_KEYS.contains(name) || key == "initial.from" => {
            Item::new(Value::Text(unquoted(text).to_owned()), place)
        }
        _ => value(text, &place, 0)?,
    };
    target.is_added = is_added;
    Ok(())
}

/// A TOML value, except that strings need no quotes, even in a list.
fn value(text: &str, place: &Place, depth: usize) -> Result<Item> {
    if let Some(item) = document::parse_value(&spelling::standardise(text, true), place) {
        return item;
    }
    let value = match text.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')) {
        Some(inner) if depth < MAX_DEPTH => {
            let items = split_outside(inner, ',').into_iter().filter(|item| !item.is_empty());
            Value::List(items.map(|item| value(item, place, depth + 1)).collect::<Result<_>>()?)
        }
        _ => Value::Text(text.to_owned()),
    };
    Ok(Item::new(value, place.clone()))
}

/// Splits at each `separator` that is outside brackets and double quotes.
pub fn split_outside(text: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut quoted) = (0, false);
    let splits = |letter: char| {
        match letter {
            '"' => quoted = !quoted,
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ => {}
        }
        letter == separator && depth == 0 && !quoted
    };
    text.split(splits).map(str::trim).collect()
}

fn unquoted(text: &str) -> &str {
    let inside = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).unwrap_or(text)
}
