//! What cannot be solved is refused with its cause, and what prestructuring cannot solve falls back.

use super::*;
use crate::ErrorKind;

#[track_caller]
fn assert_refused<T>(result: crate::Result<T>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("this must be refused");
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[test]
fn a_singular_matrix_is_refused_by_every_route() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(10..80);
        let a = random_network(random, size, seed % 2 == 0, true);
        // A border that sums to zero leaves the constant free.
        let mut b = random_border(random, 1, size, true);
        b.add_scalar_mut(-b.mean());
        for factorization in [Factorization::Multifrontal, Factorization::Lu] {
            for eliminate in [Eliminate::Auto, Eliminate::Both, Eliminate::Rows, Eliminate::Columns]
            {
                let options = options(Basis::Tree, eliminate, factorization);
                assert_refused(solver_for(&a, 0, &options), ErrorKind::Singular, "singular");
                assert_refused(
                    solver_for(&saddle(&a, &b), 1, &options),
                    ErrorKind::Singular,
                    "singular",
                );
            }
        }
    }
}

#[test]
fn an_assembled_matrix_with_a_free_constant_is_refused() {
    let (matrix, structure) = bordered_grid(50, &[]);
    assert_refused(
        Solver::with_structure(matrix, structure, &Options::default()).and_then(Solver::checked),
        ErrorKind::Singular,
        "singular",
    );
}

#[test]
fn a_rank_deficient_border_is_named() {
    let random = &mut Rng::with_seed(0);
    let (a, mut b) = (random_network(random, 40, true, false), random_border(random, 3, 40, true));
    b.set_row(2, &(b.row(0) * 0.3 - b.row(1) * 1.7));
    for options in [Options::default(), two_sided(Basis::Chain)] {
        let words = "rank-deficient: rows 41, 42, 43 are linearly dependent";
        assert_refused(solver_for(&saddle(&a, &b), 3, &options), ErrorKind::Singular, words);
    }
    b.row_mut(2).fill(0.0);
    assert_refused(
        solver_for(&saddle(&a, &b), 3, &Options::default()),
        ErrorKind::Singular,
        "row 43 is zero",
    );
}

#[test]
fn auto_falls_back_where_the_chain_divides_by_tiny_entries() {
    let a = random_network(&mut Rng::with_seed(0), 40, true, true);
    let matrix =
        saddle(&a, &DMatrix::from_fn(1, 40, |_, at| if at % 3 == 1 { 1e-12 } else { 1.0 }));
    let mut solver =
        solver_for(&matrix, 1, &Options { basis: Basis::Chain, ..Options::default() }).unwrap();
    assert_solves(&mut solver, &matrix, 0);
    assert_eq!(solver.statistics().method, Method::Direct);
    assert!(solver.statistics().warnings[0].contains("direct method was used"));
    assert!(
        solver_for(&matrix, 1, &two_sided(Basis::Chain))
            .and_then(|mut solver| solver.solve(&[1.0; 41]))
            .is_err()
    );
}

#[test]
fn bad_input_is_named() {
    let defaults = Options::default();
    let refused = |matrix: &DMatrix<f64>, options: &Options, words| {
        assert_refused(Solver::new(sparse(matrix).as_faer(), options), ErrorKind::BadInput, words);
    };
    refused(&DMatrix::identity(2, 3), &defaults, "2 by 3");
    refused(&DMatrix::identity(0, 0), &defaults, "not empty");
    refused(
        &DMatrix::from_row_slice(2, 2, &[1.0, f64::NAN, 0.0, 1.0]),
        &defaults,
        "NaN in row 1, column 2",
    );
    refused(&DMatrix::identity(2, 2), &Options { dense_factor: 0.0, ..defaults }, "dense_factor");

    let ones = DMatrix::from_element(1, 5, 1.0);
    let arrowhead = bordered(&DMatrix::identity(5, 5), &ones, &ones, &DMatrix::identity(1, 1));
    assert_refused(
        solver_for(&arrowhead, 1, &two_sided(Basis::Tree)),
        ErrorKind::BadInput,
        "row 6, column 6",
    );
    let mut solver = solver_for(&arrowhead, 1, &defaults).unwrap();
    assert_refused(solver.solve(&[1.0; 5]), ErrorKind::BadInput, "5 rows");
    assert_refused(solver.solve(&[f64::INFINITY; 6]), ErrorKind::BadInput, "inf in row 1");
    assert_eq!(solver.solve(&[0.0; 6]).unwrap().x, [0.0; 6]);
}

#[test]
fn a_failed_refactoring_never_leaves_stale_factors() {
    let regular = DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]);
    let mut solver = Solver::new(sparse(&regular).as_faer(), &Options::default()).unwrap();
    assert_refused(
        solver.refactor(sparse(&DMatrix::from_element(2, 2, 1.0)).as_faer()),
        ErrorKind::Singular,
        "singular",
    );
    assert_refused(solver.solve(&[1.0; 2]), ErrorKind::BadInput, "could not be factored");
    solver.refactor(sparse(&regular).as_faer()).unwrap();
    assert_solves(&mut solver, &regular, 0);
}
