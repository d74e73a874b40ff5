//! The solution at probes, along lines, and on chosen boundaries.

use super::measured::{BoundaryForce, Sample, WallSample};
use crate::fem::concentrated::PointLoads;
use crate::fem::{Facet, Fields, NodalLoads, Shown, Vector, lagrange};
use crate::mesh::{Location, Mesh, simplex};
use crate::problems::discretisation::balance::axial_part;
use crate::problems::statement::tables::{EVERY_BOUNDARY, Line, Named, Outputs};
use crate::support::{Place, Result};

/// Points with the cells that hold them, found before the solve so that a mistake costs little.
pub struct Places {
    dimension: usize,
    probes: Vec<(Vector, Location)>,
    lines: Vec<Vec<(Vector, Location)>>,
}

impl Places {
    pub fn locate(mesh: &Mesh, outputs: &Outputs) -> Result<Self> {
        let (locator, dimension) = (mesh.locator(), mesh.dimension());
        let listed = |at: &Vector| format!("{:?}", &at.as_slice()[..dimension]);
        let place = |at: Vector| locator.locate(at).map(|location| (at, location));
        let probe = |(at, written): &(Vector, Place)| {
            place(*at).ok_or_else(|| {
                written.error(format!("the probe at {} is outside the mesh", listed(at)))
            })
        };
        let line = |(name, line): &(Named, Line)| {
            let inside: Vec<_> =
                (0..line.points).filter_map(|k| place(point_of(line, k))).collect();
            if inside.is_empty() {
                let (from, to) = (listed(&line.from), listed(&line.to));
                let cause = format!("the line from {from} to {to} has no point in the mesh");
                return Err(name.place.error(cause));
            }
            Ok(inside)
        };
        Ok(Self {
            dimension,
            probes: outputs.probes.iter().map(probe).collect::<Result<_>>()?,
            lines: outputs.lines.iter().map(line).collect::<Result<_>>()?,
        })
    }

    pub fn probes(&self, fields: &Fields) -> Vec<Sample> {
        sample(self.dimension, &self.probes, fields, Shown::AtProbes)
    }

    pub fn lines(&self, fields: &Fields) -> Vec<Vec<Sample>> {
        self.lines
            .iter()
            .map(|places| sample(self.dimension, places, fields, Shown::AlongLines))
            .collect()
    }
}

fn point_of(&Line { from, to, points }: &Line, index: usize) -> Vector {
    if index > 0 && index + 1 == points {
        return to;
    }
    let fraction = index as f64 / (points - 1).max(1) as f64;
    from + (to - from) * fraction
}

fn sample(
    dimension: usize,
    places: &[(Vector, Location)],
    fields: &Fields,
    shown: Shown,
) -> Vec<Sample> {
    let at_place = |&(at, Location { cell, barycentric }): &(Vector, Location)| {
        let values = fields.fields.iter().filter(|field| field.kind.shown >= shown).map(|field| {
            let components = 0..field.kind.components();
            (field.kind, components.map(|k| fields.value(field, k, cell, barycentric)).collect())
        });
        Sample { at: at.as_slice()[..dimension].to_vec(), values: values.collect() }
    };
    places.iter().map(at_place).collect()
}

/// The force and the torque on each wanted boundary, and then on each of the `points` and curves, which
/// come with their loads on the body. `all` gives every boundary, and then the sum of everything.
pub fn forces(
    mesh: &Mesh,
    outputs: &Outputs,
    loads: &[NodalLoads],
    points: Vec<(&str, &PointLoads)>,
) -> Result<Vec<BoundaryForce>> {
    let on_facets = |facets: &[u32]| -> PointLoads {
        let nodes = (0..lagrange::node_count(mesh.dimension() - 1, 2))
            .map(|it| simplex::node(mesh.dimension() - 1, it));
        let facets = facets.iter().map(|&at| &mesh.facets()[at as usize]);
        facets.flat_map(|it| nodes.clone().map(|at| it.point(at)).zip(loads[it.index])).collect()
    };
    let opposite = |loads: &PointLoads| PointLoads::from_iter(loads.iter().map(|it| (it.0, -it.1)));
    let sum = |name: &str, loads: PointLoads| {
        let (mut force, mut torque) = (Vector::zeros(), Vector::zeros());
        for (point, load) in loads {
            force += load;
            torque += (point - outputs.center).cross(&load);
        }
        // Radial loads cancel around the axis.
        if mesh.is_axisymmetric() {
            (force.x, torque) = (0.0, Vector::zeros());
        }
        let (force, torque) =
            (&force.as_slice()[..mesh.dimension()], axial_part(&torque, mesh.dimension()));
        BoundaryForce { name: name.to_owned(), force: force.to_vec(), torque: torque.to_vec() }
    };
    let mut forces = Vec::new();
    for named in &outputs.forces {
        let Ok(boundary) = named.boundary(mesh).map(|at| &mesh.boundaries()[at]) else {
            forces.extend(
                mesh.boundaries()
                    .iter()
                    .map(|boundary| sum(&boundary.name, on_facets(&boundary.facets))),
            );
            let mut all = on_facets(&named.facets(mesh)?);
            all.extend(points.iter().flat_map(|it| opposite(it.1)));
            forces.push(sum(EVERY_BOUNDARY, all));
            continue;
        };
        forces.push(sum(&boundary.name, on_facets(&boundary.facets)));
    }
    forces.extend(points.iter().map(|(name, loads)| sum(name, opposite(loads))));
    Ok(forces)
}

/// The facets of each wanted wall. In the plane they are in order along it.
pub fn walls(mesh: &Mesh, outputs: &Outputs, loads: &[NodalLoads]) -> Result<Vec<Vec<WallSample>>> {
    let wall = |named: &Named| {
        let (listed, mut way) = (named.facets(mesh)?, 0.0);
        let sample = |facet: &Facet| {
            let (at, size) = (facet.centre(), facet.measure());
            let (load, normals) = (loads[facet.index].iter().sum::<Vector>(), facet.normals());
            // Over the vector area, so that a uniform pressure on a curved facet is itself.
            let area = facet.integral(|k| normals[k]);
            let (load, n) = (load / area.norm(), area.normalize());
            let length: f64 =
                facet.rule().iter().map(|it| it.weight * facet.extent_at(it.at)).sum();
            let (pressure, s) = (load.dot(&n), way + length / 2.0);
            let shear = load - n * pressure;
            way += length;
            let (names, values) = match facet.dimension {
                2 => (
                    "s x y nx ny pressure shear",
                    vec![s, at.x, at.y, facet.normal.x, facet.normal.y, pressure, n.cross(&load).z],
                ),
                _ => (
                    "x y z nx ny nz area pressure shear_x shear_y shear_z",
                    [at.as_slice(), n.as_slice(), &[size, pressure], shear.as_slice()].concat(),
                ),
            };
            names.split(' ').zip(values).collect()
        };
        let facets = in_order(mesh, &listed).into_iter().map(|at| &mesh.facets()[at]);
        Ok(facets.filter(|facet| !facet.is_on_axis).map(sample).collect())
    };
    outputs.walls.iter().map(wall).collect()
}

fn in_order(mesh: &Mesh, listed: &[u32]) -> Vec<usize> {
    if mesh.dimension() == 3 {
        return listed.iter().map(|&facet| facet as usize).collect();
    }
    let is_listed = |&facet: &usize| listed.binary_search(&(facet as u32)).is_ok();
    let along = |mut contour: Vec<usize>| {
        // A wall that passes the start of its contour stays in one run.
        let wrapped = contour.iter().rev().take_while(|facet| is_listed(facet)).count();
        let wrapped = if is_listed(&contour[0]) { wrapped } else { 0 };
        contour.rotate_right(wrapped);
        contour.into_iter().filter(is_listed)
    };
    mesh.contours().into_iter().flat_map(along).collect()
}
