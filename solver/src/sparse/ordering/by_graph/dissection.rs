//! Cuts a graph again and again, for as long as a cut saves more than it costs.

use super::amalgamation::amalgamate;
use super::graph::Graph;
use super::minimum_degree;
use super::region::Region;
use super::separator::BETWEEN;
use crate::sparse::ordering::grouped;
use crate::sparse::{NONE, Pool};

/// A region with fewer vertices is never cut.
const SMALLEST_CUT: usize = 800;
/// One with more always is, so that threads share the work and a leaf fits in cache.
const LARGEST_LEAF: usize = 8192;
/// Between the two, the halves are cut if the stakes of the whole were this high.
const WORTH_CUTTING: f64 = 30.0;

/// Some trees of fronts, in postorder.
#[derive(Default)]
pub struct Forest {
    pub vertices: Vec<u32>,
    /// How many vertices and how many children each node has.
    pub nodes: Vec<[u32; 2]>,
    pub roots: u32,
    /// A rough count for the factorization.
    pub flops: f64,
}

pub struct Dissection<'a> {
    pub whole: &'a Graph,
    /// Whether each vertex lacks a diagonal entry.
    pub waits: &'a [bool],
    pub places: Pool<Vec<u32>>,
}

impl Dissection<'_> {
    pub fn of_whole(&self) -> Forest {
        let region = Region::whole(self.whole);
        if region.vertices.len() < SMALLEST_CUT {
            return self.leaf(&region.vertices);
        }
        self.dissect(self.whole, region)
    }

    fn dissect(&self, graph: &Graph, mut region: Region) -> Forest {
        let Some(separator) = region.separate(graph) else { return self.leaf(&region.vertices) };
        let (stakes, own) = (separator.stakes(graph), separator.vertices_of(BETWEEN));
        let is_promising = stakes > WORTH_CUTTING || own.is_empty();
        let side = |side: u8| {
            let kept = separator.vertices_of(side);
            if kept.len() < if is_promising { SMALLEST_CUT } else { LARGEST_LEAF } {
                return self.leaf(&region.whole_numbers(&kept));
            }
            self.dissect(&graph.restricted(&kept), region.part(&kept))
        };
        let (mut forest, other) = rayon::join(|| side(0), || side(1));
        forest.nodes.extend(other.nodes);
        forest.nodes.push([own.len() as u32, forest.roots + other.roots]);
        forest.vertices.extend(other.vertices.into_iter().chain(region.whole_numbers(&own)));
        // As if the front's boundary were as large as its separator.
        let flops = forest.flops + other.flops + 7.0 / 3.0 * stakes * graph.links() as f64;
        Forest { roots: 1, flops, ..forest }
    }

    /// Orders `region` with no cut.
    pub fn leaf(&self, region: &[u32]) -> Forest {
        let (columns, column_of) = self.places.with(|places| {
            places.resize(self.whole.count(), NONE);
            minimum_degree::eliminate(self.whole, region, self.waits, places)
        });
        let fronts = amalgamate(&columns);
        let front_of: Vec<u32> =
            column_of.iter().map(|&it| fronts.front_of_column[it as usize]).collect();
        let (order, starts) = grouped(fronts.parents.len(), &front_of);
        let mut forest = Forest {
            vertices: order.iter().map(|&at| region[at as usize]).collect(),
            nodes: starts.windows(2).map(|span| [span[1] - span[0], 0]).collect(),
            roots: 0,
            flops: columns.iter().map(|column| column.flops()).sum(),
        };
        for parent in fronts.parents {
            *forest.nodes.get_mut(parent as usize).map_or(&mut forest.roots, |it| &mut it[1]) += 1;
        }
        forest
    }
}
