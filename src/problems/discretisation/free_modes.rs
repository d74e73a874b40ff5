//! The rows of the border that hold a field's free modes.

use super::balance::{Balance, Imbalance};
use super::constraints::BorderRow;
use super::setup::Setup;
use super::tractions::Tractions;
use crate::fem::lagrange::Sites;
use crate::fem::modes::{Body, FreeModes};
use crate::fem::restraints::{Candidate, Restraints};
use crate::fem::{Facet, Terms};
use crate::mesh::Parts;
use crate::support::Result;

/// Parts that share no side turn about where they touch. With more hinges than this they are taken as
/// one body, since finding the modes costs the cube of their number.
const MOST_HINGES: usize = 200;

impl Setup<'_> {
    /// Finds which `candidates` of a state field are free, once `hold` has held those that the
    /// form does. Each gets a row, unless a stated constraint holds it. Comes after loads and ties.
    pub fn constrain_free_modes(
        &mut self,
        field: usize,
        candidates: &'static [Candidate],
        hold: impl FnOnce(&mut Restraints, &Tractions),
        describe: impl Fn(&Imbalance) -> String + Send,
    ) -> Result<()> {
        let mesh = self.space.mesh;
        if self.problem.time.is_some() {
            // The mass holds every mode.
            let whole = Parts { count: 1, of_cell: vec![0; mesh.cell_count()] };
            self.free
                .insert(field, FreeModes::new(whole.into(), [Body::default()].into(), Vec::new()));
            return Ok(());
        }
        let parts = || match (mesh.parts_by_vertex(), candidates.iter().any(Candidate::is_rotation))
        {
            (joined, true) => Some(mesh.parts_by_side())
                .filter(|it| it.count <= joined.count + MOST_HINGES)
                .unwrap_or(joined),
            (joined, false) => joined,
        };
        let (sites, parts) = rayon::join(|| Sites::new(&self.space, self.fields[field]), parts);
        let mut restraints = Restraints::new(parts, mesh, candidates);
        restraints.add_ties(&sites, &self.ties);
        hold(&mut restraints, &self.tractions[field]);
        let free = restraints.free_modes();

        let purposeful = self.rows.iter().filter(|row| row.field == field && !row.is_gauge);
        let unloaded = free.less_held_by(&sites, purposeful.map(|row| &row.constraint.row));
        let judge = || {
            if unloaded.modes.is_empty() {
                return Ok(Vec::new());
            }
            let density = |facet: &Facet, k: usize| {
                let load = self.tractions[field].densities[facet.index][k];
                (load, load.abs().sum())
            };
            let solved = unloaded.resultants(&sites, (0..).zip(self.load.iter().copied()));
            let mut balance = Balance::new(mesh, &unloaded, self.uncertainties[field], density);
            for &(_, cell, point, load) in self.point_loads.iter().filter(|it| it.0 == field) {
                balance.add_point_load(cell, point, load);
            }
            let source = self.problem.fixed_source(field, mesh)?;
            balance.warnings_with(&source, solved, describe)
        };
        let free = free.less_held_by(&sites, self.stated_rows(field));
        let (warnings, moments) = rayon::join(judge, || match &self.density {
            Some(density) => free.moments_of_mass(&self.space, self.fields[field], density),
            None => Ok(free.moments(&self.space, self.fields[field])),
        });
        self.warnings.splice(..0, warnings?);
        self.add_rows(field, free, moments?);
        Ok(())
    }

    /// Gives a row to each of another field's `free` modes, unless a stated constraint holds it.
    pub fn constrain(&mut self, field: usize, mut free: FreeModes) {
        if self.stated_rows(field).next().is_some() {
            free = free.less_held_by(
                &Sites::new(&self.space, self.fields[field]),
                self.stated_rows(field),
            );
        }
        let moments = free.moments(&self.space, self.fields[field]);
        self.add_rows(field, free, moments);
    }

    /// Holds each of these sums of a `field`'s coefficients at zero, to mend the discretisation.
    pub fn add_own_rows(&mut self, field: usize, sums: impl Iterator<Item = Terms>) {
        let first = self.rows.partition_point(|row| row.name.is_none());
        let mut rows = Vec::from_iter(sums.map(|sum| BorderRow::for_mode("", field, sum, 0.0)));
        rows.iter_mut().for_each(|row| row.multiplier.is_answer = false);
        self.rows.splice(first..first, rows);
    }

    fn stated_rows(&self, field: usize) -> impl Iterator<Item = &Terms> {
        self.rows.iter().filter(move |row| row.field == field).map(|row| &row.constraint.row)
    }

    /// They go before the stated rows.
    fn add_rows(&mut self, field: usize, free: FreeModes, moments: Vec<Terms>) {
        let mean = if self.fields[field].components == 1 { self.means[field] } else { 0.0 };
        let suffix = match self.fields[..field]
            .iter()
            .any(|it| it.components == self.fields[field].components)
        {
            true => format!("_{}", self.problem.fields[field].name),
            false => String::new(),
        };
        let first = self.rows.partition_point(|row| row.name.is_none() && row.field <= field);
        let rows = free.modes.iter().zip(moments).map(|(mode, row)| {
            let name = format!("{}{suffix}", mode.name);
            let is_taken = self.rows[first..].iter().any(|row| row.multiplier.name == name);
            let name = format!("{}{name}", if is_taken { "free_" } else { "" });
            BorderRow::for_mode(&name, field, row, mean * mode.squared_norm)
        });
        let rows: Vec<_> = rows.collect();
        self.rows.splice(first..first, rows);
        self.free.insert(field, free);
    }
}
