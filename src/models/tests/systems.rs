//! The assembled matrices, and their solution by every method.

use super::cases::FlowElements::{DualMixed0, DualMixed1, TaylorHood};
use super::cases::*;
use crate::fem::quadrature::rule;
use crate::mesh::{self, Mesh};
use crate::nullspace::{Basis, Factorization, Method, Options};
use crate::problems::{Solved, solve};

#[test]
fn poisson_has_the_counts_of_the_paper() {
    let mut chain = Options::default();
    chain.basis = Basis::Chain;
    let solved =
        solve(&square(200), &cosines(1.0).into(), &chain, Default::default(), &mut |_| Ok(()))
            .unwrap();
    let counts = solved.statistics;
    assert_eq!((counts.unknowns, counts.nonzeros), (40_402, 282_003));
    assert_eq!(counts.reduced_nonzeros, Some(442_788));
}

#[test]
fn flows_have_the_unknowns_of_the_paper() {
    for n in [3, 10] {
        let unknowns = |elements| assemble(&square(n), vortices(elements, 1.0, 1.0)).rhs.len();
        assert_eq!(unknowns(TaylorHood), 2 * (2 * n - 1).pow(2) + (n + 1).pow(2) + 1);
        assert_eq!(unknowns(DualMixed0), 16 * n * n + 4 * n + 1);
        assert_eq!(unknowns(DualMixed1), 50 * n * n + 8 * n + 1);
    }
}

#[test]
fn linear_systems_are_symmetric_to_the_bit_and_store_no_zero() {
    for problem in linear_problems() {
        let system = assemble(&mesh::ring(0.3).unwrap(), problem);
        assert!(system.symmetric);
        for (row, column, value) in system.matrix.triplets() {
            assert!(value != 0.0 && value == system.matrix.get(column, row));
        }
    }
}

#[test]
fn picard_systems_have_a_symmetric_pattern() {
    for elements in ELEMENTS {
        let system = assemble(&square(6), kovasznay(elements));
        let stored = |row: usize, column| system.matrix.column(column).0.contains(&(row as u32));
        assert!(!system.symmetric);
        assert!(system.matrix.triplets().all(|(row, column, _)| stored(column, row)));
    }
}

#[test]
fn the_border_holds_no_rounding_noise() {
    // Equilateral triangles have their centroids level across upright edges, so that the integral
    // of one row's trace cancels there.
    let mesh = copies(&square(7), &[&|[x, y]| [0.1 + x * 0.75f64.sqrt(), 0.3 + y - x / 2.0]]);
    for elements in [DualMixed0, DualMixed1] {
        let matrix = assemble(&mesh, vortices(elements, 1.0, 1.0)).matrix;
        let weights = matrix.column(matrix.column_count() - 1).1;
        assert!(weights.iter().all(|weight| weight.abs() > 1e-6));
        assert!(elements == DualMixed1 || weights.len() < 2 * mesh.edges().len());
    }
}

#[test]
fn assembly_is_the_same_to_the_bit_on_any_number_of_threads() {
    let mesh = mesh::ring(0.08).unwrap();
    for problem in linear_problems() {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| assemble(&mesh, problem.clone()))
        });
        assert!(one.matrix == five.matrix && one.rhs == five.rhs);
    }
}

#[test]
fn every_method_basis_and_factorization_agrees() {
    let mesh = copies(&square(3), &[&|[x, y]| [0.4 * x + 0.1 * y * y, 0.3 * y + 0.1 * x * x]]);
    let ways = [
        (Method::Direct, Basis::Tree),
        (Method::Prestructured, Basis::Tree),
        (Method::Prestructured, Basis::Chain),
    ];
    for problem in all_problems() {
        let expected = run(&mesh, problem.clone()).fields.fields;
        for factorization in [Factorization::Multifrontal, Factorization::Lu] {
            for (method, basis) in ways {
                let mut options = Options::default();
                (options.method, options.basis, options.factorization) =
                    (method, basis, factorization);
                let solved =
                    solve(&mesh, &problem, &options, Default::default(), &mut |_| Ok(())).unwrap();
                assert_eq!(solved.statistics.method, method);
                for (field, expected) in solved.fields.fields.iter().zip(&expected) {
                    let pairs = field.values.iter().zip(&expected.values);
                    pairs.for_each(|(found, expected)| assert_near(*found, *expected, 1e-9));
                }
            }
        }
    }
}

/// The integral of `u` or the pressure, and of its size, over a range of triangles.
fn integrals(mesh: &Mesh, solved: &Solved, triangles: impl Iterator<Item = usize>) -> (f64, f64) {
    let field = solved.fields.fields.iter().find(|field| field.kind.components() == 1).unwrap();
    let terms = triangles.flat_map(|triangle| {
        let area = mesh.cell(triangle).size;
        rule(2, 4).iter().map(move |point| {
            area * point.weight * solved.fields.value(field, 0, triangle, point.at)
        })
    });
    terms.fold((0.0, 0.0), |(net, gross), term| (net + term, gross + term.abs()))
}

#[test]
fn two_parts_get_two_rows_and_mean_zero_on_each() {
    let mesh =
        copies(&square(18), &[&|[x, y]| [0.3 * x, 0.5 * y], &|[x, y]| [0.6 + 0.4 * x, 0.3 * y]]);
    for problem in all_problems() {
        let solved = run(&mesh, problem);
        assert_eq!((solved.factor.system.border_rows, solved.multipliers.len()), (2, 2));
        for on_left in [true, false] {
            let inside = |&triangle: &usize| (mesh.cell(triangle).corners[0].x < 0.5) == on_left;
            let (net, gross) = integrals(&mesh, &solved, (0..mesh.cell_count()).filter(inside));
            assert!(net.abs() < 1e-12 * gross, "{net:e} of {gross:e}");
        }
        // The exact means differ between the parts by far more than this.
        assert!(solved.answers.errors.last().unwrap().l2 < 0.05, "{:?}", solved.answers.errors);
    }
}

#[test]
fn a_part_with_a_value_gets_no_row_and_keeps_its_mean_in_the_error() {
    let mesh = copies(&square(16), &[&|point| point, &|[x, y]| [x + 2.0, y]]);
    let mut poisson = cosines(1.0);
    let raised =
        data(|x, y| 1.0 + (std::f64::consts::PI * x).cos() * (std::f64::consts::PI * y).cos());
    poisson.conditions.extend(on([("2", valued(raised))]));
    let solved = run(&mesh, poisson);
    assert_eq!(solved.factor.system.border_rows, 1);
    assert_near(solved.answers.errors[0].l2, 1.0, 0.01);
}

#[test]
fn parts_that_touch_at_a_point_are_joined_only_for_continuous_fields() {
    let mesh = copies(&square(4), &[&|point| point, &|[x, y]| [x + 1.0, y + 1.0]]);
    let rows =
        linear_problems().into_iter().map(|problem| run(&mesh, problem).factor.system.border_rows);
    assert_eq!(rows.collect::<Vec<_>>(), [1, 1, 2, 2]);
}

#[test]
fn normal_stress_is_continuous_across_every_edge() {
    let mesh = mesh::ring(0.3).unwrap();
    for elements in [DualMixed0, DualMixed1] {
        let fields = run(&mesh, vortices(elements, 1.0, 1.0)).fields;
        // Outward tractions at two points of each edge, summed over its triangles.
        let mut jumps = vec![[0.0; 4]; mesh.edges().len()];
        for triangle in 0..mesh.cell_count() {
            let on = mesh.cell(triangle);
            for (side, &edge) in mesh.edges_of(triangle).iter().enumerate() {
                let (next, apex) = ((side + 1) % 3, (side + 2) % 3);
                let normal = -on.gradients[apex].normalize();
                for (slot, jump) in jumps[edge as usize].iter_mut().enumerate() {
                    let (mut at, lower) = ([0.0; 4], [0.1, 0.7][slot / 2]);
                    at[side] =
                        if on.vertices[side] < on.vertices[next] { lower } else { 1.0 - lower };
                    at[next] = 1.0 - at[side];
                    *jump +=
                        fields.row(fields.named("stress"), slot % 2, triangle, at).dot(&normal);
                }
            }
        }
        let size = |jump: &[f64; 4]| jump.iter().map(|part| part.abs()).sum::<f64>();
        let broken = (0..jumps.len() as u32).filter(|&edge| size(&jumps[edge as usize]) > 1e-12);
        assert!(broken.eq(mesh.facets().iter().map(|facet| mesh.edges_of(facet.cell)[facet.side])));
    }
}
