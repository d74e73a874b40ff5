//! A coefficient that is a tensor: a list for its diagonal, or a list of its rows.

use super::graph::{Graph, NodeId};
use super::operations::Operation::*;
use super::scope::{Locus, Scope};
use crate::case::item::{Item, Value};
use crate::fem::Data;
use crate::problems::declaration::Allowed;
use crate::support::Result;

/// Entries across the diagonal may differ by this share of the trace, as rounded numbers do.
const ASYMMETRY: f64 = 1e-6;

impl Scope<'_> {
    /// The mean of the diagonal, and then the rows. The first fails wherever it is evaluated and the
    /// tensor is not symmetric and positive definite.
    pub fn tensor(&self, item: &Item, variables: &[&str]) -> Result<Vec<Data>> {
        let (size, zero) = (self.dimension(), Item::new(Value::Number(0.0), item.place.clone()));
        let shape = &format!("one formula, {size} for a diagonal, or {size} rows of {size}");
        let listed = |item: &Item| item.list(size, shape, |entry| Ok(entry.clone()));
        let mut entries = Vec::new();
        for (at, row) in listed(item)?.into_iter().enumerate() {
            match item.items()[0].value {
                Value::List(_) => entries.extend(listed(&row)?),
                _ => entries.extend(
                    (0..size).map(|column| if column == at { &row } else { &zero }).cloned(),
                ),
            }
        }
        let laws =
            entries.iter().map(|entry| self.law(entry, Locus::Interior, Allowed::Any, variables));
        let (laws, built) = (laws.collect::<Result<Vec<Data>>>()?, &mut *self.built.borrow_mut());
        let nodes = entries.iter().map(|entry| self.build_with(built, entry, variables));
        let nodes = nodes.collect::<Result<Vec<NodeId>>>()?;
        let mean = checked_mean(&mut built.graph, nodes.chunks(size).map(Vec::from).collect());
        Ok([vec![self.compile(&mut built.graph, mean, item, Allowed::Definite)?], laws].concat())
    }
}

/// The mean of the diagonal, or zero unless the `rows` are symmetric and each pivot of their elimination is positive.
fn checked_mean(graph: &mut Graph, mut rows: Vec<Vec<NodeId>>) -> NodeId {
    let (size, zero) = (rows.len(), graph.constant(0.0));
    let trace = (0..size).fold(zero, |sum, at| graph.apply(Add, &[sum, rows[at][at]]));
    let [share, count] = [ASYMMETRY, size as f64].map(|it| graph.constant(it));
    let (allowed, mut checks) = (graph.apply(Multiply, &[trace, share]), Vec::new());
    for (row, column) in (0..size).flat_map(|row| (0..row).map(move |column| (row, column))) {
        let gap = graph.apply(Subtract, &[rows[row][column], rows[column][row]]);
        let gap = graph.apply(Abs, &[gap]);
        checks.push(graph.apply(LessOrEqual, &[gap, allowed]));
    }
    for done in 0..size {
        let pivot = rows[done].clone();
        checks.push(graph.apply(Greater, &[pivot[done], zero]));
        for row in &mut rows[done + 1..] {
            let factor = graph.apply(Divide, &[row[done], pivot[done]]);
            for column in done + 1..size {
                let term = graph.apply(Multiply, &[factor, pivot[column]]);
                row[column] = graph.apply(Subtract, &[row[column], term]);
            }
        }
    }
    let mean = graph.apply(Divide, &[trace, count]);
    checks.into_iter().rev().fold(mean, |rest, check| graph.apply(If, &[check, rest, zero]))
}
