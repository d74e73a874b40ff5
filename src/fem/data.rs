//! Functions of position that a problem is given: sources, boundary data and exact solutions.

use std::sync::Arc;

use super::Vector;
use crate::support::Result;

/// A batch of points, one slice per coordinate. All slices have the same length.
#[derive(Clone, Copy, Debug)]
pub struct Points<'a> {
    pub x: &'a [f64],
    pub y: &'a [f64],
    /// `[nx, ny]` of the outward unit normal, for points on a boundary.
    pub normals: Option<[&'a [f64]; 2]>,
    /// For an integrand, the values of each variable of the solution that it uses.
    pub variables: &'a [Vec<f64>],
}

impl<'a> Points<'a> {
    pub fn new(x: &'a [f64], y: &'a [f64]) -> Self {
        Self { x, y, normals: None, variables: &[] }
    }
}

/// A box, and on a boundary the outward unit normal within it.
pub struct Neighbourhood {
    pub low: Vector,
    pub high: Vector,
    pub normal: Option<Vector>,
}

impl Neighbourhood {
    #[inline]
    pub fn around<const N: usize>(points: [Vector; N], normal: Option<Vector>) -> Self {
        let extreme = |beats: fn(&f64, &f64) -> bool| {
            let pick = |a: f64, b: f64| if beats(&a, &b) { a } else { b };
            points[1..].iter().fold(points[0], |best, point| best.zip_map(point, pick))
        };
        Self { low: extreme(f64::lt), high: extreme(f64::gt), normal }
    }
}

/// A scalar function, called from many threads with some hundreds of points at a time.
pub trait Function: Send + Sync {
    /// Fills `values`, one for each point. A value that is not finite is an error.
    fn evaluate(&self, at: Points<'_>, values: &mut [f64]) -> Result<()>;

    /// Fills the derivatives by x and by y. Only exact solutions are asked for them.
    fn gradient(&self, at: Points<'_>, by_x: &mut [f64], by_y: &mut [f64]) -> Result<()>;

    /// If `region` may hold a jump, a kink or a peak that samples would miss: how far apart the
    /// values in it can be.
    fn rough_range(&self, _region: &Neighbourhood) -> Option<f64> {
        None
    }

    fn uses_normal(&self) -> bool {
        false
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

    fn gradient(&self, _: Points<'_>, by_x: &mut [f64], by_y: &mut [f64]) -> Result<()> {
        by_x.fill(0.0);
        by_y.fill(0.0);
        Ok(())
    }

    fn constant(&self) -> Option<f64> {
        Some(*self)
    }
}
