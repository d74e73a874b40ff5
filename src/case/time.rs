//! `[time]` and `[initial]`.

use std::path::{Path, PathBuf};

use super::formula::Locus;
use super::keys;
use super::mesh_plan::locate;
use super::reader::ModelReader;
use super::table::CaseTable;

use crate::models::MODELS;
use crate::problems::declaration::SolvedField;
use crate::problems::{Problem, Step, Time};
use crate::support::{Place, Result};

const MOST_STEPS: f64 = 1e9;

/// Chosen steps are at least so many, so that none passes over a short event.
const FEWEST_STEPS: f64 = 20.0;

/// Below this, rounding rules the estimate of a step's error.
const LEAST_TOLERANCE: f64 = 1e-10;

/// A file of fields, and where the case names it.
pub type InitialFile = (PathBuf, Place);

impl ModelReader<'_, '_> {
    pub fn time(&mut self) -> Result<Option<Time>> {
        let (scope, every) =
            (self.scope, self.top.table("output", &keys::of_any(keys::output))?.get("every"));
        let Some(item) = self.top.get("time") else {
            let ignored =
                every.map(|item| item.error("the case has no [time] table, so this is ignored"));
            self.warnings.extend(ignored.map(|error| error.to_string()));
            return Ok(None);
        };
        if !self.model.has_time() {
            let others = Vec::from_iter(MODELS.iter().filter(|it| it.has_time()).map(|it| it.kind));
            return Err(item.error(format!(
                "kind = {:?} has no time; remove this table, or use one of {}",
                self.model.kind,
                others.join(", ")
            )));
        }
        let table = CaseTable::new(item, keys::TIME)?;
        let start = table.read("start", |item| scope.number(item))?.unwrap_or(0.0);
        let last = table.require("end", "1")?;
        let end = scope.number(last)?;
        if end <= start || (end - start).is_infinite() {
            return Err(
                last.error(format!("must be later than the start, t = {start}, but is {end}"))
            );
        }
        let interval = |item| match scope.positive(item)? {
            length if length * MOST_STEPS < (end - start).max(1e-2 * start.abs()) => Err(item
                .error(format!("{length:e} is too short a time for a run from {start} to {end}"))),
            length => Ok(length),
        };
        let longest = table.read("max_step", interval)?;
        let step = match table.one_of(&["step", "tolerance"])? {
            Some(("step", step)) => {
                Step::Fixed(interval(step)?.min(longest.unwrap_or(end - start)))
            }
            Some((_, item)) => match scope.positive(item)? {
                tolerance @ LEAST_TOLERANCE..1.0 => Step::Chosen {
                    tolerance,
                    longest: longest.unwrap_or((end - start) / FEWEST_STEPS),
                },
                other => {
                    return Err(item.error(format!(
                        "must be from {LEAST_TOLERANCE:e} to below 1, but is {other:e}"
                    )));
                }
            },
            None => {
                return Err(
                    item.error("give `step`, or `tolerance` for steps that the program chooses")
                );
            }
        };
        Ok(Some(Time { start, end, step, every: every.map(interval).transpose()? }))
    }

    /// Formulas for the solved fields, and a file for the others. A relative path starts in `folder`.
    pub fn initial(&mut self, problem: &mut Problem, folder: &Path) -> Result<Option<InitialFile>> {
        let table = self.table("initial", keys::initial)?;
        let first = table.one_of(&[problem.fields[0].name, "from"])?;
        if let Some((_, item)) = first.filter(|_| !problem.is_nonlinear() && problem.time.is_none())
        {
            let cause = "a steady linear problem needs no start, so this is ignored";
            self.warnings.push(item.error(cause).to_string());
            return Ok(None);
        }
        let file = first.filter(|it| it.0 == "from").map(|it| it.1);
        for (field, SolvedField { kind, .. }) in
            self.model.states().skip(usize::from(file.is_some()))
        {
            let read = |item| self.components(item, self.count_of(kind.rank), Locus::Interior);
            problem.initial[field] = table.read(kind.name, read)?;
        }
        let Some(item) = file else { return Ok(None) };
        Ok(Some((locate(item, folder)?.unwrap_or_else(|missing| missing), item.place.clone())))
    }
}
