//! The triangles that a picture shows: a plane mesh, the surface of a solid, or a cut through one.

use std::borrow::Cow;

use nalgebra::Matrix3;

use crate::mesh::{Barycentric, Mesh, Vector, simplex};
use crate::output::format::short;

/// From the body towards whoever looks at its surface.
const EYE: Vector = Vector::new(0.55, 0.5, 0.9);

pub struct Scene<'a> {
    /// As they are seen: x to the right, y up, and z towards the eye.
    pub points: Cow<'a, [Vector]>,
    pub triangles: Cow<'a, [[u32; 3]]>,
    /// Empty where the triangles are the cells.
    pub origins: Vec<Origin>,
    pub kind: Kind,
}

/// Where a triangle lies in a solid.
pub struct Origin {
    pub cell: usize,
    pub facet: Option<usize>,
    pub corners: [Barycentric; 3],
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
        for facet in mesh.facets() {
            let seen = [0, 1, 2].map(|k| camera * points[facet.vertices()[k] as usize]);
            if sign * (seen[1] - seen[0]).cross(&(seen[2] - seen[0])).z > 0.0 {
                let corners =
                    [0, 1, 2].map(|k| facet.in_cell(std::array::from_fn(|it| f64::from(it == k))));
                scene.push(seen, Origin { cell: facet.cell, facet: Some(facet.index), corners });
            }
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
        let mut scene = Self::empty(Kind::Cut(words));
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
                let corners = [corners[0], corners[1], corners[2]];
                let points = corners.map(|at| mesh.cell(cell).point(at));
                scene.push(
                    points.map(|it| Vector::new(it[right], it[up], 0.0)),
                    Origin { cell, facet: None, corners },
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
