//! Integrals of sources and of boundary data that hold however coarse the mesh is.

use std::array;
use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::lagrange::{self, MOST_NODES};
use super::memo::{Integrals, remembered};
use super::piecewise::Piecewise;
use super::sampling::in_batches_into;
use super::subdivision::{QuadratureError, Simplex, Subdivision};
use super::{
    Cell, Data, FACET_POINTS, Facet, Neighbourhood, OnFacet, Samples, Vector, quadrature, traces,
};
use crate::mesh::{self, Mesh};
use crate::sparse::ordering::grouped;
use crate::support::Result;
use crate::support::memory::blank;

/// The integral of `source` times each Lagrange shape function of `degree`, on each cell in turn.
/// A rule of `rule_degree` serves where the source is smooth across a cell.
pub fn of_source(
    mesh: &Mesh,
    degree: usize,
    rule_degree: usize,
    source: &Piecewise,
) -> Result<Integrals> {
    if let [data] = &source.pieces[..] {
        return on_cells(mesh, None, [degree, rule_degree], data);
    }
    let (count, (cells, starts)) = (
        lagrange::node_count(mesh.dimension(), degree),
        grouped(source.pieces.len(), &source.of_cell),
    );
    let (mut integrals, mut uncertainty) =
        (blank(count * mesh.cell_count()), QuadratureError::default());
    for (data, span) in source.pieces.iter().zip(starts.windows(2)).filter(|it| it.1[0] < it.1[1]) {
        let cells = &cells[span[0] as usize..span[1] as usize];
        let (own, own_uncertainty) = on_cells(mesh, Some(cells), [degree, rule_degree], data)?;
        for (&cell, own) in cells.iter().zip(own.chunks(count)) {
            integrals[cell as usize * count..][..count].copy_from_slice(own);
        }
        uncertainty = uncertainty.plus(own_uncertainty);
    }
    Ok((integrals, uncertainty))
}

/// The same for one formula, on the `listed` cells or on all.
pub fn on_cells(
    mesh: &Mesh,
    listed: Option<&[u32]>,
    degrees: [usize; 2],
    data: &Data,
) -> Result<Integrals> {
    let of_cells = |cells: &[u32]| {
        Vec::from_iter(cells.iter().map(|&it| digest(mesh.cell(it as usize).corners())))
    };
    let task = || {
        (
            degrees,
            mesh.curved_cells(),
            listed.map_or_else(|| vec![digest(mesh.vertices())], of_cells),
        )
    };
    remembered(data, task, |data| integrate_on_cells(mesh, listed, degrees, data))
}

fn digest(points: &[Vector]) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(bytemuck::cast_slice::<_, u8>(points))
}

fn integrate_on_cells(
    mesh: &Mesh,
    listed: Option<&[u32]>,
    [degree, rule_degree]: [usize; 2],
    data: &Data,
) -> Result<Integrals> {
    let dimension = mesh.dimension();
    let (rule, count) =
        (quadrature::rule(dimension, rule_degree), lagrange::node_count(dimension, degree));
    let shapes = |at| lagrange::values(dimension, degree, at);
    let weighted =
        (0..count).flat_map(|node| rule.iter().map(move |it| it.weight * shapes(it.at)[node]));
    let weighted: Vec<f64> = weighted.collect();
    let screen = data.constant().is_none().then(|| Screen::new(mesh, listed, data));
    let mut integrals = blank(count * listed.map_or(mesh.cell_count(), <[u32]>::len));
    let batches = in_batches_into(mesh, listed, &mut integrals, |first, cells, integrals| {
        let mut values = Samples::new(cells, rule).values(data)?;
        for (on, values) in
            cells.iter().zip(values.chunks_exact_mut(rule.len())).filter(|it| !it.0.is_affine())
        {
            values
                .iter_mut()
                .zip(rule)
                .for_each(|(value, point)| *value *= on.size_at(point.at) / on.size);
        }
        let (mut rough, mut size, mut gross) = (Vec::new(), 0.0, 0.0);
        for (((place, on), f), integrals) in (first..)
            .zip(cells)
            .zip(values.chunks_exact(rule.len()))
            .zip(integrals.chunks_exact_mut(count))
        {
            for (integral, weights) in integrals.iter_mut().zip(weighted.chunks_exact(rule.len())) {
                *integral = on.size * f.iter().zip(weights).map(|(f, w)| f * w).sum::<f64>();
            }
            if screen.as_ref().is_some_and(|screen| screen.is_rough(on)) {
                rough.push(place);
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
        |&place: &usize| Simplex::Cell(mesh.cell(listed.map_or(place, |it| it[place] as usize)));
    let simplices = &rough.iter().map(simplex).collect::<Vec<_>>();
    let sizes = &Vec::from_iter(simplices.iter().map(Simplex::measure));
    let padded = |&cell: &usize| {
        array::from_fn(|k| if k < count { integrals[cell * count + k] } else { 0.0 })
    };
    let mut finer: Vec<[f64; MOST_NODES]> = rough.iter().map(padded).collect();
    let subdivision = Subdivision {
        dimension,
        own_dimension: dimension,
        simplices,
        sizes,
        data,
        shapes: &shapes,
        elsewhere,
    };
    let uncertainty = subdivision.improve(&mut finer);
    for (cell, finer) in rough.into_iter().zip(finer) {
        integrals[cell * count..][..count].copy_from_slice(&finer[..count]);
    }
    Ok((integrals, uncertainty))
}

/// On each facet, the quadratic that has the same moments as the facet's data. The facet's rule then
/// gives the data's own integrals. No data count as zero.
pub fn fit_on_facets<'a>(
    facets: &[Facet],
    data_of: impl Fn(&Facet) -> Option<&'a Data>,
) -> Result<(Vec<OnFacet<f64>>, QuadratureError)> {
    let (mut values, mut uncertainty) =
        (vec![[0.0; FACET_POINTS]; facets.len()], QuadratureError::default());
    let mut varying = IndexMap::<_, (&Data, Vec<usize>)>::new();
    for (place, facet) in facets.iter().enumerate().filter(|it| !it.1.is_on_axis) {
        let Some(data) = data_of(facet) else { continue };
        if let Some(value) = data.constant() {
            values[place] = [value; FACET_POINTS];
            uncertainty = uncertainty.plus(QuadratureError::none(facet.measure() * value.abs()));
        } else {
            varying
                .entry(Arc::as_ptr(data).cast::<()>())
                .or_insert((data, Vec::new()))
                .1
                .push(place);
        }
    }
    for (data, places) in varying.into_values() {
        let facets = Vec::from_iter(places.iter().map(|&place| &facets[place]));
        let task =
            || Vec::from_iter(facets.iter().map(|it| [digest(it.corners()), digest(it.offsets())]));
        let (fits, own_uncertainty) = remembered(data, task, |data| fit(&facets, data))?;
        places.iter().zip(fits.as_chunks().0).for_each(|(&place, fit)| values[place] = *fit);
        uncertainty = uncertainty.plus(own_uncertainty);
    }
    Ok((values, uncertainty))
}

fn fit(facets: &[&Facet], data: &Data) -> Result<Integrals> {
    let mut values: Vec<OnFacet<f64>> =
        facets.iter().map(|it| it.sample_at_points(data)).collect::<Result<_>>()?;
    let weights = Vec::from_iter(
        facets.iter().map(|facet| facet.rule().map(|it| it.weight * facet.measure())),
    );
    let moments = values
        .iter()
        .zip(&weights)
        .map(|(values, weights)| array::from_fn(|k| weights[k] * values[k]));
    let (mut moments, dimension): (Vec<OnFacet<f64>>, _) = (moments.collect(), facets[0].dimension);
    let subdivision = Subdivision {
        dimension,
        own_dimension: dimension - 1,
        simplices: &Vec::from_iter(facets.iter().map(|facet| Simplex::Facet(facet))),
        sizes: &Vec::from_iter(facets.iter().map(|facet| facet.measure())),
        data,
        shapes: &|at| traces::cardinals(dimension, at),
        elsewhere: (0.0, 0.0),
    };
    let uncertainty = subdivision.improve(&mut moments);
    let points = values
        .as_flattened_mut()
        .iter_mut()
        .zip(moments.as_flattened())
        .zip(weights.as_flattened());
    points.filter(|it| *it.1 > 0.0).for_each(|((value, moment), weight)| *value = moment / weight);
    Ok((values.into_flattened(), uncertainty))
}

/// The same of each component of some data, and the uncertainty about each.
pub fn fit_vectors<'a>(
    facets: &[Facet],
    data_of: impl Fn(&Facet, usize) -> Option<&'a Data>,
) -> Result<(Vec<OnFacet<Vector>>, Vec<QuadratureError>)> {
    let (mut values, mut uncertainties) =
        (vec![[Vector::zeros(); FACET_POINTS]; facets.len()], Vec::new());
    for axis in
        (0..facets[0].dimension).filter(|&axis| facets.iter().any(|it| data_of(it, axis).is_some()))
    {
        let (fits, uncertainty) = fit_on_facets(facets, |facet| data_of(facet, axis))?;
        let entries = values.as_flattened_mut().iter_mut().zip(fits.as_flattened());
        entries.for_each(|(vector, &value)| vector[axis] = value);
        uncertainties.push(uncertainty);
    }
    Ok((values, uncertainties))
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

    fn new(mesh: &Mesh, listed: Option<&[u32]>, data: &'a Data) -> Self {
        let corners = |cell: &u32| {
            mesh.vertices_of(*cell as usize).iter().map(|&it| mesh.vertices()[it as usize].into())
        };
        let [origin, far] = listed.map_or_else(
            || mesh.bounds(),
            |it| mesh::bounds(it.iter().flat_map(corners)).map(Vector::from),
        );
        let blocks = listed.map_or(mesh.cell_count(), <[u32]>::len) as f64 / Self::CELLS_PER_BLOCK;
        let mut extents: [f64; 3] = (far - origin).into();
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
            data.roughness(&Neighbourhood::around(&corners)).is_none()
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
        !is_cleared && self.data.roughness(&region).is_some()
    }
}
