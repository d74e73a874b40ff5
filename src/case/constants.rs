//! The names that a case defines, and the numbers that may be written with them.

use std::ops::RangeInclusive;

use indexmap::IndexMap;

use super::formula::{Datum, Scope};
use super::item::{Item, Value};
use super::table::CaseTable;
use super::{keys, suggest};
use crate::mesh::{Point, Vector};
use crate::models::MODELS;
use crate::problems::declaration::InFormulas;
use crate::support::{Place, Result};

/// The coefficients that formulas know by name, each with its default.
pub fn named_coefficients(place: &Place) -> IndexMap<&'static str, Item> {
    let declared = MODELS
        .iter()
        .flat_map(|model| model.coefficients)
        .filter(|it| it.in_formulas == InFormulas::Always);
    declared
        .filter_map(|it| Some((it.key, Item::new(Value::Number(it.default?), place.clone()))))
        .collect()
}

impl<'a> Scope<'a> {
    /// The constants, and the [`named_coefficients`] as `[problem]` has them.
    pub fn of_case(
        top: &CaseTable<'a>,
        coefficients: &'a IndexMap<&'static str, Item>,
        data: Vec<Datum>,
    ) -> Result<Self> {
        let constants = top.read(keys::CONSTANTS, Item::entries)?.into_iter().flatten();
        let mut definitions: IndexMap<_, _> =
            constants.map(|(name, item)| (&**name, item)).collect();
        let problem = top.table("problem", &keys::of_any(keys::problem))?;
        for (&key, default) in coefficients {
            let is_alias =
                problem.get(key).is_some_and(|item| item.text().is_ok_and(|text| text == key));
            match definitions.get(key) {
                Some(_) if is_alias => {}
                Some(item) => return Err(item.error(format!("set the {key} under [problem]"))),
                None => drop(definitions.insert(key, problem.get(key).unwrap_or(default))),
            }
        }
        let (mut names, mut regional) = (Vec::from_iter(coefficients.keys().copied()), Vec::new());
        let declared = MODELS.iter().flat_map(|model| model.coefficients);
        for key in declared.filter(|it| it.in_formulas == InFormulas::IfStated).map(|it| it.key) {
            let regions =
                top.get("region").and_then(|item| item.entries().ok()).into_iter().flatten();
            if regions
                .filter_map(|region| region.1.entries().ok())
                .any(|table| table.contains_key(key))
            {
                regional.push(key);
            } else if let Some(item) = problem.get(key).filter(|_| !definitions.contains_key(key)) {
                definitions.insert(key, item);
                names.push(key);
            }
        }
        let kinds = Vec::from_iter(MODELS.iter().map(|it| (it.kind, it.state_variables)));
        let state =
            problem.get("kind").and_then(|kind| kind.choice(&kinds).ok()).unwrap_or_default();
        let state = state.iter().map(|it| it.name.to_owned()).collect();
        let mut scope = Self::new(definitions, names, regional, state, data.into())?;
        scope.has_time = top.get("time").is_some();
        Ok(scope)
    }

    /// A constant from `--set` that nothing uses is most likely misspelt.
    pub fn unused_overrides(&self) -> Vec<String> {
        let unused = self.unused().filter(|(_, item)| item.place.is_override());
        let warning = |(name, item): (&str, &Item)| {
            let advice = suggest::suggestion(name, self.names().filter(|other| *other != name));
            let advice = advice.map(|advice| format!("; {advice}")).unwrap_or_default();
            item.error(format!("no formula uses `{name}`{advice}")).to_string()
        };
        unused.map(warning).collect()
    }

    pub fn positive(&self, item: &Item) -> Result<f64> {
        match self.number(item)? {
            value if value > 0.0 => Ok(value),
            value => Err(item.error(format!("must be positive, but is {value}"))),
        }
    }

    pub fn whole(&self, item: &Item, range: RangeInclusive<usize>) -> Result<usize> {
        let (value, (&least, &most)) = (self.number(item)?, (range.start(), range.end()));
        let rule = match value {
            _ if value.fract() != 0.0 => "must be a whole number".into(),
            _ if value < least as f64 && least == 1 => "must be positive".into(),
            _ if value < least as f64 => format!("must be at least {least}"),
            _ if value > most as f64 => format!("must not pass the limit of {most}"),
            _ => return Ok(value as usize),
        };
        Err(item.error(format!("{rule}, but is {value}")))
    }

    pub fn point(&self, item: &Item) -> Result<Point> {
        item.pair("a point [x, y]", |coordinate| self.number(coordinate))
    }

    /// A point with as many coordinates as the mesh has.
    pub fn position(&self, item: &Item) -> Result<Vector> {
        let shape = if self.is_in_space.get() { "a point [x, y, z]" } else { "a point [x, y]" };
        let coordinates =
            item.list(self.dimension(), shape, |coordinate| self.number(coordinate))?;
        Ok(Vector::from_fn(|axis, _| coordinates.get(axis).copied().unwrap_or(0.0)))
    }
}
