//! Evaluates data at quadrature points, many at a time.

use rayon::prelude::*;

use super::quadrature::QuadraturePoint;
use super::{Barycentric, Cell, Data, Facet, OnFacet, Points, Vector};
use crate::mesh::Mesh;
use crate::support::Result;

/// Small enough for a batch's points to stay in the first cache.
pub const CELLS_PER_BATCH: usize = 96;

/// Runs `work` on batches of consecutive cells in parallel, and lists its results in order.
pub fn in_batches<T: Send>(
    mesh: &Mesh,
    work: impl Fn(&[Cell]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    in_batches_into(mesh, None, &mut vec![(); mesh.cell_count()], |_, cells, _| work(cells))
}

/// As [`in_batches`], on the `listed` cells or on all. `work` is told the place of its first cell
/// among them, and fills its cells' equal shares of the `slots`.
pub fn in_batches_into<'a, Slot: Send, T: Send>(
    mesh: &'a Mesh,
    listed: Option<&[u32]>,
    slots: &mut [Slot],
    work: impl Fn(usize, &[Cell], &mut [Slot]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let Some(share) = slots.len().checked_div(listed.map_or(mesh.cell_count(), <[u32]>::len))
    else {
        return Ok(Vec::new());
    };
    let batch = |cells: &mut Vec<Cell<'a>>, (batch, slots): (usize, &mut [Slot])| {
        let first = batch * CELLS_PER_BATCH;
        let places = first..first + slots.len() / share;
        match listed {
            None => mesh.list_cells(places, cells),
            Some(listed) => {
                *cells = listed[places].iter().map(|&it| mesh.cell(it as usize)).collect()
            }
        }
        work(first, cells, slots)
    };
    let batches = slots.par_chunks_mut(CELLS_PER_BATCH * share).enumerate();
    // Collecting first makes the error that is reported the same on every run.
    batches.map_init(Vec::new, batch).collect::<Vec<_>>().into_iter().collect()
}

/// Points at which data are wanted.
pub struct Samples {
    /// All x, then all y, and in space all z.
    coordinates: Vec<f64>,
    count: usize,
    normals: Vec<Vector>,
}

impl Samples {
    /// The points of a rule, cell by cell.
    pub fn new(cells: &[Cell], rule: &[QuadraturePoint]) -> Self {
        let (count, dimension) =
            (cells.len() * rule.len(), cells.first().map_or(2, |it| it.dimension));
        let mut coordinates = vec![0.0; dimension * count];
        for (axis, slots) in coordinates.chunks_exact_mut(count.max(1)).enumerate() {
            for (cell, slots) in cells.iter().zip(slots.chunks_exact_mut(rule.len())) {
                let [a, b, c, d] = &cell.corners;
                let (a, b, c, d) = (a[axis], b[axis], c[axis], d[axis]);
                for (QuadraturePoint { at, .. }, slot) in rule.iter().zip(slots) {
                    *slot = a * at[0] + b * at[1] + c * at[2] + d * at[3];
                }
            }
        }
        for (first, cell) in
            (0..).step_by(rule.len()).zip(cells).filter(|it| it.1.offsets.is_some())
        {
            for (place, offset) in (first..).zip(rule.iter().map(|point| cell.offset(point.at))) {
                (0..dimension).for_each(|axis| coordinates[axis * count + place] += offset[axis]);
            }
        }
        Self { coordinates, count, normals: Vec::new() }
    }

    pub fn at(dimension: usize, points: impl ExactSizeIterator<Item = Vector>) -> Self {
        let (count, mut coordinates) = (points.len(), vec![0.0; dimension * points.len()]);
        for (index, point) in points.enumerate() {
            (0..dimension).for_each(|axis| coordinates[axis * count + index] = point[axis]);
        }
        Self { coordinates, count, normals: Vec::new() }
    }

    pub fn points(&self) -> Points<'_> {
        let (x, rest) = self.coordinates.split_at(self.count);
        let (y, z) = rest.split_at(self.count);
        Points { normals: &self.normals, ..Points::new([x, y, z]) }
    }

    pub fn values(&self, data: &Data) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.count];
        data.evaluate(self.points(), &mut values)?;
        Ok(values)
    }

    /// The derivatives by x, y and z.
    pub fn gradients(&self, data: &Data) -> Result<[Vec<f64>; 3]> {
        let mut slopes = [(); 3].map(|()| vec![0.0; self.count]);
        data.gradient(self.points(), slopes.each_mut().map(Vec::as_mut_slice))?;
        Ok(slopes)
    }
}

impl Facet {
    pub fn samples(&self, places: impl ExactSizeIterator<Item = Barycentric> + Clone) -> Samples {
        let normals = places.clone().map(|at| self.normal_at(at)).collect();
        Samples { normals, ..Samples::at(self.dimension, places.map(|at| self.point(at))) }
    }

    pub fn sample<const N: usize>(
        &self,
        data: &Data,
        places: [Barycentric; N],
    ) -> Result<[f64; N]> {
        let mut values = [data.constant().unwrap_or_default(); N];
        if data.constant().is_none() {
            data.evaluate(self.samples(places.into_iter()).points(), &mut values)?;
        }
        Ok(values)
    }

    pub fn sample_at_points(&self, data: &Data) -> Result<OnFacet<f64>> {
        self.sample(data, self.at_points(|at| at))
    }

    /// A vector with a formula for each of its first components.
    pub fn sample_vector<'a>(
        &self,
        data: impl IntoIterator<Item = &'a Data>,
        at: Barycentric,
    ) -> Result<Vector> {
        let mut vector = Vector::zeros();
        for (axis, data) in data.into_iter().enumerate() {
            [vector[axis]] = self.sample(data, [at])?;
        }
        Ok(vector)
    }
}
