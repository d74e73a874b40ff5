//! Unstructured meshes of a domain, by constrained Delaunay refinement.
//!
//! 1. `outline` checks the domain and cuts its contours into pieces, finer ones along `gaps`.
//! 2. `sizing` grows the wanted edge length away from those pieces, and divides them.
//! 3. `interior` covers the part that has the full size with copies of one irregular `patch`.
//! 4. `band` meshes what is left, along the boundary and wherever the size is graded.

mod band;
mod delaunay;
mod domain;
mod gaps;
mod interior;
mod outline;
mod patch;
mod periodic;
mod piece;
mod sizing;
#[cfg(test)]
mod tests;

pub use domain::{Contour, Domain, Shape};

use rustc_hash::FxHashMap;

use super::boundary::Label;
use super::box_tree::spatial_order;
use super::geometry::centroid;
use super::parts::components;
use super::regions::Region;
use super::simplex::face_of;
use super::triangles::side_of;
use super::{Mesh, MeshSize};
use crate::sparse::NONE;
use crate::support::{Error, Result};
use band::Band;
use domain::Role;
use interior::Interior;
use outline::Outline;
use piece::Side;

/// A triangle that passes through the Delaunay triangulation takes this many times its own memory.
const BAND_COPIES: f64 = 4.5;

/// A mesh of `domain` whose edges have the mean length `size`, away from finer contours.
///
/// No angle is under 20 degrees, except in a corner of the domain that is itself sharper.
pub fn polygon(domain: &Domain, size: f64) -> Result<Mesh> {
    let outline = Outline::new(domain, size)?;
    // Refinement that reaches the ready-made triangles is met by meshing without them.
    for ready_made in [true, false] {
        let (inner, near_boundary) = outline.estimate_triangles();
        let in_band = if ready_made { near_boundary } else { inner + near_boundary };
        let triangles = inner + near_boundary;
        MeshSize::of_cells(2, triangles)
            .ensure_room((inner + in_band * BAND_COPIES) / triangles)?;
        let interior = Interior::new(&outline, ready_made);
        if let Some(band) = Band::mesh(&outline, &interior)? {
            return join(&outline, interior, band);
        }
    }
    Err(Error::bad_input("the domain cannot be meshed at this size; try another"))
}

impl Domain {
    /// About how many triangles [`polygon`] would make. Checks the domain, but meshes nothing.
    pub fn estimate_triangles(&self, size: f64) -> Result<f64> {
        let (inner, near_boundary) = Outline::new(self, size)?.estimate_triangles();
        Ok(inner + near_boundary)
    }
}

/// Appends the band to the interior, in an order that keeps neighbours close in memory.
fn join(outline: &Outline, interior: Interior, band: Band) -> Result<Mesh> {
    let Interior { mut vertices, mut triangles, seeds, .. } = interior;
    let mut numbers: Vec<u32> = seeds.iter().map(|seed| seed.vertex).collect();
    numbers.resize(band.points.len(), NONE);
    let corners = |at: usize| band.triangles[at].map(|corner| band.points[corner as usize]);
    for at in spatial_order(band.triangles.len(), |at| centroid(corners(at))) {
        triangles.push(band.triangles[at as usize].map(|corner| {
            let number = &mut numbers[corner as usize];
            if *number == NONE {
                *number = vertices.len() as u32;
                vertices.push(band.points[corner as usize]);
            }
            *number
        }));
    }

    let mut labels: Vec<Label> = outline.sides.iter().map(|side| side.label.clone()).collect();
    for segment in &band.segments {
        labels[segment.side].faces.push(face_of(segment.ends.map(|end| numbers[end as usize])));
    }
    let interfaces =
        band.segments.iter().filter(|segment| outline.sides[segment.side].is_interface());
    let interfaces: FxHashMap<[u32; 2], usize> =
        interfaces.map(|it| (it.ends.map(|end| numbers[end as usize]), it.side)).collect();
    let sides =
        labels.iter().zip(&outline.sides).map(|(label, side)| (label.faces.clone(), side.curve));
    let shape = super::shape::Shape::of_sides(sides);
    let mesh = Mesh::plane(vertices, triangles, labels)?.with_shape(shape);
    let regions =
        if interfaces.is_empty() { Vec::new() } else { regions(outline, &mesh, &interfaces) };
    Ok(mesh.with_regions(regions))
}

/// A region is what can be reached from the left of its contour without crossing another.
/// `interfaces` gives the side of each edge on such a contour.
fn regions(outline: &Outline, mesh: &Mesh, interfaces: &FxHashMap<[u32; 2], usize>) -> Vec<Region> {
    let (mut first_users, mut links, mut seeds) = (vec![NONE; mesh.edges.len()], vec![], vec![]);
    for (triangle, (&corners, edges)) in
        (0..).zip(mesh.triangles().iter().zip(mesh.cell_edges.chunks(3)))
    {
        for (side, &edge) in edges.iter().enumerate() {
            match (interfaces.get(&side_of(corners, side)), first_users[edge as usize]) {
                (Some(&side), _) => seeds.push((outline.sides[side].contour, triangle)),
                (None, NONE) => first_users[edge as usize] = triangle,
                (None, other) => links.push([triangle, other]),
            }
        }
    }
    let (count, patches) = components(mesh.cell_count(), links);
    let mut contours = vec![0; count];
    seeds.into_iter().for_each(|(contour, at)| contours[patches[at as usize] as usize] = contour);
    let mut members = vec![Vec::new(); outline.insides.len()];
    (0..)
        .zip(patches)
        .for_each(|(triangle, patch)| members[contours[patch as usize]].push(triangle));
    let firsts = outline.sides.chunk_by(|a, b| a.contour == b.contour).map(|sides| &sides[0]);
    let region = |(side, cells): (&Side, Vec<u32>)| {
        let Role::Region(number) = side.role else { return None };
        Some(Region { name: side.label.name.clone(), number: number as i64, cells })
    };
    firsts.zip(members).filter_map(region).collect()
}
