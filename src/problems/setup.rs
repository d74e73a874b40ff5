//! Lays a problem with Lagrange elements on a mesh: its ties, its loads and its border.

use super::audit::DataRange;
use super::balance::{Balance, Imbalance};
use super::conditions::Conditions;
use super::constraints::{BorderRow, RowMaker, check_independent};
use super::declaration::{ConditionKind, SOURCE};
use super::given::{self, Given};
use super::pde::{Discrete, Norm};
use super::problem::Problem;
use super::statement::Condition;
use super::tractions::Tractions;
use super::{periodic, slip};
use crate::fem::lagrange::{self, LagrangeField, Sites};
use crate::fem::modes::{Body, FreeModes};
use crate::fem::quadrature::rule;
use crate::fem::restraints::{Candidate, Restraints};
use crate::fem::{
    Assembler, Doubt, FACET_POINTS, Facet, Nodes, OnFacet, Space, Terms, Ties, Vector, integrals,
    load,
};
use crate::mesh::{Mesh, Parts};
use crate::support::memory::zeros;
use crate::support::{Error, Result};

/// Parts that share no side turn about where they touch. With more hinges than this they are taken as
/// one body, since finding the modes costs the cube of their number.
const MOST_HINGES: usize = 200;

pub struct Setup<'a> {
    problem: &'a Problem,
    pub space: Space<'a>,
    /// One for each solved field.
    pub fields: Vec<LagrangeField>,
    pub tractions: Tractions<'a>,
    pub load: Vec<f64>,
    pub rows: Vec<BorderRow>,
    pub warnings: Vec<String>,
    /// The values towards which the loads and the conditions drive a scalar.
    pub data_range: DataRange,
    ties: Ties,
    /// How far the integrals of the load may be off.
    doubt: f64,
    /// For each solved field, the modes that have rows of their own.
    free: Vec<FreeModes>,
}

impl<'a> Setup<'a> {
    /// The solved fields have these `degrees`. The loads that the conditions state are added.
    pub fn new(
        mesh: &'a Mesh,
        problem: &'a Problem,
        conditions: Conditions<'a>,
        degrees: &[usize],
    ) -> Result<Self> {
        let (mut fields, mut layouts) = (Vec::new(), Vec::new());
        for (kind, &degree) in problem.fields.iter().zip(degrees) {
            let field = LagrangeField {
                first: layouts.len(),
                components: kind.components(),
                dimension: kind.dimension,
                degree,
            };
            layouts.resize(field.first + field.components, lagrange::layout(degree));
            fields.push(field);
        }
        let (space, mut warnings) = (Space::new(mesh, &layouts)?, conditions.warnings.clone());
        let rows = RowMaker { space: &space, fields: &fields, conditions: &conditions }
            .rows(&problem.constraints, &mut warnings)?;
        let tractions = Tractions {
            field: fields[0],
            is_walled: problem.model.is_walled,
            densities: vec![[Vector::zeros(); FACET_POINTS]; conditions.facets.len()],
            transfers: Vec::new(),
            weights: Vec::new(),
            conditions,
        };
        let (load, ties) = (zeros(space.coefficients), Ties::default());
        let mut setup = Self {
            problem,
            space,
            fields,
            tractions,
            load,
            rows,
            warnings,
            ties,
            data_range: DataRange::EMPTY,
            doubt: 0.0,
            free: Vec::new(),
        };
        setup.add_stated_loads()?;
        Ok(setup)
    }

    pub fn conditions(&self) -> &Conditions<'a> {
        &self.tractions.conditions
    }

    fn add_stated_loads(&mut self) -> Result<()> {
        let conditions = self.conditions();
        let facets = conditions.facets;
        let (mut densities, mut doubts) =
            integrals::fit_vectors(facets, |facet, axis| match conditions.of(facet)? {
                Condition::Load(load) => load.get(axis),
                _ => None,
            })?;
        let (scalars, doubt) =
            integrals::fit_on_facets(facets, |facet| match conditions.of(facet)? {
                Condition::Pressure(data) | Condition::Robin { ambient: data, .. } => Some(data),
                _ => None,
            })?;
        let (transfers, transfer_doubt) =
            integrals::fit_on_facets(facets, |facet| match conditions.of(facet)? {
                Condition::Robin { transfer, .. } => Some(transfer),
                _ => None,
            })?;
        doubts.extend([doubt, transfer_doubt]);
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
        let mut range = self.data_range;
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
        (self.tractions.transfers, self.data_range) = (transfers, range);
        self.add_densities(&densities);
        self.note(
            &doubts,
            if self.fields[0].components == 1 { "the boundary flux" } else { "the boundary load" },
        );
        Ok(())
    }

    /// Adds a load on the first field, given on each facet.
    pub fn add_densities(&mut self, densities: &[OnFacet<Vector>]) {
        let Tractions { conditions, field, densities: sums, .. } = &mut self.tractions;
        let loaded = conditions.facets.iter().zip(densities);
        for (facet, density) in loaded.filter(|it| *it.1 != [Vector::zeros(); FACET_POINTS]) {
            field.integrate_on(&self.space, facet, density, |number, integral| {
                self.load[number] += integral
            });
            (0..FACET_POINTS).for_each(|k| sums[facet.index][k] += density[k]);
        }
    }

    pub fn note(&mut self, doubts: &[Doubt], what: &str) {
        self.doubt += doubts.iter().map(|doubt| doubt.amount).sum::<f64>();
        self.warnings.extend(doubts.iter().filter_map(|doubt| doubt.warning(what)));
    }

    /// Adds the integrals of the coefficient `source` to the first field's load.
    pub fn add_source(&mut self) -> Result<()> {
        let mesh = self.space.mesh;
        for (field, source) in self.problem.components_of(SOURCE, mesh)?.iter().enumerate() {
            if source.constant() == Some(0.0) {
                continue;
            }
            let degree = self.fields[0].degree;
            let (integrals, doubt) = integrals::of_source(mesh, degree, 2 * degree, source)?;
            load::add_on_cells(&mut self.load, &self.space, field, &integrals);
            let on_cells = integrals
                .chunks(self.fields[0].node_count())
                .take_while(|_| self.problem.time.is_some());
            on_cells.for_each(|it| self.data_range.add_load(it.iter().sum()));
            self.note(&[doubt], "the source");
        }
        Ok(())
    }

    /// As [`Self::tie_with`], for the stated values at the nodes.
    pub fn tie(&mut self) -> Result<()> {
        let is_value = |kind| matches!(kind, ConditionKind::Value | ConditionKind::ValueOrFree);
        let key = self
            .problem
            .model
            .conditions
            .iter()
            .find(|key| is_value(key.1))
            .map_or("", |key| key.0);
        let (given, warnings) =
            given::at_nodes(&self.space, self.fields[0], self.conditions(), key)?;
        self.warnings.extend(warnings);
        given.values().for_each(|&value| self.data_range.add_value(value));
        self.tie_with(given)
    }

    /// Imposes every condition that ties coefficients.
    pub fn tie_with(&mut self, mut given: Given) -> Result<()> {
        let Self { ties, space, fields, tractions: Tractions { conditions, .. }, .. } = self;
        given.extend(given::on_axis(space, fields[0], conditions));
        periodic::tie_partners(ties, space, fields, conditions)?;
        let lost: Vec<usize> =
            given.iter().filter(|&(&at, &value)| !ties.give(at, value)).map(|it| *it.0).collect();
        if let Some(site) = lost.first().and_then(|&at| Sites::new(space, fields[0]).of(at)) {
            self.warnings.push(format!(
                "the value given at {} does not fit that of its periodic partner, and is not used there",
                space.mesh.describe(site.point)
            ));
        }
        periodic::tie_electrodes(ties, space, fields[0], conditions)?;
        slip::tie(ties, space, fields[0], conditions)
    }

    /// Finds which `candidates` of the first field are free, once `hold` has held those that the
    /// form does. Each gets a row, unless a stated constraint holds it. Comes after loads and ties.
    pub fn constrain_free_modes(
        &mut self,
        candidates: &'static [Candidate],
        hold: impl FnOnce(&mut Restraints, &Tractions),
        describe: impl Fn(&Imbalance) -> String + Send,
    ) -> Result<()> {
        let mesh = self.space.mesh;
        if self.problem.time.is_some() {
            // The mass holds every mode.
            let whole = Parts { count: 1, of_cell: vec![0; mesh.cell_count()] };
            self.free.push(FreeModes::new(whole.into(), [Body::default()].into(), Vec::new()));
            return Ok(());
        }
        let parts = || match (mesh.parts_by_vertex(), candidates.iter().any(Candidate::is_rotation))
        {
            (joined, true) => Some(mesh.parts_by_side())
                .filter(|it| it.count <= joined.count + MOST_HINGES)
                .unwrap_or(joined),
            (joined, false) => joined,
        };
        let (sites, parts) = rayon::join(|| Sites::new(&self.space, self.fields[0]), parts);
        let mut restraints = Restraints::new(parts, mesh, candidates);
        restraints.add_ties(&sites, &self.ties);
        hold(&mut restraints, &self.tractions);
        let free = restraints.free_modes();

        let purposeful = self.rows.iter().filter(|row| row.field == 0 && !row.is_gauge);
        let unloaded = free.less_held_by(&sites, purposeful.map(|row| &row.constraint.row));
        let judge = || {
            if unloaded.modes.is_empty() {
                return Ok(Vec::new());
            }
            let density = |facet: &Facet, k: usize| {
                let load = self.tractions.densities[facet.index][k];
                (load, load.abs().sum())
            };
            let solved = unloaded.resultants(&sites, (0..).zip(self.load.iter().copied()));
            let balance = Balance::new(mesh, &unloaded, self.doubt, density);
            balance.warnings_with(&self.problem.components_of(SOURCE, mesh)?, solved, describe)
        };
        let free = free.less_held_by(&sites, self.stated_rows(0));
        let (warnings, moments) = rayon::join(judge, || free.moments(&self.space, self.fields[0]));
        self.warnings.splice(..0, warnings?);
        self.add_rows(0, free, moments);
        Ok(())
    }

    /// Gives a row to each of a later field's `free` modes, unless a stated constraint holds it.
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
        let mean =
            if self.fields[field].components == 1 { self.problem.mean_or_zero() } else { 0.0 };
        let first = self.rows.partition_point(|row| row.name.is_none());
        let rows = free.modes.iter().zip(moments).map(|(mode, row)| {
            let is_taken = self.rows[first..].iter().any(|row| row.multiplier.name == mode.name);
            let name = format!("{}{}", if is_taken { "free_" } else { "" }, mode.name);
            BorderRow::for_mode(&name, field, row, mean * mode.squared_norm)
        });
        let rows: Vec<_> = rows.collect();
        self.rows.splice(first..first, rows);
        self.free.push(free);
    }

    /// See [`Discrete::stiffness`]. Each facet that `has_terms` adds blocks to the matrix.
    pub fn finish(
        self,
        stiffness: f64,
        has_terms: impl Fn(&Conditions, &Facet) -> bool,
    ) -> Result<(Discrete<'a>, Tractions<'a>)> {
        let Self {
            problem,
            space,
            fields,
            mut tractions,
            load,
            rows,
            mut warnings,
            ties,
            free,
            ..
        } = self;
        let has_mean = rows.iter().any(|row| {
            row.name.is_none() && row.multiplier.is_answer && fields[row.field].components == 1
        });
        warnings.extend(problem.unused_mean().filter(|_| !has_mean));
        let (mut constraints, mut multipliers, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            tractions.weights.push(if row.field == 0 { row.weights } else { Vec::new() });
            constraints.push(row.constraint);
            multipliers.push(row.multiplier);
            names.push(row.name);
        }
        let materials = problem.materials(space.mesh)?;
        let assembler = Assembler::new(space, &ties, load, constraints);
        if assembler.unknowns.count == 0 {
            return Err(Error::bad_input(
                "every node has a given value, so nothing is unknown; use a finer mesh",
            ));
        }
        check_independent(&assembler, &names)?;

        let mut facets: Vec<Facet> = tractions
            .conditions
            .facets
            .iter()
            .filter(|it| has_terms(&tractions.conditions, it))
            .copied()
            .collect();
        facets.sort_by_key(|facet| facet.cell);
        let norm = |(field, free): (&LagrangeField, FreeModes)| {
            let rule = |degree: usize| rule(field.dimension, 2 * degree);
            let gradient_rule = (field.first == 0).then(|| rule(field.degree));
            Norm { rule: rule(field.degree + 1), gradient_rule, gradient_field: None, free }
        };
        let norms = fields.iter().zip(free).map(norm).collect();
        let nodes = Nodes { degree: fields[0].degree, are_shared: true, materials };
        Ok((
            Discrete {
                assembler,
                facets,
                is_symmetric: true,
                first_field: 0..fields[0].components,
                nodes,
                multipliers,
                norms,
                warnings,
                notes: Vec::new(),
                remedy: None,
                suspicion: None,
                stiffness,
                data_range: None,
            },
            tractions,
        ))
    }
}
