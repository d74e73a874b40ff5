//! `[point.NAME]`, and `[boundary.NAME]` where the name is that of a curve.

use super::conditions::is_free;
use super::formula::Locus;
use super::item::Item;
use super::keys;
use super::reader::{ModelReader, named_tables};
use super::table::CaseTable;
use crate::problems::declaration::{Allowed, ConditionKey, ConditionKind, SolvedField};
use crate::problems::{Named, PointTable, Site};
use crate::support::Result;

impl ModelReader<'_, '_> {
    pub fn is_curve(&self, name: &str) -> bool {
        self.mesh.as_ref().is_some_and(|mesh| mesh.curve_named(name).is_some())
    }

    /// Curves come first, so that they take the reaction of a point that lies on one.
    pub fn points(&mut self) -> Result<Vec<PointTable>> {
        let mut tables = Vec::new();
        for (name, item) in named_tables(self.top, "boundary")? {
            if self.is_curve(&name.name) {
                let (table, offered) =
                    (self.checked(item, keys::boundary)?, self.offered(on_curves));
                table.only(&offered, "a group of curves, which has no area")?;
                tables.extend(self.concentrated(&table, name, Site::Curve, on_curves)?);
            }
        }
        for (name, item) in named_tables(self.top, "point")? {
            if self.offered(at_points).is_empty() {
                return Err(
                    item.error(format!("points do not apply to kind = {:?}", self.model.kind))
                );
            } else if tables.iter().any(|it| it.name.name == name.name) {
                return Err(
                    item.error("a curve with a condition has this name too; choose another")
                );
            }
            let table = self.checked(item, keys::point)?;
            let site =
                table.read("at", |item| self.scope.position(item))?.map_or(Site::Points, Site::At);
            tables.extend(self.concentrated(&table, name, site, at_points)?);
        }
        Ok(tables)
    }

    fn offered(&self, keys: fn(&SolvedField) -> Vec<ConditionKey>) -> Vec<&'static str> {
        self.model.solved.iter().flat_map(keys).map(|key| key.0).collect()
    }

    /// One for each field of whose `keys` the `table` has some.
    fn concentrated(
        &self,
        table: &CaseTable<'_>,
        name: Named,
        site: Site,
        keys: fn(&SolvedField) -> Vec<ConditionKey>,
    ) -> Result<Vec<PointTable>> {
        let mut found = Vec::new();
        for (field, solved) in self.model.states() {
            let (mut load, mut values, count) =
                (Vec::new(), Vec::new(), self.count_of(solved.kind.rank));
            for (item, kind) in
                keys(solved).into_iter().filter_map(|key| Some((table.get(key.0)?, key.1)))
            {
                let value = |entry: &Item| {
                    let is_given = kind != ConditionKind::ValueOrFree || !is_free(entry);
                    is_given
                        .then(|| self.scope.function(entry, Locus::Interior, Allowed::Any))
                        .transpose()
                };
                match (kind, site) {
                    (ConditionKind::Total, Site::Curve) => {
                        load = self.formulas(item, count, |it| Ok(self.scope.amount(it)?.0))?
                    }
                    (ConditionKind::Total, _) => {
                        load = self.components(item, count, Locus::Interior)?
                    }
                    _ => values = self.formulas(item, count, value)?,
                }
            }
            if load
                .iter()
                .zip(&values)
                .any(|(load, value)| value.is_some() && load.constant() != Some(0.0))
            {
                return Err(table
                    .place
                    .error("a load has no effect where the value is given too; leave one out"));
            }
            if !load.is_empty() || !values.is_empty() {
                found.push(PointTable { name: name.clone(), field, site, load, values });
            }
        }
        if found.is_empty() {
            return Err(table.place.error(format!("give `{}`", self.offered(keys).join("` or `"))));
        }
        Ok(found)
    }
}

fn at_points(field: &SolvedField) -> Vec<ConditionKey> {
    field.at_points.to_vec()
}

fn on_curves(field: &SolvedField) -> Vec<ConditionKey> {
    use ConditionKind::{Total, Value, ValueOrFree};
    field
        .conditions
        .iter()
        .copied()
        .filter(|key| matches!(key.1, Value | ValueOrFree | Total))
        .collect()
}
