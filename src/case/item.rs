//! The values of a case file, each of which knows where it was written.

use std::fmt::Display;
use std::sync::OnceLock;

use indexmap::IndexMap;

use super::suggest::alternatives;
use crate::support::{Error, Place, Result};

#[derive(Clone, Debug)]
pub struct Item {
    pub value: Value,
    pub place: Place,
    /// Whether a `--set` gave it, where the file has no such key.
    pub is_added: bool,
    /// Set once a `--set` has made it void.
    is_ignored: OnceLock<()>,
}

#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<Item>),
    /// In the order of the file.
    Table(IndexMap<String, Item>),
}

impl Item {
    pub fn new(value: Value, place: Place) -> Self {
        Self { value, place, is_added: false, is_ignored: OnceLock::new() }
    }

    pub fn ignore(&self) {
        self.is_ignored.get_or_init(|| ());
    }

    /// Leaves out what is ignored, so that the result is a case that means the same.
    pub fn to_json(&self) -> serde_json::Value {
        match &self.value {
            Value::Text(text) => text.as_str().into(),
            &Value::Number(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => {
                (whole as i64).into()
            }
            Value::Number(number) => (*number).into(),
            Value::Flag(flag) => (*flag).into(),
            Value::List(items) => items.iter().map(Self::to_json).collect(),
            Value::Table(entries) => {
                let used = entries.iter().filter(|(_, item)| item.is_ignored.get().is_none());
                used.map(|(key, item)| (key, item.to_json())).collect()
            }
        }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.place.error(cause)
    }

    pub fn expected(&self, wanted: &str) -> Error {
        let found = match &self.value {
            Value::Text(text) => format!("the text {text:?}"),
            Value::Number(number) => format!("the number {number}"),
            Value::Flag(flag) => flag.to_string(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.error(format!("expected {wanted}, but found {found}"))
    }

    /// Text, or a whole number where a name may be one.
    pub fn text(&self) -> Result<String> {
        match &self.value {
            Value::Text(text) if !text.trim().is_empty() => Ok(text.clone()),
            Value::Number(number) if number.fract() == 0.0 => Ok(number.to_string()),
            _ => Err(self.expected("a name in quotes")),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match &self.value {
            Value::Flag(flag) => Ok(*flag),
            Value::Text(text) if text.eq_ignore_ascii_case("true") => Ok(true),
            Value::Text(text) if text.eq_ignore_ascii_case("false") => Ok(false),
            _ => Err(self.expected("true or false")),
        }
    }

    /// The choice that is named here, in any letter case and with `_` or a space for `-`.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let given = self.text()?;
        let plain = given.trim().to_lowercase().replace(['_', ' ', '–'], "-");
        choices.iter().find(|(name, _)| *name == plain).map(|found| found.1).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            self.error(format!("unknown value `{given}`; {}", alternatives(&plain, &names)))
        })
    }

    /// The items of a list. Any other value is a list of one.
    pub fn items(&self) -> &[Item] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// Both halves of a list of two, which `shape` shows.
    pub fn pair<T: Copy>(&self, shape: &str, read: impl Fn(&Item) -> Result<T>) -> Result<[T; 2]> {
        self.list(2, shape, read).map(|both| [both[0], both[1]])
    }

    /// The entries of a list of `count`, which `shape` shows.
    pub fn list<T>(
        &self,
        count: usize,
        shape: &str,
        read: impl Fn(&Item) -> Result<T>,
    ) -> Result<Vec<T>> {
        let whole =
            |item: &Item| matches!(item.value, Value::Number(value) if value.fract() == 0.0);
        match self.items() {
            items if items.len() == count => items.iter().map(read).collect(),
            items if items.len() > count && items.windows(2).any(|two| two.iter().all(whole)) => {
                let advice = "if a number has a decimal comma, write a point, as in 0.5";
                let count = items.len();
                Err(self.error(format!("expected {shape}, but found {count} values; {advice}")))
            }
            _ => Err(self.expected(shape)),
        }
    }

    /// The entries of a table whose keys are the user's own.
    pub fn entries(&self) -> Result<&IndexMap<String, Item>> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.expected("a table")),
        }
    }
}
