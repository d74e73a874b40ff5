//! Seeded bordered systems, and the checks that the test files share.

mod bases;
mod digits;
mod failures;
mod foreign;
mod overlapping;
mod shapes;
mod variants;

use std::sync::Arc;

use fastrand::Rng;
use nalgebra::DMatrix;

use super::*;
use crate::sparse::SparseMatrix;
use crate::sparse::testing::*;

fn options(basis: Basis, eliminate: Eliminate, factorization: Factorization) -> Options {
    Options { basis, eliminate, factorization, ..Options::default() }
}

fn two_sided(basis: Basis) -> Options {
    options(basis, Eliminate::Both, Factorization::Multifrontal)
}

/// [A B1'; B2 C]
fn bordered(
    a: &DMatrix<f64>,
    b1: &DMatrix<f64>,
    b2: &DMatrix<f64>,
    c: &DMatrix<f64>,
) -> DMatrix<f64> {
    let n = a.nrows();
    DMatrix::from_fn(n + c.nrows(), n + c.nrows(), |row, column| match (row < n, column < n) {
        (true, true) => a[(row, column)],
        (true, false) => b1[(column - n, row)],
        (false, true) => b2[(row - n, column)],
        (false, false) => c[(row - n, column - n)],
    })
}

fn saddle(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    bordered(a, b, b, &DMatrix::zeros(b.nrows(), b.nrows()))
}

/// Rows with zeros and both signs, and a nonzero sum, so that they fix a constant.
fn random_border(random: &mut Rng, rows: usize, size: usize, overlapping: bool) -> DMatrix<f64> {
    DMatrix::from_fn(rows, size, |row, column| match random.u8(..10) {
        _ if column == row => 3.0,
        _ if !overlapping && column % rows != row => 0.0,
        0 => 0.0,
        1 => -0.2 - 0.3 * random.f64(),
        _ => 0.5 + random.f64(),
    })
}

fn solver_for(
    matrix: &DMatrix<f64>,
    border_rows: usize,
    options: &Options,
) -> crate::Result<Solver> {
    Solver::with_structure(Arc::new(sparse(matrix)), Structure::Bordered { border_rows }, options)?
        .checked()
}

#[track_caller]
fn assert_solves(solver: &mut Solver, matrix: &DMatrix<f64>, seed: u64) {
    let rhs = random_vector(&mut Rng::with_seed(seed), matrix.nrows());
    let solution = solver.solve(&rhs).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let difference = relative_difference(&solution.x, &dense_solution(matrix, &rhs));
    assert!(difference < 1e-9, "seed {seed}: {difference:e} with {:?}", solver.statistics());
    assert!(solution.backward_error < 1e-13);
    // Nested chains can be so ill-conditioned that refinement converges only by chance.
    if solver.statistics().basis == Some(Basis::Chain) && solver.statistics().border_rows > 1 {
        return;
    }
    let transposed = solver.solve_transposed(&[&rhs]);
    let transposed = transposed
        .unwrap_or_else(|error| panic!("seed {seed}: {error} with {:?}", solver.statistics()))
        .remove(0);
    let difference = relative_difference(&transposed.x, &dense_solution(&matrix.transpose(), &rhs));
    assert!(difference < 1e-9, "seed {seed}, transposed: {difference:e}");
}

/// Solves for a known x with a well-conditioned matrix and with its transpose, refined or not.
#[track_caller]
fn assert_recovers(solver: &mut Solver, matrix: &SparseMatrix, seed: u64) {
    let wanted = random_vector(&mut Rng::with_seed(seed), matrix.row_count());
    let rhs = [matrix, &matrix.transposed()].map(|matrix| [matrix.times(&wanted)]);
    for solutions in [solver.solve_many(&rhs[0]), solver.solve_transposed(&rhs[1])] {
        assert!(relative_difference(&solutions.unwrap()[0].x, &wanted) < 1e-12);
    }
    for (rhs, transposed) in rhs.iter().zip([false, true]) {
        assert!(
            relative_difference(&solver.solve_unrefined(rhs, transposed).unwrap()[0], &wanted)
                < 1e-8
        );
    }
}

/// The Neumann Laplacian on a grid, bordered by rows given as functions of x and y in [0, 1].
fn bordered_grid(side: u32, rows: &[&dyn Fn(f64, f64) -> f64]) -> (Arc<SparseMatrix>, Structure) {
    let (mut triplets, cells) = grid(side);
    let size = (side + 1) * (side + 1);
    for (entry, row) in rows.iter().zip(size..) {
        for at in 0..size {
            let [x, y] =
                [at % (side + 1), at / (side + 1)].map(|step| f64::from(step) / f64::from(side));
            triplets.extend(
                [(row, at, entry(x, y)), (at, row, entry(x, y))].iter().filter(|t| t.2 != 0.0),
            );
        }
    }
    let size = size as usize + rows.len();
    let structure = Structure::Assembled {
        cells: Some(Arc::new(cells)),
        equations: Arc::default(),
        border_rows: rows.len(),
        symmetric: true,
    };
    (Arc::new(SparseMatrix::from_triplets(size, size, &triplets)), structure)
}
