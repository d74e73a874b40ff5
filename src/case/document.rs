//! Turns the text of a case file into items.

use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::item::{Item, Value};
use super::spelling;
use crate::support::{Error, Place, Result};

pub fn parse(path: &Path, text: &str) -> Result<Item> {
    let text = spelling::standardise(text, false);
    let source = Source::new(&text);
    let place = Place::of_file(path);
    match DeTable::parse(&text) {
        Ok(table) => Ok(Item::new(source.table(table.get_ref(), &place)?, place)),
        Err(error) => Err(source.syntax_error(&error).in_file(path)),
    }
}

/// One TOML value, or `None` if `text` is not one.
pub fn parse_value(text: &str, place: &Place) -> Option<Result<Item>> {
    Some(Source::new(text).item(&DeValue::parse(text).ok()?, place.clone()))
}

struct Source<'a> {
    text: &'a str,
    line_ends: Vec<usize>,
}

impl<'a> Source<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    fn line_of(&self, byte: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < byte)
    }

    fn table(&self, table: &DeTable<'_>, place: &Place) -> Result<Value> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let items = entries.into_iter().map(|(key, value)| {
            let place = place.inside(key.get_ref()).at_line(self.line_of(key.span().start));
            Ok((key.get_ref().to_string(), self.item(value, place)?))
        });
        items.collect::<Result<_>>().map(Value::Table)
    }

    fn item(&self, value: &Spanned<DeValue<'_>>, place: Place) -> Result<Item> {
        let number = |parsed: Option<f64>| {
            parsed.map(Value::Number).ok_or_else(|| place.error("this number cannot be read"))
        };
        let value = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(integer) => {
                let whole = i128::from_str_radix(integer.as_str(), integer.radix());
                number(whole.ok().map(|whole| whole as f64))?
            }
            DeValue::Float(float) => number(float.as_str().parse().ok())?,
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Array(values) => {
                let item =
                    |value| self.item(value, place.at_line(self.line_of(value.span().start)));
                Value::List(values.iter().map(item).collect::<Result<_>>()?)
            }
            DeValue::Table(table) => self.table(table, &place)?,
        };
        Ok(Item::new(value, place))
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        const SHOWN: usize = 100;
        let number = error.span().map_or(1, |span| self.line_of(span.start));
        let line = self.text.lines().nth(number - 1).unwrap_or_default().trim();
        let shown: String =
            line.chars().filter(|letter| !letter.is_control()).take(SHOWN).collect();
        let cause = match spelling::likely_cause(line) {
            Some(cause) => cause.to_owned(),
            None => format!("this is not valid TOML: {}", error.message()),
        };
        Error::bad_input(format!("{cause}\n    {shown}")).at_line(number)
    }
}
