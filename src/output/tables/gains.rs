//! Says in words which gain comes from prestructuring, and which from the factorization.

use super::{factorization_name, method_name};
use crate::nullspace::{Basis, Factorization};
use crate::output::format::{count, significant};
use crate::output::report::{Comparison, ComparisonRow, Way};

/// Times closer than this ratio are within the noise of a single measurement.
const NOISE: f64 = 1.15;

/// The effect of changing one thing while the other stays fixed.
pub struct Gain {
    pub title: &'static str,
    /// What stays fixed, and what the change does there.
    pub findings: Vec<(String, String)>,
}

/// Those that the rows asked for can tell.
pub fn gains(comparison: &Comparison) -> impl Iterator<Item = Gain> {
    let mut prestructuring = Vec::new();
    for factorization in [Factorization::Lu, Factorization::Multifrontal, Factorization::Mumps] {
        for basis in [Basis::Tree, Basis::Chain].map(Some) {
            let fixed = factorization_name(factorization);
            let subject = format!("{fixed}, {} against direct", method_name(basis));
            let finding = finding(comparison, (factorization, None), (factorization, basis));
            prestructuring.extend(finding.map(|finding| (subject, finding)));
        }
    }
    let mut factorization = Vec::new();
    for basis in [None, Some(Basis::Tree)] {
        let subject = format!("{}, multifrontal against general LU", method_name(basis));
        let finding =
            finding(comparison, (Factorization::Lu, basis), (Factorization::Multifrontal, basis));
        factorization.extend(finding.map(|finding| (subject, finding)));
    }
    [
        Gain { title: "Gain from prestructuring", findings: prestructuring },
        Gain { title: "Gain from the factorization", findings: factorization },
    ]
    .into_iter()
    .filter(|gain| !gain.findings.is_empty())
}

/// Compares two ways at the largest size at which both ran, if both were asked for.
fn finding(comparison: &Comparison, before: Way, after: Way) -> Option<String> {
    let asked = |way| comparison.rows.iter().any(|row| row.way() == way);
    if !asked(before) || !asked(after) {
        return None;
    }
    let pairs = comparison
        .by_size()
        .filter_map(|rows| ComparisonRow::find(rows, before).zip(ComparisonRow::find(rows, after)));
    let Some((old, new)) = pairs.max_by_key(|(old, _)| old.system.unknowns) else {
        return Some("unknown, since a solve was skipped".into());
    };
    let ratio = old.seconds.solve / new.seconds.solve;
    let mut text = if before.1 != after.1 && new.solve.basis.is_none() {
        "none, since no border was removed".into()
    } else if ratio > NOISE {
        format!("{} times faster", significant(ratio, 2))
    } else if ratio < 1.0 / NOISE {
        format!("none, {} times slower", significant(1.0 / ratio, 2))
    } else {
        "none, about the same time".into()
    };
    if comparison.by_size().count() > 1 {
        text += &format!(" (at {} unknowns)", count(new.system.unknowns));
    }
    Some(text)
}

/// Why the two factorizations differ in what they gain, if there is a dense row to explain it.
pub fn reason(comparison: &Comparison) -> &'static [&'static str] {
    let mut measured = comparison.rows.iter().filter_map(ComparisonRow::measured);
    if !measured.any(|row| row.system.border_rows > 0) {
        return &[];
    }
    &[
        "A dense row fills the factors of general LU.",
        "The multifrontal factorization orders the border last, and barely feels it.",
        "Our general LU is faer's. On finite element systems, UMFPACK and SuperLU gain much less.",
    ]
}
