//! `[boundary.NAME]`.

use std::sync::Arc;

use indexmap::IndexSet;

use super::formula::Locus;
use super::item::Item;
use super::keys;
use super::reader::{ModelReader, named};
use super::table::CaseTable;
use crate::fem::Data;
use crate::models::MODELS;
use crate::problems::declaration::{Allowed, ConditionKind, PERIODIC, SolvedField};
use crate::problems::{BoundaryTable, Condition, EVERY_BOUNDARY, Named};
use crate::support::Result;

const FREE: &str = "free";

fn zero() -> Data {
    Arc::new(0.0)
}

/// The names of each periodic pair. A mesh needs them even where the case has no problem.
pub fn periodic_names(top: &CaseTable<'_>) -> Vec<[String; 2]> {
    let tables = top.get("boundary").and_then(|item| item.entries().ok()).into_iter().flatten();
    let pair = |(name, item): (&String, &Item)| {
        Some([name.clone(), item.entries().ok()?.get(PERIODIC.0)?.text().ok()?])
    };
    tables.filter_map(pair).collect()
}

impl<'a> ModelReader<'a, '_> {
    /// The tables of each solved field.
    pub fn boundaries(&mut self) -> Result<Vec<Vec<BoundaryTable>>> {
        let mut tables = vec![Vec::new(); self.model.solved.len()];
        for (boundary, item) in self.named_tables(self.top, "boundary")? {
            self.refuse_relatives(item)?;
            let (table, mut is_used) = (self.checked(item, keys::boundary)?, false);
            if item.entries()?.is_empty() {
                let keys = IndexSet::<_>::from_iter(
                    self.model.conditions().map(|key| format!("`{}`", key.0)),
                );
                return Err(item.error(format!("give one of {}", Vec::from_iter(keys).join(", "))));
            }
            for (index, field) in self.model.states() {
                if let Some(condition) = self.condition(field, &table, &boundary)? {
                    tables[index].push(BoundaryTable { boundary: boundary.clone(), condition });
                    is_used = true;
                }
            }
            if !is_used {
                item.ignore();
            }
        }
        tables.iter_mut().for_each(drop_mutual_periodicity);
        Ok(tables)
    }

    /// Another method for the same fields has conditions that would matter, so `--set` cannot void them.
    fn refuse_relatives(&self, item: &Item) -> Result<()> {
        let own = keys::boundary(self.model);
        for relative in MODELS.iter().filter(|other| keys::exact(other) == keys::exact(self.model))
        {
            let is_lacking =
                |key: &&str| keys::boundary(relative).contains(key) && !own.contains(key);
            if let Some((key, item)) = item.entries()?.iter().find(|entry| is_lacking(&&**entry.0))
            {
                let (kind, other) = (self.model.kind, relative.kind);
                return Err(item.error(format!(
                    "`{key}` does not apply to kind = {kind:?}; kind = {other:?} takes it"
                )));
            }
        }
        Ok(())
    }

    fn condition(
        &self,
        field: &SolvedField,
        table: &CaseTable<'a>,
        boundary: &Named,
    ) -> Result<Option<Condition>> {
        let (declared, count) = (field.conditions, self.count_of(field.kind.rank));
        // A flag that is false says nothing, and alone it asks for the model's default.
        let (mut keys, mut is_denied) = (Vec::new(), false);
        for &(key, kind) in declared {
            let is_flag = matches!(kind, ConditionKind::Open | ConditionKind::Slip);
            match is_flag && table.read(key, Item::flag)? == Some(false) {
                true => is_denied = true,
                false => keys.push(key),
            }
        }
        let given = table.one_of(&keys)?;
        for (key, companion) in
            declared.iter().filter_map(|(key, kind)| Some((*key, table.get(kind.companion()?)?)))
        {
            match given {
                Some((chosen, _)) if chosen == key => {}
                _ if table.get(key).is_some() => companion.ignore(),
                _ => {
                    return Err(
                        companion.error(format!("this goes with `{key}`, which is missing"))
                    );
                }
            }
        }
        let Some((key, item)) = given else {
            let default = match field.is_walled {
                true => Condition::Value(vec![Some(zero()); count]),
                false => Condition::Load(vec![zero(); count]),
            };
            return Ok(is_denied.then_some(default));
        };
        let kind =
            declared.iter().find(|declared| declared.0 == key).expect("the key is declared").1;
        let companion = kind.companion().and_then(|key| table.get(key));
        let scalar = |item: &Item| self.scalar(item, Locus::Boundary, Allowed::Any);
        // A scalar's loads may depend on it.
        let own = &[field.kind.name][..usize::from(count == 1)];
        let laws = |allowed| {
            self.formulas(item, count, |it| self.scope.law(it, Locus::Boundary, allowed, own))
        };
        Ok(Some(match kind {
            ConditionKind::Value | ConditionKind::ValueOrFree => {
                Condition::Value(self.formulas(item, count, |entry| {
                    let is_free =
                        kind == ConditionKind::ValueOrFree && entry.choice(&[(FREE, ())]).is_ok();
                    (!is_free)
                        .then(|| self.scope.function(entry, Locus::Boundary, Allowed::Any))
                        .transpose()
                })?)
            }
            ConditionKind::Load => Condition::Load(laws(Allowed::Any)?),
            ConditionKind::Pressure => Condition::Pressure(scalar(item)?),
            ConditionKind::Open => Condition::Pressure(zero()),
            ConditionKind::Robin(_) => Condition::Robin {
                transfer: laws(Allowed::NotNegative)?.remove(0),
                ambient: companion.map_or_else(|| Ok(zero()), scalar)?,
            },
            ConditionKind::Electrode => Condition::Electrode(self.scope.amount(item)?),
            ConditionKind::FlowRate => Condition::FlowRate(self.scope.amount(item)?),
            ConditionKind::Slip => Condition::Slip,
            ConditionKind::Periodic => {
                let other = named(item)?;
                if boundary.name == EVERY_BOUNDARY || boundary.name == other.name {
                    return Err(
                        item.error("a periodic pair is two boundaries, each with its own name")
                    );
                }
                Condition::Periodic {
                    other,
                    jump: companion.map(|item| self.jump(item)).transpose()?,
                }
            }
        }))
    }

    /// It belongs to the first solved field that has as many components.
    fn jump(&self, item: &Item) -> Result<(usize, Vec<Data>)> {
        let counts: Vec<usize> =
            self.model.solved.iter().map(|field| self.count_of(field.kind.rank)).collect();
        let field = counts.iter().position(|&count| count == item.items().len()).unwrap_or(0);
        Ok((field, self.components(item, counts[field], Locus::Boundary)?))
    }
}

/// Where two boundaries name each other, one table is enough: the one with a jump, if any.
fn drop_mutual_periodicity(tables: &mut Vec<BoundaryTable>) {
    let link = |table: &BoundaryTable| match &table.condition {
        Condition::Periodic { other, jump } => {
            Some((table.boundary.name.clone(), other.name.clone(), jump.is_some()))
        }
        _ => None,
    };
    for at in (0..tables.len()).rev() {
        let Some((name, other, false)) = link(&tables[at]) else { continue };
        if tables.iter().filter_map(link).any(|back| back.0 == other && back.1 == name) {
            tables.remove(at);
        }
    }
}
