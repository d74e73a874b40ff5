//! Whether the mesh resolves a solution: the error indicator, and the one warning that it may draw.

use serde::{Deserialize, Serialize};

use crate::fem::recovery::Estimate;
use crate::mesh::{Mesh, Vector, simplex};
use crate::problems::pde::{Pde, StateField};
use crate::problems::statement::clock::rounded;
use crate::support::vectors::largest;

/// A run with a larger estimated error is clearly unresolved. docs/accuracy.md has the evidence.
const UNRESOLVED: f64 = 1.0 / 3.0;

pub const UNRESOLVED_OPENING: &str = "the mesh does not resolve the solution";

/// A field that varies over the whole mesh by less than this share of its size is taken as uniform.
const UNIFORM: f64 = 1e-6;

/// Where a multiplier absorbs the whole load, rounding leaves less than this share of its effect.
const ABSORBED: f64 = 1e-10;

/// A singularity that matters is among so many cells with the largest errors.
const WORST_CELLS: usize = 20;

/// The indicator of one state.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Indicator {
    error: f64,
    gradient: f64,
    /// The centre of the cell that adds most to the error.
    place: [f64; 3],
}

impl Indicator {
    /// That of each state field, which has had one of these `sizes` before. Also gives each cell's
    /// largest term of a relative error.
    pub fn all(pde: &dyn Pde, coefficients: &[f64], sizes: &[f64]) -> (Vec<Self>, Vec<f64>) {
        let states = pde.discrete().states.iter().zip(sizes);
        let (all, terms): (_, Vec<_>) =
            states.map(|(it, &size)| Self::new(pde, it, coefficients, size)).unzip();
        let larger = |a: Vec<f64>, b| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
        (all, terms.into_iter().reduce(larger).unwrap_or_default())
    }

    fn new(pde: &dyn Pde, state: &StateField, coefficients: &[f64], size: f64) -> (Self, Vec<f64>) {
        let assembler = &pde.discrete().assembler;
        let (mesh, numbers) =
            (assembler.space.mesh, assembler.space.numbers_in(state.components.clone()));
        let largest = largest(numbers.iter().map(|&it| coefficients[it as usize])).max(size);
        let Estimate { mut of_cell, error, gradient, size } =
            pde.estimate_error(state.field, coefficients);
        let [low, high] = mesh.bounds();
        let uniform = largest / (high - low).norm();
        let loaded =
            assembler.gross_load(&numbers) * (high - low).norm() / (state.stiffness * size);
        let least = (UNIFORM * uniform)
            .max(ABSORBED * loaded)
            .max(pde.negligible_gradient(state.field, coefficients));
        let (gradient, mut worst) = (gradient.max(least * size).max(f64::MIN_POSITIVE), (0, 0.0));
        for (cell, term) in of_cell.iter_mut().enumerate() {
            *term /= gradient;
            worst = if *term > worst.1 { (cell, *term) } else { worst };
        }
        let place = mesh.cell(worst.0).point(simplex::centre(mesh.dimension())).into();
        (Self { error, gradient, place }, of_cell)
    }

    /// The estimated relative error of the gradient.
    pub fn relative_error(&self) -> f64 {
        self.error / self.gradient
    }

    /// Words for it, if it is too large.
    pub fn finding(&self, mesh: &Mesh) -> Option<String> {
        let (error, place) = (self.relative_error(), mesh.describe(self.place.into()));
        (error > UNRESOLVED).then(|| {
            format!(
                "the estimated error of its gradient is {:.0}%, most of all near {place}",
                100.0 * error
            )
        })
    }
}

/// The indicator over the frames of a run in time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct IndicatorHistory {
    /// The sums of the errors and of the gradients.
    sums: [f64; 2],
    /// The time of the largest error, and its indicator.
    worst: (f64, Indicator),
}

impl IndicatorHistory {
    pub fn extend(&mut self, time: f64, indicator: Option<Indicator>) {
        let Some(indicator) = indicator else { return };
        self.sums = [self.sums[0] + indicator.error, self.sums[1] + indicator.gradient];
        if indicator.error > self.worst.1.error {
            self.worst = (time, indicator);
        }
    }
}

/// A value outside the range that the maximum principle allows.
#[derive(Clone, Serialize, Deserialize)]
pub struct Overshoot {
    pub time: f64,
    pub value: f64,
    pub bound: f64,
    pub place: [f64; 3],
}

impl Overshoot {
    pub fn size(&self) -> f64 {
        (self.value - self.bound).abs()
    }
}

/// All that is known against a run's mesh.
pub struct Resolution<'a> {
    pub pde: &'a dyn Pde,
    /// Of the last state, and each cell's term of it.
    pub indicator: Indicator,
    pub of_cell: &'a [f64],
    pub history: Option<&'a IndicatorHistory>,
    pub overshoot: Option<&'a Overshoot>,
}

impl Resolution<'_> {
    pub fn warning(&self) -> Option<String> {
        let (discrete, mesh) = (self.pde.discrete(), self.pde.discrete().assembler.space.mesh);
        if let Some(contact) = self.contact(mesh) {
            return Some(format!(
                "the solution passes between parts that touch only at a point or along an edge, at {}. That \
                 is singular, so the answer depends on the mesh, and has no limit but that of separate parts; \
                 give the contact an area, or leave a gap",
                mesh.describe(contact)
            ));
        }
        let near = |place: [f64; 3]| mesh.describe(place.into());
        let over_time = || {
            let IndicatorHistory { sums: [error, gradient], worst: (time, worst) } =
                *self.history?;
            let finding = Indicator { error, gradient, ..worst }.finding(mesh)?;
            Some(format!("over the run {finding} at t = {}", rounded(time)))
        };
        let mut findings = Vec::from_iter(self.indicator.finding(mesh).or_else(over_time));
        findings.extend(self.overshoot.map(|&Overshoot { time, value, bound, place }| {
            let (verb, side) = if value < bound { ("undershoots", "below") } else { ("overshoots", "above") };
            format!(
                "it {verb} to {value:.4e} at {} and t = {}, although its data allow nothing {side} {bound:.4e}",
                near(place),
                rounded(time)
            )
        }));
        let steps =
            if self.overshoot.is_some() { "; long time steps can overshoot too" } else { "" };
        (!findings.is_empty()).then(|| {
            format!(
                "{UNRESOLVED_OPENING}: {}. Make the mesh finer there, or raise mesh.refine{steps}{}",
                findings.join(", and "),
                discrete.remedy.as_ref().map(|it| format!(". {it}")).unwrap_or_default()
            )
        })
    }

    /// A vertex of the worst cells around which the cells do not hang together by their sides.
    fn contact(&self, mesh: &Mesh) -> Option<Vector> {
        let largest = self.of_cell.iter().copied().fold(0.0, f64::max);
        let mut worst =
            Vec::from_iter((0..self.of_cell.len()).filter(|&it| self.of_cell[it] > largest / 2.0));
        if worst.len() > WORST_CELLS {
            worst.select_nth_unstable_by(WORST_CELLS, |&a, &b| {
                self.of_cell[b].total_cmp(&self.of_cell[a])
            });
        }
        let vertices = worst.iter().take(WORST_CELLS).flat_map(|&cell| mesh.vertices_of(cell));
        mesh.first_contact(vertices.copied().filter(|_| largest > UNIFORM))
    }
}
