//! A vertex separator, improved by one-sided passes in the manner of Fiduccia and Mattheyses, and
//! by minimum cuts.

use super::graph::Graph;
use super::minimum_cut;

/// The part of the vertices in the separator. The two sides are 0 and 1.
pub const BETWEEN: u8 = 2;
const MOST_PASSES: usize = 12;
/// No side shrinks under one part in this many of the other.
const MOST_IMBALANCE: u64 = 5;
const BUCKETS: usize = 256;
/// The bucket of a move that changes nothing.
const NEUTRAL: u32 = 16;
/// A minimum cut is sought among this many times the separator's weight on either side.
const BAND: u64 = 2;

pub struct Separator {
    parts: Vec<u8>,
    /// Of the three parts.
    pub weights: [u64; 3],
    members: Vec<u32>,
}

/// Separator vertices by what their move would cost. A cost only falls, so stale entries come late.
struct Moves {
    /// The weight of each one's neighbours on the side that is giving way.
    pulls: Vec<u32>,
    buckets: Vec<Vec<u32>>,
    cheapest: usize,
}

impl Moves {
    #[inline(always)]
    fn offer(&mut self, vertex: u32, pull: u32, weight: u32) {
        self.pulls[vertex as usize] = pull;
        let bucket = ((pull + NEUTRAL).saturating_sub(weight) as usize).min(BUCKETS - 1);
        self.buckets[bucket].push(vertex);
        self.cheapest = self.cheapest.min(bucket);
    }

    fn take(&mut self) -> Option<u32> {
        loop {
            match self.buckets.get_mut(self.cheapest)?.pop() {
                None => self.cheapest += 1,
                vertex => return vertex,
            }
        }
    }
}

impl Separator {
    /// The vertices of side 0 that touch side 1.
    pub fn between(graph: &Graph, mut parts: Vec<u8>) -> Self {
        for vertex in 0..graph.count() {
            let crossings = || graph.of(vertex as u32).iter().map(|&other| parts[other as usize]);
            if parts[vertex] == 0 && crossings().fold(0, |all, part| all | part) & 1 == 1 {
                parts[vertex] = BETWEEN;
            }
        }
        Self::new(graph, parts)
    }

    fn new(graph: &Graph, parts: Vec<u8>) -> Self {
        let (mut weights, mut members) = ([0; 3], Vec::new());
        for ((vertex, &part), &weight) in (0..).zip(&parts).zip(&graph.weights) {
            weights[part as usize] += u64::from(weight);
            members.extend((part == BETWEEN).then_some(vertex));
        }
        Self { parts, weights, members }
    }

    pub fn vertices_of(&self, part: u8) -> Vec<u32> {
        (0..self.parts.len() as u32).filter(|&at| self.parts[at as usize] == part).collect()
    }

    /// The work of factoring around this separator, against that of looking for it.
    pub fn stakes(&self, graph: &Graph) -> f64 {
        (self.weights[BETWEEN as usize] as f64).powi(3) / graph.links().max(1) as f64
    }

    /// The less the better.
    pub fn ratio(&self) -> f64 {
        let [left, right, between] = self.weights.map(|weight| weight as f64);
        (between + 1.0) / (left * right)
    }

    pub fn or_better(self, other: Self) -> Self {
        if other.ratio() < self.ratio() { other } else { self }
    }

    /// The lightest separator nearby, and then once more from there if that has gained.
    pub fn thinned(self, graph: &Graph) -> Self {
        let nearby = |present: Self| {
            let found = minimum_cut::lightest(graph, &present.parts, &present.band(graph));
            found.into_iter().map(|parts| Self::new(graph, parts)).fold(present, Self::or_better)
        };
        let (before, thinner) = (self.ratio(), nearby(self));
        if thinner.ratio() < 0.995 * before { nearby(thinner) } else { thinner }
    }

    /// The separator and the vertices nearest to it, which leave most of either side out.
    fn band(&self, graph: &Graph) -> Vec<u32> {
        let [left, right, between] = self.weights;
        let mut room = [left, right, 0].map(|side| (side * 3 / 10).min(BAND * between));
        let (mut band, mut is_taken, mut next) =
            (self.members.clone(), vec![false; graph.count()], 0);
        while let Some(&vertex) = band.get(next) {
            for &other in graph.of(vertex) {
                let room = &mut room[self.parts[other as usize] as usize];
                if *room > 0 && !std::mem::replace(&mut is_taken[other as usize], true) {
                    *room = room.saturating_sub(graph.weights[other as usize].into());
                    band.push(other);
                }
            }
            next += 1;
        }
        band
    }

    /// A pass gives up after `patience` times as many moves as the separator has vertices.
    pub fn improve(&mut self, graph: &Graph, patience: f64) {
        let buckets = vec![Vec::new(); BUCKETS];
        let mut moves = Moves { pulls: vec![0; graph.count()], buckets, cheapest: BUCKETS };
        let mut ratios = [f64::INFINITY, f64::INFINITY];
        for pass in 0..MOST_PASSES {
            let patience = 16 + (patience * self.members.len() as f64) as usize;
            self.grow(graph, (pass % 2) as u8, patience, &mut moves);
            if self.ratio() > 0.99 * std::mem::replace(&mut ratios[pass % 2], self.ratio()) {
                return;
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, graph: &Graph, vertex: u32, part: u8) {
        let before = std::mem::replace(&mut self.parts[vertex as usize], part);
        self.weights[before as usize] -= u64::from(graph.weights[vertex as usize]);
        self.weights[part as usize] += u64::from(graph.weights[vertex as usize]);
    }

    /// Moves separator vertices to `side`, which pulls their neighbours from the other side into
    /// the separator, and then goes back to the best state on the way.
    fn grow(&mut self, graph: &Graph, side: u8, patience: usize, moves: &mut Moves) {
        let (other_side, weight) = (1 - side, |vertex: u32| graph.weights[vertex as usize]);
        moves.buckets.iter_mut().for_each(Vec::clear);
        for &vertex in &self.members {
            let pull =
                |&other: &u32| weight(other) * u32::from(self.parts[other as usize] == other_side);
            moves.offer(vertex, graph.of(vertex).iter().map(pull).sum(), weight(vertex));
        }
        let mut moved = Vec::new();
        let (mut best, mut kept) = (self.ratio(), (0, self.members.len()));
        while let Some(vertex) = moves.take() {
            if self.parts[vertex as usize] != BETWEEN {
                continue;
            }
            self.put(graph, vertex, side);
            moved.push(vertex);
            let pulls = moves.pulls[vertex as usize] > 0;
            for &pulled in graph.of(vertex).iter().take_while(|_| pulls) {
                if self.parts[pulled as usize] != other_side {
                    continue;
                }
                self.put(graph, pulled, BETWEEN);
                self.members.push(pulled);
                let mut pull = 0;
                for &next in graph.of(pulled) {
                    let part = self.parts[next as usize];
                    pull += weight(next) * u32::from(part == other_side);
                    if part == BETWEEN {
                        moves.offer(
                            next,
                            moves.pulls[next as usize] - weight(pulled),
                            weight(next),
                        );
                    }
                }
                moves.offer(pulled, pull, weight(pulled));
            }
            let [growing, shrinking] = [side, other_side].map(|side| self.weights[side as usize]);
            if growing > MOST_IMBALANCE * shrinking || moved.len() > kept.0 + patience {
                break;
            }
            if self.ratio() < best {
                (best, kept) = (self.ratio(), (moved.len(), self.members.len()));
            }
        }
        moved[kept.0..].iter().for_each(|&vertex| self.put(graph, vertex, BETWEEN));
        let unpulled = self.members.split_off(kept.1);
        unpulled.into_iter().for_each(|vertex| self.put(graph, vertex, other_side));
        self.members.retain(|&vertex| self.parts[vertex as usize] == BETWEEN);
    }
}
