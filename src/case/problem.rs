//! `[problem]`, `[region.NAME]` and `[exact]`, and with the other tables the whole problem.

use std::sync::Arc;

use super::formula::Locus;
use super::item::Item;
use super::reader::{ModelReader, named_tables};
use super::table::CaseTable;
use super::{keys, settings};
use crate::fem::Data;
use crate::problems::declaration::{CoefficientKey, SolvedField};
use crate::problems::{Coefficient, Outputs, Problem};
use crate::support::{Place, Result};

impl<'a> ModelReader<'a, '_> {
    pub fn problem(&mut self, mut outputs: Outputs) -> Result<Problem> {
        let (model, scope) = (self.model, self.scope);
        let time = self.time()?;
        let (table, exact) =
            (self.table("problem", keys::problem)?, self.table("exact", keys::exact)?);
        let order = match model.orders.clone() {
            Some((range, default)) => {
                table.read("order", |item| scope.whole(item, range))?.unwrap_or(default)
            }
            None => 0,
        };
        self.only_in_plane(&table, model.choices.iter().map(|choice| choice.key))?;
        let choices = model.choices.iter().map(|choice| {
            let words: Vec<_> = choice.words.iter().map(|&word| (word, word)).collect();
            Ok(table.read(choice.key, |item| item.choice(&words))?.unwrap_or(choice.words[0]))
        });
        let (coefficients, boundaries) = (self.coefficients(&table)?, self.boundaries()?);
        let points = self.points()?;
        // These are always reported.
        outputs.forces.retain(|it| points.iter().all(|own| own.name.name != it.name));
        let exact = model.solved.iter().map(|SolvedField { kind: field, .. }| {
            exact.read(field.name, |item| {
                self.components(item, self.count_of(field.rank), Locus::Interior)
            })
        });
        let mut problem = Problem {
            has_laws: false,
            model,
            order,
            fields: model.fields_in(scope.dimension()),
            choices: choices.collect::<Result<_>>()?,
            coefficients,
            mean: table.read("mean", |item| Ok((scope.number(item)?, item.place.clone())))?,
            boundaries,
            points,
            constraints: self.constraints()?,
            exact: exact.collect::<Result<_>>()?,
            picard: settings::picard(self.top, scope)?,
            time,
            initial: vec![None; model.solved.len()],
            outputs,
            place: table.place.clone(),
        };
        problem.has_laws = problem.uses_state();
        let series = self.top.table("output", &keys::of_any(keys::output))?.get("picard_series");
        if let Some(series) = series.filter(|_| problem.is_nonlinear() && time.is_some()) {
            self.warnings.push(series.error("does not apply in time, and is ignored").to_string());
        }
        if !problem.is_nonlinear() && time.is_none() {
            let cause = format!(
                "does not apply to kind = {:?}{}, and is ignored",
                model.kind,
                if model.state_variables.is_empty() { "" } else { " while the problem is linear" }
            );
            let ignored = self.top.get("picard").into_iter().chain(series);
            self.warnings.extend(ignored.map(|item| item.error(&cause).to_string()));
        }
        Ok(problem)
    }

    /// Where the case says that the problem is axisymmetric, if it does.
    pub fn axis(&self) -> Result<Option<Place>> {
        let table = self.top.table("problem", &keys::of_any(keys::problem))?;
        let Some(item) = table.get(keys::AXISYMMETRIC).filter(|_| self.model.takes_axis) else {
            return Ok(None);
        };
        if !item.flag()? {
            return Ok(None);
        }
        self.only_in_plane(&table, [keys::AXISYMMETRIC].into_iter())?;
        match self.model.choices.iter().find_map(|choice| table.get(choice.key)) {
            Some(choice) => {
                Err(choice.error("does not apply to an axisymmetric problem; leave it out"))
            }
            None => Ok(Some(item.place.clone())),
        }
    }

    fn coefficients(&mut self, problem: &CaseTable<'a>) -> Result<Vec<Coefficient>> {
        let mut regions = Vec::new();
        for (name, item) in named_tables(self.top, "region")? {
            if item.entries()?.is_empty() {
                return Err(item
                    .error(format!("give some of {}", keys::coefficients(self.model).join(", "))));
            }
            regions.push((name, self.checked(item, keys::coefficients)?));
        }
        let coefficient = |declared: &CoefficientKey| {
            let default = declared
                .default
                .map(|value| vec![Arc::new(value) as Data; self.count_of(declared.rank)]);
            let elsewhere = problem
                .read(declared.key, |item| self.coefficient(item, declared, false))?
                .or(default);
            let given =
                regions.iter().filter_map(|(name, table)| Some((name, table.get(declared.key)?)));
            let given = given
                .map(|(name, item)| Ok((name.clone(), self.coefficient(item, declared, true)?)));
            let regions: Vec<_> = given.collect::<Result<_>>()?;
            if elsewhere.is_none() && regions.is_empty() {
                problem.require(declared.key, "its value")?;
            }
            let is_stated = problem.get(declared.key).is_some() || !regions.is_empty();
            Ok(Coefficient { elsewhere, regions, is_stated })
        };
        self.model.coefficients.iter().map(coefficient).collect()
    }

    fn coefficient(
        &self,
        item: &Item,
        declared: &CoefficientKey,
        is_regional: bool,
    ) -> Result<Vec<Data>> {
        if declared.may_be_tensor && item.items().len() > 1 {
            return self.scope.tensor(item, declared.variables);
        }
        let read = |item: &Item| {
            self.scope.law(item, Locus::Interior, declared.allowed, declared.variables)
        };
        let formulas = self.formulas(item, self.count_of(declared.rank), read)?;
        if !declared.may_vary && (is_regional || formulas.iter().any(|it| it.constant().is_none()))
        {
            return Err(
                item.error(format!("must be the same everywhere for kind = {:?}", self.model.kind))
            );
        }
        Ok(formulas)
    }
}
