//! Every digit that the matrix allows, and a word where it allows few.

use super::*;
use crate::ErrorKind;

/// A rod of conductances in series, held at zero at one end, with a unit flux into the other.
/// Returns the computed solution, the exact one, and the warnings.
fn rod(conductances: &[f64]) -> (Vec<f64>, Vec<f64>, Vec<String>) {
    let mut triplets = vec![(0, 0, conductances[0])];
    for (&it, to) in conductances[1..].iter().zip(1..) {
        triplets.extend([(to - 1, to - 1, it), (to, to, it), (to - 1, to, -it), (to, to - 1, -it)]);
    }
    let size = conductances.len();
    let matrix = SparseMatrix::from_triplets(size, size, &triplets);
    let mut solver = Solver::new(matrix.as_faer(), &Options::default()).unwrap();
    let rhs: Vec<f64> = (0..size).map(|at| f64::from(at == size - 1)).collect();
    let exact = conductances.iter().scan(0.0, |sum, it| {
        *sum += 1.0 / it;
        Some(*sum)
    });
    (solver.solve(&rhs).unwrap().x, exact.collect(), solver.statistics().warnings)
}

#[test]
fn a_contrast_of_1e8_is_solved_and_a_greater_one_is_warned_of() {
    let layers = |contrast: f64| -> Vec<f64> {
        (0..40)
            .map(|at| if at % 20 < 10 { 1.1 } else { contrast * (1.0 + 0.01 * f64::from(at)) })
            .collect()
    };
    let (x, exact, warnings) = rod(&layers(1e8));
    assert!(relative_difference(&x, &exact) < 1e-5 && warnings.is_empty(), "{warnings:?}");
    let (x, exact, warnings) = rod(&layers(4e10));
    assert!(relative_difference(&x, &exact) > 1e-5);
    assert!(warnings[0].contains("few correct digits"), "{warnings:?}");
}

#[test]
fn a_beam_at_the_edge_of_double_precision_is_solved_with_a_warning() {
    let size = 10_000;
    let stencil = |row: u32| {
        let middle = if row == 0 || row == size - 1 { 5.0 } else { 6.0 };
        let entries = [1.0, -4.0, middle, -4.0, 1.0].into_iter().zip(row..);
        entries
            .filter(|it| (2..size + 2).contains(&it.1))
            .map(move |(value, at)| (row, at - 2, value))
    };
    let triplets: Triplets = (0..size).flat_map(stencil).collect();
    let matrix = SparseMatrix::from_triplets(size as usize, size as usize, &triplets);
    let mut solver = Solver::new(matrix.as_faer(), &Options::default()).unwrap();
    let x = solver.solve(&vec![1.0; size as usize]).unwrap().x;
    let length = f64::from(size + 1);
    let deflection =
        |at: f64| at * (length - at) * (length * length + at * (length - at) + 1.0) / 24.0;
    let exact = Vec::from_iter((1..=size).map(f64::from).map(deflection));
    assert!(relative_difference(&x, &exact) < 1e-12);
    assert!(solver.statistics().warnings[0].contains("few correct digits"));
}

#[test]
fn digits_are_judged_in_the_users_own_unknowns() {
    let mut triplets = lattice([20, 20, 1], false);
    triplets.push((0, 0, 1.0));
    let mut matrix = SparseMatrix::from_triplets(400, 400, &triplets);
    let exponents = random_vector(&mut Rng::with_seed(0), 400);
    matrix.update(|_, column, value| value * 1e8_f64.powf(exponents[column]));
    let mut solver = Solver::new(matrix.as_faer(), &Options::default()).unwrap();
    solver.solve(&[1.0; 400]).unwrap();
    assert_eq!(solver.statistics().warnings, [""; 0]);
    solver.solve(&matrix.times(&[1.0; 400])).unwrap();
    assert!(solver.statistics().warnings[0].contains("few correct digits"));
}

#[test]
fn each_equation_is_solved_to_its_own_terms() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(100..200);
        let a = random_network(random, size, seed % 2 == 0, false);
        let matrix = sparse(&saddle(&a, &random_border(random, 1, size, true)));
        let graded = |at: usize| 10_f64.powi(-7 * i32::from(at > 3));
        let rhs = matrix.times(&(0..=size).map(graded).collect::<Vec<_>>());
        let options = Options { dense_factor: 3.0, ..Options::default() };
        let x = Solver::new(matrix.as_faer(), &options).unwrap().solve(&rhs).unwrap().x;
        let rows = matrix.transposed();
        for (row, rhs) in rhs.iter().enumerate() {
            let [sum, size] = rows.column_sums(row, &x);
            assert!((rhs - sum).abs() <= 1e-14 * (size + rhs.abs()), "seed {seed}, row {row}");
        }
    }
}

#[test]
fn a_million_unknowns_with_a_free_constant_are_refused() {
    let (matrix, assembled) = bordered_grid(1000, &[]);
    let rhs = matrix.times(&random_vector(&mut Rng::with_seed(0), matrix.row_count()));
    for structure in [assembled, Structure::Unknown] {
        let solver = Solver::with_structure(matrix.clone(), structure, &Options::default());
        let error = solver.and_then(|mut solver| solver.solve(&rhs)).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Singular, "{error}");
    }
}
