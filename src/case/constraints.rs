//! `[constraints.NAME]`.

use std::sync::Arc;

use super::formula::Locus;
use super::keys;
use super::reader::{ModelReader, named, named_tables};
use super::table::CaseTable;
use crate::fem::Data;
use crate::problems::{StatedConstraint, Target};
use crate::support::Result;

impl ModelReader<'_, '_> {
    pub fn constraints(&self) -> Result<Vec<StatedConstraint>> {
        let fields: Vec<(&str, usize)> = keys::exact(self.model).into_iter().zip(0..).collect();
        let mut constraints = Vec::new();
        for (name, item) in named_tables(self.top, "constraints")? {
            if !self.model.takes_constraints {
                return Err(
                    item.error(format!("constraints do not apply to kind = {:?}", self.model.kind))
                );
            }
            let table = CaseTable::new(item, keys::CONSTRAINT)?;
            let field = table.read("field", |item| item.choice(&fields))?.unwrap_or(0);
            let weight =
                match (table.get("weight"), self.count_of(self.model.solved[field].kind.rank)) {
                    (None, 1) => vec![Arc::new(1.0) as Data],
                    (_, count) => self.components(
                        table.require("weight", &format!("{:?}", &[1, 0, 0][..count]))?,
                        count,
                        Locus::Boundary,
                    )?,
                };
            if let Some(item) =
                table.get("weight").filter(|_| weight.iter().any(|it| it.uses_time()))
            {
                return Err(item.error("must not depend on time"));
            }
            let target = match table.one_of(&["mean", "integral"])? {
                Some(("mean", mean)) => Target::Mean(self.scope.amount(mean)?),
                Some((_, integral)) => Target::Integral(self.scope.amount(integral)?),
                None => return Err(item.error("give `mean` or `integral`")),
            };
            let (over, acts_on) = (table.read("over", named)?, table.read("acts_on", named)?);
            constraints.push(StatedConstraint { name, field, weight, over, acts_on, target });
        }
        Ok(constraints)
    }
}
