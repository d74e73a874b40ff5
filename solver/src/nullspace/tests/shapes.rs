//! Matrices that are not those of finite elements: thin, reducible, regularised or weak on the diagonal.

use super::system::Shape;
use super::*;
use crate::sparse::Pivoting;

fn solver(matrix: &SparseMatrix) -> Solver {
    Solver::new(matrix.as_faer(), &Options::default()).unwrap()
}

fn of_triplets(triplets: &Triplets) -> SparseMatrix {
    let size = triplets.iter().map(|entry| entry.0).max().unwrap() as usize + 1;
    SparseMatrix::from_triplets(size, size, triplets)
}

/// With the rows and the columns each in a random order.
fn shuffled(triplets: &Triplets, random: &mut Rng) -> SparseMatrix {
    let size = of_triplets(triplets).row_count() as u32;
    let [rows, columns] = [(); 2].map(|()| {
        let mut places = Vec::from_iter(0..size);
        random.shuffle(&mut places);
        places
    });
    of_triplets(
        &triplets.iter().map(|it| (rows[it.0 as usize], columns[it.1 as usize], it.2)).collect(),
    )
}

/// Blocks of these orders on the diagonal, and two entries in each row further right.
fn block_triangular(orders: &[usize], random: &mut Rng) -> Triplets {
    let (size, mut start, mut triplets) = (orders.iter().sum::<usize>() as u32, 0, Vec::new());
    for &order in orders {
        let block = sparse(&random_network(random, order, order % 2 == 0, false));
        let end = start + order as u32;
        triplets.extend(
            block.triplets().map(|(i, j, value)| (start + i as u32, start + j as u32, value)),
        );
        for row in (start..end).flat_map(|row| [row; 2]).filter(|_| end < size) {
            triplets.push((row, random.u32(end..size), signed(random) / 2.0));
        }
        start = end;
    }
    triplets
}

#[test]
fn a_reducible_matrix_fills_only_its_diagonal_blocks() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let triangle = shuffled(&block_triangular(&[1; 300], random), random);
        let mut factored = solver(&triangle);
        assert_eq!(factored.statistics().factor_nonzeros, triangle.nonzeros());
        assert_recovers(&mut factored, &triangle, 0);

        let orders = Vec::from_iter((0..12).map(|_| [1, 2, 7, 60, 91][random.usize(..5)]));
        let mut matrix = shuffled(&block_triangular(&orders, random), random);
        let mut factored = solver(&matrix);
        let Shape::BlockTriangular(blocks) = &factored.system.shape else { panic!("seed {seed}") };
        assert_eq!(blocks.starts.len(), orders.len() + 1);
        assert_recovers(&mut factored, &matrix, 0);
        matrix.update(|row, _, value| value * (1.0 + row as f64 / 1e3));
        factored.refactor(matrix.as_faer()).unwrap();
        assert_recovers(&mut factored, &matrix, 0);
    }
}

#[test]
fn square_constraints_split_a_matrix_whose_pattern_is_symmetric() {
    for seed in 0..10 {
        let (random, half) = (&mut Rng::with_seed(seed), 200);
        let state = sparse(&random_network(random, half as usize, true, false));
        let mut triplets = Vec::from_iter((0..half).map(|at| (at, at, 1e-3 * signed(random))));
        for (row, column, value) in state.triplets() {
            let (row, column) = (half + row as u32, column as u32);
            triplets.extend([(row, column, value), (column, row, value * (1.0 + random.f64()))]);
        }
        triplets.push((2 * half, 2 * half, 1.0));
        let matrix = of_triplets(&triplets);
        let mut factored = solver(&matrix);
        let Shape::BlockTriangular(blocks) = &factored.system.shape else { panic!("seed {seed}") };
        assert!(blocks.starts.windows(2).all(|ends| ends[1] - ends[0] <= half));
        assert_recovers(&mut factored, &matrix, 0);
    }
}

/// `stencil` along a ring.
fn circulant(size: u32, stencil: &[f64]) -> Triplets {
    let row = |row: u32| stencil.iter().zip(row..).map(move |(&value, at)| (row, at % size, value));
    (0..size).flat_map(row).collect()
}

#[test]
fn a_thin_matrix_is_factored_as_a_band_in_any_order() {
    let random = &mut Rng::with_seed(0);
    for stencil in [&[1.0, -3.0][..], &[1.0, 4.0, 1.0], &[0.5, -1.0, 0.1, 3.0]] {
        let ring = circulant(3000, stencil);
        for matrix in [of_triplets(&ring), shuffled(&ring, random)] {
            let mut factored = solver(&matrix);
            assert!(matches!(factored.system.shape, Shape::Banded(_)));
            assert!(factored.statistics().factor_nonzeros <= 6 * matrix.nonzeros());
            assert_recovers(&mut factored, &matrix, 0);
        }
    }
}

#[test]
fn a_weak_diagonal_is_solved_to_rounding() {
    let (side, stencil) = (60, [1.0, 4.0, 1.0]);
    let line = circulant(side, &stencil);
    let product = |&(i, j, a): &(u32, u32, f64)| {
        line.iter().map(move |&(k, l, b)| (i * side + k, j * side + l, a * b))
    };
    let spline: Triplets = line.iter().flat_map(product).collect();
    // Stored zeros make the pattern symmetric, so that no row moves.
    let mirrored = spline.iter().flat_map(|&(i, j, value)| [(i, j, value), (j, i, 0.0)]).collect();
    for matrix in [spline, mirrored].iter().map(of_triplets) {
        assert_recovers(&mut solver(&matrix), &matrix, 0);
    }
}

/// [H B'; B -regularisation], with weights H over some `decades`.
fn kkt(inner: u32, decades: f64, regularisation: f64) -> SparseMatrix {
    let (random, count) = (&mut Rng::with_seed(0), 2 * inner / 5);
    let weight = |at| (at, at, 10_f64.powf(decades / 2.0 * signed(random)));
    let mut triplets: Triplets = (0..inner).map(weight).collect();
    for row in 0..count {
        for column in [0, 1, 50, count, count + 90].map(|offset| (row + offset) % inner) {
            let value = signed(random);
            triplets.extend([(inner + row, column, value), (column, inner + row, value)]);
        }
        triplets.push((inner + row, inner + row, -regularisation));
    }
    of_triplets(&triplets)
}

#[test]
fn a_tiny_diagonal_block_costs_no_more_than_a_zero_one() {
    let factor =
        |regularisation| solver(&kkt(3000, 4.0, regularisation)).statistics().factor_nonzeros;
    let plain = factor(0.0);
    for exponent in [2, 4, 6, 8, 16, 30, 40] {
        assert!(factor(10_f64.powi(-exponent)) <= plain * 11 / 10, "1e-{exponent}");
    }
}

#[test]
fn a_poor_factor_is_made_again_and_not_called_singular() {
    let matrix = kkt(300, 56.0, 0.0);
    let rhs = random_vector(&mut Rng::with_seed(1), matrix.row_count());
    let mut checked = solver(&matrix);
    assert!(checked.control.pivoting == Pivoting::STRICT);

    let x = checked.solve(&rhs).unwrap().x;
    for (row, rhs) in rhs.iter().enumerate() {
        let [sum, size] = matrix.column_sums(row, &x);
        assert!((rhs - sum).abs() <= 1e-14 * (size + rhs.abs()), "row {row}");
    }
}
