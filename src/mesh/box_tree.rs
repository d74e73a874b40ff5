//! A hierarchy of boxes that finds the few items near a point or a region.

use super::geometry::{Point, bounds};

/// The lowest and the highest corner.
pub type Bounds<const D: usize = 2> = [[f64; D]; 2];

const LEAF_SIZE: usize = 4;

pub struct BoxTree<const D: usize = 2> {
    items: Vec<u32>,
    /// From the leaves up: box `k` of a level holds boxes `2k` and `2k + 1` of the one before.
    levels: Vec<Vec<Bounds<D>>>,
}

impl<const D: usize> BoxTree<D> {
    /// A tree over `count` items, which must be at least one.
    ///
    /// It is built on one thread, so that parallel callers may wait for it behind a lock.
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds<D>) -> Self {
        let items = spatial_order(count, |item| {
            let [low, high] = bounds_of(item);
            std::array::from_fn::<_, D, _>(|axis| low[axis] + high[axis])
        });
        let leaf = |items: &[u32]| bounds(items.iter().flat_map(|&item| bounds_of(item as usize)));
        let mut levels: Vec<Vec<Bounds<D>>> = vec![items.chunks(LEAF_SIZE).map(leaf).collect()];
        while let Some(below) = levels.last().filter(|level| level.len() > 1) {
            let merge = |pair: &[Bounds<D>]| bounds(pair.as_flattened().iter().copied());
            levels.push(below.chunks(2).map(merge).collect());
        }
        Self { items, levels }
    }

    /// Offers `test` every item whose box meets `region`, and some near it, until one passes.
    pub fn find<T>(
        &self,
        region: Bounds<D>,
        mut test: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        self.find_below(self.levels.len() - 1, 0, &region, &mut test)
    }

    /// Visits every item whose box meets `region`, and some near it.
    pub fn visit(&self, region: Bounds<D>, mut visit: impl FnMut(usize)) {
        self.find(region, |item| {
            visit(item);
            None::<()>
        });
    }

    fn find_below<T>(
        &self,
        level: usize,
        node: usize,
        region: &Bounds<D>,
        test: &mut impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let [low, high] = self.levels[level].get(node)?;
        if (0..D).any(|axis| low[axis] > region[1][axis] || high[axis] < region[0][axis]) {
            return None;
        }
        if level == 0 {
            return self.leaf(node).find_map(test);
        }
        self.find_below(level - 1, 2 * node, region, test)
            .or_else(|| self.find_below(level - 1, 2 * node + 1, region, test))
    }

    /// The least `cost` of any item. No cost may be under the distance from `point` to its item.
    pub fn minimum(&self, point: [f64; D], cost: impl Fn(usize) -> f64) -> f64 {
        self.minimum_below(self.levels.len() - 1, 0, point, &cost, f64::INFINITY)
    }

    fn minimum_below(
        &self,
        level: usize,
        node: usize,
        point: [f64; D],
        cost: &impl Fn(usize) -> f64,
        mut least: f64,
    ) -> f64 {
        if level == 0 {
            return self.leaf(node).map(cost).fold(least, f64::min);
        }
        let mut children = [2 * node, 2 * node + 1].map(|child| {
            let found = self.levels[level - 1].get(child);
            (found.map_or(f64::INFINITY, |bounds| squared_gap(bounds, point)), child)
        });
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (squared_gap, child) in children {
            if squared_gap < least * least {
                least = self.minimum_below(level - 1, child, point, cost, least);
            }
        }
        least
    }

    fn leaf(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.items[node * LEAF_SIZE..].iter().take(LEAF_SIZE).map(|&item| item as usize)
    }
}

/// The box around a segment, with a margin on every side.
pub fn padded(ends: [Point; 2], margin: f64) -> Bounds {
    let [low, high] = bounds(ends);
    [low.map(|value| value - margin), high.map(|value| value + margin)]
}

fn squared_gap<const D: usize>([low, high]: &Bounds<D>, point: [f64; D]) -> f64 {
    let gap = |axis: usize| (low[axis] - point[axis]).max(point[axis] - high[axis]).max(0.0);
    (0..D).map(|axis| gap(axis) * gap(axis)).sum()
}

/// The numbers `0..count` along a Z-shaped curve, so that neighbours in the list lie close.
pub fn spatial_order<const D: usize>(
    count: usize,
    position: impl Fn(usize) -> [f64; D],
) -> Vec<u32> {
    let [low, high] = bounds((0..count).map(&position));
    let widest = (0..D).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
    let scale = ((1u64 << (64 / D)) - 1) as f64 / widest;
    let keyed = |item: usize| {
        let point = position(item);
        let bits =
            |axis: usize| spread_bits::<D>(((point[axis] - low[axis]) * scale) as u32) << axis;
        ((0..D).map(bits).sum(), item as u32)
    };
    let mut keys: Vec<(u64, u32)> = (0..count).map(keyed).collect();
    keys.sort_unstable_by_key(|key| key.0);
    keys.iter().map(|key| key.1).collect()
}

/// Moves bit `k` to place `D k`.
fn spread_bits<const D: usize>(value: u32) -> u64 {
    let mut bits = u64::from(value);
    for run in [16, 8, 4, 2, 1] {
        // The mask has `run` ones in every `D * run` bits.
        let mask = (0..64).step_by(D * run).fold(0, |mask, at| mask | ((1u64 << run) - 1) << at);
        bits = (bits | bits << (run * (D - 1))) & mask;
    }
    bits
}
