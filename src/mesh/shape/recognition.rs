//! Finds the simplest curve or surface that all the nodes of a patch lie on.

use nalgebra::{DMatrix, DVector, Matrix3};

use super::revolution::{Kind, Revolution, RoughNormal, likely_axes};
use super::surface::{Quadric, Surface};
use super::{COPLANAR, Form, Patch};
use crate::mesh::simplex::{self, Face, Vector};

/// A surface is fitted to at most so many points, and then checked on all.
const MOST_SAMPLES: usize = 80;

/// Points within this share of the patch's size are on a surface but for rounding.
const ROUNDING: f64 = 1e-9;

/// Failing that, they may miss it by this share of the distance between the faces and the surface:
/// a CAD kernel has a tolerance, and a file may have few digits.
const TOLERATED: f64 = 1e-3;

/// In the plane, the third corner is zero.
pub struct FlatFace {
    pub corners: [Vector; 3],
    pub normal: Vector,
    pub size: f64,
}

/// The nodes and the faces of a patch.
pub struct Sample<'a> {
    pub dimension: usize,
    pub points: Vec<Vector>,
    pub faces: Vec<&'a FlatFace>,
    /// How many different normals the nodes give.
    pub directions: usize,
}

#[derive(Clone, Copy)]
enum Candidate {
    Sphere,
    Revolution(Kind),
    Quadric,
}

impl Candidate {
    /// Simplest first. Two rings of a cone lie on a sphere too, and Gmsh would not mesh a sphere so.
    fn all(dimension: usize) -> &'static [Self] {
        use Candidate::{Quadric, Revolution, Sphere};
        let in_space = &[
            Revolution(Kind::Cylinder),
            Revolution(Kind::Cone),
            Sphere,
            Revolution(Kind::Torus),
            Quadric,
        ];
        if dimension == 2 { &[Sphere, Quadric] } else { in_space }
    }

    /// The fewest points worth fitting, and the fewest directions that rule out chance: any three
    /// points lie on a circle, and so do four that have a mirror line.
    fn needs(self, dimension: usize) -> (usize, usize) {
        match (self, dimension) {
            (Self::Sphere, 2) => (3, 4),
            (_, 2) => (5, 6),
            (Self::Revolution(Kind::Cylinder), _) => (6, 4),
            (Self::Sphere, _) => (7, 6),
            (Self::Revolution(Kind::Cone), _) => (8, 6),
            (Self::Revolution(Kind::Torus), _) => (9, 10),
            (Self::Quadric, _) => (10, 7),
        }
    }
}

impl Sample<'_> {
    /// The analytic patch with these `faces`, if there is one.
    pub fn recognise(&self, faces: &[Face]) -> Option<Patch> {
        let centre = self.points.iter().sum::<Vector>() / self.points.len() as f64;
        let scale = self.points.iter().map(|it| (it - centre).norm()).fold(0.0, f64::max);
        let mut random = fastrand::Rng::with_seed(1);
        let scaled = self.points.iter().map(|it| (it - centre) / scale);
        let points = random.choose_multiple(scaled, MOST_SAMPLES);
        let normals = self.faces.iter().filter(|_| self.dimension == 3);
        let normals: Vec<_> = normals.map(|face| face.rough_normal(centre, scale)).collect();

        let (mut near, mut later_axes) = (Vec::<(f64, Candidate, Surface)>::new(), Vec::new());
        let candidates = Candidate::all(self.dimension).iter().copied();
        'search: for candidate in candidates.filter(|it| it.needs(self.dimension).0 <= points.len())
        {
            let quadric = |is_sphere| self.fit_quadric(&points, centre, scale, is_sphere);
            let fits: Box<dyn Iterator<Item = Surface>> = match candidate {
                Candidate::Sphere => Box::new(quadric(true).map(Surface::Sphere).into_iter()),
                Candidate::Quadric => Box::new(quadric(false).map(Surface::Quadric).into_iter()),
                Candidate::Revolution(kind) => {
                    let mut axes = likely_axes(kind, &normals);
                    axes.extend(later_axes.iter().filter(|_| kind == Kind::Torus));
                    let (points, later_axes) = (&points, &mut later_axes);
                    Box::new(axes.into_iter().map(move |axis| {
                        let surface = Revolution::fit(kind, axis, points);
                        later_axes.extend(surface.axes_of_tori());
                        Surface::Revolution(surface.placed(centre, scale))
                    }))
                }
            };
            for surface in fits {
                let Some(residual) = self.residual(&surface, scale) else { continue };
                near.push((residual, candidate, surface));
                if residual <= ROUNDING {
                    break 'search;
                }
            }
        }
        // More parameters always fit a little better.
        let least = near.iter().map(|it| it.0).fold(f64::INFINITY, f64::min);
        let (residual, candidate, surface) = near.into_iter().find(|it| it.0 <= 10.0 * least)?;
        Some(Patch {
            residual,
            normal_error: 10.0 * (ROUNDING + residual),
            is_confirmed: self.directions >= candidate.needs(self.dimension).1,
            ..Patch::new(faces.to_vec(), Form::Analytic(surface))
        })
    }

    /// The largest distance of a point over `scale`, if it is tolerable and the faces follow the surface.
    fn residual(&self, surface: &Surface, scale: f64) -> Option<f64> {
        let (mut size, mut sag, mut alignment) = (0.0, 0.0, 0.0);
        for face in self.faces.iter().step_by(self.faces.len().div_ceil(4 * MOST_SAMPLES)) {
            let centre = face.centre(self.dimension);
            size += face.size;
            sag += face.size * surface.distance(centre);
            alignment += face.size * surface.normal(centre)?.dot(&face.normal).abs();
        }
        let width = (size / self.faces.len() as f64).powf(1.0 / (self.dimension - 1) as f64);
        // Two planes are a quadric too, but their faces lie in it.
        let is_curved = sag / size > COPLANAR / 16.0 * width && sag / size < scale;
        let allowed = (TOLERATED * sag / size).max(ROUNDING * scale);
        let distances = self.points.iter().map(|&point| surface.distance(point));
        let largest =
            distances.map(|it| (it <= allowed).then_some(it)).try_fold(0.0, |a, b| Some(b?.max(a)));
        largest.filter(|_| is_curved && alignment > 0.8 * size).map(|it| it / scale)
    }

    /// By linear least squares. Where several fit, as to two rings of a cylinder, the least curved.
    fn fit_quadric(
        &self,
        points: &[Vector],
        centre: Vector,
        scale: f64,
        is_sphere: bool,
    ) -> Option<Quadric> {
        const RIDGE: f64 = 1e-7;
        let unit = |axis: usize| Vector::ith(axis, 1.0);
        let pairs =
            (0..self.dimension).flat_map(|a| (0..=a).map(move |b| unit(a) * unit(b).transpose()));
        let matrices: Vec<Matrix3<f64>> = match is_sphere {
            true => vec![(0..self.dimension).map(|axis| unit(axis) * unit(axis).transpose()).sum()],
            false => pairs.map(|it| it.symmetric_part().normalize()).collect(),
        };
        let (count, width) = (matrices.len(), matrices.len() + self.dimension + 1);
        let largest = self.faces.iter().max_by(|a, b| a.size.total_cmp(&b.size))?;
        let (anchor, normal) = ((largest.centre(self.dimension) - centre) / scale, largest.normal);
        // A row for each point, one that sets the slope across a face to 1, and those of the ridge.
        let entry = |row: usize, column: usize| match (points.get(row), matrices.get(column)) {
            (Some(point), Some(matrix)) => point.dot(&(matrix * point)),
            (Some(point), None) => {
                if column + 1 == width {
                    1.0
                } else {
                    point[column - count]
                }
            }
            (None, _) if row > points.len() => RIDGE * f64::from(row - points.len() == column + 1),
            (None, Some(matrix)) => 2.0 * normal.dot(&(matrix * anchor)),
            (None, None) => {
                if column + 1 == width {
                    0.0
                } else {
                    normal[column - count]
                }
            }
        };
        let system = DMatrix::from_fn(points.len() + 1 + count, width, entry);
        let rhs = DVector::from_fn(system.nrows(), |row, _| f64::from(row == points.len()));
        let found = least_squares(system, rhs)?;
        Some(Quadric {
            centre,
            scale,
            matrix: matrices.iter().zip(&found).map(|(matrix, &it)| matrix * it).sum(),
            linear: (0..self.dimension).map(|axis| unit(axis) * found[count + axis]).sum(),
            constant: found[width - 1],
        })
    }
}

/// Of a system that has at least as many rows as columns.
pub fn least_squares(system: DMatrix<f64>, mut rhs: DVector<f64>) -> Option<DVector<f64>> {
    let (width, factors) = (system.ncols(), system.qr());
    factors.q_tr_mul(&mut rhs);
    factors.r().solve_upper_triangular(&rhs.rows(0, width))
}

impl FlatFace {
    pub fn new(face: &Face, vertices: &[Vector]) -> Self {
        let corners = face.map(|vertex| vertices.get(vertex as usize).copied().unwrap_or_default());
        let across = simplex::area_vector(&corners[..simplex::vertices_of(face).len()]);
        Self { corners, normal: across.normalize(), size: across.norm() }
    }

    pub fn centre(&self, dimension: usize) -> Vector {
        self.corners.iter().sum::<Vector>() / dimension as f64
    }

    /// At the centre of the circle through a triangle's corners, where it is exact on a sphere.
    fn rough_normal(&self, centre: Vector, scale: f64) -> RoughNormal {
        let [a, b] = [1, 2].map(|k| (self.corners[k] - self.corners[0]) / scale);
        let across = a.cross(&b);
        let radius = (b * a.norm_squared() - a * b.norm_squared()).cross(&across)
            / (2.0 * across.norm_squared());
        let roundness = across.norm() / radius.norm_squared();
        ((self.corners[0] - centre) / scale + radius, self.normal, roundness * roundness)
    }
}
