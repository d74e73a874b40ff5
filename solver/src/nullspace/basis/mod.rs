//! Sparse bases for the null space of a border B.
//!
//! For one row b, each column of Z is `e_i - (b_i / b_j) e_j`, or `e_i` where `b_i` is zero. Any
//! spanning tree on the nonzeros of b gives a basis; `chain` and `tree` are two ways to pick one.
//! Rows that overlap nest in the chain: the next row of B Z is paired in the same way, and the bases
//! multiply. In the tree they meet in a `tournament`.

mod chain;
mod tournament;
mod tree;

use rayon::prelude::*;

use crate::memory::zeros;
use crate::sparse::ordering::Tree;
use crate::sparse::{GRAIN, Map, NONE, Selection, SparseMap, SparseMatrix};
use crate::{Error, ErrorKind, Result};

/// An entry of B Z this small against its terms is their rounding error.
const CANCELLED: f64 = 16.0 * f64::EPSILON;

pub struct NullBasis {
    pub matrix: SparseMatrix,
    /// The unknown `i` that each column stands for.
    pub owners: Vec<u32>,
    /// For the tree pairing, the tree with its spans now counting columns.
    pub tree: Option<Tree>,
}

/// A new column: the old column `own`, less the multiple of `partner` that cancels its row.
#[derive(Clone, Copy)]
struct Link {
    own: u32,
    partner: u32,
}

/// Rows of B Z that share no column, and so can be paired in one round.
struct DisjointRows {
    row_count: usize,
    /// For each column, the row with a nonzero in it, or `NONE`.
    rows: Vec<u32>,
    values: Vec<f64>,
    /// The size of each value in the scaled system.
    weights: Vec<f64>,
}

impl NullBasis {
    /// A basis over the unknowns `order` for the null space of `border`, which holds B'.
    /// With a `tree` over that order the pairing follows it; without, it is the paper's chain.
    pub fn new(
        border: &SparseMatrix,
        order: Vec<u32>,
        tree: Option<Tree>,
        scales: &[f64],
    ) -> Result<Self> {
        let tree = match tree {
            Some(tree) if border.longest_row() > 1 => {
                return tournament::basis(border, &order, tree, scales);
            }
            tree => tree,
        };
        let mut pending: Vec<usize> = (0..border.column_count()).collect();
        let identity = Selection::new(order, border.row_count());
        let mut basis =
            Self::narrowed(&identity, identity.order(), tree, border, &mut pending, scales)?;
        while !pending.is_empty() {
            let wider = SparseMap::new(basis.matrix);
            basis =
                Self::narrowed(&wider, &basis.owners, basis.tree, border, &mut pending, scales)?;
        }
        Ok(basis)
    }

    /// One round: the part of the span of `wider` that also satisfies some `pending` rows.
    fn narrowed(
        wider: &impl Map,
        owners: &[u32],
        tree: Option<Tree>,
        border: &SparseMatrix,
        pending: &mut Vec<usize>,
        scales: &[f64],
    ) -> Result<Self> {
        let constraints = DisjointRows::take(wider, border, pending, scales);
        let (links, tree) = match tree.map(|tree| tree::pair(&constraints, tree)) {
            Some((links, tree)) => (links, Some(tree)),
            None => (chain::pair(&constraints), None),
        };
        if links.len() + constraints.row_count != wider.column_count() {
            return Err(dependent_row());
        }
        let matrix = SparseMatrix::from_columns(wider.row_count(), links.len(), |column, terms| {
            let [own, partner] = [links[column].own, links[column].partner].map(|old| old as usize);
            wider.visit_column(own, |row, value| terms.push((row as u32, value)));
            if let Some(divisor) = constraints.values.get(partner) {
                let ratio = -constraints.values[own] / divisor;
                wider.visit_column(partner, |row, value| terms.push((row as u32, ratio * value)));
            }
        });
        Ok(Self {
            matrix,
            owners: links
                .par_iter()
                .with_min_len(GRAIN)
                .map(|link| owners[link.own as usize])
                .collect(),
            tree,
        })
    }
}

fn dependent_row() -> Error {
    let cause = "a border row vanishes to rounding on the null space of the others";
    Error::new(ErrorKind::Inaccurate, cause).of_border()
}

impl DisjointRows {
    /// Takes from `pending` each row that, times `basis`, shares no column with one taken before.
    fn take(
        basis: &impl Map,
        border: &SparseMatrix,
        pending: &mut Vec<usize>,
        scales: &[f64],
    ) -> Self {
        let count = basis.column_count();
        let (mut rows, mut values, mut weights) =
            (vec![NONE; count], zeros::<f64>(count), zeros::<f64>(count));
        let mut row_count = 0;
        pending.retain(|&row| {
            let entries = border.entries(row).filter(|&(_, value)| value != 0.0);
            let is_taken = |(unknown, _): (usize, f64)| {
                let mut taken = false;
                basis.visit_row(unknown, |column, _| taken |= rows[column as usize] != NONE);
                taken
            };
            if row_count > 0 && entries.clone().any(is_taken) {
                return true;
            }
            for (unknown, entry) in entries {
                basis.visit_row(unknown, |column, value| {
                    rows[column as usize] = row_count;
                    values[column as usize] += entry * value;
                    weights[column as usize] += (entry * value).abs();
                });
            }
            row_count += 1;
            false
        });
        let columns = (&mut rows, &values, &mut weights).into_par_iter().with_min_len(GRAIN);
        columns.enumerate().for_each(|(column, (row, value, weight))| {
            if value.abs() > CANCELLED * *weight {
                *weight = value.abs() * column_scale(basis, column, scales);
            } else {
                *row = NONE;
            }
        });
        Self { row_count: row_count as usize, rows, values, weights }
    }
}

/// The factor that makes a column's largest entry 1, counted in the `scales` of its unknowns.
pub fn column_scale(basis: &impl Map, column: usize, scales: &[f64]) -> f64 {
    let mut scale = f64::INFINITY;
    basis.visit_column(column, |row, value| scale = scale.min(scales[row] / value.abs()));
    scale
}
