//! Borders of many rows that overlap.

use std::f64::consts::PI;

use super::*;

fn moments(side: u32, count: u32) -> (Arc<SparseMatrix>, Structure) {
    let wave = |k: u32| {
        move |x: f64, y: f64| (PI * f64::from(k % 5) * x).cos() * (PI * f64::from(k / 5) * y).cos()
    };
    let waves: Vec<_> = (0..count).map(wave).collect();
    bordered_grid(side, &waves.iter().map(|wave| wave as _).collect::<Vec<_>>())
}

#[test]
fn cosine_moments_need_at_most_two_refinements() {
    for count in [2, 6, 13, 20] {
        let (matrix, assembled) = moments(70, count);
        let wanted = random_vector(&mut Rng::with_seed(0), matrix.row_count());
        for structure in [assembled, Structure::Unknown] {
            let mut solver =
                Solver::with_structure(matrix.clone(), structure, &two_sided(Basis::Tree)).unwrap();
            let solution = solver.solve(&matrix.times(&wanted)).unwrap();
            assert!(relative_difference(&solution.x, &wanted) < 1e-11, "{count} rows");
            assert!(solution.refinement_steps <= 2, "{count} rows");
            assert_eq!(solver.statistics().border_rows, count as usize);
        }
    }
}

#[test]
fn auto_goes_direct_and_says_why_where_the_basis_would_cost_too_much() {
    for (count, method) in [(1, Method::Prestructured), (12, Method::Direct)] {
        let (matrix, structure) = moments(70, count);
        let statistics =
            Solver::with_structure(matrix, structure, &Options::default()).unwrap().statistics();
        assert_eq!(statistics.method, method);
        let told =
            statistics.warnings.iter().any(|it| it.contains("12 lines of the border overlap"));
        assert_eq!(told, method == Method::Direct);
    }
}

#[test]
fn the_tournament_is_well_conditioned_whatever_the_sizes_in_the_rows() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let (size, rows) = (random.usize(30..130), random.usize(2..14));
        let mut b = random_border(random, rows, size, true);
        // Smooth rows agree to many digits on neighbours, and tiny entries come alone or by columns.
        if seed % 2 == 0 {
            b = DMatrix::from_fn(rows, size, |row, at| {
                (PI * (row * at) as f64 / size as f64).cos()
            });
        }
        for mut column in b.column_iter_mut().skip(rows) {
            let tiny = [1e-3, 1e-8, 1e-20, 1e-300, 0.0][random.usize(..5)];
            let share = [0.0, 0.3, 1.0][random.usize(..3)];
            column.apply(|entry| *entry *= if random.f64() < share { tiny } else { 1.0 });
        }
        let matrix = saddle(&random_network(random, size, seed % 3 > 0, true), &b);
        let mut solver = solver_for(&matrix, rows, &two_sided(Basis::Tree)).unwrap();
        let z = dense(&solver.reduced_system(&vec![0.0; size + rows]).0.right_basis);
        assert!((&b * &z).amax() < 1e-13 && z.amax() < 50.0, "seed {seed}");
        assert!(z.ncols() == size - rows && z.singular_values().min() > 1e-2, "seed {seed}");
        assert_solves(&mut solver, &matrix, seed);
    }
}
