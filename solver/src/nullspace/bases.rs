//! The two outer factors of the reduced matrix Z1' M Z2.
//!
//! Both are written over all the unknowns of M, so one formula serves every variant. A side with
//! nothing to eliminate only leaves out the lines that the other side eliminates.

use rayon::prelude::*;

use super::Basis;
use super::basis::{NullBasis, column_scale};
use super::border::Border;
use super::system::System;
use crate::Result;
use crate::sparse::ordering::{Tree, grouped, positions_in};
use crate::sparse::{GRAIN, NONE, SparseMatrix, SquareMatrix, power_of_two};
use crate::sparse::{Map, Product, SparseMap};

pub struct Bases {
    pub right: ScaledBasis,
    /// `None` where Z1 = Z2, scales and all.
    pub left: Option<ScaledBasis>,
}

/// A basis whose columns are scaled to match the scaled system.
#[derive(Clone)]
pub struct ScaledBasis {
    pub map: SparseMap,
    /// The factor by which each column has been scaled.
    pub scales: Vec<f64>,
    owners: Vec<u32>,
}

impl Bases {
    /// Also returns the tree, if the bases follow one.
    pub fn new(system: &System, border: &Border, basis: Basis) -> Result<(Self, Option<Tree>)> {
        let side = |entries: &SparseMatrix, left_out: &[u32], scales: &[f64]| {
            if basis == Basis::Tree {
                let ordering = system.ordering().without(left_out);
                return NullBasis::new(entries, ordering.order, Some(ordering.tree), scales);
            }
            // The paper's layout: a dense line that stays is last, so a single column holds it.
            let dense = system.dense.union();
            let is_in = |lines: &[u32], unknown: &u32| lines.binary_search(unknown).is_ok();
            let inner = (0..system.size() as u32).filter(|unknown| !is_in(&dense, unknown));
            let order = inner.chain(dense.iter().copied().filter(|line| !is_in(left_out, line)));
            NullBasis::new(entries, order.collect(), None, scales)
        };
        let right = side(&border.row_entries, &border.lines.columns, system.scaling.columns())?;
        if border.is_symmetric() {
            return Ok((
                Self { right: ScaledBasis::new(right.matrix, right.owners), left: None },
                right.tree,
            ));
        }
        let left = side(&border.column_entries, &border.lines.rows, system.scaling.rows())?;
        let ([left_order, right_order], tree) = face(&left, &right, system.size());
        let owners: Vec<u32> = right_order.iter().map(|&at| right.owners[at as usize]).collect();
        let (left, right) = rayon::join(
            || ScaledBasis::new(left.matrix.select_columns(&left_order), owners.clone()),
            || ScaledBasis::new(right.matrix.select_columns(&right_order), owners.clone()),
        );
        Ok((Self { right, left: Some(left) }, tree))
    }

    pub fn left(&self) -> &ScaledBasis {
        self.left.as_ref().unwrap_or(&self.right)
    }

    pub fn rescale(&mut self, system: &System) {
        if self.left.is_none() && !system.scaling.is_symmetric() {
            self.left = Some(self.right.clone());
        }
        self.right.rescale(system.scaling.columns());
        if let Some(left) = &mut self.left {
            left.rescale(system.scaling.rows());
        }
    }

    pub fn product<'a>(&'a self, matrix: &'a SquareMatrix) -> Product<'a, SparseMap> {
        Product::new(&self.left().map, matrix, &self.right.map)
    }

    /// The columns in the order of the unknowns that they stand for.
    pub fn natural_order(&self) -> Vec<u32> {
        let mut columns = positions_in(&self.right.owners, self.right.map.row_count());
        columns.retain(|&column| column != NONE);
        columns
    }
}

/// An order of each basis's columns in which those that stand for the same unknown meet on the
/// diagonal, as they do in M. A column may always move up the tree, so a pair goes to the higher of
/// its two nodes, and columns that lack a partner pair off in the root.
fn face(left: &NullBasis, right: &NullBasis, size: usize) -> ([Vec<u32>; 2], Option<Tree>) {
    let [left_columns, right_columns] = [left, right].map(|side| positions_in(&side.owners, size));
    let mut spare = (0..left.owners.len() as u32)
        .filter(|&column| right_columns[left.owners[column as usize] as usize] == NONE);
    let facing = |&owner: &u32| match left_columns[owner as usize] {
        NONE => spare.next().expect("both bases have as many columns"),
        column => column,
    };
    let facing: Vec<u32> = right.owners.iter().map(facing).collect();
    let mut order: Vec<u32> = (0..facing.len() as u32).collect();
    let tree = left.tree.as_ref().zip(right.tree.as_ref()).map(|(left_tree, tree)| {
        let left_nodes = left_tree.nodes_by_position();
        let mut nodes = tree.nodes_by_position();
        for (node, &partner) in nodes.iter_mut().zip(&facing) {
            *node = left_nodes[partner as usize].max(*node);
        }
        for (node, &owner) in nodes.iter_mut().zip(&right.owners) {
            if left_columns[owner as usize] == NONE {
                *node = tree.node_count() as u32 - 1;
            }
        }
        let starts;
        (order, starts) = grouped(tree.node_count(), &nodes);
        tree.clone().with_starts(starts)
    });
    ([order.iter().map(|&column| facing[column as usize]).collect(), order], tree)
}

impl ScaledBasis {
    fn new(matrix: SparseMatrix, owners: Vec<u32>) -> Self {
        Self { map: SparseMap::new(matrix), scales: vec![1.0; owners.len()], owners }
    }

    fn rescale(&mut self, unknown_scales: &[f64]) {
        let rescale = |(column, scale): (usize, &mut f64)| {
            let factor = power_of_two(column_scale(&self.map, column, unknown_scales));
            *scale *= factor;
            factor
        };
        let factors: Vec<f64> =
            self.scales.par_iter_mut().with_min_len(GRAIN).enumerate().map(rescale).collect();
        self.map.scale_columns(&factors);
    }

    /// Z as the paper writes it, with its columns in the given order.
    pub fn unscaled(&self, order: &[u32]) -> SparseMatrix {
        let mut matrix = self.map.matrix().select_columns(order);
        matrix.update(|_, column, value| value / self.scales[order[column] as usize]);
        matrix
    }
}
