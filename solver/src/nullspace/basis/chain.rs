//! Howell's pairing: each nonzero of a row with the next one by number.

use super::{DisjointRows, Link};
use crate::sparse::NONE;

/// The paper's ε, against the row's largest entry: anything smaller is zero to rounding.
const NEGLIGIBLE: f64 = f64::EPSILON;

/// A link for every column but each row's last nonzero, in order.
pub fn pair(constraints: &DisjointRows) -> Vec<Link> {
    let DisjointRows { rows, weights, row_count, .. } = constraints;
    let mut largest = vec![0.0_f64; *row_count];
    for (&row, &weight) in rows.iter().zip(weights).filter(|(row, _)| **row != NONE) {
        largest[row as usize] = largest[row as usize].max(weight);
    }
    let mut next_nonzero = vec![NONE; *row_count];
    let mut links = Vec::with_capacity(rows.len());
    for (own, (&row, &weight)) in rows.iter().zip(weights).enumerate().rev() {
        let own = own as u32;
        if row == NONE || weight < NEGLIGIBLE * largest[row as usize] {
            links.push(Link { own, partner: NONE });
            continue;
        }
        let partner = std::mem::replace(&mut next_nonzero[row as usize], own);
        if partner != NONE {
            links.push(Link { own, partner });
        }
    }
    links.reverse();
    links
}
