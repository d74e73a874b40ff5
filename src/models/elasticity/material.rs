//! Hooke's law with a thermal strain, and its terms of the weak form.

use std::array;

use super::{EXPANSION, PLANE, POISSON_RATIO, TEMPERATURE, YOUNG};
use crate::fem::lagrange::{dimension_of, element};
use crate::fem::quadrature::{Rule, fixed_rule};
use crate::fem::{Cell, LocalMatrix, Sampled, Scalar, Tensor, Vector, integrate};
use crate::mesh::Mesh;
use crate::mesh::simplex::UNITS;
use crate::problems::Problem;
use crate::support::Result;

pub const RADIAL: usize = 0;

/// The coefficients at the points of a rule.
pub struct Material<const Q: usize> {
    pub rule: Rule<Q>,
    pub young: Sampled<Q>,
    pub poisson_ratio: Sampled<Q>,
    pub thermal_strain: Sampled<Q>,
    pub is_plane_stress: bool,
}

impl<const Q: usize> Material<Q> {
    pub fn new(mesh: &Mesh, problem: &Problem, degree: usize) -> Result<Self> {
        let rule = fixed_rule(mesh.dimension(), degree);
        let sampled = |key| problem.scalar(key, mesh)?.sampled(mesh, &rule);
        let thermal_strain = match (sampled(EXPANSION)?, sampled(TEMPERATURE)?) {
            (Sampled::Uniform(expansion), Sampled::Uniform(rise)) => {
                Sampled::Uniform(expansion * rise)
            }
            (expansion, rise) => {
                Sampled::Varying(Vec::from_iter((0..mesh.cell_count()).map(|cell| {
                    let own: [f64; Q] =
                        array::from_fn(|at| expansion.on(cell)[at] * rise.on(cell)[at]);
                    // What the strain of the elements cannot follow would show as a false stress.
                    if problem.order == 1 { [own.iter().sum::<f64>() / Q as f64; Q] } else { own }
                })))
            }
        };
        Ok(Self {
            young: sampled(YOUNG)?,
            poisson_ratio: sampled(POISSON_RATIO)?,
            thermal_strain,
            is_plane_stress: mesh.dimension() == 2
                && !mesh.is_axisymmetric()
                && problem.choice(PLANE) == "stress",
            rule,
        })
    }

    /// λ and μ.
    #[inline]
    fn lame(&self, cell: usize) -> [(f64, f64); Q] {
        let (young, ratio) = (self.young.on(cell), self.poisson_ratio.on(cell));
        array::from_fn(|at| {
            let (mu, confined) =
                (young[at] / (2.0 + 2.0 * ratio[at]), if self.is_plane_stress { 1.0 } else { 2.0 });
            (2.0 * mu * ratio[at] / (1.0 - confined * ratio[at]), mu)
        })
    }

    /// β α T
    fn thermal_stresses(&self, cell: usize, lame: &[(f64, f64); Q]) -> [f64; Q] {
        let (strains, axes) =
            (self.thermal_strain.on(cell), if self.is_plane_stress { 2.0 } else { 3.0 });
        array::from_fn(|at| (axes * lame[at].0 + 2.0 * lame[at].1) * strains[at])
    }

    pub fn stresses(&self, cell: usize, strains: &[Tensor; Q]) -> [Tensor; Q] {
        let lame = self.lame(cell);
        let thermal = self.thermal_stresses(cell, &lame);
        let pressed =
            Tensor::from_diagonal(&Vector::new(1.0, 1.0, f64::from(!self.is_plane_stress)));
        array::from_fn(|at| {
            pressed * (lame[at].0 * strains[at].trace() - thermal[at])
                + strains[at] * (2.0 * lame[at].1)
        })
    }

    pub fn add_terms<const N: usize>(&self, on: &Cell, local: &mut LocalMatrix) {
        let (shapes, lame) = (element::<N>().tabulate(on, &self.rule), self.lame(on.index));
        for (trial, test) in entries(dimension_of(N)).filter(|(trial, test)| trial <= test) {
            // The row of the trial function's stress that the test function meets.
            let block = shapes.against_gradients(|Scalar { gradient: u, .. }, at| {
                let (lambda, mu) = lame[at];
                let along = if trial == test { u * mu } else { Vector::zeros() };
                along + UNITS[test] * (lambda * u[trial]) + UNITS[trial] * (mu * u[test])
            });
            local.add_mirrored(trial, test, block);
        }
        let thermal = self.thermal_stresses(on.index, &lame);
        for test in (0..dimension_of(N)).filter(|_| thermal != [0.0; Q]) {
            local.add_load(test, shapes.integrate(|v, at| thermal[at] * v.gradient[test]));
        }
        if on.is_axisymmetric {
            let radii = self.rule.map(|point| on.point(point.at).x);
            let hoop = |shape: &Scalar, at: usize| shape.value / radii[at];
            let squared = integrate(&shapes, &shapes, |u, v, at| {
                (lame[at].0 + 2.0 * lame[at].1) * (hoop(u, at) * hoop(v, at))
            });
            local.add(RADIAL, RADIAL, squared);
            local.add_load(RADIAL, shapes.integrate(|v, at| thermal[at] * hoop(v, at)));
            for test in 0..2 {
                let block = integrate(&shapes, &shapes, |u, v, at| {
                    lame[at].0 * hoop(u, at) * v.gradient[test]
                });
                local.add_symmetric(RADIAL, test, block);
            }
        }
    }
}

/// The rows and columns of a tensor.
pub fn entries(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dimension).flat_map(move |row| (0..dimension).map(move |column| (row, column)))
}
