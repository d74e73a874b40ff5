//! The description of a domain: an outline less its holes, with regions inside.

use std::fmt;

use crate::mesh::{Ellipse, Point};

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub outline: Contour,
    pub holes: Vec<Contour>,
    /// Contours that are meshed inside, with their largest size. They may hold holes and each other.
    pub regions: Vec<Contour>,
    /// The names of sides of the outline whose vertices must match.
    pub periodic: Vec<[String; 2]>,
}

/// A closed curve. `names` and `sizes` each hold nothing, one entry for the whole curve, or one
/// for each side of a polygon. Side `k` runs from point `k` to the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Contour {
    pub shape: Shape,
    /// By default `outer` for the outline, `hole1`, `hole2` and so on, and likewise `region1`.
    pub names: Vec<String>,
    /// Local edge lengths. One above the size of the mesh has no effect.
    pub sizes: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// The corners, in either direction. The first may be repeated at the end.
    Polygon(Vec<Point>),
    Ellipse(Ellipse),
}

/// What a contour is to its domain. Holes and regions count from 1.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Outline,
    Hole(usize),
    Region(usize),
}

impl fmt::Display for Role {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Outline => write!(out, "the outline"),
            Self::Hole(number) => write!(out, "hole {number}"),
            Self::Region(number) => write!(out, "region {number}"),
        }
    }
}

impl Domain {
    pub fn new(outline: Contour, holes: Vec<Contour>) -> Self {
        Self { outline, holes, regions: Vec::new(), periodic: Vec::new() }
    }

    pub(super) fn contours(&self) -> impl Iterator<Item = (Role, &Contour)> {
        let holes = (1..).map(Role::Hole).zip(&self.holes);
        let regions = (1..).map(Role::Region).zip(&self.regions);
        [(Role::Outline, &self.outline)].into_iter().chain(holes).chain(regions)
    }

    /// The unit disc (`outer`) less a centred ellipse with half axes 0.5 and 0.25 (`inner`).
    pub fn ring() -> Self {
        let hole = named("inner", ellipse([0.0, 0.0], [0.5, 0.25], 0.0));
        Self::new(named("outer", ellipse([0.0, 0.0], [1.0, 1.0], 0.0)), vec![hole])
    }

    /// A notched polygon (`outer`) in [-1, 1]², less a disc (`hole1`) and an ellipse (`hole2`).
    pub fn irregular() -> Self {
        let corners = vec![
            [-1.0, -0.6],
            [-0.4, -1.0],
            [0.1, -0.6],
            [0.7, -0.9],
            [1.0, -0.2],
            [0.6, 0.2],
            [0.9, 0.8],
            [0.2, 1.0],
            [-0.2, 0.55],
            [-0.8, 0.8],
            [-0.7, 0.1],
        ];
        let holes = vec![
            named("hole1", ellipse([-0.4, -0.4], [0.2, 0.2], 0.0)),
            named("hole2", ellipse([0.3, 0.5], [0.25, 0.12], 0.6)),
        ];
        Self::new(named("outer", Shape::Polygon(corners)), holes)
    }
}

fn named(name: &str, shape: Shape) -> Contour {
    Contour { shape, names: vec![name.to_owned()], sizes: Vec::new() }
}

fn ellipse(center: Point, radii: [f64; 2], rotation: f64) -> Shape {
    Shape::Ellipse(Ellipse { center, radii, rotation })
}
