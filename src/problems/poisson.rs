//! -Δu = f, with continuous linear elements.
//!
//! ```text
//! (∇u, ∇v) + λ (1, v) = (f, v) + ∫ flux v ds
//!              (u, 1) = 0                       on each part where no value is given
//! ```

use super::compatibility;
use super::pde::{Answers, Linearisation, Pde};
use super::{FieldError, Poisson, PoissonCondition};
use crate::fem::lagrange::P1;
use crate::fem::quadrature::{DEGREE_1, DEGREE_2, DEGREE_4, GAUSS_3, TRAPEZOID};
use crate::fem::{
    Assembler, Border, Data, Fields, FloatingParts, LocalMatrix, Side, Space, Triangle, dirichlet,
    integrals, integrate, load, norms,
};
use crate::mesh::Mesh;
use crate::support::memory::zeros;
use crate::support::{Error, Result};

const U: usize = 0;

pub struct LinearPoisson<'a> {
    problem: &'a Poisson,
    sides: Vec<Side>,
    conditions: Vec<Option<&'a PoissonCondition>>,
    /// The given du/dn on each side, at the points of `GAUSS_3`.
    given_fluxes: Vec<[f64; 3]>,
    floating: FloatingParts,
    assembler: Assembler<'a>,
    warnings: Vec<String>,
}

impl<'a> LinearPoisson<'a> {
    pub fn new(mesh: &'a Mesh, problem: &'a Poisson) -> Result<Self> {
        let (sides, conditions) = (Side::all(mesh), problem.conditions.on_sides(mesh));
        let held = held_sides(&sides, &conditions);
        let (space, floating) = rayon::join(
            || Space::new(mesh, &[P1.layout], U..U + 1, &held),
            || FloatingParts::new(mesh.parts_by_vertex(), held.iter().copied()),
        );
        let space = space?;
        if space.unknowns == 0 {
            let cause = "every vertex has a given `value`, so nothing is unknown; use a finer mesh";
            return Err(Error::bad_input(cause));
        }

        let (source, border) = rayon::join(
            || integrals::of_source(mesh, &P1, &DEGREE_2, &problem.source),
            || Border::new(&space, &floating, [U], |on| [[on.area / 3.0; 3]]),
        );
        let (source, source_doubt) = source?;
        let mut load = zeros(space.coefficients);
        load::add_on_triangles(&mut load, &space, U, source);
        let (given_fluxes, flux_doubt) =
            integrals::fit_on_sides(&sides, |side| conditions[side.index]?.flux())?;
        for (side, flux) in sides.iter().zip(&given_fluxes) {
            load::add_on_side(&mut load, &space, (U, &P1), side, |v, k| flux[k] * v.value);
        }
        let value_of = |side: &Side| conditions[side.index]?.value();
        let (given, missed) = dirichlet::interpolate_linear(&space, U, &sides, value_of)?;
        let assembler = Assembler::new(space, given, load, border);

        let doubt = source_doubt.amount + flux_doubt.amount;
        let source = &problem.source;
        let mut warnings =
            compatibility::net_source(&assembler, &sides, &floating, source, &given_fluxes, doubt)?;
        warnings.extend(source_doubt.warning("the source"));
        warnings.extend(flux_doubt.warning("the boundary flux"));
        warnings.extend(missed);
        Ok(Self { problem, sides, conditions, given_fluxes, floating, assembler, warnings })
    }

    /// The integral of du/dn over each side: from its data, or from the residual.
    fn fluxes(&self, coefficients: &[f64], fields: &Fields) -> Vec<f64> {
        let given = |side: &Side| side.length * GAUSS_3.mean(|k| self.given_fluxes[side.index][k]);
        let mut fluxes: Vec<f64> = self.sides.iter().map(given).collect();

        let (space, u) = (&self.assembler.space, fields.named("u"));
        let held = held_sides(&self.sides, &self.conditions);
        let reactions =
            self.assembler.reactions(&|on, local| self.weak_form(on, None, local), coefficients);
        let slope = |side: &Side, position: f64| {
            let on = side.triangle(space.mesh);
            fields.gradient(u, 0, &on, side.barycentric(position)).dot(&side.normal)
        };
        let shares = dirichlet::share_reactions(space, U, &reactions, (&held, &TRAPEZOID), slope);
        held.iter().zip(shares).for_each(|(side, share)| fluxes[side.index] = share);
        fluxes
    }

    fn error(&self, fields: &Fields, exact: &Data) -> Result<FieldError> {
        let (mesh, u) = (self.assembler.space.mesh, fields.named("u"));
        let computed = |triangle: usize| fields.on(u, 0, triangle);
        let l2 = norms::squared_error(mesh, &DEGREE_4, Some(&self.floating), exact, computed)?;
        let h1 = norms::squared_gradient_error(mesh, &DEGREE_2, exact, |triangle| {
            let u = computed(triangle);
            move |on: &Triangle, at| u.gradient(on, at)
        })?;
        Ok(FieldError { field: "u", l2: l2.sqrt(), h1: Some(h1.sqrt()) })
    }
}

impl Pde for LinearPoisson<'_> {
    fn assembler(&self) -> &Assembler<'_> {
        &self.assembler
    }

    fn weak_form(&self, on: &Triangle, _: Option<Linearisation>, local: &mut LocalMatrix) {
        let shapes = P1.tabulate(on, &DEGREE_1);
        local.set(U, U, integrate(&shapes, &shapes, |u, v, _| u.gradient.dot(&v.gradient)));
    }

    fn fields(&self, coefficients: &[f64]) -> Fields {
        let mut fields = Fields::linear(self.assembler.space.mesh);
        fields.push("u", fields.at_nodes(&self.assembler.space, [U], coefficients));
        fields
    }

    fn answers(&self, coefficients: &[f64], fields: &mut Fields) -> Result<Answers> {
        let error = self.problem.exact.as_ref().map(|exact| self.error(fields, exact));
        Ok(Answers {
            errors: Vec::from_iter(error.transpose()?),
            fluxes: self.fluxes(coefficients, fields),
            forces: Vec::new(),
            warnings: Vec::new(),
        })
    }

    fn data_warnings(&self) -> &[String] {
        &self.warnings
    }
}

fn held_sides<'a>(sides: &'a [Side], conditions: &[Option<&PoissonCondition>]) -> Vec<&'a Side> {
    let has_value =
        |side: &&Side| matches!(conditions[side.index], Some(PoissonCondition::Value(_)));
    sides.iter().filter(has_value).collect()
}
