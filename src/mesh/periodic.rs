//! Matches the facets of two boundaries that are translations or rotations of one another.

use nalgebra::{Matrix3, Rotation3};

use super::box_tree::BoxTree;
use super::facet::Facet;
use super::geometry::bounds;
use super::simplex::{Nouns, Vector};
use super::topology::Mesh;
use crate::support::{Error, Result};

/// Vertices match within this share of their facet's width, which allows for files of few digits.
const MISMATCH: f64 = 1e-3;

/// Takes a point p to `rotation p + shift`.
#[derive(Clone, Copy)]
pub struct Motion {
    pub rotation: Matrix3<f64>,
    pub shift: Vector,
}

impl Motion {
    pub(super) fn translation(shift: Vector) -> Self {
        Self { rotation: Matrix3::identity(), shift }
    }

    /// The rotation that lays one side of a sector against the other, if they are not parallel. Each
    /// comes as the integrals of its position and of its outward normal, over its size.
    pub(super) fn turning(from: [Vector; 2], to: [Vector; 2], dimension: usize) -> Option<Self> {
        let (before, after) = (from[1], -to[1]);
        let turn = (after - before).try_normalize(1e-4)?;
        let axis = match dimension {
            2 => Vector::z(),
            _ => turn.cross(&(to[0] - from[0])).try_normalize(0.0)?,
        };
        let cosine = before.dot(&after) - before.dot(&axis) * after.dot(&axis);
        let angle = before.cross(&after).dot(&axis).atan2(cosine);
        let rotation = Rotation3::new(axis * angle).into_inner();
        let rotation = rotation.map(|entry| if entry.abs() < 1e-12 { 0.0 } else { entry });
        Some(Self { rotation, shift: to[0] - rotation * from[0] })
    }

    pub fn is_rotation(&self) -> bool {
        self.rotation != Matrix3::identity()
    }

    pub fn degrees(&self) -> f64 {
        ((self.rotation.trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos().to_degrees()
    }

    pub fn apply(&self, point: Vector) -> Vector {
        self.rotation * point + self.shift
    }

    pub fn offset_at(&self, point: Vector) -> Vector {
        (self.rotation - Matrix3::identity()) * point + self.shift
    }

    pub fn inverse(&self) -> Self {
        Self { rotation: self.rotation.transpose(), shift: -self.rotation.tr_mul(&self.shift) }
    }
}

/// One boundary as the image of another.
pub struct Periodicity {
    /// From the other boundary to this one.
    pub motion: Motion,
    /// The indices of a facet and of its partner.
    pub pairs: Vec<[usize; 2]>,
    /// The furthest that a vertex is from its partner's image, as a share of its facet's width.
    pub mismatch: f64,
}

impl Periodicity {
    /// The corner of `partner` that each corner of `facet` is the image of.
    pub fn facing(&self, facet: &Facet, partner: &Facet) -> Option<Vec<usize>> {
        let source = |corner: &Vector| {
            partner.corners().iter().position(|&other| self.gap(facet, corner, other) <= MISMATCH)
        };
        let order: Vec<usize> = facet.corners().iter().map(source).collect::<Option<_>>()?;
        (0..order.len()).all(|corner| order.contains(&corner)).then_some(order)
    }

    fn gap(&self, facet: &Facet, corner: &Vector, other: Vector) -> f64 {
        (corner - self.motion.apply(other)).norm() / facet.width()
    }
}

/// Two entities of a mesh file that it makes periodic.
#[derive(Clone, Debug)]
pub struct PeriodicLink {
    pub description: String,
    pub entities: Vec<i64>,
    /// The names and the numbers of the boundaries that hold either.
    pub boundaries: Vec<String>,
}

impl Mesh {
    /// A warning, for a case that has no periodic condition, if the mesh's file expects one on sides
    /// that are none of the `stated` boundaries.
    pub fn unused_periodicity(&self, stated: &[String]) -> Option<String> {
        let link = self
            .periodic_links
            .iter()
            .find(|it| !it.boundaries.iter().any(|name| stated.contains(name)))?;
        Some(format!(
            "the file makes {}, but periodicity is not applied: with no condition they are walls \
             that nothing crosses. To join them, write periodic = \"OTHER\" under one's [boundary.NAME]",
            link.description
        ))
    }

    /// The arguments are indices into [`Mesh::boundaries`].
    pub fn periodicity(&self, boundary: usize, other: usize) -> Result<Periodicity> {
        let names = [boundary, other].map(|at| &self.boundaries[at].name);
        let [here, there] = &[boundary, other].map(|at| {
            Vec::from_iter(self.boundaries[at].facets.iter().map(|&at| &self.facets[at as usize]))
        });
        let Nouns { facet: noun, entities: [entity, _], .. } = self.nouns();
        let mismatch = |fault: String| {
            Error::bad_input(format!(
                "`{}` does not match `{}`: {fault}. Periodic sides must be translations or rotations of one \
                 another, vertex by vertex; in Gmsh, use `Periodic {entity}`",
                names[0], names[1]
            ))
        };
        if here.len() != there.len() {
            return Err(mismatch(format!("they have {} and {} {noun}s", here.len(), there.len())));
        }
        let lowest =
            |all: &[&Facet]| Vector::from(bounds(all.iter().map(|it| it.bounds(0.0)[0]))[0]);
        let motion = Motion::turning(means(there), means(here), self.dimension)
            .unwrap_or(Motion::translation(lowest(here) - lowest(there)));
        if self.is_axisymmetric
            && (motion.is_rotation() || motion.shift.x.abs() > MISMATCH * here[0].width())
        {
            return Err(Error::bad_input(format!(
                "`{}` and `{}` lie at different radii; an axisymmetric body can be periodic only along its axis",
                names[0], names[1]
            )));
        }
        let shifted = || matched(here, there, Motion::translation(lowest(here) - lowest(there)));
        matched(here, there, motion).or_else(|own| shifted().map_err(|_| own)).map_err(|own| {
            let way = match motion.is_rotation() {
                true => format!("a turn of {:.4} degrees", motion.degrees()),
                false => format!("the offset {}", self.describe(motion.shift)),
            };
            mismatch(format!("the {noun} at {} faces none at {way}", self.describe(own)))
        })
    }
}

fn middle(facet: &Facet) -> Vector {
    facet.corners().iter().sum::<Vector>() / facet.dimension as f64
}

/// Of the position and of the normal.
fn means(facets: &[&Facet]) -> [Vector; 2] {
    let size: f64 = facets.iter().map(|it| it.size).sum();
    [middle, |it: &Facet| it.normal]
        .map(|of| facets.iter().map(|it| of(it) * (it.size / size)).sum())
}

/// Or else the centre of a facet that has no partner.
fn matched(
    here: &[&Facet],
    there: &[&Facet],
    motion: Motion,
) -> std::result::Result<Periodicity, Vector> {
    let (mut found, back) =
        (Periodicity { motion, pairs: Vec::new(), mismatch: 0.0 }, motion.inverse());
    let tree = BoxTree::new(there.len(), |at| there[at].bounds(MISMATCH * there[at].width()));
    for own in here {
        let facing = |at: usize| Some((there[at], found.facing(own, there[at])?));
        let (partner, order) =
            tree.find([back.apply(middle(own)).into(); 2], facing).ok_or_else(|| own.centre())?;
        for (corner, at) in own.corners().iter().zip(order) {
            found.mismatch = found.mismatch.max(found.gap(own, corner, partner.corners()[at]));
        }
        found.pairs.push([own.index, partner.index]);
    }
    Ok(found)
}
