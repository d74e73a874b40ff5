//! Nested dissection from cells: each unknown goes to the lowest region that holds all its cells.

mod bisection;

use rayon::prelude::*;

use self::bisection::{CellSet, Site, bisect};
use super::{Ordering, Tree, grouped, positions_in};
use crate::sparse::{Cells, NONE};

/// The most unknowns, its share of the separators included, that a leaf is meant to hold.
const LEAF_UNKNOWNS: usize = 16;

/// Orders the unknowns `0..stages.len()`. Within a node they go by stage, and then along the cut.
/// Unknowns in no cell go last, in a root of their own.
pub fn by_cells(cells: &Cells, stages: &[u8]) -> Ordering {
    let count = stages.len();
    let leaf_cells = (LEAF_UNKNOWNS * cells.corners.len() / count.max(1)).max(2);
    let (sites, regions) = bisect(cells, leaf_cells);
    let ((parents, leaves), reaches) =
        rayon::join(|| link(&regions), || reaches(cells, &sites, count));

    let node_of = |&[first, last]: &[u32; 2]| {
        let Some(&(mut node)) = leaves.get(first as usize) else { return regions.len() as u32 };
        while regions[node as usize].end <= last {
            node = parents[node as usize];
        }
        node
    };
    let nodes: Vec<u32> = reaches.par_iter().map(node_of).collect();
    let (mut order, starts) = grouped(parents.len(), &nodes);

    let tree = Tree::new(parents, starts);
    let members = tree.split_by_node(&mut order).into_par_iter().zip(&regions);
    members.for_each_init(Vec::new, |keyed, (members, region)| {
        let Some([x, y]) = region.normal else {
            return members.sort_by_key(|&unknown| stages[unknown as usize]);
        };
        keyed.clear();
        keyed.extend(members.iter().map(|&unknown| {
            let [first, last] =
                reaches[unknown as usize].map(|site| sites[site as usize].along([-y, x]));
            (stages[unknown as usize], first + last, unknown)
        }));
        keyed.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        members.iter_mut().zip(keyed).for_each(|(member, key)| *member = key.2);
    });
    Ordering { order, tree }
}

/// Each region's parent, with one more root on top, and the leaf of each site.
fn link(regions: &[CellSet]) -> (Vec<u32>, Vec<u32>) {
    let mut parents = vec![regions.len() as u32; regions.len()];
    let (mut leaves, mut orphans) = (Vec::new(), Vec::new());
    for (node, region) in regions.iter().enumerate() {
        if region.normal.is_some() {
            orphans.drain(orphans.len() - 2..).for_each(|child| parents[child] = node as u32);
        } else {
            leaves.resize(region.end as usize, node as u32);
        }
        orphans.push(node);
    }
    parents.push(NONE);
    (parents, leaves)
}

/// The first and the last site whose cell holds each unknown.
fn reaches(cells: &Cells, sites: &[Site], count: usize) -> Vec<[u32; 2]> {
    let order: Vec<u32> = sites.iter().map(|site| site.cell).collect();
    let mut reaches = vec![[NONE, 0]; count];
    for (cell, site) in positions_in(&order, order.len()).into_iter().enumerate() {
        for &unknown in cells.unknowns_of(cell) {
            if let Some([first, last]) = reaches.get_mut(unknown as usize) {
                (*first, *last) = (site.min(*first), site.max(*last));
            }
        }
    }
    reaches
}
