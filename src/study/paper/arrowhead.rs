//! The paper's random arrowhead matrices.

use std::sync::Arc;

use crate::nullspace::{Options, Structure};
use crate::sparse::SparseMatrix;
use crate::study::compare::Subject;

/// [I B1'; B2 1] of order `n + 1`, with these many entries in B1 and in B2. Their values and those
/// of the right-hand side are random in (0, 1], and the same on every call.
pub fn arrowhead(n: usize, column_entries: usize, row_entries: usize) -> Subject {
    let mut random = fastrand::Rng::with_seed(2014);
    let last = n as u32;
    let mut places: Vec<u32> = (0..last).collect();
    random.shuffle(&mut places);
    let mut value = || 1.0 - random.f64();
    let mut entries: Vec<_> = (0..=last).map(|index| (index, index, 1.0)).collect();
    entries.extend(places[..column_entries].iter().map(|&row| (row, last, value())));
    entries.extend(places[..row_entries].iter().map(|&column| (last, column, value())));
    Subject {
        matrix: Arc::new(SparseMatrix::from_triplets(n + 1, n + 1, &entries)),
        columns: vec![(0..=n).map(|_| value()).collect()],
        // The paper removes the last row however few entries it has.
        structure: Structure::Bordered { border_rows: 1 },
        options: Options::default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nullspace::{Basis, Solver};

    #[test]
    fn the_chain_gives_the_papers_counts() {
        for (n, entries, counts) in
            [(25_000, 25_000, [75_001, 74_998]), (250_000, 250, [250_501, 250_498])]
        {
            let Subject { matrix, structure, options, .. } = arrowhead(n, entries, entries);
            let mut options = options;
            options.basis = Basis::Chain;
            let found = Solver::with_structure(matrix, structure, &options).unwrap().statistics();
            assert_eq!([found.nonzeros, found.reduced_nonzeros.unwrap()], counts);
        }
    }
}
