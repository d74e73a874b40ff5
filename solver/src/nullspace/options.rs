//! The choices that a solve can be given.

use serde::{Deserialize, Serialize};

use crate::sparse::Frontal;

/// Whether the border is removed before the matrix is factored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Remove the border with a null space basis Z, and factor Z'AZ.
    #[default]
    Prestructured,
    /// Factor the bordered matrix as it is.
    Direct,
}

/// How the nonzeros of a border row are paired into the columns of Z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Basis {
    /// Pairs follow the elimination tree of A, which adds little fill.
    #[default]
    Tree,
    /// Each nonzero is paired with the next by number, as Howell published it.
    Chain,
}

/// The sparse factorization.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Factorization {
    /// Parallel multifrontal LDL' or LU over a symmetric pattern.
    #[default]
    Multifrontal,
    /// faer's general sparse LU, which needs memory of order n² if a row is dense.
    Lu,
    /// MUMPS over MPI, in the separate program `meanzero-mumps`.
    Mumps,
}

/// Which side of the border is removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Eliminate {
    /// Choose by the matrix, and fall back to the direct method if accuracy suffers.
    #[default]
    Auto,
    /// Rows and columns: the two-sided method, which needs a zero corner block C.
    Both,
    /// The dense rows alone: the one-sided method.
    Rows,
    /// The dense columns alone: the one-sided method.
    Columns,
}

/// How to solve. Start from `Options::default()` and set the fields that should differ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Prestructured or direct.
    pub method: Method,
    /// The null space basis of a prestructured solve.
    pub basis: Basis,
    /// The sparse factorization.
    pub factorization: Factorization,
    /// The side of the border that a prestructured solve removes.
    pub eliminate: Eliminate,
    /// A row or column is dense if it has more than `dense_factor * sqrt(n)` entries.
    pub dense_factor: f64,
    /// The number of MPI processes for MUMPS.
    pub ranks: usize,
    /// Whether MUMPS keeps the factor on disk.
    pub out_of_core: bool,
}

impl Options {
    /// `None` for general LU, which follows no tree.
    pub(super) fn frontal(&self) -> Option<Frontal> {
        match self.factorization {
            Factorization::Multifrontal => Some(Frontal::Own),
            Factorization::Mumps => {
                Some(Frontal::Mumps { ranks: self.ranks, out_of_core: self.out_of_core })
            }
            Factorization::Lu => None,
        }
    }

    /// The warning for settings that have no effect.
    pub(super) fn ignored(&self) -> Option<String> {
        let cause =
            "`ranks` and `out_of_core` apply only to factorization = \"mumps\", and are ignored";
        (self.factorization != Factorization::Mumps && (self.ranks > 1 || self.out_of_core))
            .then(|| cause.to_owned())
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            basis: Basis::default(),
            factorization: Factorization::default(),
            eliminate: Eliminate::default(),
            dense_factor: crate::sparse::DenseLines::USUAL_FACTOR,
            ranks: 1,
            out_of_core: false,
        }
    }
}
