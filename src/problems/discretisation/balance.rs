//! Warns of loads that do work in a free mode, so that the problem as stated has no solution.
//!
//! The defect is that of the system as it is solved, so it is what the multiplier absorbs. A
//! warning is due if it is larger than quadrature, and chords in place of a curve, can explain.

use crate::fem::modes::{FreeModes, Mode, Resultant};
use crate::fem::quadrature::{QuadraturePoint, rule};
use crate::fem::{Facet, Piecewise, Vector, integrals, lagrange};
use crate::mesh::Mesh;
use crate::support::Result;

/// A defect this small beside the data is never worth a warning.
const NEGLIGIBLE: f64 = 1e-6;

/// How many times the difference between two quadrature rules their error may be.
const QUADRATURE_MARGIN: f64 = 2.0;

const INERTIA_RELIEF: &str = "the excess is taken as an acceleration (inertia relief), the multiplier. \
                              Balance the loads, or add a support";

pub struct Imbalance<'a> {
    /// The work in the mode, and its share of the data as a percentage.
    pub net: f64,
    pub share: String,
    /// Words for the part, or none.
    pub place: String,
    mode: &'a Mode,
    free: &'a FreeModes,
    resultants: &'a [Resultant],
}

/// The components of a moment that exist: in the plane, only that about z.
pub fn axial_part(moment: &Vector, dimension: usize) -> &[f64] {
    &moment.as_slice()[if dimension == 2 { 2 } else { 0 }..]
}

/// The warning for a field with rigid motions.
pub fn net_force(imbalance: &Imbalance) -> String {
    let Imbalance { share, place, mode, free, resultants, .. } = imbalance;
    let moving = free.moving_parts(mode);
    let body = &free.bodies[moving[0]];
    let (mut force, mut moment, mut gross) = (Vector::zeros(), Vector::zeros(), 0.0);
    for part in moving {
        let (own, arm) = (&resultants[part], free.bodies[part].centroid - body.centroid);
        (force, gross) = (force + own.force, gross + own.gross);
        let skew = own.moment - own.moment.transpose();
        moment += Vector::new(skew[(2, 1)], skew[(0, 2)], skew[(1, 0)]) + arm.cross(&own.force);
    }
    // Radial loads cancel around an axis.
    if body.is_axisymmetric {
        return axial_force(imbalance, force.y);
    }
    let radius = body.size.powf(1.0 / body.dimension as f64);
    let clean = |value: f64, size: f64| if value.abs() < 1e-12 * size { 0.0 } else { value };
    let written = |values: &[f64], size: f64| match values {
        [only] => format!("{:.3e}", clean(*only, size)),
        _ => format!(
            "({})",
            Vec::from_iter(values.iter().map(|&it| format!("{:.3e}", clean(it, size)))).join(", ")
        ),
    };
    let force = written(&force.as_slice()[..body.dimension], gross);
    let moment = written(axial_part(&moment, body.dimension), gross * radius);
    format!(
        "the loads{place} have the net force {force} and the net moment {moment} about \
         the centroid {}, but nothing holds `{}` against {share} of their size; {INERTIA_RELIEF}",
        body.describe(body.centroid.map(|it| clean(it, radius))),
        mode.name
    )
}

fn axial_force(Imbalance { share, place, mode, .. }: &Imbalance, force: f64) -> String {
    format!(
        "the loads{place} have the net force {force:.3e} along the axis, but nothing holds `{}` against \
         {share} of their size; {INERTIA_RELIEF}",
        mode.name
    )
}

/// The loads on the boundary of each part, and how much of them may be discretisation error.
pub struct Balance<'a> {
    mesh: &'a Mesh,
    free: &'a FreeModes,
    turns: Vec<f64>,
    resultants: Vec<Resultant>,
    allowances: Vec<f64>,
}

impl<'a> Balance<'a> {
    /// `density` gives the load at a point of the facet's rule, and the size of the data there.
    /// The integrals may be off by `uncertainty`.
    pub fn new(
        mesh: &'a Mesh,
        free: &'a FreeModes,
        uncertainty: f64,
        density: impl Fn(&Facet, usize) -> (Vector, f64),
    ) -> Self {
        let (mut resultants, mut allowances) =
            (vec![Resultant::default(); free.parts.count], vec![uncertainty; free.parts.count]);
        let turns = mesh.chord_angles();
        for (facet, turn) in mesh.facets().iter().zip(&turns) {
            let part = free.part_of(facet.cell);
            for (point, &QuadraturePoint { at, weight }) in facet.rule().iter().enumerate() {
                let ((load, size), length) = (density(facet, point), weight * facet.size_at(at));
                resultants[part].add(&free.bodies[part], facet.point(at), load * length);
                resultants[part].gross += (size - load.abs().sum()) * length;
                // A chord is shorter than its arc, and off it, by a fraction of order turn².
                allowances[part] += size * length * turn * turn / 4.0;
            }
        }
        Self { mesh, free, turns, resultants, allowances }
    }

    pub fn add_point_load(&mut self, cell: usize, point: Vector, load: Vector) {
        let part = self.free.part_of(cell);
        self.resultants[part].add(&self.free.bodies[part], point, load);
    }

    /// Judges the boundary's loads alone.
    pub fn warnings(&self, describe: impl Fn(&Imbalance) -> String) -> Vec<String> {
        self.describe(&self.resultants, |_| 0.0, describe)
    }

    /// Judges the loads as they are `solved`, which also hold the `source`.
    pub fn warnings_with(
        mut self,
        source: &[Piecewise],
        mut solved: Vec<Resultant>,
        describe: impl Fn(&Imbalance) -> String,
    ) -> Result<Vec<String>> {
        let Self { mesh, free, .. } = self;
        for (facet, turn) in mesh.facets().iter().zip(&self.turns).filter(|&(_, &turn)| turn > 0.0)
        {
            for component in source {
                let nearby =
                    component.values(&[mesh.cell(facet.cell)], rule(mesh.dimension(), 2))?;
                let largest = nearby.iter().fold(0.0, |largest, value| value.abs().max(largest));
                // Three times the area between the chord and its arc.
                self.allowances[free.part_of(facet.cell)] +=
                    largest * facet.measure() * facet.width() * turn / 4.0;
            }
        }
        // That clears almost all data, without evaluating the source again.
        if self.describe(&solved, |_| 0.0, |_| String::new()).is_empty() {
            return Ok(Vec::new());
        }
        let mut finer = self.resultants.clone();
        for (axis, component) in source.iter().enumerate() {
            // The shapes of the cells' own degree hold the rigid motions.
            let degree = if mesh.curved_cells() > 0 { 2 } else { 1 };
            let integrals = integrals::of_source(mesh, degree, 6, component)?.0;
            for (on, integrals) in
                mesh.cells().zip(integrals.chunks(lagrange::node_count(mesh.dimension(), degree)))
            {
                let part = free.part_of(on.index);
                for (node, &integral) in integrals.iter().enumerate() {
                    let point = on.point(lagrange::node(on.dimension, node));
                    finer[part].add(&free.bodies[part], point, Vector::ith(axis, integral));
                }
            }
        }
        solved
            .iter_mut()
            .zip(&finer)
            .for_each(|(solved, finer)| solved.gross = solved.gross.max(finer.gross));
        let quadrature = |mode: &Mode| (free.work(mode, &solved) - free.work(mode, &finer)).abs();
        Ok(self.describe(&solved, |mode| QUADRATURE_MARGIN * quadrature(mode), describe))
    }

    /// One warning for each group of parts that has a broken mode.
    fn describe(
        &self,
        resultants: &[Resultant],
        more_allowance: impl Fn(&Mode) -> f64,
        describe: impl Fn(&Imbalance) -> String,
    ) -> Vec<String> {
        const SHOWN: usize = 5;
        let free = self.free;
        let imbalance = |mode| {
            let (net, gross) =
                (free.work(mode, resultants), free.most_work(mode, |part| resultants[part].gross));
            let allowance =
                free.most_work(mode, |part| self.allowances[part]) + more_allowance(mode);
            (net.abs() > allowance + NEGLIGIBLE * gross).then(|| {
                let percent = 100.0 * net.abs() / gross;
                let share =
                    if percent < 0.1 { format!("{percent:.4}%") } else { format!("{percent:.1}%") };
                Imbalance {
                    net,
                    share,
                    place: free.whereabouts(free.moving_parts(mode)[0]),
                    mode,
                    free,
                    resultants,
                }
            })
        };
        let mut broken: Vec<Imbalance> = free.modes.iter().filter_map(imbalance).collect();
        broken.dedup_by_key(|imbalance| imbalance.mode.parts[0]);
        let mut warnings: Vec<String> = broken.iter().take(SHOWN).map(describe).collect();
        warnings.extend(
            (broken.len() > SHOWN)
                .then(|| format!("{} more parts have such a defect", broken.len() - SHOWN)),
        );
        warnings
    }
}
