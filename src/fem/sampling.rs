//! Evaluates data at quadrature points, many at a time.

use rayon::prelude::*;

use super::quadrature::QuadraturePoint;
use super::{Data, Facet, Points, Triangle};
use crate::mesh::Mesh;
use crate::support::Result;

/// Small enough for a batch's points to stay in the first cache.
const TRIANGLES_PER_BATCH: usize = 128;

/// Runs `work` on batches of consecutive triangles in parallel, and lists its results in order.
pub fn in_batches<T: Send>(
    mesh: &Mesh,
    work: impl Fn(&[Triangle]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    in_batches_into(mesh, &mut vec![(); mesh.triangles().len()], |triangles, _| work(triangles))
}

/// As [`in_batches`], where `work` also fills the slots of its triangles.
pub fn in_batches_into<Slot: Send, T: Send>(
    mesh: &Mesh,
    slots: &mut [Slot],
    work: impl Fn(&[Triangle], &mut [Slot]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let batch = |triangles: &mut Vec<Triangle>, (batch, slots): (usize, &mut [Slot])| {
        let first = batch * TRIANGLES_PER_BATCH;
        triangles.clear();
        triangles.extend((first..first + slots.len()).map(|index| Triangle::new(mesh, index)));
        work(triangles, slots)
    };
    let batches = slots.par_chunks_mut(TRIANGLES_PER_BATCH).enumerate();
    // Collecting first makes the error that is reported the same on every run.
    batches.map_init(Vec::new, batch).collect::<Vec<_>>().into_iter().collect()
}

/// The points of a rule on each of some triangles, triangle by triangle.
pub struct Samples {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Samples {
    pub fn new(triangles: &[Triangle], rule: &[QuadraturePoint]) -> Self {
        let mut x = vec![0.0; triangles.len() * rule.len()];
        let mut y = x.clone();
        let slots = x.chunks_exact_mut(rule.len()).zip(y.chunks_exact_mut(rule.len()));
        for (triangle, (x, y)) in triangles.iter().zip(slots) {
            for ((point, x), y) in rule.iter().zip(x).zip(y) {
                [*x, *y] = triangle.point(point.at).into();
            }
        }
        Self { x, y }
    }

    pub fn points(&self) -> Points<'_> {
        Points::new(&self.x, &self.y)
    }

    pub fn values(&self, data: &Data) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.x.len()];
        data.evaluate(self.points(), &mut values)?;
        Ok(values)
    }

    /// The derivatives by x and by y.
    pub fn gradients(&self, data: &Data) -> Result<[Vec<f64>; 2]> {
        let [mut by_x, mut by_y] = [(); 2].map(|()| vec![0.0; self.x.len()]);
        data.gradient(self.points(), &mut by_x, &mut by_y)?;
        Ok([by_x, by_y])
    }
}

impl Facet {
    /// Boundary data at these positions along the facet.
    pub fn sample<const N: usize>(&self, data: &Data, positions: [f64; N]) -> Result<[f64; N]> {
        self.sample_with(data, positions, &[])
    }

    /// The same of an integrand, given its `variables` there.
    pub fn sample_with<const N: usize>(
        &self,
        data: &Data,
        positions: [f64; N],
        variables: &[Vec<f64>],
    ) -> Result<[f64; N]> {
        if let Some(value) = data.constant() {
            return Ok([value; N]);
        }
        let points = positions.map(|position| self.point(position));
        let [x, y] = [0, 1].map(|axis| points.map(|point| point[axis]));
        let [nx, ny] = [[self.normal.x; N], [self.normal.y; N]];
        let mut values = [0.0; N];
        data.evaluate(Points { x: &x, y: &y, normals: Some([&nx, &ny]), variables }, &mut values)?;
        Ok(values)
    }
}
