//! Covers the part of a domain that has the full size with copies of the patch.
//!
//! Deep inside, the patch's triangles are Delaunay already and are used as they are. Only the
//! points near the boundary go through a triangulation, which makes large meshes fast.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::patch::{Copied, PATCH, SHIFTS};
use crate::mesh::geometry::{Point, bounds, distance};
use crate::sparse::NONE;

/// The clearances, in edge lengths, from which a point is used, left unmoved, and ready-made.
const USED: f64 = 0.6;
const FIXED: f64 = 3.0;
const READY_MADE: f64 = 4.5;

pub struct Interior {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    /// The points that the band starts from.
    pub seeds: Vec<Seed>,
    /// The edges between the ready-made triangles and the band, as pairs of seeds.
    pub frontier: Vec<[u32; 2]>,
}

pub struct Seed {
    pub point: Point,
    /// Its index in `vertices`, or [`NONE`] if the band alone has it.
    pub vertex: u32,
    pub is_fixed: bool,
}

/// One copy of the patch.
struct Tile {
    place: [i64; 2],
    /// For each point, its index in [`Interior::vertices`] or [`NONE`].
    vertices: Vec<u32>,
}

/// Where the copies lie in the plane.
struct Tiling<'a> {
    outline: &'a Outline,
    origin: Point,
    width: f64,
}

impl Interior {
    /// Without `ready_made` triangles, every point is a seed.
    pub fn new(outline: &Outline, ready_made: bool) -> Self {
        let [low, high] = bounds(outline.pieces.iter().map(|piece| piece.ends[0]));
        let tiling = Tiling { outline, origin: low, width: PATCH.width * outline.size };
        let across = ((high[0] - low[0]).max(high[1] - low[1]) / tiling.width) as u64 + 1;
        let mut places = Vec::new();
        tiling.collect_places([0, 0], across.next_power_of_two() as i64, &mut places);

        let mut interior =
            Self { vertices: vec![], triangles: vec![], seeds: vec![], frontier: vec![] };
        let mut tiles = Vec::with_capacity(places.len());
        for batch in places.chunks(256) {
            let depths: Vec<_> = batch.par_iter().map(|&place| tiling.depths(place)).collect();
            for (&place, depths) in batch.iter().zip(depths) {
                let points = PATCH.points.iter().map(|&point| tiling.position(place, point));
                let add = |(point, depth)| interior.add_point(point, depth, ready_made);
                tiles.push(Tile { place, vertices: points.zip(depths).map(add).collect() });
            }
        }
        interior.connect(&tiles);
        interior
    }

    fn add_point(&mut self, point: Point, depth: f64, ready_made: bool) -> u32 {
        if ready_made && depth > READY_MADE {
            self.vertices.push(point);
            return self.vertices.len() as u32 - 1;
        } else if depth > USED {
            self.seeds.push(Seed { point, vertex: NONE, is_fixed: depth > FIXED });
        }
        NONE
    }

    /// Keeps the triangles with three ready-made corners, and hands their frontier to the band.
    fn connect(&mut self, tiles: &[Tile]) {
        let by_place: FxHashMap<_, _> =
            tiles.iter().map(|tile| (tile.place, &tile.vertices)).collect();
        let mut seed_of = FxHashMap::default();
        let mut as_seed = |vertex: u32| {
            *seed_of.entry(vertex).or_insert_with(|| {
                let point = self.vertices[vertex as usize];
                self.seeds.push(Seed { point, vertex, is_fixed: true });
                self.seeds.len() as u32 - 1
            })
        };
        self.triangles.reserve(2 * self.vertices.len());
        for Tile { place, .. } in tiles {
            let around = SHIFTS.map(|[x, y]| by_place.get(&[place[0] + x, place[1] + y]));
            let vertex = |copied: Copied| {
                around[copied.shift as usize].map_or(NONE, |all| all[copied.point as usize])
            };
            for star in &PATCH.triangles {
                let corners = [vertex(star[0]), vertex(star[1]), vertex(star[2])];
                if corners.iter().all(|&corner| corner != NONE) {
                    self.triangles.push(corners);
                    continue;
                }
                let seeds = corners.map(|corner| (corner != NONE).then(|| as_seed(corner)));
                for side in (0..3).filter(|side| vertex(star[3 + side]) != NONE) {
                    if let (Some(from), Some(to)) = (seeds[side], seeds[(side + 1) % 3]) {
                        self.frontier.push([from, to]);
                    }
                }
            }
        }
    }
}

impl Tiling<'_> {
    fn position(&self, place: [i64; 2], point: Point) -> Point {
        [0, 1].map(|axis| self.origin[axis] + self.width * (place[axis] as f64 + point[axis]))
    }

    /// Lists, in Z order, the tiles of a square block that may hold points of the domain.
    fn collect_places(&self, corner: [i64; 2], across: i64, places: &mut Vec<[i64; 2]>) {
        let center = self.position(corner, [0.5 * across as f64; 2]);
        let radius = 0.71 * across as f64 * self.width;
        if self.outline.clearance(center) > radius && !self.outline.has_full_size_at(center) {
            return;
        }
        if across == 1 {
            return places.push(corner);
        }
        let half = across / 2;
        for [x, y] in [[0, 0], [half, 0], [0, half], [half, half]] {
            self.collect_places([corner[0] + x, corner[1] + y], half, places);
        }
    }

    /// Each point's clearance in edge lengths, or a lower bound where it is ample; 0 outside.
    fn depths(&self, place: [i64; 2]) -> Vec<f64> {
        let size = self.outline.size;
        // The last point that was measured vouches for those well within its clearance.
        let (mut known, mut clearance, mut is_inside) = (self.origin, 0.0, false);
        let depth = |&point: &Point| {
            let point = self.position(place, point);
            let mut at_least = clearance - distance(point, known);
            if at_least <= if is_inside { READY_MADE * size } else { 0.0 } {
                (known, clearance) = (point, self.outline.clearance(point));
                if at_least <= 0.0 {
                    is_inside = clearance > 0.0 && self.outline.has_full_size_at(point);
                }
                at_least = clearance;
            }
            if is_inside { at_least / size } else { 0.0 }
        };
        PATCH.points.iter().map(depth).collect()
    }
}
