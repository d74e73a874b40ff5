//! Integrals of sources and of boundary data that hold however coarse the mesh is.

use std::array;

use rayon::prelude::*;

use super::element::{Element, Scalar};
use super::piecewise::Piecewise;
use super::quadrature::{GAUSS_3, QuadraturePoint};
use super::sampling::in_batches_into;
use super::subdivision::{Cell, Doubt, Subdivision};
use super::{Barycentric, DIMENSION, Data, Facet, Neighbourhood, Triangle, Vector};
use crate::mesh::Mesh;
use crate::support::Result;

/// The integral of `source` times each shape function, on each triangle. `rule` serves where the
/// source is smooth across a triangle.
pub fn of_source<const N: usize>(
    mesh: &Mesh,
    element: &Element<Scalar, N>,
    rule: &[QuadraturePoint],
    source: &Piecewise,
) -> Result<(Vec<[f64; N]>, Doubt)> {
    // Values do not depend on the triangle, so any one of them will do.
    let reference = Triangle::new(mesh, 0);
    let shapes = |at: Barycentric| (element.shapes)(&reference, at).map(|shape| shape.value);
    let weighted: Vec<_> = rule.iter().map(|p| shapes(p.at).map(|v| p.weight * v)).collect();
    let screen = |data| {
        Some(data).filter(|it: &&Data| it.constant().is_none()).map(|it| Screen::new(mesh, it))
    };
    let screens: Vec<_> = source.pieces.iter().map(screen).collect();
    let mut integrals = vec![[0.0; N]; mesh.triangles().len()];
    let batches = in_batches_into(mesh, &mut integrals, |triangles, integrals| {
        let values = source.values(triangles, rule)?;
        let (mut rough, mut area, mut gross) = (Vec::new(), 0.0, 0.0);
        for ((on, f), integrals) in triangles.iter().zip(values.chunks(rule.len())).zip(integrals) {
            let sum = |v: usize| f.iter().zip(&weighted).map(|(f, w)| f * w[v]).sum::<f64>();
            *integrals = array::from_fn(|v| on.area * sum(v));
            if screens[source.piece_on(on.index)].as_ref().is_some_and(|screen| screen.is_rough(on))
            {
                rough.push(on.index);
            } else {
                area += on.area;
                gross += integrals.iter().sum::<f64>().abs();
            }
        }
        Ok((rough, area, gross))
    })?;
    let elsewhere = batches.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.1, sum.1 + it.2));
    let rough: Vec<usize> = batches.into_iter().flat_map(|batch| batch.0).collect();
    let cell = |&index: &usize| {
        let Triangle { corners, area, .. } = Triangle::new(mesh, index);
        Cell { corners, size: area, normal: None, data: source.on(index) }
    };
    let cells: Vec<_> = rough.iter().map(cell).collect();
    let mut finer: Vec<_> = rough.iter().map(|&index| integrals[index]).collect();
    let doubt = Subdivision { cells: &cells, shapes: &shapes, elsewhere }.improve(&mut finer);
    rough.into_iter().zip(finer).for_each(|(index, finer)| integrals[index] = finer);
    Ok((integrals, doubt))
}

/// On each facet, the quadratic that has the same moments as the facet's data, by its values at the
/// points of `GAUSS_3`. That rule then gives the data's own integrals. No data count as zero.
pub fn fit_on_facets<'a>(
    facets: &[Facet],
    data_of: impl Fn(&Facet) -> Option<&'a Data>,
) -> Result<(Vec<[f64; 3]>, Doubt)> {
    let mut values = vec![[0.0; 3]; facets.len()];
    let (mut varying, mut cells, mut elsewhere) = (Vec::new(), Vec::new(), (0.0, 0.0));
    for (facet, data) in facets.iter().filter_map(|facet| Some((facet, data_of(facet)?))) {
        values[facet.index] = facet.sample(data, GAUSS_3.positions)?;
        if let Some(value) = data.constant() {
            elsewhere = (elsewhere.0 + facet.length, elsewhere.1 + facet.length * value.abs());
        } else {
            varying.push(facet);
            let normal = Some(facet.normal);
            cells.push(Cell { corners: facet.ends, size: facet.length, normal, data });
        }
    }
    let weight = |facet: &Facet, point: usize| facet.length * GAUSS_3.weights[point];
    let moments = |facet: &&Facet| array::from_fn(|k| weight(facet, k) * values[facet.index][k]);
    let mut moments: Vec<[f64; 3]> = varying.iter().map(moments).collect();
    let lagrange = |[_, position]: [f64; 2]| {
        let nodes = GAUSS_3.positions;
        let factor = |k: usize, other: usize| (position - nodes[other]) / (nodes[k] - nodes[other]);
        array::from_fn(|k| factor(k, (k + 1) % 3) * factor(k, (k + 2) % 3))
    };
    let doubt = Subdivision { cells: &cells, shapes: &lagrange, elsewhere }.improve(&mut moments);
    for (facet, moments) in varying.into_iter().zip(moments) {
        values[facet.index] = array::from_fn(|k| moments[k] / weight(facet, k));
    }
    Ok((values, doubt))
}

/// The same of each component of some data, and the doubt about each.
pub fn fit_vectors<'a>(
    facets: &[Facet],
    data_of: impl Fn(&Facet, usize) -> Option<&'a Data>,
) -> Result<(Vec<[Vector; 3]>, Vec<Doubt>)> {
    let (mut values, mut doubts) = (vec![[Vector::zeros(); 3]; facets.len()], Vec::new());
    for axis in 0..DIMENSION {
        let (fits, doubt) = fit_on_facets(facets, |facet| data_of(facet, axis))?;
        let entries = values.as_flattened_mut().iter_mut().zip(fits.as_flattened());
        entries.for_each(|(vector, &value)| vector[axis] = value);
        doubts.push(doubt);
    }
    Ok((values, doubts))
}

/// Tells where data are rough. A coarse grid of overlapping boxes clears most triangles at once.
struct Screen<'a> {
    data: &'a Data,
    origin: Vector,
    /// The grid's squares in a unit of length.
    density: f64,
    columns: usize,
    /// For each square, whether the data are smooth on the two by two squares that start there.
    is_smooth: Vec<bool>,
}

impl<'a> Screen<'a> {
    const TRIANGLES_PER_SQUARE: f64 = 200.0;

    fn new(mesh: &Mesh, data: &'a Data) -> Self {
        let [origin, far] = mesh.bounds().map(Vector::from);
        let (extent, squares) =
            (far - origin, mesh.triangles().len() as f64 / Self::TRIANGLES_PER_SQUARE);
        let step = (extent.x * extent.y / squares).sqrt().max(extent.max() / squares);
        let [columns, rows] = [extent.x, extent.y].map(|length| (length / step) as usize + 2);
        let is_smooth = |square: usize| {
            let corner = Vector::new((square % columns) as f64, (square / columns) as f64);
            let corners = [corner, corner.add_scalar(2.0)].map(|at| origin + at * step);
            data.rough_range(&Neighbourhood::around(corners, None)).is_none()
        };
        let is_smooth = (0..columns * rows).into_par_iter().map(is_smooth).collect();
        Self { data, origin, density: 1.0 / step, columns, is_smooth }
    }

    #[inline]
    fn is_rough(&self, on: &Triangle) -> bool {
        let region = Neighbourhood::around(on.corners, None);
        let square = (region.low - self.origin) * self.density;
        let is_cleared = (region.high - region.low).max() * self.density <= 1.0
            && self.is_smooth[square.y as usize * self.columns + square.x as usize];
        !is_cleared && self.data.rough_range(&region).is_some()
    }
}
