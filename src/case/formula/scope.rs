//! Gives the names in formulas their meaning, and turns a case's values into numbers and functions.

use std::cell::{Cell, RefCell};
use std::f64::consts::{E, PI};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Fault;
use super::function::{Formula, describe};
use super::graph::{Graph, NodeId, Variable};
use super::operations::{Datum, FUNCTIONS, Operation};
use super::parser::{self, MAX_NESTING, Step};
use super::program::Program;
use super::tokens::is_name;
use crate::case::item::{Item, Value};
use crate::case::suggest::suggestion;
use crate::data::Lookup;
use crate::fem::Data;
use crate::problems::Amount;
use crate::problems::declaration::Allowed;
use crate::support::Result;

/// A constant may hide the last three.
const VARIABLES: [(&str, Variable); 7] = [
    ("x", Variable::Coordinate(0)),
    ("y", Variable::Coordinate(1)),
    ("nx", Variable::Normal(0)),
    ("ny", Variable::Normal(1)),
    ("z", Variable::Coordinate(2)),
    ("nz", Variable::Normal(2)),
    ("t", Variable::Time),
];

/// Where a formula is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Locus {
    Interior,
    /// Here the normal exists.
    Boundary,
}

/// The constants of a case. Each is a formula, which may use the others in any order.
#[derive(Default)]
pub struct Scope<'a> {
    definitions: IndexMap<&'a str, &'a Item>,
    /// The definitions that stand for a coefficient. In an integrand its local value hides them.
    coefficients: Vec<&'a str>,
    /// The coefficients that would be among those, if regions did not change them.
    regional: Vec<&'a str>,
    /// The model's state variables, which every constant may use.
    state: Vec<String>,
    pub data: Arc<[Datum]>,
    pub(super) built: RefCell<Built<'a>>,
    /// Whether the mesh has turned out to have three dimensions.
    pub is_in_space: Cell<bool>,
    pub has_time: bool,
}

#[derive(Default)]
pub(super) struct Built<'a> {
    pub graph: Graph,
    nodes: FxHashMap<&'a str, NodeId>,
    used: FxHashSet<&'a str>,
    /// The constants being built, outermost first.
    open: Vec<&'a str>,
    /// The state variables, and while an integrand is built the others of the solution.
    variables: Vec<String>,
}

impl<'a> Scope<'a> {
    /// Checks every definition, used or not.
    pub fn new(
        definitions: IndexMap<&'a str, &'a Item>,
        coefficients: Vec<&'a str>,
        regional: Vec<&'a str>,
        state: Vec<String>,
        data: Arc<[Datum]>,
    ) -> Result<Self> {
        let mut built = Built { variables: state.clone(), ..Built::default() };
        built.graph.data = data.clone();
        let scope = Self {
            definitions,
            coefficients,
            regional,
            state,
            data,
            built: built.into(),
            ..Self::default()
        };
        for Datum { name, place, .. } in &*scope.data {
            let is_built_in = built_in(&mut Graph::default(), name).is_some()
                || FUNCTIONS.iter().any(|it| it.0 == name);
            if !is_name(name) {
                return Err(place.error("a name for formulas must be letters, digits and _"));
            } else if is_built_in
                || scope.definitions.contains_key(&**name)
                || scope.state.contains(name)
            {
                return Err(place.error(format!(
                    "`{name}` has a meaning in formulas already; choose another name"
                )));
            }
        }
        for (&name, item) in &scope.definitions {
            if !is_name(name) {
                return Err(item.error("a constant's name must be letters, digits and _"));
            }
            if matches!(name, "pi" | "π")
                || VARIABLES[..4].iter().any(|variable| variable.0 == name)
            {
                return Err(item.error(format!("`{name}` is built in; choose another name")));
            }
            scope.constant(&mut scope.built.borrow_mut(), name, item)?;
        }
        Ok(scope)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.definitions.keys().copied()
    }

    /// The constants that no formula has used so far.
    pub fn unused(&self) -> impl Iterator<Item = (&'a str, &'a Item)> {
        let definitions = self.definitions.iter().map(|(&name, &item)| (name, item));
        definitions.filter(|(name, _)| {
            !self.built.borrow().used.contains(name) && !self.coefficients.contains(name)
        })
    }

    /// A finite number, which may be written as a formula in the constants.
    pub fn number(&self, item: &Item) -> Result<f64> {
        if let Value::Number(value) = item.value
            && value.is_finite()
        {
            return Ok(value);
        }
        let built = &mut *self.built.borrow_mut();
        let root = self.build_with(built, item, &[])?;
        let rule = match Program::new(&built.graph, [root]).uses_only_time() {
            true => "must not depend on time",
            false => "must not depend on position or on a normal",
        };
        built.graph.value(root).ok_or_else(|| item.error(rule))
    }

    /// As [`Self::number`], where it may depend on time.
    pub fn amount(&self, item: &Item) -> Result<Amount> {
        let built = &mut *self.built.borrow_mut();
        let root = self.build_with(built, item, &[])?;
        if !Program::new(&built.graph, [root]).uses_only_time() {
            return Err(item.error("must not depend on position or on a normal"));
        }
        self.compile(&mut built.graph, root, item, Allowed::Any).map(Amount)
    }

    pub fn function(&self, item: &Item, locus: Locus, allowed: Allowed) -> Result<Data> {
        self.law(item, locus, allowed, &[])
    }

    /// A function that may use those of the state `variables` that the model has.
    pub fn law(
        &self,
        item: &Item,
        locus: Locus,
        allowed: Allowed,
        variables: &[&str],
    ) -> Result<Data> {
        let built = &mut *self.built.borrow_mut();
        let root = self.build_with(built, item, variables)?;
        let function = self.compile(&mut built.graph, root, item, allowed)?;
        if function.uses_normal() && locus == Locus::Interior {
            return Err(item.error("the normal exists only in boundary conditions"));
        }
        Ok(function)
    }

    /// A formula that may use the solution's `variables`, and the indices of those that it does.
    pub fn integrand(&self, item: &Item, variables: &[String]) -> Result<(Data, Vec<usize>)> {
        let built = &mut *self.built.borrow_mut();
        built.variables = variables.to_vec();
        let root = self.build(built, item);
        built.variables.clone_from(&self.state);
        let program = Program::new(&built.graph, [root.clone()?]);
        let used = (0..variables.len()).filter(|&index| program.uses(Variable::Solution(index)));
        Ok((self.compile(&mut built.graph, root?, item, Allowed::Any)?, used.collect()))
    }

    /// Refuses the state variables other than these.
    pub(super) fn build_with(
        &self,
        built: &mut Built<'a>,
        item: &Item,
        variables: &[&str],
    ) -> Result<NodeId> {
        let root = self.build(built, item)?;
        let program = Program::new(&built.graph, [root]);
        let mut used =
            self.state.iter().enumerate().filter(|it| program.uses(Variable::Solution(it.0)));
        match used.find(|it| !variables.contains(&&**it.1)) {
            Some((_, name)) => {
                Err(item
                    .error(format!("must not depend on `{name}`, which is part of the solution")))
            }
            None => Ok(root),
        }
    }

    fn build(&self, built: &mut Built<'a>, item: &Item) -> Result<NodeId> {
        let root = match &item.value {
            Value::Number(value) => built.graph.constant(*value),
            Value::Text(text) => self.build_text(built, item, text)?,
            _ => return Err(item.expected("a number or a formula in quotes")),
        };
        match built.graph.value(root) {
            Some(value) if !value.is_finite() => {
                Err(item.error(format!("gives {}, not a finite number", describe(value))))
            }
            _ => Ok(root),
        }
    }

    fn build_text(&self, built: &mut Built<'a>, item: &Item, text: &str) -> Result<NodeId> {
        let placed = |fault: Fault| item.error(fault.pointing_into(text));
        let mut stack = Vec::new();
        let tables =
            self.data.iter().enumerate().filter(|it| matches!(it.1.lookup, Lookup::Table(_)));
        let tables = tables
            .map(|(index, it)| (&*it.name, Operation::Lookup { index, slope: None, arguments: 1 }));
        for step in parser::parse(text, &Vec::from_iter(tables)).map_err(placed)? {
            let node = match step {
                Step::Number(value) => built.graph.constant(value),
                Step::Name { name, at } if self.data.iter().any(|it| it.name == name) => {
                    field_named(&mut built.graph, name).ok_or_else(|| {
                        placed(Fault::new(
                            at,
                            format!("the table `{name}` needs an argument, as in {name}(x)"),
                        ))
                    })?
                }
                Step::Name { name, at } => {
                    let variable = built.variables.iter().position(|variable| variable == name);
                    let definition = self.definitions.get_key_value(name);
                    match (
                        definition
                            .filter(|_| variable.is_none() || !self.coefficients.contains(&name)),
                        variable,
                    ) {
                        (Some((name, definition)), _) => {
                            built.used.insert(name);
                            self.constant(built, name, definition)?
                        }
                        (None, Some(index)) => built.graph.variable(Variable::Solution(index)),
                        (None, None) => built_in(&mut built.graph, name).ok_or_else(|| {
                            placed(Fault::new(at, self.unknown(name, &built.variables)))
                        })?,
                    }
                }
                Step::Apply(operation) => {
                    let operands = stack.split_off(stack.len() - operation.operand_count());
                    let node = built.graph.apply(operation, &operands);
                    if let (Operation::Lookup { index, .. }, Some(argument)) =
                        (operation, built.graph.value(operands[0]))
                        && built.graph.value(node).is_some_and(f64::is_nan)
                    {
                        return Err(item.error(
                            self.data[index].lookup.refusal(&self.data[index].name, argument),
                        ));
                    }
                    node
                }
                Step::CompareAndKeep(comparison) => {
                    let operands = stack.split_off(stack.len() - 2);
                    stack.push(built.graph.apply(comparison, &operands));
                    operands[1]
                }
            };
            stack.push(node);
        }
        Ok(stack[0])
    }

    fn constant(&self, built: &mut Built<'a>, name: &'a str, item: &Item) -> Result<NodeId> {
        if let Some(&node) = built.nodes.get(name) {
            return Ok(node);
        }
        if let Some(first) = built.open.iter().position(|&open| open == name) {
            let circle = built.open[first..].join(" -> ");
            return Err(item.error(format!("is defined in terms of itself: {circle} -> {name}")));
        }
        if built.open.len() == MAX_NESTING {
            return Err(item.error(format!("constants are nested more than {MAX_NESTING} deep")));
        }
        built.open.push(name);
        let node = self.build(built, item);
        built.open.pop();
        built.nodes.insert(name, node.clone()?);
        node
    }

    fn unknown(&self, name: &str, variables: &[String]) -> String {
        if FUNCTIONS.iter().any(|function| function.0 == name) {
            return format!("`{name}` needs an argument, as in {name}(x)");
        }
        if self.regional.contains(&name) {
            return format!(
                "`{name}` differs between regions, so write its value here, and this key again under each of those"
            );
        }
        let built_in =
            VARIABLES[..2 * self.dimension()].iter().map(|variable| variable.0).chain(["pi"]);
        let advice = suggestion(
            name,
            self.names()
                .chain(built_in)
                .map(|name| -> &str { name })
                .chain(self.data.iter().map(|it| &*it.name))
                .chain(variables.iter().map(String::as_str).filter(|it| it.len() > 1)),
        );
        let advice = advice.unwrap_or_else(|| {
            let state = Vec::from_iter(self.state.iter().map(|it| format!("`{it}`"))).join(" or ");
            let of_solution = if state.is_empty() {
                state
            } else {
                format!(", or for the solution write {state}")
            };
            format!("define it under [constants]{of_solution}")
        });
        format!("unknown name `{name}`; {advice}")
    }

    pub fn dimension(&self) -> usize {
        2 + usize::from(self.is_in_space.get())
    }

    pub(super) fn compile(
        &self,
        graph: &mut Graph,
        root: NodeId,
        item: &Item,
        allowed: Allowed,
    ) -> Result<Data> {
        match graph.value(root) {
            Some(value) if allowed.contains(value) => return Ok(Arc::new(value)),
            Some(value) => return Err(item.error(allowed.refusal(value))),
            None => {}
        }
        let text = item.text().unwrap_or_default();
        let formula = Formula::new(graph, root, allowed, &item.place).with_state(
            graph,
            root,
            text,
            &self.state,
        );
        if let Some((name, _)) =
            VARIABLES[4..6].iter().find(|it| formula.uses(it.1) && !self.is_in_space.get())
        {
            let cause =
                format!("unknown name `{name}`: the mesh is plane; define it under [constants]");
            return Err(item.error(cause));
        }
        if formula.uses(Variable::Time) && !self.has_time {
            return Err(item.error("unknown name `t`: the case has no [time] table; add one, or define `t` under [constants]"));
        }
        Ok(Arc::new(if self.has_time { formula.for_run_in_time(graph, root) } else { formula }))
    }
}

/// `None` if the datum of this name is no field.
fn field_named(graph: &mut Graph, name: &str) -> Option<NodeId> {
    let index = graph.data.iter().position(|it| it.name == name)?;
    let Lookup::Field(field) = &graph.data[index].lookup else { return None };
    let arguments = field.dimension();
    let coordinates = [0, 1, 2].map(|axis| match axis < arguments {
        true => graph.variable(Variable::Coordinate(axis)),
        false => graph.constant(0.0),
    });
    Some(graph.apply(Operation::Lookup { index, slope: None, arguments }, &coordinates))
}

fn built_in(graph: &mut Graph, name: &str) -> Option<NodeId> {
    match name {
        "pi" | "π" => Some(graph.constant(PI)),
        "e" => Some(graph.constant(E)),
        _ => VARIABLES.iter().find(|known| known.0 == name).map(|known| graph.variable(known.1)),
    }
}
