//! Discretises a problem with Lagrange elements: its ties, its loads and its border.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::conditions::Conditions;
use super::constraints::{BorderRow, RowMaker, check_independent};
use super::dirichlet::{self, DataRange, DirichletValues};
use super::slip;
use super::tractions::Tractions;
use crate::fem::concentrated::{Concentrated, ConcentratedLoad};
use crate::fem::lagrange::{LagrangeField, Sites};
use crate::fem::modes::FreeModes;
use crate::fem::quadrature::rule;
use crate::fem::{Assembler, FACET_POINTS, Facet, Nodes, Piecewise, Space, Tie, Ties, Vector};
use crate::mesh::{Mesh, Periodicity};
use crate::problems::pde::{BoundaryUnknown, Discrete, Norm, StateField, UnknownKind};
use crate::problems::statement::declaration::{ConditionKind, SolvedField};
use crate::problems::statement::problem::Problem;
use crate::problems::statement::tables::BoundaryTable;
use crate::support::memory::zeros;
use crate::support::{Error, Result};

/// A `field` is an index among the solved fields, and lists have an entry for each of those.
pub struct Setup<'a> {
    pub(super) problem: &'a Problem,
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
    /// What weights the rows of rigid motions, if it is not one.
    pub density: Option<Piecewise>,
    pub(super) ties: Ties,
    /// The rows of the electrodes that have an impedance.
    pub(super) contacts: Vec<BorderRow>,
    pub(super) boundary_unknowns: Vec<BoundaryUnknown>,
    pub(super) concentrated: Vec<ConcentratedLoad>,
    /// The field, the cell and the point of each.
    pub(super) point_loads: Vec<(usize, usize, Vector, Vector)>,
    /// How far the integrals of each load may be off.
    pub(super) uncertainties: Vec<f64>,
    /// The modes that have rows of their own.
    pub(super) free: BTreeMap<usize, FreeModes>,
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
            density: None,
            ties: Ties::default(),
            contacts: Vec::new(),
            boundary_unknowns: Vec::new(),
            concentrated: Vec::new(),
            point_loads: Vec::new(),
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

    /// Imposes each of a field's conditions that ties coefficients, and adds what acts at points.
    pub fn tie_with(&mut self, field: usize, given: DirichletValues) -> Result<()> {
        let mut ties = std::mem::take(&mut self.ties);
        let (motions, warning) = self.impose(&mut ties, field, given)?;
        self.ties = ties;
        self.warnings.extend(warning);
        self.add_points(field)?;
        let jumps = self.unknown_jumps(field)?;
        self.boundary_unknowns.extend(motions.into_iter().chain(jumps));
        Ok(())
    }

    /// Adds the ties of a field's boundaries. Gives the motions of the rigid ones, and any warning.
    pub fn impose(
        &self,
        ties: &mut Ties,
        field: usize,
        mut given: DirichletValues,
    ) -> Result<(Vec<BoundaryUnknown>, Option<String>)> {
        let (space, own, conditions) = (&self.space, self.fields[field], self.conditions(field));
        given.extend(dirichlet::on_axis(space, own, conditions));
        let solved = self.problem.model.solved;
        let mut periodic =
            (field..solved.len()).take_while(|&it| it == field || !solved[it].is_state());
        periodic.try_for_each(|it| self.tie_partners(ties, it, conditions))?;
        let lost: Vec<usize> =
            given.iter().filter(|&(&at, &value)| !ties.give(at, value)).map(|it| *it.0).collect();
        let warning = lost.first().and_then(|&at| Sites::new(space, own).of(at)).map(|site| {
            format!(
                "the value given at {} does not fit that of its periodic partner, and is not used there",
                space.mesh.describe(site.point)
            )
        });
        self.tie_electrodes(ties, field)?;
        let motions = self.tie_rigid_boundaries(ties, field)?;
        slip::tie(ties, space, own, conditions);
        Ok((motions, warning))
    }

    /// The jump of a pressure is the multiplier of its flow rate.
    fn driving_jumps(&self) -> Vec<BoundaryUnknown> {
        let first = self.space.coefficients + self.contacts.len();
        let rows = (first..).zip(&self.rows).filter(|it| it.1.is_jump);
        let jump = |(number, row): (usize, &BorderRow)| BoundaryUnknown {
            kind: UnknownKind::Jump,
            name: row.multiplier.name.clone(),
            components: vec![Tie { offset: 0.0, terms: vec![(number as u32, 1.0)] }],
        };
        rows.map(jump).collect()
    }

    /// A case does not say that its sides are turned, so the summary does.
    fn notes(&self) -> Vec<String> {
        let turned = self.conditions(0).periodic.iter().filter(|it| it.1.motion.is_rotation());
        let note = |(table, matched): &(&BoundaryTable, Periodicity)| {
            let degrees = matched.motion.degrees() as f32;
            format!(
                "`{}` is its periodic partner turned by {degrees} degrees, so every load turns with each copy",
                table.boundary.name
            )
        };
        turned.map(note).collect()
    }

    pub fn finish(self) -> Result<(Discrete<'a>, Vec<Tractions<'a>>)> {
        let (jumps, notes) = (self.driving_jumps(), self.notes());
        let Self { problem, space, fields, mut tractions, rows, mut facets, mut warnings, .. } =
            self;
        let scalar = fields.iter().position(|it| it.components == 1);
        let has_mean = rows
            .iter()
            .any(|row| row.name.is_none() && row.multiplier.is_answer && Some(row.field) == scalar);
        warnings.extend(problem.unused_mean().filter(|_| !has_mean));
        let (mut constraints, mut multipliers, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for row in self.contacts.into_iter().chain(rows) {
            tractions.iter_mut().for_each(|it| it.weights.push(Vec::new()));
            tractions[row.field].weights[names.len()] = row.weights;
            constraints.push(row.constraint);
            multipliers.push(row.multiplier);
            names.push(row.name);
        }
        let materials = problem.materials(space.mesh)?;
        let assembler = Assembler::new(space, &self.ties, self.load, constraints)?;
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
        let mut discrete = Discrete::new(assembler, self.states, nodes, multipliers, norms);
        if discrete.states.len() > 1 {
            let mut equations = vec![0; discrete.assembler.unknowns.count];
            for (equation, own) in (0..).zip(discrete.state_unknowns()) {
                own.into_iter().for_each(|unknown| equations[unknown as usize] = equation);
            }
            discrete.assembler.equations = Arc::new(equations);
        }
        let has_supports = self.concentrated.iter().any(|it| !it.supports.is_empty());
        let ties = if has_supports { self.ties } else { Ties::default() };
        let concentrated = Concentrated { groups: self.concentrated, ties };
        let boundary_unknowns = self.boundary_unknowns.into_iter().chain(jumps).collect();
        Ok((
            Discrete { facets, concentrated, boundary_unknowns, warnings, notes, ..discrete },
            tractions,
        ))
    }
}
