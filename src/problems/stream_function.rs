//! The stream function ψ, for which u = (∂ψ/∂y, -∂ψ/∂x).
//!
//! It is the quadratic field whose curl is nearest to the velocity:
//! `(∇ψ, ∇φ) = (u, curl φ)`. On an outline ψ is the flux summed along it, and on a hole it is
//! left free, so that it finds the level that the flow around the hole gives it.

use super::flow::SideFlow;
use crate::fem::lagrange::P2;
use crate::fem::quadrature::{DEGREE_2, DEGREE_4, GAUSS_3};
use crate::fem::{
    Assembler, Border, Fields, Side, Space, Triangle, dirichlet, in_batches, integrate, load,
};
use crate::mesh::{Mesh, describe};
use crate::nullspace::{Options, Solver};
use crate::support::Result;

const PSI: usize = 0;

/// A hole is tight if its net flux is under this share of the integral of the speed around it.
const TIGHT: f64 = 1e-3;

/// Adds the field, or returns a warning that says why there is none.
pub fn add(
    mesh: &Mesh,
    sides: &[Side],
    rim: &[SideFlow],
    fastest: f64,
    fields: &mut Fields,
) -> Result<Option<String>> {
    let as_sides =
        |contour: Vec<usize>| Vec::from_iter(contour.into_iter().map(|side| &sides[side]));
    let (outlines, holes): (Vec<Vec<&Side>>, Vec<_>) = mesh
        .contours()
        .into_iter()
        .map(as_sides)
        .partition(|contour| is_counter_clockwise(contour));
    let velocity = fields.named("velocity");
    if let Some(hole) = holes.iter().find(|hole| leaks(hole, rim, fastest)) {
        let place = describe(hole[0].ends[0].into());
        return Ok(Some(format!(
            "the flow has no stream function, since there is a net flux through the hole at {place}"
        )));
    }

    let space = Space::new(mesh, &[P2.layout], PSI..PSI + 1, &outlines.concat())?;
    let mut given = vec![0.0; space.coefficients - space.unknowns];
    dirichlet::set_given(&mut given, &space, PSI, outlines.iter().flat_map(|at| levels(at, rim)));
    let mut load = vec![0.0; space.coefficients];
    let against_curl = |on: &Triangle| {
        let u = DEGREE_4.map(|point| fields.vector(velocity, on.index, point.at));
        P2.tabulate(on, &DEGREE_4).integrate(|phi, at| u[at].perp(&phi.gradient))
    };
    let batches = in_batches(mesh, |batch| Ok(batch.iter().map(against_curl).collect::<Vec<_>>()))?;
    load::add_on_triangles(&mut load, &space, PSI, batches.into_iter().flatten());

    let assembler = Assembler::new(space, given, load, Border::default());
    let system = assembler.symmetric(&|on, local| {
        let shapes = P2.tabulate(on, &DEGREE_2);
        let stiffness = integrate(&shapes, &shapes, |psi, phi, _| psi.gradient.dot(&phi.gradient));
        local.set(PSI, PSI, stiffness);
    })?;
    let mut solver =
        Solver::with_structure(system.matrix.clone(), system.structure(), &Options::default())?;
    let coefficients = assembler.coefficients(&solver.solve(&system.rhs)?.x);
    fields.push("stream_function", fields.at_nodes(&assembler.space, [PSI], &coefficients));
    Ok(None)
}

/// The two sides of a thin wall enclose no area but rounding error, and are a hole.
fn is_counter_clockwise(contour: &[&Side]) -> bool {
    let origin = contour[0].ends[0];
    let twice_area = |side: &&Side| (side.ends[0] - origin).perp(&(side.ends[1] - origin));
    let perimeter: f64 = contour.iter().map(|side| side.length).sum();
    contour.iter().map(twice_area).sum::<f64>() > 1e-13 * perimeter * perimeter
}

fn leaks(hole: &[&Side], rim: &[SideFlow], fastest: f64) -> bool {
    let net: f64 = hole.iter().map(|side| rim[side.index].flux(side)).sum();
    let tolerated = |side: &&Side| {
        let speed = GAUSS_3.mean(|point| rim[side.index].velocity[point].norm());
        side.length * TIGHT * (speed + TIGHT * fastest)
    };
    net.abs() > hole.iter().map(tolerated).sum()
}

/// ψ at the start, the end and the middle of each side of an outline, from zero at its first point.
fn levels<'a>(outline: &[&'a Side], rim: &[SideFlow]) -> Vec<(&'a Side, [f64; 3])> {
    let fluxes: Vec<f64> = outline.iter().map(|side| rim[side.index].flux(side)).collect();
    // What the fluxes fail to close by is taken from the openings, so that walls stay level.
    let gross: f64 = fluxes.iter().map(|flux| flux.abs()).sum();
    let excess = if gross > 0.0 { fluxes.iter().sum::<f64>() / gross } else { 0.0 };
    let mut end = 0.0;
    let level = |(&side, flux): (&&'a Side, f64)| {
        let start = end;
        end += flux - excess * flux.abs();
        let sag = rim[side.index].rise().dot(&side.normal) * side.length / 8.0;
        (side, [start, end, (start + end) / 2.0 - sag])
    };
    outline.iter().zip(fluxes).map(level).collect()
}
