//! Every variant of the method against a dense solve.

use super::*;

#[test]
fn every_variant_matches_a_dense_solve() {
    for seed in 0..160 {
        let random = &mut Rng::with_seed(seed);
        let [symmetric, singular, overlapping, same_sides, zero_corner] =
            [0, 1, 2, 3, 4].map(|bit| seed >> bit & 1 == 1);
        let (size, rows) = (random.usize(15..60), 1 + seed as usize / 32);
        let a = random_network(random, size, symmetric, singular);
        let b1 = random_border(random, rows, size, overlapping);
        let b2 =
            if same_sides { b1.clone() } else { random_border(random, rows, size, overlapping) };
        let c = DMatrix::from_fn(rows, rows, |_, _| if zero_corner { 0.0 } else { signed(random) });
        let matrix = bordered(&a, &b1, &b2, &c);
        for factorization in [Factorization::Multifrontal, Factorization::Lu] {
            let direct = Options { method: Method::Direct, factorization, ..Options::default() };
            assert_solves(&mut solver_for(&matrix, rows, &direct).unwrap(), &matrix, seed);
            let picked = if zero_corner { Eliminate::Both } else { Eliminate::Rows };
            let variants = [
                (Eliminate::Auto, picked),
                (Eliminate::Rows, Eliminate::Rows),
                (Eliminate::Columns, Eliminate::Columns),
            ];
            for (basis, (asked, used)) in [Basis::Tree, Basis::Chain]
                .into_iter()
                .flat_map(|basis| variants.map(|variant| (basis, variant)))
            {
                let options = options(basis, asked, factorization);
                let mut solver = solver_for(&matrix, rows, &options)
                    .unwrap_or_else(|error| panic!("seed {seed}, {options:?}: {error}"));
                assert_solves(&mut solver, &matrix, seed);
                assert_eq!(solver.statistics().eliminate, Some(used), "seed {seed}, {options:?}");
            }
        }
    }
}

#[test]
fn dense_lines_are_found_anywhere_and_in_any_units() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (size, count) = (random.usize(70..100), 1 + seed as usize % 5);
        let a = random_network(random, size, false, false);
        let [mut b1, mut b2] = [(); 2].map(|()| random_border(random, count, size, true));
        let (rows, columns, used) = [
            (count, count, Eliminate::Both),
            (count, 0, Eliminate::Rows),
            (0, count, Eliminate::Columns),
        ][seed as usize % 3];
        for (dense_lines, side) in [(rows, &mut b2), (columns, &mut b1)] {
            if dense_lines == 0 {
                *side = DMatrix::identity(count, size);
            }
        }
        let matrix = bordered(&a, &b1, &b2, &DMatrix::zeros(count, count));
        let [row_order, column_order] = [(); 2].map(|()| {
            let mut order: Vec<usize> = (0..size + count).collect();
            random.shuffle(&mut order);
            order
        });
        let matrix = matrix.select_rows(&row_order).select_columns(if seed % 2 == 0 {
            &row_order
        } else {
            &column_order
        });
        let [row_units, column_units] = [(); 2].map(|()| {
            random_vector(random, size + count)
                .into_iter()
                .map(|power| 10_f64.powf(4.0 * power))
                .collect::<Vec<_>>()
        });
        let mut scaled = sparse(&matrix);
        scaled.update(|row, column, value| row_units[row] * value * column_units[column]);

        let options = Options { dense_factor: 4.0, ..Options::default() };
        let mut solver = Solver::new(scaled.as_faer(), &options)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let rhs = random_vector(random, size + count);
        let in_units = |values: &[f64], units: &[f64]| {
            values.iter().zip(units).map(|(v, u)| v * u).collect::<Vec<_>>()
        };
        let x = in_units(&solver.solve(&in_units(&rhs, &row_units)).unwrap().x, &column_units);
        let difference = relative_difference(&x, &dense_solution(&matrix, &rhs));
        assert!(difference < 1e-9, "seed {seed}: {difference:e}");
        let statistics = solver.statistics();
        assert_eq!(
            (statistics.border_rows, statistics.border_columns, statistics.eliminate),
            (rows, columns, Some(used)),
            "seed {seed}"
        );
    }
}

#[test]
fn a_matrix_with_no_dense_line_or_with_too_many_is_simply_solved() {
    let random = &mut Rng::with_seed(0);
    let full = DMatrix::from_fn(120, 120, |_, _| signed(random));
    for (matrix, warnings) in
        [(random_network(random, 150, false, false), 0), (full, 1), (DMatrix::identity(1, 1), 0)]
    {
        let mut solver = Solver::new(sparse(&matrix).as_faer(), &Options::default()).unwrap();
        assert_solves(&mut solver, &matrix, 0);
        assert_eq!(
            (solver.statistics().method, solver.statistics().warnings.len()),
            (Method::Direct, warnings)
        );
    }
}

#[test]
fn refactoring_follows_new_values_borders_and_patterns() {
    for seed in 0..24 {
        let random = &mut Rng::with_seed(seed);
        let (mut a, mut b) =
            (random_network(random, 60, true, true), random_border(random, 2, 60, true));
        let mut options = options(
            [Basis::Tree, Basis::Chain][seed as usize % 2],
            Eliminate::Auto,
            [Factorization::Multifrontal, Factorization::Lu][seed as usize / 2 % 2],
        );
        options.method = if seed % 3 == 0 { Method::Direct } else { Method::Prestructured };
        options.dense_factor = 4.0;
        let mut solver = Solver::new(sparse(&saddle(&a, &b)).as_faer(), &options).unwrap();
        for change in 0..4 {
            match change {
                0 => a *= 1e4,
                1 => a.apply(|entry| *entry *= 1.0 + 0.1 * signed(random)),
                2 => b.apply(|entry| *entry *= 1.0 + 0.5 * signed(random)),
                _ => a = random_network(random, 60, true, false),
            }
            let matrix = saddle(&a, &b);
            solver.refactor(sparse(&matrix).as_faer()).unwrap();
            assert_solves(&mut solver, &matrix, seed);
            assert_eq!(solver.statistics().method, options.method);
        }
    }
}

#[test]
fn an_arrowhead_meets_the_papers_count_and_its_closed_form() {
    for (size, basis) in [(25_000, Basis::Chain), (500_000, Basis::Tree)] {
        let random = &mut Rng::with_seed(7);
        let [b1, b2, f] = [(); 3].map(|()| (0..size).map(|_| random.f64()).collect::<Vec<_>>());
        let last = size as u32;
        let mut triplets = vec![(last, last, 1.0)];
        triplets.extend((0..last).flat_map(|at| {
            [(at, at, 1.0), (at, last, b1[at as usize]), (last, at, b2[at as usize])]
        }));
        let matrix = SparseMatrix::from_triplets(size + 1, size + 1, &triplets);
        let mut solver =
            Solver::new(matrix.as_faer(), &Options { basis, ..Options::default() }).unwrap();
        let solution = solver.solve(&[&f[..], &[0.5]].concat()).unwrap();

        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let y = (0.5 - dot(&b2, &f)) / (1.0 - dot(&b2, &b1));
        let exact: Vec<f64> = f.iter().zip(&b1).map(|(f, b)| f - b * y).chain([y]).collect();
        assert!(relative_difference(&solution.x, &exact) < 1e-10);
        let statistics = solver.statistics();
        assert_eq!(statistics.eliminate, Some(Eliminate::Rows));
        if basis == Basis::Chain {
            assert_eq!((statistics.nonzeros, statistics.reduced_nonzeros), (75_001, Some(74_998)));
        }
    }
}

#[test]
fn the_forecast_for_general_lu_is_quadratic_only_where_faer_is() {
    let direct =
        Options { method: Method::Direct, factorization: Factorization::Lu, ..Options::default() };
    let (poisson, structure) = bordered_grid(100, &[&|_, _| 1.0]);
    assert!(forecast(poisson, structure, &direct).unwrap().bytes > 8 * 10_201 * 10_201 / 2);

    let last = 100_000;
    let triplets: Vec<_> =
        (0..last).flat_map(|at| [(at, at, 1.0), (at, last, 1.0), (last, at, 1.0)]).collect();
    let arrowhead = Arc::new(SparseMatrix::from_triplets(100_001, 100_001, &triplets));
    assert!(forecast(arrowhead, Structure::Unknown, &direct).unwrap().bytes < 100 * 100_000);
}
