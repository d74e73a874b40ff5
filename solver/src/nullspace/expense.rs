//! Foresees where prestructuring would take over twice as long as the direct method.
//!
//! That takes a border whose lines overlap, or a one-sided method that spoils a symmetric matrix.
//! The times are those of two threads; only their ratio decides.

use super::border::Border;
use super::system::System;
use crate::sparse::Cost;

/// Seconds for each entry of M, to check, scale, order and refine.
const PER_ENTRY: f64 = 20e-9;
/// Seconds for each term of Z1' M Z2, and for each entry of B times each line that it meets.
const PER_TERM: f64 = 3e-9;
const PER_FACTOR_BYTE: f64 = 0.4e-9;
const PER_FLOP: f64 = 12e-12;
/// The factor grows by about this share for each line through an unknown.
const FILL_PER_LINE: f64 = 0.2;
/// Under 2, since the forecast is rough.
const MOST_RATIO: f64 = 1.7;
/// Seconds that nobody would miss.
const NEGLIGIBLE: f64 = 5e-4;

/// A free body in the plane has a translation and the rotation through each unknown. Where the
/// caller has assembled that border, removing it is what was asked for.
const RIGID_OVERLAP: usize = 2;

/// How the warning opens that gives this reason.
pub const DIRECT_IS_QUICKER: &str = "the matrix was solved directly";

pub struct Expense {
    /// The most border rows, and the most border columns, through one unknown.
    overlaps: [usize; 2],
    spoils_symmetry: bool,
}

impl Expense {
    /// `None` for a border that is always cheap to remove.
    pub fn of(system: &System, border: &Border) -> Option<Self> {
        let overlaps = [&border.row_entries, &border.column_entries].map(|it| it.longest_row());
        let spoils_symmetry = system.matrix.is_symmetric() && !border.is_symmetric();
        let usual = if system.is_assembled() { RIGID_OVERLAP } else { 1 };
        (spoils_symmetry || overlaps.iter().any(|&lines| lines > usual))
            .then_some(Self { overlaps, spoils_symmetry })
    }

    /// Why the direct method, which costs `direct`, is the better choice, if it is.
    pub fn objection(&self, system: &System, direct: Cost) -> Option<String> {
        let entries = system.matrix.columns().nonzeros() as f64;
        let [rows, columns] = self.overlaps.map(|lines| lines as f64);
        let seconds = |terms: f64, fill: f64, triangles: f64| {
            let factor = PER_FACTOR_BYTE * direct.bytes as f64 + PER_FLOP * direct.flops * fill;
            entries * PER_ENTRY + triangles * (entries * terms * PER_TERM + fill * factor)
        };
        let (terms, fill) =
            ((rows + 1.0) * (columns + 1.0), 1.0 + FILL_PER_LINE * rows.max(columns));
        let direct = seconds(1.0, 1.0, 1.0);
        let prestructured = seconds(terms, fill, if self.spoils_symmetry { 2.0 } else { 1.0 });
        let cause = match self.overlaps[0].max(self.overlaps[1]) {
            1 => "removing one side of the border would spoil the symmetry".to_owned(),
            lines => format!("{lines} lines of the border overlap"),
        };
        (prestructured > MOST_RATIO * direct + NEGLIGIBLE).then(|| {
            format!(
                "{DIRECT_IS_QUICKER}: {cause}, and prestructuring would take about {:.0} \
                 times as long; an eliminate other than \"auto\" prestructures anyway",
                prestructured / direct
            )
        })
    }
}
