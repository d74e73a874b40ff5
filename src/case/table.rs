//! A table of the case file whose keys are fixed.

use super::item::Item;
use super::keys;
use super::suggest::alternatives;
use crate::support::{Place, Result};

#[derive(Clone)]
pub struct CaseTable<'a> {
    entries: Vec<(&'a str, &'a Item)>,
    pub place: Place,
}

impl<'a> CaseTable<'a> {
    /// Refuses every key but `keys`.
    pub fn new(item: &'a Item, keys: &[&str]) -> Result<Self> {
        Self::offering(item, keys, keys)
    }

    /// As [`Self::new`], where only the `offered` keys apply to this case.
    pub fn offering(item: &'a Item, keys: &[&str], offered: &[&str]) -> Result<Self> {
        let entries: Vec<_> = item.entries()?.iter().map(|(key, item)| (&**key, item)).collect();
        let Some((unknown, stray)) = entries.iter().find(|(key, _)| !keys.contains(key)) else {
            return Ok(Self { entries, place: item.place.clone() });
        };
        let advice = match keys::tables().into_iter().find(|(_, keys)| keys.contains(unknown)) {
            Some((home, _)) => format!("it belongs under [{home}]"),
            None => alternatives(unknown, offered),
        };
        Err(stray.error(format!("unknown key `{unknown}`; {advice}")))
    }

    pub fn to_json(&self) -> serde_json::Value {
        self.entries.iter().map(|&(key, item)| (key, item.to_json())).collect()
    }

    /// The top of a case file.
    pub fn top(document: &'a Item) -> Result<Self> {
        Self::new(document, &keys::tables().map(|table| table.0.trim_end_matches(".NAME")))
    }

    /// The table under `key`, which is empty if it was left out.
    pub fn table(&self, key: &str, keys: &[&str]) -> Result<Self> {
        match self.get(key) {
            Some(item) => Self::new(item, keys),
            None => Ok(Self { entries: Vec::new(), place: self.place.inside(key) }),
        }
    }

    pub fn get(&self, key: &str) -> Option<&'a Item> {
        self.entries.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&'a str, &'a Item)> {
        self.entries.iter().copied()
    }

    /// Reads `key` if it is there.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Item) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// `example` shows the user what to add.
    pub fn require(&self, key: &str, example: &str) -> Result<&'a Item> {
        let missing = || self.place.error(format!("`{key}` is missing; add {key} = {example}"));
        self.get(key).ok_or_else(missing)
    }

    /// The one of `keys` that is given. One from `--set` replaces those of the file.
    pub fn one_of(&self, keys: &[&str]) -> Result<Option<(&'a str, &'a Item)>> {
        let mut given = self.entries.clone();
        given.retain(|(key, _)| keys.contains(key));
        if given.iter().any(|(_, item)| item.place.is_override()) {
            given
                .extract_if(.., |(_, item)| !item.place.is_override())
                .for_each(|it| it.1.ignore());
        }
        match given[..] {
            [(first, _), (second, item), ..] => {
                Err(item.error(format!("give either `{first}` or `{second}`, not both")))
            }
            _ => Ok(given.pop()),
        }
    }

    /// Refuses every key but `keys`, the only ones that mean something for `subject`.
    pub fn only(&self, keys: &[&str], subject: &str) -> Result<()> {
        let Some((_, item)) = self.entries.iter().find(|entry| !keys.contains(&entry.0)) else {
            return Ok(());
        };
        let verb = if keys.len() == 1 { "applies" } else { "apply" };
        Err(item.error(format!("only `{}` {verb} to {subject}", keys.join("` and `"))))
    }

    /// Refuses those of `keys` that are given, since they mean nothing for `kind`. But `--set`
    /// cannot take a key out of the file, so where it changed the kind, they are dropped with a warning.
    pub fn refuse(&mut self, keys: &[&str], kind: &Item, warnings: &mut Vec<String>) -> Result<()> {
        for (key, item) in self.entries.extract_if(.., |(key, _)| keys.contains(key)) {
            let error = item.error(format!("`{key}` does not apply to kind = {:?}", kind.text()?));
            if item.place.is_override() || !kind.place.is_override() {
                return Err(error);
            }
            item.ignore();
            warnings.push(format!("{error}, and is ignored"));
        }
        Ok(())
    }
}
