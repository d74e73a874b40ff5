//! `[problem]`, `[boundary]` and `[exact]`: the equation and its data.

use std::sync::Arc;

use super::formula::{Domain, Scope};
use super::item::{Item, Place};
use super::table::Table;
use super::{output_plan, settings};
use crate::fem::Data;
use crate::mesh::Mesh;
use crate::problems::{
    Conditions, Equation, Flow, FlowCondition, FlowElements, Poisson, PoissonCondition,
};
use crate::support::Result;

pub const KEYS: &[&str] = &["kind", "viscosity", "source", "order"];
pub const EXACT_KEYS: &[&str] = &["u", "velocity", "pressure"];
pub const BOUNDARY_KEYS: &[&str] = &["velocity", "outflow", "flux", "value"];

/// The name that stands for every boundary: in a condition, for those with no table of their own.
pub const EVERY_BOUNDARY: &str = "all";

#[derive(Clone, Copy)]
enum Kind {
    Poisson,
    Flow { dual_mixed: bool, inertia: bool },
}

const KINDS: &[(&str, Kind)] = &[
    ("poisson", Kind::Poisson),
    ("stokes", Kind::Flow { dual_mixed: false, inertia: false }),
    ("navier-stokes", Kind::Flow { dual_mixed: false, inertia: true }),
    ("dual-mixed-stokes", Kind::Flow { dual_mixed: true, inertia: false }),
    ("dual-mixed-navier-stokes", Kind::Flow { dual_mixed: true, inertia: true }),
];

/// An equation that has not met its mesh yet.
pub struct ProblemPlan {
    /// Its conditions are numbered by `boundaries`, not yet by a mesh.
    pub equation: Equation,
    boundaries: Vec<(String, Place)>,
}

impl ProblemPlan {
    pub(super) fn read(
        top: &Table<'_>,
        scope: &Scope<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let problem = top.table("problem", KEYS)?;
        let kind = problem.require("kind", "\"poisson\" (or stokes, navier-stokes, ...)")?;
        let exact = top.table("exact", EXACT_KEYS)?;
        let mut reader =
            Reader { top, problem, exact, kind, scope, warnings, boundaries: Vec::new() };
        let equation = match kind.choice(KINDS)? {
            Kind::Poisson => Equation::Poisson(reader.poisson()?),
            Kind::Flow { dual_mixed, inertia } => Equation::Flow(reader.flow(dual_mixed, inertia)?),
        };
        let boundaries = reader.boundaries;
        let plan = Self { equation, boundaries };
        if !matches!(plan.equation, Equation::Flow(Flow { picard: Some(_), .. })) {
            settings::picard(top, scope)?;
            let series = top.table("output", output_plan::KEYS)?.get("picard_series");
            let cause = format!("does not apply to kind = {:?}, and is ignored", plan.kind());
            let ignored = top.get("picard").into_iter().chain(series);
            warnings.extend(ignored.map(|item| item.error(&cause).to_string()));
        }
        Ok(plan)
    }

    /// The kind as the manual spells it.
    pub fn kind(&self) -> &'static str {
        let Equation::Flow(flow) = &self.equation else { return KINDS[0].0 };
        let dual_mixed = flow.elements != FlowElements::TaylorHood;
        KINDS[1 + 2 * usize::from(dual_mixed) + usize::from(flow.picard.is_some())].0
    }

    pub fn has_exact_solution(&self) -> bool {
        match &self.equation {
            Equation::Poisson(poisson) => poisson.exact.is_some(),
            Equation::Flow(flow) => flow.exact_velocity.is_some() || flow.exact_pressure.is_some(),
        }
    }

    pub(super) fn boundary_names(&self) -> Vec<String> {
        self.boundaries.iter().map(|(name, _)| name.clone()).collect()
    }

    /// A warning for each condition that later tables replace on all of its edges.
    pub fn overridden(&self, mesh: &Mesh) -> Vec<String> {
        let mut is_taken = vec![false; mesh.boundary_edges().len()];
        let warning = |(name, place): &(String, Place)| {
            let edges = &mesh.boundaries()[mesh.find_boundary(name).ok()?].edges;
            let own = edges
                .iter()
                .filter(|&&edge| !std::mem::replace(&mut is_taken[edge as usize], true));
            let cause =
                "later tables cover all the edges of this one, so it has no effect; put it last";
            (own.count() == 0).then(|| place.error(cause).to_string())
        };
        self.boundaries.iter().rev().filter_map(warning).collect()
    }

    pub(super) fn on(&self, mesh: &Mesh) -> Result<Equation> {
        let mut indices: Vec<usize> = Vec::new();
        for (name, place) in &self.boundaries {
            let index = mesh.find_boundary(name).map_err(|error| place.blame(error))?;
            if let Some(earlier) = indices.iter().position(|&other| other == index) {
                let other = &self.boundaries[earlier].0;
                return Err(place.error(format!("`{name}` and `{other}` are the same boundary")));
            }
            indices.push(index);
        }
        let mut equation = self.equation.clone();
        let renumber = |boundary: &mut usize| *boundary = indices[*boundary];
        match &mut equation {
            Equation::Poisson(Poisson { conditions, .. }) => {
                conditions.named.iter_mut().for_each(|(boundary, _)| renumber(boundary));
            }
            Equation::Flow(Flow { conditions, .. }) => {
                conditions.named.iter_mut().for_each(|(boundary, _)| renumber(boundary));
            }
        }
        Ok(equation)
    }
}

struct Reader<'a, 'b> {
    top: &'a Table<'a>,
    problem: Table<'a>,
    exact: Table<'a>,
    kind: &'a Item,
    scope: &'a Scope<'b>,
    warnings: &'a mut Vec<String>,
    boundaries: Vec<(String, Place)>,
}

impl Reader<'_, '_> {
    fn poisson(&mut self) -> Result<Poisson> {
        let output = self.top.table("output", output_plan::KEYS)?;
        self.problem.refuse(&["viscosity", "order"], self.kind, self.warnings)?;
        self.exact.refuse(&["velocity", "pressure"], self.kind, self.warnings)?;
        output.refuse(&["forces", "stream_function"], self.kind, self.warnings)?;
        let scope = self.scope;
        let conditions = self.conditions(["value", "flux"], |key, item| {
            let condition =
                if key == "value" { PoissonCondition::Value } else { PoissonCondition::Flux };
            Ok(condition(scalar(scope, item, Domain::Boundary)?))
        })?;
        let interior = |item| scalar(scope, item, Domain::Interior);
        Ok(Poisson {
            source: self.problem.read("source", interior)?.unwrap_or_else(zero),
            conditions,
            exact: self.exact.read("u", interior)?,
        })
    }

    fn flow(&mut self, dual_mixed: bool, inertia: bool) -> Result<Flow> {
        self.exact.refuse(&["u"], self.kind, self.warnings)?;
        let scope = self.scope;
        let elements = if dual_mixed {
            let order = self.problem.read("order", |item| scope.whole(item, 0..=1))?;
            [FlowElements::DualMixed0, FlowElements::DualMixed1][order.unwrap_or(0)]
        } else {
            self.problem.refuse(&["order"], self.kind, self.warnings)?;
            FlowElements::TaylorHood
        };
        let conditions = self.conditions(["velocity", "outflow"], |key, item| match key {
            "velocity" => vector(scope, item, Domain::Boundary).map(FlowCondition::Velocity),
            _ if item.flag()? => Ok(FlowCondition::Outflow),
            _ => Ok(FlowCondition::Velocity([zero(), zero()])),
        })?;
        let interior = |item| vector(scope, item, Domain::Interior);
        Ok(Flow {
            elements,
            picard: inertia.then(|| settings::picard(self.top, scope)).transpose()?,
            viscosity: self.problem.read("viscosity", |item| scope.positive(item))?.unwrap_or(1.0),
            source: self.problem.read("source", interior)?.unwrap_or_else(|| [zero(), zero()]),
            conditions,
            exact_velocity: self.exact.read("velocity", interior)?,
            exact_pressure: self
                .exact
                .read("pressure", |item| scalar(scope, item, Domain::Interior))?,
        })
    }

    /// Each boundary's table holds one of `keys`, which `read` turns into a condition.
    fn conditions<C>(
        &mut self,
        keys: [&str; 2],
        read: impl Fn(&str, &Item) -> Result<C>,
    ) -> Result<Conditions<C>> {
        let mut foreign = BOUNDARY_KEYS.to_vec();
        foreign.retain(|key| !keys.contains(key));
        let mut conditions = Conditions { named: Vec::new(), elsewhere: None };
        for (name, item) in self.top.read("boundary", Item::entries)?.into_iter().flatten() {
            if item.entries().is_err() {
                return Err(
                    item.error("a condition belongs under [boundary.NAME] or [boundary.all]")
                );
            }
            let table = Table::offering(item, BOUNDARY_KEYS, &keys)?;
            table.refuse(&foreign, self.kind, self.warnings)?;
            // `outflow = false` beside a velocity says nothing.
            let no_outflow = table.read("outflow", Item::flag)? == Some(false);
            let silent = no_outflow && table.get("velocity").is_some();
            let (key, value) = match table.one_of(&keys[..if silent { 1 } else { 2 }])? {
                Some(given) => given,
                None if item.entries()?.is_empty() => {
                    return Err(item.error(format!("give `{}` or `{}`", keys[0], keys[1])));
                }
                None => {
                    item.ignore();
                    continue;
                }
            };
            let condition = read(key, value)?;
            if name == EVERY_BOUNDARY {
                conditions.elsewhere = Some(condition);
            } else {
                conditions.named.push((self.boundaries.len(), condition));
                self.boundaries.push((name.clone(), item.place.clone()));
            }
        }
        Ok(conditions)
    }
}

fn zero() -> Data {
    Arc::new(0.0)
}

fn scalar(scope: &Scope<'_>, item: &Item, domain: Domain) -> Result<Data> {
    match item.items() {
        [only] => scope.function(only, domain),
        _ => Err(item.expected("one formula")),
    }
}

fn vector(scope: &Scope<'_>, item: &Item, domain: Domain) -> Result<[Data; 2]> {
    item.pair("two formulas, as in [\"1\", \"0\"]", |component| scope.function(component, domain))
}
