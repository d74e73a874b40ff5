//! Integrals of sources and of boundary data that hold however coarse the mesh is.

use std::array;

use rayon::prelude::*;

use super::lagrange::{self, MOST_NODES};
use super::piecewise::Piecewise;
use super::sampling::in_batches_into;
use super::subdivision::{Doubt, Integrand, Simplex, Subdivision};
use super::{Cell, Data, FACET_POINTS, Facet, Neighbourhood, OnFacet, Vector, quadrature, traces};
use crate::mesh::Mesh;
use crate::support::Result;
use crate::support::memory::blank;

/// The integral of `source` times each Lagrange shape function of `degree`, on each cell in turn.
/// A rule of `rule_degree` serves where the source is smooth across a cell.
pub fn of_source(
    mesh: &Mesh,
    degree: usize,
    rule_degree: usize,
    source: &Piecewise,
) -> Result<(Vec<f64>, Doubt)> {
    let dimension = mesh.dimension();
    let (rule, count) =
        (quadrature::rule(dimension, rule_degree), lagrange::node_count(dimension, degree));
    let shapes = |at| lagrange::values(dimension, degree, at);
    let weighted =
        (0..count).flat_map(|node| rule.iter().map(move |it| it.weight * shapes(it.at)[node]));
    let weighted: Vec<f64> = weighted.collect();
    let screen = |data| {
        Some(data).filter(|it: &&Data| it.constant().is_none()).map(|it| Screen::new(mesh, it))
    };
    let screens: Vec<_> = source.pieces.iter().map(screen).collect();
    let mut integrals = blank(count * mesh.cell_count());
    let batches = in_batches_into(mesh, &mut integrals, |cells, integrals| {
        let mut values = source.values(cells, rule)?;
        for (on, values) in
            cells.iter().zip(values.chunks_exact_mut(rule.len())).filter(|it| !it.0.is_affine())
        {
            values
                .iter_mut()
                .zip(rule)
                .for_each(|(value, point)| *value *= on.size_at(point.at) / on.size);
        }
        let (mut rough, mut size, mut gross) = (Vec::new(), 0.0, 0.0);
        for ((on, f), integrals) in
            cells.iter().zip(values.chunks_exact(rule.len())).zip(integrals.chunks_exact_mut(count))
        {
            for (integral, weights) in integrals.iter_mut().zip(weighted.chunks_exact(rule.len())) {
                *integral = on.size * f.iter().zip(weights).map(|(f, w)| f * w).sum::<f64>();
            }
            if screens[source.piece_on(on.index)].as_ref().is_some_and(|screen| screen.is_rough(on))
            {
                rough.push(on.index);
            } else {
                size += Cell { offsets: None, ..*on }.measure();
                gross += integrals.iter().sum::<f64>().abs();
            }
        }
        Ok((rough, size, gross))
    })?;
    let elsewhere = batches.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.1, sum.1 + it.2));
    let rough: Vec<usize> = batches.into_iter().flat_map(|batch| batch.0).collect();
    let simplex =
        |&index: &usize| Integrand::new(Simplex::Cell(mesh.cell(index)), source.on(index));
    let simplices = &rough.iter().map(simplex).collect::<Vec<_>>();
    let padded = |&cell: &usize| {
        array::from_fn(|k| if k < count { integrals[cell * count + k] } else { 0.0 })
    };
    let mut finer: Vec<[f64; MOST_NODES]> = rough.iter().map(padded).collect();
    let subdivision =
        Subdivision { dimension, own_dimension: dimension, simplices, shapes: &shapes, elsewhere };
    let doubt = subdivision.improve(&mut finer);
    for (cell, finer) in rough.into_iter().zip(finer) {
        integrals[cell * count..][..count].copy_from_slice(&finer[..count]);
    }
    Ok((integrals, doubt))
}

/// On each facet, the quadratic that has the same moments as the facet's data. The facet's rule then
/// gives the data's own integrals. No data count as zero.
pub fn fit_on_facets<'a>(
    facets: &[Facet],
    data_of: impl Fn(&Facet) -> Option<&'a Data>,
) -> Result<(Vec<OnFacet<f64>>, Doubt)> {
    let (mut values, dimension) = (vec![[0.0; FACET_POINTS]; facets.len()], facets[0].dimension);
    let (mut varying, mut simplices, mut elsewhere) = (Vec::new(), Vec::new(), (0.0, 0.0));
    let on_surface = facets.iter().filter(|facet| !facet.is_on_axis);
    for (facet, data) in on_surface.filter_map(|facet| Some((facet, data_of(facet)?))) {
        values[facet.index] = facet.sample_at_points(data)?;
        if let Some(value) = data.constant() {
            let size = facet.measure();
            elsewhere = (elsewhere.0 + size, elsewhere.1 + size * value.abs());
        } else {
            varying.push(facet);
            simplices.push(Integrand::new(Simplex::Facet(facet), data));
        }
    }
    let weights = |facet: &Facet| {
        let size = facet.measure();
        facet.rule().map(|it| it.weight * size)
    };
    let weights: Vec<OnFacet<f64>> = varying.iter().copied().map(weights).collect();
    let moments = |(facet, weights): (&&Facet, &OnFacet<f64>)| {
        array::from_fn(|k| weights[k] * values[facet.index][k])
    };
    let mut moments: Vec<OnFacet<f64>> = varying.iter().zip(&weights).map(moments).collect();
    let (shapes, simplices) = (&|at| traces::cardinals(dimension, at), &simplices);
    let doubt =
        Subdivision { dimension, own_dimension: dimension - 1, simplices, shapes, elsewhere }
            .improve(&mut moments);
    for ((facet, moments), weights) in varying.into_iter().zip(moments).zip(weights) {
        for k in (0..FACET_POINTS).filter(|&k| weights[k] > 0.0) {
            values[facet.index][k] = moments[k] / weights[k];
        }
    }
    Ok((values, doubt))
}

/// The same of each component of some data, and the doubt about each.
pub fn fit_vectors<'a>(
    facets: &[Facet],
    data_of: impl Fn(&Facet, usize) -> Option<&'a Data>,
) -> Result<(Vec<OnFacet<Vector>>, Vec<Doubt>)> {
    let (mut values, mut doubts) =
        (vec![[Vector::zeros(); FACET_POINTS]; facets.len()], Vec::new());
    for axis in
        (0..facets[0].dimension).filter(|&axis| facets.iter().any(|it| data_of(it, axis).is_some()))
    {
        let (fits, doubt) = fit_on_facets(facets, |facet| data_of(facet, axis))?;
        let entries = values.as_flattened_mut().iter_mut().zip(fits.as_flattened());
        entries.for_each(|(vector, &value)| vector[axis] = value);
        doubts.push(doubt);
    }
    Ok((values, doubts))
}

/// Tells where data are rough. A coarse grid of overlapping boxes clears most cells at once.
struct Screen<'a> {
    data: &'a Data,
    origin: Vector,
    /// The grid's blocks in a unit of length.
    density: f64,
    counts: [usize; 3],
    /// For each block, whether the data are smooth on the box of twice its width that starts there.
    is_smooth: Vec<bool>,
}

impl<'a> Screen<'a> {
    const CELLS_PER_BLOCK: f64 = 200.0;

    fn new(mesh: &Mesh, data: &'a Data) -> Self {
        let [origin, far] = mesh.bounds();
        let (mut extents, blocks): ([f64; 3], _) =
            ((far - origin).into(), mesh.cell_count() as f64 / Self::CELLS_PER_BLOCK);
        extents.sort_by(|a, b| b.total_cmp(a));
        let step_in = |axes: usize| {
            (extents[..axes].iter().product::<f64>() / blocks).powf(1.0 / axes as f64)
        };
        let step = (1..=3).map(step_in).fold(0.0, f64::max);
        let counts =
            [0, 1, 2].map(|axis| ((far - origin)[axis] / step * (1.0 + 1e-9)) as usize + 1);
        let is_smooth = |block: usize| {
            let place =
                [block % counts[0], block / counts[0] % counts[1], block / (counts[0] * counts[1])];
            let corner = Vector::from(place.map(|it| it as f64));
            let corners = [corner, corner.add_scalar(2.0)].map(|at| origin + at * step);
            data.rough_range(&Neighbourhood::around(&corners)).is_none()
        };
        let is_smooth = (0..counts.iter().product()).into_par_iter().map(is_smooth).collect();
        Self { data, origin, density: 1.0 / step, counts, is_smooth }
    }

    #[inline]
    fn is_rough(&self, on: &Cell) -> bool {
        let region = match on.offsets {
            None => Neighbourhood::around(on.corners()),
            Some(_) => Neighbourhood::around(&on.bounds().map(Vector::from)),
        };
        let (place, extent) =
            ((region.low - self.origin) * self.density, (region.high - region.low) * self.density);
        let line = |axis: usize| place[axis] as u32 as usize;
        // A curved cell may reach beyond the grid.
        let is_cleared = (0..3).all(|axis| {
            extent[axis] <= 1.0 && place[axis] >= 0.0 && line(axis) < self.counts[axis]
        }) && self.is_smooth
            [(line(2) * self.counts[1] + line(1)) * self.counts[0] + line(0)];
        !is_cleared && self.data.rough_range(&region).is_some()
    }
}
