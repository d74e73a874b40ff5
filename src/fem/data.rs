//! Functions of position that a problem is given: sources, boundary data and exact solutions.

use std::sync::Arc;

use super::memo::Separated;
use super::{STATE_VARIABLES, Vector};
use crate::support::Result;

/// A batch of points.
#[derive(Clone, Copy, Debug)]
pub struct Points<'a> {
    /// A slice for each axis, all of one length. In the plane, that of z is empty.
    pub coordinates: [&'a [f64]; 3],
    /// The outward unit normal at each, for points on a facet.
    pub normals: &'a [Vector],
    /// For an integrand or a law, the values of each variable of the solution that it uses.
    pub variables: &'a [Vec<f64>],
}

impl<'a> Points<'a> {
    pub fn new(coordinates: [&'a [f64]; 3]) -> Self {
        Self { coordinates, normals: &[], variables: &[] }
    }

    pub fn count(&self) -> usize {
        self.coordinates[0].len()
    }

    pub fn describe(&self, point: usize) -> String {
        let coordinates = self.coordinates.iter().filter_map(|axis| axis.get(point).copied());
        crate::mesh::describe(coordinates.collect::<Vec<_>>())
    }
}

/// The lowest and the highest corner of a box of points, and on a boundary those of their normals.
pub struct Neighbourhood {
    pub low: Vector,
    pub high: Vector,
    pub normals: Option<[Vector; 2]>,
}

impl Neighbourhood {
    #[inline]
    pub fn around(points: &[Vector]) -> Self {
        let (mut low, mut high) = (points[0], points[0]);
        for point in &points[1..] {
            for axis in 0..3 {
                low[axis] = if point[axis] < low[axis] { point[axis] } else { low[axis] };
                high[axis] = if point[axis] > high[axis] { point[axis] } else { high[axis] };
            }
        }
        Self { low, high, normals: None }
    }
}

#[derive(Clone, Copy)]
pub struct Roughness {
    /// How far apart the values can be.
    pub range: f64,
    /// The radians or powers of e that they go through. Infinite at a jump, a kink or a pole.
    pub steepness: f64,
}

/// A scalar function, called from many threads with some hundreds of points at a time.
pub trait Function: Send + Sync {
    /// Fills `values`, one for each point. A value that is not finite is an error.
    fn evaluate(&self, at: Points<'_>, values: &mut [f64]) -> Result<()>;

    /// Fills the derivatives by x, y and z. Only exact solutions are asked for them.
    fn gradient(&self, at: Points<'_>, slopes: [&mut [f64]; 3]) -> Result<()>;

    /// Whether it is a law: one that uses the state variables of its model, which come first in `at`.
    fn uses_state(&self) -> bool {
        false
    }

    /// Fills the derivatives of a law by each state variable, with zero where there is none.
    fn state_slopes(&self, _at: Points<'_>, _slopes: [&mut [f64]; STATE_VARIABLES]) {}

    /// `None` unless `region` may hold a jump, a kink or a peak that samples would miss.
    fn roughness(&self, _region: &Neighbourhood) -> Option<Roughness> {
        None
    }

    /// Whether it is the shape at one time of data whose shape changes.
    fn is_moving(&self) -> bool {
        false
    }

    /// In a run in time, what its integrals may be remembered by.
    fn separated(&self) -> Option<&Separated> {
        None
    }

    fn uses_normal(&self) -> bool {
        false
    }

    fn uses_time(&self) -> bool {
        false
    }

    /// Whether it jumps, kinks or swings between two times, by enough to matter in the `whole` run.
    fn is_abrupt(&self, _between: [f64; 2], _whole: [f64; 2]) -> bool {
        false
    }

    /// What it is at one time, if it uses time. It cannot be evaluated before.
    fn at(&self, _time: f64) -> Option<Result<Data>> {
        None
    }

    /// The value, if it is known to be the same everywhere.
    fn constant(&self) -> Option<f64> {
        None
    }
}

/// A shared function.
pub type Data = Arc<dyn Function>;

impl Function for f64 {
    fn evaluate(&self, _: Points<'_>, values: &mut [f64]) -> Result<()> {
        values.fill(*self);
        Ok(())
    }

    fn gradient(&self, _: Points<'_>, slopes: [&mut [f64]; 3]) -> Result<()> {
        slopes.into_iter().for_each(|slopes| slopes.fill(0.0));
        Ok(())
    }

    fn constant(&self) -> Option<f64> {
        Some(*self)
    }
}
