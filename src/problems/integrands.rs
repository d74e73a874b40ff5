//! Integrals of formulas in the solution. They use each triangle's own values, never nodal means.

use rayon::prelude::*;

use super::declaration::Variable;
use super::problem::Problem;
use super::statement::{Integral, Subset};
use crate::fem::quadrature::{DEGREE_6, GAUSS_5};
use crate::fem::{Barycentric, Evaluator, Facet, Nodes, Piecewise, Points, Samples, Triangle};
use crate::mesh::Mesh;
use crate::support::Result;

const TRIANGLES_PER_BATCH: usize = 128;

pub struct Integrator<'a> {
    pub mesh: &'a Mesh,
    pub problem: &'a Problem,
    pub nodes: &'a Nodes,
    pub evaluate: &'a Evaluator<'a>,
}

impl Integrator<'_> {
    pub fn integrate(&self, integral: &Integral) -> Result<f64> {
        let variables: Vec<Variable> =
            self.problem.model.variables().into_iter().map(|it| it.1).collect();
        let coefficient = |&index: &usize| match variables[index] {
            Variable::Coefficient(key) => {
                Some(self.problem.scalar(key, self.mesh).map(|it| (index, it)))
            }
            _ => None,
        };
        let coefficients: Vec<(usize, Piecewise)> =
            integral.variables.iter().filter_map(coefficient).collect::<Result<_>>()?;
        let width = self.problem.model.fields.iter().map(|kind| kind.rank.components()).sum();
        // Appends the solution's variables at some points of one triangle.
        let sample = |on: &Triangle, points: &[Barycentric], values: &mut [Vec<f64>]| {
            let mut nodal = vec![[0.0; 6]; width];
            (self.evaluate)(on, &mut nodal);
            let own = |component: usize| self.nodes.polynomial(nodal[component]);
            for &index in &integral.variables {
                values[index].extend(points.iter().filter_map(|&at| match variables[index] {
                    Variable::Component(component) => Some(own(component).value(at)),
                    Variable::Derivative { component, axis } => {
                        Some(own(component).gradient(on, at)[axis])
                    }
                    Variable::Coefficient(_) => None,
                }));
            }
        };
        let on_triangles = |listed: &[u32]| {
            let triangles: Vec<_> =
                listed.iter().map(|&at| Triangle::new(self.mesh, at as usize)).collect();
            let mut values = vec![Vec::new(); variables.len()];
            triangles
                .iter()
                .for_each(|on| sample(on, &DEGREE_6.map(|point| point.at), &mut values));
            for (index, coefficient) in &coefficients {
                values[*index] = coefficient.values(&triangles, &DEGREE_6)?;
            }
            let (samples, mut found) =
                (Samples::new(&triangles, &DEGREE_6), vec![0.0; listed.len() * DEGREE_6.len()]);
            integral.of.evaluate(Points { variables: &values, ..samples.points() }, &mut found)?;
            let weights =
                triangles.iter().flat_map(|on| DEGREE_6.map(|point| on.area * point.weight));
            Ok(weights.zip(found).map(|(weight, value)| weight * value).sum())
        };
        let on_facet = |facet: &Facet| {
            let mut values = vec![Vec::new(); variables.len()];
            sample(
                &facet.triangle(self.mesh),
                &GAUSS_5.positions.map(|at| facet.barycentric(at)),
                &mut values,
            );
            for (index, coefficient) in &coefficients {
                values[*index] =
                    facet.sample(coefficient.on(facet.cell()), GAUSS_5.positions)?.to_vec();
            }
            let found = facet.sample_with(&integral.of, GAUSS_5.positions, &values)?;
            Ok(facet.length * GAUSS_5.mean(|point| found[point]))
        };
        let terms: Vec<Result<f64>> = match Subset::of(integral.over.as_ref(), self.mesh)? {
            Subset::Triangles(listed) => {
                listed.par_chunks(TRIANGLES_PER_BATCH).map(on_triangles).collect()
            }
            Subset::Facets(listed) => {
                let facets = Facet::all(self.mesh);
                listed.iter().map(|&at| on_facet(&facets[at as usize])).collect()
            }
        };
        terms.into_iter().sum()
    }
}
