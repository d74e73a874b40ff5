//! The patterns of M and Z'AZ, as counts of entries on a coarse grid.

use std::io;

use super::html::{self, COLOURS, Key};
use super::picture::{Image, blend};
use crate::nullspace::{Eliminate, Solver, Statistics};
use crate::output::format::count;
use crate::output::report::SystemReport;
use crate::sparse::SparseMatrix;

/// The most bins along a side, the border aside.
const BINS: usize = 224;
/// Columns looked at for each bin. More would not change the picture.
const COLUMNS_PER_BIN: usize = 48;
/// Palette entries for ever fuller bins. White is before them, and the border's colour after.
const SHADES: u8 = 16;

pub struct Sparsity {
    bordered: Pattern,
    reduced: Option<Pattern>,
}

impl Sparsity {
    /// `matrix` is the one that `solver` factored, and has its border last.
    pub fn of(matrix: &SparseMatrix, solver: &Solver) -> Self {
        let Statistics { unknowns, border_rows, eliminate, .. } = solver.statistics();
        let reduced = eliminate.map(|eliminate| {
            let sides = if eliminate == Eliminate::Both { 2 } else { 1 };
            let mut pattern = Pattern::new(unknowns - sides * border_rows, 0);
            solver.for_each_reduced_entry(pattern.stride, |row, column| pattern.add(row, column));
            pattern
        });
        Self { reduced, ..Self::unreduced(matrix, border_rows) }
    }

    pub(super) fn unreduced(matrix: &SparseMatrix, border: usize) -> Self {
        let order = matrix.column_count();
        let inner = order - border;
        let mut bordered = Pattern::new(inner, border);
        for column in (0..inner).step_by(bordered.stride).chain(inner..order) {
            matrix.column(column).0.iter().for_each(|&row| bordered.add(row as usize, column));
        }
        Self { bordered, reduced: None }
    }

    pub(super) fn html(&self, system: Option<&SystemReport>) -> io::Result<String> {
        let mut figures = self.bordered.figure("M", system.map(|system| system.nonzeros))?;
        figures += &match &self.reduced {
            Some(reduced) => reduced.figure("Z'AZ", system.and_then(|all| all.reduced_nonzeros))?,
            None if self.bordered.border == 0 => html::note("M has no border to remove."),
            None => html::note("M was factored with its border, so there is no Z'AZ."),
        };
        let mut html = html::grid(&figures);
        if self.bordered.border > 0 {
            let label = "the border, drawn wider than it is".into();
            html += &html::legend([&Key { label, colour: COLOURS[1], dashed: false }]);
        }
        if self.bordered.stride > 1 {
            html += &html::note(&format!("Drawn from one column in {}.", self.bordered.stride));
        }
        Ok(html)
    }
}

struct Pattern {
    /// The number of rows and columns before the border.
    inner: usize,
    border: usize,
    stride: usize,
    /// Bins along a side. One more holds the whole border.
    bins: usize,
    counts: Vec<u32>,
}

impl Pattern {
    fn new(inner: usize, border: usize) -> Self {
        let bins = inner.clamp(1, BINS);
        let mut stride = (inner / (BINS * COLUMNS_PER_BIN)).max(1);
        // Unknowns come in small repeating groups, and the stride must meet every member.
        while [2, 3, 5].iter().any(|&group| stride.is_multiple_of(group)) {
            stride += 1;
        }
        Self { inner, border, stride, bins, counts: vec![0; (bins + 1) * (bins + 1)] }
    }

    fn add(&mut self, row: usize, column: usize) {
        let bin = |index: usize| (index * self.bins / self.inner.max(1)).min(self.bins);
        let at = bin(row) * (self.bins + 1) + bin(column);
        self.counts[at] += 1;
    }

    fn image(&self) -> Image {
        let side = self.bins + if self.border > 0 { self.bins.div_ceil(60) } else { 0 };
        let rows = self.counts.chunks(self.bins + 1).take(self.bins);
        let fullest =
            rows.flat_map(|row| &row[..self.bins]).fold(2, |most, &count| count.max(most));
        let shade = |pixel: usize| {
            let [row, column] = [pixel / side, pixel % side].map(|at| at.min(self.bins));
            match self.counts[row * (self.bins + 1) + column] {
                0 => 0,
                _ if row.max(column) == self.bins => SHADES + 1,
                count => 1 + (f64::from(count).log(fullest.into()) * f64::from(SHADES - 1)) as u8,
            }
        };
        let shades = (0..SHADES).map(|at| blend(0x5b9fd0, 0x0b2c4d, f64::from(at) / 15.0));
        let palette = [0xffffff].into_iter().chain(shades).chain([COLOURS[1]]).collect();
        Image {
            width: side,
            pixels: (0..side * side).map(shade).collect(),
            palette,
            opacities: Vec::new(),
        }
    }

    fn figure(&self, name: &str, nonzeros: Option<usize>) -> io::Result<String> {
        let mut title = format!("{name}: order {}", count(self.inner + self.border));
        title.extend(nonzeros.map(|nonzeros| format!(", {} nonzeros", count(nonzeros))));
        Ok(html::figure(&title, &self.image().html("pattern", &format!("Sparsity of {name}"))?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_border_of_a_large_arrowhead_is_seen_where_it_has_entries() {
        let last = 100_000;
        let mut entries: Vec<_> = (0..last).map(|at| (at, at, 1.0)).collect();
        entries.extend((last / 2..last).flat_map(|at| [(at, last, 1.0), (last, at, 1.0)]));
        let matrix = SparseMatrix::from_triplets(100_001, 100_001, &entries);
        let sparsity = Sparsity::unreduced(&matrix, 1);
        let image = sparsity.bordered.image();
        assert!(sparsity.bordered.stride > 1 && image.width > BINS + 2);
        for (pixel, &shade) in image.pixels.iter().enumerate() {
            let (row, column) = (pixel / image.width, pixel % image.width);
            let border = row.max(column) >= BINS && (BINS / 2..BINS).contains(&row.min(column));
            assert_eq!(shade == SHADES + 1, border, "{row}, {column}");
            assert_eq!(shade > 0, border || (row == column && row < BINS), "{row}, {column}");
        }
    }
}
