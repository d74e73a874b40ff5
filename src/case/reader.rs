//! Reads the tables whose keys depend on the model.

use std::sync::Arc;

use super::formula::{Locus, Scope};
use super::item::{Item, Value};
use super::keys::{self, Keys};
use super::table::CaseTable;
use crate::fem::{Data, Rank};
use crate::mesh::Mesh;
use crate::models::MODELS;
use crate::problems::declaration::Allowed;
use crate::problems::{Model, Named};
use crate::support::Result;

pub struct ModelReader<'a, 'b> {
    pub top: &'a CaseTable<'a>,
    pub scope: &'a Scope<'b>,
    pub model: &'static Model,
    /// `problem.kind`
    pub kind: &'a Item,
    /// The mesh, if it is from a file, and so may have curves.
    pub mesh: Option<Arc<Mesh>>,
    pub warnings: &'a mut Vec<String>,
}

impl<'a, 'b> ModelReader<'a, 'b> {
    pub fn new(
        top: &'a CaseTable<'a>,
        scope: &'a Scope<'b>,
        mesh: Option<Arc<Mesh>>,
        warnings: &'a mut Vec<String>,
    ) -> Result<Self> {
        let problem = top.table("problem", &keys::of_any(keys::problem))?;
        let kind = problem
            .require("kind", &format!("{:?} (or {}, ...)", MODELS[0].kind, MODELS[1].kind))?;
        let model =
            kind.choice(&MODELS.iter().map(|&model| (model.kind, model)).collect::<Vec<_>>())?;
        if model.is_plane_only && scope.is_in_space.get() {
            let is_relative = |other: &&&Model| {
                (keys::exact(other), other.has_convection, other.is_plane_only)
                    == (keys::exact(model), model.has_convection, false)
            };
            let advice = MODELS
                .iter()
                .find(is_relative)
                .map(|other| format!("; use kind = {:?}", other.kind));
            return Err(kind.error(format!(
                "this works only in two dimensions{}",
                advice.unwrap_or_default()
            )));
        }
        Ok(Self { top, scope, model, kind, mesh, warnings })
    }

    pub fn count_of(&self, rank: Rank) -> usize {
        rank.suffixes(self.scope.dimension()).len()
    }

    /// Refuses those of `keys` that are given, if the mesh has three dimensions.
    pub fn only_in_plane(
        &self,
        table: &CaseTable<'_>,
        mut keys: impl Iterator<Item = &'static str>,
    ) -> Result<()> {
        let given = keys.find_map(|key| table.get(key)).filter(|_| self.scope.is_in_space.get());
        given.map_or(Ok(()), |item| {
            Err(item.error("applies only to a mesh of triangles; leave it out"))
        })
    }

    /// The table `name` at the top, which is empty if it was left out.
    pub fn table(&mut self, name: &str, keys: fn(&Model) -> Keys) -> Result<CaseTable<'a>> {
        match self.top.get(name) {
            Some(item) => self.checked(item, keys),
            None => self.top.table(name, &[]),
        }
    }

    /// Refuses the keys of no model and those of other models, as [`CaseTable::refuse`] does.
    pub fn checked(&mut self, item: &'a Item, keys: fn(&Model) -> Keys) -> Result<CaseTable<'a>> {
        let (own, mut foreign) = (keys(self.model), keys::of_any(keys));
        let mut table = CaseTable::offering(item, &foreign, &own)?;
        foreign.retain(|key| !own.contains(key));
        table.refuse(&foreign, self.kind, self.warnings)?;
        Ok(table)
    }

    pub fn scalar(&self, item: &Item, locus: Locus, allowed: Allowed) -> Result<Data> {
        Ok(self.formulas(item, 1, |item| self.scope.function(item, locus, allowed))?.swap_remove(0))
    }

    pub fn components(&self, item: &Item, count: usize, locus: Locus) -> Result<Vec<Data>> {
        self.formulas(item, count, |item| self.scope.function(item, locus, Allowed::Any))
    }

    /// One entry for each of `count` components.
    pub fn formulas<T>(
        &self,
        item: &Item,
        count: usize,
        read: impl Fn(&Item) -> Result<T>,
    ) -> Result<Vec<T>> {
        match (count, item.items()) {
            (1, [only]) => Ok(vec![read(only)?]),
            (1, _) => Err(item.expected("one formula")),
            (2, _) => item.list(2, "two formulas, as in [\"1\", \"0\"]", read),
            _ => item.list(3, "three formulas, as in [\"1\", \"0\", \"0\"]", read),
        }
    }
}

pub fn named(item: &Item) -> Result<Named> {
    Ok(Named { name: item.text()?, place: item.place.clone() })
}

/// The tables `[name.NAME]`, each with its name.
pub fn named_tables<'a>(within: &CaseTable<'a>, name: &str) -> Result<Vec<(Named, &'a Item)>> {
    let entries = within.read(name, Item::entries)?.into_iter().flatten();
    let named = |(key, item): (&String, &'a Item)| match item.value {
        Value::Table(_) => Ok((Named { name: key.clone(), place: item.place.clone() }, item)),
        _ => Err(item.error(format!("this belongs in a table with a name, as in [{name}.NAME]"))),
    };
    entries.map(named).collect()
}
