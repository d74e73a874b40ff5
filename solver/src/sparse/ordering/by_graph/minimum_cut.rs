//! The lightest vertex separator within a band of the graph, from a maximum flow.
//!
//! Each vertex becomes an entry and an exit, joined by an arc as wide as its weight.

use std::ops::Range;

use super::graph::Graph;
use super::separator::BETWEEN;
use crate::sparse::NONE;
use crate::sparse::ordering::{grouped, positions_in};

const UNLIMITED: u32 = u32::MAX / 2;

/// New `parts` that differ only in `band`, which holds the present separator.
/// Of the lightest separators, these two are the nearest to side 0 and to side 1.
pub fn lightest(graph: &Graph, parts: &[u8], band: &[u32]) -> [Vec<u8>; 2] {
    let places = positions_in(band, graph.count());
    let sides = [2 * band.len(), 2 * band.len() + 1];
    let mut arcs = Vec::new();
    for (entry, &vertex) in (0..).step_by(2).zip(band) {
        let (exit, mut touches) = (entry + 1, [false; 2]);
        arcs.push((entry, exit, graph.weights[vertex as usize]));
        for &other in graph.of(vertex) {
            match places[other as usize] {
                NONE => touches[parts[other as usize] as usize] = true,
                other => arcs.push((exit, 2 * other, UNLIMITED)),
            }
        }
        arcs.extend(touches[0].then_some((sides[0] as u32, entry, UNLIMITED)));
        arcs.extend(touches[1].then_some((exit, sides[1] as u32, UNLIMITED)));
    }
    let mut network = Network::new(sides[1] + 1, &arcs);
    while network.add_shortest_paths(sides[0], sides[1]) {}
    [0, 1].map(|side| {
        let (distances, mut parts) = (network.distances(sides[side], side == 1), parts.to_vec());
        for (&vertex, ends) in band.iter().zip(distances.chunks(2)) {
            parts[vertex as usize] = match (ends[side] != NONE, ends[1 - side] != NONE) {
                (_, true) => side as u8,
                (true, false) => BETWEEN,
                (false, false) => 1 - side as u8,
            };
        }
        parts
    })
}

struct Link {
    to: u32,
    /// How much more it can carry.
    room: u32,
    reverse: u32,
}

/// Each arc is a link, and so is its reverse, whose room is the arc's flow.
struct Network {
    starts: Vec<u32>,
    links: Vec<Link>,
}

impl Network {
    fn new(nodes: usize, arcs: &[(u32, u32, u32)]) -> Self {
        let tails: Vec<u32> = arcs.iter().flat_map(|&(from, to, _)| [from, to]).collect();
        let (order, starts) = grouped(nodes, &tails);
        let places = positions_in(&order, order.len());
        let link = |&end: &u32| Link {
            to: tails[end as usize ^ 1],
            room: if end % 2 == 0 { arcs[end as usize / 2].2 } else { 0 },
            reverse: places[end as usize ^ 1],
        };
        Self { starts, links: order.iter().map(link).collect() }
    }

    fn span(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// Over links that have room: from `start`, or if `backward` to it. `NONE` where none leads.
    fn distances(&self, start: usize, backward: bool) -> Vec<u32> {
        let (mut distances, mut queue, mut next) =
            (vec![NONE; self.starts.len() - 1], vec![start], 0);
        distances[start] = 0;
        while let Some(&node) = queue.get(next) {
            for link in &self.links[self.span(node)] {
                let room =
                    if backward { self.links[link.reverse as usize].room } else { link.room };
                if room > 0 && distances[link.to as usize] == NONE {
                    distances[link.to as usize] = distances[node] + 1;
                    queue.push(link.to as usize);
                }
            }
            next += 1;
        }
        distances
    }

    /// A phase of Dinic's method, in which any link to the sink may end a path. False if there is none.
    fn add_shortest_paths(&mut self, source: usize, sink: usize) -> bool {
        let mut distances = self.distances(source, false);
        if distances[sink] == NONE {
            return false;
        }
        let (mut untried, mut path) = (self.starts.clone(), Vec::<usize>::new());
        loop {
            let node = path.last().map_or(source, |&link| self.links[link].to as usize);
            if node == sink {
                let flow = path.iter().map(|&link| self.links[link].room).min().unwrap_or(0);
                for link in path.drain(..) {
                    let reverse = self.links[link].reverse as usize;
                    self.links[link].room -= flow;
                    self.links[reverse].room += flow;
                }
                continue;
            }
            let leads_on = |&link: &usize| {
                let Link { to, room, .. } = self.links[link];
                room > 0 && (distances[to as usize] == distances[node] + 1 || to as usize == sink)
            };
            if let Some(link) = (untried[node] as usize..self.span(node).end).find(leads_on) {
                untried[node] = link as u32;
                path.push(link);
            } else if path.pop().is_some() {
                distances[node] = NONE;
            } else {
                return true;
            }
        }
    }
}
