//! `[solver]` and `[picard]`.

use super::formula::Scope;
use super::item::Item;
use super::keys;
use super::table::CaseTable;
use crate::nullspace::{Basis, Eliminate, Factorization, Method, Options};
use crate::problems::{Acceleration, Picard};
use crate::support::Result;

const MAX_ITERATIONS: usize = 1_000_000;
const MAX_RANKS: usize = 100_000;

pub const METHODS: &[(&str, Method)] =
    &[("prestructured", Method::Prestructured), ("direct", Method::Direct)];
pub const BASES: &[(&str, Basis)] = &[("tree", Basis::Tree), ("chain", Basis::Chain)];
pub const FACTORIZATIONS: &[(&str, Factorization)] = &[
    ("multifrontal", Factorization::Multifrontal),
    ("lu", Factorization::Lu),
    ("mumps", Factorization::Mumps),
];
pub const SIDES: &[(&str, Eliminate)] = &[
    ("auto", Eliminate::Auto),
    ("both", Eliminate::Both),
    ("rows", Eliminate::Rows),
    ("columns", Eliminate::Columns),
];
pub const ACCELERATIONS: &[(&str, Acceleration)] = &[
    ("newton", Acceleration::Newton),
    ("anderson", Acceleration::Anderson),
    ("none", Acceleration::None),
];

pub fn solver(top: &CaseTable<'_>, scope: &Scope<'_>) -> Result<Options> {
    let table = top.table("solver", keys::SOLVER)?;
    let dense_factor = table.read("dense_factor", |item| scope.positive(item))?;
    let mut options = Options::default();
    options.method = choice(&table, "method", METHODS)?;
    options.basis = choice(&table, "basis", BASES)?;
    options.factorization = choice(&table, "factorization", FACTORIZATIONS)?;
    options.eliminate = choice(&table, "eliminate", SIDES)?;
    options.dense_factor = dense_factor.unwrap_or(options.dense_factor);
    options.ranks =
        table.read("ranks", |item| scope.whole(item, 1..=MAX_RANKS))?.unwrap_or(options.ranks);
    options.out_of_core = table.read("out_of_core", Item::flag)?.unwrap_or(options.out_of_core);
    Ok(options)
}

pub fn picard(top: &CaseTable<'_>, scope: &Scope<'_>) -> Result<Picard> {
    let (table, default) = (top.table("picard", keys::PICARD)?, Picard::default());
    let tolerance = table.read("tolerance", |item| scope.positive(item))?;
    let iterations = table.read("max_iterations", |item| scope.whole(item, 1..=MAX_ITERATIONS))?;
    let acceleration = table.read("acceleration", |item| item.choice(ACCELERATIONS))?;
    let acceleration = acceleration.unwrap_or(default.acceleration);
    // Whoever turns acceleration off wants the plain iteration.
    let continuation = table.read("continuation", Item::flag)?;
    Ok(Picard {
        tolerance: tolerance.unwrap_or(default.tolerance),
        is_tolerance_stated: tolerance.is_some(),
        max_iterations: iterations.unwrap_or(default.max_iterations),
        acceleration,
        is_rough: false,
        continuation: continuation.unwrap_or(acceleration != Acceleration::None),
    })
}

fn choice<T: Copy + Default>(table: &CaseTable<'_>, key: &str, choices: &[(&str, T)]) -> Result<T> {
    Ok(table.read(key, |item| item.choice(choices))?.unwrap_or_default())
}
