//! Divides the reaction at each node among the facets that meet there.

use indexmap::IndexMap;

use crate::fem::{NodalLoads, Tensor, Vector};

/// A facet's index, and one of its nodes.
pub type FacetNode = [usize; 2];

/// Each round leaves about two thirds of what periodic partners differ by.
const MOST_ROUNDS: usize = 100;

pub struct Shares {
    loads: Vec<NodalLoads>,
    /// For each tied node: the reaction that is left, and the sum of its facets' claims on that.
    nodes: IndexMap<usize, (Vector, Tensor), rustc_hash::FxBuildHasher>,
    /// Each with its place in `nodes`.
    claims: Vec<(usize, FacetNode, Tensor)>,
}

impl Shares {
    pub fn new(facets: usize) -> Self {
        Self {
            loads: vec![NodalLoads::default(); facets],
            nodes: IndexMap::default(),
            claims: Vec::new(),
        }
    }

    /// A facet takes what it has `explained` of the `reaction` at the node of this `number`.
    pub fn add(
        &mut self,
        number: usize,
        reaction: Vector,
        at: FacetNode,
        explained: Vector,
        claim: Tensor,
    ) {
        let entry = self.nodes.entry(number);
        self.claims.push((entry.index(), at, claim));
        let (rest, claims) = entry.or_insert((reaction, Tensor::zeros()));
        (*rest, *claims) = (*rest - explained, *claims + claim);
        self.loads[at[0]][at[1]] = explained;
    }

    /// Shares the rest by the claims. Periodic `partners` get loads that are opposite but for their
    /// rotation, by alternating projections.
    pub fn settle(self, partners: &[([FacetNode; 2], Tensor)]) -> Vec<NodalLoads> {
        let Self { mut loads, mut nodes, claims } = self;
        for (_, sum) in nodes.values_mut() {
            // A component that is tied on no facet has no reaction.
            sum.set_diagonal(&sum.diagonal().map(|it| if it == 0.0 { sum.trace() } else { it }));
            *sum = (*sum / sum.trace()).try_inverse().unwrap_or_default() / sum.trace();
        }
        let mut node_of = vec![[0; 6]; if partners.is_empty() { 0 } else { loads.len() }];
        for &(node, [facet, at], claim) in &claims {
            loads[facet][at] += claim * (nodes[node].1 * nodes[node].0);
            node_of.get_mut(facet).into_iter().for_each(|own| own[at] = node);
        }
        let largest = partners
            .iter()
            .map(|(pair, _)| loads[pair[0][0]][pair[0][1]].amax())
            .fold(0.0, f64::max);
        for _ in 0..MOST_ROUNDS {
            let mut rests = vec![Vector::zeros(); nodes.len()];
            for (pair, rotation) in partners {
                let [here, there] = pair.map(|[facet, at]| loads[facet][at]);
                let excess = (here + rotation * there) / 2.0;
                for (&[facet, at], excess) in pair.iter().zip([excess, rotation.tr_mul(&excess)]) {
                    loads[facet][at] -= excess;
                    rests[node_of[facet][at]] += excess;
                }
            }
            // Only the nodes on the rim of a side are left after the first round.
            let is_open = |node: usize| rests[node].amax() > 1e-12 * largest;
            let mut open = claims.iter().filter(|it| is_open(it.0)).peekable();
            if open.peek().is_none() {
                break;
            }
            open.for_each(|&(node, [facet, at], claim)| {
                loads[facet][at] += claim * (nodes[node].1 * rests[node])
            });
        }
        loads
    }
}
