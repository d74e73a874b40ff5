//! Matrices as other codes write them: nearly symmetric, shuffled, or lacking their border.

use super::*;
use crate::ErrorKind;

const SIDE: u32 = 40;
const SIZE: usize = (SIDE * SIDE) as usize;

/// The Neumann Laplacian with its mean fixed, after `change` to each entry.
fn changed(mut change: impl FnMut(u32, u32, f64) -> Option<(u32, u32, f64)>) -> SparseMatrix {
    let mut triplets = lattice([SIDE, SIDE, 1], false);
    triplets
        .extend((0..SIZE as u32).flat_map(|at| [(at, SIZE as u32, 0.1), (SIZE as u32, at, 0.1)]));
    let whole = SparseMatrix::from_triplets(SIZE + 1, SIZE + 1, &triplets);
    let entries = whole
        .triplets()
        .filter_map(|(row, column, value)| change(row as u32, column as u32, value));
    SparseMatrix::from_triplets(SIZE + 1, SIZE + 1, &entries.collect::<Vec<_>>())
}

/// Recovers a known solution by each method, and returns the size of the direct method's factor.
#[track_caller]
fn factor_size(matrix: &SparseMatrix) -> usize {
    let wanted = random_vector(&mut Rng::with_seed(1), matrix.row_count());
    let sizes = [Method::Direct, Method::Prestructured].map(|method| {
        let mut solver =
            Solver::new(matrix.as_faer(), &Options { method, ..Options::default() }).unwrap();
        let solution = solver.solve(&matrix.times(&wanted)).unwrap();
        assert!(
            relative_difference(&solution.x, &wanted) < 1e-12 && solution.refinement_steps <= 2
        );
        assert_recovers(&mut solver, matrix, 2);
        let statistics = solver.statistics();
        assert_eq!((statistics.method, statistics.nonzeros), (method, matrix.nonzeros()));
        statistics.factor_nonzeros
    });
    assert!(2 * sizes[1] < 3 * sizes[0], "{sizes:?}");
    sizes[0]
}

#[test]
fn rounding_given_values_and_shuffled_rows_keep_the_symmetric_factor() {
    let random = &mut Rng::with_seed(0);
    let symmetric = factor_size(&changed(|row, column, value| Some((row, column, value))));
    let mut perturbed = |by: f64| {
        changed(|row, column, value| Some((row, column, value * (1.0 + by * signed(random)))))
    };
    assert_eq!(factor_size(&perturbed(1e-15)), symmetric);
    assert!(factor_size(&perturbed(1e-9)) > symmetric * 3 / 2);

    for keeps_zeros in [false, true] {
        let walled = changed(|row, column, value| match row < SIDE && row != column {
            true => keeps_zeros.then_some((row, column, 0.0)),
            false => Some((row, column, value)),
        });
        assert!(factor_size(&walled) <= symmetric * 11 / 10);
    }
    let mut places: Vec<u32> = (0..=SIZE as u32).collect();
    places.rotate_left(1);
    for _ in 0..2 {
        let moved = changed(|row, column, value| Some((places[row as usize], column, value)));
        assert_eq!(factor_size(&moved), symmetric);
        random.shuffle(&mut places);
    }
}

#[test]
fn many_lines_that_are_long_but_not_dense_delay_no_pivots() {
    let (side, strips) = (300, 150);
    let mut triplets = lattice([side, side, 1], false);
    for (at, strip) in (0..side * side).map(|at| (at, side * side + at % side * strips / side)) {
        triplets.extend([(at, strip, 1.0), (strip, at, 1.0)]);
    }
    let size = (side * side + strips) as usize;
    let matrix = Arc::new(SparseMatrix::from_triplets(size, size, &triplets));
    let foreseen = forecast(matrix.clone(), Structure::Unknown, &Options::default()).unwrap();
    let solver = Solver::new(matrix.as_faer(), &Options::default()).unwrap();
    assert!(8 * solver.statistics().factor_nonzeros < foreseen.bytes as usize);
}

#[test]
fn constraints_give_the_solution_of_the_bordered_matrix() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        // Over 32 constraints are not held to be a border.
        let (size, count) = (random.usize(80..120), [1, 2, 5, 35][seed as usize % 4]);
        let b = random_border(random, count, size, seed % 3 == 0);
        let mut a = random_network(random, size, seed % 5 > 1, true);
        let mut solver = Solver::with_constraints(
            sparse(&a).as_faer(),
            sparse(&b).as_faer(),
            &Options::default(),
        )
        .unwrap();
        for length in [size, size + count] {
            let columns: Vec<_> = (0..11).map(|_| random_vector(random, length)).collect();
            for (solution, mut rhs) in solver.solve_many(&columns).unwrap().into_iter().zip(columns)
            {
                rhs.resize(size + count, 0.0);
                assert_eq!(solution.x.len(), size);
                let found = [solution.x, solution.multipliers].concat();
                assert!(
                    relative_difference(&found, &dense_solution(&saddle(&a, &b), &rhs)) < 1e-9,
                    "seed {seed}"
                );
            }
            a *= 3.0;
            solver.refactor(sparse(&a).as_faer()).unwrap();
        }
        let error = Solver::new(sparse(&a).as_faer(), &Options::default()).err().unwrap();
        assert!(error.to_string().contains("with_constraints"), "{error}");
        let error = solver.refactor(sparse(&DMatrix::identity(3, 3)).as_faer()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BadInput);
    }
}
