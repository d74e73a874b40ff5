use std::sync::Arc;

use fastrand::Rng;
use nalgebra::DMatrix;

use super::testing::*;
use super::*;
use crate::{ErrorKind, Result};

fn factored(matrix: &SparseMatrix, cells: Option<&Cells>, pivoting: Pivoting) -> Result<Direct> {
    let matrix = SquareMatrix::new(Arc::new(matrix.clone()));
    let dense = DenseLines::default();
    let scaling = Scaling::equilibrated(&matrix, &dense);
    let ordering = ordering::Ordering::new(&matrix, &dense, scaling.stages(), cells);
    let mut direct = Direct::frontal(&matrix, ordering, Frontal::Own);
    direct.factor(&matrix, &scaling, &Control { pivoting, ..Control::default() })?;
    Ok(direct)
}

/// One solve each way, with no refinement to hide a fault in the factors.
fn assert_backward_stable(matrix: &SparseMatrix, cells: Option<&Cells>, seed: u64) {
    let error =
        backward_error(matrix, &factored(matrix, cells, Pivoting::default()).unwrap(), seed);
    assert!(error < 1e-11, "seed {seed}: {error:e}");
    // Strict pivoting leaves only rounding, in the matrix as it is scaled.
    let scaling =
        Scaling::equilibrated(&SquareMatrix::new(Arc::new(matrix.clone())), &DenseLines::default());
    let mut scaled = matrix.clone();
    scaled.update(|row, column, value| scaling.rows()[row] * value * scaling.columns()[column]);
    let error = backward_error(&scaled, &factored(&scaled, cells, Pivoting::STRICT).unwrap(), seed);
    assert!(error < 1e-13, "seed {seed}, strict: {error:e}");
}

fn backward_error(matrix: &SparseMatrix, direct: &Direct, seed: u64) -> f64 {
    let rhs = random_vector(&mut Rng::with_seed(seed), matrix.row_count());
    let largest = |values: &[f64]| values.iter().map(|v| v.abs()).max_by(f64::total_cmp).unwrap();
    largest(&[(matrix, false), (&matrix.transposed(), true)].map(|(matrix, transposed)| {
        let x = direct.solution(&rhs, transposed);
        largest(&matrix.residual(&rhs, &x)) / (largest(matrix.values()) * largest(&x))
    }))
}

/// A random matching keeps it regular while most of the diagonal is zero.
fn indefinite(random: &mut Rng, size: usize, per_column: usize, symmetric: bool) -> SparseMatrix {
    let mut shuffled: Vec<u32> = (0..size as u32).collect();
    random.shuffle(&mut shuffled);
    let mut places: Vec<_> =
        shuffled.chunks(2).map(|pair| (pair[0], pair[pair.len() - 1])).collect();
    places.extend(
        (0..size * per_column / 2).map(|_| (random.u32(..size as u32), random.u32(..size as u32))),
    );
    let mut triplets = Vec::new();
    for (row, column) in places {
        let value = signed(random);
        triplets.extend([
            (row, column, value),
            (column, row, if symmetric { value } else { signed(random) }),
        ]);
    }
    SparseMatrix::from_triplets(size, size, &triplets)
}

#[test]
fn indefinite_matrices_are_factored_stably() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let (size, per_column) = (random.usize(1..150), random.usize(0..6));
        assert_backward_stable(&indefinite(random, size, per_column, seed % 2 == 0), None, seed);
    }
}

#[test]
fn large_fronts_are_factored_stably() {
    for seed in 0..2 {
        assert_backward_stable(
            &indefinite(&mut Rng::with_seed(seed), 2201, 5, seed == 0),
            None,
            seed,
        );
    }
}

#[test]
fn shuffled_rows_are_matched_back_to_the_diagonal() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(2..120);
        let mut order: Vec<u32> = (0..size as u32).collect();
        random.shuffle(&mut order);
        let matrix = sparse(&random_network(random, size, false, false)).select_columns(&order);
        let square = SquareMatrix::new(Arc::new(matrix.clone()));
        let rows = rows_for_diagonal(&square, &DenseLines::default()).unwrap();
        assert!(size < 20 || rows == Some(order), "seed {seed}");
        assert_backward_stable(&matrix, None, seed);
    }
}

#[test]
fn dissection_solves_an_indefinite_grid_with_the_fill_of_theory() {
    let (mut triplets, cells) = grid(96);
    let size = 97 * 97;
    triplets.extend((0..size).map(|unknown| (unknown, unknown, -2.1)));
    let matrix = SparseMatrix::from_triplets(size as usize, size as usize, &triplets);
    assert_backward_stable(&matrix, Some(&cells), 0);
    // George's count for nested dissection of a k by k grid is under 7.75 k² log2 k.
    let fill =
        factored(&matrix, Some(&cells), Pivoting::default()).unwrap().factors().nonzeros() as f64;
    assert!(fill < 7.75 * f64::from(size) * 96_f64.log2(), "{fill}");
}

#[test]
fn dissection_counts_cells_rather_than_lengths() {
    let (mut triplets, mut cells) = grid(80);
    triplets.push((0, 0, 1.0));
    let matrix = SparseMatrix::from_triplets(81 * 81, 81 * 81, &triplets);
    let fill = |cells: &Cells| {
        factored(&matrix, Some(cells), Pivoting::default()).unwrap().factors().nonzeros() as f64
    };
    let even = fill(&cells);
    cells.points.iter_mut().for_each(|point| point[0] *= 1000.0);
    assert!(fill(&cells) < 1.1 * even);
    // Cells that cannot be told apart are still split, by number.
    cells.points.fill([0.0; 2]);
    assert_backward_stable(&matrix, Some(&cells), 0);
}

#[test]
fn a_path_as_deep_as_the_matrix_is_long_needs_no_stack() {
    let size = 200_000;
    let triplets: Vec<_> =
        (1..size).flat_map(|at| [(at, at, 3.0), (at, at - 1, 1.0), (at - 1, at, 1.0)]).collect();
    assert_backward_stable(
        &SparseMatrix::from_triplets(size as usize, size as usize, &triplets),
        None,
        0,
    );
}

#[test]
fn a_matrix_singular_by_its_pattern_is_refused() {
    let triplets = [(0, 0, 1.0), (0, 1, 1.0), (0, 2, 1.0), (1, 2, 1.0), (2, 2, 1.0)];
    let matrix = SquareMatrix::new(Arc::new(SparseMatrix::from_triplets(3, 3, &triplets)));
    let error = rows_for_diagonal(&matrix, &DenseLines::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Singular);
    assert!(error.to_string().contains("column 2"), "{error}");
}

#[test]
fn products_and_transposes_match_dense_ones() {
    let random = &mut Rng::with_seed(3);
    let middle = random_network(random, 30, false, false);
    let [left, right] =
        [(); 2].map(|()| DMatrix::from_fn(30, 20, |_, _| signed(random).max(0.8) - 0.8));
    let square = SquareMatrix::new(Arc::new(sparse(&middle)));
    let maps = [&left, &right].map(|side| SparseMap::new(sparse(side)));
    let product = Product::new(&maps[0], &square, &maps[1]);
    let wanted = left.transpose() * middle * right;
    assert!((dense(&product.form()) - &wanted).amax() < 1e-15);
    assert!((dense(&product.transposed().form()) - wanted.transpose()).amax() < 1e-15);

    let large = indefinite(random, 40_000, 4, false);
    let swapped: Vec<_> =
        large.triplets().map(|(row, column, value)| (column as u32, row as u32, value)).collect();
    assert!(large.transposed() == SparseMatrix::from_triplets(40_000, 40_000, &swapped));
}

#[test]
fn the_column_tree_gives_the_papers_symbolic_table() {
    let size = 10_000;
    for (row_entries, height, bound) in
        [(0, 2, 20_001), (10, 11, 20_056), (944, 945, 466_041), (10_000, 10_001, 50_025_001)]
    {
        let mut triplets: Vec<_> =
            (0..size).flat_map(|at| [(at, at, 1.0), (at, size, 1.0)]).collect();
        triplets.extend((0..row_entries).chain([size]).map(|at| (size, at, 1.0)));
        let tree = column_tree(&SparseMatrix::from_triplets(10_001, 10_001, &triplets));
        assert_eq!((tree.height, tree.factor_bound), (height, bound));
    }
}
