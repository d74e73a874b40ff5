//! The force b = source - ρ expansion (T - reference) gravity, where the source depends on T.

use super::{EXPANSION, GRAVITY, REFERENCE, VARIABLE};
use crate::fem::quadrature::Rule;
use crate::fem::{Cell, Law, STATE_VARIABLES, Sampled, Vector};
use crate::mesh::Mesh;
use crate::models::flow::DENSITY;
use crate::problems::Problem;
use crate::problems::declaration::SOURCE;
use crate::support::Result;

pub struct Buoyancy<const Q: usize> {
    density: Sampled<Q>,
    expansion: Law<Q>,
    pub reference: Law<Q>,
    /// For each axis: gravity, and the source.
    loads: Vec<[Law<Q>; 2]>,
    /// The uniform part that the flow takes with its own source, so that it stirs nothing.
    pub lift: Vector,
}

impl<const Q: usize> Buoyancy<Q> {
    pub fn new(mesh: &Mesh, problem: &Problem, rule: &Rule<Q>) -> Result<Self> {
        let (law, expansion) = (|it| Law::new(it, mesh, rule), problem.scalar(EXPANSION, mesh)?);
        if expansion.constant() != Some(0.0) && !problem.coefficient(GRAVITY).is_stated {
            let example = if mesh.dimension() == 2 { "[0, -9.81]" } else { "[0, 0, -9.81]" };
            let cause = format!("`{EXPANSION}` needs `{GRAVITY}`, as in {GRAVITY} = {example}");
            return Err(problem.place.error(cause));
        }
        let gravity = problem.components_of(GRAVITY, mesh)?.into_iter();
        let loads = gravity.zip(problem.components_of(SOURCE, mesh)?);
        Ok(Self {
            density: problem.scalar(DENSITY.key, mesh)?.sampled(mesh, rule)?,
            expansion: law(expansion)?,
            reference: law(problem.scalar(REFERENCE, mesh)?)?,
            loads: loads
                .map(|it| Ok([law(it.0)?, law(it.1.part(true))?]))
                .collect::<Result<_>>()?,
            lift: Vector::zeros(),
        })
    }

    /// Takes the mean force at this uniform temperature as the lift.
    pub fn measure_from(&mut self, mesh: &Mesh, temperature: f64) {
        let force =
            |on: &Cell| self.on(on, [temperature; Q]).map_or(Vector::zeros(), |it| it[0][0]);
        let (sum, size) = (mesh.cells()).fold((Vector::zeros(), 0.0), |(sum, size), on| {
            (sum + force(&on) * on.size, size + on.size)
        });
        self.lift = sum / size;
    }

    /// b less the lift, and its derivative by the temperature.
    pub fn on(&self, on: &Cell, temperature: [f64; Q]) -> Result<[[Vector; Q]; 2]> {
        let state = &[temperature; STATE_VARIABLES];
        let (expansion, reference) = (self.expansion.on(on, state)?, self.reference.on(on, state)?);
        let (density, [mut forces, mut slopes]) =
            (self.density.on(on.index), [[Vector::zeros(); Q]; 2]);
        for (axis, [gravity, source]) in self.loads.iter().enumerate() {
            let (gravity, source) = (gravity.on(on, state)?, source.on(on, state)?);
            for at in 0..Q {
                let [(beta, by_beta), (g, by_g), (f, by_f)] = [&expansion, &gravity, &source]
                    .map(|it| (it.values[at], it.slope(VARIABLE, at)));
                let (excess, by_excess) =
                    (temperature[at] - reference.values[at], 1.0 - reference.slope(VARIABLE, at));
                forces[at][axis] = f - density[at] * beta * excess * g - self.lift[axis];
                slopes[at][axis] = by_f
                    - density[at] * ((by_beta * g + beta * by_g) * excess + beta * g * by_excess);
            }
        }
        Ok([forces, slopes])
    }
}
