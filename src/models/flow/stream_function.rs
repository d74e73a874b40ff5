//! The stream function ψ, for which u = (∂ψ/∂y, -∂ψ/∂x). About an axis that is 2πr u.
//!
//! It is the quadratic field whose curl is nearest to the velocity:
//! `(∇ψ, ∇φ) = (u, curl φ)`. On an outline ψ is the flux summed along it, and on a hole it is
//! left free, so that it finds the level that the flow around the hole gives it.

use crate::fem::lagrange::element;
use crate::fem::quadrature::{Rule, fixed_rule};
use crate::fem::{
    Assembler, Block, Cell, Facet, FieldKind, Fields, LocalMatrix, OnFacet, Rank, Shown, Space,
    Ties, Vector, in_batches, integrate, load,
};
use crate::mesh::Mesh;
use crate::nullspace::{Options, Solver};
use crate::problems::dirichlet;
use crate::support::Result;

pub const FIELD: FieldKind =
    FieldKind::continuous("stream_function", Rank::Scalar, Shown::InPictures).in_plane();

const PSI: usize = 0;

/// The velocity on each facet.
type Traces = [OnFacet<Vector>];

fn flux(facet: &Facet, traces: &Traces) -> f64 {
    facet.flux(&traces[facet.index])
}

/// A hole is tight if its net flux is under this share of the integral of the speed around it.
const TIGHT: f64 = 1e-3;

/// Adds the field, or returns a warning that says why there is none.
pub fn add(
    mesh: &Mesh,
    traces: &Traces,
    fastest: f64,
    fields: &mut Fields,
) -> Result<Option<String>> {
    let as_facets = |contour: Vec<usize>| {
        Vec::from_iter(contour.into_iter().map(|facet| &mesh.facets()[facet]))
    };
    let (outlines, holes): (Vec<Vec<&Facet>>, Vec<_>) = mesh
        .contours()
        .into_iter()
        .map(as_facets)
        .partition(|contour| is_counter_clockwise(contour));
    let velocity = fields.named("velocity");
    if let Some(hole) = holes.iter().find(|hole| leaks(hole, traces, fastest)) {
        let place = mesh.describe(hole[0].corners()[0]);
        return Ok(Some(format!(
            "the flow has no stream function, since there is a net flux through the hole at {place}"
        )));
    }

    let (space, mut ties) = (Space::new(mesh, &[element::<6>().layout])?, Ties::default());
    let levels = outlines.iter().flat_map(|outline| levels(outline, traces));
    let levels =
        levels.flat_map(|(facet, values)| space.on_facet(PSI, facet).map(|it| it.1).zip(values));
    dirichlet::averaged(levels)
        .into_iter()
        .for_each(|(coefficient, value)| _ = ties.give(coefficient, value));
    let mut load = vec![0.0; space.coefficients];
    let (rule, exact) = (fixed_rule::<6>(2, 4), fixed_rule::<3>(2, 2));
    let against_curl = |on: &Cell| {
        let u = rule
            .map(|point| fields.row(velocity, 0, on.index, point.at) * on.circumference(point.at));
        element::<6>().tabulate(on, &rule).integrate(|phi, at| u[at].cross(&phi.gradient).z)
    };
    let batches =
        in_batches(mesh, |batch| Ok(batch.iter().flat_map(against_curl).collect::<Vec<_>>()))?;
    load::add_on_cells(&mut load, &space, PSI, &batches.concat());

    let assembler = Assembler::new(space, &ties, load, Vec::new())?;
    let system = assembler.symmetric(&|on: &Cell, local: &mut LocalMatrix| {
        let stiffness = if on.is_affine() { stiffness(on, &exact) } else { stiffness(on, &rule) };
        local.add(PSI, PSI, stiffness);
        Ok(())
    })?;
    let mut solver =
        Solver::with_structure(system.matrix.clone(), system.structure(), &Options::default())?;
    let coefficients = assembler.unknowns.expanded(&solver.solve(&system.rhs)?.x);
    fields.push(FIELD, &assembler.space, &coefficients);
    Ok(None)
}

fn stiffness<const Q: usize>(on: &Cell, rule: &Rule<Q>) -> Block<6, 6> {
    let shapes = element::<6>().tabulate(on, rule);
    integrate(&shapes, &shapes, |psi, phi, _| psi.gradient.dot(&phi.gradient))
}

/// The two sides of a thin wall enclose no area but rounding error, and are a hole.
fn is_counter_clockwise(contour: &[&Facet]) -> bool {
    let origin = contour[0].corners()[0];
    let twice_area =
        |facet: &&Facet| (facet.corners()[0] - origin).cross(&(facet.corners()[1] - origin)).z;
    let perimeter: f64 = contour.iter().map(|facet| facet.width()).sum();
    contour.iter().map(twice_area).sum::<f64>() > 1e-13 * perimeter * perimeter
}

fn leaks(hole: &[&Facet], traces: &Traces, fastest: f64) -> bool {
    let net: f64 = hole.iter().map(|facet| flux(facet, traces)).sum();
    let tolerated = |facet: &&Facet| {
        TIGHT * facet.integral(|point| traces[facet.index][point].norm() + TIGHT * fastest)
    };
    net.abs() > hole.iter().map(tolerated).sum()
}

/// ψ at the start, the end and the middle of each facet of an outline, from zero at its first point.
fn levels<'a>(outline: &[&'a Facet], traces: &Traces) -> Vec<(&'a Facet, [f64; 3])> {
    let fluxes: Vec<f64> = outline.iter().map(|facet| flux(facet, traces)).collect();
    // What the fluxes fail to close by is taken from the openings, so that walls stay level.
    let gross: f64 = fluxes.iter().map(|flux| flux.abs()).sum();
    let excess = if gross > 0.0 { fluxes.iter().sum::<f64>() / gross } else { 0.0 };
    let mut end = 0.0;
    let level = |(&facet, flux): (&&'a Facet, f64)| {
        let start = end;
        end += flux - excess * flux.abs();
        let moment = |k: usize| {
            let at = facet.rule()[k].at;
            traces[facet.index][k].dot(&facet.normal_at(at)) * (at[1] - 0.5)
        };
        let sag = 1.5 * facet.integral(moment);
        (facet, [start, end, (start + end) / 2.0 - sag])
    };
    outline.iter().zip(fluxes).map(level).collect()
}
