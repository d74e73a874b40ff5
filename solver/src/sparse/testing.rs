//! Seeded random matrices, and dense algebra to check against.

use fastrand::Rng;
use nalgebra::{DMatrix, DVector};

use super::{Cells, SparseMatrix};

pub fn signed(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

pub fn random_vector(random: &mut Rng, size: usize) -> Vec<f64> {
    (0..size).map(|_| signed(random)).collect()
}

pub fn dense(matrix: &SparseMatrix) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.row_count(), matrix.column_count(), |row, column| {
        matrix.get(row, column)
    })
}

pub fn sparse(matrix: &DMatrix<f64>) -> SparseMatrix {
    SparseMatrix::from_columns(matrix.nrows(), matrix.ncols(), |column, terms| {
        let entries = (0..matrix.nrows()).map(|row| (row as u32, matrix[(row, column)]));
        terms.extend(entries.filter(|entry| entry.1 != 0.0));
    })
}

pub fn dense_solution(matrix: &DMatrix<f64>, rhs: &[f64]) -> Vec<f64> {
    let factors = matrix.clone().full_piv_lu();
    factors.solve(&DVector::from_column_slice(rhs)).expect("the matrix is regular").data.into()
}

/// max |found - wanted| / max |wanted|, or NaN if any entry is.
pub fn relative_difference(found: &[f64], wanted: &[f64]) -> f64 {
    assert_eq!(found.len(), wanted.len());
    let differences = found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).abs());
    differences.max_by(f64::total_cmp).unwrap()
        / wanted.iter().fold(0.0, |most: f64, v| most.max(v.abs()))
}

/// A ring with random chords and weights: diagonally dominant, or with rows that sum to zero.
pub fn random_network(
    random: &mut Rng,
    size: usize,
    symmetric: bool,
    singular: bool,
) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(size, size);
    for from in 0..size {
        for to in [(from + 1) % size, random.usize(..size)] {
            let weight = 0.5 + random.f64();
            matrix[(from, to)] -= weight;
            if symmetric {
                matrix[(to, from)] -= weight;
            }
        }
    }
    for row in 0..size {
        matrix[(row, row)] = 0.0;
        matrix[(row, row)] = f64::from(!singular) - matrix.row(row).sum();
    }
    matrix
}

/// The five-point Neumann Laplacian on a grid of `side` squares, as triplets, and its cells.
pub fn grid(side: u32) -> (Vec<(u32, u32, f64)>, Cells) {
    let (mut triplets, mut triangles) = (Vec::new(), Vec::new());
    for (y, x) in (0..side).flat_map(|y| (0..side).map(move |x| (y, x))) {
        let corners =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(dx, dy)| (y + dy) * (side + 1) + x + dx);
        for (from, to) in (0..4).map(|at| (corners[at], corners[(at + 1) % 4])) {
            triplets.extend([(from, from, 0.5), (to, to, 0.5), (from, to, -0.5), (to, from, -0.5)]);
        }
        let [a, b, c, d] = corners;
        triangles.extend([[a, b, c], [a, c, d]]);
    }
    let point = |at: u32| [at % (side + 1), at / (side + 1)].map(f64::from);
    let mut cells = Cells::new(triangles.concat(), 3);
    cells.place(point, ((side + 1) * (side + 1)) as usize, triangles);
    (triplets, cells)
}

pub type Triplets = Vec<(u32, u32, f64)>;

/// The Neumann or periodic Laplacian on a box of points.
pub fn lattice(sides: [u32; 3], is_periodic: bool) -> Triplets {
    let mut triplets = Vec::new();
    for from in 0..sides.iter().product() {
        for (side, step) in sides.into_iter().zip([1, sides[0], sides[0] * sides[1]]) {
            let is_last = from / step % side == side - 1;
            if !is_last || (is_periodic && side > 2) {
                let to = if is_last { from - (side - 1) * step } else { from + step };
                triplets.extend([
                    (from, from, 1.0),
                    (to, to, 1.0),
                    (from, to, -1.0),
                    (to, from, -1.0),
                ]);
            }
        }
    }
    triplets
}
