//! The triangles that a picture shows: a plane mesh, the surface of a solid, or a cut through one.

use std::borrow::Cow;

use nalgebra::Matrix3;

use crate::mesh::{Barycentric, Mesh, Vector, simplex};
use crate::output::format::short;

/// From the body towards whoever looks at its surface.
const EYE: Vector = Vector::new(0.55, 0.5, 0.9);

/// Curved triangles are divided until the parts miss them by less than this share of the mesh's
/// diagonal, which is about a pixel.
const INVISIBLE: f64 = 2.5e-3;

pub struct Scene<'a> {
    /// As they are seen: x to the right, y up, and z towards the eye.
    pub points: Cow<'a, [Vector]>,
    pub triangles: Cow<'a, [[u32; 3]]>,
    /// Empty where the triangles are the cells.
    pub origins: Vec<Origin>,
    pub kind: Kind,
}

/// Where a triangle lies in its cell.
#[derive(Clone, Copy)]
pub struct Origin {
    pub cell: usize,
    pub facet: Option<usize>,
    pub corners: [Barycentric; 3],
    /// Whether the side opposite each corner is an edge to draw, and no part of a curved triangle's inside.
    pub is_edge: [bool; 3],
    /// How many times smaller it is than the triangle that it is part of.
    pub reduction: f64,
}

impl Origin {
    fn new(cell: usize, facet: Option<usize>, corners: [Barycentric; 3]) -> Self {
        Self { cell, facet, corners, is_edge: [true; 3], reduction: 1.0 }
    }

    /// Visits itself, or its parts if its cell is curved.
    fn visit_parts(self, mesh: &Mesh, halvings: u32, visit: &mut dyn FnMut(Self)) {
        if halvings == 0 || mesh.offsets_of(self.cell).is_none() {
            return visit(self);
        }
        for pairs in simplex::children(2) {
            let corner = |k: usize| {
                std::array::from_fn(|it| {
                    pairs[k].iter().map(|&end| self.corners[end][it] / 2.0).sum()
                })
            };
            let lies_on =
                |k: usize, side: usize| (0..3).all(|it| it == k || !pairs[it].contains(&side));
            let is_edge =
                [0, 1, 2].map(|k| (0..3).any(|side| self.is_edge[side] && lies_on(k, side)));
            let part = Self {
                corners: [0, 1, 2].map(corner),
                is_edge,
                reduction: 2.0 * self.reduction,
                ..self
            };
            part.visit_parts(mesh, halvings - 1, visit);
        }
    }

    /// Its corners, with the mesh's vertices at these `points`.
    fn places(&self, mesh: &Mesh, points: &[Vector]) -> [Vector; 3] {
        let (vertices, offsets) = (mesh.vertices_of(self.cell), mesh.offsets_of(self.cell));
        let straight = |at: Barycentric| {
            vertices
                .iter()
                .zip(at)
                .map(|(&it, weight)| points[it as usize] * weight)
                .sum::<Vector>()
        };
        self.corners.map(|at| {
            straight(at) + offsets.map_or(Vector::zeros(), |it| simplex::offset_at(it, at))
        })
    }
}

fn halvings(mesh: &Mesh) -> u32 {
    let [low, high] = mesh.bounds();
    (mesh.largest_offset() / (INVISIBLE * (high - low).norm())).log(4.0).ceil().clamp(0.0, 3.0)
        as u32
}

pub enum Kind {
    Plane,
    Surface,
    /// With words that say where it is.
    Cut(String),
}

/// Its rows are the directions right, up and towards the eye.
pub fn camera() -> Matrix3<f64> {
    let (towards, right) = (EYE.normalize(), Vector::y().cross(&EYE).normalize());
    Matrix3::from_columns(&[right, towards.cross(&right), towards]).transpose()
}

impl<'a> Scene<'a> {
    /// The mesh as it is seen from outside, with its vertices at these `points`.
    pub fn outside(mesh: &'a Mesh, points: &'a [Vector]) -> Self {
        if mesh.dimension() == 3 {
            return Self::surface(mesh, points, 1.0);
        } else if let halvings @ 1.. = halvings(mesh) {
            let (mut scene, corners) =
                (Self::empty(Kind::Plane), [0, 1, 2].map(|k| simplex::node(2, k)));
            for whole in (0..mesh.cell_count()).map(|cell| Origin::new(cell, None, corners)) {
                whole.visit_parts(mesh, halvings, &mut |part| {
                    scene.push(part.places(mesh, points), part)
                });
            }
            return scene;
        }
        Self {
            points: points.into(),
            triangles: mesh.triangles().into(),
            origins: Vec::new(),
            kind: Kind::Plane,
        }
    }

    /// The facets that face the eye, or for a negative `sign` those that face away.
    pub fn surface(mesh: &Mesh, points: &[Vector], sign: f64) -> Self {
        let (camera, mut scene) = (camera(), Self::empty(Kind::Surface));
        let halvings = halvings(mesh);
        for facet in mesh.facets() {
            let corners = [0, 1, 2].map(|k| facet.in_cell(simplex::node(2, k)));
            Origin::new(facet.cell, Some(facet.index), corners).visit_parts(
                mesh,
                halvings,
                &mut |part| {
                    let seen = part.places(mesh, points).map(|point| camera * point);
                    if sign * (seen[1] - seen[0]).cross(&(seen[2] - seen[0])).z > 0.0 {
                        scene.push(seen, part);
                    }
                },
            );
        }
        scene
    }

    /// Across the thinnest axis: through the middle, unless no cell lies there.
    pub fn cut(mesh: &Mesh) -> Self {
        let [low, high] = mesh.bounds();
        let axis = (high - low).component_mul(&Vector::new(1.02, 1.01, 1.0)).imin();
        let middle = Self::cut_at(mesh, axis, (low[axis] + high[axis]) / 2.0);
        match middle.origins.is_empty() {
            true => Self::cut_at(mesh, axis, mesh.cell(0).point(simplex::centre(3))[axis]),
            false => middle,
        }
    }

    fn cut_at(mesh: &Mesh, axis: usize, level: f64) -> Self {
        let ([right, up], names) = ([[2, 1], [0, 2], [0, 1]][axis], ["x", "y", "z"]);
        let (name, place) = (names[axis], short(level, 4));
        let words = format!(
            "the cut {name} = {place}, with {} to the right and {} up",
            names[right], names[up]
        );
        let (mut scene, halvings) = (Self::empty(Kind::Cut(words)), halvings(mesh));
        let heights: Vec<f64> = mesh.vertices().iter().map(|vertex| vertex[axis] - level).collect();
        for cell in 0..mesh.cell_count() {
            let height = |corner: usize| heights[mesh.vertices_of(cell)[corner] as usize];
            let count = (0..4).filter(|&corner| height(corner) > 0.0).count();
            if count == 0 || count == 4 {
                continue;
            }
            let (above, below): (Vec<usize>, Vec<usize>) =
                (0..4).partition(|&corner| height(corner) > 0.0);
            let crossing = |(a, b): (usize, usize)| -> Barycentric {
                let share = height(a) / (height(a) - height(b));
                std::array::from_fn(|k| {
                    f64::from(k == a) * (1.0 - share) + f64::from(k == b) * share
                })
            };
            // Each crossing shares an end with the next but one, so that they make a strip.
            let edges = above.iter().flat_map(|&a| below.iter().map(move |&b| (a, b)));
            for corners in edges.map(crossing).collect::<Vec<_>>().windows(3) {
                Origin::new(cell, None, [corners[0], corners[1], corners[2]]).visit_parts(
                    mesh,
                    halvings,
                    &mut |part| {
                        let points = part.places(mesh, mesh.vertices());
                        scene.push(points.map(|it| Vector::new(it[right], it[up], 0.0)), part);
                    },
                );
            }
        }
        scene
    }

    fn empty(kind: Kind) -> Self {
        Self { points: Vec::new().into(), triangles: Vec::new().into(), origins: Vec::new(), kind }
    }

    fn push(&mut self, corners: [Vector; 3], origin: Origin) {
        let first = self.points.len() as u32;
        self.points.to_mut().extend(corners);
        self.triangles.to_mut().push([first, first + 1, first + 2]);
        self.origins.push(origin);
    }

    #[inline]
    pub fn corners(&self, triangle: usize) -> [Vector; 3] {
        let [a, b, c] = self.triangles[triangle];
        [self.points[a as usize], self.points[b as usize], self.points[c as usize]]
    }

    /// The `subject` of a figure, and where it is shown.
    pub fn title(&self, subject: &str) -> String {
        match &self.kind {
            Kind::Plane => subject.to_owned(),
            Kind::Surface => format!("{subject}, on the surface"),
            Kind::Cut(words) => format!("{subject}, on {words}"),
        }
    }
}
