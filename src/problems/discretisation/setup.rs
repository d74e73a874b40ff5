//! Discretises a problem with Lagrange elements: its ties, its loads and its border.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::balance::{Balance, Imbalance};
use super::conditions::Conditions;
use super::constraints::{BorderRow, RowMaker, check_independent};
use super::dirichlet::{self, DataRange, DirichletValues};
use super::tractions::Tractions;
use super::{periodic, slip};
use crate::fem::lagrange::{LagrangeField, Sites};
use crate::fem::modes::{Body, FreeModes};
use crate::fem::quadrature::rule;
use crate::fem::restraints::{Candidate, Restraints};
use crate::fem::{
    Assembler, FACET_POINTS, Facet, Nodes, OnFacet, QuadratureError, Space, Terms, Ties, Vector,
    integrals, load,
};
use crate::mesh::{Mesh, Parts};
use crate::problems::pde::{Discrete, Norm, StateField};
use crate::problems::statement::declaration::{ConditionKind, SolvedField};
use crate::problems::statement::problem::Problem;
use crate::problems::statement::tables::Condition;
use crate::support::memory::zeros;
use crate::support::{Error, Result};

/// Parts that share no side turn about where they touch. With more hinges than this they are taken as
/// one body, since finding the modes costs the cube of their number.
const MOST_HINGES: usize = 200;

/// A `field` is an index among the solved fields, and lists have an entry for each of those.
pub struct Setup<'a> {
    problem: &'a Problem,
    pub space: Space<'a>,
    pub fields: Vec<LagrangeField>,
    pub tractions: Vec<Tractions<'a>>,
    /// The values towards which the loads and the conditions drive a scalar.
    pub data_ranges: Vec<DataRange>,
    /// The mean of a scalar, wherever nothing else fixes it.
    pub means: Vec<f64>,
    pub states: Vec<StateField>,
    pub load: Vec<f64>,
    pub rows: Vec<BorderRow>,
    /// The facets that have terms in the matrix.
    pub facets: Vec<Facet>,
    pub warnings: Vec<String>,
    ties: Ties,
    /// How far the integrals of each load may be off.
    uncertainties: Vec<f64>,
    /// The modes that have rows of their own.
    free: BTreeMap<usize, FreeModes>,
}

impl<'a> Setup<'a> {
    /// The loads that the conditions state are added.
    pub fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let (fields, space) =
            (problem.lagrange_fields(), Space::new(mesh, &problem.lagrange_layouts())?);
        let tractions = |(index, &field): (usize, &LagrangeField)| {
            Ok(Tractions {
                conditions: Conditions::new(mesh, &problem.boundaries[index])?,
                field,
                is_walled: problem.model.solved[index].is_walled,
                densities: vec![[Vector::zeros(); FACET_POINTS]; mesh.facets().len()],
                transfers: Vec::new(),
                weights: Vec::new(),
            })
        };
        let tractions: Vec<_> = fields.iter().enumerate().map(tractions).collect::<Result<_>>()?;
        let mut warnings = tractions.iter().flat_map(|it| it.conditions.warnings.clone()).collect();
        let rows =
            RowMaker { space: &space, fields: &fields, conditions: &tractions[0].conditions }
                .rows(&problem.constraints, &mut warnings)?;
        let mut setup = Self {
            problem,
            load: zeros(space.coefficients),
            space,
            data_ranges: vec![DataRange::EMPTY; fields.len()],
            uncertainties: vec![0.0; fields.len()],
            means: vec![problem.mean_or_zero(); fields.len()],
            fields,
            tractions,
            states: Vec::new(),
            rows,
            facets: Vec::new(),
            warnings,
            ties: Ties::default(),
            free: BTreeMap::new(),
        };
        problem.model.states().try_for_each(|(field, _)| setup.add_stated_loads(field))?;
        Ok(setup)
    }

    pub fn conditions(&self, field: usize) -> &Conditions<'a> {
        &self.tractions[field].conditions
    }

    /// Comes once for each state field. See [`StateField::stiffness`].
    pub fn add_state(&mut self, field: usize, stiffness: f64) -> &mut StateField {
        let LagrangeField { first, components, .. } = self.fields[field];
        let components = first..first + components;
        let place = self.states.partition_point(|it| it.field < field);
        self.states.insert(
            place,
            StateField {
                field,
                components,
                stiffness,
                rest: 0.0,
                data_range: None,
                nonlinear_mass: None,
            },
        );
        &mut self.states[place]
    }

    fn add_stated_loads(&mut self, field: usize) -> Result<()> {
        let conditions = self.conditions(field);
        let (facets, fixed) =
            (conditions.facets, |it: &Facet| conditions.of(it).filter(|it| !it.is_law()));
        let (mut densities, mut uncertainties) =
            integrals::fit_vectors(facets, |facet, axis| match fixed(facet)? {
                Condition::Load(load) => load.get(axis),
                _ => None,
            })?;
        let (scalars, uncertainty) =
            integrals::fit_on_facets(facets, |facet| match fixed(facet)? {
                Condition::Pressure(data) | Condition::Robin { ambient: data, .. } => Some(data),
                _ => None,
            })?;
        let (transfers, transfer_uncertainty) =
            integrals::fit_on_facets(facets, |facet| match fixed(facet)? {
                Condition::Robin { transfer, .. } => Some(transfer),
                _ => None,
            })?;
        uncertainties.extend([uncertainty, transfer_uncertainty]);
        for (facet, density) in facets.iter().zip(&mut densities) {
            let factor = |k: usize| match conditions.of(facet) {
                Some(Condition::Pressure(_)) => -facet.normal_at(facet.rule()[k].at),
                _ => Vector::x() * transfers[facet.index][k],
            };
            (0..FACET_POINTS).for_each(|k| density[k] += factor(k) * scalars[facet.index][k]);
        }
        for (_, total, facets) in conditions.electrodes() {
            let mean = total / facets.iter().map(|facet| facet.measure()).sum::<f64>();
            facets
                .iter()
                .for_each(|facet| densities[facet.index] = [Vector::x() * mean; FACET_POINTS]);
        }
        let mut range = self.data_ranges[field];
        for facet in facets {
            match conditions.of(facet) {
                Some(Condition::Robin { .. }) => scalars[facet.index]
                    .iter()
                    .zip(facet.weights())
                    .filter(|it| it.1 > 0.0)
                    .for_each(|it| range.add_value(*it.0)),
                Some(_) => range.add_load(facet.integral(|k| densities[facet.index][k].x)),
                None => {}
            }
        }
        (self.tractions[field].transfers, self.data_ranges[field]) = (transfers, range);
        self.add_densities(field, &densities);
        let is_scalar = self.fields[field].components == 1;
        self.note(
            field,
            &uncertainties,
            if is_scalar { "the boundary flux" } else { "the boundary load" },
        );
        Ok(())
    }

    /// Adds a load that is given on each facet.
    pub fn add_densities(&mut self, field: usize, densities: &[OnFacet<Vector>]) {
        let Tractions { conditions, field, densities: sums, .. } = &mut self.tractions[field];
        let loaded = conditions.facets.iter().zip(densities);
        for (facet, density) in loaded.filter(|it| *it.1 != [Vector::zeros(); FACET_POINTS]) {
            field.integrate_on(&self.space, facet, density, |number, integral| {
                self.load[number] += integral
            });
            (0..FACET_POINTS).for_each(|k| sums[facet.index][k] += density[k]);
        }
    }

    pub fn note(&mut self, field: usize, uncertainties: &[QuadratureError], what: &str) {
        self.uncertainties[field] +=
            uncertainties.iter().map(|uncertainty| uncertainty.amount).sum::<f64>();
        self.warnings
            .extend(uncertainties.iter().filter_map(|uncertainty| uncertainty.warning(what)));
    }

    /// Adds the integrals of a field's source to its load.
    pub fn add_source(&mut self, field: usize) -> Result<()> {
        let (mesh, own) = (self.space.mesh, self.fields[field]);
        for (component, source) in (own.first..).zip(&self.problem.fixed_source(field, mesh)?) {
            if source.constant() == Some(0.0) {
                continue;
            }
            let (integrals, uncertainty) =
                integrals::of_source(mesh, own.degree, 2 * own.degree, source)?;
            load::add_on_cells(&mut self.load, &self.space, component, &integrals);
            let on_cells =
                integrals.chunks(own.node_count()).take_while(|_| self.problem.time.is_some());
            on_cells.for_each(|it| self.data_ranges[field].add_load(it.iter().sum()));
            self.note(field, &[uncertainty], "the source");
        }
        Ok(())
    }

    /// As [`Self::tie_with`], for the stated values at the nodes. Gives their mean, if there are any.
    pub fn tie(&mut self, field: usize) -> Result<Option<f64>> {
        let is_value = |kind| matches!(kind, ConditionKind::Value | ConditionKind::ValueOrFree);
        let mut keys = self.problem.model.solved[field].conditions.iter();
        let key = keys.find(|key| is_value(key.1)).map_or("", |key| key.0);
        let (given, warnings) =
            dirichlet::at_nodes(&self.space, self.fields[field], self.conditions(field), key)?;
        self.warnings.extend(warnings);
        given.values().for_each(|&value| self.data_ranges[field].add_value(value));
        let mean = (!given.is_empty()).then(|| given.values().sum::<f64>() / given.len() as f64);
        self.tie_with(field, given).map(|()| mean)
    }

    /// Imposes each of a field's conditions that ties coefficients.
    pub fn tie_with(&mut self, field: usize, mut given: DirichletValues) -> Result<()> {
        let Self { ties, space, fields, problem, .. } = self;
        let (own, conditions) = (fields[field], &self.tractions[field].conditions);
        given.extend(dirichlet::on_axis(space, own, conditions));
        let later = fields.iter().copied().enumerate().skip(field);
        let periodic =
            later.take_while(|it| it.0 == field || !problem.model.solved[it.0].is_state());
        periodic::tie_partners(ties, space, &Vec::from_iter(periodic), conditions)?;
        let lost: Vec<usize> =
            given.iter().filter(|&(&at, &value)| !ties.give(at, value)).map(|it| *it.0).collect();
        if let Some(site) = lost.first().and_then(|&at| Sites::new(space, own).of(at)) {
            self.warnings.push(format!(
                "the value given at {} does not fit that of its periodic partner, and is not used there",
                space.mesh.describe(site.point)
            ));
        }
        periodic::tie_electrodes(ties, space, own, conditions)?;
        slip::tie(ties, space, own, conditions)
    }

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
            let balance = Balance::new(mesh, &unloaded, self.uncertainties[field], density);
            let source = self.problem.fixed_source(field, mesh)?;
            balance.warnings_with(&source, solved, describe)
        };
        let free = free.less_held_by(&sites, self.stated_rows(field));
        let (warnings, moments) =
            rayon::join(judge, || free.moments(&self.space, self.fields[field]));
        self.warnings.splice(..0, warnings?);
        self.add_rows(field, free, moments);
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

    pub fn finish(self) -> Result<(Discrete<'a>, Vec<Tractions<'a>>)> {
        let Self { problem, space, fields, mut tractions, rows, mut facets, mut warnings, .. } =
            self;
        let scalar = fields.iter().position(|it| it.components == 1);
        let has_mean = rows
            .iter()
            .any(|row| row.name.is_none() && row.multiplier.is_answer && Some(row.field) == scalar);
        warnings.extend(problem.unused_mean().filter(|_| !has_mean));
        let (mut constraints, mut multipliers, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            tractions.iter_mut().for_each(|it| it.weights.push(Vec::new()));
            tractions[row.field].weights[names.len()] = row.weights;
            constraints.push(row.constraint);
            multipliers.push(row.multiplier);
            names.push(row.name);
        }
        let materials = problem.materials(space.mesh)?;
        let mut assembler = Assembler::new(space, &self.ties, self.load, constraints);
        for (equation, state) in (0..).zip(&self.states).skip(1) {
            let equations = Arc::make_mut(&mut assembler.equations);
            equations.resize(assembler.unknowns.count, 0);
            let numbers = assembler.space.numbers_in(state.components.clone());
            numbers
                .iter()
                .filter_map(|&it| assembler.unknowns.of(it).ok())
                .for_each(|unknown| equations[unknown as usize] = equation);
        }
        if assembler.unknowns.count == 0 {
            return Err(Error::bad_input(
                "every node has a given value, so nothing is unknown; use a finer mesh",
            ));
        }
        check_independent(&assembler, &names)?;

        facets.sort_by_key(|facet| (facet.cell, facet.index));
        facets.dedup_by_key(|facet| facet.index);
        let norm = |((field, solved), free): ((&LagrangeField, &SolvedField), FreeModes)| {
            let rule = |degree: usize| rule(field.dimension, 2 * degree);
            let gradient_rule = solved.is_state().then(|| rule(field.degree));
            Norm { rule: rule(field.degree + 1), gradient_rule, gradient_field: None, free }
        };
        let norms = fields
            .iter()
            .zip(problem.model.solved)
            .zip(self.free.into_values())
            .map(norm)
            .collect();
        let nodes = Nodes { degree: fields[0].degree, are_shared: true, materials };
        let discrete = Discrete::new(assembler, self.states, nodes, multipliers, norms);
        Ok((Discrete { facets, warnings, ..discrete }, tractions))
    }
}
