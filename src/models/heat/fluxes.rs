//! The heat that enters through each facet.

use super::conduction::Conduction;
use crate::fem::lagrange::Polynomial;
use crate::fem::{Cell, Facet, STATE_VARIABLES, Sampled, Space, Tensor, Vector};
use crate::mesh::simplex;
use crate::problems::{Condition, State, Tractions};
use crate::support::{Result, vectors};

/// A flux is known to this share of the terms that cancel in it.
const ROUNDING: f64 = 1e3 * f64::EPSILON;

impl<const N: usize, const Q: usize> Conduction<N, Q> {
    pub fn fluxes(&self, space: &Space, tractions: &Tractions, state: State) -> Result<Vec<f64>> {
        let u = |facet: &Facet| tractions.field.on(space, state.coefficients, 0, facet.cell);
        let conductivity = |facet: &Facet| match self.conductivity.fixed() {
            Some(sampled) => Ok(sampled.linear_on(facet.cell, &self.rule)),
            None => {
                let (u, on) = (u(facet), space.mesh.cell(facet.cell));
                let found = self
                    .conductivity
                    .on(&on, &[self.rule.map(|it| u.value(it.at)); STATE_VARIABLES])?;
                Ok(Sampled::Varying(vec![found.values]).linear_on(0, &self.rule))
            }
        };
        let conductivities: Vec<Polynomial> =
            space.mesh.facets().iter().map(conductivity).collect::<Result<_>>()?;
        // The tensor over the scalar that stands for it.
        let anisotropy = |facet: &Facet| {
            if self.tensor.is_empty() {
                return Ok(Tensor::identity());
            }
            let (u, on) = (u(facet), space.mesh.cell(facet.cell));
            let state = [self.rule.map(|it| u.value(it.at)); STATE_VARIABLES];
            let sum: Tensor = self.tensors_on(&on, &state)?[0].iter().sum();
            Ok(sum * (on.dimension as f64 / sum.trace()))
        };
        let anisotropies: Vec<Tensor> =
            space.mesh.facets().iter().map(anisotropy).collect::<Result<_>>()?;
        let flux = |facet: &Facet| {
            let (u, on) = (u(facet), space.mesh.cell(facet.cell));
            let slope = |at| {
                u.gradient(&on, facet.in_cell(at))
                    .dot(&(anisotropies[facet.index] * facet.normal_at(at)))
            };
            facet.at_points(|at| {
                Vector::x() * (conductivities[facet.index].value(facet.in_cell(at)) * slope(at))
            })
        };
        let loads = space.mesh.facets().iter().zip(tractions.of(space, state, flux));
        loads
            .map(|(facet, loads)| {
                let u = u(facet);
                let supply = self.supply_through(
                    tractions,
                    facet,
                    facet.at_points(|at| u.value(facet.in_cell(at))),
                )?;
                Ok(loads.iter().map(|load| load.x).sum::<f64>()
                    + supply.map_or(0.0, |it| facet.integral(|at| it[0][at])))
            })
            .collect()
    }

    /// A reaction is a difference of terms of the size k u / h. Beside a good conductor, their rounding
    /// may outweigh all that a poor one lets through.
    pub fn flux_lost_in_rounding(
        &self,
        space: &Space,
        tractions: &Tractions,
        coefficients: &[f64],
        fluxes: &[f64],
    ) -> Option<String> {
        let (mesh, conditions) = (space.mesh, &tractions.conditions);
        let conductivity =
            self.conductivity.fixed().filter(|it| matches!(it, Sampled::Varying(_)))?;
        let [low, high] = vectors::range(space.values_in(coefficients, self.field..self.field + 1));
        let u = |cell| tractions.field.on(space, coefficients, 0, cell);
        let rounding = |facet: &Facet| {
            let terms = conductivity.mean_on(facet.cell) * u(facet.cell).at_node(0).abs()
                / mesh.cell(facet.cell).size.powf(1.0 / facet.dimension as f64);
            ROUNDING
                * terms
                * facet.measure()
                * f64::from(matches!(conditions.of(facet), Some(Condition::Value(_))))
        };
        let of_boundary = mesh.boundaries().iter().map(|boundary| {
            let facets = boundary.facets.iter().map(|&at| &mesh.facets()[at as usize]);
            let [flux, noise] = facets.fold([0.0; 2], |[flux, noise], it| {
                [flux + fluxes[it.index], noise + rounding(it)]
            });
            (&boundary.name, flux, noise)
        });
        let lost = of_boundary.filter(|&(_, flux, noise)| flux != 0.0 && flux.abs() < noise);
        let (name, flux, _) = lost.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let dissipation = |on: Cell| {
            let gradient = u(on.index).gradient(&on, simplex::centre(on.dimension));
            conductivity.mean_on(on.index) * gradient.norm_squared() * on.measure()
        };
        let conducted = mesh.cells().map(dissipation).sum::<f64>() / (high - low);
        (high - low > 1e-6 * high.abs() && flux.abs() > 1e-2 * conducted).then(|| {
            format!(
                "the flux through `{name}`, {flux:.1e}, is only rounding error: the body conducts about \
                 {conducted:.1e} in all. Read the flux where the conductivity is low, or shift all values so \
                 that they are zero on `{name}`"
            )
        })
    }
}
