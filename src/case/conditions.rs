//! `[boundary.NAME]`.

use std::sync::Arc;

use indexmap::IndexSet;

use super::formula::Locus;
use super::item::Item;
use super::keys;
use super::reader::{ModelReader, named, named_tables};
use super::table::CaseTable;
use crate::fem::{Data, Rank};
use crate::models::MODELS;
use crate::problems::declaration::{Allowed, ConditionKind, PERIODIC, SolvedField};
use crate::problems::{Amount, BoundaryTable, Condition, EVERY_BOUNDARY, Jump, Named};
use crate::support::Result;

/// A key of a condition, as a table has it.
type Given<'a> = (&'static str, ConditionKind, &'a Item);

pub fn is_free(entry: &Item) -> bool {
    entry.choice(&[("free", ())]).is_ok()
}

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
        for (boundary, item) in named_tables(self.top, "boundary")? {
            if self.is_curve(&boundary.name) {
                continue;
            }
            self.refuse_relatives(item)?;
            let (table, mut is_used) = (self.checked(item, keys::boundary)?, false);
            if item.entries()?.is_empty() {
                let keys = IndexSet::<_>::from_iter(
                    self.model.conditions().map(|key| format!("`{}`", key.0)),
                );
                return Err(item.error(format!("give one of {}", Vec::from_iter(keys).join(", "))));
            }
            for (index, field) in self.model.states() {
                if let Some((condition, is_total)) =
                    self.condition((index, field), &table, &boundary)?
                {
                    tables[index].push(BoundaryTable {
                        boundary: boundary.clone(),
                        condition,
                        is_total,
                    });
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

    /// Also says whether a load is given by its sum.
    fn condition(
        &self,
        (index, field): (usize, &SolvedField),
        table: &CaseTable<'a>,
        boundary: &Named,
    ) -> Result<Option<(Condition, bool)>> {
        let (count, (given, is_denied)) =
            (self.count_of(field.kind.rank), given_keys(field, table)?);
        let Some(&(_, kind, item)) = given.first() else {
            let default = match field.is_walled {
                true => Condition::Value(vec![Some(zero()); count]),
                false => Condition::Load(vec![zero(); count]),
            };
            return Ok(is_denied.then_some((default, false)));
        };
        let (companion, joined) = (kind.companion().and_then(|key| table.get(key)), given.get(1));
        let scalar = |item: &Item| self.scalar(item, Locus::Boundary, Allowed::Any);
        // A scalar's loads may depend on it.
        let own = &[field.kind.name][..usize::from(count == 1)];
        let laws = |item, allowed| {
            self.formulas(item, count, |it| self.scope.law(it, Locus::Boundary, allowed, own))
        };
        let amounts = |item: Option<&Item>, count| match item {
            Some(item) => self.formulas(item, count, |it| self.scope.amount(it)),
            None => Ok(vec![Amount(zero()); count]),
        };
        let condition = match kind {
            ConditionKind::Value | ConditionKind::ValueOrFree => {
                Condition::Value(self.formulas(item, count, |entry| {
                    (kind == ConditionKind::Value || !is_free(entry))
                        .then(|| self.scope.function(entry, Locus::Boundary, Allowed::Any))
                        .transpose()
                })?)
            }
            ConditionKind::Load => Condition::Load(laws(item, Allowed::Any)?),
            ConditionKind::Total => {
                Condition::Load(amounts(Some(item), count)?.into_iter().map(|it| it.0).collect())
            }
            ConditionKind::Pressure => Condition::Pressure(scalar(item)?),
            ConditionKind::Open => Condition::Pressure(zero()),
            ConditionKind::Robin(_) => Condition::Robin {
                transfer: laws(item, Allowed::NotNegative)?.remove(0),
                ambient: companion.map_or_else(|| Ok(zero()), scalar)?,
                flux: joined
                    .map_or_else(|| Ok(vec![zero()]), |it| laws(it.2, Allowed::Any))?
                    .remove(0),
            },
            ConditionKind::Electrode => {
                let impedance =
                    companion.filter(|it| !self.scope.number(it).is_ok_and(|it| it == 0.0));
                let impedance =
                    impedance.map(|it| self.scalar(it, Locus::Boundary, Allowed::Positive));
                Condition::Electrode {
                    total: self.scope.amount(item)?,
                    impedance: impedance.transpose()?,
                }
            }
            ConditionKind::FlowRate => Condition::FlowRate(self.scope.amount(item)?),
            ConditionKind::Rigid => Condition::Rigid {
                force: amounts(joined.map(|it| it.2), count)?,
                torque: amounts(companion, self.count_of(Rank::Axial))?,
            },
            ConditionKind::Slip => Condition::Slip,
            ConditionKind::Periodic => {
                let other = named(item)?;
                if boundary.name == EVERY_BOUNDARY || boundary.name == other.name {
                    return Err(
                        item.error("a periodic pair is two boundaries, each with its own name")
                    );
                }
                Condition::Periodic { other, jumps: self.jumps(index, companion, &given[1..])? }
            }
        };
        Ok(Some((condition, kind == ConditionKind::Total)))
    }

    /// The `stated` jump belongs to the first solved field that has as many components. Each of the
    /// `totals` makes one unknown: that of the `field` itself, or for a flow rate that of the next.
    fn jumps(&self, field: usize, stated: Option<&Item>, totals: &[Given]) -> Result<Vec<Jump>> {
        let counts = Vec::from_iter(self.model.solved.iter().map(|it| self.count_of(it.kind.rank)));
        let owner =
            stated.map(|item| counts.iter().position(|&it| it == item.items().len()).unwrap_or(0));
        let mut jumps = Vec::new();
        for (own, &count) in counts.iter().enumerate() {
            let stated = stated.filter(|_| owner == Some(own));
            let total = totals
                .iter()
                .find(|it| own == field + usize::from(it.1 == ConditionKind::FlowRate));
            let given = |entry: &Item| {
                (!is_free(entry))
                    .then(|| self.scope.function(entry, Locus::Boundary, Allowed::Any))
                    .transpose()
            };
            let amount =
                |entry: &Item| (!is_free(entry)).then(|| self.scope.amount(entry)).transpose();
            let all = |item| {
                if is_free(item) {
                    Ok(vec![None; count])
                } else {
                    self.formulas(item, count, given)
                }
            };
            let given = stated.map(all).transpose()?;
            let amounts = total.map(|it| self.formulas(it.2, count, amount)).transpose()?;
            if given.is_none() && amounts.is_none() {
                continue;
            }
            let mut jump = Jump { field: own, given: Vec::new(), totals: Vec::new() };
            for k in 0..count {
                let (value, sum) = match (
                    given.as_ref().map(|it| it[k].clone()),
                    amounts.as_ref().and_then(|it| it[k].clone()),
                ) {
                    (Some(Some(_)), Some(sum)) if count == 1 || sum.0.constant() != Some(0.0) => {
                        let (key, _, item) = total.expect("it gave the sum");
                        return Err(item.error(format!(
                            "`{key}` contradicts `jump`, since either follows from the other; leave one out, or write \"free\" in its place"
                        )));
                    }
                    (Some(Some(value)), _) => (value, None),
                    (Some(None), None) => (zero(), Some(Amount(zero()))),
                    (_, sum) => (zero(), sum),
                };
                jump.given.push(value);
                jump.totals.push(sum);
            }
            jumps.push(jump);
        }
        Ok(jumps)
    }
}

/// The keys of the one condition that a `table` sets on a `field`, with the one that takes the others
/// first. Also says whether a flag is false, which alone asks for the model's default.
fn given_keys<'a>(field: &SolvedField, table: &CaseTable<'a>) -> Result<(Vec<Given<'a>>, bool)> {
    let (mut all, mut is_denied) = (Vec::<Given>::new(), false);
    for (key, item) in table.entries() {
        match field.conditions.iter().find(|declared| declared.0 == key) {
            Some(&(_, kind)) if kind.is_flag() && !item.flag()? => is_denied = true,
            declared => all.extend(declared.map(|&(key, kind)| (key, kind, item))),
        }
    }
    let is_taken_by = |a: &Given, b: &Given| b.1.takes(a.1);
    let fit = |a: &Given, b: &Given| {
        all.iter().any(|host| [a, b].iter().all(|it| it.0 == host.0 || is_taken_by(it, host)))
    };
    // A key that `--set` adds replaces the file's condition, but for a total that can join it.
    let replaces = |own: &Given, other: &Given| {
        own.2.place.is_override()
            && !other.2.place.is_override()
            && (!fit(own, other) || (own.2.is_added && own.1 != ConditionKind::Total))
    };
    let (replaced, mut given): (Vec<Given>, Vec<Given>) =
        all.iter().partition(|it| all.iter().any(|own| replaces(own, it)));
    replaced.iter().for_each(|it| it.2.ignore());
    if let Some(host) = given.iter().position(|host| given.iter().any(|it| is_taken_by(it, host))) {
        given[..=host].rotate_right(1);
    }
    if let Some((second, _, item)) = given.iter().skip(1).find(|it| !is_taken_by(it, &given[0])) {
        return Err(item.error(format!("give either `{}` or `{second}`, not both", given[0].0)));
    }
    for (key, companion) in field
        .conditions
        .iter()
        .filter_map(|(key, kind)| Some((*key, table.get(kind.companion()?)?)))
    {
        match given.iter().position(|it| it.0 == key) {
            Some(0) => {}
            Some(_) => {
                return Err(companion.error(format!("this does not apply beside `{}`", given[0].0)));
            }
            None if table.get(key).is_some() => companion.ignore(),
            None => {
                return Err(companion.error(format!("this goes with `{key}`, which is missing")));
            }
        }
    }
    Ok((given, is_denied))
}

/// Where two boundaries name each other, one table is enough: the one with a jump, if any.
fn drop_mutual_periodicity(tables: &mut Vec<BoundaryTable>) {
    let link = |table: &BoundaryTable| match &table.condition {
        Condition::Periodic { other, jumps } => {
            Some((table.boundary.name.clone(), other.name.clone(), !jumps.is_empty()))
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
