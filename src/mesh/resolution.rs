//! Finds gaps in a plane mesh that have too few cells across them, where no solution can show it.

use super::Mesh;
use super::geometry::{between, describe, distance, turn};

use crate::sparse::NONE;

/// Two vertices have a gap between them if the way along the boundary is this many times longer.
const DETOUR: f64 = 3.0;

/// A corner that turns by this many radians is a wedge, whose tip no mesh resolves. The end of a
/// thin wall turns by π.
const WEDGE: std::ops::Range<f64> = 2.4..std::f64::consts::PI - 1e-6;

/// Two triangles across are worth a warning from this many places on: a slot, not a pinch.
const SLOT: usize = 12;

/// Where a vertex lies on the boundary.
#[derive(Clone, Copy)]
struct Station {
    contour: usize,
    /// The way from the contour's start, and the wedges passed on it.
    way: f64,
    wedges: u32,
}

struct Stations {
    /// Each vertex's place in `all`, or `NONE`.
    of_vertex: Vec<u32>,
    all: Vec<Station>,
    /// The station at which each contour closes.
    ends: Vec<Station>,
}

impl Mesh {
    /// A warning about the narrowest gap that has fewer than three triangles across.
    pub fn unresolved_gap(&self) -> Option<String> {
        if self.dimension == 3 {
            return None;
        }
        let stations = Stations::new(self);
        let point = |vertex: u32| self.point(vertex);
        let gap = |[from, to]: [u32; 2], way: f64| {
            let (from_point, to_point) = (point(from), point(to));
            let found = (distance(from_point, to_point), between(from_point, to_point, 0.5));
            stations.are_apart(from, to, DETOUR * way).then_some(found)
        };
        let (mut spanned, mut spokes) = (Vec::new(), Vec::new());
        for &[a, b] in &self.edges {
            match [a, b].map(|end| stations.of_vertex[end as usize] != NONE) {
                [true, true] => spanned.extend(gap([a, b], distance(point(a), point(b)))),
                [false, true] => spokes.push([a, b]),
                [true, false] => spokes.push([b, a]),
                [false, false] => {}
            }
        }
        spokes.sort_unstable();
        let bridged = spokes.chunk_by(|a, b| a[0] == b[0]).filter_map(|star| {
            let star = &star[..star.len().min(20)];
            let length = |spoke: &[u32; 2]| distance(point(spoke[0]), point(spoke[1]));
            let mut pairs = star.iter().flat_map(|a| star.iter().map(move |b| (a, b)));
            pairs.find_map(|(a, b)| gap([a[1], b[1]], length(a) + length(b)))
        });
        let bridged: Vec<_> = bridged.collect();
        let (gaps, count, effect, rounds) = match (spanned.len(), bridged.len()) {
            (1.., _) => (spanned, "one triangle lies", "wholly wrong", 2),
            (0, SLOT..) => (bridged, "two triangles lie", "off by a quarter", 1),
            _ => return None,
        };
        let (width, place) = gaps.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!(
            "only {count} across the gap of width {width:.2e} at {}, so the solution in it and \
             what passes through it can be {effect}; make the mesh finer there, or raise \
             mesh.refine by {rounds}",
            describe(place)
        ))
    }
}

impl Stations {
    fn new(mesh: &Mesh) -> Self {
        let of_vertex = vec![NONE; mesh.vertices.len()];
        let mut stations = Self { of_vertex, all: Vec::new(), ends: Vec::new() };
        for (contour, edges) in mesh.contours().iter().enumerate() {
            let mut station = Station { contour, way: 0.0, wedges: 0 };
            for (&edge, &next) in edges.iter().zip(edges.iter().cycle().skip(1)) {
                let [edge, next] = [edge, next].map(|at| &mesh.facets[at]);
                stations.of_vertex[edge.face[0] as usize] = stations.all.len() as u32;
                stations.all.push(station);
                let ([from, to], [_, after]) = (edge.ends(), next.ends());
                station.way += distance(from, to);
                station.wedges += u32::from(WEDGE.contains(&turn(from, to, after)));
            }
            stations.ends.push(station);
        }
        stations
    }

    /// Whether the boundary's way between two vertices passes `least`, and not round a wedge.
    fn are_apart(&self, from: u32, to: u32, least: f64) -> bool {
        let [a, b] = [from, to].map(|vertex| self.all[self.of_vertex[vertex as usize] as usize]);
        let (way, wedges) = ((a.way - b.way).abs(), a.wedges.abs_diff(b.wedges));
        let whole = self.ends[a.contour];
        a.contour != b.contour
            || match way < whole.way / 2.0 {
                true => way > least && wedges == 0,
                false => whole.way - way > least && wedges == whole.wedges,
            }
    }
}
