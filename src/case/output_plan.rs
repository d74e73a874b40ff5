//! `[output]`: which answers are wanted, and which files.

use std::path::PathBuf;

use super::item::{Item, Value};
use super::keys;
use super::reader::{ModelReader, named, named_tables};
use super::spelling::portable_path;
use super::table::CaseTable;
use crate::problems::{Integral, Line, Named, Outputs};
use crate::support::Result;

const DEFAULT_LINE_POINTS: usize = 101;
const MAX_LINE_POINTS: usize = 1_000_000;

pub struct OutputPlan {
    pub directory: Option<PathBuf>,
    pub vtk: bool,
    pub page: bool,
    pub picard_series: bool,
}

impl ModelReader<'_, '_> {
    pub fn outputs(&mut self) -> Result<(OutputPlan, Outputs)> {
        let (table, scope) = (self.table("output", keys::output)?, self.scope);
        let flag = |key, default| table.read(key, Item::flag).map(|flag| flag.unwrap_or(default));
        let names = |key| {
            table.get(key).map_or(&[][..], Item::items).iter().map(named).collect::<Result<_>>()
        };
        let probes = table.get("probes").map_or(&[][..], points).iter();
        let probes = probes.map(|item| Ok((scope.position(item)?, item.place.clone())));
        let (lines, integrals) =
            (named_tables(&table, "lines")?, named_tables(&table, "integrals")?);
        let mut outputs = Outputs {
            probes: probes.collect::<Result<_>>()?,
            lines: lines
                .into_iter()
                .map(|(name, item)| self.line(name, item))
                .collect::<Result<_>>()?,
            forces: names("forces")?,
            center: table.read("center", |item| scope.position(item))?.unwrap_or_default(),
            walls: names("walls")?,
            integrals: integrals
                .into_iter()
                .map(|(name, item)| self.integral(name, item))
                .collect::<Result<_>>()?,
            optional_fields: Vec::new(),
            modes: table.read("modes", |item| self.count_of_modes(item))?,
        };
        for field in self.model.optional_fields {
            if flag(field.name, false)? && field.dimension == 2 {
                self.only_in_plane(&table, [field.name].into_iter())?;
            }
            outputs.optional_fields.extend(flag(field.name, false)?.then_some(field.name));
        }
        let plan = OutputPlan {
            directory: table.read("directory", Item::text)?.as_deref().map(portable_path),
            vtk: flag("vtk", true)?,
            page: flag("page", true)?,
            picard_series: flag("picard_series", false)?,
        };
        Ok((plan, outputs))
    }

    fn count_of_modes(&self, item: &Item) -> Result<usize> {
        if self.scope.has_time {
            return Err(
                item.error("a run in time has no modes; use `meanzero modes`, or remove [time]")
            );
        }
        self.scope.whole(item, 1..=u32::MAX as usize)
    }

    fn line(&self, name: Named, item: &Item) -> Result<(Named, Line)> {
        if !name.name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter)) {
            return Err(
                item.error("a line's name becomes a file name; use letters, digits, - and _")
            );
        }
        let table = CaseTable::new(item, keys::LINE)?;
        let points = table.read("points", |item| self.scope.whole(item, 2..=MAX_LINE_POINTS))?;
        let from = self.scope.position(table.require("from", "[0, 0.5]")?)?;
        let to = self.scope.position(table.require("to", "[1, 0.5]")?)?;
        Ok((name, Line { from, to, points: points.unwrap_or(DEFAULT_LINE_POINTS) }))
    }

    fn integral(&self, name: Named, item: &Item) -> Result<Integral> {
        let table = CaseTable::new(item, keys::INTEGRAL)?;
        let names: Vec<String> = self
            .model
            .variables(self.scope.dimension())
            .into_iter()
            .map(|variable| variable.0)
            .collect();
        let (of, variables) = self.scope.integrand(table.require("of", "\"x * y\"")?, &names)?;
        Ok(Integral { name, of, variables, over: table.read("over", named)? })
    }
}

/// A list of points, or one point without a list around it.
fn points(item: &Item) -> &[Item] {
    match item.items().first() {
        Some(Item { value: Value::List(_), .. }) | None => item.items(),
        Some(_) => std::slice::from_ref(item),
    }
}
