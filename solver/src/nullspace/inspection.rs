//! Shows the reduced system that a solver works with: its matrices, pattern and conditioning.

use std::sync::Arc;

use super::prestructured::Prestructured;
use super::route::Route;
use super::system::System;
use super::{Condition, Solver};
use crate::Result;
use crate::sparse::ordering::positions_in;
use crate::sparse::{Control, Formed, Frontal, Map, Product, SparseMap};
use crate::sparse::{SparseMatrix, SquareMatrix, estimate_condition};

/// `matrix` = Z1' A Z2, with its unknowns in the order of M's.
pub struct ReducedMatrices {
    /// Z2. Like Z1, it has no rows for the lines that the other side eliminates.
    pub right_basis: SparseMatrix,
    /// Z1, where it differs.
    pub left_basis: Option<SparseMatrix>,
    pub matrix: SparseMatrix,
}

impl ReducedMatrices {
    pub(super) fn of(system: &System, method: &Prestructured) -> Self {
        let order = method.bases.natural_order();
        let right = SparseMap::new(method.bases.right.unscaled(&order));
        let own_left = method.bases.left.as_ref().filter(|_| !method.border.is_symmetric());
        let own_left = own_left.map(|left| SparseMap::new(left.unscaled(&order)));
        let lines = &method.border.lines;
        Self {
            right_basis: without_rows(right.matrix(), &lines.columns),
            left_basis: own_left.as_ref().map(|left| without_rows(left.matrix(), &lines.rows)),
            matrix: Product::new(own_left.as_ref().unwrap_or(&right), &system.matrix, &right)
                .form(),
        }
    }
}

impl Solver {
    /// Estimates the condition numbers of Z and of the reduced matrix.
    ///
    /// This costs about ten solves, and a factorization of Z'Z.
    pub fn condition(&self) -> Result<Condition> {
        let method = match self.route()? {
            Route::Prestructured(method) => method,
            Route::Direct(direct) => {
                let solve = |rhs: &[f64], transposed| direct.solution(rhs, transposed);
                return Ok(Condition {
                    basis: None,
                    reduced: estimate_condition(self.system.matrix.columns(), solve),
                });
            }
        };
        let (left, right) = (method.bases.left(), &method.bases.right);
        let mut reduced = method.bases.product(&self.system.matrix).form();
        reduced.update(|row, column, value| value / left.scales[row] / right.scales[column]);
        let scaled =
            |x: &[f64], scales: &[f64]| x.iter().zip(scales).map(|(x, scale)| x * scale).collect();
        let reduced = estimate_condition(&reduced, |rhs, transposed| {
            let (from, to) = if transposed { (right, left) } else { (left, right) };
            let mut x = [scaled(rhs, &from.scales)];
            method.solve_reduced(&mut x, transposed);
            scaled(&x[0], &to.scales)
        });
        let order = method.bases.natural_order();
        let sides = method.bases.left.iter().chain([right]);
        let basis = sides.map(|side| basis_condition(side.unscaled(&order))).reduce(f64::max);
        Ok(Condition { basis, reduced })
    }

    /// With Z1' (f - A x*), for a system that has not been restated. For the direct method, Z is the identity.
    #[doc(hidden)]
    pub fn reduced_system(&self, rhs: &[f64]) -> (ReducedMatrices, Vec<f64>) {
        let system = &self.system;
        let Ok(route @ Route::Prestructured(method)) = self.route() else {
            let (right_basis, matrix) = (identity(system.size()), system.matrix.columns().clone());
            return (ReducedMatrices { right_basis, left_basis: None, matrix }, rhs.to_vec());
        };
        let left = method.bases.left();
        let scaled = left.map.restrict(&route.start(system, rhs.to_vec()).residual);
        let order = method.bases.natural_order().into_iter().map(|at| at as usize);
        (
            ReducedMatrices::of(system, method),
            order.map(|at| scaled[at] / left.scales[at]).collect(),
        )
    }

    /// Visits the entries of every `stride`th column of the reduced matrix as `(row, column)`, some
    /// more than once, without forming it. The direct method has none.
    #[doc(hidden)]
    pub fn for_each_reduced_entry(&self, stride: usize, mut visit: impl FnMut(usize, usize)) {
        let Some(method) = self.prestructured() else { return };
        let order = method.bases.natural_order();
        let places = positions_in(&order, order.len());
        let product = method.bases.product(&self.system.matrix);
        for (place, &column) in order.iter().enumerate().step_by(stride.max(1)) {
            product.visit_column(column as usize, |row, _| {
                visit(places[row as usize] as usize, place)
            });
        }
    }

    fn prestructured(&self) -> Option<&Prestructured> {
        self.route().ok()?.prestructured()
    }
}

/// The square root of the condition number of Z'Z, which is infinite if that cannot be factored.
fn basis_condition(basis: SparseMatrix) -> f64 {
    let identity = SquareMatrix::symmetric(Arc::new(identity(basis.row_count())));
    let basis = SparseMap::new(basis);
    let gram =
        Formed::analyse(Product::new(&basis, &identity, &basis).form_square(), Some(Frontal::Own));
    gram.and_then(|mut gram| gram.factor(&Control::default()).map(|()| gram)).map_or(
        f64::INFINITY,
        |gram| {
            estimate_condition(gram.matrix.columns(), |rhs, _| gram.direct.solution(rhs, false))
                .sqrt()
        },
    )
}

fn identity(size: usize) -> SparseMatrix {
    SparseMatrix::from_columns(size, size, |column, terms| terms.push((column as u32, 1.0)))
}

/// Closes up the empty rows `dropped`, which ascend.
fn without_rows(matrix: &SparseMatrix, dropped: &[u32]) -> SparseMatrix {
    let closed_up = |&row: &u32| row - dropped.partition_point(|&line| line < row) as u32;
    let rows = matrix.rows().iter().map(closed_up).collect();
    let row_count = matrix.row_count() - dropped.len();
    SparseMatrix::from_parts(row_count, matrix.starts().to_vec(), rows, matrix.values().to_vec())
}
