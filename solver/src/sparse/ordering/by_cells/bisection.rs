//! Halves a set of cells again and again by straight cuts.
//!
//! A cell goes below a cut if any corner does. The halves then meet along a nearly shortest path of
//! edges, where sorting cells by their centres would leave a zigzag.

use std::f32::consts::FRAC_1_SQRT_2;

use rayon::prelude::*;

use crate::sparse::Cells;

/// Sets this large try several directions on a sample, and split on two threads.
const LARGE_SET: usize = 4096;
const SAMPLE: usize = 512;
const NORMALS: [[f32; 2]; 4] =
    [[1.0, 0.0], [0.0, 1.0], [FRAC_1_SQRT_2, FRAC_1_SQRT_2], [FRAC_1_SQRT_2, -FRAC_1_SQRT_2]];
/// A slanted cut must beat the sample's noise, and leaves shapes that small sets cut less well.
const SLANT_PENALTY: f32 = 1.25;
/// A cut moves down by this share of a cell, so that rounding does not part a row of a grid.
const CLEARANCE: f32 = 0.02;

/// A cell, with the lower left corner of its bounding box.
#[derive(Clone, Copy)]
pub struct Site {
    pub at: [f32; 2],
    pub cell: u32,
}

impl Site {
    pub fn along(&self, direction: [f32; 2]) -> f32 {
        self.at[0] * direction[0] + self.at[1] * direction[1]
    }
}

/// A set of cells: a run of the sites, which ends at `end`.
pub struct CellSet {
    pub end: u32,
    /// The normal of the cut that halves it. A leaf has none.
    pub normal: Option<[f32; 2]>,
}

/// The sites in their final order, and the regions in postorder.
pub fn bisect(cells: &Cells, leaf_cells: usize) -> (Vec<Site>, Vec<CellSet>) {
    let site = |cell: u32| Site {
        at: [cells.span(cell, NORMALS[0])[0], cells.span(cell, NORMALS[1])[0]],
        cell,
    };
    let mut sites: Vec<Site> = (0..cells.corners.len() as u32).into_par_iter().map(site).collect();
    let mut regions = Vec::new();
    let bisector = Bisector { cells, leaf_cells };
    let aspect = bisector.aspect(&sites);
    bisector.halve(&mut sites, 0, aspect, &mut regions);
    (sites, regions)
}

struct Bisector<'a> {
    cells: &'a Cells,
    leaf_cells: usize,
}

impl Bisector<'_> {
    /// `aspect` is the width over the height of a typical cell nearby.
    fn halve(&self, sites: &mut [Site], start: usize, aspect: f32, regions: &mut Vec<CellSet>) {
        let end = (start + sites.len()) as u32;
        if sites.len() <= self.leaf_cells {
            return regions.push(CellSet { end, normal: None });
        }
        let is_large = sites.len() >= LARGE_SET;
        let aspect = if is_large { self.aspect(sites) } else { aspect };
        let (normal, offset) =
            if is_large { self.sampled_cut(sites) } else { axis_cut(sites, aspect) };
        let middle = match normal {
            [_, 0.0] => split(sites, offset, |site| site.at[0]),
            [0.0, _] => split(sites, offset, |site| site.at[1]),
            _ => split(sites, offset, |site| self.cells.span(site.cell, normal)[0]),
        };
        let (low, high) = sites.split_at_mut(middle);
        if is_large {
            let mut later = Vec::new();
            rayon::join(
                || self.halve(low, start, aspect, regions),
                || self.halve(high, start + middle, aspect, &mut later),
            );
            regions.append(&mut later);
        } else {
            self.halve(low, start, aspect, regions);
            self.halve(high, start + middle, aspect, regions);
        }
        regions.push(CellSet { end, normal: Some(normal) });
    }

    fn aspect(&self, sites: &[Site]) -> f32 {
        let extent =
            |site: Site, axis: usize| self.cells.span(site.cell, NORMALS[axis])[1] - site.at[axis];
        let extents = sample(sites, 64).map(|site| [extent(site, 0), extent(site, 1)]);
        let shares =
            extents.map(|[width, height]| [width, height].map(|side| side / (width + height)));
        let [width, height] =
            shares.fold([0.0; 2], |sum, share| [sum[0] + share[0], sum[1] + share[1]]);
        width / height
    }

    /// The median cut that crosses the fewest cells, judged by the sample's middle quarter.
    fn sampled_cut(&self, sites: &[Site]) -> ([f32; 2], f32) {
        let sampled: Vec<Site> = sample(sites, SAMPLE).collect();
        let cuts = NORMALS.map(|normal| {
            let mut spans: Vec<_> =
                sampled.iter().map(|site| self.cells.span(site.cell, normal)).collect();
            let by_start = |a: &[f32; 2], b: &[f32; 2]| a[0].total_cmp(&b[0]);
            let (_, &mut [low, _], above) = spans.select_nth_unstable_by(3 * SAMPLE / 8, by_start);
            let (band, &mut [high, _], _) = above.select_nth_unstable_by(SAMPLE / 4, by_start);
            let thickness: f32 = band.iter().map(|[start, end]| end - start).sum();
            let penalty = if normal.contains(&0.0) { 1.0 } else { SLANT_PENALTY };
            let [start, end] = *band.select_nth_unstable_by(SAMPLE / 8, by_start).1;
            (thickness * penalty / (high - low), normal, start - CLEARANCE * (end - start))
        });
        let best =
            cuts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are directions");
        (best.1, best.2)
    }
}

/// Evenly spread picks that no row length of a grid falls in step with.
fn sample(sites: &[Site], count: usize) -> impl Iterator<Item = Site> {
    const GOLDEN_FRACTION: u32 = 0x9E37_79B9;
    let picks = 0..if sites.is_empty() { 0 } else { count as u32 };
    picks.map(|pick| {
        sites[((pick.wrapping_mul(GOLDEN_FRACTION) as u64 * sites.len() as u64) >> 32) as usize]
    })
}

/// The cut through the mean, across the axis along which the set spans more cells.
fn axis_cut(sites: &[Site], aspect: f32) -> ([f32; 2], f32) {
    let first = sites[0].at;
    let mut sums = [0.0_f32; 4];
    for site in sites {
        let [x, y] = [site.at[0] - first[0], site.at[1] - first[1]];
        sums = [sums[0] + x, sums[1] + y, sums[2] + x * x, sums[3] + y * y];
    }
    let [x, y, xx, yy] = sums.map(|sum| sum / sites.len() as f32);
    if xx - x * x >= (yy - y * y) * aspect * aspect {
        (NORMALS[0], first[0] + x)
    } else {
        (NORMALS[1], first[1] + y)
    }
}

/// Moves the sites below the cut to the front and counts them. A lopsided cut moves to the median.
fn split(sites: &mut [Site], offset: f32, key: impl Fn(&Site) -> f32 + Copy) -> usize {
    let count = sites.len();
    let is_fair = |below: usize, parts: usize| below.min(count - below) * parts >= count;
    let below = partition(sites, offset, key);
    if is_fair(below, 3) {
        return below;
    }
    let median = key(sites.select_nth_unstable_by(count / 2, |a, b| key(a).total_cmp(&key(b))).1);
    let below = partition(&mut sites[..count / 2], median, key);
    if is_fair(below, 5) { below } else { count / 2 }
}

fn partition(sites: &mut [Site], offset: f32, key: impl Fn(&Site) -> f32) -> usize {
    let mut below = 0;
    for index in 0..sites.len() {
        // Swapping every site spares a branch that cannot be predicted.
        let is_below = key(&sites[index]) < offset;
        sites.swap(below, index);
        below += usize::from(is_below);
    }
    below
}
