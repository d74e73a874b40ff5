//! Meshes the region between the boundary and the ready-made interior.
//!
//! Spade refines what lies inside an odd number of closed constraints. So where regions nest, the
//! band has two layers, the even depths and the odd ones, and each is refined on its own.

use super::delaunay::Delaunay;
use super::interior::Interior;
use super::outline::Outline;
use super::sizing::Segment;
use crate::mesh::geometry::{Point, bounds, centroid, describe, difference, distance};
use crate::mesh::geometry::{signed_area, smallest_sine_squared, turn};
use crate::sparse::NONE;
use crate::support::{Error, Result};

/// The largest circumradius, in local sizes, that gives edges of that size on average.
pub const LARGEST_RADIUS: f64 = 0.76;

/// The angle, in degrees, that no triangle may fall under.
const SMALLEST_ANGLE: f64 = 20.0;

/// The angle to aim for at first, and in the later rounds that mend what is left.
const ANGLE_AIMS: [f64; 2] = [27.0, 20.001];

const MOST_ROUNDS: usize = 40;

/// How many vertices narrow gaps and sharp corners may add to those that the sizes ask for.
const REFINEMENT_BUDGET: usize = 1_000_000;

pub struct Band {
    /// The interior's seeds come first. Some points belong to no triangle.
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    pub segments: Vec<Segment>,
    /// The edges against the ready-made triangles, in each layer.
    frontiers: Vec<Vec<[u32; 2]>>,
}

impl Band {
    /// Gives `None` if the band would no longer fit the interior's frontier.
    pub fn mesh(outline: &Outline, interior: &Interior) -> Result<Option<Self>> {
        let mut points: Vec<Point> = interior.seeds.iter().map(|seed| seed.point).collect();
        let segments = outline.divide(&mut points);
        // A frame keeps the boundary off the convex hull, where straight sides leave slivers.
        let [low, high] = bounds(points.iter().copied());
        let [left, bottom] = low.map(|value| value - distance(low, high));
        let [right, top] = high.map(|value| value + distance(low, high));
        points.extend([[left, bottom], [right, bottom], [right, top], [left, top]]);
        let mut is_fixed: Vec<bool> = interior.seeds.iter().map(|seed| seed.is_fixed).collect();
        is_fixed.resize(points.len(), true);
        let mut frontiers = vec![Vec::new(); 1 + usize::from(outline.has_regions())];
        for &ends in &interior.frontier {
            let depth = || outline.contours_around(points[ends[0] as usize]).len() - 1;
            frontiers[if outline.has_regions() { depth() % 2 } else { 0 }].push(ends);
        }
        let mut band = Self { points, triangles: Vec::new(), segments, frontiers };
        let layers = 0..band.frontiers.len();

        let border: Vec<_> = layers.clone().flat_map(|layer| band.edges(outline, layer)).collect();
        let constraints = band.segments.iter().map(|segment| segment.ends);
        let constraints: Vec<_> = constraints.chain(interior.frontier.iter().copied()).collect();
        let mut delaunay = band.triangulate(&constraints)?;
        delaunay.fill(border.iter().copied(), |point| LARGEST_RADIUS * outline.size_at(point));
        band.points = delaunay.points();
        is_fixed.resize(band.points.len(), false);
        for pass in 0..2 {
            if pass > 0 {
                delaunay = band.triangulate(&constraints)?;
            }
            band.triangles = delaunay.triangles_left_of(border.iter().copied());
            band.smooth(&is_fixed);
        }
        drop(delaunay);

        for round in 0..MOST_ROUNDS {
            let (mut triangles, mut is_settled) = (Vec::new(), true);
            for layer in layers.clone() {
                let mut delaunay = band.triangulate(&band.edges(outline, layer))?;
                let (first_new, segments) = (band.points.len() as u32, band.segments.len());
                let is_complete = delaunay.refine(ANGLE_AIMS[round.min(1)], REFINEMENT_BUDGET);
                band.points = delaunay.points();
                if !is_complete {
                    return Err(too_narrow(band.points[band.points.len() - 1]));
                } else if !band.frontiers[layer].iter().all(|&edge| delaunay.has_edge(edge)) {
                    return Ok(None);
                }
                is_settled &= !band.follow_splits(outline, layer, &delaunay, first_new)?
                    && (layer == 0 || band.segments.len() == segments);
                if is_settled {
                    triangles
                        .extend(delaunay.triangles_left_of(band.edges(outline, layer).into_iter()));
                }
            }
            if is_settled {
                band.triangles = triangles;
                if band.avoidable_sliver(outline).is_none() {
                    return Ok(Some(band));
                }
            }
        }
        let place = band.avoidable_sliver(outline);
        Err(too_narrow(place.unwrap_or(band.points[band.points.len() - 1])))
    }

    /// The whole border of one layer, with the layer on the left.
    fn edges(&self, outline: &Outline, layer: usize) -> Vec<[u32; 2]> {
        let directed = |&Segment { ends: [from, to], side }: &Segment| match &outline.sides[side] {
            side if side.layer == layer => Some([from, to]),
            side => side.is_interface().then_some([to, from]),
        };
        self.segments
            .iter()
            .filter_map(directed)
            .chain(self.frontiers[layer].iter().copied())
            .collect()
    }

    fn triangulate(&self, constraints: &[[u32; 2]]) -> Result<Delaunay> {
        Delaunay::new(&self.points, constraints.iter().copied()).ok_or_else(|| {
            Error::bad_input("the domain has details too fine for the digits of its coordinates")
        })
    }

    /// Moves each free point to the mean of its neighbours, where that turns no triangle over.
    fn smooth(&mut self, is_fixed: &[bool]) {
        for _ in 0..3 {
            let mut pulls = vec![([0.0; 2], 0.0); self.points.len()];
            for &[a, b, c] in &self.triangles {
                for [from, to] in [[a, b], [b, c], [c, a]].map(|ends| ends.map(|at| at as usize)) {
                    let [x, y] = difference(self.points[to], self.points[from]);
                    let (sum, count) = pulls[from];
                    pulls[from] = ([sum[0] + x, sum[1] + y], count + 1.0);
                }
            }
            let mut moved = self.points.clone();
            for (at, (sum, count)) in pulls.into_iter().enumerate() {
                if !is_fixed[at] && count > 0.0 {
                    moved[at] = [0, 1].map(|axis| moved[at][axis] + sum[axis] / count);
                }
            }
            while self.take_back_folds(&mut moved) {}
            self.points = moved;
        }
    }

    /// Puts the corners of triangles that have turned over back, and says whether there were any.
    fn take_back_folds(&self, moved: &mut [Point]) -> bool {
        let mut has_changed = false;
        for triangle in &self.triangles {
            if signed_area(triangle.map(|at| moved[at as usize])) <= 0.0 {
                for at in triangle.map(|at| at as usize) {
                    has_changed |= moved[at] != self.points[at];
                    moved[at] = self.points[at];
                }
            }
        }
        has_changed
    }

    /// Takes over the segments that refinement has split, and puts new points on their curves.
    /// Says whether any point moved.
    fn follow_splits(
        &mut self,
        outline: &Outline,
        layer: usize,
        split: &Delaunay,
        first_new: u32,
    ) -> Result<bool> {
        let chain = |&Segment { ends, side }: &Segment| match &outline.sides[side] {
            side if side.layer != layer && !side.is_interface() => Ok(ends.to_vec()),
            _ => split
                .chain(ends, first_new)
                .ok_or_else(|| too_narrow(self.points[ends[0] as usize])),
        };
        let mut chains: Vec<Vec<u32>> = self.segments.iter().map(chain).collect::<Result<_>>()?;
        let mut has_moved = false;
        for partners in &outline.partners {
            has_moved |= partners.mirror(&self.segments, &mut chains, &mut self.points);
        }
        for (Segment { side, .. }, chain) in
            std::mem::take(&mut self.segments).into_iter().zip(chains)
        {
            if let Some(curve) = outline.sides[side].curve {
                for &vertex in &chain[1..chain.len() - 1] {
                    let point = &mut self.points[vertex as usize];
                    *point = curve.at(curve.angle_of(*point));
                    has_moved = true;
                }
            }
            let halves = chain.windows(2).map(|pair| Segment { ends: [pair[0], pair[1]], side });
            self.segments.extend(halves);
        }
        Ok(has_moved)
    }

    /// The place of a triangle that is too sharp, and is not wedged in a sharp corner.
    fn avoidable_sliver(&self, outline: &Outline) -> Option<Point> {
        let mut side_of = vec![NONE; self.points.len()];
        self.segments.iter().for_each(|at| side_of[at.ends[0] as usize] = at.side as u32);
        let spans_sharp_corner = |[from, to]: [u32; 2]| {
            let side = |vertex: u32| outline.sides.get(side_of[vertex as usize] as usize);
            let (Some(first), Some(second)) = (side(from), side(to)) else { return false };
            [[first.ends, second.ends], [second.ends, first.ends]].into_iter().any(|[a, b]| {
                let corner = 180.0 - turn(a[0], a[1], b[1]).abs().to_degrees();
                a[1] == b[0] && corner < ANGLE_AIMS[1]
            })
        };
        let limit = SMALLEST_ANGLE.to_radians().sin().powi(2);
        self.triangles.iter().find_map(|&[a, b, c]| {
            let corners = [a, b, c].map(|at| self.points[at as usize]);
            let is_wedged = || [[a, b], [b, c], [c, a]].into_iter().any(spans_sharp_corner);
            (smallest_sine_squared(corners) < limit && !is_wedged()).then(|| centroid(corners))
        })
    }
}

fn too_narrow(place: Point) -> Error {
    Error::bad_input(format!(
        "the domain is too narrow near {} to mesh with angles of {SMALLEST_ANGLE} degrees; \
         widen the gap or blunt the corner there",
        describe(place)
    ))
}
