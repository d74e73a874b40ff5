//! Integrates data on ever smaller pieces of the cells where a quadrature rule cannot be trusted.
//!
//! A piece's uncertainty bounds its error. Where the data are rough it comes from the range of their
//! values, so nothing can hide between the samples. Elsewhere it is the change from the last
//! subdivision. Each round splits the most uncertain pieces, until the uncertainty is small or a budget is spent.

use std::array;

use rayon::prelude::*;

use super::quadrature::rule;
use super::{Barycentric, Cell, Data, Facet, Neighbourhood, Roughness, Samples, Vector};
use crate::mesh::{self, simplex};

/// How many pieces are made as a rule, and at most while the uncertainty stays over `wanted` of the data's size.
struct Budget {
    usual: usize,
    most: usize,
    wanted: f64,
}

const FOR_FIXED_DATA: Budget = Budget { usual: 1 << 16, most: 1 << 20, wanted: 1e-3 };
/// These are integrated at every stage in time, and their errors average out.
const FOR_MOVING_DATA: Budget =
    Budget { usual: 1 << 12, most: 1 << 20, wanted: ALARMING / LIKELY_SHARE };

/// The share of the data's size from which a likely error is worth a warning.
const ALARMING: f64 = 2e-2;

/// The samples of a piece find nearly all of its range, so its error is at most about this share of its bound.
const LIKELY_SHARE: f64 = 0.05;

/// On lines, triangles and tetrahedra: the share of the data's size at which the sum of all uncertainties is
/// small. The error is then about 1e-4 of that. Smooth data are integrated as on a line.
const ACCURATE: [f64; 3] = [1e-12, 1e-5, 1e-3];

/// The rule of degree 6 errs by the range at this steepness, and below it by the seventh power less.
const STEEPEST: f64 = 16.0;

const MOST_HALVINGS: u8 = 42;
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Where data are integrated. On a facet that is done by its own coordinates, without its weight.
#[expect(clippy::large_enum_variant, reason = "a box would be allocated for every cell")]
pub enum Simplex<'a> {
    Cell(Cell<'a>),
    Facet(&'a Facet),
}

impl Simplex<'_> {
    /// Exact in a coordinate that is the same all over it.
    fn point(&self, at: Barycentric) -> Vector {
        match self {
            Self::Facet(facet) => facet.point(at),
            Self::Cell(cell @ Cell { corners, .. }) => {
                let steps = (1..=cell.dimension).map(|k| (corners[k] - corners[0]) * at[k]);
                corners[0] + steps.sum::<Vector>() + cell.offset(at)
            }
        }
    }

    pub fn measure(&self) -> f64 {
        match self {
            Self::Cell(cell) => cell.measure(),
            Self::Facet(facet) => facet.measure(),
        }
    }

    /// That of the part with these corners.
    fn neighbourhood(&self, corners: &[Barycentric]) -> Neighbourhood {
        let count = corners.len();
        let is_curved = match self {
            Self::Cell(cell) => cell.offsets.is_some(),
            Self::Facet(facet) => facet.is_curved(),
        };
        let mut points = [Vector::zeros(); 10];
        points.iter_mut().zip(corners).for_each(|(point, &at)| *point = self.point(at));
        // A curved part lies among its corners and the Bézier control points of its edges.
        let edges = if is_curved { simplex::edges(count - 1) } else { &[] };
        for (k, &[a, b]) in edges.iter().enumerate() {
            let middle = self.point(array::from_fn(|it| (corners[a][it] + corners[b][it]) / 2.0));
            points[count + k] = middle * 2.0 - (points[a] + points[b]) / 2.0;
        }
        let mut region = Neighbourhood::around(&points[..count + edges.len()]);
        if let Self::Facet(facet) = self {
            points.iter_mut().zip(corners).for_each(|(normal, &at)| *normal = facet.normal_at(at));
            let Neighbourhood { low, high, .. } = Neighbourhood::around(&points[..count]);
            region.normals = Some([low, high]);
        }
        region
    }
}

/// How far the integral of some data may still be off.
#[derive(Clone, Copy, Default)]
pub struct QuadratureError {
    pub amount: f64,
    /// What of that is to be expected.
    likely: f64,
    /// The integral of the data's size.
    gross: f64,
    near: Vector,
    dimension: usize,
}

impl QuadratureError {
    /// For data whose size has this integral, which is exact.
    pub fn none(gross: f64) -> Self {
        Self { gross, ..Self::default() }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            amount: self.amount * factor,
            likely: self.likely * factor,
            gross: self.gross * factor,
            ..self
        }
    }

    pub fn plus(self, other: Self) -> Self {
        let worse = if other.amount > self.amount { other } else { self };
        Self {
            amount: self.amount + other.amount,
            likely: self.likely + other.likely,
            gross: self.gross + other.gross,
            ..worse
        }
    }

    /// A warning that calls the data `what`, if the uncertainty is worth one.
    pub fn warning(&self, what: &str) -> Option<String> {
        let Self { amount, likely, gross, near, dimension } = *self;
        (likely > ALARMING * gross).then(|| {
            format!(
                "the mesh misses details of {what} near {}: the integral of its size is taken as \
                 {gross:.3e}, but may be off by {amount:.1e}; refine the mesh there, or widen \
                 the details",
                mesh::describe(&near.as_slice()[..dimension])
            )
        })
    }
}

struct Subcell<const N: usize> {
    cell: u32,
    halvings: u8,
    can_split: bool,
    /// Then so are its parts.
    is_smooth: bool,
    /// In the cell's barycentric coordinates.
    corners: [Barycentric; 4],
    integrals: [f64; N],
    /// Infinite if the data have no bound here, or have not been looked at.
    uncertainty: f64,
    /// If the data are rough here, the uncertainty as far as it is finite, and otherwise zero.
    roughness: f64,
}

/// The integrals of data times `N` shape functions that sum to one.
pub struct Subdivision<'a, const N: usize> {
    /// That of the mesh, and that of the simplices.
    pub dimension: usize,
    pub own_dimension: usize,
    pub simplices: &'a [Simplex<'a>],
    /// Their measures.
    pub sizes: &'a [f64],
    pub data: &'a Data,
    pub shapes: &'a (dyn Fn(Barycentric) -> [f64; N] + Sync),
    /// The size of those that need no subdivision, and the integral of the data's size there.
    pub elsewhere: (f64, f64),
}

impl<const N: usize> Subdivision<'_, N> {
    /// Improves the `integrals` that a plain rule gave for each simplex.
    pub fn improve(&self, integrals: &mut [[f64; N]]) -> QuadratureError {
        let whole = |(cell, &integrals): (usize, &[f64; N])| {
            let corners = array::from_fn(|corner| array::from_fn(|k| f64::from(corner == k)));
            self.piece(cell as u32, 0, corners, integrals, None, false)
        };
        let mut pieces: Vec<_> = integrals.par_iter().enumerate().map(whole).collect();
        let extent = self.elsewhere.0 + self.sizes.iter().sum::<f64>();
        let accurate = ACCURATE
            [if pieces.iter().all(|piece| piece.is_smooth) { 0 } else { self.own_dimension - 1 }];
        let Budget { usual, most, wanted } =
            if self.data.is_moving() { FOR_MOVING_DATA } else { FOR_FIXED_DATA };
        let uncertainty = loop {
            let uncertainty = self.uncertainty_of(&pieces);
            let is_open = |piece: &Subcell<N>| {
                piece.can_split
                    && piece.uncertainty > ROUNDING * uncertainty.gross * self.size(piece) / extent
            };
            let open = pieces.iter().filter(|piece| is_open(piece)).map(|piece| piece.uncertainty);
            if open.clone().sum::<f64>() <= accurate * uncertainty.gross {
                break uncertainty;
            }
            let worst = open.filter(|uncertainty| uncertainty.is_finite()).fold(0.0, f64::max);
            // Uncertainties differ by powers of 2, so a factor of 5 keeps equal pieces together.
            let is_due = |piece: &Subcell<N>| is_open(piece) && piece.uncertainty > worst / 5.0;
            let added = pieces.iter().filter(|piece| is_due(piece)).count()
                * ((1 << self.own_dimension) - 1);
            let budget = if uncertainty.amount > wanted * uncertainty.gross { most } else { usual };
            if added == 0 || pieces.len() + added > self.simplices.len() + budget {
                break uncertainty;
            }
            let due: Vec<_> = pieces.extract_if(.., |piece| is_due(piece)).collect();
            pieces.par_extend(due.into_par_iter().flat_map_iter(|piece| self.split(piece)));
        };
        integrals.fill([0.0; N]);
        for piece in &pieces {
            let sums = integrals[piece.cell as usize].iter_mut();
            sums.zip(piece.integrals).for_each(|(sum, integral)| *sum += integral);
        }
        uncertainty
    }

    fn uncertainty_of(&self, pieces: &[Subcell<N>]) -> QuadratureError {
        let size = |piece: &Subcell<N>| piece.integrals.iter().sum::<f64>().abs();
        let worst = pieces.iter().max_by(|a, b| a.roughness.total_cmp(&b.roughness));
        QuadratureError {
            amount: pieces.iter().map(|piece| piece.roughness).sum(),
            likely: pieces
                .iter()
                .map(|it| {
                    it.roughness * if it.uncertainty.is_finite() { LIKELY_SHARE } else { 1.0 }
                })
                .sum(),
            gross: self.elsewhere.1 + pieces.iter().map(size).sum::<f64>(),
            near: worst
                .map(|piece| self.simplices[piece.cell as usize].point(piece.corners[0]))
                .unwrap_or_default(),
            dimension: self.dimension,
        }
    }

    fn size(&self, piece: &Subcell<N>) -> f64 {
        self.size_after(piece.cell, piece.halvings)
    }

    fn size_after(&self, cell: u32, halvings: u8) -> f64 {
        self.sizes[cell as usize] * 0.5f64.powi(self.own_dimension as i32 * i32::from(halvings))
    }

    /// `change` is this piece's share of what splitting its parent did to the integrals.
    fn piece(
        &self,
        cell: u32,
        halvings: u8,
        corners: [Barycentric; 4],
        integrals: [f64; N],
        change: Option<f64>,
        is_smooth: bool,
    ) -> Subcell<N> {
        let region = self.simplices[cell as usize].neighbourhood(&corners[..=self.own_dimension]);
        let size = self.size_after(cell, halvings);
        let range = if is_smooth { None } else { self.data.roughness(&region) };
        let (uncertainty, roughness) = match range {
            Some(Roughness { range, steepness }) if (range * size).is_finite() => {
                let bound = range * size * (steepness / STEEPEST).min(1.0).powi(7);
                // A whole simplex has had only a plain rule.
                (change.map_or(range * size, |change| change.min(range * size).max(bound)), bound)
            }
            // Beside a pole the changes fall slowly, so those to come add up to several.
            Some(_) => (f64::INFINITY, 4.0 * change.unwrap_or(0.0)),
            None => (change.unwrap_or(f64::INFINITY), 0.0),
        };
        let reach = region.low.amax().max(region.high.amax());
        let has_digits = (region.high - region.low).amax() > 64.0 * ROUNDING * reach;
        let can_split = halvings < MOST_HALVINGS && has_digits;
        let is_smooth = range.is_none();
        Subcell { cell, halvings, can_split, is_smooth, corners, integrals, uncertainty, roughness }
    }

    /// A formula may be undefined in a sliver between a chord and its curve. Such a piece stays.
    fn split(&self, parent: Subcell<N>) -> Vec<Subcell<N>> {
        let (cell, halvings) = (parent.cell, parent.halvings + 1);
        let integrated = simplex::children(self.own_dimension).iter().map(|pairs| {
            let mut corners = [[0.0; 4]; 4];
            for (corner, &[from, to]) in corners.iter_mut().zip(*pairs) {
                *corner =
                    array::from_fn(|k| (parent.corners[from][k] + parent.corners[to][k]) / 2.0);
            }
            Some((corners, self.integrate(cell, &corners, self.size_after(cell, halvings))?))
        });
        let Some(children) = integrated.collect::<Option<Vec<_>>>() else {
            return vec![Subcell { can_split: false, roughness: 0.0, ..parent }];
        };
        let sum = |k: usize| children.iter().map(|child| child.1[k]).sum::<f64>();
        let change: f64 = (0..N).map(|k| (sum(k) - parent.integrals[k]).abs()).sum();
        let is_rounding = change <= ROUNDING * (0..N).map(|k| sum(k).abs()).sum::<f64>();
        let share = if is_rounding { 0.0 } else { change / children.len() as f64 };
        let child = |&(corners, sums)| {
            self.piece(cell, halvings, corners, sums, Some(share), parent.is_smooth)
        };
        children.iter().map(child).collect()
    }

    fn integrate(&self, cell: u32, corners: &[Barycentric; 4], size: f64) -> Option<[f64; N]> {
        let (rule, on, whole) = (
            rule(self.own_dimension, 6),
            &self.simplices[cell as usize],
            self.sizes[cell as usize],
        );
        let place =
            |at: Barycentric| array::from_fn(|k| (0..4).map(|c| at[c] * corners[c][k]).sum());
        let places: Vec<Barycentric> = rule.iter().map(|point| place(point.at)).collect();
        let samples = match on {
            Simplex::Facet(facet) => facet.samples(places.iter().copied()),
            Simplex::Cell(_) => Samples::at(self.dimension, places.iter().map(|&at| on.point(at))),
        };
        let values = samples.values(self.data).ok()?;
        let mut sums = [0.0; N];
        for ((point, at), value) in rule.iter().zip(places).zip(values) {
            let size = match on {
                Simplex::Cell(cell) if !cell.is_affine() => size * cell.size_at(at) / whole,
                _ => size,
            };
            let terms = sums.iter_mut().zip((self.shapes)(at));
            terms.for_each(|(sum, shape)| *sum += point.weight * size * value * shape);
        }
        Some(sums)
    }
}
