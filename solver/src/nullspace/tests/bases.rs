//! The two bases: the paper's example and counts, and what must hold for any border.

use super::*;

fn reduced(solver: &Solver) -> inspection::ReducedMatrices {
    solver.reduced_system(&vec![0.0; solver.statistics().unknowns]).0
}

#[test]
fn the_chain_is_the_papers_worked_example() {
    let b = DMatrix::from_row_slice(1, 8, &[0.0, 1.0, -3.0, 0.0, -1.0, 2.0, 0.0, 0.0]);
    let solver =
        solver_for(&saddle(&DMatrix::identity(8, 8), &b), 1, &two_sided(Basis::Chain)).unwrap();
    let ones = [(0, 0), (1, 1), (2, 2), (3, 3), (4, 4), (6, 5), (7, 6)]
        .map(|(row, column)| (row, column, 1.0));
    let entries = [&ones[..], &[(2, 1, 1.0 / 3.0), (4, 2, -3.0), (5, 4, 0.5)]].concat();
    assert_eq!(reduced(&solver).right_basis, SparseMatrix::from_triplets(8, 7, &entries));
}

#[test]
fn the_chain_gives_the_papers_poisson_counts() {
    for (side, nonzeros, reduced_nonzeros) in [(200, 282_003, 442_788), (550, 2_123_003, 3_335_188)]
    {
        let (matrix, structure) = bordered_grid(side, &[&|_, _| 1.0]);
        assert_eq!(matrix.nonzeros(), nonzeros);
        let system = system::System::new(matrix, structure, &Options::default()).unwrap();
        let route =
            route::Route::analyse(&system, &two_sided(Basis::Chain), &mut Vec::new()).unwrap();
        assert_eq!(route.prestructured().unwrap().reduced_nonzeros(), reduced_nonzeros);
    }
}

#[test]
fn bases_span_the_null_space_whatever_the_sizes_in_the_border() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (size, rows) = (random.usize(12..70), 1 + seed as usize % 5);
        let mut b = random_border(random, rows, size, seed % 2 == 0);
        let tiny = [1e-3, 1e-8, 1e-20, 1e-300][random.usize(..4)];
        b.columns_mut(rows, size - rows)
            .apply(|entry| *entry *= if random.u8(..6) == 0 { tiny } else { 1.0 });
        let matrix = saddle(&random_network(random, size, true, true), &b);
        let structure = Structure::Bordered { border_rows: rows };
        let system =
            system::System::new(Arc::new(sparse(&matrix)), structure, &Options::default()).unwrap();
        for basis in [Basis::Tree, Basis::Chain] {
            let route = route::Route::analyse(&system, &two_sided(basis), &mut Vec::new()).unwrap();
            let bases = &route.prestructured().unwrap().bases;
            let mut z =
                dense(&bases.right.unscaled(&bases.natural_order())).rows(0, size).into_owned();
            z.column_iter_mut().for_each(|mut column| column /= column.amax());
            assert_eq!(z.ncols(), size - rows);
            // A second chain over the same unknowns subtracts the first one's huge ratios, and
            // loses as many digits. That is the published method, and why `auto` can fall back.
            let cancels = basis == Basis::Chain && rows > 1 && seed % 2 == 0 && tiny > f64::EPSILON;
            let defect = (&b * &z).amax();
            assert!(cancels || defect < 1e-13, "seed {seed}, {basis:?}: {defect:e}");
            if basis == Basis::Tree {
                assert!(z.singular_values().min() > 1e-8, "seed {seed}");
                assert_solves(
                    &mut solver_for(&matrix, rows, &two_sided(basis)).unwrap(),
                    &matrix,
                    seed,
                );
            } else {
                // The chain divides by tiny entries, so its rank shows only in its echelon form.
                let leads =
                    z.column_iter().map(|column| column.iter().position(|&entry| entry != 0.0));
                assert!(
                    leads.collect::<Vec<_>>().is_sorted_by(|a, b| a.is_some() && a < b),
                    "seed {seed}"
                );
                let auto = Options { basis, ..Options::default() };
                assert_solves(&mut solver_for(&matrix, rows, &auto).unwrap(), &matrix, seed);
            }
        }
    }
}

#[test]
fn the_chain_keeps_to_the_papers_bounds() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(5..80);
        let a = random_network(random, size, seed % 2 == 0, false);
        let [b1, b2] = [(); 2].map(|()| random_border(random, 1, size, true));
        let count = |matrix: &DMatrix<f64>| sparse(matrix).nonzeros();
        let both = solver_for(&saddle(&a, &b1), 1, &two_sided(Basis::Chain)).unwrap();
        assert!(both.statistics().reduced_nonzeros.unwrap() <= 4 * count(&a));
        assert_eq!(reduced(&both).right_basis.nonzeros(), count(&b1) + size - 2);
        let by_rows = options(Basis::Chain, Eliminate::Rows, Factorization::Multifrontal);
        let rows =
            solver_for(&bordered(&a, &b1, &b2, &DMatrix::identity(1, 1)), 1, &by_rows).unwrap();
        assert!(rows.statistics().reduced_nonzeros.unwrap() <= 2 * count(&a) + count(&b1));
    }
}

#[test]
fn the_streamed_product_is_the_formed_one() {
    let (matrix, structure) = bordered_grid(12, &[&|x, y| 1.0 + x * y]);
    let solver = Solver::with_structure(matrix.clone(), structure, &Options::default()).unwrap();
    let system = reduced(&solver);
    let (a, z) = (dense(&matrix).view((0, 0), (169, 169)).into_owned(), dense(&system.right_basis));
    assert!((z.transpose() * a * &z - dense(&system.matrix)).amax() < 1e-13);
    assert_eq!(solver.statistics().reduced_nonzeros, Some(system.matrix.nonzeros()));
    let mut visited = std::collections::BTreeSet::new();
    solver.for_each_reduced_entry(1, |row, column| _ = visited.insert((column, row)));
    assert!(visited.into_iter().eq(system.matrix.triplets().map(|(row, column, _)| (column, row))));
}

#[test]
fn the_tree_adds_little_fill_and_further_rows_do_not_double_it() {
    let rows: [&dyn Fn(f64, f64) -> f64; 5] =
        [&|_, _| 1.0, &|x, _| x, &|_, y| y * y, &|x, y| (7.0 * x + 3.0 * y).sin(), &|x, y| {
            (x * y).exp()
        }];
    let statistics = |rows: &[&dyn Fn(f64, f64) -> f64], options: Options| {
        let (matrix, structure) = bordered_grid(100, rows);
        let mut solver = Solver::with_structure(matrix, structure, &options).unwrap();
        solver.solve(&random_vector(&mut Rng::with_seed(0), 101 * 101 + rows.len())).unwrap();
        solver.statistics()
    };
    let direct = statistics(&rows[..1], Options { method: Method::Direct, ..Options::default() });
    let [one, five] = [1, 5].map(|count| statistics(&rows[..count], two_sided(Basis::Tree)));
    assert!(one.factor_nonzeros * 4 <= direct.factor_nonzeros * 5);
    assert!(five.factor_nonzeros <= 3 * one.factor_nonzeros, "{five:?} {one:?}");
    assert!(
        five.reduced_nonzeros.unwrap() <= 8 * one.reduced_nonzeros.unwrap(),
        "{five:?} {one:?}"
    );

    let [left, right]: [&dyn Fn(f64, f64) -> f64; 2] =
        [&|x, _| f64::from(x < 0.3), &|x, _| f64::from(x >= 0.3)];
    let disjoint = statistics(&[left, right], two_sided(Basis::Tree));
    assert!(disjoint.factor_nonzeros * 10 <= one.factor_nonzeros * 11);
}

#[test]
fn the_tree_copes_with_a_border_that_spans_many_decades() {
    let (matrix, structure) =
        bordered_grid(60, &[&|x, y| 10_f64.powf(-12.0 * (9.0 * x).sin().abs() * y)]);
    let direct = Options { method: Method::Direct, ..Options::default() };
    let rhs = random_vector(&mut Rng::with_seed(0), matrix.row_count());
    let [(tree_x, tree_fill), (direct_x, direct_fill)] =
        [two_sided(Basis::Tree), direct].map(|options| {
            let mut solver =
                Solver::with_structure(matrix.clone(), structure.clone(), &options).unwrap();
            (solver.solve(&rhs).unwrap().x, solver.statistics().factor_nonzeros)
        });
    assert!(relative_difference(&tree_x, &direct_x) < 1e-9);
    assert!(tree_fill * 2 <= direct_fill * 3, "{tree_fill} against {direct_fill}");
}

#[test]
fn condition_estimates_are_close_lower_bounds() {
    let exact = |matrix: DMatrix<f64>| {
        let one_norm = |matrix: &DMatrix<f64>| matrix.abs().row_sum().max();
        one_norm(&matrix) * one_norm(&matrix.try_inverse().unwrap())
    };
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let (a, b) =
            (random_network(random, 50, seed % 2 == 0, true), random_border(random, 1, 50, true));
        let basis = if seed < 10 { Basis::Tree } else { Basis::Chain };
        let solver = solver_for(&saddle(&(a * 1e3), &b), 1, &two_sided(basis)).unwrap();
        let (estimate, system) = (solver.condition().unwrap(), reduced(&solver));
        let z = dense(&system.right_basis);
        let ratios = [
            estimate.basis.unwrap().powi(2) / exact(z.transpose() * z),
            estimate.reduced / exact(dense(&system.matrix)),
        ];
        assert!(
            ratios.iter().all(|ratio| (0.3..1.000_001).contains(ratio)),
            "seed {seed}: {ratios:?}"
        );
    }
}
