//! Made-up reports with round figures, for the tests of the writers.

use super::report::{
    Comparison, ComparisonRow, Convergence, Errors, Measured, Norms, Outcome, Seconds, SolveReport,
    SystemReport, Way,
};
use crate::fem::{Field, FieldKind, Fields, Rank, Shown};
use crate::mesh::Mesh;
use crate::nullspace::{Basis, Factorization, Method};

/// Two sizes. The larger one's direct LU solve is skipped.
pub fn comparison() -> Comparison {
    let mut rows = Vec::new();
    let times =
        [(Factorization::Lu, [12.0, 0.2, 0.1]), (Factorization::Multifrontal, [0.02, 0.06, 0.021])];
    for scale in [1, 4] {
        for (factorization, times) in times {
            for (basis, time) in
                [None, Some(Basis::Chain), Some(Basis::Tree)].into_iter().zip(times)
            {
                let way = (factorization, basis);
                let mut row = row(way, 1000 * scale, time * scale as f64, times[0] / time);
                if scale > 1 && factorization == Factorization::Lu {
                    match &mut row.outcome {
                        Outcome::Measured(measured) if basis.is_some() => {
                            (measured.diff, measured.speedup) = (None, None);
                        }
                        other => *other = Outcome::Skipped { skipped: "=needs <b>9 GB</b>".into() },
                    }
                }
                rows.push(row);
            }
        }
    }
    Comparison { rows, ..Comparison::default() }
}

fn row((factorization, basis): Way, unknowns: usize, time: f64, speedup: f64) -> ComparisonRow {
    let method = basis.map_or(Method::Direct, |_| Method::Prestructured);
    let measured = Measured {
        system: SystemReport {
            unknowns,
            nonzeros: 7 * unknowns,
            border_rows: 1,
            border_columns: 1,
            border_nonzeros: unknowns - 1,
            reduced_nonzeros: basis.map(|_| 21 * unknowns / 2),
            inflation: basis.map(|_| 1.5),
            rank_bytes: None,
            factor_nonzeros: 30 * unknowns,
        },
        solve: SolveReport {
            method,
            basis,
            factorization,
            eliminate: None,
            backward_error: 1e-16,
            refinement_steps: 1,
            multipliers: vec![0.0],
        },
        seconds: Seconds { basis: 0.001, solve: time, total: time, ..Seconds::default() },
        peak_bytes: Some(5_000_000),
        diff: basis.map(|_| 1e-12),
        speedup: basis.map(|_| speedup),
    };
    let outcome = Outcome::Measured(Box::new(measured));
    ComparisonRow { size: None, unknowns, method, basis, factorization, outcome }
}

/// Errors of h² in L2 and 3h in H1.
pub fn convergence() -> Convergence {
    let mut convergence = Convergence::default();
    for cells in [10, 20, 40] {
        let h = 1.0 / cells as f64;
        let errors = Errors::from([("u", Norms { l2: h * h, h1: Some(3.0 * h) })]);
        let mesh = crate::mesh::square(cells, [0.0, 1.0], [0.0, 1.0]).unwrap().summary();
        convergence.push(
            &crate::mesh::Summary { size: 1.0, ..mesh },
            cells * cells,
            errors,
            Default::default(),
        );
    }
    convergence
}

/// One field at the vertices of `mesh`.
pub fn vertex_field<const N: usize>(
    mesh: &Mesh,
    name: &'static str,
    value: impl Fn([f64; 2]) -> [f64; N],
) -> Fields {
    let ranks = [Rank::Scalar, Rank::Vector, Rank::Tensor];
    let rank = ranks.into_iter().find(|rank| rank.suffixes(2).len() == N).unwrap();
    let values = mesh.vertices().iter().flat_map(|at| value([at.x, at.y])).collect();
    let kind = FieldKind::discontinuous(name, rank, Shown::AlongLines).in_plane();
    Fields { fields: vec![Field { kind, values }], ..Fields::blank(mesh, 1) }
}
