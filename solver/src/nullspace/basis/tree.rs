//! The tree pairing: chains within each node of the elimination tree, and hubs between nodes.
//!
//! A column only pairs unknowns of one subtree and is ordered with that subtree's root, so the
//! tree that separates A separates Z'AZ too. No path between two large entries leads through a
//! small one, which keeps Z well conditioned.

use super::{DisjointRows, Link};
use crate::sparse::NONE;
use crate::sparse::ordering::Tree;

/// Entries within this ratio count as equally large.
const ALIKE: f64 = 10.0;
/// A hub with this many partners retires, however large, before its row of Z grows dense.
const MOST_PARTNERS: u32 = 64;

/// The unknown through which a subtree's entries of one row are paired with the rest.
#[derive(Clone, Copy)]
struct Hub {
    row: u32,
    column: u32,
    /// The largest weight in the subtree.
    peak: f64,
    partners: u32,
}

/// A link for every column but one of each row, in the order of the tree that is returned.
pub fn pair(constraints: &DisjointRows, tree: Tree) -> (Vec<Link>, Tree) {
    let DisjointRows { rows, weights, .. } = constraints;
    let mut pairing = Pairing { weights, partners: vec![NONE; rows.len()], chain_ends: Vec::new() };
    let (mut links, mut starts) = (Vec::with_capacity(rows.len()), vec![0]);
    // The hubs of the subtrees that wait for their parent, and where each subtree's begin.
    let (mut hubs, mut hub_starts) = (Vec::<Hub>::new(), Vec::new());
    let (mut members, mut from_children) = (Vec::new(), Vec::new());
    for node in 0..tree.node_count() {
        let first_child = hub_starts.len() - tree.child_count(node);
        let first_hub = hub_starts.get(first_child).copied().unwrap_or(hubs.len());
        hub_starts.truncate(first_child);
        hub_starts.push(first_hub);
        from_children.clear();
        from_children.extend(hubs.drain(first_hub..));
        from_children.sort_by_key(|hub| hub.row);
        let own = tree.span(node).map(|column| column as u32);
        members.clear();
        members.extend(own.clone().filter(|&column| rows[column as usize] != NONE));
        members.sort_by_key(|&column| rows[column as usize]);

        let (mut members, mut children) = (&members[..], &from_children[..]);
        while let Some(row) = [
            members.first().map(|&column| rows[column as usize]),
            children.first().map(|hub| hub.row),
        ]
        .into_iter()
        .flatten()
        .min()
        {
            let (row_members, row_children);
            (row_members, members) =
                members.split_at(members.partition_point(|&column| rows[column as usize] == row));
            (row_children, children) =
                children.split_at(children.partition_point(|hub| hub.row == row));
            hubs.push(pairing.join(row, row_members, row_children));
        }

        for own in own.chain(from_children.iter().map(|hub| hub.column)) {
            let partner = pairing.partners[own as usize];
            if partner != NONE || rows[own as usize] == NONE {
                links.push(Link { own, partner });
            }
        }
        starts.push(links.len() as u32);
    }
    (links, tree.with_starts(starts))
}

struct Pairing<'a> {
    weights: &'a [f64],
    partners: Vec<u32>,
    /// Scratch for [`Self::chain`]: the latest column of each decade, with the decade's top.
    chain_ends: Vec<(u32, f64)>,
}

impl Pairing<'_> {
    /// Pairs one row's `members` of a node and its children's hubs, all but the new hub.
    fn join(&mut self, row: u32, members: &[u32], children: &[Hub]) -> Hub {
        let weights = self.weights;
        let weight = |column: u32| weights[column as usize];
        let largest =
            (0..members.len()).max_by(|&a, &b| weight(members[a]).total_cmp(&weight(members[b])));
        let own = largest.map(|largest| {
            // At the end of the chain a hub has one partner fewer, and Z'AZ is sparser.
            let (peak, last) = (weight(members[largest]), members.len() - 1);
            let at = if 2.0 * weight(members[last]) >= peak { last } else { largest };
            let column = members[at];
            self.chain(column, members[..at].iter().rev());
            self.chain(column, members[at + 1..].iter());
            Hub { row, column, peak, partners: 0 }
        });

        // The node's own hub is preferred. If it is small or missing, a child's takes its place.
        let candidates = || own.iter().chain(children);
        let in_service = || candidates().filter(|hub| hub.partners < MOST_PARTNERS);
        let peak = in_service().fold(0.0, |peak: f64, hub| peak.max(hub.peak));
        let large_enough = in_service().filter(|hub| weight(hub.column) * ALIKE >= peak);
        let mut hub = *large_enough
            .min_by_key(|hub| hub.partners)
            .or_else(|| candidates().min_by_key(|hub| hub.partners))
            .expect("the row has a member or a child here");
        hub.peak = hub.peak.max(peak);
        for other in candidates().filter(|other| other.column != hub.column) {
            self.partners[other.column as usize] = hub.column;
            hub.partners += 1;
        }
        hub
    }

    /// Pairs each column with the nearest one towards `hub` whose weight is in the same decade
    /// below the hub's, or a higher one. Small entries so hang off the chain, in chains of their own.
    fn chain<'a>(&mut self, hub: u32, outwards: impl Iterator<Item = &'a u32>) {
        self.chain_ends.clear();
        self.chain_ends.push((hub, self.weights[hub as usize]));
        for &column in outwards {
            let weight = self.weights[column as usize];
            while self.chain_ends.len() > 1 && self.chain_ends[self.chain_ends.len() - 1].1 < weight
            {
                self.chain_ends.pop();
            }
            let last = self.chain_ends.len() - 1;
            let (partner, mut top) = self.chain_ends[last];
            self.partners[column as usize] = partner;
            if weight * ALIKE >= top {
                self.chain_ends[last].0 = column;
                continue;
            }
            while weight * ALIKE < top {
                top /= ALIKE;
            }
            self.chain_ends.push((column, top));
        }
    }
}
