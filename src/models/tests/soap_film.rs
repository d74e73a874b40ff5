//! The model that docs/architecture.md shows.

use super::cases::{self, Poisson};
use crate::fem::lagrange::{LagrangeField, element};
use crate::fem::quadrature::fixed_rule;
use crate::fem::recovery::Estimate;
use crate::fem::restraints::CONSTANT;
use crate::fem::{Cell, Evaluator, FieldKind, Fields, LocalMatrix, Rank, Scalar, Shown};
use crate::mesh::Mesh;
use crate::models::heat::POISSON;
use crate::problems::declaration::{CoefficientKey, ConditionKind, SolvedField};
use crate::problems::{
    Answers, Condition, Discrete, Dynamics, EVERY_BOUNDARY, Linearisation, Model, Nonlinearity,
    Pde, Problem, Setup, State,
};
use crate::support::Result;

/// -div(∇h / √(1 + |∇h|²)) = source
const SOAP_FILM: Model = Model {
    kind: "soap-film",
    coefficients: &[CoefficientKey::source(Rank::Scalar)],
    solved: &[SolvedField::new(
        FieldKind::continuous("height", Rank::Scalar, Shown::AlongLines),
        &[("height", ConditionKind::Value)],
    )],
    derived: &[],
    state_variables: &[],
    orders: Some((1..=1, 1)),
    has_fluxes: false,
    dynamics: Dynamics::None,
    is_plane_only: true,
    discretise,
    ..POISSON
};

struct SoapFilm<'a>(Discrete<'a>, LagrangeField);

fn discretise<'a>(mesh: &'a Mesh, problem: &'a Problem) -> Result<Box<dyn Pde + 'a>> {
    let mut setup = Setup::new(mesh, problem)?;
    setup.add_source(0)?;
    setup.tie(0)?;
    setup.constrain_free_modes(0, CONSTANT, |_, _| {}, |it| format!("a net load of {}", it.net))?;
    setup.add_state(0, 1.0);
    let (height, mut discrete) = (setup.fields[0], setup.finish()?.0);
    discrete.nonlinearity = Some(Nonlinearity { has_energy: true, ..Nonlinearity::NEWTON });
    Ok(Box::new(SoapFilm(discrete, height)))
}

impl Pde for SoapFilm<'_> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.0
    }

    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        let shapes = element::<3>().tabulate(on, &fixed_rule::<3>(2, 2));
        let own = local.gather(about.state, 0, on);
        let slope = shapes.combine(own)[0].gradient;
        let stretch = (1.0 + slope.norm_squared()).sqrt();
        local.add(0, 0, shapes.against_gradients(|h, _| h.gradient / stretch));
        if about.is_newton() {
            let change = |h: &Scalar, _| -slope * slope.dot(&h.gradient) / stretch.powi(3);
            local.add_about(0, 0, shapes.against_gradients(change), own);
        }
        Ok(())
    }

    fn evaluator<'a>(&'a self, all: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| values[0] = self.1.on(&self.0.assembler.space, all, 0, on.index))
    }

    fn estimate_error(&self, _: usize, coefficients: &[f64]) -> Estimate {
        self.1.estimate_error(&self.0.assembler.space, coefficients, &[])
    }

    fn answers(&self, _: State, _: &mut Fields) -> Result<Answers> {
        Ok(Answers::default())
    }
}

#[test]
fn the_documented_model_converges_on_scherks_surface() {
    let height = cases::data(|x, y| (y.cos() / x.cos()).ln());
    let conditions = cases::on([(EVERY_BOUNDARY, Condition::Value(vec![Some(height.clone())]))]);
    let mut problem =
        Problem::from(Poisson { source: cases::constant(0.0), conditions, exact: Some(height) });
    (problem.model, problem.fields) = (&SOAP_FILM, SOAP_FILM.fields_in(2));
    problem.coefficients.drain(..2);
    let [coarse, fine] = [8, 16].map(|cells| cases::run(&cases::square(cells), problem.clone()));
    cases::assert_near((cases::errors(&coarse)[0] / cases::errors(&fine)[0]).log2(), 2.0, 0.1);
    assert!(fine.picard.unwrap().len() <= 8);
}
