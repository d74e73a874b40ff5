//! Integrates data on ever smaller pieces of the cells where a quadrature rule cannot be trusted.
//!
//! A piece's doubt bounds its error. Where the data are rough it comes from the range of their
//! values, so nothing can hide between the samples. Elsewhere it is the change from the last
//! subdivision. Each round splits the most doubtful pieces, until a budget is spent.

use std::array;

use rayon::prelude::*;

use super::quadrature::{DEGREE_6, GAUSS_5};
use super::{Data, Neighbourhood, Points, Vector};
use crate::mesh::{self, Point};

/// How many pieces are made as a rule, and at most while the doubt stays over `WANTED`.
const USUAL_PIECES: usize = 1 << 16;
const MOST_PIECES: usize = 1 << 20;

/// The shares of the data's size from which doubt is worth more work, and worth a warning.
const WANTED: f64 = 1e-3;
const ALARMING: f64 = 2e-2;

const MOST_HALVINGS: u8 = 42;
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The children of an edge and of a triangle. Each corner lies midway between two of the parent's.
const HALVES: [&[[usize; 2]]; 2] = [&[[0, 0], [0, 1]], &[[0, 1], [1, 1]]];
const QUARTERS: [&[[usize; 2]]; 4] = [
    &[[0, 0], [0, 1], [0, 2]],
    &[[0, 1], [1, 1], [1, 2]],
    &[[0, 2], [1, 2], [2, 2]],
    &[[1, 2], [0, 2], [0, 1]],
];

/// An edge or a triangle, with `C` corners, and its data.
pub struct Cell<'a, const C: usize> {
    pub corners: [Vector; C],
    /// Its length or area.
    pub size: f64,
    pub normal: Option<Vector>,
    pub data: &'a Data,
}

/// How far the integral of some data may still be off.
#[derive(Clone, Copy, Default)]
pub struct Doubt {
    pub amount: f64,
    /// The integral of the data's size.
    gross: f64,
    near: Point,
}

impl Doubt {
    /// A warning that calls the data `what`, if the doubt is worth one.
    pub fn warning(&self, what: &str) -> Option<String> {
        let Self { amount, gross, near } = *self;
        (amount > ALARMING * gross).then(|| {
            format!(
                "the mesh misses details of {what} near {}: the integral of its size is taken as \
                 {gross:.3e}, but may be off by {amount:.1e}; refine the mesh there, or widen \
                 the details",
                mesh::describe(near)
            )
        })
    }
}

struct Piece<const C: usize, const N: usize> {
    cell: u32,
    halvings: u8,
    can_split: bool,
    /// Then so are its parts.
    is_smooth: bool,
    /// In the cell's barycentric coordinates.
    corners: [[f64; C]; C],
    integrals: [f64; N],
    /// Infinite if the data have no bound here, or have not been looked at.
    doubt: f64,
    /// If the data are rough here, the doubt as far as it is finite, and otherwise zero.
    roughness: f64,
}

/// The integrals of data times `N` shape functions that sum to one.
pub struct Subdivision<'a, const C: usize, const N: usize> {
    pub cells: &'a [Cell<'a, C>],
    pub shapes: &'a (dyn Fn([f64; C]) -> [f64; N] + Sync),
    /// The size of the cells that need no subdivision, and the integral of the data's size there.
    pub elsewhere: (f64, f64),
}

impl<const C: usize, const N: usize> Subdivision<'_, C, N> {
    /// Improves the `integrals` that a plain rule gave for each cell.
    pub fn improve(&self, integrals: &mut [[f64; N]]) -> Doubt {
        let whole = |(cell, &integrals): (usize, &[f64; N])| {
            let corners = array::from_fn(|corner| array::from_fn(|k| f64::from(corner == k)));
            self.piece(cell as u32, 0, corners, integrals, None, false)
        };
        let mut pieces: Vec<_> = integrals.par_iter().enumerate().map(whole).collect();
        let extent = self.elsewhere.0 + self.cells.iter().map(|cell| cell.size).sum::<f64>();
        let doubt = loop {
            let doubt = self.doubt_of(&pieces);
            let is_open = |piece: &Piece<C, N>| {
                piece.can_split && piece.doubt > ROUNDING * doubt.gross * self.size(piece) / extent
            };
            let open = pieces.iter().filter(|piece| is_open(piece)).map(|piece| piece.doubt);
            let worst = open.filter(|doubt| doubt.is_finite()).fold(0.0, f64::max);
            // Doubts differ by powers of 2, so a factor of 5 keeps equal pieces together.
            let is_due = |piece: &Piece<C, N>| is_open(piece) && piece.doubt > worst / 5.0;
            let added = pieces.iter().filter(|piece| is_due(piece)).count() * (2 * C - 3);
            let budget =
                if doubt.amount > WANTED * doubt.gross { MOST_PIECES } else { USUAL_PIECES };
            if added == 0 || pieces.len() + added > self.cells.len() + budget {
                break doubt;
            }
            let due: Vec<_> = pieces.extract_if(.., |piece| is_due(piece)).collect();
            pieces.par_extend(due.into_par_iter().flat_map_iter(|piece| self.split(piece)));
        };
        integrals.fill([0.0; N]);
        for piece in &pieces {
            let sums = integrals[piece.cell as usize].iter_mut();
            sums.zip(piece.integrals).for_each(|(sum, integral)| *sum += integral);
        }
        doubt
    }

    fn doubt_of(&self, pieces: &[Piece<C, N>]) -> Doubt {
        let size = |piece: &Piece<C, N>| piece.integrals.iter().sum::<f64>().abs();
        let worst = pieces.iter().max_by(|a, b| a.roughness.total_cmp(&b.roughness));
        Doubt {
            amount: pieces.iter().map(|piece| piece.roughness).sum(),
            gross: self.elsewhere.1 + pieces.iter().map(size).sum::<f64>(),
            near: worst.map_or([0.0; 2], |piece| self.point(piece.cell, piece.corners[0]).into()),
        }
    }

    fn size(&self, piece: &Piece<C, N>) -> f64 {
        self.size_after(piece.cell, piece.halvings)
    }

    fn size_after(&self, cell: u32, halvings: u8) -> f64 {
        self.cells[cell as usize].size * 0.5f64.powi((C as i32 - 1) * i32::from(halvings))
    }

    /// Exact in a coordinate that all corners share.
    fn point(&self, cell: u32, at: [f64; C]) -> Vector {
        let corners = &self.cells[cell as usize].corners;
        corners[0] + (1..C).map(|k| (corners[k] - corners[0]) * at[k]).sum::<Vector>()
    }

    /// `change` is this piece's share of what splitting its parent did to the integrals.
    fn piece(
        &self,
        cell: u32,
        halvings: u8,
        corners: [[f64; C]; C],
        integrals: [f64; N],
        change: Option<f64>,
        is_smooth: bool,
    ) -> Piece<C, N> {
        let Cell { normal, data, .. } = self.cells[cell as usize];
        let region = Neighbourhood::around(corners.map(|at| self.point(cell, at)), normal);
        let size = self.size_after(cell, halvings);
        let range = if is_smooth { None } else { data.rough_range(&region) };
        let (doubt, roughness) = match range.map(|range| range * size) {
            Some(doubt) if doubt.is_finite() => (doubt, doubt),
            // Beside a pole the changes fall slowly, so those to come add up to several.
            Some(_) => (f64::INFINITY, 4.0 * change.unwrap_or(0.0)),
            None => (change.unwrap_or(f64::INFINITY), 0.0),
        };
        let reach = region.low.amax().max(region.high.amax());
        let has_digits = (region.high - region.low).amax() > 64.0 * ROUNDING * reach;
        let can_split = halvings < MOST_HALVINGS && has_digits;
        let is_smooth = range.is_none();
        Piece { cell, halvings, can_split, is_smooth, corners, integrals, doubt, roughness }
    }

    /// A formula may be undefined in a sliver between a chord and its curve. Such a piece stays.
    fn split(&self, parent: Piece<C, N>) -> Vec<Piece<C, N>> {
        let (cell, halvings) = (parent.cell, parent.halvings + 1);
        let children: &[_] = if C == 2 { &HALVES } else { &QUARTERS };
        let integrated = children.iter().map(|pairs| {
            let corners: [[f64; C]; C] = array::from_fn(|corner| {
                let [from, to] = pairs[corner].map(|end| parent.corners[end]);
                array::from_fn(|k| (from[k] + to[k]) / 2.0)
            });
            Some((corners, self.integrate(cell, &corners, self.size_after(cell, halvings))?))
        });
        let Some(children) = integrated.collect::<Option<Vec<_>>>() else {
            return vec![Piece { can_split: false, roughness: 0.0, ..parent }];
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

    fn integrate(&self, cell: u32, corners: &[[f64; C]; C], size: f64) -> Option<[f64; N]> {
        const MOST: usize = DEGREE_6.len();
        let count = if C == 2 { GAUSS_5.weights.len() } else { MOST };
        let (mut places, mut weights) = ([[0.0; C]; MOST], [0.0; MOST]);
        let [mut x, mut y, mut values] = [[0.0; MOST]; 3];
        for point in 0..count {
            let (at, weight) = match C {
                2 => {
                    let position = GAUSS_5.positions[point];
                    ([1.0 - position, position, 0.0], GAUSS_5.weights[point])
                }
                _ => (DEGREE_6[point].at, DEGREE_6[point].weight),
            };
            places[point] = array::from_fn(|k| (0..C).map(|c| at[c] * corners[c][k]).sum());
            [x[point], y[point]] = self.point(cell, places[point]).into();
            weights[point] = weight * size;
        }
        let Cell { normal, data, .. } = self.cells[cell as usize];
        let normals = normal.map(|normal| [[normal.x; MOST], [normal.y; MOST]]);
        let normals = normals.as_ref().map(|[nx, ny]| [&nx[..count], &ny[..count]]);
        let points = Points { normals, ..Points::new(&x[..count], &y[..count]) };
        data.evaluate(points, &mut values[..count]).ok()?;
        let mut sums = [0.0; N];
        for point in 0..count {
            let terms = sums.iter_mut().zip((self.shapes)(places[point]));
            terms.for_each(|(sum, shape)| *sum += weights[point] * values[point] * shape);
        }
        Some(sums)
    }
}
