//! Integrals of formulas in the solution. They use each cell's own values, never nodal means.

use rayon::prelude::*;

use crate::fem::lagrange::Polynomial;
use crate::fem::quadrature::rule;
use crate::fem::{
    Barycentric, CELLS_PER_BATCH, Cell, Evaluator, Facet, Piecewise, Points, Samples,
};
use crate::mesh::Mesh;
use crate::problems::statement::declaration::Variable;
use crate::problems::statement::problem::Problem;
use crate::problems::statement::tables::{Integral, Subset};
use crate::support::Result;

pub struct Integrator<'a> {
    pub mesh: &'a Mesh,
    pub problem: &'a Problem,
    pub evaluate: &'a Evaluator<'a>,
}

impl Integrator<'_> {
    pub fn integrate(&self, integral: &Integral) -> Result<f64> {
        let variables: Vec<Variable> = self
            .problem
            .model
            .variables(self.mesh.dimension())
            .into_iter()
            .map(|it| it.1)
            .collect();
        let coefficient = |&index: &usize| match variables[index] {
            Variable::Coefficient(key, None) if self.problem.is_tensor(key) => {
                let cause = format!("`{key}` is a tensor; write its entries, such as `{key}_xx`");
                Some(Err(integral.name.place.error(cause)))
            }
            Variable::Coefficient(key, None) => {
                Some(self.problem.scalar(key, self.mesh).map(|it| (index, it)))
            }
            Variable::Coefficient(key, Some([row, column])) => {
                let entry = row * self.mesh.dimension() + column;
                Some(
                    self.problem
                        .tensor(key, self.mesh)
                        .map(|mut it| (index, it.swap_remove(entry))),
                )
            }
            _ => None,
        };
        let coefficients: Vec<(usize, Piecewise)> =
            integral.variables.iter().filter_map(coefficient).collect::<Result<_>>()?;
        let width = self.problem.fields.iter().map(|kind| kind.components()).sum();
        let laws = coefficients.iter().any(|it| it.1.uses_state());
        let states = 0..usize::from(laws) * self.problem.model.state_variables.len();
        let wanted = indexmap::IndexSet::<_>::from_iter(
            states.clone().chain(integral.variables.iter().copied()),
        );
        // Appends the variables at some points of one cell.
        let sample = |on: &Cell,
                      points: &[Barycentric],
                      samples: &dyn Fn() -> Samples,
                      values: &mut [Vec<f64>]| {
            let (mut own, first) = (
                vec![Polynomial::default(); width],
                values.iter().map(Vec::len).max().unwrap_or(0),
            );
            (self.evaluate)(on, &mut own);
            for &index in &wanted {
                values[index].extend(points.iter().map(|&at| match variables[index] {
                    Variable::State(index) => {
                        (self.problem.model.state_variables[index].value)(&own, on, at)
                    }
                    Variable::Component(component) => own[component].value(at),
                    Variable::Derivative { component, axis } => {
                        own[component].gradient(on, at)[axis]
                    }
                    Variable::Coefficient(..) => 0.0,
                }));
            }
            for (index, coefficient) in &coefficients {
                let (samples, state) = (
                    samples(),
                    Vec::from_iter(values[states.clone()].iter().map(|it| it[first..].to_vec())),
                );
                let at = Points { variables: &state, ..samples.points() };
                coefficient.on(on.index).evaluate(at, &mut values[*index][first..])?;
            }
            Result::Ok(())
        };
        let sum = |samples: Samples, values: &[Vec<f64>], weights: Vec<f64>| {
            let mut found = vec![0.0; weights.len()];
            integral.of.evaluate(Points { variables: values, ..samples.points() }, &mut found)?;
            Ok(weights.into_iter().zip(found).map(|(weight, value)| weight * value).sum())
        };
        let on_cells = |listed: &[u32]| {
            let rule = rule(self.mesh.dimension(), 6);
            let cells: Vec<Cell> = listed.iter().map(|&at| self.mesh.cell(at as usize)).collect();
            let points: Vec<Barycentric> = rule.iter().map(|point| point.at).collect();
            let mut values = vec![Vec::new(); variables.len()];
            for on in &cells {
                sample(on, &points, &|| Samples::new(std::slice::from_ref(on), rule), &mut values)?;
            }
            let weights =
                cells.iter().flat_map(|on| rule.iter().map(|it| on.size_at(it.at) * it.weight));
            sum(Samples::new(&cells, rule), &values, weights.collect())
        };
        let on_facet = |facet: &Facet| {
            let rule = rule(facet.dimension - 1, 6);
            let points: Vec<Barycentric> =
                rule.iter().map(|point| facet.in_cell(point.at)).collect();
            let samples = || facet.samples(rule.iter().map(|point| point.at));
            let mut values = vec![Vec::new(); variables.len()];
            sample(&self.mesh.cell(facet.cell), &points, &samples, &mut values)?;
            sum(
                samples(),
                &values,
                rule.iter().map(|it| facet.size_at(it.at) * it.weight).collect(),
            )
        };
        let terms: Vec<Result<f64>> = match Subset::of(integral.over.as_ref(), self.mesh)? {
            Subset::Cells(listed) => listed.par_chunks(CELLS_PER_BATCH).map(on_cells).collect(),
            Subset::Facets(listed) => {
                let facets = listed.par_iter().map(|&at| &self.mesh.facets()[at as usize]);
                facets.filter(|facet| !facet.is_on_axis).map(on_facet).collect()
            }
        };
        terms.into_iter().sum()
    }
}
