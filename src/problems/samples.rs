//! The solution at probes, along lines, and on chosen boundaries.

use super::pde::EndLoads;
use super::solved::{Sample, WallSample};
use super::statement::{EVERY_BOUNDARY, Line, Named, Outputs};
use crate::fem::{Facet, Fields, Shown, Vector};
use crate::mesh::{Location, Mesh, Point};
use crate::support::{Place, Result};

/// Points with the triangles that hold them, found before the solve so that a mistake costs little.
pub struct Places {
    probes: Vec<(Point, Location)>,
    lines: Vec<Vec<(Point, Location)>>,
}

impl Places {
    pub fn locate(mesh: &Mesh, outputs: &Outputs) -> Result<Self> {
        let locator = mesh.locator();
        let place = |at: Point| locator.locate(at).map(|location| (at, location));
        let probe = |(at, written): &(Point, Place)| {
            place(*at)
                .ok_or_else(|| written.error(format!("the probe at {at:?} is outside the mesh")))
        };
        let line = |(name, line): &(Named, Line)| {
            let inside: Vec<_> =
                (0..line.points).filter_map(|k| place(point_of(line, k))).collect();
            if inside.is_empty() {
                let Line { from, to, .. } = line;
                let cause = format!("the line from {from:?} to {to:?} has no point in the mesh");
                return Err(name.place.error(cause));
            }
            Ok(inside)
        };
        Ok(Self {
            probes: outputs.probes.iter().map(probe).collect::<Result<_>>()?,
            lines: outputs.lines.iter().map(line).collect::<Result<_>>()?,
        })
    }

    pub fn probes(&self, fields: &Fields) -> Vec<Sample> {
        sample(&self.probes, fields, Shown::AtProbes)
    }

    pub fn lines(&self, fields: &Fields) -> Vec<Vec<Sample>> {
        self.lines.iter().map(|places| sample(places, fields, Shown::AlongLines)).collect()
    }
}

fn point_of(&Line { from, to, points }: &Line, index: usize) -> Point {
    if index > 0 && index + 1 == points {
        return to;
    }
    let fraction = index as f64 / (points - 1).max(1) as f64;
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * fraction)
}

fn sample(places: &[(Point, Location)], fields: &Fields, shown: Shown) -> Vec<Sample> {
    let at_place = |&(at, Location { triangle, barycentric }): &(Point, Location)| {
        let values = fields.fields.iter().filter(|field| field.kind.shown >= shown).map(|field| {
            let components = 0..field.kind.rank.components();
            (
                field.kind,
                components.map(|k| fields.value(field, k, triangle, barycentric)).collect(),
            )
        });
        Sample { at, values: values.collect() }
    };
    places.iter().map(at_place).collect()
}

/// The force and the torque on each wanted boundary. `all` gives every one, and then their sum.
pub fn forces(
    mesh: &Mesh,
    outputs: &Outputs,
    loads: &[EndLoads],
) -> Result<Vec<(String, Point, f64)>> {
    let sum = |name: &str, facets: &[u32]| {
        let (mut force, mut torque) = (Vector::zeros(), 0.0);
        for &facet in facets {
            for (end, load) in mesh
                .ends(&mesh.boundary_edges()[facet as usize])
                .into_iter()
                .zip(loads[facet as usize])
            {
                force += load;
                torque += (Vector::from(end) - Vector::from(outputs.center)).perp(&load);
            }
        }
        (name.to_owned(), force.into(), torque)
    };
    let mut forces = Vec::new();
    for named in &outputs.forces {
        let Ok(boundary) = named.boundary(mesh).map(|at| &mesh.boundaries()[at]) else {
            forces.extend(
                mesh.boundaries().iter().map(|boundary| sum(&boundary.name, &boundary.edges)),
            );
            forces.push(sum(EVERY_BOUNDARY, &named.facets(mesh)?));
            continue;
        };
        forces.push(sum(&boundary.name, &boundary.edges));
    }
    Ok(forces)
}

/// The edges of each wanted wall, in order along it.
pub fn walls(mesh: &Mesh, outputs: &Outputs, loads: &[EndLoads]) -> Result<Vec<Vec<WallSample>>> {
    let wall = |named: &Named| {
        let (listed, facets) = (named.facets(mesh)?, Facet::all(mesh));
        let is_listed = |&facet: &usize| listed.binary_search(&(facet as u32)).is_ok();
        let (mut samples, mut way) = (Vec::new(), 0.0);
        for mut contour in mesh.contours() {
            // A wall that passes the start of its contour stays in one run.
            let wrapped = contour.iter().rev().take_while(|facet| is_listed(facet)).count();
            let wrapped = if is_listed(&contour[0]) { wrapped } else { 0 };
            contour.rotate_right(wrapped);
            for facet in contour.into_iter().filter(is_listed).map(|at| &facets[at]) {
                let ([x, y], [nx, ny]) = (facet.point(0.5).into(), facet.normal.into());
                let load = (loads[facet.index][0] + loads[facet.index][1]) / facet.length;
                let (pressure, shear) = (load.dot(&facet.normal), facet.normal.perp(&load));
                samples.push(WallSample {
                    s: way + facet.length / 2.0,
                    x,
                    y,
                    nx,
                    ny,
                    pressure,
                    shear,
                });
                way += facet.length;
            }
        }
        Ok(samples)
    };
    outputs.walls.iter().map(wall).collect()
}
