//! The tree basis for rows that overlap: a tournament up the elimination tree.
//!
//! In each match, Gaussian elimination with complete pivoting on the candidates' entries of B picks
//! as many hubs as their rank. Every other candidate gives the column `e_i - Σ c_h e_h`, with
//! coefficients of about 1 or less, and the hubs go on. All rows are taken at once, since nesting
//! would take differences of differences.

use super::{NullBasis, dependent_row};
use crate::Result;
use crate::sparse::ordering::Tree;
use crate::sparse::{NONE, SparseMatrix};

/// What elimination leaves of a row, against its largest entry in the match, is rounding under this.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

struct Tournament<'a> {
    /// B, with a column for each unknown.
    border: SparseMatrix,
    scales: &'a [f64],
    /// Brings each row's largest scaled entry to 1.
    row_factors: Vec<f64>,
    /// The rows that the present match touches, and the place of each row among them.
    rows: Vec<u32>,
    places: Vec<u32>,
    /// The candidates' entries, row by row.
    block: Vec<f64>,
    /// The columns of the present node: the unknown of each, and its run of `terms`.
    columns: Vec<(u32, std::ops::Range<usize>)>,
    terms: Vec<(u32, f64)>,
}

/// `border` holds B'.
pub fn basis(
    border: &SparseMatrix,
    order: &[u32],
    tree: Tree,
    scales: &[f64],
) -> Result<NullBasis> {
    let row_factor = |row| {
        1.0 / border
            .entries(row)
            .fold(f64::MIN_POSITIVE, |most, (at, it)| most.max(it.abs() * scales[at]))
    };
    let mut tournament = Tournament {
        border: border.transposed(),
        scales,
        row_factors: (0..border.column_count()).map(row_factor).collect(),
        rows: Vec::new(),
        places: vec![NONE; border.column_count()],
        block: Vec::new(),
        columns: Vec::new(),
        terms: Vec::new(),
    };
    let positions = crate::sparse::ordering::positions_in(order, border.row_count());
    let mut matrix = SparseMatrix::with_no_columns(border.row_count());
    let (mut owners, mut starts) = (Vec::with_capacity(order.len()), vec![0]);
    let mut waiting: Vec<Vec<u32>> = Vec::new();
    for node in 0..tree.node_count() {
        let mut candidates = order[tree.span(node)].to_vec();
        candidates.extend(waiting.drain(waiting.len() - tree.child_count(node)..).flatten());
        waiting.push(tournament.reduce(candidates));
        // The node's own unknowns keep their order, and come before its children's hubs.
        let own = tree.span(node).start as u32;
        tournament.columns.sort_by_key(|column| positions[column.0 as usize].wrapping_sub(own));
        for (owner, terms) in tournament.columns.drain(..) {
            matrix.push_column(&mut tournament.terms[terms]);
            owners.push(owner);
        }
        tournament.terms.clear();
        starts.push(owners.len() as u32);
    }
    if owners.len() + border.column_count() != order.len() {
        return Err(dependent_row());
    }
    Ok(NullBasis { matrix, owners, tree: Some(tree.with_starts(starts)) })
}

impl Tournament<'_> {
    /// Plays rounds among neighbours in the list until one match has seen all that are left.
    fn reduce(&mut self, mut candidates: Vec<u32>) -> Vec<u32> {
        loop {
            let (mut hubs, mut first, mut matches) = (Vec::new(), 0, 0);
            for (at, &candidate) in candidates.iter().enumerate() {
                for &row in self.border.column(candidate as usize).0 {
                    if self.places[row as usize] == NONE {
                        self.places[row as usize] = self.rows.len() as u32;
                        self.rows.push(row);
                    }
                }
                if at + 1 - first >= 2 * self.rows.len() || at + 1 == candidates.len() {
                    self.play(&candidates[first..=at], &mut hubs);
                    (first, matches) = (at + 1, matches + 1);
                }
            }
            if matches <= 1 {
                return hubs;
            }
            candidates = hubs;
        }
    }

    /// Appends the winners to `hubs`, and makes a column of each other candidate.
    fn play(&mut self, candidates: &[u32], hubs: &mut Vec<u32>) {
        let width = candidates.len();
        self.block.clear();
        self.block.resize(self.rows.len() * width, 0.0);
        for (column, &unknown) in candidates.iter().enumerate() {
            for (row, value) in self.border.entries(unknown as usize) {
                self.block[self.places[row] as usize * width + column] =
                    value * self.scales[unknown as usize] * self.row_factors[row];
            }
        }
        self.rows.drain(..).for_each(|row| self.places[row as usize] = NONE);
        let pivots = reduce_rows(&mut self.block, width);
        for (column, &unknown) in candidates.iter().enumerate() {
            if pivots.iter().any(|pivot| pivot.1 == column) {
                hubs.push(unknown);
                continue;
            }
            let start = self.terms.len();
            self.terms.push((unknown, 1.0));
            for &(row, hub) in &pivots {
                let (share, hub) = (self.block[row * width + column], candidates[hub]);
                let units = self.scales[hub as usize] / self.scales[unknown as usize];
                if share.abs() > f64::EPSILON {
                    self.terms.push((hub, -share * units));
                }
            }
            self.columns.push((unknown, start..self.terms.len()));
        }
    }
}

/// Brings `block` to reduced echelon form, and returns the row and the column of each pivot.
fn reduce_rows(block: &mut [f64], width: usize) -> Vec<(usize, usize)> {
    let largest = |row: &[f64]| row.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
    // Under its floor a row has cancelled. A pivot row's floor is infinite.
    let mut floors: Vec<f64> =
        block.chunks(width).map(|row| (CANCELLED * largest(row)).max(f64::MIN_POSITIVE)).collect();
    let (mut pivots, mut pivot_row) = (Vec::new(), Vec::new());
    loop {
        let sizes = block.chunks(width).map(largest).enumerate();
        let open = sizes.filter(|&(row, size)| size > floors[row]);
        let Some((row, size)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { return pivots };
        let entries = &block[row * width..][..width];
        // Among near equals the first wins, which is the node's own rather than a child's hub.
        let column = entries.iter().position(|it| it.abs() >= 0.7 * size).expect("one is largest");
        pivot_row.clear();
        pivot_row.extend(entries.iter().map(|entry| entry / entries[column]));
        for other in block.chunks_mut(width) {
            let factor = other[column];
            other.iter_mut().zip(&pivot_row).for_each(|(entry, it)| *entry -= factor * it);
        }
        block[row * width..][..width].copy_from_slice(&pivot_row);
        floors[row] = f64::INFINITY;
        pivots.push((row, column));
    }
}
