//! Stokes and Navier-Stokes flow, with quadratic velocity and linear pressure.
//!
//! ```text
//!    (1)              (2)           (3)
//! ν (∇u, ∇v) + ((w · ∇)u, v) - (p, div v) = (f, v)
//!               - (div u, q) + λ (1, q)   = 0
//!                            (p, 1)       = 0        on each part with no outflow
//! ```
//!
//! A Newton step adds (4) `((u · ∇)w, v)` on the left and (5) `((w · ∇)w, v)` on the right.
//! The unknown p is the pressure less its [hydrostatic](super::hydrostatic) part.

use std::ops::Range;

use super::Flow;
use super::flow::{ErrorRules, FlowDomain, SideFlow};
use super::pde::{Answers, Linearisation, Pde};
use crate::fem::lagrange::{NODES, P1, P2};
use crate::fem::quadrature::{DEGREE_2, DEGREE_4, DEGREE_5, DEGREE_6, GAUSS_3, SIMPSON};
use crate::fem::{
    Assembler, Border, Fields, LocalMatrix, Scalar, Side, Space, Triangle, Vector, at_own_nodes,
    dirichlet, integrate, load,
};
use crate::mesh::Mesh;
use crate::support::Result;
use crate::support::memory::zeros;

const VELOCITY: [usize; 2] = [0, 1];
const PRESSURE: usize = 2;

/// Nodes may miss the mean speed along a side by this share of the sum of their own speeds.
const MISSABLE: f64 = 1e-2;

const ERROR_RULES: ErrorRules =
    ErrorRules { velocity: &DEGREE_6, gradient_and_pressure: &DEGREE_4 };

pub struct TaylorHood<'a> {
    domain: FlowDomain<'a>,
    assembler: Assembler<'a>,
}

impl Pde for TaylorHood<'_> {
    fn assembler(&self) -> &Assembler<'_> {
        &self.assembler
    }

    fn weak_form(&self, on: &Triangle, about: Option<Linearisation>, local: &mut LocalMatrix) {
        let (velocity, pressure) = (P2.tabulate(on, &DEGREE_2), P1.tabulate(on, &DEGREE_2));
        for (axis, component) in VELOCITY.into_iter().enumerate() {
            let force = integrate(&pressure, &velocity, |p, v, _| -p.value * v.gradient[axis]); // (3)
            local.set_symmetric(PRESSURE, component, force);
        }
        let viscosity = about.map_or(self.domain.flow.viscosity, |about| about.viscosity);
        let viscous = |u: &Scalar, v: &Scalar| viscosity * u.gradient.dot(&v.gradient); // (1)
        let Some(Linearisation { wind, newton, .. }) = about else {
            let stokes = integrate(&velocity, &velocity, |u, v, _| viscous(u, v));
            return VELOCITY.into_iter().for_each(|field| local.set(field, field, stokes));
        };

        let velocity = P2.tabulate(on, &DEGREE_5);
        let coefficients = VELOCITY.map(|field| self.assembler.space.gather(wind, field, on.index));
        let wind = velocity.vectors(coefficients);
        let oseen = |u: &Scalar, v: &Scalar, at: usize| {
            viscous(u, v) + wind[at].dot(&u.gradient) * v.value // (2)
        };
        if !newton {
            let picard = integrate(&velocity, &velocity, oseen);
            return VELOCITY.into_iter().for_each(|field| local.set(field, field, picard));
        }
        for (row, test) in VELOCITY.into_iter().enumerate() {
            let w = velocity.combine(coefficients[row]);
            for (axis, trial) in VELOCITY.into_iter().enumerate() {
                let block = integrate(&velocity, &velocity, |u, v, at| {
                    let stretching = u.value * w[at].gradient[axis] * v.value; // (4)
                    if trial == test { oseen(u, v, at) + stretching } else { stretching }
                });
                local.set(trial, test, block);
            }
            let carried = velocity.integrate(|v, at| wind[at].dot(&w[at].gradient) * v.value); // (5)
            local.set_load(test, carried);
        }
    }

    fn wind_fields(&self) -> Range<usize> {
        VELOCITY[0]..PRESSURE
    }

    fn pressure_fields(&self) -> Range<usize> {
        PRESSURE..PRESSURE + 1
    }

    fn data_warnings(&self) -> &[String] {
        &self.domain.warnings
    }

    fn fields(&self, coefficients: &[f64]) -> Fields {
        let space = &self.assembler.space;
        let mut fields = Fields::quadratic(space.mesh);
        fields.push("velocity", fields.at_nodes(space, VELOCITY, coefficients));
        let mut pressure = vec![[0.0]; fields.points.len()];
        for (triangle, vertices) in space.mesh.triangles().iter().enumerate() {
            let values: [f64; 3] = space.gather(coefficients, PRESSURE, triangle);
            for (vertex, value) in vertices.map(|vertex| vertex as usize).into_iter().zip(values) {
                let point = space.mesh.vertices()[vertex].into();
                pressure[vertex] = [value + self.domain.hydrostatic.at(triangle, point)];
            }
        }
        let (at_vertices, at_middles) = pressure.split_at_mut(space.mesh.vertices().len());
        for (middle, &[from, to]) in at_middles.iter_mut().zip(space.mesh.edges()) {
            middle[0] = (at_vertices[from as usize][0] + at_vertices[to as usize][0]) / 2.0;
        }
        fields.push("pressure", pressure);
        fields.push("vorticity", vorticity(space.mesh, &fields));
        fields
    }

    fn answers(&self, coefficients: &[f64], fields: &mut Fields) -> Result<Answers> {
        let rim = self.rim(coefficients, fields);
        self.domain.answers(fields, &rim, &ERROR_RULES)
    }
}

impl<'a> TaylorHood<'a> {
    pub fn new(mesh: &'a Mesh, flow: &'a Flow, stream_function: bool) -> Result<Self> {
        let (domain, source) =
            FlowDomain::new(mesh, flow, mesh.parts_by_vertex(), (&P2, &DEGREE_4), stream_function)?;
        let held = held_sides(&domain);
        let space = Space::new(mesh, &[P2.layout, P2.layout, P1.layout], 0..PRESSURE, &held)?;

        let given = given_velocities(&domain, &space, &held)?;
        let mut load = zeros(space.coefficients);
        for (axis, source) in source.into_iter().enumerate() {
            load::add_on_triangles(&mut load, &space, VELOCITY[axis], source);
            for side in domain.sides.iter().filter(|side| domain.is_outflow(side)) {
                let pressure = GAUSS_3.positions.map(|at| domain.hydrostatic.on_side(side, at));
                load::add_on_side(&mut load, &space, (VELOCITY[axis], &P2), side, |v, at| {
                    pressure[at] * side.normal[axis] * v.value
                });
            }
        }
        let border = Border::new(&space, &domain.enclosed, [PRESSURE], |on| [[on.area / 3.0; 3]]);
        Ok(Self { assembler: Assembler::new(space, given, load, border), domain })
    }

    /// The traction is the residual's where the velocity is given, and zero at an outflow.
    fn rim(&self, coefficients: &[f64], fields: &Fields) -> Vec<SideFlow> {
        let FlowDomain { mesh, flow, sides, hydrostatic, .. } = &self.domain;
        let (velocity, pressure) = (fields.named("velocity"), fields.named("pressure"));
        let trace = |side: &Side| {
            let at =
                |at| fields.vector(velocity, side.edge.triangle as usize, side.barycentric(at));
            SideFlow { velocity: GAUSS_3.positions.map(at), traction: Vector::zeros() }
        };
        let mut rim: Vec<SideFlow> = sides.iter().map(trace).collect();

        let about = flow.picard.map(|_| Linearisation {
            viscosity: flow.viscosity,
            wind: coefficients,
            newton: false,
        });
        let reactions =
            self.assembler.reactions(&|on, local| self.weak_form(on, about, local), coefficients);
        let (space, held) = (&self.assembler.space, held_sides(&self.domain));
        for (axis, component) in VELOCITY.into_iter().enumerate() {
            let traction = |side: &Side, position: f64| {
                let (on, at) = (side.triangle(mesh), side.barycentric(position));
                let solved =
                    fields.value(pressure, 0, on.index, at) - hydrostatic.on_side(side, position);
                flow.viscosity * fields.gradient(velocity, axis, &on, at).dot(&side.normal)
                    - solved * side.normal[axis]
            };
            let shares = dirichlet::share_reactions(
                space,
                component,
                &reactions,
                (&held, &SIMPSON),
                traction,
            );
            for (side, share) in held.iter().zip(shares) {
                let weight = hydrostatic.on_side(side, 0.5) * side.length * side.normal[axis];
                rim[side.index].traction[axis] = share - weight;
            }
        }
        rim
    }
}

/// Vertices take the data's values, or zero on a wall at rest. The middle of each side then gives
/// the side the data's flux, whatever became of its ends, and the data's mean speed along it if
/// the nodes miss that.
fn given_velocities(domain: &FlowDomain, space: &Space, held: &[&Side]) -> Result<Vec<f64>> {
    let at_nodes = |side: &&Side| {
        let [start, end, middle] = domain.velocity(side, SIMPSON.positions)?;
        let mean =
            Vector::from_fn(|axis, _| GAUSS_3.mean(|k| domain.velocities[side.index][k][axis]));
        let missed = mean - (start + end + middle * 4.0) / 6.0;
        let along = missed - side.normal * missed.dot(&side.normal);
        let is_sampled_well =
            along.norm() <= MISSABLE * (start.norm() + end.norm() + middle.norm());
        Ok([start, end, middle + (if is_sampled_well { missed - along } else { missed }) * 1.5])
    };
    let nodes: Vec<[Vector; 3]> = held.iter().map(at_nodes).collect::<Result<_>>()?;
    let sides = || held.iter().copied().zip(&nodes);
    let mut given = vec![0.0; space.coefficients - space.unknowns];
    for (axis, component) in VELOCITY.into_iter().enumerate() {
        let all = sides().map(|(side, nodes)| (side, nodes.map(|u| u[axis])));
        dirichlet::set_given(&mut given, space, component, all);
        let walls = sides().filter(|(_, nodes)| **nodes == [Vector::zeros(); 3]);
        dirichlet::set_given(&mut given, space, component, walls.map(|wall| (wall.0, [0.0; 3])));
    }
    for (side, [start, end, _]) in sides() {
        let [x, y] = VELOCITY.map(|component| -> Vec<usize> {
            space.on_side(component, side).map(|(_, number)| number - space.unknowns).collect()
        });
        let imposed = |node: usize| Vector::new(given[x[node]], given[y[node]]);
        let lost = ((start - imposed(0)) + (end - imposed(1))).dot(&side.normal) / 4.0;
        given[x[2]] += lost * side.normal.x;
        given[y[2]] += lost * side.normal.y;
    }
    Ok(given)
}

fn held_sides<'a>(domain: &'a FlowDomain) -> Vec<&'a Side> {
    domain.sides.iter().filter(|side| !domain.is_outflow(side)).collect()
}

/// The curl of the velocity, averaged over the triangles at each node.
fn vorticity(mesh: &Mesh, fields: &Fields) -> Vec<[f64; 1]> {
    let velocity = fields.named("velocity");
    let at_corners = at_own_nodes(mesh, 3, |on, at| {
        [fields.gradient(velocity, 1, on, at).x - fields.gradient(velocity, 0, on, at).y]
    });
    let mut means = vec![[0.0]; fields.points.len()];
    let mut counts = vec![0u32; fields.points.len()];
    for (triangle, &[[a], [b], [c]]) in at_corners.as_chunks().0.iter().enumerate() {
        for (&node, at) in fields.nodes_of(triangle).iter().zip(NODES) {
            means[node as usize][0] += a * at[0] + b * at[1] + c * at[2];
            counts[node as usize] += 1;
        }
    }
    means.iter_mut().zip(counts).for_each(|([mean], count)| *mean /= f64::from(count));
    means
}
